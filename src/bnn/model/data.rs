//! Rows, from the cells of a table. A table is read once, a line at a time, and only its rows are kept.

use std::collections::BTreeSet;

use super::classes::{Classes, SeenClasses};
use super::headers::Headers;
use super::shape::Shape;
use super::table::{Line, Table, finite, number};
use crate::format::{Fault, clipped};
use crate::net::nearest;
use crate::words::counted;

/// Which inputs are 1, and which labels +1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Row {
    inputs: Vec<bool>,
    labels: Vec<bool>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Column {
    Header(String),
    /// Counted from 1.
    Number(usize),
}

/// How the columns of a table make inputs and labels.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Layout {
    /// An input is 1 if its number is at least this.
    pub threshold: Option<f64>,
    pub class_column: Option<Column>,
    /// The classes of the rows. Unless the specification lists them, the first table that is read settles them.
    pub classes: Option<Classes>,
    /// The headers of the first table that is read, by which the columns of any later one are found.
    pub headers: Option<Headers>,
    pub ignored: Vec<Column>,
    /// Exactly one label of each row must be +1.
    pub needs_one_class: bool,
}

struct Reader<'a> {
    shape: &'a Shape,
    threshold: Option<f64>,
    columns: Columns,
    negative: Option<f64>,
}

/// Where the cells of a row are in one table.
struct Columns {
    /// The inputs, and then the labels. There are no labels if a column has the classes.
    values: Vec<usize>,
    class: Option<usize>,
    /// The columns that hold neither an input nor a label.
    skipped: BTreeSet<usize>,
    /// The number of blank columns before the data.
    margin: usize,
}

impl Row {
    pub fn new(inputs: Vec<bool>, labels: Vec<bool>) -> Self {
        Self { inputs, labels }
    }

    /// The row's inputs, each 0 or 1.
    pub fn inputs(&self) -> impl ExactSizeIterator<Item = i32> + Clone {
        self.inputs.iter().map(|&is_set| is_set.into())
    }

    /// The row's labels, each -1 or 1.
    pub fn labels(&self) -> impl ExactSizeIterator<Item = i32> + Clone {
        self.labels.iter().map(|&is_positive| if is_positive { 1 } else { -1 })
    }
}

/// Adds to `doubts` what can be read as it stands, but was probably not meant.
pub(super) fn rows(
    mut table: Table,
    shape: &Shape,
    layout: &mut Layout,
    doubts: &mut Vec<Fault>,
) -> Result<Vec<Row>, Fault> {
    let named = layout.class_column.iter().chain(&layout.ignored).find_map(|column| match column {
        Column::Header(header) => Some(header.as_str()),
        Column::Number(_) => None,
    });
    let header = table.take_header(named);
    if table.head.is_empty() {
        return Err(Fault::new("there are no rows of data"));
    }
    let by_header = match (&layout.headers, &header) {
        (Some(known), Some(header)) => known.find_in(header, doubts)?.map(|found| Columns::at(found, header, layout)),
        _ => None,
    };
    let columns = by_header.map_or_else(|| Columns::in_order(&table, header.as_ref(), shape, layout), Ok)?;
    if let Some(header) = header.filter(|_| layout.headers.is_none()) {
        layout.headers = Some(Headers::of(&header, columns.values.iter().copied().chain(columns.class)));
    }
    let mut seen = columns.class.map(SeenClasses::new);
    let mut reader = Reader { shape, threshold: layout.threshold, columns, negative: None };
    let mut rows = Vec::new();
    for line in table.lines() {
        let line = line?;
        if let Some(seen) = &mut seen {
            seen.add(&line)?;
        }
        let positives = rows.push_mut(reader.row(&line)?).labels().filter(|&label| label == 1).count();
        if layout.needs_one_class && seen.is_none() && positives != 1 {
            let cause = format!("row {} has {positives} labels of +1, and the multiclass loss needs one", line.number);
            return Err(Fault::at(line.number, cause));
        }
    }
    if let Some(seen) = seen {
        for (row, class) in rows.iter_mut().zip(seen.outputs(&mut layout.classes, shape.outputs(), doubts)?) {
            row.labels = (0..shape.outputs()).map(|output| Some(output) == class).collect();
        }
    }
    if let Some(threshold) = layout.threshold {
        for (input, how_many) in [(0, "no"), (1, "every")] {
            if rows.iter().flat_map(Row::inputs).all(|each| each == input) {
                doubts.push(Fault::new(format!(
                    "{how_many} value reaches the threshold {threshold}, so every input is {input}"
                )));
            }
        }
    }
    Ok(rows)
}

