//! A row's inputs as a picture, in which some stand out.

use std::fmt::Write;

use super::label::{CHARACTER, LINE, letters};
use super::{Figure, Picture};
use crate::bnn::Spec;
use crate::format::xml::escaped;
use crate::layout::Rectangle;

/// The side of an image, unless its pixels would get too large or too small.
const SIDE: f64 = 336.0;
/// A list of inputs begins a new column after so many.
const LINES_IN_COLUMN: usize = 32;

/// The colour of an input, which `is_one`, and may be one of those that are `shown`.
fn colour(is_shown: bool, is_one: bool) -> &'static str {
    [["#ffffff", "#c9cfd9"], ["#8fb4ec", "#c62828"]][usize::from(is_shown)][usize::from(is_one)]
}

/// The inputs of `row` as an image if they are a square, and else as a list by name. The `shown` ones, which are
/// sorted, are in colour.
pub(in crate::report) fn inputs(spec: &Spec, row: usize, shown: &[usize]) -> Figure {
    let bits = spec.rows[row].bits();
    let names = Vec::from_iter((0..bits.len()).map(|at| format!("{} = {}", spec.input_shown(at), u8::from(bits[at]))));
    let column = 2.0 * LINE + CHARACTER * names.iter().map(|name| letters(name)).max().unwrap_or(0) as f64;
    let mut body = String::new();
    let mut corner = (0.0f64, 0.0f64);
    for (at, name) in names.iter().enumerate() {
        let (name, fill) = (escaped(name), colour(shown.binary_search(&at).is_ok(), bits[at]));
        let (size, x, y, width) = match spec.image_side() {
            Some(side) => {
                let size = (SIDE / side as f64).clamp(4.0, 40.0).round();
                (size, size * (at % side) as f64, size * (at / side) as f64, size)
            }
            None => (LINE - 2.0, column * (at / LINES_IN_COLUMN) as f64, LINE * (at % LINES_IN_COLUMN) as f64, column),
        };
        let style = format!("fill: {fill}; stroke: #e3e7ee; stroke-width: 0.5");
        _ = writeln!(
            body,
            r#"<rect x="{x}" y="{y}" width="{size}" height="{size}" style="{style}"><title>{name}</title></rect>"#
        );
        if spec.image_side().is_none() {
            _ = writeln!(body, r#"<text class="line" x="{}" y="{}">{name}</text>"#, x + LINE + 2.0, y + 11.0);
        }
        corner = (corner.0.max(x + width), corner.1.max(y + size));
    }
    let picture = Picture::within(Rectangle::around([(0.0, 0.0), corner].map(Rectangle::at)), "matrix", &body);
    let caption =
        "The red inputs must be 1, and the blue ones 0. The others may have any value: here the grey ones are 1.";
    Figure { picture, caption: caption.into() }
}
