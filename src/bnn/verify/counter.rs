//! A counter's update, stated as a circuit in two's complement. It shares nothing with the blueprint.

use super::binary32::{Binary32, negated_if, sum};
use crate::bnn::model::{Counter, SIGN_BIT};
use crate::sat::{Bit, Circuit};

/// Enough for any counter plus its range, with a sign.
const DIGITS: usize = 27;

/// The bit which says that `pattern`, read as a sign and a magnitude, is within the counter's range.
pub(super) fn is_in_range(circuit: &mut Circuit, pattern: &Binary32, counter: Counter) -> Bit {
    is_below(circuit, &pattern[..DIGITS], counter.range as i32 + 1)
}

/// The pattern of w - gradient, clipped. A gradient of 0 leaves even a negative zero as it is.
pub(super) fn updated(circuit: &mut Circuit, pattern: &Binary32, gradient: i32, counter: Counter) -> Binary32 {
    if gradient == 0 {
        return *pattern;
    }
    let range = counter.range as i32;
    let weight = negated_if(circuit, pattern[SIGN_BIT as usize], &pattern[..DIGITS]);
    let mut moved = sum(circuit, &weight, &constant(-gradient), Bit::FALSE);
    for (limit, is_past) in
        [(-range, is_below(circuit, &moved, -range)), (range, !is_below(circuit, &moved, range + 1))]
    {
        moved = moved.iter().zip(constant(limit)).map(|(&own, limit)| circuit.select(is_past, limit, own)).collect();
    }
    let is_negative = moved[DIGITS - 1];
    let mut result = [Bit::FALSE; 32];
    result[..DIGITS].copy_from_slice(&negated_if(circuit, is_negative, &moved));
    result[SIGN_BIT as usize] = is_negative;
    result
}

fn constant(value: i32) -> [Bit; DIGITS] {
    std::array::from_fn(|at| Bit::TRUE.signed(value >> at & 1 == 1))
}

fn is_below(circuit: &mut Circuit, number: &[Bit], limit: i32) -> Bit {
    sum(circuit, number, &constant(-limit), Bit::FALSE)[DIGITS - 1]
}
