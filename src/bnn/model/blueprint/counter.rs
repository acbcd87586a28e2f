//! The update of a counter: w - gradient, clipped to its range, one bit at a time under one control token.
//!
//! A scan from the lowest bit up finds out whether the magnitude is at the range, and whether it is below 2. That
//! settles the new sign, and whether the magnitude grows, shrinks or stays. A carry or borrow then ripples up. A result of
//! zero has the sign bit 0.

use smallvec::smallvec;

use super::Draft;
use crate::bnn::model::optimiser::Counter;
use crate::bnn::model::part::Part;
use crate::bnn::model::wire::{Domain, Wire};

/// What the scan knows of the bits that it has read.
#[derive(Clone, Copy)]
struct Scan {
    /// Whether the bits read so far make a number that is at least the range's in those bits.
    is_full: bool,
    /// Whether all the bits read so far are 0, except perhaps the lowest.
    is_below_two: bool,
}

impl Scan {
    const DOMAIN: Domain = Domain::range(0, 3);
    const START: Self = Self { is_full: true, is_below_two: true };

    fn of(value: i32) -> Self {
        Self { is_full: value & 2 != 0, is_below_two: value & 1 != 0 }
    }

    fn value(self) -> i32 {
        2 * i32::from(self.is_full) + i32::from(self.is_below_two)
    }
}

impl Draft<'_> {
    pub(super) fn count(&mut self, part: &Part, counter: Counter) {
        let owner = &part.owner;
        let (gradient, done) = (self.port(&part.inputs[0]), self.port(&part.outputs[0]).token());
        let mut magnitude = self.ports(&part.reads);
        let sign = magnitude.remove(magnitude.len() - 1);
        let direction = self.port(&Wire::new(owner, "direction", Domain::SIGN));
        let mut controls = |name: &str, count: usize, domain| {
            Vec::from_iter((0..count).map(|at| self.port(&Wire::new(owner, format_args!("{name}{at}"), domain))))
        };
        let scans = controls("scan", magnitude.len() + 1, Scan::DOMAIN);
        let carries = controls("carry", magnitude.len(), Domain::SIGN);

        self.rule(format!("{}.bypass", part.name), &[gradient.at(0)], &[], &[done]);
        for value in [-1, 1] {
            let gives = [direction.at(-value), scans[0].at(Scan::START.value())];
            self.rule(format!("{}.{value}", part.name), &[gradient.at(value)], &[], &gives);
        }
        for (at, bit) in magnitude.iter().enumerate() {
            let of_range = (counter.range >> at & 1) as i32;
            self.table(&format!("{owner}.compare.b{at}"), &[&scans[at]], &[bit], |values| {
                let (below, bit) = (Scan::of(values[0]), values[1]);
                let is_full = if bit == of_range { below.is_full } else { bit > of_range };
                let is_below_two = below.is_below_two && (at == 0 || bit == 0);
                smallvec![scans[at + 1].at(Scan { is_full, is_below_two }.value())]
            });
        }
        let takes = [&scans[magnitude.len()], &direction, &sign];
        self.table(&format!("{owner}.new_sign"), &takes, &[&magnitude[0]], |values| {
            let (scan, is_down, is_negative) = (Scan::of(values[0]), values[1] < 0, values[2] == 1);
            let is_zero = scan.is_below_two && values[3] == 0;
            if !is_zero && is_down != is_negative {
                smallvec![sign.at((is_negative && !scan.is_below_two).into()), carries[0].at(-1)]
            } else {
                smallvec![sign.at(is_down.into()), if scan.is_full { done } else { carries[0].at(1) }]
            }
        });
        for (at, bit) in magnitude.iter().enumerate() {
            self.table(&format!("{owner}.count.b{at}"), &[&carries[at], bit], &[], |values| {
                let total = values[0] + values[1];
                let onward = carries.get(at + 1).filter(|_| !(0..=1).contains(&total));
                smallvec![bit.at(total & 1), onward.map_or(done, |carry| carry.at(values[0]))]
            });
        }
    }
}
