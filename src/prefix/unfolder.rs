//! The main loop: add the slice of smallest extensions, then find the extensions that it allows.
//!
//! Extensions of equal size cannot cause each other, so a slice is added at once (Heljanko,
//! Khomenko and Koutny), and the adequate order matters only between equal markings in it.

use std::sync::OnceLock;

use super::append::Decided;
use super::causes::CauseWalk;
use super::cutoffs::{self, CutoffStatus, CutoffTest, Scope};
use super::extensions::{Halt, MOST_PARENTS, PresetTrees, Search, Shared};
use super::markings::{Markings, Records};
use super::new_events::NewEvents;
use super::parallel::WorkerPool;
use super::queue::{ExtensionBatch, GROUP, Parents, Position, Queue, drop_in_background};
use super::safe_net::{Partners, SafeNet};
use super::slice::Part;
use super::successors::Successors;
use super::{ConditionId, EventId, Options, Order, Outcome, Prefix};
use crate::id::Id;
use crate::limits::{Limits, Savings, Stop, Unit, Work};
use crate::net::{Net, TransitionId};
use crate::words::counted;

/// The fewest extensions to a part: few enough that threads finish together.
const PART: usize = 128;
/// Work on a slice of more events than this takes long enough to watch the limits.
const LARGE_SLICE: usize = 1024;
/// A search that is broken off loses what it has done for one group of parents, so it may overrun a turn by this much.
const FIRST_PATIENCE: Work = Work::thousands(200);
/// The extensions that a first search may find before they are due, for each event that its parents can expect.
const EARLY_PER_EVENT: usize = 4;
/// Of the slice that passes the limit on events, so many extensions beyond the limit are sought, and no more.
const SURPLUS: usize = 20_000;

/// What a test can make go wrong with the extensions of one size, on its own thread.
#[cfg(test)]
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fault {
    LostExtensions(u32),
    FalseCutoffs(u32),
}

#[cfg(test)]
impl Fault {
    thread_local!(pub(crate) static PLANTED: std::cell::Cell<Option<Fault>> = const { std::cell::Cell::new(None) });
}

#[derive(Default)]
struct Worker {
    search: Search,
    cutoffs: cutoffs::Scratch,
    walk: CauseWalk,
}

/// What is left to do for the last slice, whose events are in the prefix.
#[derive(Default)]
struct SliceInHand {
    /// Until its cuts are made: its first event, the event of each extension, and its parts.
    unentered: Option<(EventId, Vec<EventId>, Vec<Making>)>,
    /// The markings that are not yet stored. The next field has the events whose extensions are not yet in the queue.
    unstored: Vec<Records>,
    unsearched: Vec<Parents>,
}

enum Making {
    Waiting(Part),
    Made(NewEvents),
}

impl Drop for SliceInHand {
    fn drop(&mut self) {
        let events = GROUP * self.unsearched.len() + self.unentered.as_ref().map_or(0, |(_, events, _)| events.len());
        drop_in_background((self.unentered.take(), std::mem::take(&mut self.unsearched)), events);
    }
}

/// An unfolding that can be stopped and continued.
pub(crate) struct Unfolder {
    prefix: Prefix,
    successors: Successors,
    trees: PresetTrees,
    markings: Markings,
    order: Order,
    scope: Scope,
    queue: Queue,
    in_hand: SliceInHand,
    pool: WorkerPool<Worker>,
    /// The least work that a search gets. It grows whenever that was not enough for one group.
    patience: Work,
    /// The last search was broken off before it had finished a group.
    is_stuck: bool,
    savings: Savings,
    /// The least limit on events that there has been. A search may have left out what that limit had no room for.
    event_limit: usize,
    /// How the unfolding ended, once nothing more can be added.
    ended: Option<Outcome>,
}

impl Unfolder {
    pub fn new(net: &Net, options: &Options) -> Self {
        let prefix = Prefix::new(SafeNet::new(net, options.plain));
        let places = prefix.net.roles.len();
        Unit::UnfoldedArc.charge(places + prefix.net.pre.items() + prefix.net.post.items() + 200);
        let markings = Markings::new(places);
        let initial = NewEvents::initial(&prefix, &markings);
        let mut successors = Successors::new(places);
        successors.list(&prefix);
        let mut unfolder = Self {
            trees: PresetTrees::new(&prefix.net),
            prefix,
            successors,
            markings,
            order: options.order,
            scope: Scope::AnySize,
            queue: Queue::default(),
            in_hand: SliceInHand::default(),
            pool: WorkerPool::new(options.threads),
            patience: FIRST_PATIENCE,
            is_stuck: false,
            savings: Savings::default(),
            event_limit: usize::MAX,
            ended: None,
        };
        unfolder.enter(vec![initial], EventId::INITIAL);
        unfolder
    }

