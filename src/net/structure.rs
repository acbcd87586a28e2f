//! What the arcs alone tell: siphons, traps, and transitions that cannot repeat or cannot interfere.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::{Effect, Net, PlaceId, TransitionId};
use crate::hash::Map;
use crate::id::{Id, IdVec, Lists};
use crate::limits::{Limits, Stop, Unit};

/// A set of places from which the places that spoil a siphon or a trap are taken out.
///
/// Each transition is a rule: unless one of its *supporting* places is in the set, none of its *spoiled* ones may be.
pub(crate) struct Closure {
    supporting: Lists<TransitionId, PlaceId>,
    spoiled: Lists<TransitionId, PlaceId>,
    /// For each place, the transitions that it supports. The next field has those that spoil it.
    supported: Lists<PlaceId, TransitionId>,
    spoilers: Lists<PlaceId, TransitionId>,
    /// For each transition, the number of its supporting places.
    support: IdVec<TransitionId, u32>,
    place_count: usize,
}

impl Closure {
    /// A siphon that is empty stays empty: whatever puts a token into it needs one from it.
    pub fn siphons(net: &Net) -> Self {
        Self::new(net, |effect| effect.pre > 0, |effect| effect.post > 0)
    }

    /// The largest siphon that is empty at the start.
    pub fn never_marked(net: &Net) -> IdVec<PlaceId, bool> {
        Self::siphons(net).largest(net.places().map(|(_, place)| place.tokens == 0).collect())
    }

    /// A trap that is marked stays marked: whatever takes a token from it puts one into it.
    pub fn traps(net: &Net) -> Self {
        Self::new(net, |effect| effect.post > 0, |effect| effect.pre > 0)
    }

    fn new(net: &Net, supports: fn(&Effect) -> bool, spoils: fn(&Effect) -> bool) -> Self {
        let rules = net.transitions().map(|(_, transition)| {
            [supports, spoils].map(|test| transition.effects().filter(test).map(|effect| effect.place))
        });
        Self::of_rules(net.places().len(), rules)
    }

    fn of_rules(place_count: usize, rules: impl Iterator<Item = [impl IntoIterator<Item = PlaceId>; 2]>) -> Self {
        let (mut supporting, mut spoiled, mut support) = (Lists::default(), Lists::default(), IdVec::default());
        for [own_supporting, own_spoiled] in rules {
            let id: TransitionId = supporting.push(own_supporting);
            spoiled.push(own_spoiled);
            support.push(supporting[id].len() as u32);
        }
        let by_place = |lists: &Lists<TransitionId, PlaceId>| {
            Lists::grouped(place_count, support.ids().flat_map(|id| lists[id].iter().map(move |&place| (place, id))))
        };
        Self {
            supported: by_place(&supporting),
            spoilers: by_place(&spoiled),
            supporting,
            spoiled,
            support,
            place_count,
        }
    }

    /// The closure for the sets within these `places`, which are in order, and are known there by their positions.
    pub fn within(&self, places: &[PlaceId]) -> Self {
        let mut transitions: Vec<_> = places.iter().flat_map(|&place| &self.spoilers[place]).copied().collect();
        transitions.sort_unstable();
        transitions.dedup();
        let own =
            |list: &[PlaceId]| Vec::from_iter(list.iter().filter_map(|it| places.binary_search(it).ok().map(Id::new)));
        Self::of_rules(places.len(), transitions.iter().map(|&id| [own(&self.supporting[id]), own(&self.spoiled[id])]))
    }

    pub fn places(&self) -> impl Iterator<Item = PlaceId> + use<> {
        (0..self.place_count).map(PlaceId::new)
    }

    /// The supporting and the spoiled places of each transition.
    pub fn rules(&self) -> impl Iterator<Item = (&[PlaceId], &[PlaceId])> {
        self.support.ids().map(|id| (&self.supporting[id], &self.spoiled[id]))
    }

