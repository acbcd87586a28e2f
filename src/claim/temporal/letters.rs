//! What the literals of a guard say about the firing and the marking of a letter.

use super::Temporal;
use super::automaton::Literal;
use super::ltl::{Proposition, PropositionId};
use crate::claim::formula::Formula;
use crate::id::IdVec;
use crate::net::{Net, TransitionId};

impl Temporal {
    /// The transitions that can change one of these `propositions`. Signals count only in a net that has places for them.
    pub fn visible(
        &self,
        net: &Net,
        propositions: impl IntoIterator<Item = PropositionId>,
    ) -> IdVec<TransitionId, bool> {
        let mut visible = net.per_transition(false);
        let mut is_watched = net.per_place(false);
        for proposition in propositions {
            match &self.propositions[proposition] {
                Proposition::State(formula) => {
                    for place in formula.support(net).into_iter().filter(|place| place.index() < net.places().len()) {
                        is_watched[place] = true;
                    }
                }
                Proposition::Fired(transitions) => transitions.iter().for_each(|&id| visible[id] = true),
            }
        }
        for (id, transition) in net.transitions() {
            visible[id] |= transition.changes().any(|(place, _)| is_watched[place]);
        }
        visible
    }

    /// What `literals` ask of a marking.
    pub fn condition_on_marking(&self, literals: &[Literal]) -> Formula {
        let mut parts: Vec<_> = literals.iter().filter_map(|&literal| about_marking(self, literal)).collect();
        if parts.len() == 1 { parts.remove(0) } else { Formula::All(parts) }
    }

    /// Whether a letter with this firing, or with none, can satisfy `literals`.
    pub fn admits(&self, literals: &[Literal], fired: Option<TransitionId>) -> bool {
        literals.iter().all(|&literal| self.holds_of_firing(literal, fired) != Some(false))
    }

    /// Whether a literal holds of a letter with this firing. None if it is about the marking.
    pub fn holds_of_firing(&self, literal: Literal, fired: Option<TransitionId>) -> Option<bool> {
        let Proposition::Fired(list) = &self.propositions[literal.proposition] else { return None };
        Some(fired.is_some_and(|fired| list.binary_search(&fired).is_ok()) == literal.value)
    }
}

pub(super) fn about_marking(claim: &Temporal, literal: Literal) -> Option<Formula> {
    let formula = claim.propositions[literal.proposition].formula()?.clone();
    Some(if literal.value { formula } else { !formula })
}
