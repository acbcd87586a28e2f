//! The SAT solver CaDiCaL, kept within the limits and charged for its work. It knows nothing of what the clauses mean.

use crate::limits::{Lendable, Limits, Stop, Unit};

/// CaDiCaL looks at no limit while one conflict follows another, which on a large formula can last for minutes.
/// With this many variables it therefore works on a thread that can be left behind.
const MANY_VARIABLES: i32 = 50_000;

type Solver = cadical::Solver<Meter>;

/// CaDiCaL does not tell how much it propagates, so that is judged by its decisions and conflicts.
struct Meter {
    limits: Limits,
    propagations_per_conflict: usize,
}

impl cadical::Callbacks for Meter {
    fn terminate(&mut self) -> bool {
        Unit::Decisions.charge(1);
        self.limits.check().is_err()
    }

    fn max_length(&self) -> i32 {
        i32::MAX
    }

    fn learn(&mut self, clause: &[i32]) {
        Unit::Propagation.charge(self.propagations_per_conflict);
        Unit::LearntLiteral.charge(clause.len());
    }
}

/// How much of a formula is propagated between two conflicts.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Spread {
    Narrow,
    /// As in a prefix, where one choice settles all the events that come before it or are in conflict with it.
    Wide,
}

/// Literals are numbered as in the DIMACS format.
pub(crate) struct Cadical {
    solver: Lendable<Solver, Option<bool>>,
    spread: Spread,
    variables: i32,
}

impl Cadical {
    pub fn new(spread: Spread) -> Self {
        Unit::Variable.charge(200);
        Self { solver: Lendable::Here(Solver::new()), spread, variables: 0 }
    }

    /// Makes room for so many `variables`, and adds the clauses that `next` puts in an empty list, until it gives false.
    /// A call that is stopped has lost no clause.
    pub fn add_clauses(
        &mut self,
        variables: i32,
        mut next: impl FnMut(&mut Vec<i32>) -> bool,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let solver = self.solver.reclaim(limits)?;
        solver.reserve(variables);
        Unit::Variable.charge((variables - std::mem::replace(&mut self.variables, variables)).max(0) as usize);
        let mut clause = Vec::new();
        for count in 0usize.. {
            if count.is_multiple_of(1024) {
                limits.check()?;
            }
            if !next(&mut clause) {
                break;
            }
            Unit::Literal.charge(1 + clause.len());
            solver.add_clause(clause.drain(..));
        }
        Ok(())
    }

    /// Whether the clauses can hold together with `assumptions`. What is learnt is kept for later calls.
    pub fn solve(&mut self, assumptions: Vec<i32>, limits: &Limits) -> Result<bool, Stop> {
        let variables = self.variables as usize;
        // Each call starts from no assignment, and one that ended before it had made a whole one would be in vain.
        Unit::Assignment.charge(variables + assumptions.len());
        let limits = &limits.turn_of_at_least(Unit::Assignment.times(4 * variables));
        let solver = self.solver.reclaim(limits)?;
        let propagations_per_conflict = match self.spread {
            Spread::Narrow => variables + 100 * variables.isqrt(),
            Spread::Wide => 9 * variables + 100 * variables.isqrt(),
        };
        solver.set_callbacks(Some(Meter { limits: limits.clone(), propagations_per_conflict }));
        let solve = move |solver: &mut Solver| solver.solve_with(assumptions);
        let answer = if self.variables < MANY_VARIABLES { solve(solver) } else { self.solver.lend(limits, solve)? };
        answer.ok_or_else(|| limits.check().err().unwrap_or(Stop::Turn))
    }

    /// The value of `literal` in the model just found.
    pub fn value(&self, literal: i32) -> bool {
        (self.answered().value(literal.abs()) == Some(true)) == (literal > 0)
    }

    /// Whether this assumption was used in the refutation just found.
    pub fn blames(&self, assumption: i32) -> bool {
        self.answered().failed(assumption)
    }

    fn answered(&self) -> &Solver {
        Unit::Term.charge(2);
        self.solver.here().expect("the last call was answered")
    }
}
