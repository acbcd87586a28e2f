//! A query as a certificate states it, with every pattern spelled out. The checker trusts none of this: it prints
//! the statement that it reads, for the reader to agree with.

use crate::checker::Assertion;
use crate::checker::certificate::{Atom, LtlStatement, Statement, Term, TermNumber, Terms};
use crate::claim::temporal::{Proposition, Requirement, Strength, Temporal};
use crate::claim::{self, Claim, Connective, Formula, Query};
use crate::id::IdVec;
use crate::net::{Net, PlaceId};

/// `query` as a certificate states it. There is none for a claim of a kind that the checker does not know.
pub(super) fn statement(net: &Net, query: &Query) -> Option<Statement> {
    if let Claim::Signals(property) = query.claim {
        return Some(Statement::Signals(property));
    } else if query.claim.needs_codes(net) {
        return None;
    }
    let proper_end = |end: &Formula| if *end == Formula::FALSE { Some(None) } else { terms(net, end).map(Some) };
    let transitions = |list| net.transition_names(list);
    Some(match (&query.claim, query.property()) {
        (Claim::Never(formula), "safe") if *formula == Formula::second_token(net) => Statement::Safe,
        (Claim::Never(Formula::TwoMarked(places)), "mutex") => Statement::Mutex(names(net, places)),
        (Claim::Reach(Formula::Concurrent(a, b)), _) => Statement::Concurrent(transitions(a), transitions(b)),
        (Claim::Reach(all @ Formula::All(parts)), "cover")
            if parts.iter().all(|it| matches!(it, Formula::Marked(_))) =>
        {
            Statement::Cover(names(net, &all.support(net)))
        }
        (Claim::Reach(formula), _) => Statement::Reach(terms(net, formula)?),
        (Claim::Never(formula), _) => Statement::Never(terms(net, formula)?),
        (Claim::DeadlockFree(end), _) => Statement::DeadlockFree { end: proper_end(end)? },
        (Claim::NoDeadTransitions, _) => Statement::NoDeadTransitions,
        (Claim::Reversible, _) => Statement::Reversible,
        (Claim::Live, _) => Statement::Live,
        (Claim::Bounded, _) => Statement::Bounded,
        (Claim::Bound(places), _) => Statement::Bound(names(net, places)),
        (Claim::Home(formula), _) => Statement::Home(terms(net, formula)?),
        (Claim::Progress(watched, end), _) => {
            Statement::Progress { transitions: transitions(watched), end: proper_end(end)? }
        }
        (Claim::Sound(_), _) => Statement::Sound,
        (Claim::Precedes(a, b), _) => Statement::Precedes(transitions(a), transitions(b)),
        (Claim::Temporal(claim), _) => Statement::Ltl(ltl(net, claim)?),
        (Claim::Signals(_) | Claim::Configuration { .. } | Claim::NoLivelock(_), _) => return None,
    })
}

/// `claim` in the form that the checker takes, with the very formulas that the methods have worked on.
pub(super) fn assertion(claim: &Claim) -> Option<Assertion> {
    Some(match claim.clone() {
        Claim::Reach(formula) => Assertion::Reach(formula),
        Claim::Never(formula) => Assertion::Never(formula),
        Claim::DeadlockFree(end) => Assertion::DeadlockFree(end),
        Claim::NoDeadTransitions => Assertion::NoDeadTransitions,
        Claim::Reversible => Assertion::Reversible,
        Claim::Live => Assertion::Live,
        Claim::Bounded => Assertion::Bounded,
        Claim::Bound(places) => Assertion::Bound(places),
        Claim::Home(formula) => Assertion::Home(formula),
        Claim::Progress(watched, end) => Assertion::Progress(watched, end),
        Claim::Temporal(claim) => Assertion::Temporal(claim),
        Claim::Sound(workflow) => Assertion::Sound(workflow),
        Claim::Precedes(a, b) => Assertion::Precedes(a, b),
        Claim::Signals(property) => Assertion::Signals(property),
        Claim::Configuration { .. } | Claim::NoLivelock(_) => return None,
    })
}

fn ltl(net: &Net, Temporal { propositions, property, fairness, proper_end }: &Temporal) -> Option<LtlStatement> {
    let (parts, automaton) = match property {
        Requirement::Formula(formula) => (formula.parts.values().cloned().collect(), None),
        Requirement::Automaton(automaton) => (Vec::new(), Some(automaton.edges.values().cloned().collect())),
    };
    let atom = |proposition: &Proposition| match proposition {
        Proposition::State(formula) => terms(net, formula).map(Atom::State),
        Proposition::Fired(transitions) => Some(Atom::Fired(net.transition_names(transitions))),
    };
    let groups = |strength, are_single: bool| {
        let all = fairness.groups().values();
        let own = all.filter(|group| group.strength == strength && (group.transitions.len() == 1) == are_single);
        Vec::from_iter(own.map(|group| net.transition_names(&group.transitions)))
    };
    Some(LtlStatement {
        propositions: propositions.values().map(atom).collect::<Option<_>>()?,
        parts,
        automaton,
        weak_fair: groups(Strength::Weak, true).concat(),
        strong_fair: groups(Strength::Strong, true).concat(),
        weak_fair_groups: groups(Strength::Weak, false),
        strong_fair_groups: groups(Strength::Strong, false),
        end: proper_end.as_ref().map_or(Some(None), |end| terms(net, end).map(Some))?,
    })
}

fn names(net: &Net, places: &[PlaceId]) -> Vec<String> {
    places.iter().map(|&place| net.place(place).name.clone()).collect()
}

fn terms(net: &Net, formula: &Formula) -> Option<Terms> {
    let mut terms = IdVec::default();
    append(net, formula, &mut terms)?;
    Some(terms.into_iter().collect())
}

/// Appends the terms of `formula`, and gives the last.
fn append(net: &Net, formula: &Formula, terms: &mut IdVec<TermNumber, Term>) -> Option<TermNumber> {
    let term = match formula {
        Formula::Marked(place) => Term::Marked(net.place(*place).name.clone()),
        Formula::TwoMarked(places) => Term::TwoMarked(names(net, places)),
        Formula::Enabled(transition) => Term::Enabled(net.transition(*transition).name.clone()),
        Formula::Deadlock => Term::Deadlock,
        Formula::Overfull => Term::Overfull,
        Formula::AtMost(weights, bound) => {
            let named = |&(place, weight)| Some((net.place(place).name.clone(), i32::try_from(weight).ok()?));
            Term::AtMost(weights.iter().map(named).collect::<Option<_>>()?, *bound)
        }
        Formula::Shared(shared) => {
            return shared.evaluate(|term, numbers| match term {
                claim::Term::Atom(atom) => append(net, atom, terms),
                claim::Term::Compound(connective, parts) => Some(
                    terms.push(joined(*connective, parts.iter().map(|&part| numbers[part]).collect::<Option<_>>()?)?),
                ),
            });
        }
        other => {
            let (connective, parts) = other.compound()?;
            joined(connective, parts.iter().map(|part| append(net, part, terms)).collect::<Option<_>>()?)?
        }
    };
    Some(terms.push(term))
}

fn joined(connective: Connective, parts: Vec<TermNumber>) -> Option<Term> {
    Some(match connective {
        Connective::Not => Term::Not(parts[0]),
        Connective::All => Term::All(parts),
        Connective::Any => Term::Any(parts),
        Connective::Odd => Term::Odd(parts),
        Connective::AtLeast(least) => Term::AtLeast(least.try_into().ok()?, parts),
    })
}
