//! The states of an STG that does little at once, by their codes.
//!
//! Its prefix is a few long chains. The solver must compare each link with each other, where a list sorts them at once.

use std::collections::BTreeSet;

use crate::claim::{CodedPrefix, Formula};
use crate::hash::Map;
use crate::limits::{Limits, Stop};
use crate::net::{Game, Net, PlaceId, TransitionId};

/// The list is given up at so many states for each event of the prefix, or at so many numbers in all.
const MOST_STATES_PER_EVENT: usize = 16;
const MOST_NUMBERS: usize = 2_000_000;

/// A bit for each signal, which is set while it differs from its first value.
type Code = Vec<u64>;

/// Every reachable marking with each code that it can have.
pub(super) struct States {
    by_code: Map<Code, BTreeSet<Vec<PlaceId>>>,
    pub count: usize,
}

/// The token game of a safe STG, with its code.
struct Walk<'a> {
    stg: &'a Net,
    game: Game,
    marked: BTreeSet<PlaceId>,
    code: Code,
}

impl States {
    /// Lists the STG's states, unless there are too many.
    pub fn of(
        CodedPrefix { net: stg, prefix, initial, .. }: CodedPrefix,
        limits: &Limits,
    ) -> Result<Option<Self>, Stop> {
        let marked = stg.initial_marking().marked().collect();
        let mut walk = Walk { stg, game: Game::new(stg), marked, code: vec![0; initial.len().div_ceil(64)] };
        let mut states = Self { by_code: Map::default(), count: 0 };
        states.add(&walk);
        // For each state on the way here, the firing that led to it and those that are left to try from it.
        let mut path = vec![(None, walk.game.enabled().to_vec())];
        let mut numbers = 0;
        while let Some((arrival, untried)) = path.last_mut() {
            limits.check()?;
            let Some(next) = untried.pop() else {
                arrival.iter().for_each(|&fired| walk.unfire(fired));
                path.pop();
                continue;
            };
            walk.fire(next);
            numbers += walk.marked.len() + walk.code.len();
            if numbers > MOST_NUMBERS || states.count > MOST_STATES_PER_EVENT * prefix.size().events {
                return Ok(None);
            }
            let untried = if states.add(&walk) { walk.game.enabled().to_vec() } else { Vec::new() };
            path.push((Some(next), untried));
        }
        Ok(Some(states))
    }

    /// Says whether the state is new.
    fn add(&mut self, walk: &Walk) -> bool {
        let is_new = self.by_code.entry(walk.code.clone()).or_default().insert(walk.marked.iter().copied().collect());
        self.count += usize::from(is_new);
        is_new
    }

    /// Whether `formula`, which is about places alone, holds of one marking and not of another with the same code.
    pub fn tells_apart(&self, stg: &Net, formula: &Formula, limits: &Limits) -> Result<bool, Stop> {
        let mut marking = stg.marking_of([]);
        for markings in self.by_code.values().filter(|markings| markings.len() > 1) {
            let mut first = None;
            for marked in markings {
                limits.check()?;
                marked.iter().for_each(|&place| marking.set(place, 1));
                let holds = formula.holds(stg, &marking);
                marked.iter().for_each(|&place| marking.set(place, 0));
                if *first.get_or_insert(holds) != holds {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}

impl Walk<'_> {
    fn fire(&mut self, transition: TransitionId) {
        self.game.fire(transition);
        self.follow(transition);
    }

    fn unfire(&mut self, transition: TransitionId) {
        self.game.unfire(transition);
        self.follow(transition);
    }

    /// Fires `transition`, or undoes its firing: in a safe net, each flips the same places and the same signal.
    fn follow(&mut self, transition: TransitionId) {
        for &(place, _) in self.game.changes(transition) {
            if !self.marked.remove(&place) {
                self.marked.insert(place);
            }
        }
        if let Some(edge) = self.stg.transition(transition).edge {
            self.code[edge.signal.index() / 64] ^= 1 << (edge.signal.index() % 64);
        }
    }
}
