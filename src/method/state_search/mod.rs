//! `state-search`: visit every reachable marking, breadth first.
//!
//! **Idea.** This is the definition of each claim, carried out. For recurrences it keeps the firings too, and finds the
//! strongly connected components of the graph (`graph.rs`). `breadth_first.rs` and `shortest_loop.rs` serve the search for
//! shortest witnesses. A temporal claim has a depth-first search of its own (`temporal.rs`), and `exploration.rs` serves
//! `unfold graph`.
//!
//! **Paper.** Murata, "Petri nets: properties, analysis and applications" (1989).
//!
//! **Why a proof counts.** Markings are compared exactly, never by a hash alone, and a proof waits until all are visited.
//! Before that, only a part of the graph that is closed, or has a loop, refutes a claim.
//!
//! **Price.** Concurrent processes multiply their markings. It gives up at 50 million markings or 30 million firings, and at
//! 200,000 markings once the net is seen to be unbounded.

mod breadth_first;
mod exploration;
mod graph;
mod shortest_loop;
mod state_space;
mod temporal;

use super::tools::{Sparse, TargetDetector, markings_proof};
use crate::claim::Method;
use crate::limits::{Limits, Stop};
use crate::net::Net;
use crate::targets::{Finished, Strategy, StrategyEntry, Submission, Target, Targets};
use crate::words::counted;
pub(crate) use breadth_first::BreadthFirst;
pub(crate) use exploration::{Exploration, Unexplored};
use graph::ReachabilityGraph;
pub(crate) use shortest_loop::{LoopSearch, ShortestLoop};
use state_space::StateSpace;
use temporal::ProductSearches;

pub(super) const PRODUCT: StrategyEntry =
    StrategyEntry::new(Targets::awaits_temporals, |_, _, _| Box::new(ProductSearches::new()));
pub(super) const MARKINGS: StrategyEntry =
    StrategyEntry::new(|targets| !targets.is_done(), |net, targets, _| Box::new(StateSearch::new(net, targets)));

const FEW_UNVISITED: usize = 8;

struct StateSearch {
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
        let mut submission = Submission::default();
        let counted_out = |marking: Sparse| marking.into_iter().map(|(place, tokens)| (place, Some(tokens)));
        submission.write(net, targets, |subject| markings_proof(subject, false, space.markings().map(counted_out)));
        let limits = &limits.without_turn();
        for goal in targets.open_goals() {
            submission.exclude(targets, Target::Goal(goal), &evidence, limits)?;
        }
        for id in targets.open_maxima() {
            let maximum = targets.maximum(id);
            submission.cap(
                targets,
                (id, if maximum.wants_value { maximum.best } else { u64::MAX }),
                &evidence,
                limits,
            )?;
        }
        submission.exclude_transitions(targets, |_| true, &evidence, limits)?;
        if let Some(graph) = graph {
            for id in graph.refute(net, space, targets) {
                submission.prove(targets, id, &evidence, limits)?;
            }
        }
        Finished::settled()
    }

    /// A sequential net has few markings waiting at any time, and often no more in all than it has places.
    fn is_favoured(&self, net: &Net, _: &Targets) -> bool {
        self.space.unvisited() <= FEW_UNVISITED && self.space.len() <= net.places().len()
    }
}
