//! Some of the flat net's transitions as an ordinary net, under their real names.

use super::template::after_wire;
use super::{FlatPlace, FlatTransition, Game, InstanceId, WireId};
use crate::hash::Map;
use crate::id::IdVec;
use crate::net::{NetBuilder, PlaceId, TransitionId};

/// Its places are marked as in a game.
pub(crate) struct Excerpt<'a> {
    game: &'a Game<'a>,
    pub builder: NetBuilder,
    pub places: IdVec<PlaceId, FlatPlace>,
    pub transitions: IdVec<TransitionId, FlatTransition>,
    known: Map<FlatTransition, TransitionId>,
}

impl<'a> Excerpt<'a> {
    pub fn new(game: &'a Game<'a>) -> Self {
        let builder = NetBuilder::new(&game.hierarchy.spec.name);
        Self { game, builder, places: IdVec::default(), transitions: IdVec::default(), known: Map::default() }
    }

    /// The copy of `flat`, which is made with all its arcs if it is new.
    pub fn transition(&mut self, flat: FlatTransition) -> TransitionId {
        self.known.get(&flat).copied().unwrap_or_else(|| self.copy(flat, |_| true))
    }

    /// Adds all the transitions, places and variables of `instance`, less those on wires that are not `kept`.
    pub fn instance(&mut self, instance: InstanceId, is_kept: impl Fn(WireId) -> bool + Copy) {
        let hierarchy = self.game.hierarchy;
        let template = hierarchy.template_of(instance);
        self.builder.segment(&hierarchy.instances[instance].name);
        let copies: IdVec<PlaceId, Option<PlaceId>> = (template.net.place_ids())
            .map(|place| {
                Some(hierarchy.place(instance, place)).filter(|flat| is_kept(flat.wire)).map(|flat| self.place(flat))
            })
            .collect();
        for variable in template.net.variables() {
            let wire = &hierarchy.wire_names[hierarchy.place(instance, variable.places[0]).wire];
            let places = variable.places.iter().filter_map(|&place| copies[place]);
            self.builder.variable([wire, after_wire(&variable.name)].concat(), places);
        }
        for transition in template.net.transition_ids() {
            self.copy(FlatTransition { instance, transition }, is_kept);
        }
    }

    fn copy(&mut self, flat: FlatTransition, is_kept: impl Fn(WireId) -> bool) -> TransitionId {
        let hierarchy = self.game.hierarchy;
        self.builder.segment(&hierarchy.instances[flat.instance].name);
        let copy = self.builder.transition(hierarchy.transition_name(flat));
        for (place, arc) in hierarchy.arcs(flat) {
            if is_kept(place.wire) {
                let place = self.place(place);
                self.builder.arc(copy, arc.kind, place, arc.weight);
            }
        }
        self.known.insert(flat, copy);
        self.transitions.push(flat)
    }

    fn place(&mut self, flat: FlatPlace) -> PlaceId {
        let copy = self.builder.place(&self.game.hierarchy.place_name(flat));
        if copy.index() == self.places.len() {
            self.places.push(flat);
            self.builder.mark(copy, self.game.is_marked(flat).into());
        }
        copy
    }
}
