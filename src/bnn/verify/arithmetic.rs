//! Token propagation through the parts that work on a weight's bits, proved for every weight and every J.
//!
//! A symbolic run gives the part's last marking as a function of the weight, which is compared with the
//! statement of binary32 or of a counter. Instances that are alike give the very same gates, so they share one proof.

use super::binary32::{Binary32, constant, difference, is_at_most_one_in_magnitude, is_negative};
use super::counter;
use super::finding::RowFinding;
use super::propagation::Bench;
use crate::bnn::model::{Blueprint, Composed, Optimiser, Part, SIGN_BIT, Sgd};
use crate::hash::Set;
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::method::{Obstacle, Program};
use crate::net::PlaceId;
use crate::sat::{Bit, Circuit, CircuitSolver, Satisfiability, decide_by_diagram};
use crate::words::grouped;

/// The bit that is set in a number of 2 or more, which is no weight.
const TOO_LARGE: usize = 30;

struct ArithmeticProver {
    optimiser: Optimiser,
    circuit: Circuit,
    /// The weight as a pattern of bits. The next field says whether that pattern is a legal weight.
    weight: Binary32,
    is_weight: Bit,
    /// The bits that have been shown to be false for all inputs.
    refuted: Set<Bit>,
}

/// The marking in which a part must end, on every place but those that are `unspecified` for some inputs.
struct Expected {
    marking: IdVec<PlaceId, Bit>,
    unspecified: IdVec<PlaceId, Bit>,
}

/// What a part must do.
struct RequiredResult {
    weight: Binary32,
    /// Each value of its output, and when it is given.
    outputs: Vec<(i32, Bit)>,
    /// When it may leave any weight.
    is_excused: Bit,
}

impl RequiredResult {
    fn of(weight: Binary32, outputs: Vec<(i32, Bit)>) -> Self {
        Self { weight, outputs, is_excused: Bit::FALSE }
    }
}

fn of_binary32(circuit: &mut Circuit, weight: &Binary32, blueprint: &Blueprint, sgd: Sgd, step: i32) -> RequiredResult {
    let passes_ste = is_at_most_one_in_magnitude(circuit, weight);
    match blueprint {
        Blueprint::Update if step == 0 => RequiredResult::of(*weight, vec![(0, Bit::TRUE)]),
        Blueprint::Update => {
            let after = difference(circuit, weight, &constant(sgd.step(step)), sgd.mantissa.width() as usize);
            // No weight that the STE lets through is excused, so this also shows that those stay below 2.
            RequiredResult {
                is_excused: circuit.and(after[TOO_LARGE], !passes_ste),
                ..RequiredResult::of(after, vec![(0, Bit::TRUE)])
            }
        }
        Blueprint::Ste => RequiredResult::of(*weight, vec![(1, passes_ste), (0, !passes_ste)]),
        _ => {
            let is_negative = is_negative(circuit, weight);
            RequiredResult::of(*weight, vec![(1, !is_negative), (-1, is_negative)])
        }
    }
}

pub(super) fn check(model: &Composed, parts: &[&Part], limits: &Limits) -> RowFinding {
    let optimiser = model.spec.optimiser;
    let mut circuit = Circuit::new();
    let mut weight = constant(0.0);
    for bit in optimiser.bits() {
        weight[bit as usize] = circuit.input();
    }
    let (is_weight, count, input) = match optimiser {
        Optimiser::Sgd(_) => (Bit::TRUE, format!("2^{}", optimiser.bits().count()), "J"),
        Optimiser::Counter(own) => {
            (counter::is_in_range(&mut circuit, &weight, own), grouped(2 * own.range + 1), "gradient")
        }
    };
    let mut prover = ArithmeticProver { optimiser, circuit, weight, is_weight, refuted: Set::from_iter([Bit::FALSE]) };
    let steps = if parts[0].blueprint == Blueprint::Update { format!(" and every {input}") } else { String::new() };
    let method = format!("symbolic-run, all {count} weights{steps}");
    for part in parts {
        let mut bench = Bench::new(model, part);
        match prover.counterexample(&bench, limits) {
            Ok(None) => {}
            Ok(Some((weight, value))) => {
                return match bench.number(weight, value) {
                    Ok(()) => RowFinding::unknown(format!("{}: firing it does not confirm the fault found", part.name)),
                    Err(fault) => RowFinding::of(method, Some(fault)),
                };
            }
            Err(Obstacle::Stopped(stop)) => return RowFinding::unknown(stop),
            Err(Obstacle::Unsuited(reason)) => return RowFinding::unknown(format!("{}: {reason}", part.name)),
        }
    }
    RowFinding::of(method, None)
}

