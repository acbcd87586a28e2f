//! Karp and Miller's tree: every reachable marking is covered by a node, and every node is a limit of reachable ones.
//!
//! A node that covers an ancestor gets ω where it has more. A place that inhibits must be equal for that, and so never
//! gets ω: more tokens there could keep the loop from firing again.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use crate::claim::Lasso;
use crate::hash::Set;
use crate::id::{Id, IdVec, id_type};
use crate::limits::Unit;
use crate::net::{Footprint, Marking, Net, PlaceId, TransitionId, covers, tokens_on};

id_type!(pub(super) NodeId);

/// The count that stands for as many tokens as wanted. No node comes near this by firing.
pub(super) const OMEGA: u64 = 1 << 62;
/// No longer run is made from a node.
const LONGEST_RUN: usize = 1 << 20;

/// The marked places in order, with their tokens.
type Sparse = Arc<[(PlaceId, u64)]>;

struct Node {
    tokens: Sparse,
    arrival: Option<(NodeId, TransitionId)>,
    /// The ancestors that it covered, in the order in which they gave it ω.
    accelerations: Vec<Acceleration>,
}

struct Acceleration {
    ancestor: NodeId,
    /// The places that got ω, each with the tokens that it had.
    places: Vec<(PlaceId, u64)>,
}

pub(super) struct Tree {
    nodes: IdVec<NodeId, Node>,
    known: Set<Sparse>,
    /// The nodes with an ω that no later one covers.
    limits: Vec<NodeId>,
    /// The most ω first, and of those the oldest.
    frontier: BinaryHeap<(usize, Reverse<NodeId>)>,
    inhibiting: Vec<PlaceId>,
}

impl Tree {
    pub fn new(net: &Net) -> Self {
        let start = net.initial_marking();
        let tokens: Sparse = start.marked().map(|place| (place, start.tokens(place))).collect();
        Self {
            known: Set::from_iter([Arc::clone(&tokens)]),
            nodes: vec![Node { tokens, arrival: None, accelerations: Vec::new() }].into(),
            limits: Vec::new(),
            frontier: [(0, Reverse(NodeId::new(0)))].into(),
            inhibiting: net.inhibiting_places(),
        }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn has_omega(&self) -> bool {
        !self.limits.is_empty()
    }

    /// The next node whose children are not yet made.
    pub fn next(&mut self) -> Option<NodeId> {
        self.frontier.pop().map(|(_, Reverse(node))| node)
    }

    /// The tokens of a node, with [`OMEGA`] for ω.
    pub fn marking(&self, net: &Net, node: NodeId) -> Marking {
        let mut marking = net.marking_of([]);
        for &(place, tokens) in self.nodes[node].tokens.iter() {
            marking.set(place, tokens);
        }
        marking
    }

    /// The nodes with no ω, and those with one that no other covers. Their tokens are none for ω.
    pub fn covering_set(&self) -> impl Iterator<Item = impl Iterator<Item = (PlaceId, Option<u64>)>> {
        let finite = self.nodes.values().filter(|node| node.tokens.iter().all(|&(_, tokens)| tokens != OMEGA));
        let nodes = finite.chain(self.limits.iter().map(|&limit| &self.nodes[limit]));
        nodes.map(|node| node.tokens.iter().map(|&(place, tokens)| (place, (tokens != OMEGA).then_some(tokens))))
    }

    fn covers(&self, larger: &[(PlaceId, u64)], smaller: &[(PlaceId, u64)]) -> bool {
        covers(larger, smaller, &self.inhibiting)
    }

    fn ancestors(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&node| self.nodes[node].arrival.map(|(parent, _)| parent))
    }

