//! The arcs of a format in which a repeated arc is the same arc.

use crate::hash::Map;
use crate::net::{ArcKind, NetBuilder, PlaceId, TransitionId};

/// Up to this many arcs, searching a transition's own list is quicker than hashing.
const MOST_ARCS_TO_SEARCH: usize = 32;

#[derive(Default)]
pub(super) struct ArcSet {
    /// The weights of the arcs that come after those.
    later: Map<(TransitionId, ArcKind, PlaceId), u32>,
}

impl ArcSet {
    /// Adds the arc to `builder`, unless it is there.
    pub fn add(
        &mut self,
        builder: &mut NetBuilder,
        transition: TransitionId,
        kind: ArcKind,
        place: PlaceId,
        weight: u32,
    ) -> Result<(), String> {
        let arcs = builder.so_far().transition(transition).arcs();
        let first = arcs.iter().take(MOST_ARCS_TO_SEARCH).find(|arc| (arc.kind, arc.place) == (kind, place));
        let mut earlier = first.map(|arc| arc.weight);
        if earlier.is_none() && arcs.len() >= MOST_ARCS_TO_SEARCH {
            earlier = self.later.insert((transition, kind, place), weight);
        }
        match earlier {
            None => builder.arc(transition, kind, place, weight),
            Some(earlier) if earlier == weight => {}
            Some(earlier) => return Err(format!("this arc is given twice, with the weights {earlier} and {weight}")),
        }
        Ok(())
    }
}
