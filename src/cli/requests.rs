//! The query flags, in the order given, and the queries that they make on a net.

use std::path::Path;

use clap::ArgMatches;

use super::arguments::{Check, Queries};
use super::context::Context;
use super::lists::split_names;
use super::status::Failure;
use crate::check::{Query, QueryError};
use crate::claim::contest;
use crate::net::Net;

/// One query flag, with its values.
#[derive(Clone, Copy)]
pub(super) enum Request<'a> {
    Check(Check),
    Cover(&'a str),
    Mutex(&'a str),
    Reach(&'a str),
    Never(&'a str),
    Precedes(&'a str, &'a str),
    Concurrent(&'a str, &'a str),
    Home(&'a str),
    Progress(&'a str),
    Properties(&'a Path),
}

pub(super) fn in_given_order<'a>(flags: &'a Queries, matches: &ArgMatches) -> Vec<Request<'a>> {
    let positions = |flag| matches.indices_of(flag).into_iter().flatten();
    let pairs = |flag, names: &'a [String]| positions(flag).step_by(2).zip(names.chunks_exact(2));
    let mut requests = Vec::new();
    requests.extend(positions("check").zip(flags.check.iter().map(|&check| Request::Check(check))));
    requests.extend(positions("cover").zip(flags.cover.iter().map(|list| Request::Cover(list))));
    requests.extend(positions("mutex").zip(flags.mutex.iter().map(|list| Request::Mutex(list))));
    requests.extend(positions("reach").zip(flags.reach.iter().map(|text| Request::Reach(text))));
    requests.extend(positions("never").zip(flags.never.iter().map(|text| Request::Never(text))));
    requests.extend(pairs("precedes", &flags.precedes).map(|(at, pair)| (at, Request::Precedes(&pair[0], &pair[1]))));
    requests
        .extend(pairs("concurrent", &flags.concurrent).map(|(at, pair)| (at, Request::Concurrent(&pair[0], &pair[1]))));
    requests.extend(positions("home").zip(flags.home.iter().map(|text| Request::Home(text))));
    requests.extend(positions("progress").zip(flags.progress.iter().map(|list| Request::Progress(list))));
    requests.extend(positions("properties").zip(flags.properties.iter().map(|path| Request::Properties(path))));
    requests.sort_by_key(|&(position, _)| position);
    requests.into_iter().map(|(_, request)| request).collect()
}

impl Request<'_> {
    pub fn queries(self, net: &Net, context: &Context) -> Result<Vec<Query>, Failure> {
        let places = |list| split_names(list, |name| net.has_place(name));
        let query: Result<Query, QueryError> = match self {
            Self::Check(check) => standard(check).map_or_else(|| Query::sound(net), Ok),
            Self::Cover(list) => Query::cover(net, &places(list)),
            Self::Mutex(list) => Query::mutex(net, &places(list)),
            Self::Reach(text) => Query::reach(net, text),
            Self::Never(text) => Query::never(net, text),
            Self::Precedes(a, b) => Query::precedes(net, a, b),
            Self::Concurrent(a, b) => Query::concurrent(net, a, b),
            Self::Home(text) => Query::home(net, text),
            Self::Progress(list) => Query::progress(net, &split_names(list, |name| net.has_transition(name))),
            Self::Properties(path) => {
                return Ok(contest::queries(net, &context.read_text(path)?).map_err(|fault| fault.in_file(path))?);
            }
        };
        Ok(vec![query.map_err(|error| format!("--{}: {error}", self.flag()))?])
    }

    /// The `property` of each of its queries, for a report on a net that was not read to its end.
    pub fn properties(self, context: &Context) -> Result<Vec<String>, Failure> {
        Ok(match self {
            Self::Check(check) => vec![standard(check).as_ref().map_or("sound", Query::property).to_owned()],
            Self::Properties(path) => contest::ids(&context.read_text(path)?).map_err(|fault| fault.in_file(path))?,
            _ => vec![self.flag().to_owned()],
        })
    }

    fn flag(self) -> &'static str {
        match self {
            Self::Check(_) => "check",
            Self::Home(_) => "home",
            Self::Progress(_) => "progress",
            Self::Cover(_) => "cover",
            Self::Mutex(_) => "mutex",
            Self::Reach(_) => "reach",
            Self::Never(_) => "never",
            Self::Precedes(..) => "precedes",
            Self::Concurrent(..) => "concurrent",
            Self::Properties(_) => "properties",
        }
    }
}

/// The query, unless it depends on the net.
fn standard(check: Check) -> Option<Query> {
    match check {
        Check::Deadlock => Some(Query::deadlock_free()),
        Check::Safe => Some(Query::safe()),
        Check::DeadTransitions => Some(Query::no_dead_transitions()),
        Check::Reversible => Some(Query::reversible()),
        Check::Live => Some(Query::live()),
        Check::Sound => None,
    }
}
