//! Claims that something keeps happening. No single marking refutes one: it takes all that can follow a run.

use std::sync::Arc;

use super::{GoalId, RecurrenceId, Targets, Topic};
use crate::claim::{Evidence, Formula, Lasso, Livelock};
use crate::net::{Net, TransitionId};

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Recurrence {
    /// From every reachable marking, one that satisfies the formula can be reached.
    Home(Formula),
    /// From every reachable marking, every transition can still fire.
    Live,
    NoLivelock(Livelock),
}

impl Recurrence {
    pub fn is_about_livelocks(&self) -> bool {
        matches!(self, Self::NoLivelock(_))
    }
}

#[derive(Clone)]
pub(crate) enum RecurrenceVerdict {
    Open,
    Holds(Evidence),
    Fails(Counterexample, Evidence),
    /// A deadlock or a dead transition has refuted it, or no claim waits for it any more.
    Withdrawn,
}

#[derive(Clone)]
pub(crate) enum Counterexample {
    /// After this run, no marking that satisfies the formula can be reached.
    NoWayHome(Vec<TransitionId>),
    /// After this run, these transitions never fire. They are in order, and have all the bindings of any.
    NotLive {
        run: Vec<TransitionId>,
        dead: Vec<TransitionId>,
    },
    Livelock(Lasso),
}

impl Counterexample {
    /// Whether firing on the net confirms the counterexample, as far as firing can.
    pub(crate) fn replays(&self, net: &Net, claim: &Recurrence) -> bool {
        match (self, claim) {
            (Self::NoWayHome(run), Recurrence::Home(home)) => net.replay(run).is_ok_and(|end| !home.holds(net, &end)),
            (Self::NotLive { run, dead }, Recurrence::Live) => {
                let is_whole = *dead == net.whole_transitions(|id| dead.binary_search(&id).is_ok());
                is_whole
                    && !dead.is_empty()
                    && net.replay(run).is_ok_and(|end| dead.iter().all(|&id| !net.enables(&end, id)))
            }
            (Self::Livelock(lasso), Recurrence::NoLivelock(livelock)) => livelock.is_shown_by(net, lasso),
            _ => false,
        }
    }
}

#[derive(Clone)]
pub(super) struct AskedRecurrence {
    pub claim: Arc<Recurrence>,
    /// The dead markings that refute it, or the claim that it is a part of.
    pub stuck: GoalId,
    pub verdict: RecurrenceVerdict,
}

impl Targets {
    /// Also asks for what would refute `claim` more easily: the dead markings `stuck`, and for liveness a
    /// dead transition.
    pub fn ask_recurrence(&mut self, net: &Net, claim: Recurrence, stuck: &Formula) -> RecurrenceId {
        let stuck = self.ask(stuck);
        if claim == Recurrence::Live {
            self.transitions.ask(net);
        }
        self.recurrences.push(AskedRecurrence { claim: Arc::new(claim), stuck, verdict: RecurrenceVerdict::Open })
    }

    pub fn withdraw_recurrence(&mut self, id: RecurrenceId) {
        self.close(id, RecurrenceVerdict::Withdrawn);
    }

    pub fn awaits_recurrences(&self) -> bool {
        self.recurrences.ids().any(|id| self.is_recurrence_open(id))
    }

    /// Whether a recurrence that passes `test` is open.
    pub fn awaits_recurrence(&self, test: fn(&Recurrence) -> bool) -> bool {
        self.open_recurrences().iter().any(|(_, claim)| test(claim))
    }

    pub fn open_recurrences(&self) -> Vec<(RecurrenceId, Arc<Recurrence>)> {
        let open = self.recurrences.iter().filter(|&(id, _)| self.is_recurrence_open(id));
        open.map(|(id, asked)| (id, Arc::clone(&asked.claim))).collect()
    }

    pub fn open_recurrence_ids(&self) -> Vec<RecurrenceId> {
        self.recurrences.ids().filter(|&id| self.is_recurrence_open(id)).collect()
    }

    pub fn is_recurrence_open(&self, id: RecurrenceId) -> bool {
        matches!(self.verdict(id), RecurrenceVerdict::Open)
    }

    pub fn recurrence(&self, id: RecurrenceId) -> &Recurrence {
        &self.recurrences[id].claim
    }

    pub fn verdict(&self, id: RecurrenceId) -> &RecurrenceVerdict {
        &self.recurrences[id].verdict
    }

    pub fn stuck_goal(&self, id: RecurrenceId) -> GoalId {
        self.recurrences[id].stuck
    }

    pub fn prove(&mut self, id: RecurrenceId, evidence: Evidence) {
        if self.counts(Some(Topic::Recurrence(id)), &evidence) {
            self.close(id, RecurrenceVerdict::Holds(evidence));
        }
    }

    /// Takes `counterexample` if it replays on `net`.
    pub fn refute(&mut self, net: &Net, id: RecurrenceId, counterexample: Counterexample, evidence: Evidence) {
        if counterexample.replays(net, self.recurrence(id)) {
            self.close(id, RecurrenceVerdict::Fails(counterexample, evidence));
        }
    }

    pub(super) fn withdraw_refuted(&mut self, is_refuted: impl Fn(&AskedRecurrence) -> bool) {
        for id in self.recurrences.ids() {
            if is_refuted(&self.recurrences[id]) {
                self.close(id, RecurrenceVerdict::Withdrawn);
            }
        }
    }

    pub(super) fn close(&mut self, id: RecurrenceId, verdict: RecurrenceVerdict) {
        if !self.is_recurrence_open(id) {
            return;
        }
        let claim = Arc::clone(&self.recurrences[id].claim);
        // The absence of a livelock says nothing of deadlocks.
        if !matches!((&*claim, &verdict), (Recurrence::NoLivelock(_), RecurrenceVerdict::Holds(_))) {
            self.withdraw(self.recurrences[id].stuck);
        }
        if *claim == Recurrence::Live {
            self.transitions.withdraw();
        }
        self.recurrences[id].verdict = verdict;
    }
}
