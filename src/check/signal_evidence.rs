//! The evidence for a property of an STG. The checker says what must be shown, and the methods are asked for that.

use std::sync::Arc;

use crate::checker::certificate::SignalEvidence;
use crate::checker::signals::{Obligations, obligations};
use crate::checker::{Goal, Subject};
use crate::claim::{Answer, Claim, SignalProperty};
use crate::net::{Net, TransitionId};
use crate::prefix;
use crate::stg::CodedUnfolding;
use crate::targets::Ledger;

/// Has the methods work on claims about another net, with the same ledger.
#[derive(Clone, Copy)]
pub(super) struct Asker<'a> {
    pub ask: &'a dyn Fn(&Net, Vec<Claim>) -> Vec<Answer>,
    pub unfolding: &'a prefix::Options,
}

/// The evidence about an STG's signals, for an `answer` that the methods have given in their own way.
pub(super) fn signal_evidence(
    stg: &Arc<Subject>,
    (property, answer): (SignalProperty, &Answer),
    ledger: &Ledger,
    Asker { ask, unfolding }: Asker,
) -> Option<SignalEvidence> {
    let named = |run: &Vec<TransitionId>| stg.net.transition_names(run);
    let mut evidence = SignalEvidence::default();
    if property == SignalProperty::Consistency && answer.holds == Some(false) {
        evidence.starts = answer.trace.iter().chain(&answer.other_trace).map(named).collect();
        return Some(evidence);
    }
    let is_vacuous = property == SignalProperty::MutexProtocol && stg.net.signals().mutexes.is_empty();
    if Claim::Signals(property).needs_codes(&stg.net) && !is_vacuous {
        let mut coded = CodedUnfolding::new(&stg.net, false, unfolding);
        coded.finish(&unfolding.limits).ok()?.ok()?;
        evidence.starts = coded.runs_that_imply_high().iter().map(named).collect();
    }
    let Obligations { premises, subject, cases } =
        obligations(stg, property, &evidence.starts, &unfolding.limits).ok()?;
    for (subject, goal) in premises.into_iter().filter(|(subject, goal)| ledger.proof_of(subject, goal).is_none()) {
        let claim = match goal {
            Goal::NoLivelock(livelock) => Claim::NoLivelock(Arc::new(livelock)),
            Goal::Never(formula) => Claim::Never(formula),
            _ => return None,
        };
        ask(&subject.net, vec![claim])[0].holds.filter(|&holds| holds)?;
    }
    let mut answers = ask(&subject.net, cases.iter().flatten().cloned().map(Claim::Never).collect()).into_iter();
    for case in cases {
        let answers = Vec::from_iter(answers.by_ref().take(case.len()));
        if let Some(runs) = answers.iter().map(|answer| answer.trace.as_ref()).collect::<Option<Vec<_>>>() {
            let conflict = runs.into_iter().map(|run| subject.net.transition_names(run)).collect();
            return Some(SignalEvidence { excluded: Vec::new(), conflict, ..evidence });
        }
        evidence.excluded.push(answers.iter().position(|answer| answer.holds == Some(true))?);
    }
    Some(evidence)
}
