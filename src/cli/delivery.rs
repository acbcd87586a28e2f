//! Handing over a result: the report, and the files that were asked for.
//!
//! What cannot be written keeps none of the rest back. A limit that has stopped the work leaves a short time in which to
//! save what is known. A file that takes longer is given up, and whatever was at its path stays.

use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use super::context::Context;
use super::status::{Failure, Status};
use super::watchdog;
use crate::format;
use crate::limits::{Limits, Stop};
use crate::report::Report;

/// After a timeout, all files together get so long, and one part in so many of that timeout.
const TIME_TO_SAVE: Duration = Duration::from_secs(1);
const SHARE_OF_THE_TIMEOUT: u32 = 10;
const TIME_TO_SAVE_AFTER_A_SIGNAL: Duration = Duration::from_secs(2);
/// A shorter file is written whatever the limits.
const BYTES_BETWEEN_LIMIT_CHECKS: usize = 1 << 20;

pub(super) struct Delivery<'a> {
    pub context: &'a Context,
    status: Status,
    /// When a limit was first seen to be reached.
    stopped_at: Option<Instant>,
}

/// A file that takes no more once the time to save is over.
struct Limited<'a> {
    file: &'a mut dyn Write,
    limits: &'a Limits,
    stopped_at: &'a mut Option<Instant>,
    unchecked_bytes: usize,
    stop: &'a mut Option<Stop>,
}

impl Context {
    /// Begins to hand over a result that has this `status`.
    pub fn deliver(&self, status: Status) -> Delivery<'_> {
        Delivery { context: self, status, stopped_at: self.limits().check().err().map(|_| Instant::now()) }
    }
}

impl Delivery<'_> {
    pub fn print(&mut self, report: &impl Report) {
        self.record(self.context.print(report));
    }

    /// Replaces the file at `path` with what `fill` writes, and says whether it has.
    pub fn save(&mut self, path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> bool {
        let (context, limits, status) = (self.context, self.context.limits(), self.status);
        limits.progress(|| format!("writing {}", path.display()));
        let give_up = move |stop: Stop| {
            context.warn("warning", &format!("{} is not written: {stop} before it was whole", path.display()));
            status.or_worse(Status::Unknown)
        };
        let mut stop = None;
        let longest = time_to_save_after(limits.time_limit().unwrap_or_default());
        let outcome = watchdog::within_limits(limits, longest + watchdog::GRACE, give_up, || {
            format::save_with(path, |file| {
                let stopped_at = &mut self.stopped_at;
                let mut out = BufWriter::new(Limited { file, limits, stopped_at, unchecked_bytes: 0, stop: &mut stop });
                fill(&mut out).and_then(|()| out.flush())
            })
        });
        let is_saved = outcome.is_ok();
        match stop {
            Some(stop) => self.status = give_up(stop),
            None => self.record(outcome.map_err(Failure::from)),
        }
        is_saved
    }

    /// As [`Self::save`], for content that is made in one piece, or else refused with a cause.
    pub fn save_whole<T: AsRef<[u8]>>(&mut self, path: &Path, make: impl FnOnce() -> Result<T, String>) -> bool {
        self.save(path, |out| out.write_all(make().map_err(io::Error::other)?.as_ref()))
    }

    /// Tells of an output that has failed.
    pub fn record(&mut self, outcome: Result<(), Failure>) {
        if let Err(failure) = outcome {
            self.status = self.status.or_worse(self.context.fail(failure));
        }
    }

    /// The status of the result, unless an output has made it worse.
    pub fn status(&self) -> Status {
        self.status
    }
}

fn time_to_save_after(timeout: Duration) -> Duration {
    TIME_TO_SAVE + timeout / SHARE_OF_THE_TIMEOUT
}

/// None for a limit that writing does not strain.
fn time_to_save(stop: Stop) -> Option<Duration> {
    match stop {
        Stop::Timeout(timeout) => Some(time_to_save_after(timeout)),
        Stop::Interrupted => Some(TIME_TO_SAVE_AFTER_A_SIGNAL),
        Stop::Events(_) | Stop::Memory(_) | Stop::Turn | Stop::Work(_) => None,
    }
}

impl Write for Limited<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.unchecked_bytes >= BYTES_BETWEEN_LIMIT_CHECKS {
            if let Err(stop) = self.limits.check()
                && time_to_save(stop)
                    .is_some_and(|time| self.stopped_at.get_or_insert_with(Instant::now).elapsed() > time)
            {
                return Err(io::Error::other(self.stop.insert(stop).to_string()));
            }
            self.unchecked_bytes = 0;
        }
        let written = self.file.write(&bytes[..bytes.len().min(BYTES_BETWEEN_LIMIT_CHECKS)])?;
        self.unchecked_bytes += written;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
