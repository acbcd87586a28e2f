//! A claim that needs the values of signals, or names events, on its way to an answer from the coded prefix.

use std::time::Duration;

use crate::claim::{Answer, Claim, CodedPrefix, Halt, Method, SignalProperty, Subject};
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::net::{Net, SignalId};
use crate::stg::{Case, CodedUnfolding, Coding, Defect, Failure, Search, Solution, explain, protocol_breaches};
use crate::words::{counted, listed};

const FIRST_TURN: Duration = Duration::from_millis(400);
/// A short witness is easier to read, but not worth a wait.
const TIME_TO_SHORTEN: Duration = Duration::from_millis(100);
const MOST_NAMES: usize = 16;

pub(super) struct SignalTask<'a> {
    claim: &'a Claim,
    search: Option<Search>,
    /// What a solution of each case means, where the cases differ.
    meanings: Vec<String>,
    turn: Duration,
}

pub(super) enum Outcome {
    Answered(Box<Answer>),
    /// The claim is for the other methods, on the net with places for the signals. These are their initial values.
    Coded(IdVec<SignalId, bool>),
}

impl From<Answer> for Outcome {
    fn from(answer: Answer) -> Self {
        Self::Answered(Box::new(answer))
    }
}

fn coding(claim: &Claim) -> Option<Coding> {
    match claim {
        Claim::Signals(SignalProperty::Usc) => Some(Coding::Unique),
        Claim::Signals(SignalProperty::Csc) => Some(Coding::Complete),
        Claim::Signals(SignalProperty::Normalcy) => Some(Coding::Normal),
        _ => None,
    }
}

impl<'a> SignalTask<'a> {
    pub fn new(claim: &'a Claim) -> Self {
        Self { claim, search: None, meanings: Vec::new(), turn: FIRST_TURN }
    }

    pub fn claim(&self) -> &'a Claim {
        self.claim
    }

    /// None if its turn ends first.
    pub fn round(
        &mut self,
        net: &Net,
        unfolding: &mut CodedUnfolding,
        limits: &Limits,
    ) -> Result<Option<Outcome>, Stop> {
        let turn = limits.turn(self.turn);
        self.turn = self.turn.saturating_mul(2);
        match self.work(net, unfolding, &turn) {
            Ok(outcome) => Ok(Some(outcome)),
            Err(Failure::Unconfirmed) => Ok(Some(Answer::unconfirmed().into())),
            Err(Failure::Stopped(Stop::Turn)) => Ok(None),
            Err(Failure::Stopped(stop)) => Err(stop),
        }
    }

    fn work(&mut self, net: &Net, unfolding: &mut CodedUnfolding, limits: &Limits) -> Result<Outcome, Failure> {
        let coded = match (unfolding.finish(limits)?, self.claim) {
            (Ok(coded), Claim::Signals(SignalProperty::Consistency)) => return Ok(consistent(coded).into()),
            (Err(Defect::Inconsistent(inconsistency)), Claim::Signals(SignalProperty::Consistency)) => {
                return Ok(inconsistency.answer(net).into());
            }
            (Err(defect), _) => return Ok(Answer::unknown(defect.reason(net)).into()),
            (Ok(coded), Claim::Home(_) | Claim::DeadlockFree(_) | Claim::Progress(..)) => {
                return Ok(Outcome::Coded(coded.initial.clone()));
            }
            (Ok(coded), _) => coded,
        };
        let mut search = match self.search.take() {
            Some(search) => search,
            None => match self.start_search(coded, &limits.without_turn())? {
                Ok(search) => search,
                Err(answer) => return Ok(Outcome::Answered(answer)),
            },
        };
        let mut found = match search.find(coded, limits) {
            Ok(found) => found,
            Err(failure) => {
                self.search = Some(search);
                return Err(failure);
            }
        };
        if let Some(best) = &mut found {
            _ = search.minimise(coded, best, &limits.without_turn().turn(TIME_TO_SHORTEN));
        }
        Ok(self.answer(coded, &search, found).into())
    }

    /// Gives the answer if there is nothing to search.
    pub fn start_search(&mut self, coded: CodedPrefix, limits: &Limits) -> Result<Result<Search, Box<Answer>>, Stop> {
        Ok(match (self.cases(coded), coding(self.claim)) {
            (Err(answer), _) => Err(answer),
            (Ok(cases), Some(coding)) => Ok(coding.search(coded, cases, limits)?),
            (Ok(cases), None) => Ok(Search::for_one(coded, cases, limits)?),
        })
    }
    fn cases(&mut self, coded: CodedPrefix) -> Result<Vec<Case>, Box<Answer>> {
        let unknown = |reason| Box::new(Answer::unknown(reason));
        match (self.claim, coding(self.claim)) {
            (_, Some(coding)) => coding.cases(coded.net).map_err(unknown),
            (Claim::Reach(formula) | Claim::Never(formula), _) => Ok(Case::only(formula.clone())),
            (Claim::Configuration { predicate, enabledness, .. }, _) => {
                match predicate.expand(Subject { net: coded.net, enabledness: *enabledness, prefix: Some(coded) }) {
                    Ok(formula) => Ok(Case::only(formula)),
                    Err(Halt::Error(error) | Halt::Failed(error)) => {
                        let shown = error.shown(&predicate.text);
                        Err(Box::new(Answer { is_malformed: true, ..Answer::unknown(shown) }))
                    }
                    Err(Halt::NeedsPrefix) => unreachable!("it has one"),
                }
            }
            _ => {
                let (cases, meanings) =
                    protocol_breaches(coded.net, coded.initial).map_err(unknown)?.into_iter().unzip();
                self.meanings = meanings;
                Ok(cases)
            }
        }
    }

    pub fn answer(&self, coded: CodedPrefix, search: &Search, found: Option<Solution>) -> Answer {
        let net = coded.net;
        let holds_if_found =
            matches!(self.claim, Claim::Reach(_) | Claim::Configuration { holds_if_reached: true, .. });
        let events = counted(coded.prefix.size().events, "event");
        let has_dummies = matches!(self.claim, Claim::Signals(_)) && net.dummies().next().is_some();
        let scope = if has_dummies { ", looking through dummies" } else { "" };
        let Some(solution) = found else {
            let pairs = if coding(self.claim).is_some() { "for every pair of configurations " } else { "" };
            let help = if search.has_used_invariants() { ", with the invariants of its transitions" } else { "" };
            let how = format!("proved {pairs}on the exact complete prefix of {events}{help}{scope}");
            return Answer::settled(!holds_if_found, &Method::Prefix.by(how), None);
        };
        let conflict = coding(self.claim).map(|coding| coding.conflict(net, &solution));
        let meaning = conflict.or(self.meanings.get(solution.case).cloned()).map(|meaning| meaning + "; ");
        let how = format!("{}found on a prefix of {events}{scope}", meaning.unwrap_or_default());
        explain(net, &solution, holds_if_found, &Method::Prefix.by(how))
    }
}

fn consistent(coded: CodedPrefix) -> Answer {
    let high: Vec<_> =
        coded.initial.iter().filter(|&(_, &is_high)| is_high).map(|(id, _)| &coded.net.signal(id).name).collect();
    let start = match high[..] {
        [] => "all signals start low".into(),
        _ => format!("high at the start: {}", listed(high.into_iter(), MOST_NAMES)),
    };
    let events = counted(coded.prefix.size().events, "event");
    Answer::settled(true, &Method::Prefix.by(format!("proved on the exact complete prefix of {events}; {start}")), None)
}
