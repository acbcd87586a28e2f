//! What a net with an automaton as its monitor is made from, and what it gives.

use serde::{Deserialize, Serialize};

use crate::claim::formula::Formula;
use crate::claim::livelock::Livelock;
use crate::id::Lists;
use crate::net::{Net, PlaceId, TransitionId};

/// Which transitions move the automaton.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Synchronisation {
    Visible,
    /// The automaton then counts steps rightly, and nothing is concurrent.
    All,
}

pub(crate) struct Monitored {
    pub net: Net,
    /// The places for the automaton's states, of which at most one is marked.
    pub states: Vec<PlaceId>,
    /// The firing that each transition stands for, if any.
    pub origins: Lists<TransitionId, TransitionId>,
    /// Some marking satisfies this if the automaton accepts a run by reaching a sink, or a run that ends.
    pub acceptance_at_a_marking: Formula,
    /// The net has this livelock if the automaton accepts any other fair run. There is none if it plainly cannot.
    pub acceptance_in_a_loop: Option<Livelock>,
}

/// What is known of the net.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) struct Facts {
    pub is_safe: bool,
    pub is_deadlock_free: bool,
}
