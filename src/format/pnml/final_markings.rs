//! Final markings, as ProM and pm4py keep them. They bear on no firing, so one that cannot be read is left
//! out with a note.

use std::fmt::Write;

use super::label::label;
use crate::format::count::count;
use crate::format::error::{Fault, clipped};
use crate::format::legal::Names;
use crate::format::reading::Reading;
use crate::format::xml::Element;
use crate::net::{Net, NetBuilder, PlaceId};

type Tokens = Vec<(PlaceId, u32)>;

pub(super) fn read(
    net: Element,
    builder: &mut NetBuilder,
    place: impl Fn(&str) -> Option<PlaceId>,
    reading: &mut Reading,
) {
    let lists = net.descendants().filter(|element| element.name().eq_ignore_ascii_case("finalmarkings"));
    let mut markings: Vec<_> = lists.flat_map(Element::children).map(|marking| listed(marking, &place)).collect();
    if markings.is_empty() {
        markings.push(on_places(net, &place));
    }
    for marking in markings {
        match marking {
            // With no final marking to give, the tools write one without tokens.
            Ok(tokens) if tokens.iter().all(|&(_, count)| count == 0) => {}
            Ok(tokens) => builder.final_marking(tokens),
            Err(fault) => {
                reading.note(format!("a final marking is left out: {}", fault.cause), || fault.line.unwrap_or(1))
            }
        }
    }
}

fn listed(marking: Element, place: impl Fn(&str) -> Option<PlaceId>) -> Result<Tokens, Fault> {
    let mut tokens = Vec::new();
    for entry in marking.children() {
        let id = entry.required("idref")?;
        let number = count(entry.child("text").unwrap_or(entry).text()).map_err(|cause| entry.fault(cause))?;
        if number > 0 {
            tokens.push((
                place(id).ok_or_else(|| entry.fault(format!("no place has the id `{}`", clipped(id))))?,
                number,
            ));
        }
    }
    Ok(tokens)
}

/// ProM's nets with data give it as a label of each place.
fn on_places(net: Element, place: impl Fn(&str) -> Option<PlaceId>) -> Result<Tokens, Fault> {
    let mut tokens = Vec::new();
    for element in net.descendants().filter(|element| element.name() == "place") {
        if let Some(text) = label(element, "finalMarking")? {
            let number = count(text).map_err(|cause| element.fault(cause))?;
            tokens.extend(place(element.required("id")?).map(|place| (place, number)));
        }
    }
    Ok(tokens)
}

/// The element, or nothing if the net has no final marking.
pub(super) fn write(net: &Net, names: &Names) -> String {
    let mut text = String::new();
    for marking in net.final_markings() {
        text.push_str("<marking>");
        for place in marking.marked() {
            _ = write!(
                text,
                r#"<place idref="{}"><text>{}</text></place>"#,
                names.places[place],
                marking.tokens(place)
            );
        }
        text.push_str("</marking>");
    }
    if text.is_empty() { text } else { format!("<finalmarkings>{text}</finalmarkings>\n") }
}
