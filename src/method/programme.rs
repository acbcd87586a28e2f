//! Solving a linear programme within the limits. What comes out is in floating point, and proves nothing.

use std::time::Duration;

use microlp::{Error, Problem, ResumeOptions, Solution, SolveOutcome};

use crate::limits::{Limits, Stop};

/// The solver is asked to stop this often, to see whether it may go on.
const SOLVER_SLICE: Duration = Duration::from_millis(20);

/// A solve that can be stopped and continued.
pub(super) struct Programme(Option<Result<SolveOutcome, Error>>);

impl Programme {
    pub fn start(mut problem: Problem) -> Self {
        problem.set_time_limit(SOLVER_SLICE);
        Self(Some(problem.solve()))
    }

    /// An optimal solution, or why the solver has none. It is given once.
    pub fn finish(&mut self, limits: &Limits) -> Result<Result<Solution, Error>, Stop> {
        loop {
            match self.0.take().expect("a programme is finished once") {
                Err(error) => return Ok(Err(error)),
                Ok(outcome) if outcome.is_optimal() => {
                    return Ok(outcome.into_solution().map_err(|_| Error::InternalError("no solution".into())));
                }
                Ok(outcome) => {
                    let mut options = ResumeOptions::default();
                    options.time_limit = Some(SOLVER_SLICE);
                    self.0 = Some(outcome.resume_with(options));
                    limits.check()?;
                }
            }
        }
    }
}
