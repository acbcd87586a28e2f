//! Simulated and replayed runs.

use serde_json::json;

use super::{Report, marking_json, marking_text, merged, names_json, run_text, transition_shown};
use crate::limits::Stop;
use crate::net::{ArcKind, Marking, Net, TransitionId};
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

/// Fires `run`, and says whether all of it fired.
pub(crate) fn replay(net: &Net, run: &[TransitionId]) -> (Report, bool) {
    let stuck = match net.replay(run) {
        Ok(marking) => {
            let text = format!("all {} fired", counted(run.len(), "step"));
            return (
                ending(net, &marking, &text, json!({ "steps": run.len(), "fired": run.len(), "stuck": null })),
                true,
            );
        }
        Err(stuck) => stuck,
    };
    let (step, transition) = (stuck.fired + 1, run[stuck.fired]);
    let blocking = net.transition(transition).arcs().iter().filter(|arc| !arc.allows(stuck.marking.tokens(arc.place)));
    let reasons = blocking.map(|arc| match (arc.kind, &net.place(arc.place).name) {
        (ArcKind::Inhibit, place) => format!("{place} inhibits it"),
        (_, place) => format!("it needs {} on {place}", counted(arc.weight, "token")),
    });
    let reason = listed(reasons, 8);
    let text = format!("step {step}, {}, cannot fire: {reason}", transition_shown(net, transition));
    let details = json!({ "step": step, "transition": net.transition(transition).name, "reason": reason });
    (ending(net, &stuck.marking, &text, json!({ "steps": run.len(), "fired": stuck.fired, "stuck": details })), false)
}
