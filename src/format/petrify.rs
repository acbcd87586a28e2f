//! The `.g` format of Petrify and Workcraft, for Petri nets and signal transition graphs.

use std::fmt::Write;

use super::legal::Names;
use super::{Fault, clipped, count};
use crate::hash::NameMap;
use crate::net::{ArcKind, Net, NetBuilder, PlaceId, TransitionId};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Declared {
    Signal,
    Dummy,
}

#[derive(Clone, Copy)]
enum Node {
    Place(PlaceId),
    Transition(TransitionId),
}

struct Parser<'a> {
    builder: NetBuilder,
    declared: NameMap<&'a str, Declared>,
    /// By full name: with the direction and the instance, even where the file leaves them out.
    transitions: NameMap<String, TransitionId>,
    in_graph: bool,
}

pub(super) fn read(text: &str, name: &str) -> Result<Net, Fault> {
    let declared = NameMap::new();
    let transitions = NameMap::new();
    let mut parser = Parser { builder: NetBuilder::new(name), declared, transitions, in_graph: false };
    for (line, number) in text.lines().zip(1..) {
        let line = line.split('#').next().unwrap_or_default().trim();
        if line.split_whitespace().next() == Some(".end") {
            return Ok(parser.builder.without_repeated_arcs().build());
        }
        parser.line(line).map_err(|cause| Fault::at(number, cause))?;
    }
    Err(Fault::at(text.lines().count(), "the file ends without `.end`"))
}

impl<'a> Parser<'a> {
    fn line(&mut self, line: &'a str) -> Result<(), String> {
        if !line.starts_with('.') {
            return if line.is_empty() { Ok(()) } else { self.arcs(line) };
        }
        let (keyword, rest) = line.split_at(line.find([' ', '\t', '{']).unwrap_or(line.len()));
        match keyword {
            ".model" | ".name" if !rest.is_empty() => self.builder.rename(rest.trim()),
            ".inputs" | ".outputs" | ".internal" => self.declare(rest, Declared::Signal)?,
            ".dummy" | ".silent" => self.declare(rest, Declared::Dummy)?,
            ".graph" => self.in_graph = true,
            ".marking" => self.marking(rest)?,
            ".state" => return Err("this is a state graph, not a Petri net".into()),
            ".delay_assignments" | ".enablings" | ".assignments" | ".priority_assignments" => {
                return Err(format!("`{keyword}`: the times, guards and priorities of an LPN are not supported"));
            }
            // A capacity is a promise that never disables a transition.
            _ => {}
        }
        Ok(())
    }

    fn declare(&mut self, names: &'a str, kind: Declared) -> Result<(), String> {
        if self.in_graph {
            return Err("signals and dummies must be declared before `.graph`".into());
        }
        match names.split_whitespace().find(|name| *self.declared.entry(name).or_insert(kind) != kind) {
            Some(name) => Err(format!("`{name}` is declared both as a signal and as a dummy")),
            None => Ok(()),
        }
    }

    /// The full name of the transition that `word` stands for, or none if it is a place.
    fn full_name(&self, word: &str) -> Result<Option<String>, String> {
        let (label, instance) = word.split_once('/').unwrap_or((word, "0"));
        let base = label.strip_suffix(['+', '-', '~']).unwrap_or(label);
        let legal = |c: char| c.is_alphanumeric() || "_.@[]".contains(c);
        let (Ok(instance), true) = (instance.parse::<u32>(), !base.is_empty() && base.chars().all(legal)) else {
            return Err(format!("`{}` is not a name; this format has no arc weights or arc kinds", clipped(word)));
        };
        match (self.declared.get(base), base == label) {
            (Some(Declared::Signal), true) => Ok(Some(format!("{base}~/{instance}"))),
            (Some(Declared::Signal), false) | (Some(Declared::Dummy), true) => Ok(Some(format!("{label}/{instance}"))),
            (None, _) if base == word => Ok(None),
            _ => Err(format!("`{word}` is not a transition of a declared signal or dummy")),
        }
    }

    fn node(&mut self, word: &str) -> Result<Node, String> {
        let Some(full_name) = self.full_name(word)? else { return Ok(Node::Place(self.builder.place(word))) };
        let name = word.strip_suffix("/0").unwrap_or(word);
        Ok(Node::Transition(*self.transitions.entry(full_name).or_insert_with(|| self.builder.transition(name))))
    }

