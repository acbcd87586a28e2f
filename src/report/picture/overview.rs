//! A net at its initial marking: whole, or else by segment, or else around its tokens.

use super::Figure;
use super::excerpt::Excerpt;
use super::scene::Highlights;
use super::segments::by_segment;
use super::sheet::Sheet;
use crate::net::Net;
use crate::report::net_line;

/// The most nodes in a picture that has a file to itself.
const MOST_NODES: usize = 700;
const MOST_SEGMENTS: usize = 300;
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
    let are_unused = !whole.has_own_coordinates && !whole.view(net).shown().coordinates().is_empty();
    if are_unused { "The file's coordinates are not used, as they make no legible drawing." } else { "" }
}
