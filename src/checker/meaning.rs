//! Whether two claims say the same, however their formulas are written and their lists are ordered.

use std::sync::Arc;

use super::claims::Assertion;
use super::facts::Facts;
use super::failure::Failure;
use super::solver::Options;
use super::subject::{Subject, as_set};
use crate::claim::Formula;
use crate::claim::temporal::{Proposition, Temporal};

/// True if each holds exactly if the other does, and false if each holds exactly if the other fails. None if neither is
/// plain.
pub(super) fn compare(
    subject: &Arc<Subject>,
    one: &Assertion,
    other: &Assertion,
    options: &Options,
) -> Result<Option<bool>, Failure> {
    let agree = |one: &Formula, other: &Formula| are_equivalent(subject, [one, other], options);
    if let (Some((one, reaches)), Some((other, also_reaches))) = (as_reachability(one), as_reachability(other)) {
        return Ok(agree(&one, &other)?.then_some(reaches == also_reaches));
    }
    let is_same = match (one, other) {
        (Assertion::Home(one), Assertion::Home(other)) => agree(one, other)?,
        (Assertion::Progress(watched, one), Assertion::Progress(also, other)) => watched == also && agree(one, other)?,
        (Assertion::Temporal(one), Assertion::Temporal(other)) => {
            // Both are the same once their formulas are taken out, and those agree in pairs.
            let mut is_same = without_formulas(one) == without_formulas(other);
            for (one, other) in one.formulas().zip(other.formulas()) {
                is_same = is_same && agree(one, other)?;
            }
            is_same
        }
        _ => one == other,
    };
    Ok(is_same.then_some(true))
}

/// A formula, and whether the claim is that it can be reached.
fn as_reachability(claim: &Assertion) -> Option<(Formula, bool)> {
    match claim {
        Assertion::Reach(formula) => Some((formula.clone(), true)),
        Assertion::Never(formula) => Some((formula.clone(), false)),
        Assertion::DeadlockFree(end) => Some((Formula::deadlock_unless(end), false)),
        _ => None,
    }
}

fn without_formulas(claim: &Temporal) -> Temporal {
    let mut rest = claim.clone();
    for proposition in rest.propositions.values_mut() {
        if let Proposition::State(formula) = proposition {
            *formula = Formula::TRUE;
        }
    }
    Temporal { proper_end: claim.proper_end.as_ref().map(|_| Formula::TRUE), ..rest }
}

/// Whether the two formulas agree at every marking, reachable or not.
fn are_equivalent(subject: &Arc<Subject>, formulas: [&Formula; 2], options: &Options) -> Result<bool, Failure> {
    match formulas {
        [Formula::Concurrent(a, b), Formula::Concurrent(c, d)] => return Ok((a, b) == (c, d) || (a, b) == (d, c)),
        [Formula::Concurrent(..), _] | [_, Formula::Concurrent(..)] => return Ok(false),
        _ => {}
    }
    // Two of a list are marked, whatever its order.
    let in_order = |atom: &Formula| match atom {
        Formula::TwoMarked(places) => Formula::TwoMarked(as_set(places.clone())),
        other => other.clone(),
    };
    let [one, other] = formulas.map(|formula| formula.with_atoms(&in_order));
    Ok(one == other || Facts::of_any_markings(subject).exclude(&Formula::Odd(vec![one, other]), options)?)
}
