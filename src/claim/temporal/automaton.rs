//! A generalised Büchi automaton with its acceptance on the edges.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use serde::{Deserialize, Serialize};

use super::ltl::PropositionId;
use crate::id::{IdVec, id_type};

pub(crate) const MOST_STATES: usize = 10_000;
pub(crate) const MOST_EDGES: usize = 100_000;

id_type!(
    #[derive(Serialize, Deserialize)]
    pub(crate) AutomatonState
);

impl AutomatonState {
    /// The state before the first letter.
    pub const INITIAL: Self = Self(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Literal {
    pub proposition: PropositionId,
    pub value: bool,
}

impl Literal {
    pub fn negated(self) -> Self {
        Self { value: !self.value, ..self }
    }
}

/// Literals that must all hold. They are sorted, with one for a proposition at most.
pub(crate) type Guard = Vec<Literal>;

/// The guard that asks for both lists of literals. There is none if they contradict each other.
pub(crate) fn both(one: &[Literal], other: &[Literal]) -> Option<Guard> {
    let guard = union(one, other);
    guard.windows(2).all(|pair| pair[0].proposition != pair[1].proposition).then_some(guard)
}

/// The members of both lists, sorted and without repeats.
pub(crate) fn union<T: Ord + Copy>(one: &[T], other: &[T]) -> Vec<T> {
    let mut all = [one, other].concat();
    all.sort_unstable();
    all.dedup();
    all
}

/// Whether `larger`, which must be sorted, has every member of `smaller`.
pub(crate) fn is_subset<T: Ord>(smaller: &[T], larger: &[T]) -> bool {
    smaller.len() <= larger.len() && smaller.iter().all(|item| larger.binary_search(item).is_ok())
}

/// Acceptance marks, a bit for each. A loop is accepting if there is no mark that all of its edges lack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Marks(pub u64);

impl Marks {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(u64::MAX);
    pub const MOST: usize = 63;

    /// Each of these marks by itself.
    pub fn each(self) -> impl Iterator<Item = Self> {
        (0..u64::BITS).map(|bit| Self(1 << bit)).filter(move |&mark| self & mark == mark)
    }
}

impl std::ops::BitAnd for Marks {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Edge {
    pub guard: Guard,
    pub to: AutomatonState,
    /// The acceptance marks that the edge lacks. Once the automaton is trimmed, these are all marks exactly for the edges
    /// outside accepting components.
    pub lacks: Marks,
}

impl Edge {
    /// Whether some accepting loop has it, in a trimmed automaton.
    pub fn can_recur(&self) -> bool {
        self.lacks != Marks::ALL
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Automaton {
    pub edges: IdVec<AutomatonState, Vec<Edge>>,
}

/// What a word must have somewhere if an automaton is to take some of its edges on the way to accepting it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Passage {
    /// A letter that satisfies the guard.
    Letter(Guard),
    /// Such a letter, and then one that satisfies the guard of some edge from this state.
    Onward(Guard, AutomatonState),
}

/// The number of the strongly connected component of each of so many nodes. No arc leads to a higher number.
pub(crate) fn components(nodes: usize, arcs: impl Iterator<Item = (usize, usize)>) -> Vec<usize> {
    let mut graph = DiGraph::<(), ()>::new();
    let ids: Vec<_> = (0..nodes).map(|_| graph.add_node(())).collect();
    for (from, to) in arcs {
        graph.add_edge(ids[from], ids[to], ());
    }
    numbered(nodes, &kosaraju_scc(&graph))
}

/// For each of so many `nodes`, the position of its component among `components`.
pub(crate) fn numbered(nodes: usize, components: &[Vec<NodeIndex>]) -> Vec<usize> {
    let mut numbers = vec![0; nodes];
    for (number, members) in components.iter().enumerate() {
        for member in members {
            numbers[member.index()] = number;
        }
    }
    numbers
}

impl Automaton {
    pub fn empty() -> Self {
        Self { edges: vec![Vec::new()].into() }
    }

    pub fn all_edges(&self) -> impl Iterator<Item = (AutomatonState, &Edge)> {
        self.edges.iter().flat_map(|(from, edges)| edges.iter().map(move |edge| (from, edge)))
    }

    /// Whether a trimmed automaton accepts nothing.
    pub fn is_empty(&self) -> bool {
        self.edges[AutomatonState::INITIAL].is_empty()
    }

    /// Whether it plainly accepts whatever follows in this state.
    pub fn is_sink(&self, state: AutomatonState) -> bool {
        self.edges[state].iter().any(|edge| edge.to == state && edge.guard.is_empty() && edge.lacks == Marks::NONE)
    }

    /// Whether a trimmed automaton accepts by reaching a sink, and in no other way.
    pub fn only_waits_for_a_prefix(&self) -> bool {
        self.all_edges().all(|(from, edge)| !edge.can_recur() || self.is_sink(from))
    }

    /// The propositions that its guards have.
    pub fn propositions(&self) -> Vec<PropositionId> {
        let literals = self.all_edges().flat_map(|(_, edge)| &edge.guard);
        union(&Vec::from_iter(literals.map(|literal| literal.proposition)), &[])
    }

    pub(super) fn components(&self) -> IdVec<AutomatonState, usize> {
        components(self.edges.len(), self.all_edges().map(|(from, edge)| (from.index(), edge.to.index()))).into()
    }

    /// A trimmed automaton that agrees with this one on the words that have none of the `absent` passages.
    pub fn without(&self, absent: &[Passage]) -> Self {
        let letters = absent.iter().filter_map(|it| if let Passage::Letter(guard) = it { Some(guard) } else { None });
        let impossible = Vec::from_iter(letters);
        let mut edges = self.edges.clone();
        for own in edges.values_mut() {
            own.retain(|edge| {
                !absent
                    .iter()
                    .any(|it| matches!(it, Passage::Onward(guard, to) if (guard, *to) == (&edge.guard, edge.to)))
            });
            own.retain(|edge| !impossible.iter().any(|guard| is_subset(guard, &edge.guard)));
            for edge in own {
                edge.guard.retain(|literal| !impossible.iter().any(|guard| guard[..] == [literal.negated()]));
            }
        }
        let mut rest = Self { edges };
        rest.trim();
        rest
    }

    /// Takes out the edges that lead to no accepting loop, and the marks of those that are on none.
    pub fn trim(&mut self) {
        let component = self.components();
        let mut lacked = vec![Marks::ALL; self.edges.len()];
        for (from, edge) in self.all_edges().filter(|&(from, edge)| component[from] == component[edge.to]) {
            lacked[component[from]] = lacked[component[from]] & edge.lacks;
        }
        let mut states = Vec::from_iter(self.edges.ids());
        states.sort_by_key(|&state| component[state]);
        // For each component, how many others lie between it and an accepting one.
        let mut distance: Vec<_> = lacked.iter().map(|&marks| (marks == Marks::NONE).then_some(0)).collect();
        for state in states {
            let onward = self.edges[state].iter().filter_map(|edge| distance[component[edge.to]]).min();
            let own = &mut distance[component[state]];
            *own = own.iter().copied().chain(onward.map(|onward| onward + 1)).min();
        }
        let is_sink: IdVec<AutomatonState, _> = self.edges.ids().map(|state| self.is_sink(state)).collect();
        for from in self.edges.ids() {
            let edges = &mut self.edges[from];
            edges.retain(|edge| distance[component[edge.to]].is_some());
            for edge in edges.iter_mut() {
                if component[from] != component[edge.to] || lacked[component[from]] != Marks::NONE {
                    edge.lacks = Marks::ALL;
                }
            }
            edges.sort_by_key(|edge| (!is_sink[edge.to], distance[component[edge.to]], edge.lacks.0.count_ones()));
        }
    }
}
