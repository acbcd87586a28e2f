//! Reading `.g` files.

use super::{DECLARATIONS, NOTE};
use crate::format::arc_set::ArcSet;
use crate::format::count::{count, positive};
use crate::format::error::{Fault, clipped};
use crate::format::node::Node;
use crate::format::reading::{Reading, Timing, unsupported};
use crate::format::stg_notes;
use crate::hash::NameMap;
use crate::net::{ArcKind, Direction, Edge, Net, NetBuilder, PlaceId, Signal, SignalId, SignalKind, TransitionId};
use crate::words::meaning;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Declared {
    Signal(SignalId),
    Dummy,
}

struct Parser<'a> {
    builder: NetBuilder,
    declared: NameMap<&'a str, Declared>,
    /// The transitions by full name: with the direction and the instance, even where the file leaves them out.
    transitions: NameMap<String, TransitionId>,
    arcs: ArcSet,
    in_graph: bool,
}

pub(in crate::format) fn read(text: &str, reading: &mut Reading) -> Result<Net, Fault> {
    let mut parser = Parser {
        builder: NetBuilder::new(reading.name),
        declared: NameMap::default(),
        transitions: NameMap::default(),
        arcs: ArcSet::default(),
        in_graph: false,
    };
    // They may name what comes later in the file.
    let mut notes = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let mut words = line.split_whitespace();
        if let (Some(NOTE), Some(version)) = (words.next(), words.next()) {
            let note: Vec<_> = words.take_while(|word| !word.starts_with('#')).collect();
            match version {
                stg_notes::VERSION => notes.push((note.join(" "), number)),
                _ if version.parse::<u32>().is_err() => {}
                _ => {
                    return Err(Fault::at(number, format!("version {version} of unfold's notes needs a newer unfold")));
                }
            }
        }
        // An LPN hides its own directives from other readers as `#@.name`.
        let hidden = line.trim_start().strip_prefix("#@").filter(|rest| rest.starts_with('.'));
        let line = hidden.unwrap_or(line).split('#').next().unwrap_or_default().trim();
        let (keyword, rest) = line.split_at(line.find(|c: char| c.is_whitespace() || c == '{').unwrap_or(line.len()));
        let outcome = match keyword {
            "" if rest.is_empty() => Ok(()),
            ".delay_assignments" | ".transition_rates" | ".time" | ".delay" => {
                reading.timing(Timing::Other("delays"), || number)?;
                Ok(())
            }
            ".priority_assignments" => {
                reading.timing(Timing::Priorities, || number)?;
                Ok(())
            }
            ".enablings" => Err(unsupported("the guards of an LPN")),
            _ if hidden.is_some() => Ok(()),
            ".end" => return parser.finish(notes, reading),
            ".model" | ".name" => {
                parser.builder.rename(if rest.is_empty() { reading.name } else { rest.trim() });
                Ok(())
            }
            ".inputs" | ".outputs" | ".internal" | ".dummy" | ".silent" => {
                parser.declare(rest, meaning(&DECLARATIONS, keyword), |note| reading.note(note, || number))
            }
            ".initial" | ".initial_state" => {
                let skipped = usize::from(keyword == ".initial" && rest.split_whitespace().next() == Some("state"));
                let values: Vec<_> = rest.split_whitespace().skip(skipped).collect();
                notes.push((format!("initial {}", values.join(" ")), number));
                Ok(())
            }
            ".graph" => {
                parser.in_graph = true;
                if rest.is_empty() { Ok(()) } else { Err("`.graph` stands on a line of its own".into()) }
            }
            ".marking" => parser.marking(rest),
            ".state" => Err("this is a state graph, not a Petri net".into()),
            // A capacity is a promise that never disables a transition, and the others are about synthesis.
            ".capacity" | ".mode" | ".slowenv" => Ok(()),
            // Like `.marking`, it says something of nodes.
            _ if keyword.starts_with('.') && rest.contains('{') => {
                Err(format!("`{}` is not understood", clipped(keyword)))
            }
            _ if keyword.starts_with('.') => {
                reading.note(format!("`{}` is not understood, and is passed over", clipped(keyword)), || number);
                Ok(())
            }
            _ => parser.arc_line(line),
        };
        outcome.map_err(|cause| Fault::at(number, cause))?;
    }
    Err(Fault::at(text.lines().count(), "the file ends without `.end`"))
}

impl<'a> Parser<'a> {
    /// Declares signals of one kind, or else dummies.
    fn declare(
        &mut self,
        names: &'a str,
        kind: Option<SignalKind>,
        mut note: impl FnMut(String),
    ) -> Result<(), String> {
        if self.in_graph {
            return Err("signals and dummies must be declared before `.graph`".into());
        }
        let signals = &mut self.builder.signals_mut().all;
        for name in names.split_whitespace() {
            let declared = self.declared.entry(name).or_insert_with(|| match kind {
                Some(kind) => Declared::Signal(signals.push(Signal { name: name.to_owned(), kind, initial: None })),
                None => Declared::Dummy,
            });
            match (*declared, kind) {
                (Declared::Signal(id), Some(kind)) if signals[id].kind != kind => {
                    note(format!("`{}` is declared as two kinds of signal, and the first counts", clipped(name)));
                }
                (Declared::Signal(_), Some(_)) | (Declared::Dummy, None) => {}
                _ => return Err(format!("`{name}` is declared both as a signal and as a dummy")),
            }
        }
        Ok(())
    }

