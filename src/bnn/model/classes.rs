//! The classes in one column of a table. Unless a specification lists them, the k-th in sorted order is output k's.

use std::collections::BTreeSet;

use super::table::{Line, cell_fault, finite};
use crate::format::{Fault, clipped};
use crate::hash::NameMap;
use crate::words::{counted, listed};

/// The class of each output, as far as there are any.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Classes {
    pub names: Vec<String>,
    outputs: NameMap<String, usize>,
    /// Numbers count by their value, so that 10 comes after 9, and `1.0` is 1.
    are_numbers: bool,
    /// A specification has listed them, and no table has been read yet.
    awaits_rows: bool,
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
    /// The classes that a specification lists for its outputs. None if two are the same.
    pub fn listed(texts: &[String]) -> Option<Self> {
        let classes = Self { awaits_rows: true, ..Self::in_order(texts.iter().map(String::as_str).collect()) };
        (classes.len() == texts.len()).then_some(classes)
    }

    fn sorted(mut texts: Vec<&str>) -> Self {
        if texts.iter().all(|text| finite(text).is_some()) {
            texts.sort_by(|one, other| finite(one).partial_cmp(&finite(other)).expect("they are finite"));
        } else {
            texts.sort_unstable();
        }
        Self::in_order(texts)
    }

    fn in_order(texts: Vec<&str>) -> Self {
        let are_numbers = texts.iter().all(|text| finite(text).is_some());
        let mut classes = Self { names: Vec::new(), outputs: NameMap::default(), are_numbers, awaits_rows: false };
        for text in texts {
            let name = classes.name_for(text);
            if !classes.outputs.contains_key(&name) {
                classes.outputs.insert(name.clone(), classes.names.len());
                classes.names.push(name);
            }
        }
        classes
    }

    fn name_for(&self, text: &str) -> String {
        // Adding 0 makes the two zeros one.
        finite(text).filter(|_| self.are_numbers).map_or_else(|| text.to_owned(), |value| (value + 0.0).to_string())
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    /// The class of an output, if it has one.
    pub fn name(&self, output: usize) -> Option<String> {
        self.names.get(output).map(|name| clipped(name))
    }

    fn output(&self, text: &str) -> Option<usize> {
        self.outputs.get(&self.name_for(text)).copied()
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

    /// The output of each row's class. If the classes are not `known`, these rows settle them. Only in a table after
    /// the first may a class have no output.
    pub fn outputs(
        &self,
        known: &mut Option<Classes>,
        output_count: usize,
        prefers_positions: bool,
        doubts: &mut Vec<Fault>,
    ) -> Result<Vec<Option<usize>>, Fault> {
        let classes = match known {
            Some(classes) => classes,
            None if prefers_positions => known.insert(self.for_positions(output_count)?),
            None => {
                doubts.extend(self.stray());
                known.insert(self.settled(output_count)?)
            }
        };
        let outputs: Vec<_> = self.texts.iter().map(|(text, _)| classes.output(text)).collect();
        let is_first = std::mem::take(&mut classes.awaits_rows);
        if let Some(unknown) = outputs.iter().position(Option::is_none) {
            if is_first {
                return Err(self.fault(unknown, "`class_order` does not list this class"));
            }
            doubts.push(self.fault(unknown, "no training row has this class, so no output stands for it"));
        }
        Ok(self.of_rows.iter().map(|&position| outputs[position]).collect())
    }

    /// The classes of a network that was trained elsewhere. Only all of them together can be told by their order.
    fn for_positions(&self, output_count: usize) -> Result<Classes, Fault> {
        let names = Vec::from_iter((0..output_count).map(|output| output.to_string()));
        let positions = Classes::in_order(names.iter().map(String::as_str).collect());
        let Some(other) = self.texts.iter().position(|(text, _)| positions.output(text).is_none()) else {
            return Ok(positions);
        };
        let rule = format!(
            "a class is the position of its output, from 0 to {}, unless the rows have one class for each output or a \
             specification has `class_order`",
            output_count - 1
        );
        self.settled(output_count).ok().filter(|all| all.len() == output_count).ok_or_else(|| self.fault(other, rule))
    }

    fn settled(&self, output_count: usize) -> Result<Classes, Fault> {
        let texts = self.texts.iter().map(|(text, _)| text.as_str());
        let classes = Classes::sorted(texts.clone().collect());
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
