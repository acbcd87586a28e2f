//! The possible extensions, by the size of their local configurations, and the searches that may find more of them.
//!
//! Of a prefix that is stopped, most extensions never leave the queue. So little is kept of them here.

use std::collections::BTreeMap;
use std::sync::Arc;

use smallvec::SmallVec;

use super::cut::Cut;
use super::markings::MarkingId;
use super::{ConditionId, EventId};
use crate::limits::Work;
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

pub(super) type Configurations = SmallVec<[Arc<LocalConfiguration>; 2]>;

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
    pub configurations: Configurations,
    /// All extensions with fewer causes than this beyond their parent's past have been found.
    pub fewest_causes: usize,
    /// The extensions that earlier searches have found, and the work that the last one took.
    pub found: usize,
    pub work: Work,
}

impl Parents {
    pub fn new(position: Position, configurations: Configurations) -> Self {
        Self { position, configurations, fewest_causes: 0, found: 0, work: Work::ZERO }
    }

    /// A guess at the number of extensions that a suspended search has left out. It is not 0.
    fn left_out(&self) -> usize {
        8 * GROUP + 2 * self.found
    }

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
    /// How many causes each has beyond its parent's past.
    pub causes: usize,
    pub position: Position,
    /// The parent and the transition of each, and their presets back to back. More presets may follow.
    pub extensions: SmallVec<[(Arc<LocalConfiguration>, TransitionId); 2]>,
    pub inputs: SmallVec<[ConditionId; 8]>,
}

#[derive(Default)]
struct Slice {
    batches: Vec<ExtensionBatch>,
    extensions: usize,
    suspended: Vec<Parents>,
}

#[derive(Default)]
pub(super) struct Queue {
    /// The groups whose extensions of the size that is due are yet to be sought, in the order of their parents.
    pub unsearched: Vec<Parents>,
    slices: BTreeMap<u32, Slice>,
    /// The extensions, and those that the suspended searches are taken to have left out.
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

    /// About how many extensions are yet to become events, apart from those of unsearched groups. It is 0 only if none is.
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
        self.waiting += parents.left_out();
        self.slices.entry(parents.due_size()).or_default().suspended.push(parents);
    }

    /// Makes `unsearched`, which is empty, the searches that may find extensions of the least size. Says whether there are any.
    pub fn resume_what_is_due(&mut self) -> bool {
        let Some(mut slice) = self.slices.first_entry().filter(|slice| !slice.get().suspended.is_empty()) else {
            return false;
        };
        self.unsearched.append(&mut slice.get_mut().suspended);
        if slice.get().batches.is_empty() {
            slice.remove();
        }
        self.unsearched.sort_unstable_by_key(|parents| parents.position.first);
        self.waiting -= self.unsearched.iter().map(Parents::left_out).sum::<usize>();
        true
    }

    pub fn drop_unsearched(&mut self) {
        let events = GROUP * self.unsearched.len();
        drop_in_background(std::mem::take(&mut self.unsearched), events);
    }

    /// Takes out all the extensions of the least size, once no search is due. If they are over `most`,
    /// only the first so many are kept, in the order of their parents.
    pub fn pop_slice(&mut self, most: usize) -> Option<Vec<ExtensionBatch>> {
        let (_, Slice { mut batches, extensions, suspended }) = self.slices.pop_first()?;
        assert!(suspended.is_empty(), "the searches that are due have been resumed");
        self.waiting -= extensions;
        if extensions > most {
            batches.sort_unstable_by_key(|batch| batch.position.first);
            let mut room = most;
            let mut needed = 0;
            while room > 0 {
                batches[needed].extensions.truncate(room);
                room -= batches[needed].extensions.len();
                needed += 1;
            }
            drop_in_background(batches.split_off(needed), extensions - most);
        }
        batches.sort_unstable_by_key(|batch| batch.position);
        Some(batches)
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        self.drop_unsearched();
        drop_in_background(std::mem::take(&mut self.slices), self.waiting);
    }
}

/// Freeing what belongs to millions of `events` takes seconds that a stopped run should not wait for.
pub(super) fn drop_in_background(holder: impl Send + 'static, events: usize) {
    if events > 20_000 {
        drop(std::thread::Builder::new().spawn(|| drop(holder)));
    }
}
