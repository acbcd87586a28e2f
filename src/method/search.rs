//! Visiting every reachable marking. This is what decides bounded nets that are not safe.

use super::detector::TargetDetector;
use super::state_space::StateSpace;
use super::strategy::{Finished, Strategy};
use super::targets::{Target, Targets};
use crate::claim::Method;
use crate::limits::{Limits, Stop};
use crate::net::Net;
use crate::words::counted;

pub(crate) struct StateSearch {
    space: StateSpace,
    detector: TargetDetector,
}

impl StateSearch {
    pub fn new(net: &Net, targets: &Targets) -> Self {
        Self {
            space: StateSpace::new(net),
            detector: TargetDetector::new(net, targets, Method::StateSearch, "found by a search of the markings"),
        }
    }
}

impl Strategy for StateSearch {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        let Self { space, detector } = self;
        detector.refresh(targets);
        limits.progress(|| format!("searching: {}", counted(space.len(), "marking")));
        while let Some(state) = space.visit() {
            detector.inspect(net, targets, &space.game, None, || space.run_to(state));
            if targets.is_done() {
                return Finished::settled();
            }
            if let Some(obstacle) = space.obstacle() {
                return Ok(Finished(obstacle));
            }
            if state.index().is_multiple_of(16) {
                limits.check()?;
            }
        }
        let evidence =
            Method::StateSearch.by(format!("proved by visiting all {}", counted(space.len(), "reachable marking")));
        for goal in targets.open_goals() {
            targets.exclude(Target::Goal(goal), &evidence);
        }
        targets.exclude_transitions(&evidence, |_| true);
        Finished::settled()
    }
}
