//! The signals of an STG along a run, with a column for each firing.

use std::fmt::Write;

use super::label::{CHARACTER, Label, letters};
use super::window::Window;
use super::{Figure, Picture};
use crate::format::xml::escaped;
use crate::id::IdVec;
use crate::layout::Rectangle;
use crate::net::{Direction, Net, Signal, SignalId, SignalKind, TransitionId};
use crate::stg::implied_values;
use crate::words::{counted, word_for};

const ROW: f64 = 28.0;
const SWING: f64 = 16.0;
const NARROWEST_COLUMN: f64 = 36.0;
/// The room for it, right of the wave.
const LAST_VALUE: f64 = 24.0;
const MOST_SIGNALS: usize = 24;

/// The value of each signal, where it is known.
pub(super) type Values = IdVec<SignalId, Option<bool>>;

/// What the file declares, or else what the first rise or fall in `run` needs.
pub(super) fn values_before(stg: &Net, run: &[TransitionId]) -> Values {
    let value = |signal| stg.signal(signal).initial.or_else(|| implied_values(stg, run, signal).next());
    stg.signals().all.ids().map(value).collect()
}

fn after(value: Option<bool>, direction: Direction) -> Option<bool> {
    match direction {
        Direction::Rise => Some(true),
        Direction::Fall => Some(false),
        Direction::Toggle => value.map(|value| !value),
    }
}

/// The measures that all rows share. The signals' names stand left of 0.
struct Grid<'a> {
    stg: &'a Net,
    window: &'a Window,
    column: f64,
    left: f64,
    right: f64,
}

pub(super) fn waveforms(stg: &Net, initial: &Values, window: &Window, at_fault: &[String]) -> Figure {
    let shown = window.shown_firings();
    let is_at_fault = |signal| at_fault.contains(&stg.signal(signal).name);
    let is_still = |signal| shown.iter().all(|&id| direction_of(stg, id, signal).is_none());
    let mut signals: Vec<_> = stg.signals().all.ids().collect();
    signals.sort_by_cached_key(|&signal| (!is_at_fault(signal), is_still(signal)));
    let left_out = signals.split_off(MOST_SIGNALS.min(signals.len())).len();
    signals.sort_unstable();

    let name = |&id: &TransitionId| Label::name(stg.transition(id).display_name());
    let names: Vec<_> = shown.iter().map(name).collect();
    let column = names.iter().map(|name| name.size().0 + CHARACTER).fold(NARROWEST_COLUMN, f64::max);
    let longest = signals.iter().map(|&signal| letters(&stg.signal(signal).name)).max().unwrap_or(0);
    let grid =
        Grid { stg, window, column, left: -CHARACTER * (longest + 2) as f64, right: column * (names.len() + 1) as f64 };
    let top = names.iter().map(|name| name.size().1).fold(0.0, f64::max) + 4.0;
    let bottom = top + ROW * signals.len() as f64;

    let mut shading = String::new();
    let mut rows = String::new();
    for (row, &signal) in signals.iter().enumerate() {
        let y = top + ROW * row as f64;
        if is_at_fault(signal) {
            let width = grid.right + LAST_VALUE - grid.left;
            _ = writeln!(
                shading,
                r#"<rect class="fault" x="{:.1}" y="{y}" width="{width:.1}" height="{ROW}"/>"#,
                grid.left
            );
        }
        rows += &grid.row(signal, initial[signal], y + ROW / 2.0);
    }
    let columns: String =
        window.shown.clone().zip(&names).map(|(at, name)| grid.column(at, name, top, bottom)).collect();
    let mut caption = "The signals, with their last values.".to_owned();
    if !at_fault.is_empty() {
        caption += " Those at fault are shaded.";
    }
    if left_out > 0 {
        caption += &format!(" Left out: {}.", counted(left_out, "signal"));
    }
    let bounds = Rectangle::around([(grid.left, 0.0), (grid.right + LAST_VALUE, bottom)].map(Rectangle::at));
    Figure { picture: Picture::within(bounds, "waves", &[shading, columns, rows].concat()), caption }
}

fn direction_of(stg: &Net, transition: TransitionId, signal: SignalId) -> Option<Direction> {
    stg.transition(transition).edge.filter(|edge| edge.signal == signal).map(|edge| edge.direction)
}

impl Grid<'_> {
    fn x_of(&self, position: usize) -> f64 {
        self.column * (position - self.window.shown.start + 1) as f64
    }

    fn column(&self, position: usize, name: &Label, top: f64, bottom: f64) -> String {
        let x = self.x_of(position);
        format!(
            "<g class=\"column{}\" data-firing=\"{}\"><rect x=\"{:.1}\" y=\"0\" width=\"{:.1}\" height=\"{bottom}\"/>\
             <path d=\"M{x:.1} {top}V{bottom}\"/>{}</g>\n",
            if position >= self.window.end { " repeats" } else { "" },
            position - self.window.shown.start,
            x - self.column / 2.0,
            self.column,
            name.svg((x, top / 2.0))
        )
    }

    /// `value` is the initial one. A rise of a high signal, or a fall of a low one, is marked as a clash.
    fn row(&self, signal: SignalId, mut value: Option<bool>, middle: f64) -> String {
        let level = |value: Option<bool>| match value {
            Some(true) => middle - SWING / 2.0,
            Some(false) => middle + SWING / 2.0,
            None => middle,
        };
        let stretch = |from: f64, to: f64, value: Option<bool>, next| {
            let class = if value.is_some() { "wave" } else { "wave unknown" };
            format!(r#"<path class="{class}" d="M{from:.1} {}H{to:.1}V{}"/>"#, level(value), level(next))
        };
        let Signal { name, kind, .. } = self.stg.signal(signal);
        let mut svg = format!(r#"<g class="signal {}">"#, word_for(&SignalKind::NAMES, *kind));
        let mut from = 0.0;
        for (position, &fired) in self.window.firings[..self.window.shown.end].iter().enumerate() {
            let Some(direction) = direction_of(self.stg, fired, signal) else { continue };
            let next = after(value, direction);
            if self.window.shown.contains(&position) {
                let x = self.x_of(position);
                svg += &stretch(from, x, value, next);
                from = x;
                if value.is_some() && next == value {
                    _ = write!(svg, r#"<path class="clash" d="M{x:.1} {}v{SWING}"/>"#, level(Some(true)));
                }
            }
            value = next;
        }
        let last = value.map_or("?", |is_high| if is_high { "1" } else { "0" });
        let y = middle + 4.0;
        svg += &stretch(from, self.right, value, value);
        _ = write!(svg, r#"<text class="line" x="{:.1}" y="{y}">{}</text>"#, self.left, escaped(name));
        svg + &format!("<text x=\"{:.1}\" y=\"{y}\">{last}</text></g>\n", self.right + LAST_VALUE / 2.0)
    }
}
