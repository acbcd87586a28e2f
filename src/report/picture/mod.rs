//! Pictures as SVG, and how they are put together.

mod along_run;
mod arrange;
mod arrow;
mod drawing;
mod excerpt;
mod inputs;
mod label;
mod matrix;
mod order;
mod overview;
mod run;
mod scene;
mod segments;
mod sheet;
mod states;
mod waveform;
mod window;

use std::fmt::Write;

use crate::format::xml::escaped;
use crate::layout::Rectangle;
use crate::net::Point;
pub(super) use drawing::{Drawing, Link, Node, Shape, in_rows};
pub(super) use inputs::inputs;
use label::{CHARACTER, LINE, Label};
pub(super) use matrix::matrix;
pub(crate) use overview::net_svg;
pub(super) use run::{Firing, NetPictures, RunPictures};
pub(super) use states::{State, StateKind, states_picture};

pub(super) const STYLE: &str = include_str!("picture.css");
const MARGIN: f64 = 16.0;
/// Text is broken into lines as wide as its picture, within these bounds.
const NARROWEST_TEXT: f64 = 340.0;
const WIDEST_TEXT: f64 = 900.0;

#[derive(Default)]
pub(super) struct Picture {
    pub size: Point,
    /// SVG elements, with the top left corner at the origin.
    body: String,
}

/// A picture, and what it shows and leaves out.
pub(super) struct Figure {
    pub picture: Picture,
    pub caption: String,
}

impl Picture {
    /// The picture as a whole SVG file.
    pub fn svg(&self, title: &str) -> String {
        let head = format!("<title>{}</title>\n<style>\n{STYLE}</style>\n", escaped(title));
        self.element(&format!("{head}<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n")) + "\n"
    }

    /// The picture as an SVG element. With no `head`, it is for a page that has the [`STYLE`].
    pub fn element(&self, head: &str) -> String {
        let (width, height) = (self.size.0.ceil(), self.size.1.ceil());
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n{head}{}</svg>",
            self.body
        )
    }

    /// `text` in lines that fit under or over a picture of this width.
    pub fn paragraph(text: &str, width: f64, is_heading: bool) -> Self {
        let indent = text.len() - text.trim_start_matches(' ').len();
        let letters = ((width.clamp(NARROWEST_TEXT, WIDEST_TEXT) - 2.0 * MARGIN) / CHARACTER) as usize;
        let label = Label::paragraph(&text[indent..], letters.saturating_sub(indent).max(letters / 2));
        let left = MARGIN + CHARACTER * indent as f64;
        let class = if is_heading { "line heading" } else { "line" };
        let mut body = String::new();
        for (at, line) in label.lines.iter().enumerate() {
            _ = writeln!(
                body,
                r#"<text class="{class}" x="{left:.1}" y="{}">{}</text>"#,
                LINE * at as f64 + 12.0,
                escaped(line)
            );
        }
        Self { size: (left + label.size().0 + MARGIN, label.size().1 + 2.0), body }
    }

    pub fn gap() -> Self {
        Self { size: (0.0, MARGIN), body: String::new() }
    }

    pub fn stacked(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::joined(parts, |(_, height)| (0.0, height))
    }

    pub fn side_by_side(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::joined(parts, |(width, _)| (width, 0.0))
    }

    /// One picture of all the `parts`. `next` says where a part goes, given the size so far.
    fn joined(parts: impl IntoIterator<Item = Self>, next: fn(Point) -> Point) -> Self {
        let mut whole = Self::default();
        for part in parts {
            let (x, y) = next(whole.size);
            _ = writeln!(whole.body, "<g transform=\"translate({x:.1} {y:.1})\">\n{}</g>", part.body);
            whole.size = (whole.size.0.max(x + part.size.0), whole.size.1.max(y + part.size.1));
        }
        whole
    }

    /// A picture of `body`, which lies within `bounds`, wherever those are.
    fn within(bounds: Rectangle, class: &str, body: &str) -> Self {
        let bounds = bounds.padded(MARGIN);
        let (left, top) = bounds.top_left();
        let body = format!("<g class=\"{class}\" transform=\"translate({:.1} {:.1})\">\n{body}</g>\n", -left, -top);
        Self { size: bounds.size, body }
    }
}

impl Figure {
    /// The picture under a `title` and its caption.
    pub fn titled(self, title: &str) -> Picture {
        let width = self.picture.size.0;
        let [title, caption] = [(title, true), (&self.caption, false)]
            .map(|(text, is_heading)| Picture::paragraph(text, width, is_heading));
        Picture::stacked([Picture::gap(), title, caption, self.picture])
    }

    /// The figure as an element of a page, in a pane that scrolls.
    pub fn html(&self, class: &str, is_hidden: bool) -> String {
        let (width, height) = self.picture.size;
        format!(
            "<figure class=\"{class}\" style=\"--width:{width:.0}px;--height:{height:.0}px\"{}><div class=\"pane\">{}</div><figcaption>{}</figcaption></figure>\n",
            if is_hidden { " hidden" } else { "" },
            self.picture.element(""),
            escaped(&self.caption)
        )
    }

    /// The picture under its caption.
    pub fn captioned(self) -> Picture {
        Picture::stacked([Picture::gap(), Picture::paragraph(&self.caption, self.picture.size.0, false), self.picture])
    }
}
