//! PEP's low-level net format, `.ll_net`, as Mole and Cunf read it.

use std::fmt::Write;

use super::legal::Names;
use super::{Fault, clipped, count};
use crate::hash::Map;
use crate::net::{ArcKind, Net, NetBuilder, PlaceId, TransitionId};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Block {
    Header,
    Places,
    Transitions,
    Arcs(ArcKind),
    Skipped,
}

/// The nodes of one kind, by their number in the file.
struct Numbered<I> {
    noun: &'static str,
    last: u64,
    nodes: Map<u64, I>,
}

impl<I: Copy> Numbered<I> {
    fn new(noun: &'static str) -> Self {
        Self { noun, last: 0, nodes: Map::default() }
    }

    fn insert(&mut self, number: Option<u64>, node: I) -> Result<(), String> {
        self.last = number.unwrap_or(self.last.saturating_add(1));
        match self.nodes.insert(self.last, node) {
            None => Ok(()),
            Some(_) => Err(format!("a second {} has the number {}", self.noun, self.last)),
        }
    }

    fn get(&self, number: u64) -> Result<I, String> {
        self.nodes.get(&number).copied().ok_or_else(|| format!("there is no {} number {number}", self.noun))
    }
}

struct Parser {
    builder: NetBuilder,
    places: Numbered<PlaceId>,
    transitions: Numbered<TransitionId>,
    blocks: Vec<Block>,
    /// The weight that a `DPT` line gives to arcs that state none, and likewise `DPL`'s tokens.
    default_weight: u32,
    default_tokens: u32,
}

pub(super) fn read(text: &str, name: &str) -> Result<Net, Fault> {
    let lines = text.lines().map(str::trim).zip(1..);
    let mut lines = lines.filter(|(line, _)| !line.is_empty() && !line.starts_with('%'));
    match lines.next() {
        Some(("PEP", _)) => {}
        other => return Err(Fault::at(other.map_or(1, |(_, number)| number), "an .ll_net file starts with `PEP`")),
    }
    let mut parser = Parser {
        builder: NetBuilder::new(name),
        places: Numbered::new("place"),
        transitions: Numbered::new("transition"),
        blocks: vec![Block::Header],
        default_weight: 1,
        default_tokens: 0,
    };
    for (line, number) in lines {
        parser.line(line).map_err(|cause| Fault::at(number, cause))?;
    }
    let arcs = [("TP", Block::Arcs(ArcKind::Produce)), ("PT", Block::Arcs(ArcKind::Consume))];
    let needed = [("PL", Block::Places), ("TR", Block::Transitions)].into_iter();
    let mut needed = needed.chain(arcs.into_iter().filter(|_| !parser.transitions.nodes.is_empty()));
    match needed.find(|(_, block)| !parser.blocks.contains(block)) {
        Some((keyword, _)) => Err(Fault::at(text.lines().count(), format!("the file ends with no `{keyword}` block"))),
        None => Ok(parser.builder.without_repeated_arcs().build()),
    }
}

impl Parser {
    fn line(&mut self, line: &str) -> Result<(), String> {
        let current = self.blocks[self.blocks.len() - 1];
        let (word, rest) = line.split_at(line.find(|c: char| !c.is_ascii_uppercase()).unwrap_or(line.len()));
        if (2..=3).contains(&word.len()) && (rest.is_empty() || rest.starts_with([' ', '\t', '%'])) {
            return self.open(word, rest);
        }
        match current {
            Block::Header if ["PTNet", "PetriBox"].contains(&line) || line.starts_with("FORMAT_N") => Ok(()),
            Block::Header => Err(format!("`{}` is not a kind or format of low-level net", clipped(line))),
            Block::Skipped => Ok(()),
            Block::Places | Block::Transitions => self.node(line, current),
            Block::Arcs(kind) => self.arc(line, kind),
        }
    }

    fn open(&mut self, keyword: &str, rest: &str) -> Result<(), String> {
        match keyword {
            "DPT" => self.default_weight = Attributes::parse(rest, 'w')?.count.unwrap_or(1),
            "DPL" => self.default_tokens = Attributes::parse(rest, 'M')?.count.unwrap_or(0),
            _ => {}
        }
        self.blocks.push(match keyword {
            "PL" => Block::Places,
            "TR" => Block::Transitions,
            "TP" => Block::Arcs(ArcKind::Produce),
            "PT" => Block::Arcs(ArcKind::Consume),
            "RA" => Block::Arcs(ArcKind::Read),
            "DBL" | "DPL" | "DTR" | "DPT" | "BL" | "TX" | "PTR" | "PTP" | "PPT" => Block::Skipped,
            "RS" => return Err("reset arcs (the `RS` block) are not supported".into()),
            _ => return Err(format!("unknown block `{keyword}`")),
        });
        Ok(())
    }

