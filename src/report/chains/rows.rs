//! The explanations of a BNN's prediction, and of a fault in it.

use super::explanation::{Detail, Explanation, Focus};
use super::topic::{ChangedWeight, SufficientJson, TopicJson};
use crate::bnn::explain::{FaultChain, Moment, PredictionChain, side_by_side};
use crate::bnn::model::{Flip, bit_pattern};
use crate::net::TransitionId;
use crate::report::picture;
use crate::words::{grouped, listed};

impl<'a> Explanation<'a> {
    pub fn of_prediction(chain: &'a PredictionChain, detail: Detail) -> Self {
        let PredictionChain { hierarchy, row, prediction, events, sufficient } = chain;
        let spec = &hierarchy.spec;
        let title =
            format!("Why {} predicts {} for row {}", spec.name, spec.prediction_text(prediction), grouped(row + 1));
        let subject = TopicJson::Prediction {
            row: row + 1,
            prediction,
            sufficient: sufficient.as_ref().map(|own| SufficientJson {
                sufficient: own.inputs.iter().map(|&at| spec.flip_name(Flip::Input(at))).collect(),
                sufficient_names: Some(Vec::from_iter(own.inputs.iter().map(|&at| spec.input_name(at))))
                    .filter(|names| names.iter().any(Option::is_some)),
                minimal: own.open == 0,
            }),
        };
        let mut explanation = Self::new(&events.net, spec.into(), &events.order, title, subject, detail);
        let reading = events.reading(hierarchy);
        explanation.story = chain.story();
        explanation.inputs = sufficient.as_ref().map(|own| picture::inputs(spec, *row, &own.inputs));
        explanation.caption = Box::new(move |event| reading.caption(events.fired[event]));
        if reading.is_wide() {
            let group = reading.groups(None);
            explanation.group = Some(Box::new(move |event| group(events.fired[event].instance)));
            explanation.notes = reading.notes();
            explanation.outcome = Some(spec.prediction_text(prediction));
        }
        explanation
    }

    pub fn of_fault(chain: &'a FaultChain, detail: Detail) -> Self {
        let FaultChain { hierarchy, events, predictions, .. } = chain;
        let spec = &hierarchy.spec;
        let flips: Vec<_> = chain.flips.iter().map(|&(flip, _)| spec.flip_name(flip)).collect();
        let (moment, step) = match chain.moment {
            Moment::Row(row) => (format!("row {}", grouped(row + 1)), None),
            Moment::Step(step) => (format!("step {}", grouped(step)), Some(step)),
        };
        let title = format!("What flipping {} does to {moment} of {}", listed(&flips, 6), spec.name);
        let changed = |&(weight, values): &(_, [f32; 2])| {
            let [after, faulty_after] = values.map(bit_pattern);
            ChangedWeight { weight: spec.shape.weight_name(weight).into(), after, faulty_after }
        };
        let ends = chain.parts.iter().filter(|part| chain.outcomes[part].dies_out);
        let subject = TopicJson::Fault {
            row: chain.row + 1,
            step,
            flips,
            prediction: &predictions[0],
            faulty_prediction: &predictions[1],
            dies_out: ends.map(|&part| hierarchy.instances[part].name.as_str()).collect(),
            weights: step.map(|_| chain.weights.iter().map(changed).collect()),
        };
        let mut explanation = Self::new(&events.net, spec.into(), &events.order, title, subject, detail);
        let values = |event: TransitionId| Some(chain.outcome(event)?.values);
        explanation.focus = Focus::First;
        explanation.story = chain.story();
        explanation.values = Some(Box::new(values));
        explanation.caption = Box::new(move |event| values(event).map(side_by_side));
        let reading = events.reading(hierarchy);
        if reading.is_wide() {
            let group = reading.groups(None);
            explanation.group = Some(Box::new(move |event| group(events.fired[event].instance)));
            explanation.notes = chain.notes();
        }
        explanation
    }
}
