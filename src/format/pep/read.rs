//! Reading `.ll_net`, block by block.

use super::fields::{Fields, Item};
use crate::format::arc_set::ArcSet;
use crate::format::count::positive;
use crate::format::error::{Fault, clipped};
use crate::format::reading::Reading;
use crate::hash::Map;
use crate::net::{ArcKind, Net, NetBuilder, PlaceId, TransitionId};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Block {
    Header,
    /// The one line that gives the defaults for a kind of item.
    Defaults,
    Places,
    Transitions,
    Arcs(ArcKind),
    /// `RD`: read arcs, as Ecofolder writes them.
    EcofolderReadArcs,
    /// A block that is read only if it is empty, with the name of what it would list.
    Unsupported(&'static str),
    Skipped,
}

/// The nodes of one kind, by their number in the file.
struct Numbered<I> {
    noun: &'static str,
    last: u64,
    /// Those with the numbers 1, 2 and so on, which in most files are all, and the others.
    counted: Vec<I>,
    others: Map<u64, I>,
}

impl<I: Copy> Numbered<I> {
    fn new(noun: &'static str) -> Self {
        Self { noun, last: 0, counted: Vec::new(), others: Map::default() }
    }

    fn insert(&mut self, number: Option<u64>, node: I) -> Result<(), String> {
        self.last = number.unwrap_or(self.last.saturating_add(1));
        if self.find(self.last).is_some() {
            return Err(format!("a second {} has the number {}", self.noun, self.last));
        }
        if self.last == self.counted.len() as u64 + 1 {
            self.counted.push(node);
        } else {
            self.others.insert(self.last, node);
        }
        Ok(())
    }

    #[inline]
    fn find(&self, number: u64) -> Option<I> {
        let counted = usize::try_from(number.wrapping_sub(1)).ok().and_then(|at| self.counted.get(at));
        counted.or_else(|| self.others.get(&number)).copied()
    }

    fn get(&self, number: u64) -> Result<I, String> {
        self.find(number).ok_or_else(|| format!("there is no {} number {number}", self.noun))
    }
}

struct Parser<'a, 'r> {
    reading: &'a mut Reading<'r>,
    line_number: usize,
    builder: NetBuilder,
    places: Numbered<PlaceId>,
    transitions: Numbered<TransitionId>,
    arcs: ArcSet,
    blocks: Vec<Block>,
    /// The weight that a `DPT` line gives to arcs that state none, and likewise `DPL`'s tokens.
    default_weight: u32,
    default_tokens: u32,
}

pub(in crate::format) fn read(text: &str, reading: &mut Reading) -> Result<Net, Fault> {
    let lines = text.lines().map(str::trim).zip(1..);
    let mut lines = lines.filter(|(line, _)| !line.is_empty() && !line.starts_with('%'));
    match lines.next() {
        Some(("PEP", _)) => {}
        other => return Err(Fault::at(other.map_or(1, |(_, number)| number), "an .ll_net file starts with `PEP`")),
    }
    let mut parser = Parser {
        builder: NetBuilder::new(reading.name),
        reading,
        line_number: 0,
        places: Numbered::new("place"),
        transitions: Numbered::new("transition"),
        arcs: ArcSet::default(),
        blocks: vec![Block::Header],
        default_weight: 1,
        default_tokens: 0,
    };
    for (line, number) in lines {
        parser.line_number = number;
        parser.line(line).map_err(|cause| Fault::at(number, cause))?;
    }
    let arcs = [("TP", Block::Arcs(ArcKind::Produce)), ("PT", Block::Arcs(ArcKind::Consume))];
    let needed = [("PL", Block::Places), ("TR", Block::Transitions)].into_iter();
    let mut needed = needed.chain(arcs.into_iter().filter(|_| parser.builder.so_far().transitions().len() > 0));
    match needed.find(|(_, block)| !parser.blocks.contains(block)) {
        Some((keyword, _)) => Err(Fault::at(text.lines().count(), format!("the file ends with no `{keyword}` block"))),
        None => Ok(parser.builder.build()),
    }
}

impl Parser<'_, '_> {
    fn line(&mut self, line: &str) -> Result<(), String> {
        let current = self.blocks[self.blocks.len() - 1];
        let (word, rest) = line.split_at(line.bytes().take_while(u8::is_ascii_uppercase).count());
        if (2..=3).contains(&word.len()) && (rest.is_empty() || rest.starts_with([' ', '\t', '%'])) {
            return self.open(word, rest);
        }
        match current {
            Block::Header if ["PTNet", "PetriBox"].contains(&line) || line.starts_with("FORMAT_N") => Ok(()),
            Block::Header => Err(format!("`{}` is not a kind or format of low-level net", clipped(line))),
            Block::Skipped => Ok(()),
            Block::Unsupported(what) => Err(format!("{what} are not supported")),
            Block::Defaults => Err(format!("`{}` is in no block", clipped(line))),
            Block::Places => self.node(line, Item::Place),
            Block::Transitions => self.node(line, Item::Transition),
            Block::Arcs(kind) => self.arc(line, kind, current),
            Block::EcofolderReadArcs => self.arc(line, ArcKind::Read, current),
        }
    }

    fn open(&mut self, keyword: &str, rest: &str) -> Result<(), String> {
        match keyword {
            "DPT" => self.default_weight = self.fields(rest, Item::Arc)?.count.unwrap_or(1),
            "DPL" => self.default_tokens = self.fields(rest, Item::Place)?.count.unwrap_or(0),
            "PL" | "TR" | "TP" | "PT" | "RA" | "RD" | "RS" | "RT"
                if rest.trim_start().starts_with(|next| next != '%') =>
            {
                return Err(format!("`{keyword}` stands on a line of its own"));
            }
            _ => {}
        }
        self.blocks.push(match keyword {
            "PL" => Block::Places,
            "TR" => Block::Transitions,
            "TP" => Block::Arcs(ArcKind::Produce),
            "PT" => Block::Arcs(ArcKind::Consume),
            "RA" => Block::Arcs(ArcKind::Read),
            "RD" => Block::EcofolderReadArcs,
            "DBL" | "DPL" | "DTR" | "DPT" => Block::Defaults,
            "BL" | "TX" | "PTR" | "PTP" | "PPT" => Block::Skipped,
            "RS" => Block::Unsupported("reset arcs (the `RS` block)"),
            "RT" => Block::Unsupported("the entries of an `RT` block"),
            _ => return Err(format!("unknown block `{keyword}`")),
        });
        Ok(())
    }

    fn fields<'t>(&mut self, text: &'t str, item: Item) -> Result<Fields<'t>, String> {
        let fields = Fields::parse(text, item)?;
        if let Some(letter) = fields.unknown {
            self.reading
                .note(format!("the attribute `{letter}` is not PEP's, and is passed over"), || self.line_number);
        }
        Ok(fields)
    }

    fn node(&mut self, line: &str, item: Item) -> Result<(), String> {
        let (number, rest) = leading_number(line).filter(|(_, rest)| !rest.starts_with('@')).unzip();
        let fields = self.fields(rest.unwrap_or(line), item)?;
        let name = fields.name.ok_or_else(|| format!("expected a quoted name in `{}`", clipped(line)))?;
        if item == Item::Transition {
            let transition = self.builder.transition(name);
            self.builder.coordinates_mut().set_transition(transition, fields.centre);
            return self.transitions.insert(number, transition);
        }
        let place = self.builder.new_place(name);
        self.builder.mark(place, fields.count.unwrap_or(self.default_tokens));
        self.builder.coordinates_mut().set_place(place, fields.centre);
        self.places.insert(number, place)
    }

    fn arc(&mut self, line: &str, kind: ArcKind, block: Block) -> Result<(), String> {
        let ends = || {
            let (first, rest) = leading_number(line)?;
            let (arrow, rest) = rest.trim_start().split_at_checked(1)?;
            let (second, rest) = leading_number(rest.trim_start())?;
            match (arrow, block) {
                // In `RA`, Cunf takes the first number for the transition, whichever way the arrow points.
                ("<", Block::Arcs(ArcKind::Produce) | Block::EcofolderReadArcs)
                | ("<" | ">", Block::Arcs(ArcKind::Read)) => Some((first, second, rest)),
                (">", Block::Arcs(ArcKind::Consume) | Block::EcofolderReadArcs) => Some((second, first, rest)),
                _ => None,
            }
        };
        let shape = if kind == ArcKind::Consume { "place>transition" } else { "transition<place" };
        let (transition, place, rest) = ends().ok_or_else(|| format!("expected `{shape}`, not `{}`", clipped(line)))?;
        let transition = self.transitions.get(transition)?;
        let place = self.places.get(place)?;
        let stated = if rest.is_empty() { None } else { self.fields(rest, Item::Arc)?.count };
        let weight = positive(stated.unwrap_or(self.default_weight))?;
        self.arcs.add(&mut self.builder, transition, kind, place, weight)
    }
}

fn leading_number(text: &str) -> Option<(u64, &str)> {
    let mut number = 0u64;
    let mut length = 0;
    for digit in text.bytes().take_while(u8::is_ascii_digit) {
        number = number.checked_mul(10)?.checked_add(u64::from(digit - b'0'))?;
        length += 1;
    }
    (length > 0).then(|| (number, &text[length..]))
}
