//! Temporal claims, each with the automaton that accepts its counterexamples.
//!
//! What the edges of that automaton wait for is asked as goals. One that is excluded takes its edges with it, and a claim whose
//! automaton then accepts nothing holds. The run to one that is reached is a good start for a counterexample.

use std::sync::Arc;

use super::{GoalId, Status, Targets, TemporalId, Topic};
use crate::checker::Goal;
use crate::checker::certificate::{Argument, Emptiness};
use crate::checker::temporal::{automaton_of, goal_of};
use crate::claim::temporal::{Automaton, Facts, Passage, Temporal};
use crate::claim::{Evidence, Formula, Lasso, Method, Undecided};
use crate::hash::Map;
use crate::limits::{Limits, Stop};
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
    /// The automaton without the edges that are known not to be taken. Whenever it changes, it is another `Arc`.
    pub automaton: Arc<Automaton>,
    pub verdict: TemporalVerdict,
    /// The automaton as it first was, and whether that is the checker's own.
    pub whole: Arc<Automaton>,
    pub is_checkable: bool,
    passages: Vec<(Passage, GoalId)>,
    /// The goals of a deadlock and of a second token, which are asked because knowing them makes the monitored net simpler.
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
        let of_the_checker = self.certifies().then(|| automaton_of(claim).ok()).flatten();
        let is_checkable = of_the_checker.is_some();
        let (whole, verdict) = match of_the_checker.map_or_else(|| claim.tableau(), Ok) {
            Ok(automaton) => (automaton, TemporalVerdict::Open),
            Err(Undecided::Because(reason)) => {
                (Automaton::empty(), refuted_without_automaton(net, claim).unwrap_or(TemporalVerdict::Unknown(reason)))
            }
            Err(Undecided::Stopped(stop)) => (Automaton::empty(), TemporalVerdict::Unknown(stop.to_string())),
        };
        let is_open = matches!(verdict, TemporalVerdict::Open);
        let automaton = Arc::new(if is_checkable { whole.clone().simplified() } else { whole.clone() });
        let passages = claim.passages(net, &whole, |passage| goal_of(net, claim, &whole, passage));
        let passages = passages.into_iter().map(|(passage, goal)| (passage, self.ask(&goal))).collect();
        let has_loops = !automaton.only_waits_for_a_prefix();
        let asked = AskedTemporal {
            claim: Arc::clone(claim),
            whole: Arc::new(whole),
            is_checkable,
            automaton,
            verdict,
            passages,
            deadlock: has_loops.then(|| self.ask(&Formula::Deadlock)),
            second_token: (is_open && !net.variables().is_empty()).then(|| self.ask(&Formula::Overfull)),
        };
        let id = self.temporals.push(asked);
        if is_open && self.temporals[id].automaton.is_empty() {
            self.prove_by_empty_automaton(id, Method::Prefix.by("no run of any net can break it"));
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

    pub fn facts_for(&self, id: TemporalId) -> Facts {
        let is_excluded = |goal| matches!(self.status(goal), Status::Excluded(_));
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

    /// The passages of its automaton that no run has.
    pub fn absent_passages(&self, id: TemporalId) -> Vec<Passage> {
        let passages = self.temporals[id].passages.iter();
        let excluded = passages.filter(|&&(_, goal)| matches!(self.status(goal), Status::Excluded(_)));
        excluded.map(|(passage, _)| passage.clone()).collect()
    }

    /// Takes a proof that the automaton accepts no run, once the passages that `never` occur are gone. For a
    /// certificate the checker must `then` come to see that too, if there is a way.
    pub fn prove_temporal(
        &mut self,
        id: TemporalId,
        (never, then): (Vec<Passage>, Option<Emptiness>),
        mut evidence: Evidence,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let (asked, ledger) = (&self.temporals[id], &self.certifier.ledger);
        evidence.is_confirmed = false;
        if let (Some(subject), Some(then), true) = (&self.certifier.subject, then, asked.is_checkable) {
            let (goal, by) = (Goal::Temporal(Arc::clone(&asked.claim)), Argument::Automaton { never, then });
            let Some(argued) = ledger.argue(evidence.method, (subject, goal), by, &limits.without_turn())? else {
                return Ok(());
            };
            evidence = ledger.conclude(&argued, evidence, limits)?;
        }
        if self.counts(Some(Topic::Temporal(id)), &evidence) {
            self.close_temporal(id, TemporalVerdict::Holds(evidence));
        }
        Ok(())
    }

    /// The check of that looks at no marking but the first.
    fn prove_by_empty_automaton(&mut self, id: TemporalId, evidence: Evidence) {
        let how = (self.absent_passages(id), Some(Emptiness::Search));
        self.prove_temporal(id, how, evidence, &Limits::default()).expect("there are no limits");
    }

    /// Takes `run` if it breaks the claim on `net`, and says whether it did.
    pub fn refute_temporal(&mut self, net: &Net, id: TemporalId, run: Lasso, evidence: Evidence) -> bool {
        let confirmed = self.temporals[id].claim.confirmed(net, run);
        confirmed.map(|run| self.close_temporal(id, TemporalVerdict::Fails(run, evidence))).is_some()
    }

    /// Withdraws a claim whose verdict no longer matters.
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
            if asked.passages.iter().all(|&(_, own)| own != goal) {
                continue;
            }
            let impossible = self.absent_passages(id);
            let pruned = asked.whole.without(&impossible).simplified();
            if pruned.is_empty() {
                let how = match impossible.len() {
                    1 => "a run that breaks it needs a condition that never holds, as".into(),
                    count => format!(
                        "a run that breaks it needs one of {} that never hold; the last of those was",
                        counted(count, "condition")
                    ),
                };
                self.prove_by_empty_automaton(id, evidence.method.by(format!("{how} {}", evidence.how)));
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
        let (mut run, mut hash) = (Lasso::of_run(Vec::new()), 0u64);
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
        let without_loop = Lasso::of_run([&run.stem[..], &run.cycle].concat());
        if let Some(run) = claim.confirmed(net, without_loop).or_else(|| claim.confirmed(net, run)) {
            return Some(TemporalVerdict::Fails(run, Method::RandomRun.by("found by a random run")));
        }
    }
    None
}
