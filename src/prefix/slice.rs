//! The extensions of the least size, out of the queue and with all that is needed to make events of them.

use std::ops::Range;
use std::sync::Arc;

use super::causes::CauseWalk;
use super::queue::{ExtensionBatch, LocalConfiguration};
use super::{ConditionId, EventId, Prefix};

use crate::limits::Unit;
use crate::net::TransitionId;

#[derive(Clone, Copy)]
pub(super) struct Extension<'a> {
    pub transition: TransitionId,
    pub preset: &'a [ConditionId],
    pub parent: &'a LocalConfiguration,
    /// The extension's causes that are not in the parent's local configuration.
    pub beyond: &'a [EventId],
    /// The hash of the marking of its local configuration.
    pub hash: u64,
    /// The extension's Foata level.
    pub level: u32,
}

pub(super) struct Entry {
    pub parent: Arc<LocalConfiguration>,
    pub hash: u64,
    pub transition: TransitionId,
    level: u32,
    inputs: Range<u32>,
    beyond: Range<u32>,
}

impl Entry {
    /// The entry's causes, out of the `causes` of its whole part.
    #[inline]
    pub fn beyond<'a>(&self, causes: &'a [EventId]) -> &'a [EventId] {
        &causes[self.beyond.start as usize..self.beyond.end as usize]
    }
}

/// A stretch of a slice, which one thread works on at a time.
pub(super) struct Part {
    /// The position of its first extension in the slice.
    pub start: usize,
    /// How many inputs and outputs its extensions have.
    pub arcs: usize,
    pub entries: Vec<Entry>,
    inputs: Vec<ConditionId>,
    pub causes: Vec<EventId>,
}

impl Part {
    /// Empties `batches`, whose extensions have local configurations of this `size`.
    pub fn new(prefix: &Prefix, start: usize, size: u32, batches: &mut [ExtensionBatch], walk: &mut CauseWalk) -> Self {
        let entries = Vec::with_capacity(batches.iter().map(|batch| batch.extensions.len()).sum());
        let mut part =
            Self { start, arcs: 0, entries, inputs: std::mem::take(&mut batches[0].inputs), causes: Vec::new() };
        part.inputs.reserve_exact(batches.iter().map(|batch| batch.inputs.len()).sum());
        let mut first_input = 0;
        for batch in batches {
            part.inputs.extend(std::mem::take(&mut batch.inputs));
            for (parent, transition) in std::mem::take(&mut batch.extensions) {
                let inputs = first_input..first_input + prefix.net.pre[transition].len();
                let preset = &part.inputs[inputs.clone()];
                let first_cause = part.causes.len();
                let count = (size - parent.size - 1) as usize;
                walk.append(prefix, &parent.cut, (transition, preset), count, &mut part.causes);
                let mut hash = parent.hash ^ prefix.net.hashes[transition];
                for &cause in &part.causes[first_cause..] {
                    hash ^= prefix.net.hashes[prefix.events[cause].transition];
                }
                first_input = inputs.end;
                part.arcs += inputs.len() + prefix.net.post[transition].len();
                part.entries.push(Entry {
                    parent,
                    hash,
                    transition,
                    level: prefix.level_after(preset),
                    inputs: inputs.start as u32..inputs.end as u32,
                    beyond: first_cause as u32..part.causes.len() as u32,
                });
            }
        }
        Unit::Event.charge(part.entries.len());
        Unit::EventArc.charge(part.arcs);
        part
    }

    #[inline]
    pub fn extension<'a>(&'a self, entry: &'a Entry) -> Extension<'a> {
        Extension {
            transition: entry.transition,
            preset: &self.inputs[entry.inputs.start as usize..entry.inputs.end as usize],
            parent: &entry.parent,
            beyond: entry.beyond(&self.causes),
            hash: entry.hash,
            level: entry.level,
        }
    }
}
