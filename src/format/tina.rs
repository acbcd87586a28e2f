//! Tina's textual `.net` format, without time and priorities.

use std::fmt::Write;

use super::legal::Names;
use super::{Fault, checked, clipped, count, within_limit};
use crate::hash::NameMap;
use crate::net::{ArcKind, Net, NetBuilder, PlaceId, TransitionId};

const KEYWORDS: [&str; 6] = ["net", "tr", "pl", "pr", "lb", "nt"];

fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\''
}

#[derive(Clone, Copy)]
enum Declared {
    Place(PlaceId),
    Transition(TransitionId),
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    /// Where the token in hand began.
    token: &'a str,
    builder: NetBuilder,
    transitions: NameMap<String, TransitionId>,
}

pub(super) fn read(text: &str, name: &str) -> Result<Net, Fault> {
    let mut parser =
        Parser { text, rest: text, token: text, builder: NetBuilder::new(name), transitions: NameMap::new() };
    while parser.peek().is_some() {
        parser.declaration().map_err(|cause| {
            Fault::at(parser.text[..text.len() - parser.token.len()].matches('\n').count() + 1, cause)
        })?;
    }
    checked(parser.builder.build())
}

impl<'a> Parser<'a> {
    /// The next character that is neither blank nor in a comment.
    fn peek(&mut self) -> Option<char> {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with('#') {
            self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest.trim_start());
        }
        self.rest.chars().next()
    }

    fn eat(&mut self, symbol: &str) -> bool {
        self.peek();
        self.rest.strip_prefix(symbol).map(|rest| (self.token, self.rest) = (self.rest, rest)).is_some()
    }

    fn next_word(&mut self) -> &'a str {
        self.peek();
        &self.rest[..self.rest.find(|c| !is_name_part(c)).unwrap_or(self.rest.len())]
    }

    fn word(&mut self) -> &'a str {
        let word = self.next_word();
        self.token = self.rest;
        self.rest = &self.rest[word.len()..];
        word
    }

    fn at_name(&mut self) -> bool {
        let word = self.next_word();
        self.rest.starts_with('{') || !word.is_empty() && !KEYWORDS.contains(&word)
    }

    fn unexpected(&mut self, wanted: &str) -> String {
        match self.token.split_whitespace().next() {
            Some(found) => format!("expected {wanted}, not `{}`", clipped(found)),
            None => format!("expected {wanted}, but the file ends"),
        }
    }

    fn name(&mut self) -> Result<String, String> {
        if !self.eat("{") {
            let word = self.word();
            return if word.is_empty() { Err(self.unexpected("a name")) } else { Ok(word.to_owned()) };
        }
        let mut name = String::new();
        let mut characters = self.rest.chars();
        loop {
            match characters.next().ok_or("a `{` is not closed")? {
                '}' => break,
                '\\' if characters.as_str().starts_with(['{', '}', '\\']) => name.extend(characters.next()),
                other => name.push(other),
            }
        }
        self.rest = characters.as_str();
        Ok(name)
    }

    fn number(&mut self) -> Result<u32, String> {
        let word = self.word();
        let scaled =
            [('K', 1_000), ('M', 1_000_000)].iter().find_map(|&(unit, by)| Some((word.strip_suffix(unit)?, by)));
        let (digits, factor) = scaled.unwrap_or((word, 1));
        within_limit(u64::from(count(digits)?) * factor)
    }

    fn transition(&mut self, name: String) -> TransitionId {
        *self.transitions.entry(name).or_insert_with_key(|name| self.builder.transition(name))
    }

    fn label(&mut self) -> Result<Option<String>, String> {
        if self.eat(":") { self.name().map(Some) } else { Ok(None) }
    }

    fn declaration(&mut self) -> Result<(), String> {
        match self.word() {
            "net" => {
                let name = self.name()?;
                self.builder.rename(name);
                Ok(())
            }
            "tr" => {
                let name = self.name()?;
                let id = self.transition(name);
                if let Some(label) = self.label()? {
                    self.builder.transition_mut(id).label = Some(label);
                }
                self.interval()?;
                self.arcs(Declared::Transition(id))
            }
            "pl" => {
                let name = self.name()?;
                let id = self.builder.place(&name);
                if let Some(label) = self.label()? {
                    self.builder.place_mut(id).label = Some(label);
                }
                if self.eat("(") {
                    let tokens = u64::from(self.number()?) + u64::from(self.builder.place_mut(id).tokens);
                    self.builder.mark(id, within_limit(tokens)?);
                    self.eat(")").then_some(()).ok_or("a `(` is not closed")?;
                }
                self.arcs(Declared::Place(id))
            }
            "lb" => (0..2).try_for_each(|_| self.name().map(drop)),
            "nt" => (0..3).try_for_each(|_| self.name().map(drop)),
            "pr" => Err("priorities are not supported, and leaving them out could change a verdict".into()),
            _ => Err(self.unexpected("`net`, `tr` or `pl`")),
        }
    }

    fn interval(&mut self) -> Result<(), String> {
        if matches!(self.peek(), Some('[' | ']')) && !["[", "0", ",", "w", "["].iter().all(|part| self.eat(part)) {
            self.token = self.rest;
            return Err("time intervals are not supported, and leaving them out could change a verdict".into());
        }
        Ok(())
    }

    fn arcs(&mut self, node: Declared) -> Result<(), String> {
        if !self.at_name() && !self.rest.starts_with("->") {
            return Ok(());
        }
        let is_transition = matches!(node, Declared::Transition(_));
        self.side(node, is_transition)?;
        self.eat("->").then_some(()).ok_or("expected `->` between the inputs and the outputs")?;
        self.side(node, !is_transition)
    }

    fn side(&mut self, node: Declared, from_place: bool) -> Result<(), String> {
        while self.at_name() {
            let name = self.name()?;
            let (transition, place) = match node {
                Declared::Transition(transition) => (transition, self.builder.place(&name)),
                Declared::Place(place) => (self.transition(name), place),
            };
            let plain = if from_place { ArcKind::Consume } else { ArcKind::Produce };
            let suffixes = [("*", plain), ("?-", ArcKind::Inhibit), ("?", ArcKind::Read)];
            let (kind, weight) = match suffixes.into_iter().find(|(symbol, _)| self.eat(symbol)) {
                Some((_, kind)) => (kind, self.number()?),
                None if self.eat("!") => return Err("stopwatch arcs belong to time, which is not supported".into()),
                None => (plain, 1),
            };
            if weight == 0 {
                return Err("an arc of weight 0".into());
            }
            if kind != plain && !from_place {
                return Err("a read or inhibitor arc goes from a place to a transition".into());
            }
            self.builder.arc(transition, kind, place, weight);
        }
        Ok(())
    }
}

