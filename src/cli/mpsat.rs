//! MPSat's command line.

use std::ffi::OsString;
use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Parser;

use super::arguments::Common;
use super::context::Context;
use super::status::Status;
use crate::Error;
use crate::mpsat::{Call, Coding, Language, Mode, Solutions};
use crate::report::printable;

const USAGE: &str = "\
unfold-mpsat MODE [-f | -a[N]] [-jN] [OPTIONS] NET.g [SOLUTIONS.xml]
       unfold-mpsat -Up [-jN] [OPTIONS] NET.g UNFOLDING
       unfold-mpsat -B=FILE.hoa [-c] [-jN] [OPTIONS] NET.g
       unfold-mpsat -F=FILE -q";
const MODES: &str = "\
Modes:
  -D        a deadlock
  -F=FILE   a state that satisfies the REACH predicate
  -Fe=FILE  the same, where @ looks through dummies
  -Fs=FILE  as -Fe, among configurations that do not end in a dummy
  -Fa=FILE  a state that breaks the signal assertion
  -Cc, -Cu, -Cn  a breach of CSC, USC or normalcy
  -B=FILE   a run that the Büchi automaton accepts
  -Up       check that the net unfolds, and write a file that the other modes take in its place

-f asks for a shortest solution, -aN for up to N and -a for all. -q only checks the predicate's syntax.
Exit status: 0 no solution; 1 a solution; 2 bad input, or a net that is unsafe or inconsistent; 3 unknown.";

/// What MPSat does and we do not, by the start of its mode.
const OTHER_MODES: [(&str, &str); 5] = [
    ("-R", "the resolution of encoding conflicts"),
    ("-E", "the synthesis of complex gates"),
    ("-G", "the synthesis of generalised C-elements"),
    ("-S", "synthesis"),
    ("-T", "technology mapping"),
];

/// Takes the calls that Workcraft makes to MPSat.
#[derive(Parser)]
#[command(name = "unfold-mpsat", version, override_usage = USAGE, after_help = MODES, max_term_width = 110)]
#[command(mut_arg("json", |json| json.hide(true)))]
struct LongOptions {
    #[command(flatten)]
    common: Common,
}

/// Runs `arguments` as a command line of MPSat.
pub(super) fn run(arguments: impl Iterator<Item = OsString>) -> Status {
    let answer = |(call, common): (Call, Common)| {
        let context = Context::with_labels(&common, |_| "Warning");
        let reply = call.answer(&context.options)?;
        context.write(&reply.text)?;
        Ok(if reply.has_solution { Status::Fails } else { Status::Holds })
    };
    parse(arguments).map_err(Error::from).and_then(answer).unwrap_or_else(|error: Error| {
        _ = writeln!(std::io::stderr(), "Error: {}", printable(&error.to_string()));
        error.kind.into()
    })
}

/// Ends the process for `--help`, `--version` and a wrong long option.
fn parse(mut arguments: impl Iterator<Item = OsString>) -> Result<(Call, Common), String> {
    let mut long = vec![OsString::from("unfold-mpsat")];
    let mut short = Vec::new();
    let mut files = Vec::new();
    while let Some(argument) = arguments.next() {
        match argument.to_str() {
            Some("-h" | "-V" | "--help" | "--version" | "--json") => long.push(argument),
            Some(option) if option.starts_with("--") => {
                let value = if option.contains('=') { None } else { arguments.next() };
                long.extend([argument].into_iter().chain(value));
            }
            Some(option) if option.starts_with('-') => short.push(option.to_owned()),
            _ => files.push(PathBuf::from(argument)),
        }
    }
    let mut common = LongOptions::parse_from(long).common;
    let mut mode = None;
    let mut wanted = None;
    let mut only_syntax = false;
    for option in &short {
        let (letter, rest) = option.split_at_checked(2).unwrap_or((option, ""));
        let number = || rest.parse::<NonZeroUsize>().map_err(|_| format!("{option} needs a number above 0"));
        let is_second = match (letter, rest) {
            ("-f", "") => wanted.replace(Solutions::Shortest).is_some(),
            ("-a", "") => wanted.replace(Solutions::UpTo(NonZeroUsize::MAX)).is_some(),
            ("-a", _) => wanted.replace(Solutions::UpTo(number()?)).is_some(),
            ("-j", _) => common.threads.replace(number()?).is_some(),
            ("-q", "") => std::mem::replace(&mut only_syntax, true),
            // There is nothing more to say, places are always replicated, and cut-offs cost little to keep.
            ("-v", _) if rest.parse::<u8>().is_ok() => false,
            ("-l" | "-c", "") => false,
            _ => mode.replace(mode_of(option)?).is_some(),
        };
        if is_second {
            return Err(format!("{option} clashes with an option before it"));
        }
    }
    if common.json || files.len() > 2 {
        return Err("expected a net and at most one output file, which is XML; see --help".into());
    }
    let mut call = Call::new(mode.ok_or("expected a mode, such as -D; see --help")?);
    let mut files = files.into_iter();
    (call.input, call.output) = (files.next(), files.next());
    call.solutions = wanted.unwrap_or(call.solutions);
    call.only_syntax = only_syntax;
    Ok((call, common))
}

fn mode_of(option: &str) -> Result<Mode, String> {
    let predicate = |language, file: &str| Ok(Mode::Predicate(language, file.into()));
    match option.split_once('=').map_or((option, None), |(mode, file)| (mode, Some(file))) {
        ("-Up", None) => Ok(Mode::Unfold),
        ("-D", None) => Ok(Mode::Deadlock),
        ("-Cc", None) => Ok(Mode::Coding(Coding::Complete)),
        ("-Cu", None) => Ok(Mode::Coding(Coding::Unique)),
        ("-Cn", None) => Ok(Mode::Coding(Coding::Normal)),
        ("-F", Some(file)) => predicate(Language::Reach, file),
        ("-Fe", Some(file)) => predicate(Language::ReachThroughDummies, file),
        ("-Fs", Some(file)) => predicate(Language::ReachWithoutLastDummies, file),
        ("-Fa", Some(file)) => predicate(Language::Assertion, file),
        ("-B", Some(file)) => Ok(Mode::Automaton(file.into())),
        ("-B", None) => Err("-B needs its automaton's file, as -B=FILE".into()),
        ("-F" | "-Fe" | "-Fs" | "-Fa", None) => Err(format!("{option} needs its predicate's file, as {option}=FILE")),
        _ => Err(match OTHER_MODES.iter().find(|(start, _)| option.starts_with(start)) {
            Some((_, what)) => format!("{option} is {what}, which unfold does not do; use MPSat itself for that"),
            None => format!("{option} is not understood; see --help"),
        }),
    }
}
