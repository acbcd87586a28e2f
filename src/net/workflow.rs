//! Where a workflow net starts and ends.

use std::borrow::Cow;

use super::{ArcKind, Marking, Net, PlaceId};

impl Net {
    /// The places that no transition fills.
    pub(crate) fn sources(&self) -> Vec<PlaceId> {
        self.places_without(|kind| kind == ArcKind::Produce)
    }

    /// The places that no transition needs a token on.
    pub(crate) fn sinks(&self) -> Vec<PlaceId> {
        self.places_without(|kind| matches!(kind, ArcKind::Consume | ArcKind::Read))
    }

    /// The final markings, or else one token on the only sink. If there is neither, the sinks.
    pub(crate) fn ends(&self) -> Result<Vec<Marking>, Vec<PlaceId>> {
        if !self.final_markings.is_empty() {
            return Ok(self.final_markings.clone());
        }
        match self.sinks()[..] {
            [only] => Ok(vec![self.marking_of([(only, 1)])]),
            ref sinks => Err(sinks.to_vec()),
        }
    }

    /// The net with one token on `source` as its initial marking, or as it is.
    pub(crate) fn starting_at(&self, source: Option<PlaceId>) -> Cow<'_, Self> {
        let mut net = Cow::Borrowed(self);
        if let Some(source) = source {
            net.to_mut().set_initial_marking([(source, 1)]);
        }
        net
    }

    pub(crate) fn has_tokens(&self) -> bool {
        self.own_places().any(|place| self.place(place).tokens > 0)
    }

    /// A place with no arcs at all is left out, unless the net has no arcs.
    fn places_without(&self, is_such: fn(ArcKind) -> bool) -> Vec<PlaceId> {
        if let Some(expansion) = self.expansion() {
            let drawn = expansion.drawn.places_without(is_such);
            return drawn.into_iter().flat_map(|place| expansion.places.of(place)).collect();
        }
        let mut has_arc = self.per_place(self.arc_count() == 0);
        let mut has_such_arc = self.per_place(false);
        for arc in self.transitions().flat_map(|(_, transition)| transition.arcs()) {
            has_arc[arc.place] = true;
            has_such_arc[arc.place] |= is_such(arc.kind);
        }
        self.place_ids().filter(|&place| has_arc[place] && !has_such_arc[place]).collect()
    }
}
