//! What an automaton waits for. If no run has such a passage, some edges are never taken.

use super::{Automaton, AutomatonState, Guard, Passage, Temporal};
use crate::claim::Formula;
use crate::net::Net;

/// The most passages of one letter, and of two, that are given for one claim.
const MOST_LETTERS: usize = 24;
const MOST_ONWARD: usize = 4;
/// A larger automaton is not pruned, as that would take too long.
const MOST_EDGES_TO_PRUNE: usize = 5_000;

impl Temporal {
    /// Passages of its `automaton`, each with the `goal` that is reached if some run has it. Those that the initial
    /// marking plainly has are left out.
    pub fn passages(
        &self,
        net: &Net,
        automaton: &Automaton,
        goal: impl Fn(&Passage) -> Option<Formula>,
    ) -> Vec<(Passage, Formula)> {
        if automaton.all_edges().count() > MOST_EDGES_TO_PRUNE {
            return Vec::new();
        }
        let start = net.initial_marking();
        let in_doubt = |passage| goal(&passage).filter(|goal| !goal.holds(net, &start)).map(|goal| (passage, goal));
        let mut passages = Vec::from_iter(self.letters(automaton).filter_map(in_doubt).take(MOST_LETTERS));
        passages.extend(last_steps(automaton).filter_map(in_doubt));
        passages
    }

    /// Parts of guards, the smallest first.
    fn letters(&self, automaton: &Automaton) -> impl Iterator<Item = Passage> {
        let mut parts = Vec::new();
        for (_, edge) in automaton.all_edges() {
            parts.extend(edge.guard.iter().map(|&literal| vec![literal]));
            parts.push(
                edge.guard.iter().copied().filter(|&literal| self.holds_of_firing(literal, None).is_none()).collect(),
            );
        }
        parts.sort_unstable_by(|a: &Guard, b| (a.len(), a).cmp(&(b.len(), b)));
        parts.dedup();
        parts.into_iter().take(8 * MOST_LETTERS).map(Passage::Letter)
    }
}

/// The edges into a state that the very next letter must leave for a sink, as after the premise of `G (a -> X b)`.
fn last_steps(automaton: &Automaton) -> impl Iterator<Item = Passage> {
    let is_last = |state: AutomatonState| {
        automaton.edges[state].iter().all(|edge| !edge.guard.is_empty() && automaton.is_sink(edge.to))
    };
    let edges = automaton.all_edges().filter(|(_, edge)| !edge.guard.is_empty() && is_last(edge.to));
    let mut passages = Vec::from_iter(edges.map(|(_, edge)| Passage::Onward(edge.guard.clone(), edge.to)));
    passages.sort_unstable();
    passages.dedup();
    passages.into_iter().take(MOST_ONWARD)
}
