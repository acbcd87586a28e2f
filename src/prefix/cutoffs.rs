//! Which extensions of one slice are cut-offs. A hash only proposes: markings are compared exactly.

use std::num::NonZeroU32;

use smallvec::SmallVec;

use super::concurrency::Successors;
use super::extensions::Extension;
use super::markings::{Bits, Markings};
use super::order::Comparison;
use super::{EventId, Order, Prefix};
use crate::hash::Map;

/// Whether an extension is a cut-off, and of which corresponding event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum CutoffStatus {
    NotCutoff,
    /// A cut-off: this event of an earlier slice has the same marking.
    OfEvent(EventId),
    /// A cut-off: the extension at this position in the slice has the same marking and comes first.
    OfExtension(u32),
}

/// The local configurations to which a cut-off may correspond.
#[derive(Clone, Copy)]
pub(super) enum Scope {
    AnySize,
    EqualSize,
}

/// The cut-off criterion, applied to one slice.
pub(super) struct CutoffTest<'a> {
    prefix: &'a Prefix,
    successors: &'a Successors,
    markings: &'a Markings,
    scope: Scope,
    slice: &'a [&'a Extension],
    /// For each position: whether it is the first with its hash, and the next with that hash.
    same_hash: Vec<(bool, Option<NonZeroU32>)>,
}

impl<'a> CutoffTest<'a> {
    pub fn new(
        prefix: &'a Prefix,
        successors: &'a Successors,
        markings: &'a Markings,
        order: Order,
        scope: Scope,
        slice: &'a [&Extension],
    ) -> Self {
        let mut same_hash = vec![(true, None); slice.len()];
        if order == Order::Erv && slice.len() > 1 {
            let mut latest = Map::with_capacity_and_hasher(slice.len(), Default::default());
            for (extension, position) in slice.iter().zip(0u32..) {
                if let Some(earlier) = latest.insert(extension.hash, position) {
                    same_hash[earlier as usize].1 = NonZeroU32::new(position);
                    same_hash[position as usize].0 = false;
                }
            }
        }
        Self { prefix, successors, markings, scope, slice, same_hash }
    }

    /// If `first` is the first position with its hash, appends the cut-offs among all with that hash.
    pub fn decide(&self, first: u32, comparison: &mut Comparison, cutoffs: &mut Vec<(u32, CutoffStatus)>) {
        let (true, second) = self.same_hash[first as usize] else { return };
        let is_spared = &self.prefix.net.is_spared;
        let older: SmallVec<[_; 1]> = match self.scope {
            Scope::AnySize => {
                let may_correspond = |&(_, event): &(_, EventId)| !is_spared[self.prefix.events[event].transition];
                self.markings.with_hash(self.slice[first as usize].hash).filter(may_correspond).collect()
            }
            Scope::EqualSize => SmallVec::new(),
        };
        if older.is_empty() && second.is_none() {
            return;
        }
        // Each new marking, with the least extension so far that reaches it, and the others.
        let mut new_markings = SmallVec::<[(Bits, u32, SmallVec<[u32; 8]>); 1]>::new();
        for position in std::iter::successors(Some(first), |&at| self.same_hash[at as usize].1.map(NonZeroU32::get)) {
            let extension = self.slice[position as usize];
            let Some(marking) = self.marking(extension).filter(|_| !is_spared[extension.transition]) else { continue };
            if let Some(&(_, event)) = older.iter().find(|(known, _)| *known == marking) {
                cutoffs.push((position, CutoffStatus::OfEvent(event)));
            } else if let Some((_, least, others)) = new_markings.iter_mut().find(|(known, ..)| *known == marking) {
                let is_smaller =
                    comparison.compare(self.prefix, self.successors, extension, self.slice[*least as usize]).is_lt();
                others.push(if is_smaller { std::mem::replace(least, position) } else { position });
            } else {
                new_markings.push((marking, position, SmallVec::new()));
            }
        }
        for (_, least, others) in &new_markings {
            cutoffs.extend(others.iter().map(|&other| (other, CutoffStatus::OfExtension(*least))));
        }
    }

    /// The marking of the local configuration, unless it has a second token.
    fn marking(&self, extension: &Extension) -> Option<Bits> {
        let net = &self.prefix.net;
        let mut bits = self.markings.load(extension.parent.marking);
        for &event in &extension.beyond {
            bits.flip(&net.flips[self.prefix.events[event].transition]);
        }
        let transition = extension.transition;
        bits.flip(&net.flips[transition]);
        let safe = !net.overflows[transition] && net.post[transition].iter().all(|&place| bits.contains(place));
        safe.then_some(bits)
    }
}
