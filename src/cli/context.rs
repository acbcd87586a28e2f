//! What every command works with: its limits, the files that it may write, and the terminal.

use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::arguments::{Common, Source};
use super::status::Status;
use super::{memory, signals};
use crate::check::Options;
use crate::report::{Report, printable};
use crate::{Error, Limits, Model, Notice, Outputs};

pub(super) struct Context {
    pub options: Options,
    pub outputs: Outputs,
    prints_json: bool,
    progress: Option<ProgressBar>,
}

impl Context {
    pub fn new(common: &Common) -> Self {
        Self::with_labels(common, |notice| match notice {
            Notice::Note => "note",
            Notice::Warning => "warning",
            _ => "error",
        })
    }

    /// `label` gives the word with which each of the library's notices opens.
    pub fn with_labels(common: &Common, label: fn(Notice) -> &'static str) -> Self {
        let mut limits = Limits::default();
        limits = common.timeout.into_iter().fold(limits, Limits::timeout);
        limits = common.max_events.into_iter().fold(limits, Limits::max_events);
        limits = common.max_memory.or_else(memory::default_limit).into_iter().fold(limits, Limits::max_memory);
        let progress = io::stderr().is_terminal().then(spinner);
        if let Some(bar) = progress.clone() {
            limits = limits.on_progress(move |line| bar.set_message(printable(line)));
        }
        let bar = progress.clone();
        limits = limits.on_notice(move |notice, message| tell(bar.as_ref(), label(notice), message));
        signals::interrupt_on_signals(&limits);
        let mut options = Options::default();
        options.unfolding.threads = common.threads.unwrap_or(options.unfolding.threads);
        options.unfolding.limits = limits;
        options.efforts = common.verbose.then(Default::default);
        Self { options, outputs: Outputs::default(), prints_json: common.json, progress }
    }

    pub fn limits(&self) -> &Limits {
        &self.options.unfolding.limits
    }

    /// Reads the model, and sees that no output would replace one of its files.
    pub fn load(&self, source: &Source) -> Result<&'static Model, Error> {
        let model = kept(Model::load(&source.request(), self.limits())?);
        model.protect(&self.outputs).map(|()| model)
    }

    pub fn print(&self, report: &dyn Report) -> Result<(), Error> {
        if self.prints_json {
            self.write_with(|out| report.write_json(out))
        } else {
            self.write(&printable(&report.text()))
        }
    }

    /// Ends a command: prints what the methods have had under `--verbose`, and any error that has left it with no report.
    /// Under `--json` that error takes the report's place.
    pub fn conclude(&self, outcome: Result<Status, Error>) -> Status {
        self.clear_progress();
        if let Some(efforts) = &self.options.efforts {
            _ = write!(io::stderr(), "{efforts}");
        }
        outcome.unwrap_or_else(|error| {
            self.warn("error", &error.to_string());
            if self.prints_json {
                _ = self.print(&error);
            }
            error.kind.into()
        })
    }

    pub fn write(&self, text: &str) -> Result<(), Error> {
        self.write_with(|out| out.write_all(text.as_bytes()))
    }

    /// Writes to standard output. A reader that has gone away is no error.
    fn write_with(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
        self.clear_progress();
        let mut out = BufWriter::new(io::stdout().lock());
        match write(&mut out).and_then(|()| out.flush()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(format!("cannot write the report: {error}").into())
            }
            _ => Ok(()),
        }
    }

    pub fn warn(&self, label: &str, message: &str) {
        tell(self.progress.as_ref(), label, message);
    }

    fn clear_progress(&self) {
        self.progress.iter().for_each(ProgressBar::finish_and_clear);
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        self.clear_progress();
    }
}

/// Keeps what a command needs until it ends. The process is gone sooner than millions of names are freed.
pub(super) fn kept<T>(large: T) -> &'static T {
    Box::leak(Box::new(large))
}

fn tell(progress: Option<&ProgressBar>, label: &str, message: &str) {
    let print = || _ = writeln!(io::stderr(), "{label}: {}", printable(message));
    progress.map_or_else(print, |bar| bar.suspend(print));
}

fn spinner() -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}")
        .unwrap_or_else(|_| ProgressStyle::default_spinner());
    let bar = ProgressBar::new_spinner().with_style(style);
    bar.enable_steady_tick(Duration::from_millis(120));
    bar
}
