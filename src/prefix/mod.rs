//! The occurrence net, and the McMillan/Esparza unfolder that builds a complete finite prefix of it.
//!
//! Events are numbered in order of the size of their local configurations, so a cause always has
//! a smaller id than its effect. Event 0 is the virtual event that produces the initial conditions.

mod addition;
mod ancestry;
mod causes;
mod components;
mod configuration;
mod cut;
mod cutoffs;
mod extensions;
mod markings;
mod new_events;
mod order;
mod parallel;
mod queue;
mod replicas;
mod safe_net;
mod slice;
mod successors;
mod tables;
mod unfolder;
mod walk;

use std::num::NonZeroUsize;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use crate::hash::Set;
use crate::id::{Id, IdVec, Lists, id_type};
use crate::limits::{Limits, Stop};
use crate::net::{Net, PlaceId, TransitionId};
use components::{ComponentId, Components};
pub(crate) use configuration::Configuration;
use cut::Cut;
pub(crate) use markings::Partners;
pub(crate) use safe_net::Role;
use safe_net::SafeNet;
#[cfg(test)]
pub(crate) use unfolder::Fault;
pub(crate) use unfolder::Unfolder;
pub use walk::Corresponding;

id_type!(
    /// An event of one prefix.
    pub EventId
);
id_type!(
    /// A condition of one prefix.
    pub ConditionId
);

impl EventId {
    pub(crate) const INITIAL: Self = Self(0);
}

/// The adequate order that decides which of two events with equal markings is a cut-off.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Order {
    /// Esparza, Römer and Vogler's total order: size, then Parikh vector, then Foata form.
    #[default]
    Erv,
    /// McMillan's order: size alone.
    Mcmillan,
}

/// How to unfold.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The adequate order.
    pub order: Order,
    /// Unfold the net as written, with read arcs as consume/produce loops.
    pub plain: bool,
    /// The prefix is the same for any number.
    pub threads: NonZeroUsize,
    /// When to give up.
    pub limits: Limits,
}

impl Default for Options {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
        Self { order: Order::Erv, plain: false, threads, limits: Limits::default() }
    }
}

/// How an unfolding ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The net is 1-safe, and the prefix represents every reachable marking.
    Complete,
    /// This run puts a second token on a place.
    SecondToken(Vec<TransitionId>),
    /// A limit was reached. What the prefix represents is reachable, but more may be.
    Stopped(Stop),
}

/// The size of a prefix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Size {
    /// Events, cut-offs included.
    pub events: usize,
    /// Conditions, the postsets of cut-offs included.
    pub conditions: usize,
    /// Cut-off events.
    pub cutoffs: usize,
    /// Whether every reachable marking is represented.
    pub complete: bool,
}

/// The net that a prefix unfolds: the user's, or one that stands for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum PrefixKind {
    Exact,
    Folded,
    Binary,
    Skeleton,
}