    /// The largest siphon or trap among the places that are `allowed`.
    pub fn largest(&self, allowed: IdVec<PlaceId, bool>) -> IdVec<PlaceId, bool> {
        let mut inside = allowed;
        Unit::Arc.charge(self.place_count + self.support.len() + self.supporting.items() + self.spoiled.items());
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

    /// A minimal siphon or trap, if all the places together are one.
    ///
    /// Each place is tried once: if the others hold no such set, no fewer do. A try ends as soon as it takes out a place
    /// that is known to be needed, which in a random order is soon.
    pub fn minimal(&self, limits: &Limits) -> Result<Vec<PlaceId>, Stop> {
        let mut order: Vec<_> = self.places().collect();
        fastrand::Rng::with_seed(0).shuffle(&mut order);
        let mut inside = IdVec::filled(true, self.place_count);
        let mut is_needed = IdVec::filled(false, self.place_count);
        let (mut support, mut left) = (self.support.clone(), self.place_count);
        for tried in order {
            limits.check()?;
            let mut out = Vec::from_iter(std::mem::take(&mut inside[tried]).then_some(tried));
            let mut done = 0;
            while let Some(&place) = out.get(done).filter(|&&place| !is_needed[place]) {
                done += 1;
                Unit::Arc.charge(self.supported[place].len());
                for &id in &self.supported[place] {
                    support[id] -= 1;
                    if support[id] == 0 {
                        out.extend(self.spoiled[id].iter().filter(|&&other| std::mem::take(&mut inside[other])));
                    }
                }
            }
            if done == out.len() && done < left {
                left -= done;
                continue;
            }
            is_needed[tried] = true;
            out[..done].iter().flat_map(|&place| &self.supported[place]).for_each(|&id| support[id] += 1);
            out.into_iter().for_each(|place| inside[place] = true);
        }
        Ok(self.places().filter(|&place| inside[place]).collect())
    }

    /// A small siphon or trap that holds the `seeds`, within the siphon or trap `within`.
    pub fn around(&self, seeds: &[PlaceId], within: &IdVec<PlaceId, bool>) -> Vec<PlaceId> {
        let mut satisfied = IdVec::filled(false, self.support.len());
        let mut places = seeds.to_vec();
        places.sort_unstable();
        places.dedup();
        let mut next = 0;
        for &id in places.iter().flat_map(|&seed| &self.supported[seed]) {
            satisfied[id] = true;
        }
        while let Some(&place) = places.get(next) {
            Unit::Arc.charge(self.spoilers[place].len() + self.supported[place].len());
            next += 1;
            for &id in &self.spoilers[place] {
                if !satisfied[id]
                    && let Some(&more) = self.supporting[id].iter().find(|&&other| within[other])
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

/// For each transition, whether it passes a quick test that all which can fire do: each place has enough tokens for it
/// at the start, or is filled by another that passes. Those that are `known_dead` fail.
pub(crate) fn may_fire(net: &Net, known_dead: impl Iterator<Item = TransitionId>) -> IdVec<TransitionId, bool> {
    let is_short = |effect: &Effect| effect.pre > net.place(effect.place).tokens;
    let waiting = net.adjacent(is_short);
    let mut lacking: IdVec<TransitionId, usize> =
        net.transitions().map(|(_, each)| each.effects().filter(is_short).count()).collect();
    for dead in known_dead {
        lacking[dead] += 1;
    }
    let mut is_filled = net.per_place(false);
    let mut passed: Vec<_> = lacking.ids().filter(|&id| lacking[id] == 0).collect();
    while let Some(id) = passed.pop() {
        for (place, change) in net.transition(id).changes() {
            if change > 0 && !std::mem::replace(&mut is_filled[place], true) {
                for &other in &waiting[place] {
                    lacking[other] -= 1;
                    passed.extend((lacking[other] == 0).then_some(other));
                }
            }
        }
    }
    lacking.values().map(|&count| count == 0).collect()
}

/// Takes out of `kept` the transitions that change a place one way while none that is kept changes it back.
///
/// With `sign` -1 those are the ones that drain a place, and no run of kept transitions fires them
/// endlessly. With `sign` 1 they fill a place, and the same holds if the net is bounded. Gives the places for which
/// some were taken out, in that order.
pub(crate) fn remove_one_way(net: &Net, kept: &mut IdVec<TransitionId, bool>, sign: i64) -> Vec<PlaceId> {
    let one_way = net.adjacent(move |effect| effect.change().signum() == sign);
    let changed_back = |id| net.transition(id).effects().filter(move |effect| effect.change().signum() == -sign);
    let mut ways_back = net.per_place(0u32);
    for effect in kept.ids().filter(|&id| kept[id]).flat_map(changed_back) {
        ways_back[effect.place] += 1;
    }
    let mut pending: Vec<_> = net.place_ids().filter(|&place| ways_back[place] == 0).collect();
    let mut places = Vec::new();
    while let Some(place) = pending.pop() {
        for &id in &one_way[place] {
            if std::mem::take(&mut kept[id]) {
                places.extend((places.last() != Some(&place)).then_some(place));
                for effect in changed_back(id) {
                    ways_back[effect.place] -= 1;
                    pending.extend((ways_back[effect.place] == 0).then_some(effect.place));
                }
            }
        }
    }
    places
}

/// `transitions` in groups, each in their order, whose members influence each other, directly or through others.
///
/// One transition influences another if it changes a place on which the other has an arc. Among the
/// steps of a loop, some group is influenced by no other, and so is a loop by itself.
pub(crate) fn influence_groups(net: &Net, transitions: &[TransitionId]) -> Vec<Vec<TransitionId>> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<_> = transitions.iter().map(|_| graph.add_node(())).collect();
    let mut places = Map::default();
    for (&node, &id) in nodes.iter().zip(transitions) {
        for effect in net.transition(id).effects() {
            let place = *places.entry(effect.place).or_insert_with(|| graph.add_node(()));
            graph.add_edge(place, node, ());
            if effect.change() != 0 {
                graph.add_edge(node, place, ());
            }
        }
    }
    let mut groups = Vec::new();
    for mut component in kosaraju_scc(&graph) {
        component.sort_unstable();
        let members: Vec<_> = component.iter().filter_map(|node| transitions.get(node.index())).copied().collect();
        groups.extend((!members.is_empty()).then_some(members));
    }
    groups
}
