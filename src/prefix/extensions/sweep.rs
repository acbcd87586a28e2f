//! The candidates of many foci at once, with one bit for each focus.
//!
//! A condition is *available* to a focus if it is in the cut, or comes from an older event whose inputs are all
//! available. One pass forward from the cuts, in the order of the events, finds that for all the foci. This is cheap
//! where there is much choice, and however much the components' trees branch.

use super::candidates::{Candidates, Focus};
use super::consumers::Supply;
use super::foci::{Foci, FociMap};
use crate::id::Id;
use crate::net::PlaceId;
use crate::prefix::cut::Cut;
use crate::prefix::successors::Successors;
use crate::prefix::{ConditionId, EventId, Prefix};

/// One thread's scratch space.
#[derive(Default)]
pub(super) struct Sweep {
    available: FociMap<ConditionId>,
    /// The foci that have a candidate on each place, those that have one outside their cut, and those that need to know which.
    supplied: FociMap<PlaceId>,
    supplied_beyond: FociMap<PlaceId>,
    wanted: FociMap<PlaceId>,
    pending: Pending,
    wanted_conditions: Vec<(PlaceId, ConditionId)>,
    /// For each focus, its share of those.
    shares: Vec<Vec<(PlaceId, ConditionId)>>,
    /// The entries of cuts and the events visited.
    pub work: u64,
}

impl Sweep {
    /// Sweeps for `foci`, which are of one slice and in order. Gives up, and says false, at a second token or at more
    /// work than `budget`.
    #[inline(always)]
    pub fn run(&mut self, foci: &[Focus], successors: &Successors, budget: u64) -> bool {
        let prefix = foci[0].prefix;
        self.available.reset(prefix.conditions.len());
        self.supplied.reset(prefix.net.roles.len());
        self.supplied_beyond.reset(prefix.net.roles.len());
        self.wanted.reset(prefix.net.roles.len());
        self.pending.reset(prefix.events.len());
        self.work = 0;
        self.enter_cuts(foci, successors, budget)
            && self.go_forward(foci, successors, budget)
            && self.enter_outputs(foci)
    }

    /// Neighbouring cuts differ little. So a condition is switched, for all later foci, where it comes or goes.
    #[inline(always)]
    fn enter_cuts(&mut self, foci: &[Focus], successors: &Successors, budget: u64) -> bool {
        let prefix = foci[0].prefix;

        let mut later = Foci::first(foci.len());
        let mut last = &Cut::empty(prefix.components.count());
        for (at, focus) in foci.iter().enumerate() {
            focus.configuration.cut.differences(
                last,
                #[inline(always)]
                |own, other| {
                    self.work += 1;
                    for token in [own.token(), other.token()] {
                        if let Some(token) = token.filter(|&token| foci[0].follows(token)) {
                            *self.available.entry(token) ^= later;
                        }
                    }
                },
            );
            if self.work > budget {
                return false;
            }
            later = later.without(at);
            last = &focus.configuration.cut;
        }
        for (token, holders) in self.available.iter() {
            *self.supplied.entry(prefix.conditions[token].place) |= holders;
            self.pending.extend(successors.listed(token));
        }
        true
    }

    #[inline(always)]
    fn go_forward(&mut self, foci: &[Focus], successors: &Successors, budget: u64) -> bool {
        let prefix = foci[0].prefix;
        let mut newer = Foci::first(foci.len());
        let mut passed = 0;
        while let Some(event) = self.pending.pop_oldest() {
            while foci.get(passed).is_some_and(|focus| focus.event <= event) {
                newer = newer.without(passed);
                passed += 1;
            }
            if passed == foci.len() {
                break;
            }
            self.work += 1;
            let mut concurrent = newer;
            for &input in prefix.preset(event) {
                concurrent = concurrent & *self.available.get(input);
            }
            if concurrent.is_empty() {
                continue;
            }
            for (place, output) in prefix.placed_postset(event) {
                self.work += 1;
                if !self.available.is_used(output) {
                    self.pending.extend(successors.listed(output));
                }
                *self.available.entry(output) |= concurrent;
                *self.supplied_beyond.entry(place) |= concurrent;
            }
            if self.work > budget {
                return false;
            }
        }
        for (place, foci) in self.supplied_beyond.iter() {
            *self.supplied.entry(place) |= foci;
        }
        true
    }

