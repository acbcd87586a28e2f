//! A net, or an excerpt of one, laid out once and then drawn at any marking.

use std::fmt::Write;

use super::Picture;
use super::arrow::{Arrow, Head, Outline};
use super::excerpt::Excerpt;
use super::label::Label;
use crate::format::xml::escaped;
use crate::id::IdVec;
use crate::layout::{NetLayout, Rectangle, place_labels};
use crate::net::{Arc, ArcKind, Marking, Net, PlaceId, Point, SignalKind, TransitionId};
use crate::report::{place_shown, transition_shown};
use crate::words::word_for;

const PLACE: f64 = 26.0;
/// The unnamed place on an arc of an STG.
const IMPLICIT_PLACE: f64 = 13.0;
/// Around the name in a transition's box, and around every node in a layout of our own.
const PADDING: f64 = 6.0;
/// The space that a file's drawing must leave between two nodes.
const CLEARANCE: f64 = 14.0;
/// That drawing is first scaled so that most nodes are so far from the nearest, and then grown until nothing overlaps.
const FIRST_SPACING: f64 = 40.0;
const GROWTH: f64 = 1.1;
const MOST_GROWTH_STEPS: usize = 16;
/// Up to so many nodes, both directions are tried, and the one that is nearer to these proportions is taken.
const MOST_NODES_TO_TURN: usize = 150;
const PROPORTIONS: f64 = 1.4;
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
    places: Vec<(PlaceId, Outline, Option<(Label, Rectangle)>)>,
    transitions: Vec<(TransitionId, Outline, Label)>,
    arcs: Vec<(TransitionId, Arc, Arrow)>,
    pub has_own_coordinates: bool,
}

/// The nodes of the net that is laid out, before they have positions.
struct Nodes<'a> {
    net: &'a Net,
    /// Their ids in the whole net, and their labels.
    places: IdVec<PlaceId, (PlaceId, Option<Label>)>,
    transitions: IdVec<TransitionId, (TransitionId, Label)>,
}

impl Sheet {
    /// None if the net has more nodes than `most`, or three times as many if its file says where they go.
    pub fn whole(net: &Net, most: usize) -> Option<Self> {
        let fits = |most| net.places().len() + net.transitions().len() <= most && net.arc_count() <= 3 * most;
        let nodes = || Nodes::new(net, net, net.place_ids().collect(), net.transition_ids().collect());
        if let Some(own) = fits(3 * most).then(|| NetLayout::of_file(net)).flatten() {
            let nodes = nodes();
            let layout = nodes.spread(own);
            return Some(Self { has_own_coordinates: true, ..nodes.placed(&layout) });
        }
        fits(most).then(|| nodes().laid_out())
    }

    /// It is laid out to flow from `marking`.
    pub fn of_excerpt(whole: &Net, excerpt: &Excerpt, marking: &Marking) -> Self {
        let (places, transitions) = excerpt.origins();
        Nodes::new(&excerpt.net(whole, marking), whole, places, transitions).laid_out()
    }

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

    fn bounds(&self) -> Rectangle {
        let places =
            self.places.iter().flat_map(|(_, own, label)| label.iter().map(|&(_, room)| room).chain([own.bounds]));
        let transitions = self.transitions.iter().map(|(_, own, _)| own.bounds);
        let bends = self.arcs.iter().flat_map(|(.., arrow)| &arrow.0).copied().map(Rectangle::at);
        Rectangle::around(places.chain(transitions).chain(bends))
    }
}

/// The size of the box around a label.
pub(super) fn box_size(label: &Label) -> Point {
    Rectangle { centre: (0.0, 0.0), size: label.size() }.padded(PADDING).size
}

