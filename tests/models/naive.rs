//! The firing rule and a state search, written with no thought for speed and no code from the library.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use petri_unfold::net::{ArcKind, Net, TransitionId};

pub type State = Vec<i64>;

const MOST_STATES: usize = 1500;

pub fn initial(net: &Net) -> State {
    net.places().map(|(_, place)| place.tokens.into()).collect()
}

pub fn fire(net: &Net, state: &State, transition: TransitionId) -> Option<State> {
    let mut next = state.clone();
    for arc in net.transition(transition).arcs() {
        let (place, weight) = (arc.place.index(), i64::from(arc.weight));
        match arc.kind {
            ArcKind::Consume | ArcKind::Read if state[place] < weight => return None,
            ArcKind::Inhibit if state[place] >= weight => return None,
            ArcKind::Consume => next[place] -= weight,
            ArcKind::Produce => next[place] += weight,
            _ => {}
        }
    }
    Some(next)
}

pub fn moves(net: &Net, state: &State) -> Vec<(TransitionId, State)> {
    net.transitions().filter_map(|(id, _)| Some((id, fire(net, state, id)?))).collect()
}

pub fn replay(net: &Net, run: &[TransitionId]) -> State {
    run.iter().fold(initial(net), |state, &transition| fire(net, &state, transition).expect("a witness fires"))
}

/// What can be reached from `start`, and whether that is all.
pub fn search<S: Ord + Clone>(start: S, next: impl Fn(&S) -> Vec<S>) -> (BTreeSet<S>, bool) {
    let (mut seen, mut queue) = (BTreeSet::from([start.clone()]), VecDeque::from([start]));
    while let Some(state) = queue.pop_front() {
        if seen.len() > MOST_STATES {
            return (seen, false);
        }
        queue.extend(next(&state).into_iter().filter(|state| seen.insert(state.clone())));
    }
    (seen, true)
}

/// The fewest moves to each state that at most `most` moves reach.
pub fn distances<S: Ord + Clone>(start: S, most: usize, next: impl Fn(&S) -> Vec<S>) -> BTreeMap<S, usize> {
    let mut distances = BTreeMap::new();
    let mut level = vec![start];
    for distance in 0..=most {
        level.retain(|state| *distances.entry(state.clone()).or_insert(distance) == distance);
        level = Vec::from_iter(BTreeSet::from_iter(level.iter().flat_map(&next)));
        if level.is_empty() {
            break;
        }
    }
    distances
}

pub fn reachable_from(net: &Net, start: State) -> (BTreeSet<State>, bool) {
    search(start, |state| moves(net, state).into_iter().map(|(_, next)| next).collect())
}

pub fn is_safe(state: &State) -> bool {
    state.iter().all(|&tokens| tokens <= 1)
}
