//! The safe net of a proof, and what its places say about the user's.
//!
//! A *counter* holds the tokens of some of the user's places together. Each place of the safe net says that one binary
//! digit of a counter has one value. That covers a place itself and its replicas (the only digit is 1), its complement
//! (the digit is 0), a folded variable (the counter has several places), and tokens that are counted in binary.

use crate::checker::certificate::{CounterNumber, Digit, PlaceNumber, TransitionNumber, Unfolded, Variant};
use crate::checker::failure::{Failure, reject, require};
use crate::checker::subject::Subject;
use crate::id::IdVec;
use crate::net::PlaceId;

const MOST_DIGITS: usize = 48;

pub(super) struct Counter {
    pub places: Vec<PlaceId>,
    /// For each digit from the lowest, the places that say it is 0, and those that say it is 1. There is one for 1.
    pub digits: Vec<[Vec<PlaceNumber>; 2]>,
}

pub(super) struct SafeNet {
    pub counters: IdVec<CounterNumber, Counter>,
    /// Each place that has arcs is in one.
    pub counter_of: IdVec<PlaceId, Option<CounterNumber>>,
    pub places: IdVec<PlaceNumber, Digit>,
    /// What each takes and gives is in order.
    pub transitions: IdVec<TransitionNumber, Variant>,
    /// The places that are true of the user's initial marking, in order.
    pub initial: Vec<PlaceNumber>,
}

impl SafeNet {
    pub fn new(subject: &Subject, unfolded: &Unfolded) -> Result<Self, Failure> {
        let mut counters = IdVec::<CounterNumber, _>::default();
        let mut counter_of = subject.net.per_place(None);
        for names in &unfolded.counters {
            let number = counters.push(Counter { places: subject.places(names)?, digits: Vec::new() });
            for &place in &counters[number].places {
                require!(counter_of[place].replace(number).is_none(), "a place is in two counters");
            }
        }
        if let Some((_, place)) = subject.net.places().find(|&(id, _)| subject.has_arcs[id] && counter_of[id].is_none())
        {
            reject!("no counter has the place {:?}", place.name);
        }

        let places = IdVec::<PlaceNumber, _>::from(unfolded.places.clone());
        for (number, &Digit { counter, digit, value }) in places.iter() {
            require!(counter.index() < counters.len(), "a digit is of no counter");
            let Counter { places, digits } = &mut counters[counter];
            let digit = usize::from(digit);
            require!(digit < if places.len() == 1 { MOST_DIGITS } else { 1 }, "a counter has too many digits");
            digits.resize(digits.len().max(digit + 1), Default::default());
            digits[digit][usize::from(value)].push(number);
        }
        let mut initial = Vec::new();
        for Counter { places, digits } in counters.values() {
            let is_readable = !digits.is_empty() && digits.iter().all(|[_, ones]| !ones.is_empty());
            require!(is_readable, "no place says that some digit of a counter is 1");
            let tokens: u64 = places.iter().map(|&place| subject.tokens_at_start(place)).sum();
            require!(tokens >> digits.len() == 0, "a counter has too few digits for the initial marking");
            for (at, values) in digits.iter().enumerate() {
                initial.extend(&values[(tokens >> at & 1) as usize]);
            }
        }
        initial.sort_unstable();

        for Variant { takes, gives, .. } in &unfolded.transitions {
            for list in [takes, gives] {
                let is_listed = list.iter().all(|place| place.index() < places.len());
                require!(is_listed && list.is_sorted_by(|a, b| a < b), "a variant's places are not listed in order");
            }
            require!(!takes.is_empty() || gives.is_empty(), "a variant gives tokens without end");
        }
        Ok(Self { counters, counter_of, places, transitions: unfolded.transitions.clone().into(), initial })
    }
}
