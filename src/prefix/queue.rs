//! The possible extensions, by the size of their local configurations.
//!
//! Of a prefix that is stopped, most extensions never leave the queue. So little is kept of them here.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::cut::Cut;
use super::markings::MarkingId;
use super::{ConditionId, EventId};
use crate::limits::{Limits, Stop};
use crate::net::TransitionId;

/// What is kept of a local configuration while extensions of its event wait in the queue.
#[derive(Clone, Debug)]
pub(super) struct LocalConfiguration {
    pub event: EventId,
    pub size: u32,
    pub marking: MarkingId,
    pub hash: u64,
    pub cut: Cut,
}

/// Neighbouring events of one slice, whose extensions are kept together.
pub(super) struct Parents {
    /// Where they lie in the slice, from 0 to 2^16.
    pub fraction: u32,
    pub configurations: Vec<Arc<LocalConfiguration>>,
}

/// Extensions of one size from one group of parents. They stay in the memory where they were made.
pub(super) struct ExtensionBatch {
    size: u32,
    /// The parents' fraction, and the first of them. A slice is kept in this order, which depends on the prefix alone.
    position: (u32, EventId),
    /// The parent and the transition of each, and their presets back to back.
    pub extensions: Vec<(Arc<LocalConfiguration>, TransitionId)>,
    pub inputs: Vec<ConditionId>,
}

#[derive(Default)]
struct OpenBatch {
    causes: usize,
    extensions: Vec<(Arc<LocalConfiguration>, TransitionId)>,
    inputs: Vec<ConditionId>,
}

/// The extensions that have been found for one group of parents.
#[derive(Default)]
pub(super) struct Found {
    /// The batches of extensions, of which only the first `open` are in use.
    batches: Vec<OpenBatch>,
    open: usize,
    /// For a number of causes, the position of its batch, if that agrees.
    positions: Vec<usize>,
    len: usize,
}

impl Found {
    pub fn len(&self) -> usize {
        self.len
    }

    /// Adds an extension that has so many `causes` beyond the past of `parent`.
    #[inline]
    pub fn push(
        &mut self,
        parent: &Arc<LocalConfiguration>,
        transition: TransitionId,
        preset: &[ConditionId],
        causes: usize,
    ) {
        let known = self.positions.get(causes).filter(|&&at| at < self.open && self.batches[at].causes == causes);
        let at = known.copied().unwrap_or_else(|| self.open_batch(causes));
        self.batches[at].extensions.push((Arc::clone(parent), transition));
        self.batches[at].inputs.extend_from_slice(preset);
        self.len += 1;
    }

    fn open_batch(&mut self, causes: usize) -> usize {
        let at = self.open;
        self.open += 1;
        self.batches.resize_with(self.open.max(self.batches.len()), OpenBatch::default);
        self.batches[at].causes = causes;
        self.positions.resize((causes + 1).max(self.positions.len()), 0);
        self.positions[causes] = at;
        at
    }

    pub fn check(&self, limits: &Limits) -> Result<(), Stop> {
        check_waiting(self.len, limits)
    }

    pub fn empty_into(&mut self, parents: &Parents, batches: &mut Vec<ExtensionBatch>) {
        let first = &parents.configurations[0];
        for batch in &mut self.batches[..self.open] {
            batches.push(ExtensionBatch {
                size: first.size + batch.causes as u32 + 1,
                position: (parents.fraction, first.event),
                extensions: batch.extensions.drain(..).collect(),
                inputs: batch.inputs.drain(..).collect(),
            });
        }
        self.open = 0;
        self.len = 0;
    }
}

/// Every extension becomes an event. So with far more `waiting` than the limit on events, the prefix is sure to stay
/// incomplete, and one join could go on finding them for ever.
pub(super) fn check_waiting(waiting: usize, limits: &Limits) -> Result<(), Stop> {
    match limits.event_limit() {
        Some(events) if waiting > events.saturating_add(200_000) => Err(Stop::Events(events)),
        _ => Ok(()),
    }
}

#[derive(Default)]
pub(super) struct Queue {
    slices: BTreeMap<u32, Vec<ExtensionBatch>>,
    len: usize,
}

impl Queue {
    /// The size of the local configurations of the next slice.
    pub fn least_size(&self) -> Option<u32> {
        self.slices.keys().next().copied()
    }

    /// How many extensions the next slice has.
    pub fn next_count(&self) -> usize {
        self.slices.values().take(1).flatten().map(|batch| batch.extensions.len()).sum()
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn push(&mut self, batch: ExtensionBatch) {
        self.len += batch.extensions.len();
        self.slices.entry(batch.size).or_default().push(batch);
    }

    /// Takes out all the extensions of the least size, and gives that size.
    pub fn pop_slice(&mut self) -> Option<(u32, Vec<ExtensionBatch>)> {
        let (size, mut slice) = self.slices.pop_first()?;
        slice.sort_unstable_by_key(|batch| batch.position);
        self.len -= slice.iter().map(|batch| batch.extensions.len()).sum::<usize>();
        Some((size, slice))
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        drop_in_background(std::mem::take(&mut self.slices), self.len);
    }
}

/// Freeing millions of `extensions` takes seconds that a stopped run should not wait for.
pub(super) fn drop_in_background(holder: impl Send + 'static, extensions: usize) {
    if extensions > 20_000 {
        drop(std::thread::Builder::new().spawn(|| drop(holder)));
    }
}
