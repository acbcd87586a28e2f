//! Cells that are read off the complete prefix of a safe net, for a block of events at a time.
//!
//! Each event of a block has a bit. A sweep backward finds the causes of each, and a sweep forward the conditions that can
//! hold once those have fired. Whatever that finds has a run. Every reachable marking is that of a configuration, with an
//! event for each transition that it enables, so the overlaps that it does not find are excluded. An order may need a run
//! beyond a cut-off, so none is excluded here.

use std::ops::{BitAnd, BitOr, Not};
use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::flow::Bounds;
use super::names::{NameId, Names};
use super::tables::{Relation, Tables, members};
use crate::claim::Lasso;
use crate::hash::Set;
use crate::id::{IdVec, Lists};
use crate::limits::{Limits, Stop, Unit, Work};
use crate::net::{Net, TransitionId};
use crate::prefix::{ConditionId, EventId, Prefix};

const WORDS: usize = 4;
const EVENTS_IN_A_BLOCK: usize = 64 * WORDS;

/// A set of the events of one block, by their positions.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Bits([u64; WORDS]);

impl Bits {
    const NONE: Self = Self([0; WORDS]);

    fn only(position: usize) -> Self {
        let mut bits = Self::NONE;
        bits.0[position / 64] = 1 << (position % 64);
        bits
    }

    fn first(self) -> Option<usize> {
        let word = self.0.iter().position(|&word| word != 0)?;
        Some(64 * word + self.0[word].trailing_zeros() as usize)
    }
}

impl BitAnd for Bits {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl BitOr for Bits {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

impl Not for Bits {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0.map(Not::not))
    }
}

/// The moment from which a sweep looks forward, for each event of its block.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Moment {
    /// The event's causes have fired, and the event stays enabled.
    Enabled,
    /// The event has fired too.
    Fired,
}

/// Some events, with those of one transition side by side.
struct Block<'a> {
    prefix: &'a Prefix,
    events: &'a [EventId],
    /// For each position, the events that have its transition.
    alike: Vec<Bits>,
}

struct Sweep {
    /// For each event, the block's events at whose moment it has fired.
    has_fired: IdVec<EventId, Bits>,
    /// For each event, the block's events from whose moment on it can be enabled.
    is_enabled: IdVec<EventId, Bits>,
    /// For each condition, the block's events from whose moment on it can hold, and which do not take it.
    holds: IdVec<ConditionId, Bits>,
}

impl<'a> Block<'a> {
    fn new(prefix: &'a Prefix, events: &'a [EventId]) -> Self {
        let mut alike = Vec::new();
        for same in events.chunk_by(|&a, &b| prefix.transition(a) == prefix.transition(b)) {
            let positions = alike.len()..alike.len() + same.len();
            alike.resize(positions.end, positions.map(Bits::only).fold(Bits::NONE, BitOr::bitor));
        }
        Self { prefix, events, alike }
    }

    fn all(&self) -> Bits {
        self.alike.iter().copied().fold(Bits::NONE, BitOr::bitor)
    }

    /// One event of `bits` for each transition among them, with its bit and that transition.
    fn each_transition(&self, mut bits: Bits) -> impl Iterator<Item = (EventId, Bits, TransitionId)> {
        std::iter::from_fn(move || {
            let position = bits.first()?;
            bits = bits & !self.alike[position];
            Unit::Term.charge(1);
            Some((self.events[position], Bits::only(position), self.prefix.transition(self.events[position])))
        })
    }

