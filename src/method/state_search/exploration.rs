//! The reachability graph for its own sake, breadth first, up to a limit.

use super::state_space::StateSpace;
use crate::id::{Id, Lists};
use crate::limits::{Limits, Stop};
use crate::method::tools::{Sparse, StateId};
use crate::net::{Net, TransitionId};
use crate::setting::MAX_MARKINGS;
use crate::words::counted;

/// The limits where none is asked for. Storing a successor takes a step for each of its marked places.
const MOST_MARKINGS: usize = 1_000_000;
const MOST_STEPS: usize = 500_000_000;

/// The markings are numbered by their distance from the initial one. The first ones are *explored*: all their firings are
/// known. The others are *open*.
pub(crate) struct Exploration {
    space: StateSpace,
    markings: usize,
    explored: usize,
    /// For each explored marking, in the order of the transitions.
    firings: Lists<StateId, (TransitionId, StateId)>,
    /// Why some markings are open.
    pub ending: Option<Unexplored>,
}

#[derive(Clone, Copy)]
pub(crate) enum Unexplored {
    /// The net has more markings than this limit.
    Many(usize),
    /// The markings have too many tokens and firings to go on.
    Wide,
    Unbounded,
    Stopped(Stop),
}

impl std::fmt::Display for Unexplored {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Many(most) => {
                write!(f, "stopped at the limit of {}, which {MAX_MARKINGS} sets", counted(most, "marking"))
            }
            Self::Wide => write!(f, "stopped at the limit on the size of the markings and their successors"),
            Self::Unbounded => {
                write!(f, "the net is unbounded, so its graph is infinite; {MAX_MARKINGS} sets how far to go")
            }
            Self::Stopped(stop) => stop.fmt(f),
        }
    }
}

impl Exploration {
    /// Explores the markings of `net`. With `most_markings`, it goes on to that many even on a wide or unbounded net.
    pub fn of(net: &Net, most_markings: Option<usize>, limits: &Limits) -> Self {
        let most = most_markings.unwrap_or(MOST_MARKINGS);
        let mut space = StateSpace::new(net);
        let mut firings = Lists::default();
        let (mut explored, mut steps) = (0, 0);
        let ending = loop {
            if space.visit().is_none() {
                break None;
            } else if space.is_too_wide {
                break Some(Unexplored::Wide);
            } else if space.len() > most {
                break Some(Unexplored::Many(most));
            }
            let mut own: Vec<_> = space.game.enabled().iter().copied().zip(space.successors.iter().copied()).collect();
            own.sort_unstable();
            steps += own.len() * space.marked_places();
            firings.push(own);
            explored += 1;
            if explored == space.len() {
                break None;
            } else if most_markings.is_none() && space.is_unbounded {
                break Some(Unexplored::Unbounded);
            } else if most_markings.is_none() && steps > MOST_STEPS {
                break Some(Unexplored::Wide);
            } else if let Err(stop) = limits.check() {
                break Some(Unexplored::Stopped(stop));
            }
            if explored.is_multiple_of(4096) {
                limits.progress(|| format!("exploring: {}", counted(space.len(), "marking")));
            }
        };
        let ending = ending
            .map(|ending| if space.is_unbounded && most_markings.is_none() { Unexplored::Unbounded } else { ending });
        Self { markings: space.len().min(most), space, explored, firings, ending }
    }

    pub fn markings(&self) -> impl ExactSizeIterator<Item = StateId> + Clone + use<> {
        (0..self.markings).map(StateId::new)
    }

    pub fn is_open(&self, state: StateId) -> bool {
        state.index() >= self.explored
    }

    pub fn is_dead(&self, state: StateId) -> bool {
        !self.is_open(state) && self.firings[state].is_empty()
    }

    /// The firings from `state`, each with the marking that it leads to. None are known for an open marking.
    pub fn firings_from(&self, state: StateId) -> &[(TransitionId, StateId)] {
        if self.is_open(state) { &[] } else { &self.firings[state] }
    }

    pub fn firings(&self) -> impl Iterator<Item = (StateId, TransitionId, StateId)> {
        self.markings().flat_map(|from| self.firings_from(from).iter().map(move |&(fired, to)| (from, fired, to)))
    }

    pub fn tokens(&self, state: StateId) -> Sparse {
        self.space.marking(state)
    }

    /// A shortest run to `state`.
    pub fn run_to(&self, state: StateId) -> Vec<TransitionId> {
        self.space.run_to(state)
    }
}
