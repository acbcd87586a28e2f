//! What the invariants and siphons prove of the whole net.

use super::Structure;
use crate::net::{Added, Class, Net, TransitionId};

pub(crate) enum Conclusion {
    /// Every place is in an invariant, and none can hold more tokens than this.
    Bounded(u128),
    /// These transitions are in no transition invariant of a bounded net, so no run fires them for ever.
    Transient(Vec<TransitionId>),
    /// At a dead marking of an ordinary net the empty places are a siphon, and here each siphon holds a marked trap.
    DeadlockFree,
    /// Each siphon holds a marked trap, so an asymmetric-choice net is live, by Commoner's theorem.
    Live,
}

impl Structure {
    pub fn conclusions(&self, net: &Net) -> Vec<Conclusion> {
        let mut conclusions = Vec::new();
        let bound = net.own_places().try_fold(0, |most: u128, place| Some(most.max(self.bounds[place]?)));
        conclusions.extend(bound.map(Conclusion::Bounded));
        if bound.is_some() && self.transition_invariants.cut.is_none() {
            let mut repeats = net.per_transition(false);
            self.transition_invariants.items.iter().flatten().for_each(|&(id, _)| repeats[id] = true);
            let transient = net.whole_transitions(|id| !repeats[id]);
            conclusions.extend((!transient.is_empty()).then_some(Conclusion::Transient(transient)));
        }
        // The list of siphons leaves out the place that a transition with no binding waits for.
        let are_all_listed =
            self.siphons.cut.is_none() && net.place_ids().all(|id| net.added(id) != Some(Added::Never));
        if are_all_listed
            && self.classes.contains(&Class::Ordinary)
            && net.transitions().len() > 0
            && self.siphons.items.iter().all(|siphon| siphon.has_marked_trap)
        {
            conclusions.push(Conclusion::DeadlockFree);
            conclusions.extend(self.classes.contains(&Class::AsymmetricChoice).then_some(Conclusion::Live));
        }
        conclusions
    }
}
