//! A causal past as text, as JSON and as drawings.

use std::fmt::Write;

use petgraph::graph::{DiGraph, NodeIndex};
use serde::Serialize;

use crate::bnn::explain::{Chain, Line, Unchanged};
use crate::bnn::model::{Rate, bit_pattern};
use crate::causal::{CausalPast, FiringId, Group};
use crate::hash::NameMap;
use crate::net::{Net, TransitionId};
use crate::report::json::List;
use crate::report::picture::{Drawing, Link, Node, Shape};
use crate::report::{Heading, Report, columns, transition_shown, weights_flag};
use crate::words::{counted, grouped, listed};

/// With more groups than this, a picture shows stretches of events instead.
const MOST_GROUPS: usize = 200;
const STRETCHES: usize = 40;

/// A past with no story lists its last events, up to this many.
const MOST_LISTED: usize = 16;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Detail {
    /// One screen of text, or a picture of the segments.
    #[default]
    Summary,
    /// Every event.
    Events,
}

/// What a causal past is of, as its JSON says it.
#[derive(Serialize)]
#[serde(untagged)]
enum Subject<'a> {
    Weight {
        weight: &'a str,
        step: u64,
        before: String,
        after: String,
        initial_weights: Vec<String>,
        rate: Option<f32>,
    },
    Event {
        event: &'a str,
        occurrence: u32,
    },
}

#[derive(Serialize)]
struct ChainJson<'a> {
    net: Heading<'a>,
    #[serde(flatten)]
    subject: &'a Subject<'a>,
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
}

/// A causal past, and what is to be said about it.
pub(crate) struct Explanation<'a> {
    pub(super) net: &'a Net,
    /// The whole net, of which `net` may be an excerpt.
    heading: Heading<'a>,
    pub(super) past: &'a CausalPast,
    pub(super) title: String,
    pub(super) story: Vec<Line>,
    subject: Subject<'a>,
    pub(super) detail: Detail,
    caption: Box<dyn Fn(TransitionId) -> Option<String> + 'a>,
    /// The group of an event's transition, where the segments are too many.
    group: Option<Box<dyn Fn(TransitionId) -> String + 'a>>,
    /// What to say of such a group, by its name.
    notes: NameMap<String, String>,
    outcome: Option<String>,
}

impl<'a> Explanation<'a> {
    /// `seed` is that from which the weights were drawn, if they were.
    pub fn of_weight(chain: &'a Chain, seed: Option<u64>, detail: Detail) -> Self {
        let Chain { weight, step, before, after, net, past, .. } = chain;
        let spec = &chain.hierarchy.spec;
        let verb = if before.to_bits() == after.to_bits() { "stays" } else { "becomes" };
        let mut title = format!("Why {weight} {verb} {after} in step {} of {}", grouped(step), spec.name);
        match chain.unchanged {
            None => {}
            Some(Unchanged::ForEver) => title.push_str(" (no step ever changes it)"),
            Some(Unchanged::UpTo(last)) => title.push_str(&format!(" (no step up to {} changes it)", grouped(last))),
        }
        let weights = spec.weights.as_deref().unwrap_or_default();
        let rate = spec.rate.map(|rate| format!(" --lr {}", rate.value())).unwrap_or_default();
        let start = weights_flag(weights).unwrap_or_else(|| match seed {
            Some(seed) => format!("--seed {seed}"),
            None => {
                format!("the {} given{}", counted(weights.len(), "weight"), if rate.is_empty() { "" } else { ", and" })
            }
        });
        let mut story = vec![Line { topic: "trained from".into(), text: format!("{start}{rate}") }];
        story.extend(chain.story());
        let subject = Subject::Weight {
            weight,
            step: *step,
            before: bit_pattern(*before),
            after: bit_pattern(*after),
            initial_weights: weights.iter().copied().map(bit_pattern).collect(),
            rate: spec.rate.map(Rate::value),
        };
        Self {
            net,
            heading: spec.into(),
            past,
            title,
            story,
            subject,
            detail,
            caption: Box::new(|transition| chain.caption(transition)),
            group: chain.is_wide().then(|| Box::new(chain.groups()) as _),
            // A longer history has each group once in every step, with other values.
            notes: if chain.is_wide() && chain.is_one_step() { chain.notes() } else { NameMap::default() },
            outcome: Some(format!("{before} -> {after}")),
        }
    }

    pub fn of_event(net: &'a Net, past: &'a CausalPast, event: &'a str, occurrence: u32, detail: Detail) -> Self {
        let title = format!("The causal past of occurrence {} of {event} in {}", grouped(occurrence), net.name());
        Self {
            net,
            heading: net.into(),
            past,
            title,
            story: Vec::new(),
            subject: Subject::Event { event, occurrence },
            detail,
            caption: Box::new(|_| None),
            group: None,
            notes: NameMap::default(),
            outcome: None,
        }
    }

    pub(super) fn summary(&self) -> String {
        format!("{}, causal depth {}", counted(self.past.events().len(), "event"), grouped(self.past.depth()))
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
        let last = Some(self.past.last());
        let node = |_, Group { name, events }: &Group| {
            let is_target = events.last().copied() == last;
            let note = match (&events[..], self.outcome.as_ref().filter(|_| is_target)) {
                (_, Some(outcome)) => Some(format!("{outcome}, {}", counted(events.len(), "event"))),
                (_, None) if self.notes.contains_key(name) => self.notes.get(name).cloned(),
                ([only], None) => (self.caption)(self.past.transition(*only)),
                (_, None) => Some(counted(events.len(), "event")),
            };
            Node::new(if is_target { Shape::Target } else { Shape::Event }, name.clone(), note)
        };
        Drawing { title: self.title.clone(), graph: groups.map(node, |_, ()| Link::Cause) }
    }

    pub(super) fn event_drawing(&self) -> Drawing {
        let node = |event: NodeIndex, &id: &TransitionId| {
            let shape = if event.index() + 1 == self.past.events().len() { Shape::Target } else { Shape::Event };
            Node::new(shape, transition_shown(self.net, id), None)
        };
        Drawing { title: self.title.clone(), graph: self.past.graph.map(node, |_, ()| Link::Cause) }
    }
}

impl Report for Explanation<'_> {
    fn text(&self) -> String {
        let mut text = format!("{}\n\n", self.title);
        self.story.iter().for_each(|Line { topic, text: line }| _ = writeln!(text, "  {topic:16} {line}"));
        let count = self.past.events().len();
        let listed_from = match self.detail {
            Detail::Events => 0,
            Detail::Summary if self.story.is_empty() => count.saturating_sub(MOST_LISTED),
            Detail::Summary => count,
        };
        if listed_from < count {
            let row = |(event, id): (FiringId, _)| {
                let causes = listed(self.past.causes(event).iter().map(|cause| cause.index().to_string()), 12);
                vec![event.index().to_string(), transition_shown(self.net, id), causes]
            };
            let headings = [" event", "transition", "directly after"].map(str::to_owned).into();
            let rows: Vec<_> = [headings].into_iter().chain(self.past.events().skip(listed_from).map(row)).collect();
            _ = write!(text, "{}{}", if self.story.is_empty() { "" } else { "\n" }, columns(&rows));
        }
        text + &format!(
            "\n{}{}\n",
            self.summary(),
            if listed_from > 0 { "; --detail events lists them all" } else { "" }
        )
    }

    fn json(&self) -> impl Serialize {
        let Self { net, past, .. } = *self;
        let event = move |(event, id): (FiringId, _)| EventJson {
            id: event.index(),
            transition: &net.transition(id).name,
            segment: net.segment_of(id),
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
