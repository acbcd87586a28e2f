//! Binary32 as IEEE 754 defines it, stated as a circuit. It shares nothing with the blueprints.
//!
//! Every number below 4 is a whole multiple of 2^-149, so a difference is taken exactly, in integers of 152 bits.
//! Then it is rounded once. There is no alignment, no sticky register and no comparison beforehand.

use crate::sat::{Bit, Circuit};

/// The bits of a binary32, lowest first. Bit 30 is false in every operand.
pub(super) type Binary32 = [Bit; 32];

const FRACTION: usize = 23;
const SIGN: usize = 31;
/// The digit that is worth 1.
const UNITS: usize = 149;
/// Room for a magnitude below 4, and its sign.
const DIGITS: usize = UNITS + 3;

pub(super) fn constant(value: f32) -> Binary32 {
    std::array::from_fn(|at| Bit::TRUE.signed(value.to_bits() >> at & 1 == 1))
}

/// Whether `number` is less than 0, which negative zero is not.
pub(super) fn is_negative(circuit: &mut Circuit, number: &Binary32) -> Bit {
    let digits = magnitude(circuit, number);
    let is_not_zero = circuit.any(digits);
    circuit.and(number[SIGN], is_not_zero)
}

pub(super) fn is_at_most_one_in_magnitude(circuit: &mut Circuit, number: &Binary32) -> Bit {
    let digits = magnitude(circuit, number);
    let has_fraction = circuit.any(digits[..UNITS].iter().copied());
    !circuit.and(digits[UNITS], has_fraction)
}

/// `a - b`, rounded to `width` bits of fraction, to nearest with ties to even. `b` is not zero.
pub(super) fn difference(circuit: &mut Circuit, a: &Binary32, b: &Binary32, width: usize) -> Binary32 {
    let [minuend, subtrahend] = [(a, a[SIGN]), (b, !b[SIGN])].map(|(number, is_negated)| {
        let digits = magnitude(circuit, number);
        negated_if(circuit, is_negated, &digits)
    });
    let exact = sum(circuit, &minuend, &subtrahend, Bit::FALSE);
    let is_negative = exact[DIGITS - 1];
    let digits = negated_if(circuit, is_negative, &exact);
    let mut result = rounded(circuit, &digits, width);
    result[SIGN] = is_negative;
    result
}

/// The absolute value in units of 2^-149, lowest digit first.
fn magnitude(circuit: &mut Circuit, number: &Binary32) -> Vec<Bit> {
    let mut digits = vec![Bit::FALSE; DIGITS];
    for exponent in 0..128_usize {
        let matches = circuit.all((0..7).map(|at| number[FRACTION + at].signed(exponent >> at & 1 == 1)));
        let significand = number[..FRACTION].iter().copied().chain([Bit::TRUE.signed(exponent > 0)]);
        for (digit, bit) in digits[exponent.saturating_sub(1)..].iter_mut().zip(significand) {
            *digit = circuit.select(matches, bit, *digit);
        }
    }
    digits
}

/// The nearest number with `width` bits of fraction.
fn rounded(circuit: &mut Circuit, digits: &[Bit], width: usize) -> Binary32 {
    let unused = FRACTION - width;
    let mut truncated = [Bit::FALSE; SIGN];
    let mut rounds_up = Bit::FALSE;
    // A higher leading digit overrides a lower one. With none, the number is subnormal.
    for exponent in 0..=128_usize {
        let lowest = exponent.saturating_sub(1);
        let leads = if exponent == 0 { Bit::TRUE } else { digits[lowest + FRACTION] };
        let field = (0..8).map(|at| Bit::TRUE.signed(exponent >> at & 1 == 1));
        for (kept, bit) in truncated.iter_mut().zip(digits[lowest..lowest + FRACTION].iter().copied().chain(field)) {
            *kept = circuit.select(leads, bit, *kept);
        }
        let (dropped, kept) = digits.split_at(lowest + unused);
        let is_nearer_above = dropped.split_last().map_or(Bit::FALSE, |(&half, less)| {
            let is_odd_or_past_half = circuit.any(less.iter().copied().chain([kept[0]]));
            circuit.and(half, is_odd_or_past_half)
        });
        rounds_up = circuit.select(leads, is_nearer_above, rounds_up);
    }
    // The bit patterns of positive numbers are in their order, so the next number has the next pattern.
    let pattern = sum(circuit, &truncated[unused..], &[Bit::FALSE; SIGN], rounds_up);
    let mut result = [Bit::FALSE; 32];
    result[unused..SIGN].copy_from_slice(&pattern);
    result
}

