//! Finding the columns of the training data in another table, by their headers.

use super::table::Line;
use crate::format::{Fault, clipped};
use crate::hash::NameMap;

/// The columns of the training data that are read, each with its position and its header.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Headers(Vec<(usize, String)>);

impl Headers {
    pub fn of(header: &Line, columns: impl Iterator<Item = usize>) -> Self {
        Self(columns.map(|column| (column, header.cell(column).to_owned())).collect())
    }

    /// The first so many columns.
    pub fn first(&self, count: usize) -> Self {
        Self(self.0.iter().take(count).cloned().collect())
    }

    /// The position of each column in a table with this `header`. None if the headers do not tell, and the columns are
    /// to be taken in their order. That is refused if it would give some column another's header.
    pub fn find_in(&self, header: &Line, doubts: &mut Vec<Fault>) -> Result<Option<Vec<usize>>, Fault> {
        let mut bearers = NameMap::<String, Vec<usize>>::default();
        for column in (0..header.width()).filter(|&column| !header.cell(column).is_empty()) {
            bearers.entry(header.cell(column).to_lowercase()).or_default().push(column);
        }
        let position = |name: &str| match bearers.get(&name.to_lowercase())?[..] {
            [only] => Some(only),
            ref several => {
                let mut exact = several.iter().copied().filter(|&column| header.cell(column) == name);
                exact.next().filter(|_| exact.next().is_none())
            }
        };
        let mut is_taken = vec![false; header.cells.len()];
        let mut found = Vec::new();
        let mut missing = None;
        for (_, name) in &self.0 {
            match position(name).filter(|&column| !std::mem::replace(&mut is_taken[column], true)) {
                Some(column) => found.push(column),
                None => missing = missing.or(Some(clipped(name))),
            }
        }
        let Some(missing) = missing else { return Ok(Some(found)) };
        if self.0.iter().all(|(column, name)| header.cell(*column) == name) {
            return Ok(None);
        }
        let cause = format!("the training data has a column `{missing}`, and no one column here has that header");
        match self.0.iter().find(|(column, name)| position(name).is_some_and(|own| own != *column)) {
            Some((_, moved)) => Err(Fault::at(
                header.number,
                format!("{cause}; nor is the order the same, as `{}` shows", clipped(moved)),
            )),
            None => {
                doubts.push(Fault::at(header.number, format!("{cause}, so the columns are taken in their order")));
                Ok(None)
            }
        }
    }
}
