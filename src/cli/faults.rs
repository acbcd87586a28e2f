//! `unfold faults`.

use super::arguments::{self, Flipped, Source, Weights};
use super::context::Context;
use super::room::{hierarchy, kept};
use super::slips::quoted;
use super::status::{Failure, Status};
use crate::bnn::faults::Faults;
use crate::format;
use crate::report::faults::FaultReport;

pub(super) fn faults(context: &Context, arguments: &arguments::Faults) -> Result<Status, Failure> {
    if let Some(path) = arguments.report.as_ref().filter(|path| !["html", "htm"].contains(&&*format::extension(path))) {
        return Err(format!("{}: the report on faults is saved as .html", path.display()).into());
    }
    let faults = match (arguments.flip, arguments.up_to) {
        (Flipped::Inputs, most) => Faults::Inputs(most.into()),
        (Flipped::Weights, 1) => Faults::Weights,
        (Flipped::Weights, _) => {
            return Err("--up-to is for inputs; weights are flipped one at a time".to_owned().into());
        }
    };
    let spec = arguments.source.trained(context, "faults")?;
    let rows = arguments.rows.clone().unwrap_or(0..spec.rows.len());
    spec.check_row(rows.end - 1).map_err(|cause| format!("--rows: {cause}"))?;
    let net = kept(hierarchy(spec, context)?);
    let rows = net.faults(faults, rows, context.limits(), &context.helpers());
    let report = FaultReport { spec: &net.spec, flags: network_flags(&arguments.source), faults, rows: &rows };
    let mut delivery = context.deliver(Status::of(rows.iter().map(|row| row.holds())));
    delivery.print(&report);
    if let Some(path) = &arguments.report {
        delivery.save_whole(path, || Ok(report.page()));
    }
    Ok(delivery.status())
}

/// The flags that give another command the same network.
fn network_flags(source: &Source) -> String {
    let net = format!("--net {}", quoted(&source.net.to_string_lossy()));
    let weights = match &source.weights {
        None => return net,
        Some(Weights::File(path)) => quoted(&path.to_string_lossy()),
        Some(Weights::Listed(weights)) => Vec::from_iter(weights.iter().map(f32::to_string)).join(","),
    };
    format!("{net} --weights {weights}")
}
