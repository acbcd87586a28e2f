//! A partition of the places into *components*, each of which holds at most one token if the net is safe.
//!
//! One place is such a set. So is any part of a set that starts with at most one token, and into which no transition gives more
//! than it takes from it. Those sets are sought by backtracking, within an allowance. Any partition gives the same prefix, but
//! a coarse one makes cuts short, and shows conflicts early.

use smallvec::SmallVec;

use super::safe_net::{Consumer, SafeNet};
use crate::id::{IdVec, Lists, id_type};
use crate::limits::Unit;
use crate::net::{PlaceId, TransitionId};

id_type!(pub(super) ComponentId);

/// The steps that any net is allowed, and those for each arc.
const FIRST_STEPS: usize = 500_000;
const STEPS_PER_ARC: usize = 32;
/// The steps that one seed may take after its first conflict, and those that may be spent on seeds that lead to no set.
const STEPS_AFTER_CONFLICT: usize = 20_000;
const STEPS_IN_VAIN: usize = 150_000;

#[derive(Debug)]
pub(super) struct Components {
    /// The component of each place.
    pub of: IdVec<PlaceId, ComponentId>,
    /// The components of each transition's inputs and outputs.
    pub pre: Lists<TransitionId, ComponentId>,
    pub post: Lists<TransitionId, ComponentId>,
    /// Whether the net's structure shows that each component never has two tokens.
    is_proved: IdVec<ComponentId, bool>,
}

impl Components {
    pub fn new(net: &SafeNet) -> Self {
        let seeds = Search::new(net).find_sets();
        // Components are numbered as the transitions come to them, so that an event changes few pages of a cut.
        let adjacent = net.live.iter().flat_map(|&id| net.pre[id].iter().chain(&net.post[id])).copied();
        let mut numbers = IdVec::filled(None, seeds.len());
        let mut is_proved = IdVec::default();
        let mut number = |place: PlaceId| {
            *numbers[seeds[place].unwrap_or(place)].get_or_insert_with(|| is_proved.push(seeds[place].is_some()))
        };
        adjacent.for_each(|place| _ = number(place));
        let of: IdVec<_, _> = seeds.ids().map(number).collect();
        Self { pre: net.pre.map(|place| of[place]), post: net.post.map(|place| of[place]), of, is_proved }
    }

    pub fn count(&self) -> usize {
        self.is_proved.len()
    }

    /// Whether `component` can never have two tokens. If not, it is a single place.
    #[inline]
    pub fn is_proved(&self, component: ComponentId) -> bool {
        self.is_proved[component]
    }
}

/// Whether the set that is being grown has a place among the inputs, and among the outputs, of a transition. It never
/// has two of either.
#[derive(Clone, Copy, Default)]
struct Sides {
    takes: bool,
    gives: bool,
}

impl Sides {
    /// Whether the transition gives to the set, and does not yet take from it.
    fn is_open(self) -> bool {
        self.gives && !self.takes
    }
}

/// A choice among the inputs of a transition that gives to the set.
struct Choice {
    /// The transition's position among the givers, and the set's size before the choice.
    giver: usize,
    members: usize,
    /// The inputs that are yet to be tried, with the most promising last.
    inputs: SmallVec<[PlaceId; 4]>,
}

/// The search for one set after another. Between two, there are no `members`.
struct Search<'a> {
    net: &'a SafeNet,
    producers: Lists<PlaceId, TransitionId>,
    /// For each place, the seed of the first set that was found to have it.
    seeds: IdVec<PlaceId, Option<PlaceId>>,
    members: Vec<PlaceId>,
    sides: IdVec<TransitionId, Sides>,
    /// For each place, how many sides of transitions it shares with a member. Only a place with none may join.
    exclusions: IdVec<PlaceId, u32>,
    is_marked: IdVec<PlaceId, bool>,
    /// Whether a member is marked at the start.
    has_token: bool,
    /// The transitions that give to the set, and those of them that may have been left with under two inputs to choose from.
    givers: Vec<TransitionId>,
    to_test: Vec<TransitionId>,
    steps: usize,
}

