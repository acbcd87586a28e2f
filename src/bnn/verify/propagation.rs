//! Token propagation: for every input, each run of a part ends in the output that its equation
//! gives, and leaves nothing else behind.

use super::Finding;
use crate::bnn::Model;
use crate::bnn::number::{Mantissa, Rate};
use crate::bnn::plan::{Blueprint, Operation, Part};
use crate::bnn::reference::{hardtanh, sign, ste, updated};
use crate::bnn::spec::Spec;
use crate::bnn::wire::{Domain, Port, Register, Wire, combinations};
use crate::limits::Limits;
use crate::net::{Game, Net, PlaceId};
use crate::words::{counted, listed};

/// Full-width samples for each kind of 32-bit segment, shared among its instances, and the least for one.
const SAMPLES: usize = 24_000;
const FEWEST_SAMPLES: usize = 500;
/// No part needs nearly this many firings for one input, over all its runs.
const MOST_FIRINGS: usize = 100_000;

pub(super) fn check(model: &Model, parts: &[&Part], limits: &Limits) -> Finding {
    let is_wide = matches!(parts[0].blueprint, Blueprint::Weight { .. } | Blueprint::Ste | Blueprint::Update);
    let samples = (SAMPLES / parts.len()).max(FEWEST_SAMPLES);
    let method = match is_wide {
        true => format!(
            "all inputs at {} mantissa bits, {} at {}",
            Mantissa::NARROWEST.width(),
            counted(samples * parts.len(), "sample"),
            model.spec.mantissa.width()
        ),
        false => "all runs from all inputs".into(),
    };
    let narrow = is_wide.then(|| {
        let spec = Spec { mantissa: Mantissa::NARROWEST, ..model.spec.clone() };
        let part = spec.plan().into_iter().filter(|part| part.name == parts[0].name).collect();
        Model::compose(spec, part, &Limits::default())
    });
    let mut fault = narrow.and_then(Result::ok).and_then(|narrow| {
        let every_weight = (0..1 << 11).map(|bits: u32| f32::from_bits((bits & 0x400) << 21 | (bits & 0x3ff) << 20));
        let cases = every_weight.flat_map(|weight| Domain::STEP.values().map(move |tenths| (weight, tenths)));
        Bench::new(&narrow, &narrow.parts[0]).numbers(cases).err()
    });
    for (part, seed) in parts.iter().zip(0..) {
        if let Err(stop) = limits.check() {
            return Finding::unknown(stop);
        }
        let mut bench = Bench::new(model, part);
        fault = fault.or_else(|| {
            if is_wide { bench.numbers(cases(model.spec.mantissa, seed).take(samples)) } else { bench.table() }.err()
        });
    }
    Finding::of(method, fault)
}

/// Weights, each with a step in tenths: the hard cases first, then seeded ones without end.
pub(in crate::bnn) fn cases(mantissa: Mantissa, seed: u64) -> impl Iterator<Item = (f32, i32)> {
    let unit = 1 << mantissa.bits().start;
    let one = 1f32.to_bits();
    let single_bits = mantissa.weight_bits().flat_map(move |bit| [1 << bit, one ^ 1 << bit]);
    let fixed = [0, one, 0x0080_0000 - unit, 0x4000_0000 - unit]
        .into_iter()
        .chain(single_bits)
        .zip(Domain::STEP.values().cycle());
    let near_steps = Domain::STEP.values().filter(|&tenths| tenths != 0).flat_map(move |tenths| {
        let step = mantissa.step(tenths).to_bits();
        // A weight of half the step's last digit makes a rounding tie.
        let tie = (step & 0x7f80_0000) - ((mantissa.width() + 1) << 23);
        [0, one, unit, step, step + unit, step - unit, tie, tie + unit, tie - unit].map(|bits| (bits, tenths))
    });
    let both_signs = fixed.chain(near_steps).flat_map(|(bits, tenths)| [(bits, tenths), (bits ^ 1 << 31, tenths)]);
    let mut rng = fastrand::Rng::with_seed(seed);
    let random = std::iter::repeat_with(move || {
        let exponent = if rng.u8(..8) == 0 { rng.u32(..128) } else { 127 - rng.u32(..32).min(rng.u32(..32)) };
        // Runs of zeros at the low end make ties, and runs of ones make long carries.
        let (digits, low) = (rng.u32(..), (1 << rng.u32(..24)) - 1);
        let digits = [digits, digits & !low, digits | low][rng.usize(..3)] & (0x0080_0000 - unit);
        (rng.u32(..2) << 31 | exponent << 23 | digits, rng.i32(-9..=9))
    });
    both_signs.chain(random).map(|(bits, tenths)| (f32::from_bits(bits), tenths))
}

/// The equations of the gates, in the reference's arithmetic.
fn equation(operation: Operation, values: &[f32]) -> f32 {
    match operation {
        Operation::Product => values.iter().product(),
        Operation::Sum => values.iter().sum(),
        Operation::Clip => hardtanh(values[0]),
        Operation::Sign => sign(values[0]),
        Operation::Margin => values[0] * values[1],
        Operation::OneMinus => 1.0 - values[0],
        Operation::AtLeastZero => values[0].max(0.0),
        Operation::Derivative if values[0] > 0.0 => -values[1],
        Operation::Derivative => 0.0,
    }
}

/// One part, cut out of the composed net, with no environment.
pub(in crate::bnn) struct Bench<'a> {
    spec: &'a Spec,
    part: &'a Part,
    net: Net,
    game: Game,
    inputs: Vec<Port>,
    /// What the part reads or holds.
    state: Vec<Port>,
    outputs: Vec<Port>,
}

