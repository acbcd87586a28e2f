//! Steps 2 and 3 of the ERV order, for two local configurations of equal size.
//!
//! An event has the same transition and Foata level in every configuration that holds it. So the
//! events that the two share cancel out of both steps, and only the others are visited.

use std::cmp::Ordering;

use super::slice::Extension;
use super::successors::Successors;
use super::{Condition, ConditionId, EventId, Prefix};
use crate::id::IdVec;
use crate::limits::Unit;
use crate::net::TransitionId;

#[derive(Clone, Copy)]
struct Occurrence {
    level: u32,
    transition: TransitionId,
}

/// One thread's scratch space. Between comparisons, nothing is `settled`, and there is no `surplus`.
#[derive(Default)]
pub(super) struct Comparison {
    settled: IdVec<EventId, bool>,
    visited: Vec<EventId>,
    sides: [Vec<Occurrence>; 2],
    /// How many more occurrences the first side has than the second.
    surplus: IdVec<TransitionId, i32>,
}

impl Comparison {
    pub fn compare(&mut self, prefix: &Prefix, successors: &Successors, a: &Extension, b: &Extension) -> Ordering {
        self.settled.grow(prefix.events.len(), false);
        self.difference(prefix, successors, a, b, 0);
        self.difference(prefix, successors, b, a, 1);
        let [left, right] = &mut self.sides;
        self.surplus.grow(prefix.net.hashes.len(), 0);
        parikh(left, right, &mut self.surplus).then_with(|| foata(left, right))
    }

    /// Fills a side with the events of the local configuration of `own` that are not in that of `other`.
    fn difference(
        &mut self,
        prefix: &Prefix,
        successors: &Successors,
        own: &Extension,
        other: &Extension,
        side: usize,
    ) {
        let Self { settled, visited, sides, .. } = self;
        let side = &mut sides[side];
        side.clear();
        side.push(Occurrence { level: own.level, transition: own.transition });
        for &event in other.beyond.iter() {
            settled[event] = true;
        }

        let in_parent = |condition: ConditionId, place| {
            let mut chain = other.parent.cut.last(place);
            while let Some(later) = chain.filter(|&last| last > condition) {
                chain = successors.previous(later);
            }
            chain == Some(condition)
        };
        let mut inputs = own.preset;
        for next in 0.. {
            for &input in inputs {
                let Condition { place, producer } = prefix.conditions[input];
                if !settled[producer] && !in_parent(input, place) {
                    settled[producer] = true;
                    visited.push(producer);
                }
            }
            let Some(&event) = visited.get(next) else { break };
            side.push(Occurrence { level: prefix.events[event].level, transition: prefix.events[event].transition });
            inputs = prefix.preset(event);
        }
        Unit::Cause.charge(2 + visited.len());
        for event in visited.drain(..).chain(other.beyond.iter().copied()) {
            settled[event] = false;
        }
    }
}

fn transitions(events: &[Occurrence]) -> impl Iterator<Item = TransitionId> {
    events.iter().map(|event| event.transition)
}

/// The sorted transition numbers, lexicographically. That is decided by the first transition that one side has more of.
fn parikh(left: &[Occurrence], right: &[Occurrence], surplus: &mut IdVec<TransitionId, i32>) -> Ordering {
    transitions(left).min().cmp(&transitions(right).min()).then_with(|| {
        transitions(left).for_each(|transition| surplus[transition] += 1);
        transitions(right).for_each(|transition| surplus[transition] -= 1);
        let first = transitions(left).chain(transitions(right)).filter(|&transition| surplus[transition] != 0).min();
        let order = first.map_or(Ordering::Equal, |transition| 0.cmp(&surplus[transition]));
        transitions(left).chain(transitions(right)).for_each(|transition| surplus[transition] = 0);
        order
    })
}

/// Level by level: the number of events, then their sorted transition numbers.
///
/// The lowest level that has an unshared event decides. The levels below it lead both sides to one cut, and in a safe
/// net a transition has only one event there.
fn foata(left: &mut Vec<Occurrence>, right: &mut Vec<Occurrence>) -> Ordering {
    let lowest = left.iter().chain(&*right).map(|event| event.level).min();
    for side in [&mut *left, &mut *right] {
        side.retain(|event| Some(event.level) == lowest);
        side.sort_unstable_by_key(|event| event.transition);
    }
    left.len().cmp(&right.len()).then_with(|| transitions(left).cmp(transitions(right)))
}
