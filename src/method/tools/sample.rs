//! A guess at how full each place gets. It proves nothing.

use crate::id::IdVec;
use crate::net::{Game, Net, PlaceId};

const STEPS: usize = 2_000;

/// The most tokens that a firing of one seeded random run leaves on each place that it changes.
pub(crate) fn most_tokens_in_a_run(net: &Net) -> IdVec<PlaceId, u64> {
    let mut most = net.per_place(0);
    let mut game = Game::new(net);
    let mut rng = fastrand::Rng::with_seed(0);
    for _ in 0..STEPS {
        let Some(fired) = game.fire_any(&mut rng) else { break };
        for &(place, _) in game.changes(fired) {
            most[place] = game.marking().tokens(place).max(most[place]);
        }
    }
    most
}