pub(super) fn frame(bounds: Rectangle) -> String {
    let ((x, y), (width, height)) = (bounds.top_left(), bounds.size);
    format!(r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" rx="2"/>"#)
}

impl<'a> Nodes<'a> {
    fn new(
        net: &'a Net,
        whole: &Net,
        places: IdVec<PlaceId, PlaceId>,
        transitions: IdVec<TransitionId, TransitionId>,
    ) -> Self {
        let place = |id| {
            let name = whole.place(id).label.as_ref().unwrap_or(&whole.place(id).name);
            let is_implicit = whole.has_signals() && name.starts_with('<') && name.ends_with('>');
            (id, (!is_implicit).then(|| Label::name(name)))
        };
        let transition =
            |id| (id, Label::name(whole.transition(id).label.as_ref().unwrap_or(&whole.transition(id).name)));
        Self {
            net,
            places: places.into_iter().map(place).collect(),
            transitions: transitions.into_iter().map(transition).collect(),
        }
    }

    /// Those of the places, and then of the transitions.
    fn sizes(&self) -> impl Iterator<Item = Point> {
        let diameters = self.places.values().map(|(_, label)| if label.is_some() { PLACE } else { IMPLICIT_PLACE });
        diameters
            .map(|diameter| (diameter, diameter))
            .chain(self.transitions.values().map(|(_, label)| box_size(label)))
    }

    fn boxes(&self, layout: &NetLayout) -> Vec<Rectangle> {
        layout.centres().zip(self.sizes()).map(|(centre, size)| Rectangle { centre, size }).collect()
    }

    /// The position of each place that has a label, and the size of that.
    fn labels(&self) -> Vec<(usize, Point)> {
        self.places.iter().filter_map(|(id, (_, label))| Some((id.index(), label.as_ref()?.size()))).collect()
    }

    /// Each place gets room for its label across the flow, on either side.
    fn laid_out(self) -> Sheet {
        let rooms = |with_label: fn(Point) -> Point| {
            let mut rooms: Vec<_> = self.sizes().collect();
            for (at, size) in self.labels() {
                rooms[at] = with_label(size);
            }
            rooms.into_iter().map(|(width, height)| (width + PADDING, height + PADDING)).collect()
        };
        let misfit = |layout: &NetLayout| {
            let (width, height) = Rectangle::around(self.boxes(layout)).size;
            width.max(PROPORTIONS * height)
        };
        let mut layout =
            NetLayout::downward(self.net, rooms(|(width, height)| (PLACE + 1.5 * width, height.max(PLACE))));
        if self.places.len() + self.transitions.len() <= MOST_NODES_TO_TURN {
            let turned =
                NetLayout::rightward(self.net, rooms(|(width, height)| (width.max(PLACE), PLACE + 1.5 * height)));
            layout = if misfit(&turned) < misfit(&layout) { turned } else { layout };
        }
        self.placed(&layout)
    }

    /// A file's own drawing, at the least size at which our boxes and labels fit into it.
    fn spread(&self, own: NetLayout) -> NetLayout {
        let centres: Vec<_> = own.centres().collect();
        let to_nearest = |&(x, y): &Point| {
            centres
                .iter()
                .map(|other| (other.0 - x).hypot(other.1 - y))
                .filter(|&distance| distance > 0.0)
                .reduce(f64::min)
        };
        let mut spacings: Vec<_> = centres.iter().filter_map(to_nearest).collect();
        spacings.sort_by(f64::total_cmp);
        let mut layout = own.scaled(spacings.get(spacings.len() / 2).map_or(1.0, |median| FIRST_SPACING / median));
        let mut best = (usize::MAX, layout.clone());
        for _ in 0..MOST_GROWTH_STEPS {
            let boxes = self.boxes(&layout);
            let is_crowded = |&at: &usize| boxes[..at].iter().any(|other| other.padded(CLEARANCE).overlaps(boxes[at]));
            let clashes = (0..boxes.len()).filter(is_crowded).count() + place_labels(&boxes, &self.labels(), &[]).1;
            if clashes < best.0 {
                best = (clashes, layout.clone());
            }
            if clashes == 0 {
                break;
            }
            layout = layout.scaled(GROWTH);
        }
        best.1
    }

    fn placed(self, layout: &NetLayout) -> Sheet {
        let boxes = self.boxes(layout);
        let place = |id: PlaceId| Outline { bounds: boxes[id.index()], is_round: true };
        let first_transition = self.places.len();
        let transition = |id: TransitionId| Outline { bounds: boxes[first_transition + id.index()], is_round: false };
        let mut arcs = Vec::new();
        for (id, own) in self.net.transitions() {
            for &arc in own.arcs() {
                let bends = layout.bends((id, arc.kind, arc.place));
                let arrow = match arc.kind {
                    ArcKind::Produce => Arrow::between(transition(id), bends, place(arc.place)),
                    _ => Arrow::between(place(arc.place), bends, transition(id)),
                };
                arcs.push((self.transitions[id].0, Arc { place: self.places[arc.place].0, ..arc }, arrow));
            }
        }
        let lines: Vec<_> = arcs.iter().flat_map(|(.., arrow)| arrow.stretches()).collect();
        let mut rooms = place_labels(&boxes, &self.labels(), &lines).0.into_iter();
        let places = self.places.ids().zip(self.places);
        let transitions = self.transitions.ids().zip(self.transitions);
        Sheet {
            places: places
                .map(|(id, (origin, label))| (origin, place(id), label.and_then(|label| Some((label, rooms.next()?)))))
                .collect(),
            transitions: transitions.map(|(id, (origin, label))| (origin, transition(id), label)).collect(),
            arcs,
            has_own_coordinates: false,
        }
    }
}
