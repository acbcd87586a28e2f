//! Why a row is predicted as it is: the causal past of its prediction.

use super::error::ChainError;
use super::events::{Events, Run};
use super::fact::{Fact, Reading};
use super::story::Line;
use super::summary::MOST_VALUES;
use crate::bnn::faults::Sufficient;
use crate::bnn::hierarchy::{Hierarchy, Role};
use crate::bnn::model::{Neuron, Output, Prediction, Quantity};
use crate::format::clipped;
use crate::hash::Map;
use crate::limits::Limits;
use crate::words::{counted, grouped, listed};

const MOST_INPUTS: usize = 16;

pub(crate) struct PredictionChain<'a> {
    pub hierarchy: &'a Hierarchy,
    /// The position of the row in the data, from 0.
    pub row: usize,
    pub prediction: Prediction,
    pub events: Events,
    /// The inputs that force the prediction, if they were asked for.
    pub sufficient: Option<Sufficient>,
}

impl Hierarchy {
    /// The weights must be pinned, and the parts those of inference. Each of them is a cause of some output's prediction.
    pub(crate) fn prediction_chain(&self, row: usize, limits: &Limits) -> Result<PredictionChain<'_>, ChainError> {
        let run = Run::of(&self.start_of_row(row)?, row, &[], limits)?;
        let parts: Vec<_> = run.parts.iter().map(|&part| (part, run.firings[part].to_vec())).collect();
        let events = Events::of(self, &parts, |part| self.side(part, Role::Output).collect(), limits)?;
        Ok(PredictionChain { hierarchy: self, row, prediction: run.prediction(), events, sufficient: None })
    }
}

