//! The files of a command. Before any work, each output is seen to be writable, and to be no input or other output.

use std::path::{Path, PathBuf};

use clap::ArgMatches;

use super::arguments::{Arguments, Command};
use super::builtin::Builtin;
use super::status::Failure;
use crate::format::{self, FileIdentity};

/// A path, and the flag or the words that stand for it in a message.
pub(super) type Named<'a> = (&'static str, &'a Path);

/// The outputs that replace a file.
#[derive(Default)]
pub(super) struct Files(Vec<(String, FileIdentity)>);

impl Files {
    pub fn new(inputs: &[Named], outputs: &[Named]) -> Result<Self, Failure> {
        let mut files = Self::default();
        for &(flag, path) in outputs {
            let output = format!("{flag} {}", path.display());
            let Some(identity) = FileIdentity::of(path) else { continue };
            // What is written to a stream is added to it, so several outputs may share one.
            let is_earlier = |(_, earlier): &&(_, _)| *earlier == identity && !format::is_stream(path);
            if let Some((earlier, _)) = files.0.iter().find(is_earlier) {
                return Err(format!("{output} would replace the file of {earlier}; give each its own").into());
            }
            files.0.push((output, identity));
        }
        for &input in inputs {
            files.protect(input)?;
        }
        for (_, path) in outputs {
            format::check_writable(path)?;
        }
        Ok(files)
    }

    /// `matches` are those of the whole command line.
    pub fn of(arguments: &Arguments, matches: &ArgMatches) -> Result<Self, Failure> {
        let own = matches.subcommand().map_or(matches, |(_, own)| own);
        let mut inputs = Vec::new();
        for net in own.try_get_many::<PathBuf>("net").ok().flatten().into_iter().flatten() {
            if net == Path::new("-") {
                inputs.push(("the net on", Path::new("/dev/stdin")));
            } else if Builtin::named(net).is_none() {
                inputs.push(("the net", net));
            }
        }
        inputs.extend(arguments.queries.properties.iter().map(|path| ("the formulas", path.as_path())));
        inputs.extend(arguments.queries.predicate.iter().map(|path| ("the predicate", path.as_path())));
        inputs.extend(arguments.queries.automaton.iter().map(|path| ("the automaton", path.as_path())));
        let outputs = match &arguments.command {
            None => vec![
                ("--save-prefix", arguments.save_prefix.as_deref()),
                ("--save-trace", arguments.save_trace.as_deref()),
                ("--report", arguments.report.as_deref()),
                ("--save-certificate", arguments.save_certificate.as_deref()),
            ],
            Some(Command::Chain(chain)) => vec![("--out", chain.out.as_deref())],
            Some(Command::Graph(graph)) => vec![("--out", graph.out.as_deref())],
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
                | Command::Recheck(_)
                | Command::Size(_)
                | Command::Structure(_)
                | Command::Replay(_)
                | Command::Mpsat { .. }
                | Command::Completions { .. },
            ) => Vec::new(),
        };
        Self::new(&inputs, &Vec::from_iter(outputs.into_iter().filter_map(|(flag, path)| Some((flag, path?)))))
    }

    /// Fails if an output is this input, by whatever path.
    pub fn protect(&self, (what, path): Named) -> Result<(), Failure> {
        let identity = FileIdentity::of(path);
        match self.0.iter().find(|(_, output)| Some(output) == identity.as_ref()) {
            Some((output, _)) => {
                Err(format!("{output} would replace {what} {}, which is an input", path.display()).into())
            }
            None => Ok(()),
        }
    }
}
