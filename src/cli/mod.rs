//! The `unfold` command. It turns arguments into requests to the library, and prints the reports; it decides no answer.

mod arguments;
mod ask;
mod commands;
mod context;
mod delivery;
mod files;
mod help;
mod idle_flags;
mod memory;
mod mpsat;
mod networks;
mod queries;
mod recheck;
mod signals;
mod slips;
mod status;

use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory, FromArgMatches};

use crate::report::{Report, printable};
use crate::{Error, name_flags_in_messages};
use arguments::{Arguments, Command};
use context::Context;
use status::Status;

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    name_flags_in_messages();
    let parser = help::with_grouped_commands(Arguments::command());
    let matches = parser.try_get_matches().unwrap_or_else(|error| exit_on_usage(error));
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| exit_on_usage(error));
    if let Some(Command::Mpsat { .. }) = arguments.command {
        return mpsat::run(std::env::args_os().skip(2)).code().into();
    }
    let mut context = Context::new(&arguments.common);
    let outcome = run(&mut context, &arguments, matches.subcommand().map_or(&matches, |(_, own)| own));
    context.conclude(outcome).code().into()
}

/// Runs the command line of this process as that of MPSat.
pub fn mpsat_main() -> ExitCode {
    name_flags_in_messages();
    mpsat::run(std::env::args_os().skip(1)).code().into()
}

/// Ends the process for a command line that the parser refuses, or that asks for help or the version.
fn exit_on_usage(error: clap::Error) -> ! {
    let words: Vec<_> = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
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