impl PredictionChain<'_> {
    pub fn story(&self) -> Vec<Line> {
        let spec = &self.hierarchy.spec;
        let reading = self.events.reading(self.hierarchy);
        let facts = reading.facts();
        let mut lines = reading.inference(&facts);
        if !reading.is_wide() {
            let sums = facts.iter().filter(|fact| matches!(fact.quantity, Quantity::Sum(_)));
            lines.extend(reading.nearest_to_flip(reading.closest_to_flipping(sums)));
        }
        let verdict = match spec.label(self.row) {
            None => String::new(),
            Some(label) if label == self.prediction => ", which is the label".into(),
            Some(label) => format!(", but the label is {}", spec.prediction_text(&label)),
        };
        lines.push(("prediction".into(), format!("{}{verdict}", spec.prediction_text(&self.prediction))));
        let rest =
            self.margin(reading, &facts).into_iter().chain(self.sufficient.iter().flat_map(|it| self.forcing(it)));
        lines.extend(rest.map(|(topic, text)| (topic.into(), text)));
        Line::all(lines)
    }

    /// The lines about the inputs that force the prediction, with a picture of them if the inputs are an image.
    fn forcing(&self, Sufficient { inputs, open, stop }: &Sufficient) -> Vec<(&'static str, String)> {
        let spec = &self.hierarchy.spec;
        let bits = spec.rows[self.row].bits();
        let minimal = match (open, stop) {
            (0, _) => "none can be left out".into(),
            (_, Some(stop)) => format!("{} of them may not be needed ({stop})", grouped(open)),
            (_, None) => format!("{} of them may not be needed", grouped(open)),
        };
        let count = format!("{} of {}", grouped(inputs.len()), counted(bits.len(), "input"));
        let mut lines = vec![("forced by", format!("{count}, whatever the others are; {minimal}"))];
        if let Some(side) = spec.image_side().filter(|_| inputs.len() > MOST_INPUTS || spec.input_name(0).is_none()) {
            let pixel = |at: usize| {
                if inputs.binary_search(&at).is_err() { '.' } else { char::from(b'0' + u8::from(bits[at])) }
            };
            lines.extend((0..side).map(|line| ("", (line * side..(line + 1) * side).map(pixel).collect())));
        }
        let term =
            |&at: &usize| format!("{}={}", spec.input_name(at).map_or(format!("a{at}"), clipped), u8::from(bits[at]));
        lines.push(("those inputs", listed(inputs.iter().map(term), MOST_INPUTS)));
        lines
    }

    /// How firm the decision is that is nearest to going the other way, and which of the layer before add to that.
    fn margin(&self, reading: Reading, facts: &[Fact]) -> Vec<(&'static str, String)> {
        let spec = &self.hierarchy.spec;
        let facts: Map<_, _> = facts.iter().map(|fact| (fact.quantity, fact)).collect();
        let z = |output: Neuron| facts[&Quantity::OutputSum(output.id())].value.number;
        let product = |output: Neuron, at: usize| facts[&Quantity::Product(output.weight(at))].value.number;
        let mut outputs: Vec<_> = spec.shape.output_layer().collect();
        let (margin, votes): (_, Vec<_>) = if spec.rule.output == Output::Argmax {
            let ranks = &spec.decisions().ranks;
            let sums = spec.coding(outputs[0].layer - 1).sums(outputs[0].fan_in());
            outputs.sort_by_key(|&output| -ranks[output.position][sums.offset(z(output))]);
            let (winner, next) = (outputs[0], outputs[1]);
            let tie = if z(winner) == z(next) { "; of equals, the first wins" } else { "" };
            let [first, second] = [winner, next].map(|output| format!("{}.z={}", output.name(), z(output)));
            let vote = |output: Neuron, at| {
                if ranks[output.position].is_sorted() { product(output, at) } else { -product(output, at) }
            };
            let margin = match spec.is_imported() {
                true => format!("{first} has the largest score, and {second} the next"),
                false => format!("{first} leads {second} by {}{tie}", z(winner) - z(next)),
            };
            (margin, (0..winner.fan_in()).map(|at| vote(winner, at) - vote(next, at)).collect())
        } else {
            outputs.sort_by_key(|&output| spec.threshold(output.id()).distance(z(output)));
            let (nearest, sum) = (outputs[0], z(outputs[0]));
            let lead = sum - spec.threshold(nearest.id()).at;
            let (sign, distance) = if lead >= 0 { (1, lead + 1) } else { (-1, -lead) };
            let among = if outputs.len() > 1 { ", the nearest of the outputs" } else { "" };
            let votes = (0..nearest.fan_in()).map(|at| sign * product(nearest, at));
            (format!("{}.z={sum} is {distance} from the other sign{among}", nearest.name()), votes.collect())
        };

        // Each source with its distance from flipping. Inputs and the bias have none.
        let hidden = spec.shape.layer(outputs[0].layer - 1);
        let with_sum = |neuron: Neuron| {
            let sum = facts[&Quantity::Sum(neuron.id())];
            (reading.threshold_of(sum).distance(sum.value.number), reading.term(sum.value))
        };
        let (noun, sources): (_, Vec<_>) = match outputs[0].layer {
            1 => ("input", (0..spec.shape.inputs()).map(|at| (0, format!("a{at}"))).collect()),
            _ => ("neuron", hidden.map(with_sum).collect()),
        };
        let [carrying, opposing] = [1, -1].map(|side| {
            let mut own: Vec<_> =
                sources.iter().zip(&votes).filter(|(_, vote)| vote.signum() == side).map(|it| it.0).collect();
            own.sort_by_key(|&&(distance, _)| distance);
            let order = if noun == "neuron" { ", weakest first" } else { "" };
            let names = listed(own.iter().map(|(_, name)| name), MOST_VALUES);
            let count = format!("{} of {}", grouped(own.len()), counted(sources.len(), noun));
            if own.is_empty() { count } else { format!("{count}{order}: {names}") }
        });
        let bias = votes.get(sources.len()).map(|vote| format!("adds {vote} to that margin"));
        vec![("margin", margin), ("carried by", carrying), ("opposed by", opposing), ("bias", bias.unwrap_or_default())]
    }
}
