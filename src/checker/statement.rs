//! From the statement in a certificate to a claim about the net that is given.

use std::sync::Arc;

use super::certificate::{Atom, LtlStatement, Statement, Term, TermNumber, Terms};
use super::claims::Assertion;
use super::failure::{Failure, reject, require};
use super::subject::Subject;
use crate::claim::temporal::{Automaton, Edge, Fairness, Ltl, MOST_DEPTH, Part, Proposition, Requirement, Temporal};
use crate::claim::{self, Connective, Formula, Workflow};
use crate::id::Id;
use crate::net::PlaceId;

/// Whether unfold has a kind of claim by this name. No other claim may pass for one of those.
pub(crate) fn is_property(name: &str) -> bool {
    let names = "deadlock-free safe bounded bound no-dead-transitions cover mutex reach never precedes concurrent \
                 progress home reversible live sound ltl automaton consistency output-persistency output-determinacy \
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
            Self::Signals(property) => property.name(),
            Self::Ltl(LtlStatement { automaton: Some(_), .. }) => "automaton",
            Self::Ltl(LtlStatement { end: None, .. }) => "ltl",
            Self::Ltl(_) => "progress",
        }
    }

    pub(crate) fn follows_from_contracts(&self) -> bool {
        matches!(self, Self::DeadlockFree { end: None } | Self::Safe | Self::Bounded)
    }

    pub(super) fn on(&self, subject: &Subject) -> Result<Assertion, Failure> {
        let proper_end = |end: &Option<Terms>| end.as_ref().map_or(Ok(Formula::FALSE), |end| formula(subject, end));
        Ok(match self {
            Self::DeadlockFree { end } => Assertion::DeadlockFree(proper_end(end)?),
            Self::Safe => Assertion::Never(Formula::second_token(&subject.net)),
            Self::Bounded => Assertion::Bounded,
            Self::Bound(places) => Assertion::Bound(own_places(subject, places)?),
            Self::NoDeadTransitions => Assertion::NoDeadTransitions,
            Self::Cover(places) => {
                Assertion::Reach(Formula::All(own_places(subject, places)?.into_iter().map(Formula::Marked).collect()))
            }
            Self::Mutex(places) => Assertion::Never(two_marked(subject, places)?),
            Self::Reach(terms) => Assertion::Reach(formula(subject, terms)?),
            Self::Never(terms) => Assertion::Never(formula(subject, terms)?),
            Self::Precedes(a, b) => Assertion::Precedes(subject.transitions(a)?, subject.transitions(b)?),
            Self::Concurrent(a, b) => {
                Assertion::Reach(Formula::Concurrent(subject.transitions(a)?, subject.transitions(b)?))
            }
            Self::Progress { transitions, end } => {
                Assertion::Progress(subject.transitions(transitions)?, proper_end(end)?)
            }
            Self::Home(terms) => Assertion::Home(formula(subject, terms)?),
            Self::Reversible => Assertion::Reversible,
            Self::Live => Assertion::Live,
            &Self::Signals(property) => {
                require!(subject.net.has_signals(), "the net has no signals");
                Assertion::Signals(property)
            }
            Self::Ltl(statement) => Assertion::Temporal(Arc::new(temporal(subject, statement)?)),
            Self::Sound => match Workflow::of(&subject.net) {
                Ok(workflow) => Assertion::Sound(workflow),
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

fn temporal(subject: &Subject, statement: &LtlStatement) -> Result<Temporal, Failure> {
    let LtlStatement { propositions, parts, automaton, end, .. } = statement;
    require!(parts.is_empty() == automaton.is_some(), "a formula has no parts, or an automaton has some");
    if let Some(edges) = automaton {
        let is_listed = |edge: &Edge| {
            edge.to.index() < edges.len() && edge.guard.iter().all(|it| it.proposition.index() < propositions.len())
        };
        require!(!edges.is_empty() && edges.iter().flatten().all(is_listed), "an edge has no state or proposition");
    }
    let mut depths: Vec<usize> = Vec::new();
    for part in parts {
        let operands = part.operands();
        require!(
            operands.iter().all(|operand| operand.index() < depths.len()),
            "a part has an operand that is not before it"
        );
        require!(!matches!(part, Part::Atom(id) if id.index() >= propositions.len()), "a part names no proposition");
        depths.push(1 + operands.iter().map(|operand| depths[operand.index()]).max().unwrap_or(0));
    }
    require!(depths.iter().all(|&depth| depth <= MOST_DEPTH), "a formula is nested too deeply");
    let is_progress = matches!(parts[..], [Part::Atom(_), Part::Finally(_), Part::Globally(inner)] if inner.index() == 1)
        && matches!(propositions[..], [Atom::Fired(_)]);
    require!(end.is_none() || is_progress, "only progress has a proper end");
    let proposition = |atom: &Atom| match atom {
        Atom::State(terms) => written_out(subject, terms).map(Proposition::State),
        Atom::Fired(names) => subject.transitions(names).map(Proposition::Fired),
    };
    let mut fairness = Fairness::default();
    for (strength, single, groups) in statement.fairness() {
        let groups: Vec<_> = groups.iter().map(|names| subject.transitions(names)).collect::<Result<_, _>>()?;
        fairness = fairness.and(&Fairness::to_each(strength, subject.transitions(single)?));
        fairness = fairness.and(&Fairness::to_groups(strength, groups));
    }
    Ok(Temporal {
        propositions: propositions.iter().map(proposition).collect::<Result<_, _>>()?,
        property: match automaton {
            Some(edges) => Requirement::Automaton(Automaton { edges: edges.clone().into() }),
            None => Requirement::Formula(Ltl::of(parts.clone().into())),
        },
        fairness,
        proper_end: end.as_ref().map(|end| formula(subject, end)).transpose()?,
    })
}

/// The formula that a certificate's `terms` stand for. It stays a flat list, so that no depth of nesting can exhaust the
/// stack.
fn formula(subject: &Subject, terms: &Terms) -> Result<Formula, Failure> {
    Ok(Formula::Shared(Arc::new(claim::Terms::new(resolved(subject, terms)?))))
}

/// The formula of `terms` as a tree, since the guards of a monitor are made from that. No term may be used twice.
fn written_out(subject: &Subject, terms: &Terms) -> Result<Formula, Failure> {
    let mut unused: Vec<Option<(Formula, usize)>> = Vec::new();
    for term in resolved(subject, terms)? {
        let (connective, numbers) = match term {
            claim::Term::Atom(atom) => {
                unused.push(Some((atom, 1)));
                continue;
            }
            claim::Term::Compound(connective, numbers) => (connective, numbers),
        };
        let Some(taken) = numbers.iter().map(|number| unused[number.index()].take()).collect::<Option<Vec<_>>>() else {
            reject!("a proposition uses a term twice");
        };
        let depth = 1 + taken.iter().map(|&(_, depth)| depth).max().unwrap_or(0);
        require!(depth <= MOST_DEPTH, "a formula is nested too deeply");
        unused.push(Some((connective.of(taken.into_iter().map(|(part, _)| part).collect()), depth)));
    }
    Ok(unused.pop().flatten().map_or(Formula::TRUE, |(whole, _)| whole))
}

/// `terms` with their names looked up. There is at least one.
fn resolved(subject: &Subject, terms: &Terms) -> Result<Vec<claim::Term<Formula>>, Failure> {
    require!(!terms.is_empty(), "a formula has no terms");
    let mut read = Vec::new();
    for term in terms {
        require!(term.parts().iter().all(|part| part.index() < read.len()), "a term has a part that is not before it");
        let parts = term.parts().iter().map(|part| Id::new(part.index())).collect();
        read.push(match term {
            Term::Marked(place) => claim::Term::Atom(Formula::Marked(own_place(subject, place)?)),
            Term::TwoMarked(places) => claim::Term::Atom(two_marked(subject, places)?),
            Term::Enabled(transition) => claim::Term::Atom(Formula::Enabled(subject.transition(transition)?)),
            Term::Deadlock => claim::Term::Atom(Formula::Deadlock),
            Term::Overfull => claim::Term::Atom(Formula::second_token(&subject.net)),
            Term::AtMost(weights, bound) => {
                let weighted =
                    weights.iter().map(|(place, weight)| Ok((own_place(subject, place)?, i64::from(*weight))));
                claim::Term::Atom(Formula::AtMost(weighted.collect::<Result<_, Failure>>()?, *bound))
            }
            Term::Not(_) => claim::Term::Compound(Connective::Not, parts),
            Term::All(_) => claim::Term::Compound(Connective::All, parts),
            Term::Any(_) => claim::Term::Compound(Connective::Any, parts),
            Term::AtLeast(least, _) => claim::Term::Compound(Connective::AtLeast(*least as usize), parts),
            Term::Odd(_) => claim::Term::Compound(Connective::Odd, parts),
        });
    }
    Ok(read)
}

/// The places keep their order, which decides the sums that a proof must speak of.
fn two_marked(subject: &Subject, names: &[String]) -> Result<Formula, Failure> {
    require!(subject.places(names)?.len() == names.len(), "a list of places has one of them twice");
    Ok(Formula::TwoMarked(names.iter().map(|name| own_place(subject, name)).collect::<Result<_, _>>()?))
}

/// A statement is about the net as the user drew it. Only proofs may name the places that capacities and colours add.
fn own_place(subject: &Subject, name: &str) -> Result<PlaceId, Failure> {
    let place = subject.place(name)?;
    require!(subject.net.added(place).is_none(), "the claim names {name:?}, which is not a place of the net's file");
    Ok(place)
}

fn own_places(subject: &Subject, names: &[String]) -> Result<Vec<PlaceId>, Failure> {
    names.iter().try_for_each(|name| own_place(subject, name).map(drop))?;
    subject.places(names)
}