impl<'a> Search<'a> {
    fn new(net: &'a SafeNet) -> Self {
        let places = net.roles.len();
        let outputs = net.live.iter().flat_map(|&id| net.post[id].iter().map(move |&place| (place, id)));
        let mut is_marked = IdVec::filled(false, places);
        for &marked in &net.post[net.start] {
            is_marked[marked] = true;
        }
        Self {
            net,
            producers: Lists::grouped(places, outputs),
            seeds: IdVec::filled(None, places),
            members: Vec::new(),
            sides: IdVec::filled(Sides::default(), net.transitions()),
            exclusions: IdVec::filled(0, places),
            is_marked,
            has_token: false,
            givers: Vec::new(),
            to_test: Vec::new(),
            steps: 0,
        }
    }

    /// Gives each place the seed of a set that has it, as far as the allowance goes.
    fn find_sets(mut self) -> IdVec<PlaceId, Option<PlaceId>> {
        let allowance = FIRST_STEPS + STEPS_PER_ARC * (self.net.pre.items() + self.net.post.items());
        let mut in_vain = 0;
        // A set grows backward, so a late seed gives a large one.
        for &seed in reached(self.net).iter().rev() {
            if self.seeds[seed].is_some() {
                continue;
            }
            let before = self.steps;
            if self.close(seed, allowance) {
                for &place in &self.members {
                    self.seeds[place].get_or_insert(seed);
                }
            } else {
                in_vain += self.steps - before;
            }
            self.undo_to(0);
            if in_vain > STEPS_IN_VAIN || self.steps > allowance {
                break;
            }
        }
        Unit::Arc.charge(2 * self.steps);
        self.seeds
    }

    /// Grows the set from `seed` until each transition that gives to it takes from it. Says whether that
    /// was done within `most_steps`.
    fn close(&mut self, seed: PlaceId, mut most_steps: usize) -> bool {
        let mut choices: Vec<Choice> = Vec::new();
        self.add(seed);
        while self.steps < most_steps {
            if self.add_forced_inputs(most_steps) {
                let settled = choices.last().map_or(0, |choice| choice.giver);
                let Some(giver) = (settled..self.givers.len()).find(|&at| self.sides[self.givers[at]].is_open()) else {
                    return true;
                };
                self.steps += giver - settled;
                let inputs = self.ranked_inputs(self.givers[giver]);
                choices.push(Choice { giver, members: self.members.len(), inputs });
            } else {
                most_steps = most_steps.min(self.steps + STEPS_AFTER_CONFLICT);
            }
            while choices.pop_if(|choice| choice.inputs.is_empty()).is_some() {}
            let Some((members, Some(input))) = choices.last_mut().map(|choice| (choice.members, choice.inputs.pop()))
            else {
                return false;
            };
            self.undo_to(members);
            self.add(input);
        }
        false
    }

    /// The inputs of `giver` that may join. The last has no component yet, if any has none, and serves the most open givers.
    fn ranked_inputs(&mut self, giver: TransitionId) -> SmallVec<[PlaceId; 4]> {
        let net = self.net;
        let mut inputs: SmallVec<_> = net.pre[giver].iter().copied().filter(|&input| self.may_join(input)).collect();
        self.steps += net.pre[giver].len() + inputs.iter().map(|&input| net.consumers[input].len()).sum::<usize>();
        inputs.sort_by_cached_key(|&input| {
            let consumers = net.consumers[input].iter();
            (
                self.seeds[input].is_none(),
                consumers.filter(|consumer| self.sides[consumer.transition].is_open()).count(),
            )
        });
        inputs
    }

    /// Adds each input that is the last one left to a giver. Says false if a giver has none left, or the steps run out.
    fn add_forced_inputs(&mut self, most_steps: usize) -> bool {
        while let Some(giver) = self.to_test.pop() {
            if self.sides[giver].takes {
                continue;
            }
            let inputs = &self.net.pre[giver];
            self.steps += inputs.len();
            let mut free = inputs.iter().copied().filter(|&input| self.may_join(input));
            match (free.next(), free.next()) {
                (Some(only), None) if self.steps < most_steps => self.add(only),
                (Some(_), Some(_)) => {}
                _ => return false,
            }
        }
        true
    }

    fn may_join(&self, place: PlaceId) -> bool {
        self.exclusions[place] == 0 && !(self.has_token && self.is_marked[place])
    }

