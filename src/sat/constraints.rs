//! Safe markings that the structure of a net allows: exclusive places, place invariants, traps and siphons.
//!
//! SAT proposes markings. If one breaks a constraint, the constraint is added and SAT tries again. They hold up to
//! the first second token.

use super::{Lit, Sat};
use crate::claim::Formula;
use crate::id::IdVec;
use crate::limits::{Limits, Stop, Unit};
use crate::net::{Closure, Flow, Flows, Net, Pairs, PlaceId};

/// Invariants are added a few at a time, the smallest first.
const FLOWS_PER_ROUND: usize = 4;

/// A constraint that has been added to the solver.
pub(crate) enum Constraint {
    Exclusive(Vec<PlaceId>),
    Trap(Vec<PlaceId>),
    Flow(Flow),
}

/// A solver over some safe markings, and the constraints that can be added to it. Each is added to all of them.
pub(crate) struct Constraints {
    pub sat: Sat,
    pub markings: Vec<IdVec<PlaceId, Lit>>,
    pub pairs: Option<Pairs>,
    /// If there is a list, each constraint is put on it as it is added.
    pub added: Option<Vec<Constraint>>,
    elimination: Option<Flows>,
    flows: Vec<Flow>,
    traps: Closure,
}

impl Constraints {
    pub fn new(net: &Net, markings: usize) -> Self {
        let mut sat = Sat::new();
        let never_marked = Closure::never_marked(net);
        let marking =
            |_| net.place_ids().map(|place| if never_marked[place] { Lit::FALSE } else { sat.fresh() }).collect();
        let markings = (0..markings).map(marking).collect();
        Self {
            sat,
            markings,
            pairs: Pairs::new(net),
            added: None,
            elimination: Some(Flows::new(net)),
            flows: Vec::new(),
            traps: Closure::traps(net),
        }
    }

    pub fn prepare(&mut self, net: &Net, limits: &Limits) -> Result<(), Stop> {
        if let Some(elimination) = &mut self.elimination {
            self.pairs.as_mut().map_or(Ok(()), |pairs| pairs.finish(net, limits))?;
            self.flows = elimination.finish(limits)?;
            self.flows.sort_by_key(Vec::len);
            self.elimination = None;
            for place in
                net.place_ids().filter(|&place| self.pairs.as_ref().is_some_and(|pairs| !pairs.together(place, place)))
            {
                for marked in &self.markings {
                    self.sat.clause([!marked[place]]);
                }
            }
        }
        Ok(())
    }

    /// Whether markings that meet the constraints satisfy `assumptions`.
    pub fn solve(&mut self, net: &Net, assumptions: &[Lit], limits: &Limits) -> Result<bool, Stop> {
        while self.sat.solve(assumptions, limits)? {
            let value = |marked: &IdVec<_, _>| marked.values().map(|&marked| self.sat.value(marked)).collect();
            let proposed: Vec<IdVec<PlaceId, bool>> = self.markings.iter().map(value).collect();
            let breaks =
                |marking| self.add_exclusion(marking) || self.add_trap(net, marking) || self.add_flows(net, marking);
            if !proposed.iter().any(breaks) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A formula which says that some transition can put a second token on a place.
    pub fn overflow(&self, net: &Net) -> Formula {
        let mut ways = Vec::new();
        for (id, transition) in net.transitions() {
            let may_be_marked = |place| match &self.pairs {
                Some(pairs) => transition.preset().all(|input| pairs.together(input, place)),
                None => true,
            };
            let mut second_tokens = Vec::new();
            for effect in transition.effects().filter(|effect| effect.change() > 0) {
                if effect.post > 1 {
                    second_tokens.push(Formula::TRUE);
                } else if may_be_marked(effect.place) {
                    second_tokens.push(Formula::Marked(effect.place));
                }
            }
            // The transition is named once, so the formula is no larger than the net however many outputs it has.
            if !second_tokens.is_empty() {
                ways.push(Formula::All(vec![Formula::Enabled(id), Formula::Any(second_tokens)]));
            }
        }
        Formula::Any(ways)
    }

    fn add_exclusion(&mut self, marking: &IdVec<PlaceId, bool>) -> bool {
        let Some(pairs) = &self.pairs else { return false };
        let mut tokens: Vec<_> = marking.ids().filter(|&place| marking[place]).collect();
        let mut added = false;
        while let Some(one) = tokens.pop() {
            Unit::Entry.charge(tokens.len());
            if let Some(&other) = tokens.iter().find(|&&other| !pairs.together(one, other)) {
                let set = pairs.exclusive_set(one, other);
                for marked in &self.markings {
                    self.sat.at_most_one(&set.iter().map(|&place| marked[place]).collect::<Vec<_>>());
                }
                tokens.retain(|place| !set.contains(place));
                note(&mut self.added, || Constraint::Exclusive(set));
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
            let trap = self.traps.around(&[seed], &empty_trap);
            for marked in &self.markings {
                self.sat.clause(trap.iter().map(|&place| marked[place]));
            }
            note(&mut self.added, || Constraint::Trap(trap));
        }
        !seeds.is_empty()
    }

    fn add_flows(&mut self, net: &Net, marking: &IdVec<PlaceId, bool>) -> bool {
        let total = |flow: &Flow, tokens: &dyn Fn(PlaceId) -> i64| {
            Unit::Arc.charge(flow.len());
            flow.iter().map(|&(place, weight)| weight * tokens(place)).sum()
        };
        let initial = |flow: &Flow| -> i64 { total(flow, &|place| net.place(place).tokens.into()) };
        let broken = self.flows.iter().filter(|flow| initial(flow) != total(flow, &|place| marking[place].into()));
        let broken: Vec<_> = broken.take(FLOWS_PER_ROUND).collect();
        for (flow, sign) in broken.iter().flat_map(|flow| [(flow, 1), (flow, -1)]) {
            for marked in &self.markings {
                let terms = flow.iter().map(|&(place, weight)| (marked[place], sign * weight));
                let kept = self.sat.at_most(terms, sign * initial(flow));
                self.sat.clause([kept]);
            }
        }
        for &flow in &broken {
            note(&mut self.added, || Constraint::Flow(flow.clone()));
        }
        !broken.is_empty()
    }
}

fn note(added: &mut Option<Vec<Constraint>>, constraint: impl FnOnce() -> Constraint) {
    if let Some(added) = added {
        added.push(constraint());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::NetBuilder;

    #[test]
    fn the_formula_for_a_second_token_names_a_wide_transition_once() {
        let mut builder = NetBuilder::new("wide");
        let places: Vec<_> = (0..200).map(|_| builder.new_place("p")).collect();
        for &place in &places {
            builder.mark(place, 1);
        }
        builder.rule("t", &places[..100], &places[100..]);
        let net = builder.build();
        let overflow = Constraints::new(&net, 1).overflow(&net);
        assert!(overflow.holds(&net, &net.initial_marking()));
        assert_eq!(overflow.transitions().count(), 1);
    }
}
