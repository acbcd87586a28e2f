//! The solutions of a call, from the coded prefix. Where a plain net's prefix is too large, the other methods step in.

use std::num::NonZeroUsize;
use std::path::Path;

use super::call::{Call, Language, Mode, Solutions};
use crate::check::{self, Answer, Options, Query, check};
use crate::claim::{CodedPrefix, Enabledness, Formula, Halt, Predicate, PredicateContext, Undecided};
use crate::error::{Error, ErrorKind};
use crate::format::read_text;
use crate::limits::{Limits, Notice, Stop, Work};
use crate::net::{Net, TransitionId};
use crate::report::answers::mpsat::{self, Found};
use crate::stg::{self, Case, CodedUnfolding, Coding, Defect, Search, Solution};

/// For how much work a net with no signals is unfolded before the other methods get their turn.
const WORK_TO_UNFOLD: Work = Work::millions(3_000);
/// For how much work a solution is shortened. Workcraft asks for the shortest by default.
const WORK_TO_SHORTEN: Work = Work::millions(10_000);
/// For how much work the dummies are followed from the end of one solution.
const WORK_FOR_CONTINUATIONS: Work = Work::millions(5_000);

/// The states that a call looks for on the prefix.
pub(super) enum Sought {
    /// No state is sought: the call only asks whether the net unfolds.
    Nothing,
    Deadlock,
    Predicate(Predicate, Language),
    Coding(Coding),
}

impl Sought {
    pub fn of(mode: &Mode, limits: &Limits) -> Result<Self, Error> {
        Ok(match mode {
            Mode::Unfold | Mode::Automaton(_) => Self::Nothing,
            Mode::Deadlock => Self::Deadlock,
            Mode::Coding(coding) => Self::Coding(*coding),
            Mode::Predicate(language, path) => {
                let text = read_text(path, limits)?;
                let parse =
                    if *language == Language::Assertion { Predicate::breaking_assertion } else { Predicate::parse };
                Self::Predicate(parse(&text).map_err(|error| mpsat::syntax_error(&error, &text))?, *language)
            }
        })
    }

    fn enabledness(&self) -> Enabledness {
        match self {
            Self::Predicate(_, Language::ReachThroughDummies | Language::ReachWithoutLastDummies) => {
                Enabledness::ThroughDummies
            }
            _ => Enabledness::Direct,
        }
    }

    /// The formula for the states that are sought. There is none if that needs a prefix and has none, or is about two
    /// configurations.
    fn formula(&self, net: &Net, prefix: Option<CodedPrefix>, limits: &Limits) -> Result<Option<Formula>, Error> {
        match self {
            Self::Nothing => Ok(Some(Formula::FALSE)),
            Self::Deadlock => Ok(Some(Formula::Deadlock)),
            Self::Coding(_) => Ok(None),
            Self::Predicate(predicate, _) => {
                match predicate.expand(PredicateContext { net, enabledness: self.enabledness(), prefix }, limits) {
                    Ok(formula) => Ok(Some(formula)),
                    Err(Halt::NeedsPrefix) => Ok(None),
                    Err(Halt::Undecided(undecided)) => Err(undecided.into()),
                    Err(Halt::Failed(error)) => Err(error.cause.into()),
                    Err(Halt::Error(error)) => Err(mpsat::syntax_error(&error, &predicate.text).into()),
                }
            }
        }
    }
}

impl From<stg::Failure> for Error {
    fn from(failure: stg::Failure) -> Self {
        match failure {
            stg::Failure::Stopped(stop) => stop.into(),
            stg::Failure::Unconfirmed => unknown(Answer::unconfirmed().explanation),
        }
    }
}

impl From<Undecided> for Error {
    fn from(undecided: Undecided) -> Self {
        match undecided {
            Undecided::Stopped(stop) => stop.into(),
            Undecided::Because(reason) => unknown(reason),
        }
    }
}

fn unknown(reason: String) -> Error {
    Error::new(ErrorKind::Unknown, format!("the answer is unknown: {reason}"))
}

