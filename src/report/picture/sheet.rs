//! A net, or an excerpt of one, laid out once and then drawn at any marking.

use super::Picture;
use super::arrow::{Arrow, Head};
use super::label::Label;
use super::scene::{Highlights, View};
use crate::format::xml::escaped;
use crate::hash::Set;
use crate::layout::Rectangle;
use crate::net::{Arc, ArcKind, Marking, Net, PlaceId, SignalKind, TransitionId};
use crate::report::{place_shown, transition_shown};
use crate::words::word_for;

/// A place with more tokens says only that.
const MOST_TOKENS: u64 = 999;
const TOKEN_RADIUS: f64 = 4.5;

pub(super) struct Sheet {
    pub places: Vec<DrawnPlace>,
    pub transitions: Vec<DrawnTransition>,
    pub arcs: Vec<DrawnArc>,
    pub has_own_coordinates: bool,
    /// Whether it has the nodes that a net with colours or capacities is expanded from.
    pub is_as_drawn: bool,
}

/// A place on a sheet. Its id, like all on a sheet, is that in the whole net, or in the one that the net is expanded from.
pub(super) struct DrawnPlace {
    pub id: PlaceId,
    pub bounds: Rectangle,
    /// The label, with where it goes. For a place with colours, its last line is kept free for those.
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
    pub fn view<'a>(&self, net: &'a Net) -> View<'a> {
        View { net, expansion: net.expansion().filter(|_| self.is_as_drawn).map(AsRef::as_ref) }
    }

    pub fn picture(&self, net: &Net, marking: &Marking, highlights: Highlights) -> Picture {
        let view = self.view(net);
        let shown = view.shown();
        let on_sheet = |transitions: &[TransitionId]| Set::from_iter(transitions.iter().map(|&id| view.transition(id)));
        let [waiting, looping, dead] = [highlights.nearly_enabled, highlights.looping, highlights.dead].map(on_sheet);
        let [fired, decisive] = [highlights.fired, highlights.decisive].map(on_sheet);
        let at_issue: Set<_> = highlights.at_issue.iter().filter_map(|&place| view.place(place)).collect();
        // Of the bindings of one transition, the first is the nearest to firing.
        let mut seen = Set::default();
        let nearest = highlights.nearly_enabled.iter().filter(|&&id| seen.insert(view.transition(id)));
        let blocking: Set<_> = nearest.flat_map(|&id| view.blocking_arcs(marking, id)).collect();

        let mut lacking = Vec::new();
        let mut body = String::new();
        for drawn @ DrawnArc { transition, arc, .. } in &self.arcs {
            let key = (*transition, arc.kind, arc.place);
            let lacks = blocking.contains(&key);
            lacking.extend(lacks.then_some(arc.place));
            let inscription = view.expansion.and_then(|expansion| expansion.inscriptions.get(&key));
            body += &drawn.svg(&classes(&[(lacks, "lacks")]), inscription.map(String::as_str));
        }
        for drawn @ DrawnTransition { id, .. } in &self.transitions {
            let edge = shown.transition(*id).edge;
            let kind = edge.map(|edge| word_for(&SignalKind::NAMES, shown.signal(edge.signal).kind));
            let classes = classes(&[
                (kind.is_some(), kind.unwrap_or_default()),
                (fired.contains(id), "fired"),
                (decisive.contains(id), "decisive"),
                (waiting.contains(id), "waiting"),
                (looping.contains(id), "loop"),
                (dead.contains(id), "dead"),
            ]);
            body += &drawn.svg(shown, &classes);
        }
        for drawn @ DrawnPlace { id, .. } in &self.places {
            let (tokens, colours) = (view.tokens(marking, *id), view.colours(marking, *id));
            let classes = classes(&[
                (tokens == 1, "one"),
                (colours.is_some(), "coloured"),
                (at_issue.contains(id), "issue"),
                (lacking.contains(id), "lacks"),
            ]);
            body += &drawn.svg(shown, tokens, colours, &classes);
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

/// The CSS classes that apply, each after a blank.
fn classes(all: &[(bool, &str)]) -> String {
    all.iter().filter(|(applies, _)| *applies).map(|(_, name)| format!(" {name}")).collect()
}

impl DrawnArc {
    /// An `inscription` is shown on hover.
    fn svg(&self, classes: &str, inscription: Option<&str>) -> String {
        let head = match self.arc.kind {
            ArcKind::Consume | ArcKind::Produce => Head::Arrow,
            ArcKind::Inhibit => Head::Circle,
            ArcKind::Read => Head::None,
        };
        let weight = (self.arc.weight > 1).then(|| Label::name(&self.arc.weight.to_string()).svg(self.arrow.middle()));
        let title = inscription.map(|text| format!("<title>{}</title>", escaped(text))).unwrap_or_default();
        format!("<g class=\"arc{classes}\">{title}{}{}</g>\n", self.arrow.svg(head), weight.unwrap_or_default())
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
    fn svg(&self, net: &Net, tokens: u64, colours: Option<String>, classes: &str) -> String {
        let count = match tokens {
            0 | 1 => String::new(),
            2..=MOST_TOKENS => tokens.to_string(),
            _ => format!("{MOST_TOKENS}+"),
        };
        let (x, y) = self.bounds.centre;
        let circle = |class, radius: f64| format!(r#"<circle class="{class}" cx="{x:.1}" cy="{y:.1}" r="{radius}"/>"#);
        let mut label = self.label.clone();
        if let Some((line, colours)) = label.as_mut().and_then(|(label, _)| label.lines.last_mut()).zip(colours) {
            *line = colours;
        }
        let label = label.map(|(label, room)| label.svg(room.centre)).unwrap_or_default();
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
