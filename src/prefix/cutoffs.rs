//! Which extensions of one slice are cut-offs. A hash only proposes: markings are compared exactly.

use std::num::NonZeroU32;

use smallvec::SmallVec;

use super::concurrency::Successors;
use super::extensions::Extension;
use super::markings::{Difference, Markings};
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

/// One thread's scratch space.
#[derive(Default)]
pub(super) struct Scratch {
    comparison: Comparison,
    difference: Difference,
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
    pub fn decide(&self, first: u32, scratch: &mut Scratch, cutoffs: &mut Vec<(u32, CutoffStatus)>) {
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
        let Scratch { comparison, difference } = scratch;
        self.markings.fit(difference);
        // For each new marking, the least extension so far that reaches it, and the others.
        let mut new_markings = SmallVec::<[(u32, SmallVec<[u32; 8]>); 1]>::new();
        for position in std::iter::successors(Some(first), |&at| self.same_hash[at as usize].1.map(NonZeroU32::get)) {
            let extension = self.slice[position as usize];
            if is_spared[extension.transition] || !self.is_safe(extension, difference) {
                continue;
            }
            let mut reaches = |marking, other: Option<&Extension>| {
                for each in other.into_iter().chain([extension]) {
                    self.flip(each, difference);
                }
                self.markings.differ_by(extension.parent.marking, marking, difference)
            };
            if let Some(&(_, event)) = older.iter().find(|&&(known, _)| reaches(known, None)) {
                cutoffs.push((position, CutoffStatus::OfEvent(event)));
            } else if let Some((least, others)) = new_markings.iter_mut().find(|(least, _)| {
                let other = self.slice[*least as usize];
                reaches(other.parent.marking, Some(other))
            }) {
                let is_smaller =
                    comparison.compare(self.prefix, self.successors, extension, self.slice[*least as usize]).is_lt();
                others.push(if is_smaller { std::mem::replace(least, position) } else { position });
            } else {
                new_markings.push((position, SmallVec::new()));
            }
        }
        for (least, others) in &new_markings {
            cutoffs.extend(others.iter().map(|&other| (other, CutoffStatus::OfExtension(*least))));
        }
    }

    /// Flips the places in which the marking of `extension` differs from its parent's.
    #[inline]
    fn flip(&self, extension: &Extension, difference: &mut Difference) {
        let flips = &self.prefix.net.flips;
        for &event in &extension.beyond {
            difference.flip(&flips[self.prefix.events[event].transition]);
        }
        difference.flip(&flips[extension.transition]);
    }

    /// Whether `extension` puts no second token on a place. One would flip the place to empty.
    fn is_safe(&self, extension: &Extension, difference: &mut Difference) -> bool {
        let net = &self.prefix.net;
        self.flip(extension, difference);
        let is_marked = |&place| extension.parent.cut.token(place).is_some() != difference.contains(place);
        let is_safe = !net.overflows[extension.transition] && net.post[extension.transition].iter().all(is_marked);
        difference.clear();
        is_safe
    }
}
