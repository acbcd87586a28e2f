//! Writing `.work` archives: the net, and the drawing without which Workcraft does not open it.

use std::fmt::Write as _;
use std::io::{Cursor, Write};

use super::{DIRECTIONS, PIXELS_PER_UNIT, resources};
use crate::format::legal::Names;
use crate::format::xml::escaped;
use crate::layout::NetLayout;
use crate::net::{ArcKind, Net, PlaceId, Point, Protocol, SignalKind, TransitionId};
use crate::words::word_for;

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8" standalone="no"?>"#;
const PETRI: &str = "org.workcraft.plugins.petri";
const STG: &str = "org.workcraft.plugins.stg";
const DOM: &str = "org.workcraft.dom";

/// The nodes of the two models, as they are written. In the drawing, each has a number.
struct Models<'a> {
    names: &'a Names,
    /// Workcraft's plugin for this kind of net.
    package: &'static str,
    layout: NetLayout,
    math: String,
    visual: String,
    connections: usize,
    last_number: usize,
}

pub(in crate::format) fn write(net: &Net, names: &Names) -> Vec<u8> {
    let layout = NetLayout::of_file(net).map_or_else(|| laid_out(net, names), |own| own.scaled(1.0 / PIXELS_PER_UNIT));
    let (package, kind) = if net.has_signals() { (STG, "Stg") } else { (PETRI, "Petri") };
    let mut models =
        Models { names, package, layout, math: String::new(), visual: String::new(), connections: 0, last_number: 0 };
    for id in net.place_ids() {
        models.place(net, id);
    }
    for id in net.transition_ids() {
        models.transition(net, id);
    }
    for (id, transition) in net.transitions() {
        for arcs in transition.arcs().chunk_by(|a, b| a.place == b.place) {
            // Beside a consuming arc, a read arc asks for nothing more.
            for arc in arcs.iter().filter(|arc| arc.kind != ArcKind::Read || arcs.len() == 1) {
                models.arc(id, arc.kind, arc.place);
            }
        }
    }
    let title = format!(
        r#"<AbstractModel><property class="java.lang.String" name="title" value="{}"/></AbstractModel>"#,
        escaped(net.name())
    );
    let model = |class: &str, group: &str, root: &str, nodes: &str| {
        format!(
            "<model class=\"{package}.{class}\" ref=\"\">\n{title}\n<root class=\"{DOM}.{group}\" ref=\"{root}\">\n{nodes}</root>\n</model>\n"
        )
    };
    let meta = format!(
        r#"<workcraft-meta>
  <version major="3" minor="3" revision="0" status=""/>
  <compatibility major="3" minor="3" revision="0" status=""/>
  <descriptor class="{package}.{kind}Descriptor"/>
  <math entry-name="model.xml" format-uuid="6ea20f69-c9c4-4888-9124-252fe4345309"/>
  <visual entry-name="visualModel.xml" format-uuid="6ea20f69-c9c4-4888-9124-252fe4345309"/>
</workcraft-meta>
"#
    );
    let math = model(kind, "math.MathGroup", ".", &models.math);
    let visual = model(&format!("Visual{kind}"), "visual.VisualGroup", "0", &models.visual);
    let entries = [("meta", meta), ("model.xml", math), ("visualModel.xml", visual)];
    pack(entries.into_iter().chain(resources::write(net, names))).expect("writing to memory cannot fail")
}

/// A layout for a net with no coordinates of its own, with room for the name beside each node.
fn laid_out(net: &Net, names: &Names) -> NetLayout {
    const UNIT: f64 = 24.0;
    const LETTER: f64 = 8.0;
    const MOST_LETTERS: usize = 40;
    let size = |label: &Option<String>, name: &String| {
        let letters = label.as_ref().map_or(0, |label| label.chars().count()).max(name.len());
        ((letters.min(MOST_LETTERS) as f64 * LETTER).max(UNIT), 1.5 * UNIT)
    };
    let places = net.places().map(|(id, place)| size(&place.label, &names.places[id]));
    let transitions = net.transitions().map(|(id, transition)| size(&transition.label, &names.transitions[id]));
    NetLayout::downward(net, places.chain(transitions).collect()).scaled(1.0 / UNIT)
}

