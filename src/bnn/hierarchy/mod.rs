//! A BNN's net without building it: one template for each distinct blueprint, and instances joined by wires.
//!
//! It stands for the flat net that `Model` composes from the same plan, node for node and name for name.

mod excerpt;
mod game;
mod names;
mod player;
mod template;
#[cfg(test)]
mod tests;

use std::sync::OnceLock;

use smallvec::SmallVec;

use super::Spec;
use super::model::{Kind, Part, Quantity, WeightId};
use crate::hash::{Map, NameMap};
use crate::id::{IdVec, Lists, id_type};
use crate::limits::{Limits, Stop};
use crate::net::{Arc, PlaceId, TransitionId};
use crate::words::bar;
pub(crate) use excerpt::Excerpt;
pub(crate) use game::Game;
pub(crate) use names::Selection;
pub(crate) use player::{Order, Player};
#[cfg(test)]
pub(crate) use template::Port;
pub(crate) use template::{Content, PortId, Role, Source, Stage, Template};
use template::{Signature, wires_of};

id_type!(pub(crate) TemplateId);
id_type!(
    /// A part, by its position in the plan.
    pub(crate) InstanceId
);
id_type!(
    /// A wire of the plan, the bits of one weight, or the inside of one part.
    pub(crate) WireId
);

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
    pub name: String,
    /// See [`Part::stem_length`].
    stem: usize,
    /// So much of it is the name of its owner.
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
    pub wire_names: IdVec<WireId, String>,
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
    by_stem: OnceLock<NameMap<String, SmallVec<[InstanceId; 2]>>>,
}

impl Instance {
    pub fn stem(&self) -> &str {
        &self.name[..self.stem]
    }

    pub fn owner(&self) -> &str {
        &self.name[..self.owner]
    }

    /// Its name without the last word: its weight, if it serves one.
    pub fn holder(&self) -> &str {
        self.name.rsplit_once('.').map_or("", |(holder, _)| holder)
    }

    /// The weight that it stores, if it does.
    pub fn stored(&self) -> Option<WeightId> {
        if let Some(Quantity::Binary(weight)) = self.quantity { Some(weight) } else { None }
    }
}

impl Hierarchy {
    pub fn new(spec: Spec, limits: &Limits) -> Result<Self, Stop> {
        Self::compose(spec.clone(), spec.parts(), limits)
    }

    /// `parts` do not list the weights' bits.
    pub fn compose(spec: Spec, parts: impl Iterator<Item = Part>, limits: &Limits) -> Result<Self, Stop> {
        let mut composer = Composer {
            hierarchy: Self {
                spec,
                templates: IdVec::default(),
                examples: IdVec::default(),
                instances: IdVec::default(),
                wire_names: IdVec::default(),
                users: Lists::default(),
                registers: IdVec::default(),
                misfit: None,
                wires: Lists::default(),
                first_words: IdVec::default(),
                words: 0,
                by_stem: OnceLock::new(),
            },
            templates: Map::default(),
            wires: NameMap::default(),
            ends: IdVec::default(),
        };
        let weights = composer.hierarchy.spec.shape.weight_count();
        for part in parts {
            limits.check()?;
            if composer.hierarchy.instances.len().is_multiple_of(4096) {
                limits.progress(|| {
                    format!("composing {}", bar(composer.hierarchy.registers.len() as u64, weights as u64))
                });
            }
            composer.add(part);
        }
        Ok(composer.finish())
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

struct Composer {
    hierarchy: Hierarchy,
    templates: Map<Signature, TemplateId>,
    wires: NameMap<String, WireId>,
    /// What each wire carries, and the last part that was joined to it.
    ends: IdVec<WireId, (Content, InstanceId)>,
}

impl Composer {
    fn add(&mut self, part: Part) {
        let Hierarchy { spec, templates, examples, instances, .. } = &mut self.hierarchy;
        let template =
            *self.templates.entry(Signature::of(&part)).or_insert_with(|| templates.push(Template::draft(spec, &part)));
        let id = instances.push(Instance {
            name: part.name.clone(),
            stem: part.stem_length(),
            owner: part.owner.len(),
            template,
            kind: part.kind,
            quantity: part.quantity,
        });
        if examples.len() < templates.len() {
            examples.push((id, part.clone().with_bits(spec.mantissa)));
        }
        let mut names = wires_of(&part).map(|(_, wire)| &wire.name);
        let mut wires = SmallVec::<[WireId; 8]>::new();
        for port in templates[template].ports.ids() {
            wires.push(self.join(User { instance: id, port }, names.next().unwrap_or(&part.owner)));
        }
        self.hierarchy.wires.push(wires);
    }

    /// Gives the wire `name`, which is made if it is new.
    fn join(&mut self, user: User, name: &str) -> WireId {
        let port = self.hierarchy.port(user);
        let (content, width) = (port.content, port.places.len());
        let hierarchy = &mut self.hierarchy;
        if let Some(&wire) = self.wires.get(name).filter(|_| content != Content::Inside) {
            let (known, last) = self.ends[wire];
            if known == content && last != user.instance {
                self.ends[wire].1 = user.instance;
                return wire;
            }
            let [own, other] = [user.instance, last].map(|id| &hierarchy.instances[id].name);
            let cause =
                if known == content { "has it twice".into() } else { format!("and {other} give it different values") };
            hierarchy.misfit.get_or_insert(format!("the wire {name}: {own} {cause}"));
        }
        let wire = hierarchy.wire_names.push(name.to_owned());
        hierarchy.first_words.push(hierarchy.words);
        hierarchy.words += width.div_ceil(64);
        self.ends.push((content, user.instance));
        if content != Content::Inside {
            self.wires.insert(name.to_owned(), wire);
        }
        if content == Content::Bits {
            hierarchy.registers.push(wire);
        }
        wire
    }

    fn finish(self) -> Hierarchy {
        let mut hierarchy = self.hierarchy;
        let ends = hierarchy.instances.ids().flat_map(|instance| {
            let ports = hierarchy.template_of(instance).ports.ids();
            hierarchy.wires[instance].iter().zip(ports).map(move |(&wire, port)| (wire, User { instance, port }))
        });
        hierarchy.users = Lists::grouped(hierarchy.wire_names.len(), ends);
        hierarchy
    }
}
