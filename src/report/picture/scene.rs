//! One run of a witness in pictures: on the net, as a partial order, and as waveforms.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::ops::Range;
use std::time::Duration;

use petgraph::graph::{DiGraph, NodeIndex};

use super::Figure;
use super::drawing::{Drawing, Link, Node, Shape};
use super::excerpt::Excerpt;
use super::overview::{about_coordinates, overview};
use super::sheet::{Highlights, Sheet};
use super::waveform::{Values, implied_values, waveforms};
use crate::causal::{CausalPast, PartialOrder, transitive_reduction};
use crate::check::{Answer, Query};
use crate::net::{Marking, Net, PlaceId, TransitionId};
use crate::prefix;
use crate::report::ending::Ending;
use crate::report::transition_shown;
use crate::stg::CodedUnfolding;
use crate::words::{counted, grouped};

/// A larger net is drawn around the run, on sheets of so many nodes.
const MOST_NODES: usize = 200;
const NODES_ON_SHEET: usize = 24;
/// So many of those on the last sheet go to the places at issue, and then to the nearly enabled transitions.
const NODES_AT_ISSUE: usize = 10;
const NODES_AT_END: usize = 18;
/// Of a longer run and loop, the firings nearest to the end of the run are drawn.
const MOST_FIRINGS: usize = 300;
/// The runs of a large net share these, but each gets the fewest. Drawn by segment, one may have them all.
const FIRINGS_ON_ALL_SHEETS: usize = 1_200;
const FEWEST_FIRINGS: usize = 40;
/// More events are drawn by segment, if the net has those.
const MOST_EVENTS_ONE_BY_ONE: usize = 40;
/// So long may go to the initial values of signals that a run leaves alone.
const TIME_TO_FIND_VALUES: Duration = Duration::from_millis(500);

/// What the pictures of one net share.
pub(in crate::report) struct Stage<'a> {
    net: &'a Net,
    whole: Option<Sheet>,
    most_firings: usize,
    initial_values: OnceCell<Option<Values>>,
}

pub(in crate::report) struct Scene {
    pub title: &'static str,
    /// The firings that are drawn, with the position among them at which the run ends and its loop begins.
    pub firings: Vec<Firing>,
    pub end: usize,
    /// How many firings come before those.
    pub skipped: usize,
    /// Whether they hold a whole loop.
    pub repeats: bool,
    /// The tokens before the first of them, on the places that they change.
    pub start: Vec<(PlaceId, u64)>,
    /// The net at the end of the run, on one sheet or several. Each has the number of firings up to its last.
    pub sheets: Vec<(usize, Figure)>,
    /// The partial order, and the node of each firing in it.
    pub order: Option<(Figure, Vec<usize>)>,
    pub waves: Option<Figure>,
    /// What the colours on the net mean.
    pub key: String,
}

pub(in crate::report) struct Firing {
    pub transition: TransitionId,
    pub name: String,
    pub changes: Vec<(PlaceId, i64)>,
}

/// A run with its loop, and the part of both that is drawn.
struct Script {
    firings: Vec<TransitionId>,
    end: usize,
    shown: Range<usize>,
}

impl<'a> Stage<'a> {
    /// So many `runs` are to be drawn.
    pub fn new(net: &'a Net, runs: usize) -> Self {
        let whole = Sheet::whole(net, MOST_NODES);
        let share = (FIRINGS_ON_ALL_SHEETS / runs.max(1)).max(FEWEST_FIRINGS);
        let most_firings = match (&whole, net.segments().len()) {
            (Some(_), _) => MOST_FIRINGS,
            (None, ..=1) => share.min(MOST_FIRINGS),
            (None, _) => share,
        };
        Self { net, whole, most_firings, initial_values: OnceCell::new() }
    }

    /// The net at its initial marking.
    pub fn plain_overview(&self) -> Figure {
        overview(self.net, self.whole.as_ref(), Highlights::default())
    }

    /// The same, with the dead transitions of an answer that has no run.
    pub fn overview(&self, answer: &Answer) -> Figure {
        let highlights = Highlights { dead: &answer.dead_transitions, ..Highlights::default() };
        let Figure { picture, caption } =
            overview(&self.net.starting_at(answer.source), self.whole.as_ref(), highlights);
        Figure { picture, caption: format!("{} {caption}", highlights.key()) }
    }

