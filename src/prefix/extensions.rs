//! Possible extensions: the events that a new event makes possible.
//!
//! Each is found once, from the newest producer of its preset, which is called its parent.

use std::sync::Arc;

use smallvec::SmallVec;

use super::concurrency::{Concurrency, Focus, Successors};
use super::cut::{Cut, Standing};
use super::markings::MarkingId;
use super::preset_trees::PresetTrees;
use super::{ConditionId, EventId, Prefix};
use crate::hash::Map;
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::net::{PlaceId, TransitionId};

/// A transition with this many inputs is a wide join.
const WIDE_JOIN: usize = 64;

/// What is kept of a local configuration while extensions of its event wait in the queue.
#[derive(Clone, Debug)]
pub(super) struct LocalConfiguration {
    pub event: EventId,
    pub size: u32,
    pub marking: MarkingId,
    pub hash: u64,
    pub cut: Cut,
}

#[derive(Debug)]
pub(super) struct Extension {
    pub transition: TransitionId,
    pub preset: SmallVec<[ConditionId; 4]>,
    pub parent: Arc<LocalConfiguration>,
    /// Its causes that are not in the parent's local configuration.
    pub beyond: SmallVec<[EventId; 4]>,
    /// The size of its local configuration.
    pub size: u32,
    /// The hash of the marking of its local configuration.
    pub hash: u64,
}

/// Why a search broke off.
pub(super) enum Halt {
    /// These two events are concurrent and produce on one place.
    SecondToken(EventId, EventId),
    Stopped(Stop),
}

/// Every extension becomes an event. So with far more waiting than the limit on events, the prefix
/// is sure to stay incomplete, and one join could go on finding them for ever.
pub(super) fn most_waiting(limits: &Limits) -> usize {
    limits.event_limit().map_or(usize::MAX, |events| events.saturating_add(200_000))
}

/// One thread's scratch space. Between searches, `choice` is empty.
#[derive(Default)]
pub(super) struct Search {
    concurrency: Concurrency,
    choice: Choice,
    tried_for: IdVec<TransitionId, Option<EventId>>,
    /// The consumers that a tree has let through.
    selected: Vec<TransitionId>,
    /// For a wide join, the position of the input that was last found missing.
    watched: Map<TransitionId, usize>,
    /// The inputs that the parent does not supply: their position in the preset, and their place.
    open: Vec<(usize, PlaceId)>,
    /// For each open input chosen so far: the next candidate to try, and the choice before it.
    trail: Vec<(usize, Mark)>,
    steps: u32,
}

impl Search {
    /// Appends the extensions of `parent` to `found`, in an order that depends on the prefix alone.
    pub fn extend(
        &mut self,
        prefix: &Prefix,
        successors: &Successors,
        trees: &PresetTrees,
        parent: &Arc<LocalConfiguration>,
        limits: &Limits,
        found: &mut Vec<Extension>,
    ) -> Result<(), Halt> {
        let net = &prefix.net;
        let event = parent.event;
        let focus = Focus { prefix, successors, event, cut: &parent.cut };
        self.concurrency.start(prefix);
        self.choice.fit(prefix);
        self.tried_for.grow(net.transitions(), None);
        self.tick(limits).map_err(Halt::Stopped)?;

        let transition = prefix.events[event].transition;
        for &place in net.flips[transition].iter().filter(|&&place| focus.cut.token(place).is_some()) {
            if let Some(&other_token) = self.concurrency.find(focus, place).first() {
                return Err(Halt::SecondToken(event, prefix.conditions[other_token].producer));
            }
        }
        let mut selected = std::mem::take(&mut self.selected);
        for &place in &net.post[transition] {
            let Some(tree) = trees.of(net, place) else {
                let in_vain = self.try_each(focus, parent, &net.consumers[place], limits, found)?;
                trees.note_pass(net, place, in_vain);
                continue;
            };
            let has_candidates = |input| {
                focus.cut.token(input).is_some()
                    || focus.may_have_candidates(input) && !self.concurrency.find(focus, input).is_empty()
            };
            selected.clear();
            tree.select(has_candidates, &mut selected);
            self.try_each(focus, parent, &selected, limits, found)?;
        }
        self.selected = selected;
        self.try_each(focus, parent, if event == EventId::INITIAL { &net.sources } else { &[] }, limits, found)
            .map(drop)
    }

    /// Appends the extensions by those of `transitions` that have not been tried for this parent. Gives how many
    /// passed the quick test in vain.
    #[inline]
    fn try_each(
        &mut self,
        focus: Focus,
        parent: &Arc<LocalConfiguration>,
        transitions: &[TransitionId],
        limits: &Limits,
        found: &mut Vec<Extension>,
    ) -> Result<usize, Halt> {
        let mut in_vain = 0;
        for &next in transitions {
            if self.tried_for[next].replace(focus.event) == Some(focus.event) || !self.may_occur(focus, next) {
                continue;
            }
            let before = found.len();
            if let Err(stop) = self.presets(focus, parent, next, limits, found) {
                // The search for this event will start afresh.
                *self = Self::default();
                return Err(Halt::Stopped(stop));
            }
            in_vain += usize::from(found.len() == before);
        }
        Ok(in_vain)
    }

