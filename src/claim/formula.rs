//! Statements about one marking. Every query comes down to whether one of them can be reached.

use std::sync::Arc;

use super::terms::{Connective, Term, Terms};
use crate::limits::Unit;
use crate::net::{self, ArcKind, Footprint, Marking, Net, PlaceId, TransitionId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Formula {
    Marked(PlaceId),
    /// At least two of these places are marked.
    TwoMarked(Vec<PlaceId>),
    Enabled(TransitionId),
    Deadlock,
    /// Some place holds two tokens.
    Overfull,
    /// The weighted sum of tokens is at most the bound.
    AtMost(Vec<(PlaceId, i64)>, i64),
    /// One of each list is enabled, and neither takes a token that the other needs. Never negated.
    Concurrent(Vec<TransitionId>, Vec<TransitionId>),
    Not(Box<Formula>),
    All(Vec<Formula>),
    Any(Vec<Formula>),
    /// At least so many of them hold.
    AtLeast(usize, Vec<Formula>),
    /// An odd number of them hold.
    Odd(Vec<Formula>),
    /// A formula that would be too large if each part were written out wherever it is used.
    Shared(Arc<Terms<Formula>>),
}

#[derive(Clone, Copy)]
pub(super) enum Relation {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

/// A marking, and what it enables.
pub(crate) trait State {
    fn marking(&self) -> &Marking;
    fn enables(&self, net: &Net, transition: TransitionId) -> bool;
    fn is_dead(&self, net: &Net) -> bool;
    fn is_safe(&self) -> bool;
}

impl State for Marking {
    fn marking(&self) -> &Marking {
        self
    }

    fn enables(&self, net: &Net, transition: TransitionId) -> bool {
        net.enables(self, transition)
    }

    fn is_dead(&self, net: &Net) -> bool {
        net.is_dead(self)
    }

    fn is_safe(&self) -> bool {
        self.overfull().is_none()
    }
}

impl Connective {
    /// The formula that joins `parts` by this connective. A negation has one part.
    pub fn of(self, mut parts: Vec<Formula>) -> Formula {
        match self {
            Self::Not => !parts.remove(0),
            Self::All => Formula::All(parts),
            Self::Any => Formula::Any(parts),
            Self::Odd => Formula::Odd(parts),
            Self::AtLeast(least) => Formula::AtLeast(least, parts),
        }
    }
}

impl std::ops::Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        Self::Not(Box::new(self))
    }
}

impl Formula {
    pub const TRUE: Self = Self::All(Vec::new());
    pub const FALSE: Self = Self::Any(Vec::new());

    /// A dead marking that does not satisfy `allowed`.
    pub fn deadlock_unless(allowed: &Self) -> Self {
        match allowed {
            Self::Deadlock => Self::FALSE,
            _ if *allowed == Self::FALSE => Self::Deadlock,
            _ => Self::All(vec![Self::Deadlock, !allowed.clone()]),
        }
    }

    /// A formula which says that one of the net's own places holds two tokens. An added place may.
    pub fn second_token(net: &Net) -> Self {
        if !net.has_added_counters() {
            return Self::Overfull;
        }
        Self::Any(net.own_places().map(|place| Self::at_least(place, 2)).collect())
    }

    pub fn any_enabled(transitions: &[TransitionId]) -> Self {
        Self::Any(transitions.iter().copied().map(Self::Enabled).collect())
    }

    /// A marking that enables none of `transitions`, and does not satisfy `allowed`.
    pub fn none_enabled_unless(transitions: &[TransitionId], allowed: &Self) -> Self {
        Self::All(transitions.iter().map(|&id| !Self::Enabled(id)).chain([!allowed.clone()]).collect())
    }

    /// Whether it is [`Self::Deadlock`], or was made by [`Self::deadlock_unless`].
    pub fn implies_deadlock(&self) -> bool {
        match self {
            Self::All(parts) => parts.first() == Some(&Self::Deadlock),
            _ => *self == Self::Deadlock,
        }
    }

    pub fn at_least(place: PlaceId, tokens: i64) -> Self {
        if tokens == 1 { Self::Marked(place) } else { !Self::AtMost(vec![(place, 1)], tokens - 1) }
    }

    /// A formula which says that `arc` lets its transition fire.
    pub fn allowing(arc: &net::Arc) -> Self {
        match arc.kind {
            ArcKind::Produce => Self::TRUE,
            ArcKind::Inhibit => Self::AtMost(vec![(arc.place, 1)], i64::from(arc.weight) - 1),
            ArcKind::Consume | ArcKind::Read => Self::at_least(arc.place, arc.weight.into()),
        }
    }

