//! The one way in which work is shared out: among methods, among a method's targets, and among queries.
//!
//! The job that has had the least work for its weight gets the next turn. A turn grows with what its job has had, so
//! each job has few turns, and none waits long for a share that is due. A job that overruns its turn waits the longer.

use std::collections::BTreeMap;

use super::{Limits, Stop, Work};

/// A turn is longer than the shortest by one part in so many of all that its job has had.
const GROWTH: usize = 3;
/// New jobs start at one part in so many of the work of those that have ended, so that an endless line of short jobs
/// leaves the old ones a share.
const NEWCOMERS: usize = 8;

pub(crate) struct Job<T> {
    pub state: T,
    /// The job's share of the work, against the weights of the others. It may change in any turn.
    pub weight: usize,
    shortest_turn: Work,
    turn: Work,
    spent: Work,
    /// The job's work so far, with each turn divided by the weight that it had then.
    level: Work,
    /// The estimate of its set-up, which is counted in its level before it is done.
    debt: Work,
}

impl<T> Job<T> {
    pub fn new(state: T, weight: usize, shortest_turn: Work) -> Self {
        let (spent, level, debt) = Default::default();
        Self { state, weight, shortest_turn, turn: shortest_turn, spent, level, debt }
    }

    /// The job starts only when the others have had their share of as much work as `set_up`.
    pub fn with_debt(self, set_up: Work) -> Self {
        Self { debt: set_up, level: set_up / self.weight, turn: self.turn + set_up, ..self }
    }

    /// The job starts only when the others have come so much further in their levels.
    pub fn behind(self, lead: Work) -> Self {
        Self { level: self.level + lead, ..self }
    }

    pub fn with_first_turn(self, turn: Work) -> Self {
        Self { turn, ..self }
    }

    pub fn next_turn(&self) -> Work {
        self.turn
    }

    pub fn spent(&self) -> Work {
        self.spent
    }

    pub fn level(&self) -> Work {
        self.level
    }
}

pub(crate) struct Queue<T> {
    /// The jobs, by their levels, and then in the order in which they came.
    due: BTreeMap<(Work, u64), Job<T>>,
    arrivals: u64,
    /// The jobs that have handed back their last turn, as they wait for something. They are tried after another's turn.
    waiting: Vec<Job<T>>,
    work_of_ended_jobs: Work,
}

impl<T> Default for Queue<T> {
    fn default() -> Self {
        Self { due: BTreeMap::new(), arrivals: 0, waiting: Vec::new(), work_of_ended_jobs: Work::ZERO }
    }
}

impl<T> Queue<T> {
    pub fn push(&mut self, mut job: Job<T>) {
        job.level += self.work_of_ended_jobs / NEWCOMERS;
        self.insert(job);
    }

    pub fn is_empty(&self) -> bool {
        self.due.is_empty() && self.waiting.is_empty()
    }

    pub fn jobs(&self) -> impl Iterator<Item = &Job<T>> {
        self.due.values().chain(&self.waiting)
    }

    /// Gives the next job its turn, which may outlast that of `limits`. The job has ended if `work` succeeds, and is
    /// then given back. This fails with [`Stop::Turn`] if the caller's own turn is over, or all the jobs are waiting.
    pub fn turn(
        &mut self,
        limits: &Limits,
        work: impl FnOnce(&mut Job<T>, &Limits) -> Result<(), Stop>,
    ) -> Result<Option<T>, Stop> {
        limits.check()?;
        let mut job = self.pop().ok_or(Stop::Turn)?;
        let turn = limits.without_turn().turn(job.turn);
        let (outcome, used) = Work::of(|| work(&mut job, &turn));
        match outcome {
            Ok(()) => return Ok(Some(self.end(job, used))),
            Err(_) => self.put_back(job, used),
        }
        outcome.or_else(|stop| if stop == Stop::Turn { Ok(()) } else { Err(stop) }).map(|()| None)
    }

    /// The job whose turn it is, for a caller who will [put it back](Self::put_back) or [end it](Self::end). If all are
    /// waiting there is none, and they are due again.
    pub fn pop(&mut self) -> Option<Job<T>> {
        let next = self.due.pop_first().map(|(_, job)| job);
        if next.is_none() {
            self.wake(Work::ZERO);
        }
        next
    }

