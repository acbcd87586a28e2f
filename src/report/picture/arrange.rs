//! Making a sheet: the sizes of the nodes, and the tidiest of several layouts for them.

use super::arrow::{Arrow, Outline};
use super::excerpt::Excerpt;
use super::label::Label;
use super::scene::LETTERS_OF_COLOURS;
use super::sheet::{DrawnArc, DrawnPlace, DrawnTransition, Sheet};
use crate::id::IdVec;
use crate::layout::{Detours, NetLayout, Rectangle, place_labels};
use crate::net::{Added, Arc, ArcKind, Expansion, Marking, Net, PlaceId, Point, Sort, TransitionId};

const PLACE: f64 = 26.0;
/// The unnamed place on an arc of an STG.
const IMPLICIT_PLACE: f64 = 13.0;
/// Around the name in a transition's box, and around every node in layers.
const PADDING: f64 = 6.0;
/// The space that a drawing with no layers must leave between two nodes.
const CLEARANCE: f64 = 14.0;
/// A drawing with no layers is first scaled so that most nodes are so far from the nearest, and then grown until nothing
/// overlaps.
const FIRST_SPACING: f64 = 40.0;
const GROWTH: f64 = 1.1;
const MOST_GROWTH_STEPS: usize = 16;
/// Coordinates that lead each arc through more nodes were made by a program, and not to be looked at.
const MOST_COLLISIONS_PER_ARC: usize = 1;
/// Up to so many nodes, more layouts are tried.
const MOST_NODES_TO_TRY_ALL: usize = 150;
const SEEDS: u64 = 3;
/// The width of a screen to its height. So many pixels more of it are as bad as two arcs that cross.
const PROPORTIONS: f64 = 1.4;
const PIXELS_PER_CROSSING: f64 = 100.0;
/// The harm of an arc through a node, and the worth of layers, which show the way that the net runs. Both are in crossings
/// of arcs.
const HARM_OF_COLLISION: f64 = 3.0;
const WORTH_OF_LAYERS: f64 = 3.0;

/// The nodes of the net that is laid out, before they have positions.
struct Nodes<'a> {
    net: &'a Net,
    /// Each place's id in the whole net, and its label.
    places: IdVec<PlaceId, (PlaceId, Option<Label>)>,
    transitions: IdVec<TransitionId, (TransitionId, Label)>,
    is_as_drawn: bool,
}

/// Layouts are judged with their arcs as they come, and the one that is drawn has them led around other nodes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Arcs {
    AsLaidOut,
    AroundNodes,
}

impl Sheet {
    /// The sheet of the whole net. There is none if the net has more nodes than `most`, or three times as many if its file
    /// says where they go.
    pub fn whole(net: &Net, most: usize) -> Option<Self> {
        let (expansion, net) = (net.expansion(), net.expansion().map_or(net, |expansion| &expansion.drawn));
        let fits = |most| net.places().len() + net.transitions().len() <= most && net.arc_count() <= 3 * most;
        let nodes = || {
            let nodes = Nodes::new(net, net, net.place_ids().collect(), net.transition_ids().collect());
            expansion.into_iter().fold(nodes, |nodes, expansion| nodes.with_notes(expansion))
        };
        if let Some(own) = fits(3 * most).then(|| NetLayout::of_file(net)).flatten() {
            let nodes = nodes();
            let layout = nodes.spread(own);
            if collisions(&nodes.placed(&layout, Arcs::AsLaidOut)) <= MOST_COLLISIONS_PER_ARC * net.arc_count() {
                return Some(Self { has_own_coordinates: true, ..nodes.placed(&layout, Arcs::AroundNodes) });
            }
        }
        fits(most).then(|| nodes().laid_out())
    }

    /// The sheet of an excerpt, laid out to flow from `marking`.
    pub fn of_excerpt(whole: &Net, excerpt: &Excerpt, marking: &Marking) -> Self {
        let (places, transitions) = excerpt.origins();
        Nodes::new(&excerpt.net(whole, marking), whole, places, transitions).laid_out()
    }
}

/// The size of the box around a label.
pub(super) fn box_size(label: &Label) -> Point {
    Rectangle { centre: (0.0, 0.0), size: label.size() }.padded(PADDING).size
}

impl<'a> Nodes<'a> {
    fn new(
        net: &'a Net,
        whole: &Net,
        places: IdVec<PlaceId, PlaceId>,
        transitions: IdVec<TransitionId, TransitionId>,
    ) -> Self {
        let place = |id| {
            let name = whole.place(id).display_name();
            let is_implicit = whole.has_signals() && name.starts_with('<') && name.ends_with('>');
            (id, (!is_implicit).then(|| Label::name(name)))
        };
        let transition = |id| (id, Label::name(whole.transition(id).display_name()));
        Self {
            net,
            places: places.into_iter().map(place).collect(),
            transitions: transitions.into_iter().map(transition).collect(),
            is_as_drawn: false,
        }
    }

    /// Gives the labels a line for the capacity, and a blank one for the colours.
    fn with_notes(mut self, expansion: &Expansion) -> Self {
        for added in &expansion.added {
            if let &Added::Room { of, capacity } = added
                && let (_, Some(label)) = &mut self.places[of]
            {
                label.lines.push(format!("at most {capacity}"));
            }
        }
        for (id, label) in self.places.values_mut() {
            if let Some(label) = label.as_mut().filter(|_| expansion.sorts[*id] != Sort::Dot) {
                label.lines.push(" ".repeat(LETTERS_OF_COLOURS));
            }
        }
        Self { is_as_drawn: true, ..self }
    }

