//! What a row of the table has found.

use serde::Serialize;

use crate::bnn::contracts::{Clause, Obstacle, Prover};
use crate::check::{Analysis, Answer, Method, Options, Query, check};
use crate::limits::Work;
use crate::net::{Net, TransitionId};

const WORK_TO_CERTIFY: Work = Work::millions(60_000);

/// What is known of one property over all the instances that it is claimed for.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct RowFinding {
    pub holds: Option<bool>,
    pub method: String,
    /// Under `--certify`, whether the checker has accepted the evidence for each instance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub certified: Option<bool>,
    /// The events of the largest prefix that was built.
    pub events: Option<usize>,
    /// What went wrong, or stayed unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// A run that shows it, on the closed net for a segment or component.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Vec<String>>,
    /// For a livelock, what repeats after that run.
    #[serde(rename = "loop", skip_serializing_if = "Option::is_none")]
    pub cycle: Option<Vec<String>>,
}

impl RowFinding {
    pub(super) fn of(method: impl Into<String>, fault: Option<String>) -> Self {
        Self {
            holds: Some(fault.is_none()),
            method: method.into(),
            certified: None,
            events: None,
            reason: fault,
            trace: None,
            cycle: None,
        }
    }

    pub(super) fn unknown(reason: impl ToString) -> Self {
        Self { holds: None, ..Self::of("", Some(reason.to_string())) }
    }

    /// Checks `query`, where `about` says which instance it concerns. An answer that gets no evidence in good time
    /// stands, and is marked.
    pub(super) fn by_query(net: &Net, query: Query, about: &str, options: &Options) -> Self {
        let queries = [query];
        let mut analysis = check(net, &queries, &options.uncertified());
        if options.certify && analysis.answers[0].holds.is_some() {
            let mut briefly = options.clone();
            briefly.unfolding.limits = options.unfolding.limits.within(WORK_TO_CERTIFY);
            let certified = check(net, &queries, &briefly);
            if certified.answers[0].certified || certified.rejection.is_some() {
                analysis = certified;
            }
        }
        let Analysis { mut answers, prefix, .. } = analysis;
        let answer = answers.remove(0);
        Self {
            certified: Some(answer.certified).filter(|_| options.certify),
            events: Some(prefix.size.events).filter(|&events| events > 0),
            ..Self::of_answer(answer, &format!("{about}: "), |id| net.transition(id).name.clone())
        }
    }

    /// An answer about the whole net.
    pub(super) fn by_contracts(prover: &Prover, answer: Answer) -> Self {
        let name = |id| prover.hierarchy.transition_name(prover.fired.borrow()[id]);
        Self { events: prover.prefix().map(|size| size.events), ..Self::of_answer(answer, "", name) }
    }

    /// `opening` goes before the reason, and `name` names the transitions of the answer's runs.
    fn of_answer(answer: Answer, opening: &str, name: impl Fn(TransitionId) -> String) -> Self {
        let Answer { holds, method, explanation, trace, cycle, .. } = answer;
        let [trace, cycle] = [trace, cycle].map(|run| run.map(|run| run.into_iter().map(&name).collect()));
        let reason = (holds != Some(true)).then(|| format!("{opening}{explanation}"));
        Self { holds, trace, cycle, ..Self::of(method.map(Method::name).unwrap_or_default(), reason) }
    }

    /// What a proof by contracts, with the events of its largest prefix, says of one clause.
    pub(super) fn of_clause(proof: Result<usize, &Obstacle>, clause: Clause) -> Self {
        match proof {
            Ok(events) => {
                Self { events: Some(events).filter(|&events| events > 0), ..Self::of(Method::Contracts.name(), None) }
            }
            Err(obstacle) if obstacle.clause == Some(clause) => {
                Self::of(Method::Contracts.name(), Some(obstacle.to_string()))
            }
            Err(obstacle) => Self::unknown(obstacle),
        }
    }

    /// The first that does not hold, or else one that stands for them all.
    pub(super) fn all(findings: impl Iterator<Item = Self>) -> Self {
        let (mut methods, mut events, mut certified) = (Vec::new(), None, Some(true));
        for finding in findings {
            if finding.holds != Some(true) {
                return finding;
            }
            events = events.max(finding.events);
            certified = certified.min(finding.certified);
            if !methods.contains(&finding.method) {
                methods.push(finding.method);
            }
        }
        Self { events, certified: certified.filter(|_| !methods.is_empty()), ..Self::of(methods.join(", "), None) }
    }
}
