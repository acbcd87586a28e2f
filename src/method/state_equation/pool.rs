//! The inequalities that are known to hold in every reachable marking, and what they refute with no solver.

use super::log::Log;
use crate::claim::Inequality;
use crate::hash::{Map, Set};
use crate::id::{IdVec, id_type};
use crate::limits::Unit;
use crate::net::{Net, PlaceId};

id_type!(InvariantId);

/// Larger numbers are not taken in, so that no sum here can overflow.
const LARGEST_WEIGHT: i64 = 1 << 30;
const LARGEST_COUNT: i128 = 1 << 62;

struct Invariant {
    /// How far the bound is above the least that the sum can be, leaving out the places with no ceiling.
    slack: i128,
    /// The places of negative weight that have no ceiling.
    unlimited: usize,
    inequality: Inequality,
}

#[derive(Clone, Copy)]
struct Term {
    invariant: InvariantId,
    weight: i64,
    /// The place's ceiling as the slack has it.
    ceiling: Option<i128>,
}

/// What the constraints do to one invariant.
#[derive(Default)]
struct Pressure {
    /// For each constraint that bears on it: its position, how much it adds to the least sum, and whether it is the
    /// only limit on its place.
    rises: Vec<(usize, i128, bool)>,
}

pub(super) struct Pool {
    invariants: IdVec<InvariantId, Invariant>,
    terms: IdVec<PlaceId, Vec<Term>>,
    known: Set<Inequality>,
    /// No reachable marking has more tokens.
    pub ceilings: IdVec<PlaceId, Option<i128>>,
    pub log: Log,
}

impl Pool {
    pub fn new(net: &Net, log: Log) -> Self {
        Self {
            log,
            invariants: IdVec::default(),
            terms: net.per_place(Vec::new()),
            known: Set::default(),
            ceilings: net.per_place(None),
        }
    }

    pub fn len(&self) -> usize {
        self.invariants.len()
    }

    pub fn add(&mut self, inequality: &Inequality) {
        Unit::Lookup.charge(4 + 2 * inequality.terms.len());
        let is_small = inequality.terms.iter().all(|&(_, weight)| weight.abs() <= LARGEST_WEIGHT)
            && inequality.bound.abs() <= LARGEST_COUNT;
        if !is_small || !self.known.insert(inequality.clone()) {
            return;
        }
        let negative = inequality.terms.iter().filter(|&&(_, weight)| weight < 0);
        let least: i128 =
            negative.clone().filter_map(|&(place, weight)| Some(self.ceilings[place]? * i128::from(weight))).sum();
        let unlimited = negative.filter(|&&(place, _)| self.ceilings[place].is_none()).count();
        let slack = inequality.bound - least;
        let invariant = self.invariants.push(Invariant { slack, unlimited, inequality: inequality.clone() });
        let mut lowers_a_ceiling = false;
        for &(place, weight) in &inequality.terms {
            let ceiling = &mut self.ceilings[place];
            self.terms[place].push(Term { invariant, weight, ceiling: *ceiling });
            if weight > 0 && unlimited == 0 {
                lowers_a_ceiling |= ceiling.is_none_or(|known| slack / i128::from(weight) < known);
                *ceiling = ceiling
                    .iter()
                    .copied()
                    .chain([slack / i128::from(weight)])
                    .min()
                    .filter(|&most| most <= LARGEST_COUNT);
            }
        }
        if lowers_a_ceiling {
            self.log.renew(inequality);
        }
    }

    /// The positions of a few of `constraints` that one invariant refutes. Only those on one place with weight 1 or -1
    /// are looked at, of which there must be at most one for each place and sign.
    pub fn conflict(&mut self, constraints: &[Inequality]) -> Option<Vec<usize>> {
        let mut pressures = Map::<InvariantId, Pressure>::default();
        for (at, constraint) in
            constraints.iter().enumerate().filter(|(_, constraint)| constraint.bound.abs() <= LARGEST_COUNT)
        {
            let [(place, sign @ (1 | -1))] = constraint.terms[..] else { continue };
            Unit::Lookup.charge(1 + self.terms[place].len());
            for term in self.terms[place].iter().filter(|term| term.weight.signum() != sign) {
                let weight = i128::from(term.weight);
                let assumed = if sign < 0 { Some(0) } else { term.ceiling };
                let rise = weight * (i128::from(sign) * constraint.bound - assumed.unwrap_or(0));
                if rise > 0 || assumed.is_none() {
                    pressures.entry(term.invariant).or_default().rises.push((at, rise, assumed.is_none()));
                }
            }
        }
        let cores = pressures.into_iter().filter_map(|(id, pressure)| Some((id, pressure.core(&self.invariants[id])?)));
        let (id, core) = cores.min_by_key(|(_, core)| core.len())?;
        let invariant = &self.invariants[id].inequality;
        let weight_of = |case: &Inequality| {
            let at = invariant.terms.partition_point(|&(place, _)| place < case.terms[0].0);
            i128::from(invariant.terms[at].1.abs())
        };
        self.log.farkas(Some(invariant), core.iter().map(|&at| (weight_of(&constraints[at]), &constraints[at])));
        Some(core)
    }
}

impl Pressure {
    fn core(mut self, invariant: &Invariant) -> Option<Vec<usize>> {
        let mut excess = self.rises.iter().map(|&(_, rise, _)| rise).sum::<i128>() - invariant.slack;
        if excess <= 0 || self.rises.iter().filter(|&&(.., is_only_limit)| is_only_limit).count() < invariant.unlimited
        {
            return None;
        }
        self.rises.sort_unstable_by_key(|&(_, rise, _)| rise);
        self.rises.retain(|&(_, rise, is_only_limit)| {
            let is_needed = is_only_limit || rise >= excess;
            excess -= if is_needed { 0 } else { rise };
            is_needed
        });
        Some(self.rises.into_iter().map(|(at, ..)| at).collect())
    }
}