pub(super) fn solve(options: &Options, net: &Net, sought: &Sought, call: &Call) -> Result<Vec<Found>, Error> {
    let limits = &options.unfolding.limits;
    let through_dummies = sought.enabledness() == Enabledness::ThroughDummies;
    let mut unfolding =
        CodedUnfolding::new(net, through_dummies || matches!(sought, Sought::Coding(_)), &options.unfolding);
    if !net.has_signals()
        && !through_dummies
        && !call.only_syntax
        && let Some(formula) = sought.formula(net, None, limits)?
        && unfolding.finish(&limits.turn(WORK_TO_UNFOLD)).err() == Some(Stop::Turn)
    {
        drop(unfolding);
        return by_other_methods(options, net, formula, call.solutions);
    }
    let coded = unfolding.finish(limits)?.map_err(|defect| mpsat::defect(net, defect))?;
    for signal in coded.dead_signals() {
        options.unfolding.limits.notify(Notice::Warning, [mpsat::dead_signal(net, signal)]);
    }
    let formula = sought.formula(net, Some(coded), limits)?;
    if call.only_syntax || matches!(sought, Sought::Nothing) {
        return Ok(Vec::new());
    }
    let solutions = match (sought, formula) {
        (Sought::Coding(coding), _) => {
            wanted_of(options, coded, coding.search(coded, coding.cases(coded, limits)?, limits)?, call.solutions)?
        }
        (Sought::Predicate(_, Language::ReachWithoutLastDummies), Some(formula)) => {
            let restricted = Formula::All(vec![formula, coded.no_dummy_is_last()]);
            wanted_of(options, coded, Search::for_one(coded, Case::only(restricted), limits)?, call.solutions)?
        }
        (_, formula) => {
            let formula = formula.expect("it has a prefix");
            wanted_of(options, coded, Search::for_one(coded, Case::only(formula), limits)?, call.solutions)?
        }
    };
    let mut found = Vec::new();
    for Solution { signals, mut ends, .. } in solutions {
        let runs: Vec<_> = ends.remove(0).into_iter().map(|end| end.run).collect();
        let name = signals.first().map_or("", |&signal| &net.signal(signal).name);
        let (message, continuations) = match sought {
            Sought::Coding(Coding::Complete) => (format!("CSC conflict for signal {name}"), Vec::new()),
            Sought::Coding(Coding::Normal) => (format!("Normalcy violation for signal {name}"), Vec::new()),
            Sought::Coding(Coding::Unique) => ("USC conflict".into(), Vec::new()),
            _ => (String::new(), continuations(options, net, &runs[0], through_dummies)?),
        };
        found.push(Found { message, runs, continuations });
    }
    Ok(found)
}

/// The answer, which is known, to whether the automaton in the file accepts no run.
pub(super) fn automaton(options: &Options, net: &Net, path: &Path) -> Result<Answer, Error> {
    let query = Query::automaton_in(net, &read_text(path, &options.unfolding.limits)?, path)?;
    let answer = check(net, &[query], options).answers.remove(0);
    if answer.holds.is_some() { Ok(answer) } else { Err(unknown(answer.explanation)) }
}

fn wanted_of(
    options: &Options,
    coded: CodedPrefix,
    mut search: Search,
    wanted: Solutions,
) -> Result<Vec<Solution>, Error> {
    let limits = &options.unfolding.limits;
    let mut solutions = Vec::new();
    while let Some(mut solution) = search.find(coded, limits)? {
        let Solutions::UpTo(most) = wanted else {
            if search.minimise(coded, &mut solution, &limits.turn(WORK_TO_SHORTEN)).is_err() {
                options.unfolding.limits.notify(Notice::Warning, ["the solution is not proved to be a shortest one"]);
            }
            return Ok(vec![solution]);
        };
        search.exclude(coded, &solution);
        solutions.push(solution);
        if solutions.len() == most.get() {
            break;
        }
    }
    Ok(solutions)
}

fn by_other_methods(options: &Options, net: &Net, formula: Formula, wanted: Solutions) -> Result<Vec<Found>, Error> {
    let claim = if formula == Formula::Deadlock { Query::deadlock_free() } else { Query::excluding(formula) };
    let mut answers = check(net, &[Query::safe(), claim], options).answers;
    if let Some(run) = answers[0].trace.take() {
        return Err(mpsat::defect(net, &Defect::Unsafe(run)).into());
    }
    if let Some(open) = answers.iter().find(|answer| answer.holds.is_none()) {
        return Err(unknown(open.explanation.clone()));
    }
    let Some(run) = answers[1].trace.take() else { return Ok(Vec::new()) };
    if wanted != Solutions::UpTo(NonZeroUsize::MIN) {
        options.unfolding.limits.notify(
            Notice::Warning,
            ["the prefix is too large, so there is one solution, which need not be a shortest one"],
        );
    }
    Ok(vec![Found {
        message: String::new(),
        continuations: continuations(options, net, &run, false)?,
        runs: vec![run],
    }])
}

/// Each transition that is enabled after `run`, with the dummies that lead to it if those are looked through.
fn continuations(
    options: &Options,
    net: &Net,
    run: &[TransitionId],
    through_dummies: bool,
) -> Result<Vec<Vec<TransitionId>>, Error> {
    let end = net.replay(run).map_err(|_| stg::Failure::Unconfirmed)?;
    if !through_dummies {
        return Ok(net.transition_ids().filter(|&id| net.enables(&end, id)).map(|id| vec![id]).collect());
    }
    let mut continuations = Vec::new();
    let limits = options.unfolding.limits.turn(WORK_FOR_CONTINUATIONS);
    if check::continuations(net, &end, &limits, &mut continuations).is_err() {
        options
            .unfolding
            .limits
            .notify(Notice::Warning, ["not all that dummies can enable at the end of a solution is listed"]);
    }
    Ok(continuations)
}
