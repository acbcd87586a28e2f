//! Simulated and replayed runs.

use serde_json::{Value, json};

use super::position::Position;
use super::{Form, Report, merged, run_text_by};
use crate::format::trace::Trace;
use crate::limits::Stop;
use crate::net::ArcKind;
use crate::words::{counted, listed};

const MOST_PLACES: usize = 60;

fn ending(end: &impl Position, text: &str, fields: Value, form: Form) -> Report {
    let dead = end.is_dead();
    let kind = if dead { "dead marking" } else { "marking" };
    let text = format!("{text}\n{kind}: {}", end.marking_text(MOST_PLACES));
    let mut fields = merged(fields, json!({ "dead": dead }));
    if form == Form::Json {
        fields["marking"] = end.marking_json();
    }
    Report::about(end.heading(), &text, fields)
}

pub(crate) struct Simulation<T> {
    pub seed: u64,
    pub fired: u64,
    /// The run, if it was kept.
    pub run: Option<Vec<T>>,
    pub stop: Option<Stop>,
}

impl<T: Copy> Simulation<T> {
    pub fn report(&self, end: &impl Position<Transition = T>, form: Form) -> Report {
        let mut text = format!("{} with seed {}", counted(self.fired, "firing"), self.seed);
        let mut fields = json!({ "seed": self.seed, "steps": self.fired });
        if let Some(stop) = self.stop {
            text += &format!(", then {stop}");
            fields["stopped"] = json!(stop.to_string());
        }
        if let Some(run) = &self.run {
            text += &format!("\nrun: {}", run_text_by(run, |fired| end.shown(fired)));
            fields["trace"] = end.names_json(run);
        }
        ending(end, &text, fields, form)
    }
}

/// What the loop of a trace does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Repetition {
    Returns,
    Gains,
    Fails,
}

pub(crate) struct Replay<'a, T> {
    pub trace: &'a Trace<T>,
    /// How many of its steps fired.
    pub fired: usize,
    /// Set if all fired, and there is a loop.
    pub repetition: Option<Repetition>,
}

impl<T: Copy> Replay<'_, T> {
    pub fn report(&self, end: &impl Position<Transition = T>, form: Form) -> Report {
        let (text, fields) = match self.trace.run.get(self.fired) {
            None => self.all_fired(),
            Some(&stuck) => self.broken_off(end, stuck),
        };
        let mut report = ending(end, &text, fields, form);
        if let Some(shared) = self.trace.branch_start {
            report.text +=
                &format!("the second line is a branch, which leaves the first after {}\n", counted(shared, "step"));
            report.json["branch_start"] = json!(shared);
        }
        report
    }

    fn all_fired(&self) -> (String, Value) {
        let steps = self.fired;
        let mut text = format!("all {} fired", counted(steps, "step"));
        let mut fields = json!({ "steps": steps, "fired": steps, "stuck": null });
        if let Some((start, repetition)) = self.trace.loop_start.zip(self.repetition) {
            let outcome = match repetition {
                Repetition::Returns => "comes back to its marking",
                Repetition::Gains => "comes back with more tokens, and can repeat for ever",
                Repetition::Fails => "cannot repeat for ever",
            };
            text += &format!("\nthe loop of {} {outcome}", counted(steps - start, "step"));
            fields["loop"] = json!({ "start": start, "repeats": repetition != Repetition::Fails });
        }
        (text, fields)
    }

    fn broken_off(&self, end: &impl Position<Transition = T>, stuck: T) -> (String, Value) {
        let step = self.fired + 1;
        let reasons = end.blockers(stuck).into_iter().map(|(place, arc)| match arc.kind {
            ArcKind::Inhibit => format!("{place} inhibits it"),
            _ => format!("it needs {} on {place}", counted(arc.weight, "token")),
        });
        let reason = listed(reasons, 8);
        let text = format!("step {step}, {}, cannot fire: {reason}", end.shown(stuck));
        let details = json!({ "step": step, "transition": end.name(stuck), "reason": reason });
        (text, json!({ "steps": self.trace.run.len(), "fired": self.fired, "stuck": details }))
    }
}
