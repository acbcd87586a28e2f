//! Pairs of places that are never marked together, and *single* places, which never hold two tokens. A place that is
//! paired with itself is never marked.
//!
//! That must hold at the start, and be kept by each firing. In a proof by invariants every place is taken to be single,
//! so the pairs hold up to the first second token.

use fixedbitset::FixedBitSet;

use super::certificate::PlaceNumber;
use super::failure::{Failure, reject, require};
use super::subject::Subject;
use crate::id::IdVec;
use crate::limits::{Limits, Unit};
use crate::net::{PlaceId, Transition, TransitionId};

/// The relation takes a bit for each listed place and each place.
const MOST_BITS: usize = 1 << 33;

pub(super) struct Pairs {
    /// For each place, the indices of those that it excludes.
    rows: IdVec<PlaceId, FixedBitSet>,
    is_single: IdVec<PlaceId, bool>,
    /// The transitions that no such marking enables.
    pub disabled: Vec<TransitionId>,
}

impl Pairs {
    /// Starts the relation on pairs of places. With no list of the `single` places, all are taken to be single.
    pub fn new(
        subject: &Subject,
        names: &[String],
        excluded: &[Vec<(PlaceNumber, PlaceNumber)>],
        single: Option<&[PlaceNumber]>,
        limits: &Limits,
    ) -> Result<Self, Failure> {
        let net = &subject.net;
        let count = net.places().len();
        require!(names.len().saturating_mul(count) <= MOST_BITS, "there are too many pairs");
        let places = names.iter().map(|name| subject.place(name)).collect::<Result<Vec<_>, _>>()?;
        let stretch = |first: PlaceNumber, last: PlaceNumber| match places.get(first.index()..=last.index()) {
            Some(stretch) => Ok(stretch),
            None => reject!("a stretch of places is not in the list"),
        };
        let mut rows = net.per_place(FixedBitSet::new());
        places.iter().for_each(|&place| rows[place].grow(count));
        for (&place, stretches) in places.iter().zip(excluded) {
            limits.check()?;
            for &(first, last) in stretches {
                for &other in stretch(first, last)? {
                    rows[place].insert(other.index());
                    rows[other].insert(place.index());
                }
                Unit::Arc.charge(1 + last.index().saturating_sub(first.index()));
            }
        }
        let mut is_single = net.per_place(single.is_none());
        for &number in single.unwrap_or_default() {
            is_single[stretch(number, number)?[0]] = true;
        }
        let mut pairs = Self { rows, is_single, disabled: Vec::new() };

        let start = net.initial_marking();
        let marked = FixedBitSet::from_iter(start.marked().map(PlaceId::index));
        for place in start.marked() {
            let has_two = single.is_some() && pairs.is_single[place] && start.tokens(place) > 1;
            require!(!has_two && pairs.rows[place].is_disjoint(&marked), "a pair is marked at the start");
        }
        for (id, transition) in net.transitions() {
            limits.check()?;
            Unit::Entry.charge(transition.arcs().len() * count / 64);
            match pairs.empty_before(transition) {
                None => pairs.disabled.push(id),
                Some(empty) => {
                    let is_kept = pairs.are_kept_by(transition, empty, single.is_none());
                    require!(is_kept, "a pair can be marked by {:?}", transition.name);
                }
            }
        }
        Ok(pairs)
    }

    pub fn exclude(&self, one: PlaceId, other: PlaceId) -> bool {
        self.rows[one].contains(other.index())
    }

    pub fn is_single(&self, place: PlaceId) -> bool {
        self.is_single[place]
    }

    pub fn exclude_each_other(&self, places: &[PlaceId]) -> bool {
        Unit::Entry.charge(places.len() * places.len() / 2);
        (0..places.len()).all(|at| places[..at].iter().all(|&earlier| self.exclude(places[at], earlier)))
    }

    /// The places that are empty wherever `transition` is enabled. None if it never is.
    fn empty_before(&self, transition: &Transition) -> Option<FixedBitSet> {
        let mut empty = FixedBitSet::with_capacity(self.rows.len());
        for input in transition.preset() {
            empty.union_with(&self.rows[input]);
        }
        let mut inputs = transition.effects().filter(|effect| effect.pre > 0);
        let is_blocked = inputs.any(|input| {
            empty.contains(input.place.index()) || input.needs_empty() || input.pre > 1 && self.is_single[input.place]
        });
        (!is_blocked).then_some(empty)
    }

    fn are_kept_by(&self, transition: &Transition, mut empty: FixedBitSet, assumes_safety: bool) -> bool {
        for effect in transition.effects() {
            // Whether the place has no tokens besides those that are needed.
            let is_exact =
                if effect.pre > 0 { self.is_single[effect.place] } else { empty.contains(effect.place.index()) };
            let may_get_two = effect.change() > 0 && (effect.post > 1 || !is_exact);
            if may_get_two && self.is_single[effect.place] && !assumes_safety {
                return false;
            }
            empty.set(effect.place.index(), is_exact && effect.post == 0);
        }
        transition.effects().all(|effect| effect.change() <= 0 || self.rows[effect.place].is_subset(&empty))
    }
}
