//! The signals of an STG along a run, with a column for each firing.

use std::fmt::Write;
use std::ops::Range;

use super::label::{CHARACTER, Label, letters};
use super::{Figure, Picture};
use crate::format::xml::escaped;
use crate::id::IdVec;
use crate::layout::Rectangle;
use crate::net::{Direction, Net, SignalId, SignalKind, TransitionId};
use crate::words::{counted, word_for};

const ROW: f64 = 28.0;
const SWING: f64 = 16.0;
const NARROWEST_COLUMN: f64 = 36.0;
const MOST_SIGNALS: usize = 24;

/// The value of each signal, where it is known.
pub(super) type Values = IdVec<SignalId, Option<bool>>;

/// What the file declares, or else what the first rise or fall in `run` needs.
pub(super) fn implied_values(stg: &Net, run: &[TransitionId]) -> Values {
    let mut values = Values::filled(None, stg.signals().all.len());
    for edge in run.iter().rev().filter_map(|&id| stg.transition(id).edge) {
        values[edge.signal] = match edge.direction {
            Direction::Toggle => values[edge.signal].map(|later| !later),
            direction => Some(direction == Direction::Fall),
        };
    }
    values.iter().map(|(signal, &implied)| stg.signal(signal).initial.or(implied)).collect()
}

fn after(value: Option<bool>, direction: Direction) -> Option<bool> {
    match direction {
        Direction::Rise => Some(true),
        Direction::Fall => Some(false),
        Direction::Toggle => value.map(|value| !value),
    }
}

/// The firings of `run` at the positions `shown`. A loop begins at `loop_from`.
pub(super) fn waveforms(
    stg: &Net,
    initial: &Values,
    run: &[TransitionId],
    shown: Range<usize>,
    loop_from: usize,
    at_fault: &[String],
) -> Figure {
    let edge_of = |id: TransitionId, signal| stg.transition(id).edge.filter(|edge| edge.signal == signal);
    let is_at_fault = |signal| at_fault.contains(&stg.signal(signal).name);
    let mut signals: Vec<_> = stg.signals().all.ids().collect();
    signals.sort_by_cached_key(|&signal| {
        (!is_at_fault(signal), run[shown.clone()].iter().all(|&id| edge_of(id, signal).is_none()))
    });
    let left_out = signals.split_off(MOST_SIGNALS.min(signals.len())).len();
    signals.sort_unstable();

    let name = |id| Label::name(stg.transition(id).label.as_ref().unwrap_or(&stg.transition(id).name));
    let names: Vec<_> = run[shown.clone()].iter().map(|&id| name(id)).collect();
    let column = names.iter().map(|name| name.size().0 + CHARACTER).fold(NARROWEST_COLUMN, f64::max);
    let top = names.iter().map(|name| name.size().1).fold(0.0, f64::max) + 4.0;
    let height = top + ROW * signals.len() as f64;
    let width = column * (names.len() + 1) as f64;
    let left =
        -CHARACTER * (2 + signals.iter().map(|&signal| letters(&stg.signal(signal).name)).max().unwrap_or(0)) as f64;
    let x_of = |at: usize| column * (at - shown.start + 1) as f64;

    let mut body = String::new();
    for (row, _) in signals.iter().enumerate().filter(|&(_, &signal)| is_at_fault(signal)) {
        let y = top + ROW * row as f64;
        _ = writeln!(
            body,
            r#"<rect class="fault" x="{:.1}" y="{y}" width="{:.1}" height="{ROW}"/>"#,
            left - 4.0,
            width - left + 24.0
        );
    }
    for (at, name) in shown.clone().zip(&names) {
        let x = x_of(at);
        _ = writeln!(
            body,
            r#"<g class="column{}" data-firing="{}"><rect x="{:.1}" y="0" width="{column:.1}" height="{height}"/><path d="M{x:.1} {top}V{height}"/>{}</g>"#,
            if at >= loop_from { " repeats" } else { "" },
            at - shown.start,
            x - column / 2.0,
            name.svg((x, top / 2.0))
        );
    }
    for (row, &signal) in signals.iter().enumerate() {
        let middle = top + ROW * (row as f64 + 0.5);
        let level =
            |value: Option<bool>| middle + value.map_or(0.0, |is_high| if is_high { -SWING } else { SWING } / 2.0);
        let mut value = initial[signal];
        let mut from = 0.0;
        let mut stretch = |value: Option<bool>, to: f64, next: Option<bool>, body: &mut String| {
            let class = if value.is_some() { "wave" } else { "wave unknown" };
            _ = write!(body, r#"<path class="{class}" d="M{from:.1} {}H{to:.1}V{}"/>"#, level(value), level(next));
            from = to;
        };
        _ = write!(body, r#"<g class="signal {}">"#, word_for(&SignalKind::NAMES, stg.signal(signal).kind));
        for (at, edge) in run[..shown.end].iter().enumerate().filter_map(|(at, &id)| Some((at, edge_of(id, signal)?))) {
            let next = after(value, edge.direction);
            if at >= shown.start {
                stretch(value, x_of(at), next, &mut body);
            }
            if at >= shown.start && value.is_some() && next == value {
                _ = write!(body, r#"<path class="clash" d="M{:.1} {}v{SWING}"/>"#, x_of(at), level(Some(true)));
            }
            value = next;
        }
        stretch(value, width, value, &mut body);
        let last = value.map_or("?", |is_high| if is_high { "1" } else { "0" });
        let name = escaped(&stg.signal(signal).name);
        let y = middle + 4.0;
        _ = writeln!(
            body,
            r#"<text class="line" x="{left:.1}" y="{y}">{name}</text><text x="{:.1}" y="{y}">{last}</text></g>"#,
            width + 12.0
        );
    }
    let mut caption = "The signals, with their last values.".to_owned();
    if !at_fault.is_empty() {
        caption += " Those at fault are shaded.";
    }
    if left_out > 0 {
        caption += &format!(" Left out: {}.", counted(left_out, "signal"));
    }
    let bounds = Rectangle::around([(left, 0.0), (width + 20.0, height)].map(Rectangle::at));
    Figure { picture: Picture::within(bounds, "waves", &body), caption }
}