/// `digits`, negated in two's complement where `condition` holds.
pub(super) fn negated_if(circuit: &mut Circuit, condition: Bit, digits: &[Bit]) -> Vec<Bit> {
    let flipped: Vec<_> = digits.iter().map(|&digit| circuit.xor(condition, digit)).collect();
    sum(circuit, &flipped, &[Bit::FALSE; DIGITS], condition)
}

pub(super) fn sum(circuit: &mut Circuit, a: &[Bit], b: &[Bit], mut carry: Bit) -> Vec<Bit> {
    let mut digits = Vec::new();
    for (&a, &b) in a.iter().zip(b) {
        let differ = circuit.xor(a, b);
        digits.push(circuit.xor(differ, carry));
        carry = circuit.select(differ, carry, a);
    }
    digits
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bnn::model::{Mantissa, Optimiser, Sgd};
    use crate::bnn::train::reference::{sign, ste, updated};
    use crate::hash::Map;

    /// A weight of any exponent, often a near one. Runs of zeros at the low end make ties, and runs of ones long carries.
    fn weight(rng: &mut fastrand::Rng) -> u32 {
        let exponent = match rng.u8(..8) {
            0 => rng.u32(..128),
            1 => rng.u32(..3),
            _ => 127 - rng.u32(..32).min(rng.u32(..32)),
        };
        let low = (1 << rng.u32(..24)) - 1;
        let fraction = [rng.u32(..), rng.u32(..) & !low, rng.u32(..) | low][rng.usize(..3)] & 0x007f_ffff;
        rng.u32(..2) << 31 | exponent << 23 | fraction
    }

    /// Two weights, or a weight and a step. They may be neighbours, or the first may be half the second's last digit.
    fn operands(rng: &mut fastrand::Rng, mantissa: Mantissa) -> [u32; 2] {
        let unit = 1 << mantissa.bits().start;
        let paper = Optimiser::default().sgd().unwrap();
        let b = if rng.bool() { weight(rng) } else { Sgd { mantissa, ..paper }.step(rng.i32(-9..=9)).to_bits() }
            & !(unit - 1);
        let tie = (b & 0x3f80_0000).saturating_sub((mantissa.width() + 1) << 23);
        let near = [b, tie][rng.usize(..2)].wrapping_add_signed(rng.i32(-2..=2) * unit as i32) ^ rng.u32(..2) << 31;
        [if rng.u8(..4) == 0 { near } else { weight(rng) } & !(unit - 1) & !(1 << 30), b]
    }

    #[test]
    fn the_statement_agrees_with_f32() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (width, batches) in [(23, 16_000), (10, 1_000), (3, 1_000)] {
            let mantissa = Mantissa::new(width).unwrap();
            let mut circuit = Circuit::new();
            let [a, b]: [Binary32; 2] =
                [(); 2].map(|()| std::array::from_fn(|at| if at == 30 { Bit::FALSE } else { circuit.input() }));
            let result = difference(&mut circuit, &a, &b, width as usize);
            let tests = [is_negative(&mut circuit, &a), is_at_most_one_in_magnitude(&mut circuit, &a)];
            for _ in 0..batches {
                let cases = [(); 64].map(|()| operands(&mut rng, mantissa));
                let column = |side: usize, at| (0..64).map(|case| u64::from(cases[case][side] >> at & 1) << case).sum();
                let inputs: Map<_, u64> =
                    (0..32).flat_map(|at| [(a[at], column(0, at)), (b[at], column(1, at))]).collect();
                let values = circuit.evaluate(|input| inputs[&input]);
                for (case, [a, b]) in cases.map(|case| case.map(f32::from_bits)).into_iter().enumerate() {
                    let is_set = |bit| values.of(bit) >> case & 1 == 1;
                    assert_eq!(tests.map(is_set), [sign(a) < 0.0, ste(a) == 1.0], "{a:e}");
                    let pattern: u32 = (0..32).map(|at| u32::from(is_set(result[at])) << at).sum();
                    let expected = if width == 23 { a - b } else { updated(a, b, mantissa) };
                    assert!(b == 0.0 || pattern == expected.to_bits(), "{a:e} - {b:e} at {width} bits");
                }
            }
        }
    }
}
