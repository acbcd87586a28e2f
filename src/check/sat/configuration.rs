//! The configurations of a prefix as a formula: the causally closed, conflict-free sets of events
//! with no cut-off in them. It is linear in the prefix, and all queries share it.

use super::{Lit, Sat};
use crate::check::formula::Formula;
use crate::fold::Folding;
use crate::hash::{Map, Set};
use crate::id::{IdVec, Lists};
use crate::limits::{Limits, Stop};
use crate::net::{Net, PlaceId, TransitionId};
use crate::prefix::{ConditionId, EventId, Prefix};

pub(in crate::check) struct Configurations {
    sat: Sat,
    occurs: IdVec<EventId, Lit>,
    /// For each condition: its producer occurs, and one of its consumers does.
    conditions: IdVec<ConditionId, (Lit, Lit)>,
    on_place: Lists<PlaceId, ConditionId>,
    /// For the places of the user's net. Each is encoded when a formula first needs it.
    marked: IdVec<PlaceId, Lit>,
    is_encoded: IdVec<PlaceId, bool>,
}

/// The net that a prefix unfolds: the user's, or one folded from it.
#[derive(Clone, Copy)]
pub(in crate::check) struct Unfolded<'a> {
    pub net: &'a Net,
    pub folding: Option<&'a Folding>,
    pub prefix: &'a Prefix,
}

impl Configurations {
    pub fn new(unfolded: Unfolded, limits: &Limits) -> Result<Self, Stop> {
        let Unfolded { net, prefix, .. } = unfolded;
        let mut sat = Sat::new();
        let occurs = prefix.events().map(|event| if prefix.is_cutoff(event) { Lit::FALSE } else { sat.fresh() });
        let occurs: IdVec<EventId, Lit> = [Lit::TRUE].into_iter().chain(occurs).collect();
        let events = prefix.events().filter(|&event| !prefix.is_cutoff(event));
        let inputs = events.flat_map(|event| prefix.preset(event).iter().map(move |&input| (input, event)));
        let consumers = Lists::grouped(prefix.size().conditions, inputs);
        let mut conditions = IdVec::default();
        for condition in prefix.conditions() {
            if condition.index().is_multiple_of(4096) {
                limits.check()?;
            }
            let produced = prefix.producer(condition).map_or(Lit::TRUE, |event| occurs[event]);
            let consumed =
                sat.at_most_one(&consumers[condition].iter().map(|&event| occurs[event]).collect::<Vec<_>>());
            if consumed != Lit::FALSE {
                sat.clause([!consumed, produced]);
            }
            conditions.push((produced, consumed));
        }
        let tokens = prefix.conditions().filter(|&condition| conditions[condition].0 != Lit::FALSE);
        let on_place =
            Lists::grouped(prefix.roles().len(), tokens.map(|condition| (prefix.role_of(condition), condition)));
        Ok(Self {
            sat,
            occurs,
            conditions,
            on_place,
            marked: net.per_place(Lit::FALSE),
            is_encoded: net.per_place(false),
        })
    }

    /// A literal that implies that the marking of the configuration satisfies `formula`. On a
    /// folded prefix, each marked variable may have any of its values.
    pub fn implying(&mut self, unfolded: Unfolded, formula: &Formula, limits: &Limits) -> Result<Lit, Stop> {
        let Unfolded { net, folding, prefix } = unfolded;
        // On a complete prefix of the net itself, every way on from a configuration is an event.
        if *formula == Formula::Deadlock && folding.is_none() && prefix.size().complete {
            let dead = self.sat.fresh();
            self.disable_events(prefix, dead, |_| true);
            return Ok(dead);
        }
        for place in formula.support(net) {
            if !self.is_encoded[place] {
                limits.check()?;
                self.encode_place(place, folding);
            }
        }
        let satisfied = self.sat.implying(formula, net, &self.marked);
        if *formula == Formula::Deadlock {
            // These follow from the rest, but let the solver walk along the prefix by propagation alone.
            let total = folding.map(|folding| total_transitions(net, folding));
            self.disable_events(prefix, satisfied, |transition| total.as_ref().is_none_or(|total| total[transition]));
        }
        Ok(satisfied)
    }

    /// A firing sequence of a configuration in which `goal` holds, if there is one.
    pub fn find(&mut self, prefix: &Prefix, goal: Lit, limits: &Limits) -> Result<Option<Vec<TransitionId>>, Stop> {
        let occurring = |sat: &Sat| prefix.events().filter(|&event| sat.value(self.occurs[event])).collect::<Vec<_>>();
        Ok(self.sat.solve(&[goal], limits)?.then(|| prefix.run_to(occurring(&self.sat))))
    }

    fn disable_events(&mut self, prefix: &Prefix, dead: Lit, counts: impl Fn(TransitionId) -> bool) {
        for event in prefix.events().filter(|&event| counts(prefix.transition(event))) {
            let missing = prefix.preset(event).iter().map(|&input| self.conditions[input]);
            self.sat.clause(missing.flat_map(|(produced, consumed)| [!produced, consumed]).chain([!dead]));
        }
    }

    fn encode_place(&mut self, place: PlaceId, folding: Option<&Folding>) {
        let alone = [place];
        let (image, values) = folding.map_or((place, &alone[..]), |f| (f.image[place], &f.values[f.image[place]]));
        let tokens = self.on_place[image].iter().map(|&condition| self.conditions[condition]);
        let in_cut: Vec<_> = tokens.map(|(produced, consumed)| self.sat.and(produced, !consumed)).collect();
        let marked = self.sat.or(&in_cut);
        for (&value, literal) in values.iter().zip(self.sat.one_of(values.len(), marked)) {
            (self.marked[value], self.is_encoded[value]) = (literal, true);
        }
    }
}

/// The folded transitions whose inputs, with any values, enable some transition of the net.
fn total_transitions(net: &Net, folding: &Folding) -> IdVec<TransitionId, bool> {
    let mut rows = Map::<Vec<PlaceId>, Set<Vec<PlaceId>>>::default();
    for (id, folded) in folding.net.transitions() {
        if folded.effects().all(|effect| effect.pre <= 1 && effect.inhibitor.is_none()) {
            let presets = folding.members[id].iter().map(|&member| net.transition(member).preset().collect());
            rows.entry(folded.preset().collect()).or_default().extend(presets);
        }
    }
    let is_total = |preset: Vec<PlaceId>| {
        let combinations =
            preset.iter().try_fold(1usize, |product, &place| product.checked_mul(folding.values[place].len()));
        rows.get(&preset).is_some_and(|rows| Some(rows.len()) == combinations)
    };
    folding.net.transitions().map(|(_, folded)| is_total(folded.preset().collect())).collect()
}