    /// One for each run of `answer`. Unless `every_sheet` is wanted, each has only that on which its run ends.
    pub fn scenes(&self, query: &Query, answer: &Answer, every_sheet: bool) -> Vec<Scene> {
        let net = self.net.starting_at(answer.source);
        let first = if answer.other_trace.is_some() { "The first run" } else { "" };
        let firing = |&transition: &TransitionId| Firing {
            transition,
            name: transition_shown(&net, transition),
            changes: net.transition(transition).changes().collect(),
        };
        let mut scenes = Vec::new();
        for (title, run) in [(first, &answer.trace), ("The other run", &answer.other_trace)] {
            let Some((run, Some(ending))) = run.as_ref().map(|run| (run, Ending::of(&net, query, answer, run))) else {
                continue;
            };
            let cycle = answer.cycle.as_deref().unwrap_or_default();
            let mut script = Script::new(run, cycle, self.most_firings);
            let order = script.order(&net, |id| query.watches(&net, answer, id));
            let highlights = Highlights {
                at_issue: &ending.at_issue,
                nearly_enabled: &ending.nearly_enabled,
                looping: cycle,
                dead: if ending.is_dead { &[] } else { &answer.dead_transitions },
            };
            let start = net.replay(&script.firings[..script.shown.start]).unwrap_or_else(|stuck| stuck.marking);
            let shown = &script.firings[script.shown.clone()];
            let changed: BTreeSet<_> =
                shown.iter().flat_map(|&id| net.transition(id).changes()).map(|(place, _)| place).collect();
            let mut scene = Scene {
                title,
                firings: shown.iter().map(firing).collect(),
                end: script.end - script.shown.start,
                skipped: script.shown.start,
                repeats: !cycle.is_empty() && script.shown.end == script.firings.len(),
                start: changed.into_iter().map(|place| (place, start.tokens(place))).collect(),
                sheets: Vec::new(),
                order,
                key: highlights.key(),
                waves: net.has_signals().then(|| {
                    let initial =
                        self.initial_values().cloned().unwrap_or_else(|| implied_values(&net, &script.firings));
                    waveforms(&net, &initial, &script.firings, script.shown.clone(), script.end, &answer.signals)
                }),
            };
            match &self.whole {
                Some(sheet) => {
                    let caption = format!("The net and its tokens. {}", about_coordinates(&net, sheet));
                    scene.add(&net, sheet, scene.firings.len(), caption, &ending, highlights);
                }
                None => scene.add_excerpts(&net, start, &ending, highlights, every_sheet),
            }

            scenes.push(scene);
        }
        scenes
    }

    /// None unless the STG is quickly seen to be consistent.
    fn initial_values(&self) -> Option<&Values> {
        let find = || {
            let options = prefix::Options::default();
            let mut unfolding = CodedUnfolding::new(self.net, false, &options);
            let coded = unfolding.finish(&options.limits.turn(TIME_TO_FIND_VALUES)).ok()?.ok()?;
            Some(coded.initial.values().copied().map(Some).collect())
        };
        self.initial_values.get_or_init(find).as_ref()
    }
}

impl Scene {
    /// The size of its pictures of the net.
    pub fn bytes(&self) -> usize {
        self.sheets.iter().map(|(_, sheet)| sheet.picture.body.len()).sum()
    }
    fn add(
        &mut self,
        net: &Net,
        sheet: &Sheet,
        until: usize,
        caption: String,
        ending: &Ending,
        highlights: Highlights,
    ) {
        let picture = sheet.picture(net, &ending.marking, highlights);
        self.sheets.push((until, Figure { picture, caption: caption.trim_end().to_owned() }));
    }

    /// `marking` is that before the first firing.
    fn add_excerpts(
        &mut self,
        net: &Net,
        mut marking: Marking,
        ending: &Ending,
        highlights: Highlights,
        every_sheet: bool,
    ) {
        let mut last = Excerpt::default();
        let at_issue = ending.at_issue.iter().filter(|&&place| ending.marking.tokens(place) > 0);
        for &place in at_issue.chain(&ending.at_issue).filter(|_| ending.nearly_enabled.is_empty()) {
            last.add_place(place, NODES_AT_ISSUE);
        }
        for &transition in ending
            .nearly_enabled
            .iter()
            .chain(self.firings[self.end..].iter().map(|firing| &firing.transition))
            .take(NODES_AT_END)
        {
            last.add(net, transition, NODES_AT_END);
        }
        let fitting = self.firings[..self.end]
            .iter()
            .rev()
            .take_while(|firing| last.add(net, firing.transition, NODES_ON_SHEET))
            .count();
        for &place in ending.latest.iter().take(if last.transitions.is_empty() { NODES_AT_ISSUE } else { 0 }) {
            last.add_place(place, NODES_AT_ISSUE);
        }
        let last_firings = self.end - fitting..self.end;
        let mut excerpts = self.excerpts(net, 0..last_firings.start);
        excerpts.push((last_firings, last));
        excerpts.extend(self.excerpts(net, self.end..self.firings.len()));
        for (firings, excerpt) in excerpts {
            if every_sheet || firings.end == self.end {
                let [first, last] = [firings.start + 1, firings.end].map(|at| grouped(self.skipped + at));
                let part = if firings.is_empty() {
                    "where the run ends".into()
                } else {
                    format!("around firings {first} to {last}")
                };
                let caption = format!("The net {part}: {}", excerpt.left_out(net));
                self.add(net, &Sheet::of_excerpt(net, &excerpt, &marking), firings.end, caption, ending, highlights);
            }
            for firing in &self.firings[firings] {
                _ = net.fire(&mut marking, firing.transition);
            }
        }
    }

