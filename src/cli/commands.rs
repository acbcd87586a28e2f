//! The smaller subcommands.

use clap::CommandFactory;

use super::arguments::{Arguments, Convert, Size, Verify};
use super::context::Context;
use super::room::hierarchy;
use super::source::{Loaded, Subject};
use super::status::{Failure, Status};
use crate::check::{Query, check};
use crate::format::{self, Format, Written};
use crate::report::picture;
use crate::report::tables::{self, SizeReport};

pub(super) fn verify(context: &Context, Verify { source, certify }: &Verify) -> Result<Status, Failure> {
    // What holds for all weights and rates holds for pinned ones.
    let net = hierarchy(source.spec(context, "verify")?.free(), context)?;
    let mut options = context.options.clone();
    options.certify = *certify;
    let rows = net.verify(&options);
    context.print(&tables::verification(&net.spec, &rows))?;
    Ok(Status::of(rows.iter().map(|row| row.finding.holds)))
}

pub(super) fn size(context: &Context, arguments: &Size) -> Result<Status, Failure> {
    let loaded = arguments.source.as_ref().map(|source| source.load(context)).transpose()?;
    let mut report = SizeReport::default();
    let mut is_settled = true;
    if let Some((source, loaded)) = arguments.source.as_ref().zip(loaded.as_ref()) {
        let (segments, kinds) = match loaded {
            Loaded::Bnn(spec) => (tables::bnn_size(spec), arguments.can_fire.then(|| spec.kinds_of_segments())),
            Loaded::Net(parsed) => (tables::net_size(&parsed.net), None),
        };
        report.segments = Some(segments);
        if arguments.can_fire {
            let Subject { net, options, .. } = source.subject_of(loaded.clone(), context)?;
            let answer =
                context.within_limits(|| check(&net, &[Query::no_dead_transitions()], &options).answers.remove(0));
            is_settled = answer.open_transitions.as_ref().is_none_or(Vec::is_empty);
            report.firing = Some(tables::firing_by_segment(&net, &answer, kinds.as_ref()));
        }
    }
    report.estimates = arguments.estimate.then(|| tables::estimates(crate::bnn::model::estimates()));
    context.print(&report)?;
    Ok(Status::of([is_settled.then_some(true)]))
}

pub(super) fn convert(context: &Context, arguments: &Convert) -> Result<Status, Failure> {
    let file = arguments.out.display();
    let target = Format::of_path(&arguments.out);
    if target.is_none() && format::extension(&arguments.out) != "svg" {
        return Err(format!(
            "{file}: a net is written as .pnml, .ll_net, .g, .work, .net, .lola or .dot, or drawn as .svg"
        )
        .into());
    }
    let net = arguments.source.subject(context)?.net;
    let written = context.within_limits(|| match target {
        Some(target) => format::write(&net, target).map_err(|error| format!("{file}: {error}")),
        None => {
            let (svg, left_out) = picture::net_svg(&net);
            Ok(Written { bytes: svg.into_bytes(), notes: Vec::from_iter(left_out) })
        }
    })?;
    let mut delivery = context.deliver(Status::Holds);
    // The report says no more than that the file is written.
    if delivery.save(&arguments.out, |out| out.write_all(&written.bytes)) {
        for note in &written.notes {
            context.warn("note", note);
        }
        delivery.print(&tables::conversion(&net, &arguments.out, &written.notes));
    }
    Ok(delivery.status())
}

pub(super) fn completions(context: &Context, shell: clap_complete::Shell) -> Result<Status, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "unfold", &mut script);
    context.write(&String::from_utf8_lossy(&script))?;
    Ok(Status::Holds)
}
