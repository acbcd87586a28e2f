//! A causal past or future as text, as JSON and as drawings.

use std::fmt::Write;

use petgraph::Direction::{Incoming, Outgoing};
use petgraph::graph::{DiGraph, NodeIndex};
use serde::Serialize;

use super::topic::TopicJson;
use crate::bnn::explain::{Line, Unchanged, UpdateChain};
use crate::bnn::model::{Rate, bit_pattern};
use crate::causal::{CausalFuture, CausalPast, End, FiringId, Group};
use crate::hash::NameMap;
use crate::id::{Id, IdVec};
use crate::net::{Net, TransitionId};
use crate::relations::Causes;
use crate::report::json::List;
use crate::report::picture::{Drawing, Figure, Link, Node, Picture, Shape, in_rows};
use crate::report::{Heading, columns, transition_shown, weights_flag};
use crate::setting::{DETAIL, RATE, SEED};
use crate::words::{counted, grouped, listed};

/// With more groups than this, a picture shows stretches of events instead.
const MOST_GROUPS: usize = 200;
const STRETCHES: usize = 40;

/// A chain with no story lists up to so many events, at the end that it is about.
const MOST_LISTED: usize = 16;

/// How much of a chain its text and its picture show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Detail {
    /// One screen of text, or a picture of the segments.
    #[default]
    Summary,
    /// Every event.
    Events,
}

/// The events that a chain is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Focus {
    /// The chain is the past of the events that have no effects.
    Last,
    /// The chain is the future of the events that have no causes.
    First,
}

type Of<'a, T> = Box<dyn Fn(TransitionId) -> T + 'a>;

#[derive(Serialize)]
struct ChainJson<'a> {
    net: Heading<'a>,
    #[serde(flatten)]
    subject: &'a TopicJson<'a>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    story: &'a [Line],
    depth: usize,
    events: List<'a, EventJson<'a>>,
    edges: List<'a, (usize, usize)>,
}

#[derive(Serialize)]
struct EventJson<'a> {
    id: usize,
    transition: &'a str,
    segment: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<f32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    faulty_value: Option<f32>,
}

/// A causal past or future, and what is to be said about it.
pub(super) struct Explanation<'a> {
    pub(super) net: &'a Net,
    /// The whole net, of which `net` may be an excerpt.
    heading: Heading<'a>,
    pub(super) past: &'a CausalPast,
    pub(super) title: String,
    pub(super) story: Vec<Line>,
    subject: TopicJson<'a>,
    pub(super) detail: Detail,
    pub(super) focus: Focus,
    pub(super) caption: Of<'a, Option<String>>,
    /// In a fault's future, what an event gives without the fault and with it.
    pub(super) values: Option<Of<'a, Option<[f32; 2]>>>,
    /// The group of an event's transition, where the segments are too many.
    pub(super) group: Option<Of<'a, String>>,
    /// What to say of such a group, by its name.
    pub(super) notes: NameMap<String, String>,
    /// What to say of the last group.
    pub(super) outcome: Option<String>,
    /// The inputs that force a prediction, if they were asked for.
    pub(super) inputs: Option<Figure>,
    /// The weight's update that it explains, if it does.
    update: Option<&'a UpdateChain<'a>>,
    /// What the last line says besides.
    remark: Option<String>,
}

impl<'a> Explanation<'a> {
    /// An explanation with nothing to say but its events.
    pub(super) fn new(
        net: &'a Net,
        heading: Heading<'a>,
        past: &'a CausalPast,
        title: String,
        subject: TopicJson<'a>,
        detail: Detail,
    ) -> Self {
        Self {
            net,
            heading,
            past,
            title,
            story: Vec::new(),
            subject,
            detail,
            focus: Focus::Last,
            caption: Box::new(|_| None),
            values: None,
            group: None,
            notes: NameMap::default(),
            outcome: None,
            inputs: None,
            update: None,
            remark: None,
        }
    }

    /// `seed` is that from which the weights were drawn, if they were.
    pub fn of_weight(chain: &'a UpdateChain, seed: Option<u64>, detail: Detail) -> Self {
        let UpdateChain { weight, step, before, after, net, past, .. } = chain;
        let spec = &chain.hierarchy.spec;
        let verb = if before.to_bits() == after.to_bits() { "stays" } else { "becomes" };
        let mut title = format!("Why {weight} {verb} {after} in step {} of {}", grouped(step), spec.name);
        match chain.unchanged {
            None => {}
            Some(Unchanged::ForEver) => title.push_str(" (no step ever changes it)"),
            Some(Unchanged::UpTo(last)) => title.push_str(&format!(" (no step up to {} changes it)", grouped(last))),
        }
        let weights = spec.weights.as_deref().unwrap_or_default();
        let rate = spec.rate.map(|rate| format!(" {RATE} {}", rate.value())).unwrap_or_default();
        let start = weights_flag(weights).unwrap_or_else(|| match seed {
            Some(seed) => format!("{SEED} {seed}"),
            None => {
                format!("the {} given{}", counted(weights.len(), "weight"), if rate.is_empty() { "" } else { ", and" })
            }
        });
        let mut story = vec![Line { topic: "trained from".into(), text: format!("{start}{rate}") }];
        story.extend(chain.story());
        let subject = TopicJson::Weight {
            weight,
            step: *step,
            before: bit_pattern(*before),
            after: bit_pattern(*after),
            initial_weights: weights.iter().copied().map(bit_pattern).collect(),
            rate: spec.rate.map(Rate::value),
        };
        let reading = chain.reading();
        let group = reading.groups(Some(weight));
        Self {
            story,
            caption: Box::new(move |transition| reading.caption(chain.transitions[transition])),
            group: reading
                .is_wide()
                .then(|| Box::new(move |transition| group(chain.transitions[transition].instance)) as _),
            // A longer history has each group once in every step, with other values.
            notes: if reading.is_wide() && chain.is_one_step() { reading.notes() } else { NameMap::default() },
            outcome: Some(format!("{before} -> {after}")),
            update: Some(chain),
            ..Self::new(net, spec.into(), past, title, subject, detail)
        }
    }

