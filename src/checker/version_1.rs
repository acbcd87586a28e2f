//! The one kind of evidence that only version 1 has. Its proof is about a net that the methods' own code makes.

use std::sync::Arc;

use super::failure::{Failure, reject, require};
use super::record::{Goal, Premise};
use super::subject::Subject;
use crate::claim::Undecided;
use crate::claim::temporal::{Facts, Monitored, Synchronisation, Temporal};
use crate::limits::Limits;

pub(super) const ALSO_TRUSTED: &str = "the methods' own translation of the formula to an automaton, and their monitor";

/// The goal from which the claim follows.
pub(super) fn by_monitor(
    subject: &Arc<Subject>,
    claim: &Temporal,
    synchronisation: Synchronisation,
    limits: &Limits,
) -> Result<Premise, Failure> {
    let how = (synchronisation, Facts::default());
    let monitored = match claim.tableau().and_then(|it| Monitored::composed(&subject.net, claim, &it, how, limits)) {
        Ok(monitored) => monitored,
        Err(Undecided::Stopped(stop)) => return Err(stop.into()),
        Err(Undecided::Because(reason)) => reject!("the monitored net cannot be made: {reason}"),
    };
    require!(monitored.acceptance_in_a_loop.is_none(), "a loop could break the formula");
    Ok((Subject::new(monitored.net)?, Goal::Never(monitored.acceptance_at_a_marking)))
}
