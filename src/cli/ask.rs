//! The main command: queries about a net, or its prefix.

use clap::ArgMatches;

use super::arguments::Arguments;
use super::context::Context;
use super::contracts::{self, ByContracts};
use super::delivery::Delivery;
use super::outputs::Outputs;
use super::queries::queries;
use super::requests::{Request, in_given_order};
use super::source::Subject;
use super::status::{Failure, Status};
use super::watchdog;
use crate::check::{
    Analysis, Answer, Interim, Known, WholePrefix, Witnesses, check_and_unfold, check_with_interim, witnesses,
};
use crate::format::trace;
use crate::limits::Stop;
use crate::report::answers::{Finding, Findings, Unread};
use crate::report::prefixes;

pub(super) fn ask(context: &Context, arguments: &Arguments, matches: &ArgMatches) -> Result<Status, Failure> {
    let source = arguments.source.as_ref().ok_or("name a net with --net".to_owned())?;
    let outputs = Outputs::of(arguments)?;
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
            ask_net(context, arguments, subject, requests, &outputs, by_contracts.as_ref())
        }
        (Ok(None) | Err(Failure::Stopped(_)), Some(by_contracts)) => {
            let mut delivery = context.deliver(by_contracts.status());
            delivery.print(&by_contracts.findings());
            outputs.save_trace(&mut delivery, || by_contracts.witness());
            outputs.save_report(&mut delivery, |format| by_contracts.findings().write(format));
            outputs.save_certificate(&mut delivery, by_contracts.certificate.as_ref());
            Ok(delivery.status())
        }
        (Err(Failure::Stopped(stop)), None) => {
            report_unread(context, &source.net.to_string_lossy(), &requests, &outputs, stop)
        }
        (Err(failure), _) => Err(failure),
        (Ok(None), None) => unreachable!("only the contracts make the net needless"),
    }
}

/// Answers the queries that `by_contracts` has left open, or all.
fn ask_net(
    context: &Context,
    arguments: &Arguments,
    Subject { net, spec, scope, mut options }: Subject,
    requests: Vec<Request>,
    outputs: &Outputs,
    by_contracts: Option<&ByContracts>,
) -> Result<Status, Failure> {
    let report_unread = |stop| report_unread(context, net.name(), &requests, outputs, stop);
    let on_overrun = |stop| report_unread(stop).unwrap_or_else(|failure| context.fail(failure));
    let make_queries = || queries(context, &arguments.queries, &net, &requests);
    let needs_no_guard = arguments.queries.proper_end.is_none()
        && !arguments.queries.has_fairness()
        && requests.iter().all(|it| it.is_quickly_made());
    let (queries, origins) = match needs_no_guard {
        true => make_queries()?,
        false => watchdog::within_limits(context.limits(), watchdog::GRACE, on_overrun, make_queries)?,
    };
    options.unfolding.plain = arguments.unfolding.plain;
    options.unfolding.order = arguments.unfolding.order;
    options.methods.clone_from(&arguments.unfolding.method);
    options.certify = arguments.certifies();

    let settled: Vec<_> = (0..queries.len()).map(|position| by_contracts?.answer(position, &net)).collect();
    let open: Vec<_> =
        queries.iter().zip(&settled).filter(|(_, answer)| answer.is_none()).map(|(query, _)| query.clone()).collect();
    let with_settled = |found: Vec<Answer>| -> Vec<_> {
        let mut found = found.into_iter();
        settled.iter().filter_map(|answer| answer.clone().or_else(|| found.next())).collect()
    };
    let asked = arguments.witnesses.asked();
    let wants_prefix = queries.is_empty() || outputs.wants_prefix();
    let deliver = |Outcome { analysis, lists, incomplete, whole }| {
        if let Some((request, answer)) = origins.iter().zip(&analysis.answers).find(|(_, answer)| answer.is_malformed) {
            return Err(Failure::from(request.fault(&answer.explanation)));
        }
        let mut results = Vec::new();
        for (at, (query, answer)) in queries.iter().zip(&analysis.answers).enumerate() {
            let witnesses = lists.get(at).and_then(Option::as_ref);
            results.push(Finding { query, answer: witnesses.map_or(answer, |list| &list.answers[0]), witnesses });
        }
        let is_complete = incomplete.is_none().then_some(true);
        let findings = Findings {
            net: &net,
            spec: spec.as_ref(),
            scope: scope.clone(),
            prefix: analysis.prefix,
            incomplete,
            results,
            asked,
        };
        if let Some(rejection) = &analysis.rejection {
            context.warn("error", rejection);
        }
        let mut delivery =
            context.deliver(Status::of(analysis.answers.iter().map(|answer| answer.holds).chain([is_complete])));
        report(&mut delivery, &findings, whole.as_ref(), outputs);
        if let Some(certificate) = &analysis.certificate {
            outputs.save_certificate(&mut delivery, Some(certificate));
        }
        Ok(delivery.status())
    };

    let interim = Interim::new(open.len());
    let on_overrun = |stop: Stop| {
        let Known { answers, prefix } = interim.known().clone();
        let unknown = || Answer::unknown(format!("{stop} in the middle of a long step"));
        let answers = with_settled(answers.into_iter().map(|answer| answer.unwrap_or_else(unknown)).collect());
        let lists = answers.iter().filter(|_| asked.is_any()).map(|answer| Witnesses::only(answer, stop)).collect();
        outputs.warn_of_overrun(context);
        context.print_efforts();
        let incomplete = wants_prefix.then(|| stop.to_string());
        deliver(Outcome { analysis: Analysis::new(answers, prefix), lists, incomplete, whole: None })
            .unwrap_or_else(|failure| context.fail(failure))
    };
    let grace = if outputs.waits_for_the_work() { watchdog::LONG_GRACE } else { watchdog::GRACE };
    deliver(watchdog::within_limits(context.limits(), grace, on_overrun, || {
        let (mut analysis, whole) = if wants_prefix {
            let (analysis, whole) = check_and_unfold(&net, &open, &options, &interim);
            (Analysis { prefix: whole.size, ..analysis }, Some(whole))
        } else {
            (check_with_interim(&net, &open, &options, &interim), None)
        };
        analysis.answers = with_settled(analysis.answers);
        let mut lists = Vec::new();
        if asked.is_any() && !analysis.answers.iter().any(|answer| answer.is_malformed) {
            lists = witnesses(&net, &queries, &analysis.answers, arguments.witnesses.wanted(), &options);
        }
        Outcome { analysis, lists, incomplete: whole.as_ref().and_then(|whole| whole.incomplete.clone()), whole }
    }))
}

