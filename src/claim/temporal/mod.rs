//! Claims about every run, by a formula of linear temporal logic (LTL) or by a Büchi automaton.
//!
//! A run is read as an endless word. Its first letter is the initial marking, and each later one is a firing with the
//! marking after it. A run that ends goes on with its dead marking, and no firing.
//!
//! The methods look for a run that an automaton accepts (`automaton.rs`). For a formula that is the automaton of its
//! negation (`tableau.rs`). What they find is judged without it (`judge.rs`).

mod automaton;
mod fairness;
mod guards;
mod hoa;
mod judge;
mod letters;
mod ltl;
mod monitor;
mod monitored;
mod parser;
mod passages;
mod shorten;
mod simplify;
mod tableau;
mod word;

use super::formula::Formula;
use crate::id::{IdVec, Lists};
use crate::net::TransitionId;
pub(crate) use automaton::{
    Automaton, AutomatonState, Edge, Guard, Literal, MOST_EDGES, MOST_STATES, Marks, Passage, both, components,
    is_subset, numbered, union,
};
pub(crate) use fairness::{Action, Fairness, GroupId, Strength, starved};
pub(crate) use ltl::{Ltl, LtlBuilder, MOST_DEPTH, Operand, Part, PartId, Proposition, PropositionId};
pub(crate) use monitor::{Facts, Monitored, Synchronisation};

/// A formula with more is asked as a whole.
const MOST_CONJUNCTS: usize = 500;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Temporal {
    pub propositions: IdVec<PropositionId, Proposition>,
    pub property: Requirement,
    /// The fairness that a run must have to count.
    pub fairness: Fairness,
    /// For progress, the dead markings at which a run may end. Other claims have none.
    pub proper_end: Option<Formula>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Requirement {
    /// Every run satisfies it.
    Formula(Ltl),
    /// The claim that this automaton accepts no run.
    Automaton(Automaton),
}

impl Temporal {
    pub fn new(propositions: IdVec<PropositionId, Proposition>, property: Requirement) -> Self {
        Self { propositions, property, fairness: Fairness::default(), proper_end: None }
    }

    /// `G F fired(watched)`, where a run may also end at a dead marking that satisfies `end`.
    pub fn progress(watched: &[TransitionId], end: &Formula) -> Self {
        let mut builder = LtlBuilder::default();
        let fired = builder.fired(watched.to_vec());
        let some_time = builder.unary(Part::Finally, fired);
        let always = builder.unary(Part::Globally, some_time);
        Self { proper_end: Some(end.clone()), ..Self::of_formula(builder, always) }
    }

    pub fn of_formula(builder: LtlBuilder, whole: Operand) -> Self {
        let (propositions, ltl) = builder.finish(whole);
        Self::new(propositions, Requirement::Formula(ltl))
    }

    /// Every formula about markings that the claim has.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.propositions.values().filter_map(Proposition::formula).chain(&self.proper_end)
    }

    /// This claim, restated for a net that has these `copies` of each transition, in order.
    pub fn with_copies(
        &self,
        copies: &Lists<TransitionId, TransitionId>,
        translated: impl Fn(&Formula) -> Formula,
    ) -> Self {
        let all = |list: &[TransitionId]| list.iter().flat_map(|&id| &copies[id]).copied().collect();
        let restated = |proposition: &Proposition| match proposition {
            Proposition::State(formula) => Proposition::State(translated(formula)),
            Proposition::Fired(list) => Proposition::Fired(all(list)),
        };
        Self {
            propositions: self.propositions.values().map(restated).collect(),
            property: self.property.clone(),
            fairness: self.fairness.with_copies(copies),
            proper_end: self.proper_end.as_ref().map(&translated),
        }
    }

    /// Claims that all hold exactly if it does. A monitor for each leaves more of the net concurrent than one for all.
    pub fn conjuncts(&self) -> Vec<Self> {
        match &self.property {
            Requirement::Formula(ltl)
                if let parts = ltl.conjuncts()
                    && (2..=MOST_CONJUNCTS).contains(&parts.len()) =>
            {
                let claim = |part| Self { property: Requirement::Formula(ltl.up_to(part)), ..self.clone() };
                parts.into_iter().map(claim).collect()
            }
            _ => vec![self.clone()],
        }
    }

    /// For each implication that must always hold, its premise as it was typed, and the claim that this never does.
    pub fn denials_of_premises(&self) -> Vec<(&str, Self)> {
        let Requirement::Formula(ltl) = &self.property else { return Vec::new() };
        let denials = ltl.denials_of_premises().into_iter();
        denials.map(|(text, denial)| (text, Self { property: Requirement::Formula(denial), ..self.clone() })).collect()
    }
}
