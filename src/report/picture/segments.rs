//! A large net as a box for each segment, from top to bottom in the order in which they first fire.

use std::collections::BTreeSet;
use std::fmt::Write;

use petgraph::graph::{DiGraph, NodeIndex};

use super::arrange::box_size;
use super::arrow::{Arrow, Head, Outline};
use super::label::Label;
use super::sheet::frame;
use super::{Figure, Picture};
use crate::causal::{longest_paths, transitive_reduction};
use crate::format::xml::escaped;
use crate::id::IdVec;
use crate::layout::{Detours, Edge, Rectangle, flow};
use crate::net::{Game, Net, SegmentId};
use crate::words::{counted, grouped};

const SAMPLE_STEPS: usize = 100_000;
const ROOM_FOR_ARROWS: f64 = 4.0;
/// An arrow across more layers is drawn only if it leads down, and no path of other arrows says the same.
const LONGEST_SPARE_ARROW: usize = 3;

/// Two segments, of which the first fills a place that the second needs. Each is given by its position in the order of
/// first firings.
type Link = (usize, usize);

pub(super) fn by_segment(net: &Net) -> Figure {
    let segments = in_order_of_firing(net);
    let links = links(net, &segments);
    let edges = edges_to_draw(&links, segments.len());
    let labels = labels(net, &segments);
    let room = |label| Rectangle { centre: (0.0, 0.0), size: box_size(label) }.padded(ROOM_FOR_ARROWS).size;
    let (centres, bends) = flow(labels.iter().map(room).collect(), &edges, &[]);
    let boxes: Vec<_> =
        centres.into_iter().zip(&labels).map(|(centre, label)| Rectangle { centre, size: box_size(label) }).collect();
    let mut detours = Detours::around(&boxes);
    let mut parts = boxes.clone();
    let mut body = String::new();
    let mut left_out = links.len();
    for (&Edge { from, to, .. }, bends) in edges.iter().zip(&bends) {
        let [upper, lower] = [from, to].map(|at| Outline { bounds: boxes[at], is_round: false });
        let mut arrow = Arrow::between(upper, &detours.bends([from, to], bends), lower);
        parts.extend(arrow.0.iter().copied().map(Rectangle::at));
        for link in [(from, to), (to, from)] {
            if links.contains(&link) {
                _ = writeln!(body, r#"<g class="arc">{}</g>"#, arrow.svg(Head::Arrow));
                left_out -= 1;
            }
            arrow.0.reverse();
        }
    }
    for ((&segment, label), &bounds) in segments.iter().zip(&labels).zip(&boxes) {
        let (title, text) = (escaped(&net.segments()[segment]), label.svg(bounds.centre));
        _ = writeln!(body, r#"<g class="transition"><title>{title}</title>{}{text}</g>"#, frame(bounds));
    }
    let mut caption = format!(
        "The net is too large to draw whole, so each of its {} is a box with the number of its places (P) and transitions (T), \
         which are left out. An arrow says that one segment fills a place that the other needs.",
        counted(labels.len(), "segment")
    );
    if left_out > 0 {
        _ = write!(
            caption,
            " Not drawn: {} that would lead back up, or beside a path.",
            counted(left_out, "long arrow")
        );
    }
    Figure { picture: Picture::within(Rectangle::around(parts), "net", &body), caption }
}

/// The order in one seeded run. Those that do not fire in it come last.
fn in_order_of_firing(net: &Net) -> Vec<SegmentId> {
    let mut first_steps = IdVec::filled(SAMPLE_STEPS, net.segments().len());
    let mut game = Game::new(net);
    let mut rng = fastrand::Rng::with_seed(0);
    for (step, fired) in std::iter::from_fn(|| game.fire_any(&mut rng)).take(SAMPLE_STEPS).enumerate() {
        if let Some(segment) = net.transition(fired).segment {
            first_steps[segment] = step.min(first_steps[segment]);
        }
    }
    let mut segments: Vec<_> = net.segments().ids().collect();
    segments.sort_by_key(|&segment| first_steps[segment]);
    segments
}

fn links(net: &Net, segments: &[SegmentId]) -> BTreeSet<Link> {
    let mut positions = IdVec::filled(0, segments.len());
    for (position, &segment) in segments.iter().enumerate() {
        positions[segment] = position;
    }
    let producers = net.adjacent(|effect| effect.change() > 0);
    let users = net.adjacent(|effect| effect.pre > 0);
    let mut links = BTreeSet::new();
    for place in net.place_ids() {
        let [from, to] = [&producers[place], &users[place]].map(|list| {
            list.iter().filter_map(|&id| Some(positions[net.transition(id).segment?])).collect::<BTreeSet<_>>()
        });
        links.extend(from.iter().flat_map(|&from| to.iter().map(move |&to| (from, to))));
    }
    links.retain(|(from, to)| from != to);
    links
}

/// Each leads down, and stands for the links between its ends in either direction.
fn edges_to_draw(links: &BTreeSet<Link>, segments: usize) -> Vec<Edge> {
    let mut downward = DiGraph::new();
    for _ in 0..segments {
        downward.add_node(());
    }
    for &(from, to) in links.iter().filter(|(from, to)| from < to) {
        downward.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
    }
    let layers = longest_paths(&downward);
    let needed = transitive_reduction(downward);
    let is_drawn = |&(from, to): &Link| {
        needed.contains_edge(NodeIndex::new(from), NodeIndex::new(to))
            || layers[from].abs_diff(layers[to]) <= LONGEST_SPARE_ARROW
    };
    let pairs: BTreeSet<_> = links.iter().map(|&(from, to)| (from.min(to), from.max(to))).filter(is_drawn).collect();
    pairs.into_iter().map(|(from, to)| Edge { from, to, is_parallel: false, closes_cycle: false }).collect()
}

fn labels(net: &Net, segments: &[SegmentId]) -> Vec<Label> {
    let mut sizes = IdVec::filled((0usize, 0usize), segments.len());
    for segment in net.places().filter_map(|(_, place)| place.segment) {
        sizes[segment].0 += 1;
    }
    for segment in net.transitions().filter_map(|(_, transition)| transition.segment) {
        sizes[segment].1 += 1;
    }
    let label = |&segment: &SegmentId| {
        let mut label = Label::name(&net.segments()[segment]);
        label.lines.push(format!("{} P, {} T", grouped(sizes[segment].0), grouped(sizes[segment].1)));
        label
    };
    segments.iter().map(label).collect()
}
