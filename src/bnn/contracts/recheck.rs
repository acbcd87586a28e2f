//! Questions about a BNN that are answered from a certificate by contracts.

use super::certify::statement;
use super::check::tasks;
use super::prover::unknown;
use crate::bnn::hierarchy::Hierarchy;
use crate::check::{self, Answer, Method, Question};
use crate::checker::Verdict;
use crate::error::Error;
use crate::limits::Limits;

/// Answers each question by the one of the checker's `verdicts` that has its meaning.
pub(crate) fn answers_from(
    verdicts: &[Verdict],
    hierarchy: &Hierarchy,
    questions: &[Question],
    limits: &Limits,
) -> Result<Vec<Answer>, Error> {
    tasks(hierarchy, questions, limits)?;
    let answer = |question| {
        let statement = statement(question);
        let alike = verdicts.iter().filter(|it| statement.as_ref().is_some_and(|own| own.property() == it.property));
        match alike.min_by_key(|verdict| verdict.outcome.is_err()).map(check::explained) {
            Some(Ok(how)) => Answer { certified: true, ..Answer::settled(true, &Method::Contracts.by(how), None) },
            Some(Err(reason)) => unknown(reason),
            None => unknown(check::NO_SUCH_CLAIM),
        }
    };
    Ok(questions.iter().map(answer).collect())
}
