//! Sharing the work on one slice among threads, with results in an order that timing cannot change.
//!
//! Moving data between cores costs as much as the work on it. So each thread starts on its own
//! stretch of the slice, which holds mostly what that thread made, and only then helps the others. What a chunk costs
//! depends on the scratch space of its thread, so there is no such help where the work must be counted alike on every run.

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use rayon_core::{ThreadPool, ThreadPoolBuilder, Yield};
use smallvec::SmallVec;

use crate::limits::Work;

/// More threads than this would only cost memory.
const MOST_THREADS: usize = 256;
/// A slice gets a thread for each such amount of work. On less, waking it and moving the data lose time.
const WORK_PER_THREAD: Work = Work::thousands(150);
/// A step of a slice can take less time than waking a thread. So a thread looks so often for what it awaits before it sleeps.
const LOOKS_BEFORE_SLEEP: usize = 2_000;
/// Smaller slices tell little of what an item costs.
const FEWEST_ITEMS: usize = 64;

/// A value that shares its cache line with no other.
#[derive(Default)]
#[repr(align(128))]
struct Padded<T>(T);

/// This thread and its helpers, each with scratch space of its own. Helpers start when first needed.
pub(super) struct WorkerPool<Worker> {
    workers: Vec<Padded<Worker>>,
    most_threads: usize,
    helpers: Option<ThreadPool>,
    /// How many helpers are looking for work, or will be when they have finished what they have.
    awake: Arc<AtomicUsize>,
    /// Whether a thread that has finished its own stretch goes on with those of others.
    pub shares_stretches: bool,
    /// The threads for the slice in hand, and whether its work is part of the sample.
    threads: usize,
    is_sampled: bool,
    /// The work that so many items have taken.
    sample: (Work, usize),
}

impl<Worker: Default + Send> WorkerPool<Worker> {
    pub fn new(threads: NonZeroUsize) -> Self {
        let most_threads = threads.get().min(MOST_THREADS);
        Self {
            workers: vec![Padded::default()],
            most_threads,
            helpers: None,
            awake: Arc::default(),
            shares_stretches: false,
            threads: 1,
            is_sampled: false,
            sample: (Work::ZERO, 1),
        }
    }

    /// The threads for the slice in hand.
    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Chooses up to the `allowed` number of threads for a slice of `items`, by the work that earlier ones took.
    pub fn plan(&mut self, items: usize, allowed: usize) {
        self.threads = 1;
        self.is_sampled = false;
        if items < FEWEST_ITEMS || self.most_threads == 1 {
            return;
        }
        let work = self.sample.0 / self.sample.1 * items;
        let wanted = allowed.min((work.0 / WORK_PER_THREAD.0) as usize);
        if wanted > 1 && self.helpers.is_none() {
            // If the system refuses the threads, the work goes on with one.
            self.helpers = builder().num_threads(self.most_threads - 1).build().ok();
            self.most_threads = if self.helpers.is_some() { self.most_threads } else { 1 };
            self.workers.resize_with(self.most_threads, Padded::default);
        }
        self.threads = wanted.clamp(1, self.most_threads);
        self.is_sampled = self.threads == 1;
        self.sample.1 += if self.is_sampled { items } else { 0 };
    }

    /// Does the `tasks`, side by side if there are helpers.
    pub fn run<const N: usize>(&mut self, tasks: [&mut (dyn FnMut() + Send); N]) {
        self.map(tasks.into_iter(), |_, task| task());
    }

