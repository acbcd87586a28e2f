//! Questions about the order of firings, turned into whether one place of a larger net can be marked.
//!
//! A monitor has one token, which never blocks a transition until it reaches the alarm place.

use super::formula::Formula;
use crate::id::IdVec;
use crate::net::{ArcKind, Net, NetBuilder, PlaceId, TransitionId};

pub(super) struct Monitor {
    /// That the token has reached the alarm place.
    pub alarm: Formula,
    origins: IdVec<TransitionId, TransitionId>,
}

impl Monitor {
    /// The alarm is raised by a `b` with no `a` since the last `b`. A transition in both lists is a `b`.
    pub fn order(net: &Net, a: &[TransitionId], b: &[TransitionId]) -> (Self, Net) {
        let (waiting, ready, alarm) = (0, 1, 2);
        Self::new(net, 3, |transition| match (a.binary_search(&transition), b.binary_search(&transition)) {
            (_, Ok(_)) => vec![(ready, waiting), (waiting, alarm)],
            (Ok(_), _) => vec![(waiting, ready), (ready, ready)],
            _ => vec![],
        })
    }

    /// The alarm is raised when one of `watched` fires for the `count`th time.
    pub fn counter(net: &Net, watched: &[TransitionId], count: usize) -> (Self, Net) {
        Self::new(net, count + 1, |transition| match watched.binary_search(&transition) {
            Ok(_) => (0..count).map(|state| (state, state + 1)).collect(),
            Err(_) => vec![],
        })
    }

    /// `moves` gives the changes of state that a transition makes. The token starts in the first
    /// state, and the last is the alarm.
    fn new(net: &Net, states: usize, moves: impl Fn(TransitionId) -> Vec<(usize, usize)>) -> (Self, Net) {
        let mut builder = NetBuilder::with_places_of(net);
        let states: Vec<PlaceId> = (0..states).map(|state| builder.new_place(format!("monitor {state}"))).collect();
        builder.mark(states[0], 1);
        let mut origins = IdVec::default();
        for (id, transition) in net.transitions() {
            let moves = moves(id);
            for at in 0..moves.len().max(1) {
                let copy = builder.copy(transition);
                origins.push(id);
                if let Some(&(from, to)) = moves.get(at) {
                    builder.arc(copy, ArcKind::Consume, states[from], 1);
                    builder.arc(copy, ArcKind::Produce, states[to], 1);
                }
            }
        }
        (Self { alarm: Formula::Marked(states[states.len() - 1]), origins }, builder.build_as_named())
    }

    /// The run of the user's net that a run of the monitored net stands for.
    pub fn project(&self, run: &[TransitionId]) -> Vec<TransitionId> {
        run.iter().map(|&transition| self.origins[transition]).collect()
    }
}

/// Whether some `b` in `run` has no `a` between it and the `b` or the start before it.
pub(super) fn breaks_order(run: &[TransitionId], a: &[TransitionId], b: &[TransitionId]) -> bool {
    let mut stretches = run.split(|transition| b.binary_search(transition).is_ok());
    stretches.next_back();
    stretches.any(|stretch| !stretch.iter().any(|transition| a.binary_search(transition).is_ok()))
}
