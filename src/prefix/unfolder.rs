//! The main loop: add the slice of smallest extensions, then find the extensions that it allows.
//!
//! Extensions of equal size cannot cause each other, so a slice is added at once (Heljanko,
//! Khomenko and Koutny), and the adequate order matters only between equal markings in it.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon_core::{ThreadPool, ThreadPoolBuilder};
use smallvec::SmallVec;

use super::concurrency::Successors;
use super::cut::Cut;
use super::cutoffs::{Entry, Fate, Judge};
use super::extensions::{Extension, Halt, LocalConfiguration, Search};
use super::markings::{Markings, Record};
use super::order::Comparison;
use super::parallel::{self, CHUNK};
use super::safe_net::SafeNet;
use super::{ConditionId, EventId, Options, Order, Outcome, Prefix};
use crate::id::Id;
use crate::limits::{Limits, Stop};
use crate::net::Net;
use crate::words::counted;

/// More threads than this would only cost memory.
const MOST_THREADS: usize = 256;
/// Events searched between two moves of their extensions into the queue.
const BATCH: usize = 4096;

/// Threads are started once a slice is this wide.
const WIDE_SLICE: usize = 256;

/// Aligned so that no two share a cache line.
#[derive(Default)]
#[repr(align(128))]
struct Worker {
    search: Search,
    comparison: Comparison,
}

/// An unfolding that can be stopped and continued.
pub(crate) struct Unfolder {
    prefix: Prefix,
    successors: Successors,
    markings: Markings,
    order: Order,
    /// The possible extensions, by the size of their local configurations.
    queue: BTreeMap<u32, Vec<Extension>>,
    /// Events of the last slice whose extensions are not yet in the queue.
    unsearched: Vec<Arc<LocalConfiguration>>,
    /// One until the pool is started, and then one for each of its threads.
    workers: Vec<Worker>,
    threads: usize,
    pool: Option<Arc<ThreadPool>>,
    /// Set once nothing more can be added.
    ended: Option<Outcome>,
}

/// A new event that is no cut-off, before it is entered in the shared tables.
struct Newcomer {
    event: EventId,
    size: u32,
    hash: u64,
    cut: Cut,
    marking: Record,
    /// The condition before each output on its place.
    previous: SmallVec<[Option<ConditionId>; 4]>,
    has_second_token: bool,
}

impl Unfolder {
    pub fn new(net: &Net, options: &Options) -> Self {
        let prefix = Prefix::new(SafeNet::new(net, options.plain));
        let (places, start) = (prefix.net.roles.len(), prefix.net.start);
        let markings = Markings::new(places);
        let mut cut = Cut::empty(places);
        cut.add(&prefix, &[EventId::INITIAL]);
        let initial = Newcomer {
            event: EventId::INITIAL,
            size: 0,
            hash: 0,
            cut,
            marking: markings.record(EventId::INITIAL, None, [&prefix.net.flips[start]].into_iter()),
            previous: SmallVec::from_elem(None, prefix.net.post[start].len()),
            has_second_token: prefix.net.overflows[start],
        };
        let mut unfolder = Self {
            prefix,
            successors: Successors::new(places),
            markings,
            order: options.order,
            queue: BTreeMap::new(),
            unsearched: Vec::new(),
            workers: vec![Worker::default()],
            threads: options.threads.get().min(MOST_THREADS),
            pool: None,
            ended: None,
        };
        unfolder.enter(initial);
        unfolder
    }

    pub fn prefix(&self) -> &Prefix {
        &self.prefix
    }

    pub fn into_prefix(self) -> Prefix {
        let Self { prefix, queue, .. } = self;
        // Freeing millions of extensions takes seconds that a stopped run should not wait for.
        if queue.values().map(Vec::len).sum::<usize>() > 100_000 {
            drop(std::thread::Builder::new().spawn(|| drop(queue)));
        }
        prefix
    }

