//! One witness, as lines of text.

use crate::causal::PartialOrder;
use crate::check::{Answer, Query, Unsoundness};
use crate::net::{Marking, Net, TransitionId};
use crate::report::ending::Ending;
use crate::report::{MOST_NAMES, NO_FIRINGS, marking_text, run_text_by, transition_shown};
use crate::setting::JSON;
use crate::words::{counted, listed};

/// A run whose text is longer gets a line for each step.
const LONGEST_LINE: usize = 100;
/// A run of more steps is shown by its two ends.
const MOST_STEPS: usize = 16;
const STEPS_AT_EACH_END: usize = 6;
const MOST_IN_STEP: usize = 6;
/// A longer run is not put in steps, which would take some 50 bytes for each firing.
const MOST_FIRINGS_IN_STEPS: usize = 200_000;
const MOST_NEARLY_ENABLED: usize = 6;
const MOST_RIVALS: usize = 3;

/// Whether a long run gets a line for each step. A picture shows the run in their place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Steps {
    Listed,
    Counted,
}

/// What `answer` has beside its verdict. `net` has the marking from which its runs start.
pub(super) fn lines(net: &Net, query: &Query, answer: &Answer, steps: Steps) -> Vec<String> {
    let mut lines = Vec::new();
    let shown = |title: &str, start: &Marking, run: &[TransitionId]| {
        if run.len() > MOST_FIRINGS_IN_STEPS {
            return vec![format!("{title}: {}", run_text_by(run, |id| transition_shown(net, id)))];
        }
        let mut lines = run_lines(net, title, &PartialOrder::of(net, start, run, |id| query.watches(net, answer, id)));
        if steps == Steps::Counted {
            lines.truncate(1);
        }
        lines
    };
    for (at, (other, run)) in [("", &answer.trace), ("other ", &answer.other_trace)].into_iter().enumerate() {
        let Some((run, Some(end))) = run.as_ref().map(|run| (run, Ending::of(net, query, answer, run))) else {
            continue;
        };
        lines.extend(shown(&format!("{other}run"), &net.initial_marking(), run));
        lines.push(format!("{other}{}marking: {}", if end.is_dead { "dead " } else { "" }, end.marking_text()));
        if let Some(place) = end.marking.overfull().filter(|_| query.is_about_safety()) {
            lines.push(format!("{} holds {}", net.place(place).name, counted(end.marking.tokens(place), "token")));
        }
        if !end.nearly_enabled.is_empty() {
            lines.push(format!("nearly enabled: {}", end.lacks_text(MOST_NEARLY_ENABLED)));
        }
        if let Some(code) = answer.codes.get(at) {
            let values = code.iter().map(|(name, value)| format!("{name}={}", u8::from(*value)));
            lines.push(format!("{other}code: {}", listed(values, MOST_NAMES)));
        }
        if let Some(cycle) = &answer.cycle {
            lines.extend(shown("loop", &end.marking, cycle));
        }
    }
    lines.extend(answer.lost_at.map(|firings| format!("lost {}", point(net, answer, firings))));
    if let Some((point, run)) = answer.no_return.as_ref().zip(answer.trace.as_ref()) {
        lines.push(no_return_line(net, run, &point.firings));
        lines.extend(point.proof.iter().map(|proof| format!("lost from there on: {proof}")));
    }
    if let Some(Unsoundness::ImproperCompletion(spare)) = &answer.unsoundness {
        lines.push(format!("spare tokens: {}", marking_text(net, spare, MOST_NAMES)));
    }
    if !answer.dead_transitions.is_empty() {
        let (drawn, dead) = net.as_drawn(&answer.dead_transitions);
        let dead = dead.iter().map(|&id| transition_shown(drawn, id));
        let is_after_run = answer.unsoundness.is_none() && answer.trace.as_ref().is_some_and(|run| !run.is_empty());
        lines.push(format!("never fire{}: {}", if is_after_run { " again" } else { "" }, listed(dead, MOST_NAMES)));
    }
    lines
}

/// The `last` firings of `run`, each with the transitions that it is chosen over: those that it disables.
fn no_return_line(net: &Net, run: &[TransitionId], last: &[TransitionId]) -> String {
    let Some(end) = net.replay(run).ok().filter(|_| !last.is_empty()) else {
        return "point of no return: none, as the goal is lost from the start".into();
    };
    let decision = |&fired: &TransitionId| {
        let mut before = end.clone();
        for (place, change) in net.transition(fired).changes() {
            before.set(place, end.tokens(place).saturating_add_signed(-change));
        }
        let is_rival =
            |&other: &TransitionId| other != fired && net.enables(&before, other) && !net.enables(&end, other);
        match listed(net.transition_ids().filter(is_rival).map(|id| transition_shown(net, id)), MOST_RIVALS) {
            rivals if rivals.is_empty() => transition_shown(net, fired),
            rivals => format!("{}, in place of {rivals}", transition_shown(net, fired)),
        }
    };
    let mut decisions = Vec::from_iter(last.iter().take(MOST_IN_STEP).map(decision));
    decisions.extend((last.len() > MOST_IN_STEP).then(|| format!("and {} more", last.len() - MOST_IN_STEP)));
    format!("point of no return: {}", decisions.join("; "))
}

/// Where a witness is after so many firings of its run and then its loop.
fn point(net: &Net, answer: &Answer, firings: usize) -> String {
    let parts = [("run", &answer.trace), ("loop", &answer.cycle)].into_iter();
    let mut steps = parts.flat_map(|(title, run)| (1..).zip(run.iter().flatten()).map(move |step| (title, step)));
    match firings.checked_sub(1).and_then(|last| steps.nth(last)) {
        Some((title, (number, &id))) => format!("at step {number} of the {title}: {}", transition_shown(net, id)),
        None => "from the initial marking on".into(),
    }
}

/// The lines that show a run. On one line, firings that are concurrent stand together in braces.
fn run_lines(net: &Net, title: &str, order: &PartialOrder) -> Vec<String> {
    let steps = order.steps();
    let names = |step: &[TransitionId], most| listed(step.iter().map(|&id| transition_shown(net, id)), most);
    let braced =
        |step: &Vec<_>| if step.len() > 1 { format!("{{{}}}", names(step, LONGEST_LINE)) } else { names(step, 1) };
    let line = if steps.is_empty() {
        NO_FIRINGS.into()
    } else {
        listed(steps.iter().take(LONGEST_LINE).map(braced), usize::MAX)
    };
    if line.chars().count() <= LONGEST_LINE {
        return vec![format!("{title}: {line}")];
    }
    let firings = counted(steps.iter().map(Vec::len).sum::<usize>(), "firing");
    let is_cut = steps.len() > MOST_STEPS || steps.iter().any(|step| step.len() > MOST_IN_STEP);
    let advice = if is_cut { format!("; {JSON} lists them all") } else { String::new() };
    let mut lines = vec![format!("{title}: {firings} in {}{advice}", counted(steps.len(), "step"))];
    let width = steps.len().to_string().len();
    for (at, step) in steps.iter().enumerate() {
        if steps.len() <= MOST_STEPS || at < STEPS_AT_EACH_END || at + STEPS_AT_EACH_END >= steps.len() {
            lines.push(format!("  {:>width$}  {}", at + 1, names(step, MOST_IN_STEP)));
        } else if at == STEPS_AT_EACH_END {
            lines.push("  ...".into());
        }
    }
    lines
}
