//! Which extensions of one slice are cut-offs. A hash only proposes: markings are compared exactly.

use std::num::NonZeroU32;

use smallvec::SmallVec;

use super::markings::{Difference, MarkingId};
use super::order::Comparison;
use super::slice::{Contender, CutoffStatus, Extension, Part};
use super::tables::Tables;
use super::{EventId, Order, Prefix};
use crate::hash::Map;
use crate::limits::Stop;

/// Fails if the work must stop.
pub(super) type Check<'a> = &'a (dyn Fn() -> Result<(), Stop> + Sync);

/// The local configurations to which a cut-off may correspond.
#[derive(Clone, Copy)]
pub(super) enum Scope {
    AnySize,
    EqualSize,
}

#[derive(Clone, Copy)]
pub(super) struct Criterion {
    pub order: Order,
    pub scope: Scope,
}

/// An extension that a smaller one of its slice makes a cut-off.
pub(super) struct Beaten {
    pub part: u32,
    pub position: u32,
    pub outputs: u32,
    /// The position of the smaller one.
    pub by: u32,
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
    pub tables: &'a Tables,
    pub scope: Scope,
}

impl CutoffTest<'_> {
    /// Finds how each extension of `part` stands to older events, and counts the outputs of its contenders.
    pub fn against_older(&self, part: &mut Part, scratch: &mut Scratch) {
        self.tables.markings.fit(&mut scratch.difference);
        part.statuses.clear();
        part.contenders.clear();
        let mut outputs = 0;
        for (at, entry) in part.entries.iter().enumerate() {
            let older = self.older(part.extension(at), entry.hash, &mut scratch.difference);
            part.statuses.push(older.map_or(CutoffStatus::NotCutoff, CutoffStatus::OfEvent));
            if older.is_none() {
                part.contenders.push(Contender { hash: entry.hash, entry: at as u32 });
                outputs += self.tables.prefix.net.post[entry.transition].len();
            }
        }
        part.outputs = outputs;
    }

    #[inline]
    fn older(&self, extension: Extension, hash: u64, difference: &mut Difference) -> Option<EventId> {
        let Scope::AnySize = self.scope else { return None };
        let mut proposed = self.tables.markings.with_hash(hash, extension.transition);
        proposed.find(|&(marking, _)| self.reaches(extension, marking, None, difference)).map(|(_, event)| event)
    }

    /// The cut-offs among the contenders. Only the hashes of one `share`, out of so many `shares`, are looked at.
    pub fn within_slice(
        &self,
        parts: &[Part],
        (share, shares): (usize, usize),
        scratch: &mut Scratch,
        check: Check,
    ) -> Result<Vec<Beaten>, Stop> {
        let Scratch { comparison, difference } = scratch;
        self.tables.markings.fit(difference);
        let links = chains(parts, share, shares);
        let mut cutoffs = Vec::new();
        for (count, first) in (1usize..).zip(links.iter().filter(|link| link.is_first && link.next.is_some())) {
            if count.is_multiple_of(512) {
                check()?;
            }
            let chain = std::iter::successors(Some(first), |link| link.next.map(|next| &links[next.get() as usize]));
            self.decide(parts, chain, comparison, difference, &mut cutoffs);
        }
        Ok(cutoffs)
    }

    /// Appends the cut-offs among a `chain` of contenders that have one hash.
    fn decide<'l>(
        &self,
        parts: &[Part],
        chain: impl Iterator<Item = &'l Link>,
        comparison: &mut Comparison,
        difference: &mut Difference,
        cutoffs: &mut Vec<Beaten>,
    ) {
        let entry = |link: &Link| &parts[link.part as usize].entries[link.entry as usize];
        let position = |link: &Link| parts[link.part as usize].start as u32 + link.entry;
        // For each marking, the least extension so far that reaches it, and the others.
        let mut markings = SmallVec::<[((&Link, Extension), SmallVec<[&Link; 8]>); 1]>::new();
        for link in chain {
            let extension = parts[link.part as usize].extension(link.entry as usize);
            let known = markings.iter_mut().find(|((_, least), _)| {
                self.tables.markings.are_partners(extension.transition, least.transition)
                    && self.reaches(extension, least.parent_marking, Some(*least), difference)
            });
            if let Some((least, others)) = known {
                let is_smaller = comparison.compare(self.tables, &extension, &least.1).is_lt();
                others.push(if is_smaller { std::mem::replace(least, (link, extension)).0 } else { link });
            } else if self.is_safe(extension, difference) {
                markings.push(((link, extension), SmallVec::new()));
            }
        }
        for ((least, _), others) in &markings {
            for other in others {
                let outputs = self.tables.prefix.net.post[entry(other).transition].len() as u32;
                cutoffs.push(Beaten { part: other.part, position: position(other), outputs, by: position(least) });
            }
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
        if !self.is_safe(extension, difference) {
            return false;
        }
        self.flip(extension, difference);
        if let Some(other) = other {
            self.flip(other, difference);
        }
        self.tables.markings.differ_by(extension.parent_marking, marking, difference)
    }

    /// Flips the places in which the marking of `extension` differs from its parent's.
    #[inline]
    fn flip(&self, extension: Extension, difference: &mut Difference) {
        let flips = &self.tables.prefix.net.flips;
        for &event in extension.beyond {
            difference.flip(&flips[self.tables.prefix.events[event].transition]);
        }
        difference.flip(&flips[extension.transition]);
    }

    /// Whether `extension` puts no second token on a place. Flipping would show such a place as empty.
    #[inline]
    fn is_safe(&self, extension: Extension, difference: &mut Difference) -> bool {
        let Prefix { net, components: all, .. } = &self.tables.prefix;
        let components = &all.post[extension.transition];
        if net.overflows[extension.transition] || components.iter().all(|&each| all.is_proved(each)) {
            return !net.overflows[extension.transition];
        }
        self.flip(extension, difference);
        let cut = extension.parent.cut.view();
        let is_safe = components.iter().zip(&net.post[extension.transition]).all(|(&component, &place)| {
            all.is_proved(component) || cut.last(component).token().is_some() != difference.contains(place)
        });
        difference.clear();
        is_safe
    }
}

fn chains(parts: &[Part], share: usize, shares: usize) -> Vec<Link> {
    let expected = parts.iter().map(|part| part.contenders.len()).sum::<usize>() / shares;
    let mut links: Vec<Link> = Vec::with_capacity(expected + expected / 16);
    let mut latest = Map::with_capacity_and_hasher(expected + expected / 16, Default::default());
    for (part, Part { contenders, .. }) in (0..).zip(parts) {
        for &Contender { hash, entry } in contenders {
            if ((hash >> 32) * shares as u64) >> 32 == share as u64 {
                let at = links.len() as u32;
                let earlier = latest.insert(hash as u32, at);
                links.push(Link { part, entry, is_first: earlier.is_none(), next: None });
                if let Some(earlier) = earlier {
                    links[earlier as usize].next = NonZeroU32::new(at);
                }
            }
        }
    }
    links
}
