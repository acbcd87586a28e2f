//! Proofs by `state-search` and by `coverability`: a list of markings that has the initial one and is closed under
//! firing.
//!
//! In a list that *covers*, an entry stands for every marking that has no more tokens on any place, and the same on
//! each place that inhibits. Whatever such a marking enables, the entry does too, and the entry's successor stands for
//! the marking's. An entry may have ω on a place that does not inhibit, which stands for any number and never changes.

use std::sync::Arc;

use super::certificate::PlaceNumber;
use super::cnf::{Cnf, FALSE};
use super::encoding::{Encoding, Tokens};
use super::failure::{Failure, reject, require};
use super::subject::Subject;
use crate::claim::Formula;
use crate::hash::NameMap;
use crate::id::{IdVec, id_type};
use crate::limits::{Limits, Unit};
use crate::net::{Marking, PlaceId, TransitionId, covers};

id_type!(pub(super) EntryId);

const OMEGA: u64 = u64::MAX;
/// With fewer tokens than this on a place, no firing and no formula overflows.
const TOO_MANY: u64 = 1 << 62;

/// The marked places that have arcs, in order, with their tokens.
type Entry = Arc<[(PlaceId, u64)]>;

pub(super) struct Markings {
    pub subject: Arc<Subject>,
    /// Whether an entry stands for smaller markings too.
    pub covers: bool,
    /// Whether a successor that the list lacks is added to it.
    grows: bool,
    pub entries: IdVec<EntryId, Entry>,
    ids: NameMap<Entry, EntryId>,
    with_omega: Vec<EntryId>,
    unchecked: Vec<EntryId>,
    inhibiting: Vec<PlaceId>,
    /// Each transition, under the first place that it needs a token on, or else among those that need none.
    by_first_input: IdVec<PlaceId, Vec<TransitionId>>,
    without_input: Vec<TransitionId>,
    is_ever_enabled: IdVec<TransitionId, bool>,
    /// Between two calls of [`Self::at`], it has only the tokens of places with no arcs.
    marking: Marking,
}

impl Markings {
    pub fn new(
        subject: &Arc<Subject>,
        covers: bool,
        names: &[String],
        listed: &[Vec<(PlaceNumber, Option<u64>)>],
        limits: &Limits,
    ) -> Result<Self, Failure> {
        let mut markings = Self { covers, grows: false, ..Self::growing(subject) };
        let places = names.iter().map(|name| subject.place(name)).collect::<Result<Vec<_>, _>>()?;
        for marking in listed {
            limits.check()?;
            markings.add(&places, marking)?;
        }
        require!(markings.initial().is_some(), "the list lacks the initial marking");
        Ok(markings)
    }

    /// An empty list, which gets each marking that it is asked for.
    pub fn growing(subject: &Arc<Subject>) -> Self {
        let net = &subject.net;
        let constant = net.places().filter(|&(id, _)| !subject.has_arcs[id]);
        let mut by_first_input = net.per_place(Vec::new());
        let mut without_input = Vec::new();
        for (id, transition) in net.transitions() {
            match transition.preset().next() {
                Some(input) => by_first_input[input].push(id),
                None => without_input.push(id),
            }
        }
        Self {
            subject: Arc::clone(subject),
            covers: false,
            grows: true,
            entries: IdVec::default(),
            ids: NameMap::default(),
            with_omega: Vec::new(),
            unchecked: Vec::new(),
            inhibiting: net.inhibiting_places(),
            by_first_input,
            without_input,
            is_ever_enabled: net.per_transition(false),
            marking: net.marking_of(constant.map(|(id, place)| (id, place.tokens))),
        }
    }

    pub fn initial(&mut self) -> Option<EntryId> {
        let subject = &self.subject;
        let marked = subject.net.places().filter(|&(id, place)| subject.has_arcs[id] && place.tokens > 0);
        self.find(marked.map(|(id, place)| (id, place.tokens.into())).collect())
    }

    fn add(&mut self, places: &[PlaceId], listed: &[(PlaceNumber, Option<u64>)]) -> Result<(), Failure> {
        let mut entry = Vec::new();
        for &(number, tokens) in listed {
            let Some(&place) = places.get(number.index()) else { reject!("a marking has a place that is not listed") };
            let may_have_omega = self.covers && self.inhibiting.binary_search(&place).is_err();
            require!(tokens.is_some() || may_have_omega, "a marking has ω where it may not");
            require!(tokens.is_none_or(|tokens| tokens < TOO_MANY), "a marking has too many tokens");
            if self.subject.has_arcs[place] && tokens != Some(0) {
                entry.push((place, tokens.unwrap_or(OMEGA)));
            }
        }
        entry.sort_unstable();
        require!(entry.is_sorted_by(|one, next| one.0 < next.0), "a marking has a place twice");
        self.insert(entry.into());
        Ok(())
    }

