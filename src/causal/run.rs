//! A whole run as a partial order. Its events can fire in every sequence that the order allows, and end alike.

use std::ops::Range;

use petgraph::graph::{DiGraph, NodeIndex};

use super::reduction::transitive_reduction;
use crate::id::{Id, IdVec};
use crate::net::{Dependencies, Marking, Net, StepId, TransitionId};

pub(crate) struct PartialOrder<'a> {
    run: &'a [TransitionId],
    dependencies: Dependencies,
    /// For each watched firing, the watched one before it.
    watched_before: IdVec<StepId, Option<StepId>>,
}

impl<'a> PartialOrder<'a> {
    /// `run` must be able to fire from `start`. The firings that are `watched` keep their order among themselves.
    pub fn of(net: &Net, start: &Marking, run: &'a [TransitionId], watched: impl Fn(TransitionId) -> bool) -> Self {
        let mut latest = None;
        let mut watched_before = IdVec::default();
        for (at, &transition) in run.iter().enumerate() {
            watched_before.push(if watched(transition) { latest.replace(StepId::new(at)) } else { None });
        }
        Self { run, dependencies: Dependencies::of(net, start, run), watched_before }
    }

    /// The Foata form: each firing is in the first step in which it can be.
    pub fn steps(&self) -> Vec<Vec<TransitionId>> {
        let mut levels = IdVec::<StepId, usize>::default();
        let mut steps: Vec<Vec<_>> = Vec::new();
        for step in self.watched_before.ids() {
            let level = self.before(step).map(|earlier| levels[earlier] + 1).max().unwrap_or(0);
            levels.push(level);
            steps.resize(steps.len().max(level + 1), Vec::new());
            steps[level].push(self.run[step.index()]);
        }
        steps
    }

    /// The firings at these positions, numbered from the first. The edges are transitively reduced.
    pub fn graph(&self, positions: Range<usize>) -> DiGraph<TransitionId, ()> {
        let mut graph = DiGraph::new();
        for at in positions.clone() {
            let node = graph.add_node(self.run[at]);
            for earlier in self.before(StepId::new(at)).filter_map(|step| step.index().checked_sub(positions.start)) {
                graph.update_edge(NodeIndex::new(earlier), node, ());
            }
        }
        transitive_reduction(graph)
    }

    /// Whether the firing at the second position needs what that at the first did, and does not merely come after it.
    pub fn is_cause(&self, earlier: usize, later: usize) -> bool {
        self.dependencies.causes[StepId::new(later)].contains(&StepId::new(earlier))
    }

    fn before(&self, step: StepId) -> impl Iterator<Item = StepId> {
        let Dependencies { causes, outlasts } = &self.dependencies;
        causes[step].iter().chain(&outlasts[step]).copied().chain(self.watched_before[step])
    }
}