impl ArithmeticProver {
    /// A weight and a value of the input for which some run of the part does not end as it must.
    fn counterexample(&mut self, bench: &Bench, limits: &Limits) -> Result<Option<(f32, i32)>, Obstacle> {
        let input = &bench.inputs[0];
        let mut net = bench.net.clone();
        net.set_initial_marking(bench.state.iter().chain([input]).map(|port| (port.places[0], 1)));
        let mut program = Program::new(&net, net.variables());
        program.prepare(limits)?;
        for value in input.domain.values() {
            limits.check()?;
            let mut start = Program::initial_state(&net);
            start.marking = self.holding(bench, &self.weight);
            start.marking[input.at(value)] = Bit::TRUE;
            let round = program.play(&mut self.circuit, vec![start])?;
            let expected = self.expected(bench, value);

            let circuit = &mut self.circuit;
            let mut wrong = circuit.any(round.onward.iter().map(|state| state.guard).chain([round.escapes]));
            for end in &round.ends {
                for (place, &marked) in end.marking.iter() {
                    let differs = circuit.xor(marked, expected.marking[place]);
                    let is_wrong = circuit.all([differs, !expected.unspecified[place], end.guard]);
                    wrong = circuit.or(wrong, is_wrong);
                }
            }
            let wrong = circuit.and(wrong, self.is_weight);
            if let Some(weight) = self.weight_with(wrong, limits)? {
                return Ok(Some((weight, value)));
            }
        }
        Ok(None)
    }

    fn expected(&mut self, bench: &Bench, value: i32) -> Expected {
        let Self { circuit, weight, .. } = self;
        let outcome = match self.optimiser {
            Optimiser::Sgd(sgd) => of_binary32(circuit, weight, &bench.part.blueprint, sgd, value),
            Optimiser::Counter(own) if bench.part.blueprint == Blueprint::Update => {
                RequiredResult::of(counter::updated(circuit, weight, value, own), vec![(0, Bit::TRUE)])
            }
            Optimiser::Counter(_) => {
                let is_not_zero = circuit.any(weight[..SIGN_BIT as usize].iter().copied());
                let is_negative = circuit.and(weight[SIGN_BIT as usize], is_not_zero);
                RequiredResult::of(*weight, vec![(1, !is_negative), (-1, is_negative)])
            }
        };
        let mut expected =
            Expected { marking: self.holding(bench, &outcome.weight), unspecified: bench.net.per_place(Bit::FALSE) };
        for &place in bench.state.iter().flat_map(|port| &port.places) {
            expected.marking[place] = self.circuit.and(expected.marking[place], !outcome.weight[TOO_LARGE]);
            expected.unspecified[place] = outcome.is_excused;
        }
        for port in &bench.outputs {
            for &(value, bit) in &outcome.outputs {
                expected.marking[port.at(value)] = self.circuit.or(expected.marking[port.at(value)], bit);
            }
        }
        expected
    }

    /// The marking that has `number` in the weight's bits, and nothing else.
    fn holding(&self, bench: &Bench, number: &Binary32) -> IdVec<PlaceId, Bit> {
        let mut marking = bench.net.per_place(Bit::FALSE);
        for (bit, port) in self.optimiser.bits().zip(&bench.state) {
            marking[port.at(1)] = number[bit as usize];
            marking[port.at(0)] = !number[bit as usize];
        }
        marking
    }

    /// A weight for which `bit` can be true. A part with free choices has no small diagram, and goes to SAT.
    fn weight_with(&mut self, bit: Bit, limits: &Limits) -> Result<Option<f32>, Stop> {
        if self.refuted.contains(&bit) {
            return Ok(None);
        }
        // Below the sign and the exponent, nothing shifts by an unknown amount.
        let positions: Vec<_> = self.optimiser.bits().rev().collect();
        let inputs: Vec<_> = positions.iter().map(|&at| self.weight[at as usize]).collect();
        let values = match decide_by_diagram(&self.circuit, bit, &inputs, limits)? {
            Satisfiability::Unsatisfiable => None,
            Satisfiability::Satisfiable(values) => Some(values),
            Satisfiability::Unknown => {
                let mut solver = CircuitSolver::new();
                let literals: Vec<_> = inputs.iter().map(|&input| solver.literal(&self.circuit, input)).collect();
                let literal = solver.literal(&self.circuit, bit);
                solver
                    .sat
                    .solve(&[literal], limits)?
                    .then(|| literals.iter().map(|&each| solver.sat.value(each)).collect())
            }
        };
        let Some(values) = values else {
            self.refuted.insert(bit);
            return Ok(None);
        };
        let pattern = values.into_iter().zip(positions).map(|(value, at)| u32::from(value) << at).sum();
        // A counter's zero keeps its sign bit, on which the fault may depend.
        Ok(Some(self.optimiser.weight(pattern).copysign(f32::from_bits(pattern))))
    }
}
