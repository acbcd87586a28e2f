//! One search for each open target, each with a few milliseconds at a time.

use std::collections::VecDeque;
use std::time::Duration;

use crate::hash::Set;
use crate::limits::{Limits, Stop};
use crate::net::Net;
use crate::target::{Target, Targets};

const SLICE: Duration = Duration::from_millis(4);
/// Transitions get a search only while fewer than this are in work.
const SEARCHES_FOR_TRANSITIONS: usize = 8;

/// What the searches of one kind share.
pub(crate) trait Searcher {
    type Search;

    fn begin(&mut self, net: &Net, targets: &Targets, target: Target) -> Self::Search;

    /// Goes on until `search` has ended, or `limits` say stop.
    fn advance(
        &mut self,
        net: &Net,
        search: &mut Self::Search,
        targets: &mut Targets,
        limits: &Limits,
    ) -> Result<(), Stop>;
}

pub(crate) struct RoundRobin<S: Searcher> {
    pub searcher: S,
    queue: VecDeque<(Target, S::Search)>,
    begun: Set<Target>,
}

impl<S: Searcher> RoundRobin<S> {
    pub fn new(searcher: S) -> Self {
        Self { searcher, queue: VecDeque::new(), begun: Set::default() }
    }

    /// Once every search has ended: each target that is still open is to get a new one.
    pub fn begin_again(&mut self) {
        self.begun.clear();
    }

    /// Goes on until every search has ended, or `limits` say stop.
    pub fn run(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<(), Stop> {
        loop {
            limits.check()?;
            self.queue.retain(|&(target, _)| targets.is_open(target));
            let transitions = self.queue.iter().filter(|(target, _)| !target.is_goal()).count();
            let has_room = |target: &Target| target.is_goal() || transitions < SEARCHES_FOR_TRANSITIONS;
            let fresh = targets.asked_targets().find(|target| !self.begun.contains(target)).filter(has_room);
            if let Some(target) = fresh {
                self.begun.insert(target);
                // The others keep their turns, however many new levels come.
                self.queue.push_back((target, self.searcher.begin(net, targets, target)));
            }
            let Some((target, mut search)) = self.queue.pop_front() else { return Ok(()) };
            match self.searcher.advance(net, &mut search, targets, &limits.turn(SLICE)) {
                Ok(()) => {}
                Err(Stop::Turn) => self.queue.push_back((target, search)),
                Err(stop) => return Err(stop),
            }
        }
    }
}
