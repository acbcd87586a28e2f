//! A line from the edge of one shape to that of another, with rounded corners.

use std::fmt::Write;

use crate::layout::Rectangle;
use crate::net::Point;

const CORNER: f64 = 18.0;
const HEAD_LENGTH: f64 = 8.0;
const HEAD_WIDTH: f64 = 3.5;

/// A box, or the circle within it.
#[derive(Clone, Copy)]
pub(super) struct Outline {
    pub bounds: Rectangle,
    pub is_round: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Head {
    Arrow,
    Circle,
    None,
}

/// At least two points.
pub(super) struct Arrow(pub Vec<Point>);

/// The point that is `distance` from `from`, on the way to `to`.
fn toward(from: Point, to: Point, distance: f64) -> Point {
    let share = distance / length(from, to).max(0.01);
    (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1))
}

fn length(from: Point, to: Point) -> f64 {
    (to.0 - from.0).hypot(to.1 - from.1)
}

impl Outline {
    fn edge_toward(self, point: Point) -> Point {
        let Rectangle { centre, size } = self.bounds;
        let across = (size.0 / (point.0 - centre.0).abs()).min(size.1 / (point.1 - centre.1).abs());
        let diameter = if self.is_round || across.is_infinite() { size.0 } else { across * length(centre, point) };
        toward(centre, point, diameter / 2.0)
    }
}

impl Arrow {
    pub fn between(from: Outline, bends: &[Point], to: Outline) -> Self {
        let is_outside =
            |bend: &Point| [from, to].iter().all(|end| !end.bounds.padded(2.0).overlaps(Rectangle::at(*bend)));
        let mut points: Vec<_> = bends.iter().copied().filter(is_outside).collect();
        let start = from.edge_toward(*points.first().unwrap_or(&to.bounds.centre));
        let end = to.edge_toward(*points.last().unwrap_or(&from.bounds.centre));
        points.insert(0, start);
        points.push(end);
        Self(points)
    }

    pub fn stretches(&self) -> impl Iterator<Item = (Point, Point)> {
        self.0.windows(2).map(|pair| (pair[0], pair[1]))
    }

    pub fn crosses(&self, other: &Self) -> bool {
        let side =
            |(from, to): (Point, Point), (x, y): Point| (to.0 - from.0) * (y - from.1) - (to.1 - from.1) * (x - from.0);
        let straddles = |line, (from, to)| side(line, from) * side(line, to) < 0.0;
        self.stretches().any(|own| other.stretches().any(|theirs| straddles(own, theirs) && straddles(theirs, own)))
    }

    pub fn middle(&self) -> Point {
        let [before, after] = [(self.0.len() - 1) / 2, self.0.len() / 2].map(|at| self.0[at]);
        (before.0.midpoint(after.0), before.1.midpoint(after.1))
    }

    pub fn svg(&self, head: Head) -> String {
        let text = |(x, y): Point| format!("{x:.1} {y:.1}");
        let mut path = format!("M{}", text(self.0[0]));
        for three in self.0.windows(3) {
            let [before, after] =
                [three[0], three[2]].map(|other| toward(three[1], other, CORNER.min(length(three[1], other) / 2.0)));
            _ = write!(path, "L{}Q{} {}", text(before), text(three[1]), text(after));
        }
        let [previous, tip] = [2, 1].map(|from_end| self.0[self.0.len() - from_end]);
        let base = toward(tip, previous, HEAD_LENGTH);
        let line = |end| format!(r#"<path d="{path}L{}"/>"#, text(end));
        match head {
            Head::None => line(tip),
            Head::Circle => {
                let (x, y) = toward(tip, previous, HEAD_LENGTH / 2.0);
                format!(r#"{}<circle cx="{x:.1}" cy="{y:.1}" r="{}"/>"#, line(base), HEAD_LENGTH / 2.0)
            }
            Head::Arrow => {
                let aside = (base.0 + (tip.1 - base.1), base.1 - (tip.0 - base.0));
                let [left, right] = [HEAD_WIDTH, -HEAD_WIDTH].map(|distance| text(toward(base, aside, distance)));
                format!(r#"{}<path class="head" d="M{}L{left}L{right}z"/>"#, line(base), text(tip))
            }
        }
    }
}
