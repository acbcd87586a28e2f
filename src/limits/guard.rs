//! The last guard of the limits, for a step that cannot look at them, such as a read from a pipe or a call of another crate.
//!
//! The work runs on a thread of its own. If it overruns a limit, the caller goes on without it, and it ends by itself at
//! its next look at the limits. Nothing here ends the process.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::{Limits, Stop, Work, memory_in_use};

const BETWEEN_LOOKS: Duration = Duration::from_millis(5);
/// The size of a main thread's stack, for which the limits on nesting were chosen.
pub(crate) const STACK_BYTES: usize = 8 << 20;
/// The work may pass the memory limit by one part in so many, or add so many bytes to what there was at its start.
const MEMORY_MARGIN: u64 = 12;
const LEAST_GROWTH: u64 = 16 << 20;

/// How long guarded work is waited for.
#[derive(Clone, Copy)]
pub(crate) struct Grace {
    /// The time from its start in which no limit counts.
    pub at_first: Duration,
    /// The time that it has to wind down once a limit is reached.
    pub after_limit: Duration,
    pub after_interrupt: Duration,
}

impl Grace {
    pub const USUAL: Self = Self {
        at_first: Duration::ZERO,
        after_limit: Duration::from_millis(600),
        after_interrupt: Duration::from_secs(4),
    };
    /// For work with which a file would be lost.
    pub const LONG: Self = Self { after_limit: Self::USUAL.after_interrupt, ..Self::USUAL };
    /// A file that is read at once is read whatever the limits, so that it gets a full report.
    pub const READING: Self =
        Self { at_first: Duration::from_millis(200), after_limit: Duration::ZERO, after_interrupt: Duration::ZERO };
}

impl Limits {
    /// Does `work`, and gives it up if it overruns these limits by more than the `grace`.
    pub(crate) fn guard<T: Send + 'static>(
        &self,
        grace: Grace,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Stop> {
        let work = Arc::new(Mutex::new(Some(work)));
        let run = move || work.lock().unwrap_or_else(PoisonError::into_inner).take().expect("it is run once")();
        let (sender, receiver) = mpsc::channel();
        let run_there = run.clone();
        let Ok(thread) =
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || _ = sender.send(run_there()))
        else {
            // The system refuses a thread, so the work must look after itself.
            return Ok(run());
        };
        match self.await_result(grace, &receiver)? {
            Some(result) => Ok(result),
            None => std::panic::resume_unwind(thread.join().expect_err("only a panic keeps the result back")),
        }
    }

    /// As [`Self::guard`], with the work counted on this thread's meter, so that an allowance holds there too.
    pub(crate) fn guard_counted<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Stop> {
        let start = Work::done();
        let (result, used) = self.guard(Grace::USUAL, move || Work::on_behalf(start, work))?;
        used.charge();
        Ok(result)
    }

    /// Does `work` on this thread. If it overruns these limits by more than the `grace`, another thread calls `on_overrun`
    /// while it goes on.
    pub(crate) fn watch<T>(&self, grace: Grace, on_overrun: impl FnOnce(Stop) + Send, work: impl FnOnce() -> T) -> T {
        let (working, ended) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            // If the system refuses a thread, the work looks after itself.
            _ = std::thread::Builder::new()
                .spawn_scoped(scope, move || self.await_result(grace, &ended).map_err(on_overrun));
            let _ends_with_the_work = working;
            work()
        })
    }

    /// Waits until `work` has sent its result or has ended with none, unless it overruns a limit.
    fn await_result<T>(&self, grace: Grace, work: &Receiver<T>) -> Result<Option<T>, Stop> {
        let (start, memory_at_start) = (Instant::now(), memory_in_use());
        let mut stopped_at = None;
        loop {
            match work.recv_timeout(BETWEEN_LOOKS) {
                Err(RecvTimeoutError::Timeout) if start.elapsed() < grace.at_first => continue,
                Err(RecvTimeoutError::Timeout) => {}
                result => return Ok(result.ok()),
            }
            let Err(stop) = self.check_while_waiting() else { continue };
            if let Some(limit) = self.max_memory
                && memory_in_use() > limit.saturating_add(limit / MEMORY_MARGIN).max(memory_at_start + LEAST_GROWTH)
            {
                return Err(Stop::Memory(limit));
            }
            let longest = if stop == Stop::Interrupted { grace.after_interrupt } else { grace.after_limit };
            if stopped_at.get_or_insert_with(Instant::now).elapsed() >= longest {
                return Err(stop);
            }
        }
    }

    /// A copy of these limits whose timeout ends with the usual grace, for set-up without which there is no full report.
    pub(crate) fn with_grace(&self) -> Self {
        Self { start: self.start + Grace::USUAL.after_limit, ..self.clone() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_work_that_goes_on_past_a_limit_is_given_up() {
        let (_keeps_it_waiting, never) = mpsc::channel::<()>();
        let limits = Limits::default().timeout(Duration::ZERO);
        assert_eq!(limits.guard(Grace::READING, move || never.recv()), Err(Stop::Timeout(Duration::ZERO)));
        assert_eq!(Limits::default().guard(Grace::READING, || 7), Ok(7));
    }

    #[test]
    fn watched_work_goes_on_after_its_overrun_is_told() {
        let (sender, told) = mpsc::channel();
        let limits = Limits::default().timeout(Duration::ZERO);
        let result = limits.watch(Grace::READING, |stop| sender.send(stop).unwrap(), || told.recv());
        assert_eq!(result, Ok(Stop::Timeout(Duration::ZERO)));
    }

    #[test]
    #[should_panic = "in the work"]
    fn a_panic_reaches_the_caller() {
        _ = Limits::default().guard(Grace::USUAL, || panic!("in the work"));
    }
}
