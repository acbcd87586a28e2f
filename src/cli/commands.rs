//! The smaller subcommands.

use clap::CommandFactory;
use serde_json::json;

use super::arguments::{Arguments, Convert, Replay, Simulate, Size, Source, Validate};
use super::builtin::Builtin;
use super::context::Context;
use super::source::{Loaded, Subject, compose, room_for};
use super::status::{Failure, Status};
use crate::bnn::Spec;
use crate::bnn::validate::Instrumented;
use crate::check::{Query, check};
use crate::format::{self, Format, trace};
use crate::net::Game;
use crate::report::runs::{self, Simulation};
use crate::report::{Report, firing, plot, tables};
use crate::words::counted;

/// A longer simulation keeps its run only if that is to be saved.
const LONGEST_RUN_KEPT: u64 = 100_000;

pub(super) fn list(context: &Context) -> Result<Status, Failure> {
    context.print(&tables::list(Builtin::all().map(|builtin| (builtin.name(), builtin.summary()))))?;
    Ok(Status::Holds)
}

pub(super) fn verify(context: &Context, source: &Source) -> Result<Status, Failure> {
    // What holds for all weights and rates holds for pinned ones.
    let model = compose(Spec { weights: None, rate: None, ..source.spec(context, "verify")? }, context.limits())?;
    let rows = model.verify(&context.options);
    context.print(&tables::verification(&model.net, &model.spec.scope(), &rows))?;
    Ok(Status::of(rows.iter().map(|row| row.finding.holds)))
}

pub(super) fn simulate(context: &Context, arguments: &Simulate) -> Result<Status, Failure> {
    let net = arguments.source.subject(context)?.net;
    let mut game = Game::new(&net);
    let mut rng = fastrand::Rng::with_seed(arguments.seed);
    let mut run = (arguments.steps <= LONGEST_RUN_KEPT || arguments.save_trace.is_some()).then(Vec::new);
    let mut fired = 0;
    let mut stop = None;
    while fired < arguments.steps && stop.is_none() {
        let Some(transition) = game.fire_any(&mut rng) else { break };
        if let Some(run) = &mut run {
            run.push(transition);
        }
        fired += 1;
        if fired.is_multiple_of(1 << 14) {
            context.limits().progress(|| format!("simulating: {}", counted(fired, "firing")));
            stop = context.limits().check().err();
        }
    }
    if let Some((path, run)) = arguments.save_trace.as_ref().zip(run.as_ref()) {
        format::save(path, trace::write(&net, run, &[]).as_bytes())?;
    }
    let run = run.filter(|_| fired <= LONGEST_RUN_KEPT);
    context
        .print(&Simulation { seed: arguments.seed, fired, run, marking: game.marking().clone(), stop }.report(&net))?;
    Ok(Status::of([stop.is_none().then_some(true)]))
}

pub(super) fn validate(context: &Context, arguments: &Validate) -> Result<Status, Failure> {
    if let Some(path) = arguments.plot.as_ref().filter(|path| format::extension(path) != "svg") {
        return Err(format!("{}: a plot is saved as .svg", path.display()).into());
    }
    let spec = arguments.source.spec(context, "validate")?;
    let room = room_for(&spec, context.limits())?;
    let instrumented = Instrumented::new(spec, Some(arguments.epochs), &room)?;
    let result = instrumented.validate(arguments.epochs, arguments.seed, arguments.csv.is_some(), context.limits());
    context.print(&tables::validation(&instrumented.model.net, &result))?;
    if let Some(path) = &arguments.csv {
        format::save(path, &tables::record_csv(&result))?;
    }
    if let Some(path) = &arguments.plot {
        format::save(path, plot::running_loss(&result).as_bytes())?;
    }
    Ok(Status::of([Some(result.mismatches == 0), result.stopped.is_none().then_some(true)]))
}

pub(super) fn size(context: &Context, arguments: &Size) -> Result<Status, Failure> {
    let mut reports = Vec::new();
    let mut is_settled = true;
    if let Some(source) = &arguments.source {
        let loaded = source.load(context)?;
        reports.push(match &loaded {
            Loaded::Bnn(spec) => tables::bnn_size(spec),
            Loaded::Net(parsed) => tables::net_size(&parsed.net),
        });
        if arguments.can_fire {
            let kinds = if let Loaded::Bnn(spec) = &loaded { Some(spec.kinds_of_segments()) } else { None };
            let Subject { net, options, .. } = source.subject_of(loaded, context)?;
            let answer = check(&net, &[Query::no_dead_transitions()], &options).answers.remove(0);
            is_settled = answer.open_transitions.as_ref().is_none_or(Vec::is_empty);
            reports.push(firing::by_segment(&net, &answer, kinds.as_ref()));
        }
    }
    reports.extend(arguments.estimate.then(|| tables::estimates(&crate::bnn::size::estimates())));
    if let Some(report) = reports.into_iter().reduce(Report::and) {
        context.print(&report)?;
    }
    Ok(Status::of([is_settled.then_some(true)]))
}

pub(super) fn replay(context: &Context, arguments: &Replay) -> Result<Status, Failure> {
    let net = arguments.source.subject(context)?.net;
    let trace =
        trace::read(&net, &context.read_text(&arguments.trace)?).map_err(|fault| fault.in_file(&arguments.trace))?;
    let (report, fired) = runs::replay(&net, &trace);
    context.print(&report)?;
    Ok(Status::of([Some(fired)]))
}

pub(super) fn convert(context: &Context, arguments: &Convert) -> Result<Status, Failure> {
    let file = arguments.out.display();
    let target = Format::of_path(&arguments.out);
    let target =
        target.ok_or_else(|| format!("{file}: a net is written as .pnml, .ll_net, .g, .work, .net, .lola or .dot"))?;
    let net = arguments.source.subject(context)?.net;
    let written = format::write(&net, target).map_err(|error| format!("{file}: {error}"))?;
    format::save(&arguments.out, &written.bytes)?;
    for note in written.notes.iter() {
        context.warn("note", note);
    }
    context.print(&Report::about(
        &net,
        &format!("written to {file}"),
        json!({ "out": file.to_string(), "notes": written.notes }),
    ))?;
    Ok(Status::Holds)
}

pub(super) fn completions(context: &Context, shell: clap_complete::Shell) -> Result<Status, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "unfold", &mut script);
    context.write(&String::from_utf8_lossy(&script))?;
    Ok(Status::Holds)
}
