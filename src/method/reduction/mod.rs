//! `reduction`: cut the net down to what can affect one target, and hand the smaller net to other methods.
//!
//! **Idea.** A place is *visible* if the target names it. The rules in `fold/reduce.rs` drop or fuse what the visible places
//! cannot notice. Each transition that is left remembers the sequence that it stands for, which carries a run back.
//!
//! **Paper.** Berthelot, "Checking properties of nets using transformations" (1986).
//!
//! **Why a proof counts.** Each rule keeps the reachable markings of the visible places, or else the existence of a deadlock.
//! No rule moves a change to a place that inhibits.
//!
//! | Dropped or fused | Why that is sound |
//! |---|---|
//! | transitions that need a place which is never marked | They never fire. |
//! | transitions that neither change a visible place nor help to enable one that does (not for deadlock) | They can only hinder. |
//! | for deadlock, all but a transition that needs nothing | It is always enabled. |
//! | invisible places that never disable anything, or that copy another; copies of a transition | The firing sequences stay. |
//! | a place whose consumers need nothing else and touch nothing visible | Each may as well fire at once. |
//! | a place whose one producer feeds nothing else, has no rival and touches nothing visible | It may as well wait. |
//!
//! **Price.** Each target gets a net and a schedule of its own, so nothing is shared between them.

use std::borrow::Cow;

use crate::claim::{Answer, Claim, Derived, Formula, Method, WayBack};
use crate::fold::{Keep, Reduction};
use crate::limits::{Limits, Stop};
use crate::net::{Game, Net, TransitionId};
use crate::targets::{
    Finished, Inquiry, SHORTEST_TURN, Shares, Strategy, StrategyContext, StrategyEntry, Target, Targets,
};
use crate::words::counted;

pub(super) const STRATEGY: StrategyEntry =
    StrategyEntry::new(Targets::awaits_reachability, |_, _, setting| Box::new(Reductions::new(setting)));

const METHODS_ON_REDUCED_NETS: [Method; 4] =
    [Method::Prefix, Method::GuidedSearch, Method::StateSearch, Method::RandomRun];
/// Transitions get a reduced net only while fewer than this are in work.
const REDUCTIONS_FOR_TRANSITIONS: usize = 4;
/// How many firings that were put off may be made up for at the end of a deadlock's run.
const MOST_PUT_OFF: usize = 1_000_000;

/// An inquiry for each reduced net. They share the turn.
struct Reductions {
    setting: StrategyContext,
    jobs: Shares<Target, Option<Box<dyn Inquiry>>>,
}

impl Reductions {
    fn new(setting: &StrategyContext) -> Self {
        let jobs = Shares::new(|targets| targets.open_targets().collect(), SHORTEST_TURN);
        Self { setting: setting.clone(), jobs: jobs.with_room_for(REDUCTIONS_FOR_TRANSITIONS) }
    }
}

impl Strategy for Reductions {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        self.jobs.run(targets, limits, |targets, target, inquiry, limits| {
            if inquiry.is_none() {
                let derived = reduced(net, &targets.formula(target), &limits.without_turn())?;
                *inquiry = derived.map(|derived| self.setting.inquire(&METHODS_ON_REDUCED_NETS, derived));
            }
            let Some(inquiry) = inquiry else { return Ok(()) };
            inquiry.advance(limits)?;
            inquiry.answer_so_far(net).inspect(|answer| targets.accept(net, target, answer));
            Ok(())
        })?;
        Finished::because("could not shrink the net enough")
    }
}

/// The claim that `goal` can be reached, on a smaller net. None if no net that keeps the goal is much smaller.
fn reduced(net: &Net, goal: &Formula, limits: &Limits) -> Result<Option<Derived<'static>>, Stop> {
    let is_deadlock = *goal == Formula::Deadlock;
    let Some(goal) = (if is_deadlock { Some(Formula::Deadlock) } else { goal.over_places(net) }) else {
        return Ok(None);
    };
    let keep = if is_deadlock { Keep::Deadlocks } else { Keep::Places(goal.support(net)) };
    limits.progress(|| "reducing the net".into());
    let Reduction { net: smaller, sequences } = Reduction::new(net, &keep, limits)?;
    // A net that has hardly shrunk is no easier, and the other methods are at it already.
    if 10 * smaller.arc_count() > 9 * net.arc_count() {
        return Ok(None);
    }
    let left = counted(smaller.transitions().len(), "transition");
    let way_back = WayBack::by_sequences(sequences).explained(move |net, mut answer| {
        if let Some(run) = answer.trace.as_mut().filter(|_| is_deadlock) {
            run_out(net, run);
        }
        let explanation = format!("{}, in the net reduced to {left}", answer.explanation);
        Answer { method: Some(Method::Reduction), explanation, ..answer }
    });
    Ok(Some(Derived { net: Cow::Owned(smaller), claim: Claim::Reach(goal), way_back }))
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