    fn enter_outputs(&mut self, foci: &[Focus]) -> bool {
        for (at, focus) in foci.iter().enumerate() {
            for &place in &focus.prefix.net.post[focus.transition] {
                let supplied = self.supplied.entry(place);
                if supplied.contains(at) {
                    return false;
                }
                supplied.insert(at);
            }
        }
        true
    }

    /// What the sweep says of the places, for the focus at this position.
    pub fn supply(&self, focus: usize) -> impl Supply {
        SweptSupply { sweep: self, focus }
    }

    #[inline]
    pub fn want(&mut self, focus: usize, place: PlaceId) {
        self.wanted.entry(place).insert(focus);
    }

    /// Hands each of so many foci the candidates on the places that it wants.
    #[inline(always)]
    pub fn share_out(&mut self, prefix: &Prefix, foci: usize) {
        self.wanted_conditions.clear();
        for (condition, available) in self.available.iter() {
            let place = prefix.conditions[condition].place;
            if !(available & *self.wanted.get(place)).is_empty() {
                self.wanted_conditions.push((place, condition));
            }
        }
        self.wanted_conditions.sort_unstable_by_key(|&(place, condition)| place.index() << 32 | condition.index());
        self.shares.resize_with(foci.max(self.shares.len()), Vec::new);
        for share in &mut self.shares {
            share.clear();
        }
        for &(place, condition) in &self.wanted_conditions {
            let takers = *self.available.get(condition) & *self.wanted.get(place);
            takers.for_each(|focus| self.shares[focus].push((place, condition)));
        }
    }

    /// Lists the share of the `focus` at this `position`, if it wants any.
    #[inline]
    pub fn list(&self, focus: &Focus, position: usize, candidates: &mut Candidates) {
        if !self.shares[position].is_empty() {
            candidates.start(focus);
        }
        for on_place in self.shares[position].chunk_by(|a, b| a.0 == b.0) {
            candidates.list(on_place[0].0, on_place.iter().map(|&(_, condition)| condition));
        }
    }
}

struct SweptSupply<'a> {
    sweep: &'a Sweep,
    focus: usize,
}

impl Supply for SweptSupply<'_> {
    #[inline]
    fn may_have(&self, place: PlaceId) -> bool {
        self.sweep.supplied.get(place).contains(self.focus)
    }

    #[inline]
    fn has_beyond(&mut self, place: PlaceId) -> bool {
        self.sweep.supplied_beyond.get(place).contains(self.focus)
    }
}

/// The events still to visit, as bits. None is added that is older than the last one taken.
#[derive(Default)]
struct Pending {
    words: Vec<u64>,
    /// A bit for each word that is not empty.
    summary: Vec<u64>,
    /// The summary is empty before this position.
    reached: usize,
}

impl Pending {
    fn reset(&mut self, events: usize) {
        while self.pop_oldest().is_some() {}
        self.words.resize(events.div_ceil(64), 0);
        self.summary.resize(self.words.len().div_ceil(64), 0);
        self.reached = 0;
    }

    #[inline(always)]
    fn extend(&mut self, events: impl Iterator<Item = EventId>) {
        for event in events {
            let word = event.index() / 64;
            self.words[word] |= 1 << (event.index() % 64);
            self.summary[word / 64] |= 1 << (word % 64);
        }
    }

    #[inline(always)]
    fn pop_oldest(&mut self) -> Option<EventId> {
        while *self.summary.get(self.reached)? == 0 {
            self.reached += 1;
        }
        let summary = &mut self.summary[self.reached];
        let at = 64 * self.reached + summary.trailing_zeros() as usize;
        let word = &mut self.words[at];
        let event = EventId::new(64 * at + word.trailing_zeros() as usize);
        *word &= *word - 1;
        *summary &= *summary - u64::from(*word == 0);
        Some(event)
    }
}
