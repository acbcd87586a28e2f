//! The main loop: add the slice of smallest extensions, then find the extensions that it allows.
//!
//! Extensions of equal size cannot cause each other, so a slice is added at once (Heljanko,
//! Khomenko and Koutny), and the adequate order matters only between equal markings in it. Before that, every search that
//! was suspended until this size is taken up again.

use std::mem::take;

use smallvec::SmallVec;

use super::addition::{Addition, Worker};
use super::cutoffs::{Criterion, Scope};
use super::extensions::{Halt, MOST_PARENTS, PresetTrees, Shared};
use super::markings::Partners;
use super::parallel::WorkerPool;
use super::queue::{GROUP, Queue, drop_in_background};
use super::safe_net::SafeNet;
use super::tables::Tables;
use super::{Options, Order, Outcome, Prefix, Size};
use crate::limits::{Limits, Savings, Stop, Unit, Work};
use crate::net::{Net, TransitionId};
use crate::words::counted;

/// Work on a slice of more events than this takes long enough to watch the limits.
const LARGE_SLICE: usize = 1024;
/// A search that is broken off loses what it has done for one group of parents, so it may overrun a turn by this much.
const FIRST_PATIENCE: Work = Work::thousands(200);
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

/// An unfolding that can be stopped and continued.
pub(crate) struct Unfolder {
    tables: Tables,
    trees: PresetTrees,
    criterion: Criterion,
    queue: Queue,
    addition: Addition,
    pool: WorkerPool<Worker>,
    /// The extensions that a first search may find before they are due, for each event that its parents can expect.
    early_per_event: usize,
    /// The least work that a search gets. It grows whenever that was not enough for one group.
    patience: Work,
    /// The last search was broken off before it had finished a group.
    is_stuck: bool,
    savings: Savings,
    /// The least limit on events that there has been. A search may have left out what that limit had no room for.
    event_limit: usize,
    /// The most conditions, and the most inputs, that can be numbered. A cut keeps 31 bits for a condition.
    capacity: usize,
    /// How the unfolding ended, once nothing more can be added.
    ended: Option<Outcome>,
}

impl Unfolder {
    pub fn new(net: &Net, options: &Options) -> Self {
        let net = SafeNet::new(net, options.plain);
        Unit::UnfoldedArc.charge(net.roles.len() + net.pre.items() + net.post.items() + 200);
        let trees = PresetTrees::new(&net);
        let (tables, addition) = Addition::initial(Prefix::new(net));
        let mut unfolder = Self {
            tables,
            trees,
            criterion: Criterion { order: options.order, scope: Scope::AnySize },
            queue: Queue::default(),
            addition,
            pool: WorkerPool::new(options.threads),
            early_per_event: 4,
            patience: FIRST_PATIENCE,
            is_stuck: false,
            savings: Savings::default(),
            event_limit: usize::MAX,
            capacity: i32::MAX as usize - 1,
            ended: None,
        };
        unfolder.line_up();
        unfolder
    }

    /// Takes an event for a cut-off only if it has the marking and the size of a smaller one. Each run
    /// then has a configuration of its length, so the prefix is finite exactly if no run is endless.
    pub fn keeping_lengths(net: &Net, options: &Options) -> Self {
        Self { criterion: Criterion { order: Order::Erv, scope: Scope::EqualSize }, ..Self::new(net, options) }
    }

    /// Before the first step: says which events those of `transitions` may be cut-offs of, or correspond to.
    pub fn restrict_cutoffs(&mut self, transitions: impl Iterator<Item = TransitionId>, partners: Partners) {
        for transition in transitions {
            self.tables.markings.partners[transition] = partners;
        }
    }

    pub fn prefix(&self) -> &Prefix {
        &self.tables.prefix
    }

    /// The prefix has the marking of every run with fewer firings than this, in a configuration that is no larger, and
    /// those runs are safe. It is not known in the middle of a slice, or after a second token or a stop for good.
    pub fn horizon(&self) -> Option<usize> {
        let is_whole = self.queue.unsearched.is_empty() && matches!(self.ended, None | Some(Outcome::Complete));
        is_whole.then(|| self.queue.least_size().map_or(usize::MAX, |size| size as usize))
    }

    /// About how many extensions are yet to become events.
    pub fn waiting(&self) -> usize {
        let unseen = if self.is_stuck { self.patience.0 / Unit::Event.times(1).0 } else { 0 };
        self.queue.waiting() + GROUP * self.queue.unsearched.len() + unseen as usize
    }

    pub fn into_prefix(self) -> Prefix {
        let Tables { prefix, successors, markings, ancestry } = self.tables;
        drop_in_background((successors, markings, ancestry, self.pool), prefix.events.len());
        prefix
    }

    /// Unfolds until the end or until `limits` say stop.
    pub fn advance(&mut self, limits: &Limits) -> Outcome {
        self.advance_to(usize::MAX, limits)
    }

