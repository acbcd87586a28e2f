//! Training rows, from the cells of a table.

use std::collections::BTreeSet;

use super::shape::Shape;
use super::table::{Line, Table, number};
use crate::format::{Fault, clipped};
use crate::net::nearest;
use crate::words::{counted, listed};

/// Inputs are 0 or 1, and labels -1 or 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Row {
    pub inputs: Vec<i32>,
    pub labels: Vec<i32>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Column {
    Header(String),
    /// Counted from 1.
    Number(usize),
}

/// How the columns of a table make inputs and labels.
#[derive(Default)]
pub(super) struct Layout {
    /// An input is 1 if its number is at least this.
    pub threshold: Option<f64>,
    pub classes: Option<Column>,
    pub ignored: Vec<Column>,
}

/// The classes of one column, in their order.
struct Classes {
    column: usize,
    /// Numbers, which are sorted by value, so that 10 comes after 9, and `1.0` is 1.
    numbers: Option<Vec<f64>>,
    names: Vec<String>,
}

struct Reader<'a> {
    shape: &'a Shape,
    threshold: Option<f64>,
    classes: Option<Classes>,
    /// The columns that hold neither an input nor a label.
    skipped: BTreeSet<usize>,
    /// The number of blank columns before the data.
    margin: usize,
    /// The label that stands for -1, once one has been seen.
    negative: Option<f64>,
}

/// Adds to `doubts` what can be read as it stands, but was probably not meant.
pub(crate) fn rows(table: &Table, shape: &Shape, layout: &Layout, doubts: &mut Vec<Fault>) -> Result<Vec<Row>, Fault> {
    let named = layout.classes.iter().chain(&layout.ignored).find_map(|column| match column {
        Column::Header(header) => Some(header.as_str()),
        Column::Number(_) => None,
    });
    let (header, lines) = table.split_header(named);
    let margin = lines.iter().map(Line::margin).min().ok_or_else(|| Fault::new("there are no rows of data"))?;
    let position = |column| position(column, header, lines);
    let mut skipped = layout.ignored.iter().map(position).collect::<Result<BTreeSet<_>, _>>()?;
    let mut classes = None;
    if let Some(column) = layout.classes.as_ref().map(position).transpose()? {
        if !skipped.insert(column) {
            return Err(Fault::new(format!("column {} holds the classes, so it cannot be ignored", column + 1)));
        }
        classes = Some(Classes::of(lines, column, shape)?);
        doubts.extend(stray_class(lines, column));
    }
    let mut reader = Reader { shape, threshold: layout.threshold, classes, skipped, margin, negative: None };
    let rows: Vec<_> = lines.iter().map(|line| reader.row(line)).collect::<Result<_, _>>()?;
    if let Some(threshold) = layout.threshold {
        for (input, how_many) in [(0, "no"), (1, "every")] {
            if rows.iter().flat_map(|row| &row.inputs).all(|&each| each == input) {
                doubts.push(Fault::new(format!(
                    "{how_many} value reaches the threshold {threshold}, so every input is {input}"
                )));
            }
        }
    }
    Ok(rows)
}

/// The first class that is no number among others that are, or that a spreadsheet writes for a missing value.
fn stray_class(lines: &[Line], column: usize) -> Option<Fault> {
    let has_numbers = lines.iter().any(|line| finite(line.cell(column)).is_some());
    let is_stray = |cell: &str| finite(cell).is_none() && (has_numbers || cell == "#N/A");
    let line = lines.iter().find(|line| is_stray(line.cell(column)))?;
    let order = if has_numbers { ", and the numbers are then sorted as text" } else { "" };
    Some(line.fault(column, format!("this is taken for a class of its own{order}")))
}

/// The position of `column`, from 0.
fn position(column: &Column, header: Option<&Line>, lines: &[Line]) -> Result<usize, Fault> {
    match (column, header) {
        (&Column::Number(number), _) => {
            let width = lines.iter().chain(header).map(|line| line.cells.len()).max().unwrap_or(0);
            let cause = || format!("there is no column {number}: the data has {}", counted(width, "column"));
            (number <= width).then(|| number - 1).ok_or_else(|| Fault::at(lines[0].number, cause()))
        }
        (Column::Header(name), None) => {
            let cause = format!("there is no header row with `{}`; give the column's number, from 1", clipped(name));
            Err(Fault::at(lines[0].number, cause))
        }
        (Column::Header(name), Some(header)) => {
            let bearers = header.positions_of(name);
            let cause = match bearers[..] {
                [only] => return Ok(only),
                [] => {
                    let hint = nearest(name, header.cells.iter().map(|cell| cell.trim()));
                    format!("no column has the header `{}`{hint}", clipped(name))
                }
                _ => format!("several columns have the header `{}`; give its number, from 1", clipped(name)),
            };
            Err(Fault::at(header.number, cause))
        }
    }
}

