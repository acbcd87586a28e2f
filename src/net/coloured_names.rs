//! The names of a coloured net: `fork` for all colours of a place, `fork[p1]` for one, and `take[x=p1]` for the bindings
//! that give `x` that colour. A colour or binding that cannot occur is a valid name, and selects nothing.

use super::expansion::{Bindings, Expansion};
use super::names::{NameError, bracketed, matches};
use super::sort::{Colour, Sort, items};
use super::{PlaceId, TransitionId};
use crate::words::grouped;

/// A pattern is tried on no more colours of one place.
const MOST_COLOURS_TO_MATCH: u64 = 10_000_000;

impl Bindings {
    /// The name of a binding, such as `x=a,y=7`.
    pub fn name_of(&self, binding: &[Colour]) -> String {
        let value = |((name, sort), &colour): (&(String, Sort), _)| format!("{name}={}", sort.name_of(colour));
        Vec::from_iter(self.variables.iter().zip(binding).map(value)).join(",")
    }

    /// The position of each variable that `text` names, with its colour.
    fn parse(&self, text: &str) -> Option<Vec<(usize, Colour)>> {
        let mut values = Vec::new();
        for item in items(text) {
            let (variable, colour) = item.split_once('=')?;
            let at = self.variables.iter().position(|(name, _)| name == variable.trim())?;
            values.push((at, self.variables[at].1.colour_named(colour)?));
        }
        Some(values)
    }
}

impl Expansion {
    /// The places that `name` stands for. There is none if `name` is that of no drawn place, with or without a colour.
    pub(super) fn places_named(&self, name: &str) -> Result<Option<Vec<PlaceId>>, NameError> {
        if let Some(drawn) = self.drawn.find_place(name)? {
            return Ok(Some(self.places.of(drawn).collect()));
        }
        let Some((stem, inside)) = bracketed(name) else { return Ok(None) };
        let Some(drawn) = self.drawn.find_place(stem)? else { return Ok(None) };
        Ok(self.sorts[drawn].colour_named(inside).map(|colour| Vec::from_iter(self.member(drawn, colour))))
    }

    /// The transitions that `name` stands for. There is none if `name` is that of no drawn transition, with or without a
    /// binding. The variables may be in any order, and those that are left out have any colour.
    pub(super) fn transitions_named(&self, name: &str) -> Option<Vec<TransitionId>> {
        if let Some(drawn) = self.drawn.transitions_called(name) {
            return Some(drawn.into_iter().flat_map(|drawn| self.transitions.of(drawn)).collect());
        }
        let (stem, inside) = bracketed(name)?;
        let mut named = None;
        for drawn in self.drawn.transitions_called(stem)? {
            let bindings = &self.bindings[drawn];
            let Some(wanted) = bindings.parse(inside) else { continue };
            let members = self.transitions.of(drawn).zip(bindings.colours.chunks(bindings.variables.len()));
            let fitting = members.filter(|(_, binding)| wanted.iter().all(|&(at, colour)| binding[at] == colour));
            named.get_or_insert_with(Vec::new).extend(fitting.map(|(id, _)| id));
        }
        named
    }

    /// Whether `pattern`, which has brackets, fits some binding that can be written, whether or not that can occur.
    pub(super) fn names_some_binding(&self, pattern: &str) -> bool {
        let Some((stem, inside)) = bracketed(pattern) else { return false };
        let mut tries = 0..MOST_COLOURS_TO_MATCH;
        for (drawn, transition) in self.drawn.transitions() {
            let bindings = &self.bindings[drawn];
            if !matches(stem, &transition.name) && !matches(stem, transition.display_name()) {
                continue;
            }
            let all = Sort::Product(bindings.variables.iter().map(|(_, sort)| sort.clone()).collect());
            for (colour, _) in all.colours().zip(&mut tries) {
                let mut binding = Vec::from_iter(all.split(colour).map(|(_, own)| own));
                binding.reverse();
                if matches(inside, &bindings.name_of(&binding)) {
                    return true;
                }
            }
        }
        false
    }

    /// Whether `pattern` selects a colour that can never be on its place, and so has no member.
    pub fn names_absent_colour(&self, pattern: &str) -> Result<bool, NameError> {
        let lacks_some = |drawn: PlaceId| (self.places.of(drawn).len() as u64) < self.sorts[drawn].size();
        if let Some(drawn) = self.drawn.find_place(pattern)? {
            return Ok(lacks_some(drawn));
        } else if let Some(members) = self.places_named(pattern)? {
            return Ok(members.is_empty());
        }
        let head = pattern.split('*').next().unwrap_or_default();
        for (drawn, place) in self.drawn.places().filter(|&(drawn, _)| lacks_some(drawn)) {
            for name in [&place.name].into_iter().chain(&place.label) {
                let may_match = name.starts_with(head) || head.starts_with(&format!("{name}["));
                if matches(pattern, name) || may_match && self.matches_absent_colour(pattern, drawn, name)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn matches_absent_colour(&self, pattern: &str, drawn: PlaceId, name: &str) -> Result<bool, NameError> {
        let sort = &self.sorts[drawn];
        for colour in sort.colours().filter(|&colour| self.member(drawn, colour).is_none()) {
            if matches(pattern, &format!("{name}[{}]", sort.components_of(colour))) {
                return Ok(true);
            } else if colour.0 > MOST_COLOURS_TO_MATCH {
                let colours = grouped(sort.size());
                return Err(NameError(format!("`{name}` has {colours} colours, too many to try `{pattern}` on")));
            }
        }
        Ok(false)
    }
}
