//! `unfold snapshot`: guarding the sizes of nets and their prefixes.

use std::path::{Component, Path, PathBuf};

use clap::{ArgMatches, ValueEnum};

use super::arguments::{self, Source, Weights};
use super::builtin::Builtin;
use super::context::Context;
use super::room::hierarchy;
use super::source::{Loaded, Subject};
use super::status::{Failure, Status};
use crate::bnn::Size;
use crate::bnn::contracts::Prover;
use crate::check::{Interim, check_and_unfold};
use crate::format::snapshot::{Sizes, Snapshot};
use crate::prefix::{self, Order, PrefixKind};
use crate::report::tables::snapshot::{Comparison, report};

/// One net, and the way in which it is unfolded.
struct Entry {
    source: Source,
    plain: bool,
    order: Order,
}

/// `matches` are those of the subcommand, which takes several nets.
pub(super) fn snapshot(
    context: &Context,
    arguments: &arguments::Snapshot,
    matches: &ArgMatches,
) -> Result<Status, Failure> {
    let file = &arguments.file;
    let old = match file.try_exists() {
        Ok(false) if arguments.source.is_none() => {
            return Err(format!("{}: there is no such snapshot; --update makes it, given --net", file.display()).into());
        }
        Ok(false) if arguments.update => Snapshot::default(),
        Ok(false) => return Err(format!("{}: there is no such snapshot; --update makes it", file.display()).into()),
        _ if arguments.update && file.metadata().is_ok_and(|own| own.len() == 0) => Snapshot::default(),
        _ => Snapshot::parse(&context.read_text(file)?, file)?,
    };
    let mut comparisons: Vec<Comparison> = Vec::new();
    let entries = match &arguments.source {
        Some(source) => {
            let entry = |net: &PathBuf| {
                let source = Source { net: net.clone(), ..source.clone() };
                let entry = Entry { source, plain: arguments.plain, order: arguments.order };
                (entry.name(file), entry)
            };
            matches.get_many("net").into_iter().flatten().map(entry).collect()
        }
        None => recorded_entries(context, &old, file)?,
    };
    for (net, entry) in entries {
        if comparisons.iter().any(|earlier| earlier.net == net) {
            continue;
        }
        let measured = match measure(context, &entry) {
            Err(Failure::Stopped(stop)) => Err(stop.to_string()),
            other => other?,
        };
        comparisons.push(Comparison { recorded: old.nets.get(&net).copied(), net, measured });
    }
    let mut new = old.clone();
    new.nets.extend(comparisons.iter().filter_map(|each| Some((each.net.clone(), each.measured.clone().ok()?))));
    let mut delivery =
        context.deliver(Status::of(comparisons.iter().map(|each| Some(each.is_unchanged()? || arguments.update))));
    let is_updated = arguments.update && (new == old || delivery.save_whole(file, || Ok(new.text())));
    let others = old.nets.len() - comparisons.iter().filter(|each| each.recorded.is_some()).count();
    delivery.print(&report(&file.to_string_lossy(), &comparisons, others, is_updated));
    Ok(delivery.status())
}

/// Every net that `snapshot` names, but one that was read from standard input.
fn recorded_entries(context: &Context, snapshot: &Snapshot, file: &Path) -> Result<Vec<(String, Entry)>, Failure> {
    let mut entries = Vec::new();
    for name in snapshot.nets.keys() {
        let fault = |cause: String| format!("{}: `{name}`: {cause}", file.display());
        let entry = Entry::named(name, file).map_err(fault)?;
        let net = &entry.source.net;
        if net == "-" {
            context.warn("warning", &fault("it was read from standard input, so only --net - checks it".into()));
            continue;
        }
        if Builtin::named(net).is_none() {
            if !net.exists() {
                return Err(
                    fault(format!("there is no file {}; if it is gone, remove its table", net.display())).into()
                );
            }
            context.files.protect(("the net", net))?;
        }
        entries.push((name.clone(), entry));
    }
    if entries.is_empty() {
        return Err(format!("{}: it names no net to check; name some with --net", file.display()).into());
    }
    Ok(entries)
}

