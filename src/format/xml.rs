//! A small XML tree. It knows only the five predefined entities, so none can grow or name a file.

use std::borrow::Cow;

use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::error::{Fault, clipped, line_at};
use crate::hash::NameMap;

const MOST_NESTING: usize = 500;

/// Elements in document order, so that the descendants of one directly follow it.
pub(crate) struct Document<'a> {
    source: &'a str,
    nodes: Vec<Node>,
    attributes: Vec<(Symbol, Box<str>)>,
    names: Vec<String>,
}

#[derive(Clone, Copy)]
struct Symbol(u32);

struct Node {
    name: Symbol,
    offset: u32,
    first_attribute: u32,
    /// The position after the last descendant.
    end: u32,
    text: String,
}

#[derive(Clone, Copy)]
pub(crate) struct Element<'a> {
    document: &'a Document<'a>,
    at: usize,
}

/// Elements are compared within one document.
impl PartialEq for Element<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.at == other.at
    }
}

impl<'a> Document<'a> {
    pub fn parse(source: &'a str) -> Result<Self, Fault> {
        let mut document = Self { source, nodes: Vec::new(), attributes: Vec::new(), names: Vec::new() };
        let mut symbols = NameMap::new();
        let mut reader = Reader::from_str(source);
        reader.config_mut().expand_empty_elements = true;
        let mut open: Vec<usize> = Vec::new();
        loop {
            let offset = reader.buffer_position() as usize;
            let fault = |cause: String| Fault::at(line_at(source, offset), cause);
            let text = match reader.read_event().map_err(|error| fault(format!("malformed XML: {error}")))? {
                Event::Start(_) if open.len() == MOST_NESTING => {
                    return Err(fault(format!("elements are nested deeper than the limit of {MOST_NESTING}")));
                }
                Event::Start(_) if open.is_empty() && !document.nodes.is_empty() => {
                    return Err(fault("malformed XML: a second root element".into()));
                }
                Event::Start(start) => {
                    open.push(document.nodes.len());
                    document.push(&start, offset, &mut symbols).map_err(fault)?;
                    continue;
                }
                Event::End(_) => {
                    if let Some(at) = open.pop() {
                        document.nodes[at].end = document.nodes.len() as u32;
                    }
                    continue;
                }
                Event::Text(text) => text.into_inner(),
                Event::CData(text) => text.into_inner(),
                Event::GeneralRef(reference) => resolve(&reference).map_err(fault)?,
                Event::Eof if !open.is_empty() => return Err(fault("the XML is cut short".into())),
                Event::Eof if document.nodes.is_empty() => return Err(fault("there is no XML element".into())),
                Event::Eof => return Ok(document),
                _ => continue,
            };
            if let Some(&at) = open.last() {
                let content = &mut document.nodes[at].text;
                content.push_str(if content.is_empty() { text.trim_start() } else { &text });
            }
        }
    }

    pub fn root(&self) -> Element<'_> {
        Element { document: self, at: 0 }
    }

    fn push(&mut self, start: &BytesStart, offset: usize, symbols: &mut NameMap<String, Symbol>) -> Result<(), String> {
        let mut intern = |name: &str| {
            symbols.get(name).copied().unwrap_or_else(|| {
                self.names.push(name.to_owned());
                *symbols.entry(name.to_owned()).or_insert(Symbol(self.names.len() as u32 - 1))
            })
        };
        let name = intern(start.local_name().into_inner());
        let first_attribute = self.attributes.len() as u32;
        for attribute in start.attributes() {
            let attribute = attribute.map_err(|error| format!("malformed XML: {error}"))?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0);
            let value =
                value.map_err(|error| format!("malformed XML, or an entity, which is never expanded: {error}"))?;
            self.attributes.push((intern(attribute.key.into_inner()), value.into()));
        }
        self.nodes.push(Node { name, offset: offset as u32, first_attribute, end: 0, text: String::new() });
        Ok(())
    }
}

fn resolve(reference: &BytesRef) -> Result<Cow<'static, str>, String> {
    match reference.resolve_char_ref().map_err(|error| format!("malformed XML: {error}"))? {
        Some(character) => Ok(character.to_string().into()),
        None => quick_xml::escape::resolve_xml_entity(reference)
            .map(Cow::from)
            .ok_or_else(|| format!("the entity `&{};` is refused: entities are never expanded", clipped(reference))),
    }
}

impl<'a> Element<'a> {
    fn node(self) -> &'a Node {
        &self.document.nodes[self.at]
    }

    /// The name without its namespace prefix.
    pub fn name(self) -> &'a str {
        &self.document.names[self.node().name.0 as usize]
    }

    pub fn text(self) -> &'a str {
        self.node().text.trim_end()
    }

    /// The names and values of the attributes.
    pub fn attributes(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        let Document { nodes, attributes, names, .. } = self.document;
        let end = nodes.get(self.at + 1).map_or(attributes.len(), |next| next.first_attribute as usize);
        let own = &attributes[self.node().first_attribute as usize..end];
        own.iter().map(|(key, value)| (names[key.0 as usize].as_str(), &**value))
    }

    pub fn attribute(self, name: &str) -> Option<&'a str> {
        self.attributes().find(|&(key, _)| key == name).map(|(_, value)| value)
    }

    pub fn required(self, name: &str) -> Result<&'a str, Fault> {
        self.attribute(name).ok_or_else(|| self.fault(format!("<{}> has no `{name}`", self.name())))
    }

    pub fn children(self) -> impl Iterator<Item = Self> + Clone {
        let inside = move |at: usize| (at < self.node().end as usize).then_some(Self { at, ..self });
        std::iter::successors(inside(self.at + 1), move |child| inside(child.node().end as usize))
    }

    pub fn descendants(self) -> impl Iterator<Item = Self> {
        (self.at + 1..self.node().end as usize).map(move |at| Self { at, ..self })
    }

    pub fn children_named(self, name: &'static str) -> impl Iterator<Item = Self> + Clone {
        self.children().filter(move |child| child.name() == name)
    }

    pub fn child(self, name: &'static str) -> Option<Self> {
        self.children_named(name).next()
    }

    /// This element and its descendants.
    pub fn subtree(self) -> impl Iterator<Item = Self> {
        std::iter::once(self).chain(self.descendants())
    }

    pub fn line(self) -> usize {
        line_at(self.document.source, self.node().offset as usize)
    }

    pub fn fault(self, cause: impl ToString) -> Fault {
        Fault::at(self.line(), cause)
    }
}

/// `text` as the content of an element or a double-quoted attribute, in XML or HTML.
pub(crate) fn escaped(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '&' => escaped.push_str("&amp;"),
            '"' => escaped.push_str("&quot;"),
            '\'' | '\t' | '\n' | '\r' => escaped.push_str(&format!("&#{};", character as u32)),
            // XML cannot hold these in any form.
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => escaped.push('\u{fffd}'),
            _ => escaped.push(character),
        }
    }
    escaped
}
