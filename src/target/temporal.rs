//! Temporal claims, each with the automaton that accepts its counterexamples.
//!
//! What the edges of that automaton wait for is asked as goals. One that is excluded takes its edges with it, and a claim whose
//! automaton then accepts nothing holds. The run to one that is reached is a good start for a counterexample.

use std::sync::Arc;

use super::{GoalId, Status, Targets, TemporalId, Topic};
use crate::claim::temporal::{Automaton, Facts, Passage, Temporal};
use crate::claim::{Evidence, Formula, Lasso, Method, Undecided};
use crate::hash::Map;
use crate::net::{Game, Net, TransitionId};
use crate::words::counted;

/// A claim that has no automaton is tried on so many random runs, of so many firings at most.
const RUNS_WITHOUT_AUTOMATON: u64 = 16;
const FIRINGS_WITHOUT_AUTOMATON: usize = 200;

#[derive(Clone)]
pub(crate) enum TemporalVerdict {
    Open,
    Holds(Evidence),
    /// The run has been judged. It has no loop if it ends dead, or if every way to go on fails.
    Fails(Lasso, Evidence),
    /// No method will work on it, for this reason.
    Unknown(String),
}

#[derive(Clone)]
pub(crate) struct AskedTemporal {
    pub claim: Arc<Temporal>,
    /// Without the edges that are known not to be taken. Whenever it changes, it is another `Arc`.
    pub automaton: Arc<Automaton>,
    pub verdict: TemporalVerdict,
    /// The automaton as it first was.
    whole: Arc<Automaton>,
    passages: Vec<(Passage, GoalId)>,
    /// They are asked because knowing them makes the monitored net simpler.
    deadlock: Option<GoalId>,
    second_token: Option<GoalId>,
}

impl AskedTemporal {
    fn goals(&self) -> Vec<GoalId> {
        self.passages.iter().map(|&(_, goal)| goal).chain(self.deadlock).chain(self.second_token).collect()
    }
}

impl Targets {
    pub fn ask_temporal(&mut self, net: &Net, claim: &Arc<Temporal>) -> TemporalId {
        let (automaton, verdict) = match claim.automaton() {
            Ok(automaton) => (automaton, TemporalVerdict::Open),
            Err(Undecided::Because(reason)) => {
                (Automaton::empty(), refuted_without_automaton(net, claim).unwrap_or(TemporalVerdict::Unknown(reason)))
            }
            Err(Undecided::Stopped(stop)) => (Automaton::empty(), TemporalVerdict::Unknown(stop.to_string())),
        };
        let is_open = matches!(verdict, TemporalVerdict::Open);
        let automaton = Arc::new(automaton);
        let passages =
            claim.passages(net, &automaton).into_iter().map(|(passage, goal)| (passage, self.ask(&goal))).collect();
        let has_loops = !automaton.only_waits_for_a_prefix();
        let asked = AskedTemporal {
            claim: Arc::clone(claim),
            whole: Arc::clone(&automaton),
            automaton,
            verdict,
            passages,
            deadlock: has_loops.then(|| self.ask(&Formula::Deadlock)),
            second_token: (is_open && !net.variables().is_empty()).then(|| self.ask(&Formula::Overfull)),
        };
        let id = self.temporals.push(asked);
        if self.temporals[id].automaton.is_empty() {
            self.prove_temporal(id, Method::Prefix.by("no run of any net can break it"));
        }
        id
    }

    pub fn temporal(&self, id: TemporalId) -> &AskedTemporal {
        &self.temporals[id]
    }

    pub fn is_temporal_open(&self, id: TemporalId) -> bool {
        matches!(self.temporals[id].verdict, TemporalVerdict::Open)
    }

    pub fn open_temporals(&self) -> Vec<TemporalId> {
        self.temporals.ids().filter(|&id| self.is_temporal_open(id)).collect()
    }

    pub fn awaits_temporals(&self) -> bool {
        self.temporals.ids().any(|id| self.is_temporal_open(id))
    }

    /// The checker builds the monitored net from the claim alone, so with one there are no facts.
    pub fn facts_for(&self, id: TemporalId) -> Facts {
        let is_excluded = |goal| self.certifier.is_none() && matches!(self.status(goal), Status::Excluded(_));
        Facts {
            is_safe: is_excluded(GoalId::OVERFULL),
            is_deadlock_free: self.temporals[id].deadlock.is_some_and(is_excluded),
        }
    }

