//! Steps 2 and 3 of the ERV order, for two local configurations of equal size.
//!
//! An event has the same transition and Foata level in every configuration that holds it. So the
//! events that the two share cancel out of both steps, and only the others are visited.

use std::cmp::Ordering;

use super::slice::Extension;
use super::successors::Successors;
use super::{Condition, ConditionId, EventId, Prefix};
use crate::id::IdVec;
use crate::net::TransitionId;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Occurrence {
    level: u32,
    transition: TransitionId,
}

/// One thread's scratch space. Between comparisons, nothing is `settled`.
#[derive(Default)]
pub(super) struct Comparison {
    settled: IdVec<EventId, bool>,
    visited: Vec<EventId>,
    sides: [Vec<Occurrence>; 2],
}

impl Comparison {
    pub fn compare(&mut self, prefix: &Prefix, successors: &Successors, a: &Extension, b: &Extension) -> Ordering {
        self.settled.grow(prefix.events.len(), false);
        self.difference(prefix, successors, a, b, 0);
        self.difference(prefix, successors, b, a, 1);
        let [left, right] = &mut self.sides;
        parikh(left, right).then_with(|| foata(left, right))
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
        let Self { settled, visited, sides } = self;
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
        for event in visited.drain(..).chain(other.beyond.iter().copied()) {
            settled[event] = false;
        }
    }
}

fn transitions(events: &[Occurrence]) -> impl Iterator<Item = TransitionId> {
    events.iter().map(|event| event.transition)
}

/// The sorted transition numbers, lexicographically.
fn parikh(left: &mut [Occurrence], right: &mut [Occurrence]) -> Ordering {
    transitions(left).min().cmp(&transitions(right).min()).then_with(|| {
        left.sort_unstable_by_key(|event| event.transition);
        right.sort_unstable_by_key(|event| event.transition);
        transitions(left).cmp(transitions(right))
    })
}

/// Level by level: the number of events, then their sorted transition numbers.
fn foata(left: &mut [Occurrence], right: &mut [Occurrence]) -> Ordering {
    left.sort_unstable();
    right.sort_unstable();
    let same_level = |a: &Occurrence, b: &Occurrence| a.level == b.level;
    let levels = left.chunk_by(same_level).zip(right.chunk_by(same_level));
    // A side that skips a level has fewer events on it.
    let compare = |(left, right): (&[Occurrence], &[Occurrence])| {
        let by_size = right[0].level.cmp(&left[0].level).then(left.len().cmp(&right.len()));
        by_size.then_with(|| transitions(left).cmp(transitions(right)))
    };
    levels.map(compare).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}
