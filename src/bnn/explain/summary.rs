//! A chain with too many parts to name, summed up by layer and segment.

use super::chain::Chain;
use super::fact::Fact;
use crate::bnn::hierarchy::Instance;
use crate::bnn::model::{Kind, Name, Quantity};
use crate::hash::NameMap;
use crate::net::TransitionId;
use crate::words::{counted, grouped, listed};

/// A past with more parts than this is summed up.
const MOST_PARTS: usize = 200;
const CLOSEST_SUMS: usize = 6;

/// The layer of each neuron, by its name.
struct Layers(NameMap<Name, usize>);

impl Layers {
    fn of(&self, part: &Instance) -> Option<usize> {
        self.0.get(part.name.split('.').next()?).copied()
    }
}

impl Chain<'_> {
    /// The few of `sums` that are nearest to the change of sign between -1 and 0, and all that are as near.
    fn closest_to_flipping<'a>(&self, sums: impl Iterator<Item = &'a Fact<'a>>) -> Vec<String> {
        let distance = |fact: &&Fact| (2 * fact.value.number + 1).abs();
        let mut sums: Vec<_> = sums.collect();
        sums.sort_by_key(distance);
        let farthest = sums.iter().take(CLOSEST_SUMS).map(distance).max();
        let closest = sums.iter().take_while(|fact| Some(distance(fact)) <= farthest);
        closest.map(|fact| self.term(fact.value)).collect()
    }

    pub fn is_wide(&self) -> bool {
        self.causes.chunk_by(|a, b| a.instance == b.instance).count() > MOST_PARTS
    }

    pub fn is_one_step(&self) -> bool {
        self.past.events().len() == self.causes.len()
    }

    fn layers(&self) -> Layers {
        Layers(self.hierarchy.spec.shape.neurons().map(|neuron| (neuron.name(), neuron.layer)).collect())
    }

    /// Gives a function from an event's transition to its group, such as `layer 1: sum`. The parts that work out the
    /// weight's own update keep their names.
    pub fn groups(&self) -> impl Fn(TransitionId) -> String {
        let layers = self.layers();
        move |transition| {
            let part = &self.hierarchy.instances[self.transitions[transition].instance];
            let word = part.name.rsplit('.').next().unwrap_or_default();
            let stage = word.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches("_of");
            match layers.of(part) {
                Some(_) if part.holder() == self.weight && !part.kind.is_inference() => part.name.to_string(),
                Some(layer) => format!("layer {layer}: {stage}"),
                None if part.kind == Kind::Inputs && !part.holder().is_empty() => format!("inputs: {stage}"),
                None if !part.owner().is_empty() => part.owner().to_owned(),
                None => part.name.to_string(),
            }
        }
    }

    /// What a picture says of some groups, by their names, in place of the number of events.
    pub fn notes(&self) -> NameMap<String, String> {
        let layers = self.layers();
        let facts = self.facts();
        let mut notes =
            NameMap::from_iter([("inputs: fork".into(), counted(self.hierarchy.spec.shape.inputs(), "input"))]);
        for layer in 1..self.hierarchy.spec.shape.layers.len() {
            let own = facts.iter().filter(|fact| layers.of(fact.part) == Some(layer));
            let weights = own.clone().filter(|fact| matches!(fact.quantity, Quantity::Binary(_))).count();
            let sums = own.filter(|fact| matches!(fact.quantity, Quantity::Sum(_) | Quantity::OutputSum(_)));
            notes.insert(format!("layer {layer}: binarise"), counted(weights, "weight"));
            notes.insert(
                format!("layer {layer}: sum"),
                format!(
                    "nearest to flip: {}",
                    self.closest_to_flipping(sums).into_iter().take(2).collect::<Vec<_>>().join(", ")
                ),
            );
        }
        notes
    }

    /// The row, what bears on the update, each layer, and the sums that came closest to the other sign.
    pub(super) fn summary(&self, facts: &[Fact]) -> Vec<(String, String)> {
        let is = |test: fn(Quantity) -> bool| facts.iter().filter(move |fact| test(fact.quantity));
        let (inputs, labels) = self.row();
        let ones = grouped(inputs.iter().filter(|input| input.number == 1).count());
        let labels = listed(labels.iter().map(|label| label.shown()), 12);
        let parts = self.causes.iter().map(|event| &self.hierarchy.instances[event.instance]);
        let forks = parts.filter(|part| part.kind == Kind::Inputs && !part.holder().is_empty()).count();
        let binaries = is(|quantity| matches!(quantity, Quantity::Binary(_)));
        let effective = is(|quantity| matches!(quantity, Quantity::Product(_))).filter(|fact| fact.value.number != 0);
        let bearing = [counted(forks, "input"), counted(binaries.clone().count(), "weight")].join(" and ");
        let mut lines = vec![
            ("row".into(), format!("{ones} of {} are 1; label {labels}", counted(inputs.len(), "input"))),
            ("bearing on it".into(), format!("{bearing}, of which {} add to a sum", grouped(effective.count()))),
        ];

        let layers = self.layers();
        let sums = is(|quantity| matches!(quantity, Quantity::Sum(_) | Quantity::OutputSum(_)));
        let mut by_layer = vec![[Vec::new(), Vec::new()]; self.hierarchy.spec.shape.layers.len()];
        for (side, fact) in binaries.map(|fact| (0, fact)).chain(sums.clone().map(|fact| (1, fact))) {
            by_layer[layers.of(fact.part).unwrap_or(0)][side].push(fact.value.number);
        }
        for (layer, [weights, sums]) in by_layer.iter().enumerate() {
            let Some((low, high)) = sums.iter().min().zip(sums.iter().max()) else { continue };
            let [positive, firing] =
                [weights, sums].map(|values| grouped(values.iter().filter(|&&value| value >= 0).count()));
            let range = if low == high { format!("of {low}") } else { format!("from {low} to {high}") };
            let [weights, sums] = [counted(weights.len(), "weight"), counted(sums.len(), "sum")];
            lines.push((
                format!("layer {layer}"),
                format!("{weights}, {positive} with sign +1; {sums} {range}, {firing} with sign +1"),
            ));
        }

        let closest = self.closest_to_flipping(sums);
        lines.push((
            "nearest to flip".into(),
            format!("{} (the sign changes between -1 and 0)", listed(closest, CLOSEST_SUMS)),
        ));
        lines
    }
}
