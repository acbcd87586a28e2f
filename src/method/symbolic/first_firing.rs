//! Whether B can fire before any A, or never fires at all. Either settles that A precedes B.
//!
//! The monitor of an order puts A and B in conflict, and if both are in loops of different processes the control
//! graph has their product. Up to the first B, no B need touch the monitor.

use super::program::Obstacle;
use super::searches::Searches;
use crate::claim::{Formula, Monitor};
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::method::targets::{GoalId, Status, Target, Targets};
use crate::net::{Net, NetBuilder, PlaceId, TransitionId, Variable};

/// The whole order waits for this question, so it is not followed far.
const MOST_ROUNDS: usize = 8;

pub(super) struct FirstFiring {
    /// The monitored net, with B back as it was.
    net: Net,
    /// The transition of the monitored net for each. For a B it is the copy that raises the alarm.
    origins: IdVec<TransitionId, TransitionId>,
    b: Vec<TransitionId>,
    alarm: GoalId,
    targets: Targets,
    before_any_a: GoalId,
    at_all: GoalId,
    pub searches: Searches,
}

impl FirstFiring {
    pub fn new(monitored: &Net, monitor: &Monitor, alarm: GoalId, variables: &[Variable]) -> Self {
        let waiting = monitor.places[0];
        let alarm_place = monitor.places[monitor.places.len() - 1];
        let mut builder = NetBuilder::with_places_of(monitored);
        let mut origins = IdVec::default();
        let mut b = Vec::new();
        for (id, transition) in monitored.transitions() {
            let fills = |place: PlaceId| transition.changes().any(|change| change == (place, 1));
            if fills(waiting) {
                continue;
            }
            origins.push(id);
            if fills(alarm_place) {
                let copy = builder.transition(&transition.name);
                for arc in transition.arcs().iter().filter(|arc| !monitor.places.contains(&arc.place)) {
                    builder.arc(copy, arc.kind, arc.place, arc.weight);
                }
                b.push(copy);
            } else {
                builder.copy(transition);
            }
        }
        let net = builder.build_as_named();
        let mut targets = Targets::new(&net);
        let b_is_enabled = Formula::Any(b.iter().copied().map(Formula::Enabled).collect());
        let before_any_a = targets.ask(&Formula::All(vec![Formula::Marked(waiting), b_is_enabled.clone()]));
        let at_all = targets.ask(&b_is_enabled);
        let searches = Searches::new(&net, variables, &targets, MOST_ROUNDS);
        Self { net, origins, b, alarm, targets, before_any_a, at_all, searches }
    }

    /// Settles the alarm among the `targets` of the monitored net, or else comes to an end.
    pub fn advance(&mut self, monitored: &Net, targets: &mut Targets, limits: &Limits) -> Result<(), Stop> {
        let outcome = self.searches.advance(&self.net, &mut self.targets, limits);
        let alarm = Target::Goal(self.alarm);
        if let Status::Reached(run, evidence) = self.targets.status(self.before_any_a) {
            let mut marking = monitored.initial_marking();
            let mut raising = Vec::new();
            for &transition in run.iter().chain(&self.b) {
                if monitored.fire(&mut marking, self.origins[transition]) {
                    raising.push(self.origins[transition]);
                    if self.b.contains(&transition) {
                        break;
                    }
                }
            }
            targets.offer(monitored, alarm, &raising, evidence.clone());
        }
        if let Status::Excluded(evidence) = self.targets.status(self.at_all) {
            targets.exclude(alarm, &evidence.method.by(format!("no B ever fires: {}", evidence.how)));
        }
        match outcome {
            Err(Obstacle::Stopped(stop)) => Err(stop),
            Ok(_) | Err(Obstacle::Unsuited(_)) => Ok(()),
        }
    }
}
