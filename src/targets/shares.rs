//! A method's own targets, each with a share of the method's turns, so that a hard one holds up no other.

use std::collections::VecDeque;
use std::hash::Hash;

use super::{RecurrenceId, Target, Targets, TemporalId};
use crate::hash::Set;
use crate::limits::{Job, Limits, Queue, Stop, Work};

/// The shortest turn for a target, unless the steps of its method are dearer than that.
pub(crate) const SHORTEST_TURN: Work = Work::millions(1);
/// The shortest turn for a target in a search of markings, which can be broken off after any marking.
pub(crate) const SHORTEST_TURN_OF_A_SEARCH: Work = Work::thousands(200);

/// So many transitions together get as much work as a goal.
const TRANSITIONS_PER_GOAL: usize = 4;
/// The open targets are listed again after one turn for each so many of them.
const TARGETS_PER_TURN: usize = 16;

/// Something that a method tries to settle.
pub(crate) trait Aim: Copy + Eq + Hash {
    fn is_open(self, targets: &Targets) -> bool;

    /// Whether it is the firing of one transition. There may be very many such aims, and runs settle most of them.
    fn is_firing(self) -> bool {
        false
    }
}

impl Aim for Target {
    fn is_open(self, targets: &Targets) -> bool {
        targets.is_open(self)
    }

    fn is_firing(self) -> bool {
        !self.is_goal()
    }
}

impl Aim for RecurrenceId {
    fn is_open(self, targets: &Targets) -> bool {
        targets.is_recurrence_open(self)
    }
}

impl Aim for TemporalId {
    fn is_open(self, targets: &Targets) -> bool {
        targets.is_temporal_open(self)
    }
}

/// A job for each aim that `list` gives, which keeps a `State` from turn to turn. No aim gets a second job.
pub(crate) struct Shares<A, State = ()> {
    list: fn(&Targets) -> Vec<A>,
    shortest_turn: Work,
    queue: Queue<(A, State)>,
    listed: Set<A>,
    /// The firings that wait for a job, how many have one, and how many may.
    backlog: VecDeque<A>,
    firings: usize,
    most_firings: usize,
}

impl<A: Aim, State: Default> Shares<A, State> {
    pub fn new(list: fn(&Targets) -> Vec<A>, shortest_turn: Work) -> Self {
        let (queue, listed, backlog) = Default::default();
        Self { list, shortest_turn, queue, listed, backlog, firings: 0, most_firings: usize::MAX }
    }

    /// Lets only so many transitions be worked on at once.
    pub fn with_room_for(self, most_firings: usize) -> Self {
        Self { most_firings, ..self }
    }

    /// Drops all the jobs, so that each aim that is still open gets a new one.
    pub fn begin_again(&mut self) {
        *self = Self::new(self.list, self.shortest_turn).with_room_for(self.most_firings);
    }

    /// The state of each job, and the work that it has had.
    pub fn jobs(&self) -> impl Iterator<Item = (&State, Work)> {
        self.queue.jobs().map(|job| (&job.state.1, job.spent()))
    }

    /// Gives turns of `work` to the open aims, until it has succeeded for each, or `limits` say stop.
    pub fn run(
        &mut self,
        targets: &mut Targets,
        limits: &Limits,
        mut work: impl FnMut(&mut Targets, A, &mut State, &Limits) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let mut turns_until_listing = 0;
        loop {
            // One level of a maximum leads to the next.
            if turns_until_listing == 0 || self.queue.is_empty() {
                turns_until_listing = 1 + self.enlist(targets) / TARGETS_PER_TURN;
            }
            if self.queue.is_empty() {
                return Ok(());
            }
            turns_until_listing -= 1;
            let weight_of_a_goal = 1 + self.firings / TRANSITIONS_PER_GOAL;
            let ended = self.queue.turn(limits, |job, limits| {
                let (aim, state) = &mut job.state;
                job.weight = if aim.is_firing() { 1 } else { weight_of_a_goal };
                if aim.is_open(targets) { work(targets, *aim, state, limits) } else { Ok(()) }
            })?;
            self.firings -= usize::from(ended.is_some_and(|(aim, _)| aim.is_firing()));
            self.admit_firings(targets);
        }
    }

    /// Gives how many aims are open.
    fn enlist(&mut self, targets: &Targets) -> usize {
        let open = (self.list)(targets);
        for &aim in open.iter().filter(|&&aim| self.listed.insert(aim)) {
            if aim.is_firing() {
                self.backlog.push_back(aim);
            } else {
                self.queue.push(Job::new((aim, State::default()), 1, self.shortest_turn));
            }
        }
        self.admit_firings(targets);
        open.len()
    }

    fn admit_firings(&mut self, targets: &Targets) {
        while self.firings < self.most_firings
            && let Some(aim) = self.backlog.pop_front()
        {
            if aim.is_open(targets) {
                self.firings += 1;
                self.queue.push(Job::new((aim, State::default()), 1, self.shortest_turn));
            }
        }
    }
}
