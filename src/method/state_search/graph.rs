//! The reachability graph as far as it is known, and the recurrences that it refutes.
//!
//! Markings are visited in the order of their ids, so the first with some property has a shortest
//! run. One that is found but not yet visited may lead anywhere.

use std::collections::VecDeque;
use std::sync::Arc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, EdgeFiltered, EdgeRef, Reversed, Walker};

use super::state_space::StateSpace;
use crate::claim::temporal::numbered;
use crate::claim::{Lasso, Method};
use crate::hash::{Map, Set};
use crate::id::{Id, IdVec};
use crate::method::tools::StateId;
use crate::net::{Net, TransitionId};
use crate::targets::{Counterexample, Recurrence, RecurrenceId, Targets};

/// An edge takes 20 bytes, and finding the components of more could not be stopped in good time.
const MOST_EDGES: usize = 30_000_000;
/// An unfinished graph is searched whenever it has grown eightfold, up to this many edges.
const MOST_EDGES_TO_LOOK_AT: usize = 2_000_000;

pub(super) struct ReachabilityGraph {
    graph: DiGraph<(), TransitionId>,
    visited: usize,
    /// With each claim, the visited markings that satisfy its formula, if it has one.
    claims: Vec<(RecurrenceId, Arc<Recurrence>, Vec<NodeIndex>)>,
}

fn node(state: StateId) -> NodeIndex {
    NodeIndex::new(state.index())
}

impl ReachabilityGraph {
    pub fn new(targets: &Targets) -> Self {
        let claims = targets.open_recurrences().into_iter().map(|(id, claim)| (id, claim, Vec::new())).collect();
        Self { graph: DiGraph::new(), visited: 0, claims }
    }

    pub fn is_full(&self) -> bool {
        self.graph.edge_count() > MOST_EDGES
    }

    pub fn is_worth_a_look(&self) -> bool {
        self.visited >= 512
            && self.visited.is_power_of_two()
            && self.visited.ilog2().is_multiple_of(3)
            && self.graph.edge_count() <= MOST_EDGES_TO_LOOK_AT
    }

    /// Adds the firings from `state`, which `space` has just visited.
    pub fn add(&mut self, net: &Net, space: &StateSpace, state: StateId) {
        while self.graph.node_count() < space.len() {
            self.graph.add_node(());
        }
        for (&transition, &successor) in space.game.enabled().iter().zip(&space.successors) {
            self.graph.add_edge(node(state), node(successor), transition);
        }
        self.visited += 1;
        for (_, claim, satisfying) in &mut self.claims {
            if matches!(&**claim, Recurrence::Home(home) if home.holds(net, &space.game)) {
                satisfying.push(node(state));
            }
        }
    }

    /// Refutes what the graph can, and gives the open claims to which it has no counterexample.
    pub fn refute(&self, net: &Net, space: &StateSpace, targets: &mut Targets) -> Vec<RecurrenceId> {
        let run_to = |node: NodeIndex| space.run_to(StateId::new(node.index()));
        let mut unrefuted = Vec::new();
        for (id, claim, satisfying) in &self.claims {
            if !targets.is_recurrence_open(*id) {
                continue;
            }
            let counterexample = match &**claim {
                Recurrence::Home(_) => {
                    self.first_that_cannot_reach(satisfying.clone()).map(run_to).map(Counterexample::NoWayHome)
                }
                Recurrence::Live => {
                    self.first_not_live(net).map(|(start, dead)| Counterexample::NotLive { run: run_to(start), dead })
                }
                Recurrence::NoLivelock(livelock) => self
                    .first_loop(&livelock.idle)
                    .map(|(start, cycle)| Counterexample::Livelock(Lasso { stem: run_to(start), cycle })),
            };
            match counterexample {
                Some(found) => {
                    targets.refute(net, *id, found, Method::StateSearch.by("found by a search of the markings"))
                }
                None => unrefuted.push(*id),
            }
        }
        unrefuted
    }

    fn first_that_cannot_reach(&self, mut goals: Vec<NodeIndex>) -> Option<NodeIndex> {
        goals.extend(self.graph.node_indices().skip(self.visited));
        let backward = Reversed(&self.graph);
        let mut search = Dfs::empty(backward);
        search.stack = goals;
        while search.next(backward).is_some() {}
        search.discovered.zeroes().next().map(NodeIndex::new)
    }

    /// A marking, and the transitions that never fire from it.
    fn first_not_live(&self, net: &Net) -> Option<(NodeIndex, Vec<TransitionId>)> {
        let unfired = |markings: &[NodeIndex]| {
            let fired: Set<_> =
                markings.iter().flat_map(|&from| self.graph.edges(from)).map(|edge| *edge.weight()).collect();
            net.whole_transitions(|transition| !fired.contains(&transition))
        };
        let components = kosaraju_scc(&self.graph);
        let component_of = numbered(self.graph.node_count(), &components);
        let is_bottom = |members: &&Vec<NodeIndex>| {
            let stays = |&from: &NodeIndex| {
                self.graph.neighbors(from).all(|to| component_of[to.index()] == component_of[from.index()])
            };
            members.iter().all(|member| member.index() < self.visited && stays(member))
        };
        let lost = components.iter().filter(is_bottom).find_map(|members| unfired(members).first().copied())?;
        let lost: Set<_> = net.drawn_transitions().find(|bindings| bindings.clone().next() == Some(lost))?.collect();
        let enabling = self.graph.edge_references().filter(|edge| lost.contains(edge.weight()));
        let start = self.first_that_cannot_reach(enabling.map(|edge| edge.source()).collect())?;
        let onward: Vec<_> = Dfs::new(&self.graph, start).iter(&self.graph).collect();
        Some((start, unfired(&onward)))
    }

    /// The first marking on a loop of `idle` transitions, and a shortest such loop from it.
    fn first_loop(&self, idle: &IdVec<TransitionId, bool>) -> Option<(NodeIndex, Vec<TransitionId>)> {
        let idle_edges = |from| self.graph.edges(from).filter(|edge| idle[*edge.weight()]);
        let component_of = numbered(
            self.graph.node_count(),
            &kosaraju_scc(&EdgeFiltered::from_fn(&self.graph, |edge| idle[*edge.weight()])),
        );
        let together = |one: NodeIndex, other: NodeIndex| component_of[one.index()] == component_of[other.index()];
        let start =
            self.graph.node_indices().find(|&from| idle_edges(from).any(|edge| together(from, edge.target())))?;
        let mut arrivals = Map::default();
        let mut queue = VecDeque::from([start]);
        while !arrivals.contains_key(&start) {
            for edge in idle_edges(queue.pop_front()?).filter(|edge| together(start, edge.target())) {
                arrivals.entry(edge.target()).or_insert_with(|| {
                    queue.push_back(edge.target());
                    edge
                });
            }
        }
        let back = std::iter::successors(Some(arrivals[&start]), |edge| {
            (edge.source() != start).then(|| arrivals[&edge.source()])
        });
        let mut cycle: Vec<_> = back.map(|edge| *edge.weight()).collect();
        cycle.reverse();
        Some((start, cycle))
    }
}
