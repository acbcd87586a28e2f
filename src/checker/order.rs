//! That an `a` fires before the first `b`, and between any two. A transition in both lists, which are in order, is a `b`.

use crate::net::{ArcKind, Net, NetBuilder, PlaceId, TransitionId};

pub(super) fn is_broken(run: &[TransitionId], a: &[TransitionId], b: &[TransitionId]) -> bool {
    let mut is_ready = false;
    for fired in run {
        let is_b = b.binary_search(fired).is_ok();
        if is_b && !is_ready {
            return true;
        }
        is_ready = !is_b && (is_ready || a.binary_search(fired).is_ok());
    }
    false
}

/// The net with three more places, and the one of them that a run marks if it breaks the order.
pub(super) fn monitored(net: &Net, a: &[TransitionId], b: &[TransitionId]) -> (Net, PlaceId) {
    let mut builder = NetBuilder::with_places_of(net);
    let [waiting, ready, alarm] = ["monitor"; 3].map(|name| builder.new_place(name));
    builder.mark(waiting, 1);
    for (id, transition) in net.transitions() {
        let moves = if b.binary_search(&id).is_ok() {
            [(ready, waiting), (waiting, alarm)]
        } else if a.binary_search(&id).is_ok() {
            [(waiting, ready), (ready, ready)]
        } else {
            builder.copy(transition);
            continue;
        };
        for (from, to) in moves {
            let copy = builder.copy(transition);
            builder.arc(copy, ArcKind::Consume, from, 1);
            builder.arc(copy, ArcKind::Produce, to, 1);
        }
    }
    (builder.build_as_named(), alarm)
}
