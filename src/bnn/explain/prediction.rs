//! Why a row is predicted as it is: the causal past of its prediction.

use super::error::ChainError;
use super::events::{Events, Run};
use super::fact::Fact;
use super::story::Line;
use super::summary::{MOST_VALUES, distance_from_flipping, nearest_to_flip};
use crate::bnn::hierarchy::{Hierarchy, Role};
use crate::bnn::model::{Neuron, Output, Prediction, Quantity};
use crate::hash::Map;
use crate::limits::Limits;
use crate::words::{counted, grouped, listed};

pub(crate) struct PredictionChain<'a> {
    pub hierarchy: &'a Hierarchy,
    /// The position of the row in the data, from 0.
    pub row: usize,
    pub prediction: Prediction,
    pub events: Events,
}

impl Hierarchy {
    /// The weights must be pinned, and the parts those of inference. Each of them is a cause of some output's prediction.
    pub(crate) fn prediction_chain(&self, row: usize, limits: &Limits) -> Result<PredictionChain<'_>, ChainError> {
        let run = Run::of(&self.start_of_row(row)?, &[], limits)?;
        let parts: Vec<_> = run.parts.iter().map(|&part| (part, run.firings[part].to_vec())).collect();
        let events = Events::of(self, &parts, |part| self.side(part, Role::Output).collect(), limits)?;
        Ok(PredictionChain { hierarchy: self, row, prediction: run.prediction(), events })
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
            lines.extend(nearest_to_flip(reading.closest_to_flipping(sums)));
        }
        let label = spec.prediction(spec.rows[self.row].labels().collect());
        let verdict = match label == self.prediction {
            true => "which is the label".into(),
            false => format!("but the label is {}", spec.prediction_text(&label)),
        };
        lines.push(("prediction".into(), format!("{}, {verdict}", spec.prediction_text(&self.prediction))));
        lines.extend(self.margin(&facts).into_iter().map(|(topic, text)| (topic.into(), text)));
        Line::all(lines)
    }

    /// How firm the decision is that is nearest to going the other way, and which of the layer before add to that.
    fn margin(&self, facts: &[Fact]) -> Vec<(&'static str, String)> {
        let spec = &self.hierarchy.spec;
        let values: Map<_, _> = facts.iter().map(|fact| (fact.quantity, fact.value.number)).collect();
        let z = |output: Neuron| values[&Quantity::OutputSum(output.id())];
        let product = |output: Neuron, at: usize| values[&Quantity::Product(output.weight(at))];
        let mut outputs: Vec<_> = spec.shape.output_layer().collect();
        let (margin, votes): (_, Vec<_>) = if spec.rule.output == Output::Argmax {
            outputs.sort_by_key(|&output| -z(output));
            let (winner, next) = (outputs[0], outputs[1]);
            let tie = if z(winner) == z(next) { "; of equals, the first wins" } else { "" };
            let [first, second] = [winner, next].map(|output| format!("{}.z={}", output.name(), z(output)));
            let votes = (0..winner.fan_in()).map(|at| product(winner, at) - product(next, at));
            (format!("{first} leads {second} by {}{tie}", z(winner) - z(next)), votes.collect())
        } else {
            outputs.sort_by_key(|&output| distance_from_flipping(z(output)));
            let (nearest, sum) = (outputs[0], z(outputs[0]));
            let (sign, distance) = if sum >= 0 { (1, sum + 1) } else { (-1, -sum) };
            let among = if outputs.len() > 1 { ", the nearest of the outputs" } else { "" };
            let votes = (0..nearest.fan_in()).map(|at| sign * product(nearest, at));
            (format!("{}.z={sum} is {distance} from the other sign{among}", nearest.name()), votes.collect())
        };

        // Each source with its distance from flipping. Inputs and the bias have none.
        let hidden = spec.shape.layer(outputs[0].layer - 1);
        let with_sum = |neuron: Neuron| {
            let sum = values[&Quantity::Sum(neuron.id())];
            (distance_from_flipping(sum), format!("{}.s={sum}", neuron.name()))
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
