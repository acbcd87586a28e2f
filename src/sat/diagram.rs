//! A bit of a circuit as a binary decision diagram. For comparing two adders that is far faster than clauses.

use biodivine_lib_bdd::{Bdd, BddVariableSet};

use super::circuit::{Bit, Circuit, Gate};
use crate::id::IdVec;
use crate::limits::{Limits, Stop, Unit};

/// The most nodes that all diagrams may have at once. Each takes 12 bytes.
const MOST_NODES: usize = 20_000_000;

pub(crate) enum Satisfiability {
    Unsatisfiable,
    /// The circuit is satisfiable, with these values of its inputs.
    Satisfiable(Vec<bool>),
    /// The bit depends on other inputs too, or the diagrams are too large.
    Unknown,
}

/// Whether `root` can be true. The diagrams test `inputs` in the order given.
pub(crate) fn decide_by_diagram(
    circuit: &Circuit,
    root: Bit,
    inputs: &[Bit],
    limits: &Limits,
) -> Result<Satisfiability, Stop> {
    let mut users = IdVec::filled(0, root.gate().index() + 1);
    users[root.gate()] = 1;
    for id in users.ids().rev() {
        if users[id] > 0 {
            for operand in circuit.gates[id].operands() {
                users[operand.gate()] += 1;
            }
        }
    }
    let variables = BddVariableSet::new_anonymous(inputs.len().try_into().expect("there are few inputs"));
    let mut diagrams = IdVec::filled(None::<Bdd>, users.len());
    let mut nodes = 0;
    for id in users.ids() {
        if users[id] == 0 {
            continue;
        }
        limits.check()?;
        let mut operand = |bit: Bit| {
            users[bit.gate()] -= 1;
            let kept = &mut diagrams[bit.gate()];
            let diagram =
                if users[bit.gate()] == 0 { kept.take().inspect(|last| nodes -= last.size()) } else { kept.clone() };
            let diagram = diagram.expect("an operand is kept until its last use");
            if bit.is_positive() { diagram } else { diagram.into_not() }
        };
        let diagram = match circuit.gates[id] {
            Gate::True => variables.mk_true(),
            Gate::Input => match inputs.iter().position(|input| input.gate() == id) {
                Some(position) => variables.mk_var(variables.variables()[position]),
                None => return Ok(Satisfiability::Unknown),
            },
            Gate::And([a, b]) => operand(a).and(&operand(b)),
            Gate::Select([condition, then, otherwise]) => {
                Bdd::if_then_else(&operand(condition), &operand(then), &operand(otherwise))
            }
        };
        Unit::Gate.charge(diagram.size());
        nodes += diagram.size();
        if nodes > MOST_NODES {
            return Ok(Satisfiability::Unknown);
        }
        diagrams[id] = Some(diagram);
    }
    let diagram = diagrams[root.gate()].take().expect("the root has a use to spare");
    let diagram = if root.is_positive() { diagram } else { diagram.into_not() };
    Ok(diagram.first_valuation().map_or(Satisfiability::Unsatisfiable, |valuation| {
        Satisfiability::Satisfiable(variables.variables().into_iter().map(|variable| valuation[variable]).collect())
    }))
}