    /// Takes an event for a cut-off only if it has the marking and the size of a smaller one. Each run
    /// then has a configuration of its length, so the prefix is finite exactly if no run is endless.
    pub fn keeping_lengths(net: &Net, options: &Options) -> Self {
        Self { order: Order::Erv, scope: Scope::EqualSize, ..Self::new(net, options) }
    }

    /// Before the first step: says which events those of `transitions` may be cut-offs of, or correspond to.
    pub fn restrict_cutoffs(&mut self, transitions: impl Iterator<Item = TransitionId>, partners: Partners) {
        for transition in transitions {
            self.prefix.net.partners[transition] = partners;
        }
    }

    pub fn prefix(&self) -> &Prefix {
        &self.prefix
    }

    /// The prefix has the marking of every run with fewer firings than this, in a configuration that is no larger, and
    /// those runs are safe. It is not known in the middle of a slice, or after a second token or a stop for good.
    pub fn horizon(&self) -> Option<usize> {
        let is_between_slices = self.in_hand.unentered.is_none() && self.in_hand.unsearched.is_empty();
        let is_whole = is_between_slices && matches!(self.ended, None | Some(Outcome::Complete));
        is_whole.then(|| self.queue.least_size().map_or(usize::MAX, |size| size as usize))
    }

    /// About how many extensions are yet to become events.
    pub fn waiting(&self) -> usize {
        let unseen = if self.is_stuck { self.patience.0 / Unit::Event.times(1).0 } else { 0 };
        self.queue.waiting() + GROUP * self.in_hand.unsearched.len() + unseen as usize
    }

    pub fn into_prefix(self) -> Prefix {
        self.prefix
    }

    /// Unfolds until the end or until `limits` say stop.
    pub fn advance(&mut self, limits: &Limits) -> Outcome {
        self.advance_to(usize::MAX, limits)
    }

    /// As [`Self::advance`], for a caller whose result does not depend on the work. Threads then help each other.
    pub fn finish(&mut self, limits: &Limits) -> Outcome {
        self.pool.shares_stretches = true;
        self.advance(limits)
    }

    /// As [`Self::advance`], but the turn also ends with the slice that passes `events`.
    pub fn advance_to(&mut self, events: usize, limits: &Limits) -> Outcome {
        self.event_limit = self.event_limit.min(limits.event_limit().unwrap_or(usize::MAX));
        let mut next_report = 0;
        loop {
            if let Some(outcome) = &self.ended {
                return outcome.clone();
            }
            if self.prefix.events.len() > next_report {
                limits.progress(|| format!("unfolding: {}", counted(self.prefix.size().events, "event")));
                next_report = self.prefix.events.len() + 10_000;
            }
            let step = if let Some((first, events, parts)) = self.in_hand.unentered.take() {
                self.make_cuts(first, events, parts, limits)
            } else if limits.rest_of_turn() == Work::ZERO {
                Err(Stop::Turn)
            } else if !self.in_hand.unsearched.is_empty() {
                let due = if self.is_stuck { self.patience } else { Work::ZERO };
                self.prepaid(due, limits, |own| own.search(&limits.turn_of_at_least(own.patience)))
            } else if self.prefix.events.len() > events && self.queue.waiting() > 0 {
                Err(Stop::Turn)
            } else if let due = self.queue.take_due()
                && !due.is_empty()
            {
                self.pool.plan(GROUP * due.len(), limits.thread_share());
                self.in_hand.unsearched = due;
                Ok(())
            } else {
                let count = self.queue.next_count();
                let due = if count > LARGE_SLICE { Unit::Event.times(count) } else { Work::ZERO };
                self.prepaid(due, limits, |own| own.add_slice(limits))
            };
            if let Err(stop) = step {
                if stop != Stop::Turn {
                    self.ended = Some(Outcome::Stopped(stop));
                    self.in_hand = SliceInHand::default();
                }
                return Outcome::Stopped(stop);
            }
        }
    }

    /// How many more events the limit allows.
    fn room(&self) -> usize {
        self.event_limit.saturating_sub(self.prefix.size().events)
    }

    /// The most extensions of the next slice that are looked at. A slice that has so many is the last.
    fn most_in_slice(&self) -> usize {
        self.room().saturating_add(SURPLUS)
    }

    /// Takes a `step` that overruns a turn by up to `due`, once so much has been saved.
    fn prepaid(
        &mut self,
        due: Work,
        limits: &Limits,
        step: impl FnOnce(&mut Self) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let mut savings = std::mem::take(&mut self.savings);
        let outcome = savings.spend(due, limits, |_| step(self));
        self.savings = savings;
        outcome
    }

