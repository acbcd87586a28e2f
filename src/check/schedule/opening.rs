//! The opening: very short turns for a few methods, so that an easy question does not wait for the unfolder.
//!
//! A small net first gets a small prefix, whose size is counted and not timed, so it is answered alike on every run.
//! After that each method has a share of the time, which doubles from well under a millisecond. The prefix has the
//! largest, out of its head start. A method that has overrun its share, by its set-up too, sits out until that has grown.

use std::time::{Duration, Instant};

use super::slot::Slot;
use super::{Schedule, Watcher};
use crate::claim::Method;
use crate::limits::{Limits, Stop};

/// A net is small if it has few arcs, or few transitions however wide they are.
const MOST_ARCS_OF_A_SMALL_NET: usize = 10_000;
const MOST_TRANSITIONS_OF_A_WIDE_NET: usize = 100;
const FIRST_UNIT: Duration = Duration::from_micros(250);
/// Setting a method up takes about so long, and a much shorter turn would be wasted on it.
const UNIT_PER_ARC: Duration = Duration::from_nanos(50);
const ROUNDS: u32 = 9;
/// A complete prefix is sure to settle everything, so its time counts so many times less.
const WEIGHT_OF_A_COMPLETE_PREFIX: u32 = 4;

/// The methods in their order, each with the round in which it joins and the units of its share.
const SHARES: [(Method, u32, u32); 7] = [
    (Method::RandomRun, 0, 1),
    (Method::StateEquation, 1, 3),
    (Method::Invariants, 2, 2),
    (Method::DirectedRun, 2, 1),
    (Method::Prefix, 3, 8),
    (Method::GuidedSearch, 3, 1),
    (Method::StateSearch, 4, 1),
];

impl Schedule<'_> {
    /// It is for questions about reachability and temporal ones. A net that declares variables was made to be unfolded.
    pub(super) fn open(&mut self, limits: &Limits, after_turn: Watcher) -> Result<(), Stop> {
        if !self.chosen.is_empty() || !self.net.variables().is_empty() || self.targets.awaits_recurrences() {
            return Ok(());
        }
        let head_start = self.head_start.unwrap_or_default();
        let arcs = self.net.arc_count();
        let is_small =
            arcs <= MOST_ARCS_OF_A_SMALL_NET || self.net.transitions().len() <= MOST_TRANSITIONS_OF_A_WIDE_NET;
        if is_small || limits.event_limit().is_some() {
            self.try_small_prefixes(head_start, limits, after_turn)?;
        }
        let mut unit = FIRST_UNIT + UNIT_PER_ARC.saturating_mul(arcs.try_into().unwrap_or(u32::MAX));
        let mut spent = [Duration::ZERO; SHARES.len()];
        for round in 0..ROUNDS {
            for (&(method, first_round, units), spent) in SHARES.iter().zip(&mut spent) {
                let share = unit.saturating_mul(units);
                if !self.targets.awaits_anything() || share > head_start {
                    return Ok(());
                }
                if round < first_round || share <= *spent {
                    continue;
                }
                let is_complete = self.targets.prefix.is_some_and(|prefix| prefix.size.complete);
                let weight = if method == Method::Prefix && is_complete { WEIGHT_OF_A_COMPLETE_PREFIX } else { 1 };
                let (began, length) = (Instant::now(), share - *spent);
                for at in self.slots_in_the_opening(method) {
                    self.take_turn(at, length.saturating_mul(weight), limits, after_turn)?;
                }
                *spent += began.elapsed() / weight;
                if method == Method::Prefix {
                    // The head start is not passed on from a prefix that has met a second token.
                    self.head_start = head_start.checked_sub(*spent).filter(|_| self.targets.is_safe() != Some(false));
                }
            }
            unit = unit.saturating_mul(2);
        }
        Ok(())
    }

    /// The first of this method that has work. A search for temporal counterexamples comes with the one after it.
    fn slots_in_the_opening(&self, method: Method) -> Vec<usize> {
        let joins = |slot: &Slot| slot.method == method && !slot.step.is_extra && slot.has_work(&self.targets);
        let count = if self.targets.awaits_temporals() && method != Method::Prefix { 2 } else { 1 };
        (0..self.slots.len()).filter(|&at| joins(&self.slots[at])).take(count).collect()
    }

    /// The net's own, and then that in binary. One that comes to its end gets the whole head start at once.
    fn try_small_prefixes(&mut self, head_start: Duration, limits: &Limits, after_turn: Watcher) -> Result<(), Stop> {
        for at in 0..self.slots.len() {
            let Self { net, targets, setting, slots, .. } = self;
            let slot = &mut slots[at];
            if slot.method == Method::Prefix
                && slot.prepare(net, targets, head_start, setting).is_some()
                && slot.has_small_prefix(net, targets, limits)
            {
                self.take_turn(at, head_start, limits, after_turn)?;
            }
        }
        Ok(())
    }

    fn take_turn(&mut self, at: usize, length: Duration, limits: &Limits, after_turn: Watcher) -> Result<(), Stop> {
        limits.check()?;
        let Self { net, targets, setting, slots, .. } = self;
        if slots[at].prepare(net, targets, length, setting).is_some() {
            slots[at].turn(net, targets, length, limits)?;
            after_turn(targets);
        }
        Ok(())
    }
}
