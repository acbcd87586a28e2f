//! The stand-in for MPSat: Workcraft's calls in, and the XML and error lines that it expects out.

mod call;
mod input;
mod solve;

use std::ffi::OsString;
use std::io::Write;

use super::context::Context;
use super::files::Files;
use super::status::{Failure, Status};
use super::watchdog;
use crate::format;
use crate::report::answers::mpsat;
use crate::report::printable;
use call::{Call, Mode};
use input::Input;
use solve::{Question, solve};

pub(super) fn run(arguments: impl Iterator<Item = OsString>) -> Status {
    let outcome =
        Call::parse(arguments).map_err(Failure::from).and_then(|call| answer(&Context::new(&call.common), &call));
    outcome.unwrap_or_else(fail)
}

fn fail(failure: Failure) -> Status {
    let (status, message) = failure.ending();
    _ = writeln!(std::io::stderr(), "Error: {}", printable(&message));
    status
}

fn answer(context: &Context, call: &Call) -> Result<Status, Failure> {
    let mut inputs = Vec::from_iter(call.input.as_deref().map(|path| ("the net", path)));
    match &call.mode {
        Mode::Predicate(_, path) => inputs.push(("the predicate", path)),
        Mode::Automaton(path) => inputs.push(("the automaton", path)),
        Mode::Unfold | Mode::Deadlock | Mode::Coding(_) => {}
    }
    Files::new(&inputs, call.output.as_deref().map(|path| ("the output", path)).as_slice())?;
    let question = Question::of(&call.mode, context)?;
    let path = match &call.input {
        None if call.only_syntax => return Ok(Status::Holds),
        None => return Err("expected the net's file".to_owned().into()),
        Some(path) => path,
    };
    let input = context.read_within_limits(path, |path| Ok(Input::read(path)?))?;
    for note in &input.notes {
        context.warn("Warning", note);
    }
    let net = &input.net;
    let sources: Vec<_> = net.transition_ids().filter(|&id| net.transition(id).preset().next().is_none()).collect();
    if !sources.is_empty() {
        return Err(mpsat::empty_presets(net, &sources).into());
    }
    let (text, has_solution) = watchdog::within_limits(
        context.limits(),
        watchdog::GRACE,
        |stop| fail(stop.into()),
        || -> Result<_, Failure> {
            let solutions = solve(context, net, &question, call)?;
            Ok(match &call.mode {
                Mode::Unfold => (input.wrapped(), false),
                Mode::Automaton(path) => {
                    let answer = solve::automaton(context, net, path)?;
                    (mpsat::temporal_verdict(net, &answer), answer.trace.is_some())
                }
                _ => (mpsat::solutions(net, &solutions), !solutions.is_empty()),
            })
        },
    )?;
    if call.only_syntax {
        return Ok(Status::Holds);
    }
    match &call.output {
        Some(path) => format::save(path, text.as_bytes())?,
        None => context.write(&text)?,
    }
    Ok(Status::of([Some(!has_solution)]))
}
