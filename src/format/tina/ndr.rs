//! Reading the `.ndr` files of Tina's editor: a line for each place, transition and arc.

use super::scanner::{ArcSymbol, Scanner, TEST_INTO_PLACE};
use crate::format::count::checked;
use crate::format::error::{Fault, clipped};
use crate::format::node::Node;
use crate::format::reading::{Reading, Timing};
use crate::hash::NameMap;
use crate::net::{ArcKind, Net, NetBuilder, Point};

const ANCHORS: [&str; 9] = ["n", "ne", "e", "se", "s", "sw", "w", "nw", "c"];

struct Parser<'a, 'r> {
    scanner: Scanner<'a>,
    reading: &'a mut Reading<'r>,
    builder: NetBuilder,
    nodes: NameMap<String, Node>,
}

pub(in crate::format) fn opens_like_ndr(first_line: &str) -> bool {
    let mut fields = first_line.split_whitespace();
    matches!(fields.next(), Some("p" | "t" | "n")) && fields.next().is_some_and(is_coordinate)
}

fn is_coordinate(field: &str) -> bool {
    field.parse::<f64>().is_ok_and(f64::is_finite)
}

pub(in crate::format) fn read_ndr(text: &str, reading: &mut Reading) -> Result<Net, Fault> {
    let builder = NetBuilder::new(reading.name);
    let mut parser = Parser { scanner: Scanner::new(text), reading, builder, nodes: NameMap::default() };
    let mut has_last_line = false;
    while parser.scanner.peek().is_some() {
        match parser.scanner.field() {
            "p" => parser.place()?,
            "t" => parser.transition()?,
            "e" => parser.edge()?,
            "h" => {
                has_last_line = true;
                let name = parser.name()?;
                parser.builder.rename(name);
                parser.skip_fields()?;
            }
            "n" => parser.skip_fields()?,
            _ => return Err(parser.scanner.unexpected("`p`, `t`, `e`, `n` or `h`")),
        }
        if !parser.scanner.at_line_end() {
            parser.scanner.field();
            return Err(parser.scanner.unexpected("the end of the line"));
        }
    }
    if !has_last_line {
        let note = "the `h` line that ends an .ndr file is missing, so the file may be cut short";
        parser.reading.note(note.into(), || text.lines().count());
    }
    checked(parser.builder.build())
}

