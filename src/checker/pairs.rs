//! Pairs of places that are never marked together, up to the first second token. A place that is paired with itself
//! is never marked.
//!
//! No pair may be marked at the start, and no firing may mark a pair if none was marked before.

use roaring::RoaringBitmap;

use super::certificate::PlaceNumber;
use super::failure::{Failure, require};
use super::subject::Subject;
use crate::id::{Id, IdVec};
use crate::limits::Limits;
use crate::net::{PlaceId, Transition};

/// For each place, the indices of those that it excludes.
pub(super) struct Pairs(IdVec<PlaceId, RoaringBitmap>);

fn bit(place: PlaceId) -> u32 {
    place.index() as u32
}

impl Pairs {
    pub fn new(
        subject: &Subject,
        names: &[String],
        excluded: &[Vec<(PlaceNumber, PlaceNumber)>],
        limits: &Limits,
    ) -> Result<Self, Failure> {
        let net = &subject.net;
        let places = names.iter().map(|name| subject.place(name)).collect::<Result<Vec<_>, _>>()?;
        let mut pairs = Self(net.per_place(RoaringBitmap::new()));
        for (&place, stretches) in places.iter().zip(excluded) {
            for (first, last) in stretches {
                limits.check()?;
                require!(first <= last && last.index() < places.len(), "a stretch of places is not in the list");
                for &other in &places[first.index()..=last.index()] {
                    pairs.0[place].insert(bit(other));
                    pairs.0[other].insert(bit(place));
                }
            }
        }
        let marked = RoaringBitmap::from_iter(net.initial_marking().marked().map(bit));
        for place in &marked {
            require!(pairs.0[PlaceId::new(place as usize)].is_disjoint(&marked), "a pair is marked at the start");
        }
        for (_, transition) in net.transitions() {
            limits.check()?;
            require!(pairs.are_kept_by(transition), "a pair can be marked by {:?}", transition.name);
        }
        Ok(pairs)
    }

    pub fn exclude(&self, one: PlaceId, other: PlaceId) -> bool {
        self.0[one].contains(bit(other))
    }

    pub fn exclude_each_other(&self, places: &[PlaceId]) -> bool {
        let mut earlier = RoaringBitmap::new();
        places.iter().all(|&place| earlier.is_subset(&self.0[place]) && earlier.insert(bit(place)))
    }

    fn are_kept_by(&self, transition: &Transition) -> bool {
        // The places that must be empty for it to be enabled, and then those that are empty after it has fired.
        let mut empty = RoaringBitmap::new();
        for input in transition.preset() {
            empty |= &self.0[input];
        }
        if !transition.fits_safe_marking() || transition.preset().any(|input| empty.contains(bit(input))) {
            return true;
        }
        for effect in transition.effects() {
            if effect.post > 0 {
                empty.remove(bit(effect.place));
            } else if effect.pre > 0 {
                empty.insert(bit(effect.place));
            }
        }
        transition.effects().all(|effect| effect.change() <= 0 || self.0[effect.place].is_subset(&empty))
    }
}
