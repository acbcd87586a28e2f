//! `unfold validate`.

use super::arguments::Validate;
use super::context::Context;
use super::room::{hierarchy, kept};
use super::status::{Failure, Status};
use crate::bnn::Spec;
use crate::bnn::train::{Instrumented, Sink, Training, Validation};
use crate::format;
use crate::limits::Limits;
use crate::report::{Heading, tables};

/// A net of counters is small even with thousands of weights, but the instrument would make each of its steps slow.
const MOST_INSTRUMENTED_COUNTERS: usize = 200;

pub(super) fn validate(context: &Context, arguments: &Validate) -> Result<Status, Failure> {
    let outputs = [(&arguments.plot, "a plot is", "svg"), (&arguments.save_weights, "weights are", "safetensors")];
    for (path, what, extension) in outputs {
        if let Some(path) = path.as_ref().filter(|path| format::extension(path) != extension) {
            return Err(format!("{}: {what} saved as .{extension}", path.display()).into());
        }
    }
    let spec = arguments.source.spec(context, "validate")?;
    let mut test_rows = None;
    if let Some(path) = &arguments.test {
        let spec = spec.clone();
        let (rows, warnings) = context.read_within_limits(path, move |path| Ok(spec.rows_from(path)?))?;
        for warning in warnings {
            context.warn("warning", &warning);
        }
        test_rows = Some(rows);
    }
    let training = Training {
        epochs: arguments.epochs,
        seed: arguments.seed,
        test_rows: test_rows.as_deref(),
        limits: context.limits(),
        helpers: &context.helpers(),
    };
    let has_many_counters = spec.optimiser.sgd().is_none() && spec.shape.weight_count() > MOST_INSTRUMENTED_COUNTERS;
    // The instrument reads the weights only in a step.
    if spec.is_large() || has_many_counters || arguments.epochs == 0 {
        let net = kept(hierarchy(spec, context)?);
        let heading = (Heading::from(&net.spec), "fired from its templates");
        train(context, arguments, &net.spec, heading, |sink| net.validate(&training, sink))
    } else {
        let net = Instrumented::new(spec, Some(arguments.epochs), &Limits::default())?;
        let heading = (Heading::from(&net.model.net), "with the instrument");
        train(context, arguments, &net.model.spec, heading, |sink| net.validate(&training, sink))
    }
}

/// Writes each step's record as it comes.
fn train(
    context: &Context,
    arguments: &Validate,
    spec: &Spec,
    (net, how): (Heading, &str),
    run: impl Fn(Option<Sink>) -> Validation,
) -> Result<Status, Failure> {
    let mut result = None;
    let record = arguments.csv.as_ref().map(|path| {
        format::save_with(path, |file| {
            let mut writer = csv::Writer::from_writer(file);
            let mut written = Ok(());
            result = Some(run(Some(&mut |cells| {
                if written.is_ok() {
                    written = writer.write_record(cells).map_err(format::io_error_of_csv).and_then(|()| writer.flush());
                }
            })));
            written
        })
    });
    let result = result.unwrap_or_else(|| run(None));
    let mut delivery =
        context.deliver(Status::of([Some(result.mismatches == 0), result.stopped.is_none().then_some(true)]));
    // The weights are what the time was spent on, and are no larger than the net, so no limit keeps them back.
    if let Some(path) = &arguments.save_weights {
        if result.weights.is_empty() {
            context.warn("warning", &format!("{} is not written: the net has not yet set its weights", path.display()));
        } else {
            delivery.record(format::save(path, &spec.safetensors(&result.weights)).map_err(Failure::from));
        }
    }
    delivery.print(&tables::validation(net, how, &result));
    delivery.record(record.unwrap_or(Ok(())).map_err(Failure::from));
    if let Some(path) = &arguments.plot {
        delivery.save_whole(path, || Ok(tables::running_loss(&result)));
    }
    Ok(delivery.status())
}