    fn insert(&mut self, entry: Entry) -> EntryId {
        let id = self.entries.push(Arc::clone(&entry));
        if entry.iter().any(|&(_, tokens)| tokens == OMEGA) {
            self.with_omega.push(id);
        }
        self.ids.insert(entry, id);
        self.unchecked.push(id);
        id
    }

    /// An entry that is equal to `marking`, or else one with ω that covers it.
    fn find(&mut self, marking: Vec<(PlaceId, u64)>) -> Option<EntryId> {
        Unit::Marking.charge(1);
        Unit::Token.charge(marking.len());
        let is_covering = |id: &&EntryId| covers(&self.entries[**id], &marking, &self.inhibiting);
        let known = self.ids.get(&marking[..]).or_else(|| self.with_omega.iter().find(is_covering)).copied();
        let may_be_added = self.grows && marking.iter().all(|&(_, tokens)| tokens < TOO_MANY);
        known.or_else(|| may_be_added.then(|| self.insert(marking.into())))
    }

    /// Calls `look` with an entry as a whole marking.
    pub fn at<T>(&mut self, id: EntryId, look: impl FnOnce(&Self, &Marking) -> T) -> T {
        for &(place, tokens) in self.entries[id].iter() {
            self.marking.set(place, tokens);
        }
        let seen = look(self, &self.marking);
        for &(place, _) in self.entries[id].iter() {
            self.marking.set(place, 0);
        }
        seen
    }

    /// Each transition that an entry enables, and the entry that it leads to.
    pub fn successors(&mut self, id: EntryId) -> Result<Vec<(TransitionId, EntryId)>, Failure> {
        let steps = self.at(id, |this, marking| {
            let net = &this.subject.net;
            let entry = &this.entries[id];
            let candidates =
                entry.iter().flat_map(|&(place, _)| &this.by_first_input[place]).chain(&this.without_input);
            let mut steps = Vec::new();
            for &transition in candidates.filter(|&&transition| net.enables(marking, transition)) {
                let mut next = entry.to_vec();
                for (place, change) in net.transition(transition).changes() {
                    match next.binary_search_by_key(&place, |&(marked, _)| marked) {
                        Ok(at) if next[at].1 == OMEGA => {}
                        Ok(at) => next[at].1 = next[at].1.saturating_add_signed(change),
                        Err(at) => next.insert(at, (place, change.unsigned_abs())),
                    }
                }
                next.retain(|&(_, tokens)| tokens > 0);
                steps.push((transition, next));
            }
            steps
        });
        let mut successors = Vec::new();
        for (transition, next) in steps {
            let Some(successor) = self.find(next) else {
                reject!("the list lacks a marking after {:?}", self.subject.name(transition));
            };
            successors.push((transition, successor));
        }
        Ok(successors)
    }

    pub fn is_closed(&self) -> bool {
        self.unchecked.is_empty()
    }

    pub fn check_next(&mut self) -> Result<(), Failure> {
        if let Some(id) = self.unchecked.pop() {
            for (transition, _) in self.successors(id)? {
                self.is_ever_enabled[transition] = true;
            }
        }
        Ok(())
    }

    pub fn has_omega(&self) -> bool {
        !self.with_omega.is_empty()
    }

    pub fn never_enable(&self, transitions: &[TransitionId]) -> Result<(), Failure> {
        for &id in transitions {
            require!(!self.is_ever_enabled[id], "a marking in the list enables {:?}", self.subject.name(id));
        }
        Ok(())
    }

    /// Where entries stand for many markings, the formula must come out false by the constants of its encoding alone.
    pub fn exclude(&mut self, formula: &Formula, limits: &Limits) -> Result<bool, Failure> {
        for id in self.entries.ids() {
            limits.check()?;
            let may_hold = if self.covers {
                let most =
                    self.entries[id].iter().map(|&(place, most)| (place, (most != OMEGA).then_some(most.into())));
                Encoding::new(&self.subject, Cnf::new(), Tokens::Below(most.collect())).formula(formula, limits)?
                    != FALSE
            } else {
                self.at(id, |this, marking| formula.holds(&this.subject.net, marking))
            };
            if may_hold {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
