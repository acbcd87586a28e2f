//! `state-equation`: a reachable marking is the initial one plus the changes of some firings.
//!
//! **Idea.** The target becomes clauses over linear inequalities, and SAT picks inequalities that would satisfy it. A linear
//! programme looks for a weighted sum of tokens that no firing raises, and that those inequalities would force above its
//! first value. That choice is then ruled out, and the sum is kept to rule out others with no solver. If the equation has a
//! solution instead, a trap that it leaves empty becomes one more inequality, runs try to fire each transition as often as
//! it says, and a place on which it has an impossible count is split on. The first value of such a sum is also a ceiling for
//! a maximum, if it weighs each of its places at least 1. On a net that is not known to be safe, what stays open is tried
//! again with the places that exclude each other (`exclusions.rs`), and without the transitions that those disable.
//!
//! **Papers.** Esparza and Melzer, "Verification of safety properties using integer programming: beyond the state equation"
//! (2000); Wimmel and Wolf, "Applying CEGAR to the Petri net state equation" (2011).
//!
//! **Why a proof counts.** The programme is solved in floating point. Its weights are turned into integers, and count only if
//! both facts then hold exactly, in checked arithmetic. The solver's own "infeasible" is never used. A sum that every firing
//! changes by a multiple of k keeps its remainder, so each bound may be rounded to a value that the sum can have.
//! Transitions that can never get enough tokens are left out, and inhibitor arcs only forbid firings. Exclusions come from a
//! relation that holds of the initial marking and that every firing keeps, however many tokens it moves.
//!
//! **Price.** The equation forgets the order of firings, so an unreachable marking may solve it. The programme has a
//! variable for each place, unless `classes.rs` finds places that can share one.

mod atoms;
mod certificate;
mod classes;
mod exclusions;
mod log;
mod pool;
mod prover;
mod runs;
mod system;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crate::claim::{Evidence, Linear, Method};
use crate::hash::Set;
use crate::limits::{Limits, Stop};
use crate::net::{Flows, Net, Pairs, TransitionId, may_fire};
use crate::target::{Finished, MaximumId, Step, Strategy, Target, Targets};
use crate::words::grouped;
use exclusions::Exclusions;
use log::Log;
use prover::{Attempt, Progress, Prover};
use runs::{LONGEST_RUN, SolutionRuns};

pub(super) const STEPS: &[Step] =
    &[Step::new(Targets::awaits_reachability, |net, targets, _| Box::new(StateEquation::new(net, targets)))];

/// A programme cannot be taken up again, so each job has its own allowance, which may outlast a turn, and grows.
const FIRST_ALLOWANCE: Duration = Duration::from_millis(10);
const GROWTH: u32 = 3;
const ALLOWANCE_WORTH_WAITING_FOR: Duration = Duration::from_secs(5);
/// Place invariants only speed things up, so they get no new turn once they have had so long.
const TIME_FOR_INVARIANTS: Duration = Duration::from_millis(150);
/// The equation has so much time to itself. After that, the pairs of places get as much as it does.
const TIME_BEFORE_PAIRS: Duration = Duration::from_millis(10);
/// On a net that is not safe, this is the one method that proves much.
const WEIGHT_ON_UNSAFE_NETS: u32 = 4;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Aim {
    Ceiling(MaximumId),
    Exclude(Target),
}

struct Job {
    aim: Aim,
    attempt: Option<Attempt>,
    allowance: Duration,
}

/// How far the pairs of places are, from which the exclusions come.
enum PairsStage {
    NotBegun,
    Begun(Pairs),
    /// They wait for a prover.
    Finished(Exclusions),
    TakenIn,
    /// A certificate is wanted, the net is too large, or it is safe and `invariants` uses the same pairs.
    Unavailable,
}

struct StateEquation {
    /// The place invariants while they are being computed, and the time that they have had.
    flows: Option<(Flows, Duration)>,
    prover: Option<Prover>,
    /// Until there is a prover, which takes it over.
    log: Log,
    runs: SolutionRuns,
    /// For the goals, and for the transitions. They take turns.
    queues: [VecDeque<Job>; 2],
    begun: Set<Aim>,
    /// The size of the pool when it was last tried on every transition.
    swept: usize,
    /// The transitions that the first invariants have shown to be dead.
    dead: Vec<TransitionId>,
    pairs: PairsStage,
    /// The time that the equation has had, less that of the pairs.
    lead: Duration,
    is_unsafe: bool,
}

impl StateEquation {
    pub fn new(net: &Net, targets: &Targets) -> Self {
        Self {
            flows: None,
            prover: None,
            log: Log::new(targets),
            runs: SolutionRuns::new(net, targets),
            queues: Default::default(),
            begun: Set::default(),
            swept: 0,
            dead: Vec::new(),
            pairs: if targets.certifier.is_some() { PairsStage::Unavailable } else { PairsStage::NotBegun },
            lead: Duration::ZERO,
            is_unsafe: targets.is_safe() == Some(false),
        }
    }

