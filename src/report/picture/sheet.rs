//! A net, or an excerpt of one, laid out once and then drawn at any marking.

use std::fmt::Write;

use super::Picture;
use super::arrow::{Arrow, Head, Outline};
use super::label::Label;
use crate::format::xml::escaped;
use crate::layout::Rectangle;
use crate::net::{Arc, ArcKind, Marking, Net, PlaceId, SignalKind, TransitionId};
use crate::report::{place_shown, transition_shown};
use crate::words::word_for;

/// A place with more tokens says only that.
const MOST_TOKENS: u64 = 999;

/// What stands out in a picture.
#[derive(Clone, Copy, Default)]
pub(super) struct Highlights<'a> {
    pub at_issue: &'a [PlaceId],
    /// What each of these lacks is shown.
    pub nearly_enabled: &'a [TransitionId],
    pub looping: &'a [TransitionId],
    pub dead: &'a [TransitionId],
}

impl Highlights<'_> {
    pub fn key(self) -> String {
        let meanings = [
            (self.at_issue.is_empty(), "Amber: the places that matter where the run ends."),
            (self.nearly_enabled.is_empty(), "Red: nearly enabled there, and what is lacking."),
            (self.looping.is_empty(), "Purple: the loop."),
            (self.dead.is_empty(), "Grey: what can never fire from there."),
        ];
        meanings.iter().filter(|(is_unused, _)| !is_unused).map(|&(_, meaning)| meaning).collect::<Vec<_>>().join(" ")
    }
}

pub(super) struct Sheet {
    /// Each node with its id in the whole net. A place has its label, and where that goes.
    pub places: Vec<(PlaceId, Outline, Option<(Label, Rectangle)>)>,
    pub transitions: Vec<(TransitionId, Outline, Label)>,
    pub arcs: Vec<(TransitionId, Arc, Arrow)>,
    pub has_own_coordinates: bool,
}

impl Sheet {
    pub fn picture(&self, net: &Net, marking: &Marking, highlights: Highlights) -> Picture {
        let is_lacking = |transition: TransitionId, arc: &Arc| {
            !arc.allows(marking.tokens(arc.place)) && highlights.nearly_enabled.contains(&transition)
        };
        let class = |applies: bool, name: &str| if applies { format!(" {name}") } else { String::new() };
        let mut lacking = Vec::new();
        let mut body = String::new();
        for (transition, arc, arrow) in &self.arcs {
            let head = match arc.kind {
                ArcKind::Consume | ArcKind::Produce => Head::Arrow,
                ArcKind::Inhibit => Head::Circle,
                ArcKind::Read => Head::None,
            };
            let weight =
                if arc.weight > 1 { Label::name(&arc.weight.to_string()).svg(arrow.middle()) } else { String::new() };
            let lacks = is_lacking(*transition, arc);
            lacking.extend(lacks.then_some(arc.place));
            _ = writeln!(body, r#"<g class="arc{}">{}{weight}</g>"#, class(lacks, "lacks"), arrow.svg(head));
        }
        for (id, Outline { bounds, .. }, label) in &self.transitions {
            let kind = net.transition(*id).edge.map(|edge| word_for(&SignalKind::NAMES, net.signal(edge.signal).kind));
            let classes = [
                class(kind.is_some(), kind.unwrap_or_default()),
                class(highlights.nearly_enabled.contains(id), "waiting"),
                class(highlights.looping.contains(id), "loop"),
                class(highlights.dead.contains(id), "dead"),
            ];
            _ = writeln!(
                body,
                r#"<g class="transition{}" data-transition="{}"><title>{}</title>{}{}</g>"#,
                classes.concat(),
                id.index(),
                escaped(&transition_shown(net, *id)),
                frame(*bounds),
                label.svg(bounds.centre)
            );
        }
        for (id, Outline { bounds, .. }, label) in &self.places {
            let tokens = marking.tokens(*id);
            let classes = [
                class(tokens == 1, "one"),
                class(highlights.at_issue.contains(id), "issue"),
                class(lacking.contains(id), "lacks"),
            ];
            let count = match tokens {
                0 | 1 => String::new(),
                2..=MOST_TOKENS => tokens.to_string(),
                _ => format!("{MOST_TOKENS}+"),
            };
            let ((x, y), radius) = (bounds.centre, bounds.size.0 / 2.0);
            _ = writeln!(
                body,
                r#"<g class="place{}" data-place="{}"><title>{}</title><circle class="rim" cx="{x:.1}" cy="{y:.1}" r="{radius}"/><circle class="token" cx="{x:.1}" cy="{y:.1}" r="4.5"/><text class="count" x="{x:.1}" y="{:.1}">{count}</text><g class="label">{}</g></g>"#,
                classes.concat(),
                id.index(),
                escaped(&place_shown(net, *id)),
                y + 4.0,
                label.as_ref().map(|(label, room)| label.svg(room.centre)).unwrap_or_default()
            );
        }
        Picture::within(self.bounds(), "net end", &body)
    }

    pub fn bounds(&self) -> Rectangle {
        let places =
            self.places.iter().flat_map(|(_, own, label)| label.iter().map(|&(_, room)| room).chain([own.bounds]));
        let transitions = self.transitions.iter().map(|(_, own, _)| own.bounds);
        let bends = self.arcs.iter().flat_map(|(.., arrow)| &arrow.0).copied().map(Rectangle::at);
        Rectangle::around(places.chain(transitions).chain(bends))
    }
}

pub(super) fn frame(bounds: Rectangle) -> String {
    let ((x, y), (width, height)) = (bounds.top_left(), bounds.size);
    format!(r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" rx="2"/>"#)
}
