//! Claims about a net. `docs/queries.md` gives the exact meaning of each.

use std::path::Path;
use std::sync::Arc;

use super::answer::Undecided;
use super::error::QueryError;
use super::expression;
use super::formula::Formula;
use super::livelock::Livelock;
use super::reach::{Enabledness, Halt, Predicate, PredicateContext};
use super::signal_property::SignalProperty;
use super::temporal::{Strength, Temporal};
use super::title::{Assumption, Title};
use super::workflow::Workflow;
use crate::format;
use crate::limits::Limits;
use crate::net::{NameError, Net, PlaceId, TransitionId};

/// A claim about one net, which holds, fails or stays unknown.
///
/// Wherever a name is asked for, a display name or a `*` pattern will do.
#[derive(Clone, Debug)]
pub struct Query {
    pub(crate) title: Title,
    pub(crate) claim: Claim,
}

#[derive(Clone, Debug)]
pub(crate) enum Claim {
    Reach(Formula),
    Never(Formula),
    /// No dead marking but those that satisfy the formula.
    DeadlockFree(Formula),
    NoDeadTransitions,
    Reversible,
    Live,
    Bounded,
    /// The tokens on these places together have a maximum.
    Bound(Vec<PlaceId>),
    Home(Formula),
    /// No dead marking but those that satisfy the formula, and no endless run without these transitions.
    Progress(Vec<TransitionId>, Formula),
    Temporal(Arc<Temporal>),
    /// What a temporal claim comes to on a monitored net.
    NoLivelock(Arc<Livelock>),
    Sound(Workflow),
    Precedes(Vec<TransitionId>, Vec<TransitionId>),
    Signals(SignalProperty),
    /// A predicate that can be expanded only over a prefix.
    Configuration {
        predicate: Arc<Predicate>,
        enabledness: Enabledness,
        holds_if_reached: bool,
    },
}

impl Claim {
    /// Whether it is asked of the prefix with the signals' values, and about what dummies can enable.
    pub fn looks_through_dummies(&self) -> bool {
        use SignalProperty::{Csc, MutexProtocol, Normalcy};
        matches!(
            self,
            Self::Configuration { enabledness: Enabledness::ThroughDummies, .. }
                | Self::Signals(Csc | MutexProtocol | Normalcy)
        )
    }

    /// Whether it is asked of the prefix with the signals' values, or needs their initial values from it.
    pub fn needs_codes(&self, net: &Net) -> bool {
        use SignalProperty::{Consistency, Csc, MutexProtocol, Normalcy, Usc};
        match self {
            Self::Signals(Consistency | MutexProtocol | Csc | Usc | Normalcy) | Self::Configuration { .. } => true,
            Self::Reach(formula)
            | Self::Never(formula)
            | Self::Home(formula)
            | Self::DeadlockFree(formula)
            | Self::Progress(_, formula) => formula.names_observables(net),
            Self::Temporal(claim) => claim.formulas().any(|formula| formula.names_observables(net)),
            _ => false,
        }
    }
}

/// The language of an expression.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Syntax {
    /// Names, enabled(T), deadlock, count(P, ...) <= N, !, &, |
    #[default]
    Plain,
    /// The REACH language of MPSat and Workcraft
    Reach,
}

/// Reads the expressions of queries about one net.
#[derive(Clone, Copy)]
pub(crate) struct ExpressionReader<'a> {
    pub net: &'a Net,
    pub syntax: Syntax,
    /// A REACH predicate may take any time to expand.
    pub limits: Option<&'a Limits>,
}

impl<'a> ExpressionReader<'a> {
    fn plain(net: &'a Net) -> Self {
        Self { net, syntax: Syntax::Plain, limits: None }
    }

    /// Gives the formula about a marking and a code, or else the predicate that needs a prefix.
    fn parse(self, text: &str) -> Result<Result<Formula, Predicate>, QueryError> {
        let Self { net, syntax, limits } = self;
        if syntax == Syntax::Plain {
            return expression::parse(net, text).map(Ok);
        }
        let predicate = Predicate::parse(text).map_err(|error| QueryError::new(error.shown(text)))?;
        let subject = PredicateContext { net, enabledness: enabledness_in(net), prefix: None };
        match predicate.expand(subject, limits.unwrap_or(&Limits::default())) {
            Ok(formula) => Ok(Ok(formula)),
            Err(Halt::NeedsPrefix) => Ok(Err(predicate)),
            Err(Halt::Error(error) | Halt::Failed(error)) => Err(QueryError::new(error.shown(text))),
            Err(Halt::Undecided(Undecided::Because(cause))) => Err(QueryError::new(cause)),
            Err(Halt::Undecided(Undecided::Stopped(stop))) => {
                Err(QueryError { cause: stop.to_string(), stop: Some(stop) })
            }
        }
    }

