//! Further markings by every method: the claim is asked again, with the markings so far ruled out.

use crate::check::{Options, check_claim};
use crate::claim::{Claim, Evidence, Formula};
use crate::limits::{Limits, Stop};
use crate::method::{Enumeration, Sought, TEXTBOOK};
use crate::net::TransitionId;

/// Each marking makes the question larger, so it gives up after so many.
const MOST_MARKINGS: usize = 100;

pub(super) struct AskingAgain {
    options: Options,
    /// For each marking that has been given, a formula that rules it out.
    unlike: Vec<Formula>,
    /// How the last question was settled.
    evidence: Evidence,
    /// Whether the search may prove that no marking is left. Otherwise it says nothing of those, as its runs need not be
    /// short.
    may_prove_all: bool,
    has_given_all: bool,
}

impl AskingAgain {
    pub fn new(shortest: bool, options: &Options) -> Self {
        Self {
            options: options.clone(),
            unlike: Vec::new(),
            evidence: TEXTBOOK.by(""),
            may_prove_all: !shortest,
            has_given_all: false,
        }
    }
}

impl Enumeration for AskingAgain {
    fn next(
        &mut self,
        Sought { net, formula, .. }: Sought,
        limits: &Limits,
    ) -> Result<Option<Vec<TransitionId>>, Stop> {
        if self.unlike.len() == MOST_MARKINGS {
            return Ok(None);
        }
        let mut parts = if let Formula::All(parts) = formula { parts.clone() } else { vec![formula.clone()] };
        parts.extend(self.unlike.iter().cloned());
        self.options.unfolding.limits = limits.clone();
        let answer = check_claim(net, Claim::Reach(Formula::All(parts)), &self.options);
        let Some(method) = answer.method else { return limits.check().map(|()| None) };
        self.evidence = method.by(format!("by asking again, with the method {}", method.name()));
        self.has_given_all = answer.holds == Some(false);
        let end = answer.trace.as_ref().and_then(|run| net.replay(run).ok());
        self.unlike.extend(end.map(|end| !Formula::exactly(net, &end)));
        Ok(answer.trace)
    }

    fn floor(&self) -> usize {
        if self.may_prove_all && self.has_given_all { usize::MAX } else { 0 }
    }

    fn evidence(&self) -> Evidence {
        self.evidence.clone()
    }
}
