//! For a place with many consumers, their presets as a tree of shared beginnings (Heljanko, Khomenko and Koutny).
//!
//! An input that has no candidate then rules out all the transitions below it at once. A tree is costly to build, and
//! asks for candidates that a plain pass might not need, so a place gets one only after enough work has been wasted.

use std::cmp::Reverse;
use std::sync::OnceLock;

use smallvec::SmallVec;

use crate::hash::Map;
use crate::id::IdVec;
use crate::net::{PlaceId, TransitionId};
use crate::prefix::safe_net::{Consumer, SafeNet};

const FEWEST_CONSUMERS: usize = 32;
/// From this many consumers on, even the quick tests of a pass count as waste.
const MANY_CONSUMERS: usize = 512;
/// The cost of a search that finds nothing, and that of a tree for each consumer, both in quick tests.
const COST_OF_A_SEARCH: usize = 8;
const COST_OF_A_TREE: usize = 32;
/// Further inputs are left to the search for the transition itself.
const DEPTH: usize = 16;

/// For each place with enough consumers, its tree once some thread has needed it.
pub(in crate::prefix) struct PresetTrees(Map<PlaceId, OnceLock<PresetTree>>);

/// The work that one thread has wasted on each place. So when it takes to a tree does not depend on another's speed.
#[derive(Default)]
pub(super) struct Waste(IdVec<PlaceId, usize>);

/// The presets of a place's consumers as a tree, whose nodes are in depth-first order.
pub(super) struct PresetTree(Vec<Node>);

#[derive(Clone, Copy)]
enum Node {
    /// An input place, with the position after all the nodes below it.
    Input(PlaceId, u32),
    Transition(TransitionId),
}

impl PresetTrees {
    pub fn new(net: &SafeNet) -> Self {
        let busy = net.roles.ids().filter(|&place| net.consumers[place].len() >= FEWEST_CONSUMERS);
        Self(busy.map(|place| (place, Default::default())).collect())
    }

    #[inline]
    pub(super) fn of(&self, net: &SafeNet, place: PlaceId, waste: &Waste) -> Option<&PresetTree> {
        let is_repaid = waste.0.get(place).is_some_and(|&wasted| wasted > COST_OF_A_TREE * net.consumers[place].len());
        is_repaid.then(|| self.0[&place].get_or_init(|| PresetTree::new(net, place)))
    }
}

impl Waste {
    /// Records a plain pass over the consumers of `place`, with so many searches that found nothing.
    #[inline]
    pub fn note_pass(&mut self, net: &SafeNet, place: PlaceId, in_vain: usize) {
        let consumers = net.consumers[place].len();
        if consumers >= FEWEST_CONSUMERS {
            self.0.grow(place.index() + 1, 0);
            self.0[place] += COST_OF_A_SEARCH * in_vain + if consumers < MANY_CONSUMERS { 0 } else { consumers };
        }
    }
}

impl PresetTree {
    /// The inputs that most consumers have come first.
    fn new(net: &SafeNet, place: PlaceId) -> Self {
        let others = |transition: TransitionId| {
            net.pre[transition].iter().copied().filter(move |&input| input != place).take(4 * DEPTH)
        };
        let mut counts = Map::<PlaceId, u32>::default();
        for input in net.consumers[place].iter().flat_map(|consumer| others(consumer.transition)) {
            *counts.entry(input).or_default() += 1;
        }
        let mut paths = Vec::new();
        for &Consumer { transition, .. } in &net.consumers[place] {
            let mut ranked: SmallVec<[_; DEPTH]> =
                others(transition).map(|input| (Reverse(counts[&input]), input)).collect();
            ranked.sort_unstable();
            paths.push((Vec::from_iter(ranked.iter().take(DEPTH).map(|&(_, input)| input)), transition));
        }
        paths.sort_unstable();

        let mut nodes = Vec::new();
        // The inputs from the root to the last transition, with their positions.
        let mut open: Vec<(PlaceId, usize)> = Vec::new();
        let close = |open: &mut Vec<(PlaceId, usize)>, kept: usize, nodes: &mut Vec<Node>| {
            for (input, at) in open.drain(kept..) {
                nodes[at] = Node::Input(input, nodes.len() as u32);
            }
        };
        for (path, transition) in paths {
            let shared = open.iter().zip(&path).take_while(|((known, _), input)| known == *input).count();
            close(&mut open, shared, &mut nodes);
            for &input in &path[shared..] {
                open.push((input, nodes.len()));
                nodes.push(Node::Input(input, 0));
            }
            nodes.push(Node::Transition(transition));
        }
        close(&mut open, 0, &mut nodes);
        Self(nodes)
    }

    /// Appends the consumers whose inputs in the tree all pass `test`, in the order of their ids.
    #[inline]
    pub fn select(&self, mut test: impl FnMut(PlaceId) -> bool, selected: &mut Vec<TransitionId>) {
        let before = selected.len();
        let mut at = 0;
        while let Some(&node) = self.0.get(at) {
            at += 1;
            match node {
                Node::Transition(transition) => selected.push(transition),
                Node::Input(input, _) if test(input) => {}
                Node::Input(_, after) => at = after as usize,
            }
        }
        selected[before..].sort_unstable();
    }
}
