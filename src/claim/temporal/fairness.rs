//! Which endless runs count. A run that ends is fair, and every finite run can go on to a fair one.

use super::automaton::union;
use super::word::is_enabled_for_good;
use crate::hash::{Map, Set};
use crate::id::Lists;
use crate::net::{Arc, ArcKind, Marking, Net, TransitionId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Strength {
    /// The transition fires again and again, if from some point on it is always enabled.
    Weak,
    /// The transition fires again and again, if it is enabled again and again.
    Strong,
}

/// The lists are sorted.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Fairness {
    pub weak: Vec<TransitionId>,
    pub strong: Vec<TransitionId>,
    /// Where the net has several copies of a user's transition, the first copy for each. They count as one, and one of
    /// them is enabled wherever the arcs that they share allow it.
    first_copies: Map<TransitionId, TransitionId>,
}

/// A fair transition, as it is in a net that may have several copies of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Action {
    pub copies: Vec<TransitionId>,
    /// The action is enabled where all of these arcs allow it, whether or not a copy is.
    pub needs: Vec<Arc>,
    pub strength: Strength,
}

impl Fairness {
    pub fn new(strength: Strength, transitions: Vec<TransitionId>) -> Self {
        match strength {
            Strength::Weak => Self { weak: transitions, ..Self::default() },
            Strength::Strong => Self { strong: transitions, ..Self::default() },
        }
    }

    /// This fairness, restated for a net that has these `copies` of each transition, in order.
    pub(super) fn with_copies(&self, copies: &Lists<TransitionId, TransitionId>) -> Self {
        let all = |list: &[TransitionId]| list.iter().flat_map(|&id| &copies[id]).copied().collect();
        let with_first = |&id: &TransitionId| copies[id].iter().map(move |&copy| (copy, copies[id][0]));
        let first_copies = self.weak.iter().chain(&self.strong).flat_map(with_first).collect();
        Self { weak: all(&self.weak), strong: all(&self.strong), first_copies }
    }

    /// The transition by which the action of this one goes.
    pub fn first_copy(&self, transition: TransitionId) -> TransitionId {
        self.first_copies.get(&transition).copied().unwrap_or(transition)
    }

    pub fn is_empty(&self) -> bool {
        self.weak.is_empty() && self.strong.is_empty()
    }

    pub fn and(&self, more: &Self) -> Self {
        Self { weak: union(&self.weak, &more.weak), strong: union(&self.strong, &more.strong), ..self.clone() }
    }

    pub fn of(&self, transition: TransitionId) -> Option<Strength> {
        match self.strong.binary_search(&transition) {
            Ok(_) => Some(Strength::Strong),
            Err(_) => self.weak.binary_search(&transition).is_ok().then_some(Strength::Weak),
        }
    }

    pub fn actions(&self, net: &Net) -> Vec<Action> {
        let mut actions: Vec<Action> = Vec::new();
        for (id, transition) in net.transitions() {
            let Some(strength) = self.of(id) else { continue };
            if let Some(action) = actions.last_mut().filter(|_| self.first_copy(id) != id) {
                action.copies.push(id);
                action.needs.retain(|arc| transition.arcs().contains(arc));
            } else {
                let needs = transition.arcs().iter().filter(|arc| arc.kind != ArcKind::Produce);
                actions.push(Action { copies: vec![id], needs: needs.copied().collect(), strength });
            }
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
        let may_be_enabled = |action: &Action| is_enabled_for_good(&action.needs, &marking, gains) != Some(false);
        always_enabled.retain(|action| may_be_enabled(action));
        starved.extend(never_enabled.extract_if(.., |action| may_be_enabled(action)));
        _ = net.fire(&mut marking, transition);
    }
    starved.extend(always_enabled);
    starved
}