    /// The sizes of the places, and then of the transitions.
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

    /// Lays the nodes out. In layers, each place gets room for its label across the flow.
    fn laid_out(&self) -> Sheet {
        let rooms = |with_label: fn(Point) -> Point| {
            let mut rooms: Vec<_> = self.sizes().collect();
            for (at, size) in self.labels() {
                rooms[at] = with_label(size);
            }
            rooms.into_iter().map(|(width, height)| (width + PADDING, height + PADDING)).collect()
        };
        let is_small = self.places.len() + self.transitions.len() <= MOST_NODES_TO_TRY_ALL;
        let beside = rooms(|(width, height)| (PLACE + 1.5 * width, height.max(PLACE)));
        let mut layouts = vec![(NetLayout::downward(self.net, beside), WORTH_OF_LAYERS)];
        if is_small {
            let below = rooms(|(width, height)| (width.max(PLACE), PLACE + 1.5 * height));
            layouts.push((NetLayout::rightward(self.net, below), WORTH_OF_LAYERS));
        }
        for seed in 0..if is_small { SEEDS } else { 1 } {
            layouts.push((self.spread(NetLayout::undirected(self.net, seed)), 0.0));
        }
        let judged =
            layouts.iter().map(|(layout, worth)| (untidiness(&self.placed(layout, Arcs::AsLaidOut)) - worth, layout));
        let (_, tidiest) = judged.min_by(|one, other| one.0.total_cmp(&other.0)).expect("there is a layout");
        self.placed(tidiest, Arcs::AroundNodes)
    }

    /// A drawing at the least size at which our boxes and labels fit into it.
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
        let labels = self.labels();
        let mut best = (usize::MAX, layout.clone());
        for _ in 0..MOST_GROWTH_STEPS {
            let boxes = self.boxes(&layout);
            let is_crowded = |&at: &usize| boxes[..at].iter().any(|other| other.padded(CLEARANCE).overlaps(boxes[at]));
            let clashes = (0..boxes.len()).filter(is_crowded).count() + place_labels(&boxes, &labels, &[]).1;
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

    fn placed(&self, layout: &NetLayout, routing: Arcs) -> Sheet {
        let boxes = self.boxes(layout);
        let place = |id: PlaceId| Outline { bounds: boxes[id.index()], is_round: true };
        let first_transition = self.places.len();
        let transition = |id: TransitionId| Outline { bounds: boxes[first_transition + id.index()], is_round: false };
        let mut detours = Detours::around(&boxes);
        let mut arcs = Vec::new();
        for (id, own) in self.net.transitions() {
            for &arc in own.arcs() {
                let mut ends = [(arc.place.index(), place(arc.place)), (first_transition + id.index(), transition(id))];
                if arc.kind == ArcKind::Produce {
                    ends.reverse();
                }
                let mut bends = layout.bends((id, arc.kind, arc.place)).to_vec();
                if routing == Arcs::AroundNodes {
                    bends = detours.bends(ends.map(|(at, _)| at), &bends);
                }
                let arrow = Arrow::between(ends[0].1, &bends, ends[1].1);
                let arc = Arc { place: self.places[arc.place].0, ..arc };
                arcs.push(DrawnArc { transition: self.transitions[id].0, arc, arrow });
            }
        }
        let lines: Vec<_> = arcs.iter().flat_map(|drawn| drawn.arrow.stretches()).collect();
        let mut rooms = place_labels(&boxes, &self.labels(), &lines).0.into_iter();
        let mut sheet = Sheet {
            places: Vec::new(),
            transitions: Vec::new(),
            arcs,
            has_own_coordinates: false,
            is_as_drawn: self.is_as_drawn,
        };
        for (own, (id, label)) in self.places.iter() {
            let label = label.clone().and_then(|label| Some((label, rooms.next()?)));
            sheet.places.push(DrawnPlace { id: *id, bounds: place(own).bounds, label });
        }
        for (own, (id, label)) in self.transitions.iter() {
            sheet.transitions.push(DrawnTransition { id: *id, bounds: transition(own).bounds, label: label.clone() });
        }
        sheet
    }
}

/// How untidy a sheet is, counted in crossings of arcs.
fn untidiness(sheet: &Sheet) -> f64 {
    let mut crossings = 0;
    for (at, drawn) in sheet.arcs.iter().enumerate() {
        crossings += sheet.arcs[..at].iter().filter(|other| drawn.arrow.crosses(&other.arrow)).count();
    }
    let (width, height) = sheet.bounds().size;
    crossings as f64
        + HARM_OF_COLLISION * collisions(sheet) as f64
        + width.max(PROPORTIONS * height) / PIXELS_PER_CROSSING
}

/// How often an arc passes through a node.
fn collisions(sheet: &Sheet) -> usize {
    let mut collisions = 0;
    for DrawnArc { transition, arc, arrow } in &sheet.arcs {
        let places = sheet.places.iter().filter(|other| other.id != arc.place).map(|other| other.bounds);
        let transitions = sheet.transitions.iter().filter(|other| other.id != *transition).map(|other| other.bounds);
        let is_hit = |node: &Rectangle| arrow.stretches().any(|(from, to)| node.is_crossed(from, to));
        collisions += places.chain(transitions).filter(is_hit).count();
    }
    collisions
}