    /// Runs that end where something happens that the automaton waits for.
    pub fn promising_runs(&self, id: TemporalId) -> Vec<&[TransitionId]> {
        let run = |goal| if let Status::Reached(run, _) = self.status(goal) { Some(&run[..]) } else { None };
        self.temporals[id].goals().into_iter().filter_map(run).collect()
    }

    /// Where the checker could confirm a proof by the monitored net, no other is taken.
    pub fn prove_temporal(&mut self, id: TemporalId, evidence: Evidence) {
        let asked = &self.temporals[id];
        if !asked.whole.only_waits_for_a_prefix() || self.counts(Some(Topic::Temporal(id)), &evidence) {
            self.close_temporal(id, TemporalVerdict::Holds(evidence));
        }
    }

    /// Takes `run` if it breaks the claim on `net`, and says whether it did.
    pub fn refute_temporal(&mut self, net: &Net, id: TemporalId, run: Lasso, evidence: Evidence) -> bool {
        let confirmed = self.temporals[id].claim.confirmed(net, run);
        confirmed.map(|run| self.close_temporal(id, TemporalVerdict::Fails(run, evidence))).is_some()
    }

    /// For a claim whose verdict no longer matters.
    pub fn withdraw_temporal(&mut self, id: TemporalId) {
        self.close_temporal(id, TemporalVerdict::Unknown("it is no longer asked".into()));
    }

    pub(super) fn close_temporal(&mut self, id: TemporalId, verdict: TemporalVerdict) {
        if self.is_temporal_open(id) {
            for goal in self.temporals[id].goals() {
                self.withdraw(goal);
            }
            self.temporals[id].verdict = verdict;
        }
    }

    /// Takes out the edges that need `goal`, which `evidence` has just excluded.
    pub(super) fn prune_automata(&mut self, goal: GoalId, evidence: &Evidence) {
        for id in self.open_temporals() {
            let asked = &self.temporals[id];
            if self.certifier.is_some() || asked.passages.iter().all(|&(_, own)| own != goal) {
                continue;
            }
            let excluded = asked.passages.iter().filter(|&&(_, goal)| matches!(self.status(goal), Status::Excluded(_)));
            let impossible: Vec<_> = excluded.map(|(passage, _)| passage).collect();
            let pruned = asked.whole.without(&impossible);
            if pruned.is_empty() {
                let how = match impossible.len() {
                    1 => "a run that breaks it needs a condition that never holds, as is".into(),
                    count => format!(
                        "a run that breaks it needs one of {} that never hold; the last is",
                        counted(count, "condition")
                    ),
                };
                self.prove_temporal(id, evidence.method.by(format!("{how} {}", evidence.how)));
            } else if pruned != *asked.automaton {
                self.temporals[id].automaton = Arc::new(pruned);
            }
        }
    }
}

/// A formula can be judged on a run by itself. Each run goes on until it is dead or a marking repeats.
fn refuted_without_automaton(net: &Net, claim: &Temporal) -> Option<TemporalVerdict> {
    let mut game = Game::new(net);
    for seed in 0..RUNS_WITHOUT_AUTOMATON {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (mut run, mut hash) = (Lasso { stem: Vec::new(), cycle: Vec::new() }, 0u64);
        let mut lengths = Map::from_iter([(hash, 0)]);
        game.reset(&net.initial_marking());
        while run.cycle.is_empty()
            && run.stem.len() < FIRINGS_WITHOUT_AUTOMATON
            && let Some(fired) = game.fire_any(&mut rng)
        {
            run.stem.push(fired);
            hash = hash.wrapping_add(net.transition(fired).hash_of_changes());
            if let Some(earlier) = lengths.insert(hash, run.stem.len()) {
                run.cycle = run.stem.split_off(earlier);
            }
        }
        // A loop that is not fair may still have lost the formula on its way.
        let without_loop = Lasso { stem: [&run.stem[..], &run.cycle].concat(), cycle: Vec::new() };
        if let Some(run) = claim.confirmed(net, without_loop).or_else(|| claim.confirmed(net, run)) {
            return Some(TemporalVerdict::Fails(run, Method::RandomRun.by("found by a random run")));
        }
    }
    None
}
