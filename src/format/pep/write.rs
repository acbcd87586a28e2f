//! Writing `.ll_net`.

use std::fmt::Write;

use crate::format::legal::Names;
use crate::net::{ArcKind, Net, Point};

pub(in crate::format) fn write(net: &Net, names: &Names) -> Vec<u8> {
    // PEP has whole coordinates, from 0.
    let coordinates = net.coordinates();
    let (left, top) = coordinates.centres().fold((0.0, 0.0), |(left, top), (x, y)| (x.min(left), y.min(top)));
    let position = |centre: Option<Point>| {
        centre.map(|(x, y)| format!("{}@{}", (x - left).round() as u64, (y - top).round() as u64)).unwrap_or_default()
    };
    let mut text = String::from("PEP\nPTNet\nFORMAT_N\nPL\n");
    for (id, place) in net.places() {
        let marking = if place.tokens > 0 { format!("M{}", place.tokens) } else { String::new() };
        _ = writeln!(text, "{}\"{}\"{}{marking}", id.index() + 1, names.places[id], position(coordinates.place(id)));
    }
    text.push_str("TR\n");
    for id in net.transition_ids() {
        _ = writeln!(text, "{}\"{}\"{}", id.index() + 1, names.transitions[id], position(coordinates.transition(id)));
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
