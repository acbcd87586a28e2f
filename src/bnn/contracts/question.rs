//! What can be asked of a net that is not built.

use super::counterexample::Ending;
use super::expansion::Expansion;
use super::orders::touched;
use super::prover::Prover;
use super::verdict::Verdict;
use crate::bnn::hierarchy::{Hierarchy, Selection};
use crate::check::Query;
use crate::claim::{Claim, Formula, Mentions};
use crate::net::{NameError, Net};

pub(crate) enum Question {
    /// With `allows_ends`, some dead markings are proper ends.
    DeadlockFree {
        allows_ends: bool,
    },
    Safe,
    Bounded,
    Progress {
        watched: Selection,
        allows_ends: bool,
    },
    Precedes(Selection, Selection),
    Concurrent(Selection, Selection),
    /// A claim about the markings of a few parts.
    Inside(Box<Expansion>, Claim),
    /// It needs the whole net, for this reason.
    Beyond(String),
}

impl Question {
    /// Expands the parts whose nodes are mentioned. `query` makes a claim of reachability on them.
    pub fn about_markings<E: From<NameError>>(
        hierarchy: &Hierarchy,
        mentions: &Mentions,
        query: impl FnOnce(&Net) -> Result<Query, E>,
    ) -> Result<Self, E> {
        let transitions: Vec<_> = mentions.transitions.iter().map(String::as_str).collect();
        let parts = touched(hierarchy, &hierarchy.transitions_matching(&transitions)?, |_| true);
        let mut wires = Vec::new();
        for pattern in &mentions.places {
            wires.extend(hierarchy.wires_matching(pattern)?);
        }
        let expansion = match Expansion::new(hierarchy, parts, &wires) {
            Ok(expansion) => expansion,
            Err(reason) => return Ok(Self::Beyond(reason)),
        };
        // No expansion is asked unless the net is proved free of deadlock.
        let live = |formula: Formula| {
            formula.with_atoms(&|atom| if *atom == Formula::Deadlock { Formula::FALSE } else { atom.clone() })
        };
        Ok(match query(&expansion.net)?.claim {
            Claim::Reach(formula) => Self::Inside(Box::new(expansion), Claim::Reach(live(formula))),
            Claim::Never(formula) => Self::Inside(Box::new(expansion), Claim::Never(live(formula))),
            _ => Self::about_everything(),
        })
    }

    pub fn about_everything() -> Self {
        Self::Beyond("it may need the inside of every part, and only a few are expanded".into())
    }
}

impl Prover<'_> {
    pub fn answer(&self, question: &Question) -> Verdict {
        let on_step = |answer: &dyn Fn(_) -> Verdict| self.step().map_or_else(Verdict::unknown, answer);
        match question {
            Question::DeadlockFree { allows_ends } => {
                self.unless_broken(|found| found.ending == Ending::Deadlock && !allows_ends)
            }
            Question::Safe => self.unless_broken(|found| found.ending == Ending::SecondToken),
            Question::Bounded => self.unless_broken(|_| false),
            Question::Progress { watched, allows_ends } => self.progress(watched, *allows_ends),
            Question::Precedes(a, b) => on_step(&|step| self.precedes(step, a, b)),
            Question::Concurrent(a, b) => on_step(&|step| self.concurrent(step, a, b).unwrap_or_else(Verdict::unknown)),
            Question::Inside(expansion, claim) => on_step(&|step| self.inside(step, expansion, claim.clone())),
            Question::Beyond(reason) => Verdict::unknown(reason),
        }
    }
}