/// The figures, or why the prefix is incomplete. A large BNN is never built, so they do not depend on the memory.
fn measure(context: &Context, Entry { source, plain, order }: &Entry) -> Result<Result<Sizes, String>, Failure> {
    let loaded = source.load(context)?;
    if let Loaded::Bnn(spec) = &loaded
        && spec.is_large()
        && !plain
        && source.mark.is_empty()
    {
        let hierarchy = hierarchy((**spec).clone(), context)?;
        let mut options = context.options.clone();
        options.unfolding.order = *order;
        let step =
            Prover::new(&hierarchy, &options).step().map(|step| step.size()).map_err(|obstacle| obstacle.to_string());
        return Ok(step.map(|prefix| sizes(spec.size(), PrefixKind::Skeleton, prefix)));
    }
    let Subject { net, mut options, .. } = source.subject_of(loaded, context)?;
    options.unfolding.plain = *plain;
    options.unfolding.order = *order;
    let (_, whole) = check_and_unfold(&net, &[], &options, &Interim::new(0));
    Ok(whole.incomplete.map_or(Ok(sizes(Size::of(&net), whole.size.kind(), whole.size.size)), Err))
}

fn sizes(net: Size, kind: PrefixKind, prefix: prefix::Size) -> Sizes {
    let Size { places, transitions, arcs } = net;
    let [events, conditions, cutoffs] = [prefix.events, prefix.conditions, prefix.cutoffs].map(|count| count as u64);
    Sizes { places, transitions, arcs, prefix: kind, events, conditions, cutoffs }
}

impl Entry {
    /// Its name in `file`: the net, and the options that bear on its figures.
    fn name(&self, file: &Path) -> String {
        let source = &self.source;
        let mut name = match seen_from(file, &source.net) {
            _ if is_no_file(&source.net) => source.net.to_string_lossy().into_owned(),
            path if is_no_file(Path::new(&path)) => format!("./{path}"),
            path => path,
        };
        let weights = |all: &Weights| match all {
            Weights::Listed(list) => Vec::from_iter(list.iter().map(f32::to_string)).join(","),
            Weights::File(path) => seen_from(file, path),
        };
        let order = self.order.to_possible_value().filter(|_| self.order != Order::default());
        let options = [
            source.net_id.as_ref().map(|id| format!("--net-id {id}")),
            (!source.mark.is_empty()).then(|| format!("--mark {}", source.mark.join(","))),
            source.weights.as_ref().map(|all| format!("--weights {}", weights(all))),
            source.lr.map(|rate| format!("--lr {}", rate.value())),
            self.plain.then(|| "--plain".to_owned()),
            order.map(|order| format!("--order {}", order.get_name())),
        ];
        name.extend(options.into_iter().flatten().map(|option| format!(" {option}")));
        name
    }

    /// The reverse of [`Self::name`]. A path may have blanks, so the options are taken off its end. Times and priorities
    /// are ignored, since a net that has them can only have been recorded so.
    fn named(mut name: &str, file: &Path) -> Result<Self, String> {
        let mut take = |flag: &str| {
            let (rest, value) = name.rsplit_once(flag)?;
            name = rest;
            Some(value)
        };
        let order = take(" --order ").map(|order| Order::from_str(order, false)).transpose()?.unwrap_or_default();
        let plain = match take(" --plain") {
            None => false,
            Some("") => true,
            Some(rest) => return Err(format!("`{}` cannot follow --plain", rest.trim())),
        };
        let lr = take(" --lr ").map(str::parse).transpose()?;
        let weights = take(" --weights ").map(arguments::weights).transpose()?.map(|weights| match weights {
            Weights::File(path) => Weights::File(file.with_file_name(path)),
            listed => listed,
        });
        let mark = Vec::from_iter(take(" --mark ").map(str::to_owned));
        let net_id = take(" --net-id ").map(str::to_owned);
        let net = if is_no_file(Path::new(name)) { name.into() } else { file.with_file_name(name) };
        let source = Source { net, net_id, mark, ignore_timing: true, weights, lr, is_from_snapshot: true };
        Ok(Self { source, plain, order })
    }
}

fn is_no_file(net: &Path) -> bool {
    net == "-" || Builtin::named(net).is_some()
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
