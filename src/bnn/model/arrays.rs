//! Rows that a program holds in arrays. It is told what each column holds, so nothing is guessed as it is for a file.

use std::collections::BTreeSet;

use super::data::{self, Columns};
use super::frozen::Coding;
use super::headers::Headers;
use super::inputs::Binariser;
use super::provenance::Provenance;
use super::spec::Spec;
use super::table::Line;
use crate::format::Fault;
use crate::limits::Limits;
use crate::words::counted;

const ROWS_BETWEEN_LIMIT_CHECKS: usize = 1024;

/// The inputs and the labels of some rows.
pub(crate) struct Arrays<'a> {
    /// The name of each column of inputs and then of labels, if they have names.
    pub header: Option<Vec<String>>,
    /// The number of columns of inputs, which is at least 1.
    pub width: usize,
    /// The numbers in those columns, row after row, each as the bytes of a binary64 with the lowest first.
    pub inputs: &'a [[u8; 8]],
    /// Each row's class, or its label for each output. There are equally many for each row.
    pub labels: Option<Vec<Vec<String>>>,
}

impl Spec {
    /// This network with the rows of `arrays` in place of its own. As with a file, they may lack labels if the weights are
    /// pinned, and the network is then frozen.
    pub(crate) fn with_arrays(
        mut self,
        arrays: Arrays,
        provenance: &mut Provenance,
        limits: &Limits,
    ) -> Result<Self, Fault> {
        let Arrays { header, width, inputs, labels } = arrays;
        let label_columns = labels.iter().flatten().next().map_or(0, Vec::len);
        if label_columns == 0 && self.weights.is_none() {
            return Err(Fault::new(format!("the weights of {} are free, so its rows need labels", self.name)));
        }
        let mut doubts = Vec::new();
        let line = |cells: &[String]| Line { number: 1, cells: cells.to_vec() };
        let input_header = header.as_ref().map(|names| line(&names[..width]));
        let columns = self.columns_of_arrays(input_header.as_ref(), width, label_columns, &mut doubts)?;
        let (has_classes, had_headers) = (columns.class.is_some(), self.layout.headers.is_some());
        self.layout.prefers_positions |= has_classes && self.layout.classes.is_none();

        let mut labels = labels.into_iter().flatten();
        let lines = (1..).zip(inputs.chunks(width)).map(|(number, row): (usize, _)| {
            if number.is_multiple_of(ROWS_BETWEEN_LIMIT_CHECKS) {
                limits.progress(|| format!("reading {}", counted(number, "row")));
                limits.check_while_waiting().map_err(Fault::stopped)?;
            }
            let mut cells = Vec::from_iter(row.iter().map(|&bytes| f64::from_le_bytes(bytes).to_string()));
            cells.extend(labels.next().into_iter().flatten());
            Ok(Line { number, cells })
        });
        self.rows =
            data::rows_in(lines, header.as_deref().map(line), columns, &self.shape, &mut self.layout, &mut doubts)?
                .into();
        // A file that is read later is matched to these headers, so they may end only in what the layout expects there.
        if !had_headers && has_classes != self.layout.class_column.is_some() {
            self.layout.headers = self.layout.headers.filter(|_| has_classes).map(|headers| headers.first(width));
        }
        provenance.warnings.extend(doubts.into_iter().map(|doubt| doubt.cause));
        Ok(if label_columns > 0 || self.is_frozen() { self } else { self.frozen_with(Coding::Bits) })
    }

    /// The columns of lines that have `width` numbers, and then so many labels.
    fn columns_of_arrays(
        &self,
        header: Option<&Line>,
        width: usize,
        label_columns: usize,
        doubts: &mut Vec<Fault>,
    ) -> Result<Columns, Fault> {
        let mut needed = self.layout.input_columns(&self.shape);
        if self.layout.binariser == Binariser::Quantiles {
            data::check_fits_quantiles(width, &self.shape).map_err(Fault::new)?;
            needed = width;
        }
        let find = |(known, header): (&Headers, _)| known.first(needed).find_in(header, doubts);
        let by_header = self.layout.headers.as_ref().zip(header).map(find).transpose()?.flatten();
        let mut values = by_header.unwrap_or_else(|| (0..width).collect());
        if values.len() != needed {
            return Err(Fault::new(format!(
                "the rows have {}, and {} takes {needed}",
                counted(width, "column"),
                self.name
            )));
        }
        let outputs = self.shape.outputs();
        let class = (label_columns == 1 && outputs > 1).then_some(width);
        if class.is_none() {
            if ![0, outputs].contains(&label_columns) {
                let (found, outputs) = (counted(label_columns, "label"), counted(outputs, "output"));
                return Err(Fault::new(format!("each row has {found}, and {} has {outputs}", self.name)));
            }
            values.extend(width..width + label_columns);
        }
        let mut skipped = BTreeSet::from_iter(0..width + label_columns);
        for column in &values {
            skipped.remove(column);
        }
        Ok(Columns { values, inputs: needed, class, skipped, margin: 0 })
    }

    /// The class of each output that has one. A single output predicts a sign, and no class.
    pub(crate) fn classes(&self) -> Option<&[String]> {
        self.layout.classes.as_ref().filter(|_| self.shape.outputs() > 1).map(|classes| &classes.names[..])
    }
}
