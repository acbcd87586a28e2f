//! A chain with too many parts to name, summed up by layer and segment.

use super::fact::{Fact, Reading};
use crate::bnn::hierarchy::{Instance, InstanceId};
use crate::bnn::model::{Kind, Loss, Name, Output, Quantity, Threshold};
use crate::hash::NameMap;
use crate::words::{counted, grouped, listed};

/// A past with more parts than this is summed up.
const MOST_PARTS: usize = 200;
const CLOSEST_SUMS: usize = 6;
/// More values than this on one line are summed up as a count.
pub(super) const MOST_VALUES: usize = 6;

/// The layer of each neuron, by its name.
struct Layers(NameMap<Name, usize>);

impl Layers {
    fn of(&self, part: &Instance) -> Option<usize> {
        self.0.get(part.name.split('.').next()?).copied()
    }
}

impl<'a> Reading<'a> {
    /// The few of `sums` that are nearest to their thresholds, and all that are as near.
    pub(super) fn closest_to_flipping<'b>(&self, sums: impl Iterator<Item = &'b Fact<'b>>) -> Vec<String> {
        let distance = |fact: &&Fact| self.threshold_of(fact).distance(fact.value.number);
        // The sign of an output's sum decides nothing if the largest wins.
        let has_sign = self.hierarchy.spec.rule.output == Output::Sign;
        let mut sums: Vec<_> = sums.filter(|fact| has_sign || fact.part.kind != Kind::OutputSum).collect();
        sums.sort_by_key(distance);
        let farthest = sums.iter().take(CLOSEST_SUMS).map(distance).max();
        let closest = sums.iter().take_while(|fact| Some(distance(fact)) <= farthest);
        closest.map(|fact| self.sum_with_threshold(fact)).collect()
    }

    /// The threshold of the neuron whose sum is `fact`.
    pub(super) fn threshold_of(&self, fact: &Fact) -> Threshold {
        match fact.quantity {
            Quantity::Sum(neuron) | Quantity::OutputSum(neuron) => self.hierarchy.spec.threshold(neuron),
            _ => Threshold::SIGN,
        }
    }

    /// Such as `h3.s=12`, or in an imported network `h3.s=12 (high from 14)`.
    fn sum_with_threshold(&self, fact: &Fact) -> String {
        let Threshold { at, rises } = self.threshold_of(fact);
        let side = if rises { "from" } else { "below" };
        let threshold = self.hierarchy.spec.is_imported().then(|| format!(" (high {side} {at})"));
        self.term(fact.value) + &threshold.unwrap_or_default()
    }

    /// The line for the sums that are `closest`, if there are any.
    pub(super) fn nearest_to_flip(&self, closest: Vec<String>) -> Option<(String, String)> {
        let (most, remark) = match self.hierarchy.spec.is_imported() {
            true => (CLOSEST_SUMS / 2, ""),
            false => (CLOSEST_SUMS, " (the sign changes between -1 and 0)"),
        };
        (!closest.is_empty()).then(|| ("nearest to flip".into(), listed(&closest, most) + remark))
    }

    pub fn is_wide(&self) -> bool {
        self.events.chunk_by(|a, b| a.instance == b.instance).count() > MOST_PARTS
    }

    fn layers(&self) -> Layers {
        Layers(self.hierarchy.spec.shape.neurons().map(|neuron| (neuron.name(), neuron.layer)).collect())
    }

    /// Gives a function from a part to its group, such as `layer 1: sum`. The parts that work out the update of the weight
    /// `own` keep their names.
    pub fn groups<'b>(self, own: Option<&'b str>) -> impl Fn(InstanceId) -> String + use<'b, 'a> {
        let layers = self.layers();
        move |part| {
            let part = &self.hierarchy.instances[part];
            let word = part.name.rsplit('.').next().unwrap_or_default();
            let stage = word.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches("_of");
            match layers.of(part) {
                Some(_) if Some(part.holder()) == own && !part.kind.is_inference() => part.name.to_string(),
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
            let closest = self.closest_to_flipping(sums);
            if !closest.is_empty() {
                let note = format!("nearest to flip: {}", closest[..closest.len().min(2)].join(", "));
                notes.insert(format!("layer {layer}: sum"), note);
            }
        }
        notes
    }

    /// The row, what bears on the update, each layer, and the sums that came closest to the other sign.
    fn summary(&self, facts: &[Fact]) -> Vec<(String, String)> {
        let is = |test: fn(Quantity) -> bool| facts.iter().filter(move |fact| test(fact.quantity));
        let (inputs, labels) = self.row();
        let ones = grouped(inputs.iter().filter(|input| input.number == 1).count());
        let labels = with_labels(listed(labels.iter().map(|label| label.shown()), 12));
        let parts = self.events.iter().map(|event| &self.hierarchy.instances[event.instance]);
        let forks = parts.filter(|part| part.kind == Kind::Inputs && part.name.ends_with(".fork")).count();
        let binaries = is(|quantity| matches!(quantity, Quantity::Binary(_)));
        let effective = is(|quantity| matches!(quantity, Quantity::Product(_))).filter(|fact| fact.value.number != 0);
        let bearing = [counted(forks, "input"), counted(binaries.clone().count(), "weight")].join(" and ");
        let mut lines = vec![
            ("row".into(), format!("{ones} of {} are 1{labels}", counted(inputs.len(), "input"))),
            ("bearing on it".into(), format!("{bearing}, of which {} add to a sum", grouped(effective.count()))),
        ];

        let layers = self.layers();
        let sums = is(|quantity| matches!(quantity, Quantity::Sum(_) | Quantity::OutputSum(_)));
        let mut by_layer = vec![[Vec::new(), Vec::new()]; self.hierarchy.spec.shape.layers.len()];
        for (side, fact) in binaries.map(|fact| (0, fact)).chain(sums.clone().map(|fact| (1, fact))) {
            by_layer[layers.of(fact.part).unwrap_or(0)][side].push(fact);
        }
        for (layer, [weights, sums]) in by_layer.iter().enumerate() {
            let numbers = sums.iter().map(|sum| sum.value.number);
            let Some((low, high)) = numbers.clone().min().zip(numbers.max()) else { continue };
            let is_high = |fact: &&&Fact| self.threshold_of(fact).is_high(fact.value.number);
            let [positive, firing] = [weights, sums].map(|facts| grouped(facts.iter().filter(is_high).count()));
            let range = if low == high { format!("of {low}") } else { format!("from {low} to {high}") };
            let [weights, sums] = [counted(weights.len(), "weight"), counted(sums.len(), "sum")];
            lines.push((
                format!("layer {layer}"),
                format!("{weights}, {positive} with sign +1; {sums} {range}, {firing} with sign +1"),
            ));
        }

        let closest = self.closest_to_flipping(sums);
        lines.extend(self.nearest_to_flip(closest));
        lines
    }

    /// The values of all the facts of one kind, as many as fit on a line.
    pub(super) fn all(&self, facts: &[Fact], test: fn(Quantity) -> bool) -> String {
        let rule = self.hierarchy.spec.rule;
        // Where outputs are compared, all but one or two have the same prediction or derivative.
        let is_telling = |fact: &&Fact| match fact.quantity {
            Quantity::Prediction(_) if rule.output == Output::Argmax => fact.value.number == 1,
            Quantity::Derivative(_) if rule.loss == Loss::Multiclass => fact.value.number != 0,
            _ => true,
        };
        let mut own = facts.iter().filter(|fact| test(fact.quantity)).filter(is_telling).peekable();
        let are_compared =
            rule.output == Output::Argmax && own.peek().is_some_and(|fact| fact.part.kind == Kind::OutputSum);
        listed(own.map(|fact| self.term(fact.value)), if are_compared { 2 * MOST_VALUES } else { MOST_VALUES })
    }

    /// The lines of the story from the row to the predictions: value by value, or summed up.
    pub(super) fn inference(&self, facts: &[Fact]) -> Vec<(String, String)> {
        let all = |test| self.all(facts, test);
        let mut summary = Vec::new();
        let mut lines = Vec::new();
        if self.is_wide() {
            summary = self.summary(facts);
        } else {
            let (inputs, labels) = self.row();
            let [inputs, labels] = [(inputs, 12), (labels, MOST_VALUES)]
                .map(|(values, most)| listed(values.iter().map(|&value| self.term(value)), most));
            lines.extend([
                ("row", format!("inputs {inputs}{}", with_labels(labels))),
                ("binary weights", all(|quantity| matches!(quantity, Quantity::Binary(_)))),
                ("products", all(|quantity| matches!(quantity, Quantity::Product(_)))),
                ("sums", all(|quantity| matches!(quantity, Quantity::Sum(_)))),
                ("activations", all(|quantity| matches!(quantity, Quantity::Activation(_)))),
            ]);
        }
        lines.extend([
            ("z", all(|quantity| matches!(quantity, Quantity::OutputSum(_)))),
            ("largest z", all(|quantity| quantity == Quantity::Winner)),
        ]);
        summary.extend(lines.into_iter().map(|(topic, text)| (topic.to_owned(), text)));
        summary
    }
}

/// What the line of a row says of its `labels`.
fn with_labels(labels: String) -> String {
    if labels.is_empty() { labels } else { format!("; label {labels}") }
}
