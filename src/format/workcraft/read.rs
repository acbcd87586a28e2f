//! Reading `.work` archives.

use std::io::Cursor;

use zip::ZipArchive;

use super::drawing::Drawing;
use super::{DIRECTIONS, resources};
use crate::format::count::count;
use crate::format::decode::decode;
use crate::format::error::{Fault, clipped};
use crate::format::load::read_limited;
use crate::format::reading::Reading;
use crate::format::stg_notes;
use crate::format::xml::{Document, Element};
use crate::hash::NameMap;
use crate::net::{ArcKind, Direction, Edge, Net, NetBuilder, Protocol, Signal, SignalId, SignalKind};
use crate::words::meaning;

const DESCRIPTORS: [&str; 5] =
    ["PetriDescriptor", "PetriNetDescriptor", "PetriNetModelDescriptor", "StgDescriptor", "STGModelDescriptor"];

/// The properties of a node that are known. Only the tokens bear on firing, since a capacity is a mere promise.
const PROPERTIES: [&str; 12] = [
    "tokens",
    "capacity",
    "implicit",
    "mutex",
    "mutexProtocol",
    "direction",
    "signalType",
    "signalName",
    "name",
    "label",
    "instanceNumber",
    "ID",
];

struct Archive<'a>(ZipArchive<Cursor<&'a [u8]>>);

impl Archive<'_> {
    fn with_entry<T>(&mut self, name: &str, read: impl FnOnce(Element) -> Result<T, Fault>) -> Result<T, Fault> {
        let entry = self.0.by_name(name).map_err(|error| match error {
            zip::result::ZipError::FileNotFound => {
                Fault::new(format!("no `{name}` entry: this zip is not a Workcraft file"))
            }
            other => Fault::new(format!("damaged archive: {other}")),
        })?;
        let size = entry.size();
        let result = read_limited(entry, size).and_then(|bytes| read(Document::parse(&decode(&bytes)?)?.root()));
        result.map_err(|fault| Fault { cause: format!("in `{name}`: {}", fault.cause), ..fault })
    }
}

pub(in crate::format) fn read(bytes: &[u8], reading: &mut Reading) -> Result<Net, Fault> {
    let archive =
        ZipArchive::new(Cursor::new(bytes)).map_err(|error| Fault::new(format!("damaged archive: {error}")))?;
    let mut archive = Archive(archive);
    let (math, visual) = archive.with_entry("meta", |meta| {
        let descriptor = meta.child("descriptor").ok_or_else(|| meta.fault("there is no <descriptor>"))?;
        let kind = class(descriptor)?;
        if !DESCRIPTORS.iter().any(|known| known.eq_ignore_ascii_case(kind)) {
            let kind = kind.trim_end_matches("Descriptor").trim_end_matches("Model").to_lowercase();
            return Err(descriptor.fault(format!("this is a Workcraft {kind} model, not a Petri net or an STG")));
        }
        let entry = |part| meta.child(part).and_then(|part| part.attribute("entry-name")).map(str::to_owned);
        Ok((entry("math").unwrap_or("model.xml".into()), entry("visual")))
    })?;
    // Only the drawing tells a read arc from a loop, and it may be missing.
    let drawing = match visual.filter(|visual| archive.0.index_for_name(visual).is_some()) {
        Some(visual) => archive.with_entry(&visual, |model| Ok(Drawing::of(model)))?,
        None => Drawing::default(),
    };
    let mut builder = archive.with_entry(&math, |model| read_model(model, reading.name, drawing))?;
    let waivers = resources::WAIVERS.map(|(check, entry)| (Some(check), entry));
    for (check, entry) in waivers.into_iter().chain([(None, resources::INITIAL_VALUES)]) {
        if archive.0.index_for_name(entry).is_some() {
            archive.with_entry(entry, |root| {
                let unknown = match check {
                    Some(check) => resources::read_waivers(root, check, &mut builder),
                    None => resources::read_initial_values(root, &mut builder)?,
                };
                for name in unknown {
                    reading.note(format!("in `{entry}`: {}", stg_notes::passed_over(&name)), || root.line());
                }
                Ok(())
            })?;
        }
    }
    Ok(builder.build())
}

/// The last part of an element's Java class.
fn class(element: Element<'_>) -> Result<&str, Fault> {
    Ok(element.required("class")?.rsplit('.').next().unwrap_or_default())
}

/// Older files keep a property under other class names, so any child may hold it.
fn properties(node: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    node.children().flat_map(|child| child.children_named("property")).chain(node.children_named("property"))
}

fn property<'a>(node: Element<'a>, name: &str) -> Option<Element<'a>> {
    properties(node).find(|property| property.attribute("name") == Some(name))
}

/// Refuses a node that has a property which Workcraft's Petri nets and STGs do not have.
fn check_properties(node: Element) -> Result<(), Fault> {
    for property in properties(node) {
        let name = property.required("name")?;
        if !PROPERTIES.contains(&name) {
            return Err(property
                .fault(format!("the property `{}` is not understood, and could change a verdict", clipped(name))));
        }
    }
    Ok(())
}

