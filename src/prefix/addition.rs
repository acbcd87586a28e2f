//! Making events of one slice. Each step shares its parts, or its tables, among the threads.

use std::mem::take;
use std::sync::OnceLock;

use super::ancestry::Ancestry;
use super::causes::CauseWalk;
use super::cutoffs::{self, Check, Criterion, CutoffTest};
use super::extensions::Search;
use super::markings::Markings;
use super::new_events::{NewEvents, Numbering};
use super::parallel::WorkerPool;
use super::queue::{Configurations, ExtensionBatch, GROUP, Parents, Position, drop_in_background};
use super::slice::{CutoffStatus, Part};
use super::successors::Successors;
use super::tables::Tables;
use super::{EventId, Order, Prefix};
use crate::limits::Stop;

/// The extensions to a part: few enough that threads finish together, and that the limits are looked at often.
const PART: usize = 2048;
/// The space for a slice of up to so many extensions is kept for the next.
const MOST_KEPT: usize = 16 * PART;

/// One thread's scratch space.
#[derive(Default)]
pub(super) struct Worker {
    pub search: Search,
    cutoffs: cutoffs::Scratch,
    walk: CauseWalk,
}

/// The slice that is being added.
#[derive(Default)]
pub(super) struct Addition {
    extensions: usize,
    /// Of each of these two lists, only the first `used` belong to this slice.
    parts: Vec<Part>,
    new_events: Vec<NewEvents>,
    used: usize,
    pub numbering: Numbering,
}

impl Addition {
    /// The tables of a `prefix` that has only the virtual event, and that event as a slice that is ready to be lined up.
    pub fn initial(prefix: Prefix) -> (Tables, Self) {
        let mut markings = Markings::new(prefix.net.roles.len(), prefix.net.transitions());
        let mut successors = Successors::new(&prefix.components);
        let mut ancestry = Ancestry::default();
        let initial = NewEvents::initial(&prefix, &markings);
        markings.store(&initial.markings);
        successors.add(0, 0, [&initial.links].into_iter());
        ancestry.store(&initial.paths);
        let mut addition = Self::default();
        (addition.new_events, addition.used) = (vec![initial], 1);
        (Tables { prefix, successors, markings, ancestry }, addition)
    }

    /// Begins a slice: deals its `batches`, which hold so many `extensions`, into even parts for the `threads`.
    pub fn deal(&mut self, batches: Vec<ExtensionBatch>, extensions: usize, threads: usize) {
        let parts = extensions.div_ceil(PART).next_multiple_of(threads);
        (self.extensions, self.used) = (extensions, 0);
        let mut position = 0;
        for batch in batches {
            if position * parts >= self.used * extensions {
                self.used += 1;
                self.parts.resize_with(self.used.max(self.parts.len()), Part::default);
                self.parts[self.used - 1].start = position;
            }
            position += batch.extensions.len();
            self.parts[self.used - 1].batches.push(batch);
        }
        self.new_events.resize_with(self.parts.len(), NewEvents::default);
    }

    /// Finds the cut-offs.
    pub fn decide(
        &mut self,
        tables: &Tables,
        criterion: Criterion,
        pool: &mut WorkerPool<Worker>,
        check: Check,
    ) -> Result<(), Stop> {
        let parts = &mut self.parts[..self.used];
        let test = CutoffTest { tables, scope: criterion.scope };
        let watch = Watch::new(check);
        pool.map(parts.iter_mut(), |worker, part| {
            if watch.may_go_on() {
                part.unpack(&tables.prefix, &mut worker.walk);
                test.against_older(part, &mut worker.cutoffs);
            }
        });
        watch.outcome()?;
        let statuses = &mut self.numbering.statuses;
        statuses.clear();
        for part in &*parts {
            statuses.extend_from_slice(&part.statuses);
        }
        if criterion.order == Order::Mcmillan || statuses.len() == 1 {
            return Ok(());
        }
        let shares = pool.threads();
        let search = |worker: &mut Worker, share| test.within_slice(parts, (share, shares), &mut worker.cutoffs, check);
        for cutoffs in pool.map(0..shares, search) {
            for cutoff in cutoffs? {
                statuses[cutoff.position as usize] = CutoffStatus::OfExtension(cutoff.by);
                parts[cutoff.part as usize].outputs -= cutoff.outputs as usize;
            }
        }
        Ok(())
    }

