//! The reachable markings of any net, breadth first. Markings are compared exactly.

use crate::hash::Map;
use crate::id::{Id, IdVec, Lists, id_type};
use crate::net::{ArcKind, Game, Net, PlaceId, TransitionId};
use crate::words::counted;

id_type!(pub(super) StateId);

/// The search gives up here.
const MOST_STATES: usize = 50_000_000;
/// Once the net is known to be unbounded, only witnesses can be found, so it gives up sooner.
const MOST_STATES_IF_UNBOUNDED: usize = 200_000;

/// The marked places in order, with their tokens.
type Sparse = Vec<(PlaceId, u64)>;

pub(super) struct StateSpace {
    /// At the marking that was last visited.
    pub game: Game,
    /// The markings that the last visit led to.
    pub successors: Vec<StateId>,
    packed: Lists<StateId, u8>,
    /// Different markings with one hash take consecutive keys.
    by_hash: Map<u64, StateId>,
    keys: IdVec<PlaceId, u64>,
    arrivals: IdVec<StateId, Option<(StateId, TransitionId)>>,
    visited: usize,
    current: Sparse,
    bytes: Vec<u8>,
    is_monotone: bool,
    is_unbounded: bool,
}

impl StateSpace {
    pub fn new(net: &Net) -> Self {
        let mut rng = fastrand::Rng::with_seed(0);
        let game = Game::new(net);
        let mut space = Self {
            current: game.marking().marked().map(|place| (place, game.marking().tokens(place))).collect(),
            game,
            successors: Vec::new(),
            packed: Lists::default(),
            by_hash: Map::default(),
            keys: net.place_ids().map(|_| rng.u64(..)).collect(),
            arrivals: IdVec::default(),
            visited: 0,
            bytes: Vec::new(),
            is_monotone: net.transitions().all(|(_, transition)| transition.arcs_of(ArcKind::Inhibit).next().is_none()),
            is_unbounded: false,
        };
        space.enter(None);
        space
    }

    pub fn len(&self) -> usize {
        self.arrivals.len()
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
        let next = self.unpack(state);
        for &(place, _) in &self.current {
            if next.binary_search_by_key(&place, |&(place, _)| place).is_err() {
                self.game.set(place, 0);
            }
        }
        for &(place, tokens) in next.iter() {
            self.game.set(place, tokens);
        }
        self.current = next;
        if self.visited.is_multiple_of(1024) && self.visited <= MOST_STATES_IF_UNBOUNDED {
            self.is_unbounded |= self.is_monotone && !self.game.is_safe() && self.covers_an_ancestor(state);
        }
        self.successors.clear();
        for at in 0..self.game.enabled().len() {
            let successor = self.enter(Some((state, self.game.enabled()[at])));
            self.successors.push(successor);
        }
        Some(state)
    }

    /// A shortest run to `state`.
    pub fn run_to(&self, state: StateId) -> Vec<TransitionId> {
        let mut run: Vec<_> = self.path(state).map(|(_, transition)| transition).collect();
        run.reverse();
        run
    }

    fn path(&self, state: StateId) -> impl Iterator<Item = (StateId, TransitionId)> {
        std::iter::successors(self.arrivals[state], |&(earlier, _)| self.arrivals[earlier])
    }

    fn covers_an_ancestor(&self, state: StateId) -> bool {
        let covers =
            |earlier| self.unpack(earlier).iter().all(|&(place, tokens)| self.game.marking().tokens(place) >= tokens);
        self.path(state).take(4096).any(|(earlier, _)| covers(earlier))
    }

    /// The state that the current marking becomes by `arrival`'s transition.
    fn enter(&mut self, arrival: Option<(StateId, TransitionId)>) -> StateId {
        let Self { game, current, keys, bytes, .. } = self;
        let mut changes = arrival.map_or(&[][..], |(_, transition)| game.changes(transition)).iter().peekable();
        let mut hash = 0u64;
        let mut previous = 0;
        bytes.clear();
        let mut put = |place: PlaceId, tokens: u64| {
            if tokens > 0 {
                hash = hash.wrapping_add(keys[place].wrapping_mul(tokens));
                let gap = (place.index() - std::mem::replace(&mut previous, place.index())) as u64;
                pack(2 * gap + u64::from(tokens > 1), bytes);
                if tokens > 1 {
                    pack(tokens, bytes);
                }
            }
        };
        for &(place, tokens) in current.iter() {
            while let Some(&(new, change)) = changes.next_if(|&&(changed, _)| changed < place) {
                put(new, change as u64);
            }
            let change = changes.next_if(|&&(changed, _)| changed == place).map_or(0, |&(_, change)| change);
            put(place, tokens.saturating_add_signed(change));
        }
        for &(new, change) in changes {
            put(new, change as u64);
        }
        loop {
            let state = *self.by_hash.entry(hash).or_insert_with(|| {
                self.packed.push(self.bytes.iter().copied());
                self.arrivals.push(arrival)
            });
            if self.packed[state] == self.bytes {
                return state;
            }
            hash = hash.wrapping_add(1);
        }
    }

    fn unpack(&self, state: StateId) -> Sparse {
        let numbers = self.packed[state].split_inclusive(|&byte| byte < 0x80);
        let mut numbers =
            numbers.map(|digits| digits.iter().rfold(0, |high, &digit| high << 7 | u64::from(digit & 0x7f)));
        let mut place = 0;
        let next = || {
            let head = numbers.next()?;
            place += head as usize / 2;
            Some((PlaceId::new(place), if head % 2 == 1 { numbers.next()? } else { 1 }))
        };
        std::iter::from_fn(next).collect()
    }
}

/// Seven bits to a byte, lowest first.
#[inline]
fn pack(mut number: u64, bytes: &mut Vec<u8>) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}
