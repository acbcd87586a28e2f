//! Solving a linear programme within the limits. What comes out is in floating point, and proves nothing.

use microlp::{Error, Problem, Solution};

use crate::limits::{Lendable, Limits, Savings, Stop, Unit, Work};

/// A programme that may take this much work is solved on a thread, which is left behind at a stop for good.
const WORTH_A_THREAD: Work = Work::millions(10);
/// A number this near to a whole one is taken for it. A wrong guess fails the exact check.
const TOLERANCE: f64 = 1e-6;
const LARGEST_DENOMINATOR: f64 = 1e12;

/// The size of a linear programme.
#[derive(Clone, Copy)]
pub(crate) struct Dimensions {
    pub rows: usize,
    pub columns: usize,
    pub entries: usize,
}

impl Dimensions {
    fn work(self, pivots: usize) -> Work {
        Unit::Coefficient.times(self.entries + 10) + Unit::Pivot.times(self.entries) * pivots
    }

    fn likely_pivots(self) -> usize {
        self.rows.min(self.columns) / 3
    }
}

/// Solves linear programmes. Only a clock could stop the solver, and where it stopped would change the solution. So a
/// programme is solved in one go, once turns have been saved for it.
#[derive(Default)]
pub(crate) struct Simplex(Savings);

impl Simplex {
    /// An optimal solution, or why the solver has none.
    pub fn solve(
        &mut self,
        mut problem: Problem,
        size: Dimensions,
        limits: &Limits,
    ) -> Result<Result<Solution, Error>, Stop> {
        let estimate = size.work(size.likely_pivots());
        self.0.spend(estimate, limits, |limits| {
            // A thread that is left behind ends by itself.
            limits.time_left().into_iter().for_each(|left| problem.set_time_limit(left));
            let solve = move |(): &mut ()| problem.solve();
            let outcome =
                if estimate < WORTH_A_THREAD { solve(&mut ()) } else { Lendable::Here(()).lend(limits, solve)? };
            limits.check_while_waiting()?;
            let solution =
                outcome.and_then(|it| it.into_solution().map_err(|_| Error::InternalError("stopped".into())));
            let pivots = solution.as_ref().map_or(size.likely_pivots(), |found| found.stats().lp_iterations as usize);
            size.work(pivots).charge();
            Ok(solution)
        })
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
        for entries in [1, 1_000_000] {
            let (mut simplex, size) = (Simplex::default(), Dimensions { rows: 1, columns: 1, entries });
            for most in [6.0, -1.0] {
                let mut problem = Problem::new(OptimizationDirection::Maximize);
                let variable = problem.add_var(1.0, (0.0, f64::INFINITY));
                problem.add_constraint([(variable, 2.0)], ComparisonOp::Le, most);
                let solution = simplex.solve(problem, size, &Limits::default()).unwrap();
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
