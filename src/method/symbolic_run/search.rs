//! Bounded model checking and k-induction over rounds, for one goal or for all open transitions.
//!
//! The first k rounds from the initial marking are searched for a run. If they have none, and neither has the
//! last of k rounds from arbitrary values, no round has.

use super::configuration::run_of;
use super::game::Round;
use super::program::{Obstacle, Program};
use super::questions::Questions;
use super::rounds::{Origin, Rounds, TOO_MANY_ROUNDS};
use crate::claim::{Evidence, Method};
use crate::limits::{Limits, Stop, Work};
use crate::net::{Game, Net, TransitionId};
use crate::targets::{Target, Targets};
use crate::words::counted;

/// How far a run that has escaped the game is followed, in firings for each transition, in case it ends dead.
const FIRINGS_AFTER_ESCAPE: usize = 20;

/// Few claims need induction over more than one round, so it gets only one part in this many of the work.
const WORK_FOR_RUNS_PER_DEEP_INDUCTION: usize = 4;
const SHORTEST_SLICE: Work = Work::millions(100);

/// What a search works on.
pub(super) struct SymbolicNet<'a> {
    pub net: &'a Net,
    pub program: &'a Program,
    pub rounds: &'a mut Rounds,
}

pub(super) struct Search {
    /// The targets that are not reached in the rounds that have been searched.
    unreached: Vec<Target>,
    base: Progress,
    /// The work on the inductive proof. It is given up once a run of the net has escaped the game.
    induction: Option<Progress>,
    most_rounds: usize,
}

/// The work on the rounds of one origin.
struct Progress {
    /// How many rounds the questions are about.
    count: usize,
    questions: Option<Questions>,
    spent: Work,
}

impl Search {
    pub fn new(targets: Vec<Target>, most_rounds: usize) -> Self {
        let start = || Progress { count: 1, questions: None, spent: Work::ZERO };
        Self { unreached: targets, base: start(), induction: Some(start()), most_rounds }
    }

    /// Goes on until it can do no more for its targets.
    pub fn advance(
        &mut self,
        subject: &mut SymbolicNet,
        targets: &mut Targets,
        limits: &Limits,
    ) -> Result<(), Obstacle> {
        loop {
            self.unreached.retain(|&target| targets.is_open(target));
            if self.unreached.is_empty() {
                return Ok(());
            }
            if self.base.count > self.most_rounds {
                return Err(TOO_MANY_ROUNDS);
            }
            limits.check()?;
            limits.progress(|| format!("solving for the values of {}", counted(self.base.count, "round")));
            let is_due = |induction: &&mut Progress| {
                let parts = if induction.count == 1 { 1 } else { WORK_FOR_RUNS_PER_DEEP_INDUCTION };
                let has_had_less = induction.spent * parts < self.base.spent.max(SHORTEST_SLICE);
                induction.count < self.base.count && has_had_less
            };
            let start = Work::done();
            let slice = |spent: Work| limits.turn(SHORTEST_SLICE.max(spent / 2));
            let outcome = if let Some(induction) = self.induction.as_mut().filter(is_due) {
                let outcome = induction.induce(&self.unreached, subject, targets, &slice(induction.spent));
                induction.spent += Work::done() - start;
                outcome
            } else {
                let outcome = self.find_runs(subject, targets, &slice(self.base.spent));
                self.base.spent += Work::done() - start;
                outcome
            };
            if !matches!(outcome, Err(Obstacle::Stopped(Stop::Turn))) {
                outcome?;
            }
        }
    }

