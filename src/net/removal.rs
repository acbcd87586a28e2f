//! A net without some of its transitions.

use std::sync::Arc;

use super::expansion::{Bindings, Expansion, Members};
use super::{ArcKey, Coordinates, Net, TransitionId};
use crate::hash::Map;
use crate::id::IdVec;

/// The id that each transition has once the others are gone.
struct Renumbering(IdVec<TransitionId, Option<TransitionId>>);

impl Renumbering {
    fn new(is_kept: impl Iterator<Item = bool>) -> Self {
        let mut kept = IdVec::default();
        Self(is_kept.map(|is_kept| is_kept.then(|| kept.push(()))).collect())
    }

    /// The entries of the transitions that stay.
    fn entries<T: Clone>(&self, all: &IdVec<TransitionId, T>) -> IdVec<TransitionId, T> {
        all.iter().filter(|&(id, _)| self.0[id].is_some()).map(|(_, entry)| entry.clone()).collect()
    }

    /// The entries of the arcs that stay.
    fn arcs<T: Clone>(&self, all: &Map<ArcKey, T>) -> Map<ArcKey, T> {
        all.iter().filter_map(|(&(id, kind, place), entry)| Some(((self.0[id]?, kind, place), entry.clone()))).collect()
    }
}

impl Net {
    /// The net without the `removed` transitions, which are sorted. A coloured transition stays while it has a binding.
    pub(crate) fn without(&self, removed: &[TransitionId]) -> Self {
        let kept = Renumbering::new(self.transition_ids().map(|id| removed.binary_search(&id).is_err()));
        // The end of a workflow stays its end, though other places may become sinks.
        Self { final_markings: self.ends().unwrap_or_default(), ..self.renumbered(&kept) }
    }

    fn renumbered(&self, kept: &Renumbering) -> Self {
        Self {
            transitions: kept.entries(&self.transitions),
            coordinates: Coordinates {
                places: self.coordinates.places.clone(),
                transitions: kept.entries(&self.coordinates.transitions),
                bends: kept.arcs(&self.coordinates.bends),
            },
            expansion: self.expansion.as_ref().map(|expansion| Arc::new(expansion.renumbered(kept))),
            names: Default::default(),
            ..self.clone()
        }
    }
}

impl Expansion {
    /// The expansion that has only the `kept` members of its transitions.
    fn renumbered(&self, kept: &Renumbering) -> Self {
        let count = |drawn| self.transitions.of(drawn).filter(|&member| kept.0[member].is_some()).count();
        let kept_drawn = Renumbering::new(self.drawn.transition_ids().map(|drawn| count(drawn) > 0));
        let mut transitions = Members::default();
        let mut bindings = IdVec::default();
        for (drawn, all) in self.bindings.iter().filter(|&(drawn, _)| count(drawn) > 0) {
            let members = self.transitions.of(drawn).zip(all.colours.chunks(all.variables.len().max(1)));
            let colours = members.filter(|&(member, _)| kept.0[member].is_some()).flat_map(|(_, binding)| binding);
            bindings.push(Bindings { colours: colours.copied().collect(), ..all.clone() });
            transitions.push(count(drawn));
        }
        Self {
            drawn: self.drawn.renumbered(&kept_drawn),
            transitions,
            bindings,
            inscriptions: kept_drawn.arcs(&self.inscriptions),
            ..self.clone()
        }
    }
}
