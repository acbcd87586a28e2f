//! What the far end of a livelock must look like, as one formula for a proof to exclude.
//!
//! From some point on, a run fires only transitions that it fires for ever: the *recurring* ones. Take a marking after
//! that point. A place that they only raise or only read keeps what it has there, so a fair transition may be bound to
//! fire, and another may never be enabled. A new place for each transition that no ranking has ruled out says whether it
//! recurs. It starts marked and may be emptied, so that every choice is reachable.

use crate::claim::temporal::{Action, Strength};
use crate::claim::{Formula, Livelock, Logic, Truth};
use crate::id::IdVec;
use crate::net::{Arc, ArcKind, Effect, Net, NetBuilder, PlaceId, TransitionId};

struct Limit {
    logic: Logic,
    recurs: IdVec<TransitionId, Truth>,
    /// Whether a recurring transition raises each place, and whether one lowers it.
    is_raised: IdVec<PlaceId, Truth>,
    is_lowered: IdVec<PlaceId, Truth>,
}

/// The net with those places, and that its marking can be the far end of `livelock`, where only `candidates` can recur.
pub(super) fn far_end(
    net: &Net,
    livelock: &Livelock,
    candidates: &IdVec<TransitionId, bool>,
    is_bounded: bool,
) -> (Net, Formula) {
    let mut builder = NetBuilder::with_nodes_of(net);
    let mut logic = Logic::default();
    let mut recurs = net.per_transition(Truth::Constant(false));
    for id in net.transition_ids().filter(|&id| candidates[id]) {
        let choice = builder.new_place(format!("{} recurs", net.transition(id).name));
        builder.mark(choice, 1);
        builder.rule(format!("{} stops", net.transition(id).name), &[choice], &[]);
        recurs[id] = logic.atom(Formula::Marked(choice));
    }
    let mut is_changed = |way: fn(&Effect) -> bool| -> IdVec<PlaceId, Truth> {
        let changers = net.adjacent(way);
        net.place_ids().map(|place| logic.any(&Vec::from_iter(changers[place].iter().map(|&id| recurs[id])))).collect()
    };
    let (is_raised, is_lowered) = (is_changed(|effect| effect.change() > 0), is_changed(|effect| effect.change() < 0));
    let mut limit = Limit { logic, recurs, is_raised, is_lowered };

    let mut rules = Vec::from_iter([&livelock.within, &livelock.often].map(|it| limit.logic.atom(it.clone())));
    let all: Vec<_> = net.transition_ids().collect();
    rules.extend(livelock.recurring.iter().chain([&all]).map(|list| limit.some_recur(list)));
    for id in net.transition_ids().filter(|&id| candidates[id]) {
        rules.push(limit.can_go_on(net, id, is_bounded));
    }
    rules.extend(livelock.fair.iter().map(|action| limit.is_fair_to(action)));
    let whole = limit.logic.all(&rules);
    (builder.build_as_named(), limit.logic.formula(whole))
}

impl Limit {
    fn some_recur(&mut self, transitions: &[TransitionId]) -> Truth {
        self.logic.any(&Vec::from_iter(transitions.iter().map(|&id| self.recurs[id])))
    }

    /// The condition that the marking lets a transition with this arc fire.
    fn allows(&mut self, arc: &Arc) -> Truth {
        let reaches_weight = self.logic.atom(Formula::at_least(arc.place, arc.weight.into()));
        if arc.kind == ArcKind::Inhibit { self.logic.not(reaches_weight) } else { reaches_weight }
    }

    /// What a recurring transition takes is given back, and what it needs is there or can still come. In a bounded net,
    /// what it gives is also taken.
    fn can_go_on(&mut self, net: &Net, id: TransitionId, is_bounded: bool) -> Truth {
        let mut needs = Vec::new();
        for (place, change) in net.transition(id).changes() {
            needs.extend((change < 0).then_some(self.is_raised[place]));
            needs.extend((change > 0 && is_bounded).then_some(self.is_lowered[place]));
        }
        for arc in net.transition(id).arcs().iter().filter(|arc| arc.kind != ArcKind::Produce) {
            let helpers = if arc.kind == ArcKind::Inhibit { &self.is_lowered } else { &self.is_raised };
            let ways = [helpers[arc.place], self.allows(arc)];
            needs.push(self.logic.any(&ways));
        }
        let all = self.logic.all(&needs);
        self.logic.implies(self.recurs[id], all)
    }

    /// The condition that from some point on the arc always allows a firing.
    fn lasts(&mut self, arc: &Arc) -> Truth {
        let (is_raised, is_lowered) = (self.is_raised[arc.place], self.is_lowered[arc.place]);
        let allows = self.allows(arc);
        let parts = match arc.kind {
            ArcKind::Inhibit => [allows, self.logic.not(is_raised)],
            _ => [self.logic.any(&[allows, is_raised]), self.logic.not(is_lowered)],
        };
        self.logic.all(&parts)
    }

    fn is_fair_to(&mut self, action: &Action) -> Truth {
        let obliges = Vec::from_iter(action.needs.iter().map(|arcs| self.obliges(arcs, action.strength)));
        let (is_obliged, fires) = (self.logic.any(&obliges), self.some_recur(&action.copies));
        self.logic.implies(is_obliged, fires)
    }

    /// A condition under which a transition with these `arcs` is enabled so often that fairness makes its group fire.
    fn obliges(&mut self, arcs: &[Arc], strength: Strength) -> Truth {
        let lasting: Vec<_> = arcs.iter().map(|arc| self.lasts(arc)).collect();
        let mut ways = vec![self.logic.all(&lasting)];
        if strength == Strength::Strong {
            // The marking can be taken after the last one that enables it.
            let now: Vec<_> = arcs.iter().map(|arc| self.allows(arc)).collect();
            ways.push(self.logic.all(&now));
            // All arcs last but one, which needs a single token on a place that is marked again and again.
            let mut parts = vec![self.logic.at_least(lasting.len() as i64 - 1, &lasting)];
            for (arc, &lasts) in arcs.iter().zip(&lasting) {
                let needs_one = arc.kind != ArcKind::Inhibit && arc.weight == 1;
                parts.push(if needs_one { self.logic.any(&[lasts, self.is_raised[arc.place]]) } else { lasts });
            }
            ways.push(self.logic.all(&parts));
        }
        self.logic.any(&ways)
    }
}