/// What the work on a net has given.
struct Outcome {
    analysis: Analysis,
    /// For each query, or else for none.
    lists: Vec<Option<Witnesses>>,
    /// Why the prefix that was asked for is not complete.
    incomplete: Option<String>,
    whole: Option<WholePrefix>,
}

/// Prints the `findings`, and then saves their files, the smaller ones first.
fn report(delivery: &mut Delivery, findings: &Findings, whole: Option<&WholePrefix>, outputs: &Outputs) {
    let net = findings.net;
    let mut answers = findings.results.iter().map(|finding| finding.answer);
    let witness =
        answers.find_map(|answer| Some((answer.trace.as_deref()?, answer.cycle.as_deref().unwrap_or_default())));
    let second_token = whole.and_then(|whole| whole.second_token.as_deref()).filter(|run| net.replay(run).is_ok());
    let witness = witness.or(second_token.map(|run| (run, &[][..])));
    delivery.print(findings);
    outputs.save_trace(delivery, || witness.map(|(run, cycle)| trace::write(net, run, cycle)));
    outputs.save_report(delivery, |format| format.write(findings));
    let Some(whole) = whole else { return };
    if outputs.wants_prefix() && whole.size.folded && net.variables().is_empty() {
        let note = "the folded prefix answered the queries and is saved; --method prefix saves the net's own";
        delivery.context.warn("note", note);
    }
    outputs.save_prefix(delivery, |format, out| prefixes::write(net, whole, witness.map(|(run, _)| run), format, out));
}

/// Reports every claim as unknown.
fn report_unread(
    context: &Context,
    name: &str,
    requests: &[Request],
    outputs: &Outputs,
    stop: Stop,
) -> Result<Status, Failure> {
    let mut properties = Vec::new();
    for request in requests {
        properties.extend(request.properties(context)?);
    }
    let unread = Unread::new(name, properties, stop);
    let mut delivery = context.deliver(Status::Unknown);
    delivery.print(&unread);
    outputs.save_report(&mut delivery, |format| unread.write(format));
    outputs.save_certificate(&mut delivery, None);
    Ok(delivery.status())
}
