//! The query flags, in the order given, and the queries that they make on a net.

use std::path::Path;

use clap::ArgMatches;

use super::arguments::{Check, Queries};
use super::context::Context;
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
    requests.extend(positions("properties").zip(flags.properties.iter().map(|path| Request::Properties(path))));
    requests.sort_by_key(|&(position, _)| position);
    requests.into_iter().map(|(_, request)| request).collect()
}

impl Request<'_> {
    pub fn queries(self, net: &Net, context: &Context) -> Result<Vec<Query>, Failure> {
        let query: Result<Query, QueryError> = match self {
            Self::Check(check) => Ok(standard(check)),
            Self::Cover(list) => Query::cover(net, &split_names(net, list)),
            Self::Mutex(list) => Query::mutex(net, &split_names(net, list)),
            Self::Reach(text) => Query::reach(net, text),
            Self::Never(text) => Query::never(net, text),
            Self::Precedes(a, b) => Query::precedes(net, a, b),
            Self::Concurrent(a, b) => Query::concurrent(net, a, b),
            Self::Properties(path) => {
                return Ok(contest::queries(net, &context.read_text(path)?).map_err(|fault| fault.in_file(path))?);
            }
        };
        Ok(vec![query.map_err(|error| format!("--{}: {error}", self.flag()))?])
    }

    /// The `property` of each of its queries, for a report on a net that was not read to its end.
    pub fn properties(self, context: &Context) -> Result<Vec<String>, Failure> {
        Ok(match self {
            Self::Check(check) => vec![standard(check).property().to_owned()],
            Self::Properties(path) => contest::ids(&context.read_text(path)?).map_err(|fault| fault.in_file(path))?,
            _ => vec![self.flag().to_owned()],
        })
    }

    fn flag(self) -> &'static str {
        match self {
            Self::Check(_) => "check",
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

fn standard(check: Check) -> Query {
    match check {
        Check::Deadlock => Query::deadlock_free(),
        Check::Safe => Query::safe(),
        Check::DeadTransitions => Query::no_dead_transitions(),
        Check::Reversible => Query::reversible(),
    }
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
