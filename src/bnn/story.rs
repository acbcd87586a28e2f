//! A weight's chain as a story in causal order. Every value is read from the conditions that its events produce.

use serde::Serialize;

use super::Model;
use super::chain::Chain;
use super::kind::Kind;
use super::number::bit_pattern;
use super::plan::{Blueprint, Part, Quantity, rate_wire};
use super::wire::{Domain, Wire};
use crate::hash::NameMap;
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
    pub topic: &'static str,
    pub text: String,
}

/// A value that an event produced.
struct Fact<'a> {
    part: &'a Part,
    quantity: Quantity,
    value: i32,
}

fn signed(domain: Domain, value: i32) -> String {
    format!("{}{}", if value > 0 && domain == Domain::SIGN { "+" } else { "" }, domain.text(value))
}

impl Fact<'_> {
    fn shown(&self) -> String {
        signed(self.part.outputs[0].domain, self.value)
    }
}

impl Model {
    /// The value that firing `transition` leaves on `wire`.
    fn produced(&self, transition: TransitionId, wire: &Wire) -> Option<i32> {
        let port = wire.find(&self.net).ok()?;
        let outputs: Vec<_> = self.net.transition(transition).postset().collect();
        wire.domain.values().find(|&value| outputs.contains(&port.at(value)))
    }

    fn parts_by_name(&self) -> NameMap<&str, &Part> {
        self.parts.iter().map(|part| (part.name.as_str(), part)).collect()
    }

    /// Gives a function from an event's transition to the value that it produces, for a picture.
    pub(crate) fn captions(&self) -> impl Fn(TransitionId) -> Option<String> {
        let parts = self.parts_by_name();
        move |transition| {
            let part = parts.get(self.net.segment_of(transition)?)?;
            let wire = part.holds.first().filter(|_| part.kind == Kind::Inputs);
            if let Some(row) = wire.and_then(|_| self.net.transition(transition).name.rsplit('.').next()) {
                return Some(format!("row {row}"));
            }
            let wire = part.outputs.first().filter(|wire| wire.domain != Domain::Signal)?;
            Some(format!("= {}", signed(wire.domain, self.produced(transition, wire)?)))
        }
    }

