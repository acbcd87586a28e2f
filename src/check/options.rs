//! Which methods to use, and in what order.

use super::effort::Efforts;
use crate::claim::{Method, Query};
use crate::limits::Work;
use crate::method::{TEXTBOOK, begins_by_folding, in_order};
use crate::net::Net;
use crate::prefix;
use crate::targets::{Demand, Ledger};

/// How to go about the queries.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The order, the threads and the limits. `plain` leaves the textbook prefix as the only method.
    pub unfolding: prefix::Options,
    /// The methods to use, in order. Empty means all.
    pub methods: Vec<Method>,
    /// Build the net's own prefix before the folded one, even if it declares variables.
    pub exact_first: bool,
    /// An answer counts only once the [checker](crate::checker) has accepted its evidence, and the analysis gets a
    /// certificate. An answer with no such evidence is unknown.
    pub certify: bool,
    /// The checker sees every proof that has evidence, and not only those of `ranking`, `state-equation` and
    /// `invariants`. Unlike under [`Self::certify`], a proof with none still counts.
    pub check_every_proof: bool,
    /// Each analysis stops after about so many ticks of work, of which a thousand million take about a second. Unlike a
    /// timeout, that gives the same answers on every run.
    pub max_work: Option<u64>,
    /// Where the turns of the methods are added up, if that is wanted.
    pub efforts: Option<Efforts>,
    /// Where the evidence of an analysis is kept.
    pub(crate) ledger: Ledger,
    /// The analysis has more than one query, and they share the limits.
    pub(crate) has_several_queries: bool,
    /// The claim was handed back by a method, and shares that method's turns and thread.
    pub(crate) is_nested: bool,
}

impl Options {
    /// These options with a new ledger, for one analysis.
    pub(super) fn for_analysis_of(&self, queries: &[Query]) -> Self {
        let demand = match (self.certify, self.check_every_proof) {
            (true, _) => Demand::Certificate,
            (false, true) => Demand::EveryProof,
            (false, false) => Demand::Usual,
        };
        Self { ledger: Ledger::new(demand), has_several_queries: queries.len() > 1, ..self.starting_now() }
    }

    /// These options with `max_work` turned into a limit that starts now.
    pub(crate) fn starting_now(&self) -> Self {
        let mut options = self.clone();
        if let Some(ticks) = options.max_work.take() {
            options.unfolding.limits = self.unfolding.limits.within(Work(ticks));
        }
        options
    }

    pub(crate) fn uncertified(&self) -> Self {
        Self { certify: false, ledger: self.ledger.aside(), ..self.clone() }
    }

    /// Whether the first prefix to build is that of the folded net.
    pub(super) fn folds(&self, net: &Net) -> bool {
        begins_by_folding(&self.methods_for(net))
    }

    /// Whether the user has chosen the methods.
    pub(super) fn is_restricted(&self) -> bool {
        self.unfolding.plain || !self.methods.is_empty()
    }

    pub(super) fn methods_for(&self, net: &Net) -> Vec<Method> {
        match (self.unfolding.plain, &self.methods[..]) {
            (true, _) => vec![TEXTBOOK],
            (_, []) => in_order(!self.exact_first && !net.variables().is_empty()),
            (_, chosen) => chosen.to_vec(),
        }
    }
}
