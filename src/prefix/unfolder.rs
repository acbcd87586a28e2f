//! The main loop: add the slice of smallest extensions, then find the extensions that it allows.
//!
//! Extensions of equal size cannot cause each other, so a slice is added at once (Heljanko,
//! Khomenko and Koutny), and the adequate order matters only between equal markings in it.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use smallvec::SmallVec;

use super::concurrency::Successors;
use super::cut::Cut;
use super::cutoffs::{CutoffStatus, CutoffTest, Scope, Scratch};
use super::extensions::{Extension, Halt, LocalConfiguration, Search, most_waiting};
use super::markings::{MarkingId, Markings, Record};
use super::parallel::WorkerPool;
use super::preset_trees::PresetTrees;
use super::queue::{BatchPosition, ExtensionBatch, Queue, drop_in_background};
use super::safe_net::SafeNet;
use super::{ConditionId, EventId, Options, Order, Outcome, Prefix};
use crate::limits::{Limits, Stop};
use crate::net::{Net, TransitionId};
use crate::words::counted;

/// Events to a unit of work: few enough that threads finish together.
const BATCH: usize = 32;
/// Work on a slice of more events than this takes long enough to watch the limits.
const LARGE_SLICE: usize = 1024;

#[derive(Default)]
struct Worker {
    search: Search,
    cutoffs: Scratch,
    found: Vec<Extension>,
}

/// An unfolding that can be stopped and continued.
pub(crate) struct Unfolder {
    prefix: Prefix,
    successors: Successors,
    trees: PresetTrees,
    markings: Markings,
    order: Order,
    scope: Scope,
    queue: Queue,
    /// Events of the last slice whose extensions are not yet in the queue.
    unsearched: Vec<(BatchPosition, Vec<Arc<LocalConfiguration>>)>,
    pool: WorkerPool<Worker>,
    /// Set once nothing more can be added.
    ended: Option<Outcome>,
}

/// A new event that is no cut-off, before it is entered in the shared tables.
struct NewEvent {
    event: EventId,
    hash: u64,
    configuration: Arc<LocalConfiguration>,
    marking: Record,
    /// The condition before each output on its place.
    previous: SmallVec<[Option<ConditionId>; 4]>,
    has_second_token: bool,
}

impl Unfolder {
    pub fn new(net: &Net, options: &Options) -> Self {
        let prefix = Prefix::new(SafeNet::new(net, options.plain));
        let places = prefix.net.roles.len();
        let start = prefix.net.start;
        let markings = Markings::new(places);
        let mut cut = Cut::empty(places);
        cut.add(&prefix, &[EventId::INITIAL]);
        let initial = NewEvent {
            event: EventId::INITIAL,
            hash: 0,
            configuration: Arc::new(LocalConfiguration {
                event: EventId::INITIAL,
                size: 0,
                marking: markings.next_id(0),
                hash: 0,
                cut,
            }),
            marking: markings.record(EventId::INITIAL, None, [&prefix.net.flips[start]].into_iter()),
            previous: SmallVec::from_elem(None, prefix.net.post[start].len()),
            has_second_token: prefix.net.overflows[start],
        };
        let mut unfolder = Self {
            trees: PresetTrees::new(&prefix.net),
            prefix,
            successors: Successors::new(places),
            markings,
            order: options.order,
            scope: Scope::AnySize,
            queue: Queue::default(),
            unsearched: Vec::new(),
            pool: WorkerPool::new(options.threads),
            ended: None,
        };
        unfolder.enter([initial].into_iter(), 1);
        unfolder
    }

    /// Takes an event for a cut-off only if it has the marking and the size of a smaller one. Each run
    /// then has a configuration of its length, so the prefix is finite exactly if no run is endless.
    pub fn keeping_lengths(net: &Net, options: &Options) -> Self {
        Self { order: Order::Erv, scope: Scope::EqualSize, ..Self::new(net, options) }
    }

    /// Before the first step: no event of `transitions` is to be a cut-off, or to correspond to one. The prefix is
    /// finite only if they cannot fire for ever among themselves.
    pub fn spare(&mut self, transitions: impl Iterator<Item = TransitionId>) {
        for transition in transitions {
            self.prefix.net.is_spared[transition] = true;
        }
    }

    pub fn prefix(&self) -> &Prefix {
        &self.prefix
    }

    pub fn into_prefix(self) -> Prefix {
        self.prefix
    }

    /// Unfolds until the end or until `limits` say stop.
    pub fn advance(&mut self, limits: &Limits) -> Outcome {
        self.advance_to(usize::MAX, limits)
    }

