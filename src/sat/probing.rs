//! Failed-literal probing: a refutation by unit propagation alone, tried before the solver.
//!
//! Each conflict costs CaDiCaL time in proportion to the whole formula. A large folded prefix needs
//! thousands of small, local conflicts, and here each costs only what it touches.

use super::Lit;
use super::propagator::Propagator;
use crate::limits::{Limits, Stop};

/// Probing gives up after visiting each literal of the formula this many times.
const EFFORT: usize = 400;

/// Whether `clauses` are refuted by trying each of `probes`, and keeping the negation of those that fail.
pub(super) fn refutes(
    clauses: impl Iterator<Item = Vec<Lit>>,
    variables: usize,
    probes: impl Iterator<Item = Lit>,
    limits: &Limits,
) -> Result<bool, Stop> {
    let Some(mut propagator) = Propagator::new(clauses, variables) else { return Ok(true) };
    for probe in probes {
        limits.check()?;
        if !propagator.survives(probe) && !propagator.assume(!probe) {
            return Ok(true);
        }
        if propagator.work > EFFORT * propagator.size {
            break;
        }
    }
    Ok(false)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sat::Sat;

    #[test]
    fn what_probing_refutes_the_solver_refutes() {
        let mut rng = fastrand::Rng::with_seed(1);
        let limits = Limits::default();
        let mut refuted = 0;
        let mut satisfiable = 0;
        for _ in 0..3000 {
            let mut sat = Sat::new();
            let variables: Vec<_> = (0..8).map(|_| sat.fresh()).collect();
            let mut clause =
                || (0..rng.usize(2..4)).map(|_| variables[rng.usize(..8)].signed(rng.bool())).collect::<Vec<_>>();
            let clauses: Vec<_> = (0..20).map(|_| clause()).collect();
            for clause in clauses.iter() {
                sat.clause(clause.clone());
            }
            let has_model = sat.solve(&[], &limits).unwrap();
            let is_refuted = refutes(clauses.into_iter(), 9, variables.into_iter(), &limits).unwrap();
            assert!(!(has_model && is_refuted));
            refuted += usize::from(is_refuted);
            satisfiable += usize::from(has_model);
        }
        assert!(refuted > 500 && satisfiable > 500, "{refuted} {satisfiable}");
    }
}
