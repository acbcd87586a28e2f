//! The report of `faults`: as text, as JSON and as a page.

mod page;

use std::fmt::Write;

use std::io;

use serde::Serialize;
use serde_with::skip_serializing_none;

use super::{Heading, Report, columns, net_line};
use crate::bnn::Spec;
use crate::bnn::faults::{Faults, Resilience};
use crate::bnn::model::{Name, Prediction};
use crate::check::Verdict;
use crate::id::IdVec;
use crate::report::json;
use crate::setting::JSON;
use crate::words::{counted, grouped, listed};

const MOST_ROWS: usize = 20;
const MOST_NEURONS: usize = 10;

/// Which faults change a trained network's predictions. It fails if one does.
pub struct FaultReport {
    pub(crate) spec: Spec,
    pub(crate) faults: Faults,
    pub(crate) rows: Vec<Resilience>,
    /// A command that follows the first fault through the network.
    pub(crate) advice: Option<String>,
}

/// How many rows are proved to withstand so many flips.
#[derive(Serialize)]
struct Share {
    flips: usize,
    rows: usize,
    /// How many more rows may withstand so many flips, but are left open.
    #[serde(skip_serializing_if = "is_zero")]
    unknown: usize,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

#[derive(Serialize)]
struct CriticalNeuron {
    neuron: String,
    rows: usize,
}

#[skip_serializing_none]
#[derive(Serialize)]
struct Json<'a> {
    net: Heading<'a>,
    flip: &'static str,
    up_to: Option<usize>,
    withstand: Vec<Share>,
    neurons: Vec<CriticalNeuron>,
    rows: Vec<RowJson<'a>>,
}

/// A row that is left open has neither `flips` nor `critical`.
#[skip_serializing_none]
#[derive(Serialize)]
struct RowJson<'a> {
    row: usize,
    #[serialize_always]
    prediction: Option<&'a Prediction>,
    #[serialize_always]
    holds: Option<bool>,
    withstands: usize,
    flips: Option<Option<Vec<String>>>,
    faulty_prediction: Option<&'a Prediction>,
    critical: Option<usize>,
    weights: Option<Vec<String>>,
    reason: Option<&'a str>,
}

impl FaultReport {
    /// What is known of each row that was asked about.
    pub fn rows(&self) -> &[Resilience] {
        &self.rows
    }

    /// The names of a least set of inputs that changes the prediction of `row`, or of every weight that does so alone.
    pub fn flips(&self, row: &Resilience) -> Vec<String> {
        self.names(row).collect()
    }

    /// Makes the text and the page end with a command that follows the first fault through the network. `command` spells
    /// it, from the position of the fault's row and the names of its flips.
    pub fn suggest(&mut self, command: impl FnOnce(usize, &[String]) -> String) {
        let Some(row) = self.rows.iter().find(|row| !row.flips.is_empty()) else { return };
        let flips = self.names(row).take(if self.faults == Faults::Weights { 1 } else { usize::MAX });
        self.advice = Some(command(row.row, &Vec::from_iter(flips)));
    }

    fn count(&self, holds: Option<bool>) -> usize {
        self.rows.iter().filter(|row| row.holds() == holds).count()
    }

    /// Such as `up to 2 flipped inputs`.
    fn subject(&self) -> String {
        match self.faults {
            Faults::Inputs(1) => "one flipped input".into(),
            Faults::Inputs(most) => format!("up to {most} flipped inputs"),
            Faults::Weights => "one weight with the other sign".into(),
        }
    }

    fn summary(&self) -> String {
        let rows = counted(self.rows.len(), "row");
        let [changed, kept] = [false, true].map(|holds| grouped(self.count(Some(holds))));
        let mut text = format!(
            "With {}, {changed} of {rows} can change their prediction, and {kept} provably cannot",
            self.subject()
        );
        if let Some(reason) = self.rows.iter().find_map(|row| row.unknown.as_ref()) {
            _ = write!(text, "; the other {} are unknown: {reason}", grouped(self.count(None)));
        }
        text
    }

    /// How many rows withstand 1, 2, ... flips, until none or all of the rows are left for good.
    fn shares(&self) -> Vec<Share> {
        let most = self.faults.most();
        let last_change =
            self.rows.iter().map(|row| row.withstands + 1).filter(|&flips| flips <= most).max().unwrap_or(1);
        let counts = (1..=most)
            .filter(|&flips| flips <= last_change || flips == most && self.count(Some(false)) < self.rows.len());
        let share = |flips| {
            let (proved, rest): (Vec<_>, Vec<_>) = self.rows.iter().partition(|row| row.withstands >= flips);
            Share { flips, rows: proved.len(), unknown: rest.iter().filter(|row| row.holds().is_none()).count() }
        };
        counts.map(share).collect()
    }