    /// A quick test that passes whenever `transition` has an extension.
    #[inline]
    fn may_occur(&mut self, focus: Focus, transition: TransitionId) -> bool {
        let inputs = &focus.prefix.net.pre[transition];
        if inputs.len() < WIDE_JOIN {
            return inputs.iter().all(|&place| focus.may_have_candidates(place));
        }
        self.may_join(focus, transition)
    }

    /// Each producer of a wide join asks, so the test starts at the input that failed last. That keeps the work linear.
    #[inline(never)]
    fn may_join(&mut self, focus: Focus, transition: TransitionId) -> bool {
        let inputs = &focus.prefix.net.pre[transition];
        let watched = self.watched.entry(transition).or_default();
        let missing =
            (*watched..inputs.len()).chain(0..*watched).find(|&at| !focus.may_have_older_candidates(inputs[at]));
        *watched = missing.unwrap_or(0);
        missing.is_none()
    }

    /// Forgets which transitions were tried, so that an event can be searched again.
    pub fn forget(&mut self) {
        self.tried_for = IdVec::default();
    }

    #[inline]
    fn tick(&mut self, limits: &Limits) -> Result<(), Stop> {
        self.steps = self.steps.wrapping_add(1);
        if self.steps.is_multiple_of(256) { limits.check() } else { Ok(()) }
    }

    /// Tries every co-set for the inputs of `transition` that includes the parent's outputs on them.
    fn presets(
        &mut self,
        focus: Focus,
        parent: &Arc<LocalConfiguration>,
        transition: TransitionId,
        limits: &Limits,
        found: &mut Vec<Extension>,
    ) -> Result<(), Stop> {
        let Focus { prefix, cut, .. } = focus;
        let mut preset = SmallVec::<[ConditionId; 4]>::new();
        self.open.clear();
        for &place in &prefix.net.pre[transition] {
            if let Some(output) = cut.token(place).filter(|&token| focus.produced(token)) {
                preset.push(output);
            } else if let Some(&first) = self.concurrency.find(focus, place).first() {
                self.open.push((preset.len(), place));
                preset.push(first);
            } else {
                return Ok(());
            }
        }
        self.open.sort_by_key(|&(_, place)| self.concurrency.found(place).len());

        let mut candidate = 0;
        loop {
            self.tick(limits)?;
            if let Some(&(position, place)) = self.open.get(self.trail.len()) {
                if let Some(&condition) = self.concurrency.found(place).get(candidate) {
                    let mark = self.choice.mark();
                    candidate += 1;
                    if self.choice.add(focus, place, condition) {
                        preset[position] = condition;
                        self.trail.push((std::mem::take(&mut candidate), mark));
                    } else {
                        self.choice.undo(mark);
                    }
                    continue;
                }
            } else {
                if found.len() > most_waiting(limits) {
                    return Err(Stop::Events(limits.event_limit().unwrap_or_default()));
                }
                let beyond = &self.choice.events;
                let flip = |hash, &event: &EventId| hash ^ prefix.net.hashes[prefix.events[event].transition];
                found.push(Extension {
                    transition,
                    preset: SmallVec::from_slice(&preset),
                    parent: Arc::clone(parent),
                    beyond: SmallVec::from_slice(beyond),
                    size: parent.size + beyond.len() as u32 + 1,
                    hash: beyond.iter().fold(parent.hash ^ prefix.net.hashes[transition], flip),
                });
            }
            let Some((next, mark)) = self.trail.pop() else { return Ok(()) };
            self.choice.undo(mark);
            candidate = next;
        }
    }
}

#[derive(Clone, Copy)]
struct Mark {
    events: usize,
    conditions: usize,
}

/// The conditions chosen so far and their causes beyond the parent's past. No condition is taken twice.
#[derive(Default)]
struct Choice {
    events: Vec<EventId>,
    conditions: Vec<ConditionId>,
    included: IdVec<EventId, bool>,
    taken: IdVec<ConditionId, bool>,
}

impl Choice {
    fn fit(&mut self, prefix: &Prefix) {
        self.included.grow(prefix.events.len(), false);
        self.taken.grow(prefix.conditions.len(), false);
    }

    fn mark(&self) -> Mark {
        Mark { events: self.events.len(), conditions: self.conditions.len() }
    }

    fn undo(&mut self, mark: Mark) {
        for event in self.events.drain(mark.events..) {
            self.included[event] = false;
        }
        for condition in self.conditions.drain(mark.conditions..) {
            self.taken[condition] = false;
        }
    }

    /// Adds `condition` and its causes, and says whether it is concurrent with those chosen before.
    fn add(&mut self, focus: Focus, place: PlaceId, condition: ConditionId) -> bool {
        let mut next = self.events.len();
        if !self.take(focus, place, condition) {
            return false;
        }
        while let Some(&event) = self.events.get(next) {
            if !focus.prefix.placed_preset(event).all(|(place, input)| self.take(focus, place, input)) {
                return false;
            }
            next += 1;
        }
        true
    }

    #[inline]
    fn take(&mut self, focus: Focus, place: PlaceId, condition: ConditionId) -> bool {
        if std::mem::replace(&mut self.taken[condition], true) {
            return false;
        }
        self.conditions.push(condition);
        if focus.cut.standing(place, condition) == Standing::Outside {
            let producer = focus.prefix.conditions[condition].producer;
            if !std::mem::replace(&mut self.included[producer], true) {
                self.events.push(producer);
            }
        }
        true
    }
}
