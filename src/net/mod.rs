//! Place/transition nets with weighted, read and inhibitor arcs, and their token game.

mod builder;
mod classes;
mod coloured_names;
mod composition;
mod coordinates;
mod expansion;
mod flows;
mod footprint;
mod game;
mod marking;
mod mutexes;
mod names;
mod pairs;
mod removal;
mod run;
mod signals;
mod sort;
mod structure;
mod workflow;

use std::collections::BTreeMap;
use std::sync::OnceLock;

use smallvec::SmallVec;

use crate::id::{IdVec, Lists, id_type};
use crate::limits::Unit;
use crate::words::grouped;
pub use builder::NetBuilder;
pub(crate) use classes::Class;
pub(crate) use composition::{Composition, InstanceId, Outline, PortId, Role, TemplateId, WireId};
pub(crate) use coordinates::{ArcKey, Coordinates, Point};
pub(crate) use expansion::{Added, Bindings, Expansion};
pub(crate) use flows::{Flow, Flows};
pub(crate) use footprint::{Footprint, TokenBalance};
pub use game::Game;
pub use marking::{Marking, Stuck};
pub(crate) use marking::{covers, tokens_on};
pub(crate) use mutexes::{grants, request};
pub use names::NameError;
pub(crate) use names::{matches, nearest};
pub(crate) use pairs::Pairs;
pub(crate) use run::{Dependencies, StepId};
pub(crate) use signals::{Direction, Edge, Protocol, Signal, SignalId, SignalKind, Signals, Waivable};
pub(crate) use sort::{Colour, Enumeration, MOST_COLOURS, Sort};
pub(crate) use structure::{Closure, influence_groups, may_fire, remove_one_way};

id_type!(
    /// A place of one net.
    pub PlaceId
);
id_type!(
    /// A transition of one net.
    pub TransitionId
);
id_type!(pub(crate) SegmentId);

/// A marked Petri net. Make one with [`NetBuilder`] or read one with [`crate::format::read`].
///
/// Place names are unique, and so are transition names. A coloured net is read as its expansion, with a place such as
/// `fork[p1]` for each colour and a transition such as `take[x=p1]` for each binding. A capacity adds a place that holds
/// the room that is left.
#[derive(Clone, Debug, Default)]
pub struct Net {
    name: String,
    places: IdVec<PlaceId, Place>,
    transitions: IdVec<TransitionId, Transition>,
    variables: Vec<Variable>,
    /// A second name that some places have in queries, where no node has it. No file keeps it.
    aliases: BTreeMap<PlaceId, String>,
    final_markings: Vec<Marking>,
    segments: IdVec<SegmentId, String>,
    signals: Signals,
    coordinates: Coordinates,
    /// How the net was expanded, if its file draws it with colours or capacities.
    expansion: Option<std::sync::Arc<Expansion>>,
    names: OnceLock<names::Names>,
}

/// A place, with its initial tokens.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name that queries and reports use.
    pub name: String,
    /// A display name that differs from `name`.
    pub label: Option<String>,
    /// Tokens in the initial marking.
    pub tokens: u32,
    pub(crate) segment: Option<SegmentId>,
}

/// A transition, with its arcs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transition {
    /// The name that queries and traces use.
    pub name: String,
    /// A display name that differs from `name`.
    pub label: Option<String>,
    /// A saved trace has the display name: Workcraft needs `a~` for the toggle that a file calls `a`.
    pub(crate) is_traced_by_label: bool,
    /// The file says that it stands for no activity, as ProM and pm4py do of those that only route tokens.
    pub(crate) is_silent: bool,
    pub(crate) segment: Option<SegmentId>,
    /// In an STG, the change of a signal that it stands for.
    pub(crate) edge: Option<Edge>,
    arcs: SmallVec<[Arc; 4]>,
}

/// What an arc does to its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ArcKind {
    /// Needs `weight` tokens and takes them.
    Consume,
    /// Needs `weight` tokens and leaves them.
    Read,
    /// Needs fewer than `weight` tokens.
    Inhibit,
    /// Adds `weight` tokens.
    Produce,
}

/// An arc between a transition and `place`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Arc {
    /// The place at the other end.
    pub place: PlaceId,
    /// What the arc does.
    pub kind: ArcKind,
    /// At least 1.
    pub weight: u32,
}