    fn formula(self, text: &str) -> Result<Formula, QueryError> {
        let cause = "this query takes no predicate that names events or conditions, asks `is_init` of a signal, \
                     or looks through dummies";
        self.parse(text)?.map_err(|_| QueryError::new(cause.into()))
    }
}

/// In a net with no signals, every transition is a dummy.
fn enabledness_in(net: &Net) -> Enabledness {
    if net.has_signals() { Enabledness::ThroughDummies } else { Enabledness::Direct }
}

impl Query {
    pub(crate) fn new(title: impl Into<Title>, claim: Claim) -> Self {
        Self { title: title.into(), claim }
    }

    /// A query whose arguments are one expression, or a list of names.
    fn taking(property: &str, arguments: &[&str], claim: Claim) -> Self {
        Self::new(Title::new(property, arguments, ","), claim)
    }

    pub(crate) fn excluding(formula: Formula) -> Self {
        Self::new("never", Claim::Never(formula))
    }

    /// No variable of `net` ever has two values.
    pub(crate) fn one_value_each(net: &Net) -> Self {
        let variables = net.variables().iter();
        Self::excluding(Formula::Any(variables.map(|variable| Formula::TwoMarked(variable.places.clone())).collect()))
    }

    /// Whether it is [`Self::safe`].
    pub(crate) fn is_about_safety(&self) -> bool {
        matches!(self.claim, Claim::Never(Formula::Overfull))
    }

    /// The query as it is put to `net`. [`Self::safe`] is made without one, and is not about the added places.
    pub(crate) fn on(&self, net: &Net) -> Self {
        let is_safe = self.is_about_safety() && self.property() == "safe";
        if is_safe { Self::new("safe", Claim::Never(Formula::second_token(net))) } else { self.clone() }
    }

    /// Every reachable marking enables a transition.
    pub fn deadlock_free() -> Self {
        Self::new("deadlock-free", Claim::DeadlockFree(Formula::FALSE))
    }

    /// No place ever holds two tokens.
    pub fn safe() -> Self {
        Self::new("safe", Claim::Never(Formula::Overfull))
    }

    /// Every transition can fire in some run. A coloured one needs only one binding that does.
    pub fn no_dead_transitions() -> Self {
        Self::new("no-dead-transitions", Claim::NoDeadTransitions)
    }

    /// The initial marking stays reachable.
    pub fn reversible() -> Self {
        Self::new("reversible", Claim::Reversible)
    }

    /// From every reachable marking, every transition can still fire. A coloured one may do so under any binding.
    pub fn live() -> Self {
        Self::new("live", Claim::Live)
    }

    /// The reachable markings are finitely many.
    pub fn bounded() -> Self {
        Self::new("bounded", Claim::Bounded)
    }

    /// The tokens on these places together have a maximum, which [`super::Answer::bound`] gives.
    pub fn bound(net: &Net, places: &[&str]) -> Result<Self, QueryError> {
        Ok(Self::taking("bound", places, Claim::Bound(matching(net, places, Net::places_matching)?)))
    }

    /// From every reachable marking, one that satisfies `expression` can be reached.
    pub fn home(net: &Net, expression: &str) -> Result<Self, QueryError> {
        Self::home_in(ExpressionReader::plain(net), expression)
    }

    pub(crate) fn home_in(reader: ExpressionReader, expression: &str) -> Result<Self, QueryError> {
        Ok(Self::taking("home", &[expression], Claim::Home(reader.formula(expression)?)))
    }

    /// Every run fires one of these transitions again and again: there is no deadlock, and no endless run without them.
    pub fn progress(net: &Net, transitions: &[&str]) -> Result<Self, QueryError> {
        let claim = Claim::Progress(matching(net, transitions, Net::transitions_matching)?, Formula::FALSE);
        Ok(Self::taking("progress", transitions, claim))
    }

