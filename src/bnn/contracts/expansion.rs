//! A few parts with their own places and transitions, in a context that stands for all the others.
//!
//! The context keeps the order that the skeleton puts on these parts, and offers any value on the wires that come from
//! elsewhere. So every run of the flat net, seen on these parts, is a run of the expansion.

use super::causality::MOST_MARKED;
use super::skeleton::StepPrefix;
use crate::bnn::hierarchy::{
    Content, Excerpt, FlatPlace, FlatTransition, Game, Hierarchy, InstanceId, Role, Source, Stage, WireId,
};
use crate::bnn::model::{Domain, Kind};
use crate::hash::{Map, NameSet, Set};
use crate::id::IdVec;
use crate::net::{ArcKind, Net, NetBuilder, PlaceId, TransitionId};
use crate::words::{counted, grouped};

pub(crate) struct Expansion {
    /// The parts alone. Their nodes keep their ids when the context is added.
    pub net: Net,
    pub(super) places: IdVec<PlaceId, FlatPlace>,
    pub(super) transitions: IdVec<TransitionId, FlatTransition>,
    /// The parts that are built in full, sorted.
    pub(super) parts: Vec<InstanceId>,
    pub(super) borders: Vec<Border>,
}

/// The inputs of an expanded part that come from elsewhere.
pub(super) struct Border {
    pub part: InstanceId,
    pub valued: Vec<WireId>,
    /// Bare tokens, which have no place in the expansion.
    pub signals: Vec<WireId>,
}

/// An expansion in its context.
pub(super) struct View {
    pub net: Net,
    /// For each border, the place that says that its inputs have come.
    pub arrivals: Vec<PlaceId>,
}

/// For each step, the token that comes on each valued wire of a border.
pub(super) type Supplies = Vec<Map<WireId, FlatPlace>>;

/// `parts` and the ends of `wires`, with the rest of their weights, the state that they use, the rows that they
/// are given, and the part that ends a step.
fn closure(hierarchy: &Hierarchy, parts: Vec<InstanceId>, wires: &[WireId]) -> Vec<InstanceId> {
    let ends = |&wire: &WireId| {
        // Those who only read a value that never changes do not bear on it.
        let bears = |user: &&_| {
            let port = hierarchy.port(**user);
            port.role != Role::State || port.is_changed || port.source != Source::Elsewhere
        };
        hierarchy.users[wire].iter().filter(bears).map(|user| user.instance)
    };
    let mut members = Set::from_iter(parts.into_iter().chain(wires.iter().flat_map(ends)));
    let holders: NameSet<_> = members.iter().map(|&part| hierarchy.instances[part].holder()).collect();
    let weights = hierarchy.registers.values().map(|&wire| hierarchy.wire_names[wire].as_str());
    let weights: NameSet<_> = weights.filter(|weight| holders.contains(weight)).collect();
    members.extend(hierarchy.instances.iter().filter(|(_, part)| weights.contains(part.holder())).map(|(id, _)| id));
    members.extend(hierarchy.of_kind(Kind::NextVector));

    let mut listed = Vec::from_iter(members.iter().copied());
    let mut next = 0;
    while let Some(&part) = listed.get(next).filter(|_| listed.len() <= MOST_MARKED) {
        let holders = hierarchy.side(part, Role::State).flat_map(|wire| ends(&wire).collect::<Vec<_>>());
        let producers = hierarchy.side(part, Role::Input).flat_map(|wire| hierarchy.users_as(wire, Role::Output));
        let rows = producers.filter(|&producer| hierarchy.instances[producer].kind == Kind::Inputs);
        listed.extend(holders.chain(rows).filter(|&other| members.insert(other)));
        next += 1;
    }
    listed.sort_unstable();
    listed
}

