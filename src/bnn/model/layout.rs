//! Which columns of a table are inputs, labels or classes.

use super::classes::Classes;
use super::headers::Headers;
use super::inputs::Binariser;
use super::shape::Shape;
use super::table::{Line, Table};
use crate::format::Fault;
use crate::words::counted;

/// Where labels may be left out, a column with one of these headers has the classes.
const CLASS_HEADERS: [&str; 4] = ["class", "label", "target", "y"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Column {
    Header(String),
    /// Counted from 1.
    Number(usize),
}

/// How the columns of a table make inputs and labels.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Layout {
    pub binariser: Binariser,
    /// The name of each input, from the first table that has headers.
    pub input_names: Vec<Option<String>>,
    /// The rows are only to be predicted, so each table shows by its width whether it has labels or classes.
    pub may_lack_labels: bool,
    /// Classes that are all positions of outputs stand for those, even if some are missing.
    pub prefers_positions: bool,
    pub class_column: Option<Column>,
    /// The classes of the rows. Unless the specification lists them, the first table that is read settles them.
    pub classes: Option<Classes>,
    /// The headers of the first table that is read, by which the columns of any later one are found.
    pub headers: Option<Headers>,
    pub ignored: Vec<Column>,
    /// Exactly one label of each row must be +1.
    pub needs_one_class: bool,
}

impl Layout {
    /// How many columns give inputs.
    pub fn input_columns(&self, shape: &Shape) -> usize {
        if let Binariser::PerColumn(thresholds) = &self.binariser { thresholds.len() } else { shape.inputs() }
    }

    /// Finds out whether `table` has labels, and where its classes are if that is not known.
    pub fn fit_labels_to(&mut self, table: &mut Table, header: Option<&Line>, shape: &Shape) -> Result<bool, Fault> {
        // pandas writes an index with no header, and numbers for headers where it has no names.
        let is_numbered = |line: &Line| (0..line.width()).all(|at| line.cell(at) == at.to_string());
        if header.is_none() && table.head.len() > 1 && table.head[0].width() > 3 && is_numbered(&table.head[0]) {
            table.head.remove(0);
        }
        let line = table.head.iter().min_by_key(|line| std::cmp::Reverse(line.filled())).expect("there are rows");
        if header.is_some_and(|header| header.margin() == 1) && line.margin() == 0 && self.ignored.is_empty() {
            self.ignored.push(Column::Number(1));
        }
        let spare = (line.width() - line.margin()).saturating_sub(self.ignored.len() + self.input_columns(shape));
        let has_class_header = match (&self.class_column, header) {
            (Some(Column::Header(name)), Some(header)) => !header.positions_of(name).is_empty(),
            _ => false,
        };
        if spare == 0 && !has_class_header && self.binariser != Binariser::Quantiles {
            self.class_column = None;
            return Ok(false);
        }
        if spare == 1 && shape.outputs() > 1 && self.class_column.is_none() {
            let named = header.and_then(|header| CLASS_HEADERS.iter().find_map(|name| header.positions_of(name).pop()));
            self.class_column = Some(Column::Number(named.map_or(line.width(), |column| column + 1)));
            (self.prefers_positions, self.headers) = (true, None);
        }
        if spare != shape.outputs()
            && self.class_column.is_none()
            && self.headers.is_none()
            && self.binariser != Binariser::Quantiles
        {
            let cause = format!(
                "row {} has {}, and the network takes {}, perhaps with the class in one more; \
                 `ignore` in a specification passes over others",
                line.number,
                counted(line.width() - line.margin(), "column"),
                self.input_columns(shape)
            );
            return Err(Fault::at(line.number, cause));
        }
        Ok(true)
    }
}
