//! The proofs that the checker has accepted, and the runs that a certificate needs, for all nets of one analysis.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{GoalId, MaximumId, RecurrenceId, TemporalId};
use crate::checker::certificate::{Names, Proof, ProofId};
use crate::checker::{Failure, Goal, Record, Subject};
use crate::claim::Method;
use crate::id::{IdSet, IdVec};
use crate::limits::await_earlier_turns;
use crate::net::{Net, TransitionId};

/// The runs that show transitions to fire are kept up to so many firings in all.
const MOST_FIRINGS: usize = 20_000_000;

/// Which proofs go to the checker. One that it rejects never counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Demand {
    /// The proofs of the methods that insist on it.
    #[default]
    Usual,
    /// All proofs that have evidence.
    EveryProof,
    /// All proofs that have evidence, and no other proof counts.
    Certificate,
}

/// The evidence that the checker has accepted in one analysis. Clones share their entries.
#[derive(Clone, Default)]
pub(crate) struct Ledger {
    pub demand: Demand,
    entries: Arc<Mutex<Entries>>,
    /// What to say if the checker has rejected the work of a method.
    rejection: Arc<Mutex<Option<String>>>,
}

#[derive(Default)]
pub(crate) struct Entries {
    /// Each with the steps that the checker has accepted, and with the checker's record of it.
    pub proofs: IdVec<ProofId, (Proof, Arc<Record>)>,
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
#[derive(Clone, Default)]
pub(crate) struct Certifier {
    pub ledger: Ledger,
    /// The net, if a certificate is wanted.
    pub subject: Option<Arc<Subject>>,
    /// The proofs that did not count, for lack of evidence.
    unconfirmed: Arc<Mutex<Vec<(Topic, Method)>>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    await_earlier_turns();
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Ledger {
    pub fn new(demand: Demand) -> Self {
        Self { demand, ..Self::default() }
    }

    /// A ledger for a claim whose proofs are no part of the evidence for another. They are checked as usual, and then
    /// dropped.
    pub fn aside(&self) -> Self {
        let demand = if self.certifies() { Demand::Usual } else { self.demand };
        Self { demand, entries: Arc::default(), rejection: Arc::clone(&self.rejection) }
    }

    pub fn certifies(&self) -> bool {
        self.demand == Demand::Certificate
    }

    pub fn entries(&self) -> MutexGuard<'_, Entries> {
        locked(&self.entries)
    }

    /// Nets that are alike share one subject.
    pub fn subject(&self, net: &Net) -> Result<Arc<Subject>, Failure> {
        // Without a certificate a turn may be recalled, so it can neither wait for this list nor be trusted to add to it.
        if !self.certifies() {
            return Subject::new(net.clone());
        }
        let nets = &mut self.entries().nets;
        let known = |net: &Net| nets.iter().find(|(known, _)| known.is_like(net)).map(|(known, _)| Arc::clone(known));
        let subject = known(net).map_or_else(|| Subject::new(net.clone()), Ok)?;
        // Its names may have been made distinct.
        if let Some(known) = known(&subject.net) {
            return Ok(known);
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

    /// Runs that enable the transitions which were seen to fire. There is none if some transition was seen to be enabled,
    /// and no run to there could be kept.
    pub fn runs(&self, net: &Net) -> Option<Vec<Names>> {
        let entries = self.entries();
        let (known, runs) = entries.nets.iter().find(|(known, _)| known.is_like(net))?;
        (!runs.lacks_one).then(|| runs.list.iter().map(|run| known.net.transition_names(run)).collect())
    }

    /// What to say of the first work that the checker has rejected. It is not worth a wait for other turns.
    pub fn rejection(&self) -> Option<String> {
        self.rejection.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn reject(&self, method: Method, reason: &str) {
        let consequence = if self.certifies() { "no answer counts" } else { "that proof does not count" };
        locked(&self.rejection).get_or_insert_with(|| {
            format!(
                "THE CHECKER REJECTS WHAT {} FOUND: {reason}. This is a fault in unfold, so {consequence}; \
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
    pub fn new(ledger: Ledger, net: &Net) -> Self {
        let subject = ledger.certifies().then(|| ledger.subject(net).ok()).flatten();
        Self { ledger, subject, unconfirmed: Arc::default() }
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
        let Some(subject) = &self.subject else { return };
        let nets = &mut self.ledger.entries().nets;
        let Some((_, runs)) = nets.iter_mut().find(|(known, _)| Arc::ptr_eq(known, subject)) else { return };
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
