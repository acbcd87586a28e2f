//! A fault: one input, or one weight's sign or bit, that has the other value.

use super::number::SIGN_BIT;
use super::optimiser::Optimiser;
use super::shape::WeightId;
use super::spec::Spec;
use crate::format::clipped;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flip {
    Input(usize),
    /// The weight w becomes -w. A zero has the sign +1 either way, so it becomes the negative weight nearest to it.
    Sign(WeightId),
    Bit(WeightId, u32),
}

impl Flip {
    pub fn weight(self) -> Option<WeightId> {
        if let Self::Sign(weight) | Self::Bit(weight, _) = self { Some(weight) } else { None }
    }

    /// What it makes of the bits of its weight.
    pub fn applied_to(self, pattern: u32, optimiser: Optimiser) -> u32 {
        match self {
            Self::Input(_) => pattern,
            Self::Sign(_) if pattern & !(1 << SIGN_BIT) == 0 => 1 << SIGN_BIT | 1 << optimiser.magnitude_bits().start,
            Self::Sign(_) => pattern ^ 1 << SIGN_BIT,
            Self::Bit(_, bit) => pattern ^ 1 << bit,
        }
    }
}

impl Spec {
    /// The flip with a name such as `a12`, `h3.w40` or `h3.w40.b23`.
    pub(crate) fn flip_named(&self, name: &str) -> Result<Flip, String> {
        if let Some(position) = name.strip_prefix('a').and_then(|digits| digits.parse::<usize>().ok()) {
            let last = self.shape.inputs() - 1;
            let cause = || format!("there is no input `{}`; the inputs are a0 to a{last}", clipped(name));
            return (position <= last).then_some(Flip::Input(position)).ok_or_else(cause);
        }
        if let Some(position) = (0..self.shape.inputs()).find(|&at| self.input_name(at) == Some(name)) {
            return Ok(Flip::Input(position));
        }
        if !name.contains('.') {
            let name = clipped(name);
            return Err(format!(
                "`{name}` is no input such as a0, no weight such as h0.w0, and no bit such as h0.w0.b23"
            ));
        }
        let Some((weight, bit)) = name.rsplit_once(".b") else { return self.shape.weight_named(name).map(Flip::Sign) };
        let weight = self.shape.weight_named(weight)?;
        let magnitude = self.optimiser.magnitude_bits();
        let bit = bit.parse().ok().filter(|bit| *bit == SIGN_BIT || magnitude.contains(bit)).ok_or_else(|| {
            let (name, first, last) = (clipped(name), magnitude.start, magnitude.end - 1);
            format!("there is no bit `{name}`; a weight has b{first} to b{last}, and its sign is b{SIGN_BIT}")
        })?;
        Ok(Flip::Bit(weight, bit))
    }

    pub(crate) fn flip_name(&self, flip: Flip) -> String {
        match flip {
            Flip::Input(position) => format!("a{position}"),
            Flip::Sign(weight) => self.shape.weight_name(weight).into(),
            Flip::Bit(weight, bit) => format!("{}.b{bit}", self.shape.weight_name(weight)),
        }
    }
}
