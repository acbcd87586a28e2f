//! The reachable markings of any net, breadth first.

use super::store::{Sparse, StateId, Store, change, sparse};
use crate::id::Id;
use crate::net::{ArcKind, Game, Net, TransitionId};
use crate::words::counted;

/// The search gives up here.
const MOST_STATES: usize = 50_000_000;
/// Once the net is known to be unbounded, only witnesses can be found, so it gives up sooner.
const MOST_STATES_IF_UNBOUNDED: usize = 200_000;

pub(super) struct StateSpace {
    /// At the marking that was last visited.
    pub game: Game,
    /// The markings that the last visit led to.
    pub successors: Vec<StateId>,
    store: Store,
    visited: usize,
    current: Sparse,

    is_monotone: bool,
    is_unbounded: bool,
}

impl StateSpace {
    pub fn new(net: &Net) -> Self {
        let game = Game::new(net);
        Self {
            current: sparse(game.marking()),
            game,
            successors: Vec::new(),
            store: Store::new(net),
            visited: 0,
            is_monotone: net.transitions().all(|(_, transition)| transition.arcs_of(ArcKind::Inhibit).next().is_none()),
            is_unbounded: false,
        }
    }

    pub fn len(&self) -> usize {
        self.store.len()
    }

    /// Why the search should not go on, if it should not.
    pub fn obstacle(&self) -> Option<String> {
        if self.is_unbounded && self.len() > MOST_STATES_IF_UNBOUNDED {
            return Some("found that the net is unbounded".into());
        }
        (self.len() > MOST_STATES).then(|| format!("gave up after {}", counted(MOST_STATES, "marking")))
    }

    /// Moves the game to the next marking, and finds its successors. Gives none once all are visited.
    pub fn visit(&mut self) -> Option<StateId> {
        let state = (self.visited < self.len()).then(|| StateId::new(self.visited))?;
        self.visited += 1;
        let next = self.store.unpack(state);
        change(&self.current, &next, |place, tokens| self.game.set(place, tokens));
        self.current = next;
        if self.visited.is_multiple_of(1024) && self.visited <= MOST_STATES_IF_UNBOUNDED {
            self.is_unbounded |= self.is_monotone && !self.game.is_safe() && self.covers_an_ancestor(state);
        }
        self.successors.clear();
        for &transition in self.game.enabled() {
            self.successors.push(self.store.enter(
                &self.current,
                self.game.changes(transition),
                Some((state, transition)),
            ));
        }
        Some(state)
    }

    /// A shortest run to `state`.
    pub fn run_to(&self, state: StateId) -> Vec<TransitionId> {
        self.store.run_to(state)
    }

    fn covers_an_ancestor(&self, state: StateId) -> bool {
        let covers = |earlier| {
            self.store.unpack(earlier).iter().all(|&(place, tokens)| self.game.marking().tokens(place) >= tokens)
        };
        self.store.path(state).take(4096).any(|(earlier, _)| covers(earlier))
    }
}
