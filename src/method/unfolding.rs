//! The prefixes that methods build, as the rest of the program sees them.

use serde::Serialize;

use crate::fold::Folding;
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
    /// Whether it is a prefix of the safe net that counts the tokens in binary.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub binary: bool,
}

/// What kind of net is unfolded in place of the user's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StandIn {
    Folded,
    Binary,
}

/// A prefix that a method has begun, and that can be continued.
pub(crate) struct Unfolding {
    pub unfolder: Unfolder,
    /// The net that it unfolds, if that is not the user's.
    pub stand_in: Option<StandInNet>,
}

pub(crate) enum StandInNet {
    Folded(Box<Folding>),
    Binary(Box<Net>),
}

impl StandInNet {
    pub fn net(&self) -> &Net {
        match self {
            Self::Folded(folding) => &folding.net,
            Self::Binary(net) => net,
        }
    }

    fn kind(&self) -> StandIn {
        match self {
            Self::Folded(_) => StandIn::Folded,
            Self::Binary(_) => StandIn::Binary,
        }
    }
}

impl PrefixSize {
    /// The word for the net that is unfolded.
    pub(crate) fn kind(&self) -> &'static str {
        match (self.folded, self.binary) {
            (true, _) => "folded",
            (_, true) => "binary",
            _ => "exact",
        }
    }
    pub(crate) fn of(size: Size, stand_in: Option<StandIn>) -> Self {
        Self { size, folded: stand_in == Some(StandIn::Folded), binary: stand_in == Some(StandIn::Binary) }
    }
}

impl Unfolding {
    pub fn size(&self) -> PrefixSize {
        PrefixSize::of(self.unfolder.prefix().size(), self.stand_in.as_ref().map(StandInNet::kind))
    }
}
