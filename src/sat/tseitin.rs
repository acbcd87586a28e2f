//! A solver for the bits of a circuit. It has Tseitin's clauses only for the gates that those bits depend on.

use super::circuit::{Bit, Circuit, Gate, GateId, Valuations};
use super::{Lit, Sat};
use crate::id::IdVec;

/// A solver for the bits of a circuit. It must be used with one circuit only, which may grow.
pub(crate) struct CircuitSolver {
    pub sat: Sat,
    literals: IdVec<GateId, Option<Lit>>,
}

impl CircuitSolver {
    pub fn new() -> Self {
        Self { sat: Sat::new(), literals: IdVec::default() }
    }

    /// A literal that is true exactly if `bit` is.
    pub fn literal(&mut self, circuit: &Circuit, bit: Bit) -> Lit {
        self.literals.grow(circuit.len(), None);
        let mut stack = vec![bit];
        while let Some(&top) = stack.last() {
            let gate = circuit.gates[top.gate()];
            if self.known(top).is_some() {
                stack.pop();
            } else if let Some(&missing) = gate.operands().iter().find(|&&operand| self.known(operand).is_none()) {
                stack.push(missing);
            } else {
                self.literals[top.gate()] = Some(self.encode(gate));
            }
        }
        self.known(bit).expect("it has just been encoded")
    }

    /// The model just found, in the first position. Inputs that the solver has not seen are false there.
    /// `others` gives each input in the other positions, from its value in the model.
    pub fn valuations(&mut self, circuit: &Circuit, mut others: impl FnMut(bool) -> u64) -> Valuations {
        self.literals.grow(circuit.len(), None);
        circuit.evaluate(|input| {
            let value = self.known(input).is_some_and(|literal| self.sat.value(literal));
            others(value) << 1 | u64::from(value)
        })
    }

    fn known(&self, bit: Bit) -> Option<Lit> {
        self.literals[bit.gate()].map(|literal| literal.signed(bit.is_positive()))
    }

    fn encode(&mut self, gate: Gate) -> Lit {
        let literal = |operand| self.known(operand).expect("operands are encoded first");
        match gate {
            Gate::True => Lit::TRUE,
            Gate::Input => self.sat.fresh(),
            Gate::And(operands) => {
                let [a, b] = operands.map(literal);
                self.sat.and(a, b)
            }
            Gate::Select(operands) => {
                let [condition, then, otherwise] = operands.map(literal);
                let output = self.sat.fresh();
                for positive in [true, false] {
                    let [then, otherwise, output] = [then, otherwise, output].map(|each| each.signed(positive));
                    self.sat.clause([!condition, !then, output]);
                    self.sat.clause([condition, !otherwise, output]);
                    self.sat.clause([!then, !otherwise, output]);
                }
                output
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Limits;

    /// Each function of four inputs is kept beside its truth table.
    #[test]
    fn gates_evaluation_and_clauses_agree_with_truth_tables() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let mut circuit = Circuit::new();
            let inputs = [0xaaaa_u16, 0xcccc, 0xf0f0, 0xff00].map(|table| (circuit.input(), table));
            let mut functions = [&inputs[..], &[(Bit::TRUE, 0xffff)]].concat();
            for _ in 0..20 {
                let [(a, x), (b, y), (c, z)] = [(); 3].map(|()| {
                    let (bit, table) = *rng.choice(&functions).unwrap();
                    if rng.bool() { (bit, table) } else { (!bit, !table) }
                });
                functions.push(match rng.u8(..5) {
                    0 => (circuit.and(a, b), x & y),
                    1 => (circuit.or(a, b), x | y),
                    2 => (circuit.xor(a, b), x ^ y),
                    _ => (circuit.select(a, b, c), x & y | !x & z),
                });
            }
            let mut solver = CircuitSolver::new();
            let literals: Vec<_> = functions.iter().map(|&(bit, _)| solver.literal(&circuit, bit)).collect();
            for row in 0..16 {
                let fixed: Vec<_> = (0..4).map(|at| literals[at].signed(row >> at & 1 == 1)).collect();
                assert_eq!(solver.sat.solve(&fixed, &Limits::default()), Ok(true));
                let valuations = solver.valuations(&circuit, |_| 0);
                let valuation = valuations.satisfying(Bit::TRUE).unwrap();
                for (&(bit, table), &literal) in functions.iter().zip(&literals) {
                    assert_eq!([valuation.of(bit), solver.sat.value(literal)], [table >> row & 1 == 1; 2]);
                }
            }
        }
    }
}
