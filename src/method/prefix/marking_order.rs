//! A total order on safe markings in which a firing sequence that lowers one marking lowers all that it can fire from.
//!
//! A reference marking is least. Two markings are compared at the most significant place on which
//! they differ, and the one that agrees with the reference there is lower. Which way a sequence
//! goes thus depends only on the places that it changes.

use std::cmp::Reverse;

use crate::claim::{Formula, shorten};
use crate::id::{Id, IdVec};
use crate::limits::{Limits, Stop};
use crate::method::tools::WholeMarking;
use crate::net::{Dependencies, Footprint, Game, Marking, Net, PlaceId, StepId, TransitionId};
use crate::prefix::Prefix;
use crate::sat::Lit;

/// A run that is to settle in a bottom component gets this many steps for each transition.
const STEPS_PER_TRANSITION: usize = 50;
const MOST_STEPS: usize = 200_000;

pub(super) struct MarkingOrder {
    pub reference: Marking,
    /// The most significant first.
    pub places: Vec<PlaceId>,
    position: IdVec<PlaceId, usize>,
}

impl MarkingOrder {
    /// Places count the more the further they are from the `reference` or from a sink, and else the earlier they are
    /// marked. So most markings enable a single firing that lowers them.
    pub fn new(net: &Net, prefix: &Prefix, reference: Marking) -> Self {
        let mut first_token = net.per_place(usize::MAX);
        for condition in prefix.conditions() {
            if let Some(place) = prefix.place(condition) {
                first_token[place] = first_token[place].min(condition.index());
            }
        }
        let mut places: Vec<_> = net.place_ids().collect();
        let distance = distances_to_an_end(net, prefix, &reference);
        places.sort_by_key(|&place| (reference.tokens(place), Reverse(distance[place]), first_token[place]));
        let mut position = net.per_place(0);
        for (at, &place) in places.iter().enumerate() {
            position[place] = at;
        }
        Self { reference, places, position }
    }

    /// If the sequence lowers markings, the most significant place that it changes.
    pub fn lowers(&self, footprint: &Footprint) -> Option<PlaceId> {
        let (place, change) = footprint.changes().min_by_key(|&(place, _)| self.position[place])?;
        ((change > 0) == (self.reference.tokens(place) > 0)).then_some(place)
    }

    /// A short run of `net` to a marking below its initial one, if `prefix` has any.
    pub fn lowering_run(&self, net: &Net, prefix: &Prefix, limits: &Limits) -> Result<Option<Vec<TransitionId>>, Stop> {
        let start = net.initial_marking();
        let WholeMarking { mut configurations, marked } = WholeMarking::new(net, prefix, limits)?;
        let sat = &mut configurations.sat;
        let mut same_so_far = Lit::TRUE;
        let mut first_changes = Vec::new();
        for &place in &self.places {
            let is_same = marked[place].signed(start.tokens(place) > 0);
            if start.tokens(place) != self.reference.tokens(place) {
                first_changes.push(sat.and(same_so_far, !is_same));
            }
            same_so_far = sat.and(same_so_far, is_same);
        }
        let is_lower = sat.or(&first_changes);
        let Some(run) = configurations.find(prefix, &[is_lower], limits)? else { return Ok(None) };

        let changed = self.lowers(&Footprint::of(net, &run));
        let as_at_start = |place| Formula::as_in(&start, place);
        let above = self.places.iter().copied().take_while(|&place| Some(place) != changed).map(as_at_start);
        let lower = Formula::All(changed.map(|place| !as_at_start(place)).into_iter().chain(above).collect());
        Ok(Some(shorten(net, &lower, &run, limits)))
    }
}

/// For each place, how many firings in a row take its token on to the places of `reference`, or to those that nothing
/// consumes. A transition counts only once all the places that it fills have a distance.
fn distances_to_an_end(net: &Net, prefix: &Prefix, reference: &Marking) -> IdVec<PlaceId, usize> {
    let occurs = prefix.occurring(net);
    let producers = net.adjacent(|effect| effect.change() > 0);
    let consumers = net.adjacent(|effect| effect.change() < 0);
    let outputs = |id| net.transition(id).changes().filter(|&(_, change)| change > 0).count();
    let mut outputs_left: IdVec<TransitionId, usize> = net.transition_ids().map(outputs).collect();
    let is_end = |place| reference.tokens(place) > 0 || consumers[place].iter().all(|&id| !occurs[id]);
    let mut distance: IdVec<PlaceId, _> =
        net.place_ids().map(|place| if is_end(place) { 0 } else { usize::MAX }).collect();
    let mut places = Vec::from_iter(net.place_ids().filter(|&place| distance[place] == 0));
    let mut transitions = Vec::from_iter(net.transition_ids().filter(|&id| outputs_left[id] == 0));
    for next in 1.. {
        for &producer in places.drain(..).flat_map(|place| &producers[place]) {
            outputs_left[producer] -= 1;
            transitions.extend((outputs_left[producer] == 0).then_some(producer));
        }
        for id in transitions.drain(..).filter(|&id| occurs[id]) {
            for (input, _) in net.transition(id).changes() {
                if distance[input] == usize::MAX {
                    distance[input] = next;
                    places.push(input);
                }
            }
        }
        if places.is_empty() {
            break;
        }
    }
    distance
}

/// A guess at a marking to which every run can come back: where a random run from the initial
/// marking stands once it has fired just the transitions that it later stops firing, and their causes.
pub(super) fn settled_marking(net: &Net, seed: u64) -> Marking {
    let mut game = Game::new(net);
    let mut rng = fastrand::Rng::with_seed(seed);
    let steps = (STEPS_PER_TRANSITION * (net.transitions().len() + 20)).min(MOST_STEPS);
    let run: Vec<_> = std::iter::from_fn(|| game.fire_any(&mut rng)).take(steps).collect();
    let mut recurs = net.per_transition(false);
    for &transition in run.iter().skip(steps / 2) {
        recurs[transition] = true;
    }
    let transient = (0..run.len()).filter(|&at| !recurs[run[at]]).map(StepId::new);
    let needed = Dependencies::of(net, &net.initial_marking(), &run).past(run.len(), transient);
    let start: Vec<_> = needed.ids().filter(|&step| needed[step]).map(|step| run[step.index()]).collect();
    net.replay(&start).unwrap_or_else(|_| game.marking().clone())
}
