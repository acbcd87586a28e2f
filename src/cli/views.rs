//! The commands that show a net as a whole: `graph` and `structure`.

use super::arguments;
use super::context::Context;
use super::source::Subject;
use super::status::{Failure, Status};
use crate::check::Exploration;
use crate::report::graph::{Graph, GraphFormat};
use crate::report::structure::StructureReport;
use crate::structure::Structure;

pub(super) fn graph(context: &Context, arguments: &arguments::Graph) -> Result<Status, Failure> {
    let format = arguments.out.as_deref().map(GraphFormat::of).transpose()?;
    let Subject { net, scope, .. } = arguments.source.subject(context)?;
    let most = arguments.max_markings.map(|most| most as usize);
    let exploration = context.within_limits(|| Exploration::of(&net, most, context.limits()));
    let graph = Graph { net: &net, scope, exploration: &exploration };
    let mut delivery = context.deliver(Status::of([exploration.ending.is_none().then_some(true)]));
    delivery.print(&graph);
    if let Some((path, format)) = arguments.out.as_ref().zip(format)
        && delivery.save(path, |out| graph.write(format, out))
        && let Some(note) = graph.note(format)
    {
        context.warn("note", &note);
    }
    Ok(delivery.status())
}

pub(super) fn structure(context: &Context, arguments: &arguments::Structure) -> Result<Status, Failure> {
    let Subject { net, scope, options, .. } = arguments.source.subject(context)?;
    let structure = context.within_limits(|| Structure::of(&net, arguments.max_items.get(), &options));
    let report = StructureReport { net: &net, scope, structure: &structure };
    context.print(&report)?;
    Ok(Status::of([report.is_finished().then_some(true)]))
}
