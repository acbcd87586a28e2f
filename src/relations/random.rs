//! Random runs that differ as much as can be, so that a few of them show most cells.
//!
//! If all choices are even, one process seldom gets far ahead of another, and processes that loop seldom come back to one
//! marking together. So each run shuns some transitions, and has one of several ways to choose among the others.

use std::collections::VecDeque;

use fastrand::Rng;

use super::observer::Observer;
use super::tables::{Relation, Tables};
use crate::hash::Map;
use crate::id::IdVec;
use crate::limits::{Limits, Stop, Unit};
use crate::net::{Net, TransitionId};

/// A run has so many firings for each transition, within these bounds.
const FIRINGS_PER_TRANSITION: usize = 4;
const FEWEST_FIRINGS: usize = 60;
const MOST_FIRINGS: usize = 100_000;
/// The runs end once so many in a row have shown nothing new.
const MOST_RUNS_IN_VAIN: usize = 48;
/// A run draws again up to so many times, if it has drawn a transition that it shuns.
const MOST_DRAWS: usize = 6;

/// Plays runs until they show nothing new.
pub(super) fn play(
    net: &Net,
    rng: &mut Rng,
    observer: &mut Observer,
    tables: &mut Tables,
    limits: &Limits,
) -> Result<(), Stop> {
    let mut in_vain = 0;
    while in_vain < MOST_RUNS_IN_VAIN && tables.open_count() > 0 {
        let open = tables.open_count();
        play_one(net, Chooser::new(net, rng.fork()), observer, tables, limits)?;
        in_vain = if tables.open_count() < open { 0 } else { in_vain + 1 };
    }
    Ok(())
}

fn play_one(
    net: &Net,
    mut chooser: Chooser,
    observer: &mut Observer,
    tables: &mut Tables,
    limits: &Limits,
) -> Result<(), Stop> {
    // The position in the run at which each hash of a marking was first seen.
    let mut first_seen = Map::from_iter([(0u64, 0)]);
    let mut hash = 0u64;
    // A loop is replayed before it counts, so a run gives only one.
    let mut seeks_loop = tables.open_in(Relation::Reveals) > 0;
    observer.restart(tables);
    for length in 1..=(FIRINGS_PER_TRANSITION * net.transitions().len()).clamp(FEWEST_FIRINGS, MOST_FIRINGS) {
        limits.check()?;
        let Some(chosen) = chooser.next(observer) else { break };
        observer.fire(chosen, tables);
        if seeks_loop {
            Unit::Lookup.charge(1);
            hash = hash.wrapping_add(net.transition(chosen).hash_of_changes());
            let start = *first_seen.entry(hash).or_insert(length);
            seeks_loop = start == length || !observer.take_loop(start, tables);
        }
    }
    observer.take_end(tables);
    Ok(())
}

#[derive(Clone, Copy)]
enum Policy {
    /// Takes the transition that was enabled last so many times in eight, and else draws one.
    Newest(u8),
    /// Takes the transition that has waited longest, which is fair, and soon comes round to a marking again.
    InTurn,
}

struct Chooser {
    rng: Rng,
    policy: Policy,
    is_shunned: IdVec<TransitionId, bool>,
    /// For [`Policy::InTurn`]: transitions as they were enabled, each with that position and whether to pass it over once.
    queue: VecDeque<(TransitionId, usize, bool)>,
}

impl Chooser {
    fn new(net: &Net, mut rng: Rng) -> Self {
        use Policy::{InTurn, Newest};
        let policy = [Newest(0), Newest(0), Newest(6), Newest(8), InTurn, InTurn][rng.usize(..6)];
        let eighths = [0, 1, 2, 4][rng.usize(..4)];
        let is_shunned = net.transition_ids().map(|_| rng.u8(..8) < eighths).collect();
        Self { rng, policy, is_shunned, queue: VecDeque::new() }
    }

    /// The transition to fire next, unless the run is dead.
    fn next(&mut self, observer: &Observer) -> Option<TransitionId> {
        let Policy::Newest(eighths) = self.policy else { return self.next_in_turn(observer) };
        let enabled = observer.enabled();
        let mut chosen = if self.rng.u8(..8) < eighths { *enabled.last()? } else { *self.rng.choice(enabled)? };
        for _ in 0..MOST_DRAWS {
            if self.is_shunned[chosen] {
                chosen = *self.rng.choice(enabled)?;
            }
        }
        Some(chosen)
    }

    fn next_in_turn(&mut self, observer: &Observer) -> Option<TransitionId> {
        for &id in observer.newly_enabled() {
            self.queue.extend(observer.waiting_since(id).map(|position| (id, position, self.is_shunned[id])));
        }
        loop {
            match self.queue.pop_front()? {
                (id, position, _) if observer.waiting_since(id) != Some(position) => {}
                (id, position, true) => self.queue.push_back((id, position, false)),
                (id, _, false) => return Some(id),
            }
        }
    }
}
