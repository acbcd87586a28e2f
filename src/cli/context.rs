//! What every command works with: its limits, its input and its output.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Read, Write};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::arguments::Common;
use super::files::Files;
use super::status::{Failure, Status};
use super::{memory, signals, watchdog};
use crate::bnn::helpers::Helpers;
use crate::check::Options;
use crate::format;
use crate::limits::Limits;
use crate::report::{Report, efforts, printable};

/// A file that is read within this time is read whatever the limits, so that it gets a full report.
const READING_WORTH_WAITING_FOR: Duration = Duration::from_millis(200);
/// A file of so many bytes is read in a few milliseconds, which a thread would add to noticeably.
const MOST_BYTES_OF_A_SMALL_FILE: u64 = 256 << 10;
const BETWEEN_LIMIT_CHECKS: Duration = Duration::from_millis(20);
/// That of the main thread, for which the limits on nesting were chosen.
const READER_STACK_BYTES: usize = 8 << 20;

pub(super) struct Context {
    pub options: Options,
    prints_json: bool,
    pub files: Files,
    progress: Option<ProgressBar>,
}

impl Context {
    pub fn new(common: &Common) -> Self {
        let mut limits = Limits::default();
        limits = common.timeout.into_iter().fold(limits, Limits::timeout);
        limits = common.max_events.into_iter().fold(limits, Limits::max_events);
        limits = common.max_memory.or_else(memory::default_limit).into_iter().fold(limits, Limits::max_memory);
        let progress = io::stderr().is_terminal().then(spinner);
        if let Some(bar) = progress.clone() {
            limits = limits.on_progress(move |line| bar.set_message(printable(line)));
        }
        signals::interrupt_on_signals(&limits);
        let mut options = Options::default();
        options.unfolding.threads = common.threads.unwrap_or(options.unfolding.threads);
        options.unfolding.limits = limits;
        options.efforts = common.verbose.then(Default::default);
        Self { options, prints_json: common.json, files: Files::default(), progress }
    }

    pub fn limits(&self) -> &Limits {
        &self.options.unfolding.limits
    }

    /// The threads that `--threads` allows beside this one.
    pub fn helpers(&self) -> Helpers {
        Helpers::new(self.options.unfolding.threads)
    }

    /// Calls `read` on a thread of its own, and leaves it behind when a limit is reached. So the
    /// limits hold for a file of any size, and for a pipe that never ends.
    pub fn read_within_limits<T: Send + 'static>(
        &self,
        path: &Path,
        read: impl FnOnce(&Path) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        self.limits().progress(|| format!("reading {}", path.display()));
        let (sender, receiver) = mpsc::channel();
        let own_path = path.to_owned();
        let cannot_read = |cause: String| Failure::from(format::Error::new(path, None, cause));
        let reader = std::thread::Builder::new().stack_size(READER_STACK_BYTES);
        reader.spawn(move || _ = sender.send(read(&own_path))).map_err(|error| cannot_read(error.to_string()))?;
        let mut wait = READING_WORTH_WAITING_FOR;
        loop {
            match receiver.recv_timeout(wait) {
                Ok(outcome) => return outcome,
                Err(RecvTimeoutError::Timeout) => self.limits().check_while_waiting()?,
                Err(RecvTimeoutError::Disconnected) => return Err(cannot_read("the reader failed".into())),
            }
            wait = BETWEEN_LIMIT_CHECKS;
        }
    }

    /// For work that has nothing to report unless it ends. If it overruns a limit, so does the process.
    pub fn within_limits<T>(&self, work: impl FnOnce() -> T) -> T {
        watchdog::within_limits(self.limits(), watchdog::GRACE, |stop| self.fail(stop.into()), work)
    }

    /// Prints the error.
    pub fn fail(&self, failure: Failure) -> Status {
        let (status, message) = failure.ending();
        self.warn("error", &message);
        status
    }

    pub fn read_text(&self, path: &Path) -> Result<String, Failure> {
        let read = |path: &Path| Ok(format::load_text(path)?);
        if is_small_file(path) { read(path) } else { self.read_within_limits(path, read) }
    }

    pub fn print(&self, report: &impl Report) -> Result<(), Failure> {
        if self.prints_json {
            self.write_with(|out| report.write_json(out))
        } else {
            self.write(&printable(&report.text()))
        }
    }

    pub fn write(&self, text: &str) -> Result<(), Failure> {
        self.write_with(|out| out.write_all(text.as_bytes()))
    }

    /// A reader that has gone away is no error.
    fn write_with(&self, write: impl FnOnce(&mut BufWriter<io::StdoutLock>) -> io::Result<()>) -> Result<(), Failure> {
        if let Some(bar) = &self.progress {
            bar.finish_and_clear();
        }
        let mut out = BufWriter::new(io::stdout().lock());
        match write(&mut out).and_then(|()| out.flush()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(format!("cannot write the report: {error}").into())
            }
            _ => Ok(()),
        }
    }

    /// Under `--verbose`, prints what the methods have had.
    pub fn print_efforts(&self) {
        if let Some(efforts) = &self.options.efforts {
            self.progress.iter().for_each(ProgressBar::finish_and_clear);
            _ = write!(io::stderr(), "{}", efforts::table(efforts));
        }
    }

    pub fn warn(&self, kind: &str, message: &str) {
        let print = || _ = writeln!(io::stderr(), "{kind}: {}", printable(message));
        match &self.progress {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        if let Some(bar) = &self.progress {
            bar.finish_and_clear();
        }
    }
}

/// An archive is never small, as it may unpack to any size.
pub(super) fn is_small_file(path: &Path) -> bool {
    let is_short = path.metadata().is_ok_and(|it| it.is_file() && it.len() <= MOST_BYTES_OF_A_SMALL_FILE);
    let mut start = [0; 2];
    is_short && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start != *b"PK"
}

fn spinner() -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}")
        .unwrap_or_else(|_| ProgressStyle::default_spinner());
    let bar = ProgressBar::new_spinner().with_style(style);
    bar.enable_steady_tick(Duration::from_millis(120));
    bar
}
