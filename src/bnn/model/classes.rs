//! The classes in one column of a table. The k-th in sorted order belongs to output k.

use std::collections::BTreeSet;

use super::table::{Line, cell_fault, finite};
use crate::format::{Fault, clipped};
use crate::hash::NameMap;
use crate::words::{counted, listed};

/// The classes of the training rows, sorted.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Classes {
    /// By value, so that 10 comes after 9, and `1.0` is 1.
    Numbers(Vec<f64>),
    Names(Vec<String>),
}

/// The cells of a column of classes, as far as it has been read.
pub(super) struct SeenClasses {
    column: usize,
    /// Each different text with the first line that has it, in the order of those lines.
    texts: Vec<(String, usize)>,
    positions: NameMap<String, usize>,
    /// The position among the texts of each row's.
    of_rows: Vec<usize>,
}

impl Classes {
    fn of<'a>(texts: impl Iterator<Item = &'a str> + Clone) -> Self {
        if let Some(mut numbers) = texts.clone().map(finite).collect::<Option<Vec<_>>>() {
            numbers.sort_by(f64::total_cmp);
            numbers.dedup();
            return Self::Numbers(numbers);
        }
        let mut names: Vec<_> = texts.map(str::to_owned).collect();
        names.sort_unstable();
        Self::Names(names)
    }

    /// The class of an output, if it has one.
    pub fn name(&self, output: usize) -> Option<String> {
        match self {
            Self::Numbers(numbers) => numbers.get(output).map(f64::to_string),
            Self::Names(names) => names.get(output).map(|name| clipped(name)),
        }
    }

    fn output(&self, text: &str) -> Option<usize> {
        match self {
            // Adding 0 makes the two zeros one.
            Self::Numbers(numbers) => {
                let own = finite(text)? + 0.0;
                numbers.binary_search_by(|other| (other + 0.0).total_cmp(&own)).ok()
            }
            Self::Names(names) => names.binary_search_by(|other| other.as_str().cmp(text)).ok(),
        }
    }
}

impl SeenClasses {
    pub fn new(column: usize) -> Self {
        Self { column, texts: Vec::new(), positions: NameMap::default(), of_rows: Vec::new() }
    }

    pub fn add(&mut self, line: &Line) -> Result<(), Fault> {
        let text = line.cell(self.column);
        if text.is_empty() {
            return Err(line.fault(self.column, "every row needs a class"));
        }
        let position = *self.positions.entry(text.to_owned()).or_insert(self.texts.len());
        if position == self.texts.len() {
            self.texts.push((text.to_owned(), line.number));
        }
        self.of_rows.push(position);
        Ok(())
    }

    /// The output of each row's class. If the classes are not `known`, these rows settle them. If they are, a class may
    /// have no output.
    pub fn outputs(
        &self,
        known: &mut Option<Classes>,
        output_count: usize,
        doubts: &mut Vec<Fault>,
    ) -> Result<Vec<Option<usize>>, Fault> {
        let classes = match known {
            Some(classes) => classes,
            None => {
                doubts.extend(self.stray());
                known.insert(self.settled(output_count)?)
            }
        };
        let outputs: Vec<_> = self.texts.iter().map(|(text, _)| classes.output(text)).collect();
        if let Some(unknown) = outputs.iter().position(Option::is_none) {
            doubts.push(self.fault(unknown, "no training row has this class, so no output stands for it"));
        }
        Ok(self.of_rows.iter().map(|&position| outputs[position]).collect())
    }

    fn settled(&self, output_count: usize) -> Result<Classes, Fault> {
        let texts = self.texts.iter().map(|(text, _)| text.as_str());
        let classes = Classes::of(texts.clone());
        let mut outputs = BTreeSet::new();
        for (position, text) in texts.clone().enumerate() {
            outputs.insert(classes.output(text));
            if outputs.len() > output_count {
                let names = listed(BTreeSet::from_iter(texts).into_iter().map(clipped), 12);
                let outputs = counted(output_count, "output");
                return Err(
                    self.fault(position, format!("each class needs an output, and there are {names} for {outputs}"))
                );
            }
        }
        Ok(classes)
    }

    /// The first class that is no number among others that are, or that a spreadsheet writes for a missing value.
    fn stray(&self) -> Option<Fault> {
        let has_numbers = self.texts.iter().any(|(text, _)| finite(text).is_some());
        let stray =
            self.texts.iter().position(|(text, _)| finite(text).is_none() && (has_numbers || text == "#N/A"))?;
        let order = if has_numbers { ", and the numbers are then sorted as text" } else { "" };
        Some(self.fault(stray, format!("this is taken for a class of its own{order}")))
    }

    fn fault(&self, position: usize, rule: impl std::fmt::Display) -> Fault {
        let (text, line) = &self.texts[position];
        cell_fault(*line, self.column, text, rule)
    }
}
