//! A weight's chain as a story in causal order. Every value is read from the conditions that its events produce.

use serde::Serialize;

use super::chain::UpdateChain;
use super::fact::Fact;
use super::summary::MOST_VALUES;
use crate::bnn::hierarchy::Role;
use crate::bnn::model::{Counter, Kind, Optimiser, Quantity};
use crate::words::{counted, listed};

/// The stages of an update, by the names of their transitions and in words.
const COUNTING: [(&str, &str); 4] =
    [("update", "load the gradient"), ("compare", "compare"), ("new_sign", "new sign"), ("count", "count")];
const SUBTRACTION: [(&str, &str); 9] = [
    ("update", "load J"),
    ("compare", "compare"),
    ("new_sign", "new sign"),
    ("align_w", "align w"),
    ("align_j", "align J"),
    ("arithmetic", "add or subtract"),
    ("normalise", "normalise"),
    ("round", "round"),
    ("new_exponent", "new exponent"),
];

#[derive(Debug, Serialize)]
pub(crate) struct Line {
    pub topic: String,
    pub text: String,
}

impl Line {
    /// Makes a story from (topic, text) pairs, skipping those whose text is empty.
    pub(super) fn all(lines: impl IntoIterator<Item = (impl Into<String>, String)>) -> Vec<Self> {
        lines
            .into_iter()
            .filter(|(_, text)| !text.is_empty())
            .map(|(topic, text)| Self { topic: topic.into(), text })
            .collect()
    }
}

