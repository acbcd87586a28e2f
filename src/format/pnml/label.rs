//! The value of a label, wherever an editor puts it. A label with any other content is refused.

use crate::format::error::{Fault, clipped};
use crate::format::reading::unsupported;
use crate::format::xml::Element;

pub(super) fn refusal(element: Element, what: &str) -> Fault {
    element.fault(unsupported(what))
}

pub(super) fn not_understood(content: Element, within: Element) -> Fault {
    let content_name = clipped(content.name());
    let within_name = clipped(within.name());
    content.fault(format!("<{content_name}> in <{within_name}> is not understood, and could change a verdict"))
}

/// Whether an element or attribute of this name is about looks or documentation.
pub(super) fn is_cosmetic(name: &str) -> bool {
    const PARTS: [&str; 16] = [
        "graphic",
        "offset",
        "position",
        "color",
        "colour",
        "font",
        "display",
        "visible",
        "label",
        "descri",
        "comment",
        "document",
        "angle",
        "orientation",
        "layout",
        "xml",
    ];
    const NAMES: [&str; 10] =
        ["id", "name", "x", "y", "width", "height", "shape", "style", "note", "xsi:schemaLocation"];
    NAMES.contains(&name) || PARTS.iter().any(|part| mentions(name, part))
}

/// Whether `text` holds `word`, which is in lower case, in either case.
pub(super) fn mentions(text: &str, word: &str) -> bool {
    text.as_bytes().windows(word.len()).any(|window| window.eq_ignore_ascii_case(word.as_bytes()))
}

/// The children of a label that are neither drawing nor a tool's own.
pub(super) fn content(label: Element<'_>) -> impl Iterator<Item = Element<'_>> + Clone {
    label.children().filter(|child| !["graphics", "toolspecific"].contains(&child.name()))
}

/// Text beside it is passed over. The contest's coloured nets have some.
pub(super) fn only_child(parent: Element<'_>) -> Result<Element<'_>, Fault> {
    let mut children = content(parent);
    match (children.next(), children.next()) {
        (Some(only), None) => Ok(only),
        (Some(first), Some(second)) => Err(not_understood(if first.name() == "text" { second } else { first }, parent)),
        (None, _) => Err(parent.fault(format!("<{}> is empty", clipped(parent.name())))),
    }
}

/// The one text that is stated, however often. An empty text states nothing.
#[derive(Default)]
pub(super) struct Stated<'a>(pub Option<&'a str>);

impl<'a> Stated<'a> {
    pub fn add(&mut self, text: &'a str, name: &str, element: Element) -> Result<(), Fault> {
        let text = text.trim();
        match self.0 {
            _ if text.is_empty() => {}
            Some(earlier) if earlier != text => {
                let earlier = clipped(earlier);
                let text = clipped(text);
                return Err(element.fault(format!("`{name}` is given twice, as `{earlier}` and as `{text}`")));
            }
            _ => self.0 = Some(text),
        }
        Ok(())
    }

    /// Adds the element's own text, its `value` attribute, and its `text` or `value` child.
    pub fn add_label(&mut self, label: Element<'a>) -> Result<(), Fault> {
        let name = label.name();
        for part in [label].into_iter().chain(content(label)) {
            if part != label && !["text", "value"].contains(&part.name()) {
                return Err(not_understood(part, label));
            }
            if let Some(inner) = content(part).next().filter(|_| part != label) {
                return Err(not_understood(inner, label));
            }
            self.add(part.text(), name, part)?;
            for (key, value) in part.attributes() {
                if key == "value" {
                    self.add(value, name, part)?;
                } else if !is_cosmetic(key) {
                    return Err(part.fault(format!("the attribute `{}` of <{name}> is not understood", clipped(key))));
                }
            }
        }
        Ok(())
    }
}

/// The value of the label `name`, as a child of `node` or as its attribute.
pub(super) fn label<'a>(node: Element<'a>, name: &'static str) -> Result<Option<&'a str>, Fault> {
    let mut stated = Stated::default();
    if let Some(text) = node.attribute(name) {
        stated.add(text, name, node)?;
    }
    for label in node.children_named(name) {
        stated.add_label(label)?;
    }
    Ok(stated.0)
}

/// A name cannot bear on firing, so whatever else its label holds is passed over.
pub(super) fn name_of(node: Element<'_>) -> Option<&str> {
    let name = match node.child("name") {
        Some(label) => label
            .child("text")
            .or(label.child("value"))
            .map(Element::text)
            .or(label.attribute("value"))
            .unwrap_or(label.text()),
        None => node.attribute("name")?,
    };
    Some(name.trim()).filter(|name| !name.is_empty())
}

/// Whether two elements have the same content, but for drawing and the texts that only describe a structure.
pub(super) fn is_same(first: Element, second: Element) -> bool {
    let parts = |whole| {
        let structure = Element::child(whole, "structure");
        structure.map_or_else(|| Vec::from_iter(content(whole)), |structure| vec![structure])
    };
    let (own, others) = (parts(first), parts(second));
    (first.name(), first.text(), own.len()) == (second.name(), second.text(), others.len())
        && first.attributes().eq(second.attributes())
        && own.into_iter().zip(others).all(|(own, other)| is_same(own, other))
}

/// Whether `again` leaves out the label `name`, or has it as `first` does.
pub(super) fn is_restated(again: Element, first: Element, name: &'static str) -> bool {
    match (label(again, name), label(first, name)) {
        (Ok(None), _) => true,
        (Ok(Some(text)), Ok(earlier)) => text == earlier.unwrap_or("0"),
        _ => again.child(name).zip(first.child(name)).is_some_and(|(again, first)| is_same(again, first)),
    }
}
