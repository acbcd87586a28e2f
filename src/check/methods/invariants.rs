//! Proofs from the structure of the net alone: exclusive places, place invariants, traps and siphons.
//!
//! SAT proposes a safe marking that satisfies the target. If that breaks a law of the net, the law
//! is added and SAT tries again. The laws hold up to the first second token, so safety itself is
//! proved by showing that no lawful marking can make one. Only then do other proofs count.

use super::pairs::Pairs;
use super::{Spent, Strategy, in_fair_shares};
use crate::check::Method;
use crate::check::board::{Board, OVERFULL, Target};
use crate::check::formula::Formula;
use crate::check::sat::{Lit, Sat};
use crate::hash::{Map, Set};
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::net::{Closure, Flow, Flows, Net, PlaceId};

/// Invariants are added a few at a time, the smallest first.
const FLOWS_PER_ROUND: usize = 4;

/// A solver over one safe marking, and the laws that can be taught to it.
struct Laws {
    sat: Sat,
    marked: IdVec<PlaceId, Lit>,
    pairs: Option<Pairs>,
    elimination: Option<Flows>,
    flows: Vec<Flow>,
    traps: Closure,
}

impl Laws {
    fn new(net: &Net) -> Self {
        let mut sat = Sat::new();
        let never_marked = Closure::siphons(net).largest(net.places().map(|(_, place)| place.tokens == 0).collect());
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

    /// Whether a lawful marking satisfies `assumptions`. If so, the solver's model shows it.
    fn solve(&mut self, net: &Net, assumptions: &[Lit], limits: &Limits) -> Result<bool, Stop> {
        while self.sat.solve(assumptions, limits)? {
            let marking: IdVec<PlaceId, bool> = self.marked.values().map(|&marked| self.sat.value(marked)).collect();
            if !(self.teach_exclusion(&marking) || self.teach_trap(net, &marking) || self.teach_flows(net, &marking)) {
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

    fn teach_exclusion(&mut self, marking: &IdVec<PlaceId, bool>) -> bool {
        let Some(pairs) = &self.pairs else { return false };
        let mut tokens: Vec<_> = marking.ids().filter(|&place| marking[place]).collect();
        let mut taught = false;
        while let Some(one) = tokens.pop() {
            if let Some(&other) = tokens.iter().find(|&&other| !pairs.together(one, other)) {
                let set = pairs.exclusive_set(one, other);
                self.sat.at_most_one(&set.iter().map(|&place| self.marked[place]).collect::<Vec<_>>());
                tokens.retain(|place| !set.contains(place));
                taught = true;
            }
        }
        taught
    }

    fn teach_trap(&mut self, net: &Net, marking: &IdVec<PlaceId, bool>) -> bool {
        let empty_trap = self.traps.largest(marking.values().map(|marked| !marked).collect());
        let seeds: Vec<_> =
            net.places().filter(|&(id, place)| place.tokens > 0 && empty_trap[id]).map(|(id, _)| id).collect();
        for &seed in seeds.iter().take(32) {
            self.sat.clause(self.traps.around(net, seed, &empty_trap).into_iter().map(|place| self.marked[place]));
        }
        !seeds.is_empty()
    }

    fn teach_flows(&mut self, net: &Net, marking: &IdVec<PlaceId, bool>) -> bool {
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

pub(super) struct Invariants {
    laws: Laws,
    encoded: Map<Target, Lit>,
    /// Targets that a lawful marking satisfies.
    lawful: Set<Target>,
}

impl Invariants {
    pub fn new(net: &Net) -> Self {
        Self { laws: Laws::new(net), encoded: Map::default(), lawful: Set::default() }
    }

    fn attempt(&mut self, net: &Net, board: &mut Board, target: Target, limits: &Limits) -> Result<(), Stop> {
        if !board.is_open(target) || self.lawful.contains(&target) {
            return Ok(());
        }
        let laws = &mut self.laws;
        let goal = *self.encoded.entry(target).or_insert_with(|| {
            let formula = if target == OVERFULL { laws.overflow(net) } else { board.formula(target).into_owned() };
            laws.sat.implying(&formula, net, &laws.marked)
        });
        if laws.solve(net, &[goal], limits)? {
            self.lawful.insert(target);
        } else {
            board.exclude(
                target,
                &Method::Invariants.by("proved by exclusive places, place invariants, traps and siphons"),
            );
        }
        Ok(())
    }
}

impl Strategy for Invariants {
    fn turn(&mut self, net: &Net, board: &mut Board, limits: &Limits) -> Result<Spent, Stop> {
        if board.is_safe() == Some(false) || net.initial_marking().overfull().is_some() {
            return Spent::because("needs a safe net");
        }
        limits.progress(|| "looking for invariants".into());
        self.laws.prepare(net, limits)?;
        self.attempt(net, board, OVERFULL, limits)?;
        if board.is_safe() == Some(true) {
            let targets = board.open_targets().collect();
            in_fair_shares(targets, limits, |target, limits| self.attempt(net, board, target, limits))?;
            return Spent::because("found no invariant that settles it");
        }
        // Another method may yet prove the net safe.
        Err(Stop::Turn)
    }

    fn is_worth_waiting_for(&self) -> bool {
        !self.lawful.contains(&OVERFULL) || self.encoded.len() > 1
    }
}
