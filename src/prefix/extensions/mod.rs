//! Possible extensions: the events that new events make possible.
//!
//! Each is found once, from the newest producer of its preset, which is called its parent, or the focus of the search.
//! Its other inputs are *candidates*: older conditions that are concurrent with the focus. No co-relation is stored.
//! Candidates are found from the focus's cut, by a descent or by a sweep, whichever has lately been cheaper. A search may
//! leave the larger extensions for later: see [`found`].

mod budget;
mod candidates;
mod consumers;
mod cosets;
mod counts;
mod descent;
mod foci;
mod found;
mod past_bits;
mod preset_trees;
mod presets;
mod sweep;

use smallvec::SmallVec;

use super::queue::{ExtensionBatch, Parents};
use super::successors::Successors;
use super::{EventId, Prefix};
use crate::limits::{Limits, Stop, Unit, Work};
use crate::vectors::Vectors;
use budget::Budget;
use candidates::{Candidates, Focus};
use consumers::{Consumers, Selected, to_search};
use descent::Descent;
use found::Found;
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
    /// Earlier parents have as many extensions of the due size as can be used.
    Enough,
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// What the search of some groups has yielded.
#[derive(Default)]
pub(super) struct Yield {
    pub batches: SmallVec<[ExtensionBatch; 2]>,
    /// The number of groups that are done, and of their extensions of the due size.
    pub groups: usize,
    pub due: usize,
    pub halt: Option<Halt>,
}

/// How many extensions of one size a thread has found for the parents up to some group.
struct Tally {
    size: u32,
    last_group: EventId,
    extensions: usize,
}

/// What all threads share while they search.
#[derive(Clone, Copy)]
pub(super) struct Shared<'a> {
    pub prefix: &'a Prefix,
    pub successors: &'a Successors,
    pub trees: &'a PresetTrees,
    pub limits: &'a Limits,
    /// How many extensions the first search of a group may find before they are due.
    pub allowance: usize,
    /// Only so many extensions of the due size can be used: the first, in the order of their parents.
    pub most_due: usize,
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
    selected: Vec<Selected>,
    starts: Vec<usize>,
    found: Found,
    tally: Option<Tally>,
    searches: u32,
}

impl Search {
    /// Finds extensions for `groups`, which are of one slice and in order, and have one due size. Their order depends on
    /// the prefix alone. A group that is done is left with the parents that may have more.
    pub fn extend(&mut self, shared: Shared, groups: &mut [Parents]) -> Yield {
        let mut found = Yield::default();
        found.halt = self.extend_groups(shared, groups, &mut found).err();
        if matches!(found.halt, Some(Halt::Stopped(_) | Halt::SecondToken(..))) {
            self.presets = Presets::default();
            self.found = Found::default();
        }
        found
    }

    fn extend_groups(&mut self, shared: Shared, groups: &mut [Parents], found: &mut Yield) -> Result<(), Halt> {
        let size = groups[0].due_size();
        let earlier =
            self.tally.as_ref().filter(|tally| tally.size == size && tally.last_group < groups[0].position.first);
        let earlier = earlier.map_or(0, |tally| tally.extensions);
        // After a stop, no sweep is to be wasted on the rest of a wide slice.
        if groups.len() > 1 {
            shared.limits.check()?;
        }
        let is_swept = earlier < shared.most_due && self.try_sweep(shared, groups);
        let mut first = 0;
        for group in groups {
            if earlier + found.due >= shared.most_due {
                return Err(Halt::Enough);
            }
            self.extend_group(shared, group, is_swept.then_some(first))?;
            first += group.configurations.len();
            found.due += self.found.finish(group, &mut found.batches);
            found.groups += 1;
            self.tally = Some(Tally { size, last_group: group.position.first, extensions: earlier + found.due });
        }
        Ok(())
    }

    /// `swept_from` is the position of the group's first parent in the sweep, if there was one.
    fn extend_group(&mut self, shared: Shared, group: &Parents, swept_from: Option<usize>) -> Result<(), Halt> {
        self.found.start(group, shared.allowance, shared.most_due);
        for (at, configuration) in group.configurations.iter().enumerate() {
            self.found.turn_to(at);
            self.searches = self.searches.wrapping_add(1);
            if self.searches.is_multiple_of(SEARCHES_BETWEEN_CHECKS) {
                shared.limits.check()?;
            }
            let focus = Focus::new(shared.prefix, configuration);
            let selected = match swept_from {
                Some(first) => {
                    self.sweep.list(&focus, first + at, &mut self.candidates);
                    self.starts[first + at]..self.starts[first + at + 1]
                }
                None => {
                    let (descended, work) = Work::of(|| self.descend(shared, &focus));
                    descended?;
                    self.found.excuse(work);
                    0..self.selected.len()
                }
            };
            self.presets.find(
                &focus,
                &self.selected[selected],
                &mut self.candidates,
                shared.limits,
                &mut self.found,
            )?;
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
        for transition in to_search(&self.selected) {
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
        let is_finished = Vectors::widest().run(
            #[inline(always)]
            || self.sweep.run(&foci, shared.successors, budget),
        );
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
            for transition in to_search(&self.selected[self.starts[at]..]) {
                for &place in &shared.prefix.net.pre[transition] {
                    self.sweep.want(at, place);
                }
            }
            self.starts.push(self.selected.len());
        }
        Vectors::widest().run(
            #[inline(always)]
            || self.sweep.share_out(shared.prefix, count),
        );
        true
    }
}
