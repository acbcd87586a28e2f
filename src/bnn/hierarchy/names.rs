//! The names of the flat net's nodes, and the nodes that a name or `*` pattern selects.
//!
//! A name is that of an instance or wire, then one of its template's. A pattern is run over the first half, and what
//! is left of it is tried on a template only once.

use std::rc::Rc;

use smallvec::{SmallVec, smallvec};

use super::template::after_wire;
use super::{FlatPlace, FlatTransition, Hierarchy, InstanceId, Role, User, WireId};
use crate::hash::{Map, NameMap};
use crate::id::IdVec;
use crate::net::{NameError, TransitionId, matches};

/// For a suggestion, the nodes of so many instances or wires are looked at.
const MOST_SUGGESTED: usize = 8;

/// For each pattern, by its number, the offsets from which it may go on.
type Rests = SmallVec<[(usize, usize); 4]>;

/// Some transitions of the flat net: for each instance, a sorted list if it has any.
pub(crate) struct Selection(IdVec<InstanceId, Option<Rc<[TransitionId]>>>);

impl Selection {
    pub fn of(&self, instance: InstanceId) -> &[TransitionId] {
        self.0[instance].as_deref().unwrap_or_default()
    }

    pub fn contains(&self, flat: FlatTransition) -> bool {
        self.of(flat.instance).binary_search(&flat.transition).is_ok()
    }

    /// The instances whose transitions, of which there is one at least, pass `test`. It is asked once for instances
    /// that share their list.
    pub fn instances(&self, test: impl Fn(InstanceId, &[TransitionId]) -> bool) -> Vec<InstanceId> {
        let mut known = Map::default();
        let lists = self.0.iter().filter_map(|(id, list)| Some((id, list.as_ref()?)));
        lists
            .filter(|&(id, list)| *known.entry(list.as_ptr()).or_insert_with(|| test(id, list)))
            .map(|(id, _)| id)
            .collect()
    }
}

/// What is left of `patterns` after `head`.
fn rests(patterns: &[&str], head: &str) -> Rests {
    let mut rests = Rests::new();
    for (number, pattern) in patterns.iter().enumerate() {
        let pattern = pattern.as_bytes();
        let mut offsets: SmallVec<[usize; 8]> = smallvec![0];
        for byte in head.bytes() {
            let mut next = SmallVec::new();
            for mut offset in offsets {
                while pattern.get(offset) == Some(&b'*') {
                    // Whatever an earlier offset can still match, this star can.
                    next = smallvec![offset];
                    offset += 1;
                }
                if pattern.get(offset) == Some(&byte) {
                    next.push(offset + 1);
                }
            }
            offsets = next;
            if offsets.is_empty() {
                break;
            }
        }
        rests.extend(offsets.into_iter().map(|offset| (number, offset)));
    }
    rests
}

/// The few of `heads` that share the longest beginning with `name`, and then the shortest.
fn closest<'a, I: Ord>(name: &str, heads: impl Iterator<Item = (I, &'a str)>) -> impl Iterator<Item = I> {
    let shared = |head: &str| head.bytes().zip(name.bytes()).take_while(|(a, b)| a == b).count();
    let mut ranked: Vec<_> = heads.map(|(id, head)| (std::cmp::Reverse(shared(head)), head.len(), id)).collect();
    ranked.sort_unstable();
    ranked.into_iter().take(MOST_SUGGESTED).map(|(.., id)| id)
}

impl Hierarchy {
    pub fn transition_name(&self, flat: FlatTransition) -> String {
        [self.instances[flat.instance].stem(), &self.template_of(flat.instance).net.transition(flat.transition).name]
            .concat()
    }

    pub fn place_name(&self, place: FlatPlace) -> String {
        [&self.wire_names[place.wire], self.after_wire(place)].concat()
    }

    pub fn place_alias(&self, place: FlatPlace) -> Option<String> {
        Some(self.wire_alias(place.wire)? + self.after_wire(place))
    }

    fn after_wire(&self, place: FlatPlace) -> &str {
        let user = self.users[place.wire][0];
        let own = self.port(user).places[place.offset as usize];
        after_wire(&self.template_of(user.instance).net.place(own).name)
    }

    pub fn wire_alias(&self, wire: WireId) -> Option<String> {
        let producer = self.users_as(wire, Role::Output).next()?;
        let part = &self.instances[producer];
        self.spec.alias(part.quantity?, part.owner()).filter(|_| self.side(producer, Role::Output).next() == Some(wire))
    }

    fn places_of(&self, wire: WireId) -> impl Iterator<Item = FlatPlace> {
        (0..self.port(self.users[wire][0]).places.len() as u32).map(move |offset| FlatPlace { wire, offset })
    }

