//! The coordinates of nodes and arcs. They cannot bear on firing, so what is not understood is passed over.

use crate::format::xml::Element;
use crate::net::Point;

/// The space between two pages or components, which are put side by side.
const GAP_BETWEEN_PAGES: f64 = 120.0;

/// How far to the right a page is moved, so that it clears those that have been read.
#[derive(Clone, Copy, Default)]
pub(super) struct Shift(f64);

impl Shift {
    /// The shift that puts the next page beyond `rightmost`, the greatest coordinate so far.
    pub fn beyond(rightmost: Option<f64>) -> Self {
        Self(rightmost.map_or(0.0, |x| x + GAP_BETWEEN_PAGES))
    }

    pub fn centre(self, node: Element) -> Option<Point> {
        match node.child("graphics") {
            Some(graphics) => self.point(graphics.child("position")?, "x", "y"),
            None => self.point(node, "positionX", "positionY"),
        }
    }

    /// The standard lists the corners alone. PIPE and TAPAAL list both ends too.
    pub fn bends(self, arc: Element) -> Vec<Point> {
        let point = |at: Element| self.point(at, "x", "y").or_else(|| self.point(at, "xCoord", "yCoord"));
        let mut bends: Vec<_> = arc.children_named("arcpath").skip(1).filter_map(point).collect();
        bends.pop();
        bends
            .extend(arc.child("graphics").into_iter().flat_map(|own| own.children_named("position")).filter_map(point));
        bends
    }

    fn point(self, element: Element, x: &str, y: &str) -> Option<Point> {
        let number = |name| element.attribute(name)?.trim().parse::<f64>().ok();
        Some((number(x)? + self.0, number(y)?))
    }
}

pub(super) fn write(points: &[Point]) -> String {
    let positions: String = points.iter().map(|(x, y)| format!(r#"<position x="{x}" y="{y}"/>"#)).collect();
    if points.is_empty() { positions } else { format!("<graphics>{positions}</graphics>") }
}
