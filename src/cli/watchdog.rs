//! The last guard of the limits. Work is meant to look at them often. Where a step does not, as in a library, the
//! process reports what is known and ends without it.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::status::Status;
use crate::limits::{Limits, Stop, memory_in_use};

const BETWEEN_LOOKS: Duration = Duration::from_millis(5);
/// Once a limit is reached, the work has so long to wind down by itself. It has longer after Ctrl-C, which can be
/// pressed again, and where a file would be lost with it.
pub(super) const GRACE: Duration = Duration::from_millis(600);
pub(super) const LONG_GRACE: Duration = Duration::from_secs(4);
/// It may pass the memory limit by one part in so many, or add so many bytes to what there was at its start.
const MEMORY_MARGIN: u64 = 12;
const LEAST_GROWTH: u64 = 16 << 20;

/// Does `work`. If that overruns `limits`, calls `report` on another thread and ends the process with its status.
pub(super) fn within_limits<T>(
    limits: &Limits,
    grace: Duration,
    report: impl FnOnce(Stop) -> Status + Send,
    work: impl FnOnce() -> T,
) -> T {
    let (working, ended) = mpsc::channel();
    std::thread::scope(|scope| {
        // If the system refuses a thread, the work looks after itself.
        _ = std::thread::Builder::new().spawn_scoped(scope, move || {
            if let Some(stop) = overrun(limits, grace, &ended) {
                crate::format::exit(report(stop) as i32);
            }
        });
        let _ends_with_the_work = working;
        work()
    })
}

/// Waits for the work to end, unless it overruns a limit.
fn overrun(limits: &Limits, grace: Duration, ended: &Receiver<()>) -> Option<Stop> {
    let at_start = memory_in_use();
    let mut stopped_at = None;
    while ended.recv_timeout(BETWEEN_LOOKS) == Err(RecvTimeoutError::Timeout) {
        if let Some(limit) = limits.memory_limit()
            && memory_in_use() > limit.saturating_add(limit / MEMORY_MARGIN).max(at_start + LEAST_GROWTH)
        {
            return Some(Stop::Memory(limit));
        }
        if let Err(stop) = limits.check()
            && stopped_at.get_or_insert_with(Instant::now).elapsed()
                > if stop == Stop::Interrupted { LONG_GRACE } else { grace }
        {
            return Some(stop);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_work_that_goes_on_past_a_limit_is_given_up() {
        let limits = Limits::default().timeout(Duration::ZERO);
        let (working, ended) = mpsc::channel();
        assert_eq!(overrun(&limits, Duration::ZERO, &ended), Some(Stop::Timeout(Duration::ZERO)));
        drop(working);
        assert_eq!(overrun(&limits, Duration::ZERO, &ended), None);
    }
}
