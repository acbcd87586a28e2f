//! The configurations of a prefix as a formula: the causally closed, conflict-free sets of events
//! with no cut-off in them. It is linear in the prefix, and all queries share it.

use super::progress::{Decision, branches, decisions, total_transitions};
use super::{Lit, Sat};
use crate::check::formula::Formula;
use crate::fold::Folding;
use crate::id::{IdVec, Lists};
use crate::limits::{Limits, Stop};
use crate::net::{Net, PlaceId, TransitionId};
use crate::prefix::{ConditionId, EventId, Prefix};

const MOST_NAMED_TAKERS: usize = 6;

pub(in crate::check) struct Configurations {
    sat: Sat,
    occurs: IdVec<EventId, Lit>,
    /// For each condition: its producer occurs, and one of its consumers does.
    conditions: IdVec<ConditionId, (Lit, Lit)>,
    /// For each condition, its consumers that are no cut-offs.
    takers: Lists<ConditionId, Lit>,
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
        let consumers = prefix.consumers();
        let mut conditions = IdVec::default();
        let mut takers = Lists::default();
        for condition in prefix.conditions() {
            if condition.index().is_multiple_of(4096) {
                limits.check()?;
            }
            let produced = prefix.producer(condition).map_or(Lit::TRUE, |event| occurs[event]);
            takers.push(consumers[condition].iter().map(|&event| occurs[event]).filter(|&taker| taker != Lit::FALSE));
            let consumed = sat.at_most_one(&takers[condition]);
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
            takers,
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
            return self.forbid_progress(unfolded, dead, limits).map(|()| dead);
        }
        for place in formula.support(net) {
            if !self.is_encoded[place] {
                limits.check()?;
                self.encode_place(place, folding);
            }
        }
        let satisfied = self.sat.implying(formula, net, &self.marked);
        if *formula == Formula::Deadlock {
            self.forbid_progress(unfolded, satisfied, limits)?;
        }
        Ok(satisfied)
    }

    /// A firing sequence of a configuration in which `goal` holds, if there is one.
    pub fn find(&mut self, prefix: &Prefix, goal: Lit, limits: &Limits) -> Result<Option<Vec<TransitionId>>, Stop> {
        let occurring = |sat: &Sat| prefix.events().filter(|&event| sat.value(self.occurs[event])).collect::<Vec<_>>();
        Ok(self.sat.solve(&[goal], limits)?.then(|| prefix.run_to(occurring(&self.sat))))
    }

    /// Whether probing shows that no configuration is dead. If it does not, one may be.
    pub fn probing_excludes_deadlock(unfolded: Unfolded, limits: &Limits) -> Result<bool, Stop> {
        let mut encoding = Self::new(unfolded, limits)?;
        encoding.forbid_progress(unfolded, Lit::TRUE, limits)?;
        let probes = branches(unfolded.prefix).into_iter().rev().map(|event| encoding.occurs[event]);
        encoding.sat.refute_by(probes, limits)
    }

    /// If `dead`, the cut holds no set of conditions that surely enables a transition.
    fn forbid_progress(&mut self, unfolded: Unfolded, dead: Lit, limits: &Limits) -> Result<(), Stop> {
        let Unfolded { net, folding: Some(folding), prefix } = unfolded else {
            self.disable_events(unfolded.prefix, dead, |_| true);
            return Ok(());
        };
        let total = total_transitions(net, folding);
        self.disable_events(prefix, dead, |transition| total[transition]);
        for Decision { control, inputs, spoilers } in decisions(net, folding, prefix, &total, limits)? {
            let missing = inputs.iter().map(|&input| !self.conditions[input].0);
            let spoiled = spoilers.iter().map(|&event| self.occurs[event]);
            self.sat.clause(missing.chain(spoiled).chain([self.conditions[control].1, !dead]));
        }
        Ok(())
    }

    /// If `dead`, each event that counts lacks an input: one is not produced, or is taken.
    fn disable_events(&mut self, prefix: &Prefix, dead: Lit, counts: impl Fn(TransitionId) -> bool) {
        for event in prefix.events().filter(|&event| counts(prefix.transition(event))) {
            let missing = prefix.preset(event).iter().flat_map(|&input| {
                let (produced, consumed) = self.conditions[input];
                // Naming a few takers lets the clause become a unit when the event is the only one left.
                let takers = &self.takers[input];
                let named = if takers.len() <= MOST_NAMED_TAKERS { takers } else { &[] };
                named.iter().copied().chain([!produced]).chain((named.len() < takers.len()).then_some(consumed))
            });
            self.sat.clause(missing.chain([!dead]));
        }
    }

    fn encode_place(&mut self, place: PlaceId, folding: Option<&Folding>) {
        let alone = [place];
        let (image, values) = folding.map_or((place, &alone[..]), |f| (f.image[place], &f.values[f.image[place]]));
        let tokens = self.on_place[image].iter().map(|&condition| self.conditions[condition]);
        let in_cut: Vec<_> = tokens.map(|(produced, consumed)| self.sat.and(produced, !consumed)).collect();
        let marked = self.sat.or(&in_cut);
        for (&value, literal) in values.iter().zip(self.sat.one_of(values.len(), marked)) {
            self.marked[value] = literal;
            self.is_encoded[value] = true;
        }
    }
}
