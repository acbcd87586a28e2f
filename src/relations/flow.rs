//! Orders that are excluded by the arcs, given which places can be marked at some moment.
//!
//! A transition waits for all its inputs, and a place that is empty waits for one of the transitions that fill it. The
//! activities that each of them must wait for are a fixed point over bit sets, as landmarks are in planning (Zhu and
//! Givan, 2003). Weights and inhibitors only hold firings back, so this holds on any net. From the initial marking it
//! gives what comes before the first B. From the places that can be marked just after a B, it gives what can follow that,
//! and what comes before the next.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;

use super::names::{NameId, Names};
use super::tables::{Relation, Tables, members};
use crate::id::{Id, IdVec, Lists};
use crate::limits::{Limits, Stop, Unit};
use crate::net::{Net, Pairs, PlaceId, TransitionId};

/// What no run goes beyond.
pub(super) struct Bounds {
    pub may_fire: IdVec<TransitionId, bool>,
    /// For each activity, the places that may be marked just after it has fired, if anything is known of those.
    pub marked_after: Option<IdVec<NameId, FixedBitSet>>,
}

impl Bounds {
    pub fn none(net: &Net) -> Self {
        Self { may_fire: net.per_transition(true), marked_after: None }
    }

    /// The bounds that follow from the finished `pairs`. It also excludes the overlaps that those rule out.
    pub fn of_pairs(
        net: &Net,
        pairs: &Pairs,
        names: &Names,
        tables: &mut Tables,
        limits: &Limits,
    ) -> Result<Self, Stop> {
        if names.are_places {
            for column in tables.names() {
                limits.check()?;
                tables
                    .exclude_where(Relation::Concurrent, column, |_, row| !pairs.together(row.place(), column.place()));
            }
            return Ok(Self::none(net));
        }
        let may_fire: IdVec<_, _> = net.transitions().map(|(_, transition)| pairs.may_enable(transition)).collect();
        let live = |name| names.all[name].transitions.iter().copied().filter(|&id| may_fire[id]);
        let mut marked_after = IdVec::default();
        for column in tables.names() {
            let mut after = FixedBitSet::with_capacity(net.places().len());
            let mut may_overlap = IdVec::filled(false, names.all.len());
            for id in live(column) {
                limits.check()?;
                let preset = Vec::from_iter(net.transition(id).preset());
                Unit::Entry.charge(net.places().len() * (preset.len() + 1));
                let is_beside =
                    |place| pairs.together(place, place) && preset.iter().all(|&it| pairs.together(it, place));
                let mut beside: FixedBitSet = net.place_ids().filter(|&it| is_beside(it)).map(PlaceId::index).collect();
                beside.grow(net.places().len());
                for row in members(tables.open(Relation::Concurrent, column)) {
                    let may_join = |other| {
                        net.transition(other).preset().all(|place| beside.contains(place.index()))
                            && net.contested(id, other).all(|place| pairs.may_hold_two(place))
                    };
                    may_overlap[row] = may_overlap[row] || live(row).any(may_join);
                }
                for effect in net.transition(id).effects().filter(|effect| effect.change() != 0) {
                    beside.set(effect.place.index(), effect.post > 0 || pairs.may_hold_two(effect.place));
                }
                after.union_with(&beside);
            }
            tables.exclude_where(Relation::Concurrent, column, |_, row| !may_overlap[row]);
            marked_after.push(after);
        }
        Ok(Self { may_fire, marked_after: Some(marked_after) })
    }
}

pub(super) struct Flow<'a> {
    names: &'a Names,
    may_fire: &'a IdVec<TransitionId, bool>,
    presets: Lists<TransitionId, PlaceId>,
    filled: Lists<TransitionId, PlaceId>,
    consumers: Lists<PlaceId, TransitionId>,
    places: usize,
}

/// For each transition that may fire from some marking, which of the watched activities must fire first, by their positions.
type Needs = IdVec<TransitionId, Option<FixedBitSet>>;

impl<'a> Flow<'a> {
    pub fn new(net: &Net, names: &'a Names, may_fire: &'a IdVec<TransitionId, bool>) -> Self {
        let (mut presets, mut filled) = (Lists::default(), Lists::default());
        for (_, transition) in net.transitions() {
            presets.push(transition.preset());
            filled.push(transition.changes().filter(|&(_, change)| change > 0).map(|(place, _)| place));
        }
        let consumers = net.adjacent(|effect| effect.pre > 0);
        Self { names, may_fire, presets, filled, consumers, places: net.places().len() }
    }