impl<'a> Parser<'a, '_> {
    /// The scanner, if the line goes on.
    fn more(&mut self, wanted: &str) -> Result<&mut Scanner<'a>, Fault> {
        if self.scanner.at_line_end() {
            return Err(self.scanner.fault(format!("expected {wanted}, but the line ends")));
        }
        Ok(&mut self.scanner)
    }

    fn field(&mut self, wanted: &str, fits: impl Fn(&str) -> bool) -> Result<&'a str, Fault> {
        let field = self.more(wanted)?.field();
        if fits(field) { Ok(field) } else { Err(self.scanner.unexpected(wanted)) }
    }

    fn name(&mut self) -> Result<String, Fault> {
        self.more("a name")?.name()
    }

    fn anchor(&mut self) -> Result<(), Fault> {
        self.field("a compass point", |field| ANCHORS.contains(&field)).map(drop)
    }

    fn coordinates(&mut self) -> Result<Option<Point>, Fault> {
        let x = self.field("a coordinate", is_coordinate)?;
        let y = self.field("a coordinate", is_coordinate)?;
        Ok(x.parse().ok().zip(y.parse().ok()))
    }

    /// Passes over the rest of the line, whose braces may hold line ends, and gives the number of its fields.
    fn count_fields(scanner: &mut Scanner) -> Result<usize, Fault> {
        let mut fields = 0;
        while !scanner.at_line_end() {
            if scanner.peek() == Some('{') {
                scanner.name()?;
            } else {
                scanner.field();
            }
            fields += 1;
        }
        Ok(fields)
    }

    fn skip_fields(&mut self) -> Result<(), Fault> {
        Self::count_fields(&mut self.scanner).map(drop)
    }

    fn label(&mut self) -> Result<Option<String>, Fault> {
        if self.scanner.at_line_end() {
            return Ok(None);
        }
        let label = self.name()?;
        self.anchor()?;
        Ok(Some(label).filter(|label| !label.is_empty()))
    }

    fn declare(&mut self, name: String, node: Node, centre: Option<Point>) -> Result<(), Fault> {
        if self.nodes.contains_key(&name) {
            return Err(self.scanner.fault(format!("two nodes are named `{}`", clipped(&name))));
        }
        self.nodes.insert(name, node);
        node.put_at(centre, &mut self.builder);
        Ok(())
    }

    fn place(&mut self) -> Result<(), Fault> {
        let centre = self.coordinates()?;
        let name = self.name()?;
        let id = self.builder.new_place(&name);
        self.declare(name, Node::Place(id), centre)?;
        let tokens = self.more("a number of tokens")?.number()?;
        self.builder.mark(id, tokens);
        self.anchor()?;
        self.builder.place_mut(id).label = self.label()?;
        Ok(())
    }

    fn transition(&mut self) -> Result<(), Fault> {
        let centre = self.coordinates()?;
        let name = self.name()?;
        let id = self.builder.transition(&name);
        self.declare(name, Node::Transition(id), centre)?;
        if self.more("a time")?.peek().is_some_and(char::is_alphabetic) {
            self.anchor()?;
        }
        // A minus sign makes that end of the interval open.
        let is_time = |field: &str| field.trim_start_matches('-').parse::<u64>().is_ok();
        let earliest = self.field("a time", is_time)?;
        let latest = self.field("a time or `w`", |field| field == "w" || is_time(field))?;
        if (earliest, latest) != ("0", "w") {
            self.reading.timing(Timing::Intervals, || self.scanner.line())?;
        }
        self.anchor()?;
        self.builder.transition_mut(id).label = self.label()?;
        Ok(())
    }

    /// One end of an edge. If the edge is curved, an angle and a radius follow.
    fn end(&mut self, is_curved: bool) -> Result<Node, Fault> {
        let name = self.name()?;
        let unknown = || self.scanner.fault(format!("no place or transition above is named `{}`", clipped(&name)));
        let node = *self.nodes.get(&name).ok_or_else(unknown)?;
        if is_curved {
            self.coordinates()?;
        }
        Ok(node)
    }

    fn edge(&mut self) -> Result<(), Fault> {
        const FIELDS_IF_CURVED: usize = 8;
        let is_curved = Self::count_fields(&mut { self.scanner })? >= FIELDS_IF_CURVED;
        let from = self.end(is_curved)?;
        let to = self.end(is_curved)?;
        let symbol = self.more("a weight")?.arc_symbol().unwrap_or(ArcSymbol::Plain);
        let weight = self.more("a weight")?.weight()?;
        self.anchor()?;
        let line = || self.scanner.line();
        match (from, to, symbol) {
            (Node::Place(place), Node::Transition(to), ArcSymbol::Plain) => {
                self.builder.arc(to, ArcKind::Consume, place, weight)
            }
            (Node::Place(place), Node::Transition(to), ArcSymbol::Test(kind)) => {
                self.builder.arc(to, kind, place, weight)
            }
            (Node::Place(_), Node::Transition(_), ArcSymbol::Stopwatch) => {
                self.reading.timing(Timing::Stopwatches, line)?
            }
            (Node::Transition(from), Node::Place(place), ArcSymbol::Plain) => {
                self.builder.arc(from, ArcKind::Produce, place, weight)
            }
            (Node::Transition(_), Node::Place(_), _) => return Err(self.scanner.fault(TEST_INTO_PLACE)),
            (Node::Transition(_), Node::Transition(_), _) => self.reading.timing(Timing::Priorities, line)?,
            (Node::Place(_), Node::Place(_), _) => return Err(self.scanner.fault("an arc from a place to a place")),
        }
        Ok(())
    }
}
