//! Which extensions of one slice are cut-offs. A hash only proposes: markings are compared exactly.

use std::num::NonZeroU32;

use smallvec::SmallVec;

use super::markings::{Difference, MarkingId, Markings};
use super::order::Comparison;
use super::slice::{Extension, Part};
use super::successors::Successors;
use super::{EventId, Prefix};
use crate::hash::Map;
use crate::limits::Stop;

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

/// An extension that no older event makes a cut-off, so that it contends with those of its slice.
#[derive(Clone, Copy)]
pub(super) struct Contender {
    hash: u64,
    /// Which part it is in, and where.
    part: u32,
    entry: u32,
}

/// A contender in the chain of those with its hash.
struct Link {
    part: u32,
    entry: u32,
    is_first: bool,
    next: Option<NonZeroU32>,
}

/// One thread's scratch space.
#[derive(Default)]
pub(super) struct Scratch {
    comparison: Comparison,
    difference: Difference,
}

/// The cut-off criterion.
pub(super) struct CutoffTest<'a> {
    pub prefix: &'a Prefix,
    pub successors: &'a Successors,
    pub markings: &'a Markings,
    pub scope: Scope,
}

impl CutoffTest<'_> {
    /// How each extension of `part`, which has this `number`, stands to older events. Also gives its contenders.
    pub fn against_older(
        &self,
        number: usize,
        part: &Part,
        scratch: &mut Scratch,
    ) -> (Vec<CutoffStatus>, Vec<Contender>) {
        self.markings.fit(&mut scratch.difference);
        let mut statuses = vec![CutoffStatus::NotCutoff; part.entries.len()];
        let mut contenders = Vec::with_capacity(part.entries.len());
        for (at, entry) in part.entries.iter().enumerate() {
            match self.older(part.extension(entry), &mut scratch.difference) {
                Some(event) => statuses[at] = CutoffStatus::OfEvent(event),
                None => contenders.push(Contender { hash: entry.hash, part: number as u32, entry: at as u32 }),
            }
        }
        (statuses, contenders)
    }

    #[inline]
    fn older(&self, extension: Extension, difference: &mut Difference) -> Option<EventId> {
        let Scope::AnySize = self.scope else { return None };
        for (marking, event) in self.markings.with_hash(extension.hash) {
            if self.prefix.net.are_partners(extension.transition, self.prefix.events[event].transition)
                && self.reaches(extension, marking, None, difference)
            {
                return Some(event);
            }
        }
        None
    }

    /// The cut-offs among `contenders`, each as its position and that of the extension to which it corresponds. Only
    /// the hashes of one `share`, out of so many `shares`, are looked at.
    pub fn within_slice(
        &self,
        parts: &[Part],
        contenders: &[Vec<Contender>],
        (share, shares): (usize, usize),
        scratch: &mut Scratch,
        check: impl Fn() -> Result<(), Stop>,
    ) -> Result<Vec<(u32, u32)>, Stop> {
        let Scratch { comparison, difference } = scratch;
        self.markings.fit(difference);
        let links = chains(contenders, share, shares);
        let mut cutoffs = Vec::new();
        for (count, first) in (1usize..).zip(links.iter().filter(|link| link.is_first && link.next.is_some())) {
            if count.is_multiple_of(512) {
                check()?;
            }
            let chain = std::iter::successors(Some(first), |link| link.next.map(|next| &links[next.get() as usize]));
            let extensions = chain.map(|&Link { part, entry, .. }| {
                let part = &parts[part as usize];
                (part.start as u32 + entry, part.extension(&part.entries[entry as usize]))
            });
            self.decide(extensions, comparison, difference, &mut cutoffs);
        }
        Ok(cutoffs)
    }

    /// Appends the cut-offs among some extensions that have one hash.
    fn decide<'e>(
        &self,
        extensions: impl Iterator<Item = (u32, Extension<'e>)>,
        comparison: &mut Comparison,
        difference: &mut Difference,
        cutoffs: &mut Vec<(u32, u32)>,
    ) {
        // For each marking, the least extension so far that reaches it, and the others.
        let mut markings = SmallVec::<[((u32, Extension), SmallVec<[u32; 8]>); 1]>::new();
        for (position, extension) in extensions {
            let known = markings.iter_mut().find(|((_, least), _)| {
                self.prefix.net.are_partners(extension.transition, least.transition)
                    && self.reaches(extension, least.parent.marking, Some(*least), difference)
            });
            if let Some((least, others)) = known {
                let is_smaller = comparison.compare(self.prefix, self.successors, &extension, &least.1).is_lt();
                others.push(if is_smaller { std::mem::replace(least, (position, extension)).0 } else { position });
            } else if self.flip_safely(extension, difference) {
                difference.clear();
                markings.push(((position, extension), SmallVec::new()));
            }
        }
        for ((least, _), others) in &markings {
            cutoffs.extend(others.iter().map(|&other| (other, *least)));
        }
    }

    /// Whether `extension` is safe and reaches `marking`, or the marking of `other`, whose parent has that one.
    #[inline]
    fn reaches(
        &self,
        extension: Extension,
        marking: MarkingId,
        other: Option<Extension>,
        difference: &mut Difference,
    ) -> bool {
        if !self.flip_safely(extension, difference) {
            return false;
        }
        if let Some(other) = other {
            self.flip(other, difference);
        }
        self.markings.differ_by(extension.parent.marking, marking, difference)
    }

    /// Flips the places in which the marking of `extension` differs from its parent's.
    #[inline]
    fn flip(&self, extension: Extension, difference: &mut Difference) {
        let flips = &self.prefix.net.flips;
        for &event in extension.beyond {
            difference.flip(&flips[self.prefix.events[event].transition]);
        }
        difference.flip(&flips[extension.transition]);
    }

    /// As [`Self::flip`], but gives false if `extension` puts a second token on a place, which would flip the place to
    /// empty.
    #[inline]
    fn flip_safely(&self, extension: Extension, difference: &mut Difference) -> bool {
        let net = &self.prefix.net;
        self.flip(extension, difference);
        let is_marked = |&place| extension.parent.cut.token(place).is_some() != difference.contains(place);
        let is_safe = !net.overflows[extension.transition] && net.post[extension.transition].iter().all(is_marked);
        if !is_safe {
            difference.clear();
        }
        is_safe
    }
}

fn chains(contenders: &[Vec<Contender>], share: usize, shares: usize) -> Vec<Link> {
    let expected = contenders.iter().map(Vec::len).sum::<usize>() / shares;
    let mut links: Vec<Link> = Vec::with_capacity(expected + expected / 16);
    let mut latest = Map::with_capacity_and_hasher(expected, Default::default());
    for &Contender { hash, part, entry } in contenders.iter().flatten() {
        if ((hash >> 32) * shares as u64) >> 32 == share as u64 {
            let at = links.len() as u32;
            let earlier = latest.insert(hash, at);
            links.push(Link { part, entry, is_first: earlier.is_none(), next: None });
            if let Some(earlier) = earlier {
                links[earlier as usize].next = NonZeroU32::new(at);
            }
        }
    }
    links
}
