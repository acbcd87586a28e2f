//! Which places may be marked together: the structural concurrency relation (Kovalyov; h² in planning).
//!
//! It is the least relation that holds the pairs of the initial marking, and is closed under firing
//! any transition whose inputs are pairwise related. It covers every marking that is reached
//! through safe markings. If it also tracks the places that may hold a second token, it covers all markings of any net.

use std::collections::VecDeque;

use super::{Effect, Net, PlaceId, Transition, TransitionId};
use crate::id::{Id, IdVec, Lists};
use crate::limits::{Limits, Stop, Unit};

/// The relation takes the square of this in bits.
const MOST_PLACES: usize = 30_000;

pub(crate) struct Pairs {
    /// A place is related to itself if it may be marked at all.
    rows: IdVec<PlaceId, Vec<u64>>,
    /// The places that may hold two tokens or more, if those are tracked.
    doubles: Option<Vec<u64>>,
    consumers: Lists<PlaceId, TransitionId>,
    /// Places whose rows have grown since their consumers were last tried.
    grown: VecDeque<PlaceId>,
    is_grown: IdVec<PlaceId, bool>,
}

fn has(row: &[u64], place: PlaceId) -> bool {
    row[place.index() / 64] >> (place.index() % 64) & 1 == 1
}

fn put(row: &mut [u64], place: PlaceId, present: bool) {
    let word = &mut row[place.index() / 64];
    *word = *word & !(1 << (place.index() % 64)) | u64::from(present) << (place.index() % 64);
}

