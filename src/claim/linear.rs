//! A formula as inequalities on the tokens, with no negation.
//!
//! It holds wherever the formula does. For concurrency, parity, thresholds and shared parts it may hold elsewhere too.

use smallvec::{SmallVec, smallvec};

use super::formula::Formula;
use crate::limits::Unit;
use crate::net::{ArcKind, Marking, Net, PlaceId, TransitionId};

/// The weighted sum of tokens is at most the bound. The terms are sorted, with one for a place at most.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Inequality {
    pub terms: SmallVec<[(PlaceId, i64); 1]>,
    pub bound: i128,
}

#[derive(Clone, Debug)]
pub(crate) enum Linear {
    Atom(Inequality),
    All(Vec<Linear>),
    Any(Vec<Linear>),
}

impl Inequality {
    pub fn at_least(places: &[PlaceId], tokens: i128) -> Self {
        let mut terms: SmallVec<_> = places.iter().map(|&place| (place, -1)).collect();
        terms.sort_unstable();
        Self { terms, bound: -tokens }
    }

    pub fn negated(&self) -> Self {
        Self { terms: self.terms.iter().map(|&(place, weight)| (place, -weight)).collect(), bound: -self.bound - 1 }
    }

    #[inline]
    pub fn sum(&self, marking: &Marking) -> i128 {
        Unit::Term.charge(1);
        Unit::Entry.charge(self.terms.len());
        self.terms.iter().map(|&(place, weight)| i128::from(weight) * i128::from(marking.tokens(place))).sum()
    }
}

impl Linear {
    const TRUE: Self = Self::All(Vec::new());

    pub fn of(formula: &Formula, net: &Net) -> Self {
        Self::signed(formula, true, net)
    }

    fn signed(formula: &Formula, positive: bool, net: &Net) -> Self {
        let each = |parts: &[Formula]| parts.iter().map(|part| Self::signed(part, positive, net)).collect();
        let any_enabled =
            |list: &[TransitionId]| Self::join(list.iter().map(|&id| Self::enabled(id, true, net)).collect(), false);
        match formula {
            Formula::Marked(place) => Self::atom(Inequality::at_least(&[*place], 1), positive),
            Formula::AtMost(terms, bound) => {
                let Formula::AtMost(terms, bound) = Formula::at_most(terms.clone(), *bound) else { return Self::TRUE };
                Self::atom(Inequality { terms: terms.into(), bound: bound.into() }, positive)
            }
            Formula::Enabled(transition) => Self::enabled(*transition, positive, net),
            Formula::Deadlock => {
                Self::join(net.transition_ids().map(|id| Self::enabled(id, !positive, net)).collect(), positive)
            }
            Formula::Overfull => {
                let second_token = |place| Self::atom(Inequality::at_least(&[place], 2), positive);
                Self::join(net.place_ids().map(second_token).collect(), !positive)
            }
            Formula::Not(inner) => Self::signed(inner, !positive, net),
            Formula::All(parts) => Self::join(each(parts), positive),
            Formula::Any(parts) => Self::join(each(parts), !positive),
            Formula::TwoMarked(places) if positive => Self::two_marked(places),
            Formula::Concurrent(left, right) if positive => Self::All(vec![any_enabled(left), any_enabled(right)]),
            Formula::AtLeast(1.., parts) | Formula::Odd(parts) if positive => Self::join(each(parts), false),
            Formula::TwoMarked(_)
            | Formula::Concurrent(..)
            | Formula::AtLeast(..)
            | Formula::Odd(_)
            | Formula::Shared(_) => Self::TRUE,
        }
    }

    fn atom(inequality: Inequality, positive: bool) -> Self {
        Unit::Lookup.charge(1 + inequality.terms.len());
        Self::Atom(if positive { inequality } else { inequality.negated() })
    }

    /// The conjunction of `parts` if `all` is set, and else their disjunction.
    fn join(mut parts: Vec<Self>, all: bool) -> Self {
        match parts.len() {
            1 => parts.remove(0),
            _ if all => Self::All(parts),
            _ => Self::Any(parts),
        }
    }

    fn enabled(transition: TransitionId, positive: bool, net: &Net) -> Self {
        let guards = net.transition(transition).arcs().iter().filter(|arc| arc.kind != ArcKind::Produce).map(|arc| {
            let reaches = Inequality { terms: smallvec![(arc.place, -1)], bound: -i128::from(arc.weight) };
            Self::atom(reaches, positive == (arc.kind != ArcKind::Inhibit))
        });
        Self::join(guards.collect(), positive)
    }

    /// Both are in one half, or one is in each.
    fn two_marked(places: &[PlaceId]) -> Self {
        if places.len() < 2 {
            return Self::Any(Vec::new());
        }
        let (left, right) = places.split_at(places.len() / 2);
        let one_in_each = Self::All([left, right].map(|half| Self::Atom(Inequality::at_least(half, 1))).into());
        Self::Any(vec![one_in_each, Self::two_marked(left), Self::two_marked(right)])
    }

    /// The number of its terms.
    pub fn size(&self) -> usize {
        match self {
            Self::Atom(inequality) => inequality.terms.len(),
            Self::All(parts) | Self::Any(parts) => parts.iter().map(Self::size).sum(),
        }
    }

    /// About how many tokens would have to change for the formula to hold. It is 0 exactly where it does.
    pub fn distance(&self, marking: &Marking) -> u64 {
        match self {
            Self::Atom(inequality) => (inequality.sum(marking) - inequality.bound).clamp(0, u64::MAX.into()) as u64,
            Self::All(parts) => parts.iter().fold(0, |total: u64, part| total.saturating_add(part.distance(marking))),
            Self::Any(parts) => parts.iter().map(|part| part.distance(marking)).min().unwrap_or(u64::MAX),
        }
    }
}
