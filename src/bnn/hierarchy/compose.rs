//! From a plan to its templates, and to the wires that join their instances.

use std::sync::{Mutex, OnceLock, mpsc};

use smallvec::SmallVec;

use super::template::{Signature, wires_of};
use super::{Content, Hierarchy, Instance, InstanceId, Template, TemplateId, User, WireId};
use crate::bnn::Spec;
use crate::bnn::helpers::Helpers;
use crate::bnn::model::{Blueprint, Name, Part, WeightId};
use crate::hash::{Map, NameMap};
use crate::id::{Id, IdVec, Lists};
use crate::limits::{Limits, Stop};
use crate::words::bar;

/// The part of a hierarchy that needs no template.
#[derive(Default)]
struct Wiring {
    /// Each with whether it has an inside.
    templates: Map<Signature, (TemplateId, bool)>,
    examples: IdVec<TemplateId, (InstanceId, Part)>,
    instances: IdVec<InstanceId, Instance>,
    wires: Lists<InstanceId, WireId>,
    names: IdVec<WireId, Name>,
    by_name: NameMap<Name, WireId>,
    /// What each wire carries, and the last part that was joined to it.
    ends: IdVec<WireId, (Content, InstanceId)>,
    registers: IdVec<WeightId, WireId>,
    misfit: Option<String>,
}

impl Hierarchy {
    pub fn new(spec: Spec, limits: &Limits, helpers: &Helpers) -> Result<Self, Stop> {
        Self::compose(spec.clone(), spec.parts(), limits, helpers)
    }

    /// Composes only the parts from the rows to the predictions, so that a run ends there.
    pub fn of_inference(spec: Spec, limits: &Limits, helpers: &Helpers) -> Result<Self, Stop> {
        Self::compose(spec.clone(), spec.parts().filter(|part| part.kind.is_inference()), limits, helpers)
    }

    /// `parts` do not list the weights' bits. A helper drafts the templates while the parts are joined.
    pub fn compose(
        spec: Spec,
        parts: impl Iterator<Item = Part>,
        limits: &Limits,
        helpers: &Helpers,
    ) -> Result<Self, Stop> {
        let (to_draft, examples) = mpsc::channel();
        let examples = Mutex::new(examples);
        let draft_all = || {
            let mut drafts = Vec::new();
            while let Some((id, part)) = examples.lock().ok().and_then(|examples| examples.recv().ok()) {
                limits.check()?;
                drafts.push((id, Template::draft(&spec, &part)));
            }
            Ok(drafts)
        };
        let mut helpers_drafts = Ok(Vec::new());
        let (wiring, drafts) = helpers
            .beside(|| (Wiring::of(&spec, parts, to_draft, limits), draft_all()), || helpers_drafts = draft_all());
        let Wiring { examples, instances, wires, names, registers, misfit, .. } = wiring?;
        let mut drafts: Vec<_> = drafts?.into_iter().chain(helpers_drafts?).collect();
        drafts.sort_unstable_by_key(|&(id, _)| id);
        let templates: IdVec<TemplateId, Template> = drafts.into_iter().map(|(_, template)| template).collect();
        let ends = instances.ids().flat_map(|instance| {
            let ports = (0..).map(Id::new);
            wires[instance].iter().zip(ports).map(move |(&wire, port)| (wire, User { instance, port }))
        });
        let users = Lists::grouped(names.len(), ends);
        let mut first_words = IdVec::default();
        let mut words = 0;
        for wire in names.ids() {
            let User { instance, port } = users[wire][0];
            first_words.push(words);
            words += templates[instances[instance].template].ports[port].places.len().div_ceil(64);
        }
        Ok(Self {
            spec,
            tables: templates.ids().map(|_| OnceLock::new()).collect(),
            templates,
            examples,
            instances,
            wire_names: names,
            users,
            registers,
            misfit,
            wires,
            first_words,
            words,
            by_stem: OnceLock::new(),
        })
    }
}

impl Wiring {
    /// Sends the first part of each template `to_draft`.
    fn of(
        spec: &Spec,
        parts: impl Iterator<Item = Part>,
        to_draft: mpsc::Sender<(TemplateId, Part)>,
        limits: &Limits,
    ) -> Result<Self, Stop> {
        let mut wiring = Self::default();
        for part in parts {
            if wiring.instances.len().is_multiple_of(1024) {
                limits.check()?;
                limits.progress(|| {
                    format!("composing {}", bar(wiring.registers.len() as u64, spec.shape.weight_count() as u64))
                });
            }
            let instance = InstanceId::new(wiring.instances.len());
            let (template, has_inside) = *wiring.templates.entry(Signature::of(&part)).or_insert_with(|| {
                let id = wiring.examples.push((instance, part.clone().with_bits(spec.optimiser)));
                to_draft.send((id, part.clone())).expect("the receiver outlives the wiring");
                (id, has_inside(spec, &part))
            });
            wiring.instances.push(Instance {
                name: part.name.clone(),
                stem: part.stem_length(),
                owner: part.owner.len(),
                template,
                kind: part.kind,
                quantity: part.quantity,
            });
            let values = wires_of(&part).map(|(_, wire)| (&wire.name, Content::Value(wire.domain)));
            let others = [part.uses_bits().then_some(Content::Bits), has_inside.then_some(Content::Inside)];
            let ports = values.chain(others.into_iter().flatten().map(|content| (&part.owner, content)));
            let wires: SmallVec<[WireId; 8]> =
                ports.map(|(name, content)| wiring.join(instance, name, content)).collect();
            wiring.wires.push(wires);
        }
        Ok(wiring)
    }

    /// Gives the wire `name`, which is made if it is new.
    fn join(&mut self, instance: InstanceId, name: &Name, content: Content) -> WireId {
        let new = WireId::new(self.names.len());
        let wire = if content == Content::Inside { new } else { *self.by_name.entry(name.clone()).or_insert(new) };
        if wire != new {
            let (known, last) = self.ends[wire];
            if known == content && last != instance {
                self.ends[wire].1 = instance;
                return wire;
            }
            let [own, other] = [instance, last].map(|id| &self.instances[id].name);
            let cause =
                if known == content { "has it twice".into() } else { format!("and {other} give it different values") };
            self.misfit.get_or_insert(format!("the wire {name}: {own} {cause}"));
        }
        self.ends.push((content, instance));
        if content == Content::Bits {
            self.registers.push(new);
        }
        self.names.push(name.clone())
    }
}

/// Tables have none, and the other blueprints are few and small.
fn has_inside(spec: &Spec, part: &Part) -> bool {
    !matches!(part.blueprint, Blueprint::Gate(_) | Blueprint::Rows { epochs: None })
        && Template::draft(spec, part).ports.values().any(|port| port.content == Content::Inside)
}
