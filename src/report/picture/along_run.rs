//! The excerpts in which a large net is drawn around a run, each for some firings in a row.

use std::ops::Range;

use super::excerpt::Excerpt;
use super::window::Window;
use crate::net::Net;
use crate::report::ending::Ending;

const NODES_IN_EXCERPT: usize = 24;
/// Where the run ends, so many of those go to the places at issue, and so many to what comes next or cannot.
const NODES_AT_ISSUE: usize = 10;
const NODES_BEYOND_END: usize = 18;

/// Each with the positions of its firings. The last that reaches up to the end of the run shows how it ends.
pub(super) fn excerpts(net: &Net, window: &Window, ending: &Ending) -> Vec<(Range<usize>, Excerpt)> {
    let (first_of_last, last) = at_end(net, window, ending);
    let mut excerpts = filled(net, window, window.shown.start..first_of_last);
    excerpts.push((first_of_last..window.end, last));
    excerpts.extend(filled(net, window, window.end..window.shown.end));
    excerpts
}

/// The excerpt for the end of the run, with the position of its first firing.
fn at_end(net: &Net, window: &Window, ending: &Ending) -> (usize, Excerpt) {
    let mut excerpt = Excerpt::default();
    if ending.nearly_enabled.is_empty() {
        let marked = ending.at_issue.iter().filter(|&&place| ending.marking.tokens(place) > 0);
        for &place in marked.chain(&ending.at_issue) {
            excerpt.add_place(place, NODES_AT_ISSUE);
        }
    }
    for &transition in ending.nearly_enabled.iter().chain(&window.firings[window.end..]).take(NODES_BEYOND_END) {
        excerpt.add(net, transition, NODES_BEYOND_END);
    }
    let mut first = window.end;
    while first > window.shown.start && excerpt.add(net, window.firings[first - 1], NODES_IN_EXCERPT) {
        first -= 1;
    }
    if excerpt.transitions.is_empty() {
        for &place in &ending.latest {
            excerpt.add_place(place, NODES_AT_ISSUE);
        }
    }
    (first, excerpt)
}

/// The firings at these positions, as many to an excerpt as fit. One always does.
fn filled(net: &Net, window: &Window, positions: Range<usize>) -> Vec<(Range<usize>, Excerpt)> {
    let mut excerpts = Vec::new();
    let mut next = positions.start;
    while next < positions.end {
        let first = next;
        let mut excerpt = Excerpt::default();
        while next < positions.end && excerpt.add(net, window.firings[next], NODES_IN_EXCERPT) {
            next += 1;
        }
        excerpts.push((first..next, excerpt));
    }
    excerpts
}
