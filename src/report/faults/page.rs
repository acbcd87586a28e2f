//! The report of `faults` as one HTML file that needs no network and no script.

use std::fmt::Write;

use super::{FaultReport, Share};
use crate::bnn::faults::{Faults, Resilience};
use crate::bnn::model::Flip;
use crate::format::xml::escaped;
use crate::report::{FileType, FileTypes};
use crate::words::{counted, grouped};

const MOST_NEURONS: usize = 16;
const MOST_IMAGES: usize = 240;
const MOST_ROWS: usize = 2_000;

impl FaultReport {
    /// The type that [`Self::page`] is saved as.
    pub const FILES: FileTypes = FileTypes { what: "the report on faults is saved", types: &[FileType::Html] };

    /// An HTML page with the findings, and the images with their flipped pixels.
    pub fn page(&self) -> String {
        let share = |Share { flips, rows, unknown }| {
            let open = if unknown > 0 { format!(" ({} more unknown)", grouped(unknown)) } else { String::new() };
            self.bar(&(counted(flips, "flip") + &open), rows, self.rows.len())
        };
        let neurons = self.neurons();
        let most = neurons.first().map_or(1, |&(_, rows)| rows);
        let bars: String = neurons.iter().take(MOST_NEURONS).map(|(name, rows)| self.bar(name, *rows, most)).collect();
        let meaning = match self.faults {
            _ if neurons.is_empty() => "There are none.",
            Faults::Weights => "The rows in which the sign of one of the neuron's weights changes the prediction.",
            _ => "The rows in which the least set that was found flips the neuron's activation.",
        };
        format!(
            concat!(include_str!("../page/head.html"), include_str!("../page/faults.html")),
            title = escaped(&format!("Faults in {}: {}", self.spec.name, self.subject())),
            style = include_str!("../page/faults.css"),
            summary = escaped(
                &(self.summary() + &self.accuracy_text().map(|text| format!(". The {text}")).unwrap_or_default())
            ),
            advice = self.advice.as_ref().map_or_else(String::new, |command| {
                format!("<p><code>{}</code> follows the first through the network.</p>", escaped(command))
            }),
            shares = self.shares().into_iter().map(share).collect::<String>(),
            meaning = meaning,
            neurons = bars,
            images = self.images(),
            rows = self.table(),
        )
    }

    /// A bar that is full at `most` rows.
    fn bar(&self, label: &str, rows: usize, most: usize) -> String {
        let [width, percent] = [most, self.rows.len()].map(|all| 100.0 * rows as f64 / all as f64);
        let (label, rows) = (escaped(label), counted(rows, "row"));
        format!("<dt>{label}</dt><dd><i style=\"width: {width:.2}%\"></i></dd><dd>{rows}</dd><dd>{percent:.1}%</dd>\n")
    }

    /// The rows whose prediction can change, if their inputs are a square.
    fn images(&self) -> String {
        let changed: Vec<_> = self.rows.iter().filter(|row| !row.flips.is_empty()).collect();
        let Some(side) = self.spec.image_side().filter(|_| !changed.is_empty()) else { return String::new() };
        let key = if self.faults == Faults::Weights {
            "<b class=\"weighty\">An orange</b> pixel has a critical weight. Those of later layers have no pixel."
        } else {
            "<b class=\"set\">A red</b> pixel is flipped to 1, and <b class=\"cleared\">a blue</b> one to 0."
        };
        let mut html = format!(
            "<section><h2>Rows that can change</h2><p>{key}{}</p><div id=\"images\">\n",
            first(MOST_IMAGES, changed.len())
        );
        for row in changed.into_iter().take(MOST_IMAGES) {
            let outcome = match self.faults {
                Faults::Weights => counted(row.flips.len(), "critical weight"),
                _ => format!("→ {}", self.prediction(&row.faulty_prediction)),
            };
            let lines =
                [&self.prediction(&row.prediction), &outcome].map(|line| escaped(line).to_string()).join("<br>");
            _ = writeln!(
                html,
                "<figure>{}<figcaption><b>row {}</b><br>{lines}</figcaption></figure>",
                self.image(row, side),
                row.row + 1
            );
        }
        html + "</div></section>"
    }

    fn image(&self, row: &Resilience, side: usize) -> String {
        let pixels: Vec<_> = self.spec.rows[row.row].inputs().collect();
        let square = |at: usize| format!("M{} {}h1v1h-1z", at % side, at / side);
        let ink: String = (0..pixels.len()).filter(|&at| pixels[at] == 1).map(square).collect();
        let label = escaped(&self.finding(row)).to_string();
        let mut svg = format!(
            "<svg viewBox=\"0 0 {side} {side}\" role=\"img\"><title>{label}</title><path class=\"ink\" d=\"{ink}\"/>"
        );
        let mut weighty = Vec::new();
        for &flip in &row.flips {
            if let Flip::Input(at) = flip {
                let class = if pixels[at] == 1 { "cleared" } else { "set" };
                let (x, y) = ((at % side) as f64 + 0.5, (at / side) as f64 + 0.5);
                _ = write!(
                    svg,
                    "<g class=\"{class}\"><path d=\"{}\"/><circle cx=\"{x}\" cy=\"{y}\" r=\"{:.2}\"/></g>",
                    square(at),
                    0.7 + side as f64 / 28.0
                );
            }
            let located = flip.weight().map(|weight| self.spec.shape.locate(weight));
            weighty.extend(located.filter(|&(neuron, at)| neuron.layer == 1 && at < pixels.len()).map(|(_, at)| at));
        }
        weighty.sort_unstable();
        weighty.dedup();
        if !weighty.is_empty() {
            _ = write!(svg, "<path class=\"weighty\" d=\"{}\"/>", weighty.into_iter().map(square).collect::<String>());
        }
        svg + "</svg>"
    }

    fn table(&self) -> String {
        let headings: String = self.headings().iter().map(|heading| format!("<th>{}</th>", heading.trim())).collect();
        let mut html = format!("<p>{}</p><table><tr>{headings}</tr>\n", first(MOST_ROWS, self.rows.len()));
        for row in self.rows.iter().take(MOST_ROWS) {
            let cells: String = self.cells(row).iter().map(|cell| format!("<td>{}</td>", escaped(cell))).collect();
            _ = writeln!(html, "<tr>{cells}</tr>");
        }
        html + "</table>"
    }
}

/// Says so if some are left out.
fn first(most: usize, all: usize) -> String {
    if all > most { format!(" These are the first {} of {}.", grouped(most), grouped(all)) } else { String::new() }
}
