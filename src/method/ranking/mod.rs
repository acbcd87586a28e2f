//! `ranking`: show that some transitions cannot fire for ever among themselves, on any net.
//!
//! **Idea.** A *ranking* is a measure of markings that each of those transitions lowers, and that cannot fall for ever.
//! `weights.rs` finds one from the net's structure. If it ranks every idle transition, there is no livelock. If not,
//! other methods are asked whether the rest can go on for ever, and fairly (`checker/limit.rs`). For a home
//! claim it ranks the transitions that take no token which home needs, and other methods must then show that one of those is
//! enabled until home is reached. On a net that is not known to be safe, `ways_home.rs` learns firing sequences instead.
//! Those also prove liveness, of a net that can always return to its start.
//!
//! **Papers.** Podelski and Rybalchenko, "A complete method for the synthesis of linear ranking functions" (2004); Esparza
//! and Meyer, "An SMT-based approach to fair termination analysis" (2015).
//!
//! **Why a proof counts.** The checker has accepted it. Weights come from a solver in floating point and are only a guess:
//! the checker says which transitions they rank. It also says where a sequence leads home, and what is left to be shown.
//!
//! **Price.** A ranking looks at one reachable marking at most, so it can fail where an idle loop exists on paper only.
//! The search for ways home gives up at 400, as where every marking needs a sequence of its own.

mod ways_home;
mod weights;

use crate::targets::{Recurrence, StrategyEntry};
use ways_home::WaysHomeSearches;
use weights::Rankings;

pub(super) const WEIGHTS: StrategyEntry = StrategyEntry::new(
    |targets| targets.awaits_recurrence(|claim| *claim != Recurrence::Live),
    |_, _, setting| Box::new(Rankings::new(setting)),
);
pub(super) const WAYS_HOME: StrategyEntry = StrategyEntry::new(
    |targets| targets.is_safe() != Some(true) && targets.awaits_recurrence(|claim| !claim.is_about_livelocks()),
    |_, _, setting| Box::new(WaysHomeSearches::new(setting)),
);

const NO_RANKING: &str = "found no ranking that settles it";
