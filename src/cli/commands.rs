//! The subcommands for any net. Each turns its flags into one request to the library, and delivers the report.

use std::num::{NonZeroU32, NonZeroU64, NonZeroUsize};
use std::path::PathBuf;

use clap::{ArgMatches, CommandFactory};

use super::arguments::{self, Arguments, Convert, List, Replay, Simulate, Size, Snapshot, Structure};
use super::context::Context;
use super::status::Status;
use crate::Error;
use crate::bnn::Moment;
use crate::model::{self, Subjects, Topic};
use crate::report::{Chain, FileType, Graph, Relations};

pub(super) fn list(context: &Context, List { source, pattern }: &List) -> Result<Status, Error> {
    Ok(match source {
        None => context.deliver(model::builtin_nets()).status,
        Some(source) => context.deliver(context.load(source)?.list(pattern.as_deref(), &context.options)?).status,
    })
}

pub(super) fn chain(context: &Context, arguments: &arguments::Chain) -> Result<Status, Error> {
    let file_type = arguments.out.as_deref().map(|path| Chain::FILES.of(path)).transpose()?;
    let &arguments::Chain { step, since, seed, .. } = arguments;
    let occurrence = arguments.occurrence.and_then(NonZeroU32::new).unwrap_or(NonZeroU32::MIN);
    let flips = arguments.flip.clone();
    let topic = match (arguments.weight.clone(), arguments.event.clone(), arguments.row.map(|row| row.get() - 1)) {
        (Some(name), ..) => Topic::Weight { name, step: step.and_then(NonZeroU64::new), since, seed },
        (_, Some(transition), _) if arguments.always => Topic::Always(transition),
        (_, Some(transition), _) if arguments.future => {
            Topic::Future { transition, occurrence, steps: arguments.steps.map(|steps| steps as usize), seed }
        }
        (_, Some(transition), _) => Topic::Event { transition, occurrence },
        (.., Some(row)) if arguments.sufficient => Topic::Sufficient(row),
        (.., Some(row)) if flips.is_empty() => Topic::Prediction(row),
        (.., Some(row)) => Topic::Fault { flips, moment: Moment::Row(row) },
        _ => Topic::Fault { flips, moment: Moment::Step(step.unwrap_or(1)) },
    };
    let mut chain = context.load(&arguments.source)?.chain(&topic, &context.options)?;
    chain.detail = arguments.detail;
    let mut delivery = context.deliver(chain);
    if let Some((path, file_type)) = arguments.out.as_ref().zip(file_type) {
        delivery.save(path, move |chain, out| chain.write(file_type, out));
    }
    Ok(delivery.status)
}

pub(super) fn simulate(
    context: &Context,
    Simulate { source, steps, seed, save_trace }: &Simulate,
) -> Result<Status, Error> {
    let run = context.load(source)?.simulate(*steps, *seed, save_trace.is_some(), &context.options)?;
    let mut delivery = context.deliver(run);
    if let Some(path) = save_trace {
        delivery.save(path, |run, out| out.write_all(run.trace_file().unwrap_or_default().as_bytes()));
    }
    Ok(delivery.status)
}

pub(super) fn replay(context: &Context, Replay { source, trace }: &Replay) -> Result<Status, Error> {
    Ok(context.deliver(context.load(source)?.replay(trace, &context.options)?).status)
}

pub(super) fn size(context: &Context, Size { source, estimate, can_fire }: &Size) -> Result<Status, Error> {
    let table = match source {
        Some(source) => context.load(source)?.size(*can_fire, *estimate, &context.options)?,
        None => model::size_estimates(),
    };
    Ok(context.deliver(table).status)
}

pub(super) fn graph(context: &Context, arguments: &arguments::Graph) -> Result<Status, Error> {
    let file_type = arguments.out.as_deref().map(|path| Graph::FILES.of(path)).transpose()?;
    let most = arguments.max_markings.and_then(|most| NonZeroUsize::new(most as usize));
    let mut delivery = context.deliver(context.load(&arguments.source)?.graph(most, context.limits())?);
    if let Some((path, file_type)) = arguments.out.as_ref().zip(file_type)
        && delivery.save(path, move |graph, out| graph.write(file_type, out))
        && let Some(note) = delivery.report.note(file_type)
    {
        context.warn("note", &note);
    }
    Ok(delivery.status)
}

pub(super) fn relations(context: &Context, arguments: &arguments::Relations) -> Result<Status, Error> {
    let file_type = arguments.out.as_deref().map(|path| Relations::FILES.of(path)).transpose()?;
    let subjects = match &arguments.of[..] {
        _ if arguments.places => Subjects::Places,
        [] => Subjects::Activities,
        list => Subjects::Of(list.to_vec()),
    };
    let keeps_runs = file_type == Some(FileType::Html);
    let mut delivery =
        context.deliver(context.load(&arguments.source)?.relations(&subjects, keeps_runs, &context.options)?);
    if let Some((path, file_type)) = arguments.out.as_ref().zip(file_type) {
        delivery.save(path, move |relations, out| relations.write(file_type, out));
    }
    Ok(delivery.status)
}

pub(super) fn attractors(context: &Context, arguments: &arguments::Attractors) -> Result<Status, Error> {
    let most = arguments.max_markings.and_then(|most| NonZeroUsize::new(most as usize));
    Ok(context
        .deliver(context.load(&arguments.source)?.attractors(most, arguments.max_items, &context.options)?)
        .status)
}

pub(super) fn structure(context: &Context, Structure { source, max_items }: &Structure) -> Result<Status, Error> {
    Ok(context.deliver(context.load(source)?.structure(*max_items, &context.options)?).status)
}

pub(super) fn convert(context: &Context, Convert { source, out }: &Convert) -> Result<Status, Error> {
    Ok(context.deliver(context.load(source)?.convert(out, context.limits())?).status)
}

/// `matches` are those of the subcommand, which takes several nets.
pub(super) fn snapshot(context: &Context, arguments: &Snapshot, matches: &ArgMatches) -> Result<Status, Error> {
    let mut nets = Vec::new();
    for (net, source) in matches.get_many::<PathBuf>("net").into_iter().flatten().zip(arguments.source.iter().cycle()) {
        nets.push_mut(source.request()).net.clone_from(net);
    }
    let mut options = context.options.clone();
    options.unfolding.plain = arguments.plain;
    options.unfolding.order = arguments.order;
    Ok(context.deliver(model::snapshot(&arguments.file, &nets, arguments.update, &options)?).status)
}

pub(super) fn completions(context: &Context, shell: clap_complete::Shell) -> Result<Status, Error> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "unfold", &mut script);
    context.write(&String::from_utf8_lossy(&script))?;
    Ok(Status::Holds)
}
