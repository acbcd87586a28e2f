//! Reading Tina's textual `.net` format.

use super::scanner::{ArcSymbol, Scanner, TEST_INTO_PLACE};
use crate::format::count::{checked, within_limit};
use crate::format::error::{Fault, clipped};
use crate::format::node::Node;
use crate::format::reading::{Reading, Timing};
use crate::hash::NameMap;
use crate::net::{ArcKind, Net, NetBuilder, PlaceId, TransitionId};

struct Parser<'a, 'r> {
    scanner: Scanner<'a>,
    reading: &'a mut Reading<'r>,
    builder: NetBuilder,
    transitions: NameMap<String, TransitionId>,
    /// The labels, in the order of the file, as the last one of a node counts.
    labels: Vec<Label<'a>>,
}

struct Label<'a> {
    bearer: Bearer,
    text: String,
    /// Where it stands.
    scanner: Scanner<'a>,
}

enum Bearer {
    Declared(Node),
    /// A node that `lb` names, which may come before the node is declared.
    Named(String),
}

pub(in crate::format) fn read(text: &str, reading: &mut Reading) -> Result<Net, Fault> {
    let builder = NetBuilder::new(reading.name);
    let mut parser =
        Parser { scanner: Scanner::new(text), reading, builder, transitions: NameMap::default(), labels: Vec::new() };
    while parser.scanner.peek().is_some() {
        parser.declaration()?;
    }
    for label in std::mem::take(&mut parser.labels) {
        parser.attach(label);
    }
    checked(parser.builder.build())
}

impl Parser<'_, '_> {
    fn label(&mut self, bearer: Bearer) -> Result<(), Fault> {
        let text = self.scanner.name()?;
        self.labels.push(Label { bearer, text, scanner: self.scanner });
        Ok(())
    }

    fn attach(&mut self, Label { bearer, text, scanner }: Label) {
        let node = match bearer {
            Bearer::Declared(node) => {
                if let Some(note) = self.doubt_about(node, &text) {
                    self.reading.note(note, || scanner.line());
                }
                Some(node)
            }
            Bearer::Named(name) => {
                let transition = self.transitions.get(&name).copied().map(Node::Transition);
                transition.or_else(|| self.builder.find_place(&name).map(Node::Place))
            }
        };
        let text = Some(text).filter(|text| !text.is_empty());
        match node {
            Some(Node::Transition(id)) => self.builder.transition_mut(id).label = text,
            Some(Node::Place(id)) => self.builder.place_mut(id).label = text,
            None => {}
        }
    }

    /// In `tr t: p q -> r`, the colon makes a label of `p`, though an arc from that place was probably meant.
    fn doubt_about(&self, node: Node, label: &str) -> Option<String> {
        let net = self.builder.so_far();
        let (noun, name) = match node {
            Node::Transition(id) => ("place", self.builder.find_place(label).map(|_| &net.transition(id).name)?),
            Node::Place(id) => ("transition", self.transitions.get(label).map(|_| &net.place(id).name)?),
        };
        let [label, name] = [label, name].map(clipped);
        Some(format!(
            "the colon makes `{label}` the label of `{name}`, though a {noun} has that name; for an arc from it, leave out the colon"
        ))
    }

    fn transition(&mut self, name: String) -> TransitionId {
        *self.transitions.entry(name).or_insert_with_key(|name| self.builder.transition(name))
    }

    fn timing(&mut self, timing: Timing) -> Result<(), Fault> {
        self.reading.timing(timing, || self.scanner.line())
    }

