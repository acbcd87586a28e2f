//! The subcommands for BNNs: `verify`, `validate`, `predict` and `faults`.

use super::arguments::{self, Flipped, Predict, Validate, Verify};
use super::context::Context;
use super::slips::quoted;
use super::status::Status;
use crate::Error;
use crate::bnn::Faults;
use crate::model::TrainingPlan;
use crate::report::{FaultReport, Training};

pub(super) fn verify(context: &Context, Verify { source, certify }: &Verify) -> Result<Status, Error> {
    let mut options = context.options.clone();
    options.certify = *certify;
    Ok(context.deliver(context.load(source)?.verify(&options)?).status)
}

pub(super) fn validate(context: &Context, arguments: &Validate) -> Result<Status, Error> {
    let Validate { source, epochs, seed, test, save_weights, csv, plot } = arguments;
    plot.as_deref().map(|path| Training::PLOT_FILES.of(path)).transpose()?;
    save_weights.as_deref().map(|path| Training::WEIGHT_FILES.of(path)).transpose()?;
    let mut plan = TrainingPlan::default();
    (plan.epochs, plan.seed, plan.test, plan.record) = (*epochs, *seed, test.clone(), csv.clone());
    let training = context.load(source)?.train(&plan, &context.options)?;
    // The weights are what the time was spent on, and are no larger than the net, so they come first, whatever the limits.
    let mut saved = Ok(());
    if let Some(path) = save_weights {
        match training.weights_file() {
            Some(bytes) => saved = context.outputs.save_bytes(path, &bytes),
            None => context
                .warn("warning", &format!("{} is not written: the net has not yet set its weights", path.display())),
        }
    }
    let mut delivery = context.deliver(training);
    delivery.record(saved);
    if let Some(path) = plot {
        delivery.save(path, |training, out| out.write_all(training.plot().as_bytes()));
    }
    Ok(delivery.status)
}

pub(super) fn predict(context: &Context, Predict { source, rows }: &Predict) -> Result<Status, Error> {
    Ok(context.deliver(context.load(source)?.predict(rows.clone(), &context.options)?).status)
}

pub(super) fn faults(context: &Context, arguments: &arguments::Faults) -> Result<Status, Error> {
    let arguments::Faults { source, flip, up_to, count, rows, report: page } = arguments;
    page.as_deref().map(|path| FaultReport::FILES.of(path)).transpose()?;
    let faults = flip.faults(usize::from(*up_to), *count)?;
    let mut report = context.load(source)?.faults(faults, rows.clone(), &context.options)?;
    report.suggest(|row, flips| {
        let net = quoted(&source.net.to_string_lossy());
        let weights = source.weights.as_ref().map(|weights| format!(" --weights {}", quoted(&weights.to_string())));
        let data = source.data.as_ref().map(|path| format!(" --data {}", quoted(&path.to_string_lossy())));
        let given = String::from_iter(weights.into_iter().chain(data));
        format!("unfold chain --net {net}{given} --row {} --flip {}", row + 1, flips.join(","))
    });
    let mut delivery = context.deliver(report);
    if let Some(path) = page {
        delivery.save(path, |report, out| out.write_all(report.page().as_bytes()));
    }
    Ok(delivery.status)
}

impl Flipped {
    /// The faults that flip up to `most` of these together. With `count`, the sets of inputs are counted too.
    pub(crate) fn faults(self, most: usize, count: bool) -> Result<Faults, String> {
        match (self, most, count) {
            (Self::Inputs, _, true) => Ok(Faults::CountedInputs(most)),
            (Self::Inputs, _, false) => Ok(Faults::Inputs(most)),
            (Self::Weights, _, true) => Err("--count is for inputs; the critical weights are always counted".into()),
            (Self::Weights, 1, false) => Ok(Faults::Weights),
            (Self::Weights, ..) => Err("--up-to is for inputs; weights are flipped one at a time".into()),
        }
    }
}
