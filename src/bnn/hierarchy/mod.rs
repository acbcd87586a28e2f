//! A BNN's net without building it: one template for each distinct blueprint, and instances joined by wires.
//!
//! It stands for the flat net that `Composed` composes from the same plan, node for node and name for name.

mod compose;
mod excerpt;
mod fired;
mod game;
mod names;
mod player;
mod set_up;
mod table;
mod template;
#[cfg(test)]
mod tests;
mod wide;

use std::sync::OnceLock;

use smallvec::SmallVec;

use super::Spec;
use super::model::{Domain, Kind, Name, Part, Quantity, WeightId};
use crate::hash::NameMap;
use crate::id::{Id, IdVec, Lists};
use crate::net::{Arc, Composition, Outline, PlaceId, TransitionId};
pub(crate) use crate::net::{InstanceId, PortId, Role, TemplateId, WireId};
pub(crate) use excerpt::Excerpt;
pub(crate) use fired::FiredTransitions;
pub(crate) use game::Game;
pub(crate) use names::Selection;
pub(crate) use player::{Order, Player};
pub(crate) use set_up::Choices;
pub(crate) use table::Table;
#[cfg(test)]
pub(crate) use template::Port;
pub(crate) use template::{Content, Source, Stage, Template, is_emptied_for_good};
pub(crate) use wide::{Breach, Probe, WideGame};

/// A step that takes this many firings for each transition is taken to be going in circles.
pub(crate) const PATIENCE: u64 = 200;

/// A place of the flat net.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct FlatPlace {
    pub wire: WireId,
    pub offset: u32,
}

/// A transition of the flat net.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct FlatTransition {
    pub instance: InstanceId,
    /// A transition of its template.
    pub transition: TransitionId,
}

#[derive(Debug)]
pub(crate) struct Instance {
    pub name: Name,
    /// See [`Part::stem_length`].
    stem: usize,
    /// The length of the owner's name, with which the part's name begins.
    owner: usize,
    pub template: TemplateId,
    pub kind: Kind,
    pub quantity: Option<Quantity>,
}

/// One end of a wire.
#[derive(Clone, Copy, Debug)]
pub(crate) struct User {
    pub instance: InstanceId,
    pub port: PortId,
}

pub(crate) struct Hierarchy {
    pub spec: Spec,
    pub templates: IdVec<TemplateId, Template>,
    /// The first instance of each template, and its part.
    pub examples: IdVec<TemplateId, (InstanceId, Part)>,
    pub instances: IdVec<InstanceId, Instance>,
    pub wire_names: IdVec<WireId, Name>,
    pub users: Lists<WireId, User>,
    /// The wire of each weight's bits.
    pub registers: IdVec<WeightId, WireId>,
    /// Where the plan joins two ports that do not fit. The hierarchy then stands for no net.
    pub misfit: Option<String>,
    /// The wire at each port.
    wires: Lists<InstanceId, WireId>,
    /// Where each wire's bits begin in a marking.
    first_words: IdVec<WireId, usize>,
    words: usize,
    tables: IdVec<TemplateId, OnceLock<Option<Table>>>,
    by_stem: OnceLock<NameMap<String, SmallVec<[InstanceId; 2]>>>,
}

impl Instance {
    pub fn stem(&self) -> &str {
        &self.name[..self.stem]
    }

    pub fn owner(&self) -> &str {
        &self.name[..self.owner]
    }

    /// The part's name without its last word. For a part that serves a weight, that is the weight's name.
    pub fn holder(&self) -> &str {
        self.name.rsplit_once('.').map_or("", |(holder, _)| holder)
    }

    /// The weight that it stores, if it does.
    pub fn stored(&self) -> Option<WeightId> {
        if let Some(Quantity::Binary(weight)) = self.quantity { Some(weight) } else { None }
    }
}