    fn node(&mut self, line: &str, block: Block) -> Result<(), String> {
        let (number, rest) = leading_number(line).filter(|(_, rest)| !rest.starts_with('@')).unzip();
        let attributes = Attributes::parse(rest.unwrap_or(line), if block == Block::Places { 'M' } else { '"' })?;
        let name = attributes.name.ok_or_else(|| format!("expected a quoted name in `{}`", clipped(line)))?;
        if block == Block::Transitions {
            return self.transitions.insert(number, self.builder.transition(name));
        }
        let place = self.builder.new_place(name);
        self.builder.mark(place, attributes.count.unwrap_or(self.default_tokens));
        self.places.insert(number, place)
    }

    fn arc(&mut self, line: &str, kind: ArcKind) -> Result<(), String> {
        let ends = || {
            let (first, rest) = leading_number(line)?;
            let (arrow, rest) = rest.trim_start().split_at_checked(1)?;
            let (second, rest) = leading_number(rest.trim_start())?;
            match (arrow, kind) {
                ("<", ArcKind::Produce | ArcKind::Read) => Some((first, second, rest)),
                (">", ArcKind::Consume | ArcKind::Read) => Some((second, first, rest)),
                _ => None,
            }
        };
        let shape = if kind == ArcKind::Consume { "place>transition" } else { "transition<place" };
        let (transition, place, rest) = ends().ok_or_else(|| format!("expected `{shape}`, not `{}`", clipped(line)))?;
        let transition = self.transitions.get(transition)?;
        let place = self.places.get(place)?;
        let weight = Attributes::parse(rest, 'w')?.count.unwrap_or(self.default_weight);
        if weight == 0 {
            return Err("an arc of weight 0".into());
        }
        self.builder.arc(transition, kind, place, weight);
        Ok(())
    }
}

fn leading_number(text: &str) -> Option<(u64, &str)> {
    let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    Some((digits.parse().ok()?, rest))
}

#[derive(Default)]
struct Attributes<'a> {
    name: Option<&'a str>,
    count: Option<u32>,
}

impl<'a> Attributes<'a> {
    /// Finds the name, and the number after the letter `wanted`. A letter owns the quoted text after it.
    fn parse(mut text: &'a str, wanted: char) -> Result<Self, String> {
        let mut found = Self::default();
        let mut after_letter = false;
        while let Some(next) = text.chars().next().filter(|&next| next != '%') {
            text = &text[next.len_utf8()..];
            if next == '"' || next == '\'' {
                let (quoted, rest) = text.split_once(next).ok_or("a quotation mark is not closed")?;
                found.name = found.name.or((!after_letter).then_some(quoted));
                text = rest;
            } else if next == wanted {
                let digits = text.find(|c: char| !c.is_ascii_digit() && c != '-').unwrap_or(text.len());
                let number = count(&text[..digits]).map_err(|cause| format!("after `{wanted}`: {cause}"))?;
                if found.count.replace(number).is_some_and(|earlier| earlier != number) {
                    return Err(format!("`{wanted}` is given twice, with different numbers"));
                }
            }
            after_letter = next.is_ascii_alphabetic();
        }
        Ok(found)
    }
}

pub(super) fn write(net: &Net, names: &Names) -> Vec<u8> {
    let mut text = String::from("PEP\nPTNet\nFORMAT_N\nPL\n");
    for (id, place) in net.places() {
        let marking = if place.tokens > 0 { format!("M{}", place.tokens) } else { String::new() };
        _ = writeln!(text, "{}\"{}\"{marking}", id.index() + 1, names.places[id]);
    }
    text.push_str("TR\n");
    for id in net.transition_ids() {
        _ = writeln!(text, "{}\"{}\"", id.index() + 1, names.transitions[id]);
    }
    for (keyword, kind) in [("TP", ArcKind::Produce), ("PT", ArcKind::Consume), ("RA", ArcKind::Read)] {
        let mut block = String::new();
        for (id, transition) in net.transitions() {
            for arc in transition.arcs_of(kind) {
                let t = id.index() + 1;
                let p = arc.place.index() + 1;
                _ = if kind == ArcKind::Consume { write!(block, "{p}>{t}") } else { write!(block, "{t}<{p}") };
                _ = if arc.weight > 1 { writeln!(block, "w{}", arc.weight) } else { writeln!(block) };
            }
        }
        // Mole does not know `RA`, so a net without read arcs must not have the keyword.
        if kind != ArcKind::Read || !block.is_empty() {
            _ = write!(text, "{keyword}\n{block}");
        }
    }
    text.into_bytes()
}
