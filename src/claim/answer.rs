//! Verdicts, and how they were reached.

use serde::Serialize;

use crate::net::TransitionId;

/// A way to settle a claim. `docs/methods.md` says what each can prove, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// The prefix of the net's unfolding, and SAT.
    Prefix,
    /// The prefix of the net with its variables folded, and SAT.
    FoldedPrefix,
    /// Seeded random runs.
    RandomRun,
    /// Runs that work back from what the claim needs.
    DirectedRun,
    /// Exclusive pairs of places, place invariants, traps and siphons.
    Invariants,
    /// The other methods, on a net cut down to what can affect the claim.
    Reduction,
    /// A search through all reachable markings.
    StateSearch,
}

impl Method {
    /// The name in JSON, such as `folded-prefix`.
    pub fn name(self) -> String {
        clap::ValueEnum::to_possible_value(&self).map(|value| value.get_name().to_owned()).unwrap_or_default()
    }

    pub(crate) fn by(self, how: impl Into<String>) -> Evidence {
        Evidence { method: self, how: how.into() }
    }
}

/// How something was settled.
#[derive(Clone, Debug)]
pub(crate) struct Evidence {
    pub method: Method,
    pub how: String,
}

/// The answer to one query.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// Whether the claim holds, if that is known.
    pub holds: Option<bool>,
    /// What settled it.
    pub method: Option<Method>,
    /// In plain words: what was shown and how, or why nothing was.
    pub explanation: String,
    /// A run of the net from its initial marking that shows the verdict. It has been replayed.
    pub trace: Option<Vec<TransitionId>>,
    /// For a failed [`super::Query::no_dead_transitions`], those that are known never to fire.
    pub dead_transitions: Vec<TransitionId>,
}

impl Answer {
    pub(crate) fn unknown(explanation: String) -> Self {
        Self { holds: None, method: None, explanation, trace: None, dead_transitions: Vec::new() }
    }

    pub(crate) fn settled(holds: bool, evidence: &Evidence, trace: Option<Vec<TransitionId>>) -> Self {
        Self { holds: Some(holds), method: Some(evidence.method), trace, ..Self::unknown(evidence.how.clone()) }
    }
}