    pub fn transition_named(&self, name: &str) -> Result<FlatTransition, NameError> {
        let by_stem = self.by_stem.get_or_init(|| {
            let mut by_stem =
                NameMap::<_, SmallVec<_>>::with_capacity_and_hasher(self.instances.len(), Default::default());
            for (id, instance) in self.instances.iter() {
                by_stem.entry(instance.stem().to_owned()).or_default().push(id);
            }
            by_stem
        });
        for (stem, rest) in name.match_indices('.').map(|(at, _)| at).chain([name.len()]).map(|at| name.split_at(at)) {
            for &instance in by_stem.get(stem).into_iter().flatten() {
                let net = &self.template_of(instance).net;
                if net.has_transition(rest) {
                    return Ok(FlatTransition { instance, transition: net.transition_named(rest)? });
                }
            }
        }
        Err(self.no_transition(name))
    }

    /// The transitions that match any of `patterns`. It is an error if one of them matches none.
    pub fn transitions_matching(&self, patterns: &[&str]) -> Result<Selection, NameError> {
        self.select_transitions(patterns).map_err(|pattern| match self.select_wires(pattern)[..] {
            [] => self.no_transition(pattern),
            _ => NameError::no_transition_but_place(pattern),
        })
    }

    /// The error is a pattern that matches none.
    pub(super) fn select_transitions<'a>(&self, patterns: &[&'a str]) -> Result<Selection, &'a str> {
        let mut is_matched = vec![false; patterns.len()];
        let mut known = Map::default();
        let mut selected = IdVec::default();
        for instance in self.instances.values() {
            let key = (instance.template, rests(patterns, instance.stem()));
            let list = known.entry(key).or_insert_with_key(|(template, rests)| {
                let mut list = Vec::new();
                for &(number, offset) in rests {
                    let before = list.len();
                    let transitions = self.templates[*template].net.transitions();
                    list.extend(
                        transitions
                            .filter(|(_, each)| matches(&patterns[number][offset..], &each.name))
                            .map(|(id, _)| id),
                    );
                    is_matched[number] |= list.len() > before;
                }
                list.sort_unstable();
                list.dedup();
                (!list.is_empty()).then(|| Rc::from(list))
            });
            selected.push(list.clone());
        }
        match is_matched.iter().position(|is_matched| !is_matched) {
            Some(number) => Err(patterns[number]),
            None => Ok(Selection(selected)),
        }
    }

    /// The wires that have a place which matches `pattern`.
    pub fn wires_matching(&self, pattern: &str) -> Result<Vec<WireId>, NameError> {
        match self.select_wires(pattern) {
            wires if !wires.is_empty() => Ok(wires),
            _ if self.select_transitions(&[pattern]).is_ok() => Err(NameError::no_place_but_transition(pattern)),
            _ => Err(self.no_place(pattern)),
        }
    }

    /// The wires with a place that matches `pattern`. As in a built net, aliases count only where no name matches.
    pub(super) fn select_wires(&self, pattern: &str) -> Vec<WireId> {
        let mut known = Map::default();
        let mut wires = Vec::new();
        for (wire, name) in self.wire_names.iter() {
            let rests = rests(&[pattern], name);
            let User { instance, port } = self.users[wire][0];
            let template = self.instances[instance].template;
            let has_match = |(.., rests): &(_, _, Rests)| {
                let template = &self.templates[template];
                let mut tails =
                    template.ports[port].places.iter().map(|&place| after_wire(&template.net.place(place).name));
                tails.any(|tail| rests.iter().any(|&(_, offset)| matches(&pattern[offset..], tail)))
            };
            if !rests.is_empty() && *known.entry((template, port, rests)).or_insert_with_key(has_match) {
                wires.push(wire);
            }
        }
        if wires.is_empty() {
            wires.extend(self.aliases().filter(|(_, alias)| matches(pattern, alias)).map(|(wire, _)| wire));
            wires.dedup();
        }
        wires
    }

    /// The alias of each place that has one, with its wire.
    fn aliases(&self) -> impl Iterator<Item = (WireId, String)> {
        let places =
            self.wire_names.ids().filter(|&wire| self.wire_alias(wire).is_some()).flat_map(|wire| self.places_of(wire));
        places.filter_map(|place| Some((place.wire, self.place_alias(place)?)))
    }

    fn no_transition(&self, name: &str) -> NameError {
        let mut known = Vec::new();
        for instance in closest(name, self.instances.iter().map(|(id, instance)| (id, instance.stem()))) {
            let transitions = self.template_of(instance).net.transition_ids();
            known.extend(transitions.map(|transition| self.transition_name(FlatTransition { instance, transition })));
        }
        NameError::unknown("transition", name, known.iter().map(String::as_str))
    }

    fn no_place(&self, name: &str) -> NameError {
        let mut known: Vec<_> = self.aliases().map(|(_, alias)| alias).collect();
        for wire in closest(name, self.wire_names.iter().map(|(id, name)| (id, name.as_str()))) {
            known.extend(self.places_of(wire).map(|place| self.place_name(place)));
        }
        NameError::unknown("place", name, known.iter().map(String::as_str))
    }
}
