//! Verdicts, and how they were reached.

use serde::Serialize;

use crate::limits::Stop;
use crate::net::{Marking, PlaceId, TransitionId};
use crate::setting::CERTIFY;

/// A way to settle a claim. `docs/methods.md` says what each can prove, and when it helps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// The prefix of the net's unfolding, and SAT.
    Prefix,
    /// The prefix of the net with its variables folded, and SAT.
    FoldedPrefix,
    /// Seeded random runs.
    RandomRun,
    /// Runs that work back from what the claim needs.
    DirectedRun,
    /// Exclusive pairs of places, place invariants, traps and siphons.
    Invariants,
    /// The other methods, on a net cut down to what can affect the claim.
    Reduction,
    /// A search through all reachable markings.
    StateSearch,
    /// Weights on the places whose sum every firing lowers.
    Ranking,
    /// The token game played for all values of the variables at once, and SAT.
    SymbolicRun,
    /// Contracts of blueprints, and the prefix of their skeleton. It needs a specification, and no finished net will do.
    Contracts,
    /// The state equation over the integers, with traps, and runs that follow its solutions.
    StateEquation,
    /// A search that is guided by the claim and pruned by stubborn sets.
    GuidedSearch,
    /// Karp and Miller's coverability tree.
    Coverability,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[
        Self::Prefix,
        Self::FoldedPrefix,
        Self::RandomRun,
        Self::DirectedRun,
        Self::Invariants,
        Self::Reduction,
        Self::StateSearch,
        Self::Ranking,
        Self::SymbolicRun,
        Self::Contracts,
        Self::StateEquation,
        Self::GuidedSearch,
        Self::Coverability,
    ];

    /// The name in JSON, such as `folded-prefix`.
    pub fn name(self) -> String {
        serde_json::json!(self).as_str().unwrap_or_default().to_owned()
    }

    pub(crate) fn by(self, how: impl Into<String>) -> Evidence {
        Evidence { method: self, how: how.into(), is_confirmed: false }
    }
}

/// How something was settled.
#[derive(Clone, Debug)]
pub(crate) struct Evidence {
    pub method: Method,
    pub how: String,
    /// The checker has accepted the proof.
    pub is_confirmed: bool,
}

/// Why a claim could not be put to the methods.
#[derive(Clone, Debug)]
pub(crate) enum Undecided {
    Stopped(Stop),
    /// More time would not help. The text is the reason for an unknown answer.
    Because(String),
}

impl From<Stop> for Undecided {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// The answer to one query. [`Self::verdict`] and [`Self::witness`] give its main fields as enums.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// Whether the claim holds, if that is known.
    pub holds: Option<bool>,
    /// What settled it.
    pub method: Option<Method>,
    /// In plain words: what was shown and how, or why nothing was.
    pub explanation: String,
    /// A run of the net from its initial marking that shows the verdict. It has been replayed.
    pub trace: Option<Vec<TransitionId>>,
    /// Transitions that are known never to fire. For a failed [`super::Query::live`], never after `trace`.
    pub dead_transitions: Vec<TransitionId>,
    /// The transitions of which it is not known whether they fire, unless [`super::Query::no_dead_transitions`] holds. If
    /// the list is empty, `dead_transitions` is the whole list.
    pub open_transitions: Option<Vec<TransitionId>>,
    /// For a livelock, a temporal claim or tokens without bound, what can fire after `trace` again and again. It has been replayed.
    pub cycle: Option<Vec<TransitionId>>,
    /// For a failed temporal claim, after how many firings of `trace` and then `cycle` it is lost: where something that it
    /// demands first fails to hold.
    pub lost_at: Option<usize>,
    /// Where a home marking, liveness or the option to complete is lost at the very end of `trace`, the firings that lose it.
    /// There are none if a limit came before that was shown.
    pub no_return: Option<NoReturn>,
    /// For a failed [`super::Query::precedes`], which firing of `trace` is out of order.
    pub disorder: Option<Disorder>,
    /// For a temporal claim or progress: that a premise never holds, or that the loop starves a transition.
    pub advice: Option<String>,
    /// The place with whose one token the runs start, if [`super::Query::sound`] had to choose it.
    pub source: Option<PlaceId>,
    /// For a failed [`super::Query::sound`], the condition that is broken.
    pub unsoundness: Option<Unsoundness>,
    /// For a conflict in an STG, the second run. It has been replayed.
    pub other_trace: Option<Vec<TransitionId>>,
    /// For a failed [`super::Query::signals`], the signals at fault.
    pub signals: Vec<String>,
    /// Where the claim needed them, each signal with its value after `trace`, and then after `other_trace`.
    pub codes: Vec<Vec<(String, bool)>>,
    /// The answer to [`super::Query::bound`].
    pub bound: Option<Bound>,
    /// The [checker](crate::checker) has accepted the evidence for `holds`. See [`Options::certify`](crate::check::Options::certify).
    pub certified: bool,
    /// The query itself is at fault, and `explanation` says where.
    pub(crate) is_malformed: bool,
}

/// Whether a claim holds. The order is from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// The claim holds.
    Holds,
    /// The claim was neither proved nor refuted.
    Unknown,
    /// The claim fails.
    Fails,
}

