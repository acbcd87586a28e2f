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
//! **Why a proof counts.** The checker has accepted each step in exact integers, with the argument in `checker/facts.rs`.
//! The programme is solved in floating point, so its weights are only a guess, and its "infeasible" is never used.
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

use std::sync::Arc;

use crate::claim::{Evidence, Linear, Method};
use crate::hash::Set;
use crate::limits::{Limits, Stop, Work};
use crate::net::{Flows, Net, Pairs, TransitionId, may_fire};
use crate::targets::{self, Finished, MaximumId, Shares, Strategy, StrategyEntry, Target, Targets};
use crate::words::grouped;
use exclusions::Exclusions;
use log::Log;
use prover::{Attempt, CeilingSearch, EquationProver, Progress};
use runs::{LONGEST_RUN, SolutionRuns};

pub(super) const STRATEGY: StrategyEntry =
    StrategyEntry::new(Targets::awaits_reachability, |net, targets, _| Box::new(StateEquation::new(net, targets)));

const SHORTEST_TURN: Work = Work::thousands(500);
const WORK_WORTH_WAITING_FOR: Work = Work::millions(4_000);
/// Place invariants only speed things up, so they get no new turn once they have had so much.
const WORK_FOR_INVARIANTS: Work = Work::millions(150);
/// The equation has so much work to itself. After that, the pairs of places get as much as it does.
const WORK_BEFORE_PAIRS: Work = Work::millions(5);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Aim {
    Ceiling(MaximumId),
    Exclude(Target),
}

impl Aim {
    fn open(targets: &Targets) -> Vec<Self> {
        targets.open_maxima().into_iter().map(Self::Ceiling).chain(targets.asked_targets().map(Self::Exclude)).collect()
    }
}

impl targets::Aim for Aim {
    fn is_open(self, targets: &Targets) -> bool {
        match self {
            Self::Ceiling(id) => targets.maximum(id).is_open(),
            Self::Exclude(target) => targets.is_open(target),
        }
    }

    fn is_firing(self) -> bool {
        matches!(self, Self::Exclude(Target::Fires(_)))
    }
}

/// How far the pairs of places are, from which the exclusions come.
enum PairsStage {
    NotBegun,
    Begun(Pairs),
    /// The exclusions are ready, and wait for a prover.
    Finished(Exclusions),
    TakenIn,
    /// The net is too large, or it is safe and `invariants` uses the same pairs.
    Unavailable,
}

struct StateEquation {
    /// The place invariants while they are being computed, and the work that they have had.
    flows: Option<(Flows, Work)>,
    prover: Option<EquationProver>,
    /// Until there is a prover, which takes it over.
    log: Log,
    runs: SolutionRuns,
    /// Each with its attempt to exclude a target, or else its search for a ceiling.
    jobs: Shares<Aim, (Option<Attempt>, CeilingSearch)>,
    /// The size of the pool when it was last tried on every transition.
    swept: usize,
    /// The transitions that the first invariants have shown to be dead.
    dead: Vec<TransitionId>,
    pairs: PairsStage,
    /// The work that the equation has had, less that of the pairs.
    lead: Work,
}

