//! `invariants`: proofs from the structure of the net alone.
//!
//! **Idea.** SAT proposes a safe marking that satisfies the target. If that breaks one of these constraints, the constraint
//! is added and SAT tries again. A *siphon* that is empty at the start stays empty. A *trap* that is marked at the start
//! stays marked. No transition changes the weighted sum of a *place invariant*. Two places can be marked together only if they
//! are in the least relation that holds the initial pairs and is closed under firing. Siphons and traps also refute home
//! markings and liveness (`siphons.rs`), and prove liveness (`commoner.rs`), for any number of tokens. Where all transitions
//! depend on each other, liveness follows from the absence of deadlocks (`live_sets.rs`).
//!
//! **Papers.** Esparza and Melzer, "Verification of safety properties using integer programming: beyond the state equation"
//! (2000); Kovalyov and Esparza (1996) for the pairs; Commoner, "Deadlocks in Petri nets" (1972).
//!
//! **Why a proof counts.** The checker has accepted it, with the argument in `checker/facts.rs` or `checker/liveness.rs`.
//! The constraints hold up to the first second token, so they count only once safety is known, by this method or another.
//!
//! **Price.** An unreachable marking may meet every constraint, and then nothing is proved. The pairs take a bit for each two
//! places, and are computed for nets of up to 30,000.

mod commoner;
mod evidence;
mod live_sets;
mod siphons;

use std::sync::Arc;

use crate::checker::certificate::{self, Proof};
use crate::checker::{Goal, Subject};
use crate::claim::Method;
use crate::hash::{Map, Set};
use crate::limits::{Limits, Stop, Work};
use crate::net::Net;
use crate::sat::{Constraints, Lit};
use crate::targets::{Finished, OVERFULL, Recurrence, Shares, Strategy, StrategyEntry, Submission, Target, Targets};
use commoner::Commoner;
use live_sets::LiveSets;
use siphons::SiphonRuns;

pub(super) const EXCLUDING: StrategyEntry =
    StrategyEntry::new(Targets::awaits_reachability, |net, _, _| Box::new(Invariants::new(net)));
pub(super) const SIPHON_RUNS: StrategyEntry =
    StrategyEntry::new(awaits_home_or_liveness, |net, targets, _| Box::new(SiphonRuns::new(net, targets)));
pub(super) const COMMONER: StrategyEntry =
    StrategyEntry::new(awaits_home_or_liveness, |net, _, _| Box::new(Commoner::new(net)));
pub(super) const LIVE_SETS: StrategyEntry = StrategyEntry::new(
    |targets| targets.awaits_recurrence(|claim| *claim == Recurrence::Live),
    |_, _, _| Box::new(LiveSets::default()),
);

fn awaits_home_or_liveness(targets: &Targets) -> bool {
    targets.awaits_recurrence(|claim| !claim.is_about_livelocks())
}

const SHORTEST_TURN: Work = Work::millions(2);

pub(super) struct Invariants {
    prover: InvariantProver,
    jobs: Shares<Target>,
}

struct InvariantProver {
    constraints: Constraints,
    encoded: Map<Target, Lit>,
    /// Targets that the constraints do not exclude.
    unrefuted: Set<Target>,
    /// The evidence for the checker, from the first proof on.
    submission: Option<(Arc<Subject>, Submission)>,
}

impl Invariants {
    pub fn new(net: &Net) -> Self {
        let mut constraints = Constraints::new(net, 1);
        constraints.added = Some(Vec::new());
        let (encoded, unrefuted) = Default::default();
        let prover = InvariantProver { constraints, encoded, unrefuted, submission: None };
        Self { prover, jobs: Shares::new(|targets| targets.open_targets().collect(), SHORTEST_TURN) }
    }
}

impl InvariantProver {
    /// The evidence for the checker, with the constraints that are new to it. The first proof is of safety, unless another
    /// method's is.
    fn submission(&mut self, net: &Net, targets: &Targets, proved: Target) -> Option<&mut Submission> {
        let ledger = &targets.certifier.ledger;
        let is_first = self.submission.is_none();
        if is_first {
            let subject = ledger.subject(net).ok()?;
            let first = Submission::insisting(&subject, Proof::Invariants(Vec::new()));
            let (subject, first) = self.submission.insert((subject, first));
            evidence::first_steps(subject, self.constraints.pairs.as_ref()).for_each(|step| first.add(step));
        }
        let (subject, submission) = self.submission.as_mut()?;
        for constraint in self.constraints.added.iter_mut().flat_map(std::mem::take) {
            evidence::steps(subject, constraint).into_iter().for_each(|step| submission.add(step));
        }
        if is_first && proved == OVERFULL {
            submission.add(certificate::Step::Safe);
        } else if is_first {
            match ledger.proof_of(subject, &Goal::SAFE) {
                Some((proof, _)) => submission.add(certificate::Step::SafeBy(proof)),
                None => submission.grants_safety = true,
            }
        }
        Some(submission)
    }

    fn attempt(&mut self, net: &Net, targets: &mut Targets, target: Target, limits: &Limits) -> Result<(), Stop> {
        if !targets.is_open(target) || self.unrefuted.contains(&target) {
            return Ok(());
        }
        let constraints = &mut self.constraints;
        let goal = *self.encoded.entry(target).or_insert_with(|| {
            let formula =
                if target == OVERFULL { constraints.overflow(net) } else { targets.formula(target).into_owned() };
            constraints.sat.implying(&formula, net, &constraints.markings[0])
        });
        if constraints.solve(net, &[goal], limits)? {
            self.unrefuted.insert(target);
        } else if let Some(submission) = self.submission(net, targets, target) {
            let evidence = Method::Invariants.by("proved by exclusive places, place invariants, traps and siphons");
            submission.exclude(targets, target, &evidence, limits)?;
            // A proof that the checker has rejected leaves its target open.
            self.unrefuted.extend(targets.is_open(target).then_some(target));
        }
        Ok(())
    }
}

impl Strategy for Invariants {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        if targets.is_safe() == Some(false) || net.initial_marking().overfull().is_some() {
            return Finished::because("needs a safe net");
        }
        limits.progress(|| "looking for invariants".into());
        self.prover.constraints.prepare(net, limits)?;
        self.prover.attempt(net, targets, OVERFULL, limits)?;
        if targets.is_safe() == Some(true) {
            self.jobs.run(targets, limits, |targets, target, (), limits| {
                self.prover.attempt(net, targets, target, limits)
            })?;
            return Finished::because("found no invariant that settles it");
        }
        // Another method may yet prove the net safe.
        Err(Stop::Turn)
    }

    fn is_worth_waiting_for(&self) -> bool {
        !self.prover.unrefuted.contains(&OVERFULL)
    }

    fn can_now_conclude(&self, targets: &Targets) -> bool {
        targets.is_safe() == Some(true)
    }

    fn is_favoured(&self, _: &Net, targets: &Targets) -> bool {
        self.can_now_conclude(targets)
    }
}