/// Older files put `/` between levels. Before a digit it marks an instance.
fn path(reference: &str) -> String {
    let reference = reference.trim_start_matches('/');
    let is_level = |at: usize| !reference[at + 1..].starts_with(|c: char| c.is_ascii_digit());
    reference.char_indices().map(|(at, c)| if c == '/' && is_level(at) { '.' } else { c }).collect()
}

fn read_model(model: Element, name: &str, mut drawing: Drawing) -> Result<NetBuilder, Fault> {
    let title = property(model, "title").and_then(|title| title.attribute("value"));
    let mut builder = NetBuilder::new(title.filter(|title| !title.is_empty()).unwrap_or(name));
    let root = model.child("root").ok_or_else(|| model.fault("there is no <root>"))?;
    let mut transitions = NameMap::default();
    let mut signals = NameMap::default();
    let mut connections = Vec::new();
    for node in root.descendants().filter(|element| element.name() == "node") {
        match class(node)? {
            "MathConnection" => connections.push(node),
            "PageNode" | "MathGroup" | "CommentNode" => {}
            kind => {
                check_properties(node)?;
                let reference = node.required("ref")?;
                let name = path(reference);
                let centre = drawing.centres.get(reference).copied();
                if builder.find_place(&name).is_some() || transitions.contains_key(&name) {
                    return Err(node.fault(format!("two nodes are named `{name}`")));
                }
                match kind {
                    "Place" | "StgPlace" | "STGPlace" => {
                        let tokens = property(node, "tokens").map_or(Ok("0"), |tokens| tokens.required("value"))?;
                        let tokens = count(tokens).map_err(|cause| node.fault(cause))?;
                        let place = builder.place(&name);
                        builder.mark(place, tokens);
                        builder.coordinates_mut().set_place(place, centre);
                        if choice(node, "mutex", &[(true, "true"), (false, "false")])? == Some(true) {
                            let protocol = choice(node, "mutexProtocol", &Protocol::NAMES)?.unwrap_or(Protocol::Early);
                            builder.signals_mut().mutexes.push((place, protocol));
                        }
                    }
                    "Transition" | "DummyTransition" | "SignalTransition" => {
                        let id = builder.transition(&name);
                        builder.coordinates_mut().set_transition(id, centre);
                        if kind == "SignalTransition" {
                            builder.transition_mut(id).edge = Some(edge(node, &name, &mut builder, &mut signals)?);
                        }
                        transitions.insert(name, id);
                    }
                    _ => return Err(node.fault(format!("a node of the class `{}` is not supported", clipped(kind)))),
                }
            }
        }
    }
    let mut drawn_as_read = Vec::new();
    for node in connections {
        check_properties(node)?;
        let ends = node.child("MathConnection").ok_or_else(|| node.fault("a connection has no ends"))?;
        let from = path(ends.required("first")?);
        let to = path(ends.required("second")?);
        let pair =
            |transition: &String, place: &String| transitions.get(transition).copied().zip(builder.find_place(place));
        let (kind, (transition, place)) = match (pair(&to, &from), pair(&from, &to)) {
            (Some(pair), _) => (ArcKind::Consume, pair),
            (_, Some(pair)) => (ArcKind::Produce, pair),
            _ => return Err(ends.fault(format!("`{from}` and `{to}` are not a place and a transition"))),
        };
        builder.arc(transition, kind, place, 1);
        let Some(reference) = node.attribute("ref") else { continue };
        builder
            .coordinates_mut()
            .set_bends((transition, kind, place), drawing.bends.remove(reference).unwrap_or_default());
        if drawing.read_arcs.contains(reference) {
            drawn_as_read.push((transition, place));
        }
    }
    for (transition, place) in drawn_as_read {
        builder.loop_to_read_arc(transition, place, None);
    }
    Ok(builder)
}

/// The value of a property that is one of a few words, if the node has it.
fn choice<T: Copy>(node: Element, name: &str, words: &[(T, &str)]) -> Result<Option<T>, Fault> {
    let Some(property) = property(node, name) else { return Ok(None) };
    let word = property.required("value")?;
    meaning(words, word).map(Some).ok_or_else(|| property.fault(format!("`{}` is no {name}", clipped(word))))
}

/// The edge of the transition called `name`, such as `a+/1`. Its signal is added if it is new.
fn edge(
    node: Element,
    name: &str,
    builder: &mut NetBuilder,
    known: &mut NameMap<String, SignalId>,
) -> Result<Edge, Fault> {
    let label = name.split('/').next().unwrap_or(name);
    let stem = label.strip_suffix(['+', '-', '~']).unwrap_or(label);
    let direction = choice(node, "direction", &DIRECTIONS)?.or(meaning(&Direction::SIGNS, &label[stem.len()..]));
    let stem =
        property(node, "signalName").and_then(|name| name.attribute("value")).filter(|_| stem == label).unwrap_or(stem);
    let kind = choice(node, "signalType", &SignalKind::NAMES)?.unwrap_or(SignalKind::Internal);
    let signals = &mut builder.signals_mut().all;
    let new = || signals.push(Signal { name: stem.to_owned(), kind, initial: None });
    let signal = *known.entry(stem.to_owned()).or_insert_with(new);
    if signals[signal].kind != kind {
        return Err(node.fault(format!("the edges of `{}` are of two kinds of signal", clipped(stem))));
    }
    Ok(Edge { signal, direction: direction.unwrap_or(Direction::Toggle) })
}
