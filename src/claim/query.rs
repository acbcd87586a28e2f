//! Claims about a net. `docs/queries.md` gives the exact meaning of each.

use super::error::QueryError;
use super::expression;
use super::formula::Formula;
use crate::net::{NameError, Net, PlaceId, TransitionId};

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
    NoDeadTransitions,
    Reversible,
    Precedes(Vec<TransitionId>, Vec<TransitionId>),
}

impl Query {
    pub(crate) fn new(property: &str, arguments: &str, claim: Claim) -> Self {
        Self { property: property.to_owned(), arguments: arguments.to_owned(), claim }
    }

    /// Every reachable marking enables a transition.
    pub fn deadlock_free() -> Self {
        Self::new("deadlock-free", "", Claim::Never(Formula::Deadlock))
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

    /// Some reachable marking has all these places marked.
    pub fn cover(net: &Net, places: &[&str]) -> Result<Self, QueryError> {
        let marked = Formula::All(matching(net, places)?.into_iter().map(Formula::Marked).collect());
        Ok(Self::new("cover", &places.join(","), Claim::Reach(marked)))
    }

    /// At most one of these places is ever marked.
    pub fn mutex(net: &Net, places: &[&str]) -> Result<Self, QueryError> {
        Ok(Self::new("mutex", &places.join(","), Claim::Never(Formula::TwoMarked(matching(net, places)?))))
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

fn matching(net: &Net, patterns: &[&str]) -> Result<Vec<PlaceId>, NameError> {
    let mut places =
        patterns.iter().map(|pattern| net.places_matching(pattern)).collect::<Result<Vec<_>, _>>()?.concat();
    places.sort_unstable();
    places.dedup();
    Ok(places)
}
