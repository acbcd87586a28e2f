//! `prefix`: unfold the net, and ask SAT about the configurations of the prefix.
//!
//! **Idea.** The unfolding keeps concurrent firings side by side, where a search would interleave them. Its configurations
//! are encoded for the solver in linear size, and each goal is one call under an assumption. An unfinished prefix is
//! searched for runs now and then, and for a deadlock first in one maximal configuration, which needs no solver. Home
//! markings, liveness and livelocks are decided on the complete one, by unfolding on from markings that the solver proposes
//! (`home.rs`, `livelock.rs`). Once the unfolder meets a second token, the safe net that counts the tokens in binary is
//! unfolded instead (`binary.rs`).
//!
//! **Papers.** McMillan (1992); Esparza, Römer and Vogler, "An improvement of McMillan's unfolding algorithm" (2002).
//!
//! **Why a proof counts.** Every reachable marking of a safe net is the marking of a configuration without cut-offs in its
//! complete prefix, and every transition that it enables has an event there. So a goal is excluded only on a complete
//! prefix, and a prefix is complete only if it has no second token, which would show as two concurrent conditions on one
//! place. Arcs of weight 2, and transitions with no input, get events that stand for the overflow. An inhibitor arc reads
//! a complement place. A complement would block the firing that overfills its place, so that firing gets a transition of
//! its own, which needs no complement of a place that it fills. Without `--plain`, a place is replicated for each group of
//! readers that may be concurrent, and writers act on all copies, which keeps the firing sequences.
//!
//! **Price.** The prefix can be exponentially larger than the net: where choices never meet again, and where a writer
//! follows many readers, since it gets one event for each set of them. Each step of a proof about recurrences is a call of
//! the solver on the whole prefix. In binary, transitions that share a place are no longer concurrent.

mod binary;
mod enumeration;
mod exact;
mod home;
mod livelock;
mod marking_order;

use crate::limits::{Limits, Stop};
use crate::prefix::{Outcome, Unfolder};
use crate::targets::StrategyEntry;
use binary::BinaryPrefix;
pub(crate) use binary::unfold_in_binary;
pub(crate) use enumeration::PrefixEnumeration;
use exact::ExactPrefix;

pub(super) const EXACT: StrategyEntry = StrategyEntry::new(
    |targets| !targets.is_done(),
    |net, _, setting| Box::new(ExactPrefix::new(net, &setting.unfolding)),
);
pub(super) const BINARY: StrategyEntry = StrategyEntry {
    is_of_use: |targets| !targets.is_done() && targets.is_safe() != Some(true),
    start: |_, _, setting| Box::new(BinaryPrefix::new(&setting.unfolding)),
    is_extra: true,
};

/// [`Unfolder::advance_to`], from a reachable marking of a net whose own prefix is complete.
fn advance_on_safe_net(unfolder: &mut Unfolder, events: usize, limits: &Limits) -> Result<(), Stop> {
    match unfolder.advance_to(events, limits) {
        Outcome::Complete => Ok(()),
        Outcome::Stopped(Stop::Turn) => limits.check(),
        Outcome::Stopped(stop) => Err(stop),
        Outcome::SecondToken(_) => unreachable!("a complete prefix has shown the net safe"),
    }
}
