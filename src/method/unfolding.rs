//! The prefixes that methods build, as the rest of the program sees them.

use serde::Serialize;

use crate::net::Net;
use crate::prefix::{Size, Unfolder};

/// The size of the prefix that was built on the way to an answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PrefixSize {
    /// Events, conditions and cut-offs.
    #[serde(flatten)]
    pub size: Size,
    /// Whether it is a prefix of the folded net.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub folded: bool,
}

/// A prefix that a method has begun, and that can be continued.
pub(crate) struct Unfolding {
    pub unfolder: Unfolder,
    /// The net that it unfolds, if that is a folded one.
    pub folded: Option<Net>,
}

impl Unfolding {
    pub fn size(&self) -> PrefixSize {
        PrefixSize { size: self.unfolder.prefix().size(), folded: self.folded.is_some() }
    }
}
