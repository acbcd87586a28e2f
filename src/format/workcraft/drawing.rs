//! What the visual model of a `.work` archive says of the net: which loops are read arcs, and where everything is.

use super::PIXELS_PER_UNIT;
use crate::format::xml::Element;
use crate::hash::{NameMap, NameSet};
use crate::net::Point;

/// Everything is named by its `ref` in the net.
#[derive(Default)]
pub(super) struct Drawing {
    /// The connections that are the consuming half of a read arc.
    pub read_arcs: NameSet<String>,
    pub centres: NameMap<String, Point>,
    pub bends: NameMap<String, Vec<Point>>,
}

/// A line, and the corners between its ends.
struct Line<'a> {
    node: Element<'a>,
    connection: Element<'a>,
    bends: Vec<Point>,
}

impl Drawing {
    pub fn of(model: Element) -> Self {
        let mut drawing = Self::default();
        drawing.read_arcs.extend(model.descendants().filter_map(|arc| arc.attribute("refCon1")).map(str::to_owned));
        let mut by_number = NameMap::default();
        let mut lines = Vec::new();
        let mut groups = Vec::from_iter(model.child("root").map(|root| (root, (0.0, 0.0))));
        while let Some((group, origin)) = groups.pop() {
            for node in group.children_named("node") {
                if let Some(connection) = node.child("VisualConnection") {
                    let corners = connection.descendants().filter(|corner| corner.name() == "node");
                    lines.push(Line {
                        node,
                        connection,
                        bends: corners.filter_map(|at| position(at, origin)).collect(),
                    });
                    continue;
                }
                let centre = position(node, origin);
                groups.push((node, centre.unwrap_or(origin)));
                let mut parts = node.children().filter(|part| part.name() != "node");
                if let (Some(centre), Some(name)) = (centre, parts.find_map(|part| part.attribute("ref"))) {
                    drawing.centres.insert(name.to_owned(), centre);
                    by_number.extend(node.attribute("ref").map(|number| (number, centre)));
                }
            }
        }
        for line in lines {
            let end = |side| line.connection.attribute(side).and_then(|number| by_number.get(number).copied());
            // A line to a proxy place has no such end, and does not lead where the arc does.
            if let (Some(first), Some(second)) = (end("first"), end("second")) {
                drawing.add(line, first, second);
            }
        }
        drawing
    }

    fn add(&mut self, Line { node, connection, mut bends }: Line, first: Point, second: Point) {
        let pair = node.children().find(|part| part.attribute("refCon1").is_some());
        let named = |attribute| pair.and_then(|pair| pair.attribute(attribute)).map(str::to_owned);
        if let Some(place) = named("refPlace") {
            // An implicit place lies in the middle of its line.
            let mut after = bends.split_off(bends.len() / 2);
            let centre = if after.len() > bends.len() {
                after.remove(0)
            } else {
                let [from, to] = [bends.last().unwrap_or(&first), after.first().unwrap_or(&second)];
                (from.0.midpoint(to.0), from.1.midpoint(to.1))
            };
            self.centres.insert(place, centre);
            self.bends.extend(named("refCon2").map(|consuming| (consuming, after)));
        }
        let name = named("refCon1").or(connection.attribute("ref").map(str::to_owned));
        self.bends.extend(name.map(|name| (name, bends)));
    }
}

/// Where the transform of `node` puts it, within a group at `origin`.
fn position(node: Element, origin: Point) -> Option<Point> {
    let mut properties = node.child("VisualTransformableNode")?.children();
    let mut numbers = properties.find_map(|property| property.attribute("matrix"))?.split_whitespace().skip(4);
    let mut next = || Some(PIXELS_PER_UNIT * java_float(numbers.next()?)?);
    Some((origin.0 + next()?, origin.1 + next()?))
}

/// A hexadecimal number such as `-0x1.4p2`, or a decimal one.
fn java_float(text: &str) -> Option<f64> {
    let Some((sign, rest)) = text.split_once("0x") else { return text.parse().ok() };
    let (digits, exponent) = rest.split_once('p')?;
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let mantissa = u64::from_str_radix(&format!("{whole}{fraction}"), 16).ok()? as f64;
    let size = mantissa
        * 2f64.powi(exponent.parse::<i32>().ok()?.checked_sub(4 * i32::from(u8::try_from(fraction.len()).ok()?))?);
    Some(if sign == "-" { -size } else { size })
}
