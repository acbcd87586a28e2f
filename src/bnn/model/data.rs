//! Rows, from the cells of a table. A table is read once, a line at a time, and only its rows are kept.

use std::collections::BTreeSet;

use super::classes::SeenClasses;
use super::headers::Headers;
use super::inputs::{Binariser, number_in, quantiles};
use super::layout::{Column, Layout};
use super::shape::Shape;
use super::table::{Line, Table, number};
use crate::format::{Fault, clipped};
use crate::net::nearest;
use crate::words::counted;

/// So many rows do not all have one class by chance.
const TOO_MANY_FOR_CHANCE: usize = 20;

/// Which inputs are 1, and which labels +1. A row that is only to be predicted may have no labels.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Row {
    inputs: Vec<bool>,
    labels: Vec<bool>,
}

struct Reader<'a> {
    binariser: &'a Binariser,
    columns: Columns,
    negative: Option<f64>,
}

/// Where the cells of a row are in one table.
pub(super) struct Columns {
    /// The inputs, and then the labels. There are no labels if a column has the classes.
    pub values: Vec<usize>,
    /// How many of those give inputs.
    pub inputs: usize,
    pub class: Option<usize>,
    /// The columns that hold neither an input nor a label.
    pub skipped: BTreeSet<usize>,
    /// The number of blank columns before the data.
    pub margin: usize,
}

impl Row {
    pub fn new(inputs: Vec<bool>, labels: Vec<bool>) -> Self {
        Self { inputs, labels }
    }

