//! A blueprint as a net of its own, drafted once for all the parts that are alike.
//!
//! Its places are grouped into ports, which an instance joins to wires. Its names are what follows the name of the
//! wire or of the instance.

use std::mem::Discriminant;
use std::sync::OnceLock;

use smallvec::SmallVec;

use crate::bnn::Spec;
use crate::bnn::model::{Blueprint, Domain, Draft, Operation, Part, Wire};
use crate::id::{Id, IdVec, Lists};
use crate::net::{Arc, ArcKind, Net, NetBuilder, PlaceId, PortId, Role, Transition, TransitionId};

/// What the name of a wire is replaced by, before the number of its port.
const ANY_WIRE: char = '#';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Value(Domain),
    /// The bits of a weight, with a place for 0 and a place for 1 each.
    Bits,
    /// The places of the blueprint's inside.
    Inside,
}

/// Where the first tokens of a port come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Elsewhere,
    InitialMarking,
    SetUp,
}

#[derive(Clone, Debug)]
pub(crate) struct Port {
    pub role: Role,
    pub content: Content,
    pub places: Vec<PlaceId>,
    pub source: Source,
    /// Whether some transition takes a token from it for good.
    pub is_changed: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Location {
    pub port: PortId,
    pub offset: u32,
}

/// When in the life of a part a transition fires.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stage {
    /// Whether the transition comes before training, as it needs one of the template's own places that is marked at first.
    pub is_set_up: bool,
    /// Whether the transition takes the part's inputs.
    pub is_start: bool,
    /// Whether the transition gives the part's outputs.
    pub is_finish: bool,
}

#[derive(Debug)]
pub(crate) struct Template {
    pub net: Net,
    pub ports: IdVec<PortId, Port>,
    pub locations: IdVec<PlaceId, Location>,
    pub stages: IdVec<TransitionId, Stage>,
    /// The places that are marked at first.
    pub marked: Vec<PlaceId>,
    triggers: OnceLock<Triggers>,
}

/// Each transition is listed under one place that it needs, which should seldom be marked.
#[derive(Debug)]
pub(super) struct Triggers {
    pub transitions: Lists<PlaceId, TransitionId>,
    /// The ports that have places with such a list, each with those places as bits.
    pub masks: Vec<(PortId, Vec<u64>)>,
    /// The places that each transition needs. Unless an arc has a weight or inhibits, it needs no more.
    pub presets: Lists<TransitionId, Location>,
    pub is_ordinary: bool,
    /// The transitions that need no token.
    pub sources: Vec<TransitionId>,
}

/// Parts of one specification with equal signatures differ only in names and initial weights.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Signature {
    blueprint: Discriminant<Blueprint>,
    operation: Option<Operation>,
    ports: SmallVec<[(Role, Domain); 4]>,
}

/// The wires of a part, in the order of its ports. Those of its bits and of its inside follow.
pub(super) fn wires_of(part: &Part) -> impl Iterator<Item = (Role, &Wire)> {
    let sides = [
        (Role::Input, &part.inputs),
        (Role::State, &part.reads),
        (Role::State, &part.holds),
        (Role::Output, &part.outputs),
    ];
    sides.into_iter().flat_map(|(role, wires)| wires.iter().map(move |wire| (role, wire)))
}

impl Signature {
    pub fn of(part: &Part) -> Self {
        Self {
            blueprint: std::mem::discriminant(&part.blueprint),
            operation: if let Blueprint::Gate(operation) = &part.blueprint { Some(operation.clone()) } else { None },
            ports: wires_of(part).map(|(role, wire)| (role, wire.domain)).collect(),
        }
    }
}

/// `part` without its own name, or those of its wires.
fn anonymous(part: &Part) -> Part {
    let mut part = part.clone();
    part.name.drain(..part.stem_length());
    part.owner.clear();
    let wires = [&mut part.inputs, &mut part.reads, &mut part.holds, &mut part.outputs].into_iter().flatten();
    for (number, wire) in wires.enumerate() {
        wire.name = format!("{ANY_WIRE}{number}").into();
    }
    if let Blueprint::Weight { initial, ready } = &mut part.blueprint {
        *initial = initial.map(|_| 0.0);
        ready.clone_from(&part.inputs[0]);
    }
    part
}

/// What follows the wire's name in the name of a place or variable.
pub(super) fn after_wire(name: &str) -> &str {
    name.strip_prefix(ANY_WIRE).map_or(name, |rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()))
}

