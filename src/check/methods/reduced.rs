//! Shrinks the net for one target at a time, and gives what is left to the other methods.

use std::borrow::Cow;
use std::collections::VecDeque;

use super::{Spent, Strategy};
use crate::check::board::{Board, GoalId, Status, Target};
use crate::check::formula::Formula;
use crate::check::schedule::Schedule;
use crate::check::{Method, Options};
use crate::fold::{Keep, Reduction};
use crate::hash::Set;
use crate::limits::{Limits, Stop};
use crate::net::{Game, Net, TransitionId};
use crate::words::counted;

/// Transitions are taken up only while fewer jobs than this are open.
const JOBS_FOR_TRANSITIONS: usize = 4;
/// How many firings that were put off may be made up for at the end of a deadlock's run.
const MOST_PUT_OFF: usize = 1_000_000;

struct Job {
    target: Target,
    reduction: Reduction,
    schedule: Schedule<'static>,
    goal: GoalId,
}

pub(super) struct Reduced {
    options: Options,
    jobs: VecDeque<Job>,
    tried: Set<Target>,
}

impl Reduced {
    pub fn new(options: &Options) -> Self {
        let methods = vec![Method::Prefix, Method::StateSearch, Method::RandomRun];
        Self { options: Options { methods, ..options.clone() }, jobs: VecDeque::new(), tried: Set::default() }
    }

    fn start(&self, net: &Net, board: &Board, target: Target, limits: &Limits) -> Result<Option<Job>, Stop> {
        let (formula, keep) = match &*board.formula(target) {
            Formula::Deadlock => (Formula::Deadlock, Keep::Deadlocks),
            formula => match formula.over_places(net) {
                Some(formula) => (formula.clone(), Keep::Places(formula.support(net))),
                None => return Ok(None),
            },
        };
        let reduction = Reduction::new(net, &keep, limits)?;
        // A net that has hardly shrunk is no easier, and the other methods are at it already.
        if 10 * reduction.net.arc_count() > 9 * net.arc_count() {
            return Ok(None);
        }
        let mut schedule = Schedule::without_head_start(Cow::Owned(reduction.net.clone()), &self.options);
        let goal = schedule.board.ask(&formula);
        Ok(Some(Job { target, reduction, schedule, goal }))
    }
}

impl Job {
    fn report(&self, net: &Net, board: &mut Board) {
        let on = |how: &str| {
            let left = counted(self.reduction.net.transitions().len(), "transition");
            Method::Reduction.by(format!("{how}, in the net reduced to {left}"))
        };
        match self.schedule.board.status(self.goal) {
            Status::Open => {}
            Status::Excluded(evidence) => board.exclude(self.target, &on(&evidence.how)),
            Status::Reached(run, evidence) => {
                let mut run = self.reduction.expand(run);
                if *board.formula(self.target) == Formula::Deadlock {
                    run_out(net, &mut run);
                }
                board.offer(net, self.target, &run, on(&evidence.how));
            }
        }
    }
}

/// Goes on firing for as long as something is enabled.
fn run_out(net: &Net, run: &mut Vec<TransitionId>) {
    if let Ok(marking) = net.replay(run) {
        let mut game = Game::new(net);
        let mut rng = fastrand::Rng::with_seed(0);
        game.reset(&marking);
        run.extend(std::iter::from_fn(|| game.fire_any(&mut rng)).take(MOST_PUT_OFF));
    }
}

impl Strategy for Reduced {
    fn turn(&mut self, net: &Net, board: &mut Board, limits: &Limits) -> Result<Spent, Stop> {
        loop {
            limits.check()?;
            self.jobs.retain(|job| board.is_open(job.target));
            let has_room =
                |target: &Target| matches!(target, Target::Goal(_)) || self.jobs.len() < JOBS_FOR_TRANSITIONS;
            let fresh = board.open_targets().find(|target| !self.tried.contains(target)).filter(has_room);
            if let Some(target) = fresh {
                limits.progress(|| "reducing the net".into());
                let job = self.start(net, board, target, limits)?;
                self.tried.insert(target);
                if let Some(job) = job {
                    self.jobs.push_front(job);
                }
            }
            let Some(mut job) = self.jobs.pop_front() else {
                if fresh.is_some() {
                    continue;
                }
                return Spent::because("could not shrink the net enough");
            };
            let round = job.schedule.round(limits);
            job.report(net, board);
            if !job.schedule.is_over() {
                self.jobs.push_back(job);
            }
            round?;
        }
    }
}
