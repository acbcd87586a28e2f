//! An acyclic graph of labelled shapes, as SVG or DOT.

use std::fmt::Write;

use petgraph::graph::DiGraph;

use crate::causal::longest_paths;
use crate::format::dot_quoted;
use crate::format::xml::escaped;
use crate::layout::{Layered, Point, layered};

/// The width of a character and the height of a line, in the monospaced font of the labels.
const CHARACTER: f64 = 7.3;
const LINE: f64 = 15.0;
const RADIUS: f64 = 9.0;
/// Longer labels are cut short in SVG, and shown whole on hover.
const LONGEST_LABEL: usize = 44;

const STYLE: &str = "text{font:12px 'DejaVu Sans Mono',Menlo,Consolas,monospace;fill:#1c2430;text-anchor:middle}\
.edge{fill:none;stroke:#7b8698;stroke-width:1.2}.node rect,.node circle{fill:#eef3fb;stroke:#47608a;stroke-width:1.2}\
.node circle{fill:#fff}.condition text{text-anchor:start}.note{fill:#4a5568}\
.cutoff rect{fill:#e3e3e3;stroke:#555;stroke-dasharray:5 3}.target rect{fill:#ffe9b8;stroke:#a86a00;stroke-width:2}";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Event,
    Cutoff,
    /// The event or group that the picture is about.
    Target,
    Condition,
}

pub(super) struct Node {
    pub shape: Shape,
    pub name: String,
    /// A second line.
    pub note: Option<String>,
}

/// Edges lead to higher indices.
pub(super) struct Drawing {
    pub title: String,
    pub graph: DiGraph<Node, ()>,
}

impl Node {
    fn lines(&self) -> impl Iterator<Item = String> {
        let clipped = |line: &String| match line.chars().nth(LONGEST_LABEL) {
            Some(_) => line.chars().take(LONGEST_LABEL - 1).chain(['…']).collect(),
            None => line.clone(),
        };
        [&self.name].into_iter().chain(&self.note).map(clipped)
    }

    fn size(&self) -> Point {
        let text = CHARACTER * self.lines().map(|line| line.chars().count()).max().unwrap_or(0) as f64;
        match self.shape {
            // The name stands to the right, and the circle must stay in the middle.
            Shape::Condition => (2.0 * (RADIUS + text), 2.0 * RADIUS),
            _ => (text + 18.0, LINE * self.lines().count() as f64 + 12.0),
        }
    }

    fn svg(&self, number: usize, (x, y): Point) -> String {
        let (width, height) = self.size();
        let (left, top) = (-width / 2.0, -height / 2.0);
        let frame = format!(r#"<rect x="{left:.1}" y="{top:.1}" width="{width:.1}" height="{height:.1}" rx="4"/>"#);
        let (class, mut body, indent) = match self.shape {
            Shape::Condition => ("condition", format!(r#"<circle r="{RADIUS}"/>"#), RADIUS + 3.0),
            Shape::Event => ("event", frame, 0.0),
            Shape::Cutoff => ("cutoff", frame, 0.0),
            Shape::Target => ("target", frame, 0.0),
        };
        let first_line = 4.0 - LINE * (self.lines().count() - 1) as f64 / 2.0;
        for (at, line) in self.lines().enumerate() {
            let (class, y) = (if at > 0 { r#" class="note""# } else { "" }, first_line + LINE * at as f64);
            _ = write!(body, r#"<text x="{indent}" y="{y:.1}"{class}>{}</text>"#, escaped(&line));
        }
        let title = escaped(&self.name);
        format!(
            r#"<g class="node {class}" data-node="{number}" transform="translate({x:.1} {y:.1})"><title>{title}</title>{body}</g>"#
        )
    }
}

impl Drawing {
    pub fn svg(&self) -> String {
        let layout = layout(&self.graph.map(|_, node| node.size(), |_, ()| ()));
        let (width, height) = (layout.size.0.ceil(), layout.size.1.ceil());
        let mut svg = format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">
<title>{}</title>
<style>{STYLE}</style>
<defs><marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="6" markerHeight="6" orient="90"><path d="M0 0L8 4L0 8z" fill="#7b8698"/></marker></defs>
<rect width="100%" height="100%" fill="#fff"/>
"##,
            escaped(&self.title)
        );
        for route in &layout.routes {
            let mut path = format!("M{:.1} {:.1}", route[0].0, route[0].1);
            for (at, pair) in route.windows(2).enumerate() {
                let ((x0, y0), (x1, y1)) = (pair[0], pair[1]);
                let middle = y0.midpoint(y1);
                _ = match at % 2 {
                    0 => write!(path, "V{y1:.1}"),
                    _ => write!(path, "C{x0:.1} {middle:.1} {x1:.1} {middle:.1} {x1:.1} {:.1}V{y1:.1}", y1 - 6.0),
                };
            }
            _ = writeln!(svg, r#"<path class="edge" d="{path}" marker-end="url(#arrow)"/>"#);
        }
        for (number, (node, &centre)) in self.graph.node_weights().zip(&layout.centres).enumerate() {
            _ = writeln!(svg, "{}", node.svg(number, centre));
        }
        svg + "</svg>\n"
    }

    /// `clusters` are named lists of node numbers.
    pub fn dot(&self, clusters: &[(String, Vec<usize>)]) -> String {
        let mut dot = format!("digraph {} {{\n", dot_quoted(&self.title));
        for (number, node) in self.graph.node_weights().enumerate() {
            let label =
                dot_quoted(&node.note.as_ref().map_or(node.name.clone(), |note| format!("{}\n{note}", node.name)));
            let look = match node.shape {
                Shape::Event => "shape=box",
                Shape::Cutoff => "shape=box, style=\"dashed,filled\"",
                Shape::Target => "shape=box, style=filled, fillcolor=\"#ffe9b8\"",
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
