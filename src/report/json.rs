//! The parts that JSON documents share. A run can have millions of firings, so lists are written as they are made.

use std::borrow::Cow;
use std::io::{self, BufWriter, Write};

use serde::{Serialize, Serializer};

use crate::net::{Marking, Net, TransitionId};

/// The version of every JSON document that is printed or saved.
const SCHEMA: u32 = 1;

#[derive(Serialize)]
struct Document<T> {
    schema: u32,
    #[serde(flatten)]
    fields: T,
}

/// Writes a document with these `fields`, which follow the version of the schema.
pub(super) fn write(out: &mut dyn Write, fields: impl Serialize) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    serde_json::to_writer_pretty(&mut out, &Document { schema: SCHEMA, fields })?;
    writeln!(out).and_then(|()| out.flush())
}

/// Writes a document on one line, for a file that may be large.
pub(super) fn write_compactly(out: &mut dyn Write, fields: impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, &Document { schema: SCHEMA, fields })?;
    writeln!(out)
}

/// A list whose items are made only while it is written.
pub(crate) struct List<'a, T>(Box<dyn Fn() -> Box<dyn Iterator<Item = T> + 'a> + 'a>);

impl<'a, T> List<'a, T> {
    pub(super) fn of<I: Iterator<Item = T> + 'a>(items: impl Fn() -> I + 'a) -> Self {
        Self(Box::new(move || Box::new(items())))
    }
}

impl<T: Serialize> Serialize for List<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0())
    }
}

pub(crate) type Names<'a> = List<'a, Cow<'a, str>>;

/// The names of `members`, with all the bindings of a coloured transition under its one name.
pub(super) fn drawn_names<'a>(net: &'a Net, members: &[TransitionId]) -> Names<'a> {
    let (drawn, ids) = net.as_drawn(members);
    List::of(move || ids.clone().into_iter().map(|id| Cow::from(&drawn.transition(id).name)))
}

/// An object with a number for each name, such as a marking.
pub(crate) struct Numbers<N = u64>(pub Vec<(String, N)>);

impl Numbers {
    pub(super) fn of_marking(net: &Net, marking: &Marking) -> Self {
        Self(net.marked(marking).map(|id| (net.place(id).name.clone(), marking.tokens(id))).collect())
    }
}

impl<N: Serialize> Serialize for Numbers<N> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, number)| (name, number)))
    }
}

/// `data` as JSON for a page. It has no `<` in it, so no name can end the script element or open a comment.
pub(super) fn in_page(data: &serde_json::Value) -> String {
    data.to_string().replace('<', "\\u003c")
}
