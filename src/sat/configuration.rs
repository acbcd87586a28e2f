//! The configurations of a prefix as a formula: the causally closed, conflict-free sets of events
//! with no cut-off in them. It is linear in the prefix, and all queries share it.

use super::branches::branches;
use super::{Lit, Sat};
use crate::id::{IdVec, Lists};
use crate::limits::{Limits, Stop};
use crate::net::{PlaceId, TransitionId};
use crate::prefix::{ConditionId, EventId, Prefix};

const MOST_NAMED_TAKERS: usize = 6;

pub(crate) struct Configurations {
    pub sat: Sat,
    occurs: IdVec<EventId, Lit>,
    /// For each condition: its producer occurs, and one of its consumers does.
    conditions: IdVec<ConditionId, (Lit, Lit)>,
    consumers: Lists<ConditionId, EventId>,
    /// For each condition, that each of its consumers occurs, cut-offs aside.
    takers: Lists<ConditionId, Lit>,
    on_place: Lists<PlaceId, ConditionId>,
}

impl Configurations {
    pub fn new(prefix: &Prefix, limits: &Limits) -> Result<Self, Stop> {
        Self::within(Sat::for_prefix(), prefix, limits)
    }

    /// Adds to a solver that may have other configurations.
    pub fn within(mut sat: Sat, prefix: &Prefix, limits: &Limits) -> Result<Self, Stop> {
        let occurs = prefix.events().map(|event| if prefix.is_cutoff(event) { Lit::FALSE } else { sat.fresh() });
        let occurs: IdVec<EventId, Lit> = [Lit::TRUE].into_iter().chain(occurs).collect();
        let consumers = prefix.all_consumers();
        let mut conditions = IdVec::default();
        let mut takers = Lists::default();
        for condition in prefix.conditions() {
            if condition.index().is_multiple_of(4096) {
                limits.check()?;
            }
            let produced = prefix.producer(condition).map_or(Lit::TRUE, |event| occurs[event]);
            takers.push(consumers[condition].iter().map(|&event| occurs[event]).filter(|&taker| taker != Lit::FALSE));
            let consumed = sat.at_most_one(&takers[condition]);
            if consumed != Lit::FALSE {
                sat.clause([!consumed, produced]);
            }
            conditions.push((produced, consumed));
        }
        let tokens = prefix.conditions().filter(|&condition| conditions[condition].0 != Lit::FALSE);
        let on_place =
            Lists::grouped(prefix.roles().len(), tokens.map(|condition| (prefix.role_of(condition), condition)));
        Ok(Self { sat, occurs, conditions, consumers, takers, on_place })
    }

    pub fn occurs(&self, event: EventId) -> Lit {
        self.occurs[event]
    }

    /// For each event, the literal that it occurs. Events that take the same conditions come together, and then those near
    /// them.
    pub fn occurrences_by_neighbourhood(&self, prefix: &Prefix) -> Vec<Lit> {
        let mut is_listed = IdVec::filled(false, self.occurs.len());
        let mut is_visited = IdVec::filled(false, self.conditions.len());
        let mut pending: Vec<_> = prefix.conditions().collect();
        pending.reverse();
        let mut literals = Vec::new();
        while let Some(condition) = pending.pop() {
            if std::mem::replace(&mut is_visited[condition], true) {
                continue;
            }
            for &event in self.consumers[condition].iter().filter(|&&event| !prefix.is_cutoff(event)) {
                if !std::mem::replace(&mut is_listed[event], true) {
                    literals.push(self.occurs[event]);
                    pending.extend(prefix.preset(event).iter().copied().chain(prefix.postset(event)));
                }
            }
        }
        literals.extend(prefix.events().filter(|&event| !is_listed[event]).map(|event| self.occurs[event]));
        literals
    }

    pub fn produced(&self, condition: ConditionId) -> Lit {
        self.conditions[condition].0
    }

    pub fn consumed(&self, condition: ConditionId) -> Lit {
        self.conditions[condition].1
    }

    /// The events that consume each condition, cut-offs included.
    pub fn consumers(&self) -> &Lists<ConditionId, EventId> {
        &self.consumers
    }

    /// A new literal that is true exactly if `condition` is produced and not consumed.
    pub fn in_cut(&mut self, condition: ConditionId) -> Lit {
        self.sat.and(self.produced(condition), !self.consumed(condition))
    }

    /// A new literal that implies that the cut has all the inputs of `event`.
    pub fn enabling(&mut self, prefix: &Prefix, event: EventId) -> Lit {
        let enabled = self.sat.fresh();
        for &input in prefix.preset(event) {
            self.sat.clause([!enabled, self.produced(input)]);
            self.sat.clause([!enabled, !self.consumed(input)]);
        }
        enabled
    }

    /// A new literal that is true exactly if the cut has a condition on `place`.
    pub fn marked(&mut self, place: PlaceId) -> Lit {
        let in_cut: Vec<_> = (0..self.on_place[place].len()).map(|at| self.in_cut(self.on_place[place][at])).collect();
        self.sat.or(&in_cut)
    }

    /// A firing sequence of a configuration in which `goals` hold, if there is one.
    pub fn find(&mut self, prefix: &Prefix, goals: &[Lit], limits: &Limits) -> Result<Option<Vec<TransitionId>>, Stop> {
        Ok(self.sat.solve(goals, limits)?.then(|| self.run(prefix)))
    }

    /// A firing sequence of the configuration in the model just found.
    pub fn run(&self, prefix: &Prefix) -> Vec<TransitionId> {
        prefix.run_to(prefix.events().filter(|&event| self.sat.value(self.occurs[event])))
    }

    /// One of these is true exactly if `event` is no last event of the configuration.
    pub fn is_not_last(&self, prefix: &Prefix, event: EventId) -> Vec<Lit> {
        prefix.postset(event).map(|output| self.consumed(output)).chain([!self.occurs[event]]).collect()
    }

    /// Whether probing shows that `goal` holds in no configuration. If it does not, it may hold in one.
    pub fn probing_excludes(&mut self, prefix: &Prefix, goal: Lit, limits: &Limits) -> Result<bool, Stop> {
        let probes = branches(prefix, &self.consumers).into_iter().rev().map(|event| self.occurs[event]);
        self.sat.refutes_by_probing(goal, probes, limits)
    }

    /// If `dead`, each event that counts lacks an input: one is not produced, or is taken.
    pub fn disable_events(&mut self, prefix: &Prefix, dead: Lit, counts: impl Fn(TransitionId) -> bool) {
        for event in prefix.events().filter(|&event| counts(prefix.transition(event))) {
            let missing = prefix.preset(event).iter().flat_map(|&input| {
                let (produced, consumed) = self.conditions[input];
                // Naming a few takers lets the clause become a unit when the event is the only one left.
                let takers = &self.takers[input];
                let named = if takers.len() <= MOST_NAMED_TAKERS { takers } else { &[] };
                named.iter().copied().chain([!produced]).chain((named.len() < takers.len()).then_some(consumed))
            });
            self.sat.clause(missing.chain([!dead]));
        }
    }
}