impl Hierarchy {
    /// The hierarchy in the form that the checker takes. There is none if some ports do not fit.
    pub fn composition(&self) -> Option<Composition<'_>> {
        let mut templates = IdVec::default();
        for Template { net, ports, .. } in self.templates.values() {
            let ports = ports.values().map(|port| match port.content {
                Content::Inside => (port.role, vec![&port.places[..]]),
                Content::Value(_) | Content::Bits => (port.role, port.variables().collect()),
            });
            templates.push(Outline { net, ports: ports.collect() });
        }
        let instances = self.instances.values().map(|instance| instance.template).collect();
        self.misfit.is_none().then_some(Composition {
            templates,
            instances,
            wires: &self.wires,
            wire_count: self.wire_names.len(),
        })
    }

    /// The table of `template`, if it is a truth table.
    pub fn table(&self, template: TemplateId) -> Option<&Table> {
        self.tables[template].get_or_init(|| Table::of(&self.templates[template])).as_ref()
    }

    #[inline]
    pub fn template_of(&self, instance: InstanceId) -> &Template {
        &self.templates[self.instances[instance].template]
    }

    #[inline]
    pub fn wire(&self, instance: InstanceId, port: PortId) -> WireId {
        self.wires[instance][port.index()]
    }

    pub fn wires_of(&self, instance: InstanceId) -> &[WireId] {
        &self.wires[instance]
    }

    /// The wires at the ports of one role.
    pub fn side(&self, instance: InstanceId, role: Role) -> impl Iterator<Item = WireId> {
        self.template_of(instance).side(role).map(move |port| self.wire(instance, port))
    }

    pub fn port(&self, user: User) -> &template::Port {
        &self.template_of(user.instance).ports[user.port]
    }

    pub fn content(&self, wire: WireId) -> Content {
        self.port(self.users[wire][0]).content
    }

    /// The values of `wire`. Bits and insides count as a bare token.
    pub fn domain(&self, wire: WireId) -> Domain {
        if let Content::Value(domain) = self.content(wire) { domain } else { Domain::Signal }
    }

    /// The weight that `part` works on, if there is one.
    pub fn weight_of(&self, part: InstanceId) -> Option<WeightId> {
        let register = |wire| self.registers.values().as_slice().binary_search(&wire).ok().map(WeightId::new);
        match self.instances[part].quantity {
            Some(quantity) => quantity.weight(),
            None => self.side(part, Role::State).find_map(register),
        }
    }

    /// The part that loads the rows, or that chooses the first input.
    pub fn rows(&self) -> Option<InstanceId> {
        self.of_kind(Kind::Inputs).next()
    }

    /// The state that the parts of `kind` hold: the row counter of the inputs, or the learning rate.
    pub fn held_by(&self, kind: Kind) -> Option<WireId> {
        self.of_kind(kind).find_map(|part| self.side(part, Role::State).next())
    }

    /// The parts that choose the inputs of a frozen network. The first transition of each chooses 0, and the second 1.
    pub fn choosers(&self) -> impl Iterator<Item = InstanceId> {
        self.instances.iter().filter(|(_, part)| matches!(part.quantity, Some(Quantity::Input(_)))).map(|(id, _)| id)
    }

    /// The wires on which the inputs go to the first layer's forks.
    pub fn inputs(&self) -> Vec<WireId> {
        if self.spec.is_frozen() {
            return self.choosers().filter_map(|part| self.side(part, Role::Output).last()).collect();
        }
        self.rows().into_iter().flat_map(|rows| self.side(rows, Role::Output)).take(self.spec.shape.inputs()).collect()
    }

    /// The first wire of each label.
    pub fn labels(&self) -> Vec<WireId> {
        let outputs = self.rows().into_iter().flat_map(|rows| self.side(rows, Role::Output));
        outputs.skip(self.spec.shape.inputs()).step_by(2).collect()
    }

    /// The wire of each output's prediction, or a frozen network's one wire of the winner.
    pub fn predictions(&self) -> Vec<WireId> {
        self.of_kind(Kind::Prediction).filter_map(|part| self.side(part, Role::Output).next()).collect()
    }

    /// The ends of `wire` that give it a first token.
    pub fn sources(&self, wire: WireId) -> impl Iterator<Item = InstanceId> + Clone {
        self.users[wire].iter().filter(|&&user| self.port(user).source != Source::Elsewhere).map(|user| user.instance)
    }

    /// The parts that have `wire` in this role.
    pub fn users_as(&self, wire: WireId, role: Role) -> impl Iterator<Item = InstanceId> + Clone {
        self.users[wire].iter().filter(move |&&user| self.port(user).role == role).map(|user| user.instance)
    }

    /// What `place` of its template is for `instance`.
    #[inline]
    pub fn place(&self, instance: InstanceId, place: PlaceId) -> FlatPlace {
        let location = self.template_of(instance).locations[place];
        FlatPlace { wire: self.wire(instance, location.port), offset: location.offset }
    }

    /// The arcs of `flat` in its template, each with its place in the flat net.
    #[inline]
    pub fn arcs(&self, flat: FlatTransition) -> impl Iterator<Item = (FlatPlace, Arc)> {
        let template = self.template_of(flat.instance);
        let wires = &self.wires[flat.instance];
        template.net.transition(flat.transition).arcs().iter().map(|&arc| {
            let location = template.locations[arc.place];
            (FlatPlace { wire: wires[location.port.index()], offset: location.offset }, arc)
        })
    }

    #[inline]
    pub fn stage(&self, fired: FlatTransition) -> Stage {
        self.template_of(fired.instance).stages[fired.transition]
    }

    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = InstanceId> + Clone {
        self.instances.iter().filter(move |(_, instance)| instance.kind == kind).map(|(id, _)| id)
    }
}