/// Places of which at most one is claimed to be marked. The claim guides folding and is never trusted.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Variable {
    /// What the places stand for together.
    pub name: String,
    /// One place for each value.
    pub places: Vec<PlaceId>,
}

/// All that a transition does to one place, with a read arc seen as a consume/produce loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Effect {
    pub place: PlaceId,
    /// Tokens that must be there.
    pub pre: u32,
    /// Tokens that stand in their stead afterwards.
    pub post: u32,
    /// The number of tokens that disables the transition, if any does.
    pub inhibitor: Option<u32>,
}

/// The greatest common divisor of two weights.
pub(crate) fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

impl Effect {
    pub fn change(&self) -> i64 {
        i64::from(self.post) - i64::from(self.pre)
    }

    /// Whether the place must be empty.
    pub fn needs_empty(&self) -> bool {
        self.inhibitor == Some(1)
    }
}

impl Arc {
    /// Whether this arc lets its transition fire when its place holds `tokens`.
    #[inline]
    pub(crate) fn allows(&self, tokens: u64) -> bool {
        match self.kind {
            ArcKind::Consume | ArcKind::Read => tokens >= self.weight.into(),
            ArcKind::Inhibit => tokens < self.weight.into(),
            ArcKind::Produce => true,
        }
    }
}

impl Place {
    pub(crate) fn display_name(&self) -> &str {
        self.label.as_ref().unwrap_or(&self.name)
    }
}

impl Transition {
    pub(crate) fn display_name(&self) -> &str {
        self.label.as_ref().unwrap_or(&self.name)
    }

    /// The arcs, sorted by place, with at most one of each kind for a place.
    pub fn arcs(&self) -> &[Arc] {
        Unit::Transition.charge(1);
        Unit::Arc.charge(self.arcs.len());
        &self.arcs
    }

    pub(crate) fn arcs_of(&self, kind: ArcKind) -> impl Iterator<Item = &Arc> + Clone {
        self.arcs().iter().filter(move |arc| arc.kind == kind)
    }

    /// The places whose tokens it changes, and by how much.
    pub(crate) fn changes(&self) -> impl Iterator<Item = (PlaceId, i64)> {
        self.effects().map(|effect| (effect.place, effect.change())).filter(|&(_, change)| change != 0)
    }

    /// The effect on each adjacent place, sorted by place.
    pub(crate) fn effects(&self) -> impl Iterator<Item = Effect> + Clone {
        self.arcs().chunk_by(|a, b| a.place == b.place).map(|arcs| {
            let mut pre = 0;
            let mut taken = 0;
            let mut given = 0;
            let mut inhibitor = None;
            for arc in arcs {
                match arc.kind {
                    ArcKind::Consume => {
                        taken = arc.weight;
                        pre = pre.max(arc.weight);
                    }
                    ArcKind::Read => pre = pre.max(arc.weight),
                    ArcKind::Inhibit => inhibitor = Some(arc.weight),
                    ArcKind::Produce => given = arc.weight,
                }
            }
            Effect { place: arcs[0].place, pre, post: (pre - taken).saturating_add(given), inhibitor }
        })
    }

    /// What a firing adds to a hash of the marking.
    pub(crate) fn hash_of_changes(&self) -> u64 {
        let key = |place: PlaceId| fastrand::Rng::with_seed(place.index() as u64).u64(..);
        self.changes().fold(0, |hash, (place, change)| hash.wrapping_add(key(place).wrapping_mul(change as u64)))
    }

    /// The places that must hold a token.
    pub(crate) fn preset(&self) -> impl Iterator<Item = PlaceId> + Clone {
        self.effects().filter(|effect| effect.pre > 0).map(|effect| effect.place)
    }

    /// The places that surely hold a token afterwards.
    pub(crate) fn postset(&self) -> impl Iterator<Item = PlaceId> + Clone {
        self.effects().filter(|effect| effect.post > 0).map(|effect| effect.place)
    }

    /// Whether some marking with at most one token on each place enables the transition.
    pub(crate) fn fits_safe_marking(&self) -> bool {
        self.effects().all(|effect| effect.pre == 0 || effect.pre == 1 && !effect.needs_empty())
    }
}

impl Net {
    /// The name that the file or the builder gave the net.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The places, in the order of their creation.
    pub fn places(&self) -> impl ExactSizeIterator<Item = (PlaceId, &Place)> + Clone {
        self.places.iter()
    }

