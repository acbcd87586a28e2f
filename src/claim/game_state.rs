//! Formulas can be read off the fast token game, which knows what is enabled.

use super::formula::State;
use crate::net::{Game, Marking, Net, TransitionId};

impl State for Game {
    fn marking(&self) -> &Marking {
        Game::marking(self)
    }

    fn enables(&self, _: &Net, transition: TransitionId) -> bool {
        Game::enables(self, transition)
    }

    fn is_dead(&self, _: &Net) -> bool {
        self.enabled().is_empty()
    }

    fn is_safe(&self) -> bool {
        Game::is_safe(self)
    }
}
