//! Sets of conditions in a folded prefix that enable some transition of the net, whatever their values.
//!
//! No dead marking holds a whole such set. That follows from the rest of the encoding, but stated
//! outright it lets the solver walk along the prefix by propagation alone, in linear time.

use super::Sat;
use crate::fold::Folding;
use crate::hash::{Map, Set};
use crate::id::{IdVec, Lists};
use crate::limits::{Limits, Stop};
use crate::net::{Net, PlaceId, TransitionId};
use crate::prefix::{ConditionId, EventId, Prefix};

/// Rival events that between them cover every value, as the tests on a weight's bits do.
pub(super) struct Decision {
    /// The condition that they all take.
    pub control: ConditionId,
    /// All their inputs.
    pub inputs: Vec<ConditionId>,
    /// The events that can take an input while the control condition is still there.
    pub spoilers: Vec<EventId>,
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
pub(super) fn decisions(
    net: &Net,
    folding: &Folding,
    prefix: &Prefix,
    total: &IdVec<TransitionId, bool>,
    limits: &Limits,
) -> Result<Vec<Decision>, Stop> {
    let control = |event: EventId| {
        let transition = Some(prefix.transition(event)).filter(|&id| !total[id] && is_ordinary(folding, id))?;
        let taken = folding.net.transition(transition).effects().find(|effect| effect.change() < 0)?.place;
        Some((*prefix.preset(event).iter().find(|&&input| prefix.place(input) == Some(taken))?, event))
    };
    let rivals = Lists::grouped(prefix.size().conditions, prefix.events().filter_map(control));
    let mut decisions = Vec::new();
    let mut covers = Map::default();
    for control in prefix.conditions().filter(|&condition| rivals[condition].len() > 1) {
        let mut transitions: Vec<_> = rivals[control].iter().map(|&event| prefix.transition(event)).collect();
        transitions.sort_unstable();
        transitions.dedup();
        let is_covering = match covers.get(&transitions) {
            Some(&known) => known,
            None => cover_all_values(net, folding, &transitions, limits)?,
        };
        covers.insert(transitions, is_covering);
        if is_covering {
            let mut inputs: Vec<_> = rivals[control].iter().flat_map(|&event| prefix.preset(event)).copied().collect();
            inputs.sort_unstable();
            inputs.dedup();
            decisions.push(Decision { control, inputs, spoilers: Vec::new() });
        }
    }
    let consumers = prefix.consumers();
    for batch in decisions.chunks_mut(u128::BITS as usize) {
        limits.check()?;
        find_spoilers(prefix, &consumers, batch);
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
                marked.extend(values.iter().copied().zip(sat.one_of(values.len(), super::Lit::TRUE)));
            }
        }
        sat.clause(preset.map(|place| !marked[&place]));
    }
    sat.solve(&[], limits).map(|escapes| !escapes)
}

/// One pass over the prefix, with a bit for each decision: whether its control is taken in an event's past.
fn find_spoilers(prefix: &Prefix, consumers: &Lists<ConditionId, EventId>, batch: &mut [Decision]) {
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
        decision.spoilers =
            takers.filter(|&event| !prefix.is_cutoff(event) && decided[event] >> bit & 1 == 0).collect();
    }
}

/// The events that open a branch, in the order in which to try ruling them out, last first.
///
/// A branch is refuted by propagation once the branches inside it are, so later ones go first. But
/// where two open branches join, a new wave begins, and it waits for the wave before: until that is
/// settled, each of its probes would have to assume its whole past anew.
pub(super) fn branches(prefix: &Prefix) -> Vec<EventId> {
    let consumers = prefix.consumers();
    // For each event: its wave, and the first branch of that wave in its past.
    let mut waves = IdVec::<EventId, (u32, Option<EventId>)>::filled((0, None), prefix.size().events + 1);
    let mut branches = Vec::new();
    for event in prefix.events().filter(|&event| !prefix.is_cutoff(event)) {
        let inputs = prefix.preset(event);
        let causes = inputs.iter().filter_map(|&input| prefix.producer(input)).map(|cause| waves[cause]);
        let (wave, root) = causes.clone().max().unwrap_or_default();
        let joins = causes.into_iter().any(|other| other.0 == wave && other.1.is_some() && other.1 != root);
        let (wave, root) = if joins { (wave + 1, None) } else { (wave, root) };
        let newest = inputs.iter().map(|&input| prefix.producer(input)).max();
        let fresh_inputs = inputs.iter().filter(|&&input| Some(prefix.producer(input)) == newest);
        let has_rival =
            |&input: &ConditionId| consumers[input].iter().any(|&other| other != event && !prefix.is_cutoff(other));
        let opens_branch = fresh_inputs.into_iter().all(has_rival);
        waves[event] = (wave, root.or(opens_branch.then_some(event)));
        branches.extend(opens_branch.then_some(event));
    }
    branches.sort_by_key(|&event| std::cmp::Reverse(waves[event].0));
    branches
}
