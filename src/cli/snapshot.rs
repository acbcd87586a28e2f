//! `unfold snapshot`: guarding the sizes of nets and their prefixes.

use std::path::{Component, Path, PathBuf};

use clap::{ArgMatches, ValueEnum};

use super::arguments::{self, Source};
use super::builtin::Builtin;
use super::context::Context;
use super::room::hierarchy;
use super::source::{Loaded, Subject};
use super::status::{Failure, Status};
use crate::bnn::Size;
use crate::bnn::contracts::Prover;
use crate::check::{Interim, check_and_unfold};
use crate::format;
use crate::format::snapshot::{Sizes, Snapshot};
use crate::prefix::{self, Order, PrefixKind};
use crate::report::tables::snapshot::{Comparison, report};

/// `matches` are those of the subcommand, which takes several nets.
pub(super) fn snapshot(
    context: &Context,
    arguments: &arguments::Snapshot,
    matches: &ArgMatches,
) -> Result<Status, Failure> {
    let file = &arguments.file;
    let old = match file.try_exists() {
        Ok(false) if arguments.update => Snapshot::default(),
        Ok(false) => return Err(format!("{}: there is no such snapshot; --update makes it", file.display()).into()),
        _ if arguments.update && file.metadata().is_ok_and(|own| own.len() == 0) => Snapshot::default(),
        _ => Snapshot::parse(&context.read_text(file)?, file)?,
    };
    let mut comparisons: Vec<Comparison> = Vec::new();
    for net in matches.get_many::<PathBuf>("net").into_iter().flatten() {
        let source = Source { net: net.clone(), ..arguments.source.clone() };
        let net = entry_name(&source, arguments);
        if comparisons.iter().any(|earlier| earlier.net == net) {
            continue;
        }
        let measured = match measure(context, &source, arguments) {
            Err(Failure::Stopped(stop)) => Err(stop.to_string()),
            other => other?,
        };
        comparisons.push(Comparison { recorded: old.nets.get(&net).copied(), net, measured });
    }
    let mut new = old.clone();
    new.nets.extend(comparisons.iter().filter_map(|each| Some((each.net.clone(), each.measured.clone().ok()?))));
    if arguments.update && new != old {
        format::save(file, new.text().as_bytes())?;
    }
    let others = old.nets.len() - comparisons.iter().filter(|each| each.recorded.is_some()).count();
    context.print(&report(&file.to_string_lossy(), &comparisons, others, arguments.update))?;
    Ok(Status::of(comparisons.iter().map(|each| Some(each.is_unchanged()? || arguments.update))))
}

/// The figures, or why the prefix is incomplete. A large BNN is never built, so they do not depend on the memory.
fn measure(
    context: &Context,
    source: &Source,
    arguments: &arguments::Snapshot,
) -> Result<Result<Sizes, String>, Failure> {
    let loaded = source.load(context)?;
    if let Loaded::Bnn(spec) = &loaded
        && spec.is_large()
        && !arguments.plain
        && source.mark.is_empty()
    {
        let hierarchy = hierarchy(spec.clone(), context.limits())?;
        let mut options = context.options.clone();
        options.unfolding.order = arguments.order;
        let step =
            Prover::new(&hierarchy, &options).step().map(|step| step.size()).map_err(|obstacle| obstacle.to_string());
        return Ok(step.map(|prefix| sizes(spec.size(), PrefixKind::Skeleton, prefix)));
    }
    let Subject { net, mut options, .. } = source.subject_of(loaded, context)?;
    options.unfolding.plain = arguments.plain;
    options.unfolding.order = arguments.order;
    let (_, whole) = check_and_unfold(&net, &[], &options, &Interim::new(0));
    Ok(whole.incomplete.map_or(Ok(sizes(Size::of(&net), whole.size.kind(), whole.size.size)), Err))
}

fn sizes(net: Size, kind: PrefixKind, prefix: prefix::Size) -> Sizes {
    let Size { places, transitions, arcs } = net;
    let [events, conditions, cutoffs] = [prefix.events, prefix.conditions, prefix.cutoffs].map(|count| count as u64);
    Sizes { places, transitions, arcs, prefix: kind, events, conditions, cutoffs }
}

/// The net, and the options that bear on its figures.
fn entry_name(source: &Source, arguments: &arguments::Snapshot) -> String {
    let is_no_file = |name: &Path| name == "-" || Builtin::named(name).is_some();
    let mut name = match seen_from(&arguments.file, &source.net) {
        _ if is_no_file(&source.net) => source.net.to_string_lossy().into_owned(),
        path if is_no_file(Path::new(&path)) => format!("./{path}"),
        path => path,
    };
    let order = arguments.order.to_possible_value().filter(|_| arguments.order != Order::default());
    let options = [
        source.net_id.as_ref().map(|id| format!("--net-id {id}")),
        (!source.mark.is_empty()).then(|| format!("--mark {}", source.mark.join(","))),
        source
            .weights
            .as_ref()
            .map(|all| format!("--weights {}", Vec::from_iter(all.0.iter().map(f32::to_string)).join(","))),
        source.lr.map(|rate| format!("--lr {}", rate.value())),
        arguments.plain.then(|| "--plain".to_owned()),
        order.map(|order| format!("--order {}", order.get_name())),
    ];
    name.extend(options.into_iter().flatten().map(|option| format!(" {option}")));
    name
}

/// The way from the folder of `file` to `net`. It is the same from any working folder, and in any checkout.
fn seen_from(file: &Path, net: &Path) -> String {
    let [mut from, to] = [file, net].map(|path| {
        let mut parts = Vec::new();
        for part in std::path::absolute(path).unwrap_or_else(|_| path.to_owned()).components() {
            match part {
                Component::ParentDir => _ = parts.pop(),
                _ => parts.push(part.as_os_str().to_string_lossy().into_owned()),
            }
        }
        parts
    });
    from.pop();
    let shared = from.iter().zip(&to).take_while(|(one, other)| one == other).count();
    [&vec!["..".to_owned(); from.len() - shared], &to[shared..]].concat().join("/")
}