    fn add(&mut self, place: PlaceId) {
        self.has_token |= self.is_marked[place];
        let Self { net, producers, members, sides, exclusions, givers, to_test, steps, .. } = self;
        members.push(place);
        for consumer in &net.consumers[place] {
            sides[consumer.transition].takes = true;
        }
        for &producer in &producers[place] {
            sides[producer].gives = true;
            givers.push(producer);
            to_test.push(producer);
        }
        for &neighbour in neighbours(net, producers, place) {
            *steps += 1;
            exclusions[neighbour] += 1;
            if exclusions[neighbour] == 1 {
                *steps += net.consumers[neighbour].len();
                let consumers = net.consumers[neighbour].iter().map(|consumer| consumer.transition);
                to_test.extend(consumers.filter(|&id| sides[id].is_open()));
            }
        }
    }

    /// Takes back all members but the first `count`.
    fn undo_to(&mut self, count: usize) {
        let Self { net, producers, members, sides, exclusions, givers, to_test, .. } = self;
        to_test.clear();
        for place in members.drain(count..) {
            self.has_token &= !self.is_marked[place];
            for consumer in &net.consumers[place] {
                sides[consumer.transition].takes = false;
            }
            for &producer in &producers[place] {
                sides[producer].gives = false;
                givers.pop();
            }
            for &neighbour in neighbours(net, producers, place) {
                exclusions[neighbour] -= 1;
            }
        }
    }
}

/// The places that share a side of a transition with `place`, and itself, once for each such side.
fn neighbours<'a>(
    net: &'a SafeNet,
    producers: &'a Lists<PlaceId, TransitionId>,
    place: PlaceId,
) -> impl Iterator<Item = &'a PlaceId> {
    let inputs = net.consumers[place].iter().flat_map(|consumer| &net.pre[consumer.transition]);
    inputs.chain(producers[place].iter().flat_map(|&producer| &net.post[producer]))
}

/// The places that could be marked if no token were ever used up, nearest first.
fn reached(net: &SafeNet) -> Vec<PlaceId> {
    let mut missing: IdVec<TransitionId, usize> = net.hashes.ids().map(|id| net.pre[id].len()).collect();
    let mut is_reached = IdVec::filled(false, net.roles.len());
    let mut enabled = [&[net.start], &net.sources[..]].concat();
    let mut places = Vec::new();
    for next in 0.. {
        for &output in enabled.drain(..).flat_map(|transition| &net.post[transition]) {
            if !std::mem::replace(&mut is_reached[output], true) {
                places.push(output);
            }
        }
        let Some(&place) = places.get(next) else { break };
        for &Consumer { transition, .. } in &net.consumers[place] {
            missing[transition] -= 1;
            if missing[transition] == 0 {
                enabled.push(transition);
            }
        }
    }
    places
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The components of a net in Tina's text, as the names of their places. One that is not proved is in brackets.
    fn components_of(text: &str) -> Vec<String> {
        let net = crate::format::parse(text.as_bytes(), "test.net", None).unwrap();
        let components = Components::new(&SafeNet::new(&net, true));
        let describe = |component| {
            let places = net.places().filter(|&(id, _)| components.of[id] == component);
            let names = String::from_iter(places.map(|(_, place)| place.name.as_str()));
            if components.is_proved(component) { names } else { format!("({names})") }
        };
        let mut described = Vec::from_iter(components.is_proved.ids().map(describe));
        described.sort();
        described
    }

    #[test]
    fn machines_that_always_move_together_are_told_apart() {
        let text = "pl a (1) pl b pl c pl x (1) pl y tr t a x -> b y tr u b y -> c x tr v c x -> a y tr w a y -> b x";
        assert_eq!(components_of(text), ["abc", "xy"]);
    }

    #[test]
    fn places_that_can_be_marked_together_share_no_component() {
        assert_eq!(components_of("pl a (1) pl b pl c pl d tr fork a -> b c tr join b c -> d").len(), 2);
        assert_eq!(components_of("pl a (1) pl b (1) pl c tr t a -> c tr u b -> c"), ["(c)", "a", "b"]);
        assert_eq!(components_of("pl a (1) pl b tr t a -> a b"), ["(b)", "a"]);
        assert_eq!(components_of("pl a pl b tr t -> a tr u a -> b"), ["(a)", "(b)"]);
    }
}