    fn implicit_name(&self, from: TransitionId, to: TransitionId) -> String {
        let net = self.builder.so_far();
        format!("<{},{}>", net.transition(from).name, net.transition(to).name)
    }

    fn arcs(&mut self, line: &str) -> Result<(), String> {
        if !self.in_graph {
            return Err(format!("`{}` comes before `.graph`", clipped(line)));
        }
        let mut words = line.split_whitespace();
        let source = self.node(words.next().unwrap_or_default())?;
        for word in words {
            match (source, self.node(word)?) {
                (Node::Place(place), Node::Transition(to)) => self.builder.arc(to, ArcKind::Consume, place, 1),
                (Node::Transition(from), Node::Place(place)) => self.builder.arc(from, ArcKind::Produce, place, 1),
                (Node::Transition(from), Node::Transition(to)) => {
                    let place = self.builder.place(&self.implicit_name(from, to));
                    self.builder.arc(from, ArcKind::Produce, place, 1);
                    self.builder.arc(to, ArcKind::Consume, place, 1);
                }
                (Node::Place(_), Node::Place(_)) => return Err(format!("an arc from a place to the place `{word}`")),
            }
        }
        Ok(())
    }

    fn marking(&mut self, text: &str) -> Result<(), String> {
        let inner = text.trim().strip_prefix('{').and_then(|text| text.strip_suffix('}'));
        let mut rest = inner.ok_or("a marking stands between `{` and `}` on one line")?.trim();
        while !rest.is_empty() {
            let end = match rest.starts_with('<') {
                true => rest.find('>').map(|at| at + 1),
                false => rest.find([' ', '\t', '=', '<']).filter(|&at| at > 0),
            };
            let (name, after) = rest.split_at(end.unwrap_or(rest.len()));
            let place =
                self.marked_place(name).ok_or_else(|| format!("`{}` is not a place of the graph", clipped(name)))?;
            let (tokens, after) = match after.trim_start().strip_prefix('=').map(str::trim_start) {
                Some(number) => number.split_at(number.find([' ', '\t', '<']).unwrap_or(number.len())),
                None => ("1", after),
            };
            self.builder.mark(place, count(tokens)?);
            rest = after.trim_start();
        }
        Ok(())
    }

    fn marked_place(&self, name: &str) -> Option<PlaceId> {
        let Some(ends) = name.strip_prefix('<') else { return self.builder.find_place(name) };
        let (from, to) = ends.strip_suffix('>')?.split_once(',')?;
        let transition = |word: &str| self.transitions.get(&self.full_name(word.trim()).ok()??).copied();
        self.builder.find_place(&self.implicit_name(transition(from)?, transition(to)?))
    }
}

pub(super) fn write(net: &Net, names: &Names) -> Vec<u8> {
    let mut text = format!("# A Petri net written by unfold\n.model {}\n", names.net);
    for dummies in names.transitions.values().as_slice().chunks(8) {
        _ = writeln!(text, ".dummy {}", dummies.join(" "));
    }
    text.push_str(".graph\n");
    for (id, transition) in net.transitions() {
        let outputs: String = transition.postset().map(|place| format!(" {}", names.places[place])).collect();
        _ = writeln!(text, "{}{outputs}", names.transitions[id]);
    }
    let consumers = net.adjacent(|effect| effect.pre > 0);
    let mut marking = Vec::new();
    let mut capacities = Vec::new();
    for (id, place) in net.places() {
        let name = &names.places[id];
        let targets: String = consumers[id].iter().map(|&to| format!(" {}", names.transitions[to])).collect();
        _ = writeln!(text, "{name}{targets}");
        match place.tokens {
            0 => {}
            1 => marking.push(name.clone()),
            tokens => {
                marking.push(format!("{name}={tokens}"));
                capacities.push(format!("{name}={tokens}"));
            }
        }
    }
    if !capacities.is_empty() {
        _ = writeln!(text, ".capacity {}", capacities.join(" "));
    }
    _ = writeln!(text, ".marking {{{}}}\n.end", marking.join(" "));
    text.into_bytes()
}
