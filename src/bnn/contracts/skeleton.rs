//! The skeleton, which has a transition for each part and a place for each wire, and its unfolding.
//!
//! State has no place in it, and a token that a set-up will give is there from the start.

use super::obstacle::{Clause, Obstacle};
use crate::bnn::hierarchy::{Hierarchy, InstanceId, Role, WireId};
use crate::hash::{Map, Set};
use crate::id::Lists;
use crate::net::{ArcKind, Net, NetBuilder, PlaceId};
use crate::prefix::{self, ConditionId, EventId, Outcome, Prefix};
use crate::words::listed;

/// A complete prefix of a skeleton that is one step. It has one event of each part. The last of them follows all the
/// others, gives all the initial tokens back, and is the only cut-off. So the unfolding is this prefix, repeated.
pub(crate) struct StepPrefix {
    prefix: Prefix,
    consumers: Lists<ConditionId, EventId>,
    /// The parts, in the order of the skeleton's transitions. The transitions of an environment come after them.
    parts: Vec<InstanceId>,
    events: Map<InstanceId, EventId>,
}

/// The skeleton of `parts`. Wires with an end elsewhere go to an environment, which offers all and then takes all.
fn skeleton(hierarchy: &Hierarchy, parts: &[InstanceId]) -> Net {
    let mut builder = NetBuilder::new(&hierarchy.spec.name);
    let mut places = Map::<WireId, PlaceId>::default();
    let mut transitions = Vec::new();
    for &part in parts {
        let transition = builder.transition("");
        for wire in hierarchy.side(part, Role::Input) {
            let place = builder.new_place("");
            builder.arc(transition, ArcKind::Consume, place, 1);
            places.insert(wire, place);
        }
        transitions.push(transition);
    }
    let mut results = Vec::new();
    for (&part, transition) in parts.iter().zip(transitions) {
        for wire in hierarchy.side(part, Role::Output) {
            let place = match places.remove(&wire) {
                Some(place) => {
                    builder.mark(place, hierarchy.sources(wire).next().is_some().into());
                    place
                }
                None => *results.push_mut(builder.new_place("")),
            };
            builder.arc(transition, ArcKind::Produce, place, 1);
        }
    }
    if !places.is_empty() || !results.is_empty() {
        let [idle, waiting] = ["", ""].map(|name| builder.new_place(name));
        builder.mark(idle, 1);
        builder.rule("", &[idle], &Vec::from_iter(places.into_values().chain([waiting])));
        results.push(waiting);
        builder.rule("", &results, &[idle]);
    }
    builder.build_as_named()
}

impl StepPrefix {
    /// Unfolds the skeleton of those of `parts` that recur. Each wire must have one producer and one consumer.
    pub(super) fn of(
        hierarchy: &Hierarchy,
        parts: impl Iterator<Item = InstanceId>,
        options: &prefix::Options,
    ) -> Result<Self, Obstacle> {
        let parts: Vec<_> = parts.filter(|&part| hierarchy.template_of(part).recurs()).collect();
        let net = skeleton(hierarchy, &parts);
        let (prefix, outcome) = prefix::unfold(&net, options);
        let transitions = net.transitions().len();
        drop(net);
        match outcome {
            Outcome::Complete => {}
            Outcome::Stopped(stop) => {
                return Err(Obstacle::undecided(format!("{stop} while the skeleton was unfolded")));
            }
            Outcome::SecondToken(run) => {
                let last = run.iter().rev().find_map(|fired| parts.get(fired.index()));
                let name = last.map_or("the environment", |&part| &hierarchy.instances[part].name);
                return Err(Obstacle::broken(
                    Clause::Safe,
                    format!("in the skeleton, {name} can give a wire a second token"),
                ));
            }
        }
        let events =
            prefix.events().filter_map(|event| Some((*parts.get(prefix.transition(event).index())?, event))).collect();
        let step = Self { consumers: prefix.all_consumers(), prefix, parts, events };
        if let Some(&starved) = step.parts.iter().find(|&&part| !step.has(part)) {
            return Err(Obstacle::broken(Clause::DeadlockFree, step.cycle_before(hierarchy, starved)));
        }
        if !step.is_one_step(transitions) {
            return Err(Obstacle::broken(
                Clause::Composition,
                "in the skeleton, no one part ends a step and starts the next".into(),
            ));
        }
        Ok(step)
    }

    fn is_one_step(&self, transitions: usize) -> bool {
        let prefix = &self.prefix;
        let Some(last) = prefix.events().next_back() else { return false };
        let initial = prefix.conditions().take_while(|&condition| prefix.producer(condition).is_none()).count();
        prefix.size().events == transitions
            && prefix.is_cutoff(last)
            && prefix.partner(last) == EventId::INITIAL
            && prefix.postset(last).count() == initial
            && prefix.events().all(|event| event == last || self.effects(event).next().is_some())
    }

    /// Follows the parts that never start back from `starved`, until one comes again.
    fn cycle_before(&self, hierarchy: &Hierarchy, starved: InstanceId) -> String {
        let members = Set::from_iter(&self.parts);
        let mut path = vec![starved];
        let mut positions = Map::default();
        while let Some(&part) = path.last().filter(|&part| !positions.contains_key(part)) {
            positions.insert(part, path.len() - 1);
            let is_empty = |&wire: &WireId| hierarchy.sources(wire).next().is_none();
            let mut producers = hierarchy
                .side(part, Role::Input)
                .filter(is_empty)
                .flat_map(|wire| hierarchy.users_as(wire, Role::Output));
            path.extend(producers.find(|producer| members.contains(producer) && !self.has(*producer)));
        }
        let first = positions[&path[path.len() - 1]];
        let names = path[first..].iter().skip(1).map(|&part| &hierarchy.instances[part].name);
        format!(
            "the wires form a cycle: {} never starts, as it waits for {}",
            hierarchy.instances[path[first]].name,
            listed(names, 8)
        )
    }

    pub fn size(&self) -> prefix::Size {
        self.prefix.size()
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = InstanceId> {
        self.parts.iter().copied()
    }

    pub(super) fn has(&self, part: InstanceId) -> bool {
        self.events.contains_key(&part)
    }

    pub(super) fn event(&self, part: InstanceId) -> EventId {
        self.events[&part]
    }

    /// The part of `event`, which must not be an environment's.
    pub(super) fn part(&self, event: EventId) -> InstanceId {
        self.parts[self.prefix.transition(event).index()]
    }

    /// The events of the step, with causes before their effects.
    pub(super) fn events(&self) -> impl DoubleEndedIterator<Item = EventId> + Clone + use<> {
        self.prefix.events()
    }

    /// The part that ends a step, in a skeleton with no environment.
    pub fn last_part(&self) -> Option<InstanceId> {
        self.events().next_back().map(|event| self.part(event))
    }

    pub(super) fn causes(&self, event: EventId) -> impl Iterator<Item = EventId> {
        self.prefix.preset(event).iter().filter_map(|&input| self.prefix.producer(input))
    }

    pub(super) fn effects(&self, event: EventId) -> impl Iterator<Item = EventId> {
        self.prefix.postset(event).flat_map(|output| self.consumers[output].iter().copied())
    }
}