    fn sweep(&self, moment: Moment) -> Sweep {
        let prefix = self.prefix;
        let size = prefix.size();
        work_to_sweep(prefix).charge();
        let mut has_fired = IdVec::filled(Bits::NONE, size.events + 1);
        let mut is_input = IdVec::filled(Bits::NONE, size.conditions);
        for (position, &event) in self.events.iter().enumerate() {
            let bit = Bits::only(position);
            if moment == Moment::Fired {
                has_fired[event] = has_fired[event] | bit;
                continue;
            }
            for &input in prefix.preset(event) {
                let cause = prefix.producer(input).unwrap_or(EventId::INITIAL);
                is_input[input] = is_input[input] | bit;
                has_fired[cause] = has_fired[cause] | bit;
            }
        }

        let all = self.all();
        let mut holds = IdVec::filled(all, size.conditions);
        for event in prefix.events().rev() {
            let bits = has_fired[event];
            for &input in prefix.preset(event).iter().filter(|_| bits != Bits::NONE) {
                let cause = prefix.producer(input).unwrap_or(EventId::INITIAL);
                holds[input] = holds[input] & !bits;
                has_fired[cause] = has_fired[cause] | bits;
            }
        }

        let mut is_enabled = IdVec::filled(Bits::NONE, size.events + 1);
        for event in prefix.events() {
            let (mut enabled, mut shares_an_input) = (all, Bits::NONE);
            for &input in prefix.preset(event) {
                enabled = enabled & holds[input];
                shares_an_input = shares_an_input | is_input[input];
            }
            is_enabled[event] = enabled;
            let can_have_fired = has_fired[event] | enabled & !shares_an_input;
            for output in prefix.postset(event) {
                holds[output] = holds[output] & can_have_fired;
            }
        }
        for condition in prefix.conditions() {
            holds[condition] = holds[condition] & !is_input[condition];
        }
        Sweep { has_fired, is_enabled, holds }
    }
}

struct Reader<'a> {
    net: &'a Net,
    prefix: &'a Prefix,
    names: &'a Names,
    tables: &'a mut Tables,
    events_of: Lists<TransitionId, EventId>,
    /// See [`Bounds::marked_after`].
    marked_after: IdVec<NameId, FixedBitSet>,
}

/// About the work that [`read`] takes, which grows with the square of the prefix.
pub(super) fn work_to_read(prefix: &Prefix, names: &Names) -> Work {
    let sweeps = prefix.size().events.div_ceil(EVENTS_IN_A_BLOCK) * if names.are_places { 1 } else { 2 };
    work_to_sweep(prefix) * sweeps
}

fn work_to_sweep(prefix: &Prefix) -> Work {
    Unit::Term.times(4 * (prefix.size().events + prefix.size().conditions))
}

/// Settles what the complete `prefix` can, and gives the bounds that follow from it.
pub(super) fn read(
    net: &Net,
    prefix: &Prefix,
    names: &Names,
    tables: &mut Tables,
    limits: &Limits,
) -> Result<Bounds, Stop> {
    if names.are_places {
        let initial = Vec::from_iter(net.marked(&net.initial_marking()).map(NameId::of_place));
        for &column in &initial {
            initial.iter().for_each(|&row| tables.show(Relation::Concurrent.at(row, column), || kept(Vec::new())));
        }
    }
    let events_of =
        Lists::grouped(net.transitions().len(), prefix.events().map(|event| (prefix.transition(event), event)));
    let named = net.transition_ids().filter(|&id| !names.of[id].is_empty());
    let events = Vec::from_iter(named.flat_map(|id| &events_of[id]).copied());
    let marked_after = IdVec::filled(FixedBitSet::with_capacity(net.places().len()), names.all.len());
    let mut reader = Reader { net, prefix, names, tables, events_of, marked_after };
    for events in events.chunks(EVENTS_IN_A_BLOCK) {
        limits.check()?;
        let block = Block::new(prefix, events);
        let enabled = block.sweep(Moment::Enabled);
        reader.read_places(&block, &enabled);
        if !names.are_places {
            reader.read_overlaps(&block, &enabled);
            reader.read_pasts(&block, &enabled);
            reader.read_futures(&block);
        }
    }
    let marked_after = reader.marked_after;
    for column in tables.names() {
        tables.exclude_where(Relation::Concurrent, column, |_, _| true);
    }
    Ok(Bounds { may_fire: prefix.occurring(net), marked_after: Some(marked_after) })
}