fn members(row: &[u64]) -> impl Iterator<Item = PlaceId> {
    row.iter().enumerate().flat_map(|(at, &word)| {
        let rests = std::iter::successors(Some(word), |&rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(move |rest| PlaceId::new(64 * at + rest.trailing_zeros() as usize))
    })
}

/// The outputs of transitions that need no token.
fn fed_places(net: &Net) -> impl Iterator<Item = PlaceId> {
    let sources = net.transitions().filter(|(_, transition)| transition.preset().next().is_none());
    sources.flat_map(|(_, source)| source.postset())
}

impl Pairs {
    /// Starts the relation on the pairs of places. There is none if the net is too large.
    pub fn new(net: &Net) -> Option<Self> {
        let words = Some(net.places().len()).filter(|&places| places <= MOST_PLACES)?.div_ceil(64);
        Unit::Entry.charge(net.places().len() * words);
        let mut pairs = Self {
            rows: net.per_place(vec![0; words]),
            doubles: None,
            consumers: net.adjacent(|effect| effect.pre > 0),
            grown: VecDeque::new(),
            is_grown: net.per_place(false),
        };
        let row_of = |places: &mut dyn Iterator<Item = PlaceId>| {
            let mut row = vec![0; words];
            for place in places {
                put(&mut row, place, true);
            }
            row
        };
        let initial = row_of(&mut net.initial_marking().marked());
        pairs.relate_all(&initial, &initial);
        // What needs no token can put one beside anything.
        let fed = row_of(&mut fed_places(net));
        if members(&fed).next().is_some() {
            let everything = row_of(&mut net.place_ids());
            pairs.relate_all(&fed, &everything);
            pairs.relate_all(&everything, &fed);
        }
        Some(pairs)
    }

    /// The relation that goes on past a second token.
    pub fn for_any_tokens(net: &Net) -> Option<Self> {
        let pairs = Self::new(net)?;
        let mut doubles = vec![0; net.places().len().div_ceil(64)];
        for place in net.place_ids().filter(|&place| net.place(place).tokens > 1).chain(fed_places(net)) {
            put(&mut doubles, place, true);
        }
        Some(Self { doubles: Some(doubles), ..pairs })
    }

    pub fn finish(&mut self, net: &Net, limits: &Limits) -> Result<(), Stop> {
        let mut beside = Vec::new();
        while !self.grown.is_empty() {
            limits.check()?;
            let Some(place) = self.grown.pop_front() else { break };
            if !std::mem::take(&mut self.is_grown[place]) {
                continue;
            }
            for at in 0..self.consumers[place].len() {
                let transition = net.transition(self.consumers[place][at]);
                if !transition.preset().all(|input| self.together(place, input)) || !self.has_tokens_for(transition) {
                    continue;
                }
                Unit::Entry.charge(self.rows[place].len() * transition.arcs().len());
                beside.clone_from(&self.rows[place]);
                for input in transition.preset().filter(|&input| input != place) {
                    for (word, other) in beside.iter_mut().zip(&self.rows[input]) {
                        *word &= other;
                    }
                }
                if transition.preset().all(|input| has(&beside, input)) {
                    for e in transition.effects().filter(|e| e.change() != 0) {
                        let keeps_a_token = self.note_second_tokens(e, has(&beside, e.place));
                        put(&mut beside, e.place, e.post > 0 || keeps_a_token);
                    }
                    for output in transition.postset() {
                        // A transition may have thousands of outputs. If it is broken off, it is tried again.
                        limits.check().inspect_err(|_| self.mark_grown(place))?;
                        self.relate(output, &beside);
                    }
                }
            }
        }
        Ok(())
    }

    /// Says whether a firing may find a token on the place besides those that it needs, and notes if it then leaves
    /// two there. `may_be_marked` is whether the place is related to all inputs.
    fn note_second_tokens(&mut self, effect: Effect, may_be_marked: bool) -> bool {
        let Some(doubles) = &mut self.doubles else { return false };
        let is_double = has(doubles, effect.place);
        let has_spare = if effect.pre > 0 { is_double } else { may_be_marked };
        if !is_double && effect.post.saturating_add(has_spare.into()) > 1 {
            put(doubles, effect.place, true);
            self.mark_grown(effect.place);
        }
        has_spare
    }

    pub fn together(&self, one: PlaceId, other: PlaceId) -> bool {
        has(&self.rows[one], other)
    }

    /// Never, where second tokens are not tracked.
    pub fn may_hold_two(&self, place: PlaceId) -> bool {
        self.doubles.as_ref().is_some_and(|doubles| has(doubles, place))
    }

    /// Whether the place is known never to hold two tokens, for which those must be tracked.
    pub fn is_single(&self, place: PlaceId) -> bool {
        self.doubles.is_some() && !self.may_hold_two(place)
    }

    fn has_tokens_for(&self, transition: &Transition) -> bool {
        match self.doubles {
            None => transition.fits_safe_marking(),
            Some(_) => transition.effects().all(|effect| effect.pre <= 1 || self.may_hold_two(effect.place)),
        }
    }

    /// Whether some marking that the finished relation allows may enable `transition`.
    pub fn may_enable(&self, transition: &Transition) -> bool {
        let is_beside_all = |place| transition.preset().all(|input| self.together(input, place));
        self.has_tokens_for(transition) && transition.preset().all(is_beside_all)
    }

    /// Whether no marking that the finished relation allows enables a firing that makes a second token.
    pub fn proves_safe(&self, net: &Net) -> bool {
        let overfills = |transition: &Transition| {
            let may_be_marked = |place| transition.preset().all(|input| self.together(input, place));
            let mut filled = transition.effects().filter(|effect| effect.change() > 0);
            filled.any(|effect| effect.post > 1 || !effect.needs_empty() && may_be_marked(effect.place))
        };
        net.places().all(|(_, place)| place.tokens <= 1)
            && !net.transitions().any(|(_, transition)| self.may_enable(transition) && overfills(transition))
    }

    /// Places that exclude each other, two of which are given, chosen greedily.
    pub fn exclusive_set(&self, one: PlaceId, other: PlaceId) -> Vec<PlaceId> {
        let mut related: Vec<u64> = self.rows[one].iter().zip(&self.rows[other]).map(|(a, b)| a | b).collect();
        let mut set = vec![one, other];
        Unit::Arc.charge(self.rows.len());
        for place in self.rows.ids() {
            if !has(&related, place) && self.together(place, place) {
                for (word, more) in related.iter_mut().zip(&self.rows[place]) {
                    *word |= more;
                }
                set.push(place);
            }
        }
        set
    }

    /// Adds `others` to the row of each of `places`. The caller keeps the relation symmetric.
    fn relate_all(&mut self, places: &[u64], others: &[u64]) {
        for place in members(places) {
            for (word, more) in self.rows[place].iter_mut().zip(others) {
                *word |= more;
            }
            self.mark_grown(place);
        }
    }

    /// Following one process to its end first spares the others a try after each of its steps.
    fn mark_grown(&mut self, place: PlaceId) {
        self.is_grown[place] = true;
        self.grown.push_front(place);
    }

    fn relate(&mut self, place: PlaceId, others: &[u64]) {
        if others.iter().zip(&self.rows[place]).all(|(other, known)| other & !known == 0) {
            return;
        }
        let new: Vec<u64> = others.iter().zip(&self.rows[place]).map(|(other, known)| other & !known).collect();
        for other in members(&new) {
            Unit::Token.charge(1);
            put(&mut self.rows[place], other, true);
            put(&mut self.rows[other], place, true);
            if !std::mem::replace(&mut self.is_grown[other], true) {
                self.grown.push_back(other);
            }
        }
        self.mark_grown(place);
    }
}