fn spelled(name: &str) -> String {
    if !name.is_empty() && name.chars().all(|c| c.is_ascii() && is_name_part(c)) && !KEYWORDS.contains(&name) {
        return name.to_owned();
    }
    let escaped = name.replace('\\', "\\\\").replace('{', "\\{").replace('}', "\\}");
    format!("{{{}}}", escaped.replace(char::is_control, " "))
}

pub(super) fn write(net: &Net, names: &Names) -> Vec<u8> {
    let label =
        |label: &Option<String>| label.as_ref().map(|label| format!(" : {}", spelled(label))).unwrap_or_default();
    let mut text = format!("net {}\n", spelled(&names.net));
    for (id, place) in net.places() {
        let tokens = if place.tokens > 0 { format!(" ({})", place.tokens) } else { String::new() };
        _ = writeln!(text, "pl {}{}{tokens}", spelled(&names.places[id]), label(&place.label));
    }
    for (id, transition) in net.transitions() {
        let mut inputs = String::new();
        let mut outputs = String::new();
        for arc in transition.arcs() {
            let suffix = match (arc.kind, arc.weight) {
                (ArcKind::Read, weight) => format!("?{weight}"),
                (ArcKind::Inhibit, weight) => format!("?-{weight}"),
                (_, 1) => String::new(),
                (_, weight) => format!("*{weight}"),
            };
            let side = if arc.kind == ArcKind::Produce { &mut outputs } else { &mut inputs };
            _ = write!(side, " {}{suffix}", spelled(&names.places[arc.place]));
        }
        _ = writeln!(text, "tr {}{}{inputs} ->{outputs}", spelled(&names.transitions[id]), label(&transition.label));
    }
    text.into_bytes()
}
