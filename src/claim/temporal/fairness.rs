//! Which endless runs count. A run that ends is fair, and every finite run can go on to a fair one.

use smallvec::SmallVec;

use super::word::is_enabled_for_good;
use crate::hash::{Map, Set};
use crate::id::{IdVec, Lists, id_type};
use crate::net::{Arc, ArcKind, Marking, Net, TransitionId};

id_type!(pub(crate) GroupId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Strength {
    /// One of a group fires again and again, if from some point on one of them is always enabled.
    Weak,
    /// One of a group fires again and again, if one of them is enabled again and again.
    Strong,
}

/// Transitions to which a run is fair as to one. A transition that is fair by itself is a group of one.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Group {
    /// Sorted, and not empty.
    pub transitions: SmallVec<[TransitionId; 2]>,
    pub strength: Strength,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Fairness {
    /// Sorted, with no repeats. They may overlap.
    groups: IdVec<GroupId, Group>,
    /// Each transition with each group that it is in, sorted.
    memberships: Vec<(TransitionId, GroupId)>,
    /// Where the net has several copies of a user's transition, the first copy for each. They count as one, and one of
    /// them is enabled wherever the arcs that they share allow it.
    first_copies: Map<TransitionId, TransitionId>,
}

/// A group, as it is in a net that may have several copies of each transition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Action {
    pub copies: Vec<TransitionId>,
    /// The action is enabled where all the arcs of one of these lists allow it, whether or not a copy is.
    pub needs: Vec<Vec<Arc>>,
    pub strength: Strength,
}

impl Fairness {
    /// Fairness to each of `transitions` by itself.
    pub fn to_each(strength: Strength, transitions: impl IntoIterator<Item = TransitionId>) -> Self {
        Self::to_groups(strength, transitions.into_iter().map(|id| [id]))
    }

    /// Fairness to each of `groups`, which are sorted.
    pub fn to_groups(strength: Strength, groups: impl IntoIterator<Item = impl AsRef<[TransitionId]>>) -> Self {
        let groups = groups.into_iter().map(|members| Group { transitions: members.as_ref().into(), strength });
        Self::new(groups.collect(), Map::default())
    }

    fn new(mut groups: Vec<Group>, first_copies: Map<TransitionId, TransitionId>) -> Self {
        groups.retain(|group| !group.transitions.is_empty());
        groups.sort_unstable();
        groups.dedup();
        let groups = IdVec::<GroupId, _>::from(groups);
        let mut memberships = Vec::new();
        for (id, group) in groups.iter() {
            memberships.extend(group.transitions.iter().map(|&member| (member, id)));
        }
        memberships.sort_unstable();
        Self { groups, memberships, first_copies }
    }

    /// This fairness, restated for a net that has these `copies` of each transition, in order.
    pub(super) fn with_copies(&self, copies: &Lists<TransitionId, TransitionId>) -> Self {
        let copied = |group: &Group| Group {
            transitions: group.transitions.iter().flat_map(|&id| &copies[id]).copied().collect(),
            strength: group.strength,
        };
        let with_first = |&(id, _): &(TransitionId, _)| copies[id].iter().map(move |&copy| (copy, copies[id][0]));
        Self::new(self.groups.values().map(copied).collect(), self.memberships.iter().flat_map(with_first).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.memberships.is_empty()
    }

    pub fn and(&self, more: &Self) -> Self {
        Self::new(self.groups.values().chain(more.groups.values()).cloned().collect(), self.first_copies.clone())
    }

    pub fn groups(&self) -> &IdVec<GroupId, Group> {
        &self.groups
    }

    /// The groups that `transition` is in.
    pub fn groups_of(&self, transition: TransitionId) -> impl Iterator<Item = GroupId> {
        let first = self.memberships.partition_point(|&(member, _)| member < transition);
        self.memberships[first..].iter().take_while(move |&&(member, _)| member == transition).map(|&(_, group)| group)
    }

    pub fn actions(&self, net: &Net) -> Vec<Action> {
        let mut actions = Vec::new();
        for Group { transitions, strength } in self.groups.values() {
            let mut needs: Vec<Vec<Arc>> = Vec::new();
            for &id in transitions {
                let arcs = net.transition(id).arcs();
                let is_later_copy = self.first_copies.get(&id).is_some_and(|&first| first != id);
                match needs.last_mut().filter(|_| is_later_copy) {
                    Some(shared) => shared.retain(|arc| arcs.contains(arc)),
                    None => needs.push(arcs.iter().filter(|arc| arc.kind != ArcKind::Produce).copied().collect()),
                }
            }
            actions.push(Action { copies: transitions.to_vec(), needs, strength: *strength });
        }
        actions
    }
}

/// The actions to which it is unfair to repeat `cycle` for ever from `start`. That must be possible. If the loop gains
/// tokens, an action counts as enabled wherever it is in some round.
pub(crate) fn starved<'a>(
    net: &Net,
    start: &Marking,
    cycle: &[TransitionId],
    actions: &'a [Action],
) -> Vec<&'a Action> {
    let fired: Set<_> = cycle.iter().copied().collect();
    let idle = actions.iter().filter(|action| !action.copies.iter().any(|copy| fired.contains(copy)));
    let (mut always_enabled, mut never_enabled): (Vec<_>, Vec<_>) = idle.partition(|it| it.strength == Strength::Weak);
    let mut starved = Vec::new();
    let mut end = start.clone();
    _ = cycle.iter().all(|&transition| net.fire(&mut end, transition));
    let gains = |place| end.tokens(place) > start.tokens(place);
    let mut marking = start.clone();
    for &transition in cycle {
        let may_be_enabled =
            |action: &Action| action.needs.iter().any(|arcs| is_enabled_for_good(arcs, &marking, gains) != Some(false));
        always_enabled.retain(|action| may_be_enabled(action));
        starved.extend(never_enabled.extract_if(.., |action| may_be_enabled(action)));
        _ = net.fire(&mut marking, transition);
    }
    starved.extend(always_enabled);
    starved
}
