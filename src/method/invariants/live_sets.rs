//! Liveness from the absence of deadlocks, where no transition can die unless all do. The checker has the rules.

use crate::checker::certificate::Argument;
use crate::checker::{Argued, Goal};
use crate::claim::{Evidence, Formula, Method};
use crate::limits::{Limits, Stop};
use crate::net::Net;
use crate::targets::{Finished, Ledger, Recurrence, RecurrenceId, Status, Strategy, Target, Targets};

#[derive(Default)]
pub(super) struct LiveSets {
    /// The argument for liveness, once the checker has found that no transition can die alone.
    argued: Option<Argued>,
}

/// The proofs for the claims of liveness, once there is known to be no deadlock. They count if no transition can die alone.
fn proofs(targets: &Targets) -> Vec<(RecurrenceId, Evidence)> {
    let mut proofs = Vec::new();
    for (id, claim) in targets.open_recurrences() {
        let stuck = targets.stuck_goal(id);
        if *claim == Recurrence::Live
            && *targets.formula(Target::Goal(stuck)) == Formula::Deadlock
            && let Status::Excluded(evidence) = targets.status(stuck)
        {
            let how = "by the net's structure no transition can die unless all do; there is no deadlock, as";
            proofs.push((id, Method::Invariants.by(format!("{how} {}", evidence.how))));
        }
    }
    proofs
}

impl Strategy for LiveSets {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        let ledger = targets.certifier.ledger.clone();
        if self.argued.is_none()
            && let Ok(subject) = ledger.subject(net)
        {
            self.argued = Ledger::try_argument(&subject, Goal::Live, Argument::AllOrNone, limits)?;
        }
        let Some(argued) = &self.argued else { return Finished::because("found transitions that might die alone") };
        let proofs = proofs(targets);
        if proofs.is_empty() {
            // Another method may yet exclude a deadlock.
            return Err(Stop::Turn);
        }
        for (id, evidence) in proofs {
            targets.prove(id, ledger.conclude(argued, evidence, limits)?);
        }
        Finished::settled()
    }

    fn can_now_conclude(&self, targets: &Targets) -> bool {
        !proofs(targets).is_empty()
    }

    fn is_worth_waiting_for(&self) -> bool {
        self.argued.is_none()
    }
}
