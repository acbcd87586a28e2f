//! The answers as a file of their own: a page, or a still picture.

use std::path::Path;

use super::findings::Findings;
use super::outline::{Entry, Outline};
use super::page;
use crate::format::extension;
use crate::report::picture::{Figure, Picture, RunPictures};
use crate::report::verdict;

/// The text of a still picture is at least this wide, and a wider net has its partial order under it.
const WIDTH_OF_TEXT: f64 = 640.0;
const WIDEST_BESIDE: f64 = 1_800.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FindingsFormat {
    Html,
    Svg,
}

impl FindingsFormat {
    pub fn of(path: &Path) -> Result<Self, String> {
        match extension(path).as_str() {
            "html" | "htm" => Ok(Self::Html),
            "svg" => Ok(Self::Svg),
            _ => Err(format!("{}: a report is written as .html or .svg", path.display())),
        }
    }

    pub fn write(self, findings: &Findings) -> String {
        self.write_outline(Outline::of(findings, self == Self::Html))
    }

    pub(super) fn write_outline(self, outline: Outline) -> String {
        match self {
            Self::Html => page::page(&outline),
            Self::Svg => still(outline),
        }
    }
}

fn still(outline: Outline) -> String {
    let line = |line: &String| Picture::paragraph(line, WIDTH_OF_TEXT, false);
    let mut parts = vec![Picture::gap()];
    parts.extend(outline.heading.iter().map(line));
    for Entry { claim, holds, lines, witnesses } in outline.entries {
        parts
            .extend([Picture::gap(), Picture::paragraph(&format!("{claim}: {}", verdict(holds)), WIDTH_OF_TEXT, true)]);
        parts.extend(lines.iter().map(line));
        for witness in witnesses {
            parts.extend(witness.lines.iter().map(line));
            parts.extend(witness.runs.into_iter().map(still_run));
            parts.extend(witness.net.map(Figure::captioned));
        }
    }
    parts.extend(outline.net.map(Figure::captioned));
    parts.push(Picture::gap());
    Picture::stacked(parts).svg(&outline.name)
}

fn still_run(RunPictures { title, sheets, order, waves, key, .. }: RunPictures) -> Picture {
    let with_key = |(_, sheet): (_, Figure)| Figure { caption: format!("{} {key}", sheet.caption.trim_end()), ..sheet };
    let figures = sheets.into_iter().map(with_key).chain(order.map(|order| order.figure));
    let figures: Vec<_> = figures.map(Figure::captioned).collect();
    let is_narrow = figures.iter().map(|figure| figure.size.0).sum::<f64>() <= WIDEST_BESIDE;
    let main = if is_narrow { Picture::side_by_side(figures) } else { Picture::stacked(figures) };
    let title = (!title.is_empty()).then(|| [Picture::gap(), Picture::paragraph(title, WIDTH_OF_TEXT, true)]);
    Picture::stacked(title.into_iter().flatten().chain([main]).chain(waves.map(Figure::captioned)))
}