    /// Makes the child of `parent` by an enabled `transition`, unless a known node covers it. Gives the loops that
    /// brought it an ω.
    pub fn grow(&mut self, net: &Net, parent: NodeId, transition: TransitionId) -> Vec<Lasso> {
        Unit::Marking.charge(1);
        Unit::Token.charge(self.nodes[parent].tokens.len());
        let mut tokens = self.nodes[parent].tokens.to_vec();
        for (place, change) in net.transition(transition).changes() {
            match tokens.binary_search_by_key(&place, |&(marked, _)| marked) {
                Ok(at) if tokens[at].1 == OMEGA => {}
                Ok(at) => tokens[at].1 = tokens[at].1.wrapping_add_signed(change),
                Err(at) => tokens.insert(at, (place, change as u64)),
            }
        }
        tokens.retain(|&(_, count)| count > 0);
        if self.known.contains(&tokens[..])
            || self.limits.iter().any(|&limit| self.covers(&self.nodes[limit].tokens, &tokens))
        {
            return Vec::new();
        }
        let mut accelerations = Vec::new();
        for ancestor in self.ancestors(parent) {
            let earlier = &self.nodes[ancestor].tokens;
            if self.covers(&tokens, earlier) {
                let gaining =
                    tokens.iter_mut().filter(|(place, count)| *count < OMEGA && *count > tokens_on(earlier, *place));
                let places: Vec<_> = gaining.map(|(place, count)| (*place, std::mem::replace(count, OMEGA))).collect();
                accelerations.extend((!places.is_empty()).then_some(Acceleration { ancestor, places }));
            }
        }
        let tokens = Sparse::from(tokens);
        let omegas = tokens.iter().filter(|&&(_, count)| count == OMEGA).count();
        self.known.insert(Arc::clone(&tokens));
        let node =
            self.nodes.push(Node { tokens: Arc::clone(&tokens), arrival: Some((parent, transition)), accelerations });
        self.frontier.push((omegas, Reverse(node)));
        if omegas > 0 {
            let mut limits = std::mem::take(&mut self.limits);
            limits.retain(|&limit| !self.covers(&tokens, &self.nodes[limit].tokens));
            limits.push(node);
            self.limits = limits;
        }
        self.nodes[node]
            .accelerations
            .iter()
            .filter_map(|acceleration| self.pump(net, acceleration.ancestor, node))
            .collect()
    }

    /// The firings from `ancestor` down to `node`.
    fn between(&self, ancestor: NodeId, node: NodeId) -> Vec<TransitionId> {
        let below = self.ancestors(node).take_while(|&each| each != ancestor);
        let mut firings: Vec<_> =
            below.filter_map(|each| self.nodes[each].arrival).map(|(_, transition)| transition).collect();
        firings.reverse();
        firings
    }

    /// A loop that loses on a place with ω cannot go on for ever, and is no pump.
    fn pump(&self, net: &Net, ancestor: NodeId, node: NodeId) -> Option<Lasso> {
        let cycle = self.between(ancestor, node);
        let footprint = Some(Footprint::of(net, &cycle)).filter(Footprint::repeats)?;
        let needs = footprint.0.iter().map(|(&place, bounds)| (place, bounds.least.into()));
        Some(Lasso { stem: self.run_to(net, ancestor, needs)?, cycle })
    }

    /// A run to the tokens of `node`, with at least those `wanted` in place of ω. It is made backward: each loop is
    /// repeated as often as what follows needs.
    pub fn run_to(
        &self,
        net: &Net,
        node: NodeId,
        wanted: impl Iterator<Item = (PlaceId, i128)>,
    ) -> Option<Vec<TransitionId>> {
        let mut needed = net.per_place(0i128);
        for (place, tokens) in wanted {
            needed[place] = tokens;
        }
        let mut backward = Vec::new();
        let mut prepend = |transition: TransitionId, needed: &mut IdVec<PlaceId, i128>| {
            for effect in net.transition(transition).effects() {
                needed[effect.place] = (needed[effect.place] - i128::from(effect.change())).max(effect.pre.into());
            }
            backward.push(transition);
            (backward.len() <= LONGEST_RUN).then_some(())
        };
        for each in self.ancestors(node) {
            let Node { arrival, accelerations, .. } = &self.nodes[each];
            for Acceleration { ancestor, places } in accelerations.iter().rev() {
                let cycle = self.between(*ancestor, each);
                while places.iter().any(|&(place, had)| needed[place] > had.into()) {
                    cycle.iter().rev().try_for_each(|&transition| prepend(transition, &mut needed))?;
                }
            }
            arrival.map_or(Some(()), |(_, transition)| prepend(transition, &mut needed))?;
        }
        backward.reverse();
        Some(backward)
    }
}