fn pack(entries: impl Iterator<Item = (&'static str, String)>) -> zip::result::ZipResult<Vec<u8>> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in entries {
        let large = text.len() >= u32::MAX as usize / 2;
        archive.start_file(name, zip::write::SimpleFileOptions::default().large_file(large))?;
        writeln!(archive, "{DECLARATION}")?;
        archive.write_all(text.as_bytes())?;
    }
    Ok(archive.finish()?.into_inner())
}

impl Models<'_> {
    fn next_number(&mut self) -> usize {
        self.last_number += 1;
        self.last_number
    }

    fn place(&mut self, net: &Net, id: PlaceId) {
        let place = net.place(id);
        let counts = [("capacity", place.tokens.max(1)), ("tokens", place.tokens)];
        let mut content =
            format!("<Place>{}</Place>", counts.map(|(name, value)| property("int", name, value)).concat());
        let is_implicit = self.names.implicit.contains_key(&id);
        if net.has_signals() {
            let mutex = net.signals().mutexes.iter().find(|&&(mutex, _)| mutex == id);
            let flags = [("implicit", is_implicit), ("mutex", mutex.is_some())];
            let flags = flags.map(|(name, value)| property("boolean", name, value)).concat();
            let protocol = mutex.map_or(Protocol::Early, |&(_, protocol)| protocol);
            let protocol = choice("Mutex$Protocol", "mutexProtocol", word_for(&Protocol::NAMES, protocol));
            _ = write!(content, "<StgPlace>{flags}{protocol}</StgPlace>");
        }
        let class = if net.has_signals() { "StgPlace" } else { "Place" };
        let centre = (!is_implicit).then(|| self.layout.places[id]);
        self.node(class, &self.names.places[id], &content, place.label.as_deref(), centre);
    }

    fn transition(&mut self, net: &Net, id: TransitionId) {
        let transition = net.transition(id);
        let name = &self.names.transitions[id];
        let centre = Some(self.layout.transitions[id]);
        let Some(edge) = transition.edge else {
            let class = if net.has_signals() { "DummyTransition" } else { "Transition" };
            return self.node(class, name, "", transition.label.as_deref(), centre);
        };
        let direction = choice("SignalTransition$Direction", "direction", word_for(&DIRECTIONS, edge.direction));
        let kind = choice("Signal$Type", "signalType", word_for(&SignalKind::NAMES, net.signal(edge.signal).kind));
        self.node(
            "SignalTransition",
            name,
            &format!("<SignalTransition>{direction}{kind}</SignalTransition>"),
            None,
            centre,
        );
    }

    /// A node with no centre is not drawn.
    fn node(&mut self, class: &str, name: &str, content: &str, label: Option<&str>, centre: Option<Point>) {
        let package = self.package;
        let name = escaped(name);
        _ = writeln!(self.math, r#"<node class="{package}.{class}" ref="{name}">{content}</node>"#);
        let number = self.next_number();
        let Some(centre) = centre else { return };
        let label = label.map_or(String::new(), |label| {
            format!("<VisualComponent>{}</VisualComponent>", property("java.lang.String", "label", escaped(label)))
        });
        _ = writeln!(
            self.visual,
            r#"<node class="{package}.Visual{class}" ref="{number}"><Visual{class} ref="{name}"/>{label}{}</node>"#,
            position(centre)
        );
    }

    /// Adds an arc to the net, and gives its name.
    fn connection(&mut self, from: &str, to: &str) -> String {
        let name = format!("@c{}", self.connections);
        self.connections += 1;
        let [from, to] = [from, to].map(escaped);
        _ = writeln!(
            self.math,
            r#"<node class="{DOM}.math.MathConnection" ref="{name}"><MathConnection first="{from}" second="{to}"/></node>"#
        );
        name
    }

    fn number_of(&self, transition: TransitionId) -> usize {
        1 + self.names.places.len() + transition.index()
    }

    fn arc(&mut self, transition: TransitionId, kind: ArcKind, place: PlaceId) {
        let names = self.names;
        if let Some(&[from, to]) = names.implicit.get(&place) {
            if transition == from {
                self.implicit_place(from, place, to);
            }
            return;
        }
        let mut ends =
            [(&names.places[place], 1 + place.index()), (&names.transitions[transition], self.number_of(transition))];
        if kind == ArcKind::Produce {
            ends.reverse();
        }
        let [(from, first), (to, second)] = ends;
        let ends = format!(r#"first="{first}" second="{second}""#);
        let mut connection = self.connection(from, to);
        let number = self.next_number();
        if kind == ArcKind::Read {
            // In the net it is a loop, which the drawing shows as one line with no arrow.
            let consuming = std::mem::take(&mut connection);
            let producing = self.connection(to, from);
            _ = write!(
                self.visual,
                r#"<node class="{PETRI}.VisualReadArc" ref="{number}"><VisualReadArc {ends} refCon1="{consuming}" refCon2="{producing}"/>"#
            );
        } else {
            _ = write!(self.visual, r#"<node class="{DOM}.visual.connections.VisualConnection" ref="{number}">"#);
        }
        self.line(&ends, &connection, self.layout.bends((transition, kind, place)).to_vec());
    }

    /// One arrow stands for the place and its two arcs.
    fn implicit_place(&mut self, from: TransitionId, place: PlaceId, to: TransitionId) {
        let names = self.names;
        let producing = self.connection(&names.transitions[from], &names.places[place]);
        let consuming = self.connection(&names.places[place], &names.transitions[to]);
        let ends = format!(r#"first="{}" second="{}""#, self.number_of(from), self.number_of(to));
        let number = self.next_number();
        _ = write!(
            self.visual,
            r#"<node class="{STG}.VisualImplicitPlaceArc" ref="{number}"><VisualImplicitPlaceArc {ends} refCon1="{producing}" refCon2="{consuming}" refPlace="{}"/>"#,
            escaped(&names.places[place])
        );
        let before = self.layout.bends((from, ArcKind::Produce, place));
        let after = self.layout.bends((to, ArcKind::Consume, place));
        self.line(&ends, "", [before, &[self.layout.places[place]], after].concat());
    }

    /// Draws the line of an arc, and closes its node.
    fn line(&mut self, ends: &str, connection: &str, bends: Vec<Point>) {
        let number = self.next_number();
        _ = write!(
            self.visual,
            r#"<VisualConnection {ends} ref="{connection}"><graphic class="{DOM}.visual.connections.Polyline" ref="{number}">"#
        );
        for bend in bends {
            let number = self.next_number();
            _ = write!(
                self.visual,
                r#"<node class="{DOM}.visual.connections.ControlPoint" ref="{number}">{}</node>"#,
                position(bend)
            );
        }
        self.visual.push_str("</graphic></VisualConnection></node>\n");
    }
}

fn property(class: &str, name: &str, value: impl std::fmt::Display) -> String {
    format!(r#"<property class="{class}" name="{name}" value="{value}"/>"#)
}

/// A property whose class is an enumeration of the STG plugin.
fn choice(class: &str, name: &str, value: &str) -> String {
    format!(
        r#"<property class="{STG}.{class}" enum-class="{STG}.{class}" name="{name}" value="{}"/>"#,
        value.to_uppercase()
    )
}

fn position((x, y): Point) -> String {
    let matrix = format!("0x1p0 0x0p0 0x0p0 0x1p0 {} {}", hexadecimal(x), hexadecimal(y));
    format!(
        r#"<VisualTransformableNode><property class="java.awt.geom.AffineTransform" matrix="{matrix}" name="transform"/></VisualTransformableNode>"#
    )
}

/// A hexadecimal float of Java's, to the nearest 1/1024.
fn hexadecimal(number: f64) -> String {
    format!("{}0x{:x}p-10", if number < 0.0 { "-" } else { "" }, (1024.0 * number.abs()).round() as u64)
}
