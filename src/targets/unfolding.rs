//! The prefixes that methods build, as the rest of the program sees them.

use serde::Serialize;

use crate::fold::Folding;
use crate::net::Net;
use crate::prefix::{PrefixKind, Size, Unfolder};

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

    fn kind(&self) -> PrefixKind {
        match self {
            Self::Folded(_) => PrefixKind::Folded,
            Self::Binary(_) => PrefixKind::Binary,
        }
    }
}

impl PrefixSize {
    pub(crate) fn of(size: Size, kind: PrefixKind) -> Self {
        Self { size, folded: kind == PrefixKind::Folded, binary: kind == PrefixKind::Binary }
    }

    pub(crate) fn kind(&self) -> PrefixKind {
        match (self.folded, self.binary) {
            (true, _) => PrefixKind::Folded,
            (_, true) => PrefixKind::Binary,
            _ => PrefixKind::Exact,
        }
    }
}

impl Unfolding {
    pub fn size(&self) -> PrefixSize {
        PrefixSize::of(
            self.unfolder.prefix().size(),
            self.stand_in.as_ref().map_or(PrefixKind::Exact, StandInNet::kind),
        )
    }
}
