//! The numbers of a BNN: learning rates, and weights as binary32 with a mantissa of some width.

use std::str::FromStr;

/// One of the nine learning rates, 0.1 to 0.9.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate(u8);

impl Rate {
    /// The nine rates in order.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        (1..=9).map(Self)
    }

    /// The nearest binary32.
    pub fn value(self) -> f32 {
        f32::from(self.0) / 10.0
    }

    pub(crate) fn tenths(self) -> i32 {
        self.0.into()
    }

    pub(crate) fn of_tenths(tenths: i32) -> Option<Self> {
        Self::all().find(|rate| rate.tenths() == tenths)
    }
}

impl FromStr for Rate {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let value = text.trim().parse::<f32>().ok();
        let rate = Self::all().find(|rate| Some(rate.value()) == value);
        rate.ok_or_else(|| format!("the learning rate must be one of 0.1, 0.2, ..., 0.9, not {text}"))
    }
}

/// How many of binary32's 23 mantissa bits a weight has. The others are 0, and so is bit 30.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mantissa(u32);

pub(crate) const SIGN_BIT: u32 = 31;
pub(crate) const EXPONENT_BITS: std::ops::Range<u32> = 23..30;

impl Mantissa {
    pub const FULL: Self = Self(23);
    /// With fewer bits, 1 + 0.9 would round to 2, which is no weight.
    pub const NARROWEST: Self = Self(3);

    pub fn new(width: i64) -> Option<Self> {
        u32::try_from(width).ok().filter(|width| (Self::NARROWEST.0..=Self::FULL.0).contains(width)).map(Self)
    }

    pub fn width(self) -> u32 {
        self.0
    }

    /// The mantissa's bit numbers, lowest first.
    pub fn bits(self) -> std::ops::Range<u32> {
        23 - self.0..23
    }

    /// The bit numbers of a weight, lowest first: mantissa, exponent, sign.
    pub fn weight_bits(self) -> impl DoubleEndedIterator<Item = u32> + Clone + use<> {
        self.bits().chain(EXPONENT_BITS).chain([SIGN_BIT])
    }

    /// The nearest number of this width, with ties to even.
    pub fn round(self, value: f64) -> f32 {
        let exponent = ((value.to_bits() >> 52 & 0x7ff) as i32 - 1023).max(-126);
        let unit = 2f64.powi(exponent - self.0 as i32);
        ((value / unit).round_ties_even() * unit) as f32
    }

    /// J, for a product of rate and gradient given in tenths.
    pub fn step(self, tenths: i32) -> f32 {
        self.round((tenths as f32 / 10.0).into())
    }
}

/// The fewest digits that read back as `weight`.
pub(crate) fn decimal(weight: f32) -> String {
    if weight != 0.0 && weight.abs() < 1e-4 { format!("{weight:e}") } else { weight.to_string() }
}

/// `0x3e6b851f`.
pub(crate) fn bit_pattern(weight: f32) -> String {
    format!("{:#010x}", weight.to_bits())
}

/// The reverse of [`bit_pattern`].
pub(crate) fn weight_of_pattern(text: &str) -> Option<f32> {
    u32::from_str_radix(text.strip_prefix("0x")?, 16).ok().map(f32::from_bits)
}
