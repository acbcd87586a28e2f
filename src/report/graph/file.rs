//! The reachability graph as SVG, DOT, Aldebaran or JSON.

use std::io::{self, Write};

use serde::Serialize;

use super::{Graph, marking_name};
use crate::attractors::{AttractorId, Components};
use crate::check::StateId;
use crate::format::dot_quoted;
use crate::id::IdVec;
use crate::report::json::{self, List, Numbers};
use crate::report::picture::{Figure, State, StateKind, states_picture};
use crate::report::{FileType, FileTypes, Heading, net_line};
use crate::words::{counted, grouped, listed};

/// A picture has the markings nearest to the initial one, up to so many and to so many firings among them.
const MOST_MARKINGS_IN_SVG: usize = 150;
const MOST_FIRINGS_IN_SVG: usize = 400;

#[derive(Serialize)]
struct GraphJson<'a> {
    net: Heading<'a>,
    complete: bool,
    markings: List<'a, MarkingJson>,
    firings: List<'a, FiringJson<'a>>,
}

#[derive(Serialize)]
struct MarkingJson {
    id: usize,
    tokens: Numbers,
    dead: bool,
    open: bool,
    /// The number of the attractor that it is in, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    attractor: Option<usize>,
}

#[derive(Serialize)]
struct FiringJson<'a> {
    from: usize,
    transition: &'a str,
    to: usize,
}

impl Graph {
    /// The types that [`Self::write`] takes.
    pub const FILES: FileTypes =
        FileTypes { what: "a graph is saved", types: &[FileType::Svg, FileType::Dot, FileType::Aut, FileType::Json] };

    /// Draws the graph, or writes all its markings and firings.
    pub fn write(&self, file_type: FileType, out: &mut dyn Write) -> io::Result<()> {
        match file_type {
            FileType::Svg => out.write_all(self.svg().as_bytes()),
            FileType::Dot => self.dot(out),
            FileType::Aut => self.aldebaran(out),
            FileType::Json => {
                json::write_compactly(out, self.whole_json(&Components::of(&self.exploration).attractor_of))
            }
            _ => Err(Self::FILES.refusal()),
        }
    }

    /// What a file of this format leaves out or cannot say.
    pub fn note(&self, format: FileType) -> Option<String> {
        match format {
            FileType::Svg => self.left_out(),
            FileType::Aut if self.exploration.ending.is_some() => {
                Some("the graph is incomplete, and in .aut an open marking looks like a dead one".into())
            }
            _ => None,
        }
    }

    /// How many markings are drawn.
    fn drawn(&self) -> usize {
        let fits = |&count: &usize| {
            let firings = self.exploration.markings().take(count).flat_map(|from| self.exploration.firings_from(from));
            firings.filter(|(_, to)| to.index() < count).count() <= MOST_FIRINGS_IN_SVG
        };
        (1..=self.exploration.markings().len().min(MOST_MARKINGS_IN_SVG)).take_while(fits).last().unwrap_or(1)
    }

    fn left_out(&self) -> Option<String> {
        let (drawn, all) = (self.drawn(), self.exploration.markings().len());
        (drawn < all).then(|| {
            format!(
                "the picture has the {} nearest to the start, of {}; the prefix is the better view of a large graph, and \
                 .dot, .aut and .json have it all",
                counted(drawn, "marking"),
                grouped(all)
            )
        })
    }

