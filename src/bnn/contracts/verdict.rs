//! The answer to a question about the flat net.

use crate::bnn::hierarchy::FlatTransition;

#[derive(Clone, Debug)]
pub(crate) struct Verdict {
    pub holds: Option<bool>,
    /// In plain words: what was shown and how, or why nothing was.
    pub explanation: String,
    /// A run from the initial marking that shows it. Each of its firings was checked on the template's arcs.
    pub run: Option<Vec<FlatTransition>>,
    /// What can fire after `run` again and again.
    pub cycle: Option<Vec<FlatTransition>>,
    /// Why a proof says less than it seems to.
    pub advice: Option<String>,
    /// The checker has accepted its evidence.
    pub certified: bool,
}

impl Verdict {
    pub fn unknown(reason: impl ToString) -> Self {
        Self { holds: None, explanation: reason.to_string(), run: None, cycle: None, advice: None, certified: false }
    }

    pub fn proved(holds: bool, explanation: String) -> Self {
        Self { holds: Some(holds), ..Self::unknown(explanation) }
    }

    pub(super) fn shown(holds: bool, explanation: String, run: Vec<FlatTransition>) -> Self {
        Self { run: Some(run), ..Self::proved(holds, explanation) }
    }
}