impl Port {
    /// The groups of places that share one token. The inside has none.
    pub fn variables(&self) -> impl Iterator<Item = &[PlaceId]> {
        match self.content {
            Content::Value(_) => self.places.chunks(self.places.len()),
            Content::Bits => self.places.chunks(2),
            Content::Inside => [].chunks(1),
        }
    }
}

impl Template {
    pub(super) fn draft(spec: &Spec, part: &Part) -> Self {
        let part = anonymous(part);
        let mut draft = Draft::new(NetBuilder::default(), spec);
        draft.add(&part.clone().with_bits(spec.optimiser));
        let port = |role, content, places| Port { role, content, places, source: Source::Elsewhere, is_changed: false };
        let mut ports: IdVec<PortId, Port> = wires_of(&part)
            .map(|(role, wire)| port(role, Content::Value(wire.domain), draft.port(wire).places))
            .collect();
        if part.uses_bits() {
            let places = Wire::bits("", spec.optimiser).iter().flat_map(|bit| draft.port(bit).places).collect();
            ports.push(port(Role::State, Content::Bits, places));
        }
        let net = draft.builder.build_as_named();
        let mut is_own = net.per_place(true);
        for &place in ports.values().flat_map(|port| &port.places) {
            is_own[place] = false;
        }
        let own: Vec<_> = net.place_ids().filter(|&place| is_own[place]).collect();
        if !own.is_empty() {
            ports.push(port(Role::Own, Content::Inside, own));
        }
        Self::new(net, ports)
    }

    /// Every place of `net` is in one of `ports`.
    pub fn new(net: Net, mut ports: IdVec<PortId, Port>) -> Self {
        let mut locations = net.per_place(Location { port: PortId::new(0), offset: 0 });
        for id in ports.ids() {
            let port = &mut ports[id];
            let is_marked = port.places.iter().any(|&place| net.place(place).tokens > 0);
            port.source = if is_marked { Source::InitialMarking } else { Source::Elsewhere };
            port.is_changed = false;
            for (&place, offset) in port.places.iter().zip(0..) {
                locations[place] = Location { port: id, offset };
            }
        }
        let mut stages = IdVec::default();
        for (_, transition) in net.transitions() {
            let role = |place| ports[locations[place].port].role;
            let is_set_up = transition.preset().any(|place| role(place) == Role::Own && net.place(place).tokens > 0);
            let touches = |kind, side| !is_set_up && transition.arcs_of(kind).any(|arc| role(arc.place) == side);
            let is_start = touches(ArcKind::Consume, Role::Input);
            stages.push(Stage { is_set_up, is_start, is_finish: touches(ArcKind::Produce, Role::Output) });
            for (place, change) in transition.changes() {
                let port = &mut ports[locations[place].port];
                port.is_changed |= change < 0 || !is_set_up;
                if is_set_up && change > 0 && port.source == Source::Elsewhere {
                    port.source = Source::SetUp;
                }
            }
        }
        let marked = net.initial_marking().marked().collect();
        Self { net, ports, locations, stages, marked, triggers: OnceLock::new() }
    }

    pub fn port_of(&self, place: PlaceId) -> &Port {
        &self.ports[self.locations[place].port]
    }

    /// The transitions whose stage passes `test`.
    pub fn transitions(&self, test: impl Fn(Stage) -> bool) -> impl Iterator<Item = TransitionId> {
        self.stages.iter().filter(move |&(_, &stage)| test(stage)).map(|(id, _)| id)
    }

    pub fn has_set_up(&self) -> bool {
        self.marked.iter().any(|&place| self.port_of(place).role == Role::Own)
    }

    /// Whether `transition` takes a token that lets the set-up go on.
    pub fn ends_set_up(&self, transition: TransitionId) -> bool {
        let mut taken = self.net.transition(transition).changes().filter(|&(_, change)| change < 0);
        taken.any(|(place, _)| self.port_of(place).role == Role::Own && self.net.place(place).tokens > 0)
    }

    /// Whether a run that is weakly fair to every transition has only finitely many firings of the set-up.
    pub fn set_up_ends_fairly(&self) -> bool {
        let is_own = |place| self.port_of(place).role == Role::Own;
        self.transitions(|stage| stage.is_set_up).all(|id| is_ended_by_fairness(&self.net, id, is_own))
    }

    /// Whether every transition takes the one first token, which none gives back.
    pub fn fires_once(&self) -> bool {
        let takes = |id, place| self.net.transition(id).changes().any(|change| change == (place, -1));
        matches!(self.marked[..], [place] if self.net.place(place).tokens == 1 && self.net.transition_ids().all(|id| takes(id, place)))
    }

