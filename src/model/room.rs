//! Whether a BNN fits in memory, built in full or as templates.

use crate::bnn::Spec;
use crate::bnn::helpers::Helpers;
use crate::bnn::hierarchy::Hierarchy;
use crate::bnn::model::{Composed, Kind};
use crate::check::Options;
use crate::error::Error;
use crate::limits::Limits;
use crate::report::size_text;
use crate::setting::MAX_MEMORY;
use crate::words::bytes;

/// What composing a net and proving it takes for each element, at the least.
const BYTES_PER_ELEMENT: u64 = 100;
/// What the templates take: for each weight, and for each element of a template.
const BYTES_PER_WEIGHT: u64 = 4_000;
const BYTES_PER_TEMPLATE_ELEMENT: u64 = 50;

/// Refuses a need that is past the limit, and gives the limits to compose under. A timeout waits for a net that is
/// not large, and gets a full report.
fn room(spec: &Spec, needed: u128, limits: &Limits, advice: &str) -> Result<Limits, Error> {
    if !spec.is_large() {
        return Ok(Limits::default());
    }
    let Some(limit) = limits.memory_limit().filter(|&limit| needed > limit.into()) else { return Ok(limits.clone()) };

    Err(Error::from(format!(
        "{} is too large: its {} need about {} of memory, and {MAX_MEMORY} is {}; {advice}",
        spec.name,
        size_text(spec.size()),
        bytes(needed),
        bytes(limit.into())
    )))
}

pub(super) fn room_to_build(spec: &Spec, limits: &Limits) -> Result<Limits, Error> {
    let advice = match spec.is_frozen() {
        true => "this needs the net built in full",
        false => "this needs the net built in full, so use fewer weights or a narrower `mantissa`",
    };
    room(spec, u128::from(spec.size().elements()) * u128::from(BYTES_PER_ELEMENT), limits, advice)
}

pub(super) fn compose(spec: &Spec, limits: &Limits) -> Result<Composed, Error> {
    let limits = room_to_build(spec, limits)?;
    Ok(Composed::new(spec.clone(), &limits)?)
}

pub(super) fn hierarchy(spec: Spec, options: &Options) -> Result<Hierarchy, Error> {
    let limits = room_for_templates(&spec, options)?;
    Ok(Hierarchy::new(spec, &limits, &helpers(options))?)
}

/// The templates of only the parts that lead to the predictions.
pub(super) fn inference(spec: Spec, options: &Options) -> Result<Hierarchy, Error> {
    let limits = room_for_templates(&spec, options)?;
    Ok(Hierarchy::of_inference(spec, &limits, &helpers(options))?)
}

fn room_for_templates(spec: &Spec, options: &Options) -> Result<Limits, Error> {
    // The rows, the adders of one neuron and the tables that compare two outputs are the only templates that grow.
    let tallies = spec.tallies();
    let growing = [Kind::Inputs, Kind::Sum, Kind::OutputSum].iter().filter_map(|kind| tallies.get(kind));
    let comparing = [Kind::Argmax, Kind::MulticlassLoss].iter().filter_map(|kind| tallies.get(kind));
    let elements = growing.map(|tally| tally.all.elements() / tally.instances).sum::<u64>()
        + comparing.map(|tally| tally.all.elements() / (spec.shape.outputs() as u64 - 1)).min().unwrap_or(0);
    let needed = [(spec.shape.weight_count() as u64, BYTES_PER_WEIGHT), (elements, BYTES_PER_TEMPLATE_ELEMENT)];
    let needed = needed.iter().map(|&(count, each)| u128::from(count) * u128::from(each)).sum();
    room(spec, needed, &options.unfolding.limits, "use fewer weights or narrower layers")
}

/// The threads that `options` allow beside this one.
pub(super) fn helpers(options: &Options) -> Helpers {
    Helpers::new(options.unfolding.threads)
}
