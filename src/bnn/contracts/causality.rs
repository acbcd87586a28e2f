//! The causal order of the parts in one step, asked of many at once.

use super::skeleton::StepPrefix;
use crate::bnn::hierarchy::InstanceId;
use crate::hash::Map;
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::prefix::EventId;

/// A set of up to [`MOST_MARKED`] parts of a list, by their positions.
pub(super) type Marks = u128;
pub(super) const MOST_MARKED: usize = Marks::BITS as usize;

pub(super) type Pair = (InstanceId, InstanceId);

impl StepPrefix {
    pub(super) fn per_event<T: Clone>(&self, value: T) -> IdVec<EventId, T> {
        IdVec::filled(value, self.size().events + 1)
    }

    /// For each event, those of `parts` that are it or its causes.
    pub(super) fn marks_before(&self, parts: &[InstanceId]) -> IdVec<EventId, Marks> {
        let mut marks = self.marks(parts);
        for event in self.events() {
            marks[event] = self.causes(event).fold(marks[event], |all, cause| all | marks[cause]);
        }
        marks
    }

    /// For each event, those of `parts` that are it or its effects.
    pub(super) fn marks_after(&self, parts: &[InstanceId]) -> IdVec<EventId, Marks> {
        let mut marks = self.marks(parts);
        for event in self.events().rev() {
            for cause in self.causes(event) {
                marks[cause] |= marks[event];
            }
        }
        marks
    }

    fn marks(&self, parts: &[InstanceId]) -> IdVec<EventId, Marks> {
        let mut marks = self.per_event(0);
        for (at, &part) in parts.iter().enumerate() {
            marks[self.event(part)] |= 1 << at;
        }
        marks
    }

    /// For each of up to [`MOST_MARKED`] `parts`, those of them that cause it with no other of them in between.
    pub(super) fn direct_causes_among(&self, parts: &[InstanceId]) -> Map<InstanceId, Vec<InstanceId>> {
        let marks = self.marks_before(parts);
        let is_cause =
            |cause: usize, effect: usize| cause != effect && marks[self.event(parts[effect])] >> cause & 1 == 1;
        let mut direct = Map::default();
        for (effect, &part) in parts.iter().enumerate() {
            let causes: Vec<_> = (0..parts.len()).filter(|&cause| is_cause(cause, effect)).collect();
            let is_direct = |&&cause: &&usize| !causes.iter().any(|&between| is_cause(cause, between));
            direct.insert(part, causes.iter().filter(is_direct).map(|&cause| parts[cause]).collect());
        }
        direct
    }

    /// A part in `left` and a part in `right`, of which neither causes the other.
    pub(super) fn concurrent_pair(
        &self,
        left: &[InstanceId],
        right: &[InstanceId],
        limits: &Limits,
    ) -> Result<Option<Pair>, Stop> {
        if left.len() > right.len() {
            return Ok(self.concurrent_pair(right, left, limits)?.map(|(a, b)| (b, a)));
        }
        let events: Vec<_> = right.iter().map(|&part| self.event(part)).collect();
        for some in left.chunks(MOST_MARKED) {
            limits.check()?;
            let before = self.marks_before(some);
            let after = self.marks_after(some);
            for &event in &events {
                if let Some(&other) = some.get((before[event] | after[event]).trailing_ones() as usize) {
                    return Ok(Some((other, self.part(event))));
                }
            }
        }
        Ok(None)
    }

    /// One of `pairs` whose first part is no cause of its second.
    pub(super) fn first_unordered(&self, mut pairs: Vec<Pair>, limits: &Limits) -> Result<Option<Pair>, Stop> {
        pairs.sort_unstable();
        let mut reached_from = self.per_event(None);
        for pairs in pairs.chunk_by(|a, b| a.0 == b.0) {
            limits.check()?;
            // One search, breadth first, goes only as far as the second parts need.
            let source = self.event(pairs[0].0);
            let mut reached = vec![source];
            let mut next = 0;
            for &pair in pairs {
                let target = self.event(pair.1);
                while reached_from[target] != Some(source) {
                    let Some(&event) = reached.get(next) else { return Ok(Some(pair)) };
                    reached.extend(
                        self.effects(event).filter(|&effect| reached_from[effect].replace(source) != Some(source)),
                    );
                    next += 1;
                }
            }
        }
        Ok(None)
    }

    /// The first of `seconds` that can fire with none of `firsts` since the one before it, and that one. A part in
    /// both lists is a second. If there is none, the two alternate in every run, across steps too.
    pub(super) fn first_out_of_turn(
        &self,
        firsts: &[InstanceId],
        seconds: &[InstanceId],
    ) -> Option<(Option<InstanceId>, InstanceId)> {
        let mut turns = self.per_event(None);
        for (parts, turn) in [(firsts, 0), (seconds, 1)] {
            for &part in parts {
                turns[self.event(part)] = Some(turn);
            }
        }
        // The longest causal chain that ends at or before each event, and has a first and a second by turns.
        let mut lengths = self.per_event(0usize);
        let mut previous = None;
        let mut count = 0;
        for event in self.events() {
            let length = self.causes(event).map(|cause| lengths[cause]).max().unwrap_or(0);
            if turns[event] == Some(1) {
                if length != 2 * count + 1 {
                    return Some((previous, self.part(event)));
                }
                previous = Some(self.part(event));
                count += 1;
            }
            lengths[event] = length + usize::from(turns[event] == Some(length % 2));
        }
        None
    }
}
