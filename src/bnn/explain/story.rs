//! A weight's chain as a story in causal order. Every value is read from the conditions that its events produce.

use serde::Serialize;

use super::chain::Chain;
use super::fact::Fact;
use crate::bnn::hierarchy::Role;
use crate::bnn::model::{Kind, Quantity, bit_pattern};
use crate::net::TransitionId;
use crate::words::{counted, listed};

/// More values than this on one line are summed up as a count.
const MOST_VALUES: usize = 6;

const STAGES: [(&str, &str); 9] = [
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

impl Chain<'_> {
    /// The value that an event of `transition` produces, for a picture.
    pub fn caption(&self, transition: TransitionId) -> Option<String> {
        let event = self.transitions[transition];
        if self.loads_row(event) {
            return Some(format!("row {}", self.net.transition(transition).name.rsplit('.').next()?));
        }
        Some(format!("= {}", self.produced(event, Role::Output).next()?.shown()))
    }

    pub fn story(&self) -> Vec<Line> {
        let facts = self.facts();
        let all = |test: fn(Quantity) -> bool| {
            let values = facts.iter().filter(|fact| test(fact.quantity));
            listed(values.map(|fact| self.term(fact.value)), MOST_VALUES)
        };
        let own = |quantity: Quantity| facts.iter().find(|fact| fact.quantity == quantity);
        let own_text = |quantity| own(quantity).map(|fact| self.term(fact.value)).unwrap_or_default();
        let is_zero = |quantity| own(quantity).is_some_and(|fact| fact.value.number == 0);
        let rate = own(Quantity::Step(self.id)).and_then(|step| self.produced(step.event, Role::State).next());
        let real = own_text(Quantity::RealGradient(self.id));
        let step = own_text(Quantity::Step(self.id));
        let ste = own_text(Quantity::Ste(self.id));
        let size = if is_zero(Quantity::Ste(self.id)) { "above" } else { "at most" };

        let mut summary = Vec::new();
        let mut lines = Vec::new();
        if self.is_wide() {
            summary = self.summary(&facts);
        } else {
            let (inputs, labels) = self.row();
            let [inputs, labels] = [(inputs, 12), (labels, MOST_VALUES)]
                .map(|(values, most)| listed(values.iter().map(|&value| self.term(value)), most));
            lines.extend([
                ("row", format!("inputs {inputs}; label {labels}")),
                ("binary weights", all(|quantity| matches!(quantity, Quantity::Binary(_)))),
                ("products", all(|quantity| matches!(quantity, Quantity::Product(_)))),
                ("sums", all(|quantity| matches!(quantity, Quantity::Sum(_)))),
                ("activations", all(|quantity| matches!(quantity, Quantity::Activation(_)))),
            ]);
        }
        lines.extend([
            ("z", all(|quantity| matches!(quantity, Quantity::OutputSum(_)))),
            ("prediction", all(|quantity| matches!(quantity, Quantity::Prediction(_)))),
            ("hinge loss", all(|quantity| matches!(quantity, Quantity::Loss(_)))),
            ("loss derivative", all(|quantity| matches!(quantity, Quantity::Derivative(_)))),
            ("passed back to", all(|quantity| matches!(quantity, Quantity::Delta(_)))),
            ("STE", format!("{ste}, because |{}| is {size} 1", self.before)),
            ("gradient", format!("{} for the binary weight, times STE: {real}", own_text(Quantity::Gradient(self.id)))),
            ("J", format!("{} times that gradient: {step}", rate.map(|rate| self.term(rate)).unwrap_or_default())),
        ]);
        if is_zero(Quantity::Step(self.id)) {
            lines.push(("bypassed", self.why_bypassed(&facts)));
        } else {
            let stages = self.stages();
            let (first, second) = stages.split_at(stages.len().div_ceil(2));
            lines.extend([("subtraction", first.join(", ") + ","), ("", second.join(", ") + " (events)")]);
        }
        lines.extend([
            ("weight", format!("{} -> {}", self.before, self.after)),
            ("bits", format!("{} -> {}", bit_pattern(self.before), bit_pattern(self.after))),
            ("concurrent", self.bystanders()),
        ]);
        let lines =
            lines.into_iter().filter(|(_, text)| !text.is_empty()).map(|(topic, text)| (topic.to_owned(), text));
        summary.into_iter().chain(lines).map(|(topic, text)| Line { topic, text }).collect()
    }

    fn why_bypassed(&self, facts: &[Fact]) -> String {
        let is_zero = |quantity| facts.iter().any(|fact| fact.quantity == quantity && fact.value.number == 0);
        let mut losses = facts.iter().filter(|fact| matches!(fact.quantity, Quantity::Loss(_)));
        let neuron = self.weight.split('.').next().unwrap_or_default();
        let no_delta = |fact: &Fact| {
            matches!(fact.quantity, Quantity::Delta(_)) && fact.part.owner() == neuron && fact.value.number == 0
        };
        let no_loss = losses.all(|loss| loss.value.number == 0);
        let reasons = [
            (no_loss, "zero loss"),
            (!no_loss && facts.iter().any(no_delta), "the paths back to its neuron sum to zero"),
            (is_zero(Quantity::Product(self.id)), "zero input"),
            (is_zero(Quantity::Ste(self.id)), "the STE is 0"),
        ];
        let reasons: Vec<_> = reasons.iter().filter(|(applies, _)| *applies).map(|&(_, reason)| reason).collect();
        format!("J is 0, so nothing is subtracted: {}", reasons.join(" and "))
    }

    fn stages(&self) -> Vec<String> {
        let hierarchy = self.hierarchy;
        let own = self.causes.iter().filter(|event| hierarchy.instances[event.instance].kind == Kind::WeightUpdate);
        let names: Vec<_> = own.map(|&event| hierarchy.transition_name(event)).collect();
        let count = |stage: &str| {
            let prefix = format!("{}.{stage}.", self.weight);
            names.iter().filter(|name| name.starts_with(&prefix)).count()
        };
        STAGES.iter().map(|(stage, title)| format!("{title} {}", count(stage))).collect()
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