    /// As [`Self::advance`], but the turn also ends with the slice that passes `events`.
    pub fn advance_to(&mut self, events: usize, limits: &Limits) -> Outcome {
        let mut next_report = 0;
        loop {
            if let Some(outcome) = &self.ended {
                return outcome.clone();
            }
            if self.prefix.events.len() > next_report {
                limits.progress(|| format!("unfolding: {}", counted(self.prefix.size().events, "event")));
                next_report = self.prefix.events.len() + 10_000;
            }
            let step = if !self.unsearched.is_empty() {
                self.search(limits)
            } else if self.prefix.events.len() > events && self.queue.len() > 0 {
                Err(Stop::Turn)
            } else {
                self.add_slice(limits)
            };
            if let Err(stop) = step {
                if stop != Stop::Turn {
                    self.ended = Some(Outcome::Stopped(stop));
                    drop_in_background(std::mem::take(&mut self.unsearched));
                }
                return Outcome::Stopped(stop);
            }
        }
    }

    fn add_slice(&mut self, limits: &Limits) -> Result<(), Stop> {
        let Some(batches) = self.queue.pop_slice() else {
            self.ended = Some(Outcome::Complete);
            self.prefix.complete = true;
            return Ok(());
        };
        let slice: Vec<_> = batches.iter().flat_map(|batch| &batch.extensions).collect();
        self.pool.plan(slice.len());
        let statuses = match self.cutoff_statuses(&slice, limits) {
            Ok(statuses) => statuses,
            Err(stop) => {
                for batch in batches {
                    self.queue.push(batch);
                }
                return Err(stop);
            }
        };
        let first_event = self.prefix.events.len();
        let events = self.append(&slice, &statuses, limits.event_limit().unwrap_or(usize::MAX));
        if self.ended.is_some() {
            return Ok(());
        }
        let Self { prefix, markings, pool, .. } = self;
        // The events are in the prefix now, so only a stop for good can break this off.
        let final_limits = (statuses.len() > LARGE_SLICE).then(|| limits.without_turn());
        let mut rest = &events[..];
        let batches =
            batches.into_iter().map(|batch| (rest.split_off(..batch.extensions.len()).unwrap_or_default(), batch));
        let new_events = pool.map(batches, |_, (events, mut batch)| -> Result<Vec<_>, _> {
            if let Some(Err(stop)) = final_limits.as_ref().map(Limits::check) {
                return Err((stop, batch));
            }
            // Cut-offs let go of their parents first, so that a lone sibling can take the cut over.
            let mut cutoffs = events.iter().map(|&event| prefix.is_cutoff(event));
            batch.extensions.retain(|_| cutoffs.next() == Some(false));
            let events = events.iter().copied().filter(|&event| !prefix.is_cutoff(event));
            let new_event = |(extension, event): (_, EventId)| {
                NewEvent::new(prefix, markings, extension, event, markings.next_id(event.index() - first_event))
            };
            Ok(batch.extensions.drain(..).zip(events).map(new_event).collect())
        });
        if let Some(&(stop, _)) = new_events.iter().find_map(|result| result.as_ref().err()) {
            self.ended = Some(Outcome::Stopped(stop));
            drop_in_background(new_events);
            return Ok(());
        }
        let count = new_events.iter().flatten().map(Vec::len).sum();
        self.enter(new_events.into_iter().flatten().flatten(), count);
        Ok(())
    }

    fn cutoff_statuses(&mut self, slice: &[&Extension], limits: &Limits) -> Result<Vec<CutoffStatus>, Stop> {
        let test = CutoffTest::new(&self.prefix, &self.successors, &self.markings, self.order, self.scope, slice);
        let starts = (0..slice.len()).step_by(BATCH);
        let cutoffs = self.pool.map(starts, |worker, start| {
            if (start + BATCH).is_multiple_of(LARGE_SLICE) {
                limits.check()?;
            }
            let mut cutoffs = Vec::new();
            for position in start..slice.len().min(start + BATCH) {
                test.decide(position as u32, &mut worker.cutoffs, &mut cutoffs);
            }
            Ok(cutoffs)
        });
        let mut statuses = vec![CutoffStatus::NotCutoff; slice.len()];
        for cutoffs in cutoffs {
            for (position, status) in cutoffs? {
                statuses[position as usize] = status;
            }
        }
        Ok(statuses)
    }