impl Reader<'_> {
    /// Finds the places that can be marked just after each event.
    fn read_places(&mut self, block: &Block, sweep: &Sweep) {
        let Self { net, prefix, names, .. } = *self;
        let mut beside = net.per_place(Bits::NONE);
        for condition in prefix.conditions() {
            if let Some(place) = prefix.place(condition) {
                beside[place] = beside[place] | sweep.holds[condition];
            }
        }
        for (position, &event) in block.events.iter().enumerate() {
            for place in net.transition(prefix.transition(event)).postset() {
                beside[place] = beside[place] | Bits::only(position);
            }
        }
        for (place, &bits) in beside.iter() {
            for (event, bit, transition) in block.each_transition(bits) {
                for &name in &names.of[transition] {
                    let is_new = !self.marked_after[name].put(place.index());
                    if is_new && names.are_places && net.added(place).is_none() {
                        let is_it = |&it: &ConditionId| prefix.place(it) == Some(place) && sweep.holds[it] & bit == bit;
                        let producer = || prefix.producer(prefix.conditions().find(is_it)?);
                        let run = || kept(run_of(prefix, &[Vec::from_iter(producer().into_iter().chain([event]))]));
                        self.tables.show(Relation::Concurrent.at(NameId::of_place(place), name), run);
                    }
                }
            }
        }
    }

    /// Shows `relation` of each event in the block and each transition that is enabled in `sweep`, if the two pass `test`.
    fn read_enabled(
        &mut self,
        (block, sweep): (&Block, &Sweep),
        relation: Relation,
        test: impl Fn(TransitionId, TransitionId) -> bool,
        run: impl Fn(EventId, EventId) -> Vec<TransitionId>,
    ) {
        let names = self.names;
        for other in self.net.transition_ids().filter(|&id| !names.of[id].is_empty()) {
            let events = &self.events_of[other];
            let bits = events.iter().fold(Bits::NONE, |bits, &event| bits | sweep.is_enabled[event]);
            for (event, bit, transition) in block.each_transition(bits) {
                for &row in &names.of[transition] {
                    for cell in names.of[other].iter().map(|&column| relation.at(row, column)) {
                        if self.tables.is_open(cell) && test(transition, other) {
                            let partner = || events.iter().copied().find(|&it| sweep.is_enabled[it] & bit == bit);
                            self.tables.show(cell, || kept(run(event, partner()?)));
                        }
                    }
                }
            }
        }
    }

    fn read_overlaps(&mut self, block: &Block, sweep: &Sweep) {
        let Self { net, prefix, .. } = *self;
        let run = |one, other| run_of(prefix, &[causes(prefix, one).chain(causes(prefix, other)).collect()]);
        self.read_enabled(
            (block, sweep),
            Relation::Concurrent,
            |one, other| net.contested(one, other).next().is_none(),
            run,
        );
    }

    fn read_futures(&mut self, block: &Block) {
        let prefix = self.prefix;
        if self.tables.open_in(Relation::MayPrecede) > 0 {
            let run = |first, second| {
                // An event with no inputs can follow itself.
                let mut run = run_of(prefix, &[vec![first], causes(prefix, second).collect()]);
                run.push(prefix.transition(second));
                run
            };
            self.read_enabled((block, &block.sweep(Moment::Fired)), Relation::MayPrecede, |_, _| true, run);
        }
    }

    /// An event and its causes are a run, so an activity that is not among those causes need not come before it.
    fn read_pasts(&mut self, block: &Block, sweep: &Sweep) {
        let Self { prefix, names, .. } = *self;
        let mut is_cause = IdVec::filled(Bits::NONE, names.all.len());
        for event in prefix.events() {
            for &name in &names.of[prefix.transition(event)] {
                is_cause[name] = is_cause[name] | sweep.has_fired[event];
            }
        }
        for (position, &event) in block.events.iter().enumerate() {
            for &column in &names.of[prefix.transition(event)] {
                for row in members(self.tables.open(Relation::Before, column)) {
                    if is_cause[row] & Bits::only(position) == Bits::NONE {
                        self.tables.show(Relation::Before.at(row, column), || kept(run_of(prefix, &[vec![event]])));
                    }
                }
            }
        }
    }
}

/// A run that fires each of `stages` in turn, which is some events and the causes that they still lack. It is called for
/// each cell, so unlike [`Prefix::run_to`] it visits only those events.
fn run_of(prefix: &Prefix, stages: &[Vec<EventId>]) -> Vec<TransitionId> {
    let mut seen = Set::default();
    let mut events = Vec::new();
    for stage in stages {
        let first = events.len();
        let mut pending = stage.clone();
        while let Some(event) = pending.pop() {
            if seen.insert(event) {
                events.push(event);
                pending.extend(causes(prefix, event));
            }
        }
        events[first..].sort_unstable();
    }
    events.into_iter().map(|event| prefix.transition(event)).collect()
}

fn causes(prefix: &Prefix, event: EventId) -> impl Iterator<Item = EventId> {
    prefix.preset(event).iter().filter_map(|&input| prefix.producer(input))
}

fn kept(run: Vec<TransitionId>) -> Option<Arc<Lasso>> {
    Some(Arc::new(Lasso::of_run(run)))
}
