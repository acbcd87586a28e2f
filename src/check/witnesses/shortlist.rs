//! The best witnesses so far, one for each marking, and how much is proved about the rest.

use std::collections::BTreeMap;

use super::Wanted;
use crate::claim::{Answer, Claim, SignalProperty};
use crate::hash::Map;
use crate::net::{Net, PlaceId};

/// The most firings and marked places that all the witnesses of a claim may have together.
const MOST_ENTRIES: usize = 2_000_000;

type SparseMarking = Vec<(PlaceId, u64)>;

/// Shorter ones come first if that is wanted, and else older ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    length: usize,
    age: usize,
}

pub(super) struct Shortlist<'a> {
    net: &'a Net,
    claim: &'a Claim,
    pub wanted: Wanted,
    ranked: BTreeMap<Rank, (SparseMarking, Answer)>,
    ranks: Map<SparseMarking, Rank>,
    offers: usize,
    entries: usize,
    /// Every witness with fewer firings than this has been offered, or one as good.
    floor: usize,
    proof: String,
}

impl<'a> Shortlist<'a> {
    /// The list that starts with the witness of `answer`. There is none if `answer` has no run.
    pub fn new(net: &'a Net, claim: &'a Claim, answer: &Answer, wanted: Wanted) -> Option<Self> {
        let mut list = Self {
            net,
            claim,
            wanted,
            ranked: BTreeMap::new(),
            ranks: Map::default(),
            offers: 0,
            entries: 0,
            floor: 0,
            proof: String::new(),
        };
        list.offer(answer.clone()).then_some(list)
    }

    /// Says whether the answer has a run that fires on the user's net.
    pub fn offer(&mut self, answer: Answer) -> bool {
        let Some(Ok(end)) = answer.trace.as_ref().map(|run| self.net.replay(run)) else { return false };
        if answer.cycle.as_ref().is_some_and(|cycle| !self.net.repeats_for_ever(&end, cycle)) {
            return false;
        }
        let marking: SparseMarking = end.marked().map(|place| (place, end.tokens(place))).collect();
        self.offers += 1;
        let rank = Rank { length: if self.wanted.shortest { self.length(&answer) } else { 0 }, age: self.offers };
        match self.ranks.get(&marking) {
            Some(&known) if known < rank => return true,
            Some(&known) => self.remove(known),
            None => {}
        }
        self.entries += marking.len() + self.length(&answer);
        self.ranks.insert(marking.clone(), rank);
        self.ranked.insert(rank, (marking, answer));
        if let Some(&last) = self.ranked.keys().next_back().filter(|_| self.len() > self.wanted.count.get()) {
            self.remove(last);
        }
        true
    }

    fn remove(&mut self, rank: Rank) {
        if let Some((marking, answer)) = self.ranked.remove(&rank) {
            self.entries -= marking.len() + self.length(&answer);
            self.ranks.remove(&marking);
        }
    }

    /// The firings that count.
    fn length(&self, answer: &Answer) -> usize {
        let other = answer.other_trace.iter().flatten();
        let in_other = match self.claim {
            Claim::Signals(SignalProperty::Consistency) => 0,
            Claim::Signals(SignalProperty::OutputDeterminacy) => {
                other.filter(|&&id| self.net.transition(id).edge.is_none()).count()
            }
            _ => other.count(),
        };
        in_other + answer.trace.iter().chain(&answer.cycle).map(Vec::len).sum::<usize>()
    }

    pub fn raise_floor(&mut self, floor: usize, proof: impl FnOnce() -> String) {
        if floor > self.floor {
            self.floor = floor;
            self.proof = proof();
        }
    }

    /// Only witnesses with fewer firings than this are still of use.
    pub fn below(&self) -> usize {
        let is_full = self.len() == self.wanted.count.get();
        self.ranked.keys().next_back().filter(|_| is_full).map_or(usize::MAX, |last| last.length)
    }

    /// Whether it is known to have what is wanted.
    pub fn is_settled(&self) -> bool {
        self.floor >= self.below()
    }

    pub fn is_too_large(&self) -> bool {
        self.len() > 1 && self.entries > MOST_ENTRIES
    }

    pub fn is_shortest(&self) -> bool {
        self.wanted.shortest && self.least_length() <= self.floor
    }

    /// A full list may have turned some away.
    pub fn are_all(&self) -> bool {
        self.floor == usize::MAX && self.len() < self.wanted.count.get()
    }

    pub fn len(&self) -> usize {
        self.ranked.len()
    }

    pub fn least_length(&self) -> usize {
        self.ranked.keys().next().map_or(0, |first| first.length)
    }

    pub fn floor(&self) -> usize {
        self.floor
    }

    /// How the floor was reached.
    pub fn proof(&self) -> Option<&str> {
        Some(self.proof.as_str()).filter(|proof| !proof.is_empty())
    }

    pub fn into_answers(self) -> Vec<Answer> {
        self.ranked.into_values().map(|(_, answer)| answer).collect()
    }
}