    /// Searches one more round from the initial marking.
    fn find_runs(&mut self, subject: &mut SymbolicNet, targets: &mut Targets, limits: &Limits) -> Result<(), Obstacle> {
        let SymbolicNet { net, program, .. } = *subject;
        let (rounds, circuit) = subject.rounds.first(self.base.count, Origin::Initial, program, limits)?;
        let last = &rounds[rounds.len() - 1];
        let questions = self
            .base
            .questions
            .get_or_insert_with(|| Questions::new(net, program, last, &self.unreached, targets, circuit));
        let events = questions.events.clone();
        while let Some((target, answer)) = questions.next(targets, circuit, limits)? {
            let Some(valuation) = answer else { continue };
            let run = run_of(net, program, rounds, events.as_deref(), valuation);
            if target.is_goal() {
                let how = "found by solving for the free choices of a symbolic run";
                targets.offer(net, target, &run, Method::SymbolicRun.by(how));
            }
            note_enabled(net, &run, targets);
            self.unreached.retain(|&other| other != target);
        }
        if self.induction.is_some()
            && self.unreached.iter().any(|&target| targets.is_open(target))
            && let Some(valuation) = questions.escape(circuit, limits)?
        {
            self.induction = None;
            play_on(net, run_of(net, program, rounds, None, valuation), targets);
        }
        if last.onward.is_empty() {
            let evidence = proof(program, rounds, "which covers every run");
            for target in self.unreached.drain(..).filter(|_| self.induction.is_some()) {
                targets.exclude(target, &evidence);
            }
        }
        self.base.questions = None;
        self.base.count += 1;
        Ok(())
    }
}

impl Progress {
    /// Tries induction over `count` rounds. That many from the initial marking must reach none of `unreached`.
    fn induce(
        &mut self,
        unreached: &[Target],
        subject: &mut SymbolicNet,
        targets: &mut Targets,
        limits: &Limits,
    ) -> Result<(), Obstacle> {
        let SymbolicNet { net, program, .. } = *subject;
        let (rounds, circuit) = subject.rounds.first(self.count, Origin::Arbitrary, program, limits)?;
        let questions = self.questions.get_or_insert_with(|| {
            let mut questions = Questions::new(net, program, &rounds[rounds.len() - 1], unreached, targets, circuit);
            questions.assume_first_time(net, rounds, targets, circuit);
            questions
        });
        if questions.escape(circuit, limits)?.is_none() {
            let evidence = proof(program, rounds, &format!("and induction over {}", counted(rounds.len(), "round")));
            while let Some((target, answer)) = questions.next(targets, circuit, limits)? {
                if answer.is_none() {
                    targets.exclude(target, &evidence);
                }
            }
        }
        self.questions = None;
        self.count *= 2;
        Ok(())
    }
}

fn proof(program: &Program, rounds: &[Round], scope: &str) -> Evidence {
    let folding = &program.folding;
    let variables = counted(folding.net.place_ids().filter(|&place| folding.is_variable(place)).count(), "variable");
    let events = counted(rounds.iter().map(|round| round.events.len()).sum::<usize>(), "event");
    Method::SymbolicRun.by(format!("proved with the values of {variables}, by a symbolic run of {events}, {scope}"))
}

fn note_enabled(net: &Net, run: &[TransitionId], targets: &mut Targets) {
    if targets.transitions.are_awaited() {
        let mut game = Game::new(net);
        for at in 0..=run.len() {
            for &enabled in game.enabled() {
                targets.saw_enabled(enabled, Method::SymbolicRun, || Some(run.to_vec()));
            }
            if let Some(&next) = run.get(at) {
                game.fire(next);
            }
        }
    }
}

/// A process that has no row for its values often stops the whole net in the end.
fn play_on(net: &Net, mut run: Vec<TransitionId>, targets: &mut Targets) {
    let mut game = Game::new(net);
    for &transition in &run {
        game.fire(transition);
    }
    let mut rng = fastrand::Rng::with_seed(0);
    run.extend(std::iter::from_fn(|| game.fire_any(&mut rng)).take(FIRINGS_AFTER_ESCAPE * net.transitions().len()));
    for goal in targets.goal_targets() {
        targets.offer(
            net,
            goal,
            &run,
            Method::SymbolicRun.by("found by solving for values that a table has no row for"),
        );
    }
}
