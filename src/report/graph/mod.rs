//! The reachability graph: its summary, and its files.

mod file;

use std::io;
use std::sync::Arc;

use serde::Serialize;
use serde_with::skip_serializing_none;

use super::{Heading, MOST_NAMES, Report, opening_lines, transition_shown};
use crate::attractors::Components;
use crate::check::Verdict;
use crate::check::{Exploration, StateId};
use crate::net::{Net, PlaceId, TransitionId};
use crate::report::json;
use crate::setting::{DEADLOCK_FREE, DRAW_PREFIX, GRAPH_FILE};
use crate::words::{counted, grouped, listed};

/// A graph with no more markings is printed whole.
const MOST_MARKINGS_IN_TEXT: usize = 30;
const MOST_DEAD_MARKINGS: usize = 5;

/// The reachability graph of a net, or as much of it as the limits allowed. Markings are numbered from 0 by their distance
/// from the initial one.
pub struct Graph {
    pub(crate) net: Arc<Net>,
    /// Which runs the net has, if that needs saying.
    pub(crate) scope: Option<String>,
    pub(crate) exploration: Exploration,
}

#[skip_serializing_none]
#[derive(Serialize)]
struct Summary<'a> {
    net: Heading<'a>,
    markings: usize,
    firings: usize,
    dead_markings: usize,
    complete: bool,
    reason: Option<String>,
    scope: Option<&'a str>,
}

fn marking_name(state: StateId) -> String {
    format!("m{}", state.index())
}

impl Graph {
    /// The net that the ids belong to.
    pub fn net(&self) -> &Net {
        &self.net
    }

    /// Each marking, as its marked places with their tokens.
    pub fn markings(&self) -> impl ExactSizeIterator<Item = Vec<(PlaceId, u64)>> {
        self.exploration.markings().map(|state| self.tokens(state).collect())
    }

    /// Each firing, as the number of the marking before it, its transition and the number of the marking after it.
    pub fn firings(&self) -> impl Iterator<Item = (usize, TransitionId, usize)> {
        self.exploration.firings().map(|(from, fired, to)| (from.index(), fired, to.index()))
    }

    fn dead_markings(&self) -> impl Iterator<Item = StateId> {
        self.exploration.markings().filter(|&state| self.exploration.is_dead(state))
    }

    /// The tokens of `state` on the net's own places.
    fn tokens(&self, state: StateId) -> impl Iterator<Item = (PlaceId, u64)> {
        self.exploration.tokens(state).into_iter().filter(|&(place, _)| self.net.added(place).is_none())
    }

    /// A marking by its display names, such as `a, 2×b`.
    fn marking_text(&self, state: StateId) -> String {
        let entry = |(place, tokens)| match (self.net.place(place).display_name(), tokens) {
            (name, 1) => name.to_owned(),
            (name, tokens) => format!("{tokens}×{name}"),
        };
        Some(listed(self.tokens(state).map(entry), MOST_NAMES))
            .filter(|text| !text.is_empty())
            .unwrap_or("no tokens".into())
    }

    /// Why the graph is not whole, and what to do about it.
    fn reason(&self) -> Option<String> {
        let cause = self.exploration.ending?;
        Some(format!(
            "{cause}. The prefix is the better view of a large graph, as it keeps concurrent firings apart: \
             {DRAW_PREFIX} draws it, and queries such as {DEADLOCK_FREE} need no graph"
        ))
    }

    fn summary(&self) -> Summary<'_> {
        Summary {
            net: self.net().into(),
            markings: self.exploration.markings().len(),
            firings: self.exploration.firings().count(),
            dead_markings: self.dead_markings().count(),
            complete: self.exploration.ending.is_none(),
            reason: self.reason(),
            scope: self.scope.as_deref(),
        }
    }

    fn size_line(&self) -> String {
        let Summary { markings, firings, dead_markings, complete, .. } = self.summary();
        let sizes = [counted(markings, "marking"), counted(firings, "firing"), counted(dead_markings, "dead marking")];
        format!("reachability graph: {}, {}", sizes.join(", "), if complete { "complete" } else { "incomplete" })
    }

    fn whole_text(&self) -> String {
        let mut text = String::from("\n");
        for state in self.exploration.markings() {
            let kind = [(self.exploration.is_dead(state), " (dead)"), (self.exploration.is_open(state), " (open)")];
            let kind = kind.iter().find(|(applies, _)| *applies).map_or("", |&(_, word)| word);
            text += &format!("{}{kind}: {}\n", marking_name(state), self.marking_text(state));
            for &(fired, to) in self.exploration.firings_from(state) {
                text += &format!("  {} -> {}\n", transition_shown(&self.net, fired), marking_name(to));
            }
        }
        let attractors = Components::of(&self.exploration).attractors;
        let set =
            |members: &Vec<StateId>| format!("{{{}}}", listed(members.iter().copied().map(marking_name), usize::MAX));
        text.extend(
            (attractors.len() > 0)
                .then(|| format!("\nattractors: {}\n", listed(attractors.values().map(set), usize::MAX))),
        );
        text
    }

    fn dead_markings_text(&self) -> String {
        let mut text = String::new();
        for state in self.dead_markings().take(MOST_DEAD_MARKINGS) {
            let run = self.exploration.run_to(state);
            let run = listed(run.iter().map(|&fired| transition_shown(&self.net, fired)), 2 * MOST_NAMES);
            text += &format!("\ndead marking {}: {}\n  run: {run}\n", marking_name(state), self.marking_text(state));
        }
        let more = self.dead_markings().skip(MOST_DEAD_MARKINGS).count();
        text.extend((more > 0).then(|| format!("\nand {} more; {GRAPH_FILE} has them all\n", grouped(more))));
        text
    }
}

impl Report for Graph {
    fn verdict(&self) -> Verdict {
        Verdict::of_work(self.exploration.ending.is_none())
    }

    fn text(&self) -> String {
        let mut text = opening_lines(self.net(), self.scope.as_deref());
        text += &(self.size_line() + "\n");
        text.extend(self.reason().map(|reason| format!("  {reason}\n")));
        let is_small = self.exploration.markings().len() <= MOST_MARKINGS_IN_TEXT;
        text + &if is_small { self.whole_text() } else { self.dead_markings_text() }
    }

    fn write_json(&self, out: &mut dyn io::Write) -> io::Result<()> {
        json::write(out, self.summary())
    }
}
