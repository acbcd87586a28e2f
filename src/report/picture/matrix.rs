//! A square table of truth values as a picture.

use std::fmt::Write;

use super::Picture;
use super::label::{CHARACTER, LINE, letters};
use crate::format::xml::escaped;
use crate::layout::Rectangle;

/// The picture of a table whose rows and columns have these `names`. A cell that has no value is open.
pub(in crate::report) fn matrix(names: &[String], cell: impl Fn(usize, usize) -> Option<bool>) -> Picture {
    let side = LINE * names.len() as f64;
    let mut body = format!("<rect class=\"grid\" width=\"{side}\" height=\"{side}\"/>\n");
    for (row, name) in names.iter().enumerate() {
        let (top, name) = (LINE * row as f64, escaped(name));
        let baseline = top + 11.5;
        _ = writeln!(body, r#"<text class="row" x="-5" y="{baseline}">{name}</text>"#);
        _ = writeln!(body, r#"<text class="line" transform="rotate(-90)" x="5" y="{baseline}">{name}</text>"#);
        // Equal cells in a row are one rectangle.
        let cells = Vec::from_iter((0..names.len()).map(|column| cell(row, column)));
        let mut left = 0.0;
        for equal in cells.chunk_by(|a, b| a == b) {
            let width = LINE * equal.len() as f64;
            if equal[0] != Some(false) {
                let class = if equal[0].is_some() { "yes" } else { "unknown" };
                _ = writeln!(body, r#"<rect class="{class}" x="{left}" y="{top}" width="{width}" height="{LINE}"/>"#);
            }
            left += width;
        }
    }
    let lines = (1..names.len()).map(|at| format!("M0 {0}H{side}M{0} 0V{side}", LINE * at as f64));
    _ = writeln!(body, r#"<path d="{}"/>"#, String::from_iter(lines));
    let margin = CHARACTER * names.iter().map(|name| letters(name)).max().unwrap_or(0) as f64 + 5.0;
    Picture::within(Rectangle::around([(-margin, -margin), (side, side)].map(Rectangle::at)), "matrix", &body)
}