    /// Makes events of a slice, cut-offs last, and gives each extension's event.
    fn append(&mut self, slice: &[&Extension], statuses: &[CutoffStatus], most_events: usize) -> Vec<EventId> {
        let mut events = vec![EventId::INITIAL; slice.len()];
        for cutoffs in [false, true] {
            for position in
                (0..slice.len()).filter(|&position| cutoffs != (statuses[position] == CutoffStatus::NotCutoff))
            {
                if self.prefix.size().events >= most_events || self.prefix.is_full() {
                    self.ended = Some(Outcome::Stopped(Stop::Events(self.prefix.size().events)));
                    return events;
                }
                let cutoff_of = match statuses[position] {
                    CutoffStatus::NotCutoff => None,
                    CutoffStatus::OfEvent(event) => Some(event),
                    CutoffStatus::OfExtension(smaller) => Some(events[smaller as usize]),
                };
                events[position] = self.prefix.push(slice[position].transition, &slice[position].preset, cutoff_of);
            }
        }
        events
    }

    /// Enters `count` new events in the shared tables, and lines them up to be searched.
    fn enter(&mut self, new_events: impl Iterator<Item = NewEvent>, count: usize) {
        for (at, NewEvent { event, hash, configuration, marking, previous, has_second_token }) in new_events.enumerate()
        {
            if has_second_token && self.ended.is_none() {
                self.ended = Some(Outcome::SecondToken(self.prefix.run_to([event])));
            }
            self.successors.insert(&self.prefix, event, &previous);
            self.markings.store(hash, &marking);
            if at.is_multiple_of(BATCH) {
                let position =
                    BatchPosition { fraction: (((at as u64) << 16) / count as u64) as u32, first_parent: event };
                self.unsearched.push((position, Vec::with_capacity(BATCH.min(count - at))));
            }
            self.unsearched[at / BATCH].1.push(configuration);
        }
    }

    fn search(&mut self, limits: &Limits) -> Result<(), Stop> {
        let Self { prefix, successors, trees, pool, unsearched, queue, ended, .. } = self;
        let batches = std::mem::take(unsearched);
        let waiting = AtomicUsize::new(queue.len());
        let is_wide = batches.len() > 1;
        let results = pool.map(batches.into_iter(), |worker, (position, parents)| {
            let Worker { search, found, .. } = worker;
            found.clear();
            let mut extend = || {
                if waiting.load(Relaxed) > most_waiting(limits) {
                    return Err(Halt::Stopped(Stop::Events(limits.event_limit().unwrap_or_default())));
                }
                if is_wide {
                    limits.check().map_err(Halt::Stopped)?;
                }
                parents.iter().try_for_each(|parent| search.extend(prefix, successors, trees, parent, limits, found))
            };
            extend().map_err(|halt| (halt, (position, parents)))?;
            waiting.fetch_add(found.len(), Relaxed);
            Ok(ExtensionBatch::by_size(position, found))
        });
        // Only the first halt counts: the search of a later event relies on the earlier ones being safe.
        let mut first_halt = None;
        for result in results {
            match result {
                Ok(batches) => {
                    for batch in batches {
                        queue.push(batch);
                    }
                }
                Err((halt, batch)) => {
                    first_halt.get_or_insert(halt);
                    unsearched.push(batch);
                }
            }
        }
        match first_halt {
            None => {}
            Some(Halt::SecondToken(one, other)) => *ended = Some(Outcome::SecondToken(prefix.run_to([one, other]))),
            Some(Halt::Stopped(stop)) => {
                for worker in pool.workers() {
                    worker.search.forget();
                }
                return Err(stop);
            }
        }
        Ok(())
    }
}

impl NewEvent {
    fn new(prefix: &Prefix, markings: &Markings, extension: Extension, event: EventId, id: MarkingId) -> Self {
        let Extension { transition, parent, beyond, size, hash, .. } = extension;
        let net = &prefix.net;
        let flips = beyond.iter().chain([&event]).map(|&event| &net.flips[prefix.events[event].transition]);
        let marking = markings.record(event, Some(parent.marking), flips);
        let mut cut = Arc::unwrap_or_clone(parent).cut;
        cut.add(prefix, &beyond);
        // Only the places that the transition loops on may be marked already.
        let loops = (net.pre[transition].len() + net.post[transition].len() - net.flips[transition].len()) / 2;
        let marked = net.post[transition].iter().filter(|&&place| cut.token(place).is_some()).count();
        let has_second_token = net.overflows[transition] || marked > loops;
        let previous = net.post[transition].iter().map(|&place| cut.last(place)).collect();
        cut.add(prefix, &[event]);
        let configuration = Arc::new(LocalConfiguration { event, size, marking: id, hash, cut });
        Self { event, hash, configuration, marking, previous, has_second_token }
    }
}
