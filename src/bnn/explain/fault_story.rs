//! The causal future of a fault as a story, with each value as it is without the fault and with it.

use super::future::{FaultChain, Moment};
use super::story::Line;
use crate::bnn::model::{Quantity, decimal};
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

/// The first few of `count` values, each with its name.
fn pairs(count: usize, values: impl Iterator<Item = (String, [f32; 2])>) -> String {
    let shown =
        Vec::from_iter(values.take(MOST_PAIRS).map(|(name, values)| format!("{name} {}", side_by_side(values))));
    match count - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {} more", shown.join(", "), grouped(more)),
    }
}

impl FaultChain<'_> {
    pub fn story(&self) -> Vec<Line> {
        let spec = &self.hierarchy.spec;
        let changed = |(topic, test): (&'static str, IsOfKind)| {
            let is_changed = |part: &&_| {
                self.hierarchy.instances[**part].quantity.is_some_and(test) && !self.outcomes[*part].dies_out
            };
            let parts = self.parts.iter().filter(is_changed);
            (
                topic,
                pairs(parts.clone().count(), parts.map(|&part| (self.value_name(part), self.outcomes[&part].values))),
            )
        };
        let flips = self.flips.iter().map(|&(flip, values)| (spec.flip_name(flip), values));
        let mut lines = vec![("fault", pairs(self.flips.len(), flips))];
        lines.extend(FORWARD.map(changed));
        let [clean, faulty] = self.predictions.each_ref().map(|prediction| spec.prediction_text(prediction));
        let is_kept = self.predictions[0] == self.predictions[1];
        lines.push(("prediction", if is_kept { format!("stays {clean}") } else { format!("{clean} -> {faulty}") }));
        if let Moment::Step(_) = self.moment {
            lines.extend(BACKWARD.map(changed));
            let weights = self.weights.iter().map(|&(weight, values)| (spec.shape.weight_name(weight).into(), values));
            lines.push(match self.weights.len() {
                0 => ("new weights", "all end as they would have".into()),
                count => ("new weights", pairs(count, weights)),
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
        let groups = self.by_group().into_iter().filter(|&(_, _, ends)| ends > 0);
        listed(
            groups.map(|(name, parts, ends)| format!("{name} ({} of {})", grouped(ends), grouped(parts))),
            2 * MOST_PAIRS,
        )
    }

    /// Each group in order, with the number of its parts that differ, and of those at which the fault dies out.
    fn by_group(&self) -> Vec<(String, usize, usize)> {
        let group = self.events.reading(self.hierarchy).groups(None);
        let mut positions = NameMap::default();
        let mut groups = Vec::new();
        for &part in &self.parts {
            let position = *positions.entry(group(part)).or_insert_with_key(|name: &String| {
                groups.push((name.clone(), 0, 0));
                groups.len() - 1
            });
            groups[position].1 += 1;
            groups[position].2 += usize::from(self.outcomes[&part].dies_out);
        }
        groups
    }

    /// What a picture says of each group of several parts, by its name.
    pub fn notes(&self) -> NameMap<String, String> {
        let note = |(name, parts, ends): (String, usize, usize)| match ends {
            0 => (name, counted(parts, "part")),
            _ => (name, format!("{}, dies out at {}", counted(parts, "part"), grouped(ends))),
        };
        self.by_group().into_iter().filter(|&(_, parts, _)| parts > 1).map(note).collect()
    }
}