    /// Unfolds until the end or until `limits` say stop.
    pub fn advance(&mut self, limits: &Limits) -> Outcome {
        self.advance_to(usize::MAX, limits)
    }

    /// As [`Self::advance`], but the turn also ends with the slice that passes `events`.
    pub fn advance_to(&mut self, events: usize, limits: &Limits) -> Outcome {
        match self.pool.clone() {
            Some(pool) => pool.install(|| self.run(events, limits)),
            None => self.run(events, limits),
        }
    }

    /// If the system refuses the threads, the work goes on with one.
    fn start_pool(&mut self) {
        self.pool = ThreadPoolBuilder::new().num_threads(self.threads).build().ok().map(Arc::new);
        self.threads = self.pool.as_ref().map_or(1, |pool| pool.current_num_threads());
        self.workers.resize_with(self.threads, Worker::default);
    }

    fn run(&mut self, events: usize, limits: &Limits) -> Outcome {
        let mut next_report = 0;
        loop {
            if self.unsearched.len() >= WIDE_SLICE && self.workers.len() < self.threads {
                self.start_pool();
                return self.advance_to(events, limits);
            }
            if let Some(outcome) = &self.ended {
                return outcome.clone();
            }
            if self.prefix.events.len() > next_report {
                limits.progress(|| format!("unfolding: {}", counted(self.prefix.size().events, "event")));
                next_report = self.prefix.events.len() + 10_000;
            }
            let step = if !self.unsearched.is_empty() {
                self.search(limits)
            } else if self.prefix.events.len() > events && !self.queue.is_empty() {
                Err(Stop::Turn)
            } else {
                self.add_slice(limits)
            };
            if let Err(stop) = step {
                return Outcome::Stopped(stop);
            }
        }
    }

    fn add_slice(&mut self, limits: &Limits) -> Result<(), Stop> {
        let Some((size, slice)) = self.queue.pop_first() else {
            (self.ended, self.prefix.complete) = (Some(Outcome::Complete), true);
            return Ok(());
        };
        let fates = match self.fates(&slice, limits) {
            Ok(fates) => fates,
            Err(stop) => {
                self.queue.insert(size, slice);
                return Err(stop);
            }
        };
        let events = self.append(&slice, &fates, limits.event_limit().unwrap_or(usize::MAX));
        if self.ended.is_some() {
            return Ok(());
        }
        let Self { prefix, markings, workers, .. } = self;
        let chunks = parallel::owned_chunks(slice.into_iter().zip(events));
        let newcomers = parallel::map(workers, fates.len(), chunks, |_, mut chunk| -> Vec<_> {
            // Cut-offs let go of their parents first, so that a lone sibling can take the cut over.
            chunk.retain(|&(_, event)| !prefix.is_cutoff(event));
            chunk.into_iter().map(|(extension, event)| Newcomer::new(prefix, markings, extension, event)).collect()
        });
        newcomers.into_iter().flatten().for_each(|newcomer| self.enter(newcomer));
        Ok(())
    }

    fn fates(&mut self, slice: &[Extension], limits: &Limits) -> Result<Vec<Fate>, Stop> {
        let Self { prefix, successors, markings, order, workers, .. } = self;
        let judge = Judge { prefix, successors, markings, order: *order, slice };
        let entry =
            |(extension, position): (&Extension, _)| Entry { hash: extension.hash, position, fate: Fate::Continues };
        let mut entries: Vec<_> = slice.iter().zip(0..).map(entry).collect();
        entries.sort_unstable_by_key(|entry| entry.hash);
        let groups = parallel::owned_chunks(entries.chunk_by_mut(|a, b| a.hash == b.hash));
        let decided = parallel::map(workers, slice.len(), groups, |worker, groups| {
            if slice.len() > BATCH {
                limits.check()?;
            }
            groups.into_iter().for_each(|group| judge.decide(group, &mut worker.comparison));
            Ok(())
        });
        decided.into_iter().collect::<Result<(), Stop>>()?;
        let mut fates = vec![Fate::Continues; slice.len()];
        entries.iter().for_each(|entry| fates[entry.position as usize] = entry.fate);
        Ok(fates)
    }

