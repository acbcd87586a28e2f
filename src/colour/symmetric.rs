//! A coloured net as its file gives it.

use super::term::{Bag, Term, VariableId};
use crate::hash::Map;
use crate::id::IdVec;
use crate::net::{ArcKey, ArcKind, Bindings, Net, PlaceId, Sort, TransitionId};

/// A coloured net as its file has it, before expansion. Its terms are well typed, and its ids are those of `drawn`.
#[derive(Default)]
pub(crate) struct SymmetricNet {
    /// The names and coordinates of the nodes, and which arcs there are.
    pub drawn: Net,
    pub variables: IdVec<VariableId, (String, Sort)>,
    pub sorts: IdVec<PlaceId, Sort>,
    /// The initial marking of each place, as a term with no variables.
    pub markings: IdVec<PlaceId, Bag>,
    pub guards: IdVec<TransitionId, Term>,
    /// The arcs of each transition that consume, read or produce.
    pub arcs: IdVec<TransitionId, Vec<(ArcKind, PlaceId, Bag)>>,
    /// Each counts the tokens of all colours, against its weight.
    pub inhibitors: Vec<(TransitionId, PlaceId, u32)>,
    /// Each is about the tokens of all colours together.
    pub capacities: Vec<(PlaceId, u32)>,
    pub inscriptions: Map<ArcKey, String>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Node {
    Place(PlaceId),
    Transition(TransitionId),
}

/// Which colours and bindings to make.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    /// The colours and bindings that can occur from the initial marking.
    Occurring,
    /// All whose guards hold, so that the net can start from any marking.
    All,
}

impl SymmetricNet {
    /// The variables in the guard and the arcs of `transition`, in the order of their declarations.
    pub(super) fn variables_of(&self, transition: TransitionId) -> Vec<VariableId> {
        let mut variables = Vec::new();
        self.guards[transition].collect_variables(&mut variables);
        for (_, _, bag) in &self.arcs[transition] {
            bag.collect_variables(&mut variables);
        }
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// An empty list of its bindings.
    pub(super) fn no_bindings(&self, transition: TransitionId) -> Bindings {
        let variables = self.variables_of(transition).into_iter().map(|id| self.variables[id].clone()).collect();
        Bindings { variables, colours: Vec::new(), is_empty: true }
    }
}
