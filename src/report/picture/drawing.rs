//! An acyclic graph of labelled shapes, as SVG or DOT.

use std::fmt::Write;

use petgraph::graph::DiGraph;

use super::Picture;
use super::label::{CHARACTER, LINE, letters};
use crate::causal::longest_paths;
use crate::format::dot_quoted;
use crate::format::xml::escaped;
use crate::layout::{Layered, Rectangle, layered};
use crate::net::Point;

const RADIUS: f64 = 9.0;
/// Longer labels are cut short in SVG, and shown whole on hover.
const LONGEST_LABEL: usize = 44;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::report) enum Shape {
    Event,
    Cutoff,
    /// The event or group that the picture is about.
    Target,
    /// An event of a loop.
    Loop,
    /// A firing that passes the point of no return.
    Decisive,
    Condition,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::report) enum Link {
    Cause,
    /// One comes before the other, and is no cause of it.
    Order,
    /// A value goes from one to the other, which other arrows already put in order.
    Value,
}

#[derive(Clone)]
pub(in crate::report) struct Node {
    pub shape: Shape,
    pub name: String,
    /// A second line.
    pub note: Option<String>,
    pub is_lit: bool,
}

/// Edges lead to higher indices.
pub(in crate::report) struct Drawing {
    pub title: String,
    pub graph: DiGraph<Node, Link>,
}

impl Node {
    pub fn new(shape: Shape, name: String, note: Option<String>) -> Self {
        Self { shape, name, note, is_lit: false }
    }
    fn lines(&self) -> impl Iterator<Item = String> {
        let clipped = |line: &String| match line.chars().nth(LONGEST_LABEL) {
            Some(_) => line.chars().take(LONGEST_LABEL - 1).chain(['…']).collect(),
            None => line.clone(),
        };
        [&self.name].into_iter().chain(&self.note).map(clipped)
    }

    fn size(&self) -> Point {
        let text = CHARACTER * self.lines().map(|line| letters(&line)).max().unwrap_or(0) as f64;
        match self.shape {
            // The name stands to the right, and the circle must stay in the middle.
            Shape::Condition => (2.0 * (RADIUS + text), 2.0 * RADIUS),
            _ => (text + 18.0, LINE * self.lines().count() as f64 + 12.0),
        }
    }

