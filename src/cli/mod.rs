//! The `unfold` command. It turns arguments into requests to the library, and prints the reports; it decides no answer.

pub(crate) mod arguments;
mod ask;
mod commands;
mod context;
mod delivery;
mod files;
mod help;
mod idle_flags;
pub(crate) mod memory;
mod mpsat;
mod networks;
pub(crate) mod queries;
mod recheck;
mod signals;
mod slips;
mod status;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory, FromArgMatches};

use crate::report::{Report, printable};
use crate::{Error, name_flags_in_messages};
use arguments::{Arguments, Command};
use context::Context;
use status::Status;

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    status_of(&Vec::from_iter(std::env::args_os())).into()
}

/// Runs the command line of this process as that of MPSat.
pub fn mpsat_main() -> ExitCode {
    name_flags_in_messages();
    mpsat::run(std::env::args_os().skip(1)).code().into()
}

/// Runs the command line `words`, of which the first is the program's name, and gives its exit status. This may end the
/// process.
pub(crate) fn status_of(words: &[OsString]) -> u8 {
    name_flags_in_messages();
    let parser = help::with_grouped_commands(Arguments::command());
    let matches = parser.try_get_matches_from(words).unwrap_or_else(|error| exit_on_usage(error, words));
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| exit_on_usage(error, words));
    if let Some(Command::Mpsat { .. }) = arguments.command {
        return mpsat::run(words.iter().skip(2).cloned()).code();
    }
    let mut context = Context::new(&arguments.common);
    let outcome = run(&mut context, &arguments, matches.subcommand().map_or(&matches, |(_, own)| own));
    context.conclude(outcome).code()
}

/// Ends the process for a command line that the parser refuses, or that asks for help or the version.
fn exit_on_usage(error: clap::Error, words: &[OsString]) -> ! {
    let words: Vec<_> = words.iter().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
    if error.use_stderr() && words.iter().any(|word| word == "--json") {
        _ = Error::from(slips::message(Arguments::command(), &error, &words)).write_json(&mut std::io::stdout());
    }
    match slips::advice(Arguments::command(), error.kind(), &words) {
        Some(advice) => clap::Error::raw(error.kind(), printable(&advice) + "\n").exit(),
        None => error.exit(),
    }
}

/// Runs the command. `matches` are those of the subcommand, if there is one.
fn run(context: &mut Context, arguments: &Arguments, matches: &ArgMatches) -> Result<Status, Error> {
    let questions = match &arguments.command {
        None => queries::questions(&arguments.queries, matches, context.limits())?,
        Some(Command::Recheck(recheck)) => queries::questions(&recheck.queries, matches, context.limits())?,
        Some(_) => Vec::new(),
    };
    context.outputs = files::outputs(arguments, matches, &questions, context.limits())?;
    for warning in idle_flags::warnings(arguments, matches, &questions) {
        context.warn("warning", &warning);
    }
    match &arguments.command {
        None => ask::ask(context, arguments, &questions),
        Some(Command::List(list)) => commands::list(context, list),
        Some(Command::Chain(chain)) => commands::chain(context, chain),
        Some(Command::Recheck(recheck)) => recheck::recheck(context, recheck, &questions),
        Some(Command::Simulate(simulate)) => commands::simulate(context, simulate),
        Some(Command::Replay(replay)) => commands::replay(context, replay),
        Some(Command::Size(size)) => commands::size(context, size),
        Some(Command::Graph(graph)) => commands::graph(context, graph),
        Some(Command::Relations(relations)) => commands::relations(context, relations),
        Some(Command::Attractors(attractors)) => commands::attractors(context, attractors),
        Some(Command::Structure(structure)) => commands::structure(context, structure),
        Some(Command::Convert(convert)) => commands::convert(context, convert),
        Some(Command::Snapshot(snapshot)) => commands::snapshot(context, snapshot, matches),
        Some(Command::Verify(verify)) => networks::verify(context, verify),
        Some(Command::Validate(validate)) => networks::validate(context, validate),
        Some(Command::Predict(predict)) => networks::predict(context, predict),
        Some(Command::Faults(faults)) => networks::faults(context, faults),
        Some(Command::Completions { shell }) => commands::completions(context, *shell),
        Some(Command::Mpsat { .. }) => unreachable!("it reads its own limits, and has returned"),
    }
}
