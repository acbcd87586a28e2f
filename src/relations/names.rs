//! What the rows and columns of a table stand for: activities or places.

use crate::hash::NameMap;
use crate::id::{Id, IdVec, Lists, id_type};
use crate::net::{Direction, Net, PlaceId, Transition, TransitionId};
use crate::words::word_for;

id_type!(
    /// A row of the tables, and the column of the same name.
    pub(crate) NameId
);

/// Transitions whose firings count as the same thing. Two activities may share some.
#[derive(Clone)]
pub(crate) struct Activity {
    pub name: String,
    /// Sorted.
    pub transitions: Vec<TransitionId>,
}

pub(crate) struct Names {
    /// For a table of places, each of the net's own places in turn, with the transitions that leave it marked.
    pub all: IdVec<NameId, Activity>,
    pub are_places: bool,
    /// The names that each transition belongs to.
    pub of: Lists<TransitionId, NameId>,
}

impl NameId {
    pub(super) fn of_place(place: PlaceId) -> Self {
        Self::new(place.index())
    }

    /// The place that this row stands for, in a table of places.
    pub fn place(self) -> PlaceId {
        PlaceId::new(self.index())
    }
}

impl Activity {
    /// One activity for each name that `name_of` gives, in the order of their first transitions.
    pub fn grouped(net: &Net, name_of: impl Fn(TransitionId) -> Option<String>) -> Vec<Self> {
        let mut activities = Vec::new();
        let mut positions = NameMap::default();
        for (id, name) in net.transition_ids().filter_map(|id| Some((id, name_of(id)?))) {
            let position = *positions.entry(name).or_insert_with_key(|name| {
                activities.push(Self { name: name.clone(), transitions: Vec::new() });
                activities.len() - 1
            });
            activities[position].transitions.push(id);
        }
        activities
    }

    /// The label that `transition` bears, or else its name. A silent transition has none.
    pub fn label(net: &Net, transition: TransitionId) -> Option<String> {
        let (drawn, ids) = net.as_drawn(&[transition]);
        let own: &Transition = drawn.transition(ids[0]);
        match own.edge {
            Some(edge) => Some(net.signal(edge.signal).name.clone() + word_for(&Direction::SIGNS, edge.direction)),
            None if own.is_silent || net.has_signals() || ["tau", "τ"].contains(&own.display_name()) => None,
            None => Some(own.display_name().to_owned()),
        }
    }
}

impl Names {
    pub fn of_activities(net: &Net, activities: Vec<Activity>) -> Self {
        let all = IdVec::<NameId, _>::from(activities);
        let members =
            all.iter().flat_map(|(id, activity)| activity.transitions.iter().map(move |&member| (member, id)));
        Self { of: Lists::grouped(net.transitions().len(), members), all, are_places: false }
    }

    pub fn of_places(net: &Net) -> Self {
        let givers = net.adjacent(|effect| effect.post > 0);
        let entry = |place| Activity { name: net.place(place).name.clone(), transitions: givers[place].to_vec() };
        Self { are_places: true, ..Self::of_activities(net, net.own_places().map(entry).collect()) }
    }

    pub fn has(&self, name: NameId, transition: TransitionId) -> bool {
        self.of[transition].contains(&name)
    }
}