    /// Which inputs are 1.
    pub fn bits(&self) -> &[bool] {
        &self.inputs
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
    let is_guess = layout.may_lack_labels && layout.class_column.is_none();
    let has_labels = !layout.may_lack_labels || layout.fit_labels_to(&mut table, header.as_ref(), shape)?;
    let by_header = match (&layout.headers, &header) {
        (Some(known), Some(header)) => {
            let known = if has_labels { known.clone() } else { known.first(layout.input_columns(shape)) };
            known.find_in(header, doubts)?.map(|found| Columns::at(found, header, shape, layout))
        }
        _ => None,
    };
    let columns =
        by_header.map_or_else(|| Columns::in_order(&table, header.as_ref(), shape, layout, has_labels), Ok)?;
    let has_guessed_class = is_guess && columns.class.is_some();
    let rows = rows_in(table.lines(), header, columns, shape, layout, doubts)?;
    if has_guessed_class && rows.len() >= TOO_MANY_FOR_CHANCE && rows.iter().all(|row| row.labels == rows[0].labels) {
        doubts.push(Fault::new("every row has the same class; with no header, the class is the last column"));
    }
    Ok(rows)
}

/// As [`rows`], once it is known what each of the `columns` holds.
pub(super) fn rows_in(
    lines: impl Iterator<Item = Result<Line, Fault>>,
    header: Option<Line>,
    columns: Columns,
    shape: &Shape,
    layout: &mut Layout,
    doubts: &mut Vec<Fault>,
) -> Result<Vec<Row>, Fault> {
    let has_labels = columns.values.len() > columns.inputs;
    let header = header.filter(|_| layout.headers.is_none());
    if let Some(header) = &header {
        layout.headers = Some(Headers::of(header, columns.values.iter().copied().chain(columns.class)));
    }

    let mut seen = columns.class.map(SeenClasses::new);
    let input_columns = columns.values[..columns.inputs].to_vec();
    let mut numbers = vec![Vec::new(); if layout.binariser == Binariser::Quantiles { columns.inputs } else { 0 }];
    let mut reader = Reader { binariser: &layout.binariser, columns, negative: None };
    let mut rows = Vec::new();
    for line in lines {
        let line = line?;
        if let Some(seen) = &mut seen {
            seen.add(&line)?;
        }
        let positives = rows.push_mut(reader.row(&line)?).labels().filter(|&label| label == 1).count();
        if layout.needs_one_class && has_labels && positives != 1 {
            let cause = format!("row {} has {positives} labels of +1, and the multiclass loss needs one", line.number);
            return Err(Fault::at(line.number, cause));
        }
        for (numbers, &column) in numbers.iter_mut().zip(&input_columns) {
            numbers.push(number_in(&line, column)?);
        }
    }
    if !numbers.is_empty() {
        layout.binariser = split_evenly(&numbers, shape, &mut rows);
    }
    if let Some(header) = header {
        layout.input_names = layout.binariser.names(input_columns.iter().map(|&column| header.cell(column)), doubts);
    }
    if let Some(seen) = seen {
        let classes = seen.outputs(&mut layout.classes, shape.outputs(), layout.prefers_positions, doubts)?;
        for (row, class) in rows.iter_mut().zip(classes) {
            row.labels = (0..shape.outputs()).map(|output| Some(output) == class).collect();
        }
    }
    let is_all = |&input: &i32| rows.iter().flat_map(Row::inputs).all(|each| each == input);
    let only_input = [0, 1].into_iter().find(is_all);
    doubts.extend(only_input.and_then(|input| layout.binariser.doubt_about_all(input)).map(Fault::new));
    Ok(rows)
}

/// Gives `rows` their inputs from the `numbers` of each column, by its quantiles.
fn split_evenly(numbers: &[Vec<f64>], shape: &Shape, rows: &mut [Row]) -> Binariser {
    let thresholds = Vec::from_iter(numbers.iter().map(|own| quantiles(own.clone(), shape.inputs() / numbers.len())));
    for (numbers, thresholds) in numbers.iter().zip(&thresholds) {
        for (row, number) in rows.iter_mut().zip(numbers) {
            row.inputs.extend(thresholds.iter().map(|threshold| number >= threshold));
        }
    }
    Binariser::PerColumn(thresholds)
}

impl Columns {
    /// The columns from left to right, less those that the `layout` sets apart.
    fn in_order(
        table: &Table,
        header: Option<&Line>,
        shape: &Shape,
        layout: &Layout,
        has_labels: bool,
    ) -> Result<Self, Fault> {
        let margin = table.head.iter().map(Line::margin).min().unwrap_or(0);
        let position = |column| position(column, header, &table.head);
        let mut skipped = layout.ignored.iter().map(position).collect::<Result<BTreeSet<_>, _>>()?;
        let class = layout.class_column.as_ref().map(position).transpose()?;
        if let Some(column) = class.filter(|&column| !skipped.insert(column)) {
            return Err(Fault::new(format!("column {} holds the classes, so it cannot be ignored", column + 1)));
        }
        let labels = if class.is_some() || !has_labels { 0 } else { shape.outputs() };
        let kept = (margin..).filter(|column| !skipped.contains(column));
        let mut inputs = layout.input_columns(shape);
        if layout.binariser == Binariser::Quantiles {
            let line = &table.head[0];
            inputs = kept.clone().take_while(|&column| column < line.width()).count().saturating_sub(labels);
            check_fits_quantiles(inputs, shape).map_err(|cause| Fault::at(line.number, cause))?;
        }
        Ok(Self { values: kept.take(inputs + labels).collect(), inputs, class, skipped, margin })
    }

    /// The columns that were `found` by their headers, with that of the classes last. The others are skipped.
    fn at(mut found: Vec<usize>, header: &Line, shape: &Shape, layout: &Layout) -> Self {
        let class = found.pop_if(|_| layout.class_column.is_some());
        let mut skipped = BTreeSet::from_iter(0..header.cells.len());
        for column in &found {
            skipped.remove(column);
        }
        Self { values: found, inputs: layout.input_columns(shape), class, skipped, margin: 0 }
    }
}

/// Fails unless so many `columns` can each give the same number of the network's inputs.
pub(super) fn check_fits_quantiles(columns: usize, shape: &Shape) -> Result<(), String> {
    if shape.inputs().is_multiple_of(columns) {
        return Ok(());
    }
    let (all, columns) = (counted(shape.inputs(), "input"), counted(columns, "column"));
    Err(format!("each column gets as many quantiles, and the {all} are no multiple of {columns}"))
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
        let (inputs, labels) = values.split_at(self.columns.inputs);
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
        let mut row = Row::new(Vec::with_capacity(inputs.len()), Vec::new());
        for (position, &column) in inputs.iter().enumerate() {
            self.binariser.read(line, column, position, &mut row.inputs)?;
        }
        row.labels = labels.iter().map(|&column| label(line, column, &mut self.negative)).collect::<Result<_, _>>()?;
        Ok(row)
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
