//! Our own `toolspecific` element, which keeps read arcs, variables, segments and signals. It never changes behaviour.

use std::fmt::Write;

use crate::format::count::count;
use crate::format::error::{Fault, clipped};
use crate::format::legal::Names;
use crate::format::stg_notes;
use crate::format::xml::{Element, escaped};
use crate::id::IdVec;
use crate::net::{ArcKind, Direction, Edge, Net, NetBuilder, PlaceId, Signal, SignalKind, TransitionId};
use crate::words::{meaning, word_for};

pub(super) const TOOL: &str = "unfold";
const VERSION: &str = "1";
/// The version of the notes that adds signals. It is written only for a net that has them.
const VERSION_WITH_SIGNALS: &str = "2";
/// The version of the notes that adds read arcs beside other arcs on their place. It is written only for a net that has
/// one.
const VERSION_WITH_PARTIAL_READS: &str = "3";
const EDGES: [(Direction, &str); 3] =
    [(Direction::Rise, "rises"), (Direction::Fall, "falls"), (Direction::Toggle, "toggles")];

/// Reads the notes under `net`. Those on nodes that an editor has deleted are passed over.
pub(super) fn read(
    net: Element,
    builder: &mut NetBuilder,
    place: impl Fn(&str) -> Option<PlaceId>,
    transition: impl Fn(&str) -> Option<TransitionId>,
) -> Result<(), Fault> {
    for notes in net.children_named("toolspecific").filter(|notes| notes.attribute("tool") == Some(TOOL)) {
        let version = notes.required("version")?;
        if ![VERSION, VERSION_WITH_SIGNALS, VERSION_WITH_PARTIAL_READS].contains(&version) {
            return Err(notes.fault(format!("version {} of unfold's notes needs a newer unfold", clipped(version))));
        }
        for note in notes.children() {
            let ids = note.text().split_whitespace();
            let places = ids.clone().filter_map(&place);
            match note.name() {
                "variable" => builder.variable(note.required("name")?, places),
                "reads" => {
                    let tokens = note.attribute("tokens").map(count).transpose().map_err(|cause| note.fault(cause))?;
                    if let Some(reader) = transition(note.required("by")?) {
                        for place in places {
                            builder.loop_to_read_arc(reader, place, tokens);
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
                "signal" => read_signal(note, builder, &transition)?,
                "stg" => {
                    _ = stg_notes::read(note.text(), builder, |_, id| place(id)).map_err(|cause| note.fault(cause))?
                }
                _ => {}
            }
        }
    }
    Ok(())
}

fn read_signal(
    note: Element,
    builder: &mut NetBuilder,
    transition: impl Fn(&str) -> Option<TransitionId>,
) -> Result<(), Fault> {
    let name = note.required("name")?;
    let kind = meaning(&SignalKind::NAMES, note.required("kind")?);
    let kind = kind.ok_or_else(|| note.fault("a signal is an input, an output or internal"))?;
    if name.split_whitespace().ne([name]) || builder.so_far().signals().named(name).is_some() {
        return Err(note.fault(format!("`{}` cannot name another signal", clipped(name))));
    }
    let signal = builder.signals_mut().all.push(Signal { name: name.to_owned(), kind, initial: None });
    for (direction, attribute) in EDGES {
        for member in note.attribute(attribute).unwrap_or_default().split_whitespace().filter_map(&transition) {
            builder.transition_mut(member).edge = Some(Edge { signal, direction });
        }
    }
    Ok(())
}

fn write_signals(net: &Net, names: &Names, notes: &mut String) {
    let edges = net.edges_by_signal();
    for (id, signal) in net.signals().all.iter() {
        let kind = word_for(&SignalKind::NAMES, signal.kind);
        _ = write!(notes, r#"<signal name="{}" kind="{kind}""#, escaped(&signal.name));
        for (direction, attribute) in EDGES {
            let is_member =
                |&&member: &&TransitionId| net.transition(member).edge == Some(Edge { signal: id, direction });
            let members: Vec<_> =
                edges[id].iter().filter(is_member).map(|&member| &*names.transitions[member]).collect();
            if !members.is_empty() {
                _ = write!(notes, r#" {attribute}="{}""#, members.join(" "));
            }
        }
        notes.push_str("/>\n");
    }
    let initial = stg_notes::initial_values(net, names, |_| true).map(|values| format!("initial {values}"));
    for line in initial.into_iter().chain(stg_notes::lines(net, names)) {
        _ = writeln!(notes, "<stg>{}</stg>", escaped(&line));
    }
}

/// The element, or nothing if there is nothing to keep.
pub(super) fn write(net: &Net, names: &Names) -> String {
    let ids =
        |places: &[PlaceId]| places.iter().map(|&place| names.places[place].as_str()).collect::<Vec<_>>().join(" ");
    let mut notes = String::new();
    let mut version = if net.has_signals() { VERSION_WITH_SIGNALS } else { VERSION };
    for (id, transition) in net.transitions() {
        let mut read = Vec::new();
        for arcs in transition.arcs().chunk_by(|a, b| a.place == b.place) {
            let weight = |kind| arcs.iter().find(|arc| arc.kind == kind).map_or(0, |arc| arc.weight);
            match (weight(ArcKind::Read).saturating_sub(weight(ArcKind::Consume)), arcs[0].place) {
                (0, _) => {}
                (_, place) if weight(ArcKind::Consume) == 0 && weight(ArcKind::Produce) == 0 => read.push(place),
                (tokens, place) => {
                    let by = &names.transitions[id];
                    _ = writeln!(notes, r#"<reads by="{by}" tokens="{tokens}">{}</reads>"#, names.places[place]);
                    version = VERSION_WITH_PARTIAL_READS;
                }
            }
        }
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
    write_signals(net, names, &mut notes);
    if notes.is_empty() {
        notes
    } else {
        format!("<toolspecific tool=\"{TOOL}\" version=\"{version}\">\n{notes}</toolspecific>\n")
    }
}
