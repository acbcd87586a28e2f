//! Names that a format allows, unique across places and transitions.

use crate::hash::NameMap;
use crate::id::IdVec;
use crate::net::{Net, PlaceId, TransitionId};
use crate::words::counted;

pub(super) const LOLA_KEYWORDS: [&str; 9] =
    ["PLACE", "MARKING", "TRANSITION", "CONSUME", "PRODUCE", "SAFE", "WEAK", "STRONG", "FAIR"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spelling {
    /// As in C. Dots go too: Workcraft would take them for pages.
    Identifier,
    XmlName,
    Lola,
    /// Between double quotes, with no way to escape one.
    Quoted,
    OneLine,
}

impl Spelling {
    fn legal(self, name: &str) -> String {
        let allows = |c: char| match self {
            Self::Identifier => c.is_ascii_alphanumeric() || c == '_',
            Self::XmlName => {
                c.is_ascii_alphanumeric() || "_.-".contains(c) || c.is_alphabetic() && ('À'..'˿').contains(&c)
            }
            Self::Lola => !c.is_whitespace() && !c.is_control() && !",;:(){}/".contains(c),
            Self::Quoted => !c.is_control() && c != '"',
            Self::OneLine => !c.is_control(),
        };
        let mut legal = String::with_capacity(name.len());
        for c in name.chars() {
            match c {
                c if allows(c) => legal.push(c),
                '+' => legal.push_str("_plus"),
                '-' => legal.push_str("_minus"),
                _ => legal.push('_'),
            }
        }
        let starts_badly = match self {
            Self::Identifier | Self::XmlName => !legal.starts_with(|c: char| c.is_alphabetic() || c == '_'),
            Self::Lola => legal.is_empty() || LOLA_KEYWORDS.contains(&legal.as_str()),
            Self::Quoted | Self::OneLine => legal.is_empty(),
        };
        if starts_badly {
            legal.insert(0, '_');
        }
        legal
    }

    /// Whether a place and a transition may bear one name.
    fn keeps_kinds_apart(self) -> bool {
        matches!(self, Self::Quoted | Self::OneLine | Self::Lola)
    }
}

pub(super) struct Names {
    pub net: String,
    pub places: IdVec<PlaceId, String>,
    pub transitions: IdVec<TransitionId, String>,
    changed: usize,
    example: Option<(String, String)>,
}

impl Names {
    pub fn new(net: &Net, spelling: Spelling) -> Self {
        let places = net.places().map(|(_, place)| place.name.as_str());
        let originals: Vec<_> = places.chain(net.transitions().map(|(_, t)| t.name.as_str())).collect();
        let (places, transitions) = originals.split_at(net.places().len());
        let mut names = if spelling.keeps_kinds_apart() {
            [unique(places, spelling), unique(transitions, spelling)].concat()
        } else {
            unique(&originals, spelling)
        };
        let mut changes = originals.iter().zip(&names).filter(|(old, new)| old != new);
        let example = changes.next().map(|(old, new)| (old.to_string(), new.clone()));
        let changed = changes.count() + 1;
        let transitions = names.split_off(places.len()).into();
        Self { net: spelling.legal(net.name()), places: names.into(), transitions, changed, example }
    }

    pub fn note(&self) -> Option<String> {
        let (old, new) = self.example.as_ref()?;
        Some(format!("{} changed to suit the format, such as `{old}` to `{new}`", counted(self.changed, "name")))
    }

    /// A prefix with which no node's name starts, for the ids of arcs and pages.
    pub fn unused_prefix(&self) -> String {
        let names = self.places.values().chain(self.transitions.values());
        let longest = names
            .filter_map(|name| name.strip_prefix("id"))
            .map(|rest| rest.bytes().take_while(|&b| b == b'_').count());
        format!("id{}", "_".repeat(longest.max().unwrap_or(0) + 1))
    }
}

/// A name that is legal already is kept, and the others give way to it.
fn unique(originals: &[&str], spelling: Spelling) -> Vec<String> {
    let mut names: Vec<String> = originals.iter().map(|name| spelling.legal(name)).collect();
    let mut copies: NameMap<String, usize> = NameMap::new();
    let mut keeps = |at: usize| names[at] == originals[at] && copies.insert(names[at].clone(), 1).is_none();
    let others: Vec<usize> = (0..names.len()).filter(|&at| !keeps(at)).collect();
    for at in others {
        let base = names[at].clone();
        while copies.contains_key(&names[at]) {
            let copy = copies.entry(base.clone()).and_modify(|copy| *copy += 1).or_default();
            names[at] = format!("{base}_{copy}");
        }
        copies.insert(names[at].clone(), 1);
    }
    names
}