    /// A page finds the node by its `number`.
    fn svg(&self, number: Option<usize>, (x, y): Point) -> String {
        let (width, height) = self.size();
        let (left, top) = (-width / 2.0, -height / 2.0);
        let frame = format!(r#"<rect x="{left:.1}" y="{top:.1}" width="{width:.1}" height="{height:.1}" rx="4"/>"#);
        let (class, mut body, indent) = match self.shape {
            Shape::Condition => ("condition", format!(r#"<circle r="{RADIUS}"/>"#), RADIUS + 3.0),
            Shape::Event => ("event", frame, 0.0),
            Shape::Cutoff => ("cutoff", frame, 0.0),
            Shape::Target => ("target", frame, 0.0),
            Shape::Decisive => ("event decisive", frame, 0.0),
            Shape::Loop => ("event loop", frame, 0.0),
        };
        let first_line = 4.0 - LINE * (self.lines().count() - 1) as f64 / 2.0;
        for (at, line) in self.lines().enumerate() {
            let (class, y) = (if at > 0 { r#" class="note""# } else { "" }, first_line + LINE * at as f64);
            _ = write!(body, r#"<text x="{indent}" y="{y:.1}"{class}>{}</text>"#, escaped(&line));
        }
        let title = escaped(&self.name);
        let lit = if self.is_lit { " lit" } else { "" };
        let number = number.map(|number| format!(r#" data-node="{number}""#)).unwrap_or_default();
        format!(
            r#"<g class="node {class}{lit}"{number} transform="translate({x:.1} {y:.1})"><title>{title}</title>{body}</g>"#
        )
    }
}

/// The picture of `nodes` from left to right, in as many rows as they need. An arrow leads to each from the one before, if
/// they `follow` one another.
pub(in crate::report) fn in_rows(nodes: &[Node], follow: bool) -> Picture {
    const GAP: f64 = 16.0;
    const WIDEST_ROW: f64 = 1_200.0;
    let height = nodes.iter().map(|node| node.size().1).fold(0.0, f64::max);
    let (mut body, mut left, mut y) = (String::new(), 0.0, 0.0);
    let mut boxes = Vec::new();
    for node in nodes {
        let size = node.size();
        if left > 0.0 && left + size.0 > WIDEST_ROW {
            (left, y) = (0.0, y + height + GAP / 2.0);
        } else if left > 0.0 && follow {
            _ = writeln!(
                body,
                r#"<path class="edge" d="M{left:.1} {y}h-{GAP}"/><path class="head" d="M{left:.1} {y}l-7 -3.5v7z"/>"#
            );
        }
        let bounds = boxes.push_mut(Rectangle { centre: (left + size.0 / 2.0, y), size });
        _ = writeln!(body, "{}", node.svg(None, bounds.centre));
        left += size.0 + GAP;
    }
    Picture::within(Rectangle::around(boxes), "rows", &body)
}

impl Drawing {
    pub fn svg(&self) -> String {
        self.picture().svg(&self.title)
    }

    pub fn picture(&self) -> Picture {
        let layout = layout(&self.graph.map(|_, node| node.size(), |_, _| ()));
        let mut svg = String::new();
        for (route, edge) in layout.routes.iter().zip(self.graph.raw_edges()) {
            let mut path = format!("M{:.1} {:.1}", route[0].0, route[0].1);
            for (at, pair) in route.windows(2).enumerate() {
                let ((x0, y0), (x1, y1)) = (pair[0], pair[1]);
                let middle = y0.midpoint(y1);
                _ = match at % 2 {
                    0 => write!(path, "V{y1:.1}"),
                    _ => write!(path, "C{x0:.1} {middle:.1} {x1:.1} {middle:.1} {x1:.1} {:.1}V{y1:.1}", y1 - 6.0),
                };
            }
            let lit = if self.graph[edge.source()].is_lit && self.graph[edge.target()].is_lit { " lit" } else { "" };
            let order = match edge.weight {
                Link::Cause => "",
                Link::Order => " order",
                Link::Value => " value",
            };
            let (x, y) = route[route.len() - 1];
            _ = writeln!(
                svg,
                r#"<path class="edge{lit}{order}" d="{path}"/><path class="head{lit}{order}" d="M{x:.1} {y:.1}l-3.5 -7h7z"/>"#
            );
        }
        for (number, (node, &centre)) in self.graph.node_weights().zip(&layout.centres).enumerate() {
            _ = writeln!(svg, "{}", node.svg(Some(number), centre));
        }
        Picture { size: layout.size, body: svg }
    }

    /// The drawing as Graphviz text. `clusters` are named lists of node numbers.
    pub fn dot(&self, clusters: &[(String, Vec<usize>)]) -> String {
        let mut dot = format!("digraph {} {{\n", dot_quoted(&self.title));
        for (number, node) in self.graph.node_weights().enumerate() {
            let label =
                dot_quoted(&node.note.as_ref().map_or(node.name.clone(), |note| format!("{}\n{note}", node.name)));
            let look = match node.shape {
                Shape::Condition if node.is_lit => "shape=ellipse, style=filled, fillcolor=\"#ffe9b8\"",
                Shape::Cutoff if node.is_lit => "shape=box, style=\"dashed,filled\", fillcolor=\"#ffe9b8\"",
                Shape::Event | Shape::Loop if !node.is_lit => "shape=box",
                Shape::Cutoff => "shape=box, style=\"dashed,filled\"",
                Shape::Event | Shape::Loop | Shape::Target | Shape::Decisive => {
                    "shape=box, style=filled, fillcolor=\"#ffe9b8\""
                }
                Shape::Condition => "shape=ellipse",
            };
            _ = writeln!(dot, "  n{number} [label={label}, {look}];");
        }
        for (at, (name, members)) in clusters.iter().enumerate() {
            let members: String = members.iter().map(|number| format!(" n{number};")).collect();
            _ = writeln!(dot, "  subgraph cluster_{at} {{ label={};{members} }}", dot_quoted(name));
        }
        for edge in self.graph.raw_edges() {
            _ = writeln!(dot, "  n{} -> n{};", edge.source().index(), edge.target().index());
        }
        dot + "}\n"
    }
}

/// The nodes are their sizes, and edges lead to higher indices.
fn layout(graph: &DiGraph<Point, ()>) -> Layered {
    // A node with few causes goes as low as its effects allow, which keeps edges short.
    let mut layers = longest_paths(graph);
    for node in
        graph.node_indices().rev().filter(|&node| graph.neighbors_directed(node, petgraph::Incoming).count() < 2)
    {
        if let Some(lowest) = graph.neighbors(node).map(|next| layers[next.index()] - 1).min() {
            layers[node.index()] = lowest;
        }
    }
    let edges: Vec<_> = graph.raw_edges().iter().map(|edge| (edge.source().index(), edge.target().index())).collect();
    layered(graph.node_weights().copied().collect(), layers, &edges)
}
