//! When to give up, how work is counted and shared out, and how a long run tells of its progress.
//!
//! Turns and allowances are counted in [`Work`]. The clock serves the timeout alone.

mod batch;
mod guard;
mod lendable;
mod queue;
mod savings;
mod work;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::setting::{MAX_EVENTS, MAX_MEMORY, TIMEOUT};
use crate::words;
pub(crate) use batch::{Batch, await_earlier_turns};
pub(crate) use guard::Grace;
#[cfg(feature = "python")]
pub(crate) use guard::STACK_BYTES;
pub(crate) use lendable::Lendable;
pub(crate) use queue::{Job, Queue};
pub(crate) use savings::Savings;
pub(crate) use work::{Unit, Work};

/// Asking the system for the memory in use costs microseconds, so it is not asked every time.
const MILLISECONDS_BETWEEN_MEMORY_CHECKS: u64 = 4;

type Listener = dyn Fn(&str) + Send + Sync;
type NoticeListener = dyn Fn(Notice, &str) + Send + Sync;

/// How serious a remark is that the library makes beside its results. See [`Limits::on_notice`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notice {
    /// How an input was understood, or what an output leaves out.
    Note,
    /// Something that was probably not meant.
    Warning,
    /// A fault in unfold itself, such as a proof that the checker has rejected.
    Error,
}

/// The resources that a run may use. The clock starts when the value is made.
#[derive(Clone)]
pub struct Limits {
    start: Instant,
    timeout: Option<Duration>,
    max_events: Option<usize>,
    max_memory: Option<u64>,
    /// The reading of this thread's meter at which a turn ends. Some steps may overrun that.
    turn_ends: Work,
    /// The reading at which all work ends, and the allowance that it stands for.
    work_ends: (Work, Work),
    /// The position of a turn among those that are taken side by side. It ends if an earlier one settles everything.
    position: Option<(Arc<Batch>, usize)>,
    /// The threads that one method may use while others are at work.
    thread_share: usize,
    shared: Arc<Shared>,
    listener: Option<Arc<Listener>>,
    notice_listener: Option<Arc<NoticeListener>>,
}

#[derive(Default)]
struct Shared {
    interrupted: AtomicBool,
    next_memory_check: AtomicU64,
    out_of_memory: AtomicBool,
}

/// Why a run ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The time ran out.
    Timeout(Duration),
    /// The prefix reached this many events.
    Events(usize),
    /// The process grew past this many bytes.
    Memory(u64),
    /// [`Limits::interrupt`] was called.
    Interrupted,
    /// One method's turn in the schedule ended. It is never the final reason for an unknown.
    Turn,
    /// This many ticks of work were done. See [`Options::max_work`](crate::check::Options::max_work).
    Work(u64),
    /// The prefix has as many conditions or arcs as can be numbered, which is about 2³¹.
    Capacity,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            start: Instant::now(),
            timeout: None,
            max_events: None,
            max_memory: None,
            turn_ends: Work::MAX,
            work_ends: (Work::MAX, Work::MAX),
            position: None,
            thread_share: usize::MAX,
            shared: Arc::default(),
            listener: None,
            notice_listener: None,
        }
    }
}

impl Limits {
    /// Stops after this much time.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Stops a prefix at this many events.
    pub fn max_events(self, events: usize) -> Self {
        Self { max_events: Some(events), ..self }
    }

    /// Stops when the process has this many bytes in memory.
    pub fn max_memory(self, bytes: u64) -> Self {
        Self { max_memory: Some(bytes), ..self }
    }

