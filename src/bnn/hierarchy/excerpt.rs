//! Some of the flat net's transitions as an ordinary net, under their real names.

use super::template::after_wire;
use super::{FlatPlace, FlatTransition, Game, Hierarchy, InstanceId, WireId};
use crate::bnn::Size;
use crate::hash::Map;
use crate::id::IdVec;
use crate::net::{Net, NetBuilder, PlaceId, TransitionId};

/// A net built from some parts of a hierarchy, whose places are marked as they are in a game.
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
            if let Some(alias) = self.game.hierarchy.place_alias(flat) {
                self.builder.alias(copy, alias);
            }
            self.builder.mark(copy, self.game.is_marked(flat).into());
        }
        copy
    }
}

impl Hierarchy {
    /// The parts that have a node which matches one of `patterns`. None if they have more than `most` elements.
    pub fn parts_named(&self, patterns: &[&str], most: usize) -> Option<Net> {
        let mut parts = Vec::new();
        for &pattern in patterns {
            parts.extend(self.select_transitions(&[pattern]).iter().flat_map(|found| found.instances(|_, _| true)));
            parts.extend(self.select_wires(pattern).into_iter().map(|wire| self.users[wire][0].instance));
        }
        parts.sort_unstable();
        parts.dedup();
        let sizes: IdVec<_, _> = self.templates.values().map(|template| Size::of(&template.net).elements()).collect();
        if parts.iter().map(|&part| sizes[self.instances[part].template]).sum::<u64>() > most as u64 {
            return None;
        }
        let start = Game::new(self);
        let mut excerpt = Excerpt::new(&start);
        for part in parts {
            excerpt.instance(part, |_| true);
        }
        Some(excerpt.builder.build_as_named())
    }
}
