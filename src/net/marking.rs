//! Markings and the firing rule, written plainly: this is the code that checks every witness.

use super::{Arc, ArcKind, Net, PlaceId, TransitionId};
use crate::id::IdVec;
use crate::limits::Unit;

/// The number of tokens on each place.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Marking(pub(super) IdVec<PlaceId, u64>);

/// A firing sequence broke off.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stuck {
    /// How many transitions fired before the one that could not.
    pub fired: usize,
    /// The marking that they reached.
    pub marking: Marking,
}

impl Marking {
    /// The tokens on one place.
    #[inline]
    pub fn tokens(&self, place: PlaceId) -> u64 {
        self.0[place]
    }

    /// The places that hold a token.
    pub fn marked(&self) -> impl Iterator<Item = PlaceId> {
        Unit::Entry.charge(self.0.len());
        self.0.iter().filter(|&(_, &tokens)| tokens > 0).map(|(place, _)| place)
    }

    /// The tokens on these places together. No run that fits in memory makes that too large.
    pub(crate) fn total(&self, places: &[PlaceId]) -> u64 {
        Unit::Entry.charge(places.len());
        places.iter().fold(0, |total: u64, &place| total.saturating_add(self.tokens(place)))
    }

    /// A place with two tokens or more.
    pub(crate) fn overfull(&self) -> Option<PlaceId> {
        self.marked().find(|&place| self.tokens(place) > 1)
    }

    /// This marking, with no tokens on further places up to this number.
    pub(crate) fn padded_to(&self, places: usize) -> Self {
        let mut padded = self.clone();
        padded.0.grow(places, 0);
        padded
    }

    pub(crate) fn set(&mut self, place: PlaceId, tokens: u64) {
        self.0[place] = tokens;
    }
}

/// The tokens on `place`, from a sorted list of the places that have some.
pub(crate) fn tokens_on(tokens: &[(PlaceId, u64)], place: PlaceId) -> u64 {
    tokens.binary_search_by_key(&place, |&(marked, _)| marked).map_or(0, |at| tokens[at].1)
}

/// Whether `larger` has all the tokens of `smaller`, and no more on the `inhibiting` places. Both are such lists.
pub(crate) fn covers(larger: &[(PlaceId, u64)], smaller: &[(PlaceId, u64)], inhibiting: &[PlaceId]) -> bool {
    Unit::Lookup.charge(1);
    larger.len() >= smaller.len()
        && smaller.iter().all(|&(place, tokens)| tokens_on(larger, place) >= tokens)
        && inhibiting.iter().all(|&place| tokens_on(larger, place) == tokens_on(smaller, place))
}

impl Net {
    /// The initial marking.
    pub fn initial_marking(&self) -> Marking {
        Unit::Entry.charge(self.places.len());
        Marking(self.places().map(|(_, place)| place.tokens.into()).collect())
    }

    /// Replaces the initial marking. Places that are not listed get no token.
    ///
    /// A coloured net must have been read with [`every_binding`](crate::format::Options::every_binding) for this.
    pub fn set_initial_marking(&mut self, tokens: impl IntoIterator<Item = (PlaceId, u32)>) {
        for place in self.places.values_mut() {
            place.tokens = 0;
        }
        for (place, tokens) in tokens {
            self.places[place].tokens = tokens;
        }
        self.mark_added_places();
    }

    /// Makes `marking` the initial one, unless a place has too many tokens for that. Says whether it did.
    pub(crate) fn start_from(&mut self, marking: &Marking) -> bool {
        let tokens = marking.marked().map(|place| Some((place, u32::try_from(marking.tokens(place)).ok()?)));
        tokens.collect::<Option<Vec<_>>>().map(|tokens| self.set_initial_marking(tokens)).is_some()
    }

    /// A copy of the net with `marking` as its initial one. None if a place has too many tokens for that.
    pub(crate) fn started_from(&self, marking: &Marking) -> Option<Self> {
        let mut later = self.clone();
        later.start_from(marking).then_some(later)
    }

    /// The marking with these tokens, and no others.
    pub(crate) fn marking_of(&self, tokens: impl IntoIterator<Item = (PlaceId, u32)>) -> Marking {
        let mut marking = Marking(self.per_place(0));
        for (place, tokens) in tokens {
            marking.0[place] += u64::from(tokens);
        }
        marking
    }

    /// Whether `transition` can fire at `marking`.
    pub fn enables(&self, marking: &Marking, transition: TransitionId) -> bool {
        self.transition(transition).arcs().iter().all(|arc| arc.allows(marking.tokens(arc.place)))
    }

    /// The arcs that keep `transition` from firing at `marking`.
    pub(crate) fn blocking_arcs(&self, marking: &Marking, transition: TransitionId) -> impl Iterator<Item = &Arc> {
        self.transition(transition).arcs().iter().filter(|arc| !arc.allows(marking.tokens(arc.place)))
    }

    /// Whether no transition can fire at `marking`.
    pub fn is_dead(&self, marking: &Marking) -> bool {
        !self.transition_ids().any(|transition| self.enables(marking, transition))
    }

    /// Fires `transition` if it is enabled, and says whether it was.
    #[must_use]
    pub fn fire(&self, marking: &mut Marking, transition: TransitionId) -> bool {
        if !self.enables(marking, transition) {
            return false;
        }
        for arc in self.transition(transition).arcs() {
            let tokens = &mut marking.0[arc.place];
            match arc.kind {
                ArcKind::Consume => *tokens -= u64::from(arc.weight),
                ArcKind::Produce => *tokens = tokens.saturating_add(arc.weight.into()),
                ArcKind::Read | ArcKind::Inhibit => {}
            }
        }
        true
    }

    /// Whether `cycle` can fire again and again from `start`: it is not empty, fires once, takes from
    /// no place more than it gives back, and adds nothing to a place that inhibits it.
    pub(crate) fn repeats_for_ever(&self, start: &Marking, cycle: &[TransitionId]) -> bool {
        let mut end = start.clone();
        let mut inhibitors = cycle.iter().flat_map(|&transition| self.transition(transition).arcs_of(ArcKind::Inhibit));
        !cycle.is_empty()
            && cycle.iter().all(|&transition| self.fire(&mut end, transition))
            && self.place_ids().all(|place| end.tokens(place) >= start.tokens(place))
            && inhibitors.all(|arc| end.tokens(arc.place) == start.tokens(arc.place))
    }

    /// Fires `trace` from the initial marking.
    pub fn replay(&self, trace: &[TransitionId]) -> Result<Marking, Stuck> {
        let mut marking = self.initial_marking();
        match trace.iter().position(|&transition| !self.fire(&mut marking, transition)) {
            None => Ok(marking),
            Some(fired) => Err(Stuck { fired, marking }),
        }
    }
}