    fn finish(mut self, notes: Vec<(String, usize)>, reading: &mut Reading) -> Result<Net, Fault> {
        for (note, number) in notes {
            let unknown = stg_notes::read(&note, &mut self.builder, NetBuilder::find_place);
            for name in unknown.map_err(|cause| Fault::at(number, cause))? {
                reading.note(stg_notes::passed_over(&name), || number);
            }
        }
        Ok(self.builder.build())
    }

    /// The full name of the transition that `word` stands for, or none if it is a place.
    fn full_name(&self, word: &str) -> Result<Option<String>, String> {
        let (label, instance) = word.split_once('/').unwrap_or((word, "0"));
        let base = label.strip_suffix(['+', '-', '~']).unwrap_or(label);
        let legal = |c: char| c.is_alphanumeric() || "_.@[]".contains(c);
        let (Ok(instance), true) = (instance.parse::<u32>(), !base.is_empty() && base.chars().all(legal)) else {
            return Err(format!("`{}` is not a name", clipped(word)));
        };
        match (self.declared.get(base), base == label) {
            (Some(Declared::Signal(_)), true) => Ok(Some(format!("{base}~/{instance}"))),
            (Some(Declared::Signal(_)), false) | (Some(Declared::Dummy), true) => {
                Ok(Some(format!("{label}/{instance}")))
            }
            (None, _) if base == word => Ok(None),
            _ => Err(format!("`{word}` is not a transition of a declared signal or dummy")),
        }
    }

    fn node(&mut self, word: &str) -> Result<Node, String> {
        let Some(full_name) = self.full_name(word)? else { return Ok(Node::Place(self.builder.place(word))) };
        let name = word.strip_suffix("/0").unwrap_or(word);
        let id = self.transitions.entry(full_name).or_insert_with_key(|full_name| {
            let id = self.builder.transition(name);
            let label = full_name.split('/').next().unwrap_or_default();
            if let Some((signal, sign)) = label.split_at_checked(label.len() - 1)
                && let Some(direction) = meaning(&Direction::SIGNS, sign)
                && let Some(&Declared::Signal(signal)) = self.declared.get(signal)
            {
                self.builder.transition_mut(id).edge = Some(Edge { signal, direction });
            }
            if full_name.contains('~') && !name.contains('~') {
                let toggle = self.builder.transition_mut(id);
                toggle.label = Some(full_name.strip_suffix("/0").unwrap_or(full_name).to_owned());
                toggle.is_traced_by_label = true;
            }
            id
        });
        Ok(Node::Transition(*id))
    }

    fn implicit_name(&self, from: TransitionId, to: TransitionId) -> String {
        let net = self.builder.so_far();
        format!("<{},{}>", net.transition(from).name, net.transition(to).name)
    }

    /// A source and its targets. Petrify writes a weight after a target, as `p(2)`.
    fn arc_line(&mut self, line: &str) -> Result<(), String> {
        if !self.in_graph {
            return Err(format!("`{}` comes before `.graph`", clipped(line)));
        }
        let mut words = line.split_whitespace().peekable();
        let source = self.node(words.next().unwrap_or_default())?;
        while let Some(word) = words.next() {
            let (target, attached) = word.split_at(word.find('(').unwrap_or(word.len()));
            let brackets =
                if attached.is_empty() { words.next_if(|next| next.starts_with('(')) } else { Some(attached) };
            let weight = match brackets {
                Some(brackets) => positive(count(brackets[1..].strip_suffix(')').ok_or("a `(` is not closed")?)?)?,
                None => 1,
            };
            match (source, self.node(target)?) {
                (Node::Place(place), Node::Transition(to)) => {
                    self.arcs.add(&mut self.builder, to, ArcKind::Consume, place, weight)?
                }
                (Node::Transition(from), Node::Place(place)) => {
                    self.arcs.add(&mut self.builder, from, ArcKind::Produce, place, weight)?
                }
                (Node::Transition(_), Node::Transition(_)) if weight > 1 => {
                    return Err("a weight between two transitions could be that of either arc; name the place".into());
                }
                (Node::Transition(from), Node::Transition(to)) => {
                    let place = self.builder.place(&self.implicit_name(from, to));
                    self.arcs.add(&mut self.builder, from, ArcKind::Produce, place, 1)?;
                    self.arcs.add(&mut self.builder, to, ArcKind::Consume, place, 1)?;
                }
                (Node::Place(_), Node::Place(_)) => return Err(format!("an arc from a place to the place `{target}`")),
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
            let tokens = count(tokens)?;
            if ![0, tokens].contains(&self.builder.so_far().place(place).tokens) {
                return Err(format!("`{}` is marked twice, with different numbers", clipped(name)));
            }
            self.builder.mark(place, tokens);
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