    /// Whether it has work in every step, and not only before the first.
    pub fn recurs(&self) -> bool {
        self.ports.values().any(|port| matches!(port.role, Role::Input | Role::Output))
    }

    /// The value that `place` stands for, if it is on a wire with values.
    pub fn value_of(&self, place: PlaceId) -> Option<i32> {
        let Content::Value(domain) = self.port_of(place).content else { return None };
        Some(domain.value_at(self.locations[place].offset as usize))
    }

    /// The ports of one role.
    pub fn side(&self, role: Role) -> impl Iterator<Item = PortId> {
        self.ports.iter().filter(move |(_, port)| port.role == role).map(|(id, _)| id)
    }

    pub(super) fn triggers(&self) -> &Triggers {
        self.triggers.get_or_init(|| {
            let takers = self.net.adjacent(|effect| effect.pre > 0);
            let mut has_rivals = self.net.per_place(false);
            for &place in self.net.variables().iter().flat_map(|variable| &variable.places) {
                has_rivals[place] = true;
            }
            // A control token is marked most briefly, and lasting state always.
            let rank =
                |&place: &PlaceId| (self.port_of(place).role == Role::State, has_rivals[place], takers[place].len());
            let triggers: Vec<_> =
                self.net.transitions().map(|(id, each)| (each.preset().min_by_key(rank), id)).collect();
            let listed = triggers.iter().filter_map(|&(place, id)| Some((place?, id)));
            let transitions = Lists::grouped(self.net.places().len(), listed);
            let mask = |places: &[PlaceId]| {
                places.iter().rfold(0, |high, &place| high << 1 | u64::from(!transitions[place].is_empty()))
            };
            let masks = self.ports.iter().map(|(id, port)| (id, Vec::from_iter(port.places.chunks(64).map(mask))));
            let masks = masks.filter(|(_, words)| words.iter().any(|&word| word != 0)).collect();
            let mut presets = Lists::default();
            for (_, transition) in self.net.transitions() {
                presets.push(transition.preset().map(|place| self.locations[place]));
            }
            let mut arcs = self.net.transitions().flat_map(|(_, transition)| transition.arcs());
            let is_ordinary = arcs.all(|arc| arc.weight == 1 && arc.kind != ArcKind::Inhibit);
            let sources = triggers.iter().filter(|(place, _)| place.is_none()).map(|&(_, id)| id).collect();
            Triggers { transitions, masks, presets, is_ordinary, sources }
        })
    }
}

/// Whether `toggle` needs a place that is emptied for good. While the toggle can fire, the transition that does so is
/// enabled, so in a weakly fair run neither fires for ever.
fn is_ended_by_fairness(net: &Net, toggle: TransitionId, is_own: impl Fn(PlaceId) -> bool) -> bool {
    net.transition(toggle).preset().any(|place| is_own(place) && is_emptied_for_good(net, place))
}

/// Whether nothing fills `place`, and a transition empties it which needs nothing else.
pub(crate) fn is_emptied_for_good(net: &Net, place: PlaceId) -> bool {
    let fills = |transition: &Transition| transition.changes().any(|(own, change)| own == place && change > 0);
    let only_takes_it = |transition: &Transition| {
        let needs = transition.arcs().iter().filter(|arc| arc.kind != ArcKind::Produce);
        needs.eq([&Arc { place, kind: ArcKind::Consume, weight: 1 }]) && transition.postset().all(|own| own != place)
    };
    net.transitions().all(|(_, it)| !fills(it)) && net.transitions().any(|(_, it)| only_takes_it(it))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fairness_ends_a_toggle_only_if_something_is_bound_to_take_its_guard_for_good() {
        let is_ended = |rest: &str, is_own: bool| {
            let text = format!("pl r (1) pl x (1) tr toggle x r?1 -> x {rest}");
            let net = crate::format::parse(text.as_bytes(), "weight.net", None).unwrap();
            is_ended_by_fairness(&net, net.transition_named("toggle").unwrap(), |_| is_own)
        };
        assert!(is_ended("tr set r -> ready", true) && !is_ended("tr set r -> ready", false));
        for rest in ["", "tr set r go -> ready", "tr set r -> r", "tr set r -> ready tr reset ready -> r"] {
            assert!(!is_ended(rest, true), "{rest}");
        }
    }
}
