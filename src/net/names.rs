//! Finding nodes by name, display name or `*` pattern.

use super::expansion::Members;
use super::{Net, PlaceId, TransitionId};
use crate::hash::NameMap;
use crate::id::Id;
use crate::setting::LIST_NODES;
use crate::words::listed;

const MOST_VALUES: usize = 40;

/// A name or pattern that selects nothing, or several nodes where one is needed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct NameError(pub(super) String);

impl NameError {
    /// Suggests the nearest of the `known` names, and lists the values of the variable that `name` is about.
    pub(crate) fn unknown<'a>(noun: &str, name: &str, known: impl Iterator<Item = &'a str> + Clone) -> Self {
        let (stem, value) = name.split_once('=').unwrap_or((name, ""));
        if let Ok(tokens) = value.trim_start_matches('=').parse::<u64>()
            && noun == "place"
            && known.clone().any(|other| other == stem)
        {
            return Self(format!("no place matches `{name}`; to compare tokens, write count({stem}) = {tokens}"));
        }
        let mut message = format!("no {noun} matches `{name}`{}", nearest(name, known.clone()));
        let mut values: Vec<_> = known.filter_map(|other| other.strip_prefix(stem)?.strip_prefix('=')).collect();
        let number = |value: &str| value.parse::<f64>().unwrap_or(f64::INFINITY);
        values.sort_by(|one, other| number(one).total_cmp(&number(other)).then(one.cmp(other)));
        values.dedup();
        if !values.is_empty() {
            message += &format!(" The values of {stem} are {}", listed(values, MOST_VALUES));
        }
        Self(message)
    }

    fn several(members: &str, name: &str, example: &str) -> Self {
        Self(format!("`{name}` stands for several {members}, and one is needed here, as in `{example}`"))
    }

    pub(crate) fn no_place_but_transition(name: &str) -> Self {
        Self(format!(
            "no place matches `{name}`, but a transition does; in an expression, enabled({name}) says that it can fire"
        ))
    }

    pub(crate) fn no_transition_but_place(name: &str) -> Self {
        Self(format!("no transition matches `{name}`, but a place does; {LIST_NODES} shows the transitions"))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Names {
    places: Index<PlaceId>,
    transitions: Index<TransitionId>,
}

#[derive(Clone, Debug)]
struct Index<I> {
    noun: &'static str,
    names: NameMap<String, I>,
    labels: NameMap<String, Vec<(I, String)>>,
    aliases: Vec<(I, String)>,
}

impl Net {
    /// The places that `pattern` selects: the one of that name, else the one with that display
    /// name, else all whose name or display name matches it, with `*` for any text.
    ///
    /// The name of a coloured place selects all its colours that can occur, so the list may be empty.
    pub fn places_matching(&self, pattern: &str) -> Result<Vec<PlaceId>, NameError> {
        self.selected_places(pattern)?.ok_or_else(|| match self.selected_transitions(pattern) {
            Ok(None) => self.names().places.unknown(pattern),
            _ => NameError::no_place_but_transition(pattern),
        })
    }

    /// The transitions that `pattern` selects, as in [`Self::places_matching`]. A display name that several of them
    /// share selects them all.
    pub fn transitions_matching(&self, pattern: &str) -> Result<Vec<TransitionId>, NameError> {
        self.selected_transitions(pattern)?.ok_or_else(|| match self.selected_places(pattern) {
            Ok(None) => self.names().transitions.unknown(pattern),
            _ => NameError::no_transition_but_place(pattern),
        })
    }

    fn selected_places(&self, pattern: &str) -> Result<Option<Vec<PlaceId>>, NameError> {
        let Some(colouring) = self.colouring() else { return self.names().places.matching(pattern) };
        if let Some(named) = colouring.places_named(pattern)? {
            return Ok(Some(named));
        }
        match self.names().places.matching_with(pattern, &colouring.drawn.names().places, &colouring.places)? {
            None => Ok((bracketed(pattern).is_some() && colouring.names_absent_colour(pattern)?).then(Vec::new)),
            found => Ok(found),
        }
    }

    fn selected_transitions(&self, pattern: &str) -> Result<Option<Vec<TransitionId>>, NameError> {
        if let Some(named) = self.transitions_called(pattern) {
            return Ok(Some(named));
        }
        let all = &self.names().transitions;
        let Some(colouring) = self.colouring() else { return all.matching(pattern) };
        let found = all.matching_with(pattern, &colouring.drawn.names().transitions, &colouring.transitions)?;
        Ok(found.or_else(|| colouring.names_some_binding(pattern).then(Vec::new)))
    }

    /// The transition with this name, or else all with this display name. None if it is neither.
    pub(super) fn transitions_called(&self, name: &str) -> Option<Vec<TransitionId>> {
        let coloured = self.colouring().and_then(|colouring| colouring.transitions_named(name));
        coloured.or_else(|| self.names().transitions.bearers(name))
    }

    /// As [`Self::places_matching`], for a name that is no pattern.
    pub(crate) fn places_named(&self, name: &str) -> Result<Vec<PlaceId>, NameError> {
        let coloured = self.colouring().map_or(Ok(None), |colouring| colouring.places_named(name))?;
        coloured.map_or_else(|| Ok(vec![self.names().places.named(name)?]), Ok)
    }

    /// As [`Self::transitions_matching`], for a name that is no pattern.
    pub(crate) fn transitions_named(&self, name: &str) -> Result<Vec<TransitionId>, NameError> {
        self.transitions_called(name).ok_or_else(|| self.names().transitions.unknown(name))
    }

    /// The place with this name or display name.
    pub fn place_named(&self, name: &str) -> Result<PlaceId, NameError> {
        match self.places_named(name)?[..] {
            [only] => Ok(only),
            [] => Err(NameError(format!("`{name}` can never hold a token, so it is no place of the expanded net"))),
            [first, ..] => Err(NameError::several("colours", name, &self.place(first).name)),
        }
    }

    /// The transition with this name or display name.
    pub fn transition_named(&self, name: &str) -> Result<TransitionId, NameError> {
        if let Some(id) = self.names().transitions.exact(name)? {
            return Ok(id);
        }
        match self.transitions_named(name)?[..] {
            [only] => Ok(only),
            [] => Err(NameError(format!("`{name}` can never fire, so it is no transition of the expanded net"))),
            [first, ..] => Err(NameError::several("bindings", name, &self.transition(first).name)),
        }
    }

    pub(crate) fn alias(&self, place: PlaceId) -> Option<&str> {
        self.aliases.get(&place).map(String::as_str)
    }

    pub(super) fn find_place(&self, name: &str) -> Result<Option<PlaceId>, NameError> {
        self.names().places.exact(name)
    }

    /// Whether a place has exactly this name. On a coloured net, anything may stand in the brackets.
    pub(crate) fn has_place(&self, name: &str) -> bool {
        match self.colouring() {
            Some(colouring) => with_stem(name).any(|name| colouring.drawn.has_place(name)),
            None => self.find_place(name).is_ok_and(|place| place.is_some()),
        }
    }

    pub(crate) fn has_transition(&self, name: &str) -> bool {
        match self.colouring() {
            Some(colouring) => with_stem(name).any(|name| colouring.drawn.has_transition(name)),
            None => self.transitions_called(name).is_some(),
        }
    }

    fn names(&self) -> &Names {
        let places = self.places().take(self.own_places().len());
        self.names.get_or_init(|| Names {
            places: Index {
                aliases: self.aliases.clone().into_iter().collect(),
                ..Index::new("place", places.map(|(id, p)| (id, &p.name, &p.label)))
            },
            transitions: Index::new("transition", self.transitions().map(|(id, t)| (id, &t.name, &t.label))),
        })
    }
}

/// `node[inside]` as its two parts.
pub(super) fn bracketed(name: &str) -> Option<(&str, &str)> {
    name.strip_suffix(']')?.rsplit_once('[').filter(|(_, inside)| !inside.contains(']'))
}

/// `name`, and what stands before its brackets if it has any.
fn with_stem(name: &str) -> impl Iterator<Item = &str> {
    [name].into_iter().chain(bracketed(name).map(|(stem, _)| stem))
}

impl<I: Id + Ord> Index<I> {
    fn new<'a>(noun: &'static str, nodes: impl Iterator<Item = (I, &'a String, &'a Option<String>)>) -> Self {
        let mut index = Self { noun, names: NameMap::default(), labels: NameMap::default(), aliases: Vec::new() };
        for (id, name, label) in nodes {
            index.names.insert(name.clone(), id);
            if let Some(label) = label {
                index.labels.entry(label.clone()).or_default().push((id, name.clone()));
            }
        }
        index
    }

    fn bearers(&self, name: &str) -> Option<Vec<I>> {
        let by_label = || Some(self.labels.get(name)?.iter().map(|&(id, _)| id).collect());
        self.names.get(name).map(|&id| vec![id]).or_else(by_label)
    }

    fn exact(&self, name: &str) -> Result<Option<I>, NameError> {
        match (self.names.get(name), self.labels.get(name).map(Vec::as_slice)) {
            (Some(&id), _) | (None, Some(&[(id, _)])) => Ok(Some(id)),
            (None, None) => Ok(None),
            (None, Some(bearers)) => Err(NameError(format!(
                "several {}s are displayed as `{name}`; use one of their ids: {}",
                self.noun,
                listed(bearers.iter().map(|(_, name)| name), 8)
            ))),
        }
    }

    fn named(&self, name: &str) -> Result<I, NameError> {
        self.exact(name)?.ok_or_else(|| self.unknown(name))
    }

    /// The nodes that match `pattern`, if any do. Aliases count only where no name does, so they change the meaning of no
    /// pattern.
    fn matching(&self, pattern: &str) -> Result<Option<Vec<I>>, NameError> {
        if let Some(id) = self.exact(pattern)? {
            return Ok(Some(vec![id]));
        }
        let labels = self.labels.iter().flat_map(|(label, bearers)| bearers.iter().map(move |(id, _)| (label, id)));
        let nodes = self.names.iter().chain(labels);
        let mut ids: Vec<I> = nodes.filter(|(name, _)| matches(pattern, name)).map(|(_, &id)| id).collect();
        if ids.is_empty() {
            ids.extend(self.aliases.iter().filter(|(_, alias)| matches(pattern, alias)).map(|&(id, _)| id));
        }
        ids.sort_unstable();
        ids.dedup();
        Ok((!ids.is_empty()).then_some(ids))
    }

    /// The nodes that match `pattern`, together with all the `members` of the `drawn` nodes that match it.
    fn matching_with(&self, pattern: &str, drawn: &Self, members: &Members<I>) -> Result<Option<Vec<I>>, NameError> {
        let Some(whole) = drawn.matching(pattern)? else { return self.matching(pattern) };
        let mut ids = self.matching(pattern)?.unwrap_or_default();
        ids.extend(whole.into_iter().flat_map(|node| members.of(node)));
        ids.sort_unstable();
        ids.dedup();
        Ok(Some(ids))
    }

    fn unknown(&self, name: &str) -> NameError {
        let known = self.names.keys().chain(self.labels.keys()).chain(self.aliases.iter().map(|(_, alias)| alias));
        let known = known.map(String::as_str);
        NameError::unknown(self.noun, name, known)
    }
}

