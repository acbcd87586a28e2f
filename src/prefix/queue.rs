//! The possible extensions, by the size of their local configurations, and the searches that may find more of them.
//!
//! Of a prefix that is stopped, most extensions never leave the queue. So little is kept of them here.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::cut::Cut;
use super::markings::MarkingId;
use super::{ConditionId, EventId};
use crate::net::TransitionId;

/// The most parents in a group: few enough that threads finish together.
pub(super) const GROUP: usize = 32;

/// What is kept of a local configuration while extensions of its event wait in the queue.
#[derive(Clone, Debug)]
pub(super) struct LocalConfiguration {
    pub event: EventId,
    pub size: u32,
    pub marking: MarkingId,
    pub hash: u64,
    pub cut: Cut,
}

/// Where a group of parents lies in its slice, from 0 to 2^16, and the first of them. A slice is kept in this order, which
/// depends on the prefix alone.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Position {
    pub fraction: u32,
    pub first: EventId,
}

/// Neighbouring events of one slice, whose extensions are sought and kept together.
pub(super) struct Parents {
    pub position: Position,
    /// Those whose search is not finished. There is at least one.
    pub configurations: Vec<Arc<LocalConfiguration>>,
    /// All extensions with fewer causes than this beyond their parent's past have been found.
    pub fewest_causes: usize,
    /// How many extensions the last search was allowed to find before they were due, or 0 before the first.
    pub allowance: usize,
}

impl Parents {
    /// The size of the parents' local configurations.
    pub fn size(&self) -> u32 {
        self.configurations[0].size
    }

    /// No extension that is yet to be found is smaller than this.
    pub fn due_size(&self) -> u32 {
        self.size() + self.fewest_causes as u32 + 1
    }
}

/// Extensions of one size from one group of parents. They stay in the memory where they were made.
pub(super) struct ExtensionBatch {
    pub size: u32,
    pub position: Position,
    /// The parent and the transition of each, and their presets back to back.
    pub extensions: Vec<(Arc<LocalConfiguration>, TransitionId)>,
    pub inputs: Vec<ConditionId>,
}

#[derive(Default)]
struct Slice {
    batches: Vec<ExtensionBatch>,
    extensions: usize,
    suspended: Vec<Parents>,
}

#[derive(Default)]
pub(super) struct Queue {
    slices: BTreeMap<u32, Slice>,
    /// The extensions, and the allowances of the suspended searches.
    waiting: usize,
}

impl Queue {
    /// No extension that is yet to become an event is smaller than this.
    pub fn least_size(&self) -> Option<u32> {
        self.slices.keys().next().copied()
    }

    /// How many extensions of the least size have been found.
    pub fn next_count(&self) -> usize {
        self.slices.values().next().map_or(0, |slice| slice.extensions)
    }

    /// About how many extensions are yet to become events. It is 0 only if there are none.
    pub fn waiting(&self) -> usize {
        self.waiting
    }

    pub fn push(&mut self, batch: ExtensionBatch) {
        let slice = self.slices.entry(batch.size).or_default();
        slice.extensions += batch.extensions.len();
        self.waiting += batch.extensions.len();
        slice.batches.push(batch);
    }

    /// Keeps a search until the size is due at which it may find more.
    pub fn suspend(&mut self, parents: Parents) {
        self.waiting += parents.allowance;
        self.slices.entry(parents.due_size()).or_default().suspended.push(parents);
    }

    /// Takes out the searches that may find extensions of the least size, in the order of their parents.
    pub fn take_due(&mut self) -> Vec<Parents> {
        let Some(mut slice) = self.slices.first_entry() else { return Vec::new() };
        let mut due = std::mem::take(&mut slice.get_mut().suspended);
        if slice.get().batches.is_empty() {
            slice.remove();
        }
        due.sort_unstable_by_key(|parents| parents.position.first);
        self.waiting -= due.iter().map(|parents| parents.allowance).sum::<usize>();
        due
    }

    /// Takes out all the extensions of the least size, once no search is due, and gives that size. If they are over
    /// `most`, only the first so many are kept, in the order of their parents.
    pub fn pop_slice(&mut self, most: usize) -> Option<(u32, Vec<ExtensionBatch>)> {
        let (size, Slice { mut batches, extensions, suspended }) = self.slices.pop_first()?;
        assert!(suspended.is_empty(), "the searches that are due have been taken out");
        self.waiting -= extensions;
        if extensions > most {
            batches.sort_unstable_by_key(|batch| batch.position.first);
            let mut before = 0;
            let is_needed = |batch: &&ExtensionBatch| {
                before += batch.extensions.len();
                before - batch.extensions.len() < most
            };
            let needed = batches.iter().take_while(is_needed).count();
            drop_in_background(batches.split_off(needed), extensions - most);
        }
        batches.sort_unstable_by_key(|batch| batch.position);
        Some((size, batches))
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        drop_in_background(std::mem::take(&mut self.slices), self.waiting);
    }
}

/// Freeing millions of `extensions` takes seconds that a stopped run should not wait for.
pub(super) fn drop_in_background(holder: impl Send + 'static, extensions: usize) {
    if extensions > 20_000 {
        drop(std::thread::Builder::new().spawn(|| drop(holder)));
    }
}
