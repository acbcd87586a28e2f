//! Failed-literal probing: a refutation by unit propagation alone, tried before the solver.
//!
//! Each conflict costs CaDiCaL time in proportion to the whole formula. A large folded prefix needs
//! thousands of small, local conflicts, and here each costs only what it touches.

use super::Lit;
use crate::id::{Id, IdVec, Lists, id_type};
use crate::limits::{Limits, Stop};

id_type!(ClauseId);

/// Probing gives up after visiting each literal of the formula this many times.
const EFFORT: usize = 400;

impl Id for Lit {
    fn new(index: usize) -> Self {
        Self::of_variable((index / 2) as i32).signed(index.is_multiple_of(2))
    }

    fn to_index(self) -> usize {
        2 * self.0.unsigned_abs().get() as usize + usize::from(self.0.is_negative())
    }
}

struct Propagator {
    clauses: Lists<ClauseId, Lit>,
    occurrences: Lists<Lit, ClauseId>,
    /// For each clause, its literals that are not known to be false.
    open: IdVec<ClauseId, u32>,
    is_true: IdVec<Lit, bool>,
    trail: Vec<Lit>,
    /// How much of the trail is counted in `open`.
    counted: usize,
    work: usize,
}

/// Whether `clauses` are refuted by trying each of `probes`, and keeping the negation of those that fail.
pub(super) fn refutes(
    clauses: impl Iterator<Item = Vec<Lit>>,
    variables: usize,
    probes: impl Iterator<Item = Lit>,
    limits: &Limits,
) -> Result<bool, Stop> {
    let mut lists = Lists::<ClauseId, _>::default();
    let mut open = IdVec::<ClauseId, _>::default();
    for mut clause in clauses {
        clause.sort_unstable();
        clause.dedup();
        open.push(clause.len() as u32);
        lists.push(clause);
    }
    let literals = 2 * variables + 2;
    let occurrences =
        Lists::grouped(literals, open.ids().flat_map(|id| lists[id].iter().map(move |&literal| (literal, id))));
    let budget = EFFORT * open.values().map(|&length| length as usize).sum::<usize>();
    let short: Vec<_> = open.ids().filter(|&id| open[id] < 2).map(|id| lists[id].first().copied()).collect();
    let is_true = IdVec::filled(false, literals);
    let mut propagator =
        Propagator { clauses: lists, occurrences, open, is_true, trail: Vec::new(), counted: 0, work: 0 };
    if !short.into_iter().all(|unit| unit.is_some_and(|unit| propagator.assume(unit))) {
        return Ok(true);
    }
    for probe in probes {
        limits.check()?;
        let facts = propagator.trail.len();
        let survives = propagator.assume(probe);
        propagator.undo(facts);
        if !survives && !propagator.assume(!probe) {
            return Ok(true);
        }
        if propagator.work > budget {
            break;
        }
    }
    Ok(false)
}

impl Propagator {
    /// Makes `literal` and all that follows true, and says whether that went without conflict.
    fn assume(&mut self, literal: Lit) -> bool {
        let Self { clauses, occurrences, open, is_true, trail, counted, work } = self;
        let mut consistent = !is_true[!literal];
        if consistent && !std::mem::replace(&mut is_true[literal], true) {
            trail.push(literal);
        }
        while let Some(&next) = trail.get(*counted).filter(|_| consistent) {
            *counted += 1;
            *work += occurrences[!next].len();
            for &clause in &occurrences[!next] {
                open[clause] -= 1;
                if open[clause] < 2 {
                    match clauses[clause].iter().find(|&&last| !is_true[!last]) {
                        Some(&last) if !std::mem::replace(&mut is_true[last], true) => trail.push(last),
                        Some(_) => {}
                        None => consistent = false,
                    }
                }
            }
        }
        consistent
    }

    fn undo(&mut self, length: usize) {
        for &literal in &self.trail[length..self.counted] {
            for &clause in self.occurrences[!literal].iter() {
                self.open[clause] += 1;
            }
        }
        for literal in self.trail.drain(length..) {
            self.is_true[literal] = false;
        }
        self.counted = length;
    }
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
