//! Simulated and replayed runs.

use serde::Serialize;
use serde_with::skip_serializing_none;

use super::json::{List, Names, Numbers};
use super::position::Position;
use super::{Heading, Report, net_line, run_text_by};
use crate::format::trace::Trace;
use crate::limits::Stop;
use crate::words::{counted, listed};

const MOST_PLACES: usize = 60;

/// What is said of a run, and where it ends.
struct RunReport<'a, P, J> {
    end: &'a P,
    text: String,
    json: J,
    /// For a trace with a branch, the steps that its two lines share.
    branch_start: Option<usize>,
}

impl<P: Position, J: Serialize> Report for RunReport<'_, P, J> {
    fn text(&self) -> String {
        let Self { end, text, .. } = self;
        let kind = if end.is_dead() { "dead marking" } else { "marking" };
        let mut text = format!("{}\n{text}\n{kind}: {}\n", net_line(end.heading()), end.marking_text(MOST_PLACES));
        if let Some(shared) = self.branch_start {
            text += &format!("the second line is a branch, which leaves the first after {}\n", counted(shared, "step"));
        }
        text
    }

    fn json(&self) -> impl Serialize {
        #[skip_serializing_none]
        #[derive(Serialize)]
        struct Json<'a, J> {
            net: Heading<'a>,
            #[serde(flatten)]
            run: &'a J,
            dead: bool,
            marking: Numbers,
            branch_start: Option<usize>,
        }
        let Self { end, ref json, branch_start, .. } = *self;
        Json { net: end.heading(), run: json, dead: end.is_dead(), marking: end.tokens(), branch_start }
    }
}

pub(crate) struct Simulation<T> {
    pub seed: u64,
    pub fired: u64,
    /// The run, if it was kept.
    pub run: Option<Vec<T>>,
    pub stop: Option<Stop>,
}

#[skip_serializing_none]
#[derive(Serialize)]
struct SimulationJson<'a> {
    seed: u64,
    steps: u64,
    stopped: Option<String>,
    trace: Option<Names<'a>>,
}

impl<T: Copy> Simulation<T> {
    pub fn report<'a>(&'a self, end: &'a impl Position<Transition = T>) -> impl Report {
        let mut text = format!("{} with seed {}", counted(self.fired, "firing"), self.seed);
        text.extend(self.stop.map(|stop| format!(", then {stop}")));
        text.extend(self.run.as_ref().map(|run| format!("\nrun: {}", run_text_by(run, |fired| end.shown(fired)))));
        let trace = self.run.as_ref().map(|run| List::of(move || run.iter().map(|&fired| end.name(fired).into())));
        let stopped = self.stop.map(|stop| stop.to_string());
        let json = SimulationJson { seed: self.seed, steps: self.fired, stopped, trace };
        RunReport { end, text, json, branch_start: None }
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

#[derive(Serialize)]
struct ReplayJson {
    steps: usize,
    fired: usize,
    stuck: Option<Stuck>,
    #[serde(rename = "loop", skip_serializing_if = "Option::is_none")]
    cycle: Option<Loop>,
}

#[derive(Serialize)]
struct Stuck {
    step: usize,
    transition: String,
    reason: String,
}

#[derive(Serialize)]
struct Loop {
    start: usize,
    repeats: bool,
}

impl<T: Copy> Replay<'_, T> {
    pub fn report(&self, end: &impl Position<Transition = T>) -> impl Report {
        let steps = self.trace.run.len();
        let mut json = ReplayJson { steps, fired: self.fired, stuck: None, cycle: None };
        let mut text = format!("all {} fired", counted(steps, "step"));
        if let Some(&stuck) = self.trace.run.get(self.fired) {
            let (step, reason) = (self.fired + 1, listed(end.blockers(stuck), 8));
            text = format!("step {step}, {}, cannot fire: {reason}", end.shown(stuck));
            json.stuck = Some(Stuck { step, transition: end.name(stuck), reason });
        } else if let Some((start, repetition)) = self.trace.loop_start.zip(self.repetition) {
            let outcome = match repetition {
                Repetition::Returns => "comes back to its marking",
                Repetition::Gains => "comes back with more tokens, and can repeat for ever",
                Repetition::Fails => "cannot repeat for ever",
            };
            text += &format!("\nthe loop of {} {outcome}", counted(steps - start, "step"));
            json.cycle = Some(Loop { start, repeats: repetition != Repetition::Fails });
        }
        RunReport { end, text, json, branch_start: self.trace.branch_start }
    }
}
