//! The questions of a command line, in the order given, and those in its files of queries.

use std::path::Path;

use clap::{ArgMatches, Args, FromArgMatches};

use super::arguments::{Check, Queries};
use super::slips;
use crate::check::{Property, Question, SignalProperty};
use crate::format::read_text;
use crate::{Error, Limits};

/// What `--check stg` stands for.
const STG_ESSENTIALS: [Check; 8] = [
    Check::Consistency,
    Check::OutputPersistency,
    Check::OutputDeterminacy,
    Check::InputProperness,
    Check::MutexProtocol,
    Check::SelfTriggering,
    Check::DiInterface,
    Check::Deadlock,
];

/// The questions that `flags` ask, whose `matches` give their order. Those of `--queries` come last.
pub(super) fn questions(flags: &Queries, matches: &ArgMatches, limits: &Limits) -> Result<Vec<Question>, Error> {
    let mut questions = Vec::from_iter(properties(flags, matches).into_iter().map(|it| qualified(it.into(), flags)));
    for path in &flags.files {
        questions.extend(questions_in(path, |property| qualified(property.into(), flags), limits)?);
    }
    Ok(questions)
}

/// The questions in a file of queries. `start` adds what bears on all of them, before the flags on each one's line.
pub(crate) fn questions_in(
    path: &Path,
    start: impl Fn(Property) -> Question,
    limits: &Limits,
) -> Result<Vec<Question>, Error> {
    let mut parser = Queries::augment_args(clap::Command::new("unfold").no_binary_name(true).disable_help_flag(true));
    let mut questions = Vec::new();
    for (number, line) in (1..).zip(read_text(path, limits)?.lines()) {
        let on_line = properties_on(line, &mut parser).map_err(|cause| Error::in_file(path, Some(number), cause))?;
        let Some((own_flags, properties)) = on_line else { continue };
        for property in properties {
            questions.push_mut(qualified(start(property), &own_flags)).origin = Some((path.to_owned(), number));
        }
    }
    if questions.is_empty() {
        return Err(Error::in_file(path, None, "this file has no query"));
    }
    Ok(questions)
}

/// The flags and the properties on one line of a file of queries. A blank line or a comment has none.
fn properties_on(line: &str, parser: &mut clap::Command) -> Result<Option<(Queries, Vec<Property>)>, String> {
    let words = shlex::split(line).ok_or("a quotation mark is not closed, or the line ends in a backslash")?;
    if words.is_empty() {
        return Ok(None);
    }
    let matches = parser.try_get_matches_from_mut(&words);
    let matches = matches.map_err(|error| slips::message(parser.clone(), &error, &words))?;
    let flags = Queries::from_arg_matches(&matches).map_err(|error| error.to_string())?;
    match properties(&flags, &matches) {
        _ if !flags.files.is_empty() => Err("a file of queries cannot name another".into()),
        none if none.is_empty() => Err("this line has no query, and its flags would apply to this line alone".into()),
        properties => Ok(Some((flags, properties))),
    }
}

/// Adds the flags that bear on every query beside them. A later end or syntax replaces an earlier one.
fn qualified(mut question: Question, flags: &Queries) -> Question {
    question.syntax = flags.syntax.unwrap_or(question.syntax);
    question.proper_end = flags.proper_end.clone().or(question.proper_end);
    question.weak_fair.extend_from_slice(&flags.weak_fair);
    question.strong_fair.extend_from_slice(&flags.strong_fair);
    question.weak_fair_groups.extend_from_slice(&flags.weak_fair_group);
    question.strong_fair_groups.extend_from_slice(&flags.strong_fair_group);
    question
}

fn properties(flags: &Queries, matches: &ArgMatches) -> Vec<Property> {
    let positions = |flag| matches.indices_of(flag).into_iter().flatten();
    let mut all = Vec::new();
    for (position, &check) in positions("check").zip(&flags.check) {
        all.extend(check.properties().into_iter().map(|property| (position, property)));
    }
    let mut add = |flag, values_each: usize, property: &dyn Fn(usize) -> Property| {
        all.extend(
            positions(flag).enumerate().step_by(values_each).map(|(value, position)| (position, property(value))),
        );
    };
    add("cover", 1, &|at| Property::Cover(vec![flags.cover[at].clone()]));
    add("mutex", 1, &|at| Property::Mutex(vec![flags.mutex[at].clone()]));
    add("bound", 1, &|at| Property::Bound(vec![flags.bound[at].clone()]));
    add("progress", 1, &|at| Property::Progress(vec![flags.progress[at].clone()]));
    add("reach", 1, &|at| Property::Reach(flags.reach[at].clone()));
    add("never", 1, &|at| Property::Never(flags.never[at].clone()));
    add("home", 1, &|at| Property::Home(flags.home[at].clone()));
    add("ltl", 1, &|at| Property::Ltl(flags.ltl[at].clone()));
    add("precedes", 2, &|at| Property::Precedes(flags.precedes[at].clone(), flags.precedes[at + 1].clone()));
    add("concurrent", 2, &|at| Property::Concurrent(flags.concurrent[at].clone(), flags.concurrent[at + 1].clone()));
    add("automaton", 1, &|at| Property::Automaton(flags.automaton[at].clone()));
    add("properties", 1, &|at| Property::Contest(flags.properties[at].clone()));
    add("predicate", 1, &|at| Property::Predicate(flags.predicate[at].clone()));
    all.sort_by_key(|&(position, _)| position);
    all.into_iter().map(|(_, property)| property).collect()
}

impl Check {
    pub(crate) fn properties(self) -> Vec<Property> {
        use SignalProperty as Signals;
        vec![match self {
            Self::Deadlock => Property::DeadlockFree,
            Self::Safe => Property::Safe,
            Self::Bounded => Property::Bounded,
            Self::DeadTransitions => Property::NoDeadTransitions,
            Self::Reversible => Property::Reversible,
            Self::Live => Property::Live,
            Self::Sound => Property::Sound,
            Self::Consistency => Property::Signals(Signals::Consistency),
            Self::OutputPersistency => Property::Signals(Signals::OutputPersistency),
            Self::OutputDeterminacy => Property::Signals(Signals::OutputDeterminacy),
            Self::InputProperness => Property::Signals(Signals::InputProperness),
            Self::MutexProtocol => Property::Signals(Signals::MutexProtocol),
            Self::SelfTriggering => Property::Signals(Signals::SelfTriggering),
            Self::DiInterface => Property::Signals(Signals::DiInterface),
            Self::Csc => Property::Signals(Signals::Csc),
            Self::Usc => Property::Signals(Signals::Usc),
            Self::Normalcy => Property::Signals(Signals::Normalcy),
            Self::Stg => return STG_ESSENTIALS.into_iter().flat_map(Self::properties).collect(),
        }]
    }
}
