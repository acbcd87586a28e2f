//! Nets that have one copy of an STG, or two, and formulas about each copy.

use crate::checker::failure::{Failure, require};
use crate::claim::Formula;
use crate::id::{IdVec, Lists};
use crate::limits::Limits;
use crate::net::{ArcKind, Direction, Net, NetBuilder, PlaceId, SignalId, TransitionId};

/// The most pairs of edges that are put in one net or one formula.
pub(super) const MOST_PAIRS: usize = 500_000;

/// One copy.
pub(super) struct Side<'a> {
    stg: &'a Net,
    edges: Lists<SignalId, TransitionId>,
    places: IdVec<PlaceId, PlaceId>,
    /// The places that say that a signal is low, and that it is high.
    values: IdVec<SignalId, [PlaceId; 2]>,
}

/// Copies that run by themselves, each with places for the signals. An edge flips its signal from either value.
pub(super) fn with_codes<'a, const COPIES: usize>(
    stg: &'a Net,
    initial: &IdVec<SignalId, bool>,
) -> (Net, [Side<'a>; COPIES]) {
    let mut builder = NetBuilder::new(stg.name());
    let sides = [(); COPIES].map(|()| {
        let mut side = Side::new(stg, &mut builder);
        for (signal, &is_high) in initial.iter() {
            let values = [0, 1].map(|value| builder.new_place(format!("{}={value}", stg.signal(signal).name)));
            builder.mark(values[usize::from(is_high)], 1);
            side.values.push(values);
        }
        for (id, transition) in stg.transitions() {
            let flips = transition.edge.map(|edge| side.values[edge.signal]);
            for flip in flips.map_or(vec![None], |[low, high]| vec![Some((low, high)), Some((high, low))]) {
                let copy = builder.transition(&transition.name);
                side.add_arcs(&mut builder, id, copy);
                builder.arcs(copy, ArcKind::Consume, flip.map(|(from, _)| from));
                builder.arcs(copy, ArcKind::Produce, flip.map(|(_, to)| to));
            }
        }
        side
    });
    (builder.build_as_named(), sides)
}

/// Two copies that fire like edges together and dummies apart, and that the first enables a local edge while the second
/// is stable and enables no like one.
pub(super) fn in_step(stg: &Net, limits: &Limits) -> Result<(Net, Formula), Failure> {
    let mut builder = NetBuilder::new(stg.name());
    let [one, other] = [(); 2].map(|()| Side::new(stg, &mut builder));
    let mut mismatches = Vec::new();
    for (id, transition) in stg.transitions() {
        limits.check()?;
        let Some(edge) = transition.edge else {
            for side in [&one, &other] {
                let copy = builder.transition(&transition.name);
                side.add_arcs(&mut builder, id, copy);
            }
            continue;
        };
        for like in stg.like_edges(&one.edges, edge) {
            let joint = builder.transition(&transition.name);
            require!(joint.index() < MOST_PAIRS, "the STG has too many pairs of edges");
            one.add_arcs(&mut builder, id, joint);
            other.add_arcs(&mut builder, like, joint);
        }
        if stg.signal(edge.signal).kind.is_local() {
            mismatches.push(Formula::All(vec![one.enables([id]), !other.enables(stg.like_edges(&one.edges, edge))]));
        }
    }
    Ok((builder.build_as_named(), Formula::All(vec![!other.enables(stg.dummies()), Formula::Any(mismatches)])))
}

impl<'a> Side<'a> {
    fn new(stg: &'a Net, builder: &mut NetBuilder) -> Self {
        let mut places = IdVec::default();
        for (_, place) in stg.places() {
            let copy = builder.new_place(&place.name);
            builder.mark(copy, place.tokens);
            places.push(copy);
        }
        Self { stg, edges: stg.edges_by_signal(), places, values: IdVec::default() }
    }

    fn add_arcs(&self, builder: &mut NetBuilder, original: TransitionId, copy: TransitionId) {
        for arc in self.stg.transition(original).arcs() {
            builder.arc(copy, arc.kind, self.places[arc.place], arc.weight);
        }
    }

    pub fn place(&self, original: PlaceId) -> PlaceId {
        self.places[original]
    }

    /// A formula which says that this side enables one of these transitions of the STG.
    fn enables(&self, transitions: impl IntoIterator<Item = TransitionId>) -> Formula {
        let any = Formula::Any(transitions.into_iter().map(Formula::Enabled).collect());
        any.over_places(self.stg).expect("it is about arcs").with_places(&|place| self.places[place])
    }

    pub fn is_high(&self, signal: SignalId) -> Formula {
        Formula::Marked(self.values[signal][1])
    }

    pub fn changes(&self, signal: SignalId) -> Formula {
        self.enables(self.edges[signal].iter().copied())
    }

    pub fn stays(&self, signal: SignalId) -> Formula {
        !self.enables(self.edges[signal].iter().copied().chain(self.stg.dummies()))
    }

    /// A formula which says that the signal has `value` and stays, or has the other and changes.
    pub fn next_is(&self, signal: SignalId, value: bool) -> Formula {
        let with =
            |value: bool, next| Formula::All(vec![Formula::Marked(self.values[signal][usize::from(value)]), next]);
        Formula::Any(vec![with(value, self.stays(signal)), with(!value, self.changes(signal))])
    }

    /// A formula which says that a signal which is high can rise, or one which is low can fall.
    pub fn is_inconsistent(&self) -> Formula {
        let mut ways = Vec::new();
        for (id, edge) in self.stg.transitions().filter_map(|(id, transition)| Some((id, transition.edge?))) {
            let wrong = self.values[edge.signal][usize::from(edge.direction == Direction::Rise)];
            ways.extend(
                (edge.direction != Direction::Toggle)
                    .then(|| Formula::All(vec![self.enables([id]), Formula::Marked(wrong)])),
            );
        }
        Formula::Any(ways)
    }
}
