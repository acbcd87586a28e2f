//! Claims that something keeps happening. No single marking refutes one: it takes all that can follow a run.

use crate::claim::{Evidence, Formula, Lasso};
use crate::id::IdVec;
use crate::net::{Net, TransitionId};

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Recurrence {
    /// From every reachable marking, one that satisfies the formula can be reached.
    Home(Formula),
    /// From every reachable marking, every transition can still fire.
    Live,
    /// No run ends in an endless stretch of these transitions alone, which are called idle.
    NoLivelock(IdVec<TransitionId, bool>),
}

#[derive(Clone)]
pub(crate) enum Verdict {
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
    /// After this run, these transitions never fire.
    NotLive {
        run: Vec<TransitionId>,
        dead: Vec<TransitionId>,
    },
    Livelock(Lasso),
}

impl Counterexample {
    /// All that firing can confirm of it.
    pub(super) fn replays(&self, net: &Net, claim: &Recurrence) -> bool {
        match (self, claim) {
            (Self::NoWayHome(run), Recurrence::Home(home)) => net.replay(run).is_ok_and(|end| !home.holds(net, &end)),
            (Self::NotLive { run, dead }, Recurrence::Live) => {
                !dead.is_empty() && net.replay(run).is_ok_and(|end| dead.iter().all(|&id| !net.enables(&end, id)))
            }
            (Self::Livelock(lasso), Recurrence::NoLivelock(idle)) => {
                lasso.cycle.iter().all(|&id| idle[id]) && lasso.replays(net)
            }
            _ => false,
        }
    }
}
