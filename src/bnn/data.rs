//! Training rows, from CSV as spreadsheets save it.

use super::shape::Shape;
use crate::format::{Fault, clipped};
use crate::words::counted;

/// Inputs are 0 or 1, and labels -1 or 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Row {
    pub inputs: Vec<i32>,
    pub labels: Vec<i32>,
}

pub(super) fn from_csv(text: &str, shape: &Shape) -> Result<Vec<Row>, Fault> {
    // A title or header may hold any punctuation, so only lines of numbers tell the delimiter.
    let numeric = |line: &&str| line.contains(['0', '1']) && !line.contains(char::is_alphabetic);
    let sample = text.lines().find(numeric).or(text.lines().rfind(|line| !line.trim().is_empty())).unwrap_or_default();
    let delimiter = b";\t|, ".iter().copied().find(|&byte| sample.trim().contains(char::from(byte))).unwrap_or(b',');
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader.has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
    let (mut rows, mut line, mut counted_to) = (Vec::new(), 1, 0);
    for record in reader.into_records() {
        let record = record.map_err(Fault::new)?;
        // The reader's position is before any blank lines that it skips.
        let before = record.position().map_or(0, |position| position.byte() as usize);
        let start = before + text.bytes().skip(before).take_while(|&byte| byte == b'\n').count();
        line += text.as_bytes()[counted_to..start].iter().filter(|&&byte| byte == b'\n').count();
        counted_to = start;
        rows.push((
            line,
            record.iter().filter(|cell| delimiter != b' ' || !cell.is_empty()).map(str::to_owned).collect(),
        ));
    }
    from_cells(rows, shape)
}

fn number(cell: &str) -> Option<f64> {
    match cell.trim().to_lowercase().replace('−', "-").replace(',', ".").as_str() {
        "true" => Some(1.0),
        "false" => Some(0.0),
        text => text.parse().ok(),
    }
}

/// `rows` come with their numbers. Blank rows and margins are dropped, and so are leading rows with no number.
pub(super) fn from_cells(mut rows: Vec<(usize, Vec<String>)>, shape: &Shape) -> Result<Vec<Row>, Fault> {
    let blank = |cell: &String| cell.trim().is_empty();
    let has_no_number = |cells: &[String]| cells.iter().all(|cell| number(cell).is_none());
    // A spreadsheet's `#DIV/0!` is no comment, and has numbers beside it.
    let is_comment = |cells: &[String]| cells[0].starts_with("# ") && has_no_number(cells);
    rows.retain(|(_, cells)| !cells.iter().all(blank) && !is_comment(cells));
    let headings = rows.iter().take_while(|(_, cells)| has_no_number(cells)).count();
    let rows = &rows[headings..];
    let margin = rows.iter().map(|(_, cells)| cells.iter().take_while(|cell| blank(cell)).count()).min();
    let margin = margin.ok_or_else(|| Fault::new("there are no rows of data"))?;
    let mut negative = None;
    let mut parse = |(row, cells): &(usize, Vec<String>)| {
        let cells = &cells[margin..cells.iter().rposition(|cell| !blank(cell)).map_or(0, |last| last + 1)];
        if cells.len() != shape.inputs() + shape.outputs() {
            let (inputs, labels) = (counted(shape.inputs(), "input"), counted(shape.outputs(), "label"));
            let cause = format!(
                "row {row} has {}, but the layers ask for {inputs} and {labels}",
                counted(cells.len(), "column")
            );
            return Err(Fault::at(*row, cause));
        }
        let mut values = Vec::new();
        for (column, cell) in cells.iter().enumerate() {
            let bad = |rule| {
                Fault::at(*row, format!("row {row}, column {}: `{}`: {rule}", margin + column + 1, clipped(cell)))
            };
            values.push(match (number(cell), column < shape.inputs()) {
                (Some(1.0), _) => 1,
                (Some(0.0), true) => 0,
                (_, true) => return Err(bad("an input is 0 or 1")),
                (Some(low @ (0.0 | -1.0)), false) if *negative.get_or_insert(low) == low => -1,
                (_, false) => return Err(bad("labels are all -1 or 1, or else all 0 or 1")),
            });
        }
        let labels = values.split_off(shape.inputs());
        Ok(Row { inputs: values, labels })
    };
    rows.iter().map(&mut parse).collect()
}
