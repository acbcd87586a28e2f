//! The weight update: w - J in IEEE 754, one bit at a time, under one control token.
//!
//! Both numbers go into fixed-point registers, in which position `i` is worth 2^-i. Let the mantissa have `m` bits, and
//! let every J be at least 2^-k. The last position is then `m + k + 3`, and is sticky: the OR of all that falls off.
//! That is enough. If |w| is at least 2^-(k+1), nothing falls off. If not, the result is above 2^-(k+1), so its last
//! digit, its guard bit and the sticky bit have positions of their own.
//!
//! The paper's nine rates need one position less than k = 4 gives: the least is 0.1, so that result is above 2^-4.

use std::array::from_fn;
use std::cmp::Ordering;

use smallvec::smallvec;

use super::{Draft, Places, all_at};
use crate::bnn::model::number::EXPONENT_BITS;
use crate::bnn::model::optimiser::{Rates, Sgd};
use crate::bnn::model::part::Part;
use crate::bnn::model::wire::{Domain, Port, Register, Wire};

/// The exponent field of 1.0.
const BIAS: i32 = 127;
/// The position of the leading digit of the least normal number. That of a subnormal one is a 0 in the same place.
const LOWEST_LEADING: i32 = BIAS - 1;

/// The position of the leading digit of a number with this exponent field.
fn leading_position(exponent: i32) -> i32 {
    (BIAS - exponent).min(LOWEST_LEADING)
}

/// How many positions a register has past those of the mantissa.
fn extra_positions(sgd: Sgd) -> usize {
    match sgd.rates {
        Rates::Tenths => 6,
        Rates::Only(_) => leading_position((sgd.step(1).to_bits() >> EXPONENT_BITS.start) as i32) as usize + 3,
    }
}

/// What to do with the magnitudes.
#[derive(Clone, Copy)]
enum Arithmetic {
    Add,
    /// |w| - |J|
    Subtract,
    /// |J| - |w|
    Reverse,
}

impl Arithmetic {
    const DOMAIN: Domain = Domain::range(0, 2);

    fn of(value: i32) -> Self {
        [Self::Add, Self::Subtract, Self::Reverse][value as usize]
    }

    fn value(self) -> i32 {
        self as i32
    }
}

/// What the adder's control token carries from one position to the next.
#[derive(Clone, Copy)]
struct Adder {
    arithmetic: Arithmetic,
    /// The carry of a sum, or the borrow of a difference: 0 or 1.
    carry: i32,
}

impl Adder {
    const DOMAIN: Domain = Domain::range(0, 5);

    fn of(value: i32) -> Self {
        Self { arithmetic: Arithmetic::of(value / 2), carry: value % 2 }
    }

    fn value(self) -> i32 {
        2 * self.arithmetic.value() + self.carry
    }

    /// The digit of the result for these digits of |w| and |J|, and what goes on to the next position.
    fn step(self, w: i32, j: i32) -> (i32, Self) {
        let total = match self.arithmetic {
            Arithmetic::Add => w + j + self.carry,
            Arithmetic::Subtract => w - j - self.carry,
            Arithmetic::Reverse => j - w - self.carry,
        };
        (total & 1, Self { carry: i32::from(!(0..=1).contains(&total)), ..self })
    }
}

/// The greatest value of the wire `shifts` is no count, and says that the result is zero.
fn zero_result(shifts: &Port) -> i32 {
    shifts.domain.bounds().1
}

/// The bits of a binary32, each field lowest first.
struct Float {
    mantissa: Vec<Port>,
    exponent: Vec<Port>,
    sign: Port,
}

impl Float {
    fn new(mut bits: Vec<Port>) -> Self {
        let sign = bits.remove(bits.len() - 1);
        let exponent = bits.split_off(bits.len() - EXPONENT_BITS.len());
        Self { mantissa: bits, exponent, sign }
    }

    /// Exponent and mantissa, highest first.
    fn magnitude(&self) -> impl Iterator<Item = &Port> {
        self.exponent.iter().rev().chain(self.mantissa.iter().rev())
    }
}

struct Unit<'a, 'b> {
    draft: &'a mut Draft<'b>,
    owner: &'a str,
    /// The width of the mantissa.
    width: usize,
    /// The last position of a register.
    last: usize,
}

