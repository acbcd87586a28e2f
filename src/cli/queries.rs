//! The queries of a command line, with the flags that bear on them.

use super::arguments::Queries;
use super::context::Context;
use super::idle_flags::no_effect;
use super::lists::split_names;
use super::requests::Request;
use super::status::Failure;
use crate::check::Query;
use crate::net::Net;

/// The queries, and the request that each comes from.
pub(super) fn queries<'a>(
    context: &Context,
    flags: &Queries,
    net: &Net,
    requests: &[Request<'a>],
) -> Result<(Vec<Query>, Vec<Request<'a>>), Failure> {
    let mut queries = Vec::new();
    let mut origins = Vec::new();
    let syntax = flags.syntax;
    for &request in requests {
        queries.extend(request.queries(net, syntax, context)?);
        origins.resize(queries.len(), request);
    }
    if let Some(end) = &flags.proper_end {
        let ending = queries.into_iter().map(|query| query.ending_in(syntax, net, end)).collect::<Result<_, _>>();
        queries = ending.map_err(|error| format!("--final: {error}"))?;
        if !queries.iter().any(Query::forbids_deadlock) {
            context.warn("warning", &no_effect("--final", "it bears only on --check deadlock and --progress"));
        }
    }
    let flags = [
        ("--weak-fair", &flags.weak_fair, Query::with_weak_fairness as fn(_, _, &[&str]) -> _),
        ("--strong-fair", &flags.strong_fair, Query::with_strong_fairness),
    ];
    for (flag, lists, with_fairness) in flags.into_iter().filter(|(_, lists, _)| !lists.is_empty()) {
        let names: Vec<_> = lists.iter().flat_map(|list| split_names(list, |name| net.has_transition(name))).collect();
        let fair = queries.into_iter().map(|query| with_fairness(query, net, &names)).collect::<Result<_, _>>();
        queries = fair.map_err(|error| format!("{flag}: {error}"))?;
        if !queries.iter().any(Query::is_about_endless_runs) {
            context.warn("warning", &no_effect(flag, "it bears only on --ltl, --automaton, --progress and LTL files"));
        }
    }
    Ok((queries, origins))
}
