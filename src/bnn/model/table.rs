//! The cells of a table, from CSV as spreadsheets save it.

use std::io::{Cursor, Read};
use std::path::Path;

use crate::format::{self, Fault, clipped};

/// So many bytes of a table are read to find its delimiter, and so many lines with a number to find its columns.
const BYTES_TO_LOOK_AT: u64 = 4 << 20;
const LINES_TO_LOOK_AT: usize = 200;
/// A last line that is added to the text, and that no text has. A cell takes it in only if its quotes are not closed.
const END: &[u8] = b"\0";

/// The lines that are neither blank nor a comment. Only the first are held, and the rest are read as they are asked for.
pub(super) struct Table<'a> {
    pub head: Vec<Line>,
    rest: Box<dyn Iterator<Item = Result<Line, Fault>> + 'a>,
}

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

pub(super) fn finite(cell: &str) -> Option<f64> {
    number(cell).filter(|value| value.is_finite())
}

pub(super) fn cell_fault(line: usize, column: usize, cell: &str, rule: impl std::fmt::Display) -> Fault {
    Fault::at(line, format!("row {line}, column {}: `{}`: {rule}", column + 1, clipped(cell)))
}

impl Line {
    /// The cell in `column`, without the blanks around it. A cell past the end is empty.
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

    /// The number of cells that are not blank.
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.trim().is_empty()).count()
    }

    /// The cells that say `name`, or else those that do so in another case.
    pub fn positions_of(&self, name: &str) -> Vec<usize> {
        let find = |is_equal: fn(&str, &str) -> bool| {
            Vec::from_iter((0..self.cells.len()).filter(|&at| is_equal(self.cell(at), name.trim())))
        };
        Some(find(str::eq)).filter(|exact| !exact.is_empty()).unwrap_or_else(|| find(str::eq_ignore_ascii_case))
    }

    pub fn fault(&self, column: usize, rule: impl std::fmt::Display) -> Fault {
        cell_fault(self.number, column, self.cell(column), rule)
    }

    /// Fails if a quotation mark has taken in the lines after its own: the last cell `is_unclosed`, or a cell holds what
    /// looks like a row, because a second stray mark has closed it.
    fn with_closed_quotes(self, delimiter: char, is_unclosed: bool) -> Result<Self, Fault> {
        let numbers = |cells: &mut dyn Iterator<Item = &str>| cells.filter_map(number).count();
        let own_numbers = numbers(&mut self.cells.iter().map(String::as_str)).max(1);
        let mut line = self.number;
        for (column, cell) in (1..).zip(&self.cells) {
            let holds_row = cell.contains('\n')
                && cell.matches(delimiter).count() + 1 >= self.cells.len().max(2)
                && numbers(&mut cell.split([delimiter, '\n'])) >= own_numbers;
            if holds_row || is_unclosed && column == self.cells.len() {
                let cause = format!(
                    "row {line}, column {column}: this cell opens a quotation mark that its line does not close, so it \
                     would take in the rows below"
                );
                return Err(Fault::at(line, cause));
            }
            line += cell.matches('\n').count();
        }
        Ok(self)
    }

    fn has_no_number(&self) -> bool {
        self.cells.iter().all(|cell| number(cell).is_none())
    }
}

impl<'a> Table<'a> {
    pub fn new(lines: impl Iterator<Item = Result<Line, Fault>> + 'a) -> Result<Self, Fault> {
        // A spreadsheet's `#DIV/0!` is no comment, and has numbers beside it.
        let is_comment = |line: &Line| line.cells[0].starts_with("# ") && line.has_no_number();
        let mut rest =
            lines.filter(move |line| line.as_ref().map_or(true, |line| line.width() > 0 && !is_comment(line)));
        let mut head = Vec::new();
        let mut with_numbers = 0;
        while with_numbers < LINES_TO_LOOK_AT
            && let Some(line) = rest.next()
        {
            with_numbers += usize::from(!head.push_mut(line?).has_no_number());
        }
        Ok(Self { head, rest: Box::new(rest) })
    }

