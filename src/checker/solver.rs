//! The SAT solver, CaDiCaL. Its answer "unsatisfiable" counts only with a proof, and each such formula can be written out.

use std::sync::{Arc, Mutex, PoisonError};

use super::cnf::{Cnf, FALSE, Lit};
use super::failure::{Failure, reject, require};
use super::lrat::Lrat;
use crate::cadical::{Cadical, Spread};
use crate::limits::Limits;

type Listener = dyn Fn(&str) + Send + Sync;

/// How to check.
#[derive(Clone, Default)]
pub struct Options {
    pub(crate) limits: Limits,
    on_formula: Option<Arc<Listener>>,
}

impl Options {
    /// Gives up at these limits. A certificate can ask for any amount of work, so one from a stranger needs some.
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Calls `listener` with each formula that must be unsatisfiable, in the DIMACS format.
    pub fn on_formula(self, listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { on_formula: Some(Arc::new(listener)), ..self }
    }
}

/// A SAT solver whose refutations are checked. It follows one list of clauses as that grows.
pub(super) struct Solver {
    cadical: Cadical,
    proof: Arc<Mutex<Lrat>>,
    /// How many numbers of the list it has been given.
    given: usize,
}

impl Solver {
    pub fn new() -> Self {
        let proof = Arc::default();
        Self { cadical: Cadical::proving(Spread::Narrow, Arc::clone(&proof)), proof, given: 0 }
    }

    /// Whether `goal` is false wherever the clauses hold.
    pub fn refutes(&mut self, cnf: &Cnf, goal: Lit, options: &Options) -> Result<bool, Failure> {
        if goal == FALSE {
            return Ok(true);
        }
        let limits = &options.limits;
        let Ok(variables) = i32::try_from(cnf.variables) else { reject!("a formula has too many variables") };
        if let Some(listener) = &options.on_formula {
            listener(&dimacs(cnf, goal));
        }
        let proof = || self.proof.lock().unwrap_or_else(PoisonError::into_inner);
        proof().reserve(variables);
        let mut clauses = cnf.numbers[self.given..].split_inclusive(|&number| number == 0);
        let next = |literals: &mut Vec<i32>| {
            let Some(clause) = clauses.next() else { return false };
            literals.extend(clause[..clause.len() - 1].iter().map(|&number| number as i32));
            proof().given.push_back(literals[..].into());
            self.given += clause.len();
            true
        };
        self.cadical.add_clauses(variables, next, limits)?;
        let is_refuted = !self.cadical.solve(vec![goal.0 as i32], limits)?;
        require!(!is_refuted || proof().refutes(goal.0 as i32), "the SAT solver's proof does not hold");
        Ok(is_refuted)
    }
}

fn dimacs(cnf: &Cnf, goal: Lit) -> String {
    let clauses = cnf.numbers.iter().filter(|&&number| number == 0).count() + 1;
    let mut text = format!("p cnf {} {clauses}\n", cnf.variables);
    for number in cnf.numbers.iter().chain(&[goal.0, 0]) {
        text += &number.to_string();
        text.push(if *number == 0 { '\n' } else { ' ' });
    }
    text
}