impl StateEquation {
    pub fn new(net: &Net, targets: &Targets) -> Self {
        Self {
            flows: None,
            prover: None,
            log: Log::default(),
            runs: SolutionRuns::new(net, targets),
            jobs: Shares::new(Aim::open, SHORTEST_TURN),
            swept: 0,
            dead: Vec::new(),
            pairs: PairsStage::NotBegun,
            lead: Work::ZERO,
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

    /// Works on the pairs of places. Once the pairs are finished, every job begins again, and the prover too if they
    /// disable more transitions.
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
        let exclusions = Exclusions(Arc::new(pairs));
        self.prover.as_mut().map_or(&mut self.log, |prover| &mut prover.pool.log).pairs(&exclusions.0);
        let may_fire = may_fire(net, self.dead.iter().copied());
        let before = self.dead.len();
        self.dead.extend(net.transition_ids().filter(|&id| may_fire[id] && exclusions.disable(net, id)));
        if self.dead.len() > before {
            self.flows = None;
            self.prover.take().into_iter().for_each(|prover| self.log = prover.pool.log);
        }
        self.pairs = PairsStage::Finished(exclusions);
        self.jobs.begin_again();
        Ok(())
    }

    fn solve(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        let mut prover = self.prover.take().map_or_else(|| self.prepare(net, targets, limits), Ok)?;
        self.pairs = match std::mem::replace(&mut self.pairs, PairsStage::Unavailable) {
            PairsStage::Finished(exclusions) => {
                prover.take_in(exclusions);
                PairsStage::TakenIn
            }
            stage => stage,
        };
        let outcome = self.work_through(net, &mut prover, targets, limits);
        self.prover = Some(prover);
        outcome
    }

    /// Leaves out transitions that are plainly dead. That can bring new invariants, and they more dead transitions.
    fn prepare(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<EquationProver, Stop> {
        loop {
            let may_fire = may_fire(net, self.dead.iter().copied());
            self.log.siphon(&may_fire);
            let proof = self.proof();
            exclude_transitions(&mut self.log, net, targets, (&|id| !may_fire[id], &proof), limits)?;
            let live = net.transition_ids().filter(|&id| may_fire[id]);
            let (flows, spent) = self.flows.get_or_insert_with(|| (Flows::of(net, live.clone()), Work::ZERO));
            let (outcome, used) = Work::of(|| flows.finish(limits));
            *spent += used;
            let flows = match outcome {
                Err(Stop::Turn) if *spent >= WORK_FOR_INVARIANTS => Vec::new(),
                flows => flows?,
            };
            self.flows = None;
            let mut prover = EquationProver::new(net, &may_fire, &flows, std::mem::take(&mut self.log));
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

    fn work_through(
        &mut self,
        net: &Net,
        prover: &mut EquationProver,
        targets: &mut Targets,
        limits: &Limits,
    ) -> Result<Finished, Stop> {
        if self.swept < prover.pool.len() && targets.transitions.are_awaited() {
            let dead: Set<_> = targets.transitions.undecided.iter().filter(|&id| prover.disables(net, id)).collect();
            exclude_transitions(&mut prover.pool.log, net, targets, (&|id| dead.contains(&id), &self.proof()), limits)?;
            self.swept = prover.pool.len();
        }
        let (proof, runs) = (self.proof(), &mut self.runs);
        self.jobs.run(targets, limits, |targets, aim, (attempt, search), limits| match aim {
            Aim::Ceiling(id) => {
                let maximum = targets.maximum(id);
                let enough = if maximum.wants_value { maximum.best } else { u64::MAX };
                let Some(ceiling) = prover.ceiling((&maximum.places, enough), search, limits)? else { return Ok(()) };
                let how = "proved by weights on the places whose sum no firing raises, as checked in integers";
                let proof = if prover.exclusions.is_some() { &proof } else { &Method::StateEquation.by(how) };
                prover
                    .pool
                    .log
                    .submission(net, targets)
                    .map_or(Ok(()), |it| it.cap(targets, (id, ceiling), proof, limits))
            }
            Aim::Exclude(target) => loop {
                let attempt = attempt.get_or_insert_with(|| prover.begin(&Linear::of(&targets.formula(target), net)));
                let solution = match prover.advance(attempt, limits)? {
                    Progress::Refuted => {
                        let submission = prover.pool.log.submission(net, targets);
                        return submission.map_or(Ok(()), |it| it.exclude(targets, target, &proof, limits));
                    }
                    Progress::Failed => return Ok(()),
                    Progress::Solved(solution) => solution,
                };
                runs.follow(net, &prover.system, &solution, target, targets, &limits.without_turn());
                if !targets.is_open(target) || !prover.split(attempt, &solution) {
                    return Ok(());
                }
            },
        })?;
        match (targets.open_maxima().is_empty(), self.runs.has_passed_over) {
            // Another method may yet raise a maximum, and so ask for a new level.
            (false, _) => Err(Stop::Turn),
            (_, false) => Finished::because("found no proof, and no run to a solution"),
            (_, true) => {
                Ok(Finished(format!("has a solution of over {} firings, too many to list", grouped(LONGEST_RUN))))
            }
        }
    }
}

/// The log is written out only if that settles a transition.
fn exclude_transitions(
    log: &mut Log,
    net: &Net,
    targets: &mut Targets,
    (is_dead, how): (&dyn Fn(TransitionId) -> bool, &Evidence),
    limits: &Limits,
) -> Result<(), Stop> {
    if targets.transitions.are_awaited() && targets.transitions.undecided.iter().any(is_dead) {
        log.submission(net, targets).map_or(Ok(()), |it| it.exclude_transitions(targets, is_dead, how, limits))?;
    }
    Ok(())
}

impl Strategy for StateEquation {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        limits.progress(|| "solving the state equation".into());
        if targets.is_safe() == Some(true) && self.awaits_pairs() {
            self.pairs = PairsStage::Unavailable;
        }
        if targets.is_safe() == Some(false) && self.awaits_pairs() && self.lead > WORK_BEFORE_PAIRS {
            let (outcome, used) = Work::of(|| self.relate_places(net, limits));
            self.lead = self.lead - used;
            outcome?;
        }
        let (outcome, used) = Work::of(|| self.solve(net, targets, limits));
        self.lead += used;
        let is_idle = self.prover.is_some() && self.jobs.jobs().next().is_none();
        if is_idle && targets.awaits_reachability() && self.awaits_pairs() {
            limits.check()?;
            self.relate_places(net, limits)?;
            return self.solve(net, targets, limits);
        }
        outcome
    }

    fn is_worth_waiting_for(&self) -> bool {
        self.prover.is_none()
            || matches!(self.pairs, PairsStage::Begun(_) | PairsStage::Finished(_))
            || self.jobs.jobs().any(|(_, spent)| spent < WORK_WORTH_WAITING_FOR)
    }

    /// About a bound, or on a net that is not safe, this is the one method that proves much.
    fn is_favoured(&self, _: &Net, targets: &Targets) -> bool {
        targets.is_safe() == Some(false) || !targets.open_maxima().is_empty()
    }
}
