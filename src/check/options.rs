//! Which methods to use, and in what order.

use crate::claim::{Method, Query};
use crate::method::METHODS;
use crate::net::Net;
use crate::prefix;
use crate::target::Ledger;

/// On a net that declares variables, these go before the other methods.
const FIRST_WITH_VARIABLES: [Method; 6] = [
    Method::FoldedPrefix,
    Method::Ranking,
    Method::RandomRun,
    Method::SymbolicRun,
    Method::Prefix,
    Method::DirectedRun,
];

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
    /// Where the evidence is kept while an analysis is certified.
    pub(crate) ledger: Option<Ledger>,
    /// The analysis has more than one query, and they share the limits.
    pub(crate) has_several_queries: bool,
}

impl Options {
    /// With a new ledger if evidence is wanted.
    pub(super) fn for_analysis_of(&self, queries: &[Query]) -> Self {
        Self { ledger: self.certify.then(Ledger::default), has_several_queries: queries.len() > 1, ..self.clone() }
    }

    pub(crate) fn uncertified(&self) -> Self {
        Self { certify: false, ledger: None, ..self.clone() }
    }

    /// Whether the first prefix to build is that of the folded net.
    pub(super) fn folds(&self, net: &Net) -> bool {
        self.methods_for(net).into_iter().find(|&method| method != Method::Contracts) == Some(Method::FoldedPrefix)
    }

    /// Whether the user has chosen the methods.
    pub(super) fn is_restricted(&self) -> bool {
        self.unfolding.plain || !self.methods.is_empty()
    }

    pub(super) fn methods_for(&self, net: &Net) -> Vec<Method> {
        let all = METHODS.iter().map(|&(method, ..)| method);
        match (self.unfolding.plain, &self.methods[..]) {
            (true, _) => vec![Method::Prefix],
            (_, []) if self.exact_first || net.variables().is_empty() => all.collect(),
            (_, []) => FIRST_WITH_VARIABLES
                .into_iter()
                .chain(all.filter(|method| !FIRST_WITH_VARIABLES.contains(method)))
                .collect(),
            (_, chosen) => chosen.to_vec(),
        }
    }
}
