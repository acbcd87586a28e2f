//! Shrinks the net for one target, and carries what is learnt on the smaller net back.

use super::targets::{Status, Target, Targets};
use crate::claim::{Formula, Method};
use crate::fold::{Keep, Reduction};
use crate::limits::{Limits, Stop};
use crate::net::{Game, Net, TransitionId};
use crate::words::counted;

/// How many firings that were put off may be made up for at the end of a deadlock's run.
const MOST_PUT_OFF: usize = 1_000_000;

/// A target, restated as a goal of a smaller net.
pub(crate) struct ReducedTarget {
    pub target: Target,
    pub goal: Formula,
    reduction: Reduction,
}

impl ReducedTarget {
    /// None if no net that keeps the target is much smaller.
    pub fn new(net: &Net, targets: &Targets, target: Target, limits: &Limits) -> Result<Option<Self>, Stop> {
        let (goal, keep) = match &*targets.formula(target) {
            Formula::Deadlock => (Formula::Deadlock, Keep::Deadlocks),
            formula => match formula.over_places(net) {
                Some(formula) => (formula.clone(), Keep::Places(formula.support(net))),
                None => return Ok(None),
            },
        };
        limits.progress(|| "reducing the net".into());
        let reduction = Reduction::new(net, &keep, limits)?;
        // A net that has hardly shrunk is no easier, and the other methods are at it already.
        let has_shrunk = 10 * reduction.net.arc_count() <= 9 * net.arc_count();
        Ok(has_shrunk.then_some(Self { target, goal, reduction }))
    }

    pub fn net(&self) -> &Net {
        &self.reduction.net
    }

    /// Settles the target of `net` as `status` says of the goal.
    pub fn carry_back(&self, status: &Status, net: &Net, targets: &mut Targets) {
        let on = |how: &str| {
            let left = counted(self.net().transitions().len(), "transition");
            Method::Reduction.by(format!("{how}, in the net reduced to {left}"))
        };
        match status {
            Status::Open => {}
            Status::Excluded(evidence) => targets.exclude(self.target, &on(&evidence.how)),
            Status::Reached(run, evidence) => {
                let mut run = self.reduction.expand(run);
                if self.goal == Formula::Deadlock {
                    run_out(net, &mut run);
                }
                targets.offer(net, self.target, &run, on(&evidence.how));
            }
        }
    }
}

/// Goes on firing for as long as something is enabled.
fn run_out(net: &Net, run: &mut Vec<TransitionId>) {
    if let Ok(marking) = net.replay(run) {
        let mut game = Game::new(net);
        let mut rng = fastrand::Rng::with_seed(0);
        game.reset(&marking);
        run.extend(std::iter::from_fn(|| game.fire_any(&mut rng)).take(MOST_PUT_OFF));
    }
}