    fn proof(&self) -> Evidence {
        let facts = match self.pairs {
            PairsStage::Finished(_) | PairsStage::TakenIn => ", traps and exclusive places",
            PairsStage::NotBegun | PairsStage::Begun(_) | PairsStage::Unavailable => " and traps",
        };
        Method::StateEquation.by(format!("proved by the state equation{facts}, with each step checked in integers"))
    }

    fn awaits_pairs(&self) -> bool {
        matches!(self.pairs, PairsStage::NotBegun | PairsStage::Begun(_))
    }

    /// Once the pairs are finished, every job begins again, and the prover too if they disable more transitions.
    fn relate_places(&mut self, net: &Net, limits: &Limits) -> Result<(), Stop> {
        let begun = match std::mem::replace(&mut self.pairs, PairsStage::Unavailable) {
            PairsStage::Begun(pairs) => Some(pairs),
            _ => Pairs::for_any_tokens(net),
        };
        let Some(mut pairs) = begun else { return Ok(()) };
        if let Err(stop) = pairs.finish(net, limits) {
            self.pairs = PairsStage::Begun(pairs);
            return Err(stop);
        }
        let exclusions = Exclusions(pairs);
        let may_fire = may_fire(net, self.dead.iter().copied());
        let before = self.dead.len();
        self.dead.extend(net.transition_ids().filter(|&id| may_fire[id] && exclusions.disable(net, id)));
        if self.dead.len() > before {
            self.flows = None;
            self.prover = None;
        }
        self.pairs = PairsStage::Finished(exclusions);
        self.queues = Default::default();
        self.begun.clear();
        Ok(())
    }

    fn solve(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        let mut prover = self.prover.take().map_or_else(|| self.prepare(net, targets, limits), Ok)?;
        self.pairs = match std::mem::replace(&mut self.pairs, PairsStage::Unavailable) {
            PairsStage::Finished(exclusions) => {
                prover.take_in(net, exclusions);
                PairsStage::TakenIn
            }
            stage => stage,
        };
        let outcome = self.work_through(net, &mut prover, targets, limits);
        self.prover = Some(prover);
        outcome
    }

