//! The `unfold` command: arguments, progress and exit status.

mod arguments;
mod ask;
mod builtin;
mod commands;
mod explain;
mod source;

use std::io::{ErrorKind, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use clap::{CommandFactory, FromArgMatches};
use indicatif::{ProgressBar, ProgressStyle};

use crate::check::Options;
use crate::limits::{Limits, Stop};
use crate::report::{Report, printable};
use arguments::{Arguments, Command, Common};

/// What a shell reports for a process that Ctrl-C has ended.
const INTERRUPTED: i32 = 130;
/// After Ctrl-C, a run that is blocked and has not reported within this time is ended.
const GRACE: Duration = Duration::from_secs(5);

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Holds = 0,
    Fails = 1,
    BadInput = 2,
    Unknown = 3,
}

impl Status {
    fn of(verdicts: impl IntoIterator<Item = Option<bool>>) -> Self {
        verdicts.into_iter().fold(Self::Holds, |status, holds| match (status, holds) {
            (Self::Fails, _) | (_, Some(false)) => Self::Fails,
            (_, None) => Self::Unknown,
            (status, Some(true)) => status,
        })
    }
}

/// Why a command could not give a report.
struct Failure(Status, String);

macro_rules! bad_input_from {
    ($($error:ty),*) => {$(
        impl From<$error> for Failure {
            fn from(error: $error) -> Self {
                Self(Status::BadInput, error.to_string())
            }
        }
    )*};
}
bad_input_from!(String, crate::format::Error, crate::net::NameError, crate::check::QueryError);

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self(Status::Unknown, format!("{stop} before there was anything to report"))
    }
}

/// What every command works with.
struct Context {
    options: Options,
    json: bool,
    progress: Option<ProgressBar>,
}

impl Context {
    fn new(common: &Common) -> Self {
        let mut limits = Limits::default();
        limits = common.timeout.into_iter().fold(limits, Limits::timeout);
        limits = common.max_events.into_iter().fold(limits, Limits::max_events);
        limits = common.max_memory.or_else(most_of_memory).into_iter().fold(limits, Limits::max_memory);
        let progress = std::io::stderr().is_terminal().then(spinner);
        if let Some(bar) = progress.clone() {
            limits = limits.on_progress(move |line| bar.set_message(printable(line)));
        }
        stop_on_ctrl_c(limits.clone());
        let mut options = Options::default();
        options.unfolding.threads = common.threads.unwrap_or(options.unfolding.threads);
        options.unfolding.limits = limits;
        Self { options, json: common.json, progress }
    }

    fn limits(&self) -> &Limits {
        &self.options.unfolding.limits
    }

    fn print(&self, report: &Report) -> Result<(), Failure> {
        self.write(&if self.json { report.json_text() } else { printable(&report.text) })
    }

    /// A reader that has gone away is no error.
    fn write(&self, text: &str) -> Result<(), Failure> {
        self.progress.iter().for_each(ProgressBar::finish_and_clear);
        match std::io::stdout().write_all(text.as_bytes()).and_then(|()| std::io::stdout().flush()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(format!("cannot write the report: {error}").into())
            }
            _ => Ok(()),
        }
    }

    fn warn(&self, kind: &str, message: &str) {
        self.progress.iter().for_each(ProgressBar::finish_and_clear);
        _ = writeln!(std::io::stderr(), "{kind}: {}", printable(message));
    }
}

fn spinner() -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}")
        .unwrap_or_else(|_| ProgressStyle::default_spinner());
    let bar = ProgressBar::new_spinner().with_style(style);
    bar.enable_steady_tick(Duration::from_millis(120));
    bar
}

fn most_of_memory() -> Option<u64> {
    let mut system = sysinfo::System::new().ok()?;
    system.refresh_memory();
    let total = system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory).min(system.total_memory());
    (total > 0).then_some(total / 4 * 3)
}

/// The first Ctrl-C asks for a report of what is known, and a second ends the process.
fn stop_on_ctrl_c(limits: Limits) {
    let pressed = AtomicBool::new(false);
    // Where no handler can be set, Ctrl-C keeps its usual meaning.
    _ = ctrlc::set_handler(move || {
        let wait = if pressed.swap(true, Ordering::Relaxed) { Duration::ZERO } else { GRACE };
        limits.interrupt();
        std::thread::spawn(move || {
            std::thread::sleep(wait);
            std::process::exit(INTERRUPTED)
        });
    });
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let matches = Arguments::command().get_matches();
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let mut context = Context::new(&arguments.common);
    let outcome = match &arguments.command {
        None => ask::ask(&mut context, &arguments, &matches),
        Some(Command::List) => commands::list(&context),
        Some(Command::Chain(chain)) => explain::chain(&mut context, chain),
        Some(Command::Verify(source)) => commands::verify(&context, source),
        Some(Command::Simulate(simulate)) => commands::simulate(&context, simulate),
        Some(Command::Validate(validate)) => commands::validate(&context, validate),
        Some(Command::Size(size)) => commands::size(&context, size),
        Some(Command::Replay(replay)) => commands::replay(&context, replay),
        Some(Command::Convert(convert)) => commands::convert(&context, convert),
        Some(Command::Completions { shell }) => commands::completions(&context, *shell),
    };
    let status = outcome.unwrap_or_else(|Failure(status, message)| {
        context.warn("error", &message);
        status
    });
    ExitCode::from(status as u8)
}
