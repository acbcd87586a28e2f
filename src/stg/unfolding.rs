//! The prefix of an STG whose cut-offs keep the code. It is complete only if the STG is safe and consistent.

use super::coded::CodedNet;
use super::consistency::{Inconsistency, InitialValues};
use crate::claim::CodedPrefix;
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::net::{Net, SignalId, TransitionId};
use crate::prefix::{self, Outcome, Partners, Size, Unfolder};
use crate::setting::{CONSISTENCY, SAFE};

/// An inconsistent STG can have far more codes than markings, so the events are scanned as they come.
const EVENTS_BEFORE_FIRST_SCAN: usize = 500;
/// With no dummy for a cut-off, a prefix never ends if dummies can loop. It may be so many times as large as the one
/// that has such cut-offs, and have so many events more.
const MOST_GROWTH_BY_SPARING: usize = 8;
const EVENTS_TO_SPARE: usize = 5_000;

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
    /// The try at a prefix in which no dummy is a cut-off, until it has ended or is not needed.
    sparing: Option<Unfolder>,
    implied: InitialValues,
    outcome: Option<Result<IdVec<SignalId, bool>, Defect>>,
}

impl<'a> CodedUnfolding<'a> {
    /// Starts the unfolding of an STG with its codes. If `looks_through_dummies`, a dummy is the cut-off only of another
    /// event of its own transition. So a marking that can be reached with no dummy last is so reached in the prefix. If it
    /// can be had, no dummy is a cut-off at all.
    pub fn new(stg: &'a Net, looks_through_dummies: bool, options: &prefix::Options) -> Self {
        let coded = CodedNet::starting_low(stg);
        let unfolder = |partners| {
            let mut unfolder = Unfolder::new(&coded.net, options);
            unfolder.restrict_cutoffs(coded.net.dummies(), partners);
            unfolder
        };
        let restricts = looks_through_dummies && stg.dummies().next().is_some();
        Self {
            stg,
            unfolder: unfolder(if restricts { Partners::OwnTransition } else { Partners::Any }),
            sparing: restricts.then(|| unfolder(Partners::None)),
            coded,
            implied: InitialValues::new(stg),
            outcome: None,
        }
    }

    pub fn size(&self) -> Size {
        self.unfolder.prefix().size()
    }

    /// Takes up where it left off.
    pub fn finish(&mut self, limits: &Limits) -> Result<Result<CodedPrefix<'_>, &Defect>, Stop> {
        while self.outcome.is_none() {
            self.advance(limits)?;
        }
        self.spare_dummies(limits)?;
        let Self { stg, coded, unfolder, outcome, .. } = &*self;
        let initial = outcome.as_ref().expect("the loop has ended").as_ref();
        let prefix = unfolder.prefix();
        Ok(initial.map(|initial| CodedPrefix {
            net: stg,
            prefix,
            origins: &coded.origins,
            initial,
            spares_dummies: !self.has_dummy_cutoff(),
        }))
    }

    /// For a prefix that does not look through dummies: a run for each signal whose edges show it to start high.
    pub fn runs_that_imply_high(&self) -> Vec<Vec<TransitionId>> {
        let run_to =
            |event| self.unfolder.prefix().run_to([event]).into_iter().map(|copy| self.coded.origins[copy]).collect();
        self.implied.events_that_imply_high().map(run_to).collect()
    }

    fn has_dummy_cutoff(&self) -> bool {
        let prefix = self.unfolder.prefix();
        let is_dummy = |event| self.coded.net.transition(prefix.transition(event)).edge.is_none();
        prefix.events().any(|event| prefix.is_cutoff(event) && is_dummy(event))
    }

    /// Replaces a complete prefix by the one in which no dummy is a cut-off, unless that is too large.
    fn spare_dummies(&mut self, limits: &Limits) -> Result<(), Stop> {
        let most_events = EVENTS_TO_SPARE + MOST_GROWTH_BY_SPARING * self.size().events;
        let Some(mut sparing) = self.sparing.take() else { return Ok(()) };
        if !matches!(self.outcome, Some(Ok(_))) || !self.has_dummy_cutoff() {
            return Ok(());
        }
        match sparing.advance_to(most_events, limits) {
            Outcome::Complete => self.unfolder = sparing,
            Outcome::Stopped(Stop::Turn) if sparing.prefix().size().events < most_events => {
                self.sparing = Some(sparing);
                return Err(Stop::Turn);
            }
            Outcome::Stopped(_) | Outcome::SecondToken(_) => {}
        }
        Ok(())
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

impl Defect {
    /// Why a claim about the values of signals is unknown.
    pub fn reason(&self, stg: &Net) -> String {
        match self {
            Self::Unsafe(_) => {
                format!("the net is not 1-safe, so it has no prefix; {SAFE} shows the run to a second token")
            }
            Self::Inconsistent(inconsistency) => format!(
                "the STG is inconsistent, so {} has no value; {CONSISTENCY} shows why",
                stg.signal(inconsistency.signal).name
            ),
        }
    }
}