    /// Makes events of the extensions of the least size. The turn can end only once they are in the prefix.
    fn add_slice(&mut self, limits: &Limits) -> Result<(), Stop> {
        let Some((size, batches)) = self.queue.pop_slice(self.most_in_slice()) else {
            self.ended = Some(Outcome::Complete);
            self.prefix.complete = true;
            return Ok(());
        };
        #[cfg(test)]
        if Fault::PLANTED.get() == Some(Fault::LostExtensions(size)) {
            return Ok(());
        }
        let count = batches.iter().map(|batch| batch.extensions.len()).sum();
        let final_limits = (count > LARGE_SLICE).then(|| limits.without_turn());
        let check = || final_limits.as_ref().map_or(Ok(()), Limits::check);
        self.pool.plan(count, limits.thread_share());
        let (parts, statuses) = self.decide(size, batches, count, &check)?;
        #[cfg(test)]
        let statuses = match Fault::PLANTED.get() {
            Some(Fault::FalseCutoffs(at)) if at == size => vec![CutoffStatus::OfEvent(EventId::INITIAL); count],
            _ => statuses,
        };

        let room = self.room();
        let Self { prefix, pool, .. } = self;
        let first = EventId::new(prefix.events.len());
        let is_full = prefix.is_too_full_for(parts.iter().map(|part| part.arcs).sum());
        let room = if is_full { 0 } else { room };
        let decided = Decided::new(prefix, &parts, &statuses);
        decided.append_to(prefix, count.min(room), pool);
        if room < count {
            drop_in_background(parts, count);
            return Err(Stop::Events(prefix.size().events));
        }
        let events = decided.events;
        self.make_cuts(first, events, parts.into_iter().map(Making::Waiting).collect(), limits)
    }

    fn make_cuts(
        &mut self,
        first: EventId,
        events: Vec<EventId>,
        parts: Vec<Making>,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let Self { prefix, successors, markings, pool, .. } = self;
        let stop = OnceLock::new();
        let must_stop = || events.len() > LARGE_SLICE && limits.check().map_err(|why| stop.set(why)).is_err();
        let parts = pool.map_beside(
            || successors.list(prefix),
            parts.into_iter(),
            |_, part| match part {
                Making::Waiting(part) if !must_stop() => {
                    Making::Made(NewEvents::of(prefix, markings, part, &events, first))
                }
                other => other,
            },
        );
        if let Some(stop) = stop.into_inner() {
            self.in_hand.unentered = Some((first, events, parts));
            return Err(stop);
        }
        let made = |part| if let Making::Made(new) = part { Some(new) } else { None };
        self.enter(parts.into_iter().filter_map(made).collect(), first);
        Ok(())
    }

    /// Makes parts of the `count` extensions of a slice, and finds the cut-offs among them.
    fn decide(
        &mut self,
        size: u32,
        mut batches: Vec<ExtensionBatch>,
        count: usize,
        check: &(impl Fn() -> Result<(), Stop> + Sync),
    ) -> Result<(Vec<Part>, Vec<CutoffStatus>), Stop> {
        let Self { prefix, successors, markings, pool, .. } = self;
        let test = CutoffTest { prefix, successors, markings, scope: self.scope };
        let results =
            pool.map(stretches(&mut batches).into_iter().enumerate(), |worker, (number, (start, batches))| {
                check()?;
                let part = Part::new(prefix, start, size, batches, &mut worker.walk);
                Ok((test.against_older(number, &part, &mut worker.cutoffs), part))
            });
        if let Some(&stop) = results.iter().find_map(|result| result.as_ref().err()) {
            drop_in_background((results, batches), count);
            return Err(stop);
        }
        let mut parts = Vec::with_capacity(results.len());
        let mut contenders = Vec::with_capacity(results.len());
        let mut statuses = Vec::with_capacity(count);
        for ((own_statuses, own_contenders), part) in results.into_iter().flatten() {
            parts.push(part);
            contenders.push(own_contenders);
            statuses.extend(own_statuses);
        }
        if self.order == Order::Mcmillan || count == 1 {
            return Ok((parts, statuses));
        }
        let shares = pool.threads();
        let cutoffs = pool.map(0..shares, |worker, share| {
            test.within_slice(&parts, &contenders, (share, shares), &mut worker.cutoffs, check)
        });
        for cutoffs in cutoffs {
            let cutoffs = cutoffs.inspect_err(|_| drop_in_background(std::mem::take(&mut parts), count))?;
            for (position, smaller) in cutoffs {
                statuses[position as usize] = CutoffStatus::OfExtension(smaller);
            }
        }
        Ok((parts, statuses))
    }