    /// Every run satisfies `formula`, which is in linear temporal logic. A run that ends stays at its dead marking.
    ///
    /// ```
    /// use petri_unfold::check::{Options, Query, check};
    ///
    /// let text = b"pl idle (1) pl x (1) tr ask idle -> wait tr grant wait -> idle tr tick x -> x";
    /// let net = petri_unfold::format::parse(text, "server.net", None)?;
    /// let response = Query::ltl(&net, "G (wait -> F idle)")?;
    /// let queries = [response.clone(), response.with_weak_fairness(&net, &["grant"])?];
    /// let answers = check(&net, &queries, &Options::default()).answers;
    /// assert_eq!((answers[0].holds, answers[1].holds), (Some(false), Some(true)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn ltl(net: &Net, formula: &str) -> Result<Self, QueryError> {
        Ok(Self::taking("ltl", &[formula], Claim::Temporal(Arc::new(Temporal::parse_ltl(net, formula)?))))
    }

    /// No run is accepted by the Büchi automaton in this HOA file, whose propositions are expressions.
    pub fn automaton(net: &Net, path: impl AsRef<Path>) -> Result<Self, format::Error> {
        Self::automaton_in(net, &format::load_text(path.as_ref())?, path.as_ref())
    }

    /// As [`Self::automaton`], from the `text` of the file.
    pub(crate) fn automaton_in(net: &Net, text: &str, path: &Path) -> Result<Self, format::Error> {
        let claim = Temporal::parse_hoa(net, text).map_err(|fault| fault.in_file(path))?;
        Ok(Self::taking("automaton", &[&path.to_string_lossy()], Claim::Temporal(Arc::new(claim))))
    }

    /// Counts only the runs in which each of these transitions fires again and again, if from some point on it is always
    /// enabled. That changes [`Self::ltl`], [`Self::automaton`], [`Self::progress`] and the contest's LTL formulas.
    pub fn with_weak_fairness(self, net: &Net, transitions: &[&str]) -> Result<Self, QueryError> {
        self.with_fairness(net, Assumption::Each(Strength::Weak), transitions)
    }

    /// As [`Self::with_weak_fairness`], where a transition must fire if it is enabled again and again.
    pub fn with_strong_fairness(self, net: &Net, transitions: &[&str]) -> Result<Self, QueryError> {
        self.with_fairness(net, Assumption::Each(Strength::Strong), transitions)
    }

    /// As [`Self::with_weak_fairness`], for one group, such as a process: some transition of it fires again and again, if
    /// from some point on one of them is always enabled.
    pub fn with_weakly_fair_group(self, net: &Net, transitions: &[&str]) -> Result<Self, QueryError> {
        self.with_fairness(net, Assumption::Group(Strength::Weak), transitions)
    }

    /// As [`Self::with_weakly_fair_group`], where one of the group must fire if one is enabled again and again.
    pub fn with_strongly_fair_group(self, net: &Net, transitions: &[&str]) -> Result<Self, QueryError> {
        self.with_fairness(net, Assumption::Group(Strength::Strong), transitions)
    }

    pub(crate) fn with_fairness(
        mut self,
        net: &Net,
        assumption: Assumption,
        names: &[&str],
    ) -> Result<Self, QueryError> {
        let more = assumption.of(matching(net, names, Net::transitions_matching)?);
        let mut claim = match &self.claim {
            Claim::Temporal(claim) => Temporal::clone(claim),
            Claim::Progress(watched, end) => Temporal::progress(watched, end),
            _ => return Ok(self),
        };
        claim.fairness = claim.fairness.and(&more);
        self.title.add_fairness(assumption, names);
        Ok(Self::new(self.title, Claim::Temporal(Arc::new(claim))))
    }

    /// Whether fairness bears on it.
    pub(crate) fn is_about_endless_runs(&self) -> bool {
        matches!(self.claim, Claim::Temporal(_) | Claim::Progress(..))
    }

    /// The final marking stays reachable, is never reached with tokens to spare, and every transition can fire.
    ///
    /// A net with no tokens starts from one on its only source place, and a net with no final marking ends
    /// at one on its only sink.
    pub fn sound(net: &Net) -> Result<Self, QueryError> {
        Ok(Self::new("sound", Claim::Sound(Workflow::of(net).map_err(QueryError::new)?)))
    }

    /// Takes a dead marking that satisfies `expression` for a proper end. That changes
    /// [`Self::deadlock_free`] and [`Self::progress`], and no other claim.
    pub fn ending_at(self, net: &Net, expression: &str) -> Result<Self, QueryError> {
        self.ending_in(ExpressionReader::plain(net), expression)
    }

    pub(crate) fn ending_in(mut self, reader: ExpressionReader, expression: &str) -> Result<Self, QueryError> {
        let end = reader.formula(expression)?;
        match &mut self.claim {
            Claim::DeadlockFree(proper_end) | Claim::Progress(_, proper_end) => *proper_end = end,
            Claim::Temporal(claim) if claim.proper_end.is_some() => Arc::make_mut(claim).proper_end = Some(end),
            _ => return Ok(self),
        }
        self.title.add_proper_end(expression);
        Ok(self)
    }

    /// Whether [`Self::ending_at`] bears on it.
    pub(crate) fn forbids_deadlock(&self) -> bool {
        match &self.claim {
            Claim::Temporal(claim) => claim.proper_end.is_some(),
            other => matches!(other, Claim::DeadlockFree(_) | Claim::Progress(..)),
        }
    }

    /// Some reachable marking has all these places marked.
    pub fn cover(net: &Net, places: &[&str]) -> Result<Self, QueryError> {
        let mut marked: Vec<_> =
            matching(net, places, Net::places_matching)?.into_iter().map(Formula::Marked).collect();
        for pattern in places {
            if net.colouring().map_or(Ok(false), |colouring| colouring.names_absent_colour(pattern))? {
                marked.push(Formula::FALSE);
            }
        }
        Ok(Self::taking("cover", places, Claim::Reach(Formula::All(marked))))
    }

    /// At most one of these places is ever marked.
    pub fn mutex(net: &Net, places: &[&str]) -> Result<Self, QueryError> {
        Ok(Self::taking(
            "mutex",
            places,
            Claim::Never(Formula::TwoMarked(matching(net, places, Net::places_matching)?)),
        ))
    }

    /// Some reachable marking satisfies `expression`.
    pub fn reach(net: &Net, expression: &str) -> Result<Self, QueryError> {
        Self::reachability(ExpressionReader::plain(net), expression, true)
    }

    /// No reachable marking satisfies `expression`.
    pub fn never(net: &Net, expression: &str) -> Result<Self, QueryError> {
        Self::reachability(ExpressionReader::plain(net), expression, false)
    }

    /// No reachable state satisfies `predicate`, which is in the REACH language.
    ///
    /// A fault that shows only once the predicate is expanded over the prefix makes the answer unknown.
    pub fn predicate(net: &Net, predicate: &str) -> Result<Self, QueryError> {
        Self::reachability(ExpressionReader { syntax: Syntax::Reach, ..ExpressionReader::plain(net) }, predicate, false)
    }

    pub(crate) fn reachability(
        reader: ExpressionReader,
        text: &str,
        holds_if_reached: bool,
    ) -> Result<Self, QueryError> {
        let claim = match reader.parse(text)? {
            Ok(formula) if holds_if_reached => Claim::Reach(formula),
            Ok(formula) => Claim::Never(formula),
            Err(predicate) => Claim::Configuration {
                predicate: Arc::new(predicate),
                enabledness: enabledness_in(reader.net),
                holds_if_reached,
            },
        };
        Ok(Self::taking(if holds_if_reached { "reach" } else { "never" }, &[text], claim))
    }

    /// A property of a signal transition graph. It is an error if the net has no signals.
    pub fn signals(net: &Net, property: SignalProperty) -> Result<Self, QueryError> {
        if !net.has_signals() {
            return Err(QueryError::new(format!(
                "{} is about the signals of an STG, and this net has none",
                property.name()
            )));
        }
        Ok(Self::new(property.name(), Claim::Signals(property)))
    }

    /// In every run, an `a` fires before the first `b` and between any two.
    pub fn precedes(net: &Net, a: &str, b: &str) -> Result<Self, QueryError> {
        let claim = Claim::Precedes(net.transitions_matching(a)?, net.transitions_matching(b)?);
        Ok(Self::new(Title::new("precedes", &[a, b], " "), claim))
    }

    /// Some reachable marking enables an `a` and a `b`, neither taking a token that the other needs.
    pub fn concurrent(net: &Net, a: &str, b: &str) -> Result<Self, QueryError> {
        let both = Formula::Concurrent(net.transitions_matching(a)?, net.transitions_matching(b)?);
        Ok(Self::new(Title::new("concurrent", &[a, b], " "), Claim::Reach(both)))
    }

    /// The name of the claim in JSON, such as `deadlock-free`.
    pub fn property(&self) -> &str {
        &self.title.property
    }

    /// What the claim was made of, as it is typed on a command line.
    pub fn arguments(&self) -> &str {
        &self.title.arguments
    }
}

fn matching<I: Ord>(
    net: &Net,
    patterns: &[&str],
    find: fn(&Net, &str) -> Result<Vec<I>, NameError>,
) -> Result<Vec<I>, NameError> {
    let mut nodes = Vec::new();
    for pattern in patterns {
        nodes.extend(find(net, pattern)?);
    }
    nodes.sort_unstable();
    nodes.dedup();
    Ok(nodes)
}
