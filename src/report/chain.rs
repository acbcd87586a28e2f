//! A causal past as text, as JSON and as drawings.

use std::fmt::Write;

use petgraph::graph::{DiGraph, NodeIndex};
use serde_json::{Value, json};

use super::drawing::{Drawing, Node, Shape};
use super::{Report, columns, merged, net_json, transition_shown};
use crate::bnn::Model;
use crate::bnn::chain::Chain;
use crate::bnn::number::bit_pattern;
use crate::bnn::story::Line;
use crate::causal::{CausalPast, Group};

use crate::net::{Net, TransitionId};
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

/// A causal past, and what is to be said about it.
pub(crate) struct Explanation<'a> {
    pub(super) net: &'a Net,
    pub(super) past: &'a CausalPast,
    pub(super) title: String,
    pub(super) story: Vec<Line>,
    fields: Value,
    caption: Box<dyn Fn(TransitionId) -> Option<String> + 'a>,
    outcome: Option<String>,
}

impl<'a> Explanation<'a> {
    pub fn of_weight(model: &'a Model, chain: &'a Chain) -> Self {
        let Chain { weight, step, before, after, past, .. } = chain;
        let mut title = match before.to_bits() == after.to_bits() {
            true => format!("Why {weight} stays {after} in step {} of {}", grouped(step), model.net.name()),
            false => format!("Why {weight} becomes {after} in step {} of {}", grouped(step), model.net.name()),
        };
        if chain.never_changes {
            title.push_str(" (no step ever changes it)");
        }
        let weights: Vec<_> = model.spec.weights.iter().flatten().map(f32::to_string).collect();
        let rate = model.spec.rate.map(|rate| rate.value().to_string()).unwrap_or_default();
        let mut story =
            vec![Line { topic: "trained from", text: format!("--weights {} --lr {rate}", weights.join(",")) }];
        story.extend(model.story(chain));
        let fields = json!({
            "weight": weight,
            "step": step,
            "before": bit_pattern(*before),
            "after": bit_pattern(*after),
            "initial_weights": model.spec.weights.iter().flatten().map(|&weight| bit_pattern(weight)).collect::<Value>(),
            "rate": rate.parse::<f64>().ok(),
            "story": story,
        });
        Self {
            net: &model.net,
            past,
            title,
            story,
            fields,
            caption: Box::new(model.captions()),
            outcome: Some(format!("{before} -> {after}")),
        }
    }

    pub fn of_event(net: &'a Net, past: &'a CausalPast, event: &str, occurrence: usize) -> Self {
        let title = format!("The causal past of occurrence {} of {event} in {}", grouped(occurrence), net.name());
        let fields = json!({ "event": event, "occurrence": occurrence });
        Self { net, past, title, story: Vec::new(), fields, caption: Box::new(|_| None), outcome: None }
    }

    pub(super) fn summary(&self) -> String {
        format!("{}, causal depth {}", counted(self.past.events().len(), "event"), grouped(self.past.depth()))
    }

    pub fn text(&self, detail: Detail) -> String {
        let mut text = format!("{}\n\n", self.title);
        self.story.iter().for_each(|Line { topic, text: line }| _ = writeln!(text, "  {topic:16} {line}"));
        let count = self.past.events().len();
        let listed_from = match detail {
            Detail::Events => 0,
            Detail::Summary if self.story.is_empty() => count.saturating_sub(MOST_LISTED),
            Detail::Summary => count,
        };
        if listed_from < count {
            let row = |(event, id): (NodeIndex, _)| {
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

    pub fn json(&self) -> Report {
        let net = self.net;
        let event = |(event, id): (NodeIndex, _)| {
            let name = &net.transition(id).name;
            json!({ "id": event.index(), "transition": name, "segment": net.segment_of(id) })
        };
        let events: Value = self.past.events().map(event).collect();
        let graph =
            json!({ "depth": self.past.depth(), "events": events, "edges": self.past.edges().collect::<Vec<_>>() });
        Report::new(String::new(), merged(merged(json!({ "net": net_json(net) }), self.fields.clone()), graph))
    }

    pub(super) fn by_segment(&self) -> DiGraph<Group, ()> {
        self.past.grouped(|event| {
            let id = self.past.graph[event];
            self.net.segment_of(id).map_or_else(|| transition_shown(self.net, id), str::to_owned)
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
        let last = self.past.graph.node_indices().next_back();
        let node = |_, Group { name, events }: &Group| {
            let is_target = events.last().copied() == last;
            let note = match (&events[..], self.outcome.as_ref().filter(|_| is_target)) {
                (_, Some(outcome)) => Some(format!("{outcome}, {}", counted(events.len(), "event"))),
                ([only], None) => (self.caption)(self.past.graph[*only]),
                (_, None) => Some(counted(events.len(), "event")),
            };
            Node { shape: if is_target { Shape::Target } else { Shape::Event }, name: name.clone(), note }
        };
        Drawing { title: self.title.clone(), graph: groups.map(node, |_, ()| ()) }
    }

    pub(super) fn event_drawing(&self) -> Drawing {
        let node = |event: NodeIndex, &id: &TransitionId| {
            let shape = if event.index() + 1 == self.past.events().len() { Shape::Target } else { Shape::Event };
            Node { shape, name: transition_shown(self.net, id), note: None }
        };
        Drawing { title: self.title.clone(), graph: self.past.graph.map(node, |_, ()| ()) }
    }
}