    /// As [`Self::advance`], for a caller whose result does not depend on the work. Threads then help each other.
    /// `on_growth` is told the prefix's size now and then.
    pub fn finish(&mut self, limits: &Limits, on_growth: &dyn Fn(Size)) -> Outcome {
        self.pool.shares_stretches = true;
        self.run(usize::MAX, limits, on_growth)
    }

    /// As [`Self::advance`], but the turn also ends with the slice that passes `events`.
    pub fn advance_to(&mut self, events: usize, limits: &Limits) -> Outcome {
        self.run(events, limits, &|_| {})
    }

    fn run(&mut self, events: usize, limits: &Limits, on_growth: &dyn Fn(Size)) -> Outcome {
        self.event_limit = self.event_limit.min(limits.event_limit().unwrap_or(usize::MAX));
        let mut next_report = 0;
        loop {
            if let Some(outcome) = &self.ended {
                return outcome.clone();
            }
            if self.tables.prefix.events.len() > next_report {
                let size = self.tables.prefix.size();
                limits.progress(|| format!("unfolding: {}", counted(size.events, "event")));
                on_growth(size);
                next_report = size.events + (size.events / 16).min(10_000) + 1;
            }
            let step = if limits.rest_of_turn() == Work::ZERO {
                Err(Stop::Turn)
            } else if !self.queue.unsearched.is_empty() {
                let due = if self.is_stuck { self.patience } else { Work::ZERO };
                self.prepaid(due, limits, |own| own.search(&limits.turn_of_at_least(own.patience)))
            } else if self.tables.prefix.events.len() > events && self.queue.waiting() > 0 {
                Err(Stop::Turn)
            } else if self.queue.resume_what_is_due() {
                self.pool.plan(GROUP * self.queue.unsearched.len(), limits.thread_share());
                Ok(())
            } else {
                let count = self.queue.next_count();
                let due = if count > LARGE_SLICE { Unit::Event.times(count) } else { Work::ZERO };
                self.prepaid(due, limits, |own| own.add_slice(limits))
            };
            if let Err(stop) = step {
                if stop != Stop::Turn {
                    self.ended = Some(Outcome::Stopped(stop));
                    self.addition = Addition::default();
                    self.queue.drop_unsearched();
                }
                return Outcome::Stopped(stop);
            }
        }
    }

    /// How many more events the limit allows.
    fn room(&self) -> usize {
        self.event_limit.saturating_sub(self.tables.prefix.size().events)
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
        let mut savings = take(&mut self.savings);
        let outcome = savings.spend(due, limits, |_| step(self));
        self.savings = savings;
        outcome
    }

    /// Makes events of the extensions of the least size. The turn can end only once they are in the prefix.
    fn add_slice(&mut self, limits: &Limits) -> Result<(), Stop> {
        let Some(batches) = self.queue.pop_slice(self.most_in_slice()) else {
            self.ended = Some(Outcome::Complete);
            self.tables.prefix.complete = true;
            return Ok(());
        };
        #[cfg(test)]
        let size = batches[0].size;
        #[cfg(test)]
        if Fault::PLANTED.get() == Some(Fault::LostExtensions(size)) {
            return Ok(());
        }
        let count = batches.iter().map(|batch| batch.extensions.len()).sum();
        let final_limits = (count > LARGE_SLICE).then(|| limits.without_turn());
        let check = || final_limits.as_ref().map_or(Ok(()), Limits::check);
        self.pool.plan(count, limits.thread_share());
        self.addition.deal(batches, count, self.pool.threads());
        self.addition.decide(&self.tables, self.criterion, &mut self.pool, &check)?;
        #[cfg(test)]
        if Fault::PLANTED.get() == Some(Fault::FalseCutoffs(size)) {
            self.addition.numbering.statuses.fill(super::slice::CutoffStatus::OfEvent(super::EventId::INITIAL));
        }
        let prefix = &self.tables.prefix;
        if prefix.conditions.len().max(prefix.inputs.len()) + self.addition.arcs() > self.capacity {
            return Err(Stop::Capacity);
        }
        self.addition.enter(&mut self.tables, self.event_limit, &mut self.pool, &check)?;
        self.line_up();
        Ok(())
    }

    /// Lines up the new events to be searched. The unfolding ends if one of them has put a second token on a place.
    fn line_up(&mut self) {
        if let Some(event) = self.addition.second_token() {
            self.ended = Some(Outcome::SecondToken(self.tables.prefix.run_to([event])));
        }
        self.addition.line_up(&mut self.queue.unsearched);
    }