    pub(crate) fn story(&self, chain: &Chain) -> Vec<Line> {
        let parts = self.parts_by_name();
        let events = chain.causes.iter().filter_map(|&id| Some((id, *parts.get(self.net.segment_of(id)?)?)));
        let fact = |(id, part): (_, &'_ Part)| Some((part.quantity?, self.produced(id, &part.outputs[0])?));
        let facts = events
            .clone()
            .filter_map(|event| fact(event).map(|(quantity, value)| Fact { part: event.1, quantity, value }));
        let facts: Vec<_> = facts.collect();
        let all = |test: fn(Quantity) -> bool| {
            let values = facts.iter().filter(|fact| test(fact.quantity));
            listed(values.map(|fact| format!("{} = {}", fact.part.owner, fact.shown())), MOST_VALUES)
        };
        let own = |quantity: Quantity| facts.iter().find(|fact| fact.quantity == quantity);
        let own_text = |quantity| own(quantity).map(Fact::shown).unwrap_or_default();
        let row = events.clone().find(|(_, part)| matches!(part.blueprint, Blueprint::Rows { .. }));
        let rate = own(Quantity::Step(chain.id)).and_then(|step| {
            let (scaling, _) = events.clone().find(|(_, part)| part.name == step.part.name)?;
            self.produced(scaling, &rate_wire()).map(|rate| Domain::RATE.text(rate))
        });
        let (real, step) = (own_text(Quantity::RealGradient(chain.id)), own_text(Quantity::Step(chain.id)));
        let ste = own_text(Quantity::Ste(chain.id));

        let mut lines = vec![
            ("row", row.map(|(load, part)| self.row(load, part)).unwrap_or_default()),
            ("binary weights", all(|quantity| matches!(quantity, Quantity::Binary(_)))),
            ("products", all(|quantity| matches!(quantity, Quantity::Product(_)))),
            ("sums", all(|quantity| matches!(quantity, Quantity::Sum(_)))),
            ("activations", all(|quantity| matches!(quantity, Quantity::Activation(_)))),
            ("z", all(|quantity| matches!(quantity, Quantity::OutputSum(_)))),
            ("prediction", all(|quantity| matches!(quantity, Quantity::Prediction(_)))),
            ("hinge loss", all(|quantity| matches!(quantity, Quantity::Loss(_)))),
            ("loss derivative", all(|quantity| matches!(quantity, Quantity::Derivative(_)))),
            ("passed back to", all(|quantity| matches!(quantity, Quantity::Delta(_)))),
            ("STE", format!("{ste}, because |{}| is {} 1", chain.before, if ste == "1" { "at most" } else { "above" })),
            (
                "gradient",
                format!("{} for the binary weight, times STE: {real}", own_text(Quantity::Gradient(chain.id))),
            ),
            ("J", format!("rate {} times gradient {real}: {step}", rate.unwrap_or_default())),
        ];
        if step == "0" {
            lines.push(("bypassed", self.why_bypassed(chain, &facts)));
        } else {
            let stages = self.stages(chain);
            let (first, second) = stages.split_at(stages.len().div_ceil(2));
            lines.extend([("subtraction", first.join(", ") + ","), ("", second.join(", ") + " (events)")]);
        }
        lines.extend([
            ("weight", format!("{} -> {}", chain.before, chain.after)),
            ("bits", format!("{} -> {}", bit_pattern(chain.before), bit_pattern(chain.after))),
            ("concurrent", self.bystanders(chain, &parts)),
        ]);
        lines.into_iter().filter(|(_, text)| !text.is_empty()).map(|(topic, text)| Line { topic, text }).collect()
    }

    fn row(&self, load: TransitionId, part: &Part) -> String {
        let (inputs, labels) = part.outputs.split_at(self.spec.shape.inputs());
        let shown = |wire: &Wire| self.produced(load, wire).map(|value| signed(wire.domain, value));
        let (inputs, labels) = (inputs.iter().filter_map(shown), labels.iter().step_by(2).filter_map(shown));
        format!("inputs {}; label {}", listed(inputs, 24), listed(labels, 12))
    }

    fn why_bypassed(&self, chain: &Chain, facts: &[Fact]) -> String {
        let is_zero = |quantity| facts.iter().any(|fact| fact.quantity == quantity && fact.value == 0);
        let mut losses = facts.iter().filter(|fact| matches!(fact.quantity, Quantity::Loss(_)));
        let neuron = chain.weight.split('.').next().unwrap_or_default();
        let no_delta =
            |fact: &Fact| matches!(fact.quantity, Quantity::Delta(_)) && fact.part.owner == neuron && fact.value == 0;
        let no_loss = losses.all(|loss| loss.value == 0);
        let reasons = [
            (no_loss, "zero loss"),
            (!no_loss && facts.iter().any(no_delta), "the paths back to its neuron sum to zero"),
            (is_zero(Quantity::Product(chain.id)), "zero input"),
            (is_zero(Quantity::Ste(chain.id)), "the STE is 0"),
        ];
        let reasons: Vec<_> = reasons.iter().filter(|(applies, _)| *applies).map(|&(_, reason)| reason).collect();
        format!("J is 0, so nothing is subtracted: {}", reasons.join(" and "))
    }

    fn stages(&self, chain: &Chain) -> Vec<String> {
        let count = |stage: &str| {
            let prefix = format!("{}.{stage}.", chain.weight);
            chain.causes.iter().filter(|&&id| self.net.transition(id).name.starts_with(&prefix)).count()
        };
        STAGES.iter().map(|(stage, title)| format!("{title} {}", count(stage))).collect()
    }

    fn bystanders(&self, chain: &Chain, parts: &NameMap<&str, &Part>) -> String {
        let events = chain.bystanders.iter().filter_map(|&id| parts.get(self.net.segment_of(id)?));
        let events = events.filter(|part| part.kind != Kind::NextVector);
        let mut updates: Vec<_> =
            events.clone().filter(|part| part.kind == Kind::WeightUpdate).map(|part| &part.owner).collect();
        updates.dedup();
        match events.count() {
            0 => String::new(),
            count => {
                format!("{} did not matter: the updates of {}", counted(count, "event"), listed(updates, MOST_VALUES))
            }
        }
    }
}
