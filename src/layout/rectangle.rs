//! Upright rectangles.

use crate::net::Point;

#[derive(Clone, Copy)]
pub(crate) struct Rectangle {
    pub centre: Point,
    pub size: Point,
}

impl Rectangle {
    /// The least one that holds all of `parts`.
    pub fn around(parts: impl IntoIterator<Item = Self>) -> Self {
        let corners = parts.into_iter().map(|part| (part.corner(-1.0), part.corner(1.0)));
        let both = |(a, b): (Point, Point), (c, d): (Point, Point)| {
            ((a.0.min(c.0), a.1.min(c.1)), (b.0.max(d.0), b.1.max(d.1)))
        };
        let ((left, top), (right, bottom)) = corners.reduce(both).unwrap_or_default();
        Self { centre: (left.midpoint(right), top.midpoint(bottom)), size: (right - left, bottom - top) }
    }

    pub fn at(centre: Point) -> Self {
        Self { centre, size: (0.0, 0.0) }
    }

    pub fn top_left(self) -> Point {
        self.corner(-1.0)
    }

    pub(super) fn corners(self) -> [Point; 4] {
        let ((left, top), (right, bottom)) = (self.corner(-1.0), self.corner(1.0));
        [(left, top), (right, top), (right, bottom), (left, bottom)]
    }

    fn corner(self, sign: f64) -> Point {
        (self.centre.0 + sign * self.size.0 / 2.0, self.centre.1 + sign * self.size.1 / 2.0)
    }

    pub fn padded(self, margin: f64) -> Self {
        Self { size: (self.size.0 + 2.0 * margin, self.size.1 + 2.0 * margin), ..self }
    }

    pub fn overlaps(self, other: Self) -> bool {
        2.0 * (self.centre.0 - other.centre.0).abs() < self.size.0 + other.size.0
            && 2.0 * (self.centre.1 - other.centre.1).abs() < self.size.1 + other.size.1
    }

    /// Whether the straight line between two points passes through it.
    pub fn is_crossed(self, from: Point, to: Point) -> bool {
        let (dx, dy) = (to.0 - from.0, to.1 - from.1);
        let reach = (dy.abs() * self.size.0 + dx.abs() * self.size.1) / 2.0;
        let off_the_line = (dx * (self.centre.1 - from.1) - dy * (self.centre.0 - from.0)).abs();
        off_the_line < reach && self.overlaps(Self::around([Self::at(from), Self::at(to)]))
    }
}
