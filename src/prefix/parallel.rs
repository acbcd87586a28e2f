//! Sharing the work on one slice among threads, with results in an order that timing cannot change.

use std::sync::Mutex;

/// Waking a thread costs about as much as this many items of work.
const ITEMS_PER_THREAD: usize = 48;
/// Small enough that threads finish together, large enough that they seldom meet at the lock.
pub(super) const CHUNK: usize = 32;

/// Calls `work` on each of `chunks`, which hold `items` in all, and gives the results in order.
/// With several workers, it must be called from a pool of as many threads.
pub(super) fn map<Worker: Send, Chunk: Send, Output: Send>(
    workers: &mut [Worker],
    items: usize,
    chunks: impl Iterator<Item = Chunk> + Send,
    work: impl Fn(&mut Worker, Chunk) -> Output + Sync,
) -> Vec<Output> {
    let threads = (items / ITEMS_PER_THREAD).clamp(1, workers.len());
    if threads == 1 {
        return chunks.map(|chunk| work(&mut workers[0], chunk)).collect();
    }
    let chunks = Mutex::new(chunks.enumerate());
    let take = || chunks.lock().ok()?.next();
    let drain = |worker: &mut Worker, outputs: &mut Vec<_>| {
        *outputs = std::iter::from_fn(take).map(|(position, chunk)| (position, work(worker, chunk))).collect();
    };
    let mut outputs: Vec<_> = (0..threads).map(|_| Vec::new()).collect();
    rayon_core::scope(|scope| {
        let mut shares = workers.iter_mut().zip(&mut outputs);
        let own = shares.next();
        shares.for_each(|(worker, outputs)| scope.spawn(|_| drain(worker, outputs)));
        own.into_iter().for_each(|(worker, outputs)| drain(worker, outputs));
    });
    let mut outputs: Vec<_> = outputs.into_iter().flatten().collect();
    outputs.sort_unstable_by_key(|&(position, _)| position);
    outputs.into_iter().map(|(_, output)| output).collect()
}

/// Moves `items` into chunks of [`CHUNK`], so that each thread frees what it has finished with.
pub(super) fn owned_chunks<T: Send>(mut items: impl Iterator<Item = T> + Send) -> impl Iterator<Item = Vec<T>> + Send {
    std::iter::from_fn(move || Some(Vec::from_iter(items.by_ref().take(CHUNK))).filter(|chunk| !chunk.is_empty()))
}
