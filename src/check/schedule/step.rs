//! The strategies that the methods consist of, and when each is of use.

use super::nested::{RankingSchedules, ReducedSchedules, WaysHomeSchedules};
use crate::check::options::Options;
use crate::claim::Method;
use crate::method::{
    BinaryPrefix, Commoner, Coverability, DirectedRuns, ExactPrefix, FoldedPrefix, GuidedSearches, Invariants,
    LoopRuns, PlannedRuns, RandomRuns, Recurrence, SiphonRuns, StateEquation, StateSearch, Strategy, SymbolicRun,
    Targets,
};
use crate::net::Net;

#[derive(Clone, Copy)]
pub(super) enum Step {
    /// The method's work on goals and transitions. Some take on recurrences as well.
    Main(Method),
    BinaryPrefix,
    LoopRuns,
    PlannedRuns,
    SiphonRuns,
    Commoner,
    WaysHome,
}

impl Step {
    pub fn all_of(method: Method) -> impl Iterator<Item = Self> {
        [
            Self::Main(method),
            Self::BinaryPrefix,
            Self::LoopRuns,
            Self::PlannedRuns,
            Self::SiphonRuns,
            Self::Commoner,
            Self::WaysHome,
        ]
        .into_iter()
        .filter(move |step| step.method() == method)
    }

    pub fn method(self) -> Method {
        match self {
            Self::Main(method) => method,
            Self::BinaryPrefix => Method::Prefix,
            Self::LoopRuns => Method::RandomRun,
            Self::PlannedRuns => Method::DirectedRun,
            Self::SiphonRuns | Self::Commoner => Method::Invariants,
            Self::WaysHome => Method::Ranking,
        }
    }

    /// Once this is false it stays so, as nothing is asked after the first turn.
    pub fn is_needed(self, targets: &Targets) -> bool {
        let is_open = |test: fn(&Recurrence) -> bool| targets.open_recurrences().iter().any(|(_, claim)| test(claim));
        match self {
            Self::Main(Method::Prefix | Method::StateSearch) => !targets.is_done(),
            Self::Main(Method::Ranking) => is_open(|claim| *claim != Recurrence::Live),
            Self::BinaryPrefix => !targets.is_done() && targets.is_safe() != Some(true),
            Self::Main(Method::Coverability) => targets.awaits_reachability() && targets.is_safe() != Some(true),
            Self::Main(_) | Self::PlannedRuns => targets.awaits_reachability(),
            Self::WaysHome => targets.is_safe() != Some(true) && is_open(|claim| matches!(claim, Recurrence::Home(_))),
            Self::LoopRuns => targets.awaits_pumps() || is_open(|claim| matches!(claim, Recurrence::NoLivelock(_))),
            Self::SiphonRuns | Self::Commoner => is_open(|claim| !matches!(claim, Recurrence::NoLivelock(_))),
        }
    }

    pub fn start(self, net: &Net, targets: &Targets, options: &Options) -> Box<dyn Strategy> {
        match self {
            Self::Main(Method::Prefix) => Box::new(ExactPrefix::new(net, &options.unfolding)),
            Self::Main(Method::FoldedPrefix) => Box::new(FoldedPrefix::new(net, &options.unfolding)),
            Self::Main(Method::RandomRun) => Box::new(RandomRuns::new(net, targets)),
            Self::Main(Method::DirectedRun) => Box::new(DirectedRuns::new(net, targets)),
            Self::Main(Method::Invariants) => Box::new(Invariants::new(net)),
            Self::Main(Method::Reduction) => Box::new(ReducedSchedules::new(options)),
            Self::Main(Method::StateSearch) => Box::new(StateSearch::new(net, targets)),
            Self::Main(Method::Ranking) => Box::new(RankingSchedules::new(net, targets, options)),
            Self::Main(Method::SymbolicRun) => Box::new(SymbolicRun::new()),
            Self::Main(Method::Contracts) => unreachable!("the options leave it out for a finished net"),
            Self::Main(Method::StateEquation) => Box::new(StateEquation::new(net, targets)),
            Self::Main(Method::GuidedSearch) => Box::new(GuidedSearches::new(net)),
            Self::Main(Method::Coverability) => Box::new(Coverability::new(net, targets)),
            Self::BinaryPrefix => Box::new(BinaryPrefix::new(&options.unfolding)),
            Self::Commoner => Box::new(Commoner::new(net)),
            Self::WaysHome => Box::new(WaysHomeSchedules::new(net, targets, options)),
            Self::LoopRuns => Box::new(LoopRuns::new(net)),
            Self::PlannedRuns => Box::new(PlannedRuns::new(net, targets)),
            Self::SiphonRuns => Box::new(SiphonRuns::new(net, targets)),
        }
    }
}
