//! The conditions that no file can break, and the gates against their truth tables. `tests/models/forged` has the rest.

mod contracts;

use super::cnf::{Cnf, FALSE, Lit, TRUE};
use super::solver::Solver;
use super::*;

#[test]
fn a_net_whose_weights_have_overflowed_is_refused() {
    let mut builder = crate::net::NetBuilder::new("heavy");
    let (place, transition) = (builder.place("a"), builder.transition("go"));
    builder.arc(transition, crate::net::ArcKind::Produce, place, u32::MAX);
    assert!(Subject::new(builder.build()).is_err());
}

#[test]
fn a_sum_is_at_most_its_bound_exactly_if_its_gate_is_true() {
    let mut rng = fastrand::Rng::with_seed(0);
    for round in 0..400 {
        // Large weights are added in binary.
        let scale = if round % 2 == 0 { 5 } else { 1 << 40 };
        let mut cnf = Cnf::new();
        let inputs: Vec<Lit> = (0..rng.usize(..7)).map(|_| cnf.fresh()).chain([TRUE, FALSE]).collect();
        let values: Vec<_> = inputs.iter().map(|&input| input == TRUE || input != FALSE && rng.bool()).collect();
        let terms: Vec<_> = inputs.iter().map(|&input| (input, rng.i128(-scale..=scale))).collect();
        let sum: i128 = terms.iter().zip(&values).map(|(&(_, weight), &value)| weight * i128::from(value)).sum();
        let bound = sum + rng.i128(-2..=2);
        let gate = cnf.at_most(&terms, bound).unwrap();
        for (&input, &value) in inputs.iter().zip(&values) {
            cnf.clause([if value { input } else { !input }]);
        }
        let refutes = |goal| Solver::new().refutes(&cnf, goal, &Options::default()).unwrap();
        assert_eq!([refutes(gate), refutes(!gate)], [sum > bound, sum <= bound], "round {round}");
    }
}

#[test]
fn a_step_of_the_solver_counts_only_if_the_clauses_that_it_cites_give_it() {
    use crate::cadical::ProofListener;

    let refutes = |clause: &[i32], cited: &[i64], forgotten| {
        let mut proof = lrat::Lrat::default();
        proof.reserve(3);
        proof.given.extend([[-1, 2], [-1, -2], [1, 3]].map(Box::from));
        (1..=4).for_each(|id| proof.number(id));
        proof.forget(forgotten);
        proof.derive(5, clause, cited);
        [1, 3].map(|literal| proof.refutes(literal))
    };
    assert_eq!(refutes(&[-1], &[1, 2], 0), [true, false]);
    let forged: [(&[i32], &[i64], i64); 6] = [
        (&[-1], &[1], 0),
        (&[-1], &[1, 4], 0),
        (&[-1], &[1, 2], 2),
        (&[-3], &[3, 1, 2], 0),
        (&[], &[1, 2, 3], 0),
        (&[9], &[1, 2], 0),
    ];
    for (clause, cited, forgotten) in forged {
        assert_eq!(refutes(clause, cited, forgotten), [false; 2], "{clause:?} {cited:?}");
    }
}
