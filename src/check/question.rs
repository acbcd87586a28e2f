//! Questions: claims by name, which belong to no net yet. On a net each becomes one [`Query`], or one for each formula of a file.

use std::path::PathBuf;

use super::lists::names_in;
use crate::claim::temporal::Strength;
use crate::claim::{Assumption, ExpressionReader, Query, QueryError, SignalProperty, Syntax, Title, contest};
use crate::error::{Error, ErrorKind};
use crate::format::read_text;
use crate::limits::{Limits, Notice};
use crate::net::Net;
use crate::setting::{self, PROPER_END, STRONG_FAIR, STRONG_FAIR_GROUP, Setting, WEAK_FAIR, WEAK_FAIR_GROUP};

/// Fewer questions are put to a net whatever the limits, so that they get a full report.
const QUESTIONS_BETWEEN_LIMIT_CHECKS: usize = 64;

/// What a [`Question`] claims. The constructor of [`Query`] with the same name gives each meaning.
///
/// An entry of a list is a name, a `*` pattern, or several of those with commas between them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Property {
    /// Every reachable marking enables a transition.
    DeadlockFree,
    /// No place ever holds two tokens.
    Safe,
    /// The reachable markings are finitely many.
    Bounded,
    /// Every transition can fire in some run.
    NoDeadTransitions,
    /// The initial marking stays reachable.
    Reversible,
    /// From every reachable marking, every transition can still fire.
    Live,
    /// The workflow is sound.
    Sound,
    /// A property of a signal transition graph.
    Signals(SignalProperty),
    /// Some reachable marking has all these places marked.
    Cover(Vec<String>),
    /// At most one of these places is ever marked.
    Mutex(Vec<String>),
    /// The tokens on these places together have a maximum.
    Bound(Vec<String>),
    /// Every run fires one of these transitions again and again.
    Progress(Vec<String>),
    /// Some reachable marking satisfies the expression.
    Reach(String),
    /// No reachable marking satisfies the expression.
    Never(String),
    /// A marking that satisfies the expression always stays reachable.
    Home(String),
    /// Every run satisfies the temporal formula.
    Ltl(String),
    /// The first transition fires before the second does, and between any two firings of the second.
    Precedes(String, String),
    /// Some reachable marking lets the two transitions fire side by side.
    Concurrent(String, String),
    /// No run is accepted by the Büchi automaton in this HOA file.
    Automaton(PathBuf),
    /// Each formula in this file of the Model Checking Contest.
    Contest(PathBuf),
    /// No reachable state satisfies the REACH predicate in this file.
    Predicate(PathBuf),
}

/// A claim by name, for [`Model::check`](crate::Model::check). Unlike a [`Query`], it needs no net to be built.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Question {
    /// What is claimed.
    pub property: Property,
    /// The language of its expressions.
    pub syntax: Syntax,
    /// A dead marking that satisfies this expression is a proper end. See [`Query::ending_at`].
    pub proper_end: Option<String>,
    /// The transitions to which runs must be weakly fair. See [`Query::with_weak_fairness`].
    pub weak_fair: Vec<String>,
    /// The transitions to which runs must be strongly fair. See [`Query::with_strong_fairness`].
    pub strong_fair: Vec<String>,
    /// Each entry is one group to which runs must be weakly fair. See [`Query::with_weakly_fair_group`].
    pub weak_fair_groups: Vec<String>,
    /// Each entry is one group to which runs must be strongly fair. See [`Query::with_strongly_fair_group`].
    pub strong_fair_groups: Vec<String>,
    /// The file and the line on which it was asked, for an error to name.
    pub origin: Option<(PathBuf, usize)>,
}

impl From<Property> for Question {
    fn from(property: Property) -> Self {
        let (weak_fair, strong_fair, weak_fair_groups, strong_fair_groups) = Default::default();
        Self {
            property,
            syntax: Syntax::Plain,
            proper_end: None,
            weak_fair,
            strong_fair,
            weak_fair_groups,
            strong_fair_groups,
            origin: None,
        }
    }
}

