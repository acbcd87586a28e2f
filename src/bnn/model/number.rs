//! The numbers of a BNN: learning rates, and weights as binary32 with a mantissa of some width.

use std::str::FromStr;

/// A learning rate: a binary32 above 0 and at most 0.9.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Rate(u32);

impl Rate {
    /// The nine rates that a net chooses from, 0.1 to 0.9, in order.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        (1..=9u8).map(|tenths| Self((f32::from(tenths) / 10.0).to_bits()))
    }

    /// The rate as a number.
    pub fn value(self) -> f32 {
        f32::from_bits(self.0)
    }
}

impl std::fmt::Debug for Rate {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Rate({})", decimal(self.value()))
    }
}

impl FromStr for Rate {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().parse::<f32>() {
            Ok(value) if value > 0.0 && value <= 0.9 => Ok(Self(value.to_bits())),
            _ => Err(format!("the learning rate must be above 0 and at most 0.9, not {text}")),
        }
    }
}

/// How many of binary32's 23 mantissa bits a weight has. The others are 0, and so is bit 30.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mantissa(u32);

pub(crate) const SIGN_BIT: u32 = 31;
pub(crate) const EXPONENT_BITS: std::ops::Range<u32> = 23..30;

impl Mantissa {
    pub const FULL: Self = Self(23);
    /// The narrowest mantissa. With fewer bits, 1 + 0.9 would round to 2, which is no weight.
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

    /// The nearest number of this width, with ties to even.
    pub fn round(self, value: f64) -> f32 {
        let exponent = ((value.to_bits() >> 52 & 0x7ff) as i32 - 1023).max(-126);
        let unit = 2f64.powi(exponent - self.0 as i32);
        ((value / unit).round_ties_even() * unit) as f32
    }

    /// The least number of this width above 0.
    pub fn least(self) -> f32 {
        f32::from_bits(1 << self.bits().start)
    }
}

/// The fewest digits that read back as `weight`.
pub(crate) fn decimal(weight: f32) -> String {
    if weight != 0.0 && weight.abs() < 1e-4 { format!("{weight:e}") } else { weight.to_string() }
}

/// The bits of `weight` in hexadecimal, such as `0x3e6b851f`.
pub(crate) fn bit_pattern(weight: f32) -> String {
    format!("{:#010x}", weight.to_bits())
}

/// The reverse of [`bit_pattern`].
pub(crate) fn weight_of_pattern(text: &str) -> Option<f32> {
    u32::from_str_radix(text.strip_prefix("0x")?, 16).ok().map(f32::from_bits)
}
