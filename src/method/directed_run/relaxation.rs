//! What it would take to reach a formula if no token were ever lost: the relaxed plans of Hoffmann and Nebel.
//!
//! Inhibitor arcs and weights play no part. A plan is a hint, and proves nothing.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::claim::{Inequality, Linear};
use crate::id::{IdVec, Lists};
use crate::limits::Unit;
use crate::net::{Marking, Net, PlaceId, TransitionId};

/// Firings, counted as often as they are needed. It saturates.
type Cost = u32;

pub(super) struct Plan {
    pub transitions: Vec<TransitionId>,
    /// The number of the plan's transitions, and more where a count of tokens needs some to fire again.
    pub length: u64,
}

/// The last firings of a plan.
#[derive(Default)]
struct Ending {
    transitions: Vec<TransitionId>,
    cost: u64,
    repeats: u64,
}

#[derive(Clone, Copy)]
struct Progress {
    missing_inputs: u32,
    cost: Cost,
}

pub(super) struct Relaxation {
    inputs: Lists<TransitionId, PlaceId>,
    gains: Lists<TransitionId, PlaceId>,
    users: Lists<PlaceId, TransitionId>,
    consumers: Lists<PlaceId, TransitionId>,
    sources: Vec<TransitionId>,
    at_start: IdVec<TransitionId, Progress>,
    progress: IdVec<TransitionId, Progress>,
    /// The cheapest way to add a token to each place, marked or not.
    producers: IdVec<PlaceId, Option<(Cost, TransitionId)>>,
    /// The cheapest way to take one, once it has been asked for. A formula may name a place many times.
    takers: IdVec<PlaceId, OnceCell<Option<(Cost, TransitionId)>>>,
    /// Ties are broken at random, so that plans differ.
    frontier: BinaryHeap<(Reverse<Cost>, u32, PlaceId)>,
    rng: fastrand::Rng,
    is_planned: IdVec<TransitionId, bool>,
}

impl Relaxation {
    pub fn new(net: &Net) -> Self {
        let mut inputs = Lists::default();
        let mut gains = Lists::default();
        for (_, transition) in net.transitions() {
            inputs.push(transition.preset());
            gains.push(transition.changes().filter(|&(_, change)| change > 0).map(|(place, _)| place));
        }

        let at_start: IdVec<_, _> =
            net.transition_ids().map(|id| Progress { missing_inputs: inputs[id].len() as u32, cost: 1 }).collect();
        Self {
            users: net.adjacent(|effect| effect.pre > 0),
            consumers: net.adjacent(|effect| effect.change() < 0),
            sources: net.transition_ids().filter(|&id| inputs[id].is_empty()).collect(),
            inputs,
            gains,
            progress: at_start.clone(),
            at_start,
            producers: net.per_place(None),
            takers: net.per_place(OnceCell::new()),
            frontier: BinaryHeap::new(),
            rng: fastrand::Rng::with_seed(0),
            is_planned: net.per_transition(false),
        }
    }

    /// A plan that reaches `goal` in the relaxed net. There is none if `goal` cannot be reached from `marking` even so.
    pub fn plan(&mut self, marking: &Marking, goal: &Linear) -> Option<Plan> {
        self.spread(marking);
        let Ending { transitions: mut needed, repeats, .. } = self.ending(marking, goal)?;
        let mut transitions = Vec::new();
        while let Some(transition) = needed.pop() {
            if !std::mem::replace(&mut self.is_planned[transition], true) {
                transitions.push(transition);
                let empty = self.inputs[transition].iter().filter(|&&place| marking.tokens(place) == 0);
                needed.extend(empty.filter_map(|&place| self.producers[place]).map(|(_, producer)| producer));
            }
        }
        for &transition in &transitions {
            self.is_planned[transition] = false;
        }
        Some(Plan { length: repeats.saturating_add(transitions.len() as u64), transitions })
    }

