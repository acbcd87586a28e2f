//! Writing `.work` archives: the net, and the drawing without which Workcraft does not open it.

use std::fmt::Write as _;
use std::io::{Cursor, Write};

use crate::format::legal::Names;
use crate::format::xml::escaped;
use crate::layout::{NetLayout, Point};
use crate::net::{ArcKind, Net, PlaceId, TransitionId};

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8" standalone="no"?>"#;
const META: &str = r#"<workcraft-meta>
  <version major="3" minor="3" revision="0" status=""/>
  <compatibility major="3" minor="3" revision="0" status=""/>
  <descriptor class="org.workcraft.plugins.petri.PetriDescriptor"/>
  <math entry-name="model.xml" format-uuid="6ea20f69-c9c4-4888-9124-252fe4345309"/>
  <visual entry-name="visualModel.xml" format-uuid="6ea20f69-c9c4-4888-9124-252fe4345309"/>
</workcraft-meta>
"#;
const PETRI: &str = "org.workcraft.plugins.petri";
const DOM: &str = "org.workcraft.dom";

/// The nodes of the two models, as they are written. In the drawing, each has a number.
struct Models<'a> {
    names: &'a Names,
    layout: NetLayout,
    math: String,
    visual: String,
    connections: usize,
    last_number: usize,
}

pub(in crate::format) fn write(net: &Net, names: &Names) -> Vec<u8> {
    let shown =
        |label: &Option<String>, name: &String| label.as_ref().map_or(0, |label| label.chars().count()).max(name.len());
    let layout = NetLayout::new(
        net,
        |id| shown(&net.place(id).label, &names.places[id]),
        |id| shown(&net.transition(id).label, &names.transitions[id]),
    );
    let mut models =
        Models { names, layout, math: String::new(), visual: String::new(), connections: 0, last_number: 0 };
    for (id, place) in net.places() {
        let properties = [("capacity", place.tokens.max(1)), ("tokens", place.tokens)]
            .map(|(name, value)| format!(r#"<property class="int" name="{name}" value="{value}"/>"#));
        let content = format!("<Place>{}</Place>", properties.concat());
        models.node("Place", &names.places[id], &content, place.label.as_deref(), models.layout.places[id]);
    }
    for (id, transition) in net.transitions() {
        models.node(
            "Transition",
            &names.transitions[id],
            "",
            transition.label.as_deref(),
            models.layout.transitions[id],
        );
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
            "<model class=\"{PETRI}.{class}\" ref=\"\">\n{title}\n<root class=\"{DOM}.{group}\" ref=\"{root}\">\n{nodes}</root>\n</model>\n"
        )
    };
    let math = model("Petri", "math.MathGroup", ".", &models.math);
    let visual = model("VisualPetri", "visual.VisualGroup", "0", &models.visual);
    pack([("meta", META), ("model.xml", &math), ("visualModel.xml", &visual)]).expect("writing to memory cannot fail")
}

fn pack(entries: [(&str, &str); 3]) -> zip::result::ZipResult<Vec<u8>> {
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

    fn node(&mut self, class: &str, name: &str, content: &str, label: Option<&str>, centre: Point) {
        _ = writeln!(self.math, r#"<node class="{PETRI}.{class}" ref="{name}">{content}</node>"#);
        let label = label.map(escaped).map_or(String::new(), |label| {
            format!(r#"<VisualComponent><property class="java.lang.String" name="label" value="{label}"/></VisualComponent>"#)
        });
        let number = self.next_number();
        _ = writeln!(
            self.visual,
            r#"<node class="{PETRI}.Visual{class}" ref="{number}"><Visual{class} ref="{name}"/>{label}{}</node>"#,
            position(centre)
        );
    }

    /// Adds an arc to the net, and gives its name.
    fn connection(&mut self, from: &str, to: &str) -> String {
        let name = format!("@c{}", self.connections);
        self.connections += 1;
        _ = writeln!(
            self.math,
            r#"<node class="{DOM}.math.MathConnection" ref="{name}"><MathConnection first="{from}" second="{to}"/></node>"#
        );
        name
    }

    fn arc(&mut self, transition: TransitionId, kind: ArcKind, place: PlaceId) {
        let names = self.names;
        let mut ends = [
            (&names.places[place], 1 + place.index()),
            (&names.transitions[transition], 1 + names.places.len() + transition.index()),
        ];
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
        let number = self.next_number();
        _ = write!(
            self.visual,
            r#"<VisualConnection {ends} ref="{connection}"><graphic class="{DOM}.visual.connections.Polyline" ref="{number}">"#
        );
        for bend in self.layout.bends(transition, kind, place).to_vec() {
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

fn position((x, y): Point) -> String {
    let matrix = format!("0x1p0 0x0p0 0x0p0 0x1p0 {} {}", hexadecimal(x), hexadecimal(y));
    format!(
        r#"<VisualTransformableNode><property class="java.awt.geom.AffineTransform" matrix="{matrix}" name="transform"/></VisualTransformableNode>"#
    )
}

/// A hexadecimal float of Java's, to the nearest quarter.
fn hexadecimal(number: f64) -> String {
    format!("{}0x{:x}p-2", if number < 0.0 { "-" } else { "" }, (4.0 * number.abs()).round() as u64)
}
