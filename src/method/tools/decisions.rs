//! Sets of conditions in a folded prefix that enable some transition of the net, whatever their values.
//!
//! No dead marking holds a whole such set. That follows from the rest of the encoding, but stated
//! outright it lets the solver walk along the prefix by propagation alone, in linear time.

use crate::fold::Folding;
use crate::hash::{Map, Set};
use crate::id::{IdVec, Lists};
use crate::limits::{Limits, Stop};
use crate::net::{Net, PlaceId, TransitionId};
use crate::prefix::{ConditionId, EventId, Prefix};
use crate::sat::{Lit, Sat};

/// Events in conflict that between them cover every value, as the tests on a weight's bits do.
pub(crate) struct Decision {
    /// The condition that they all take.
    pub control: ConditionId,
    /// All their inputs.
    pub inputs: Vec<ConditionId>,
    /// The events that can take an input while the control condition is still there.
    pub disablers: Vec<EventId>,
}

/// The folded transitions whose inputs, with any values, enable some transition of the net.
pub(super) fn total_transitions(net: &Net, folding: &Folding) -> IdVec<TransitionId, bool> {
    let mut rows = Map::<Vec<PlaceId>, Set<Vec<PlaceId>>>::default();
    for (id, folded) in folding.net.transitions().filter(|&(id, _)| is_ordinary(folding, id)) {
        let presets = folding.members[id].iter().map(|&member| net.transition(member).preset().collect());
        rows.entry(folded.preset().collect()).or_default().extend(presets);
    }
    let is_total = |preset: Vec<PlaceId>| {
        let combinations =
            preset.iter().try_fold(1usize, |product, &place| product.checked_mul(folding.values[place].len()));
        rows.get(&preset).is_some_and(|rows| Some(rows.len()) == combinations)
    };
    folding.net.transitions().map(|(_, folded)| is_total(folded.preset().collect())).collect()
}

fn is_ordinary(folding: &Folding, folded: TransitionId) -> bool {
    folding.net.transition(folded).effects().all(|effect| effect.pre <= 1 && effect.inhibitor.is_none())
}

/// The decisions among the events whose transitions are not `total` by themselves.
pub(crate) fn decisions(
    net: &Net,
    folding: &Folding,
    prefix: &Prefix,
    consumers: &Lists<ConditionId, EventId>,
    total: &IdVec<TransitionId, bool>,
    limits: &Limits,
) -> Result<Vec<Decision>, Stop> {
    let control = |event: EventId| {
        let transition = Some(prefix.transition(event)).filter(|&id| !total[id] && is_ordinary(folding, id))?;
        let taken = folding.net.transition(transition).effects().find(|effect| effect.change() < 0)?.place;
        Some((*prefix.preset(event).iter().find(|&&input| prefix.place(input) == Some(taken))?, event))
    };
    let alternatives = Lists::grouped(prefix.size().conditions, prefix.events().filter_map(control));
    let mut decisions = Vec::new();
    let mut covers = Map::default();
    for control in prefix.conditions().filter(|&condition| alternatives[condition].len() > 1) {
        let mut transitions: Vec<_> = alternatives[control].iter().map(|&event| prefix.transition(event)).collect();
        transitions.sort_unstable();
        transitions.dedup();
        let is_covering = match covers.get(&transitions) {
            Some(&known) => known,
            None => cover_all_values(net, folding, &transitions, limits)?,
        };
        covers.insert(transitions, is_covering);
        if is_covering {
            let mut inputs: Vec<_> =
                alternatives[control].iter().flat_map(|&event| prefix.preset(event)).copied().collect();
            inputs.sort_unstable();
            inputs.dedup();
            decisions.push(Decision { control, inputs, disablers: Vec::new() });
        }
    }

    for batch in decisions.chunks_mut(u128::BITS as usize) {
        limits.check()?;
        find_disablers(prefix, consumers, batch);
    }
    Ok(decisions)
}

fn cover_all_values(net: &Net, folding: &Folding, folded: &[TransitionId], limits: &Limits) -> Result<bool, Stop> {
    let mut sat = Sat::new();
    let mut marked = Map::default();
    for &member in folded.iter().flat_map(|&id| &folding.members[id]) {
        let preset = net.transition(member).preset();
        for place in preset.clone() {
            if !marked.contains_key(&place) {
                let values = &folding.values[folding.image[place]];
                marked.extend(values.iter().copied().zip(sat.one_of(values.len(), Lit::TRUE)));
            }
        }
        sat.clause(preset.map(|place| !marked[&place]));
    }
    sat.solve(&[], limits).map(|escapes| !escapes)
}

/// One pass over the prefix, with a bit for each decision: whether its control is taken in an event's past.
fn find_disablers(prefix: &Prefix, consumers: &Lists<ConditionId, EventId>, batch: &mut [Decision]) {
    let mut decided: IdVec<EventId, u128> = IdVec::filled(0, prefix.size().events + 1);
    for (bit, decision) in batch.iter().enumerate() {
        for &event in consumers[decision.control].iter() {
            decided[event] |= 1 << bit;
        }
    }
    for event in prefix.events().filter(|&event| !prefix.is_cutoff(event)) {
        let causes = prefix.preset(event).iter().filter_map(|&input| prefix.producer(input));
        decided[event] = causes.fold(decided[event], |bits, cause| bits | decided[cause]);
    }
    for (bit, decision) in batch.iter_mut().enumerate() {
        let takers = decision.inputs.iter().flat_map(|&input| &consumers[input]).copied();
        decision.disablers =
            takers.filter(|&event| !prefix.is_cutoff(event) && decided[event] >> bit & 1 == 0).collect();
    }
}
