//! The fields of one line: a name, a position, and attributes that are a letter and its value.

use crate::format::count::count;
use crate::format::error::clipped;
use crate::format::reading::{COLOURS, unsupported};
use crate::net::Point;

/// What a line describes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Item {
    Place,
    Transition,
    Arc,
}

#[derive(Default)]
pub(super) struct Fields<'a> {
    pub name: Option<&'a str>,
    pub centre: Option<Point>,
    /// A place's initial tokens, or an arc's weight.
    pub count: Option<u32>,
    /// An attribute that PEP does not define for this item.
    pub unknown: Option<char>,
}

impl Item {
    /// The attributes for layout, for PEP's program boxes and for the editor's state. `k` is a promised capacity.
    fn letters_without_effect(self) -> &'static str {
        match self {
            Self::Place => "aAbBcekmnNRstTuvxy",
            Self::Transition => "aAbchHijnNPrRsStTuv",
            Self::Arc => "cJnNqQtv,",
        }
    }
}

impl<'a> Fields<'a> {
    pub fn parse(line: &'a str, item: Item) -> Result<Self, String> {
        let mut fields = Self::default();
        let mut rest = line.trim_start();
        while let Some(next) = rest.chars().next().filter(|&next| next != '%') {
            let letter = Some(next).filter(|next| next.is_ascii_alphabetic() || *next == ',');
            let (value, after) = split_value(&rest[usize::from(letter.is_some())..])?;
            match (letter, value) {
                (Some(letter), value) => fields.attribute(item, letter, value)?,
                (None, Value::Quoted(name)) if item != Item::Arc && fields.name.is_none() => fields.name = Some(name),
                (None, Value::Numeric(position)) if item != Item::Arc && position.contains('@') => {
                    fields.centre = position.split_once('@').and_then(|(x, y)| x.parse().ok().zip(y.parse().ok()));
                }
                (None, _) => return Err(format!("`{}` is not understood here", clipped(rest))),
            }
            rest = after.trim_start();
        }
        Ok(fields)
    }

    fn attribute(&mut self, item: Item, letter: char, value: Value) -> Result<(), String> {
        let (Value::Quoted(text) | Value::Numeric(text)) = value;
        match (item, letter) {
            (Item::Place, 'M') | (Item::Arc, 'w') => {
                let number = count(text).map_err(|cause| format!("after `{letter}`: {cause}"))?;
                if self.count.replace(number).is_some_and(|earlier| earlier != number) {
                    return Err(format!("`{letter}` is given twice, with different numbers"));
                }
            }
            // A type, a marking, a guard and an inscription of a high-level net.
            (Item::Place, 'Z' | 'z') | (Item::Transition, 'g') | (Item::Arc, 'p') => {
                if !text.trim().is_empty() {
                    return Err(format!("`{letter}\"{}\"`: {}", clipped(text), unsupported(COLOURS)));
                }
            }
            _ if item.letters_without_effect().contains(letter) => {}
            _ => self.unknown = Some(letter),
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
enum Value<'a> {
    Quoted(&'a str),
    /// A number or a position, or nothing.
    Numeric(&'a str),
}

/// The value with which `text` starts, and the rest.
fn split_value(text: &str) -> Result<(Value<'_>, &str), String> {
    if let Some(quote) = text.chars().next().filter(|first| ['"', '\''].contains(first)) {
        let (quoted, rest) = text[1..].split_once(quote).ok_or("a quotation mark is not closed")?;
        return Ok((Value::Quoted(quoted), rest));
    }
    let (numeric, rest) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && !"@-.".contains(c)).unwrap_or(text.len()));
    Ok((Value::Numeric(numeric), rest))
}
