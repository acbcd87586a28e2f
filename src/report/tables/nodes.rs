//! The places and transitions of a net, by the names that queries take.

use std::io;
use std::sync::Arc;

use serde::Serialize;
use serde_with::skip_serializing_none;

use crate::check::Verdict;
use crate::hash::Map;
use crate::net::{Net, PlaceId, TransitionId, Variable};
use crate::report::json;
use crate::report::json::List;
use crate::report::played::Played;
use crate::report::{Heading, Report, net_line, place_shown, transition_shown};
use crate::words::counted;

/// The places and transitions of a net whose names match a pattern.
pub struct Nodes {
    /// The whole net.
    pub(crate) whole: Played,
    /// The whole net, or the parts of a large BNN that have the nodes.
    pub(crate) net: Arc<Net>,
    /// The places to list, sorted.
    pub(crate) places: Vec<PlaceId>,
    pub(crate) transitions: Vec<TransitionId>,
}

#[derive(Serialize)]
struct NodesJson<'a> {
    net: Heading<'a>,
    places: List<'a, NodeJson<'a>>,
    variables: Vec<VariableJson<'a>>,
    transitions: List<'a, NodeJson<'a>>,
}

#[skip_serializing_none]
#[derive(Serialize)]
struct NodeJson<'a> {
    name: &'a str,
    label: Option<&'a str>,
    alias: Option<&'a str>,
    tokens: Option<u32>,
}

#[derive(Serialize)]
struct VariableJson<'a> {
    name: &'a str,
    places: Vec<&'a str>,
}

impl Nodes {
    /// The names of the places.
    pub fn places(&self) -> impl Iterator<Item = &str> {
        self.places.iter().map(|&id| self.net.place(id).name.as_str())
    }

    /// The names of the transitions.
    pub fn transitions(&self) -> impl Iterator<Item = &str> {
        self.transitions.iter().map(|&id| self.net.transition(id).name.as_str())
    }

    /// Each variable that has a place to list, with those places.
    fn variables(&self) -> impl Iterator<Item = (&Variable, Vec<PlaceId>)> {
        let listed = |variable: &Variable| {
            variable.places.iter().copied().filter(|place| self.places.binary_search(place).is_ok()).collect::<Vec<_>>()
        };
        self.net.variables().iter().map(move |variable| (variable, listed(variable))).filter(|(_, own)| !own.is_empty())
    }

    /// The text `shown` for a place, followed by its tokens.
    fn with_tokens(&self, place: PlaceId, shown: String) -> String {
        match self.net.place(place).tokens {
            0 => shown,
            tokens => format!("{shown} [{}]", counted(tokens, "token")),
        }
    }

    /// `x=0, 1` if its places are named `x=0` and `x=1`, and else `x: idle, busy`.
    fn variable_line(&self, Variable { name, .. }: &Variable, places: &[PlaceId]) -> String {
        let stem = format!("{name}=");
        let has_values = places.iter().all(|&place| self.net.place(place).name.starts_with(&stem));
        let skipped = if has_values { stem.len() } else { 0 };
        let entry = |&place: &PlaceId| self.with_tokens(place, place_shown(&self.net, place)[skipped..].to_owned());
        let entries = Vec::from_iter(places.iter().map(entry)).join(", ");
        let alias = self.net.alias(places[0]).and_then(|alias| alias.rsplit_once('='));
        let alias = alias.map(|(alias, _)| format!("; also called {alias}")).unwrap_or_default();
        if has_values { format!("{stem}{entries}{alias}") } else { format!("{name}: {entries}") }
    }
}

impl Report for Nodes {
    fn verdict(&self) -> Verdict {
        Verdict::Holds
    }

    fn text(&self) -> String {
        // A variable's line stands where its first place would.
        let mut lines = Map::default();
        for (variable, places) in self.variables() {
            lines.extend(places.iter().map(|&place| (place, String::new())));
            lines.insert(places[0], format!("  {}\n", self.variable_line(variable, &places)));
        }
        let mut text = net_line(self.whole.heading()) + "\n";
        text.extend(self.places.first().map(|_| "\nplaces\n"));
        for &place in &self.places {
            let alone = || format!("  {}\n", self.with_tokens(place, place_shown(&self.net, place)));
            text += &lines.remove(&place).unwrap_or_else(alone);
        }
        text.extend(self.transitions.first().map(|_| "\ntransitions\n"));
        text.extend(self.transitions.iter().map(|&id| format!("  {}\n", transition_shown(&self.net, id))));
        text
    }

    fn write_json(&self, out: &mut dyn io::Write) -> io::Result<()> {
        let net = &*self.net;
        let place = move |&id: &PlaceId| {
            let own = net.place(id);
            NodeJson { name: &own.name, label: own.label.as_deref(), alias: net.alias(id), tokens: Some(own.tokens) }
        };
        let transition = move |&id: &TransitionId| {
            let own = net.transition(id);
            NodeJson { name: &own.name, label: own.label.as_deref(), alias: None, tokens: None }
        };
        let mut variables = Vec::new();
        for (variable, places) in self.variables() {
            let places = places.into_iter().map(|id| net.place(id).name.as_str()).collect();
            variables.push(VariableJson { name: &variable.name, places });
        }
        let fields = NodesJson {
            net: self.whole.heading(),
            places: List::of(move || self.places.iter().map(place)),
            variables,
            transitions: List::of(move || self.transitions.iter().map(transition)),
        };
        json::write(out, fields)
    }
}
