//! Liveness from the absence of deadlocks, where no transition can die unless all do.
//!
//! A net that is not live has a reachable marking at which each transition is either live or dead, and some are dead.
//! With no deadlock, some are live too. The live ones then meet these rules, and SAT shows that only all or none can:
//!
//! - If a live transition lowers a place, a live one raises it.
//! - Transitions that are enabled at the same markings are live together.
//! - A transition with no inhibitor arc is live if live ones raise each input that it alone lowers, and it has at most
//!   one other input, from which it needs one token, and which a live one needs or marks. If it were dead, tokens would
//!   pile up on the former, and the latter would still be marked again and again.

use crate::claim::{Evidence, Formula, Method};
use crate::hash::Map;
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::net::{Effect, Net, PlaceId, TransitionId};
use crate::sat::{Lit, Sat};
use crate::target::{Finished, Recurrence, RecurrenceId, Status, Strategy, Target, Targets};

pub(super) struct LiveSets {
    /// Its solutions are the sets that meet the rules, and have some transitions but lack all the bindings of one.
    sat: Sat,
    has_none: bool,
}

impl LiveSets {
    pub fn new(net: &Net) -> Self {
        let mut sat = Sat::new();
        let is_live: IdVec<TransitionId, Lit> = net.transition_ids().map(|_| sat.fresh()).collect();
        let mut has_live = |test: fn(&Effect) -> bool| -> IdVec<PlaceId, Lit> {
            let adjacent = net.adjacent(test);
            net.place_ids()
                .map(|place| sat.or(&Vec::from_iter(adjacent[place].iter().map(|&id| is_live[id]))))
                .collect()
        };
        let is_raised = has_live(|effect| effect.change() > 0);
        let is_marked_again = has_live(|effect| effect.pre > 0 || effect.post > 0);
        let lowerers = net.adjacent(|effect| effect.change() < 0);
        let mut first_with_guards = Map::default();
        for (id, transition) in net.transitions() {
            for effect in transition.effects().filter(|effect| effect.change() < 0) {
                sat.clause([!is_live[id], is_raised[effect.place]]);
            }

            let guards = transition.effects().filter(|effect| effect.pre > 0 || effect.inhibitor.is_some());
            let guards: Vec<_> = guards.map(|effect| (effect.place, effect.pre, effect.inhibitor)).collect();
            let twin = *first_with_guards.entry(guards).or_insert(id);
            sat.clause([!is_live[id], is_live[twin]]);
            sat.clause([is_live[id], !is_live[twin]]);

            let inputs = transition.effects().filter(|effect| effect.pre > 0);
            let (own, others): (Vec<_>, Vec<_>) = inputs.partition(|effect| lowerers[effect.place] == [id]);
            let is_inhibited = transition.effects().any(|effect| effect.inhibitor.is_some());
            if !is_inhibited && matches!(others[..], [] | [Effect { pre: 1, .. }]) {
                let unfed = own.iter().map(|effect| !is_raised[effect.place]);
                let unmarked = others.iter().map(|effect| !is_marked_again[effect.place]);
                sat.clause(unfed.chain(unmarked).chain([is_live[id]]));
            }
        }
        sat.clause(is_live.values().copied());
        let mut is_dead = Vec::new();
        for bindings in net.drawn_transitions() {
            is_dead.push(!sat.or(&Vec::from_iter(bindings.map(|id| is_live[id]))));
        }
        sat.clause(is_dead);
        Self { sat, has_none: false }
    }
}

/// For the claims of liveness, once there is known to be no deadlock. They count if no transition can die alone.
fn proofs(targets: &Targets) -> Vec<(RecurrenceId, Evidence)> {
    let mut proofs = Vec::new();
    for (id, claim) in targets.open_recurrences() {
        let stuck = targets.stuck_goal(id);
        if *claim == Recurrence::Live
            && *targets.formula(Target::Goal(stuck)) == Formula::Deadlock
            && let Status::Excluded(evidence) = targets.status(stuck)
        {
            let how = "by the net's structure no transition can die unless all do; that there is no deadlock is";
            proofs.push((id, Method::Invariants.by(format!("{how} {}", evidence.how))));
        }
    }
    proofs
}

impl Strategy for LiveSets {
    fn turn(&mut self, _: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        if !self.has_none && self.sat.solve(&[], limits)? {
            return Finished::because("found transitions that might die alone");
        }
        self.has_none = true;
        let proofs = proofs(targets);
        if proofs.is_empty() {
            // Another method may yet exclude a deadlock.
            return Err(Stop::Turn);
        }
        for (id, evidence) in proofs {
            targets.prove(id, evidence);
        }
        Finished::settled()
    }

    fn can_now_conclude(&self, targets: &Targets) -> bool {
        !proofs(targets).is_empty()
    }

    fn is_worth_waiting_for(&self) -> bool {
        !self.has_none
    }
}
