//! A net at its initial marking: whole, or else by segment, or else around its tokens.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::arrange::box_size;
use super::arrow::{Arrow, Head, Outline};
use super::excerpt::Excerpt;
use super::label::Label;
use super::sheet::{Highlights, Sheet, frame};
use super::{Figure, Picture};
use crate::format::xml::escaped;
use crate::id::IdVec;
use crate::layout::{Edge, Rectangle, flow};
use crate::net::{Game, Net};
use crate::report::net_line;
use crate::words::{counted, grouped};

/// The most nodes in a picture that has a file to itself.
const MOST_NODES: usize = 700;
const MOST_SEGMENTS: usize = 300;
const SAMPLE_STEPS: usize = 100_000;
const NODES_IN_EXCERPT: usize = 100;

/// The file, and what it leaves out.
pub(crate) fn net_svg(net: &Net) -> (String, Option<String>) {
    let sheet = Sheet::whole(net, MOST_NODES);
    let Figure { picture, caption } = overview(net, sheet.as_ref(), Highlights::default());
    let figure = Figure { picture, caption: format!("{}. {caption}", net_line(net)) };
    (figure.captioned().svg(net.name()), sheet.is_none().then_some(caption))
}

/// `whole` is the sheet of the whole net, if it is small enough to have one.
pub(super) fn overview(net: &Net, whole: Option<&Sheet>, highlights: Highlights) -> Figure {
    let start = net.initial_marking();
    if let Some(sheet) = whole {
        return Figure {
            picture: sheet.picture(net, &start, highlights),
            caption: about_coordinates(net, sheet).into(),
        };
    }
    if (2..=MOST_SEGMENTS).contains(&net.segments().len()) {
        return by_segment(net);
    }
    let excerpt = Excerpt::around_start(net, NODES_IN_EXCERPT);
    Figure {
        picture: Sheet::of_excerpt(net, &excerpt, &start).picture(net, &start, highlights),
        caption: format!("The net is too large to draw whole. Around its first tokens are {}", excerpt.left_out(net)),
    }
}

pub(super) fn about_coordinates(net: &Net, whole: &Sheet) -> &'static str {
    let are_unused = !whole.has_own_coordinates && !net.coordinates().is_empty();
    if are_unused { "The file's coordinates are not used, as they make no legible drawing." } else { "" }
}

fn by_segment(net: &Net) -> Figure {
    let mut sizes = IdVec::filled((0usize, 0usize), net.segments().len());
    for segment in net.places().filter_map(|(_, place)| place.segment) {
        sizes[segment].0 += 1;
    }
    for segment in net.transitions().filter_map(|(_, transition)| transition.segment) {
        sizes[segment].1 += 1;
    }
    let producers = net.adjacent(|effect| effect.change() > 0);
    let users = net.adjacent(|effect| effect.pre > 0);
    let mut links = BTreeSet::new();
    for place in net.place_ids() {
        let [from, to] = [&producers[place], &users[place]]
            .map(|list| list.iter().filter_map(|&id| net.transition(id).segment).collect::<BTreeSet<_>>());
        links.extend(from.iter().flat_map(|from| to.iter().map(move |to| (from.index(), to.index()))));
    }
    links.retain(|(from, to)| from != to);
    let turns = first_turns(net);
    let is_first =
        |&&(from, to): &&(usize, usize)| (turns[from], from) < (turns[to], to) || !links.contains(&(to, from));

    let edge =
        |&(from, to): &(usize, usize)| Edge { from, to, is_parallel: false, closes_cycle: turns[from] > turns[to] };
    let edges: Vec<_> = links.iter().filter(is_first).map(edge).collect();

    let label = |(segment, name): (_, &String)| {
        let mut label = Label::name(name);
        label.lines.push(format!("{} P, {} T", grouped(sizes[segment].0), grouped(sizes[segment].1)));
        label
    };
    let labels: Vec<_> = net.segments().iter().map(label).collect();
    let (centres, bends) = flow(labels.iter().map(box_size).collect(), &edges, &[]);
    let boxes: Vec<_> =
        centres.into_iter().zip(&labels).map(|(centre, label)| Rectangle { centre, size: box_size(label) }).collect();
    let mut body = String::new();
    for (&Edge { from, to, .. }, bends) in edges.iter().zip(&bends) {
        let [first, second] = [from, to].map(|at| Outline { bounds: boxes[at], is_round: false });
        let mut arrow = Arrow::between(first, bends, second);
        _ = write!(body, r#"<g class="arc">{}"#, arrow.svg(Head::Arrow));
        arrow.0.reverse();
        _ = writeln!(body, "{}</g>", if links.contains(&(to, from)) { arrow.svg(Head::Arrow) } else { String::new() });
    }
    for ((name, label), &bounds) in net.segments().values().zip(&labels).zip(&boxes) {
        _ = writeln!(
            body,
            r#"<g class="transition"><title>{}</title>{}{}</g>"#,
            escaped(name),
            frame(bounds),
            label.svg(bounds.centre)
        );
    }
    let bounds = Rectangle::around(boxes.into_iter().chain(bends.into_iter().flatten().map(Rectangle::at)));
    let caption = format!(
        "The net is too large to draw whole, so each of its {} is a box with the number of its places (P) and transitions (T), \
         which are left out. An arrow says that one segment fills a place that the other needs.",
        counted(labels.len(), "segment")
    );
    Figure { picture: Picture::within(bounds, "net", &body), caption }
}

/// For each segment, when it first fires in one run. Drawn in that order, most arrows lead down.
fn first_turns(net: &Net) -> Vec<usize> {
    let mut turns = vec![SAMPLE_STEPS; net.segments().len()];
    let mut game = Game::new(net);
    let mut rng = fastrand::Rng::with_seed(0);
    for (step, fired) in std::iter::from_fn(|| game.fire_any(&mut rng)).take(SAMPLE_STEPS).enumerate() {
        if let Some(segment) = net.transition(fired).segment {
            turns[segment.index()] = turns[segment.index()].min(step);
        }
    }
    turns
}
