//! Threads that help the calling one, with results in an order that timing cannot change.

use std::num::NonZeroUsize;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

/// More threads than this would find too little to do.
const MOST_THREADS: usize = 64;

/// A pool of threads that help the calling one. By default it has none.
#[derive(Default)]
pub(crate) struct Helpers(Option<ThreadPool>);

impl Helpers {
    /// The caller is one of `threads`. If the system refuses the others, it works alone.
    pub fn new(threads: NonZeroUsize) -> Self {
        let helpers = threads.get().min(MOST_THREADS) - 1;
        Self((helpers > 0).then(|| ThreadPoolBuilder::new().num_threads(helpers).build().ok()).flatten())
    }

    /// Does `own`, while a helper does `other`. With no helper, that comes second.
    pub fn beside<R>(&self, own: impl FnOnce() -> R, other: impl FnOnce() + Send) -> R {
        let Some(pool) = &self.0 else {
            let result = own();
            other();
            return result;
        };
        pool.in_place_scope(|scope| {
            scope.spawn(|_| other());
            own()
        })
    }

    /// The results of `work` for each number below `count`. Each thread takes the next number when it is free.
    pub fn map<R: Send>(&self, count: usize, work: impl Fn(usize) -> R + Sync) -> Vec<R> {
        let Some(pool) = self.0.as_ref().filter(|_| count > 1) else { return (0..count).map(work).collect() };
        let next = AtomicUsize::new(0);
        let results = Mutex::new(Vec::with_capacity(count));
        let share = || {
            for number in std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&number| number < count) {
                let result = work(number);
                results.lock().expect("no thread fails while it has the lock").push((number, result));
            }
        };
        pool.in_place_scope(|scope| {
            for _ in 0..pool.current_num_threads().min(count - 1) {
                scope.spawn(|_| share());
            }
            share();
        });
        let mut results = results.into_inner().expect("no thread fails while it has the lock");
        results.sort_unstable_by_key(|&(number, _)| number);
        results.into_iter().map(|(_, result)| result).collect()
    }
}
