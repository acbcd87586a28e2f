//! Which methods to use, and in what order.

use crate::claim::Method;
use crate::net::Net;
use crate::prefix;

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
}

impl Options {
    /// Whether the first prefix to build is that of the folded net.
    pub(super) fn folds(&self, net: &Net) -> bool {
        self.methods_for(net).first() == Some(&Method::FoldedPrefix)
    }

    /// Whether the user has chosen the methods.
    pub(super) fn is_restricted(&self) -> bool {
        self.unfolding.plain || !self.methods.is_empty()
    }

    pub(super) fn methods_for(&self, net: &Net) -> Vec<Method> {
        use Method::*;
        match (self.unfolding.plain, &self.methods[..]) {
            (true, _) => vec![Prefix],
            (_, []) if self.exact_first || net.variables().is_empty() => {
                vec![
                    Prefix,
                    Ranking,
                    RandomRun,
                    Invariants,
                    StateEquation,
                    DirectedRun,
                    FoldedPrefix,
                    SymbolicRun,
                    GuidedSearch,
                    Reduction,
                    Coverability,
                    StateSearch,
                ]
            }
            (_, []) => {
                vec![
                    FoldedPrefix,
                    Ranking,
                    RandomRun,
                    SymbolicRun,
                    Prefix,
                    DirectedRun,
                    Invariants,
                    StateEquation,
                    GuidedSearch,
                    Reduction,
                    Coverability,
                    StateSearch,
                ]
            }
            (_, chosen) => chosen.iter().copied().filter(|&method| method != Contracts).collect(),
        }
    }
}