    /// The transitions, in the order of their creation.
    pub fn transitions(&self) -> impl ExactSizeIterator<Item = (TransitionId, &Transition)> + Clone {
        self.transitions.iter()
    }

    /// One place. Panics if the id comes from a larger net.
    pub fn place(&self, id: PlaceId) -> &Place {
        &self.places[id]
    }

    /// One transition. Panics if the id comes from a larger net.
    pub fn transition(&self, id: TransitionId) -> &Transition {
        &self.transitions[id]
    }

    /// The declared variables. No place is in two of them.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// The markings at which the net is meant to end, if its file gives any.
    pub fn final_markings(&self) -> &[Marking] {
        &self.final_markings
    }

    /// The number of arcs. A read arc counts once.
    pub fn arc_count(&self) -> usize {
        self.transitions.values().map(|transition| transition.arcs.len()).sum()
    }

    /// Weights that add up stop at the greatest number, so an arc that has it may be meant to have more. Says which does.
    pub(crate) fn saturated_arc(&self) -> Option<String> {
        let is_saturated = |effect: Effect| effect.pre.max(effect.post) == u32::MAX;
        let transition = self.transitions.values().find(|transition| transition.effects().any(is_saturated))?;
        Some(format!("`{}` moves more than the limit of {} tokens", transition.name, grouped(u32::MAX - 1)))
    }

    pub(crate) fn transition_names(&self, transitions: &[TransitionId]) -> Vec<String> {
        transitions.iter().map(|&id| self.transitions[id].name.clone()).collect()
    }

    /// The segment that a transition belongs to, if the net has segments.
    pub fn segment_of(&self, id: TransitionId) -> Option<&str> {
        self.transitions[id].segment.map(|segment| self.segments[segment].as_str())
    }

    pub(crate) fn segments(&self) -> &IdVec<SegmentId, String> {
        &self.segments
    }

    pub(crate) fn place_ids(&self) -> impl ExactSizeIterator<Item = PlaceId> + Clone + use<> {
        self.places.ids()
    }

    pub(crate) fn transition_ids(&self) -> impl ExactSizeIterator<Item = TransitionId> + Clone + use<> {
        self.transitions.ids()
    }

    pub(crate) fn per_place<T: Clone>(&self, value: T) -> IdVec<PlaceId, T> {
        Unit::Entry.charge(self.places.len());
        IdVec::filled(value, self.places.len())
    }

    pub(crate) fn per_transition<T: Clone>(&self, value: T) -> IdVec<TransitionId, T> {
        Unit::Entry.charge(self.transitions.len());
        IdVec::filled(value, self.transitions.len())
    }

    /// The places on which one of two transitions takes a token, and the other needs one.
    pub(crate) fn contested(&self, one: TransitionId, other: TransitionId) -> impl Iterator<Item = PlaceId> {
        let (few, many) = (self.transition(one).arcs(), self.transition(other).arcs());
        let (few, many) = if few.len() <= many.len() { (few, many) } else { (many, few) };
        let clashes = move |arc: &&Arc| {
            let beside = &many[many.partition_point(|it| it.place < arc.place)..];
            beside.iter().take_while(|it| it.place == arc.place).any(|it| {
                matches!(
                    (arc.kind, it.kind),
                    (ArcKind::Consume, ArcKind::Consume | ArcKind::Read) | (ArcKind::Read, ArcKind::Consume)
                )
            })
        };
        few.iter().filter(clashes).map(|arc| arc.place)
    }

    /// The places that have an inhibitor arc.
    pub(crate) fn inhibiting_places(&self) -> Vec<PlaceId> {
        let inhibited = self.adjacent(|effect| effect.inhibitor.is_some());
        self.place_ids().filter(|&place| !inhibited[place].is_empty()).collect()
    }

    /// For each place, the transitions whose effect on it passes `test`.
    pub(crate) fn adjacent(&self, test: impl Fn(&Effect) -> bool + Copy) -> Lists<PlaceId, TransitionId> {
        let pairs = self
            .transitions()
            .flat_map(move |(id, transition)| transition.effects().filter(test).map(move |effect| (effect.place, id)));
        Lists::grouped(self.places.len(), pairs)
    }
}
