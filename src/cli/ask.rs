//! The main command: queries about a net, or its prefix.

use std::path::Path;

use clap::ArgMatches;

use super::arguments::{Arguments, Source};
use super::context::Context;
use super::contracts::{self, ByContracts};
use super::requests::{Request, in_given_order};
use super::source::Subject;
use super::status::{Failure, Status};
use crate::check::{Query, check, check_and_unfold, witnesses};
use crate::format::{self, trace};
use crate::limits::Stop;
use crate::report::answers::{self, Finding, Findings};
use crate::report::prefix::{self, PrefixFormat};

pub(super) fn ask(context: &Context, arguments: &Arguments, matches: &ArgMatches) -> Result<Status, Failure> {
    let source = arguments.source.as_ref().ok_or("name a net with --net".to_owned())?;
    let prefix_file =
        arguments.save_prefix.as_deref().map(|path| PrefixFormat::of(path).map(|format| (path, format))).transpose()?;
    let requests = in_given_order(&arguments.queries, matches);
    let mut by_contracts = None;
    let subject = source.load(context).and_then(|loaded| {
        if let Some(spec) = contracts::subject(&loaded, arguments, !requests.is_empty(), context)?
            && !by_contracts.insert(ByContracts::ask(context, arguments, spec, &requests)?).leaves_work()
        {
            return Ok(None);
        }
        source.subject_of(loaded, context).map(Some)
    });
    match (subject, by_contracts) {
        (Ok(Some(subject)), by_contracts) => {
            ask_net(context, arguments, subject, requests, prefix_file, by_contracts.as_ref())
        }
        (Ok(None) | Err(Failure::Stopped(_)), Some(by_contracts)) => {
            context.print(&by_contracts.report(context))?;
            if let Some(path) = &arguments.save_trace {
                save_witness(context, by_contracts.witness(), path)?;
            }
            Ok(by_contracts.status())
        }
        (Err(Failure::Stopped(stop)), None) => report_unread(context, source, &requests, stop),
        (Err(failure), _) => Err(failure),
        (Ok(None), None) => unreachable!("only the contracts make the net needless"),
    }
}

/// Answers the queries that `by_contracts` has left open, or all.
fn ask_net(
    context: &Context,
    arguments: &Arguments,
    Subject { net, scope, mut options }: Subject,
    requests: Vec<Request>,
    prefix_file: Option<(&Path, PrefixFormat)>,
    by_contracts: Option<&ByContracts>,
) -> Result<Status, Failure> {
    let mut queries = Vec::new();
    let mut origins = Vec::new();
    let syntax = arguments.queries.syntax;
    for request in requests {
        queries.extend(request.queries(&net, syntax, context)?);
        origins.resize(queries.len(), request);
    }
    if let Some(end) = &arguments.queries.proper_end {
        let ending = queries.into_iter().map(|query| query.ending_in(syntax, &net, end)).collect::<Result<_, _>>();
        queries = ending.map_err(|error| format!("--final: {error}"))?;
        if !queries.iter().any(Query::forbids_deadlock) {
            context.warn("warning", "--final bears only on --check deadlock and --progress");
        }
    }
    options.unfolding.plain = arguments.unfolding.plain;
    options.unfolding.order = arguments.unfolding.order;
    options.methods.clone_from(&arguments.unfolding.method);

    let settled: Vec<_> = (0..queries.len()).map(|position| by_contracts?.answer(position, &net)).collect();
    let open: Vec<_> =
        queries.iter().zip(&settled).filter(|(_, answer)| answer.is_none()).map(|(query, _)| query.clone()).collect();
    let (mut analysis, whole) = if queries.is_empty() || prefix_file.is_some() {
        let (analysis, whole) = check_and_unfold(&net, &open, &options);
        (analysis, Some(whole))
    } else {
        (check(&net, &open, &options), None)
    };
    let mut found = analysis.answers.into_iter();
    analysis.answers = settled.into_iter().filter_map(|answer| answer.or_else(|| found.next())).collect();
    if let Some((request, answer)) = origins.iter().zip(&analysis.answers).find(|(_, answer)| answer.is_malformed) {
        return Err(request.fault(&answer.explanation).into());
    }
    let asked = arguments.witnesses.asked();
    let found = if asked.is_any() {
        witnesses(&net, &queries, &analysis.answers, arguments.witnesses.wanted(), &options)
    } else {
        vec![None; queries.len()]
    };
    let mut results = Vec::new();
    for ((query, answer), witnesses) in queries.iter().zip(&analysis.answers).zip(&found) {
        let witnesses = witnesses.as_ref();
        results.push(Finding { query, answer: witnesses.map_or(answer, |found| &found.answers[0]), witnesses });
    }
    let mut findings = Findings { net: &net, scope, prefix: analysis.prefix, incomplete: None, results, asked };
    let mut verdicts: Vec<_> = analysis.answers.iter().map(|answer| answer.holds).collect();
    let mut witness = findings.results.iter().find_map(|Finding { answer, .. }| {
        Some((answer.trace.as_deref()?, answer.cycle.as_deref().unwrap_or_default()))
    });
    let mut saved = Ok(());
    if let Some(whole) = &whole {
        findings.prefix = whole.size;
        findings.incomplete.clone_from(&whole.incomplete);
        witness =
            witness.or(whole.second_token.as_deref().filter(|run| net.replay(run).is_ok()).map(|run| (run, &[][..])));
        verdicts.push(whole.prefix.size().complete.then_some(true));
        if let Some((path, format)) = prefix_file {
            let bytes = prefix::write(whole.stand_in.as_ref().unwrap_or(&net), &whole.prefix, whole.size, format);
            if whole.size.folded && net.variables().is_empty() {
                context.warn(
                    "note",
                    "the folded prefix answered the queries and is saved; --method prefix saves the net's own",
                );
            }
            saved = bytes.map_err(Failure::from).and_then(|bytes| Ok(format::save(path, &bytes)?));
        }
    }
    context.print(&findings.report(context.form))?;
    if let Some(path) = &arguments.save_trace {
        save_witness(context, witness.map(|(run, cycle)| trace::write(&net, run, cycle)), path)?;
    }
    saved.map(|()| Status::of(verdicts))
}

fn save_witness(context: &Context, witness: Option<String>, path: &Path) -> Result<(), Failure> {
    match witness {
        Some(trace) => format::save(path, trace.as_bytes())?,
        None => context.warn("warning", &format!("no answer has a witness, so {} is not written", path.display())),
    }
    Ok(())
}

/// Reports every claim as unknown.
fn report_unread(context: &Context, source: &Source, requests: &[Request], stop: Stop) -> Result<Status, Failure> {
    let mut properties = Vec::new();
    for request in requests {
        properties.extend(request.properties(context)?);
    }
    context.print(&answers::unread(&source.net.to_string_lossy(), &properties, stop))?;
    Ok(Status::Unknown)
}
