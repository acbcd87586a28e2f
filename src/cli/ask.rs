//! The main command: queries about a net, or its prefix.

use std::path::Path;

use clap::ArgMatches;

use super::arguments::{Arguments, Check, Queries};
use super::{Context, Failure, Status};
use crate::check::{Query, QueryError, check, check_and_unfold};
use crate::format::{self, trace};
use crate::net::{Net, TransitionId};
use crate::prefix::Outcome;
use crate::report::answers::Findings;
use crate::report::prefix::{self, PrefixFormat};

pub(super) fn ask(context: &mut Context, arguments: &Arguments, matches: &ArgMatches) -> Result<Status, Failure> {
    let source = arguments.source.as_ref().ok_or("name a net with --net".to_owned())?;
    let prefix_file =
        arguments.save_prefix.as_deref().map(|path| PrefixFormat::of(path).map(|format| (path, format))).transpose()?;
    let (net, spec) = source.net(context.limits())?;
    let queries = in_given_order(&net, &arguments.queries, matches)?;
    let options = &mut context.options;
    options.unfolding.plain = arguments.unfolding.plain;
    options.unfolding.order = arguments.unfolding.order;
    options.methods.clone_from(&arguments.unfolding.method);
    options.exact_first = spec.as_ref().is_some_and(|spec| spec.is_pinned());

    let (analysis, whole) = if queries.is_empty() || prefix_file.is_some() {
        let (analysis, whole) = check_and_unfold(&net, &queries, options);
        (analysis, Some(whole))
    } else {
        (check(&net, &queries, options), None)
    };
    let mut findings = Findings {
        net: &net,
        scope: spec.map(|spec| spec.scope()),
        prefix: analysis.prefix,
        incomplete: None,
        results: queries.iter().zip(&analysis.answers).collect(),
    };
    let mut verdicts: Vec<_> = analysis.answers.iter().map(|answer| answer.holds).collect();
    let mut witness = analysis.answers.iter().find_map(|answer| answer.trace.clone());
    let mut saved = Ok(());
    if let Some(whole) = whole {
        findings.prefix = whole.size();
        findings.incomplete = match whole.outcome {
            Outcome::Complete => None,
            Outcome::Stopped(stop) => Some(stop.to_string()),
            Outcome::SecondToken(run) => {
                witness = witness.or(Some(run).filter(|run| net.replay(run).is_ok()));
                Some("the net is not 1-safe; --check safe shows the run to a second token".into())
            }
        };
        verdicts.push(whole.prefix.size().complete.then_some(true));
        if let Some((path, format)) = prefix_file {
            let bytes =
                prefix::write(whole.folded.as_ref().unwrap_or(&net), &whole.prefix, whole.folded.is_some(), format);
            if whole.folded.is_some() && net.variables().is_empty() {
                context.warn(
                    "note",
                    "the folded prefix answered the queries and is saved; --method prefix saves the net's own",
                );
            }
            saved = bytes.map_err(Failure::from).and_then(|bytes| Ok(format::save(path, &bytes)?));
        }
    }
    context.print(&findings.report())?;
    if let Some(path) = &arguments.save_trace {
        save_witness(context, &net, witness, path)?;
    }
    saved.map(|()| Status::of(verdicts))
}

fn save_witness(context: &Context, net: &Net, witness: Option<Vec<TransitionId>>, path: &Path) -> Result<(), Failure> {
    match witness {
        Some(run) => format::save(path, trace::write(net, &run).as_bytes())?,
        None => context.warn("warning", &format!("no answer has a witness, so {} is not written", path.display())),
    }
    Ok(())
}

fn in_given_order(net: &Net, flags: &Queries, matches: &ArgMatches) -> Result<Vec<Query>, Failure> {
    type OfList = fn(&Net, &[&str]) -> Result<Query, QueryError>;
    type OfText = fn(&Net, &str) -> Result<Query, QueryError>;
    type OfPair = fn(&Net, &str, &str) -> Result<Query, QueryError>;
    let positions = |flag| matches.indices_of(flag).into_iter().flatten();
    let about = |flag: &str, query: Result<Query, QueryError>| query.map_err(|error| format!("--{flag}: {error}"));
    let mut queries = Vec::new();
    for (position, check) in positions("check").zip(&flags.check) {
        queries.push((
            position,
            match check {
                Check::Deadlock => Query::deadlock_free(),
                Check::Safe => Query::safe(),
                Check::DeadTransitions => Query::no_dead_transitions(),
                Check::Reversible => Query::reversible(),
            },
        ));
    }
    for (flag, lists, make) in [("cover", &flags.cover, Query::cover as OfList), ("mutex", &flags.mutex, Query::mutex)]
    {
        for (position, list) in positions(flag).zip(lists) {
            queries.push((position, about(flag, make(net, &split_names(net, list)))?));
        }
    }
    for (flag, texts, make) in [("reach", &flags.reach, Query::reach as OfText), ("never", &flags.never, Query::never)]
    {
        for (position, text) in positions(flag).zip(texts) {
            queries.push((position, about(flag, make(net, text))?));
        }
    }
    let pairs = [
        ("precedes", &flags.precedes, Query::precedes as OfPair),
        ("concurrent", &flags.concurrent, Query::concurrent),
    ];
    for (flag, names, make) in pairs {
        for (position, pair) in positions(flag).step_by(2).zip(names.chunks_exact(2)) {
            queries.push((position, about(flag, make(net, &pair[0], &pair[1]))?));
        }
    }
    for (position, path) in positions("properties").zip(&flags.properties) {
        queries.extend(Query::contest(net, path)?.into_iter().map(|query| (position, query)));
    }
    queries.sort_by_key(|&(position, _)| position);
    Ok(queries.into_iter().map(|(_, query)| query).collect())
}

/// Splits at commas, except those inside the exact name of a place, such as `<a+,b->`, and drops quotes.
fn split_names<'a>(net: &Net, mut list: &'a str) -> Vec<&'a str> {
    const MOST_COMMAS_IN_A_NAME: usize = 16;
    let mut names = Vec::new();
    loop {
        let ends: Vec<_> =
            list.match_indices(',').map(|(at, _)| at).chain([list.len()]).take(MOST_COMMAS_IN_A_NAME).collect();
        let spellings = |end: usize| {
            [&list[..end], list[..end].trim(), list[..end].trim().trim_matches('"')].map(|name| (name, end))
        };
        let exact = ends.iter().rev().flat_map(|&end| spellings(end)).find(|(name, _)| net.has_place(name));
        let (name, end) = exact.unwrap_or(spellings(ends[0])[2]);
        names.push(name);
        match list.get(end + 1..) {
            Some(rest) => list = rest,
            None => return names,
        }
    }
}
