//! Sharing the work on one slice among threads, with results in an order that timing cannot change.

use std::sync::Mutex;

/// Starting a thread costs about as much as this many items of work.
const ITEMS_PER_THREAD: usize = 128;
/// Small enough that threads finish together, large enough that they seldom meet at the lock.
pub(super) const CHUNK: usize = 32;

/// Calls `work` on each of `chunks`, which hold `items` in all, and gives the results in order.
pub(super) fn map<Worker: Send, Chunk: Send, Output: Send>(
    workers: &mut [Worker],
    items: usize,
    chunks: impl Iterator<Item = Chunk> + Send,
    work: impl Fn(&mut Worker, Chunk) -> Output + Sync,
) -> Vec<Output> {
    let threads = (items / ITEMS_PER_THREAD).clamp(1, workers.len());
    let (own, others) = workers[..threads].split_first_mut().expect("there is always one worker");
    if others.is_empty() {
        return chunks.map(|chunk| work(own, chunk)).collect();
    }
    let chunks = Mutex::new(chunks.enumerate());
    let take = || chunks.lock().ok()?.next();
    let drain = |worker: &mut Worker| -> Vec<_> {
        std::iter::from_fn(take).map(|(position, chunk)| (position, work(worker, chunk))).collect()
    };
    let mut outputs = std::thread::scope(|scope| {
        // A thread that the system refuses leaves its share to the rest.
        let spawn = |worker| std::thread::Builder::new().spawn_scoped(scope, || drain(worker)).ok();
        let handles: Vec<_> = others.iter_mut().filter_map(spawn).collect();
        let mut outputs = drain(own);
        for handle in handles {
            outputs.extend(handle.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        outputs
    });
    outputs.sort_unstable_by_key(|&(position, _)| position);
    outputs.into_iter().map(|(_, output)| output).collect()
}

/// Moves `items` into chunks of [`CHUNK`], so that each thread frees what it has finished with.
pub(super) fn owned_chunks<T: Send>(mut items: impl Iterator<Item = T> + Send) -> impl Iterator<Item = Vec<T>> + Send {
    std::iter::from_fn(move || Some(Vec::from_iter(items.by_ref().take(CHUNK))).filter(|chunk| !chunk.is_empty()))
}