/// Builds a complete finite prefix of the unfolding of `net`, or as much as the limits allow.
pub fn unfold(net: &Net, options: &Options) -> (Prefix, Outcome) {
    let mut unfolder = Unfolder::new(net, options);
    let outcome = unfolder.finish(&options.limits, &|_| {});
    (unfolder.into_prefix(), outcome)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Event {
    /// A transition of the safe net.
    transition: TransitionId,
    first_input: u32,
    first_output: ConditionId,
    /// The Foata level: the length of the longest causal chain that ends here.
    level: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Condition {
    /// A place of the safe net.
    place: PlaceId,
    producer: EventId,
}

/// A finite prefix of the unfolding of a net.
#[derive(Debug)]
pub struct Prefix {
    net: SafeNet,
    components: Components,
    events: IdVec<EventId, Event>,
    /// For a cut-off, the event whose local configuration reaches the same marking; else the event itself.
    corresponding: IdVec<EventId, EventId>,
    inputs: Vec<ConditionId>,
    conditions: IdVec<ConditionId, Condition>,
    cutoffs: usize,
    complete: bool,
    /// Made when a caller of the library first asks, and so only once the prefix has stopped growing.
    consumers: OnceLock<Lists<ConditionId, EventId>>,
}

impl Prefix {
    /// The numbers of events, conditions and cut-offs.
    pub fn size(&self) -> Size {
        let events = self.events.len() - 1;
        let conditions = self.conditions.len();
        Size { events, conditions, cutoffs: self.cutoffs, complete: self.complete }
    }

    /// The events, causes first. Their indices start at 1.
    pub fn events(&self) -> impl DoubleEndedIterator<Item = EventId> + Clone + use<> {
        (1..self.events.len()).map(EventId::new)
    }

    /// The conditions, in the order of their producers.
    pub fn conditions(&self) -> impl Iterator<Item = ConditionId> + Clone + use<> {
        self.conditions.ids()
    }

    /// The transition of which `event` is an occurrence.
    pub fn transition(&self, event: EventId) -> TransitionId {
        self.net.origin(self.events[event].transition)
    }

    /// The conditions that `event` consumes.
    #[inline(always)]
    pub fn preset(&self, event: EventId) -> &[ConditionId] {
        let Event { transition, first_input, .. } = self.events[event];
        &self.inputs[first_input as usize..][..self.net.pre[transition].len()]
    }

    /// The conditions that `event` produces.
    #[inline]
    pub fn postset(&self, event: EventId) -> impl Iterator<Item = ConditionId> + Clone + use<> {
        let Event { transition, first_output, .. } = self.events[event];
        (first_output.index()..first_output.index() + self.net.post[transition].len()).map(ConditionId::new)
    }

    /// Whether the unfolding stops after `event`, because a smaller history reaches the same marking.
    pub fn is_cutoff(&self, event: EventId) -> bool {
        self.corresponding[event] != event
    }

    /// The event that produces `condition`, unless it is initial.
    pub fn producer(&self, condition: ConditionId) -> Option<EventId> {
        Some(self.conditions[condition].producer).filter(|&event| event != EventId::INITIAL)
    }

    /// The place on which `condition` is a token. There is none for the extra conditions that
    /// stand for a reader's copy of a place, or for an inhibiting place being empty.
    pub fn place(&self, condition: ConditionId) -> Option<PlaceId> {
        match self.net.roles[self.conditions[condition].place] {
            Role::Token(place) => Some(place),
            Role::Replica(_) | Role::Complement(_) => None,
        }
    }

    /// The places that conditions stand on: the net's own, then the extra ones.
    pub(crate) fn roles(&self) -> &IdVec<PlaceId, Role> {
        &self.net.roles
    }

    /// An index into [`Self::roles`].
    pub(crate) fn role_of(&self, condition: ConditionId) -> PlaceId {
        self.conditions[condition].place
    }

    /// The transitions of the safe net, in the order that decides cut-offs. Each is the transition that it stands for,
    /// and the indices into [`Self::roles`] that it takes and gives.
    pub(crate) fn variants(&self) -> impl Iterator<Item = (TransitionId, &[PlaceId], &[PlaceId])> {
        let net = &self.net;
        (0..net.start.index()).map(TransitionId::new).map(|id| (net.origin(id), &net.pre[id], &net.post[id]))
    }

    /// An index into [`Self::variants`].
    pub(crate) fn variant(&self, event: EventId) -> TransitionId {
        self.events[event].transition
    }

    /// The events that consume each condition, cut-offs included.
    pub(crate) fn all_consumers(&self) -> Lists<ConditionId, EventId> {
        let inputs = self.events().flat_map(|event| self.preset(event).iter().map(move |&input| (input, event)));
        Lists::grouped(self.conditions.len(), inputs)
    }

    /// For each transition of the unfolded `net`, whether it has an event.
    pub(crate) fn occurring(&self, net: &Net) -> IdVec<TransitionId, bool> {
        let mut occurs = net.per_transition(false);
        for event in self.events() {
            occurs[self.transition(event)] = true;
        }
        occurs
    }

    /// The event that corresponds to `cutoff`, which may be [`EventId::INITIAL`].
    pub(crate) fn partner(&self, cutoff: EventId) -> EventId {
        self.corresponding[cutoff]
    }

    /// A firing sequence of `events` and all their causes.
    pub(crate) fn run_to(&self, events: impl IntoIterator<Item = EventId>) -> Vec<TransitionId> {
        self.with_causes(events).into_iter().map(|event| self.transition(event)).collect()
    }

    /// `events` and all their causes, in order.
    pub(crate) fn with_causes(&self, events: impl IntoIterator<Item = EventId>) -> Vec<EventId> {
        let mut needed = IdVec::filled(false, self.events.len());
        for event in events {
            needed[event] = true;
        }
        let mut run = Vec::new();
        for event in self.events().rev() {
            if needed[event] {
                run.push(event);
                for &input in self.preset(event).iter() {
                    needed[self.conditions[input].producer] = true;
                }
            }
        }
        run.reverse();
        run
    }

    /// A firing sequence of the causes of `event`, and then of `event` itself.
    pub fn local_run(&self, event: EventId) -> Vec<TransitionId> {
        // Each event directly follows the past of its deepest cause and what it needs besides, so the order passes
        // through that past's marking.
        let mut visited = Set::default();
        let mut order = Vec::new();
        let mut stack = vec![(event, false)];
        while let Some((event, has_its_causes)) = stack.pop() {
            if has_its_causes {
                order.push(self.transition(event));
            } else if visited.insert(event) {
                stack.push((event, true));
                let first_cause = stack.len();
                stack.extend(
                    self.preset(event).iter().filter_map(|&input| self.producer(input)).map(|cause| (cause, false)),
                );
                stack[first_cause..].sort_by_key(|&(cause, _)| self.events[cause].level);
            }
        }
        order
    }

    /// The preset of `event`, with each condition's component.
    #[inline(always)]
    fn located_preset(&self, event: EventId) -> impl Iterator<Item = (ComponentId, ConditionId)> {
        let Event { transition, first_input, .. } = self.events[event];
        self.components.pre[transition].iter().copied().zip(self.inputs[first_input as usize..].iter().copied())
    }

    /// The postset of `event`, with each condition's place in the safe net.
    #[inline(always)]
    fn placed_postset(&self, event: EventId) -> impl Iterator<Item = (PlaceId, ConditionId)> {
        let Event { transition, first_output, .. } = self.events[event];
        self.net.post[transition].iter().copied().zip((first_output.index()..).map(ConditionId::new))
    }

    fn new(net: SafeNet) -> Self {
        let initial = Event { transition: net.start, first_input: 0, first_output: ConditionId::new(0), level: 0 };
        Self {
            events: vec![initial].into(),
            corresponding: vec![EventId::INITIAL].into(),
            inputs: Vec::new(),
            conditions: net.post[net.start]
                .iter()
                .map(|&place| Condition { place, producer: EventId::INITIAL })
                .collect(),
            cutoffs: 0,
            complete: false,
            consumers: OnceLock::new(),
            components: Components::new(&net),
            net,
        }
    }

    /// The Foata level of an event with this preset.
    #[inline]
    fn level_after(&self, preset: &[ConditionId]) -> u32 {
        preset.iter().map(|&input| self.events[self.conditions[input].producer].level + 1).max().unwrap_or(0)
    }
}
