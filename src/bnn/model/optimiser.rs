//! What a weight is, and how a gradient moves it.
//!
//! A weight is a sign and a magnitude, in bits. Outside the net it is an `f32`, which holds any counter exactly.

use std::ops::Range;

use super::number::{EXPONENT_BITS, Mantissa, Rate, SIGN_BIT};
use crate::words::grouped;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Optimiser {
    Sgd(Sgd),
    Counter(Counter),
}

/// The paper's: a weight is a binary32 below 2 in magnitude, and becomes w - J.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sgd {
    pub mantissa: Mantissa,
    pub rates: Rates,
}

/// The learning rates that a net has places for. They are numbered from 1. A step J has the number of its rate, with the
/// sign of the gradient.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Rates {
    /// The paper's nine.
    Tenths,
    Only(Rate),
}

/// A weight is a whole number of at most this magnitude, and becomes w - gradient, clipped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Counter {
    pub range: u32,
}

impl Default for Optimiser {
    fn default() -> Self {
        Self::Sgd(Sgd { mantissa: Mantissa::FULL, rates: Rates::Tenths })
    }
}

impl Optimiser {
    pub fn sgd(self) -> Option<Sgd> {
        if let Self::Sgd(sgd) = self { Some(sgd) } else { None }
    }

    pub fn rates(self) -> Option<Rates> {
        self.sgd().map(|sgd| sgd.rates)
    }

    pub fn magnitude_bits(self) -> Range<u32> {
        match self {
            Self::Sgd(sgd) => sgd.mantissa.bits().start..EXPONENT_BITS.end,
            Self::Counter(counter) => 0..counter.width(),
        }
    }

    /// The numbers of a weight's bits, lowest first. The last is the sign.
    pub fn bits(self) -> impl DoubleEndedIterator<Item = u32> + Clone + use<> {
        self.magnitude_bits().chain([SIGN_BIT])
    }

    /// The bits that stand for `weight`.
    #[inline]
    pub fn pattern(self, weight: f32) -> u32 {
        match self {
            Self::Sgd(_) => weight.to_bits(),
            Self::Counter(_) => weight.abs() as u32 | weight.to_bits() & 1 << SIGN_BIT,
        }
    }

    /// The reverse of [`Self::pattern`]. A counter's zero is the same number with either sign.
    #[inline]
    pub fn weight(self, pattern: u32) -> f32 {
        let magnitude = (pattern & !(1 << SIGN_BIT)) as i32;
        match self {
            Self::Sgd(_) => f32::from_bits(pattern),
            Self::Counter(_) => (if pattern >> SIGN_BIT == 1 { -magnitude } else { magnitude }) as f32,
        }
    }

    /// The weight that the net holds for `given`, or what that would have to be.
    pub fn admitted(self, given: f64) -> Result<f32, String> {
        match self {
            Self::Sgd(sgd) => {
                let rounded = sgd.mantissa.round(given);
                if rounded.abs() < 2.0 { Ok(rounded) } else { Err("a number strictly between -2 and 2".into()) }
            }
            Self::Counter(Counter { range }) if given.fract() == 0.0 && given.abs() <= range.into() => {
                Ok(given as i32 as f32)
            }
            Self::Counter(Counter { range }) => Err(format!("a whole number from -{0} to {0}", grouped(range))),
        }
    }

    /// A weight near 0, as training starts from: hundredths within (-1, 1), or a count of at most 10.
    pub fn draw(self, rng: &mut fastrand::Rng) -> f32 {
        match self {
            Self::Sgd(sgd) => sgd.mantissa.round(f64::from(rng.i32(-99..=99)) / 100.0),
            Self::Counter(Counter { range }) => {
                let most = range.min(10) as i32;
                rng.i32(-most..=most) as f32
            }
        }
    }

    /// A positive weight that training moves least: one that the STE holds still, or a full counter.
    pub fn saturated(self) -> f32 {
        match self {
            Self::Sgd(_) => 1.5,
            Self::Counter(counter) => counter.range as f32,
        }
    }
}

impl Sgd {
    /// The step J of this number. It is rounded to the mantissa, but never to 0.
    pub fn step(self, number: i32) -> f32 {
        let step = self.rates.step(number);
        if number == 0 { 0.0 } else { self.mantissa.round(step.abs().into()).max(self.mantissa.least()).copysign(step) }
    }
}

impl Rates {
    /// The rates of a net that is pinned to `rate`.
    pub fn around(rate: Rate) -> Self {
        if Self::Tenths.number(rate).is_some() { Self::Tenths } else { Self::Only(rate) }
    }

    pub fn count(self) -> i32 {
        if self == Self::Tenths { 9 } else { 1 }
    }

    pub fn rate(self, number: i32) -> Option<Rate> {
        match self {
            Self::Tenths => Rate::all().nth(usize::try_from(number - 1).ok()?),
            Self::Only(rate) => (number == 1).then_some(rate),
        }
    }

    pub fn number(self, rate: Rate) -> Option<i32> {
        (1..=self.count()).find(|&number| self.rate(number) == Some(rate))
    }

    /// The step of this number, before any rounding.
    pub fn step(self, number: i32) -> f32 {
        self.rate(number.abs()).map_or(0.0, |rate| rate.value().copysign(number as f32))
    }
}

impl Counter {
    /// Binary32 holds every whole number up to one more than this.
    pub const WIDEST_RANGE: u32 = (1 << 24) - 1;

    /// The bits of a magnitude.
    pub fn width(self) -> u32 {
        self.range.ilog2() + 1
    }

    /// Setting `bit` keeps a weight in range exactly if, for one of these patterns, all of the pattern's bits are 0.
    ///
    /// A magnitude is at most the range if it has no 1 where the range has a 0, down to the last bit or to a 0 where the
    /// range has a 1.
    pub fn ways_to_set(self, bit: u32) -> Vec<u32> {
        let all = (1 << self.width()) - 1;
        if bit == SIGN_BIT || self.range == all {
            return vec![0];
        }
        let zeros = all & !self.range;
        let ones = (zeros.trailing_zeros()..self.width()).filter(|one| self.range >> one & 1 == 1);
        let ways = ones.map(|one| zeros >> one << one | 1 << one).chain([zeros]);
        ways.filter(|way| way >> bit & 1 == 0).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bit_of_a_counter_can_be_set_exactly_if_it_stays_in_range() {
        for counter in (1..=130).map(|range| Counter { range }) {
            for bit in 0..counter.width() {
                for magnitude in (0..=counter.range).filter(|magnitude| magnitude >> bit & 1 == 0) {
                    let has_way = counter.ways_to_set(bit).iter().any(|way| way & magnitude == 0);
                    assert_eq!(has_way, magnitude | 1 << bit <= counter.range, "{counter:?} {magnitude} {bit}");
                }
            }
        }
    }
}