    /// The neurons that are critical for some row, with the number of such rows, most first.
    fn neurons(&self) -> Vec<(Name, usize)> {
        let mut counts = IdVec::filled(0, self.spec.shape.neuron_count());
        for &neuron in self.rows.iter().flat_map(|row| &row.neurons) {
            counts[neuron] += 1;
        }
        let mut neurons: Vec<_> =
            self.spec.shape.neurons().map(|neuron| (neuron.name(), counts[neuron.id()])).collect();
        neurons.retain(|&(_, rows)| rows > 0);
        neurons.sort_by_key(|&(_, rows)| std::cmp::Reverse(rows));
        neurons
    }

    fn names(&self, row: &Resilience) -> impl Iterator<Item = String> {
        row.flips.iter().map(|&flip| self.spec.flip_name(flip))
    }

    fn prediction(&self, prediction: &Option<Prediction>) -> String {
        prediction.as_ref().map(|prediction| self.spec.prediction_text(prediction)).unwrap_or_default()
    }

    /// What is known of one row, in words.
    fn finding(&self, row: &Resilience) -> String {
        match (row.holds(), self.faults) {
            (None, _) if row.withstands > 0 => format!("unknown; it withstands {}", counted(row.withstands, "flip")),
            (None, _) => "unknown".into(),
            (Some(true), _) => "none: proved".into(),
            (Some(false), Faults::Weights) => format!("{}: {}", grouped(row.flips.len()), listed(self.names(row), 4)),
            (Some(false), Faults::Inputs(_)) => Vec::from_iter(self.names(row)).join(","),
        }
    }

    fn headings(&self) -> Vec<&'static str> {
        match self.faults {
            Faults::Inputs(_) => vec![" row", "prediction", "least flips", "becomes"],
            Faults::Weights => vec![" row", "prediction", "critical weights"],
        }
    }

    fn cells(&self, row: &Resilience) -> Vec<String> {
        let mut cells = vec![(row.row + 1).to_string(), self.prediction(&row.prediction), self.finding(row)];
        cells.extend((self.faults != Faults::Weights).then(|| self.prediction(&row.faulty_prediction)));
        cells
    }
}

impl Report for FaultReport {
    fn verdict(&self) -> Verdict {
        Verdict::of_all(self.rows.iter().map(Resilience::holds))
    }

    fn text(&self) -> String {
        let mut table = vec![self.headings().into_iter().map(str::to_owned).collect()];
        table.extend(self.rows.iter().take(MOST_ROWS).map(|row| self.cells(row)));
        let mut text = format!("{}\n\n{}", net_line(&self.spec), columns(&table));
        if self.rows.len() > MOST_ROWS {
            _ = writeln!(text, "and {} more, which {JSON} lists", grouped(self.rows.len() - MOST_ROWS));
        }
        _ = writeln!(text, "\n{}", self.summary());
        for Share { flips, rows, unknown } in self.shares() {
            let percent = 100.0 * rows as f64 / self.rows.len() as f64;
            let proved = format!("{} ({percent:.1}%)", counted(rows, "row"));
            let share =
                if unknown > 0 { format!("at least {proved}, with {} unknown", grouped(unknown)) } else { proved };
            _ = writeln!(text, "  withstand {}: {share}", counted(flips, "flip"));
        }
        let neurons = self.neurons().into_iter().map(|(name, rows)| format!("{name} ({})", grouped(rows)));
        if neurons.len() > 0 {
            _ = writeln!(text, "  critical neurons, by rows: {}", listed(neurons, MOST_NEURONS));
        }
        text.extend(self.advice.as_ref().map(|command| format!("`{command}` follows the first through the network\n")));
        text
    }

    fn write_json(&self, out: &mut dyn io::Write) -> io::Result<()> {
        let is_weights = self.faults == Faults::Weights;
        let mut rows = Vec::new();
        for row in &self.rows {
            let names = row.unknown.is_none().then(|| Vec::from_iter(self.names(row)));
            let (weights, inputs) = if is_weights { (names, None) } else { (None, names) };
            rows.push(RowJson {
                row: row.row + 1,
                prediction: row.prediction.as_ref(),
                holds: row.holds(),
                withstands: row.withstands,
                flips: inputs.map(|names| Some(names).filter(|names| !names.is_empty())),
                faulty_prediction: row.faulty_prediction.as_ref(),
                critical: weights.as_ref().map(Vec::len),
                weights,
                reason: row.unknown.as_deref(),
            });
        }
        let fields = Json {
            net: (&self.spec).into(),
            flip: if is_weights { "weights" } else { "inputs" },
            up_to: if let Faults::Inputs(most) = self.faults { Some(most) } else { None },
            withstand: self.shares(),
            neurons: self
                .neurons()
                .into_iter()
                .map(|(name, rows)| CriticalNeuron { neuron: name.into(), rows })
                .collect(),
            rows,
        };
        json::write(out, fields)
    }
}