    /// The next job, if its level is below `level`.
    pub fn pop_below(&mut self, level: Work) -> Option<Job<T>> {
        self.due.first_entry().filter(|first| first.key().0 < level).map(|first| first.remove())
    }

    /// Queues `job` again, after a turn in which it has `used` so much work.
    pub fn put_back(&mut self, mut job: Job<T>, used: Work) {
        let is_waiting = used < job.turn;
        if !is_waiting {
            self.wake(job.level);
        }
        job.spent += used;
        job.level += (used - std::mem::take(&mut job.debt)) / job.weight;
        job.turn = job.shortest_turn + job.spent / GROWTH;
        if is_waiting { self.waiting.push(job) } else { self.insert(job) }
    }

    pub fn end(&mut self, job: Job<T>, used: Work) -> T {
        self.work_of_ended_jobs += job.spent + used;
        self.wake(job.level);
        job.state
    }

    /// The others have come to `level`. To have waited earns a job no work.
    fn wake(&mut self, level: Work) {
        for mut job in std::mem::take(&mut self.waiting) {
            job.level = job.level.max(level);
            self.insert(job);
        }
    }

    fn insert(&mut self, job: Job<T>) {
        self.arrivals += 1;
        self.due.insert((job.level, self.arrivals), job);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The work that each of `jobs` has had after 60 turns. Each takes so many times its turn.
    fn shares(jobs: impl IntoIterator<Item = Job<usize>>) -> Vec<Work> {
        let mut queue = Queue::default();
        jobs.into_iter().for_each(|job| queue.push(job));
        for _ in 0..60 {
            let work = |job: &mut Job<usize>, limits: &Limits| {
                (limits.rest_of_turn() * job.state).charge();
                Err(Stop::Turn)
            };
            queue.turn(&Limits::default(), work).unwrap();
        }
        let mut jobs = Vec::from_iter(queue.jobs());
        jobs.sort_by_key(|job| (job.weight, job.state));
        jobs.into_iter().map(Job::spent).collect()
    }

    #[test]
    fn work_goes_by_weight_and_an_overrun_gains_nothing() {
        let spent = shares([(1, 1), (2, 1), (1, 8)].map(|(greed, weight)| Job::new(greed, weight, Work(100))));
        let [light, greedy, heavy] = spent[..] else { panic!("{spent:?}") };
        assert!(greedy < light * 2 && light < greedy * 2 && light * 5 < heavy && heavy < light * 12, "{spent:?}");
    }

    #[test]
    fn a_job_with_a_dear_set_up_starts_late() {
        let dear = Job::new(1, 2, Work(100)).with_debt(Work::millions(1_000_000));
        assert_eq!(shares([dear, Job::new(1, 1, Work(100))])[1], Work::ZERO);
    }

    #[test]
    fn a_job_that_waits_holds_up_no_other_and_alone_it_ends_the_callers_turn() {
        let spent = shares([0, 1].map(|greed| Job::new(greed, 1, Work(100))));
        assert!(spent[0] == Work::ZERO && spent[1] > Work(100_000), "{spent:?}");
        let mut queue = Queue::default();
        queue.push(Job::new((), 1, Work(100)));
        let turns = [(); 3].map(|()| queue.turn(&Limits::default(), |_, _| Err(Stop::Turn)));
        assert_eq!(turns, [Ok(None), Err(Stop::Turn), Ok(None)]);
    }

    #[test]
    fn an_endless_line_of_short_jobs_leaves_an_old_one_its_share() {
        let mut queue = Queue::default();
        queue.push(Job::new(false, 1, Work(100)));
        queue.push(Job::new(true, 1, Work(100)));
        for _ in 0..1_000 {
            let work = |job: &mut Job<bool>, limits: &Limits| {
                limits.rest_of_turn().charge();
                if job.state { Ok(()) } else { Err(Stop::Turn) }
            };
            if queue.turn(&Limits::default(), work).unwrap().is_some() {
                queue.push(Job::new(true, 1, Work(100)));
            }
        }
        assert!(queue.jobs().any(|job| job.spent() > Work(10_000)));
    }
}
