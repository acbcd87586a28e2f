//! A graph of markings in layers. The names of the firings are laid out as nodes too, so that they have room.

use std::fmt::Write;

use super::Picture;
use super::arrange::box_size;
use super::arrow::{Arrow, Head, Outline};
use super::label::Label;
use super::sheet::frame;
use crate::format::xml::escaped;
use crate::layout::{Edge, Rectangle, flow};
use crate::net::Point;

const LETTERS_IN_A_LINE: usize = 26;
const MOST_LINES: usize = 8;
const WIDEST_ROWS: f64 = 2_000.0;
const ROOM_BETWEEN_COLUMNS: f64 = 90.0;

/// The first is the initial one.
pub(in crate::report) struct State {
    pub name: String,
    pub tokens: String,
    pub kind: StateKind,
    /// The number of the attractor that it is in, unless it is dead.
    pub attractor: Option<usize>,
    /// The position of each state that it leads to, with the names of the firings.
    pub successors: Vec<(usize, String)>,
}

#[derive(Clone, Copy)]
pub(in crate::report) enum StateKind {
    Explored,
    Dead,
    Open,
}

fn label(text: &str) -> Label {
    let mut label = Label::paragraph(text, LETTERS_IN_A_LINE);
    if label.lines.len() > MOST_LINES {
        label.lines.truncate(MOST_LINES);
        label.lines[MOST_LINES - 1].push('…');
    }
    label
}

/// The centres and the bends: from the top down, unless the layers are so wide that they take less room as columns.
fn laid_out(sizes: &[Point], edges: &[Edge]) -> (Vec<Point>, Vec<Vec<Point>>) {
    let width = |centres: &[Point]| Rectangle::around(centres.iter().copied().map(Rectangle::at)).size.0;
    let downward = flow(sizes.to_vec(), edges, &[0]);
    if width(&downward.0) <= WIDEST_ROWS {
        return downward;
    }
    let turned = |points: &[Point]| Vec::from_iter(points.iter().map(|&(x, y)| (y, x)));
    // Arrows that cross many rows need more room between columns.
    let rooms = sizes.iter().map(|&(width, height)| (height, width + ROOM_BETWEEN_COLUMNS)).collect();
    let (centres, bends) = flow(rooms, edges, &[0]);
    let rightward = (turned(&centres), bends.iter().map(|own| turned(own)).collect());
    std::cmp::min_by(downward, rightward, |one, other| width(&one.0).total_cmp(&width(&other.0)))
}

/// An arrow that leads to an earlier state goes back. A firing that changes nothing is a line in its state's box.
pub(in crate::report) fn states_picture(states: &[State]) -> Picture {
    let mut labels: Vec<_> = states.iter().map(|state| label(&state.tokens)).collect();
    let mut arrows = Vec::new();
    let mut edges = Vec::new();
    for (from, state) in states.iter().enumerate() {
        for (to, names) in &state.successors {
            if *to == from {
                labels[from].lines.extend(label(&format!("↻ {names}")).lines);
                continue;
            }
            let edge = |from, to| Edge { from, to, is_parallel: false, closes_cycle: false };
            edges.extend([edge(from.min(*to), labels.len()), edge(labels.len(), from.max(*to))]);
            arrows.push((from, *to));
            labels.push(label(names));
        }
    }
    let sizes: Vec<_> = labels.iter().map(box_size).collect();
    let (centres, bends) = laid_out(&sizes, &edges);
    let boxes: Vec<_> = centres.into_iter().zip(sizes).map(|(centre, size)| Rectangle { centre, size }).collect();
    let outline = |node: usize| Outline { bounds: boxes[node], is_round: false };

    let mut parts = boxes.clone();
    let mut body = String::new();
    for (number, &(from, to)) in arrows.iter().enumerate() {
        let mut halves = [2 * number, 2 * number + 1]
            .map(|at| Arrow::between(outline(edges[at].from), &bends[at], outline(edges[at].to)));
        if to < from {
            halves.reverse();
            halves.iter_mut().for_each(|half| half.0.reverse());
        }
        parts.extend(halves.iter().flat_map(|half| &half.0).copied().map(Rectangle::at));
        let names = labels[states.len() + number].svg(boxes[states.len() + number].centre);
        _ = writeln!(body, r#"<g class="arc">{}{}{names}</g>"#, halves[0].svg(Head::None), halves[1].svg(Head::Arrow));
    }
    for (at, State { name, tokens, kind, attractor, .. }) in states.iter().enumerate() {
        let start = if at == 0 { " target" } else { "" };
        let kind = match kind {
            StateKind::Explored => "",
            StateKind::Dead => " deadlock",
            StateKind::Open => " open",
        };
        let within = attractor.map(|number| format!(", in attractor {number}")).unwrap_or_default();
        let kind = format!("{kind}{}", if attractor.is_some() { " attractor" } else { "" });
        let (title, text) = (escaped(&format!("{name}: {tokens}{within}")), labels[at].svg(boxes[at].centre));
        _ = writeln!(body, r#"<g class="node{start}{kind}"><title>{title}</title>{}{text}</g>"#, frame(boxes[at]));
    }
    Picture::within(Rectangle::around(parts), "states", &body)
}
