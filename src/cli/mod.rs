//! The `unfold` command: arguments, progress and exit status.

mod arguments;
mod ask;
mod builtin;
mod commands;
mod context;
mod contracts;
mod delivery;
mod explain;
mod faults;
mod files;
mod idle_flags;
mod list;
mod lists;
mod memory;
mod mpsat;
mod outputs;
mod play;
mod queries;
mod recheck;
mod requests;
mod room;
mod signals;
mod slips;
mod snapshot;
mod source;
mod status;
mod validate;
mod views;
mod watchdog;

use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory, FromArgMatches};

use crate::report::printable;
use arguments::{Arguments, Command};
use context::Context;
use files::Files;
use status::{Failure, Status};

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let matches = Arguments::command().try_get_matches().unwrap_or_else(|error| {
        let words: Vec<_> = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
        match slips::advice(Arguments::command(), error.kind(), &words) {
            Some(advice) => clap::Error::raw(error.kind(), printable(&advice) + "\n").exit(),
            None => error.exit(),
        }
    });
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    if let Some(Command::Mpsat { .. }) = arguments.command {
        return ExitCode::from(mpsat::run(std::env::args_os().skip(2)) as u8);
    }
    let mut context = Context::new(&arguments.common);
    let outcome = Files::of(&arguments, &matches).and_then(|files| {
        context.files = files;
        run(&context, &arguments, &matches)
    });
    context.print_efforts();
    ExitCode::from(outcome.unwrap_or_else(|failure| context.fail(failure)) as u8)
}

fn run(context: &Context, arguments: &Arguments, matches: &ArgMatches) -> Result<Status, Failure> {
    for warning in idle_flags::warnings(arguments, matches) {
        context.warn("warning", &warning);
    }
    match &arguments.command {
        None => ask::ask(context, arguments, matches),
        Some(Command::Mpsat { .. }) => unreachable!("it reads its own limits, and has returned"),
        Some(Command::List(arguments)) => list::list(context, arguments),
        Some(Command::Chain(chain)) => explain::chain(context, chain),
        Some(Command::Faults(arguments)) => faults::faults(context, arguments),
        Some(Command::Verify(verify)) => commands::verify(context, verify),
        Some(Command::Recheck(arguments)) => recheck::recheck(context, arguments, matches),
        Some(Command::Simulate(simulate)) => play::simulate(context, simulate),
        Some(Command::Validate(validate)) => validate::validate(context, validate),
        Some(Command::Size(size)) => commands::size(context, size),
        Some(Command::Graph(graph)) => views::graph(context, graph),
        Some(Command::Structure(structure)) => views::structure(context, structure),
        Some(Command::Replay(replay)) => play::replay(context, replay),
        Some(Command::Convert(convert)) => commands::convert(context, convert),
        Some(Command::Snapshot(arguments)) => {
            snapshot::snapshot(context, arguments, matches.subcommand_matches("snapshot").unwrap_or(matches))
        }
        Some(Command::Completions { shell }) => commands::completions(context, *shell),
    }
}

/// Runs the command line of this process as that of MPSat.
pub fn mpsat_main() -> ExitCode {
    ExitCode::from(mpsat::run(std::env::args_os().skip(1)) as u8)
}