    /// How many inputs and outputs the extensions have, once they are decided.
    pub fn arcs(&self) -> usize {
        self.parts[..self.used].iter().map(|part| part.arcs).sum()
    }

    /// Makes events of the decided extensions. If that would pass `most_events`, it fills the prefix to that and stops.
    pub fn enter(
        &mut self,
        tables: &mut Tables,
        most_events: usize,
        pool: &mut WorkerPool<Worker>,
        check: Check,
    ) -> Result<(), Stop> {
        let Tables { prefix, successors, markings, ancestry } = tables;
        let (parts, new_events) = (&mut self.parts[..self.used], &mut self.new_events[..self.used]);
        let is_last = prefix.size().events + self.extensions > most_events;
        self.numbering.assign(prefix);
        let mut first_output = prefix.conditions.len();
        for part in &mut *parts {
            part.first_output = first_output;
            first_output += part.outputs;
        }
        let watch = Watch::new(check);
        pool.map(parts.iter_mut().zip(&mut *new_events), |_, (part, new)| {
            if watch.may_go_on() {
                new.make_rows(prefix, markings, part, &self.numbering);
                if !is_last {
                    new.make_cuts(prefix, markings, part, &self.numbering);
                }
            }
        });
        watch.outcome()?;

        let (events, conditions) = (prefix.events.len(), prefix.conditions.len());
        // After a stop, the prefix has some of the events, causes first, and the other tables are of no use.
        let parts = || new_events.iter().take_while(|_| watch.may_go_on());
        let mut append = || {
            for rows in parts().map(|new| &new.others).chain(parts().map(|new| &new.cutoffs)) {
                rows.append_to(prefix, most_events);
            }
        };
        if is_last {
            append();
            return watch.outcome().and(Err(Stop::Events(most_events)));
        }
        pool.run([
            &mut append,
            &mut || parts().for_each(|new| ancestry.store(&new.paths)),
            &mut || parts().for_each(|new| markings.store(&new.markings)),
            &mut || successors.add(events, conditions, parts().map(|new| &new.links)),
        ]);
        watch.outcome()
    }

    /// The first new event that puts a second token on a place.
    pub fn second_token(&self) -> Option<EventId> {
        self.new_events[..self.used].iter().find_map(|new| new.second_token)
    }

    /// Ends the slice: appends its events that are no cut-offs to `groups`.
    pub fn line_up(&mut self, groups: &mut Vec<Parents>) {
        let new_events = &mut self.new_events[..self.used];
        let count: usize = new_events.iter().map(|new| new.configurations.len()).sum();
        let mut configurations = new_events.iter_mut().flat_map(|new| new.configurations.drain(..));
        for first in (0..count).step_by(GROUP) {
            let mut group = Configurations::with_capacity(GROUP.min(count - first));
            group.extend(configurations.by_ref().take(GROUP));
            let position = Position { fraction: (((first as u64) << 16) / count as u64) as u32, first: group[0].event };
            groups.push(Parents::new(position, group));
        }
        drop(configurations);
        if take(&mut self.extensions) > MOST_KEPT {
            *self = Self::default();
        }
    }
}

impl Drop for Addition {
    fn drop(&mut self) {
        drop_in_background((take(&mut self.parts), take(&mut self.new_events)), self.extensions);
    }
}

/// The first stop that any thread has met in one step.
struct Watch<'a> {
    check: Check<'a>,
    stop: OnceLock<Stop>,
}

impl<'a> Watch<'a> {
    fn new(check: Check<'a>) -> Self {
        Self { check, stop: OnceLock::new() }
    }

    /// Once this is false on a thread, it stays so there. Each thread looks for itself: if the stop of one ended another,
    /// timing would decide how much work that one has done.
    fn may_go_on(&self) -> bool {
        (self.check)().map_err(|why| self.stop.set(why)).is_ok()
    }

    fn outcome(&self) -> Result<(), Stop> {
        self.stop.get().map_or(Ok(()), |&stop| Err(stop))
    }
}
