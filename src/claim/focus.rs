//! What in a witness bears on its claim.

use super::answer::{Answer, Unsoundness};
use super::query::{Claim, Query};
use super::signal_property::SignalProperty;
use crate::net::{Footprint, Marking, Net, PlaceId, TransitionId};

impl Query {
    /// The places whose tokens, or lack of them, make the verdict at `end`. There are none if all places do.
    pub(crate) fn places_at_issue(&self, net: &Net, answer: &Answer, end: &Marking) -> Vec<PlaceId> {
        let footprint = Footprint::of(net, answer.cycle.as_deref().unwrap_or_default());
        let mut places = match (&self.claim, &answer.unsoundness) {
            (Claim::Reach(formula) | Claim::Never(formula), _) if formula.names_observables(net) => {
                formula.support(net)
            }
            (Claim::Reach(formula) | Claim::Never(formula), _) => formula.reason(net, end),
            (Claim::Temporal(claim), _) => claim.formulas().flat_map(|formula| formula.support(net)).collect(),
            (Claim::Bound(places), _) => places.clone(),
            (Claim::Bounded, _) => footprint.changes().map(|(place, _)| place).collect(),
            (_, Some(Unsoundness::ImproperCompletion(spare))) => spare.marked().collect(),
            (Claim::Signals(_), _) => {
                let edges = net.transition_ids().filter(|&id| is_at_fault(net, answer, id) && net.enables(end, id));
                edges.flat_map(|id| net.transition(id).preset()).collect()
            }
            _ => footprint.0.iter().filter(|(_, bounds)| bounds.least > 0).map(|(&place, _)| place).collect(),
        };
        places.retain(|place| place.index() < net.places().len());
        places.sort_unstable();
        places.dedup();
        if places.len() == net.places().len() { Vec::new() } else { places }
    }

    /// Whether the verdict rests on the order of this transition's firings among others of which that is said.
    pub(crate) fn watches(&self, net: &Net, answer: &Answer, transition: TransitionId) -> bool {
        match &self.claim {
            Claim::Precedes(a, b) => a.binary_search(&transition).or(b.binary_search(&transition)).is_ok(),
            Claim::Temporal(_) => true,
            Claim::Signals(SignalProperty::OutputDeterminacy) => net.transition(transition).edge.is_some(),
            Claim::Signals(SignalProperty::Consistency) => is_at_fault(net, answer, transition),
            _ => false,
        }
    }
}

fn is_at_fault(net: &Net, answer: &Answer, transition: TransitionId) -> bool {
    net.transition(transition).edge.is_some_and(|edge| answer.signals.contains(&net.signal(edge.signal).name))
}
