//! What the unfolder keeps of every event.

use super::Prefix;
use super::ancestry::Ancestry;
use super::markings::Markings;
use super::successors::Successors;

/// The prefix, and what is known of its events that are no cut-offs. Different threads fill these side by side, so each
/// is aligned to cache lines of its own.
pub(super) struct Tables {
    pub prefix: Prefix,
    pub successors: Successors,
    pub markings: Markings,
    pub ancestry: Ancestry,
}
