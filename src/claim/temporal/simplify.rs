//! What makes an automaton smaller.

use super::automaton::{Automaton, AutomatonState, Edge, Guard, Marks, is_subset};
use crate::hash::Map;
use crate::id::{Id, IdVec};

/// States that no difference has told apart after so many rounds are left as they are.
const MOST_ROUNDS_OF_REFINEMENT: usize = 50;

impl Automaton {
    /// An automaton for the same words, in which each state can be reached and can lead to acceptance, and has its most
    /// promising edges first.
    pub fn simplified(mut self) -> Self {
        for state in self.edges.ids() {
            if self.is_sink(state) {
                self.edges[state] = vec![Edge { guard: Guard::new(), to: state, lacks: Marks::NONE }];
            }
        }
        self.trim();
        self.merge_bisimilar_states();
        self.trim();
        self.renumbered()
    }

    fn merge_bisimilar_states(&mut self) {
        // Each state stands for its class by the first member.
        let mut class = IdVec::filled(AutomatonState::INITIAL, self.edges.len());
        for _ in 0..MOST_ROUNDS_OF_REFINEMENT {
            let merged: IdVec<AutomatonState, _> = self.edges.values().map(|edges| redirected(edges, &class)).collect();
            let mut first = Map::default();
            let finer: IdVec<_, _> =
                merged.iter().map(|(state, edges)| *first.entry((class[state], edges)).or_insert(state)).collect();
            if finer.values().eq(class.values()) {
                self.edges = merged;
                return;
            }
            class = finer;
        }
    }

    /// This automaton with just the states that can be reached, breadth first.
    fn renumbered(mut self) -> Self {
        let mut order = vec![AutomatonState::INITIAL];
        let mut numbers = Map::from_iter([(AutomatonState::INITIAL, AutomatonState::INITIAL)]);
        let mut edges = IdVec::default();
        while let Some(&state) = order.get(edges.len()) {
            let mut own = std::mem::take(&mut self.edges[state]);
            for edge in &mut own {
                edge.to = *numbers.entry(edge.to).or_insert_with(|| {
                    order.push(edge.to);
                    AutomatonState::new(order.len() - 1)
                });
            }
            edges.push(own);
        }
        Self { edges }
    }
}

/// The edges into the classes, sorted. One is dropped if the one before it differs only by asking for less.
fn redirected(edges: &[Edge], class: &IdVec<AutomatonState, AutomatonState>) -> Vec<Edge> {
    let mut edges: Vec<_> = edges.iter().map(|edge| Edge { to: class[edge.to], ..edge.clone() }).collect();
    edges.sort_unstable_by(|a, b| (a.to, a.lacks, &a.guard).cmp(&(b.to, b.lacks, &b.guard)));
    edges.dedup_by(|next, kept| (next.to, next.lacks) == (kept.to, kept.lacks) && is_subset(&kept.guard, &next.guard));
    edges
}
