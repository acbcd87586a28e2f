//! Proofs from the structure of the net alone: exclusive places, place invariants, traps and siphons.
//!
//! SAT proposes a safe marking that satisfies the target. If that breaks one of these constraints,
//! the constraint is added and SAT tries again. They hold up to the first second token, so safety is
//! proved by showing that no marking that meets them can make one. Only then do other proofs count.

use super::pairs::Pairs;
use super::strategy::{Finished, Strategy, in_fair_shares};
use super::targets::{OVERFULL, Target, Targets};
use crate::claim::{Formula, Method};
use crate::hash::{Map, Set};
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::net::{Closure, Flow, Flows, Net, PlaceId};
use crate::sat::{Lit, Sat};

/// Invariants are added a few at a time, the smallest first.
const FLOWS_PER_ROUND: usize = 4;

/// A solver over one safe marking, and the constraints that can be added to it.
struct Constraints {
    sat: Sat,
    marked: IdVec<PlaceId, Lit>,
    pairs: Option<Pairs>,
    elimination: Option<Flows>,
    flows: Vec<Flow>,
    traps: Closure,
}

impl Constraints {
    fn new(net: &Net) -> Self {
        let mut sat = Sat::new();
        let never_marked = Closure::never_marked(net);
        let marked = net.place_ids().map(|place| if never_marked[place] { Lit::FALSE } else { sat.fresh() }).collect();
        Self {
            sat,
            marked,
            pairs: Pairs::new(net),
            elimination: Some(Flows::new(net)),
            flows: Vec::new(),
            traps: Closure::traps(net),
        }
    }

    fn prepare(&mut self, net: &Net, limits: &Limits) -> Result<(), Stop> {
        if let Some(elimination) = &mut self.elimination {
            self.pairs.as_mut().map_or(Ok(()), |pairs| pairs.finish(net, limits))?;
            self.flows = elimination.finish(net, limits)?;
            self.flows.sort_by_key(Vec::len);
            self.elimination = None;
            for place in
                net.place_ids().filter(|&place| self.pairs.as_ref().is_some_and(|pairs| !pairs.together(place, place)))
            {
                self.sat.clause([!self.marked[place]]);
            }
        }
        Ok(())
    }

    /// Whether a marking that meets the constraints satisfies `assumptions`. If so, the solver's model shows it.
    fn solve(&mut self, net: &Net, assumptions: &[Lit], limits: &Limits) -> Result<bool, Stop> {
        while self.sat.solve(assumptions, limits)? {
            let marking: IdVec<PlaceId, bool> = self.marked.values().map(|&marked| self.sat.value(marked)).collect();
            if !(self.add_exclusion(&marking) || self.add_trap(net, &marking) || self.add_flows(net, &marking)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// That some transition can put a second token on a place.
    fn overflow(&self, net: &Net) -> Formula {
        let together = |one, other| self.pairs.as_ref().is_none_or(|pairs| pairs.together(one, other));
        let mut ways = Vec::new();
        for (id, transition) in net.transitions() {
            for effect in transition.effects().filter(|effect| effect.change() > 0) {
                if effect.post > 1 {
                    ways.push(Formula::Enabled(id));
                } else if transition.preset().all(|input| together(input, effect.place)) {
                    ways.push(Formula::All(vec![Formula::Enabled(id), Formula::Marked(effect.place)]));
                }
            }
        }
        Formula::Any(ways)
    }

    fn add_exclusion(&mut self, marking: &IdVec<PlaceId, bool>) -> bool {
        let Some(pairs) = &self.pairs else { return false };
        let mut tokens: Vec<_> = marking.ids().filter(|&place| marking[place]).collect();
        let mut added = false;
        while let Some(one) = tokens.pop() {
            if let Some(&other) = tokens.iter().find(|&&other| !pairs.together(one, other)) {
                let set = pairs.exclusive_set(one, other);
                self.sat.at_most_one(&set.iter().map(|&place| self.marked[place]).collect::<Vec<_>>());
                tokens.retain(|place| !set.contains(place));
                added = true;
            }
        }
        added
    }

    fn add_trap(&mut self, net: &Net, marking: &IdVec<PlaceId, bool>) -> bool {
        let empty_trap = self.traps.largest(marking.values().map(|marked| !marked).collect());
        let seeds: Vec<_> =
            net.places().filter(|&(id, place)| place.tokens > 0 && empty_trap[id]).map(|(id, _)| id).collect();
        for &seed in seeds.iter().take(32) {
            self.sat.clause(self.traps.around(net, seed, &empty_trap).into_iter().map(|place| self.marked[place]));
        }
        !seeds.is_empty()
    }

    fn add_flows(&mut self, net: &Net, marking: &IdVec<PlaceId, bool>) -> bool {
        let total = |flow: &Flow, tokens: &dyn Fn(PlaceId) -> i64| {
            flow.iter().map(|&(place, weight)| weight * tokens(place)).sum()
        };
        let initial = |flow: &Flow| -> i64 { total(flow, &|place| net.place(place).tokens.into()) };
        let broken = self.flows.iter().filter(|flow| initial(flow) != total(flow, &|place| marking[place].into()));
        let broken: Vec<_> = broken.take(FLOWS_PER_ROUND).collect();
        for (flow, sign) in broken.iter().flat_map(|flow| [(flow, 1), (flow, -1)]) {
            let terms = flow.iter().map(|&(place, weight)| (self.marked[place], sign * weight));
            let kept = self.sat.at_most(terms, sign * initial(flow));
            self.sat.clause([kept]);
        }
        !broken.is_empty()
    }
}

pub(crate) struct Invariants {
    constraints: Constraints,
    encoded: Map<Target, Lit>,
    /// Targets that the constraints do not exclude.
    unrefuted: Set<Target>,
}

impl Invariants {
    pub fn new(net: &Net) -> Self {
        Self { constraints: Constraints::new(net), encoded: Map::default(), unrefuted: Set::default() }
    }

    fn attempt(&mut self, net: &Net, targets: &mut Targets, target: Target, limits: &Limits) -> Result<(), Stop> {
        if !targets.is_open(target) || self.unrefuted.contains(&target) {
            return Ok(());
        }
        let constraints = &mut self.constraints;
        let goal = *self.encoded.entry(target).or_insert_with(|| {
            let formula =
                if target == OVERFULL { constraints.overflow(net) } else { targets.formula(target).into_owned() };
            constraints.sat.implying(&formula, net, &constraints.marked)
        });
        if constraints.solve(net, &[goal], limits)? {
            self.unrefuted.insert(target);
        } else {
            targets.exclude(
                target,
                &Method::Invariants.by("proved by exclusive places, place invariants, traps and siphons"),
            );
        }
        Ok(())
    }
}

impl Strategy for Invariants {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        if targets.is_safe() == Some(false) || net.initial_marking().overfull().is_some() {
            return Finished::because("needs a safe net");
        }
        limits.progress(|| "looking for invariants".into());
        self.constraints.prepare(net, limits)?;
        self.attempt(net, targets, OVERFULL, limits)?;
        if targets.is_safe() == Some(true) {
            let open = targets.open_targets().collect();
            in_fair_shares(open, limits, |target, limits| self.attempt(net, targets, target, limits))?;
            return Finished::because("found no invariant that settles it");
        }
        // Another method may yet prove the net safe.
        Err(Stop::Turn)
    }

    fn is_worth_waiting_for(&self) -> bool {
        !self.unrefuted.contains(&OVERFULL) || self.encoded.len() > 1
    }
}
