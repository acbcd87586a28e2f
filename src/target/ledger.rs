//! Under `--certify`: the proofs and runs that the methods have given, for all nets of one analysis.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{GoalId, MaximumId, RecurrenceId, TemporalId};
use crate::checker::certificate::{Proof, ProofId};
use crate::checker::{Failure, Goal, Record, Subject};
use crate::claim::Method;
use crate::id::{IdSet, IdVec};
use crate::limits::await_earlier_turns;
use crate::net::{Net, TransitionId};

/// The runs that show transitions to fire are kept up to so many firings in all.
const MOST_FIRINGS: usize = 20_000_000;

/// Its clones share their entries.
#[derive(Clone, Default)]
pub(crate) struct Ledger(Arc<Mutex<Entries>>);

#[derive(Default)]
pub(crate) struct Entries {
    /// Each with the steps that the checker has accepted, and with the checker's record of it.
    pub proofs: IdVec<ProofId, (Proof, Arc<Record>)>,
    /// Sets of transitions that have been shown to lead home.
    pub ways_home: Vec<Vec<TransitionId>>,
    /// What to say if the checker has rejected the work of a method. No answer of the analysis then counts.
    pub rejection: Option<String>,
    nets: Vec<(Arc<Subject>, Runs)>,
}

/// Runs along which transitions are enabled.
struct Runs {
    list: Vec<Vec<TransitionId>>,
    fired: IdSet<TransitionId>,
    firings: usize,
    lacks_one: bool,
}

/// What a proof is about, among the targets of one net.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Topic {
    Goal(GoalId),
    Maximum(MaximumId),
    Recurrence(RecurrenceId),
    Temporal(TemporalId),
    Transitions,
}

/// The ledger as the targets of one net use it.
#[derive(Clone)]
pub(crate) struct Certifier {
    pub ledger: Ledger,
    pub subject: Arc<Subject>,
    /// The proofs that did not count, for lack of evidence.
    unconfirmed: Arc<Mutex<Vec<(Topic, Method)>>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    await_earlier_turns();
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Ledger {
    pub fn entries(&self) -> MutexGuard<'_, Entries> {
        locked(&self.0)
    }

    /// Nets that are alike share one subject.
    pub fn subject(&self, net: &Net) -> Result<Arc<Subject>, Failure> {
        let subject = Subject::new(net.clone())?;
        let nets = &mut self.entries().nets;
        if let Some((known, _)) = nets.iter().find(|(known, _)| known.is_like(&subject)) {
            return Ok(Arc::clone(known));
        }
        let runs = Runs { list: Vec::new(), fired: IdSet::empty(), firings: 0, lacks_one: false };
        nets.push((Arc::clone(&subject), runs));
        Ok(subject)
    }

    /// The first proof that has been confirmed to show `goal`.
    pub fn proof_of(&self, subject: &Subject, goal: &Goal) -> Option<(ProofId, Arc<Record>)> {
        let entries = self.entries();
        let (id, (_, record)) = entries.proofs.iter().find(|(_, (_, record))| record.shows(subject, goal))?;
        Some((id, Arc::clone(record)))
    }

    /// None if some transition was seen to be enabled, and no run to there could be kept.
    pub fn runs(&self, subject: &Subject) -> Option<Vec<Vec<TransitionId>>> {
        let entries = self.entries();
        let (_, runs) = entries.nets.iter().find(|(known, _)| known.is_like(subject))?;
        (!runs.lacks_one).then(|| runs.list.clone())
    }

    /// Whether the checker has rejected some work. That ends the analysis, so it is not worth a wait for other turns.
    pub fn is_rejected(&self) -> bool {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).rejection.is_some()
    }

    pub fn reject(&self, method: Method, reason: &str) {
        self.entries().rejection.get_or_insert_with(|| {
            format!(
                "THE CHECKER REJECTS WHAT {} FOUND: {reason}. This is a fault in unfold, so no answer counts; \
                 please report it with the net",
                method.name()
            )
        });
    }
}

impl std::fmt::Debug for Ledger {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Ledger").finish_non_exhaustive()
    }
}

impl Certifier {
    /// None for a net whose weights are not exact. Nothing is asked about such a net.
    pub fn new(ledger: &Ledger, net: &Net) -> Option<Self> {
        Some(Self { ledger: ledger.clone(), subject: ledger.subject(net).ok()?, unconfirmed: Arc::default() })
    }

    pub(super) fn note_unconfirmed(&self, topic: Topic, method: Method) {
        if self.unconfirmed(topic).is_none() {
            locked(&self.unconfirmed).push((topic, method));
        }
    }

    /// The first method whose proof about `topic` did not count.
    pub fn unconfirmed(&self, topic: Topic) -> Option<Method> {
        locked(&self.unconfirmed).iter().find(|&&(known, _)| known == topic).map(|&(_, method)| method)
    }

    /// Keeps a `run` along which `transition` is enabled, unless one that is kept fires it.
    pub(super) fn keep_run(&self, transition: TransitionId, run: impl FnOnce() -> Option<Vec<TransitionId>>) {
        let nets = &mut self.ledger.entries().nets;
        let Some((_, runs)) = nets.iter_mut().find(|(known, _)| Arc::ptr_eq(known, &self.subject)) else { return };
        if runs.lacks_one || runs.fired.contains(transition) {
            return;
        }
        let Some(run) = run().filter(|run| runs.firings + run.len() <= MOST_FIRINGS) else {
            runs.lacks_one = true;
            return;
        };
        let begun = runs.list.pop_if(|last| run.starts_with(last)).unwrap_or_default();
        for &fired in &run[begun.len()..] {
            runs.fired.set(fired, true);
        }
        runs.firings += run.len() - begun.len();
        runs.list.push(run);
    }
}
