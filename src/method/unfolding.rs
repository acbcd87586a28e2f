//! The prefixes that methods build, as the rest of the program sees them.

use serde::Serialize;

use crate::fold::{Digits, Folding};
use crate::id::Lists;
use crate::net::{Game, Net, TransitionId};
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

pub(crate) struct StandInNet {
    pub kind: StandIn,
    pub net: Net,
    /// The user's transitions that each of its own stands for.
    origins: Lists<TransitionId, TransitionId>,
}

impl From<Folding> for StandInNet {
    fn from(folding: Folding) -> Self {
        Self { kind: StandIn::Folded, net: folding.net, origins: folding.members }
    }
}

impl From<Digits> for StandInNet {
    fn from(digits: Digits) -> Self {
        let origins = Lists::grouped(digits.origins.len(), digits.origins.iter().map(|(own, &origin)| (own, origin)));
        Self { kind: StandIn::Binary, net: digits.net, origins }
    }
}

impl StandInNet {
    /// Its own run for one of the user's net.
    pub fn run_for(&self, run: &[TransitionId]) -> Option<Vec<TransitionId>> {
        let mut game = Game::new(&self.net);
        let step = |origin| {
            let own = *game.enabled().iter().find(|&&own| self.origins[own].contains(origin))?;
            game.fire(own);
            Some(own)
        };
        run.iter().map(step).collect()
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
        PrefixSize::of(self.unfolder.prefix().size(), self.stand_in.as_ref().map(|stand_in| stand_in.kind))
    }
}
