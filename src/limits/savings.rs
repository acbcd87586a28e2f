//! Turns that are put aside for a step which cannot be broken off, so that it holds up no quicker job.

use super::{Limits, Stop, Work};

/// Work that has been charged, and not yet done.
#[derive(Default)]
pub(crate) struct Savings(Work);

impl Savings {
    /// Does `step` to its end, once its `estimate` is [saved](Self::save).
    pub fn spend<T>(
        &mut self,
        estimate: Work,
        limits: &Limits,
        step: impl FnOnce(&Limits) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        self.save(estimate, limits)?;
        self.draw(|| step(&limits.without_turn()))
    }

    /// Succeeds if the savings and the rest of the turn cover `estimate`. If not, it saves that rest, which takes no time.
    pub fn save(&mut self, estimate: Work, limits: &Limits) -> Result<(), Stop> {
        let rest = limits.rest_of_turn();
        if self.0 + rest >= estimate {
            return Ok(());
        }
        self.0 += rest;
        rest.charge();
        Err(Stop::Turn)
    }

    /// Pays for `step` out of the savings, as far as they go. What it leaves over is kept for the next.
    pub fn draw<T>(&mut self, step: impl FnOnce() -> T) -> T {
        let (result, used) = Work::of(step);
        used.min(self.0).refund();
        self.0 = self.0 - used;
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dear_step_waits_until_it_is_paid_for_and_is_charged_once() {
        let mut savings = Savings::default();
        let mut try_in_a_turn = || {
            let step = |limits: &Limits| {
                Work(2_500).charge();
                Ok(limits.rest_of_turn() > Work(1_000))
            };
            savings.spend(Work(2_500), &Limits::default().turn(Work(1_000)), step)
        };
        let (outcomes, charged) = Work::of(|| [(); 3].map(|()| try_in_a_turn()));
        assert_eq!((outcomes, charged), ([Err(Stop::Turn), Err(Stop::Turn), Ok(true)], Work(2_500)));
    }
}
