//! A small XML tree. It knows only the five predefined entities, so none can grow or name a file.

use std::borrow::Cow;

use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::error::{Fault, clipped, line_at};
use crate::hash::NameMap;

const MOST_NESTING: usize = 500;
/// Few files have fewer bytes than this for each element, or for each attribute.
const BYTES_PER_ITEM: usize = 16;
/// A file has few names, so most are found among so many that were last used, with no hashing.
const RECENT_NAMES: usize = 256;

/// Elements in document order, so that the descendants of one directly follow it.
pub(crate) struct Document<'a> {
    source: &'a str,
    nodes: Vec<Node>,
    attributes: Vec<(Symbol, Span)>,
    names: Vec<String>,
    /// All texts and values, one after the other, so that none needs an allocation of its own.
    strings: String,
}

#[derive(Clone, Copy)]
struct Symbol(u32);

/// The start and the end of a part of [`Document::strings`].
#[derive(Clone, Copy, Default)]
struct Span(u32, u32);

struct Symbols {
    by_name: NameMap<String, Symbol>,
    recent: [Symbol; RECENT_NAMES],
    /// For each symbol, the last element that had an attribute of that name.
    last_bearers: Vec<Option<usize>>,
}

struct Node {
    name: Symbol,
    offset: u32,
    first_attribute: u32,
    /// The position after the last descendant.
    end: u32,
    text: Span,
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
        let (nodes, attributes, names, strings) = Default::default();
        let mut document = Self { source, nodes, attributes, names, strings };
        // Room that is never used costs nothing, and growing would copy.
        _ = document.nodes.try_reserve(source.len() / BYTES_PER_ITEM);
        _ = document.attributes.try_reserve(source.len() / BYTES_PER_ITEM);
        _ = document.strings.try_reserve(source.len() / 2);
        let mut symbols =
            Symbols { by_name: NameMap::default(), recent: [Symbol(0); RECENT_NAMES], last_bearers: Vec::new() };
        let mut reader = Reader::from_str(source);
        reader.config_mut().expand_empty_elements = true;
        // The open elements, each with the place in `texts` where its own text begins.
        let mut open: Vec<(usize, usize)> = Vec::new();
        let mut texts = String::new();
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
                    open.push((document.nodes.len(), texts.len()));
                    document.push(&start, offset, &mut symbols).map_err(fault)?;
                    continue;
                }
                Event::End(_) => {
                    if let Some((at, start)) = open.pop() {
                        document.nodes[at].end = document.nodes.len() as u32;
                        document.nodes[at].text = document.keep(texts[start..].trim_end());
                        texts.truncate(start);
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
            if let Some(&(_, start)) = open.last() {
                texts.push_str(if texts.len() == start { text.trim_ascii_start().trim_start() } else { &text });
            }
        }
    }

    pub fn root(&self) -> Element<'_> {
        Element { document: self, at: 0 }
    }

    fn push(&mut self, start: &BytesStart, offset: usize, symbols: &mut Symbols) -> Result<(), String> {
        let name = self.intern(start.local_name().into_inner(), symbols);
        let first_attribute = self.attributes.len() as u32;
        let element = Some(self.nodes.len());
        for attribute in start.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| format!("malformed XML: {error}"))?;
            let value = match attribute.value.bytes().any(|byte| byte == b'&' || !(b' '..=b'~').contains(&byte)) {
                true => attribute.normalized_value(XmlVersion::Implicit1_0),
                false => Ok(Cow::Borrowed(&*attribute.value)),
            };
            let value =
                value.map_err(|error| format!("malformed XML, or an entity, which is never expanded: {error}"))?;
            let key = self.intern(attribute.key.into_inner(), symbols);
            if std::mem::replace(&mut symbols.last_bearers[key.0 as usize], element) == element {
                return Err(format!("malformed XML: the attribute `{}` is given twice", clipped(self.name(key))));
            }
            let value = self.keep(&value);
            self.attributes.push((key, value));
        }
        self.nodes.push(Node { name, offset: offset as u32, first_attribute, end: 0, text: Span::default() });
        Ok(())
    }

    #[inline]
    fn intern(&mut self, name: &str, symbols: &mut Symbols) -> Symbol {
        let ends = [name.bytes().next(), name.bytes().next_back()].map(|byte| usize::from(byte.unwrap_or(0)));
        let recent = &mut symbols.recent[(31 * name.len() + 7 * ends[0] + ends[1]) % RECENT_NAMES];
        if !self.names.get(recent.0 as usize).is_some_and(|known| known.bytes().eq(name.bytes())) {
            *recent = *symbols.by_name.entry(name.to_owned()).or_insert_with(|| {
                self.names.push(name.to_owned());
                symbols.last_bearers.push(None);
                Symbol(self.names.len() as u32 - 1)
            });
        }
        *recent
    }

    fn keep(&mut self, text: &str) -> Span {
        let start = self.strings.len() as u32;
        self.strings.push_str(text);
        Span(start, self.strings.len() as u32)
    }

    #[inline]
    fn name(&self, symbol: Symbol) -> &str {
        &self.names[symbol.0 as usize]
    }

    #[inline]
    fn string(&self, Span(start, end): Span) -> &str {
        &self.strings[start as usize..end as usize]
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
    #[inline]
    pub fn name(self) -> &'a str {
        self.document.name(self.node().name)
    }

    pub fn text(self) -> &'a str {
        self.document.string(self.node().text)
    }

    #[inline]
    fn own_attributes(self) -> &'a [(Symbol, Span)] {
        let Document { nodes, attributes, .. } = self.document;
        let end = nodes.get(self.at + 1).map_or(attributes.len(), |next| next.first_attribute as usize);
        &attributes[self.node().first_attribute as usize..end]
    }

    /// The names and values of the attributes.
    pub fn attributes(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.own_attributes().iter().map(move |&(key, value)| (self.document.name(key), self.document.string(value)))
    }

    #[inline]
    pub fn attribute(self, name: &str) -> Option<&'a str> {
        let &(_, value) = self.own_attributes().iter().find(|&&(key, _)| self.document.name(key) == name)?;
        Some(self.document.string(value))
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

    /// The element's position in the order of the document.
    pub fn position(self) -> usize {
        self.at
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