    /// Excludes the runs in which a B comes with no A before it, where the arcs do. `initial` has the marked places.
    pub fn exclude_from_start(&self, initial: &FixedBitSet, tables: &mut Tables, limits: &Limits) -> Result<(), Stop> {
        let needs = self.needs(initial, &Vec::from_iter(tables.names()), None, limits)?;
        for column in tables.names() {
            let shared = self.needs_of(column, &needs);
            tables.exclude_where(Relation::Before, column, |_, row| shared.as_ref().is_none_or(|it| it[row.index()]));
        }
        Ok(())
    }

    /// Excludes the activities that cannot follow `activity`, after which at most the places `after` are marked. Gives the
    /// rows that fire between any two of its firings, of those for which that is open.
    pub fn exclude_after(
        &self,
        activity: NameId,
        after: &FixedBitSet,
        tables: &mut Tables,
        limits: &Limits,
    ) -> Result<Vec<NameId>, Stop> {
        let is_open = |&column: &NameId| tables.is_open(Relation::MayPrecede.at(activity, column));
        let open = Vec::from_iter(tables.names().filter(is_open));
        if !open.is_empty() {
            let needs = self.needs(after, &[], None, limits)?;
            for column in open.into_iter().filter(|&column| self.needs_of(column, &needs).is_none()) {
                tables.exclude(Relation::MayPrecede.at(activity, column));
            }
        }
        let watched = members(tables.open(Relation::Precedes, activity));
        if watched.is_empty() || tables.is_excluded(Relation::MayPrecede.at(activity, activity)) {
            return Ok(watched);
        }
        let shared = self.needs_of(activity, &self.needs(after, &watched, Some(activity), limits)?);
        let is_needed = |position: usize| shared.as_ref().is_none_or(|shared| shared[position]);
        Ok((0..watched.len()).filter(|&position| is_needed(position)).map(|position| watched[position]).collect())
    }

    /// What all the transitions of `activity` need. There is none if none of them can fire.
    fn needs_of(&self, activity: NameId, needs: &Needs) -> Option<FixedBitSet> {
        let mut each = self.names.all[activity].transitions.iter().filter_map(|&id| needs[id].as_ref());
        let mut shared = each.next()?.clone();
        each.for_each(|own| shared.intersect_with(own));
        Some(shared)
    }

    /// The needs from any marking that is within `start`, in the runs that end with the first firing of `last`. `watched`
    /// is sorted.
    fn needs(
        &self,
        start: &FixedBitSet,
        watched: &[NameId],
        last: Option<NameId>,
        limits: &Limits,
    ) -> Result<Needs, Stop> {
        let nothing = FixedBitSet::with_capacity(watched.len());
        let mut of_places = IdVec::<PlaceId, _>::filled(None, self.places);
        let mut needs = Needs::filled(None, self.may_fire.len());
        // How many inputs of each transition have not been reached.
        let mut lacking: IdVec<TransitionId, _> = needs.ids().map(|id| self.presets[id].len()).collect();
        for place in start.ones().map(PlaceId::new) {
            of_places[place] = Some(nothing.clone());
            self.consumers[place].iter().for_each(|&id| lacking[id] -= 1);
        }
        Unit::Term.charge(self.places + needs.len());

        let mut is_waiting: IdVec<TransitionId, _> = lacking.values().map(|&count| count == 0).collect();
        let mut waiting = VecDeque::from_iter(needs.ids().filter(|&id| is_waiting[id]));
        for count in 0usize.. {
            let Some(id) = waiting.pop_front() else { break };
            is_waiting[id] = false;
            if count.is_multiple_of(256) {
                limits.check()?;
            }
            if !self.may_fire[id] {
                continue;
            }
            Unit::Entry.charge((self.presets[id].len() + self.filled[id].len()) * (8 + watched.len() / 64));
            let mut own = nothing.clone();
            self.presets[id].iter().filter_map(|&input| of_places[input].as_ref()).for_each(|it| own.union_with(it));
            needs[id] = Some(own.clone());
            if last.is_some_and(|last| self.names.has(last, id)) {
                continue;
            }
            own.extend(self.names.of[id].iter().filter_map(|name| watched.binary_search(name).ok()));
            for &output in &self.filled[id] {
                match &mut of_places[output] {
                    Some(known) if known.is_subset(&own) => continue,
                    Some(known) => known.intersect_with(&own),
                    unreached => {
                        *unreached = Some(own.clone());
                        self.consumers[output].iter().for_each(|&next| lacking[next] -= 1);
                    }
                }
                for &next in self.consumers[output].iter().filter(|&&next| lacking[next] == 0) {
                    waiting.extend((!std::mem::replace(&mut is_waiting[next], true)).then_some(next));
                }
            }
        }
        Ok(needs)
    }
}
