//! The ways to break a claim about one configuration, or about two whose codes are compared.

use crate::claim::{Formula, Observables};
use crate::id::IdVec;
use crate::net::{Net, PlaceId, SignalId};
use crate::sat::{Lit, Sat};

/// How the code of the first configuration stands to that of the second.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Codes {
    Equal,
    /// No signal is high in the first and low in the second.
    AtMost,
}

/// One way to break a claim.
pub(crate) struct Case {
    /// The signals that it is about.
    pub signals: Vec<SignalId>,
    /// Each has a formula for each configuration. Every demand must be met, each by configurations of its own.
    pub demands: Vec<Vec<Formula>>,
}

impl Codes {
    pub fn require(self, stg: &Net, first: &IdVec<PlaceId, Lit>, second: &IdVec<PlaceId, Lit>, sat: &mut Sat) {
        for high in stg.signals().all.ids().map(|signal| Observables::of(stg).high(signal)) {
            sat.clause([!first[high], second[high]]);
            if self == Self::Equal {
                sat.clause([first[high], !second[high]]);
            }
        }
    }
}

impl Case {
    /// The one way to satisfy a formula about one configuration.
    pub fn only(formula: Formula) -> Vec<Self> {
        vec![Self { signals: Vec::new(), demands: vec![vec![formula]] }]
    }

    /// The formula that is to hold of the first configuration and not of the second, if that is all that it asks.
    pub(super) fn only_of_first(&self) -> Option<&Formula> {
        let [demand] = &self.demands[..] else { return None };
        let [first, Formula::Not(second)] = &demand[..] else { return None };
        (*first == **second).then_some(first)
    }

    /// The last of the places and observables that it names.
    pub(super) fn last_named(&self, stg: &Net) -> Option<PlaceId> {
        self.demands.iter().flatten().filter_map(|formula| formula.support(stg).pop()).max()
    }

    /// A literal that implies each demand. `sides` has the literals of each configuration's places and observables.
    pub(super) fn goals(&self, stg: &Net, sides: &[&IdVec<PlaceId, Lit>], sat: &mut Sat) -> Vec<Lit> {
        let mut goals = Vec::new();
        for demand in &self.demands {
            let mut goal = Lit::TRUE;
            for (formula, side) in demand.iter().zip(sides) {
                let literal = sat.implying(formula, stg, side);
                goal = sat.and(goal, literal);
            }
            goals.push(goal);
        }
        goals
    }
}
