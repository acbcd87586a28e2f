//! The two segments that test a weight's bits: storage with binarisation, and the STE.
//!
//! As in the paper, several transitions may be enabled at once. They all give the same answer, and
//! an arbitration token lets only one of them fire.

use super::{Draft, Places, all_at};
use crate::bnn::model::number::EXPONENT_BITS;
use crate::bnn::model::optimiser::Optimiser;
use crate::bnn::model::part::Part;
use crate::bnn::model::wire::{Register, Wire};

/// The weight and the bit that the transition of this name toggles, if it is a toggle.
pub(crate) fn toggled_bit(transition: &str) -> Option<(&str, u32)> {
    let (weight, toggle) = transition.split_once(".toggle.")?;
    Some((weight, toggle.trim_start_matches(char::is_alphabetic).split('.').next()?.parse().ok()?))
}

impl Draft<'_> {
    pub(super) fn weight(&mut self, part: &Part, initial: Option<f32>, ready: &Wire) {
        let (ports, ready) = (self.ports(&part.holds), self.port(ready).token());
        let register = Register::new(self.spec.optimiser, &ports);
        register.holding(initial.unwrap_or(0.0)).for_each(|place| self.builder.mark(place, 1));
        if initial.is_some() {
            self.builder.mark(ready, 1);
        } else {
            let unset = self.builder.place(&format!("{}.r", part.owner));
            self.builder.mark(unset, 1);
            for (bit, port) in &register.bits {
                let name = format!("{}.toggle.in{bit}", part.owner);
                let ways = match self.spec.optimiser {
                    Optimiser::Counter(counter) => counter.ways_to_set(*bit),
                    Optimiser::Sgd(_) => vec![0],
                };
                for (way, zeros) in ways.iter().enumerate() {
                    let name = if ways.len() == 1 { name.clone() } else { format!("{name}.{way}") };
                    let guards = register.bits.iter().filter(|(other, _)| zeros >> other & 1 == 1);
                    let reads: Places = [unset].into_iter().chain(guards.map(|(_, other)| other.at(0))).collect();
                    self.rule(name, &[port.at(0)], &reads, &[port.at(1)]);
                }
                self.rule(format!("{}.toggle.out{bit}", part.owner), &[port.at(1)], &[unset], &[port.at(0)]);
            }
            self.rule(format!("{}.set_weights", part.owner), &[unset], &[], &[ready]);
        }

        let (arb, outputs) = (self.port(&part.inputs[0]).token(), self.ports(&part.outputs));
        let (magnitude, sign) = (&ports[..ports.len() - 1], &ports[ports.len() - 1]);
        let mut decide = |name: &str, reads: &[_], value| {
            self.rule(format!("{}.{name}", part.name), &[arb], reads, &all_at(&outputs, value));
        };
        decide("pve", &[sign.at(0)], 1);
        decide("all_0s", &[&all_at(magnitude, 0)[..], &[sign.at(1)]].concat(), 1);
        for (bit, port) in &register.bits[..magnitude.len()] {
            decide(&format!("nve{bit}"), &[sign.at(1), port.at(1)], -1);
        }
    }

    pub(super) fn ste(&mut self, part: &Part) {
        let (arb, ports, outputs) =
            (self.port(&part.inputs[0]).token(), self.ports(&part.reads), self.ports(&part.outputs));
        let bits = self.spec.optimiser.magnitude_bits().start..EXPONENT_BITS.start;
        let (mantissa, exponent) = ports[..ports.len() - 1].split_at(bits.len());
        let at_least_one: Places = all_at(exponent, 1);
        let mut decide = |name: &str, reads: &[_], value| {
            self.rule(format!("{}.{name}", part.name), &[arb], reads, &all_at(&outputs, value));
        };
        for (bit, port) in EXPONENT_BITS.zip(exponent) {
            decide(&format!("below{bit}"), &[port.at(0)], 1);
        }
        decide("one", &[&at_least_one[..], &all_at(mantissa, 0)].concat(), 1);
        for (bit, port) in bits.zip(mantissa) {
            decide(&format!("above{bit}"), &[&at_least_one[..], &[port.at(1)]].concat(), 0);
        }
    }
}
