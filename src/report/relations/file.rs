//! The tables as CSV, and their picture as SVG or DOT.

use std::io::{self, Write};

use super::{Relations, page};
use crate::format::{dot_quoted, io_error_of_csv};
use crate::relations::Relation;
use crate::report::picture::{Drawing, Figure, Link, Node, Picture, Shape, in_rows, matrix};
use crate::report::{FileType, FileTypes};
use crate::words::grouped;

const MOST_NAMES_IN_SVG: usize = 1_000;

impl Relations {
    /// The types that [`Self::write`] takes.
    pub const FILES: FileTypes = FileTypes {
        what: "relations are saved",
        types: &[FileType::Csv, FileType::Svg, FileType::Dot, FileType::Html],
    };

    /// Writes the tables, draws the order, or makes a page that has both. The picture of places is their table.
    pub fn write(&self, file_type: FileType, out: &mut dyn Write) -> io::Result<()> {
        let names = self.names.all.len();
        let most = if file_type == FileType::Html { Self::MOST_ON_A_PAGE } else { MOST_NAMES_IN_SVG };
        let text = match file_type {
            FileType::Csv => return self.csv(out).map_err(io_error_of_csv),
            FileType::Dot if self.names.are_places => return self.dot_of_places(out),
            FileType::Dot => self.drawing().dot(&[]),
            FileType::Svg | FileType::Html if names > most => {
                let (names, most) = (grouped(names), grouped(most));
                return Err(io::Error::other(format!(
                    "{names} rows are too many to draw (the limit is {most}); save them as .csv or .dot"
                )));
            }
            FileType::Svg => self.figure().titled(&self.title()).svg(&self.title()),
            FileType::Html => page::page(self),
            _ => return Err(Self::FILES.refusal()),
        };
        out.write_all(text.as_bytes())
    }

    pub(super) fn title(&self) -> String {
        let what = if self.names.are_places { "The concurrent places" } else { "The order of the activities" };
        format!("{what} of {}", self.net.heading().name)
    }

    /// One line for each relation and row.
    fn csv(&self, out: &mut dyn Write) -> csv::Result<()> {
        // A spreadsheet would take such a name for a formula.
        let as_text = |name: &str| {
            if name.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{name}") } else { name.to_owned() }
        };
        let names = Vec::from_iter(self.names().map(as_text));
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(["relation", "name"].into_iter().chain(names.iter().map(String::as_str)))?;
        for &relation in self.relations() {
            for (name, row) in names.iter().zip(self.findings.tables.rows(relation)) {
                writer.write_record(
                    [relation.name(), name].map(str::as_bytes).into_iter().chain(row.as_bytes().chunks(1)),
                )?;
            }
        }
        Ok(writer.flush()?)
    }

    fn dot_of_places(&self, out: &mut dyn Write) -> io::Result<()> {
        let tables = &self.findings.tables;
        writeln!(out, "graph {} {{", dot_quoted(&self.title()))?;
        for place in tables.names() {
            writeln!(out, "  n{} [label={}];", place.index(), dot_quoted(&self.shown(place)))?;
            for other in tables.names().take(place.index()) {
                match tables.holds(Relation::Concurrent.at(other, place)) {
                    Some(false) => {}
                    Some(true) => writeln!(out, "  n{} -- n{};", other.index(), place.index())?,
                    None => writeln!(out, "  n{} -- n{} [style=dashed, label=\"?\"];", other.index(), place.index())?,
                }
            }
        }
        writeln!(out, "}}")
    }

    /// The Hasse diagram of `before`.
    fn drawing(&self) -> Drawing {
        let tables = &self.findings.tables;
        let node = |_, &name: &_| {
            let repeats = tables.holds(Relation::MayPrecede.at(name, name)) == Some(true);
            Node::new(if repeats { Shape::Loop } else { Shape::Event }, self.shown(name), None)
        };
        Drawing {
            title: self.title(),
            graph: tables.order(|name| tables.fires(name) == Some(true)).map(node, |_, ()| Link::Cause),
        }
    }

    pub(super) fn figure(&self) -> Figure {
        let tables = &self.findings.tables;
        if self.names.are_places {
            let names = Vec::from_iter(tables.names().map(|name| self.shown(name)));
            let picture = matrix(&names, |row, column| self.holds(Relation::Concurrent, row, column));
            return Figure {
                picture,
                caption: "Blue: some reachable marking has both places marked. Amber: open.".into(),
            };
        }
        let drawing = self.drawing();
        let mut caption =
            "An arrow from A to B: in every run, an A fires before the first B. Purple: can repeat.".to_owned();
        if let left_out @ 1.. = self.names.all.len() - drawing.graph.node_count() {
            caption += &format!(" Left out: {} that no run is known to have.", grouped(left_out));
        }
        caption.extend(
            (tables.open_in(Relation::Before) > 0).then_some(" Some cells are open, so arrows may be missing."),
        );

        // What is in no order with anything would make the first layer very wide.
        let graph = &drawing.graph;
        let is_alone = |node| graph.neighbors_undirected(node).next().is_none();
        let alone = Vec::from_iter(graph.node_indices().filter(|&node| is_alone(node)).map(|node| graph[node].clone()));
        let ordered = graph.filter_map(|at, node| (!is_alone(at)).then(|| node.clone()), |_, &link| Some(link));
        let ordered = (ordered.node_count() > 0).then(|| Drawing { title: String::new(), graph: ordered }.picture());
        let alone = alone.first().map(|_| Figure { picture: in_rows(&alone, false), caption: "With no arrow:".into() });
        Figure { picture: Picture::stacked(ordered.into_iter().chain(alone.map(Figure::captioned))), caption }
    }
}
