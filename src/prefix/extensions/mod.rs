//! Possible extensions: the events that new events make possible.
//!
//! Each is found once, from the newest producer of its preset, which is called its parent, or the focus of the search.
//! Its other inputs are *candidates*: older conditions that are concurrent with the focus. No co-relation is stored.
//! Candidates are found from the focus's cut, by a descent or by a sweep, whichever has lately been cheaper.

mod budget;
mod candidates;
mod consumers;
mod cosets;
mod counts;
mod descent;
mod foci;
mod past_bits;
mod preset_trees;
mod presets;
mod sweep;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::queue::{ExtensionBatch, Found, Parents, check_waiting};
use super::successors::Successors;
use super::{EventId, Prefix};
use crate::limits::{Limits, Stop, Unit};
use crate::net::TransitionId;
use budget::Budget;
use candidates::{Candidates, Focus};
use consumers::Consumers;
use descent::Descent;
pub(super) use preset_trees::PresetTrees;
use presets::Presets;
use sweep::Sweep;

/// The most parents that are searched together.
pub(super) const MOST_PARENTS: usize = foci::MOST_FOCI;

const SEARCHES_BETWEEN_CHECKS: u32 = 64;
/// At most one in so many foci of a sweep is also tried by descent, to compare the work.
const FOCI_PER_TRIAL: usize = 32;

/// Why a search broke off.
pub(super) enum Halt {
    /// The net is not safe: these two events are concurrent and produce on one place.
    SecondToken(EventId, EventId),
    Stopped(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// What all threads share while they search.
#[derive(Clone, Copy)]
pub(super) struct Shared<'a> {
    pub prefix: &'a Prefix,
    pub successors: &'a Successors,
    pub trees: &'a PresetTrees,
    pub limits: &'a Limits,
    /// The extensions in the queue, and those found since.
    pub waiting: &'a AtomicUsize,
}

/// One thread's scratch space.
#[derive(Default)]
pub(super) struct Search {
    budget: Budget,
    sweep: Sweep,
    descent: descent::Scratch,
    candidates: Candidates,
    consumers: Consumers,
    presets: Presets,
    /// The transitions to search. After a sweep, those of one focus after another, with where they start.
    selected: Vec<TransitionId>,
    starts: Vec<usize>,
    found: Found,
    searches: u32,
}

impl Search {
    /// Appends the extensions of each of `groups` to `batches`, in an order that depends on the prefix alone. A halt
    /// comes with the number of groups that are done.
    pub fn extend(
        &mut self,
        shared: Shared,
        groups: &[Parents],
        batches: &mut Vec<ExtensionBatch>,
    ) -> Result<(), (Halt, usize)> {
        // After a stop, no sweep is to be wasted on the rest of a wide slice.
        if groups.len() > 1 {
            let may_go_on =
                check_waiting(shared.waiting.load(Relaxed), shared.limits).and_then(|()| shared.limits.check());
            may_go_on.map_err(|stop| (stop.into(), 0))?;
        }
        let is_swept = self.try_sweep(shared, groups);
        let mut first = 0;
        for (done, group) in groups.iter().enumerate() {
            if let Err(halt) = self.extend_group(shared, group, is_swept.then_some(first)) {
                self.presets = Presets::default();
                self.found = Found::default();
                return Err((halt, done));
            }
            shared.waiting.fetch_add(self.found.len(), Relaxed);
            self.found.empty_into(group, batches);
            first += group.configurations.len();
        }
        Ok(())
    }

    /// `swept_from` is the position of the group's first parent in the sweep, if there was one.
    fn extend_group(&mut self, shared: Shared, group: &Parents, swept_from: Option<usize>) -> Result<(), Halt> {
        check_waiting(shared.waiting.load(Relaxed), shared.limits)?;
        for (at, configuration) in group.configurations.iter().enumerate() {
            self.searches = self.searches.wrapping_add(1);
            if self.searches.is_multiple_of(SEARCHES_BETWEEN_CHECKS) {
                shared.limits.check()?;
            }
            let focus = Focus::new(shared.prefix, configuration);
            let selected = match swept_from {
                Some(first) => {
                    self.candidates.start(&focus);
                    self.sweep.list(first + at, &mut self.candidates);
                    self.starts[first + at]..self.starts[first + at + 1]
                }
                None => {
                    self.descend(shared, &focus)?;
                    0..self.selected.len()
                }
            };
            self.presets.find(&focus, &self.selected[selected], &self.candidates, shared.limits, &mut self.found)?;
        }
        Ok(())
    }

    /// Selects the transitions for `focus`, and lists their candidates.
    fn descend(&mut self, shared: Shared, focus: &Focus) -> Result<(), Halt> {
        let mut descent = Descent::new(focus, shared.successors, &mut self.descent, &mut self.candidates);
        if let Some(other) = descent.second_token() {
            return Err(Halt::SecondToken(focus.event, other));
        }
        self.selected.clear();
        self.consumers.select(focus, shared.trees, &mut descent, &mut self.selected);
        for &transition in &self.selected {
            for &place in &shared.prefix.net.pre[transition] {
                descent.list(place);
            }
        }
        Unit::Candidate.charge(descent.work as usize);
        self.budget.note_descent(descent.work);
        Ok(())
    }

    /// Finds the candidates of all the parents in one sweep, if that promises to be cheaper than descent. Says whether it
    /// did.
    fn try_sweep(&mut self, shared: Shared, groups: &[Parents]) -> bool {
        let count = groups.iter().map(|group| group.configurations.len()).sum();
        let Some(budget) = self.budget.for_sweep(count) else { return false };
        let configurations = groups.iter().flat_map(|group| &group.configurations);
        let foci: Vec<_> = configurations.map(|configuration| Focus::new(shared.prefix, configuration)).collect();
        let is_finished = self.sweep.run(&foci, shared.successors, budget);
        Unit::Candidate.charge(self.sweep.work as usize);
        self.budget.note_sweep(count, self.sweep.work, is_finished);
        if !is_finished {
            return false;
        }
        for focus in foci.iter().step_by(FOCI_PER_TRIAL) {
            if self.budget.wants_descent() && self.descend(shared, focus).is_err() {
                return false;
            }
        }
        self.selected.clear();
        self.starts.clear();
        self.starts.push(0);
        for (at, focus) in foci.iter().enumerate() {
            self.consumers.select(focus, shared.trees, &mut self.sweep.supply(at), &mut self.selected);
            for &transition in &self.selected[self.starts[at]..] {
                for &place in &shared.prefix.net.pre[transition] {
                    self.sweep.want(at, place);
                }
            }
            self.starts.push(self.selected.len());
        }
        self.sweep.share_out(shared.prefix, count);
        true
    }
}
