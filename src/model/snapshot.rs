//! Snapshots: a file that guards the sizes of nets and their prefixes.

use std::path::{Component, Path};

use super::{Model, Source, Weights, room};
use crate::bnn::Size;
use crate::bnn::contracts::Prover;
use crate::check::{Interim, Options, Verdict, check_and_unfold};
use crate::error::{Error, ErrorKind};
use crate::format::read_text;
use crate::format::snapshot::{Sizes, Snapshot};
use crate::limits::{Limits, Notice};
use crate::output::Outputs;
use crate::prefix::{self, Order, PrefixKind};
use crate::report::Table;
use crate::report::tables::snapshot::{Comparison, report};
use crate::setting::{DATA, MARKING, NET, NET_ID, ORDER, PLAIN, RATE, Setting, UPDATE, WEIGHTS, WITHOUT};
use crate::words::{meaning, word_for};

const ORDERS: [(Order, &str); 2] = [(Order::Erv, "erv"), (Order::Mcmillan, "mcmillan")];

/// One net, and the way in which it is unfolded.
struct Entry {
    source: Source,
    plain: bool,
    order: Order,
}

/// Compares the sizes of `nets` and their prefixes with those in `file`, and fails if they differ. With no nets, it takes all
/// that the file names, each unfolded as it was then. With `update`, it records the sizes, and makes the file if there is none.
///
/// ```
/// use petri_unfold::check::Verdict;
/// use petri_unfold::model::{Source, snapshot};
/// use petri_unfold::report::Report;
///
/// let folder = tempfile::tempdir()?;
/// let (file, options) = (folder.path().join("sizes.toml"), Default::default());
/// snapshot(&file, &[Source::new("mutex")], true, &options)?;
/// assert_eq!(snapshot(&file, &[], false, &options)?.verdict(), Verdict::Holds);
/// assert_eq!(snapshot(&file, &[Source::new("philosophers")], false, &options)?.verdict(), Verdict::Fails);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn snapshot(file: &Path, nets: &[Source], update: bool, options: &Options) -> Result<Table, Error> {
    let prefix::Options { plain, order, ref limits, .. } = options.unfolding;
    let outputs = Outputs::new(&[], update.then_some(("the snapshot", file)).as_slice(), limits)?;
    let missing =
        |more: &str| Error::in_file(file, None, format!("there is no such snapshot; {UPDATE} makes it{more}"));
    let old = match file.try_exists() {
        Ok(false) if nets.is_empty() => return Err(missing(&format!(", given {NET}"))),
        Ok(false) if update => Snapshot::default(),
        Ok(false) => return Err(missing("")),
        _ if update && file.metadata().is_ok_and(|own| own.len() == 0) => Snapshot::default(),
        _ => Snapshot::parse(&read_text(file, limits)?, file)?,
    };
    let given = nets.iter().map(|source| Entry { source: source.clone(), plain, order });
    let entries = match nets {
        [] => recorded_entries(&old, file, limits)?,
        _ => given.map(|entry| (entry.name(file), entry)).collect(),
    };
    let load = if nets.is_empty() { Model::load_with_any_timing } else { Model::load };
    let mut comparisons: Vec<Comparison> = Vec::new();
    for (net, entry) in entries {
        if comparisons.iter().any(|earlier| earlier.net == net) {
            continue;
        }
        let measured = load(&entry.source, limits).and_then(|model| {
            model.protect(&outputs)?;
            entry.measure(&model, options)
        });
        let measured = match measured {
            Err(Error { kind: ErrorKind::Stopped(stop), .. }) => Err(stop.to_string()),
            other => other?,
        };
        comparisons.push(Comparison { recorded: old.nets.get(&net).copied(), net, measured });
    }
    let mut new = old.clone();
    new.nets.extend(comparisons.iter().filter_map(|each| Some((each.net.clone(), each.measured.clone().ok()?))));
    let save_error = if update && new != old { outputs.save_bytes(file, new.text().as_bytes()).err() } else { None };
    let verdict = Verdict::of_all(comparisons.iter().map(|each| Some(each.is_unchanged()? || update)));
    let others = old.nets.len() - comparisons.iter().filter(|each| each.recorded.is_some()).count();
    let mut table = report(verdict, &file.to_string_lossy(), &comparisons, others, update && save_error.is_none());
    table.save_error = save_error;
    Ok(table)
}

/// Every net that `snapshot` names, but one that was read from standard input.
fn recorded_entries(snapshot: &Snapshot, file: &Path, limits: &Limits) -> Result<Vec<(String, Entry)>, Error> {
    let mut entries = Vec::new();
    for name in snapshot.nets.keys() {
        let fault = |cause: String| Error::in_file(file, None, format!("`{name}`: {cause}"));
        let entry = Entry::named(name, file).map_err(fault)?;
        if entry.source.net == Path::new("-") {
            let warning = fault(format!("it was read from standard input, so only {NET} - checks it"));
            limits.notify(Notice::Warning, [warning.to_string()]);
        } else if let Some(net) = entry.source.file().filter(|net| !net.exists()) {
            return Err(fault(format!("there is no file {}; if it is gone, remove its table", net.display())));
        } else {
            entries.push((name.clone(), entry));
        }
    }
    if entries.is_empty() {
        return Err(Error::in_file(file, None, format!("it names no net to check; name some with {NET}")));
    }
    Ok(entries)
}