/// Whether `name` fits `pattern`, in which `*` stands for any text.
pub(crate) fn matches(pattern: &str, name: &str) -> bool {
    let Some((head, tail)) = pattern.split_once('*') else {
        return pattern == name;
    };
    let (middle, end) = tail.rsplit_once('*').unwrap_or(("", tail));
    let inner = name.strip_prefix(head).and_then(|rest| rest.strip_suffix(end));
    let skip_past = |rest: &str, part: &str| rest.find(part).map(|at| at + part.len());
    inner.is_some_and(|inner| {
        middle.split('*').try_fold(inner, |rest, part| Some(&rest[skip_past(rest, part)?..])).is_some()
    })
}

/// `; did you mean a, b, c?` for the three of `known` that are most like `name`.
pub(crate) fn nearest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> String {
    let clipped = |text: &str| text.chars().take(80).collect::<String>().to_lowercase();
    let wanted = clipped(&name.replace('*', ""));
    let mut scored: Vec<_> = known.map(|other| (strsim::levenshtein(&wanted, &clipped(other)), other)).collect();
    scored.sort_unstable();
    scored.dedup();
    let names: Vec<_> = scored.iter().take(3).map(|&(_, other)| other).collect();
    if names.is_empty() { String::new() } else { format!("; did you mean {}?", names.join(", ")) }
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn stars_match_any_text_without_overlap() {
        for (pattern, name) in [("*", ""), ("a*", "ab"), ("*.w*.x", "h.w0.x"), ("a*b*c", "abbc")] {
            assert!(matches(pattern, name), "{pattern} {name}");
        }
        for (pattern, name) in [("ab*ba", "aba"), ("a", "ab"), ("a*b*b", "ab"), ("*b*a*", "ab")] {
            assert!(!matches(pattern, name), "{pattern} {name}");
        }
    }
}