impl Expansion {
    /// Expands `parts`, and those at the ends of `wires`. If they are too many, says so.
    pub(super) fn new(hierarchy: &Hierarchy, parts: Vec<InstanceId>, wires: &[WireId]) -> Result<Self, String> {
        let parts = closure(hierarchy, parts, wires);
        if parts.len() > MOST_MARKED {
            let (needed, most) = (counted(parts.len(), "part"), grouped(MOST_MARKED));
            return Err(format!("it needs the inside of {needed} or more, and at most {most} are expanded"));
        }
        let is_outside = |wire, role| hierarchy.users_as(wire, role).any(|other| parts.binary_search(&other).is_err());
        let mut dropped = Set::default();
        let mut borders = Vec::new();
        for &part in &parts {
            let is_valued = |&wire: &WireId| hierarchy.content(wire) != Content::Value(Domain::Signal);
            let inputs = hierarchy.side(part, Role::Input).filter(|&wire| is_outside(wire, Role::Output));
            let (valued, signals): (Vec<_>, Vec<_>) = inputs.partition(is_valued);
            dropped.extend(hierarchy.side(part, Role::Output).filter(|&wire| is_outside(wire, Role::Input)));
            dropped.extend(&signals);
            if !valued.is_empty() || !signals.is_empty() {
                borders.push(Border { part, valued, signals });
            }
        }
        let start = Game::new(hierarchy);
        let mut excerpt = Excerpt::new(&start);
        for &part in &parts {
            excerpt.instance(part, |wire| !dropped.contains(&wire));
        }
        let Excerpt { builder, places, transitions, .. } = excerpt;
        Ok(Self { net: builder.build_as_named(), places, transitions, parts, borders })
    }

    /// The expansion's transitions that pass `test`, sorted.
    pub(super) fn transitions_where(&self, test: impl Fn(FlatTransition) -> bool) -> Vec<TransitionId> {
        self.transitions.iter().filter(|&(_, &flat)| test(flat)).map(|(id, _)| id).collect()
    }

    /// The expansion in a context that stands for the other parts. With `supplies`, the context gives just those values and
    /// then stops. Such a view can only suggest runs.
    pub(super) fn view(&self, hierarchy: &Hierarchy, step: &StepPrefix, supplies: Option<&Supplies>) -> View {
        let mut builder = NetBuilder::with_nodes_of(&self.net);
        let join = |builder: &mut NetBuilder, part, test: fn(Stage) -> bool, kind| {
            let place = builder.new_place("context");
            for transition in self.transitions_where(|flat| flat.instance == part && test(hierarchy.stage(flat))) {
                builder.arc(transition, kind, place, 1);
            }
            place
        };
        let recurring: Vec<_> = self.parts.iter().copied().filter(|&part| step.has(part)).collect();
        let direct_causes = step.direct_causes_among(&recurring);
        let mut arrivals = Vec::new();
        for border in &self.borders {
            // Its inputs come once the expanded parts before it have finished. If there are none, they come once in
            // each step.
            let mut waits = Vec::new();
            for &cause in direct_causes.get(&border.part).into_iter().flatten() {
                waits.push(join(&mut builder, cause, |stage| stage.is_finish, ArcKind::Produce));
            }
            if let Some(last) = step.last_part().filter(|_| waits.is_empty()) {
                waits.push(join(&mut builder, last, |stage| stage.is_finish, ArcKind::Produce));
                builder.mark(waits[0], 1);
            }
            let arrival = join(&mut builder, border.part, |stage| stage.is_start, ArcKind::Consume);
            match supplies {
                None => self.offer_any(&mut builder, border, waits, arrival),
                Some(supplies) => self.offer_in_turn(&mut builder, border, supplies, &waits, arrival),
            }
            arrivals.push(arrival);
        }
        View { net: builder.build_as_named(), arrivals }
    }

    fn offer_any(&self, builder: &mut NetBuilder, border: &Border, mut waits: Vec<PlaceId>, arrival: PlaceId) {
        for &wire in &border.valued {
            let next = builder.new_place("context");
            for (value, _) in self.places.iter().filter(|(_, place)| place.wire == wire) {
                builder.rule("context", &waits, &[value, next]);
            }
            waits = vec![next];
        }
        builder.rule("context", &waits, &[arrival]);
    }

    fn offer_in_turn(
        &self,
        builder: &mut NetBuilder,
        border: &Border,
        supplies: &Supplies,
        waits: &[PlaceId],
        arrival: PlaceId,
    ) {
        let mut turn = builder.new_place("context");
        builder.mark(turn, 1);
        for tokens in supplies {
            let next = builder.new_place("context");
            let offer = builder.rule("context", &[waits, &[turn]].concat(), &[arrival, next]);
            let is_offered =
                |place: &FlatPlace| border.valued.contains(&place.wire) && tokens.get(&place.wire) == Some(place);
            builder.arcs(
                offer,
                ArcKind::Produce,
                self.places.iter().filter(|(_, place)| is_offered(place)).map(|(id, _)| id),
            );
            turn = next;
        }
    }
}
