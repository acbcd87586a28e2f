//! What the signals of a consistent STG are about to do, as formulas about a configuration of its prefix.

use crate::claim::{CodedPrefix, Dummies, Extensions, Formula, Logic, Observables, Undecided};
use crate::id::Lists;
use crate::limits::Limits;
use crate::net::{SignalId, TransitionId};

/// A formula about places can be ruled out by invariants, so it is preferred to one about events while it is this small.
const FEW_NODES: usize = 1_000;

pub(super) struct NextValues<'a> {
    coded: CodedPrefix<'a>,
    edges: Lists<SignalId, TransitionId>,
    dummies: Dummies<'a>,
    extensions: Extensions<'a>,
    logic: Logic,
}

impl<'a> NextValues<'a> {
    pub fn of(coded: CodedPrefix<'a>) -> Self {
        Self {
            coded,
            edges: coded.net.edges_by_signal(),
            dummies: Dummies::of(coded.net),
            extensions: Extensions::new(coded, true),
            logic: Logic::default(),
        }
    }

    /// A formula which says that an edge of `signal` is enabled, perhaps through dummies.
    pub fn changes(&mut self, signal: SignalId, limits: &Limits) -> Result<Formula, Undecided> {
        let edges = &self.edges[signal];
        if !self.coded.spares_dummies {
            return self.dummies.enabling(edges, limits);
        }
        match self.dummies.enabling_within(FEW_NODES, edges, limits) {
            Err(Undecided::Because(_)) => {}
            by_places => return by_places,
        }
        let ways: Vec<_> = edges.iter().map(|&edge| self.extensions.by_transition(edge, &mut self.logic)).collect();
        let some_way = self.logic.any(&ways);
        Ok(self.logic.shared_formula(some_way))
    }

    /// A formula which says that the next value of `signal` is 1.
    pub fn is_high(&mut self, signal: SignalId, limits: &Limits) -> Result<Formula, Undecided> {
        let is_high_now = Formula::Marked(Observables::of(self.coded.net).high(signal));
        Ok(Formula::Odd(vec![is_high_now, self.changes(signal, limits)?]))
    }
}
