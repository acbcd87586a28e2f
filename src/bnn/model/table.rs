//! The cells of a table, from CSV as spreadsheets save it.

use crate::format::{Fault, clipped};

/// The lines that are neither blank nor a comment.
pub(super) struct Table(Vec<Line>);

pub(crate) struct Line {
    /// Counted from 1, as in the file.
    pub number: usize,
    pub cells: Vec<String>,
}

pub(crate) fn number(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| match cell.trim().to_lowercase().replace('−', "-").replace(',', ".").as_str() {
        "true" => Some(1.0),
        "false" => Some(0.0),
        text => text.parse().ok(),
    })
}

impl Line {
    /// Without the blanks around it. A cell past the end is empty.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell.trim())
    }

    /// The number of blank cells at the start.
    pub fn margin(&self) -> usize {
        self.cells.iter().take_while(|cell| cell.trim().is_empty()).count()
    }

    /// The number of cells up to the last that is not blank.
    pub fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.trim().is_empty()).map_or(0, |last| last + 1)
    }

    /// The cells that say `name`, or else those that do so in another case.
    pub fn positions_of(&self, name: &str) -> Vec<usize> {
        let find = |is_equal: fn(&str, &str) -> bool| {
            Vec::from_iter((0..self.cells.len()).filter(|&at| is_equal(self.cell(at), name.trim())))
        };
        Some(find(str::eq)).filter(|exact| !exact.is_empty()).unwrap_or_else(|| find(str::eq_ignore_ascii_case))
    }

    pub fn fault(&self, column: usize, rule: impl std::fmt::Display) -> Fault {
        let cell = clipped(self.cell(column));
        Fault::at(self.number, format!("row {}, column {}: `{cell}`: {rule}", self.number, column + 1))
    }

    fn has_no_number(&self) -> bool {
        self.cells.iter().all(|cell| number(cell).is_none())
    }
}

impl Table {
    pub fn new(mut lines: Vec<Line>) -> Self {
        // A spreadsheet's `#DIV/0!` is no comment, and has numbers beside it.
        let is_comment = |line: &Line| line.cells[0].starts_with("# ") && line.has_no_number();
        lines.retain(|line| line.width() > 0 && !is_comment(line));
        Self(lines)
    }

    pub fn from_csv(text: &str) -> Result<Self, Fault> {
        let delimiter = delimiter(text);
        let mut reader = csv::ReaderBuilder::new();
        let reader = reader.has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
        let mut lines = Vec::new();
        let mut number = 1;
        let mut counted_to = 0;
        for record in reader.into_records() {
            let record = record.map_err(Fault::new)?;
            // The reader's position is before any blank lines that it skips.
            let before = record.position().map_or(0, |position| position.byte() as usize);
            let start = before + text.as_bytes()[before..].iter().take_while(|&&byte| byte == b'\n').count();
            number += text.as_bytes()[counted_to..start].iter().filter(|&&byte| byte == b'\n').count();
            counted_to = start;
            let cells = record.iter().filter(|cell| delimiter != b' ' || !cell.is_empty()).map(str::to_owned).collect();
            lines.push(Line { number, cells });
        }
        Ok(Self::new(lines))
    }

    /// The header, if there is one, and the lines of data. Leading lines with no number are no data. Nor is the line
    /// after them if it has the header `named`: other headers may then be numbers.
    pub fn split_header(&self, named: Option<&str>) -> (Option<&Line>, &[Line]) {
        let headings = self.0.iter().take_while(|line| line.has_no_number()).count();
        let has_name = |line: &Line| named.is_some_and(|name| !line.positions_of(name).is_empty());
        match self.0.iter().take(headings + 1).position(has_name) {
            Some(header) => (Some(&self.0[header]), &self.0[headings.max(header + 1)..]),
            None => (self.0[..headings].last(), &self.0[headings..]),
        }
    }
}

/// A title or header may hold any punctuation, so only a line of data tells the delimiter.
fn delimiter(text: &str) -> u8 {
    let is_numeric = |line: &&str| line.contains(['0', '1']) && !line.contains(char::is_alphabetic);
    let sample = text.lines().find(is_numeric).or(text.lines().rfind(|line| !line.trim().is_empty()));
    let unquoted: String = sample.unwrap_or_default().trim().split('"').step_by(2).collect();
    b";\t|, ".iter().copied().find(|&byte| unquoted.contains(char::from(byte))).unwrap_or(b',')
}
