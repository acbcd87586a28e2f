//! The report of `faults`: as text, as JSON and as a page.

mod page;

use std::fmt::Write;

use std::io;

use serde::Serialize;
use serde_with::skip_serializing_none;

use super::{Heading, Report, columns, net_line};
use crate::bnn::Spec;
use crate::bnn::faults::{Faults, Resilience};
use crate::bnn::model::{Flip, Name, Prediction};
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
    accuracy: Option<f64>,
    verified_accuracy: Option<f64>,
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
    label: Option<&'a Prediction>,
    #[serialize_always]
    holds: Option<bool>,
    withstands: usize,
    flips: Option<Option<Vec<String>>>,
    some_flips: Option<Vec<String>>,
    faulty_prediction: Option<&'a Prediction>,
    counts: Option<Vec<Option<u128>>>,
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
    /// If the row is left open, a smaller set may do too.
    pub fn flips(&self, row: &Resilience) -> Vec<String> {
        self.names(row).collect()
    }

    /// The share of the rows that are predicted right, and provably stay so. There is none unless they have labels.
    pub fn verified_accuracy(&self) -> Option<f64> {
        self.share_right(|row| row.holds() == Some(true))
    }

    /// The share of the rows that are predicted right, and pass `test`.
    fn share_right(&self, test: impl Fn(&Resilience) -> bool) -> Option<f64> {
        self.rows.first()?.label.as_ref()?;
        Some(
            self.rows.iter().filter(|row| row.prediction == row.label && test(row)).count() as f64
                / self.rows.len() as f64,
        )
    }

    /// The share that are right with no fault, if all have been predicted.
    fn accuracy(&self) -> Option<f64> {
        self.share_right(|_| true).filter(|_| self.rows.iter().all(|row| row.prediction.is_some()))
    }

    fn accuracy_text(&self) -> Option<String> {
        let (verified, accuracy) = (self.verified_accuracy()?, self.accuracy()?);
        let at_most = self.share_right(|row| row.holds() != Some(false))?;
        let open =
            if at_most > verified { format!(", and at most {:.1}% could be", 100.0 * at_most) } else { String::new() };
        Some(format!(
            "verified accuracy: {:.1}%{open}; with no fault, {:.1}% are right",
            100.0 * verified,
            100.0 * accuracy
        ))
    }

    /// The number of sets of each size that change the prediction of `row`, if they were to be counted.
    fn counts(&self, row: &Resilience) -> Option<Vec<Option<u128>>> {
        let Faults::CountedInputs(most) = self.faults else { return None };
        Some((0..most).map(|at| row.counts.get(at).copied()).collect())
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
        match (self.faults, self.faults.most()) {
            (Faults::Weights, _) => "one weight with the other sign".into(),
            (_, 1) => "one flipped input".into(),
            (_, most) => format!("up to {most} flipped inputs"),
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
            let loose = self.rows.iter().filter(|row| row.unknown.is_some() && row.holds().is_some()).count();
            let open = [(self.count(None), "the other {} are unknown"), (loose, "for {} a smaller set may do")];
            let open =
                open.iter().filter(|(count, _)| *count > 0).map(|(count, text)| text.replace("{}", &grouped(count)));
            _ = write!(text, "; {}: {reason}", Vec::from_iter(open).join(", and "));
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
            let is_open = |row: &&&Resilience| row.unknown.is_some() && !(1..=flips).contains(&row.flips.len());
            Share { flips, rows: proved.len(), unknown: rest.iter().filter(is_open).count() }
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
            (Some(false), _) => {
                let shown = |&flip| {
                    if let Flip::Input(at) = flip { self.spec.input_shown(at) } else { self.spec.flip_name(flip) }
                };
                let set = Vec::from_iter(row.flips.iter().map(shown)).join(",");
                let bounds = format!("{} to {}: {set}", row.withstands + 1, row.flips.len());
                if row.unknown.is_some() { bounds } else { set }
            }
        }
    }

    fn headings(&self) -> Vec<&'static str> {
        match self.faults {
            Faults::Inputs(_) => vec![" row", "prediction", "least flips", "becomes"],
            Faults::CountedInputs(_) => vec![" row", "prediction", "least flips", "becomes", "sets of each size"],
            Faults::Weights => vec![" row", "prediction", "critical weights"],
        }
    }

    fn cells(&self, row: &Resilience) -> Vec<String> {
        let mut cells = vec![(row.row + 1).to_string(), self.prediction(&row.prediction), self.finding(row)];
        cells.extend((self.faults != Faults::Weights).then(|| self.prediction(&row.faulty_prediction)));
        let count = |count: Option<u128>| count.map_or("unknown".into(), grouped);
        cells.extend(self.counts(row).map(|counts| Vec::from_iter(counts.into_iter().map(count)).join("; ")));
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
        text.extend(self.accuracy_text().map(|accuracy| format!("  {accuracy}\n")));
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
                label: row.label.as_ref(),
                holds: row.holds(),
                withstands: row.withstands,
                flips: inputs.map(|names| Some(names).filter(|names| !names.is_empty())),
                some_flips: (row.unknown.is_some() && !row.flips.is_empty()).then(|| self.flips(row)),
                faulty_prediction: row.faulty_prediction.as_ref(),
                counts: self.counts(row),
                critical: weights.as_ref().map(Vec::len),
                weights,
                reason: row.unknown.as_deref(),
            });
        }
        let fields = Json {
            net: (&self.spec).into(),
            flip: if is_weights { "weights" } else { "inputs" },
            up_to: (!is_weights).then(|| self.faults.most()),
            accuracy: self.accuracy(),
            verified_accuracy: self.verified_accuracy(),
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
