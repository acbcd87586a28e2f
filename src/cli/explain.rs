//! `unfold chain`.

use std::num::NonZeroU32;

use super::arguments::Chain;
use super::context::Context;
use super::room::{hierarchy, inference, kept};
use super::source::Subject;
use super::status::{Failure, Status};
use crate::bnn::explain::Moment;
use crate::causal::{CausalFuture, CausalPast, go_on};
use crate::check::occurrence;
use crate::report::chains::{ChainFormat, Explanation};

pub(super) fn chain(context: &Context, arguments: &Chain) -> Result<Status, Failure> {
    if let Some(path) = &arguments.out {
        ChainFormat::of(path)?;
    }
    match (&arguments.weight, &arguments.event, arguments.row) {
        (Some(weight), ..) => of_weight(context, arguments, weight),
        (_, Some(event), _) => of_event(context, arguments, event),
        (.., Some(row)) if arguments.flip.is_empty() => of_prediction(context, arguments, row.get() - 1),
        (.., Some(row)) => of_fault(context, arguments, Moment::Row(row.get() - 1)),
        _ => of_fault(context, arguments, Moment::Step(arguments.step.unwrap_or(1))),
    }
}

fn of_weight(context: &Context, arguments: &Chain, weight: &str) -> Result<Status, Failure> {
    let spec = arguments.source.spec(context, "chain --weight")?;
    let seed = spec.weights.is_none().then_some(arguments.seed);
    let net = kept(hierarchy(spec.pinned_by(arguments.seed), context)?);
    let chain = kept(net.chain(weight, arguments.step, arguments.since, context.limits(), &context.helpers())?);
    deliver(context, arguments, &Explanation::of_weight(chain, seed, arguments.detail))
}

fn of_prediction(context: &Context, arguments: &Chain, row: usize) -> Result<Status, Failure> {
    let net = kept(inference(arguments.source.trained(context, "chain --row")?, context)?);
    let chain = kept(net.prediction_chain(row, context.limits())?);
    deliver(context, arguments, &Explanation::of_prediction(chain, arguments.detail))
}

fn of_fault(context: &Context, arguments: &Chain, moment: Moment) -> Result<Status, Failure> {
    let spec = arguments.source.trained(context, "chain --flip")?;
    let mut flips = Vec::new();
    for name in &arguments.flip {
        let flip = spec.flip_named(name.trim()).map_err(|cause| format!("--flip: {cause}"))?;
        if flips.contains(&flip) {
            return Err(format!("--flip: {} is given twice", spec.flip_name(flip)).into());
        }
        flips.push(flip);
    }
    let net = kept(match moment {
        Moment::Row(_) => inference(spec, context)?,
        Moment::Step(_) if spec.is_pinned() => hierarchy(spec, context)?,
        Moment::Step(_) => {
            return Err("--step trains, so it needs the rate pinned, by --lr or the key `rate`".to_owned().into());
        }
    });
    let chain = kept(net.fault_chain(moment, &flips, context.limits(), &context.helpers())?);
    deliver(context, arguments, &Explanation::of_fault(chain, arguments.detail))
}

fn of_event(context: &Context, arguments: &Chain, event: &str) -> Result<Status, Failure> {
    let Subject { net, options, .. } = arguments.source.subject(context)?;
    let count = arguments.occurrence.and_then(NonZeroU32::new).unwrap_or(NonZeroU32::MIN);
    let watched = net.transitions_matching(event)?;
    let answer = context.within_limits(|| occurrence(&net, &watched, count, &options));
    let Some((past, mut run)) = answer.trace.and_then(|run| Some((CausalPast::of_run(&net, &run)?, run))) else {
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
    if !arguments.future {
        return deliver(context, arguments, &Explanation::of_event(&net, &past, event, count.get(), arguments.detail));
    }
    let position = run.len() - 1;
    let end = go_on(&net, &mut run, arguments.steps.map(|steps| steps as usize), arguments.seed, context.limits())?;
    let future = context.within_limits(|| CausalFuture::of_run(&net, &run, position));
    let future = future.ok_or_else(|| format!("the run from {event} overflows a place"))?;
    let explanation =
        Explanation::of_future(&net, &future, (event, count.get()), (&run, position, end), arguments.detail);
    deliver(context, arguments, &explanation)
}

fn deliver(context: &Context, arguments: &Chain, explanation: &Explanation) -> Result<Status, Failure> {
    let mut delivery = context.deliver(Status::Holds);
    delivery.print(explanation);
    if let Some(path) = &arguments.out {
        delivery.save_whole(path, || explanation.write(ChainFormat::of(path)?));
    }
    Ok(delivery.status())
}
