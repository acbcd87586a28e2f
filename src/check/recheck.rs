//! Queries that are answered from a certificate, and by no method.

use super::Analysis;
use super::statement::statement;
use crate::checker::certificate::{Evidence, Names};
use crate::checker::{self, Certificate, Settled, Verdict};
use crate::claim::{Answer, Bound, Claim, Query};
use crate::net::{Net, TransitionId};
use crate::targets::PrefixSize;

pub(crate) const NO_SUCH_CLAIM: &str = "the certificate has no claim with this meaning";

/// Answers each of `queries` by the claim in `certificate` that has its meaning, once the checker has accepted that. A
/// query with no such claim is unknown. No answer has a [method](Answer::method).
pub fn recheck(net: &Net, certificate: &Certificate, queries: &[Query], options: &checker::Options) -> Analysis {
    let statements = Vec::from_iter(queries.iter().map(|query| statement(net, &query.on(net))));
    let stated = Vec::from_iter(statements.iter().flatten().cloned());
    let mut settled = checker::settle(net, certificate, &stated, options).into_iter();
    let mut answers = Vec::new();
    for (query, statement) in queries.iter().zip(statements) {
        answers.push(match statement.and_then(|_| settled.next()) {
            None | Some(Ok(None)) => Answer::unknown(NO_SUCH_CLAIM.into()),
            Some(Err(failure)) => Answer::unknown(failure.to_string()),
            Some(Ok(Some(settled))) => {
                explained(&settled.verdict).map_or_else(Answer::unknown, |how| answer(net, query, settled, how))
            }
        });
    }
    Analysis::new(answers, PrefixSize::default())
}

/// What the certificate shows, or else why that stays unknown.
pub(crate) fn explained(verdict: &Verdict) -> Result<String, String> {
    verdict.outcome.clone().map_err(|failure| format!("the certificate is not accepted: {failure}"))?;
    let outcome = if verdict.holds { "holds" } else { "fails" };
    let more = verdict.also_trusted.map(|more| format!("; that also rests on {more}")).unwrap_or_default();
    Ok(format!("the certificate shows that this claim {outcome}: {}{more}", verdict.claim))
}

fn answer(net: &Net, query: &Query, Settled { claimed, is_opposite, verdict }: Settled, explanation: String) -> Answer {
    let mut answer =
        Answer { holds: Some(verdict.holds != is_opposite), certified: true, ..Answer::unknown(explanation) };
    let ids =
        |names: &Names| names.iter().map(|name| net.transition_named(name).ok()).collect::<Option<Vec<TransitionId>>>();
    match &claimed.evidence {
        Evidence::Run(run) | Evidence::NoWayHome { after: run } | Evidence::Bound { run, .. } => {
            answer.trace = ids(run)
        }
        Evidence::Lasso(run, cycle) => (answer.trace, answer.cycle) = (ids(run), ids(cycle)),
        Evidence::Dead { after, groups } => {
            answer.trace = ids(after).filter(|_| matches!(query.claim, Claim::Live));
            answer.dead_transitions = ids(&groups.concat()).unwrap_or_default();
        }
        _ => {}
    }
    if matches!(query.claim, Claim::Bound(_)) {
        answer.bound = Some(verdict.bound.map_or(Bound::Unbounded, Bound::Tokens));
    }
    answer
}