    /// Calls `listener` with a line of progress now and then.
    pub fn on_progress(self, listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), ..self }
    }

    /// Calls `listener` with each note and warning of a [`Model`](crate::Model), as it arises.
    pub fn on_notice(self, listener: impl Fn(Notice, &str) + Send + Sync + 'static) -> Self {
        Self { notice_listener: Some(Arc::new(listener)), ..self }
    }

    /// Stops every run that uses this value or a clone of it.
    pub fn interrupt(&self) {
        self.shared.interrupted.store(true, Relaxed);
    }

    /// A copy of these limits whose turn ends after `length` more work at the latest.
    pub(crate) fn turn(&self, length: Work) -> Self {
        Self { turn_ends: self.turn_ends.min(Work::done() + length), ..self.clone() }
    }

    /// A copy of these limits whose turn lasts for `length` more work at least.
    pub(crate) fn turn_of_at_least(&self, length: Work) -> Self {
        Self { turn_ends: self.turn_ends.max(Work::done() + length), ..self.clone() }
    }

    /// These limits with no end of turn, for work that may overrun a turn.
    pub(crate) fn without_turn(&self) -> Self {
        Self { turn_ends: Work::MAX, ..self.clone() }
    }

    pub(crate) fn rest_of_turn(&self) -> Work {
        self.turn_ends - Work::done()
    }

    /// A copy of these limits that stops for good after `allowance` more work at the latest.
    pub(crate) fn within(&self, allowance: Work) -> Self {
        Self { work_ends: self.work_ends.min((Work::done() + allowance, allowance)), ..self.clone() }
    }

    /// A copy of these limits that times out after one of so many `parts` of the time that is left.
    pub(crate) fn with_part_of_timeout(&self, parts: u32) -> Self {
        let sooner = |timeout: Duration| timeout - timeout.saturating_sub(self.start.elapsed()) / parts * (parts - 1);
        Self { timeout: self.timeout.map(sooner), ..self.clone() }
    }

    /// The limits for one of so many `tasks` that are still to do: its part of the timeout, or else this `allowance`.
    pub(crate) fn share(&self, tasks: u32, allowance: Work) -> Self {
        if self.timeout.is_some() { self.with_part_of_timeout(tasks) } else { self.within(allowance) }
    }

    /// The limits for the turn at this `position` among those that are taken side by side.
    pub(crate) fn beside_others(&self, thread_share: usize, batch: &Arc<Batch>, position: usize) -> Self {
        Self { thread_share, position: Some((Arc::clone(batch), position)), ..self.clone() }
    }

    pub(crate) fn thread_share(&self) -> usize {
        self.thread_share
    }

    pub(crate) fn event_limit(&self) -> Option<usize> {
        self.max_events
    }

    pub(crate) fn memory_limit(&self) -> Option<u64> {
        self.max_memory
    }

    pub(crate) fn time_limit(&self) -> Option<Duration> {
        self.timeout
    }

    pub(crate) fn time_left(&self) -> Option<Duration> {
        self.timeout.map(|timeout| timeout.saturating_sub(self.start.elapsed()))
    }

    pub(crate) fn progress(&self, line: impl FnOnce() -> String) {
        if let Some(listener) = &self.listener {
            listener(&line());
        }
    }

    pub(crate) fn notify(&self, notice: Notice, messages: impl IntoIterator<Item = impl AsRef<str>>) {
        if let Some(listener) = &self.notice_listener {
            messages.into_iter().for_each(|message| listener(notice, message.as_ref()));
        }
    }

    /// Fails if the run must stop now.
    pub(crate) fn check(&self) -> Result<(), Stop> {
        Unit::Check.charge(1);
        self.check_while_waiting()?;
        match Work::done() {
            done if done >= self.work_ends.0 => Err(Stop::Work(self.work_ends.1.0)),
            done if done >= self.turn_ends => Err(Stop::Turn),
            _ => Ok(()),
        }
    }

    /// Checks the limits that are not counted in work. It charges nothing, so timing may decide how often it is called.
    pub(crate) fn check_while_waiting(&self) -> Result<(), Stop> {
        let is_recalled = self.position.as_ref().is_some_and(|(batch, position)| batch.is_recalled(*position));
        if is_recalled || self.shared.interrupted.load(Relaxed) {
            return Err(Stop::Interrupted);
        }
        let elapsed = self.start.elapsed();
        if let Some(timeout) = self.timeout.filter(|&timeout| elapsed >= timeout) {
            return Err(Stop::Timeout(timeout));
        }
        self.max_memory.filter(|&bytes| self.uses_more_than(bytes, elapsed)).map(Stop::Memory).map_or(Ok(()), Err)
    }

    fn uses_more_than(&self, bytes: u64, elapsed: Duration) -> bool {
        let Shared { next_memory_check, out_of_memory, .. } = &*self.shared;
        let now = elapsed.as_millis() as u64;
        if now >= next_memory_check.load(Relaxed) {
            next_memory_check.store(now + MILLISECONDS_BETWEEN_MEMORY_CHECKS, Relaxed);
            out_of_memory.fetch_or(memory_in_use() > bytes, Relaxed);
        }
        out_of_memory.load(Relaxed)
    }
}

/// The bytes that this process has in memory, or 0 where the system does not tell.
pub(crate) fn memory_in_use() -> u64 {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64)
}

impl fmt::Debug for Limits {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Limits")
            .field("timeout", &self.timeout)
            .field("max_events", &self.max_events)
            .field("max_memory", &self.max_memory)
            .finish_non_exhaustive()
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Timeout(time) => write!(f, "stopped by {TIMEOUT} {}", time.as_secs_f64()),
            Self::Events(events) => write!(f, "stopped by {MAX_EVENTS} {events}"),
            Self::Memory(bytes) => write!(f, "stopped by {MAX_MEMORY} {}", words::bytes(bytes.into())),
            Self::Capacity => write!(f, "stopped at the most conditions and arcs that a prefix can have"),
            Self::Interrupted => write!(f, "interrupted"),
            Self::Turn => write!(f, "stopped at the end of its turn"),
            Self::Work(ticks) => write!(f, "stopped at its allowance of {} ticks of work", words::grouped(ticks)),
        }
    }
}
