//! Weighted sums of tokens, in exact integers.

use super::failure::{Failure, reject};
use crate::net::PlaceId;

/// Every number is smaller than this, so that a few of them can be added or negated without a check.
const TOO_LARGE: u128 = 1 << 120;

/// `total + factor * other`, unless that is too large.
pub(super) fn add_product(total: i128, factor: i128, other: i128) -> Result<i128, Failure> {
    match factor.checked_mul(other).and_then(|product| product.checked_add(total)) {
        Some(sum) if sum.unsigned_abs() < TOO_LARGE => Ok(sum),
        _ => reject!("a number has 120 binary digits or more"),
    }
}

/// The sum is at most the bound. The terms are in order, with one for a place at most, and no weight is 0.
#[derive(Clone)]
pub(super) struct Inequality {
    pub terms: Vec<(PlaceId, i128)>,
    pub bound: i128,
}

impl Inequality {
    pub fn new(mut terms: Vec<(PlaceId, i128)>, bound: i128) -> Result<Self, Failure> {
        terms.sort_unstable();
        let mut merged = Vec::new();
        for same in terms.chunk_by(|one, other| one.0 == other.0) {
            let weight = same.iter().try_fold(0, |total, &(_, weight)| add_product(total, 1, weight))?;
            if weight != 0 {
                merged.push((same[0].0, weight));
            }
        }
        Ok(Self { terms: merged, bound })
    }

    /// An inequality with this one's sum, and another bound.
    pub fn with_bound(&self, bound: i128) -> Self {
        Self { terms: self.terms.clone(), bound }
    }

    /// The inequality that holds exactly where this one does not.
    pub fn negated(&self) -> Self {
        Self { terms: self.terms.iter().map(|&(place, weight)| (place, -weight)).collect(), bound: -self.bound - 1 }
    }

    pub fn sum(&self, tokens: impl Fn(PlaceId) -> u64) -> Result<i128, Failure> {
        self.terms.iter().try_fold(0, |total, &(place, weight)| add_product(total, weight, tokens(place).into()))
    }

    /// A number that the sum is never below, if no place has more tokens than its `ceiling`.
    pub fn floor(&self, ceiling: impl Fn(PlaceId) -> Option<i128>) -> Option<i128> {
        let mut floor = 0;
        for &(place, weight) in &self.terms {
            if weight < 0 {
                floor = add_product(floor, weight, ceiling(place)?).ok()?;
            }
        }
        Some(floor)
    }
}
