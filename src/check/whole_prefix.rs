//! The prefix that is printed or saved: the one that the methods built, continued to its end.

use super::options::Options;
use crate::fold::Folding;
use crate::method::{PrefixSize, Unfolding};
use crate::net::Net;
use crate::prefix::{Outcome, Prefix, Unfolder};

pub(crate) struct WholePrefix {
    pub prefix: Prefix,
    pub outcome: Outcome,
    /// The net that it unfolds, if that is a folded one.
    pub folded: Option<Net>,
}

impl WholePrefix {
    /// The first of `begun` that is complete. If none is, the prefix of the folded net where the
    /// variables are declared and sound, and else the net's own.
    pub(super) fn new(net: &Net, mut begun: Vec<Unfolding>, options: &Options) -> Self {
        let mut take = |wanted: fn(PrefixSize) -> bool| {
            begun.iter().position(|unfolding| wanted(unfolding.size())).map(|at| begun.remove(at))
        };
        let finish = |Unfolding { mut unfolder, folded }| {
            let outcome = unfolder.advance(&options.unfolding.limits);
            Self { prefix: unfolder.into_prefix(), outcome, folded }
        };
        let start = |folded: Option<Net>| Unfolding {
            unfolder: Unfolder::new(folded.as_ref().unwrap_or(net), &options.unfolding),
            folded,
        };
        if let Some(complete) = take(|prefix| prefix.size.complete) {
            return finish(complete);
        }
        if options.folds(net) && !net.variables().is_empty() {
            let declared = || start(Some(Folding::new(net, net.variables()).net));
            let whole = finish(take(|prefix| prefix.folded).unwrap_or_else(declared));
            if !matches!(whole.outcome, Outcome::SecondToken(_)) {
                return whole;
            }
        }
        finish(take(|prefix| !prefix.folded).unwrap_or_else(|| start(None)))
    }

    pub fn size(&self) -> PrefixSize {
        PrefixSize { size: self.prefix.size(), folded: self.folded.is_some() }
    }
}