    /// Leaves out transitions that are plainly dead. That can bring new invariants, and they more dead transitions.
    fn prepare(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Prover, Stop> {
        loop {
            let may_fire = may_fire(net, self.dead.iter().copied());
            self.log.siphon(&may_fire);
            let proof = self.proof();
            self.log.submission.exclude_transitions(targets, |transition| !may_fire[transition], &proof, limits)?;
            let live = net.transition_ids().filter(|&id| may_fire[id]);
            let (flows, spent) = self.flows.get_or_insert_with(|| (Flows::of(net, live.clone()), Duration::ZERO));
            let began = Instant::now();
            let outcome = flows.finish(limits);
            *spent += began.elapsed();
            let flows = match outcome {
                Err(Stop::Turn) if *spent >= TIME_FOR_INVARIANTS => Vec::new(),
                flows => flows?,
            };
            self.flows = None;
            let mut prover = Prover::new(net, &may_fire, &flows, std::mem::take(&mut self.log));
            let before = self.dead.len();
            self.dead.extend(live.filter(|&id| prover.disables(net, id)));
            if self.dead.len() == before {
                self.swept = prover.pool.len();
                return Ok(prover);
            }
            self.log = prover.pool.log;
            self.log.dead(&self.dead[before..]);
        }
    }

    fn enlist(&mut self, targets: &Targets) {
        let ceilings = targets.open_maxima().into_iter().map(Aim::Ceiling);
        // A few transitions at a time, as runs may yet show the others to fire.
        let room = 4usize.saturating_sub(self.queues[1].iter().filter(|job| job.allowance == FIRST_ALLOWANCE).count());
        let fresh = |target: &Target| !self.begun.contains(&Aim::Exclude(*target));
        let goals = targets.asked_targets().take_while(Target::is_goal).filter(fresh);
        let transitions = targets.open_targets().filter(|target| !target.is_goal()).filter(fresh).take(room);
        for aim in Vec::from_iter(ceilings.chain(goals.chain(transitions).map(Aim::Exclude))) {
            if self.begun.insert(aim) {
                let queue = usize::from(matches!(aim, Aim::Exclude(Target::Fires(_))));
                // A goal may be the one question, and then others that would settle it at once are waiting.
                let allowance = if queue == 0 { FIRST_ALLOWANCE / GROWTH } else { FIRST_ALLOWANCE };
                self.queues[queue].push_back(Job { aim, attempt: None, allowance });
            }
        }
    }

    fn work(
        &mut self,
        net: &Net,
        prover: &mut Prover,
        job: &mut Job,
        targets: &mut Targets,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let target = match job.aim {
            Aim::Exclude(target) => target,
            Aim::Ceiling(id) => {
                let maximum = targets.maximum(id);
                let enough = if maximum.wants_value { maximum.best } else { u64::MAX };
                if maximum.is_open()
                    && let Some(ceiling) = prover.ceiling(&maximum.places, enough, limits)?
                {
                    let how = "proved by weights on the places whose sum no firing raises, as checked in integers";
                    let proof = if prover.exclusions.is_some() { self.proof() } else { Method::StateEquation.by(how) };
                    prover.pool.log.submission.cap(targets, (id, ceiling), &proof, limits)?;
                }
                return Ok(());
            }
        };
        while targets.is_open(target) {
            let attempt = job.attempt.get_or_insert_with(|| prover.begin(&Linear::of(&targets.formula(target), net)));
            match prover.advance(attempt, limits)? {
                Progress::Refuted => return prover.pool.log.submission.exclude(targets, target, &self.proof(), limits),
                Progress::Failed => break,
                Progress::Solved(solution) => {
                    self.runs.follow(net, &prover.system, &solution, target, targets, &limits.without_turn());
                    if !prover.split(attempt, &solution) {
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    fn work_through(
        &mut self,
        net: &Net,
        prover: &mut Prover,
        targets: &mut Targets,
        limits: &Limits,
    ) -> Result<Finished, Stop> {
        if self.swept < prover.pool.len() && targets.transitions.are_awaited() {
            let dead: Set<_> = targets.transitions.undecided.iter().filter(|&id| prover.disables(net, id)).collect();
            prover.pool.log.submission.exclude_transitions(targets, |id| dead.contains(&id), &self.proof(), limits)?;
            self.swept = prover.pool.len();
        }
        while targets.awaits_reachability() {
            self.enlist(targets);
            limits.check()?;
            if self.queues.iter().all(VecDeque::is_empty) {
                // Another method may yet raise a maximum, and so ask for a new level.
                return match (targets.open_maxima().is_empty(), self.runs.has_passed_over) {
                    (false, _) => Err(Stop::Turn),
                    (_, false) => Finished::because("found no proof, and no run to a solution"),
                    (_, true) => Ok(Finished(format!(
                        "has a solution of over {} firings, too many to list",
                        grouped(LONGEST_RUN)
                    ))),
                };
            }
            for queue in 0..self.queues.len() {
                let least = (0..self.queues[queue].len()).min_by_key(|&at| self.queues[queue][at].allowance);
                let Some(mut job) = least.and_then(|at| self.queues[queue].remove(at)) else { continue };
                let allowed = limits.without_turn().turn(job.allowance);
                match self.work(net, prover, &mut job, targets, &allowed) {
                    Ok(()) => {}
                    Err(Stop::Turn) => self.queues[queue].push_back(Job { allowance: job.allowance * GROWTH, ..job }),
                    Err(stop) => return Err(stop),
                }
            }
        }
        Finished::settled()
    }
}

impl Strategy for StateEquation {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        limits.progress(|| "solving the state equation".into());
        self.is_unsafe = targets.is_safe() == Some(false);
        if targets.is_safe() == Some(true) && self.awaits_pairs() {
            self.pairs = PairsStage::Unavailable;
        }
        if self.is_unsafe && self.awaits_pairs() && self.lead > TIME_BEFORE_PAIRS {
            let began = Instant::now();
            _ = self.relate_places(net, &limits.turn(self.lead));
            self.lead = self.lead.saturating_sub(began.elapsed());
            limits.check()?;
        }
        let began = Instant::now();
        let outcome = self.solve(net, targets, limits);
        self.lead += began.elapsed();
        let is_idle = self.prover.is_some() && self.queues.iter().all(VecDeque::is_empty);
        if is_idle && targets.awaits_reachability() && self.awaits_pairs() {
            limits.check()?;
            self.relate_places(net, limits)?;
            return self.solve(net, targets, limits);
        }
        outcome
    }

    fn is_worth_waiting_for(&self) -> bool {
        let is_promising = |job: &Job| job.allowance < ALLOWANCE_WORTH_WAITING_FOR;
        self.prover.is_none()
            || matches!(self.pairs, PairsStage::Begun(_))
            || self.queues.iter().flatten().any(is_promising)
    }

    fn weight(&self, _: &Net) -> u32 {
        if self.is_unsafe { WEIGHT_ON_UNSAFE_NETS } else { 1 }
    }
}