    /// Makes events of a slice, cut-offs last, and gives each extension's event.
    fn append(&mut self, slice: &[Extension], fates: &[Fate], most_events: usize) -> Vec<EventId> {
        let mut events = vec![EventId::new(0); slice.len()];
        for cutoffs in [false, true] {
            for position in (0..slice.len()).filter(|&position| cutoffs != (fates[position] == Fate::Continues)) {
                if self.prefix.size().events >= most_events || self.prefix.is_full() {
                    self.ended = Some(Outcome::Stopped(Stop::Events(self.prefix.size().events)));
                    return events;
                }
                let cutoff_of = match fates[position] {
                    Fate::Continues => None,
                    Fate::Repeats(event) => Some(event),
                    Fate::LosesTo(rival) => Some(events[rival as usize]),
                };
                events[position] = self.prefix.push(slice[position].transition, &slice[position].preset, cutoff_of);
            }
        }
        events
    }

    fn enter(&mut self, newcomer: Newcomer) {
        let Newcomer { event, size, hash, cut, .. } = newcomer;
        if newcomer.has_second_token && self.ended.is_none() {
            self.ended = Some(Outcome::SecondToken(self.prefix.run_to([event])));
        }
        self.successors.insert(&self.prefix, event, &newcomer.previous);
        let marking = self.markings.store(hash, &newcomer.marking);
        self.unsearched.push(Arc::new(LocalConfiguration { event, size, marking, hash, cut }));
    }

    fn search(&mut self, limits: &Limits) -> Result<(), Stop> {
        let Self { prefix, successors, workers, unsearched, queue, ended, .. } = self;
        let mut searched = 0;
        let mut halt = None;
        while searched < unsearched.len() && halt.is_none() {
            let batch = &unsearched[searched..unsearched.len().min(searched + BATCH)];
            let results = parallel::map(workers, batch.len(), batch.chunks(CHUNK / 2), |worker, parents| {
                let mut found = Vec::new();
                let mut extend = |parent| worker.search.extend(prefix, successors, parent, limits, &mut found);
                if batch.len() > CHUNK {
                    limits.check().map_err(Halt::Stopped)?;
                }
                parents.iter().try_for_each(&mut extend).map(|()| (parents.len(), found))
            });
            for result in results {
                match result {
                    Ok((parents, found)) => {
                        searched += parents;
                        found.into_iter().for_each(|next| queue.entry(next.size).or_default().push(next));
                    }
                    Err(reason) => {
                        halt = Some(reason);
                        break;
                    }
                }
            }
        }
        unsearched.drain(..searched);
        match halt {
            None => Ok(()),
            Some(Halt::SecondToken(one, other)) => {
                *ended = Some(Outcome::SecondToken(prefix.run_to([one, other])));
                Ok(())
            }
            Some(Halt::Stopped(stop)) => {
                workers.iter_mut().for_each(|worker| worker.search.forget());
                Err(stop)
            }
        }
    }
}

impl Newcomer {
    fn new(prefix: &Prefix, markings: &Markings, extension: Extension, event: EventId) -> Self {
        let Extension { transition, parent, beyond, size, hash, .. } = extension;
        let net = &prefix.net;
        let flips = beyond.iter().chain([&event]).map(|&event| &net.flips[prefix.events[event].transition]);
        let marking = markings.record(event, Some(parent.marking), flips);
        let mut cut = Arc::unwrap_or_clone(parent).cut;
        cut.add(prefix, &beyond);
        let stays_marked = |&place: &_| cut.token(place).is_some() && !net.pre[transition].contains(&place);
        let has_second_token = net.overflows[transition] || net.post[transition].iter().any(stays_marked);
        let previous = net.post[transition].iter().map(|&place| cut.last(place)).collect();
        cut.add(prefix, &[event]);
        Self { event, size, hash, cut, marking, previous, has_second_token }
    }
}