fn finite(cell: &str) -> Option<f64> {
    number(cell).filter(|value| value.is_finite())
}

impl Classes {
    fn of(lines: &[Line], column: usize, shape: &Shape) -> Result<Self, Fault> {
        if let Some(line) = lines.iter().find(|line| line.cell(column).is_empty()) {
            return Err(line.fault(column, "every row needs a class"));
        }
        let names = Vec::from_iter(BTreeSet::from_iter(lines.iter().map(|line| line.cell(column).to_owned())));
        let mut numbers: Option<Vec<f64>> = names.iter().map(|name| finite(name)).collect();
        if let Some(numbers) = &mut numbers {
            numbers.sort_by(f64::total_cmp);
            numbers.dedup();
        }
        let classes = Self { column, numbers, names };
        let mut seen = BTreeSet::new();
        for line in lines {
            seen.insert(classes.rank(line));
            if seen.len() > shape.outputs() {
                let names = listed(classes.names.iter().map(|name| clipped(name)), 12);
                let outputs = counted(shape.outputs(), "output");
                return Err(
                    line.fault(column, format!("each class needs an output, and there are {names} for {outputs}"))
                );
            }
        }
        Ok(classes)
    }

    /// The position of the class of `line` in sorted order.
    fn rank(&self, line: &Line) -> usize {
        let cell = line.cell(self.column);
        match self.numbers.as_ref().zip(number(cell)) {
            Some((numbers, own)) => numbers.partition_point(|&other| other < own),
            None => self.names.partition_point(|other| other.as_str() < cell),
        }
    }
}

impl Reader<'_> {
    fn row(&mut self, line: &Line) -> Result<Row, Fault> {
        let columns: Vec<_> = (self.margin..line.width()).filter(|column| !self.skipped.contains(column)).collect();
        let label_count = if self.classes.is_some() { 0 } else { self.shape.outputs() };
        if columns.len() != self.shape.inputs() + label_count {
            let found = counted(columns.len(), if self.skipped.is_empty() { "column" } else { "other column" });
            let mut wanted = counted(self.shape.inputs(), "input");
            if self.classes.is_none() {
                wanted += &format!(" and {}", counted(label_count, "label"));
            }
            return Err(Fault::at(
                line.number,
                format!("row {} has {found}, but the layers ask for {wanted}", line.number),
            ));
        }
        let (inputs, labels) = columns.split_at(self.shape.inputs());
        let inputs = inputs.iter().map(|&column| self.input(line, column)).collect::<Result<_, _>>()?;
        let labels = match self.classes.as_ref().map(|classes| classes.rank(line)) {
            Some(class) => (0..self.shape.outputs()).map(|output| if output == class { 1 } else { -1 }).collect(),
            None => labels.iter().map(|&column| self.label(line, column)).collect::<Result<_, _>>()?,
        };
        Ok(Row { inputs, labels })
    }

    fn input(&self, line: &Line, column: usize) -> Result<i32, Fault> {
        let cell = line.cell(column);
        match (finite(cell), self.threshold) {
            (Some(value), Some(threshold)) => {
                let may_be_grouped = cell.split_once(',').is_some_and(|(high, low)| low.len() == 3 && high != "0");
                if may_be_grouped && (value >= threshold) != (1000.0 * value >= threshold) {
                    return Err(
                        line.fault(column, "the comma may mark decimals or thousands; write the number without it")
                    );
                }
                Ok((value >= threshold).into())
            }
            (None, Some(_)) => Err(line.fault(column, "an input is a number")),
            (Some(bit @ (0.0 | 1.0)), None) => Ok(bit as i32),
            (_, None) => Err(line.fault(column, "an input is 0 or 1, unless a `threshold` is given")),
        }
    }

    fn label(&mut self, line: &Line, column: usize) -> Result<i32, Fault> {
        match number(line.cell(column)) {
            Some(1.0) => Ok(1),
            Some(low @ (0.0 | -1.0)) if *self.negative.get_or_insert(low) == low => Ok(-1),
            _ => Err(line.fault(column, "labels are all -1 or 1, or else all 0 or 1")),
        }
    }
}