impl Property {
    /// The property's name in JSON, and the setting that a message names for it.
    fn names(&self) -> (&'static str, Setting) {
        match self {
            Self::DeadlockFree => ("deadlock-free", setting::CHECK),
            Self::Safe => ("safe", setting::CHECK),
            Self::Bounded => ("bounded", setting::CHECK),
            Self::NoDeadTransitions => ("no-dead-transitions", setting::CHECK),
            Self::Reversible => ("reversible", setting::CHECK),
            Self::Live => ("live", setting::CHECK),
            Self::Sound => ("sound", setting::CHECK),
            Self::Signals(property) => (property.name(), setting::CHECK),
            Self::Cover(_) => ("cover", setting::COVER),
            Self::Mutex(_) => ("mutex", setting::MUTEX),
            Self::Bound(_) => ("bound", setting::BOUND),
            Self::Progress(_) => ("progress", setting::PROGRESS),
            Self::Reach(_) => ("reach", setting::REACH),
            Self::Never(_) | Self::Predicate(_) => ("never", setting::NEVER),
            Self::Home(_) => ("home", setting::HOME),
            Self::Ltl(_) => ("ltl", setting::LTL),
            Self::Precedes(..) => ("precedes", setting::PRECEDES),
            Self::Concurrent(..) => ("concurrent", setting::CONCURRENT),
            Self::Automaton(_) => ("automaton", setting::AUTOMATON),
            Self::Contest(_) => ("properties", setting::PROPERTIES),
        }
    }

    /// The title of its query, as far as that is known with no net.
    fn title(&self) -> Title {
        let (name, _) = self.names();
        match self {
            Self::Cover(list) | Self::Mutex(list) | Self::Bound(list) | Self::Progress(list) => {
                Title::new(name, &names_in(list, |_| false), ",")
            }
            Self::Reach(text) | Self::Never(text) | Self::Home(text) | Self::Ltl(text) => Title::new(name, &[text], ""),
            Self::Precedes(a, b) | Self::Concurrent(a, b) => Title::new(name, &[a, b], " "),
            Self::Predicate(path) | Self::Automaton(path) => Title::new(name, &[&path.to_string_lossy()], ""),
            _ => name.into(),
        }
    }
}

impl Question {
    /// The title of each of its queries, for a report on a net that is not built.
    pub(crate) fn titles(&self, limits: &Limits) -> Result<Vec<Title>, Error> {
        if let Property::Contest(path) = &self.property {
            let ids = contest::ids(&read_text(path, limits)?).map_err(|fault| fault.in_file(path))?;
            return Ok(ids.iter().map(|id| Title::from(&**id)).collect());
        }
        let mut title = self.property.title();
        if let (Some(end), Property::DeadlockFree | Property::Progress(_)) = (&self.proper_end, &self.property) {
            title.add_proper_end(end);
        }
        if let Property::Progress(_) | Property::Ltl(_) | Property::Automaton(_) = self.property {
            for (assumption, list) in self.fairness() {
                title.add_fairness(assumption, &names_in(list, |_| false));
            }
        }
        Ok(vec![title])
    }

    /// Each assumption of fairness, with its transitions.
    pub(crate) fn fairness(&self) -> Vec<(Assumption, &[String])> {
        let mut all = vec![
            (Assumption::Each(Strength::Weak), &*self.weak_fair),
            (Assumption::Each(Strength::Strong), &*self.strong_fair),
        ];
        all.extend(self.weak_fair_groups.chunks(1).map(|group| (Assumption::Group(Strength::Weak), group)));
        all.extend(self.strong_fair_groups.chunks(1).map(|group| (Assumption::Group(Strength::Strong), group)));
        all.retain(|(_, list)| !list.is_empty());
        all
    }

    /// The queries of its property on `net`, with no proper end and no fairness yet.
    pub(crate) fn plain_queries(&self, net: &Net, limits: &Limits) -> Result<Vec<Query>, Error> {
        let reader = ExpressionReader { net, syntax: self.syntax, limits: Some(limits) };
        let places = |list| names_in(list, |name| net.has_place(name));
        let query = match &self.property {
            Property::DeadlockFree => Ok(Query::deadlock_free()),
            Property::Safe => Ok(Query::safe()),
            Property::Bounded => Ok(Query::bounded()),
            Property::NoDeadTransitions => Ok(Query::no_dead_transitions()),
            Property::Reversible => Ok(Query::reversible()),
            Property::Live => Ok(Query::live()),
            Property::Sound => Query::sound(net),
            Property::Signals(property) => Query::signals(net, *property),
            Property::Cover(list) => Query::cover(net, &places(list)),
            Property::Mutex(list) => Query::mutex(net, &places(list)),
            Property::Bound(list) => Query::bound(net, &places(list)),
            Property::Progress(list) => Query::progress(net, &names_in(list, |name| net.has_transition(name))),
            Property::Reach(text) => Query::reachability(reader, text, true),
            Property::Never(text) => Query::reachability(reader, text, false),
            Property::Home(text) => Query::home_in(reader, text),
            Property::Ltl(text) => Query::ltl(net, text),
            Property::Precedes(a, b) => Query::precedes(net, a, b),
            Property::Concurrent(a, b) => Query::concurrent(net, a, b),
            Property::Automaton(path) => Ok(Query::automaton_in(net, &read_text(path, limits)?, path)?),
            Property::Contest(path) => {
                return Ok(contest::queries(net, &read_text(path, limits)?).map_err(|fault| fault.in_file(path))?);
            }
            Property::Predicate(path) => {
                let reader = ExpressionReader { syntax: Syntax::Reach, ..reader };
                let query = Query::reachability(reader, &read_text(path, limits)?, false);
                query.map(|query| Query::new(self.property.title(), query.claim))
            }
        };
        Ok(vec![query.map_err(|error| self.fault(error))?])
    }