    /// Links the new events of a slice to the older ones, and lines them up to be searched.
    fn enter(&mut self, new_events: Vec<NewEvents>, first: EventId) {
        let mut outputs = (self.prefix.events[first].first_output.index()..).map(ConditionId::new);
        let count: usize = new_events.iter().map(|new| new.configurations.len()).sum();
        let mut entered = 0usize;
        for NewEvents { configurations, markings, previous, second_token } in new_events {
            if let Some(event) = second_token.filter(|_| self.ended.is_none()) {
                self.ended = Some(Outcome::SecondToken(self.prefix.run_to([event])));
            }
            self.in_hand.unstored.push(markings);
            self.successors.link(&self.prefix, &mut outputs, &previous);
            for configuration in configurations {
                if entered.is_multiple_of(GROUP) {
                    let fraction = (((entered as u64) << 16) / count as u64) as u32;
                    self.in_hand.unsearched.push(Parents {
                        position: Position { fraction, first: configuration.event },
                        fewest_causes: 0,
                        allowance: 0,
                        configurations: Vec::with_capacity(GROUP.min(count - entered)),
                    });
                }
                self.in_hand.unsearched[entered / GROUP].configurations.push(configuration);
                entered += 1;
            }
        }
    }

    fn search(&mut self, limits: &Limits) -> Result<(), Stop> {
        let most_due = self.most_in_slice();
        let Self { prefix, successors, trees, markings, pool, in_hand, queue, patience, is_stuck, ended, .. } = self;
        let SliceInHand { unstored, unsearched, .. } = in_hand;
        let allowance = EARLY_PER_EVENT * GROUP * prefix.events.len() / (prefix.events.len() - prefix.cutoffs);
        let shared = Shared { prefix, successors, trees, limits, allowance, most_due };
        let chunks = unsearched.len().div_ceil(MOST_PARENTS / GROUP).next_multiple_of(pool.threads());
        let length = unsearched.len().div_ceil(chunks);
        let are_partners = |one: EventId, other: EventId| {
            prefix.net.are_partners(prefix.events[one].transition, prefix.events[other].transition)
        };
        let store = || {
            for records in unstored.drain(..) {
                markings.store(&records, are_partners);
            }
        };
        let start = Work::done();
        // One sweep serves parents of one slice.
        let slices = unsearched.chunk_by_mut(|one, other| one.size() == other.size());
        let chunks: Vec<_> = slices.flat_map(|groups| groups.chunks_mut(length)).collect();
        let results = pool.map_beside(store, chunks.into_iter(), |worker, groups| {
            (groups.len(), worker.search.extend(shared, groups))
        });
        // Only the first halt counts: the search of a later event relies on the earlier ones being safe.
        let mut first_halt = None;
        let mut groups = std::mem::take(unsearched).into_iter();
        let (count, mut due) = (groups.len(), 0);
        for (length, found) in results {
            due += found.due;
            first_halt = first_halt.or((due >= most_due).then_some(Halt::Enough)).or(found.halt);
            for batch in found.batches {
                queue.push(batch);
            }
            for group in groups.by_ref().take(found.groups).filter(|group| !group.configurations.is_empty()) {
                queue.suspend(group);
            }
            unsearched.extend(groups.by_ref().take(length - found.groups));
        }
        *is_stuck = unsearched.len() == count && matches!(first_halt, Some(Halt::Stopped(_)));
        if *is_stuck {
            *patience = (Work::done() - start) * 3;
        }
        match first_halt {
            None => {}
            Some(Halt::Enough) => drop_in_background(std::mem::take(unsearched), GROUP * count),
            Some(Halt::SecondToken(one, other)) => *ended = Some(Outcome::SecondToken(prefix.run_to([one, other]))),
            Some(Halt::Stopped(stop)) => return Err(stop),
        }
        Ok(())
    }
}

/// Cuts a slice into the batches for one part after another, each with the position of its first extension.
fn stretches(mut batches: &mut [ExtensionBatch]) -> Vec<(usize, &mut [ExtensionBatch])> {
    let mut stretches = Vec::new();
    let mut start = 0;
    while !batches.is_empty() {
        let (mut length, mut extensions) = (0, 0);
        while length < batches.len() && extensions < PART {
            extensions += batches[length].extensions.len();
            length += 1;
        }
        stretches.push((start, batches.split_off_mut(..length).unwrap_or_default()));
        start += extensions;
    }
    stretches
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::NetBuilder;

    #[test]
    fn markings_that_share_a_hash_make_no_cut_off() {
        let mut builder = NetBuilder::new("two ways");
        let [start, left, right, end] = ["start", "left", "right", "end"].map(|name| builder.place(name));
        builder.mark(start, 1);
        for (from, to) in [(start, left), (start, right), (left, end), (right, end), (end, start)] {
            builder.rule("t", &[from], &[to]);
        }
        let mut unfolder = Unfolder::new(&builder.build(), &Options::default());
        unfolder.prefix.net.hashes = unfolder.prefix.net.hashes.ids().map(|_| 0).collect();
        unfolder.advance(&Limits::default());
        let size = unfolder.prefix.size();
        assert_eq!((size.events, size.cutoffs, size.complete), (5, 2, true));
    }
}
