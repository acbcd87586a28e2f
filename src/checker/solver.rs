//! The SAT solver, CaDiCaL. Only its answer "unsatisfiable" is relied on, and each such formula can be written out.

use std::sync::Arc;

use super::cnf::{Cnf, FALSE, Lit};
use super::failure::{Failure, reject};
use crate::limits::{Lendable, Limits, Stop};

/// On a formula with so many variables the solver may overrun the limits, so it gets a thread that can be left behind.
const MANY_VARIABLES: i32 = 50_000;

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

struct StopAtLimits(Limits);

impl cadical::Callbacks for StopAtLimits {
    fn terminate(&mut self) -> bool {
        self.0.check().is_err()
    }
}

/// It follows one list of clauses as that grows.
pub(super) struct Solver {
    cadical: Lendable<cadical::Solver<StopAtLimits>, Option<bool>>,
    /// How many numbers of the list it has been given.
    given: usize,
}

impl Solver {
    pub fn new() -> Self {
        Self { cadical: Lendable::Here(cadical::Solver::new()), given: 0 }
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
        let cadical = self.cadical.reclaim(limits)?;
        cadical.reserve(variables);
        for (count, clause) in cnf.numbers[self.given..].split_inclusive(|&number| number == 0).enumerate() {
            if count.is_multiple_of(4096) {
                limits.check()?;
            }
            cadical.add_clause(clause[..clause.len() - 1].iter().map(|&number| number as i32));
            self.given += clause.len();
        }
        cadical.set_callbacks(Some(StopAtLimits(limits.clone())));
        let solve = move |cadical: &mut cadical::Solver<_>| cadical.solve_with([goal.0 as i32]);
        match if variables < MANY_VARIABLES { solve(cadical) } else { self.cadical.lend(limits, solve)? } {
            Some(is_satisfiable) => Ok(!is_satisfiable),
            None => Err(limits.check().err().unwrap_or(Stop::Turn).into()),
        }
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