    /// Adds its proper end and its fairness to one of its queries.
    fn qualified(&self, mut query: Query, net: &Net, limits: &Limits) -> Result<Query, Error> {
        if let Some(end) = &self.proper_end {
            let reader = ExpressionReader { net, syntax: self.syntax, limits: Some(limits) };
            query = query.ending_in(reader, end).map_err(|error| self.fault_in(PROPER_END, error))?;
        }
        for (assumption, list) in self.fairness() {
            let fair = query.with_fairness(net, assumption, &names_in(list, |name| net.has_transition(name)));
            query = fair.map_err(|error: QueryError| self.fault_in(assumption.setting(), error))?;
        }
        Ok(query)
    }

    /// The error for a fault in the text of its property.
    pub(crate) fn fault(&self, cause: impl Into<Error>) -> Error {
        match (&self.property, cause.into()) {
            (Property::Predicate(path), cause) if cause.kind == ErrorKind::BadInput => {
                Error::at_position_in(path, &cause.to_string())
            }
            (property, cause) => self.fault_in(property.names().1, cause),
        }
    }

    /// The error for a fault in the value of `setting`. A limit that was reached is no such fault, and is passed on.
    pub(crate) fn fault_in(&self, setting: Setting, cause: impl Into<Error>) -> Error {
        match (cause.into(), &self.origin) {
            (cause, _) if cause.kind != ErrorKind::BadInput => cause,
            (cause, Some((path, line))) => Error::in_file(path, Some(*line), format!("{setting}: {cause}")),
            (cause, None) => format!("{setting}: {cause}").into(),
        }
    }
}

/// Puts `questions` to `net`. Each query comes with the position of its question.
pub(crate) fn queries_of(questions: &[Question], net: &Net, limits: &Limits) -> Result<Vec<(Query, usize)>, Error> {
    let limits = &limits.with_grace();
    let mut queries = Vec::new();
    for (position, question) in questions.iter().enumerate() {
        if (position + 1).is_multiple_of(QUESTIONS_BETWEEN_LIMIT_CHECKS) {
            limits.check_while_waiting()?;
        }
        for query in question.plain_queries(net, limits)? {
            queries.push((question.qualified(query, net, limits)?, position));
        }
    }
    let warn_if_idle = |setting: Setting, is_set: fn(&Question) -> bool, bears_on: fn(&Query) -> bool, uses: &str| {
        let is_used = queries.iter().any(|(query, position)| is_set(&questions[*position]) && bears_on(query));
        if questions.iter().any(is_set) && !is_used {
            limits.notify(Notice::Warning, [format!("{setting} has no effect: it bears only on {uses}")]);
        }
    };
    let about_ends = format!("{} and {}", setting::DEADLOCK_FREE, setting::PROGRESS);
    let about_runs = format!("{}, {}, {} and LTL files", setting::LTL, setting::AUTOMATON, setting::PROGRESS);
    warn_if_idle(PROPER_END, |it| it.proper_end.is_some(), Query::forbids_deadlock, &about_ends);
    let warn_of_fairness = |setting, is_set| warn_if_idle(setting, is_set, Query::is_about_endless_runs, &about_runs);
    warn_of_fairness(WEAK_FAIR, |it| !it.weak_fair.is_empty());
    warn_of_fairness(STRONG_FAIR, |it| !it.strong_fair.is_empty());
    warn_of_fairness(WEAK_FAIR_GROUP, |it| !it.weak_fair_groups.is_empty());
    warn_of_fairness(STRONG_FAIR_GROUP, |it| !it.strong_fair_groups.is_empty());
    Ok(queries)
}
