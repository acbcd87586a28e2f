//! Writing Tina's `.net`.

use std::fmt::Write;

use super::scanner::{KEYWORDS, is_name_part};
use crate::format::legal::Names;
use crate::net::{ArcKind, Net};

fn spelled(name: &str) -> String {
    if !name.is_empty() && name.chars().all(|c| c.is_ascii() && is_name_part(c)) && !KEYWORDS.contains(&name) {
        return name.to_owned();
    }
    let escaped = name.replace('\\', "\\\\").replace('{', "\\{").replace('}', "\\}");
    format!("{{{}}}", escaped.replace(char::is_control, " "))
}

pub(in crate::format) fn write(net: &Net, names: &Names) -> Vec<u8> {
    let label =
        |label: &Option<String>| label.as_ref().map(|label| format!(" : {}", spelled(label))).unwrap_or_default();
    let mut text = format!("net {}\n", spelled(&names.net));
    for (id, place) in net.places() {
        let tokens = if place.tokens > 0 { format!(" ({})", place.tokens) } else { String::new() };
        _ = writeln!(text, "pl {}{}{tokens}", spelled(&names.places[id]), label(&place.label));
    }
    for (id, transition) in net.transitions() {
        let mut inputs = String::new();
        let mut outputs = String::new();
        for arc in transition.arcs() {
            let suffix = match (arc.kind, arc.weight) {
                (ArcKind::Read, weight) => format!("?{weight}"),
                (ArcKind::Inhibit, weight) => format!("?-{weight}"),
                (_, 1) => String::new(),
                (_, weight) => format!("*{weight}"),
            };
            let side = if arc.kind == ArcKind::Produce { &mut outputs } else { &mut inputs };
            _ = write!(side, " {}{suffix}", spelled(&names.places[arc.place]));
        }
        _ = writeln!(text, "tr {}{}{inputs} ->{outputs}", spelled(&names.transitions[id]), label(&transition.label));
    }
    text.into_bytes()
}
