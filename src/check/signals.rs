//! A claim that needs the values of signals, or names events, on its way to an answer from the coded prefix.

use crate::claim::{Answer, Claim, CodedPrefix, Halt, PredicateContext, SignalProperty, Undecided};
use crate::id::IdVec;
use crate::limits::{Limits, Stop, Work};
use crate::method::TEXTBOOK;
use crate::net::{Net, SignalId};
use crate::stg::{Case, CodedUnfolding, Coding, Defect, Failure, Search, Solution, explain, protocol_breaches};
use crate::words::{counted, listed};

/// A short witness is easier to read, but not worth a wait.
const WORK_TO_SHORTEN: Work = Work::millions(100);
const MOST_NAMES: usize = 16;

pub(super) struct SignalTask<'a> {
    claim: &'a Claim,
    search: Option<Search>,
    /// What a solution of each case means, where the cases differ.
    meanings: Vec<String>,
}

pub(super) enum SignalProgress {
    Answered(Box<Answer>),
    /// The claim is for the other methods, on the net with places for the signals. These are their initial values.
    Coded(IdVec<SignalId, bool>),
}

impl From<Answer> for SignalProgress {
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
        Self { claim, search: None, meanings: Vec::new() }
    }

    /// Works on the claim for one turn. A call that is stopped can be made again.
    pub fn turn(&mut self, net: &Net, unfolding: &mut CodedUnfolding, limits: &Limits) -> Result<SignalProgress, Stop> {
        self.work(net, unfolding, limits).or_else(|failure| match failure {
            Failure::Unconfirmed => Ok(Answer::unconfirmed().into()),
            Failure::Stopped(stop) => Err(stop),
        })
    }

    fn work(&mut self, net: &Net, unfolding: &mut CodedUnfolding, limits: &Limits) -> Result<SignalProgress, Failure> {
        let coded = match (unfolding.finish(limits)?, self.claim) {
            (Ok(coded), Claim::Signals(SignalProperty::Consistency)) => return Ok(consistent(coded).into()),
            (Err(Defect::Inconsistent(inconsistency)), Claim::Signals(SignalProperty::Consistency)) => {
                return Ok(inconsistency.answer(net).into());
            }
            (Err(defect), _) => return Ok(Answer::unknown(defect.reason(net)).into()),
            (Ok(coded), Claim::Home(_) | Claim::DeadlockFree(_) | Claim::Progress(..) | Claim::Temporal(_)) => {
                return Ok(SignalProgress::Coded(coded.initial.clone()));
            }
            (Ok(coded), _) => coded,
        };
        let mut search = match self.search.take() {
            Some(search) => search,
            None => match self.start_search(coded, limits)? {
                Ok(search) => search,
                Err(answer) => return Ok(SignalProgress::Answered(answer)),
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
            _ = search.minimise(coded, best, &limits.without_turn().turn(WORK_TO_SHORTEN));
        }
        Ok(self.answer(coded, &search, found).into())
    }

    /// Gives the answer if there is nothing to search.
    pub fn start_search(&mut self, coded: CodedPrefix, limits: &Limits) -> Result<Result<Search, Box<Answer>>, Stop> {
        let cases = match self.cases(coded, limits) {
            Ok(cases) => cases,
            Err(Halt::Undecided(Undecided::Stopped(stop))) => return Err(stop),
            Err(Halt::Undecided(Undecided::Because(reason))) => return Ok(Err(Box::new(Answer::unknown(reason)))),
            Err(Halt::Error(error) | Halt::Failed(error)) => {
                let Claim::Configuration { predicate, .. } = self.claim else { unreachable!("only it has a text") };
                return Ok(Err(Box::new(Answer {
                    is_malformed: true,
                    ..Answer::unknown(error.shown(&predicate.text))
                })));
            }
            Err(Halt::NeedsPrefix) => unreachable!("it has one"),
        };
        // Encoding is linear and cannot be resumed, so it may overrun a turn.
        let unhurried = limits.without_turn();
        Ok(Ok(match coding(self.claim) {
            Some(coding) => coding.search(coded, cases, &unhurried)?,
            None => Search::for_one(coded, cases, &unhurried)?,
        }))
    }

    fn cases(&mut self, coded: CodedPrefix, limits: &Limits) -> Result<Vec<Case>, Halt> {
        match (self.claim, coding(self.claim)) {
            (_, Some(coding)) => Ok(coding.cases(coded, limits)?),
            (Claim::Reach(formula) | Claim::Never(formula), _) => Ok(Case::only(formula.clone())),
            (Claim::Configuration { predicate, enabledness, .. }, _) => {
                let subject = PredicateContext { net: coded.net, enabledness: *enabledness, prefix: Some(coded) };
                predicate.expand(subject, limits).map(Case::only)
            }
            _ => {
                let (cases, meanings) = protocol_breaches(coded, limits)?.into_iter().unzip();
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
            let help = search.help().map(|help| format!(", with {help}")).unwrap_or_default();
            let how = format!("proved {pairs}on the exact complete prefix of {events}{help}{scope}");
            return Answer::settled(!holds_if_found, &TEXTBOOK.by(how), None);
        };
        let conflict = coding(self.claim).map(|coding| coding.conflict(net, &solution));
        let meaning = conflict.or(self.meanings.get(solution.case).cloned()).map(|meaning| meaning + "; ");
        let how = format!("{}found on a prefix of {events}{scope}", meaning.unwrap_or_default());
        explain(net, &solution, holds_if_found, &TEXTBOOK.by(how))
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
    Answer::settled(true, &TEXTBOOK.by(format!("proved on the exact complete prefix of {events}; {start}")), None)
}
