//! Solving a linear programme within the limits. What comes out is in floating point, and proves nothing.

use std::time::Duration;

use microlp::{Error, Problem, ResumeOptions, Solution, SolveOutcome};

use crate::limits::{Lendable, Limits, Stop};

/// The solver is asked to stop this often, to see whether it may go on.
const SOLVER_SLICE: Duration = Duration::from_millis(20);
/// It looks at the clock only once in 1,000 pivots, which takes seconds on a matrix of many entries. From this many on,
/// it therefore works on a thread that the caller need not wait for.
const MANY_ENTRIES: usize = 20_000;
/// A number this near to a whole one is taken for it. A wrong guess fails the exact check.
const TOLERANCE: f64 = 1e-6;
const LARGEST_DENOMINATOR: f64 = 1e12;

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

/// Whole numbers in the same proportions, as far as continued fractions can tell. They are a guess.
pub(crate) fn in_integers(values: &[f64]) -> Option<Vec<i128>> {
    let mut scale = 1.0;
    for value in values {
        let scaled = value * scale;
        let mut rest = scaled.fract().abs();
        let mut denominators = [0.0, 1.0];
        while !is_whole(scaled * denominators[1]) {
            rest = rest.recip();
            denominators = [denominators[1], rest.floor() * denominators[1] + denominators[0]];
            rest = rest.fract();
            if !(1.0..LARGEST_DENOMINATOR).contains(&(scale * denominators[1])) {
                return None;
            }
        }
        scale *= denominators[1];
    }
    Some(values.iter().map(|value| (value * scale).round() as i128).collect())
}

pub(crate) fn is_whole(value: f64) -> bool {
    (value - value.round()).abs() < TOLERANCE + 1e-13 * value.abs()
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

    #[test]
    fn fractions_get_a_common_denominator() {
        assert_eq!(in_integers(&[0.5, 1.0 / 3.0, 1e-12, 2.0 / 7.0 + 1e-11]), Some(vec![21, 14, 0, 12]));
        assert_eq!(in_integers(&[f64::NAN]), None);
    }
}
