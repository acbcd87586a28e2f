//! `folded-prefix`: unfold the control of a net, and leave its data free.
//!
//! **Idea.** A *variable* is a set of places of which at most one is marked. Folding merges each variable into one place,
//! and then merges the transitions that have become equal. The folded net's prefix has one event where the net's own has one
//! for every combination of values. A marking that is found there is only a candidate, and SAT tries to choose a real
//! transition for each folded firing. If it cannot, its refutation names the variables to blame. Those are taken apart, and
//! that target is tried again on a folding of its own. Variables are declared by the net, or found by `fold/discover.rs`.
//!
//! **Paper.** The loop is that of Clarke, Grumberg, Jha, Lu and Veith, "Counterexample-guided abstraction refinement" (2000).
//!
//! **Why a proof counts.** Every run of the net is a run of the folded net, whatever the variables are. So if the folded net
//! is safe, the net is safe, and each variable's places do exclude each other: a wrong variable can cost a proof, but cannot
//! give one. If no marking of the complete folded prefix satisfies the target, with any choice of a value for each marked
//! variable, then the net has none. The target is always judged on the net's own places and transitions.
//!
//! **Price.** It proves only what holds whatever the values are. Each variable that is taken apart multiplies the prefix.

mod abstraction;
mod concretise;

use crate::limits::{Limits, Stop, Work};
use crate::net::Net;
use crate::prefix;
use crate::targets::{Finished, Shares, Strategy, StrategyEntry, Target, Targets, Unfolding};
use abstraction::Abstraction;

pub(super) const STRATEGY: StrategyEntry = StrategyEntry::new(Targets::awaits_reachability, |net, _, setting| {
    Box::new(FoldedPrefix::new(net, &setting.unfolding))
});

const SHORTEST_TURN: Work = Work::millions(10);

struct FoldedPrefix {
    options: prefix::Options,
    /// The folding that all targets start from, once there are variables.
    shared: Option<Abstraction>,
    /// The goals that the shared folding is asked about. There are none once it has excluded what it can.
    questions: Option<Shares<Target>>,
    /// Each target with a folding of its own, or with none while the shared one serves.
    refinements: Shares<Target, Option<Abstraction>>,
}

impl FoldedPrefix {
    pub fn new(net: &Net, options: &prefix::Options) -> Self {
        let shared = (!net.variables().is_empty()).then(|| Abstraction::new(net, net.variables(), options));
        let refinements = Shares::new(|targets| targets.open_targets().collect(), SHORTEST_TURN).with_room_for(1);
        Self {
            options: options.clone(),
            shared,
            questions: Some(Shares::new(deadlocks_first, SHORTEST_TURN)),
            refinements,
        }
    }
}

impl Strategy for FoldedPrefix {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        while targets.awaits_reachability() && targets.is_safe() != Some(false) {
            let Some(shared) = &mut self.shared else {
                let variables = targets.variables.of(net, limits)?;
                if variables.is_empty() {
                    return Finished::because("found no variables");
                }
                self.shared = Some(Abstraction::new(net, &variables, &self.options));
                continue;
            };
            let Some(questions) = &mut self.questions else {
                self.refinements.run(targets, limits, |targets, target, own, limits| {
                    while let Some(finer) =
                        own.as_mut().unwrap_or(shared).settle_or_refine(net, targets, target, limits)?
                    {
                        *own = Some(Abstraction::new(net, &finer, &self.options));
                    }
                    Ok(())
                })?;
                return Finished::because("split all its variables");
            };
            match shared.unfold(net, targets, limits)? {
                Some(finer) if finer.is_empty() => {
                    return Finished::because("found no variables that keep the net safe");
                }
                Some(finer) => *shared = Abstraction::new(net, &finer, &self.options),
                None => {
                    questions
                        .run(targets, limits, |targets, goal, (), limits| shared.ask(net, targets, goal, limits))?;
                    self.questions = None;
                    // Runs find most real witnesses sooner than refinement would, so they go first.
                    return Err(Stop::Turn);
                }
            }
        }
        Finished::because("needs a safe net")
    }

    /// A net that declares its variables was made to be folded. Refinement seldom pays, even there.
    fn is_favoured(&self, net: &Net, _: &Targets) -> bool {
        !net.variables().is_empty() && self.questions.is_some()
    }

    fn into_unfolding(self: Box<Self>) -> Option<Unfolding> {
        self.shared.map(Abstraction::into_unfolding)
    }
}

/// Probing sees only the clauses that the solver has not yet taken.
fn deadlocks_first(targets: &Targets) -> Vec<Target> {
    let mut goals = targets.goal_targets();
    goals.sort_by_key(|&goal| !targets.formula(goal).implies_deadlock());
    goals
}
