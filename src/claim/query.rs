//! Claims about a net. `docs/queries.md` gives the exact meaning of each.

use super::error::QueryError;
use super::expression;
use super::formula::Formula;
use super::workflow::Workflow;
use crate::net::{NameError, Net, TransitionId};

/// A claim about one net, which holds, fails or stays unknown.
///
/// Wherever a name is asked for, a display name or a `*` pattern will do.
#[derive(Clone, Debug)]
pub struct Query {
    property: String,
    arguments: String,
    pub(crate) claim: Claim,
}

#[derive(Clone, Debug)]
pub(crate) enum Claim {
    Reach(Formula),
    Never(Formula),
    /// No dead marking but those that satisfy the formula.
    DeadlockFree(Formula),
    NoDeadTransitions,
    Reversible,
    Live,
    Home(Formula),
    /// No dead marking but those that satisfy the formula, and no endless run without these transitions.
    Progress(Vec<TransitionId>, Formula),
    Sound(Workflow),
    Precedes(Vec<TransitionId>, Vec<TransitionId>),
}

impl Query {
    pub(crate) fn new(property: &str, arguments: &str, claim: Claim) -> Self {
        Self { property: property.to_owned(), arguments: arguments.to_owned(), claim }
    }

    /// Every reachable marking enables a transition.
    pub fn deadlock_free() -> Self {
        Self::new("deadlock-free", "", Claim::DeadlockFree(Formula::FALSE))
    }

    /// No place ever holds two tokens.
    pub fn safe() -> Self {
        Self::new("safe", "", Claim::Never(Formula::Overfull))
    }

    /// Every transition can fire in some run.
    pub fn no_dead_transitions() -> Self {
        Self::new("no-dead-transitions", "", Claim::NoDeadTransitions)
    }

    /// The initial marking stays reachable.
    pub fn reversible() -> Self {
        Self::new("reversible", "", Claim::Reversible)
    }

    /// From every reachable marking, every transition can still fire.
    pub fn live() -> Self {
        Self::new("live", "", Claim::Live)
    }

    /// From every reachable marking, one that satisfies `expression` can be reached.
    pub fn home(net: &Net, expression: &str) -> Result<Self, QueryError> {
        Ok(Self::new("home", expression, Claim::Home(expression::parse(net, expression)?)))
    }

    /// Every run fires one of these transitions again and again: there is no deadlock, and no endless run without them.
    pub fn progress(net: &Net, transitions: &[&str]) -> Result<Self, QueryError> {
        let claim = Claim::Progress(matching(net, transitions, Net::transitions_matching)?, Formula::FALSE);
        Ok(Self::new("progress", &transitions.join(","), claim))
    }

    /// The final marking stays reachable, is never reached with tokens to spare, and every transition can fire.
    ///
    /// A net with no tokens starts from one on its only source place, and a net with no final marking ends
    /// at one on its only sink.
    pub fn sound(net: &Net) -> Result<Self, QueryError> {
        Ok(Self::new("sound", "", Claim::Sound(Workflow::of(net)?)))
    }

    /// Takes a dead marking that satisfies `expression` for a proper end. That changes
    /// [`Self::deadlock_free`] and [`Self::progress`], and no other claim.
    pub fn ending_at(mut self, net: &Net, expression: &str) -> Result<Self, QueryError> {
        let end = expression::parse(net, expression)?;
        match &mut self.claim {
            Claim::DeadlockFree(proper_end) | Claim::Progress(_, proper_end) => *proper_end = end,
            _ => return Ok(self),
        }
        self.arguments = format!("{} --final {expression}", self.arguments).trim_start().to_owned();
        Ok(self)
    }

    /// Whether [`Self::ending_at`] bears on it.
    pub(crate) fn forbids_deadlock(&self) -> bool {
        matches!(self.claim, Claim::DeadlockFree(_) | Claim::Progress(..))
    }

    /// Some reachable marking has all these places marked.
    pub fn cover(net: &Net, places: &[&str]) -> Result<Self, QueryError> {
        let marked =
            Formula::All(matching(net, places, Net::places_matching)?.into_iter().map(Formula::Marked).collect());
        Ok(Self::new("cover", &places.join(","), Claim::Reach(marked)))
    }

    /// At most one of these places is ever marked.
    pub fn mutex(net: &Net, places: &[&str]) -> Result<Self, QueryError> {
        Ok(Self::new(
            "mutex",
            &places.join(","),
            Claim::Never(Formula::TwoMarked(matching(net, places, Net::places_matching)?)),
        ))
    }

    /// Some reachable marking satisfies `expression`.
    pub fn reach(net: &Net, expression: &str) -> Result<Self, QueryError> {
        Ok(Self::new("reach", expression, Claim::Reach(expression::parse(net, expression)?)))
    }

    /// No reachable marking satisfies `expression`.
    pub fn never(net: &Net, expression: &str) -> Result<Self, QueryError> {
        Ok(Self::new("never", expression, Claim::Never(expression::parse(net, expression)?)))
    }

    /// In every run, an `a` fires before the first `b` and between any two.
    pub fn precedes(net: &Net, a: &str, b: &str) -> Result<Self, QueryError> {
        let claim = Claim::Precedes(net.transitions_matching(a)?, net.transitions_matching(b)?);
        Ok(Self::new("precedes", &format!("{a} {b}"), claim))
    }

    /// Some reachable marking enables an `a` and a `b`, neither taking a token that the other needs.
    pub fn concurrent(net: &Net, a: &str, b: &str) -> Result<Self, QueryError> {
        let both = Formula::Concurrent(net.transitions_matching(a)?, net.transitions_matching(b)?);
        Ok(Self::new("concurrent", &format!("{a} {b}"), Claim::Reach(both)))
    }

    /// The name of the claim in JSON, such as `deadlock-free`.
    pub fn property(&self) -> &str {
        &self.property
    }

    /// What the claim was made of, as it was typed.
    pub fn arguments(&self) -> &str {
        &self.arguments
    }
}

fn matching<I: Ord>(
    net: &Net,
    patterns: &[&str],
    find: fn(&Net, &str) -> Result<Vec<I>, NameError>,
) -> Result<Vec<I>, NameError> {
    let mut nodes = Vec::new();
    for pattern in patterns {
        nodes.extend(find(net, pattern)?);
    }
    nodes.sort_unstable();
    nodes.dedup();
    Ok(nodes)
}
