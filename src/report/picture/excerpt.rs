//! A part of a net that is small enough to draw.

use std::collections::{BTreeSet, VecDeque};

use crate::id::{Id, IdVec};
use crate::net::{ArcKind, Marking, Net, NetBuilder, PlaceId, TransitionId};
use crate::words::grouped;

/// At most so many arcs of a transition are drawn. Those that move tokens come first.
const MOST_ARCS: usize = 12;

#[derive(Default)]
pub(super) struct Excerpt {
    pub places: BTreeSet<PlaceId>,
    pub transitions: BTreeSet<TransitionId>,
}

impl Excerpt {
    /// The first `most` nodes that the tokens of the initial marking lead to, one token's surroundings at a time.
    pub fn around_start(net: &Net, most: usize) -> Self {
        let neighbours = net.adjacent(|_| true);
        let mut excerpt = Self::default();
        for start in net.marked(&net.initial_marking()).chain(net.own_places()) {
            let mut waiting = VecDeque::from([start]);
            while let Some(place) = waiting.pop_front() {
                if !excerpt.add_place(place, most) {
                    return excerpt;
                }
                for &transition in &neighbours[place] {
                    if !excerpt.transitions.contains(&transition) && excerpt.add(net, transition, most) {
                        waiting.extend(drawn_places(net, transition));
                    }
                }
            }
        }
        excerpt
    }

    /// Adds a transition with its places unless that makes more than `most` nodes, and says whether it did.
    pub fn add(&mut self, net: &Net, transition: TransitionId, most: usize) -> bool {
        let new: BTreeSet<_> = drawn_places(net, transition).filter(|place| !self.places.contains(place)).collect();
        let fits = self.len() + new.len() + usize::from(!self.transitions.contains(&transition)) <= most;
        if fits {
            self.places.extend(new);
            self.transitions.insert(transition);
        }
        fits
    }

    pub fn add_place(&mut self, place: PlaceId, most: usize) -> bool {
        self.places.contains(&place) || self.len() < most && self.places.insert(place)
    }

    fn len(&self) -> usize {
        self.places.len() + self.transitions.len()
    }

    /// The excerpt's nodes in their order as a net, which has a token wherever `marking` has any.
    pub fn net(&self, whole: &Net, marking: &Marking) -> Net {
        let mut builder = NetBuilder::new(whole.name());
        let places: Vec<_> = self.places.iter().copied().collect();
        for &place in &places {
            let own = builder.new_place("");
            builder.mark(own, (marking.tokens(place) > 0).into());
        }
        for &transition in &self.transitions {
            let own = builder.transition("");
            for arc in whole.transition(transition).arcs() {
                if let Ok(at) = places.binary_search(&arc.place) {
                    builder.arc(own, arc.kind, PlaceId::new(at), arc.weight);
                }
            }
        }
        builder.build_as_named()
    }

    /// For each place and transition of [`Self::net`], that of the whole net.
    pub fn origins(&self) -> (IdVec<PlaceId, PlaceId>, IdVec<TransitionId, TransitionId>) {
        (self.places.iter().copied().collect(), self.transitions.iter().copied().collect())
    }

    pub fn left_out(&self, whole: &Net) -> String {
        format!(
            "{} of {} places and {} of {} transitions. The others are left out, with their arcs.",
            grouped(self.places.len()),
            grouped(whole.own_places().len()),
            grouped(self.transitions.len()),
            grouped(whole.transitions().len())
        )
    }
}

fn drawn_places(net: &Net, transition: TransitionId) -> impl Iterator<Item = PlaceId> {
    let mut arcs = net.transition(transition).arcs().to_vec();
    arcs.retain(|arc| net.added(arc.place).is_none());
    arcs.sort_by_key(|arc| matches!(arc.kind, ArcKind::Read | ArcKind::Inhibit));
    arcs.into_iter().take(MOST_ARCS).map(|arc| arc.place)
}
