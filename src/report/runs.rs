//! Simulated and replayed runs.

use std::io::{self, Write};

use serde::Serialize;
use serde_with::skip_serializing_none;

use super::json::{self, Names, Numbers};
use super::played::{LastMarking, Played};
use super::{Heading, Report, net_line};
use crate::check::Verdict;
use crate::limits::Stop;
use crate::net::TransitionId;
use crate::words::{counted, listed};

/// The text names so many places of the last marking.
pub(crate) const MOST_PLACES: usize = 60;
/// A longer simulation is reported without its firings.
pub(crate) const LONGEST_RUN_SHOWN: u64 = 100_000;

/// A run that was simulated or replayed, and the marking at which it ends. A replay fails if a step cannot fire.
pub struct Run {
    pub(crate) played: Played,
    /// The firings, if they were kept.
    pub(crate) run: Option<Vec<TransitionId>>,
    pub(crate) end: LastMarking,
    pub(crate) origin: Origin,
}

pub(crate) enum Origin {
    Simulated { seed: u64, fired: u64, stop: Option<Stop> },
    Replayed(Replay),
}

pub(crate) struct Replay {
    /// How many steps the trace has.
    pub steps: usize,
    /// The first step that cannot fire, with a clause for each arc that blocks it.
    pub stuck: Option<(TransitionId, Vec<String>)>,
    /// If the trace has a loop: how many steps come before it, and what it does.
    pub cycle: Option<(usize, Repetition)>,
    /// If the trace has a branch, the steps that its two lines share.
    pub branch_start: Option<usize>,
}

/// What the loop of a trace does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Repetition {
    Returns,
    Gains,
    Fails,
}

#[skip_serializing_none]
#[derive(Serialize)]
struct RunJson<'a> {
    net: Heading<'a>,
    #[serde(flatten)]
    origin: OriginJson<'a>,
    dead: bool,
    marking: Numbers,
    branch_start: Option<usize>,
}

#[skip_serializing_none]
#[derive(Serialize)]
#[serde(untagged)]
enum OriginJson<'a> {
    Simulated {
        seed: u64,
        steps: u64,
        stopped: Option<String>,
        trace: Option<Names<'a>>,
        trace_labels: Option<Names<'a>>,
    },
    Replayed {
        steps: usize,
        fired: u64,
        #[serialize_always]
        stuck: Option<StuckJson>,
        #[serde(rename = "loop")]
        cycle: Option<LoopJson>,
    },
}

#[derive(Serialize)]
struct StuckJson {
    step: u64,
    transition: String,
    reason: String,
}

#[derive(Serialize)]
struct LoopJson {
    start: usize,
    repeats: bool,
}

impl Run {
    /// How many transitions have fired.
    pub fn firings(&self) -> u64 {
        match self.origin {
            Origin::Simulated { fired, .. } => fired,
            Origin::Replayed(_) => self.run.as_ref().map_or(0, Vec::len) as u64,
        }
    }

    /// Whether nothing can fire at the end.
    pub fn is_dead(&self) -> bool {
        self.end.is_dead
    }

    /// The name of each place that is marked at the end, with its tokens.
    pub fn marking(&self) -> Vec<(String, u64)> {
        (self.end.tokens)().0
    }

    /// The firings as the text of a trace file, if they were kept.
    pub fn trace_file(&self) -> Option<String> {
        Some(self.played.trace_file(self.run.as_ref()?, &[]))
    }

    fn shown_run(&self) -> Option<&[TransitionId]> {
        self.run.as_deref().filter(|_| self.firings() <= LONGEST_RUN_SHOWN)
    }

    fn replay_text(&self, Replay { steps, stuck, cycle, .. }: &Replay) -> String {
        if let Some((transition, blockers)) = stuck {
            let (step, transition) = (self.firings() + 1, self.played.shown(*transition));
            return format!("step {step}, {transition}, cannot fire: {}", listed(blockers, 8));
        }
        let all = format!("all {} fired", counted(steps, "step"));
        let Some((start, repetition)) = cycle else { return all };
        let outcome = match repetition {
            Repetition::Returns => "comes back to its marking",
            Repetition::Gains => "comes back with more tokens, and can repeat for ever",
            Repetition::Fails => "cannot repeat for ever",
        };
        format!("{all}\nthe loop of {} {outcome}", counted(steps - start, "step"))
    }

    fn branch_start(&self) -> Option<usize> {
        if let Origin::Replayed(replay) = &self.origin { replay.branch_start } else { None }
    }
}

impl Report for Run {
    fn verdict(&self) -> Verdict {
        match &self.origin {
            Origin::Simulated { stop, .. } => Verdict::of_work(stop.is_none()),
            Origin::Replayed(replay) => Some(replay.stuck.is_none()).into(),
        }
    }

    fn text(&self) -> String {
        let mut text = net_line(self.played.heading()) + "\n";
        match &self.origin {
            Origin::Simulated { seed, fired, stop } => {
                text += &format!("{} with seed {seed}", counted(fired, "firing"));
                text.extend(stop.map(|stop| format!(", then {stop}")));
                text.extend(self.shown_run().map(|run| format!("\nrun: {}", self.played.run_text(run))));
            }
            Origin::Replayed(replay) => text += &self.replay_text(replay),
        }
        text += &format!("\n{}\n", self.end.line());
        if let Some(shared) = self.branch_start() {
            text += &format!("the second line is a branch, which leaves the first after {}\n", counted(shared, "step"));
        }
        text
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let (played, fired) = (&self.played, self.firings());
        let origin = match &self.origin {
            Origin::Simulated { seed, stop, .. } => OriginJson::Simulated {
                seed: *seed,
                steps: fired,
                stopped: stop.map(|stop| stop.to_string()),
                trace: self.shown_run().map(|run| played.names(run)),
                trace_labels: self.shown_run().and_then(|run| played.labels(run)),
            },
            Origin::Replayed(Replay { steps, stuck, cycle, .. }) => OriginJson::Replayed {
                steps: *steps,
                fired,
                stuck: stuck.as_ref().map(|(transition, blockers)| StuckJson {
                    step: fired + 1,
                    transition: played.name(*transition).into(),
                    reason: listed(blockers, 8),
                }),
                cycle: cycle.map(|(start, repetition)| LoopJson { start, repeats: repetition != Repetition::Fails }),
            },
        };
        let (dead, marking, branch_start) = (self.is_dead(), (self.end.tokens)(), self.branch_start());
        json::write(out, RunJson { net: played.heading(), origin, dead, marking, branch_start })
    }
}