impl<'a> Bench<'a> {
    pub fn new(model: &'a Model, part: &'a Part) -> Self {
        let mut draft = model.cut_out(&[part]);
        let mut ports = |wires: &[Wire]| wires.iter().map(|wire| draft.port(wire)).collect::<Vec<_>>();
        let (inputs, state, outputs) =
            (ports(&part.inputs), [ports(&part.reads), ports(&part.holds)].concat(), ports(&part.outputs));
        let net = draft.builder.build();
        Self { spec: &model.spec, part, game: Game::new(&net), net, inputs, state, outputs }
    }

    /// Tries a 32-bit part on weights and steps. The update is only ever given weights that pass the STE.
    pub fn numbers(&mut self, cases: impl Iterator<Item = (f32, i32)>) -> Result<(), String> {
        let mantissa = self.spec.mantissa;
        let register = Register { bits: mantissa.weight_bits().zip(self.state.iter().cloned()).collect() };
        for (weight, tenths) in cases {
            let (after, output) = match self.part.blueprint {
                Blueprint::Update if ste(weight) == 0.0 && tenths != 0 => continue,
                Blueprint::Update => (updated(weight, mantissa.step(tenths), mantissa), 0.0),
                Blueprint::Ste => (weight, ste(weight)),
                _ => (weight, sign(weight)),
            };
            let start: Vec<_> = register.holding(weight).chain([self.inputs[0].at(tenths)]).collect();
            let end = register.holding(after).chain(self.outputs.iter().map(|port| port.at(output as i32))).collect();
            self.expect(&start, vec![end]).map_err(|fault| format!("{fault} (weight {weight:e})"))?;
        }
        Ok(())
    }

    /// Tries any other part on all its inputs.
    fn table(&mut self) -> Result<(), String> {
        let mut cases = Vec::new();
        match self.part.blueprint {
            Blueprint::Gate(operation) => {
                let ports: Vec<_> = self.inputs.iter().chain(&self.state).collect();
                combinations(&ports.iter().map(|port| port.domain).collect::<Vec<_>>(), |values| {
                    let start: Vec<_> = ports.iter().zip(values).map(|(port, &value)| port.at(value)).collect();
                    let result = equation(operation, &values.iter().map(|&value| value as f32).collect::<Vec<_>>());
                    let outputs = self.outputs.iter().map(|port| port.at(result as i32));
                    let end = outputs.chain(start[self.inputs.len()..].iter().copied()).collect();
                    cases.push((start, vec![end]));
                });
            }
            Blueprint::Rows { .. } => {
                let turns = self.state[0].places.iter().copied();
                for (row, (turn, next)) in self.spec.rows.iter().zip(turns.clone().zip(turns.cycle().skip(1))) {
                    let values = row.inputs.iter().chain(row.labels.iter().flat_map(|label| [label; 2]));
                    let end =
                        self.outputs.iter().zip(values).map(|(port, &value)| port.at(value)).chain([next]).collect();
                    cases.push((vec![self.inputs[0].at(0), turn], vec![end]));
                }
            }
            _ => {
                let unset = self.net.place_ids().filter(|place| !self.state[0].places.contains(place)).collect();
                cases.push((unset, Rate::all().map(|rate| vec![self.state[0].at(rate.tenths())]).collect()));
            }
        }
        cases.into_iter().try_for_each(|(start, ends)| self.expect(&start, ends))
    }

    /// That the runs from `start` end in exactly the markings `ends`.
    fn expect(&mut self, start: &[PlaceId], mut ends: Vec<Vec<PlaceId>>) -> Result<(), String> {
        ends.iter_mut().for_each(|end| end.sort_unstable());
        let reached = self.ends(start);
        if reached.as_ref() == Some(&ends) {
            return Ok(());
        }
        let names =
            |places: &mut dyn Iterator<Item = &PlaceId>| listed(places.map(|&place| &self.net.place(place).name), 5);
        let outcome = reached.map_or("a run does not end".into(), |reached| {
            let (reached, expected) = (reached.concat(), ends.concat());
            let surplus = names(&mut reached.iter().filter(|place| !expected.contains(place)));
            format!(
                "runs end with {{{surplus}}} in place of {{{}}}",
                names(&mut expected.iter().filter(|place| !reached.contains(place)))
            )
        });
        Err(format!("{}: from {{{}}}, {outcome}", self.part.name, names(&mut start.iter().rev())))
    }

    /// The dead markings that can be reached, sorted, each as a list with a place for each token.
    fn ends(&mut self, start: &[PlaceId]) -> Option<Vec<Vec<PlaceId>>> {
        let mut marking = self.net.initial_marking();
        start.iter().for_each(|&place| marking.set(place, 1));
        let (mut branches, mut ends, mut firings) = (vec![(marking, None)], Vec::new(), 0);
        while let Some((marking, mut next)) = branches.pop() {
            self.game.reset(&marking);
            while let Some(transition) = next.take().or_else(|| {
                let (&first, others) = self.game.enabled().split_first()?;
                branches.extend(others.iter().map(|&other| (self.game.marking().clone(), Some(other))));
                Some(first)
            }) {
                self.game.fire(transition);
                firings += 1;
                if firings + branches.len() > MOST_FIRINGS {
                    return None;
                }
            }
            let end = self.game.marking();
            ends.push(end.marked().flat_map(|place| std::iter::repeat_n(place, end.tokens(place) as usize)).collect());
        }
        ends.sort_unstable();
        ends.dedup();
        Some(ends)
    }
}
