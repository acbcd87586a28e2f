//! MPSat's XML, and its error lines as they read after `Error: `. Workcraft matches those word for word.

use std::fmt::Write;

use crate::check::{Answer, PredicateError};
use crate::format::xml::escaped;
use crate::net::{Net, SignalId, TransitionId};
use crate::stg::{Clash, Defect, Inconsistency};

/// One solution.
pub(crate) struct Found {
    pub message: String,
    /// One, or two for a conflict.
    pub runs: Vec<Vec<TransitionId>>,
    /// What can fire after the first run.
    pub continuations: Vec<Vec<TransitionId>>,
}

pub(crate) fn solutions(net: &Net, solutions: &[Found]) -> String {
    let steps = |run: &[TransitionId]| -> String {
        run.iter().map(|&id| format!("<step transition=\"{}\"/>", escaped(&net.transition(id).name))).collect()
    };
    let mut xml = String::from(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<mpsat execution_successful=\"true\" message=\"\">\n",
    );
    for Found { message, runs, continuations } in solutions {
        _ = writeln!(xml, "  <solution message=\"{}\">", escaped(message));
        let mut continuations = continuations.iter().map(|run| format!("<continuation>{}</continuation>", steps(run)));
        for run in runs {
            _ = writeln!(xml, "    <trace>{}{}</trace>", steps(run), continuations.by_ref().collect::<String>());
        }
        xml.push_str("  </solution>\n");
    }
    xml + "</mpsat>\n"
}

/// Workcraft needs at least one character after each colon and its space.
pub(crate) fn temporal_verdict(net: &Net, answer: &Answer) -> String {
    let Some(prefix) = &answer.trace else { return "The property holds.\n".into() };
    let [prefix, cycle] = [&prefix[..], answer.cycle.as_deref().unwrap_or_default()].map(|run| names(net, run));
    format!("The property is violated:\nPrefix: {prefix:1}\nLoop: {cycle:1}\n")
}

fn names(net: &Net, transitions: &[TransitionId]) -> String {
    transitions.iter().map(|&id| net.transition(id).name.as_str()).collect::<Vec<_>>().join(", ")
}

pub(crate) fn defect(net: &Net, defect: &Defect) -> String {
    match defect {
        Defect::Unsafe(run) => {
            let place = net.replay(run).ok().and_then(|end| end.overfull()).map_or("?", |place| &net.place(place).name);
            format!("the net is not safe, place {place}; trace:\n{}", names(net, run))
        }
        Defect::Inconsistent(Inconsistency { signal, run, clash }) => {
            let cause = match clash {
                Clash::EarlierEdge => "its rising and falling edges do not alternate in trace:".into(),
                Clash::DeclaredValue(value) => {
                    format!("it is declared with the initial value {} conflicting with the trace:", u8::from(*value))
                }
                Clash::OtherRun(other) => {
                    format!("its initial value cannot be assigned due to traces:\n{}", names(net, other))
                }
            };
            format!("the STG is inconsistent, signal {}; {cause}\n{}", net.signal(*signal).name, names(net, run))
        }
    }
}

/// The warning about a dead signal, as it reads after `Warning: `.
pub(crate) fn dead_signal(net: &Net, signal: SignalId) -> String {
    format!("signal {} is dead", net.signal(signal).name)
}

pub(crate) fn empty_presets(net: &Net, transitions: &[TransitionId]) -> String {
    format!("the net contains {} transition(s) with empty preset: {}", transitions.len(), names(net, transitions))
}

pub(crate) fn syntax_error(error: &PredicateError, text: &str) -> String {
    let (line, first, last) = error.position(text);
    format!("incorrect syntax of the expression: {} (located at {line}.{first}-{last})", error.cause.replace('\n', " "))
}