impl Verdict {
    /// The worst of some verdicts, each given as whether its claim holds.
    pub(crate) fn of_all(all: impl IntoIterator<Item = Option<bool>>) -> Self {
        all.into_iter().map(Self::from).max().unwrap_or(Self::Holds)
    }

    /// The verdict for work that claims nothing, and is only finished or not.
    pub(crate) fn of_work(is_finished: bool) -> Self {
        if is_finished { Self::Holds } else { Self::Unknown }
    }
}

impl From<Option<bool>> for Verdict {
    fn from(holds: Option<bool>) -> Self {
        holds.map_or(Self::Unknown, |holds| if holds { Self::Holds } else { Self::Fails })
    }
}

/// What shows a verdict. Each run has been replayed from the initial marking, or from [`Answer::source`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Witness<'a> {
    /// A run whose end shows the verdict, such as one to a deadlock or to a bound.
    Run(&'a [TransitionId]),
    /// An endless run.
    Lasso {
        /// The firings before the loop.
        run: &'a [TransitionId],
        /// The firings that then repeat for ever.
        cycle: &'a [TransitionId],
    },
    /// Two runs of an STG that are in conflict.
    Conflict(&'a [TransitionId], &'a [TransitionId]),
    /// Transitions that never fire from some point on.
    DeadTransitions {
        /// The run after which they are dead. It is empty if they never fire at all.
        after: &'a [TransitionId],
        /// The dead transitions.
        transitions: &'a [TransitionId],
    },
}

/// The most tokens that some places hold together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bound {
    /// This many, as they do after [`Answer::trace`].
    Tokens(u64),
    /// The places can hold any number of tokens.
    Unbounded,
}

/// The point of no return: the causally last firings of a run. Without any one of them, the goal can still be reached.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NoReturn {
    /// The firings, in the order of the run. The list is empty if the goal is lost from the start.
    pub firings: Vec<TransitionId>,
    /// How the goal was shown to be lost there, if the run was cut back from the one that [`Answer::explanation`] is about.
    pub proof: Option<String>,
}

/// How a run breaks the claim that an A precedes each B.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Disorder {
    /// The first B has no A before it.
    First,
    /// A later B has no A between it and the B before.
    Repeated,
}

/// Why a workflow net is not sound.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unsoundness {
    /// After the run, the final marking cannot be reached.
    NoOptionToComplete,
    /// The run reaches the final marking with these tokens to spare.
    ImproperCompletion(Marking),
    /// Some transition never fires.
    DeadTransitions,
}

impl Answer {
    /// Whether the claim holds, fails or is unknown.
    pub fn verdict(&self) -> Verdict {
        self.holds.into()
    }

    /// What shows the verdict, if a run or a dead transition does.
    pub fn witness(&self) -> Option<Witness<'_>> {
        Some(match (&self.trace, &self.cycle, &self.other_trace, &self.dead_transitions[..]) {
            (Some(run), Some(cycle), ..) => Witness::Lasso { run, cycle },
            (Some(run), _, Some(other), _) => Witness::Conflict(run, other),
            // A workflow may have dead transitions beside the run that shows another fault.
            (Some(run), ..) if self.unsoundness.as_ref().is_some_and(|it| *it != Unsoundness::DeadTransitions) => {
                Witness::Run(run)
            }
            (after, .., transitions @ [_, ..]) => {
                Witness::DeadTransitions { after: after.as_deref().unwrap_or_default(), transitions }
            }
            (run, ..) => Witness::Run(run.as_ref()?),
        })
    }

    pub(crate) fn unknown(explanation: String) -> Self {
        Self {
            holds: None,
            method: None,
            explanation,
            trace: None,
            dead_transitions: Vec::new(),
            open_transitions: None,
            cycle: None,
            lost_at: None,
            no_return: None,
            disorder: None,
            advice: None,
            source: None,
            unsoundness: None,
            other_trace: None,
            signals: Vec::new(),
            codes: Vec::new(),
            bound: None,
            certified: false,
            is_malformed: false,
        }
    }

    /// What `method` has found does not count under `--certify`, and `why` is the reason.
    pub(crate) fn uncertified(method: Method, holds: bool, why: &str) -> Self {
        let verdict = if holds { "holds" } else { "fails" };
        Self::unknown(format!("{} found that it {verdict}, but {why}; without {CERTIFY} that counts", method.name()))
    }

    /// How it was settled, if it was.
    pub(crate) fn evidence(&self) -> Option<Evidence> {
        Some(self.method?.by(&self.explanation))
    }

    /// This answer, with the `meaning` of its run in front of how it was found.
    pub(crate) fn meaning(self, meaning: &str) -> Self {
        Self { explanation: format!("{meaning}; {}", self.explanation), ..self }
    }

    /// The plain firing rule disagrees with a method.
    pub(crate) fn unconfirmed() -> Self {
        Self::unknown("the run that was found does not replay".into())
    }

    pub(crate) fn settled(holds: bool, evidence: &Evidence, trace: Option<Vec<TransitionId>>) -> Self {
        Self { holds: Some(holds), method: Some(evidence.method), trace, ..Self::unknown(evidence.how.clone()) }
    }
}