    /// These firings, as many to a sheet as fit.
    fn excerpts(&self, net: &Net, firings: Range<usize>) -> Vec<(Range<usize>, Excerpt)> {
        let mut excerpts = Vec::new();
        let mut first = firings.start;
        while first < firings.end {
            let mut excerpt = Excerpt::default();
            let fitting = self.firings[first..firings.end]
                .iter()
                .take_while(|firing| excerpt.add(net, firing.transition, NODES_ON_SHEET))
                .count();
            excerpts.push((first..first + fitting, excerpt));
            first += fitting;
        }
        excerpts
    }
}

impl Script {
    fn new(run: &[TransitionId], cycle: &[TransitionId], most: usize) -> Self {
        let of_run = run.len().min(most - cycle.len().min(most / 2));
        let shown = run.len() - of_run..run.len() + cycle.len().min(most - of_run);
        Self { firings: [run, cycle].concat(), end: run.len(), shown }
    }

    /// Draws the partial order. If that is by segment, the firings of each are brought together, as the order allows.
    fn order(&mut self, net: &Net, watched: impl Fn(TransitionId) -> bool) -> Option<(Figure, Vec<usize>)> {
        let Range { start: first, end: last } = Some(self.shown.clone()).filter(|shown| !shown.is_empty())?;
        let order = PartialOrder::of(net, &net.initial_marking(), &self.firings[..last], watched);
        let events = CausalPast { graph: order.graph(first..last) };
        let is_in_loop = |event: usize| first + event >= self.end;
        let shape = |event| if is_in_loop(event) { Shape::Loop } else { Shape::Event };
        let mut caption = "The run as a partial order: each arrow leads from a cause to its effect.".to_owned();
        let (graph, nodes): (DiGraph<Node, Link>, _) = if last - first > MOST_EVENTS_ONE_BY_ONE
            && net.segments().len() > 1
        {
            let segment = |id| net.segment_of(id).unwrap_or(&net.transition(id).name);
            let name = |event: NodeIndex| {
                format!(
                    "{}{}",
                    segment(events.graph[event]),
                    if is_in_loop(event.index()) { ", in the loop" } else { "" }
                )
            };
            let groups = transitive_reduction(events.grouped(name));
            let graph = groups.map(
                |_, group| {
                    Node::new(
                        shape(group.events[0].index()),
                        group.name.clone(),
                        Some(counted(group.events.len(), "firing")),
                    )
                },
                |_, ()| Link::Cause,
            );
            let together = groups
                .node_weights()
                .enumerate()
                .flat_map(|(node, group)| group.events.iter().map(move |&event| (node, event)));
            let (nodes, firings): (Vec<_>, Vec<_>) = together.map(|(node, event)| (node, events.graph[event])).unzip();
            self.firings.splice(first..last, firings);
            caption = "The run as a partial order, by segment. It is played one box after another.".into();
            (graph, nodes)
        } else {
            let link = |edge| {
                let is_cause = events
                    .graph
                    .edge_endpoints(edge)
                    .is_some_and(|(from, to)| order.is_cause(first + from.index(), first + to.index()));
                if is_cause { Link::Cause } else { Link::Order }
            };
            let graph = events.graph.map(
                |event, &id| Node::new(shape(event.index()), transition_shown(net, id), None),
                |edge, ()| link(edge),
            );
            (graph, (0..last - first).collect())
        };
        if graph.edge_weights().any(|&link| link == Link::Order) {
            caption += " A dashed arrow is no cause, but this witness needs that order.";
        }
        for (count, side) in [(first, "first"), (self.firings.len() - last, "last")] {
            if count > 0 {
                caption += &format!(" Left out: the {side} {}.", counted(count, "firing"));
            }
        }
        Some((Figure { picture: Drawing { title: String::new(), graph }.picture(), caption }, nodes))
    }
}