fn sizes(net: Size, kind: PrefixKind, prefix: prefix::Size) -> Sizes {
    let Size { places, transitions, arcs } = net;
    let [events, conditions, cutoffs] = [prefix.events, prefix.conditions, prefix.cutoffs].map(|count| count as u64);
    Sizes { places, transitions, arcs, prefix: kind, events, conditions, cutoffs }
}

impl Entry {
    /// The figures, or why the prefix is incomplete. A large BNN is never built, so they do not depend on the memory.
    fn measure(&self, model: &Model, options: &Options) -> Result<Result<Sizes, String>, Error> {
        let mut options = options.clone();
        (options.unfolding.plain, options.unfolding.order) = (self.plain, self.order);
        if let Some(spec) = model.spec().filter(|spec| spec.is_large() && !self.plain) {
            let hierarchy = room::hierarchy(spec.clone(), &options)?;
            let step = Prover::new(&hierarchy, &options).step().map(|step| step.size()).map_err(ToString::to_string);
            return Ok(step.map(|prefix| sizes(spec.size(), PrefixKind::Skeleton, prefix)));
        }
        let net = model.net(&options.unfolding.limits)?;
        let (_, whole) = check_and_unfold(&net, &[], &model.suited(&options), &Interim::new(0));
        Ok(whole.incomplete.map_or(Ok(sizes(Size::of(&net), whole.size.kind(), whole.size.size)), Err))
    }

    /// The entry's name in `file`: the net, and the flags of the command that bear on its figures.
    fn name(&self, file: &Path) -> String {
        let source = &self.source;
        let mut name = match source.file().map(|net| seen_from(file, net)) {
            None => source.net.to_string_lossy().into_owned(),
            Some(path) if Source::new(&path).file().is_none() => format!("./{path}"),
            Some(path) => path,
        };
        let weights =
            |all: &Weights| if let Weights::File(path) = all { seen_from(file, path) } else { all.to_string() };
        let settings = [
            (NET_ID, source.net_id.clone()),
            (MARKING, (!source.marking.is_empty()).then(|| source.marking.join(","))),
            (WITHOUT, (!source.without.is_empty()).then(|| source.without.join(","))),
            (WEIGHTS, source.weights.as_ref().map(weights)),
            (RATE, source.rate.map(|rate| rate.value().to_string())),
            (DATA, source.data.as_ref().map(|path| seen_from(file, path))),
        ];
        name.extend(
            settings.into_iter().filter_map(|(setting, value)| Some(format!(" {} {}", setting.flag(), value?))),
        );
        name.extend(self.plain.then(|| format!(" {}", PLAIN.flag())));
        name.extend(
            (self.order != Order::default()).then(|| format!(" {} {}", ORDER.flag(), word_for(&ORDERS, self.order))),
        );
        name
    }

    /// The reverse of [`Self::name`]. A path may have blanks, so the flags are taken off its end. Times and priorities
    /// are ignored, since a net that has them can only have been recorded so.
    fn named(mut name: &str, file: &Path) -> Result<Self, String> {
        let mut take = |setting: Setting, blank: &str| {
            let (rest, value) = name.rsplit_once(&format!(" {}{blank}", setting.flag()))?;
            name = rest;
            Some(value)
        };
        let order = take(ORDER, " ").map(|word| meaning(&ORDERS, word).ok_or(format!("there is no order `{word}`")));
        let order = order.transpose()?.unwrap_or_default();
        let plain = match take(PLAIN, "") {
            None => false,
            Some("") => true,
            Some(rest) => return Err(format!("`{}` cannot follow {}", rest.trim(), PLAIN.flag())),
        };
        let data = take(DATA, " ").map(|path| file.with_file_name(path));
        let rate = take(RATE, " ").map(str::parse).transpose()?;
        let weights = take(WEIGHTS, " ").map(str::parse).transpose()?.map(|weights| match weights {
            Weights::File(path) => Weights::File(file.with_file_name(path)),
            listed => listed,
        });
        let without = Vec::from_iter(take(WITHOUT, " ").map(str::to_owned));
        let marking = Vec::from_iter(take(MARKING, " ").map(str::to_owned));
        let net_id = take(NET_ID, " ").map(str::to_owned);
        let net = Source::new(name).file().map_or(name.into(), |path| file.with_file_name(path));
        Ok(Self {
            source: Source { net, net_id, marking, without, ignore_timing: true, weights, rate, data },
            plain,
            order,
        })
    }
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
