//! From the statement in a certificate to a claim about the net that is given.

use std::sync::Arc;

use super::certificate::{Statement, Term, TermNumber, Terms};
use super::failure::{Failure, reject, require};
use super::subject::Subject;
use crate::claim::{self, Claim, Connective, Formula, Query};
use crate::id::Id;

/// Whether unfold has a kind of claim by this name. No other claim may pass for one of those.
pub(crate) fn is_property(name: &str) -> bool {
    let names = "deadlock-free safe bounded bound no-dead-transitions cover mutex reach never precedes concurrent \
                 progress home reversible live sound consistency output-persistency output-determinacy \
                 input-properness mutex-protocol self-triggering di-interface csc usc normalcy";
    names.split(' ').any(|property| property == name)
}

impl Statement {
    pub(crate) fn property(&self) -> &'static str {
        match self {
            Self::DeadlockFree { .. } => "deadlock-free",
            Self::Safe => "safe",
            Self::Bounded => "bounded",
            Self::Bound(_) => "bound",
            Self::NoDeadTransitions => "no-dead-transitions",
            Self::Cover(_) => "cover",
            Self::Mutex(_) => "mutex",
            Self::Reach(_) => "reach",
            Self::Never(_) => "never",
            Self::Precedes(..) => "precedes",
            Self::Concurrent(..) => "concurrent",
            Self::Progress { .. } => "progress",
            Self::Home(_) => "home",
            Self::Reversible => "reversible",
            Self::Live => "live",
            Self::Sound => "sound",
        }
    }

    pub(super) fn on(&self, subject: &Subject) -> Result<Claim, Failure> {
        let proper_end = |end: &Option<Terms>| end.as_ref().map_or(Ok(Formula::FALSE), |end| formula(subject, end));
        Ok(match self {
            Self::DeadlockFree { end } => Claim::DeadlockFree(proper_end(end)?),
            Self::Safe => Claim::Never(Formula::Overfull),
            Self::Bounded => Claim::Bounded,
            Self::Bound(places) => Claim::Bound(subject.places(places)?),
            Self::NoDeadTransitions => Claim::NoDeadTransitions,
            Self::Cover(places) => {
                Claim::Reach(Formula::All(subject.places(places)?.into_iter().map(Formula::Marked).collect()))
            }
            Self::Mutex(places) => Claim::Never(two_marked(subject, places)?),
            Self::Reach(terms) => Claim::Reach(formula(subject, terms)?),
            Self::Never(terms) => Claim::Never(formula(subject, terms)?),
            Self::Precedes(a, b) => Claim::Precedes(subject.transitions(a)?, subject.transitions(b)?),
            Self::Concurrent(a, b) => {
                Claim::Reach(Formula::Concurrent(subject.transitions(a)?, subject.transitions(b)?))
            }
            Self::Progress { transitions, end } => Claim::Progress(subject.transitions(transitions)?, proper_end(end)?),
            Self::Home(terms) => Claim::Home(formula(subject, terms)?),
            Self::Reversible => Claim::Reversible,
            Self::Live => Claim::Live,
            Self::Sound => match Query::sound(&subject.net) {
                Ok(query) => query.claim,
                Err(cause) => reject!("the net is no workflow: {cause}"),
            },
        })
    }
}

impl Term {
    pub(super) fn parts(&self) -> &[TermNumber] {
        match self {
            Self::Not(part) => std::slice::from_ref(part),
            Self::All(parts) | Self::Any(parts) | Self::AtLeast(_, parts) | Self::Odd(parts) => parts,
            _ => &[],
        }
    }
}

/// It stays a flat list, so that no depth of nesting can exhaust the stack.
fn formula(subject: &Subject, terms: &Terms) -> Result<Formula, Failure> {
    require!(!terms.is_empty(), "a formula has no terms");
    let mut read = Vec::new();
    for term in terms {
        require!(term.parts().iter().all(|part| part.index() < read.len()), "a term has a part that is not before it");
        let parts = term.parts().iter().map(|part| Id::new(part.index())).collect();
        read.push(match term {
            Term::Marked(place) => claim::Term::Atom(Formula::Marked(subject.place(place)?)),
            Term::TwoMarked(places) => claim::Term::Atom(two_marked(subject, places)?),
            Term::Enabled(transition) => claim::Term::Atom(Formula::Enabled(subject.transition(transition)?)),
            Term::Deadlock => claim::Term::Atom(Formula::Deadlock),
            Term::Overfull => claim::Term::Atom(Formula::Overfull),
            Term::AtMost(weights, bound) => {
                let weighted = weights.iter().map(|(place, weight)| Ok((subject.place(place)?, i64::from(*weight))));
                claim::Term::Atom(Formula::AtMost(weighted.collect::<Result<_, Failure>>()?, *bound))
            }
            Term::Not(_) => claim::Term::Compound(Connective::Not, parts),
            Term::All(_) => claim::Term::Compound(Connective::All, parts),
            Term::Any(_) => claim::Term::Compound(Connective::Any, parts),
            Term::AtLeast(least, _) => claim::Term::Compound(Connective::AtLeast(*least as usize), parts),
            Term::Odd(_) => claim::Term::Compound(Connective::Odd, parts),
        });
    }
    Ok(Formula::Shared(Arc::new(claim::Terms::new(read))))
}

/// The places keep their order, which decides the sums that a proof must speak of.
fn two_marked(subject: &Subject, names: &[String]) -> Result<Formula, Failure> {
    require!(subject.places(names)?.len() == names.len(), "a list of places has one of them twice");
    Ok(Formula::TwoMarked(names.iter().map(|name| subject.place(name)).collect::<Result<_, _>>()?))
}
