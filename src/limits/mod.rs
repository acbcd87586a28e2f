//! When to give up, and how a long run tells of its progress.

mod lendable;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::words;
pub(crate) use lendable::Lendable;

/// Asking the system for the memory in use costs microseconds, so it is not asked every time.
const MILLISECONDS_BETWEEN_MEMORY_CHECKS: u64 = 4;

type Listener = dyn Fn(&str) + Send + Sync;

/// The resources that a run may use. The clock starts when the value is made.
#[derive(Clone)]
pub struct Limits {
    start: Instant,
    timeout: Option<Duration>,
    max_events: Option<usize>,
    max_memory: Option<u64>,
    /// The end of one method's turn, which is sooner than the timeout.
    turn_ends: Option<Instant>,
    /// Set when methods that work side by side are no longer needed.
    recall: Option<Arc<AtomicBool>>,
    /// The threads that one method may use while others are at work.
    thread_share: usize,
    /// The turn of an unfolder also ends when more extensions than this are waiting.
    most_waiting: usize,
    shared: Arc<Shared>,
    listener: Option<Arc<Listener>>,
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
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            start: Instant::now(),
            timeout: None,
            max_events: None,
            max_memory: None,
            turn_ends: None,
            recall: None,
            thread_share: usize::MAX,
            most_waiting: usize::MAX,
            shared: Arc::default(),
            listener: None,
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

    /// Stops every run that uses this value or a clone of it.
    pub fn interrupt(&self) {
        self.shared.interrupted.store(true, Relaxed);
    }

    /// The same limits, ending no later than `length` from now.
    pub(crate) fn turn(&self, length: Duration) -> Self {
        let ends = Instant::now().checked_add(length);
        Self { turn_ends: self.turn_ends.into_iter().chain(ends).min(), ..self.clone() }
    }

    /// The same limits, for a turn of the unfolder that is counted and not timed.
    pub(crate) fn turn_up_to_extensions(&self, most_waiting: usize) -> Self {
        Self { most_waiting, ..self.clone() }
    }

    pub(crate) fn most_waiting(&self) -> usize {
        self.most_waiting
    }

    /// The same limits, with a timeout no later than `length` from now.
    pub(crate) fn within(&self, length: Duration) -> Self {
        let timeout = self.start.elapsed().saturating_add(length);
        Self { timeout: self.timeout.into_iter().chain([timeout]).min(), ..self.clone() }
    }

    /// For one of several methods that work side by side. Setting `recall` ends its turn.
    pub(crate) fn beside_others(&self, thread_share: usize, recall: &Arc<AtomicBool>) -> Self {
        Self { thread_share, recall: Some(Arc::clone(recall)), ..self.clone() }
    }

    /// For work that may overrun a turn. A recall still ends it.
    pub(crate) fn without_turn(&self) -> Self {
        Self { turn_ends: None, ..self.clone() }
    }

    /// For work that only a stop for good may end.
    pub(crate) fn without_turn_or_recall(&self) -> Self {
        Self { turn_ends: None, recall: None, ..self.clone() }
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

    /// Fails if the run must stop now.
    pub(crate) fn check(&self) -> Result<(), Stop> {
        if self.shared.interrupted.load(Relaxed) {
            return Err(Stop::Interrupted);
        }
        let now = Instant::now();
        let elapsed = now - self.start;
        if let Some(timeout) = self.timeout.filter(|&timeout| elapsed >= timeout) {
            return Err(Stop::Timeout(timeout));
        }
        if let Some(bytes) = self.max_memory.filter(|&bytes| self.uses_more_than(bytes, elapsed)) {
            return Err(Stop::Memory(bytes));
        }
        let is_recalled = self.recall.as_ref().is_some_and(|recall| recall.load(Relaxed));
        if is_recalled || self.turn_ends.is_some_and(|ends| now >= ends) { Err(Stop::Turn) } else { Ok(()) }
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
            Self::Timeout(time) => write!(f, "stopped by --timeout {}", time.as_secs_f64()),
            Self::Events(events) => write!(f, "stopped by --max-events {events}"),
            Self::Memory(bytes) => write!(f, "stopped by --max-memory {}", words::bytes(bytes.into())),
            Self::Interrupted => write!(f, "interrupted"),
            Self::Turn => write!(f, "stopped at the end of its turn"),
        }
    }
}
