//! The files that a command line names, so that each output can be checked against them before any work.

use std::path::{Path, PathBuf};

use clap::ArgMatches;

use super::arguments::{Arguments, Command};
use crate::check::{Property, Question};
use crate::model::Source;
use crate::{Error, Limits, Outputs};

/// Checks the outputs of the command line against its inputs. `matches` are those of the subcommand, if there is one.
pub(super) fn outputs(
    arguments: &Arguments,
    matches: &ArgMatches,
    questions: &[Question],
    limits: &Limits,
) -> Result<Outputs, Error> {
    let mut inputs = Vec::new();
    for net in matches.try_get_many::<PathBuf>("net").ok().flatten().into_iter().flatten() {
        if net == Path::new("-") {
            inputs.push(("the net on", Path::new("/dev/stdin")));
        } else if Source::new(net).file().is_some() {
            inputs.push(("the net", net));
        }
    }
    inputs.extend(arguments.queries.files.iter().map(|path| ("the queries", path.as_path())));
    for question in questions {
        match &question.property {
            Property::Contest(path) => inputs.push(("the formulas", path)),
            Property::Predicate(path) => inputs.push(("the predicate", path)),
            Property::Automaton(path) => inputs.push(("the automaton", path)),
            _ => {}
        }
    }
    let outputs = match &arguments.command {
        None => vec![
            ("--save-prefix", arguments.save_prefix.as_deref()),
            ("--save-trace", arguments.save_trace.as_deref()),
            ("--report", arguments.report.as_deref()),
            ("--save-certificate", arguments.save_certificate.as_deref()),
        ],
        Some(Command::Chain(chain)) => vec![("--out", chain.out.as_deref())],
        Some(Command::Graph(graph)) => vec![("--out", graph.out.as_deref())],
        Some(Command::Relations(relations)) => vec![("--out", relations.out.as_deref())],
        Some(Command::Faults(faults)) => vec![("--report", faults.report.as_deref())],
        Some(Command::Simulate(simulate)) => vec![("--save-trace", simulate.save_trace.as_deref())],
        Some(Command::Validate(validate)) => {
            inputs.extend(validate.test.iter().map(|path| ("the test rows", path.as_path())));
            vec![
                ("--csv", validate.csv.as_deref()),
                ("--plot", validate.plot.as_deref()),
                ("--save-weights", validate.save_weights.as_deref()),
            ]
        }
        Some(Command::Convert(convert)) => vec![("--out", Some(convert.out.as_path()))],
        Some(Command::Snapshot(snapshot)) => vec![("--file", snapshot.update.then_some(snapshot.file.as_path()))],
        Some(
            Command::List(_)
            | Command::Verify(_)
            | Command::Predict(_)
            | Command::Recheck(_)
            | Command::Size(_)
            | Command::Structure(_)
            | Command::Attractors(_)
            | Command::Replay(_)
            | Command::Mpsat { .. }
            | Command::Completions { .. },
        ) => Vec::new(),
    };
    let outputs = Vec::from_iter(outputs.into_iter().filter_map(|(flag, path)| Some((flag, path?))));
    Outputs::new(&inputs, &outputs, limits)
}