impl Draft<'_> {
    pub(super) fn update(&mut self, part: &Part, sgd: Sgd) {
        let optimiser = self.spec.optimiser;
        let (step, done) = (self.port(&part.inputs[0]), self.port(&part.outputs[0]));
        let w = Float::new(self.ports(&part.reads));
        let j_bits = self.ports(&Wire::bits(&format!("{}.j", part.owner), optimiser));
        let j_register = Register::new(optimiser, &j_bits);
        let j = Float::new(j_bits);

        let width = sgd.mantissa.width() as usize;
        let mut unit = Unit { draft: self, owner: &part.owner, width, last: width + extra_positions(sgd) };
        let [compare, align_w, align_j, arithmetic, normalise] =
            ["compare", "align_w", "align_j", "arithmetic", "normalise"].map(|stage| unit.port(stage, Domain::Signal));
        for number in step.domain.values() {
            let (name, gives): (_, Places) = match number {
                0 => ("bypass".into(), smallvec![done.token()]),
                _ => {
                    (step.domain.text(number), j_register.holding(sgd.step(number)).chain([compare.token()]).collect())
                }
            };
            unit.draft.rule(format!("{}.{name}", part.name), &[step.at(number)], &[], &gives);
        }
        let order = unit.compare(compare, &w, &j);
        let operation = unit.port("operation", Arithmetic::DOMAIN);
        let shifts = unit.port("shifts", Domain::range(0, (unit.last as i32 - 1).min(LOWEST_LEADING + 1)));
        unit.new_sign([&order, &w.sign, &j.sign], &operation, &shifts, &align_w);
        let a = unit.align("align_w", &w, &align_w, &align_j);
        let b = unit.align("align_j", &j, &align_j, &arithmetic);
        let result = unit.arithmetic([&arithmetic, &operation], &a, &b, &normalise);
        let sticky = unit.normalise(&normalise, &shifts, &result);
        let carry = unit.round(sticky, &result, &w);
        unit.new_exponent([&carry, &result[0], &shifts], &w, &done);
    }
}

impl Unit<'_, '_> {
    fn port(&mut self, name: impl std::fmt::Display, domain: Domain) -> Port {
        self.draft.port(&Wire::new(self.owner, name, domain))
    }

    fn register(&mut self, name: &str, domain: Domain) -> Vec<Port> {
        (0..=self.last).map(|at| self.port(format_args!("{name}{at}"), domain)).collect()
    }

    /// A transition for each combination of values. `gives` gets those that are taken, and then those that are read.
    fn table<const T: usize, const R: usize>(
        &mut self,
        name: &str,
        takes: [&Port; T],
        reads: [&Port; R],
        gives: impl Fn([i32; T], [i32; R]) -> Places,
    ) {
        let row = |values: &[i32]| gives(from_fn(|at| values[at]), from_fn(|at| values[T + at]));
        self.draft.table(&format!("{}.{name}", self.owner), &takes, &reads, row);
    }

    /// Gives the wire of the sign of |w| - |J|.
    fn compare(&mut self, mut control: Port, w: &Float, j: &Float) -> Port {
        let order = self.port("order", Domain::TERNARY);
        let bits = (EXPONENT_BITS.start - self.width as u32..EXPONENT_BITS.end).rev();
        for (bit, (w_bit, j_bit)) in bits.clone().zip(w.magnitude().zip(j.magnitude())) {
            let is_last = bits.clone().next_back() == Some(bit);
            let next =
                if is_last { order.clone() } else { self.port(format_args!("compare{}", bit - 1), Domain::Signal) };
            self.table(&format!("compare.b{bit}"), [&control], [w_bit, j_bit], |_, [w_bit, j_bit]| {
                // After the last bit, `next` is `order`, whose value 0 says that the two are equal.
                smallvec![if w_bit == j_bit { next.at(0) } else { order.at(w_bit - j_bit) }]
            });
            control = next;
        }
        order
    }

    fn new_sign(&mut self, [order, sign, j_sign]: [&Port; 3], operation: &Port, shifts: &Port, next: &Port) {
        self.table("new_sign", [order, sign, j_sign], [], |[order, w_sign, j_sign], []| {
            let (arithmetic, new_sign, count) = match order.cmp(&0) {
                _ if w_sign != j_sign => (Arithmetic::Add, w_sign, 0),
                Ordering::Greater => (Arithmetic::Subtract, w_sign, 0),
                Ordering::Less => (Arithmetic::Reverse, 1 - w_sign, 0),
                Ordering::Equal => (Arithmetic::Subtract, 0, zero_result(shifts)),
            };
            smallvec![sign.at(new_sign), operation.at(arithmetic.value()), shifts.at(count), next.token()]
        });
    }