    /// At least so many tokens on these places together.
    pub fn total_at_least(places: &[PlaceId], tokens: u64) -> Self {
        match (places, i64::try_from(tokens)) {
            (&[place], Ok(tokens)) => Self::at_least(place, tokens),
            (_, tokens) => {
                !Self::at_most(places.iter().map(|&place| (place, 1)).collect(), tokens.unwrap_or(i64::MAX) - 1)
            }
        }
    }

    /// A formula which says that `place` is marked if it is in `marking`, and else empty.
    pub fn as_in(marking: &Marking, place: PlaceId) -> Self {
        if marking.tokens(place) > 0 { Self::Marked(place) } else { !Self::Marked(place) }
    }

    /// At least the tokens of `marking`.
    pub fn covers(marking: &Marking) -> Self {
        Self::All(marking.marked().map(|place| Self::at_least(place, marking.tokens(place) as i64)).collect())
    }

    /// The tokens of `marking`, and no others. Those on the added places follow, so `marking` may lack them.
    pub fn exactly(net: &Net, marking: &Marking) -> Self {
        let empty = net.own_places().filter(|&place| marking.tokens(place) == 0).map(|place| (place, 1));
        let mut parts = vec![Self::covers(marking), Self::AtMost(empty.collect(), 0)];
        parts.extend(marking.marked().map(|place| Self::AtMost(vec![(place, 1)], marking.tokens(place) as i64)));
        Self::All(parts)
    }

    /// A formula which says that `run` can fire.
    pub fn can_fire(net: &Net, run: &[TransitionId]) -> Self {
        let mut parts = Vec::new();
        for (place, bounds) in Footprint::of(net, run).0 {
            parts.extend((bounds.least > 0).then(|| Self::at_least(place, bounds.least)));
            parts.extend(bounds.most.map(|most| Self::AtMost(vec![(place, 1)], most)));
        }
        Self::All(parts)
    }

