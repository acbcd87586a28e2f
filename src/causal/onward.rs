//! Going on with a run, so that the future of its last firing can be seen.

use crate::hash::Map;
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::net::{Game, Net, TransitionId};

/// Unless a length is asked for, a run goes on for at most so many firings.
const MOST_FIRINGS: usize = 10_000;

/// Why a run ends where it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    Dead,
    /// A caused firing has come back to the marking after an earlier one.
    Repeats,
    Length,
}

/// Adds `length` firings to `run`, which must be able to fire. With no length, it stops early once a marking repeats.
///
/// The choices are random, but a transition that needs a token which the run's last firing has led to comes before others.
pub(crate) fn go_on(
    net: &Net,
    run: &mut Vec<TransitionId>,
    length: Option<usize>,
    seed: u64,
    limits: &Limits,
) -> Result<End, Stop> {
    let mut game = Game::new(net);
    for &transition in run.iter() {
        game.fire(transition);
    }
    let mut is_caused = net.per_place(false);
    for place in run.last().into_iter().flat_map(|&last| net.transition(last).postset()) {
        is_caused[place] = true;
    }
    let mut rng = fastrand::Rng::with_seed(seed);
    // The hash of a marking is the sum of its tokens' keys.
    let keys: IdVec<_, _> = net.place_ids().map(|_| rng.u64(..)).collect();
    let mut hash = 0u64;
    let mut seen = Map::from_iter([(hash, run.len())]);
    for _ in 0..length.unwrap_or(MOST_FIRINGS) {
        limits.check()?;
        let follows = |transition: &&TransitionId| net.transition(**transition).preset().any(|place| is_caused[place]);
        let caused = rng.choice(Vec::from_iter(game.enabled().iter().filter(follows)));
        let Some(&next) = caused.or_else(|| rng.choice(game.enabled())) else { return Ok(End::Dead) };
        let is_in_future = caused.is_some();
        game.fire(*run.push_mut(next));
        for (place, change) in net.transition(next).changes() {
            hash = hash.wrapping_add(keys[place].wrapping_mul(change as u64));
            let had_caused_tokens = is_caused[place] && game.marking().tokens(place) > change.max(0) as u64;
            is_caused[place] = had_caused_tokens || is_in_future && change > 0;
        }
        if is_in_future
            && length.is_none()
            && let Some(earlier) = seen.insert(hash, run.len())
            && net.replay(&run[..earlier]).is_ok_and(|marking| marking == *game.marking())
        {
            return Ok(End::Repeats);
        }
    }
    Ok(if game.enabled().is_empty() { End::Dead } else { End::Length })
}