    /// Moves a magnitude into a register, and shifts it down once for each slot left in a queue.
    fn align(&mut self, stage: &str, number: &Float, start: &Port, next: &Port) -> Vec<Port> {
        let (width, last) = (self.width, self.last);
        let register = self.register(&format!("{stage}.r"), Domain::BIT);
        let carries = self.register(&format!("{stage}.cont"), Domain::BIT);
        let queue = self.port(format_args!("{stage}.queue"), Domain::range(0, LOWEST_LEADING.min(last as i32)));
        let loads: Vec<_> =
            (0..=width).map(|at| self.port(format_args!("{stage}.loaded{at}"), Domain::Signal)).collect();

        let takes: Vec<_> = [start].into_iter().chain(number.exponent.iter().rev()).collect();
        self.draft.table(&format!("{}.{stage}.exponent", self.owner), &takes, &[], |values| {
            let exponent = values[1..].iter().fold(0, |higher, bit| 2 * higher + bit);
            let leading_bit = i32::from(exponent > 0);
            let mut gives = all_at(&register[width + 1..], 0);
            gives.extend([
                register[0].at(leading_bit),
                queue.at(leading_position(exponent).min(last as i32)),
                loads[0].token(),
            ]);
            gives
        });
        for (at, bit) in (1..).zip(number.mantissa.iter().rev()) {
            self.table(&format!("{stage}.load{at}"), [&loads[at - 1], bit], [], |[_, bit], []| {
                smallvec![register[at].at(bit), loads[at].token()]
            });
        }
        let idle = &loads[width];
        self.table(&format!("{stage}.is"), [idle, &queue], [], |[_, shifts_left], []| match shifts_left {
            0 => smallvec![next.token()],
            _ => smallvec![queue.at(shifts_left - 1), carries[0].at(0)],
        });
        for at in 0..=last {
            self.table(&format!("{stage}.shift{at}"), [&carries[at], &register[at]], [], |[from_above, own], []| {
                match carries.get(at + 1) {
                    Some(onward) => smallvec![register[at].at(from_above), onward.at(own)],
                    None => smallvec![register[at].at(from_above | own), idle.token()],
                }
            });
        }
        register
    }

    /// Adds or subtracts from the lowest position up, and gives the register of the result.
    fn arithmetic(&mut self, start: [&Port; 2], w: &[Port], j: &[Port], next: &Port) -> Vec<Port> {
        let result = self.register("result", Domain::BIT);
        let controls = self.register("carry", Adder::DOMAIN);
        self.table("arithmetic.start", start, [], |[_, operation], []| {
            let adder = Adder { arithmetic: Arithmetic::of(operation), carry: 0 };
            smallvec![controls[controls.len() - 1].at(adder.value())]
        });
        for at in (0..result.len()).rev() {
            // No weight that the STE lets through can carry out of position 0.
            let onward = at.checked_sub(1).map_or(next, |higher| &controls[higher]);
            self.table(&format!("arithmetic.digit{at}"), [&controls[at], &w[at], &j[at]], [], |[adder, w, j], []| {
                let (digit, adder) = Adder::of(adder).step(w, j);
                smallvec![result[at].at(digit), onward.at(adder.value())]
            });
        }
        result
    }

    /// Shifts up until position 0 holds a 1, or the result is subnormal. Gives the control wire of the rounding.
    fn normalise(&mut self, idle: &Port, shifts: &Port, result: &[Port]) -> Port {
        let last = result.len() - 1;
        let carries = self.register("normalise.cont", Domain::BIT);
        let sticky = self.port(format_args!("sticky{last}"), Domain::BIT);
        self.table("normalise.test", [idle, shifts], [&result[0]], |[_, count], [leading_bit]| {
            if leading_bit == 0 && count < zero_result(shifts).min(LOWEST_LEADING) {
                smallvec![shifts.at(count + 1), carries[last].at(0)]
            } else {
                smallvec![shifts.at(count), sticky.at(0)]
            }
        });
        for at in (0..=last).rev() {
            let onward = at.checked_sub(1).map_or(idle, |higher| &carries[higher]);
            self.table(&format!("normalise.shift{at}"), [&carries[at], &result[at]], [], |[from_below, own], []| {
                smallvec![result[at].at(from_below), onward.at(own)]
            });
        }
        sticky
    }

    /// Rounds to nearest even, writes the new mantissa, and gives the wire of the carry out of it.
    fn round(&mut self, mut sticky: Port, result: &[Port], w: &Float) -> Port {
        let guard = self.width + 1;
        for at in (guard + 1..result.len()).rev() {
            let next = self.port(format_args!("sticky{}", at - 1), Domain::BIT);
            self.table(&format!("round.sticky{at}"), [&sticky, &result[at]], [], |[any_below, own], []| {
                smallvec![next.at(any_below | own)]
            });
            sticky = next;
        }
        let mut carry = self.port(format_args!("increment{}", guard - 1), Domain::BIT);
        self.table("round.decide", [&sticky, &result[guard]], [&result[guard - 1]], |[any_below, half], [is_odd]| {
            smallvec![carry.at(half & (any_below | is_odd))]
        });
        for (at, bit) in (1..guard).rev().zip(&w.mantissa) {
            let next = self.port(format_args!("increment{}", at - 1), Domain::BIT);
            self.table(&format!("round.write{at}"), [&carry, &result[at]], [], |[increment, digit], []| {
                smallvec![bit.at(increment ^ digit), next.at(increment & digit)]
            });
            carry = next;
        }
        carry
    }

    fn new_exponent(&mut self, takes: [&Port; 3], w: &Float, done: &Port) {
        self.table("new_exponent", takes, [], |[carry, leading_bit, shifts], []| {
            let exponent = leading_bit * (BIAS - shifts + carry).min(BIAS);
            w.exponent.iter().zip(0..).map(|(port, bit)| port.at(exponent >> bit & 1)).chain([done.token()]).collect()
        });
    }
}
