//! The possible extensions, by the size of their local configurations.

use std::collections::BTreeMap;

use super::EventId;
use super::extensions::Extension;

/// Where a batch of parents lay in its slice. A slice is kept in this order, which depends on the
/// prefix alone and keeps the extensions of neighbouring events together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct BatchPosition {
    /// From 0 to 2^16.
    pub fraction: u32,
    pub first_parent: EventId,
}

/// Extensions of one size from one batch of parents. They stay in the memory where they were made.
pub(super) struct ExtensionBatch {
    position: BatchPosition,
    pub extensions: Vec<Extension>,
}

impl ExtensionBatch {
    /// Empties `found` into one batch for each size.
    pub fn by_size(position: BatchPosition, found: &mut Vec<Extension>) -> Vec<Self> {
        let mut sizes: Vec<_> = found.iter().map(|extension| extension.size).collect();
        sizes.sort_unstable();
        let batch = |same: &[u32]| Self { position, extensions: Vec::with_capacity(same.len()) };
        let mut batches: Vec<_> = sizes.chunk_by(u32::eq).map(batch).collect();
        sizes.dedup();
        for extension in found.drain(..) {
            batches[sizes.partition_point(|&size| size < extension.size)].extensions.push(extension);
        }
        batches
    }
}

#[derive(Default)]
pub(super) struct Queue {
    slices: BTreeMap<u32, Vec<ExtensionBatch>>,
    len: usize,
}

impl Queue {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn push(&mut self, batch: ExtensionBatch) {
        self.len += batch.extensions.len();
        self.slices.entry(batch.extensions[0].size).or_default().push(batch);
    }

    /// Takes out all the extensions of the least size.
    pub fn pop_slice(&mut self) -> Option<Vec<ExtensionBatch>> {
        let (_, mut slice) = self.slices.pop_first()?;
        slice.sort_unstable_by_key(|batch| batch.position);
        self.len -= slice.iter().map(|batch| batch.extensions.len()).sum::<usize>();
        Some(slice)
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        drop_in_background(std::mem::take(&mut self.slices).into_values().flatten().collect());
    }
}

/// Freeing millions of extensions takes seconds that a stopped run should not wait for.
pub(super) fn drop_in_background<T: Send + 'static>(batches: Vec<T>) {
    if batches.len() > 2_000 {
        drop(std::thread::Builder::new().spawn(|| drop(batches)));
    }
}
