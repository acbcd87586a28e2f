//! The reachable markings of any net, breadth first.

use crate::id::Id;
use crate::method::tools::{Cursor, Sparse, StateId, Store, is_too_wide};
use crate::net::{Game, Net, PlaceId, TransitionId, covers};
use crate::words::counted;

/// The search gives up here.
const MOST_STATES: usize = 50_000_000;
/// Once the net is known to be unbounded, only witnesses can be found, so the search gives up at so many markings.
const MOST_STATES_IF_UNBOUNDED: usize = 200_000;

pub(super) struct StateSpace {
    /// The token game, at the marking that was last visited.
    pub game: Game,
    /// The markings that the last visit led to.
    pub successors: Vec<StateId>,
    store: Store,
    visited: usize,
    current: Cursor,

    /// The places that inhibit.
    inhibiting: Vec<PlaceId>,
    pub is_unbounded: bool,
    /// The last marking had too many successors to store.
    pub is_too_wide: bool,
}

impl StateSpace {
    pub fn new(net: &Net) -> Self {
        Self {
            current: Cursor::at_start(net),
            game: Game::new(net),
            successors: Vec::new(),
            store: Store::new(net),
            visited: 0,
            inhibiting: net.inhibiting_places(),
            is_unbounded: false,
            is_too_wide: false,
        }
    }

    pub fn len(&self) -> usize {
        self.store.len()
    }

    pub fn unvisited(&self) -> usize {
        self.len() - self.visited
    }

    /// Why the search should not go on, if it should not.
    pub fn obstacle(&self) -> Option<String> {
        if self.is_too_wide {
            return Some("found a marking with too many successors".into());
        }
        if self.is_unbounded && self.len() > MOST_STATES_IF_UNBOUNDED {
            return Some("found that the net is unbounded".into());
        }
        (self.len() > MOST_STATES).then(|| format!("gave up after {}", counted(MOST_STATES, "marking")))
    }

    /// Moves the game to the next marking, and finds its successors. Gives none once all are visited.
    pub fn visit(&mut self) -> Option<StateId> {
        let state = (self.visited < self.len()).then(|| StateId::new(self.visited))?;
        self.visited += 1;
        self.current.go_to(&self.store, state, |place, tokens| self.game.set(place, tokens));
        if self.visited.is_multiple_of(1024) && self.visited <= MOST_STATES_IF_UNBOUNDED {
            self.is_unbounded |= !self.game.is_safe() && self.covers_an_ancestor(state);
        }
        self.successors.clear();
        self.is_too_wide = is_too_wide(self.current.0.len(), self.game.enabled().len());
        for &transition in self.game.enabled().iter().filter(|_| !self.is_too_wide) {
            self.successors.push(self.store.enter(
                &self.current.0,
                self.game.changes(transition),
                Some((state, transition)),
            ));
        }
        Some(state)
    }

    pub fn markings(&self) -> impl Iterator<Item = Sparse> {
        (0..self.len()).map(|state| self.marking(StateId::new(state)))
    }

    pub fn marking(&self, state: StateId) -> Sparse {
        self.store.unpack(state)
    }

    /// How many places are marked in the marking that was last visited.
    pub fn marked_places(&self) -> usize {
        self.current.0.len()
    }

    /// A shortest run to `state`.
    pub fn run_to(&self, state: StateId) -> Vec<TransitionId> {
        self.store.run_to(state)
    }

    fn covers_an_ancestor(&self, state: StateId) -> bool {
        let mut ancestors = self.store.path(state).take(4096);
        ancestors.any(|(earlier, _)| covers(&self.current.0, &self.store.unpack(earlier), &self.inhibiting))
    }
}
