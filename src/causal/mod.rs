//! The causal past of one event, or the order of a whole run, as a petgraph graph.

mod reduction;
mod run;

use petgraph::Direction::Incoming;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::hash::Map;
use crate::id::Id;
use crate::net::{Dependencies, Marking, Net, StepId, TransitionId};
pub(crate) use reduction::transitive_reduction;
pub(crate) use run::PartialOrder;

/// Events that follow one another in one segment.
#[derive(Clone, Debug)]
pub(crate) struct Group {
    pub name: String,
    pub events: Vec<NodeIndex>,
}

pub(crate) struct CausalPast {
    /// The events in a causal order, ending with the one asked about. Edges are transitively reduced.
    pub graph: DiGraph<TransitionId, ()>,
}

impl CausalPast {
    /// The past of the firing at position `target` of `run`, which starts at `start`.
    ///
    /// An event that reads a token also comes before the one that takes it, so that the events can
    /// fire in every order that the graph allows.
    pub fn of(net: &Net, start: &Marking, run: &[TransitionId], target: usize) -> Self {
        let dependencies = Dependencies::of(net, start, &run[..=target]);
        let needed = dependencies.past(target + 1, [StepId::new(target)]);
        let mut graph = DiGraph::new();
        let mut nodes = Vec::new();
        for (step, &is_needed) in needed.iter() {
            let node = is_needed.then(|| graph.add_node(run[step.index()]));
            nodes.push(node);
            let Some(node) = node else { continue };
            let earlier = dependencies.causes[step].iter().chain(&dependencies.outlasts[step]);
            let mut earlier: Vec<_> = earlier.filter_map(|earlier| nodes[earlier.index()]).collect();
            earlier.sort_unstable();
            earlier.dedup();
            for cause in earlier {
                graph.add_edge(cause, node, ());
            }
        }
        Self { graph: transitive_reduction(graph) }
    }

    pub fn events(&self) -> impl ExactSizeIterator<Item = (NodeIndex, TransitionId)> + Clone {
        self.graph.node_indices().map(|node| (node, self.graph[node]))
    }

    /// Pairs of events, cause first.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        self.graph.raw_edges().iter().map(|edge| (edge.source().index(), edge.target().index()))
    }

    /// The direct causes of an event, in order.
    pub fn causes(&self, event: NodeIndex) -> Vec<NodeIndex> {
        let mut causes: Vec<_> = self.graph.neighbors_directed(event, Incoming).collect();
        causes.sort_unstable();
        causes
    }

    /// The number of events on the longest path.
    pub fn depth(&self) -> usize {
        longest_paths(&self.graph).into_iter().max().map_or(0, |edges| edges + 1)
    }

    /// The events grouped by `name`. A name starts a new group where its old one would close a cycle.
    pub fn grouped(&self, name: impl Fn(NodeIndex) -> String) -> DiGraph<Group, ()> {
        let mut groups = DiGraph::<Group, ()>::new();
        let (mut latest, mut group_of) = (Map::<String, NodeIndex>::default(), Vec::new());
        for event in self.graph.node_indices() {
            let causes: Vec<NodeIndex> = self.causes(event).iter().map(|cause| group_of[cause.index()]).collect();
            let name = name(event);
            let open = latest.get(&name).copied().filter(|group| causes.iter().all(|cause| cause <= group));
            let group = open.unwrap_or_else(|| groups.add_node(Group { name: name.clone(), events: Vec::new() }));
            latest.insert(name, group);
            groups[group].events.push(event);
            group_of.push(group);
            causes
                .into_iter()
                .filter(|&cause| cause != group)
                .for_each(|cause| _ = groups.update_edge(cause, group, ()));
        }
        groups
    }
}

/// For each node of a graph whose edges lead to higher indices, the edges on the longest path to it.
pub(crate) fn longest_paths<N>(graph: &DiGraph<N, ()>) -> Vec<usize> {
    let mut lengths: Vec<usize> = Vec::with_capacity(graph.node_count());
    for node in graph.node_indices() {
        lengths
            .push(graph.neighbors_directed(node, Incoming).map(|cause| lengths[cause.index()] + 1).max().unwrap_or(0));
    }
    lengths
}
