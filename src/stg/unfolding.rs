//! The prefix of an STG whose cut-offs keep the code. It is complete only if the STG is safe and consistent.

use super::coded::CodedNet;
use super::consistency::{Inconsistency, InitialValues};
use crate::claim::CodedPrefix;
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::net::{Net, SignalId, TransitionId, remove_one_way};
use crate::prefix::{self, Outcome, Size, Unfolder};

/// An inconsistent STG can have far more codes than markings, so the events are scanned as they come.
const EVENTS_BEFORE_FIRST_SCAN: usize = 500;

/// Why the signals have no values.
#[derive(Clone)]
pub(crate) enum Defect {
    /// This run puts a second token on a place.
    Unsafe(Vec<TransitionId>),
    Inconsistent(Inconsistency),
}

pub(crate) struct CodedUnfolding<'a> {
    stg: &'a Net,
    /// All its signals start low, so their places say whether they have flipped.
    coded: CodedNet,
    unfolder: Unfolder,
    spares_dummies: bool,
    implied: InitialValues,
    outcome: Option<Result<IdVec<SignalId, bool>, Defect>>,
}

impl<'a> CodedUnfolding<'a> {
    /// If `looks_through_dummies`, no dummy is made a cut-off, unless dummies may loop.
    pub fn new(stg: &'a Net, looks_through_dummies: bool, options: &prefix::Options) -> Self {
        let coded = CodedNet::starting_low(stg);
        let spares_dummies = looks_through_dummies && !may_loop_in_dummies(stg);
        let mut unfolder = Unfolder::new(&coded.net, options);
        if spares_dummies {
            unfolder.spare(coded.net.dummies());
        }
        Self { stg, coded, unfolder, spares_dummies, implied: InitialValues::new(stg), outcome: None }
    }

    pub fn size(&self) -> Size {
        self.unfolder.prefix().size()
    }

    /// Takes up where it left off.
    pub fn finish(&mut self, limits: &Limits) -> Result<Result<CodedPrefix<'_>, &Defect>, Stop> {
        while self.outcome.is_none() {
            self.advance(limits)?;
        }
        let Self { stg, coded, unfolder, spares_dummies, outcome, .. } = &*self;
        let initial = outcome.as_ref().expect("the loop has ended").as_ref();
        let prefix = unfolder.prefix();
        Ok(initial.map(|initial| CodedPrefix {
            net: stg,
            prefix,
            origins: &coded.origins,
            initial,
            spares_dummies: *spares_dummies,
        }))
    }

    fn advance(&mut self, limits: &Limits) -> Result<(), Stop> {
        let outcome = self.unfolder.advance_to(EVENTS_BEFORE_FIRST_SCAN + 2 * self.size().events, limits);
        self.outcome = match (self.implied.scan(self.stg, &self.coded, self.unfolder.prefix()), outcome) {
            (Err(inconsistency), _) if inconsistency.replays(self.stg) => {
                Some(Err(Defect::Inconsistent(inconsistency)))
            }
            (_, Outcome::SecondToken(run)) => {
                Some(Err(Defect::Unsafe(run.into_iter().map(|copy| self.coded.origins[copy]).collect())))
            }
            (Err(_), _) => unreachable!("up to its first second token, a prefix has only runs of its net"),
            (_, Outcome::Complete) => Some(Ok(self.implied.values(self.stg))),
            (_, Outcome::Stopped(Stop::Turn)) => return limits.check(),
            (_, Outcome::Stopped(stop)) => return Err(stop),
        };
        Ok(())
    }
}

/// Whether the structure leaves room for an endless run of dummies in a safe net.
fn may_loop_in_dummies(stg: &Net) -> bool {
    let mut kept: IdVec<TransitionId, _> = stg.transitions().map(|(_, transition)| transition.edge.is_none()).collect();
    while remove_one_way(stg, &mut kept, -1) + remove_one_way(stg, &mut kept, 1) > 0 {}
    kept.values().any(|&is_kept| is_kept)
}

impl Defect {
    /// Why a claim about the values of signals is unknown.
    pub fn reason(&self, stg: &Net) -> String {
        match self {
            Self::Unsafe(_) => {
                "the net is not 1-safe, so it has no prefix; --check safe shows the run to a second token".into()
            }
            Self::Inconsistent(inconsistency) => format!(
                "the STG is inconsistent, so {} has no value; --check consistency shows why",
                stg.signal(inconsistency.signal).name
            ),
        }
    }
}