    /// A formula which says that the weighted sum of `terms` is at most `bound`. They may name a place several times.
    pub fn at_most(mut terms: Vec<(PlaceId, i64)>, bound: i64) -> Self {
        terms.sort_unstable();
        let merged =
            terms.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.iter().map(|&(_, weight)| weight).sum()));
        Self::AtMost(merged.filter(|&(_, weight)| weight != 0).collect(), bound)
    }

    /// A formula which says that the weighted sum of tokens stands in this relation to `number`.
    pub(super) fn compare(terms: Vec<(PlaceId, i64)>, relation: Relation, number: i64) -> Self {
        match relation {
            Relation::AtMost => Self::at_most(terms, number),
            Relation::Less => Self::at_most(terms, number - 1),
            Relation::AtLeast => !Self::at_most(terms, number - 1),
            Relation::Greater => !Self::at_most(terms, number),
            Relation::Equal => Self::All(vec![Self::at_most(terms.clone(), number), !Self::at_most(terms, number - 1)]),
            Relation::Unequal => !Self::compare(terms, Relation::Equal, number),
        }
    }

    pub fn holds(&self, net: &Net, state: &impl State) -> bool {
        Unit::Term.charge(1);
        match self {
            Self::Marked(place) => state.marking().tokens(*place) > 0,
            Self::TwoMarked(places) => {
                Unit::Entry.charge(places.len());
                places.iter().filter(|&&place| state.marking().tokens(place) > 0).nth(1).is_some()
            }
            Self::Enabled(transition) => state.enables(net, *transition),
            Self::Deadlock => state.is_dead(net),
            Self::Overfull => !state.is_safe(),
            Self::AtMost(terms, bound) => {
                Unit::Entry.charge(terms.len());
                let weighed =
                    |&(place, weight): &(_, i64)| i128::from(weight) * i128::from(state.marking().tokens(place));
                terms.iter().map(weighed).sum::<i128>() <= i128::from(*bound)
            }
            Self::Concurrent(left, right) => concurrent_pair(net, state, left, right).is_some(),
            Self::Not(inner) => !inner.holds(net, state),
            Self::All(parts) => parts.iter().all(|part| part.holds(net, state)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(net, state)),
            Self::AtLeast(least, parts) => parts.iter().filter(|part| part.holds(net, state)).count() >= *least,
            Self::Odd(parts) => parts.iter().filter(|part| part.holds(net, state)).count() % 2 == 1,
            Self::Shared(terms) => terms.evaluate(|term, values| match term {
                Term::Atom(atom) => atom.holds(net, state),
                Term::Compound(connective, parts) => {
                    connective.holds(parts.iter().filter(|&&part| values[part]).count(), parts.len())
                }
            }),
        }
    }

    /// The places on which the formula depends, sorted.
    pub fn support(&self, net: &Net) -> Vec<PlaceId> {
        let mut places = Vec::new();
        self.collect_places(net, None, &mut places);
        places.sort_unstable();
        places.dedup();
        places
    }

    /// The connective and the parts of a formula that is written out and is no atom.
    pub fn compound(&self) -> Option<(Connective, &[Self])> {
        Some(match self {
            Self::Not(inner) => (Connective::Not, std::slice::from_ref(inner)),
            Self::All(parts) => (Connective::All, parts),
            Self::Any(parts) => (Connective::Any, parts),
            Self::AtLeast(least, parts) => (Connective::AtLeast(*least), parts),
            Self::Odd(parts) => (Connective::Odd, parts),
            _ => return None,
        })
    }

    /// The parts that have no parts, with repeats.
    pub fn atoms(&self) -> Vec<&Self> {
        let mut atoms = Vec::new();
        let mut pending = vec![self];
        while let Some(formula) = pending.pop() {
            match (formula, formula.compound()) {
                (_, Some((_, parts))) => pending.extend(parts.iter().rev()),
                (Self::Shared(terms), _) => pending.extend(terms.atoms()),
                (atom, _) => atoms.push(atom),
            }
        }
        atoms
    }

    /// Formulas that each imply this one: the parts of a disjunction, and theirs.
    pub fn alternatives(&self) -> Vec<&Self> {
        match self {
            Self::Any(parts) => parts.iter().flat_map(Self::alternatives).collect(),
            Self::Shared(terms) => terms.alternatives(),
            other => vec![other],
        }
    }

    /// The transitions of its `Enabled` atoms, with repeats.
    pub fn transitions(&self) -> impl Iterator<Item = TransitionId> {
        self.atoms().into_iter().filter_map(|atom| if let Self::Enabled(id) = *atom { Some(id) } else { None })
    }

    /// Places that the formula plainly asks to be marked. It is a hint, and need not have them all.
    pub fn wanted_places(&self, net: &Net) -> Vec<PlaceId> {
        match self {
            Self::Marked(_) | Self::TwoMarked(_) | Self::Concurrent(..) => self.support(net),
            Self::Enabled(transition) => net.transition(*transition).preset().collect(),
            Self::All(parts) | Self::Any(parts) | Self::AtLeast(_, parts) => {
                parts.iter().flat_map(|part| part.wanted_places(net)).collect()
            }
            Self::Not(inner) => match **inner {
                Self::AtMost(..) => inner.support(net),
                _ => Vec::new(),
            },
            Self::Deadlock | Self::Overfull | Self::AtMost(..) | Self::Odd(_) | Self::Shared(_) => Vec::new(),
        }
    }

    /// Places whose tokens at `marking` are enough to settle the formula.
    pub fn reason(&self, net: &Net, marking: &Marking) -> Vec<PlaceId> {
        let mut places = Vec::new();
        self.collect_places(net, Some(marking), &mut places);
        places
    }

    fn collect_places(&self, net: &Net, at: Option<&Marking>, places: &mut Vec<PlaceId>) {
        let guards = |id: TransitionId| {
            net.transition(id).arcs().iter().filter(|arc| arc.kind != ArcKind::Produce).map(|arc| arc.place)
        };
        match (self, at) {
            (Self::Marked(place), _) => places.push(*place),
            (Self::TwoMarked(all), Some(marking)) if self.holds(net, marking) => {
                places.extend(all.iter().filter(|&&place| marking.tokens(place) > 0).take(2));
            }
            (Self::TwoMarked(all), _) => places.extend(all),
            (Self::Enabled(transition), _) => places.extend(guards(*transition)),
            (Self::Overfull, Some(marking)) => places.extend(marking.overfull()),
            (Self::Deadlock | Self::Overfull, _) => places.extend(net.place_ids()),
            (Self::AtMost(terms, _), _) => places.extend(terms.iter().map(|&(place, _)| place)),
            (Self::Concurrent(left, right), _) => match at.and_then(|at| concurrent_pair(net, at, left, right)) {
                Some(pair) => places.extend(pair.into_iter().flat_map(guards)),
                None => places.extend(left.iter().chain(right).copied().flat_map(guards)),
            },
            (Self::Not(inner), _) => inner.collect_places(net, at, places),
            (Self::Shared(terms), _) => {
                for atom in terms.atoms() {
                    atom.collect_places(net, at, places);
                }
            }
            (Self::AtLeast(_, parts) | Self::Odd(parts), _) => {
                for part in parts {
                    part.collect_places(net, at, places);
                }
            }
            (Self::All(parts) | Self::Any(parts), _) => {
                let decisive = matches!(self, Self::Any(_));
                match at.and_then(|at| parts.iter().find(|part| part.holds(net, at) == decisive)) {
                    Some(part) => part.collect_places(net, at, places),
                    None => {
                        for part in parts {
                            part.collect_places(net, at, places);
                        }
                    }
                }
            }
        }
    }

    /// This formula restated about places alone, unless that would name the whole net.
    pub fn over_places(&self, net: &Net) -> Option<Self> {
        self.try_with_atoms(&|atom| match atom {
            Self::Enabled(transition) => {
                let guards = net.transition(*transition).arcs().iter().filter(|arc| arc.kind != ArcKind::Produce);
                Some(Self::All(guards.map(Self::allowing).collect()))
            }
            Self::Deadlock | Self::Overfull | Self::Concurrent(..) => None,
            _ => Some(atom.clone()),
        })
    }

    /// A formula which says that this one would hold once the tokens of each place have had their `change`. That is exact
    /// wherever the changes leave no place with less than nothing. There is none for what is not about tokens and enabled
    /// transitions, or if a bound would be too large.
    pub fn after(&self, net: &Net, change: &impl Fn(PlaceId) -> i64) -> Option<Self> {
        let all_disabled = || Self::All(net.transition_ids().map(|id| !Self::Enabled(id)).collect());
        let at_least = |place, tokens: i64| match tokens - change(place) {
            ..=0 => Self::TRUE,
            needed => Self::at_least(place, needed),
        };
        let spelled_out = self.with_atoms(&|atom| if *atom == Self::Deadlock { all_disabled() } else { atom.clone() });
        spelled_out.over_places(net)?.try_with_atoms(&|atom| match atom {
            Self::Marked(place) => Some(at_least(*place, 1)),
            Self::TwoMarked(places) => Some(Self::AtLeast(2, places.iter().map(|&place| at_least(place, 1)).collect())),
            Self::AtMost(terms, bound) => {
                let less =
                    |bound: i64, &(place, weight): &(_, i64)| bound.checked_sub(weight.checked_mul(change(place))?);
                Some(Self::AtMost(terms.clone(), terms.iter().try_fold(*bound, less)?))
            }
            _ => unreachable!("a formula over places has no other atoms"),
        })
    }

    /// This formula with another formula in place of each [`Self::Enabled`].
    pub fn with_enabledness(&self, enabled: &impl Fn(TransitionId) -> Self) -> Self {
        self.with_atoms(&|atom| if let Self::Enabled(transition) = *atom { enabled(transition) } else { atom.clone() })
    }

    /// This formula with each place replaced by its `other`. It must be one that [`Self::over_places`] gave.
    pub fn with_places(&self, other: &impl Fn(PlaceId) -> PlaceId) -> Self {
        self.with_atoms(&|atom| match atom {
            Self::Marked(place) => Self::Marked(other(*place)),
            Self::TwoMarked(places) => Self::TwoMarked(places.iter().copied().map(other).collect()),
            Self::AtMost(terms, bound) => {
                Self::AtMost(terms.iter().map(|&(place, weight)| (other(place), weight)).collect(), *bound)
            }
            _ => atom.clone(),
        })
    }

    /// This formula with each atom replaced.
    pub fn with_atoms(&self, replacement: &impl Fn(&Self) -> Self) -> Self {
        self.try_with_atoms(&|atom| Some(replacement(atom))).expect("each atom has a replacement")
    }

    /// This formula with each atom replaced. There is none if some atom has no replacement.
    pub fn try_with_atoms(&self, replacement: &dyn Fn(&Self) -> Option<Self>) -> Option<Self> {
        let replaced = |part: &Self| part.try_with_atoms(replacement);
        match (self, self.compound()) {
            (_, Some((connective, parts))) => Some(connective.of(parts.iter().map(replaced).collect::<Option<_>>()?)),
            (Self::Shared(terms), _) => Some(Self::Shared(Arc::new(terms.with_atoms(replaced)?))),
            (atom, _) => replacement(atom),
        }
    }
}

fn concurrent_pair(
    net: &Net,
    state: &impl State,
    left: &[TransitionId],
    right: &[TransitionId],
) -> Option<[TransitionId; 2]> {
    let enabled = |id: &TransitionId| state.enables(net, *id);
    let mut pairs =
        left.iter().copied().filter(enabled).flat_map(|a| right.iter().copied().filter(enabled).map(move |b| [a, b]));
    pairs.find(|&[a, b]| side_by_side(net, state.marking(), a, b))
}

/// Whether neither of two transitions that `marking` enables takes a token that the other needs.
pub(crate) fn side_by_side(net: &Net, marking: &Marking, a: TransitionId, b: TransitionId) -> bool {
    let leaves_enough = |taker: TransitionId, other: TransitionId| {
        net.transition(taker).arcs_of(ArcKind::Consume).all(|taken| {
            let needed =
                net.transition(other).effects().find(|effect| effect.place == taken.place).map_or(0, |e| e.pre);
            marking.tokens(taken.place) >= u64::from(taken.weight) + u64::from(needed)
        })
    };
    leaves_enough(a, b) && leaves_enough(b, a)
}
