//! What an automaton waits for, as formulas about one marking. If one is never reached, some edges are never taken.

use super::{Automaton, AutomatonState, Guard, Passage, Proposition, Temporal};
use crate::claim::Formula;
use crate::hash::Map;
use crate::net::{Net, TransitionId};

/// The most passages of one letter, and of two, that are given for one claim.
const MOST_LETTERS: usize = 24;
const MOST_ONWARD: usize = 4;
/// None are for a larger automaton, which would take too long to prune.
const MOST_EDGES_TO_PRUNE: usize = 5_000;
/// A formula about the next letter repeats its guards for each transition that bears on them, up to so many places in all.
const MOST_PLACES_TO_REPEAT: usize = 2_000;

impl Temporal {
    /// Passages of its `automaton`, each with a goal that is reached if some run has it. Those that the initial marking
    /// plainly has are left out.
    pub fn passages(&self, net: &Net, automaton: &Automaton) -> Vec<(Passage, Formula)> {
        if automaton.all_edges().count() > MOST_EDGES_TO_PRUNE {
            return Vec::new();
        }
        let start = net.initial_marking();
        let is_in_doubt = |(_, goal): &(Passage, Formula)| !goal.holds(net, &start);
        let mut passages = Vec::from_iter(self.letters(automaton).filter(is_in_doubt).take(MOST_LETTERS));
        passages.extend(self.last_steps(net, automaton).filter(is_in_doubt));
        passages
    }

    /// Parts of guards, the smallest first.
    fn letters(&self, automaton: &Automaton) -> impl Iterator<Item = (Passage, Formula)> {
        let mut parts = Vec::new();
        for (_, edge) in automaton.all_edges() {
            parts.extend(edge.guard.iter().map(|&literal| vec![literal]));
            parts.push(
                edge.guard.iter().copied().filter(|&literal| self.holds_of_firing(literal, None).is_none()).collect(),
            );
        }
        parts.sort_unstable_by(|a: &Guard, b| (a.len(), a).cmp(&(b.len(), b)));
        parts.dedup();
        parts.into_iter().take(8 * MOST_LETTERS).filter_map(|guard| {
            let formula = match &self.propositions[guard.first()?.proposition] {
                Proposition::Fired(transitions) => guard[0].value.then(|| Formula::any_enabled(transitions))?,
                Proposition::State(_) => self.condition_on_marking(&guard),
            };
            Some((Passage::Letter(guard), formula))
        })
    }

    /// The edges into a state that the very next letter must leave for a sink, as after the premise of `G (a -> X b)`.
    fn last_steps(&self, net: &Net, automaton: &Automaton) -> impl Iterator<Item = (Passage, Formula)> {
        let is_last = |state: AutomatonState| {
            automaton.edges[state].iter().all(|edge| !edge.guard.is_empty() && automaton.is_sink(edge.to))
        };
        let edges = automaton.all_edges().filter(|(_, edge)| !edge.guard.is_empty() && is_last(edge.to));
        let mut passages = Vec::from_iter(edges.map(|(_, edge)| (&edge.guard, edge.to)));
        passages.sort_unstable();
        passages.dedup();
        passages.into_iter().take(MOST_ONWARD).filter_map(move |(guard, state)| {
            let ways = automaton.edges[state].iter().map(|edge| self.next_letter_can_satisfy(net, &edge.guard));
            let goal = Formula::All(vec![self.condition_on_marking(guard), Formula::Any(ways.collect::<Option<_>>()?)]);
            Some((Passage::Onward(guard.clone(), state), goal))
        })
    }

    /// That some letter which can follow a marking satisfies `guard`: a firing with the marking after it, or the same
    /// marking if that is dead. None if the formula would be too large.
    fn next_letter_can_satisfy(&self, net: &Net, guard: &Guard) -> Option<Formula> {
        let admits = |fired: Option<TransitionId>| {
            guard.iter().all(|&literal| self.holds_of_firing(literal, fired) != Some(false))
        };
        let condition = self.condition_on_marking(guard);
        let support = condition.support(net);
        let bears =
            |&id: &TransitionId| net.transition(id).changes().any(|(place, _)| support.binary_search(&place).is_ok());
        let (changing, keeping): (Vec<_>, Vec<_>) =
            net.transition_ids().filter(|&id| admits(Some(id))).partition(bears);
        if changing.len() * support.len() + keeping.len() > MOST_PLACES_TO_REPEAT {
            return None;
        }
        let unchanged = keeping.into_iter().map(Formula::Enabled).chain(admits(None).then_some(Formula::Deadlock));
        let mut ways = vec![Formula::All(vec![Formula::Any(unchanged.collect()), condition.clone()])];
        for id in changing {
            let changes = Map::from_iter(net.transition(id).changes());
            let afterwards = condition.after(net, &|place| changes.get(&place).copied().unwrap_or(0))?;
            ways.push(Formula::All(vec![Formula::Enabled(id), afterwards]));
        }
        Some(Formula::Any(ways))
    }
}
