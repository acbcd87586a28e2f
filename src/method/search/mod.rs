//! Visiting every reachable marking. This is what decides bounded nets that are not safe.

mod breadth_first;
mod graph;
mod guided;
mod planned;
mod relaxation;
mod round_robin;
mod shortest_loop;
mod state_space;
mod store;
mod stubborn;

use super::detector::TargetDetector;
use super::strategy::{Finished, Strategy};
use super::targets::{Target, Targets};
use crate::claim::Method;
use crate::limits::{Limits, Stop};
use crate::net::Net;
use crate::words::counted;
pub(crate) use breadth_first::BreadthFirst;
use graph::ReachabilityGraph;
pub(crate) use guided::GuidedSearches;
pub(crate) use planned::PlannedRuns;
pub(crate) use shortest_loop::{LoopSearch, ShortestLoop};
use state_space::StateSpace;
pub(super) use store::is_too_wide;

pub(crate) struct StateSearch {
    space: StateSpace,
    detector: TargetDetector,
    /// Kept only while a recurrence needs it.
    graph: Option<ReachabilityGraph>,
}

impl StateSearch {
    pub fn new(net: &Net, targets: &Targets) -> Self {
        Self {
            space: StateSpace::new(net),
            detector: TargetDetector::new(net, targets, Method::StateSearch, "found by a search of the markings")
                .exact(),
            graph: Some(ReachabilityGraph::new(targets)),
        }
    }
}

impl Strategy for StateSearch {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        let Self { space, detector, graph } = self;
        detector.refresh(targets);
        limits.progress(|| format!("searching: {}", counted(space.len(), "marking")));
        while let Some(state) = space.visit() {
            detector.inspect(net, targets, &space.game, None, || space.run_to(state));
            if let Some(obstacle) = space.obstacle() {
                return Ok(Finished(obstacle));
            }
            graph.take_if(|graph| graph.is_full() || !targets.awaits_recurrences());
            if let Some(graph) = graph {
                graph.add(net, space, state);
                if graph.is_worth_a_look() {
                    graph.refute(net, space, targets);
                }
            }
            if targets.is_done() {
                return Finished::settled();
            }
            if graph.is_none() && !targets.awaits_reachability() {
                return Finished::because("found too many firings to keep");
            }
            limits.check()?;
        }
        let evidence =
            Method::StateSearch.by(format!("proved by visiting all {}", counted(space.len(), "reachable marking")));
        for goal in targets.open_goals() {
            targets.exclude(Target::Goal(goal), &evidence);
        }
        for id in targets.open_maxima() {
            let maximum = targets.maximum(id);
            targets.cap(id, if maximum.wants_value { maximum.best } else { u64::MAX }, &evidence);
        }
        targets.exclude_transitions(&evidence, |_| true);
        if let Some(graph) = graph {
            for id in graph.refute(net, space, targets) {
                targets.prove(id, evidence.clone());
            }
        }
        Finished::settled()
    }
}