impl Columns {
    /// The columns from left to right, less those that the `layout` sets apart.
    fn in_order(table: &Table, header: Option<&Line>, shape: &Shape, layout: &Layout) -> Result<Self, Fault> {
        let margin = table.head.iter().map(Line::margin).min().unwrap_or(0);
        let position = |column| position(column, header, &table.head);
        let mut skipped = layout.ignored.iter().map(position).collect::<Result<BTreeSet<_>, _>>()?;
        let class = layout.class_column.as_ref().map(position).transpose()?;
        if let Some(column) = class.filter(|&column| !skipped.insert(column)) {
            return Err(Fault::new(format!("column {} holds the classes, so it cannot be ignored", column + 1)));
        }
        let count = shape.inputs() + if class.is_some() { 0 } else { shape.outputs() };
        let values = (margin..).filter(|column| !skipped.contains(column)).take(count).collect();
        Ok(Self { values, class, skipped, margin })
    }

    /// The columns that were `found` by their headers, with that of the classes last. The others are skipped.
    fn at(mut found: Vec<usize>, header: &Line, layout: &Layout) -> Self {
        let class = found.pop_if(|_| layout.class_column.is_some());
        let mut skipped = BTreeSet::from_iter(0..header.cells.len());
        for column in &found {
            skipped.remove(column);
        }
        Self { values: found, class, skipped, margin: 0 }
    }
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

impl Reader<'_> {
    fn row(&mut self, line: &Line) -> Result<Row, Fault> {
        let Columns { values, skipped, margin, .. } = &self.columns;
        let is_kept = |column: &usize| !skipped.contains(column);
        if let Some(column) = (0..*margin).filter(is_kept).find(|&column| !line.cell(column).is_empty()) {
            return Err(line.fault(column, "this column is blank in the rows above"));
        }
        let (inputs, labels) = values.split_at(self.shape.inputs());
        let found = (*margin..line.width()).filter(is_kept).count();
        if found != values.len() {
            let found = counted(found, if skipped.is_empty() { "column" } else { "other column" });
            let mut wanted = counted(inputs.len(), "input");
            if !labels.is_empty() {
                wanted += &format!(" and {}", counted(labels.len(), "label"));
            }
            return Err(Fault::at(
                line.number,
                format!("row {} has {found}, but the layers ask for {wanted}", line.number),
            ));
        }
        let inputs = inputs.iter().map(|&column| self.input(line, column)).collect::<Result<_, _>>()?;
        let labels = labels.iter().map(|&column| label(line, column, &mut self.negative)).collect::<Result<_, _>>()?;
        Ok(Row { inputs, labels })
    }

    fn input(&self, line: &Line, column: usize) -> Result<bool, Fault> {
        let cell = line.cell(column);
        match (finite(cell), self.threshold) {
            (Some(value), Some(threshold)) => {
                let may_be_grouped = cell.split_once(',').is_some_and(|(high, low)| low.len() == 3 && high != "0");
                if may_be_grouped && (value >= threshold) != (1000.0 * value >= threshold) {
                    return Err(
                        line.fault(column, "the comma may mark decimals or thousands; write the number without it")
                    );
                }
                Ok(value >= threshold)
            }
            (None, Some(_)) => Err(line.fault(column, "an input is a number")),
            (Some(bit @ (0.0 | 1.0)), None) => Ok(bit == 1.0),
            (_, None) => Err(line.fault(column, "an input is 0 or 1, unless a `threshold` is given")),
        }
    }
}

/// `negative` is the label that stands for -1, once one has been seen.
fn label(line: &Line, column: usize, negative: &mut Option<f64>) -> Result<bool, Fault> {
    match number(line.cell(column)) {
        Some(1.0) => Ok(true),
        Some(low @ (0.0 | -1.0)) if *negative.get_or_insert(low) == low => Ok(false),
        _ => Err(line.fault(column, "labels are all -1 or 1, or else all 0 or 1")),
    }
}
