//! Why something happened: the causal past of one firing. And what came of it: its [future](CausalFuture).
//!
//! This example reads a net, unfolds it, and explains the event with which the first process enters its critical section.
//!
//! ```
//! use petri_unfold::causal::CausalPast;
//! use petri_unfold::format;
//! use petri_unfold::prefix::{Options, unfold};
//!
//! let net = format::read("nets/mutex.net")?;
//! let (prefix, _) = unfold(&net, &Options::default());
//! let enter = net.transition_named("enter1")?;
//! let event = prefix.events().find(|&event| prefix.transition(event) == enter).unwrap();
//!
//! let past = CausalPast::of_run(&net, &prefix.local_run(event)).unwrap();
//! let name = |firing| net.transition(past.transition(firing)).name.as_str();
//! assert_eq!(name(past.last()), "enter1");
//! assert_eq!(Vec::from_iter(past.causes(past.last()).into_iter().map(name)), ["request1"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Any other run will do as well, such as an answer's trace, or that of [`check::occurrence`](crate::check::occurrence).
//! [`Spec::chain`](crate::bnn::Spec::chain) explains the update of a BNN's weight.

mod future;
mod onward;
mod reduction;
mod run;

use petgraph::Direction::{self, Incoming, Outgoing};
use petgraph::graph::{DiGraph, NodeIndex};

use crate::hash::Map;
use crate::id::{Id, id_type};
use crate::net::{Marking, Net, TransitionId};
pub use future::CausalFuture;
pub(crate) use onward::{End, go_on};
pub(crate) use reduction::transitive_reduction;
pub(crate) use run::PartialOrder;

id_type!(
    /// An event of one causal past or future. A cause has a smaller id than its effect.
    pub FiringId
);

/// Events that follow one another in one segment.
#[derive(Clone, Debug)]
pub(crate) struct Group {
    pub name: String,
    pub events: Vec<FiringId>,
}

/// One firing, all that had to happen before it, and their order.
///
/// An event that reads a token also comes before the one that takes it, so the events can fire in every sequence
/// that the order allows.
#[derive(Clone, Debug)]
pub struct CausalPast {
    /// The nodes are in a causal order, and the edges are transitively reduced.
    pub(crate) graph: DiGraph<TransitionId, ()>,
}

impl CausalPast {
    /// The past of the last firing of `run`. None if the run is empty, or cannot fire from the initial marking.
    pub fn of_run(net: &Net, run: &[TransitionId]) -> Option<Self> {
        let last = run.len().checked_sub(1).filter(|_| net.replay(run).is_ok())?;
        Some(Self::of(net, &net.initial_marking(), run, last))
    }

    /// The past of the firing at position `target` of `run`, which starts at `start`.
    pub(crate) fn of(net: &Net, start: &Marking, run: &[TransitionId], target: usize) -> Self {
        Self { graph: PartialOrder::of(net, start, &run[..=target], |_| false).past_of_last() }
    }

    /// The events with their transitions, in an order in which they can fire.
    pub fn events(&self) -> impl ExactSizeIterator<Item = (FiringId, TransitionId)> + Clone {
        self.graph.node_indices().map(|node| (FiringId::new(node.index()), self.graph[node]))
    }

    /// The event whose past this is.
    pub fn last(&self) -> FiringId {
        FiringId::new(self.graph.node_count() - 1)
    }

    /// The transition that `event` fires.
    pub fn transition(&self, event: FiringId) -> TransitionId {
        self.graph[NodeIndex::new(event.index())]
    }

    /// The events that come before `event` with no other in between, in order.
    pub fn causes(&self, event: FiringId) -> Vec<FiringId> {
        self.neighbours(event, Incoming)
    }

    /// The events that come after `event` with no other in between, in order.
    pub fn effects(&self, event: FiringId) -> Vec<FiringId> {
        self.neighbours(event, Outgoing)
    }

    /// The number of events on the longest path.
    pub fn depth(&self) -> usize {
        longest_paths(&self.graph).into_iter().max().map_or(0, |edges| edges + 1)
    }

    fn neighbours(&self, event: FiringId, direction: Direction) -> Vec<FiringId> {
        let nodes = self.graph.neighbors_directed(NodeIndex::new(event.index()), direction);
        let mut events: Vec<_> = nodes.map(|node| FiringId::new(node.index())).collect();
        events.sort_unstable();
        events
    }

    /// Pairs of events by their indices, cause first.
    pub(crate) fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        self.graph.raw_edges().iter().map(|edge| (edge.source().index(), edge.target().index()))
    }

    /// The events grouped by `name`. A name starts a new group where its old one would close a cycle.
    pub(crate) fn grouped(&self, name: impl Fn(FiringId) -> String) -> DiGraph<Group, ()> {
        let mut groups = DiGraph::<Group, ()>::new();
        let (mut latest, mut group_of) = (Map::<String, NodeIndex>::default(), Vec::new());
        for (event, _) in self.events() {
            let causes: Vec<NodeIndex> = self.causes(event).iter().map(|cause| group_of[cause.index()]).collect();
            let name = name(event);
            let open = latest.get(&name).copied().filter(|group| causes.iter().all(|cause| cause <= group));
            let group = open.unwrap_or_else(|| groups.add_node(Group { name: name.clone(), events: Vec::new() }));
            latest.insert(name, group);
            groups[group].events.push(event);
            group_of.push(group);
            for cause in causes.into_iter().filter(|&cause| cause != group) {
                groups.update_edge(cause, group, ());
            }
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