    pub fn of_event(net: &'a Net, past: &'a CausalPast, event: &'a str, occurrence: u32, detail: Detail) -> Self {
        let title = format!("The causal past of occurrence {} of {event} in {}", grouped(occurrence), net.name());
        Self::new(net, net.into(), past, title, TopicJson::Event { event, occurrence }, detail)
    }

    pub fn of_every_run(net: &'a Net, causes: &'a Causes, event: &'a str, detail: Detail) -> Self {
        let title = format!("What comes before the first {event} in every run of {}", net.name());
        let subject = TopicJson::Always { event, always: true, open: &causes.open, reason: causes.reason.as_deref() };
        let open =
            if causes.open.is_empty() { "some of their orders".into() } else { listed(&causes.open, MOST_LISTED) };
        let remark = causes.reason.as_ref().map(|reason| format!("; still open: {open} ({reason})"));
        Self { remark, ..Self::new(&causes.net, net.into(), &causes.past, title, subject, detail) }
    }

    /// `future` is that of the firing at `position` of `run`, which is that `occurrence` of `event`.
    pub fn of_future(
        net: &'a Net,
        future: &'a CausalFuture,
        (event, occurrence): (&'a str, u32),
        (run, position, end): (&[TransitionId], usize, End),
        detail: Detail,
    ) -> Self {
        let title = format!("The causal future of occurrence {} of {event} in {}", grouped(occurrence), net.name());
        let trace = run.iter().map(|&transition| net.transition(transition).name.as_str()).collect();
        let subject = TopicJson::Future { event, occurrence, future: true, trace, position };
        let ending = match end {
            End::Dead => "ends in a dead marking",
            End::Repeats => "comes back to a marking",
            End::Length => "could go on",
        };
        let remark = format!(", in a run that {ending} after {}", counted(run.len() - position - 1, "more firing"));
        Self {
            focus: Focus::First,
            remark: Some(remark),
            ..Self::new(net, net.into(), &future.order, title, subject, detail)
        }
    }

    pub(super) fn summary(&self) -> String {
        let (events, depth) = (counted(self.past.events().len(), "event"), grouped(self.past.depth()));
        format!("{events}, causal depth {depth}{}", self.remark.as_deref().unwrap_or_default())
    }

    /// What an event gives without a fault and with it, if that is known.
    fn both_values(&self, id: TransitionId) -> Option<String> {
        self.values.as_ref().and_then(|_| (self.caption)(id))
    }

    /// An event's name, with those values.
    pub(super) fn event_text(&self, id: TransitionId) -> String {
        let name = transition_shown(self.net, id);
        self.both_values(id).map_or_else(|| name.clone(), |values| format!("{name}: {values}"))
    }

    fn is_in_focus(&self, event: FiringId) -> bool {
        let direction = if self.focus == Focus::Last { Outgoing } else { Incoming };
        self.past.graph.neighbors_directed(NodeIndex::new(event.index()), direction).next().is_none()
    }

    pub(super) fn by_segment(&self) -> DiGraph<Group, ()> {
        self.past.grouped(|event| {
            let id = self.past.transition(event);
            match (&self.group, self.net.segment_of(id)) {
                (Some(group), _) => group(id),
                (None, Some(segment)) => segment.to_owned(),
                (None, None) => transition_shown(self.net, id),
            }
        })
    }

    pub(super) fn groups(&self) -> DiGraph<Group, ()> {
        let (segments, count) = (self.by_segment(), self.past.events().len());
        if segments.node_count() <= MOST_GROUPS {
            return segments;
        }
        let length = count.div_ceil(STRETCHES);
        let stretch = |first: usize| format!("events {first} to {}", (first + length).min(count) - 1);
        crate::causal::transitive_reduction(self.past.grouped(|event| stretch(event.index() / length * length)))
    }

    pub(super) fn group_drawing(&self, groups: &DiGraph<Group, ()>) -> Drawing {
        let node = |_, Group { name, events }: &Group| {
            let is_target = events.iter().any(|&event| self.is_in_focus(event));
            let last = self.past.transition(events[events.len() - 1]);
            let note = match (&events[..], self.outcome.as_ref().filter(|_| is_target)) {
                (_, Some(outcome)) => Some(format!("{outcome}, {}", counted(events.len(), "event"))),
                (_, None) if self.notes.contains_key(name) => self.notes.get(name).cloned(),
                ([_], None) => (self.caption)(last),
                (_, None) => {
                    let count = counted(events.len(), "event");
                    Some(self.both_values(last).map_or_else(|| count.clone(), |values| format!("{values}, {count}")))
                }
            };
            Node::new(if is_target { Shape::Target } else { Shape::Event }, name.clone(), note)
        };
        let mut graph = groups.map(node, |_, ()| Link::Cause);
        let mut group_of = IdVec::filled(NodeIndex::end(), self.past.events().len());
        for group in groups.node_indices() {
            groups[group].events.iter().for_each(|&event| group_of[event] = group);
        }
        for (giver, taker) in self.update.map(UpdateChain::flows).unwrap_or_default() {
            let (from, to) = (group_of[giver], group_of[taker]);
            if from != to && !graph.contains_edge(from, to) {
                graph.add_edge(from, to, Link::Value);
            }
        }
        Drawing { title: self.title.clone(), graph }
    }

    /// `drawing` as a picture that stands by itself. That of an update ends with its stages.
    pub(super) fn picture(&self, drawing: &Drawing) -> Picture {
        let row = self.story.iter().find(|line| line.topic == "row").map(|line| format!("The row: {}. ", line.text));
        let rate =
            self.update.and_then(|chain| chain.hierarchy.spec.rate).map(|rate| format!("The rate: {}. ", rate.value()));
        let mut caption = String::from_iter(row.into_iter().chain(rate));
        caption += "Each arrow leads from a cause to its effect.";
        if drawing.graph.edge_weights().any(|&link| link == Link::Value) {
            caption += " Dotted blue: a value that is used again further on.";
        }
        let main = Figure { picture: drawing.picture(), caption }.titled(&self.title);

        let stages =
            self.update.map(UpdateChain::stages).unwrap_or_default().into_iter().filter(|&(_, count)| count > 0);
        let stages = Vec::from_iter(
            stages.map(|(title, count)| Node::new(Shape::Target, title.into(), Some(counted(count, "event")))),
        );
        let stages = (stages.len() > 1)
            .then(|| Figure { picture: in_rows(&stages, true), caption: "Inside the update:".into() });
        Picture::stacked([main].into_iter().chain(stages.map(Figure::captioned)))
    }

    pub(super) fn event_drawing(&self) -> Drawing {
        let node = |event: NodeIndex, &id: &TransitionId| {
            let shape = if self.is_in_focus(FiringId::new(event.index())) { Shape::Target } else { Shape::Event };
            Node::new(shape, transition_shown(self.net, id), self.both_values(id))
        };
        Drawing { title: self.title.clone(), graph: self.past.graph.map(node, |_, ()| Link::Cause) }
    }

    pub fn text(&self) -> String {
        let mut text = format!("{}\n\n", self.title);
        self.story.iter().for_each(|Line { topic, text: line }| _ = writeln!(text, "  {topic:16} {line}"));
        let count = self.past.events().len();
        let shown = match (self.detail, self.focus) {
            (Detail::Events, _) => 0..count,
            (Detail::Summary, _) if !self.story.is_empty() => 0..0,
            (Detail::Summary, Focus::Last) => count.saturating_sub(MOST_LISTED)..count,
            (Detail::Summary, Focus::First) => 0..count.min(MOST_LISTED),
        };
        if !shown.is_empty() {
            let mut rows = vec![[" event", "transition", "directly after"].map(str::to_owned).to_vec()];
            rows[0].extend(self.values.as_ref().map(|_| "without the fault -> with it".into()));
            for (event, id) in self.past.events().take(shown.end).skip(shown.start) {
                let causes = listed(self.past.causes(event).iter().map(|cause| cause.index().to_string()), 12);
                rows.push_mut(vec![event.index().to_string(), transition_shown(self.net, id), causes])
                    .extend(self.both_values(id));
            }
            _ = write!(text, "{}{}", if self.story.is_empty() { "" } else { "\n" }, columns(&rows));
        }
        let advice = if shown.len() < count { format!("; {DETAIL} events lists them all") } else { String::new() };
        text + &format!("\n{}{advice}\n", self.summary())
    }

    pub fn json(&self) -> impl Serialize {
        let Self { net, past, .. } = *self;
        let event = move |(event, id): (FiringId, _)| {
            let values = self.values.as_ref().and_then(|values| values(id));
            EventJson {
                id: event.index(),
                transition: &net.transition(id).name,
                segment: net.segment_of(id),
                value: values.map(|[clean, _]| clean),
                faulty_value: values.map(|[_, faulty]| faulty),
            }
        };
        ChainJson {
            net: self.heading,
            subject: &self.subject,
            story: &self.story,
            depth: past.depth(),
            events: List::of(move || past.events().map(event)),
            edges: List::of(move || past.edges()),
        }
    }
}
