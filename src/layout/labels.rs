//! Where a name goes beside its node: on the first side where it hides the least.

use super::rectangle::Rectangle;
use crate::net::Point;

const GAP: f64 = 3.0;
/// The sides of a node on which its label may stand, in the order of preference.
const SIDES: [Point; 8] =
    [(1.0, 0.0), (0.0, 1.0), (0.0, -1.0), (-1.0, 0.0), (1.0, -1.0), (1.0, 1.0), (-1.0, -1.0), (-1.0, 1.0)];

/// Each of `labels` is the position of its node among `nodes`, and its size. Gives where each goes, and how many
/// of them lie on a node or on another. They keep off `lines` where they can.
pub(crate) fn place_labels(
    nodes: &[Rectangle],
    labels: &[(usize, Point)],
    lines: &[(Point, Point)],
) -> (Vec<Rectangle>, usize) {
    let mut taken = nodes.to_vec();
    let mut clashes = 0;
    for &(owner, size) in labels {
        let node = nodes[owner];
        let beside = |(x, y): Point| {
            // At a corner it comes nearer, as the node is round.
            let inset = if x != 0.0 && y != 0.0 { 0.3 } else { 0.5 };
            let dx = x * (inset * node.size.0 + GAP + size.0 / 2.0);
            let dy = y * (inset * node.size.1 + GAP + size.1 / 2.0);
            Rectangle { centre: (node.centre.0 + dx, node.centre.1 + dy), size }
        };
        let area = Rectangle::around(SIDES.map(beside)).padded(GAP);
        let near: Vec<_> = (0..taken.len()).filter(|&at| at != owner && taken[at].overlaps(area)).collect();
        let near_lines: Vec<_> = lines.iter().filter(|&&(from, to)| area.is_crossed(from, to)).collect();
        let harm = |label: &Rectangle| {
            let hidden = near.iter().filter(|&&at| taken[at].overlaps(label.padded(GAP))).count();
            (hidden, near_lines.iter().filter(|&&&(from, to)| label.is_crossed(from, to)).count())
        };
        let best = SIDES.map(beside).into_iter().min_by_key(harm).expect("there are sides");
        clashes += usize::from(harm(&best).0 > 0);
        taken.push(best);
    }
    (taken.split_off(nodes.len()), clashes)
}
