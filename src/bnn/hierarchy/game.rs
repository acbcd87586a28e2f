//! Markings of the flat net, with one bit for each place, and the firing rule on the templates' own arcs.

use super::template::Location;
use super::{Content, FlatPlace, FlatTransition, Hierarchy, InstanceId, WireId};
use crate::bnn::model::WeightId;
use crate::net::{Arc, ArcKind, TransitionId};

/// The game ends with the firing that puts a second token on a place.
#[derive(Clone)]
pub(crate) struct Game<'a> {
    pub hierarchy: &'a Hierarchy,
    words: Vec<u64>,
    overfull: Option<FlatPlace>,
}

impl PartialEq for Game<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.words == other.words && self.overfull == other.overfull
    }
}

impl<'a> Game<'a> {
    /// Starts at the initial marking.
    pub fn new(hierarchy: &'a Hierarchy) -> Self {
        let mut game = Self { hierarchy, words: vec![0; hierarchy.words], overfull: None };
        for instance in hierarchy.instances.ids() {
            let template = hierarchy.template_of(instance);
            for &place in &template.marked {
                let flat = hierarchy.place(instance, place);
                game.set(flat, true);
                if template.net.place(place).tokens > 1 {
                    game.overfull = Some(flat);
                }
            }
        }
        for (id, &weight) in hierarchy.registers.ids().zip(hierarchy.spec.weights.iter().flatten()) {
            game.set_pattern(id, hierarchy.spec.optimiser.pattern(weight));
        }
        game
    }

    #[inline]
    fn bit_of(&self, place: FlatPlace) -> (usize, u64) {
        (self.hierarchy.first_words[place.wire] + place.offset as usize / 64, 1 << (place.offset % 64))
    }

    #[inline]
    pub fn is_marked(&self, place: FlatPlace) -> bool {
        let (word, bit) = self.bit_of(place);
        self.words[word] & bit != 0
    }

    #[inline]
    fn set(&mut self, place: FlatPlace, is_marked: bool) {
        let (word, bit) = self.bit_of(place);
        self.words[word] = self.words[word] & !bit | if is_marked { bit } else { 0 };
    }

    /// Puts the tokens of a weight's bits where `pattern` has them.
    pub fn set_pattern(&mut self, weight: WeightId, pattern: u32) {
        let mut word = 0;
        for (at, bit) in self.hierarchy.spec.optimiser.bits().enumerate() {
            word |= 1 << (2 * at as u32 + (pattern >> bit & 1));
        }
        self.words[self.hierarchy.first_words[self.hierarchy.registers[weight]]] = word;
    }

    /// Moves the token of `wire` to the place of `value`.
    pub fn set_value(&mut self, wire: WireId, value: i32) {
        for place in Vec::from_iter(self.marked_on(wire)) {
            self.set(place, false);
        }
        self.set(FlatPlace { wire, offset: self.hierarchy.domain(wire).offset(value) as u32 }, true);
    }

    /// The place that has got a second token.
    pub fn overfull(&self) -> Option<FlatPlace> {
        self.overfull
    }

    /// The arcs that keep `transition` from firing, each with its place.
    pub fn blockers(&self, transition: FlatTransition) -> impl Iterator<Item = (FlatPlace, Arc)> {
        self.hierarchy.arcs(transition).filter(|&(place, arc)| !arc.allows(self.is_marked(place).into()))
    }

    #[inline]
    fn enables(&self, transition: FlatTransition) -> bool {
        self.hierarchy.arcs(transition).all(|(place, arc)| arc.allows(self.is_marked(place).into()))
    }

    /// Fires `transition` if it is enabled and the game has not ended, and says whether it did.
    #[must_use]
    pub fn fire(&mut self, transition: FlatTransition) -> bool {
        if self.overfull.is_some() || !self.enables(transition) {
            return false;
        }
        // On one place, the arc that takes comes before the arc that gives.
        for (place, arc) in self.hierarchy.arcs(transition) {
            if arc.kind == ArcKind::Consume {
                self.set(place, false);
            } else if arc.kind == ArcKind::Produce {
                if arc.weight > 1 || self.is_marked(place) {
                    self.overfull = Some(place);
                }
                self.set(place, true);
            }
        }
        true
    }

