//! PNML: the standard's place/transition nets, and the dialects of the common editors.

mod read;
mod refuse;
mod write;

pub(super) use read::read;
pub(super) use write::write;

use super::xml::Element;

/// The `tool` and `version` of our `toolspecific` element, which keeps read arcs, variables and segments.
const TOOL: &str = "unfold";
const VERSION: &str = "1";

/// The value of a label, wherever an editor puts it: a `text` or `value` child, a `value`
/// attribute, the element's own text, or an attribute of the node.
fn label<'a>(node: Element<'a>, name: &'static str) -> Option<&'a str> {
    let Some(label) = node.child(name) else { return node.attribute(name).map(str::trim) };
    let inner = label.child("text").or(label.child("value")).map(Element::text);
    Some(inner.or(label.attribute("value")).unwrap_or(label.text()).trim())
}