    fn svg(&self) -> String {
        let drawn = self.drawn();
        let attractor_of = Components::of(&self.exploration).attractor_of;
        let state = |id: StateId| {
            let all = self.exploration.firings_from(id);
            let mut firings: Vec<_> = all.iter().filter(|(_, to)| to.index() < drawn).collect();
            let kind = match () {
                _ if self.exploration.is_dead(id) => StateKind::Dead,
                _ if self.exploration.is_open(id) || firings.len() < all.len() => StateKind::Open,
                _ => StateKind::Explored,
            };
            firings.sort_by_key(|(_, to)| *to);
            let names = |parallel: &[&(_, StateId)]| {
                let names = parallel.iter().map(|&&(fired, _)| self.net.transition(fired).display_name());
                (parallel[0].1.index(), listed(names, 4))
            };
            let successors = firings.chunk_by(|a, b| a.1 == b.1).map(names).collect();
            let attractor = attractor_of[id].filter(|_| !self.exploration.is_dead(id)).map(|it| it.index() + 1);
            State { name: marking_name(id), tokens: self.marking_text(id), kind, attractor, successors }
        };
        let picture = states_picture(&Vec::from_iter(self.exploration.markings().take(drawn).map(state)));
        let left_out = self.left_out().map(|note| format!("; {note}")).unwrap_or_default();
        let caption = format!(
            "{}. Its {}{left_out}. Amber: the initial marking. Red: dead. Green: in an attractor that is no dead marking. Dashed: has firings that are not drawn.",
            net_line(self.net()),
            self.size_line()
        );
        Figure { picture, caption }.captioned().svg(&format!("The reachability graph of {}", self.net.name()))
    }

    fn dot(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "digraph {} {{\n  node [shape=box];", dot_quoted(self.net.name()))?;
        let attractor_of = Components::of(&self.exploration).attractor_of;
        for state in self.exploration.markings() {
            let attractor = attractor_of[state].filter(|_| !self.exploration.is_dead(state));
            let in_attractor =
                attractor.map(|id| format!(", color=\"#146c2e\", xlabel=\"attractor {}\"", id.index() + 1));
            let looks = [
                (attractor.is_some(), in_attractor.as_deref().unwrap_or_default()),
                (state.index() == 0, ", peripheries=2"),
                (
                    self.exploration.is_dead(state),
                    ", style=filled, color=\"#c62828\", fillcolor=\"#fde3e1\", xlabel=dead",
                ),
                (self.exploration.is_open(state), ", style=dashed"),
            ];
            let looks: String = looks.iter().filter(|(applies, _)| *applies).map(|&(_, look)| look).collect();
            writeln!(out, "  {} [label={}{looks}];", marking_name(state), dot_quoted(&self.marking_text(state)))?;
        }
        for (from, fired, to) in self.exploration.firings() {
            let label = dot_quoted(self.net.transition(fired).display_name());
            writeln!(out, "  {} -> {} [label={label}];", marking_name(from), marking_name(to))?;
        }
        writeln!(out, "}}")
    }

    /// The format has no way to write a double quote or a line break in a label.
    fn aldebaran(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "des (0, {}, {})", self.exploration.firings().count(), self.exploration.markings().len())?;
        for (from, fired, to) in self.exploration.firings() {
            let label = self.net.transition(fired).name.replace('"', "'").replace(char::is_control, " ");
            writeln!(out, "({}, \"{label}\", {})", from.index(), to.index())?;
        }
        Ok(())
    }

    fn whole_json<'a>(&'a self, attractor_of: &'a IdVec<StateId, Option<AttractorId>>) -> GraphJson<'a> {
        let (net, exploration) = (self.net(), &self.exploration);
        let marking = move |state: StateId| MarkingJson {
            id: state.index(),
            tokens: Numbers(
                self.tokens(state).map(|(place, tokens)| (net.place(place).name.clone(), tokens)).collect(),
            ),
            dead: exploration.is_dead(state),
            open: exploration.is_open(state),
            attractor: attractor_of[state].map(|id| id.index() + 1),
        };
        let firing = move |(from, fired, to): (StateId, _, StateId)| FiringJson {
            from: from.index(),
            transition: &net.transition(fired).name,
            to: to.index(),
        };
        GraphJson {
            net: net.into(),
            complete: exploration.ending.is_none(),
            markings: List::of(move || exploration.markings().map(marking)),
            firings: List::of(move || exploration.firings().map(firing)),
        }
    }
}
