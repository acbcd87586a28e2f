//! The query flags, in the order given, and the queries that they make on a net.

use std::path::Path;

use clap::ArgMatches;

use super::arguments::{Check, Queries};
use super::context::{Context, is_small_file};
use super::lists::split_names;
use super::status::Failure;
use crate::check::{Query, QueryError, SignalProperty};
use crate::claim::{Syntax, contest};
use crate::net::Net;

/// What `--check stg` stands for.
const ESSENTIALS: [Check; 8] = [
    Check::Consistency,
    Check::OutputPersistency,
    Check::OutputDeterminacy,
    Check::InputProperness,
    Check::MutexProtocol,
    Check::SelfTriggering,
    Check::DiInterface,
    Check::Deadlock,
];

/// One query flag, with its values.
#[derive(Clone, Copy)]
pub(super) enum Request<'a> {
    Check(Check),
    Cover(&'a str),
    Mutex(&'a str),
    Bound(&'a str),
    Reach(&'a str),
    Never(&'a str),
    Precedes(&'a str, &'a str),
    Concurrent(&'a str, &'a str),
    Home(&'a str),
    Progress(&'a str),
    Ltl(&'a str),
    Automaton(&'a Path),
    Properties(&'a Path),
    Predicate(&'a Path),
}

pub(super) fn in_given_order<'a>(flags: &'a Queries, matches: &ArgMatches) -> Vec<Request<'a>> {
    let positions = |flag| matches.indices_of(flag).into_iter().flatten();
    let pairs = |flag, names: &'a [String]| positions(flag).step_by(2).zip(names.chunks_exact(2));
    let mut requests = Vec::new();
    for (at, check) in positions("check").zip(&flags.check) {
        let checks = if matches!(check, Check::Stg) { &ESSENTIALS } else { std::slice::from_ref(check) };
        requests.extend(checks.iter().map(|&check| (at, Request::Check(check))));
    }
    requests.extend(positions("cover").zip(flags.cover.iter().map(|list| Request::Cover(list))));
    requests.extend(positions("mutex").zip(flags.mutex.iter().map(|list| Request::Mutex(list))));
    requests.extend(positions("bound").zip(flags.bound.iter().map(|list| Request::Bound(list))));
    requests.extend(positions("reach").zip(flags.reach.iter().map(|text| Request::Reach(text))));
    requests.extend(positions("never").zip(flags.never.iter().map(|text| Request::Never(text))));
    requests.extend(pairs("precedes", &flags.precedes).map(|(at, pair)| (at, Request::Precedes(&pair[0], &pair[1]))));
    requests
        .extend(pairs("concurrent", &flags.concurrent).map(|(at, pair)| (at, Request::Concurrent(&pair[0], &pair[1]))));
    requests.extend(positions("home").zip(flags.home.iter().map(|text| Request::Home(text))));
    requests.extend(positions("progress").zip(flags.progress.iter().map(|list| Request::Progress(list))));
    requests.extend(positions("ltl").zip(flags.ltl.iter().map(|text| Request::Ltl(text))));
    requests.extend(positions("automaton").zip(flags.automaton.iter().map(|path| Request::Automaton(path))));
    requests.extend(positions("properties").zip(flags.properties.iter().map(|path| Request::Properties(path))));
    requests.extend(positions("predicate").zip(flags.predicate.iter().map(|path| Request::Predicate(path))));
    requests.sort_by_key(|&(position, _)| position);
    requests.into_iter().map(|(_, request)| request).collect()
}

impl Request<'_> {
    pub fn queries(self, net: &Net, syntax: Syntax, context: &Context) -> Result<Vec<Query>, Failure> {
        let places = |list| split_names(list, |name| net.has_place(name));
        let query: Result<Query, QueryError> = match self {
            Self::Check(check) => match standard(check) {
                Standard::Fixed(query) => Ok(query),
                Standard::Sound => Query::sound(net),
                Standard::Signals(property) => Query::signals(net, property),
            },
            Self::Cover(list) => Query::cover(net, &places(list)),
            Self::Mutex(list) => Query::mutex(net, &places(list)),
            Self::Bound(list) => Query::bound(net, &places(list)),
            Self::Reach(text) => Query::reachability(syntax, net, text, true),
            Self::Never(text) => Query::reachability(syntax, net, text, false),
            Self::Precedes(a, b) => Query::precedes(net, a, b),
            Self::Concurrent(a, b) => Query::concurrent(net, a, b),
            Self::Home(text) => Query::home_in(syntax, net, text),
            Self::Progress(list) => Query::progress(net, &split_names(list, |name| net.has_transition(name))),
            Self::Ltl(text) => Query::ltl(net, text),
            Self::Automaton(path) => Ok(Query::automaton_in(net, &context.read_text(path)?, path)?),
            Self::Predicate(path) => Query::predicate(net, &context.read_text(path)?)
                .map(|query| query.described_as(path.display().to_string())),
            Self::Properties(path) => {
                return Ok(contest::queries(net, &context.read_text(path)?).map_err(|fault| fault.in_file(path))?);
            }
        };
        Ok(vec![query.map_err(|error| self.fault(error))?])
    }

    /// The error for a fault in its text.
    pub fn fault(self, cause: impl std::fmt::Display) -> String {
        match self {
            Self::Predicate(path) => format!("{}:{cause}", path.display()),
            _ => format!("--{}: {cause}", self.flag()),
        }
    }

    /// The `property` of each of its queries, for a report on a net that was not read to its end.
    pub fn properties(self, context: &Context) -> Result<Vec<String>, Failure> {
        Ok(match self {
            Self::Check(check) => vec![match standard(check) {
                Standard::Fixed(query) => query.property().to_owned(),
                Standard::Sound => "sound".to_owned(),
                Standard::Signals(property) => property.name().to_owned(),
            }],
            Self::Properties(path) => contest::ids(&context.read_text(path)?).map_err(|fault| fault.in_file(path))?,
            _ => vec![self.flag().to_owned()],
        })
    }

    /// What its queries are made of, as it was typed.
    pub fn arguments(self) -> String {
        match self {
            Self::Check(_) | Self::Properties(_) => String::new(),
            Self::Cover(list) | Self::Mutex(list) | Self::Bound(list) | Self::Progress(list) => {
                split_names(list, |_| false).join(",")
            }
            Self::Reach(text) | Self::Never(text) | Self::Home(text) | Self::Ltl(text) => text.to_owned(),
            Self::Precedes(a, b) | Self::Concurrent(a, b) => format!("{a} {b}"),
            Self::Predicate(path) | Self::Automaton(path) => path.display().to_string(),
        }
    }

    /// Whether its queries are sure to be made at once. Patterns and REACH may take any time to expand.
    pub fn is_quickly_made(self) -> bool {
        match self {
            Self::Check(check) => matches!(standard(check), Standard::Fixed(_)),
            Self::Properties(path) => is_small_file(path),
            _ => false,
        }
    }

    pub fn is_about_signals(self) -> bool {
        matches!(self, Self::Check(check) if matches!(standard(check), Standard::Signals(_)))
    }

    /// Whether it may get a prefix whatever `--method` says.
    pub fn may_unfold_by_any_method(self) -> bool {
        self.is_about_signals() || matches!(self, Self::Check(Check::Reversible) | Self::Predicate(_))
    }

    fn flag(self) -> &'static str {
        match self {
            Self::Check(_) => "check",
            Self::Home(_) => "home",
            Self::Progress(_) => "progress",
            Self::Ltl(_) => "ltl",
            Self::Automaton(_) => "automaton",
            Self::Cover(_) => "cover",
            Self::Mutex(_) => "mutex",
            Self::Bound(_) => "bound",
            Self::Reach(_) => "reach",
            Self::Never(_) | Self::Predicate(_) => "never",
            Self::Precedes(..) => "precedes",
            Self::Concurrent(..) => "concurrent",
            Self::Properties(_) => "properties",
        }
    }
}

/// The query of a `--check`, or how the net makes it.
enum Standard {
    Fixed(Query),
    Sound,
    Signals(SignalProperty),
}

fn standard(check: Check) -> Standard {
    match check {
        Check::Deadlock => Standard::Fixed(Query::deadlock_free()),
        Check::Safe => Standard::Fixed(Query::safe()),
        Check::Bounded => Standard::Fixed(Query::bounded()),
        Check::DeadTransitions => Standard::Fixed(Query::no_dead_transitions()),
        Check::Reversible => Standard::Fixed(Query::reversible()),
        Check::Live => Standard::Fixed(Query::live()),
        Check::Sound => Standard::Sound,
        Check::Consistency => Standard::Signals(SignalProperty::Consistency),
        Check::OutputPersistency => Standard::Signals(SignalProperty::OutputPersistency),
        Check::OutputDeterminacy => Standard::Signals(SignalProperty::OutputDeterminacy),
        Check::InputProperness => Standard::Signals(SignalProperty::InputProperness),
        Check::MutexProtocol => Standard::Signals(SignalProperty::MutexProtocol),
        Check::SelfTriggering => Standard::Signals(SignalProperty::SelfTriggering),
        Check::DiInterface => Standard::Signals(SignalProperty::DiInterface),
        Check::Csc => Standard::Signals(SignalProperty::Csc),
        Check::Usc => Standard::Signals(SignalProperty::Usc),
        Check::Normalcy => Standard::Signals(SignalProperty::Normalcy),
        Check::Stg => unreachable!("it has been replaced by its checks"),
    }
}