    /// Calls `work` on each of `chunks`, and gives the results in order.
    pub fn map<Chunk: Send, Output: Send>(
        &mut self,
        chunks: impl ExactSizeIterator<Item = Chunk>,
        work: impl Fn(&mut Worker, Chunk) -> Output + Sync,
    ) -> SmallVec<[Output; 1]> {
        let threads = self.threads.min(chunks.len());
        let Some(helpers) = self.helpers.as_ref().filter(|_| threads > 1) else {
            let (outputs, used) = Work::of(|| chunks.map(|chunk| work(&mut self.workers[0].0, chunk)).collect());
            self.sample.0 += if self.is_sampled { used } else { Work::ZERO };
            return outputs;
        };
        let length = chunks.len().div_ceil(threads);
        let mut chunks = chunks.enumerate();
        let stretch = |_| Padded(Mutex::new(chunks.by_ref().take(length).collect::<VecDeque<_>>()));
        let stretches: Vec<_> = (0..threads).map(stretch).collect();
        let (start, visited) = (Work::done(), if self.shares_stretches { threads } else { 1 });
        let drain = |own: usize, worker: &mut Worker, outputs: &mut (Vec<_>, Work)| {
            // A thread goes through its own stretch in order, and helps with another from its end.
            let take = |stretch: usize| {
                let mut left = stretches[stretch].0.lock().ok()?;
                if stretch == own { left.pop_front() } else { left.pop_back() }
            };
            let in_order = (own..threads).chain(0..own).take(visited);
            let chunks = in_order.flat_map(|stretch| std::iter::from_fn(move || take(stretch)));
            let results = chunks.map(|(position, chunk)| (position, work(worker, chunk)));
            *outputs = Work::on_behalf(start, || results.collect());
        };
        let mut outputs: Vec<_> = (0..threads).map(|_| Default::default()).collect();
        keep_awake(helpers, &self.awake, threads - 1);
        let busy = &AtomicUsize::new(threads - 1);
        helpers.in_place_scope(|scope| {
            let mut shares = self.workers.iter_mut().zip(&mut outputs).enumerate();
            let first = shares.next();
            for (own, (worker, outputs)) in shares {
                scope.spawn(move |_| {
                    drain(own, &mut worker.0, outputs);
                    busy.fetch_sub(1, Relaxed);
                });
            }
            if let Some((own, (worker, outputs))) = first {
                drain(own, &mut worker.0, outputs);
            }
            look_for(|| busy.load(Relaxed) == 0);
        });
        outputs.iter().for_each(|&(_, used)| used.charge());
        let mut outputs: Vec<_> = outputs.into_iter().flat_map(|(outputs, _)| outputs).collect();
        outputs.sort_unstable_by_key(|&(position, _)| position);
        outputs.into_iter().map(|(_, output)| output).collect()
    }
}

/// Linux may start a thread on the core of its maker and leave it there for milliseconds, which can be the whole unfolding.
/// So each helper steps off that core once, and is then free to go anywhere. If that fails, it stays.
#[cfg(target_os = "linux")]
fn builder() -> ThreadPoolBuilder {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};
    let taken = sched_getcpu();
    ThreadPoolBuilder::new().start_handler(move |_| {
        if let Ok(allowed) = sched_getaffinity(None)
            && taken < CpuSet::MAX_CPU
        {
            let mut others = allowed;
            others.unset(taken);
            _ = sched_setaffinity(None, &others).and_then(|()| sched_setaffinity(None, &allowed));
        }
    })
}

#[cfg(not(target_os = "linux"))]
fn builder() -> ThreadPoolBuilder {
    ThreadPoolBuilder::new()
}

/// Has `count` of the `helpers` look for work for a while, and for a while again after each job.
fn keep_awake(helpers: &ThreadPool, awake: &Arc<AtomicUsize>, count: usize) {
    for _ in awake.load(Relaxed)..count {
        let awake = Arc::clone(awake);
        awake.fetch_add(1, Relaxed);
        helpers.spawn(move || {
            while look_for(|| rayon_core::yield_now() == Some(Yield::Executed)) {}
            awake.fetch_sub(1, Relaxed);
        });
    }
}

/// Says whether `is_there` came true within a number of looks. Between them, any other thread may have the core.
fn look_for(is_there: impl Fn() -> bool) -> bool {
    (0..LOOKS_BEFORE_SLEEP).any(|_| {
        let is_there = is_there();
        if !is_there {
            std::thread::yield_now();
        }
        is_there
    })
}
