//! Siphons and traps.

use super::{Effect, Net, PlaceId, TransitionId};
use crate::id::{IdVec, Lists};

/// A set of places from which the places that spoil a siphon or a trap are taken out.
pub(crate) struct Closure {
    /// For each place, the transitions that count on it staying in the set.
    supported: Lists<PlaceId, TransitionId>,
    /// For each transition, the places that must leave once it has no support.
    spoiled: Lists<TransitionId, PlaceId>,
    support: IdVec<TransitionId, u32>,
}

impl Closure {
    /// A siphon that is empty stays empty: whatever puts a token into it needs one from it.
    pub fn siphons(net: &Net) -> Self {
        Self::new(net, |effect| effect.pre > 0, |effect| effect.post > 0)
    }

    /// A trap that is marked stays marked: whatever takes a token from it puts one into it.
    pub fn traps(net: &Net) -> Self {
        Self::new(net, |effect| effect.post > 0, |effect| effect.pre > 0)
    }

    fn new(net: &Net, supports: fn(&Effect) -> bool, spoils: fn(&Effect) -> bool) -> Self {
        let mut spoiled = Lists::default();
        for (_, transition) in net.transitions() {
            spoiled.push(transition.effects().filter(spoils).map(|effect| effect.place));
        }
        let support = net.transitions().map(|(_, t)| t.effects().filter(supports).count() as u32).collect();
        Self { supported: net.adjacent(supports), spoiled, support }
    }

    /// The largest siphon or trap among the places that are `allowed`.
    pub fn largest(&self, allowed: IdVec<PlaceId, bool>) -> IdVec<PlaceId, bool> {
        let mut inside = allowed;
        let mut support = self.support.clone();
        let mut outside: Vec<_> = inside.ids().filter(|&place| !inside[place]).collect();
        let mut unsupported: Vec<_> = support.ids().filter(|&id| support[id] == 0).collect();
        while !outside.is_empty() || !unsupported.is_empty() {
            for &id in outside.drain(..).flat_map(|place| &self.supported[place]) {
                support[id] -= 1;
                unsupported.extend((support[id] == 0).then_some(id));
            }
            let spoiled = unsupported.drain(..).flat_map(|id| &self.spoiled[id]);
            outside.extend(spoiled.filter(|&&place| std::mem::take(&mut inside[place])));
        }
        inside
    }

    /// A small siphon or trap that holds `seed`, within the siphon or trap `within`.
    pub fn around(&self, net: &Net, seed: PlaceId, within: &IdVec<PlaceId, bool>) -> Vec<PlaceId> {
        let transitions = self.support.ids();
        let spoilers = transitions.flat_map(|id| self.spoiled[id].iter().map(move |&place| (place, id)));
        let spoilers = Lists::grouped(within.len(), spoilers);
        let mut satisfied = net.per_transition(false);
        let mut places = vec![seed];
        let mut next = 0;
        for &id in self.supported[seed].iter() {
            satisfied[id] = true;
        }
        while let Some(&place) = places.get(next) {
            next += 1;
            for &id in &spoilers[place] {
                let mut candidates = net.transition(id).effects().map(|effect| effect.place);
                if !satisfied[id]
                    && let Some(more) = candidates.find(|&p| within[p] && self.supported[p].binary_search(&id).is_ok())
                {
                    for &id in self.supported[more].iter() {
                        satisfied[id] = true;
                    }
                    places.push(more);
                }
            }
        }
        places
    }
}
