//! Token propagation through the parts that work on a weight's bits, proved for every weight and every J.
//!
//! A symbolic run gives the part's last marking as a function of the weight, which is compared with the
//! statement of binary32. Instances that are alike give the very same gates, so they share one proof.

use super::binary32::{Binary32, constant, difference, is_at_most_one_in_magnitude, is_negative};
use super::finding::Finding;
use super::propagation::Bench;
use crate::bnn::model::{Blueprint, Mantissa, Model, Part};
use crate::hash::Set;
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::method::{Obstacle, Program};
use crate::net::PlaceId;
use crate::sat::{Bit, Circuit, CircuitSolver, Satisfiability, decide_by_diagram};

/// Set in a number of 2 or more, which is no weight.
const TOO_LARGE: usize = 30;

struct Prover {
    mantissa: Mantissa,
    circuit: Circuit,
    weight: Binary32,
    /// The bits that have been shown to be false for all inputs.
    refuted: Set<Bit>,
}

/// The marking in which a part must end, on every place but those that are `unspecified` for some inputs.
struct Expected {
    marking: IdVec<PlaceId, Bit>,
    unspecified: IdVec<PlaceId, Bit>,
}

pub(super) fn check(model: &Model, parts: &[&Part], limits: &Limits) -> Finding {
    let mantissa = model.spec.mantissa;
    let mut circuit = Circuit::new();
    let mut weight = constant(0.0);
    for bit in mantissa.weight_bits() {
        weight[bit as usize] = circuit.input();
    }
    let mut prover = Prover { mantissa, circuit, weight, refuted: Set::from_iter([Bit::FALSE]) };
    let steps = if parts[0].blueprint == Blueprint::Update { " and every J" } else { "" };
    let method = format!("symbolic-run, all 2^{} weights{steps}", mantissa.weight_bits().count());
    for part in parts {
        let mut bench = Bench::new(model, part);
        match prover.counterexample(&bench, limits) {
            Ok(None) => {}
            Ok(Some((weight, tenths))) => {
                return match bench.number(weight, tenths) {
                    Ok(()) => Finding::unknown(format!("{}: firing it does not confirm the fault found", part.name)),
                    Err(fault) => Finding::of(method, Some(fault)),
                };
            }
            Err(Obstacle::Stopped(stop)) => return Finding::unknown(stop),
            Err(Obstacle::Unsuited(reason)) => return Finding::unknown(format!("{}: {reason}", part.name)),
        }
    }
    Finding::of(method, None)
}

impl Prover {
    /// A weight and a step in tenths for which some run of the part does not end as it must.
    fn counterexample(&mut self, bench: &Bench, limits: &Limits) -> Result<Option<(f32, i32)>, Obstacle> {
        let input = &bench.inputs[0];
        let mut net = bench.net.clone();
        net.set_initial_marking(bench.state.iter().chain([input]).map(|port| (port.places[0], 1)));
        let mut program = Program::new(&net, net.variables());
        program.prepare(limits)?;
        for tenths in input.domain.values() {
            limits.check()?;
            let mut start = Program::initial_state(&net);
            start.marking = self.holding(bench, &self.weight);
            start.marking[input.at(tenths)] = Bit::TRUE;
            let round = program.play(&mut self.circuit, vec![start])?;
            let expected = self.expected(bench, tenths);

            let circuit = &mut self.circuit;
            let mut wrong = circuit.any(round.onward.iter().map(|state| state.guard).chain([round.escapes]));
            for end in &round.ends {
                for (place, &marked) in end.marking.iter() {
                    let differs = circuit.xor(marked, expected.marking[place]);
                    let is_wrong = circuit.all([differs, !expected.unspecified[place], end.guard]);
                    wrong = circuit.or(wrong, is_wrong);
                }
            }
            if let Some(weight) = self.weight_with(wrong, limits)? {
                return Ok(Some((weight, tenths)));
            }
        }
        Ok(None)
    }

    fn expected(&mut self, bench: &Bench, tenths: i32) -> Expected {
        let Self { circuit, weight, mantissa, .. } = self;
        let passes_ste = is_at_most_one_in_magnitude(circuit, weight);
        let mut after = *weight;
        let outputs = match bench.part.blueprint {
            Blueprint::Update => {
                if tenths != 0 {
                    after = difference(circuit, weight, &constant(mantissa.step(tenths)), mantissa.width() as usize);
                }
                vec![(0, Bit::TRUE)]
            }
            Blueprint::Ste => vec![(1, passes_ste), (0, !passes_ste)],
            _ => {
                let is_negative = is_negative(circuit, weight);
                vec![(1, !is_negative), (-1, is_negative)]
            }
        };
        // No weight that the STE lets through is excused, so this also shows that those stay below 2.
        let is_excused = circuit.and(after[TOO_LARGE], !passes_ste);
        let mut expected =
            Expected { marking: self.holding(bench, &after), unspecified: bench.net.per_place(Bit::FALSE) };
        for &place in bench.state.iter().flat_map(|port| &port.places) {
            expected.marking[place] = self.circuit.and(expected.marking[place], !after[TOO_LARGE]);
            expected.unspecified[place] = is_excused;
        }
        for port in &bench.outputs {
            for &(value, bit) in &outputs {
                expected.marking[port.at(value)] = self.circuit.or(expected.marking[port.at(value)], bit);
            }
        }
        expected
    }

    /// The marking that has `number` in the weight's bits, and nothing else.
    fn holding(&self, bench: &Bench, number: &Binary32) -> IdVec<PlaceId, Bit> {
        let mut marking = bench.net.per_place(Bit::FALSE);
        for (bit, port) in self.mantissa.weight_bits().zip(&bench.state) {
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
        let positions: Vec<_> = self.mantissa.weight_bits().rev().collect();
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
        Ok(Some(f32::from_bits(values.into_iter().zip(positions).map(|(value, at)| u32::from(value) << at).sum())))
    }
}
