//! Our own `toolspecific` element, which keeps read arcs, variables and segments. It never changes behaviour.

use std::fmt::Write;

use crate::format::error::{Fault, clipped};
use crate::format::legal::Names;
use crate::format::xml::{Element, escaped};
use crate::id::IdVec;
use crate::net::{ArcKind, Net, NetBuilder, PlaceId, TransitionId};

pub(super) const TOOL: &str = "unfold";
const VERSION: &str = "1";

/// Reads the notes under `net`. Those on nodes that an editor has deleted are passed over.
pub(super) fn read(
    net: Element,
    builder: &mut NetBuilder,
    place: impl Fn(&str) -> Option<PlaceId>,
    transition: impl Fn(&str) -> Option<TransitionId>,
) -> Result<(), Fault> {
    for notes in net.children_named("toolspecific").filter(|notes| notes.attribute("tool") == Some(TOOL)) {
        let version = notes.required("version")?;
        if version != VERSION {
            return Err(notes.fault(format!("version {} of unfold's notes needs a newer unfold", clipped(version))));
        }
        for note in notes.children() {
            let ids = note.text().split_whitespace();
            let places = ids.clone().filter_map(&place);
            match note.name() {
                "variable" => builder.variable(note.required("name")?, places),
                "reads" => {
                    if let Some(reader) = transition(note.required("by")?) {
                        for place in places {
                            builder.loop_to_read_arc(reader, place);
                        }
                    }
                }
                "segment" => {
                    let segment = Some(builder.segment_id(note.required("name")?));
                    for place in places {
                        builder.place_mut(place).segment = segment;
                    }
                    for member in ids.filter_map(&transition) {
                        builder.transition_mut(member).segment = segment;
                    }
                }
                _ => {}
            }
        }
    }
    Ok(())
}

/// The element, or nothing if there is nothing to keep.
pub(super) fn write(net: &Net, names: &Names) -> String {
    let ids =
        |places: &[PlaceId]| places.iter().map(|&place| names.places[place].as_str()).collect::<Vec<_>>().join(" ");
    let mut notes = String::new();
    for (id, transition) in net.transitions() {
        let read: Vec<_> = transition.arcs_of(ArcKind::Read).map(|arc| arc.place).collect();
        if !read.is_empty() {
            _ = writeln!(notes, r#"<reads by="{}">{}</reads>"#, names.transitions[id], ids(&read));
        }
    }
    for variable in net.variables() {
        _ = writeln!(notes, r#"<variable name="{}">{}</variable>"#, escaped(&variable.name), ids(&variable.places));
    }
    let mut members = IdVec::filled(Vec::new(), net.segments().len());
    let places = net.places().map(|(id, place)| (place.segment, &names.places[id]));
    for (segment, name) in places.chain(net.transitions().map(|(id, t)| (t.segment, &names.transitions[id]))) {
        if let Some(segment) = segment {
            members[segment].push(name.as_str());
        }
    }
    for (id, name) in net.segments().iter() {
        _ = writeln!(notes, r#"<segment name="{}">{}</segment>"#, escaped(name), members[id].join(" "));
    }
    if notes.is_empty() {
        notes
    } else {
        format!("<toolspecific tool=\"{TOOL}\" version=\"{VERSION}\">\n{notes}</toolspecific>\n")
    }
}
