//! A net, or an excerpt of one, laid out once and then drawn at any marking.

use super::Picture;
use super::arrow::{Arrow, Head};
use super::label::Label;
use crate::format::xml::escaped;
use crate::layout::Rectangle;
use crate::net::{Arc, ArcKind, Marking, Net, PlaceId, SignalKind, TransitionId};
use crate::report::{place_shown, transition_shown};
use crate::words::word_for;

/// A place with more tokens says only that.
const MOST_TOKENS: u64 = 999;
const TOKEN_RADIUS: f64 = 4.5;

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
    pub places: Vec<DrawnPlace>,
    pub transitions: Vec<DrawnTransition>,
    pub arcs: Vec<DrawnArc>,
    pub has_own_coordinates: bool,
}

/// Its id, like all on a sheet, is that in the whole net.
pub(super) struct DrawnPlace {
    pub id: PlaceId,
    pub bounds: Rectangle,
    /// With where it goes.
    pub label: Option<(Label, Rectangle)>,
}

pub(super) struct DrawnTransition {
    pub id: TransitionId,
    pub bounds: Rectangle,
    pub label: Label,
}

pub(super) struct DrawnArc {
    pub transition: TransitionId,
    pub arc: Arc,
    pub arrow: Arrow,
}

impl Sheet {
    pub fn picture(&self, net: &Net, marking: &Marking, highlights: Highlights) -> Picture {
        let mut lacking = Vec::new();
        let mut body = String::new();
        for drawn @ DrawnArc { transition, arc, .. } in &self.arcs {
            let lacks = !arc.allows(marking.tokens(arc.place)) && highlights.nearly_enabled.contains(transition);
            lacking.extend(lacks.then_some(arc.place));
            body += &drawn.svg(&classes(&[(lacks, "lacks")]));
        }
        for drawn @ DrawnTransition { id, .. } in &self.transitions {
            let kind = net.transition(*id).edge.map(|edge| word_for(&SignalKind::NAMES, net.signal(edge.signal).kind));
            let classes = classes(&[
                (kind.is_some(), kind.unwrap_or_default()),
                (highlights.nearly_enabled.contains(id), "waiting"),
                (highlights.looping.contains(id), "loop"),
                (highlights.dead.contains(id), "dead"),
            ]);
            body += &drawn.svg(net, &classes);
        }
        for drawn @ DrawnPlace { id, .. } in &self.places {
            let tokens = marking.tokens(*id);
            let classes = classes(&[
                (tokens == 1, "one"),
                (highlights.at_issue.contains(id), "issue"),
                (lacking.contains(id), "lacks"),
            ]);
            body += &drawn.svg(net, tokens, &classes);
        }
        Picture::within(self.bounds(), "net end", &body)
    }

    pub fn bounds(&self) -> Rectangle {
        let mut parts: Vec<_> = self.transitions.iter().map(|transition| transition.bounds).collect();
        for DrawnPlace { bounds, label, .. } in &self.places {
            parts.push(*bounds);
            parts.extend(label.as_ref().map(|&(_, room)| room));
        }
        parts.extend(self.arcs.iter().flat_map(|drawn| &drawn.arrow.0).copied().map(Rectangle::at));
        Rectangle::around(parts)
    }
}

/// Those that apply, each after a blank.
fn classes(all: &[(bool, &str)]) -> String {
    all.iter().filter(|(applies, _)| *applies).map(|(_, name)| format!(" {name}")).collect()
}

impl DrawnArc {
    fn svg(&self, classes: &str) -> String {
        let head = match self.arc.kind {
            ArcKind::Consume | ArcKind::Produce => Head::Arrow,
            ArcKind::Inhibit => Head::Circle,
            ArcKind::Read => Head::None,
        };
        let weight = (self.arc.weight > 1).then(|| Label::name(&self.arc.weight.to_string()).svg(self.arrow.middle()));
        format!("<g class=\"arc{classes}\">{}{}</g>\n", self.arrow.svg(head), weight.unwrap_or_default())
    }
}

impl DrawnTransition {
    fn svg(&self, net: &Net, classes: &str) -> String {
        format!(
            "<g class=\"transition{classes}\" data-transition=\"{}\"><title>{}</title>{}{}</g>\n",
            self.id.index(),
            escaped(&transition_shown(net, self.id)),
            frame(self.bounds),
            self.label.svg(self.bounds.centre)
        )
    }
}

impl DrawnPlace {
    fn svg(&self, net: &Net, tokens: u64, classes: &str) -> String {
        let count = match tokens {
            0 | 1 => String::new(),
            2..=MOST_TOKENS => tokens.to_string(),
            _ => format!("{MOST_TOKENS}+"),
        };
        let (x, y) = self.bounds.centre;
        let circle = |class, radius: f64| format!(r#"<circle class="{class}" cx="{x:.1}" cy="{y:.1}" r="{radius}"/>"#);
        let label = self.label.as_ref().map(|(label, room)| label.svg(room.centre)).unwrap_or_default();
        format!(
            "<g class=\"place{classes}\" data-place=\"{}\"><title>{}</title>{}{}\
             <text class=\"count\" x=\"{x:.1}\" y=\"{:.1}\">{count}</text><g class=\"label\">{label}</g></g>\n",
            self.id.index(),
            escaped(&place_shown(net, self.id)),
            circle("rim", self.bounds.size.0 / 2.0),
            circle("token", TOKEN_RADIUS),
            y + 4.0,
        )
    }
}

pub(super) fn frame(bounds: Rectangle) -> String {
    let ((x, y), (width, height)) = (bounds.top_left(), bounds.size);
    format!(r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" rx="2"/>"#)
}
