//! The `unfold` command: arguments, progress and exit status.

mod arguments;
mod ask;
mod builtin;
mod commands;
mod context;
mod contracts;
mod explain;
mod lists;
mod memory;
mod mpsat;
mod outputs;
mod play;
mod requests;
mod room;
mod signals;
mod snapshot;
mod source;
mod status;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches};

use arguments::{Arguments, Command};
use context::Context;

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let matches = Arguments::command().get_matches();
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    if let Some(Command::Mpsat { .. }) = arguments.command {
        return ExitCode::from(mpsat::run(std::env::args_os().skip(2)) as u8);
    }
    let context = Context::new(&arguments.common);
    let outcome = match &arguments.command {
        None => ask::ask(&context, &arguments, &matches),
        Some(Command::Mpsat { .. }) => unreachable!("it reads its own limits, and has returned"),
        Some(Command::List) => commands::list(&context),
        Some(Command::Chain(chain)) => explain::chain(&context, chain),
        Some(Command::Verify(source)) => commands::verify(&context, source),
        Some(Command::Simulate(simulate)) => play::simulate(&context, simulate),
        Some(Command::Validate(validate)) => play::validate(&context, validate),
        Some(Command::Size(size)) => commands::size(&context, size),
        Some(Command::Replay(replay)) => play::replay(&context, replay),
        Some(Command::Convert(convert)) => commands::convert(&context, convert),
        Some(Command::Snapshot(arguments)) => {
            snapshot::snapshot(&context, arguments, matches.subcommand_matches("snapshot").unwrap_or(&matches))
        }
        Some(Command::Completions { shell }) => commands::completions(&context, *shell),
    };
    let status = outcome.unwrap_or_else(|failure| {
        let (status, message) = failure.ending();
        context.warn("error", &message);
        status
    });
    ExitCode::from(status as u8)
}

/// Runs the command line of this process as that of MPSat.
pub fn mpsat_main() -> ExitCode {
    ExitCode::from(mpsat::run(std::env::args_os().skip(1)) as u8)
}
