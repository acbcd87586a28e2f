//! Solving a linear programme within the limits. What comes out is in floating point, and proves nothing.

use std::time::Duration;

use microlp::{Error, Problem, ResumeOptions, Solution, SolveOutcome};

use crate::limits::{Lendable, Limits, Stop};

/// The solver is asked to stop this often, to see whether it may go on.
const SOLVER_SLICE: Duration = Duration::from_millis(20);
/// It looks at the clock only once in 1,000 pivots, which takes seconds on a matrix of many entries. From this many on,
/// it therefore works on a thread that the caller need not wait for.
const MANY_ENTRIES: usize = 20_000;

enum Stage {
    Idle,
    Stated(Problem),
    Begun(Result<SolveOutcome, Error>),
}

/// Solves one programme at a time. The work can be stopped and continued.
pub(crate) struct Simplex {
    stage: Lendable<Stage, ()>,
    is_large: bool,
}

impl Simplex {
    /// For programmes whose matrices have about so many entries.
    pub fn new(entries: usize) -> Self {
        Self { stage: Lendable::Here(Stage::Idle), is_large: entries >= MANY_ENTRIES }
    }

    pub fn of(problem: Problem, entries: usize) -> Self {
        Self { stage: Lendable::Here(Stage::Stated(problem)), ..Self::new(entries) }
    }

    /// Gives up the programme in hand for `problem`.
    pub fn solve(&mut self, problem: Problem, limits: &Limits) -> Result<Result<Solution, Error>, Stop> {
        *self.stage.reclaim(limits)? = Stage::Stated(problem);
        self.finish(limits)
    }

    /// An optimal solution, or why the solver has none. It is given once.
    pub fn finish(&mut self, limits: &Limits) -> Result<Result<Solution, Error>, Stop> {
        loop {
            let stage = self.stage.reclaim(limits)?;
            match std::mem::replace(stage, Stage::Idle) {
                Stage::Begun(Err(error)) => return Ok(Err(error)),
                Stage::Begun(Ok(outcome)) if outcome.is_optimal() => {
                    return Ok(outcome.into_solution().map_err(|_| Error::InternalError("no solution".into())));
                }
                unfinished => *stage = unfinished,
            }
            if matches!(stage, Stage::Begun(_)) {
                limits.check()?;
            }
            if self.is_large { self.stage.lend(limits, Stage::advance)? } else { stage.advance() }
        }
    }
}

impl Stage {
    fn advance(&mut self) {
        *self = Self::Begun(match std::mem::replace(self, Self::Idle) {
            Self::Stated(mut problem) => {
                problem.set_time_limit(SOLVER_SLICE);
                problem.solve()
            }
            Self::Begun(Ok(outcome)) => {
                let mut options = ResumeOptions::default();
                options.time_limit = Some(SOLVER_SLICE);
                outcome.resume_with(options)
            }
            Self::Idle | Self::Begun(Err(_)) => unreachable!("a programme is finished once"),
        });
    }
}

#[cfg(test)]
mod tests {
    use microlp::{ComparisonOp, OptimizationDirection};

    use super::*;

    #[test]
    fn a_large_programme_is_solved_on_a_thread_like_a_small_one() {
        for entries in [0, MANY_ENTRIES] {
            let mut simplex = Simplex::new(entries);
            for most in [6.0, -1.0] {
                let mut problem = Problem::new(OptimizationDirection::Maximize);
                let variable = problem.add_var(1.0, (0.0, f64::INFINITY));
                problem.add_constraint([(variable, 2.0)], ComparisonOp::Le, most);
                let solution = simplex.solve(problem, &Limits::default()).unwrap();
                assert_eq!(solution.ok().map(|solution| solution.var_value(variable)), (most > 0.0).then_some(3.0));
            }
        }
    }
}