    /// Finds the cost of every place and transition, the cheapest first.
    fn spread(&mut self, marking: &Marking) {
        Unit::Entry.charge(self.at_start.len() + 2 * self.producers.len());
        self.progress.clone_from(&self.at_start);
        for (producer, taker) in self.producers.values_mut().zip(self.takers.values_mut()) {
            *producer = None;
            taker.take();
        }
        self.frontier.extend(marking.marked().map(|place| (Reverse(0), self.rng.u32(..), place)));
        for at in 0..self.sources.len() {
            self.fire(self.sources[at], marking);
        }
        while let Some((Reverse(cost), _, place)) = self.frontier.pop() {
            if cost > 0 && self.producers[place].is_some_and(|(least, _)| least < cost) {
                continue;
            }
            Unit::PlanStep.charge(4 + self.users[place].len());
            for at in 0..self.users[place].len() {
                let user = self.users[place][at];
                let progress = &mut self.progress[user];
                progress.missing_inputs -= 1;
                progress.cost = progress.cost.saturating_add(cost);
                if progress.missing_inputs == 0 {
                    self.fire(user, marking);
                }
            }
        }
    }

    #[inline]
    fn fire(&mut self, transition: TransitionId, marking: &Marking) {
        let cost = self.progress[transition].cost;
        for &place in &self.gains[transition] {
            if self.producers[place].is_none_or(|(least, _)| cost < least) {
                self.producers[place] = Some((cost, transition));
                if marking.tokens(place) == 0 {
                    self.frontier.push((Reverse(cost), self.rng.u32(..), place));
                }
            }
        }
    }

    fn ending(&self, marking: &Marking, goal: &Linear) -> Option<Ending> {
        match goal {
            Linear::Atom(inequality) => self.ending_for(marking, inequality),
            Linear::Any(parts) => {
                parts.iter().filter_map(|part| self.ending(marking, part)).min_by_key(|ending| ending.cost)
            }
            Linear::All(parts) => {
                let mut all = Ending::default();
                for part in parts {
                    let Ending { transitions, cost, repeats } = self.ending(marking, part)?;
                    all.transitions.extend(transitions);
                    all.cost = all.cost.saturating_add(cost);
                    all.repeats = all.repeats.saturating_add(repeats);
                }
                Some(all)
            }
        }
    }

    /// The cheapest firings that lower the sum, one for each place. Places that are still empty come first.
    fn ending_for(&self, marking: &Marking, inequality: &Inequality) -> Option<Ending> {
        let excess = (inequality.sum(marking) - inequality.bound).clamp(0, u64::MAX.into()) as u64;
        if excess == 0 {
            return Some(Ending::default());
        }
        let mut ways = Vec::new();
        for &(place, weight) in &inequality.terms {
            let is_marked = marking.tokens(place) > 0;
            if weight < 0 {
                ways.extend(self.producers[place].map(|(cost, producer)| (is_marked, cost, producer)));
            } else if is_marked {
                let enabled = self.consumers[place].iter().filter(|&&id| self.progress[id].missing_inputs == 0);
                let cheapest = self.takers[place].get_or_init(|| enabled.map(|&id| (self.progress[id].cost, id)).min());
                ways.extend(cheapest.map(|(cost, taker)| (false, cost, taker)));
            }
        }
        ways.sort_unstable();
        ways.truncate(excess.try_into().unwrap_or(usize::MAX));
        let repeats = excess - ways.len() as u64;
        let cost = ways.iter().fold(repeats, |total, &(_, cost, _)| total.saturating_add(cost.into()));
        (!ways.is_empty()).then(|| Ending { transitions: ways.iter().map(|&(.., id)| id).collect(), cost, repeats })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::NetBuilder;

    #[test]
    fn a_plan_takes_the_short_way_and_keeps_every_token() {
        let mut builder = NetBuilder::new("ways");
        let [start, far, left, right, end, never] =
            ["start", "far", "left", "right", "end", "never"].map(|name| builder.place(name));
        builder.mark(start, 1);
        builder.rule("detour", &[start], &[far]);
        builder.rule("return", &[far], &[left]);
        let steps = [
            builder.rule("left", &[start], &[left]),
            builder.rule("right", &[start], &[right]),
            builder.rule("join", &[left, right], &[end]),
        ];
        let net = builder.build();
        let mut relaxation = Relaxation::new(&net);
        let mut plan = |place, tokens| {
            relaxation.plan(&net.initial_marking(), &Linear::Atom(Inequality::at_least(&[place], tokens)))
        };

        let Plan { mut transitions, length } = plan(end, 1).unwrap();
        transitions.sort_unstable();
        assert_eq!((transitions, length), (steps.to_vec(), 3));
        assert_eq!(plan(end, 5).unwrap().length, 7);
        assert_eq!(plan(start, 1).unwrap().length, 0);
        assert!(plan(never, 1).is_none());
    }
}
