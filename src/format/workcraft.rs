//! Workcraft's `.work` archives that hold a Petri net or a signal transition graph.

use std::fmt::Write as _;
use std::io::{Cursor, Write};

use zip::ZipArchive;

use super::legal::Names;
use super::xml::{Document, Element, escaped};
use super::{Fault, clipped, count, decode, read_limited};
use crate::hash::{NameMap, NameSet};
use crate::net::{ArcKind, Net, NetBuilder};

const DESCRIPTORS: [&str; 5] =
    ["PetriDescriptor", "PetriNetDescriptor", "PetriNetModelDescriptor", "StgDescriptor", "STGModelDescriptor"];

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

pub(super) fn read(bytes: &[u8], name: &str) -> Result<Net, Fault> {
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
    let mut read_arcs = NameSet::new();
    if let Some(visual) = visual.filter(|visual| archive.0.index_for_name(visual).is_some()) {
        archive.with_entry(&visual, |drawing| {
            read_arcs.extend(drawing.descendants().filter_map(|arc| arc.attribute("refCon1")).map(str::to_owned));
            Ok(())
        })?;
    }
    archive.with_entry(&math, |model| read_model(model, name, &read_arcs))
}

/// The last part of an element's Java class.
fn class(element: Element<'_>) -> Result<&str, Fault> {
    Ok(element.required("class")?.rsplit('.').next().unwrap_or_default())
}

/// Older files keep a property under other class names, so any child may hold it.
fn property<'a>(node: Element<'a>, name: &str) -> Option<&'a str> {
    let mut properties = node.children().flat_map(|child| child.children_named("property"));
    properties.find(|property| property.attribute("name") == Some(name))?.attribute("value")
}

/// Older files put `/` between levels. Before a digit it marks an instance.
fn path(reference: &str) -> String {
    let reference = reference.trim_start_matches('/');
    let is_level = |at: usize| !reference[at + 1..].starts_with(|c: char| c.is_ascii_digit());
    reference.char_indices().map(|(at, c)| if c == '/' && is_level(at) { '.' } else { c }).collect()
}

fn read_model(model: Element, name: &str, read_arcs: &NameSet<String>) -> Result<Net, Fault> {
    let mut builder = NetBuilder::new(property(model, "title").filter(|title| !title.is_empty()).unwrap_or(name));
    let root = model.child("root").ok_or_else(|| model.fault("there is no <root>"))?;
    let mut transitions = NameMap::new();
    let mut connections = Vec::new();
    for node in root.descendants().filter(|element| element.name() == "node") {
        match class(node)? {
            "MathConnection" => connections.push(node),
            "PageNode" | "MathGroup" | "CommentNode" => {}
            kind => {
                let name = path(node.required("ref")?);
                if builder.find_place(&name).is_some() || transitions.contains_key(&name) {
                    return Err(node.fault(format!("two nodes are named `{name}`")));
                }
                match kind {
                    "Place" | "StgPlace" | "STGPlace" => {
                        let tokens =
                            count(property(node, "tokens").unwrap_or("0")).map_err(|cause| node.fault(cause))?;
                        let place = builder.place(&name);
                        builder.mark(place, tokens);
                    }
                    "Transition" | "DummyTransition" | "SignalTransition" => {
                        transitions.insert(name.clone(), builder.transition(name));
                    }
                    _ => return Err(node.fault(format!("a node of the class `{}` is not supported", clipped(kind)))),
                }
            }
        }
    }
    let mut drawn_as_read = Vec::new();
    for node in connections {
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
        if node.attribute("ref").is_some_and(|id| read_arcs.contains(id)) {
            drawn_as_read.push((transition, place));
        }
    }
    for (transition, place) in drawn_as_read {
        builder.loop_to_read_arc(transition, place);
    }
    Ok(builder.build())
}

const META: &str = r#"<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<workcraft-meta>
  <version major="3" minor="3" revision="0" status=""/>
  <compatibility major="3" minor="3" revision="0" status=""/>
  <descriptor class="org.workcraft.plugins.petri.PetriDescriptor"/>
  <math entry-name="model.xml" format-uuid="6ea20f69-c9c4-4888-9124-252fe4345309"/>
</workcraft-meta>
"#;

pub(super) fn write(net: &Net, names: &Names) -> Vec<u8> {
    let mut model = format!(
        r#"<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<model class="org.workcraft.plugins.petri.Petri" ref="">
<AbstractModel><property class="java.lang.String" name="title" value="{}"/></AbstractModel>
<root class="org.workcraft.dom.math.MathGroup" ref=".">
"#,
        escaped(net.name())
    );
    for (id, place) in net.places() {
        let properties = [("capacity", place.tokens.max(1)), ("tokens", place.tokens)]
            .map(|(name, value)| format!(r#"<property class="int" name="{name}" value="{value}"/>"#));
        let name = &names.places[id];
        let properties = properties.concat();
        _ = writeln!(
            model,
            r#"<node class="org.workcraft.plugins.petri.Place" ref="{name}"><Place>{properties}</Place></node>"#
        );
    }
    let mut connections = 0..;
    for (id, transition) in net.transitions() {
        let name = &names.transitions[id];
        _ = writeln!(model, r#"<node class="org.workcraft.plugins.petri.Transition" ref="{name}"/>"#);
        let inputs = transition.preset().map(|place| (&names.places[place], name));
        let outputs = transition.postset().map(|place| (name, &names.places[place]));
        for ((from, to), number) in inputs.chain(outputs).zip(&mut connections) {
            let ends = format!(r#"<MathConnection first="{from}" second="{to}"/>"#);
            _ = writeln!(
                model,
                r#"<node class="org.workcraft.dom.math.MathConnection" ref="@c{number}">{ends}</node>"#
            );
        }
    }
    model.push_str("</root>\n</model>\n");
    let pack = || {
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (name, text) in [("meta", META), ("model.xml", &model)] {
            let large = text.len() >= u32::MAX as usize;
            archive.start_file(name, zip::write::SimpleFileOptions::default().large_file(large))?;
            archive.write_all(text.as_bytes())?;
        }
        archive.finish()
    };
    pack().expect("writing to memory cannot fail").into_inner()
}