impl UpdateChain<'_> {
    pub fn story(&self) -> Vec<Line> {
        let reading = self.reading();
        let facts = reading.facts();
        let all = |test| reading.all(&facts, test);
        let pattern = |weight| format!("{:#010x}", self.hierarchy.spec.optimiser.pattern(weight));
        let mut lines = Vec::from([
            ("prediction", all(|quantity| matches!(quantity, Quantity::Prediction(_)))),
            ("hinge loss", all(|quantity| matches!(quantity, Quantity::Loss(_)))),
            ("multiclass loss", all(|quantity| matches!(quantity, Quantity::Rival | Quantity::MulticlassLoss))),
            ("loss derivative", all(|quantity| matches!(quantity, Quantity::Derivative(_)))),
            ("window", all(|quantity| matches!(quantity, Quantity::InWindow(_)))),
            ("passed back to", all(|quantity| matches!(quantity, Quantity::Delta(_)))),
        ]);
        lines.extend(self.descent(&facts));
        lines.extend([
            ("weight", format!("{} -> {}", self.before, self.after)),
            ("bits", [self.before, self.after].map(pattern).join(" -> ")),
            ("concurrent", self.bystanders()),
        ]);
        Line::all(
            reading.inference(&facts).into_iter().chain(lines.into_iter().map(|(topic, text)| (topic.into(), text))),
        )
    }

    /// The lines of the story from the gradient to the end of the update.
    fn descent(&self, facts: &[Fact]) -> Vec<(&'static str, String)> {
        let reading = self.reading();
        let own = |quantity: Quantity| facts.iter().find(|fact| fact.quantity == quantity);
        let own_text = |quantity| own(quantity).map(|fact| reading.term(fact.value)).unwrap_or_default();
        let is_zero = |quantity| own(quantity).is_some_and(|fact| fact.value.number == 0);
        let gradient = own_text(Quantity::Gradient(self.id));
        if let Optimiser::Counter(Counter { range }) = self.hierarchy.spec.optimiser {
            let mut lines = vec![("gradient", gradient)];
            if is_zero(Quantity::Gradient(self.id)) {
                lines.push((
                    "bypassed",
                    format!("the gradient is 0, so nothing is counted: {}", self.why_bypassed(facts)),
                ));
            } else {
                lines.push(("counting", self.stages_text().join(", ") + " (events)"));
                lines.extend((self.before == self.after).then(|| ("clipped", format!("the range ends at {range}"))));
            }
            return lines;
        }
        let rate = own(Quantity::Step(self.id)).and_then(|step| reading.produced(step.event, Role::State).next());
        let rate = rate.map(|rate| reading.term(rate)).unwrap_or_default();
        let size = if is_zero(Quantity::Ste(self.id)) { "above" } else { "at most" };
        let [ste, real, step] =
            [Quantity::Ste, Quantity::RealGradient, Quantity::Step].map(|kind| own_text(kind(self.id)));
        let mut lines = vec![
            ("STE", format!("{ste}, because |{}| is {size} 1", self.before)),
            ("gradient", format!("{gradient} for the binary weight, times STE: {real}")),
            ("J", format!("{rate} times that gradient: {step}")),
        ];
        if is_zero(Quantity::Step(self.id)) {
            lines.push(("bypassed", format!("J is 0, so nothing is subtracted: {}", self.why_bypassed(facts))));
        } else {
            let stages = self.stages_text();
            let (first, second) = stages.split_at(stages.len().div_ceil(2));
            lines.extend([("subtraction", first.join(", ") + ","), ("", second.join(", ") + " (events)")]);
        }
        lines
    }

    fn why_bypassed(&self, facts: &[Fact]) -> String {
        let is_zero = |quantity| facts.iter().any(|fact| fact.quantity == quantity && fact.value.number == 0);
        let mut losses = facts.iter().filter(|fact| fact.quantity.is_loss());
        let neuron = self.weight.split('.').next().unwrap_or_default();
        let has_zero = |is_kind: fn(Quantity) -> bool| {
            facts.iter().any(|fact| is_kind(fact.quantity) && fact.part.owner() == neuron && fact.value.number == 0)
        };
        let no_loss = losses.all(|loss| loss.value.number == 0);
        let is_outside = has_zero(|quantity| matches!(quantity, Quantity::InWindow(_)));
        let no_delta = !no_loss && !is_outside && has_zero(|quantity| matches!(quantity, Quantity::Delta(_)));
        let no_derivative = !no_loss && has_zero(|quantity| matches!(quantity, Quantity::Derivative(_)));
        let reasons = [
            (no_loss, "zero loss"),
            (is_outside, "its neuron's sum is outside the window"),
            (no_delta, "the paths back to its neuron sum to zero"),
            (no_derivative, "its output is neither the class nor its rival"),
            (is_zero(Quantity::Product(self.id)), "zero input"),
            (is_zero(Quantity::Ste(self.id)), "the STE is 0"),
        ];
        let reasons: Vec<_> = reasons.iter().filter(|(applies, _)| *applies).map(|&(_, reason)| reason).collect();
        reasons.join(" and ")
    }

    fn stages_text(&self) -> Vec<String> {
        self.stages().into_iter().map(|(title, count)| format!("{title} {count}")).collect()
    }

    /// The stages of the update, each with its number of events.
    pub fn stages(&self) -> Vec<(&'static str, usize)> {
        let hierarchy = self.hierarchy;
        let stages: &[_] = if hierarchy.spec.optimiser.sgd().is_some() { &SUBTRACTION } else { &COUNTING };
        let own = self.causes.iter().filter(|event| hierarchy.instances[event.instance].kind == Kind::WeightUpdate);
        let names: Vec<_> = own.map(|&event| hierarchy.transition_name(event)).collect();
        let count = |stage: &str| {
            let prefix = format!("{}.{stage}.", self.weight);
            names.iter().filter(|name| name.starts_with(&prefix)).count()
        };
        stages.iter().map(|&(stage, title)| (title, count(stage))).collect()
    }

    fn bystanders(&self) -> String {
        let events = self.bystanders.iter().map(|event| &self.hierarchy.instances[event.instance]);
        let events = events.filter(|part| part.kind != Kind::NextVector);
        let mut updates: Vec<_> =
            events.clone().filter(|part| part.kind == Kind::WeightUpdate).map(|part| part.owner()).collect();
        updates.dedup();
        match events.count() {
            0 => String::new(),
            count => {
                format!("{} did not matter: the updates of {}", counted(count, "event"), listed(updates, MOST_VALUES))
            }
        }
    }
}
