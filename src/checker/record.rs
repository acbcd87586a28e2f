//! The goals that one proof has been confirmed to prove. Only the checker can add to them.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::failure::Failure;
use super::subject::Subject;
use crate::claim::temporal::Temporal;
use crate::claim::{Formula, Livelock};
use crate::id::IdSet;
use crate::net::{Net, TransitionId};

/// What a proof can be asked to show of a net.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    /// No reachable marking satisfies the formula.
    Never(Formula),
    /// None of these transitions is ever enabled.
    Dead(Vec<TransitionId>),
    /// The reachable markings are finitely many.
    Bounded,
    /// Every transition is enabled at some reachable marking.
    Fires,
    NoLivelock(Livelock),
    /// From every reachable marking, one that satisfies the formula can be reached.
    Home(Formula),
    /// From every reachable marking, every transition can still fire.
    Live,
    Temporal(Arc<Temporal>),
}

/// A goal, and the net that it is about.
pub(crate) type Premise = (Arc<Subject>, Goal);

/// Succeeds if a proof shows the goal of the net.
pub(super) type Prove<'a> = dyn FnMut(&Arc<Subject>, &Goal) -> Result<(), Failure> + 'a;

impl Goal {
    pub const SAFE: Self = Self::Never(Formula::Overfull);

    /// The goal that no run ends in an endless stretch of these transitions alone.
    pub fn stop(net: &Net, transitions: &[TransitionId]) -> Self {
        let mut idle = net.per_transition(false);
        transitions.iter().for_each(|&transition| idle[transition] = true);
        Self::NoLivelock(Livelock::of(idle))
    }
}

pub(crate) struct Record {
    pub subject: Arc<Subject>,
    shown: Mutex<Shown>,
}

struct Shown {
    goals: Vec<Goal>,
    dead: IdSet<TransitionId>,
}

impl Record {
    pub(super) fn new(subject: &Arc<Subject>) -> Self {
        Self { subject: Arc::clone(subject), shown: Mutex::new(Shown { goals: Vec::new(), dead: IdSet::empty() }) }
    }

    pub(super) fn add(&self, goal: &Goal) {
        let mut shown = self.shown();
        match goal {
            Goal::Dead(transitions) => transitions.iter().for_each(|&transition| shown.dead.set(transition, true)),
            _ => shown.goals.push(goal.clone()),
        }
    }

    /// Whether `goal` has been confirmed of `subject`.
    pub fn shows(&self, subject: &Subject, goal: &Goal) -> bool {
        let Shown { goals, dead } = &*self.shown();
        let is_shown = match goal {
            Goal::Dead(transitions) => {
                transitions.iter().all(|&transition| dead.contains(transition))
                    || goals.contains(&Goal::Never(Formula::any_enabled(transitions)))
            }
            Goal::Bounded => goals.contains(goal) || goals.contains(&Goal::SAFE),
            _ => goals.contains(goal),
        };
        is_shown && self.subject.is_like(&subject.net)
    }

    fn shown(&self) -> MutexGuard<'_, Shown> {
        self.shown.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