    fn declaration(&mut self) -> Result<(), Fault> {
        match self.scanner.word() {
            "net" => self.builder.rename(self.scanner.name()?),
            "tr" => {
                let name = self.scanner.name()?;
                let id = self.transition(name);
                if self.scanner.eat(":") {
                    self.label(Bearer::Declared(Node::Transition(id)))?;
                }
                self.interval()?;
                self.arcs(Node::Transition(id))?;
            }
            "pl" => {
                let id = self.builder.place(&self.scanner.name()?);
                if self.scanner.eat(":") {
                    self.label(Bearer::Declared(Node::Place(id)))?;
                }
                self.marking(id)?;
                self.arcs(Node::Place(id))?;
            }
            "lb" => {
                let name = self.scanner.name()?;
                self.label(Bearer::Named(name))?;
            }
            "nt" => {
                // Its name, 0 or 1, and its text.
                for _ in 0..3 {
                    self.scanner.name()?;
                }
            }
            "pr" => self.priority()?,
            _ => return Err(self.scanner.unexpected("`net`, `tr` or `pl`")),
        }
        Ok(())
    }

    fn marking(&mut self, place: PlaceId) -> Result<(), Fault> {
        if self.scanner.eat("(") {
            let tokens = u64::from(self.scanner.number()?) + u64::from(self.builder.place_mut(place).tokens);
            self.builder.mark(place, within_limit(tokens).map_err(|cause| self.scanner.fault(cause))?);
            if !self.scanner.eat(")") {
                return Err(self.scanner.fault("a `(` is not closed"));
            }
        }
        Ok(())
    }

    fn priority(&mut self) -> Result<(), Fault> {
        self.timing(Timing::Priorities)?;
        self.transition_list()?;
        if !self.scanner.eat(">") && !self.scanner.eat("<") {
            return Err(self.scanner.fault("expected `>` or `<` between the transitions of a priority"));
        }
        self.transition_list()
    }

    fn transition_list(&mut self) -> Result<(), Fault> {
        loop {
            let name = self.scanner.name()?;
            self.transition(name);
            if !self.scanner.at_name() {
                return Ok(());
            }
        }
    }

    fn interval(&mut self) -> Result<(), Fault> {
        let scanner = &mut self.scanner;
        let is_closed = scanner.eat("[");
        if !is_closed && !scanner.eat("]") {
            return Ok(());
        }
        let earliest = scanner.word();
        let has_comma = scanner.eat(",");
        let latest = scanner.word();
        if earliest.is_empty() || !has_comma || latest.is_empty() || !(scanner.eat("[") || scanner.eat("]")) {
            return Err(scanner.fault("expected a time interval, such as `[0,w[`"));
        }
        if is_closed && earliest == "0" && latest == "w" { Ok(()) } else { self.timing(Timing::Intervals) }
    }

    fn arcs(&mut self, node: Node) -> Result<(), Fault> {
        let is_transition = matches!(node, Node::Transition(_));
        let has_left_side = self.scanner.at_name();
        self.side(node, is_transition)?;
        if self.scanner.eat("->") {
            self.side(node, !is_transition)
        } else if has_left_side {
            Err(self.scanner.fault("expected `->` between the inputs and the outputs"))
        } else {
            Ok(())
        }
    }

    fn side(&mut self, node: Node, from_place: bool) -> Result<(), Fault> {
        while self.scanner.at_name() {
            let name = self.scanner.name()?;
            let (transition, place) = match node {
                Node::Transition(transition) => (transition, self.builder.place(&name)),
                Node::Place(place) => (self.transition(name), place),
            };
            let symbol = self.scanner.arc_symbol();
            let weight = if symbol.is_some() { self.scanner.weight()? } else { 1 };
            match (symbol.unwrap_or(ArcSymbol::Plain), from_place) {
                (ArcSymbol::Plain, true) => self.builder.arc(transition, ArcKind::Consume, place, weight),
                (ArcSymbol::Plain, false) => self.builder.arc(transition, ArcKind::Produce, place, weight),
                (ArcSymbol::Test(kind), true) => self.builder.arc(transition, kind, place, weight),
                (ArcSymbol::Stopwatch, true) => self.timing(Timing::Stopwatches)?,
                (_, false) => return Err(self.scanner.fault(TEST_INTO_PLACE)),
            }
        }
        Ok(())
    }
}
