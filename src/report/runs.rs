//! Simulated and replayed runs.

use serde_json::json;

use super::{Report, marking_json, marking_text, merged, names_json, run_text, transition_shown};
use crate::format::trace::Trace;
use crate::limits::Stop;
use crate::net::{ArcKind, Marking, Net, Stuck, TransitionId};
use crate::words::{counted, listed};

const MOST_PLACES: usize = 60;

fn ending(net: &Net, marking: &Marking, text: &str, fields: serde_json::Value) -> Report {
    let dead = net.is_dead(marking);
    let kind = if dead { "dead marking" } else { "marking" };
    let text = format!("{text}\n{kind}: {}", marking_text(net, marking, MOST_PLACES));
    let end = json!({ "dead": dead, "marking": marking_json(net, marking) });
    Report::about(net, &text, merged(fields, end))
}

pub(crate) struct Simulation {
    pub seed: u64,
    pub fired: u64,
    /// The run, if it was kept.
    pub run: Option<Vec<TransitionId>>,
    pub marking: Marking,
    pub stop: Option<Stop>,
}

impl Simulation {
    pub fn report(&self, net: &Net) -> Report {
        let mut text = format!("{} with seed {}", counted(self.fired, "firing"), self.seed);
        let mut fields = json!({ "seed": self.seed, "steps": self.fired });
        if let Some(stop) = self.stop {
            text += &format!(", then {stop}");
            fields["stopped"] = json!(stop.to_string());
        }
        if let Some(run) = &self.run {
            text += &format!("\nrun: {}", run_text(net, run));
            fields["trace"] = names_json(net, run);
        }
        ending(net, &self.marking, &text, fields)
    }
}

/// Fires `trace`, and says whether all of it fired.
pub(crate) fn replay(net: &Net, trace: &Trace) -> (Report, bool) {
    let run = &trace.run;
    let (mut report, fired) = match net.replay(run) {
        Ok(marking) => (all_fired(net, trace, &marking), true),
        Err(stuck) => (broken_off(net, run, &stuck), false),
    };
    if let Some(shared) = trace.branch_start {
        report.text +=
            &format!("the second line is a branch, which leaves the first after {}\n", counted(shared, "step"));
        report.json["branch_start"] = json!(shared);
    }
    (report, fired)
}

fn all_fired(net: &Net, trace: &Trace, end: &Marking) -> Report {
    let steps = trace.run.len();
    let mut text = format!("all {} fired", counted(steps, "step"));
    let mut fields = json!({ "steps": steps, "fired": steps, "stuck": null });
    if let Some(start) = trace.loop_start
        && let Ok(before) = net.replay(&trace.run[..start])
    {
        let repeats = net.repeats_for_ever(&before, &trace.run[start..]);
        let outcome = match repeats {
            true if before == *end => "comes back to its marking",
            true => "comes back with more tokens, and can repeat for ever",
            false => "cannot repeat for ever",
        };
        text += &format!("\nthe loop of {} {outcome}", counted(steps - start, "step"));
        fields["loop"] = json!({ "start": start, "repeats": repeats });
    }
    ending(net, end, &text, fields)
}

fn broken_off(net: &Net, run: &[TransitionId], stuck: &Stuck) -> Report {
    let step = stuck.fired + 1;
    let transition = run[stuck.fired];
    let blocking = net.transition(transition).arcs().iter().filter(|arc| !arc.allows(stuck.marking.tokens(arc.place)));
    let reasons = blocking.map(|arc| match (arc.kind, &net.place(arc.place).name) {
        (ArcKind::Inhibit, place) => format!("{place} inhibits it"),
        (_, place) => format!("it needs {} on {place}", counted(arc.weight, "token")),
    });
    let reason = listed(reasons, 8);
    let text = format!("step {step}, {}, cannot fire: {reason}", transition_shown(net, transition));
    let details = json!({ "step": step, "transition": net.transition(transition).name, "reason": reason });
    ending(net, &stuck.marking, &text, json!({ "steps": run.len(), "fired": stuck.fired, "stuck": details }))
}