    /// Finds extensions for the unsearched groups, as far as the limits allow.
    fn search(&mut self, limits: &Limits) -> Result<(), Stop> {
        let most_due = self.most_in_slice();
        let Self { tables: Tables { prefix, successors, .. }, trees, pool, queue, patience, is_stuck, ended, .. } =
            self;
        let mut unsearched = take(&mut queue.unsearched);
        let allowance = self.early_per_event * GROUP * prefix.events.len() / (prefix.events.len() - prefix.cutoffs);
        let shared = Shared { prefix, successors, trees, limits, allowance, most_due };
        let chunks = unsearched.len().div_ceil(MOST_PARENTS / GROUP).next_multiple_of(pool.threads());
        let length = unsearched.len().div_ceil(chunks);
        let start = Work::done();
        // One sweep serves parents of one slice.
        let slices = unsearched.chunk_by_mut(|one, other| one.size() == other.size());
        let chunks: SmallVec<[_; 2]> = slices.flat_map(|groups| groups.chunks_mut(length)).collect();
        let results =
            pool.map(chunks.into_iter(), |worker, groups| (groups.len(), worker.search.extend(shared, groups)));
        // Only the first halt counts: the search of a later event relies on the earlier ones being safe.
        let mut first_halt = None;
        let mut groups = unsearched.into_iter();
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
            queue.unsearched.extend(groups.by_ref().take(length - found.groups));
        }
        *is_stuck = queue.unsearched.len() == count && matches!(first_halt, Some(Halt::Stopped(_)));
        if *is_stuck {
            *patience = (Work::done() - start) * 3;
        }
        match first_halt {
            None => {}
            Some(Halt::Enough) => queue.drop_unsearched(),
            Some(Halt::SecondToken(one, other)) => *ended = Some(Outcome::SecondToken(prefix.run_to([one, other]))),
            Some(Halt::Stopped(stop)) => return Err(stop),
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::{ArcKind, NetBuilder};

    #[test]
    fn markings_that_share_a_hash_make_no_cut_off() {
        let mut builder = NetBuilder::new("two ways");
        let [start, left, right, end] = ["start", "left", "right", "end"].map(|name| builder.place(name));
        builder.mark(start, 1);
        for (from, to) in [(start, left), (start, right), (left, end), (right, end), (end, start)] {
            builder.rule("t", &[from], &[to]);
        }
        let mut unfolder = Unfolder::new(&builder.build(), &Options::default());
        unfolder.tables.prefix.net.hashes = unfolder.tables.prefix.net.hashes.ids().map(|_| 0).collect();
        unfolder.advance(&Limits::default());
        let size = unfolder.tables.prefix.size();
        assert_eq!((size.events, size.cutoffs, size.complete), (5, 2, true));
    }

    /// A Boolean network: each rule flips one variable, and reads some others.
    fn boolean_network(seed: u64) -> Net {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut builder = NetBuilder::new("network");
        let count = rng.usize(4..10);
        let values = Vec::from_iter((0..count).map(|at| [0, 1].map(|value| builder.place(&format!("{at}={value}")))));
        for (at, own) in values.iter().enumerate() {
            builder.mark(own[rng.usize(..2)], 1);
            for from in [0, 1, rng.usize(..2)] {
                let rule = builder.rule("flip", &[own[from]], &[own[1 - from]]);
                for other in rng.choose_multiple((0..count).filter(|&other| other != at), 2) {
                    builder.arc(rule, ArcKind::Read, values[other][usize::from(rng.u8(..4) == 0)], 1);
                }
            }
        }
        builder.build()
    }

    #[test]
    fn the_prefix_is_the_same_however_early_its_extensions_are_found() {
        let (mut events, mut suspensions) = (0, 0);
        for seed in 0..300 {
            let net = boolean_network(seed);
            let [lazy, usual, eager] = [0, 4, 1 << 20].map(|early_per_event| {
                let mut unfolder = Unfolder { early_per_event, ..Unfolder::new(&net, &Options::default()) };
                let limits = Limits::default().max_events(3_000);
                while unfolder.advance_to(unfolder.prefix().events.len(), &limits) == Outcome::Stopped(Stop::Turn) {
                    suspensions += usize::from(unfolder.queue.resume_what_is_due());
                }
                let Prefix { events, inputs, corresponding, complete, .. } = unfolder.into_prefix();
                (events, inputs, corresponding, complete)
            });
            assert!(lazy == eager && usual == eager, "seed {seed}");
            events += eager.0.len();
        }
        assert!(events > 20_000 && suspensions > 200, "{events} events, {suspensions} suspensions");
    }

    #[test]
    fn a_prefix_that_runs_out_of_numbers_blames_no_limit() {
        let mut builder = NetBuilder::new("chain");
        let places = Vec::from_iter((0..20).map(|at| builder.place(&at.to_string())));
        builder.mark(places[0], 1);
        for pair in places.windows(2) {
            builder.rule("t", &pair[..1], &pair[1..]);
        }
        let mut unfolder = Unfolder { capacity: 10, ..Unfolder::new(&builder.build(), &Options::default()) };
        assert_eq!(unfolder.advance(&Limits::default().max_events(100)), Outcome::Stopped(Stop::Capacity));
        assert!((1..=10).contains(&unfolder.prefix().size().conditions));
    }
}
