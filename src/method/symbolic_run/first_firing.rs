//! Whether B can fire before any A, or never fires at all. Either settles that A precedes B.
//!
//! The monitor of an order puts A and B in conflict, and if both are in loops of different processes the control
//! graph has their product. Up to the first B, no B need touch the monitor.

use super::program::Obstacle;
use super::searches::Searches;
use crate::claim::{Formula, Monitor};
use crate::fold::Folding;
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::net::{Net, NetBuilder, PlaceId, Transition, TransitionId, Variable};
use crate::targets::{GoalId, Status, Target, Targets};

/// The whole order waits for these questions, so they are not followed far.
const MOST_ROUNDS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Firing {
    BeforeAnyA,
    AtAll,
}

pub(super) struct FirstFiring {
    pub question: Firing,
    /// The monitored net, with B back as it was, and A too unless it must be watched.
    net: Net,
    /// The transition of the monitored net for each. For a B it is the copy that raises the alarm.
    origins: IdVec<TransitionId, TransitionId>,
    b: Vec<TransitionId>,
    targets: Targets,
    goal: GoalId,
    pub searches: Searches,
}

impl FirstFiring {
    /// The monitor's places must be one of `variables`.
    pub fn new(question: Firing, monitored: &Net, monitor: &Monitor, variables: &[Variable]) -> Self {
        let [waiting, ready, alarm] = monitor.places[..] else { unreachable!("only an order's alarm is asked for") };
        let image = Folding::new(monitored, variables).image;
        let only_changes_values = |transition: &Transition| {
            let balance = |place: PlaceId| -> i64 {
                transition.changes().filter(|&(other, _)| image[other] == image[place]).map(|(_, change)| change).sum()
            };
            transition.changes().all(|(place, _)| balance(place) == 0)
        };
        let mut builder = NetBuilder::with_places_of(monitored);
        let mut origins = IdVec::default();
        let mut b = Vec::new();
        for (id, transition) in monitored.transitions() {
            let gives = |place| transition.postset().any(|output| output == place);
            let is_a = gives(ready);
            let is_watched = is_a && question == Firing::BeforeAnyA;
            let is_second_copy = transition.preset().any(|input| input == ready);
            // No process waits for an A such as a toggle, so that is simply left out.
            let is_left_out = if is_watched { only_changes_values(transition) } else { is_second_copy };
            if is_left_out {
                continue;
            }
            let copy = builder.transition(&transition.name);
            for arc in transition.arcs().iter().filter(|arc| is_watched || !monitor.places.contains(&arc.place)) {
                builder.arc(copy, arc.kind, arc.place, arc.weight);
            }
            origins.push(id);
            b.extend(gives(alarm).then_some(copy));
        }
        let net = builder.build_as_named();
        let mut targets = Targets::default();
        let b_is_enabled = Formula::Any(b.iter().copied().map(Formula::Enabled).collect());
        let goal = targets.ask(&Formula::All(vec![Formula::Marked(waiting), b_is_enabled]));
        let searches = Searches::new(&net, variables, MOST_ROUNDS);
        Self { question, net, origins, b, targets, goal, searches }
    }

    /// Settles the `alarm` among the `targets` of the monitored net, or else comes to an end.
    pub fn advance(
        &mut self,
        monitored: &Net,
        alarm: GoalId,
        targets: &mut Targets,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let outcome = self.searches.advance(&self.net, &mut self.targets, limits);
        match (self.question, self.targets.status(self.goal)) {
            (Firing::BeforeAnyA, Status::Reached(run, evidence)) => {
                targets.offer(monitored, Target::Goal(alarm), &self.up_to_first_b(monitored, run), evidence.clone());
            }
            (Firing::AtAll, Status::Excluded(evidence)) => {
                targets.exclude(Target::Goal(alarm), &evidence.method.by(format!("no B ever fires: {}", evidence.how)));
            }
            _ => {}
        }
        match outcome {
            Err(Obstacle::Stopped(stop)) => Err(stop),
            Ok(_) | Err(Obstacle::Unsuited(_)) => Ok(()),
        }
    }

    /// The run of the monitored net that ends with the first B in `run`, or else with one after it.
    fn up_to_first_b(&self, monitored: &Net, run: &[TransitionId]) -> Vec<TransitionId> {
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
        raising
    }
}
