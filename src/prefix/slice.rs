//! The extensions of the least size, out of the queue and with all that is needed to make events of them.

use std::ops::Range;
use std::sync::Arc;

use super::causes::CauseWalk;
use super::markings::MarkingId;
use super::queue::{ExtensionBatch, LocalConfiguration};
use super::{ConditionId, EventId, Prefix};
use crate::limits::Unit;
use crate::net::TransitionId;

#[derive(Clone, Copy)]
pub(super) struct Extension<'a> {
    pub transition: TransitionId,
    pub parent: &'a Arc<LocalConfiguration>,
    pub parent_marking: MarkingId,
    /// The extension's causes that are not in the parent's local configuration.
    pub beyond: &'a [EventId],
    /// The extension's Foata level.
    pub level: u32,
}

pub(super) struct Entry {
    pub parent_marking: MarkingId,
    /// The hash of the marking of the extension's local configuration.
    pub hash: u64,
    pub transition: TransitionId,
    pub level: u32,
    inputs: Range<u32>,
    beyond: Range<u32>,
}

impl Entry {
    /// The entry's preset, out of the `inputs` of its whole part.
    #[inline]
    pub fn preset<'a>(&self, inputs: &'a [ConditionId]) -> &'a [ConditionId] {
        &inputs[self.inputs.start as usize..self.inputs.end as usize]
    }

    /// The entry's causes, out of the `causes` of its whole part.
    #[inline]
    pub fn beyond<'a>(&self, causes: &'a [EventId]) -> &'a [EventId] {
        &causes[self.beyond.start as usize..self.beyond.end as usize]
    }
}

/// Whether an extension is a cut-off, and of which corresponding event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum CutoffStatus {
    NotCutoff,
    /// A cut-off: this event of an earlier slice has the same marking.
    OfEvent(EventId),
    /// A cut-off: the extension at this position in the slice has the same marking and comes first.
    OfExtension(u32),
}

/// An extension that no older event makes a cut-off, so that it contends with those of its slice.
#[derive(Clone, Copy)]
pub(super) struct Contender {
    pub hash: u64,
    /// Where it is in its part.
    pub entry: u32,
}

/// A stretch of a slice, which one thread works on at a time. The space serves one slice after another.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Part {
    /// The position of its first extension in the slice.
    pub start: usize,
    /// The batches that are yet to become entries.
    pub batches: Vec<ExtensionBatch>,
    pub entries: Vec<Entry>,
    /// The parent of each entry. They are kept apart because the entries are read by other threads.
    pub parents: Vec<Arc<LocalConfiguration>>,
    pub inputs: Vec<ConditionId>,
    pub causes: Vec<EventId>,
    /// How each stands to the events of earlier slices, and those that none of them makes a cut-off.
    pub statuses: Vec<CutoffStatus>,
    pub contenders: Vec<Contender>,
    /// How many inputs and outputs its extensions have.
    pub arcs: usize,
    /// How many outputs those have that are not known to be cut-offs, and the index that the first of them will get.
    pub outputs: usize,
    pub first_output: usize,
}

impl Part {
    /// Makes entries of the batches.
    pub fn unpack(&mut self, prefix: &Prefix, walk: &mut CauseWalk) {
        let Self { batches, entries, parents, inputs, causes, .. } = self;
        let net = &prefix.net;
        entries.clear();
        inputs.clear();
        causes.clear();
        let mut outputs = 0;
        for batch in batches.drain(..) {
            let mut first_input = inputs.len();
            inputs.extend_from_slice(&batch.inputs);
            for (parent, transition) in batch.extensions {
                let own_inputs = first_input..first_input + net.pre[transition].len();
                let preset = &inputs[own_inputs.clone()];
                let first_cause = causes.len();
                if batch.causes > 0 {
                    walk.append(prefix, parent.cut.view(), (transition, preset), batch.causes, causes);
                }
                let mut hash = parent.hash ^ net.hashes[transition];
                for &cause in &causes[first_cause..] {
                    hash ^= net.hashes[prefix.events[cause].transition];
                }
                first_input = own_inputs.end;
                outputs += net.post[transition].len();
                entries.push(Entry {
                    parent_marking: parent.marking,
                    hash,
                    transition,
                    level: prefix.level_after(preset),
                    inputs: own_inputs.start as u32..own_inputs.end as u32,
                    beyond: first_cause as u32..causes.len() as u32,
                });
                parents.push(parent);
            }
        }
        self.arcs = self.inputs.len() + outputs;
        Unit::Event.charge(self.entries.len());
        Unit::EventArc.charge(self.arcs);
    }

    #[inline]
    pub fn extension(&self, at: usize) -> Extension<'_> {
        let entry @ Entry { parent_marking, transition, level, .. } = &self.entries[at];
        let beyond = entry.beyond(&self.causes);
        Extension {
            transition: *transition,
            parent: &self.parents[at],
            parent_marking: *parent_marking,
            beyond,
            level: *level,
        }
    }
}
