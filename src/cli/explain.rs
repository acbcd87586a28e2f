//! `unfold chain`.

use std::num::NonZeroU32;

use super::arguments::Chain;
use super::context::Context;
use super::room::hierarchy;
use super::source::Subject;
use super::status::{Failure, Status};
use crate::bnn::explain::ChainError;
use crate::causal::CausalPast;
use crate::check::occurrence;
use crate::format;
use crate::report::chains::{ChainFormat, Explanation};

pub(super) fn chain(context: &Context, arguments: &Chain) -> Result<Status, Failure> {
    if let Some(path) = &arguments.out {
        ChainFormat::of(path)?;
    }
    match (&arguments.weight, &arguments.event) {
        (Some(weight), _) => of_weight(context, arguments, weight),
        (None, event) => of_event(context, arguments, event.as_deref().unwrap_or_default()),
    }
}

fn of_weight(context: &Context, arguments: &Chain, weight: &str) -> Result<Status, Failure> {
    let spec = arguments.source.spec(context, "chain --weight")?;
    let seed = spec.weights.is_none().then_some(arguments.seed);
    let hierarchy = hierarchy(spec.pinned_by(arguments.seed), context)?;
    let chain = hierarchy
        .chain(weight, arguments.step, arguments.since, context.limits(), &context.helpers())
        .map_err(|error| match error {
            ChainError::Stopped(stop) => Failure::from(stop),
            ChainError::Refused(cause) => cause.into(),
        })?;
    deliver(context, arguments, &Explanation::of_weight(&chain, seed, arguments.detail))
}

fn of_event(context: &Context, arguments: &Chain, event: &str) -> Result<Status, Failure> {
    let Subject { net, options, .. } = arguments.source.subject(context)?;
    let count = arguments.occurrence.and_then(NonZeroU32::new).unwrap_or(NonZeroU32::MIN);
    let watched = net.transitions_matching(event)?;
    let answer = context.within_limits(|| occurrence(&net, &watched, count, &options));
    let Some(past) = answer.trace.and_then(|run| CausalPast::of_run(&net, &run)) else {
        return Err(match answer.holds {
            Some(false) => Failure::NotFound(
                Status::Fails,
                format!("no run has occurrence {count} of {event}: {}", answer.explanation),
            ),
            _ => Failure::NotFound(
                Status::Unknown,
                format!("no run with occurrence {count} of {event} was found: {}", answer.explanation),
            ),
        });
    };
    deliver(context, arguments, &Explanation::of_event(&net, &past, event, count.get(), arguments.detail))
}

fn deliver(context: &Context, arguments: &Chain, explanation: &Explanation) -> Result<Status, Failure> {
    if let Some(path) = &arguments.out {
        format::save(path, explanation.write(ChainFormat::of(path)?)?.as_bytes())?;
    }
    context.print(explanation)?;
    Ok(Status::Holds)
}