    /// Replaces `enabled` with the enabled transitions of `instance`, in their order.
    pub fn enabled_in(&self, instance: InstanceId, enabled: &mut Vec<TransitionId>) {
        let template = self.hierarchy.template_of(instance);
        let triggers = template.triggers();
        let wires = &self.hierarchy.wires[instance];
        let is_marked =
            |&Location { port, offset }: &Location| self.is_marked(FlatPlace { wire: wires[port.index()], offset });
        enabled.clear();
        enabled.extend_from_slice(&triggers.sources);
        for (port, masks) in &triggers.masks {
            let words = &self.words[self.hierarchy.first_words[wires[port.index()]]..];
            for (at, (word, mask)) in words.iter().zip(masks).enumerate() {
                let mut marked = word & mask;
                while marked != 0 {
                    let place = template.ports[*port].places[64 * at + marked.trailing_zeros() as usize];
                    for &transition in &triggers.transitions[place] {
                        if triggers.presets[transition].iter().all(is_marked) {
                            enabled.push(transition);
                        }
                    }
                    marked &= marked - 1;
                }
            }
        }
        if !triggers.is_ordinary {
            enabled.retain(|&transition| self.enables(FlatTransition { instance, transition }));
        }
        enabled.sort_unstable();
    }

    pub fn is_dead(&self) -> bool {
        let mut enabled = Vec::new();
        let is_idle = |instance| {
            self.enabled_in(instance, &mut enabled);
            enabled.is_empty()
        };
        self.overfull.is_none() && self.hierarchy.instances.ids().all(is_idle)
    }

    /// The marked places of one wire.
    pub fn marked_on(&self, wire: WireId) -> impl Iterator<Item = FlatPlace> {
        let width = self.hierarchy.port(self.hierarchy.users[wire][0]).places.len();
        let words = &self.words[self.hierarchy.first_words[wire]..][..width.div_ceil(64)];
        words.iter().zip((0..).step_by(64)).flat_map(move |(&word, first): (_, u32)| {
            let rests = std::iter::successors(Some(word), |&rest| Some(rest & rest.wrapping_sub(1)));
            rests
                .take_while(|&rest| rest != 0)
                .map(move |rest| FlatPlace { wire, offset: first + rest.trailing_zeros() })
        })
    }

    pub fn marked(&self) -> impl Iterator<Item = FlatPlace> {
        self.hierarchy.wire_names.ids().flat_map(|wire| self.marked_on(wire))
    }

    /// The value on `wire`, if it holds exactly one token.
    pub fn value(&self, wire: WireId) -> Option<i32> {
        let Content::Value(domain) = self.hierarchy.content(wire) else { return None };
        let mut marked = self.marked_on(wire);
        let only = marked.next().filter(|_| marked.next().is_none())?;
        Some(domain.value_at(only.offset as usize))
    }

    /// A weight, if each of its bits has one value.
    pub fn weight(&self, weight: WeightId) -> Option<f32> {
        self.pattern(weight).map(|pattern| self.hierarchy.spec.optimiser.weight(pattern))
    }

    pub fn pattern(&self, weight: WeightId) -> Option<u32> {
        let wire = self.hierarchy.registers[weight];
        let mut pattern = 0;
        for (bit, zero) in self.hierarchy.spec.optimiser.bits().zip((0..).step_by(2)) {
            let [is_zero, is_one] = [zero, zero + 1].map(|offset| self.is_marked(FlatPlace { wire, offset }));
            pattern |= u32::from((is_zero != is_one).then_some(is_one)?) << bit;
        }
        Some(pattern)
    }

    /// Fires `run` for as long as it can, and gives the number of firings.
    pub fn replay(&mut self, run: &[FlatTransition]) -> usize {
        run.iter().take_while(|&&transition| self.fire(transition)).count()
    }
}
