//! What the ways to list the reachable markings that satisfy a formula have in common.

use crate::claim::{Evidence, Formula};
use crate::limits::{Limits, Stop};
use crate::net::{Net, TransitionId};

/// The markings that are still of interest.
#[derive(Clone, Copy)]
pub(crate) struct Sought<'a> {
    pub net: &'a Net,
    pub formula: &'a Formula,
    /// Only runs with fewer firings than this are sought. The number never grows from call to call.
    pub below: usize,
    /// Detours that a search may pass over. The list is only ever added to.
    pub detours: &'a [Detour],
}

/// Runs that can end with `last`, in a marking that satisfies `end`. One firing fewer would do as well.
pub(crate) struct Detour {
    pub last: TransitionId,
    pub end: Formula,
}

pub(crate) trait Enumeration {
    /// A run to the next marking, which may be one that it has given before. None if it can do no more.
    /// A call that is stopped can be made again.
    fn next(&mut self, sought: Sought, limits: &Limits) -> Result<Option<Vec<TransitionId>>, Stop>;

    /// Each marking that fewer firings than this reach has been given, with a shortest run if those were asked for.
    /// It is the greatest number once all have been.
    fn floor(&self) -> usize;

    /// What it has looked at, as it reads after "found" or "proved".
    fn evidence(&self) -> Evidence;
}
