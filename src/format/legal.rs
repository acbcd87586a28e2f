//! Names that a format allows, unique across places and transitions.

use crate::hash::{Map, NameMap, Set};
use crate::id::IdVec;
use crate::net::{Direction, Net, PlaceId, SignalId, TransitionId};
use crate::words::{counted, word_for};

pub(super) const LOLA_KEYWORDS: [&str; 9] =
    ["PLACE", "MARKING", "TRANSITION", "CONSUME", "PRODUCE", "SAFE", "WEAK", "STRONG", "FAIR"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spelling {
    /// A name as in C. Dots are left out too, since Workcraft would take them for pages.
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
    pub signals: IdVec<SignalId, String>,
    /// The places of an STG that are written as an arc between two transitions, with those two.
    pub implicit: Map<PlaceId, [TransitionId; 2]>,
    changed: usize,
    example: Option<(String, String)>,
}

impl Names {
    pub fn new(net: &Net, spelling: Spelling) -> Self {
        let signals: Vec<_> = net.signals().all.values().map(|signal| signal.name.as_str()).collect();
        let places: Vec<_> = net.places().map(|(_, place)| place.name.as_str()).collect();
        let transitions: Vec<_> = net.transitions().map(|(_, transition)| transition.name.as_str()).collect();
        let is_stg = spelling == Spelling::Identifier && net.has_signals();
        let originals = [if is_stg { &signals[..] } else { &[] }, &places, &transitions].concat();
        let mut legal = if spelling.keeps_kinds_apart() {
            [unique(&places, spelling), unique(&transitions, spelling)].concat()
        } else {
            unique(&originals, spelling)
        };
        let mut names = Self {
            net: spelling.legal(net.name()),
            transitions: legal.split_off(legal.len() - transitions.len()).into(),
            places: legal.split_off(legal.len() - places.len()).into(),
            signals: if is_stg { legal.into() } else { signals.iter().map(|&name| name.to_owned()).collect() },
            implicit: Map::default(),
            changed: 0,
            example: None,
        };
        if is_stg {
            names.name_edges(net);
            names.name_implicit_places(net);
        }
        let written = names.signals.values().filter(|_| is_stg).chain(names.places.values());
        let mut changes =
            originals.iter().zip(written.chain(names.transitions.values())).filter(|(old, new)| old != new);
        let example = changes.next().map(|(old, new)| (old.to_string(), new.clone()));
        Self { changed: changes.count() + 1, example, ..names }
    }

    /// `a+`, `a+/1` and so on. An instance keeps its number if it can.
    fn name_edges(&mut self, net: &Net) {
        let mut taken = Set::default();
        for (id, transition) in net.transitions() {
            let Some(edge) = transition.edge else { continue };
            let shown = transition.display_name();
            let mut instance =
                shown.rsplit_once('/').and_then(|(_, number)| number.parse::<u16>().ok()).map_or(0, u32::from);
            while !taken.insert((edge, instance)) {
                instance += 1;
            }
            let suffix = if instance == 0 { String::new() } else { format!("/{instance}") };
            let sign = word_for(&Direction::SIGNS, edge.direction);
            self.transitions[id] = format!("{}{sign}{suffix}", self.signals[edge.signal]);
        }
    }

    /// A place that was implicit stays so, if it still lies between two transitions alone.
    fn name_implicit_places(&mut self, net: &Net) {
        let producers = net.adjacent(|effect| effect.post > 0);
        let consumers = net.adjacent(|effect| effect.pre > 0);
        let mut taken = Set::default();
        for (id, place) in net.places() {
            if let (&[from], &[to]) = (&producers[id], &consumers[id])
                && place.display_name().starts_with('<')
                && net.signals().mutexes.iter().all(|&(mutex, _)| mutex != id)
                && from != to
                && taken.insert([from, to])
            {
                self.places[id] = format!("<{},{}>", self.transitions[from], self.transitions[to]);
                self.implicit.insert(id, [from, to]);
            }
        }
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
    let mut copies: NameMap<String, usize> = NameMap::default();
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
