//! Nets as Graphviz drawings.

use std::fmt::Write;

use super::legal::Names;
use crate::net::{ArcKind, Net, Point};

/// `text` as a DOT string that shows exactly that text, with `\n` for a line break.
pub(crate) fn quoted(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n");
    format!("\"{}\"", escaped.replace(char::is_control, " "))
}

pub(super) fn write(net: &Net, names: &Names) -> Vec<u8> {
    let mut text = format!("digraph {} {{\n", quoted(&names.net));
    // Graphviz counts upward.
    let position =
        |centre: Option<Point>| centre.map(|(x, y)| format!(", pos=\"{x},{}\"", 0.0 - y)).unwrap_or_default();
    for (id, place) in net.places() {
        let tokens = match place.tokens {
            0 => String::new(),
            1 => "●".into(),
            tokens => tokens.to_string(),
        };
        _ = writeln!(
            text,
            "  p{} [shape=circle, label=\"{tokens}\", xlabel={}{}];",
            id.index(),
            quoted(&names.places[id]),
            position(net.coordinates().place(id))
        );
    }
    for (id, transition) in net.transitions() {
        let t = id.index();
        _ = writeln!(
            text,
            "  t{t} [shape=box, label={}{}];",
            quoted(&names.transitions[id]),
            position(net.coordinates().transition(id))
        );
        for arc in transition.arcs() {
            let p = arc.place.index();
            let weight = if arc.weight > 1 { arc.weight.to_string() } else { String::new() };
            _ = match arc.kind {
                ArcKind::Consume => writeln!(text, "  p{p} -> t{t} [label=\"{weight}\"];"),
                ArcKind::Produce => writeln!(text, "  t{t} -> p{p} [label=\"{weight}\"];"),
                ArcKind::Read => writeln!(text, "  p{p} -> t{t} [label=\"{weight}\", arrowhead=none];"),
                ArcKind::Inhibit => writeln!(text, "  p{p} -> t{t} [label=\"{weight}\", arrowhead=odot];"),
            };
        }
    }
    text.push_str("}\n");
    text.into_bytes()
}
