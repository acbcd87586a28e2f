//! The possible extensions, by the size of their local configurations.

use std::collections::BTreeMap;

use super::EventId;
use super::extensions::Extension;

/// Where a batch of parents lay in its slice. A slice is kept in this order, which depends on the
/// prefix alone and keeps relatives together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Lineage {
    /// From 0 to 2^16.
    pub fraction: u32,
    pub first_parent: EventId,
}

/// Extensions of one size from one batch of parents. They stay in the memory where they were made.
pub(super) struct Brood {
    lineage: Lineage,
    pub extensions: Vec<Extension>,
}

impl Brood {
    /// Empties `found` into one brood for each size.
    pub fn sorted_out(lineage: Lineage, found: &mut Vec<Extension>) -> Vec<Self> {
        let mut sizes: Vec<_> = found.iter().map(|extension| extension.size).collect();
        sizes.sort_unstable();
        let brood = |same: &[u32]| Self { lineage, extensions: Vec::with_capacity(same.len()) };
        let mut broods: Vec<_> = sizes.chunk_by(u32::eq).map(brood).collect();
        sizes.dedup();
        for extension in found.drain(..) {
            broods[sizes.partition_point(|&size| size < extension.size)].extensions.push(extension);
        }
        broods
    }
}

#[derive(Default)]
pub(super) struct Queue {
    slices: BTreeMap<u32, Vec<Brood>>,
    len: usize,
}

impl Queue {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn push(&mut self, brood: Brood) {
        self.len += brood.extensions.len();
        self.slices.entry(brood.extensions[0].size).or_default().push(brood);
    }

    /// Takes out all the extensions of the least size.
    pub fn pop_slice(&mut self) -> Option<Vec<Brood>> {
        let (_, mut slice) = self.slices.pop_first()?;
        slice.sort_unstable_by_key(|brood| brood.lineage);
        self.len -= slice.iter().map(|brood| brood.extensions.len()).sum::<usize>();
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
