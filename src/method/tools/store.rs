//! Markings in a few bytes each, with the firing that first led to them. They are compared exactly.

use crate::hash::Map;
use crate::id::{Id, IdVec, Lists, id_type};
use crate::limits::Unit;
use crate::net::{Marking, Net, PlaceId, TransitionId};

id_type!(pub(crate) StateId);

/// The marked places in order, with their tokens.
pub(crate) type Sparse = Vec<(PlaceId, u64)>;

/// All the successors of a marking are stored in one go, so there is a limit on their marked places together.
const MOST_PLACES_IN_A_VISIT: usize = 4_000_000;

/// A table that grows needs three times its room at once. So many small ones stay within the memory limit.
const TABLES: usize = 64;

pub(crate) struct Store {
    packed: Lists<StateId, u8>,
    /// Different markings with one hash take consecutive keys.
    by_hash: Vec<Map<u64, StateId>>,
    keys: IdVec<PlaceId, u64>,
    arrivals: IdVec<StateId, Option<(StateId, TransitionId)>>,
    bytes: Vec<u8>,
}

pub(crate) fn sparse(marking: &Marking) -> Sparse {
    marking.marked().map(|place| (place, marking.tokens(place))).collect()
}

/// Whether so many successors, of so many marked places each, would take too long and too much room for one step.
pub(crate) fn is_too_wide(marked_places: usize, successors: usize) -> bool {
    marked_places * successors > MOST_PLACES_IN_A_VISIT
}

/// Calls `set` on the places that may differ between two markings.
pub(crate) fn change(from: &Sparse, to: &Sparse, mut set: impl FnMut(PlaceId, u64)) {
    let mut kept = to.iter().map(|&(place, _)| place).peekable();
    for &(place, _) in from {
        while kept.next_if(|&other| other < place).is_some() {}
        if kept.peek() != Some(&place) {
            set(place, 0);
        }
    }
    for &(place, tokens) in to {
        set(place, tokens);
    }
}

/// The marking that a search is at, in the form that its [`Store`] takes. The search keeps the same marking in full.
pub(crate) struct Cursor(pub Sparse);

impl Cursor {
    pub fn at_start(net: &Net) -> Self {
        Self(sparse(&net.initial_marking()))
    }

    /// Moves to `state`, and tells `set` the new tokens of each place that may have changed.
    pub fn go_to(&mut self, store: &Store, state: StateId, set: impl FnMut(PlaceId, u64)) {
        let next = store.unpack(state);
        change(&self.0, &next, set);
        self.0 = next;
    }
}

impl Store {
    /// A store whose first state is the initial marking.
    pub fn new(net: &Net) -> Self {
        let mut rng = fastrand::Rng::with_seed(0);
        let keys = net.place_ids().map(|_| rng.u64(..)).collect();
        let mut store = Self {
            packed: Lists::default(),
            by_hash: vec![Map::default(); TABLES],
            keys,
            arrivals: IdVec::default(),
            bytes: Vec::new(),
        };
        store.enter(&sparse(&net.initial_marking()), &[], None);
        store
    }

    pub fn len(&self) -> usize {
        self.arrivals.len()
    }

    /// The run by which `state` was first found.
    pub fn run_to(&self, state: StateId) -> Vec<TransitionId> {
        let mut run: Vec<_> = self.path(state).map(|(_, transition)| transition).collect();
        run.reverse();
        run
    }

    /// The run by which `state` was first found, backward, with the state before each firing.
    pub fn path(&self, state: StateId) -> impl Iterator<Item = (StateId, TransitionId)> {
        std::iter::successors(self.arrivals[state], |&(earlier, _)| self.arrivals[earlier])
    }

    /// The state of `current` after `changes`. If it is new, it is the last.
    pub fn enter(
        &mut self,
        current: &Sparse,
        changes: &[(PlaceId, i64)],
        arrival: Option<(StateId, TransitionId)>,
    ) -> StateId {
        let Self { keys, bytes, .. } = self;
        Unit::Marking.charge(1);
        Unit::Token.charge(current.len() + changes.len());
        let mut changes = changes.iter().peekable();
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
            let state = *self.by_hash[(hash >> 32) as usize % TABLES].entry(hash).or_insert_with(|| {
                self.packed.push(self.bytes.iter().copied());
                self.arrivals.push(arrival)
            });
            if self.packed[state] == self.bytes {
                return state;
            }
            hash = hash.wrapping_add(1);
        }
    }

    pub fn unpack(&self, state: StateId) -> Sparse {
        Unit::Marking.charge(1);
        Unit::Token.charge(self.packed[state].len());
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::NetBuilder;

    #[test]
    fn markings_that_share_a_hash_stay_apart() {
        let mut builder = NetBuilder::new("one place");
        let place = builder.place("p");
        let net = builder.build();
        let mut store = Store::new(&net);
        store.keys = net.per_place(0);
        let states = [1, 2, 1, 3].map(|tokens| store.enter(&vec![(place, tokens)], &[], None).index());
        assert_eq!(states, [1, 2, 1, 3]);
    }
}