    /// The file may be gzipped.
    pub fn open(path: &Path) -> Result<Self, Fault> {
        Self::from_csv(format::stream_text(path)?)
    }

    /// Every line of `text` ends in `\n`, but perhaps the last.
    pub fn from_csv(mut text: impl Read + 'a) -> Result<Self, Fault> {
        let mut start = Vec::new();
        text.by_ref().take(BYTES_TO_LOOK_AT).read_to_end(&mut start).map_err(Fault::of_stream)?;
        let is_cut = start.len() as u64 == BYTES_TO_LOOK_AT;
        let whole_lines = start.iter().rposition(|&byte| byte == b'\n').filter(|_| is_cut).unwrap_or(start.len());
        let delimiter = delimiter(&String::from_utf8_lossy(&start[..whole_lines]));
        let mut reader = csv::ReaderBuilder::new();
        let text = Cursor::new(start).chain(text).chain(&b"\n"[..]).chain(END).chain(&b"\n"[..]);
        let mut reader = reader.has_headers(false).flexible(true).delimiter(delimiter).from_reader(text);
        let mut record = csv::ByteRecord::new();
        Self::new(std::iter::from_fn(move || match reader.read_byte_record(&mut record) {
            Ok(true) if record.as_slice() != END => {
                // The record's own position is before any blank lines that the reader has skipped.
                let is_unclosed = record.as_slice().trim_ascii_end().ends_with(END);
                let breaks = record.as_slice().iter().filter(|&&byte| byte == b'\n').count();
                let number = reader.position().line() as usize - breaks - usize::from(!is_unclosed);
                let cells = record.iter().filter(|cell| delimiter != b' ' || !cell.is_empty());
                let line = Line { number, cells: cells.map(format::decode_cell).collect() };
                Some(if breaks > 0 { line.with_closed_quotes(delimiter.into(), is_unclosed) } else { Ok(line) })
            }
            Ok(_) => None,
            Err(error) => Some(Err(Fault::of_stream(format::io_error_of_csv(error)))),
        }))
    }

    /// Takes off the lines before the data, and gives the header if there is one. Leading lines with no number are no
    /// data. Nor is the line after them if it has the header `named`: other headers may then be numbers. Without
    /// that name the header is the first of the fullest lines, as a title is shorter and a line of units comes later.
    pub fn take_header(&mut self, named: Option<&str>) -> Option<Line> {
        let headings = self.head.iter().take_while(|line| line.has_no_number()).count();
        let has_name = |line: &Line| named.is_some_and(|name| !line.positions_of(name).is_empty());
        match self.head.iter().take(headings + 1).position(has_name) {
            Some(header) => self.head.drain(..headings.max(header + 1)).nth(header),
            None => self.head.drain(..headings).rev().max_by_key(Line::filled),
        }
    }

    pub fn lines(self) -> impl Iterator<Item = Result<Line, Fault>> {
        self.head.into_iter().map(Ok).chain(self.rest)
    }
}

/// A title or header may hold any punctuation, so only a line of data tells the delimiter.
fn delimiter(text: &str) -> u8 {
    let is_numeric = |line: &&str| line.contains(['0', '1']) && !line.contains(char::is_alphabetic);
    let sample = text.lines().find(is_numeric).or(text.lines().rfind(|line| !line.trim().is_empty()));
    let sample = sample.unwrap_or_default().trim();
    // A quotation mark with no partner stands for inches or seconds.
    let has_pairs = sample.matches('"').count().is_multiple_of(2);
    let unquoted: String = sample.split('"').step_by(if has_pairs { 2 } else { 1 }).collect();
    b";\t|, ".iter().copied().find(|&byte| unquoted.contains(char::from(byte))).unwrap_or(b',')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_that_the_sample_cuts_short_does_not_tell_the_delimiter() {
        let line = "12345678;a\n";
        assert!(BYTES_TO_LOOK_AT as usize % line.len() < 8);
        let text = line.repeat(BYTES_TO_LOOK_AT as usize / line.len() + 1);
        assert_eq!(Table::from_csv(text.as_bytes()).unwrap().head[0].cells, ["12345678", "a"]);
    }
}
