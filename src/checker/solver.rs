//! The SAT solver, CaDiCaL. Only its answer "unsatisfiable" is relied on, and each such formula can be written out.

use std::sync::Arc;

use super::cnf::{Cnf, FALSE, Lit};
use super::failure::{Failure, reject};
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

/// It follows one list of clauses as that grows.
pub(super) struct Solver {
    cadical: Cadical,
    /// How many numbers of the list it has been given.
    given: usize,
}

impl Solver {
    pub fn new() -> Self {
        Self { cadical: Cadical::new(Spread::Narrow), given: 0 }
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
        let mut clauses = cnf.numbers[self.given..].split_inclusive(|&number| number == 0);
        let next = |literals: &mut Vec<i32>| {
            let Some(clause) = clauses.next() else { return false };
            literals.extend(clause[..clause.len() - 1].iter().map(|&number| number as i32));
            self.given += clause.len();
            true
        };
        self.cadical.add_clauses(variables, next, limits)?;
        Ok(!self.cadical.solve(vec![goal.0 as i32], limits)?)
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
