//! The causal future of a fault as a story, with each value as it is without the fault and with it.

use super::future::{FaultChain, Moment};
use super::story::Line;
use crate::bnn::hierarchy::{InstanceId, Role};
use crate::bnn::model::{Kind, Quantity, decimal};
use crate::hash::NameMap;
use crate::words::{counted, grouped, listed};

const MOST_PAIRS: usize = 4;

type IsOfKind = fn(Quantity) -> bool;

const FORWARD: [(&str, IsOfKind); 4] = [
    ("binary weights", |quantity| matches!(quantity, Quantity::Binary(_))),
    ("sums", |quantity| matches!(quantity, Quantity::Sum(_))),
    ("activations", |quantity| matches!(quantity, Quantity::Activation(_))),
    ("z", |quantity| matches!(quantity, Quantity::OutputSum(_))),
];

const BACKWARD: [(&str, IsOfKind); 5] = [
    ("loss", |quantity| quantity.is_loss() || quantity == Quantity::Rival),
    ("loss derivative", |quantity| matches!(quantity, Quantity::Derivative(_))),
    ("passed back to", |quantity| matches!(quantity, Quantity::Delta(_))),
    ("STE", |quantity| matches!(quantity, Quantity::Ste(_))),
    ("gradients", |quantity| matches!(quantity, Quantity::Gradient(_))),
];

/// A value without the fault and with it.
pub(crate) fn side_by_side([clean, faulty]: [f32; 2]) -> String {
    if clean.to_bits() == faulty.to_bits() {
        format!("stays {}", decimal(clean))
    } else {
        format!("{} -> {}", decimal(clean), decimal(faulty))
    }
}

/// The first few of some values, each with its name.
fn pairs(values: impl ExactSizeIterator<Item = (String, [f32; 2])>, most: usize) -> String {
    let more = values.len().saturating_sub(most);
    let shown = listed(values.take(most).map(|(name, values)| format!("{name} {}", side_by_side(values))), most);
    if more == 0 { shown } else { format!("{shown} and {} more", grouped(more)) }
}

/// The parts of one layer and kind that fire differently.
struct Group {
    name: String,
    parts: usize,
    /// The number of the group's parts at which the fault dies out.
    ends: usize,
    /// The others, if their value has a name.
    changed: Vec<InstanceId>,
}

impl FaultChain<'_> {
    pub fn story(&self) -> Vec<Line> {
        let spec = &self.hierarchy.spec;
        let changed = |(topic, test): (&'static str, IsOfKind)| {
            let parts =
                self.parts.iter().copied().filter(|&part| self.hierarchy.instances[part].quantity.is_some_and(test));
            (topic, self.changes(&Vec::from_iter(parts.filter(|part| !self.outcomes[part].dies_out)), MOST_PAIRS))
        };
        let flips = self.flips.iter().map(|&(flip, values)| (spec.flip_name(flip), values));
        let mut lines = vec![("fault", pairs(flips, MOST_PAIRS))];
        lines.extend(FORWARD.map(changed));
        let [clean, faulty] = self.predictions.each_ref().map(|prediction| spec.prediction_text(prediction));
        let is_kept = self.predictions[0] == self.predictions[1];
        lines.push(("prediction", if is_kept { format!("stays {clean}") } else { format!("{clean} -> {faulty}") }));
        if let Moment::Step(_) = self.moment {
            lines.extend(BACKWARD.map(changed));
            let weights = self.weights.iter().map(|&(weight, values)| (spec.shape.weight_name(weight).into(), values));
            lines.push(match self.weights.len() {
                0 => ("new weights", "all end as they would have".into()),
                _ => ("new weights", pairs(weights, MOST_PAIRS)),
            });
        }
        lines.push(("dies out at", self.endings()));
        Line::all(lines)
    }

    /// The parts at which a branch dies out: by name, or by their groups if they are many.
    fn endings(&self) -> String {
        if self.parts.is_empty() {
            return "the weight itself: every event fires as it would have".into();
        }
        let ends: Vec<_> = self.parts.iter().copied().filter(|part| self.outcomes[part].dies_out).collect();
        if ends.len() <= 2 * MOST_PAIRS {
            return listed(ends.iter().map(|&part| &self.hierarchy.instances[part].name), 2 * MOST_PAIRS);
        }
        let groups = self.by_group().into_iter().filter(|group| group.ends > 0);
        let counts = |group: Group| format!("{} ({} of {})", group.name, grouped(group.ends), grouped(group.parts));
        listed(groups.map(counts), 2 * MOST_PAIRS)
    }

    /// The groups of parts that the fault reaches, in their order.
    fn by_group(&self) -> Vec<Group> {
        let group_of = self.events.reading(self.hierarchy).groups(None);
        let mut positions = NameMap::default();
        let mut groups = Vec::new();
        for &part in &self.parts {
            let position = *positions.entry(group_of(part)).or_insert_with_key(|name: &String| {
                groups.push(Group { name: name.clone(), parts: 0, ends: 0, changed: Vec::new() });
                groups.len() - 1
            });
            let group = &mut groups[position];
            group.parts += 1;
            if self.outcomes[&part].dies_out {
                group.ends += 1;
            } else if self.value_name(part).is_some() {
                group.changed.push(part);
            }
        }
        groups
    }

    /// What a picture says of each group of several parts, by its name.
    pub fn notes(&self) -> NameMap<String, String> {
        let note = |Group { name, parts, ends, changed }| {
            let values = if changed.is_empty() { counted(parts, "part") } else { self.changes(&changed, 1) };
            (name, if ends == 0 { values } else { format!("{values}; dies out at {}", grouped(ends)) })
        };
        self.by_group().into_iter().filter(|group| group.parts > 1).map(note).collect()
    }

    /// The values of the first few of `parts`.
    fn changes(&self, parts: &[InstanceId], most: usize) -> String {
        let named = |part: &InstanceId| (self.value_name(*part).unwrap_or_default(), self.outcomes[part].values);
        pairs(parts.iter().map(named), most)
    }

    /// The name of the value that `part` gives, if the equations have one.
    fn value_name(&self, part: InstanceId) -> Option<String> {
        let instance = &self.hierarchy.instances[part];
        if matches!(instance.kind, Kind::Inputs | Kind::WeightUpdate) {
            return Some(instance.holder().into());
        }
        let wire = self.hierarchy.side(part, Role::Output).next()?;
        Some(instance.quantity?.name(instance.owner(), &self.hierarchy.wire_names[wire]))
    }
}
