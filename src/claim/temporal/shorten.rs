//! From a run that a method has found to one that is confirmed, and then to one that is short.

use super::Temporal;
use crate::claim::formula::Formula;
use crate::claim::lasso::Lasso;
use crate::claim::witness::{loop_free, marking_hashes};
use crate::hash::Map;
use crate::limits::Limits;
use crate::net::{Net, TransitionId, influence_groups};

/// A loop that gains tokens is repeated until it changes no proposition any more, up to so many firings.
const MOST_FIRINGS_TO_UNROLL: usize = 100_000;
/// How many places and atoms shortening may look at, which takes some tens of milliseconds.
const BUDGET: usize = 20_000_000;

impl Temporal {
    /// `run`, or the same with more rounds of its loop in its stem, if that breaks the claim.
    pub fn confirmed(&self, net: &Net, mut run: Lasso) -> Option<Lasso> {
        let gains = marking_hashes(net, &run.cycle).last() != Some(&0);
        let mut rounds = 1;
        while !self.is_broken_by(net, &run) {
            if !gains || rounds * run.cycle.len() > MOST_FIRINGS_TO_UNROLL || !run.replays(net) {
                return None;
            }
            run.stem.extend(run.cycle.repeat(rounds));
            rounds *= 8;
        }
        Some(run)
    }

    /// A run that breaks the claim, as `run` must. It has no loop if the claim is plainly lost before one is needed.
    pub fn shortened(&self, net: &Net, run: &Lasso, limits: &Limits) -> Lasso {
        let atoms = self.formulas().flat_map(Formula::atoms);
        let width = atoms.map(|atom| 4 + atom.support(net).len()).sum::<usize>() + 16;
        let best = self.up_to_the_loss(net, run.clone());
        let mut shortening = Shortening { claim: self, net, limits, width, budget: BUDGET, best };
        loop {
            let before = shortening.len();
            shortening.pass();
            if shortening.len() == before || shortening.is_spent() {
                return self.up_to_the_loss(net, shortening.best);
            }
        }
    }

    fn up_to_the_loss(&self, net: &Net, run: Lasso) -> Lasso {
        let mut whole = [&run.stem[..], &run.cycle, &run.cycle].concat();
        if !self.is_lost_after(net, &whole) {
            return run;
        }
        let lengths = Vec::from_iter(0..whole.len());
        whole.truncate(lengths.partition_point(|&length| !self.is_lost_after(net, &whole[..length])));
        Lasso::of_run(whole)
    }
}

struct Shortening<'a> {
    claim: &'a Temporal,
    net: &'a Net,
    limits: &'a Limits,
    /// What judging one firing takes from the budget.
    width: usize,
    budget: usize,
    best: Lasso,
}

impl Shortening<'_> {
    fn len(&self) -> usize {
        self.best.stem.len() + self.best.cycle.len()
    }

    fn is_spent(&self) -> bool {
        self.budget == 0 || self.limits.check().is_err()
    }

    /// Keeps the run if it is shorter and breaks the claim, and says whether it did.
    fn offer(&mut self, stem: Vec<TransitionId>, cycle: Vec<TransitionId>) -> bool {
        let length = stem.len() + cycle.len();
        if length >= self.len() || self.is_spent() {
            return false;
        }
        let net = self.net;
        self.budget = self.budget.saturating_sub(length * self.width + net.places().len() + net.transitions().len());
        let run = Lasso { stem, cycle };
        self.claim.is_broken_by(net, &run).then(|| self.best = run).is_some()
    }

    fn pass(&mut self) {
        let Lasso { stem, cycle } = self.best.clone();
        if let Some(inner) = Lasso::first_in(self.net, &cycle) {
            self.offer([stem, inner.stem].concat(), inner.cycle);
        }
        self.offer(loop_free(self.net, &self.best.stem), self.best.cycle.clone());
        self.keep_one_group();
        self.enter_the_loop_sooner();
        let mut length = self.best.stem.len().max(self.best.cycle.len()).next_power_of_two();
        while length > 0 && !self.is_spent() {
            self.thin_stem(length);
            length /= 2;
        }
        self.cut_detours_from_the_loop();
    }

    /// Processes that take no part in the fault need not run beside it.
    fn keep_one_group(&mut self) {
        for group in influence_groups(self.net, &self.best.cycle) {
            self.offer(self.best.stem.clone(), group);
        }
    }

    /// A firing that ends both the stem and the loop can as well begin the loop.
    fn enter_the_loop_sooner(&mut self) {
        let Lasso { mut stem, mut cycle } = self.best.clone();
        let shared = stem.iter().rev().zip(cycle.iter().rev().cycle()).take_while(|(a, b)| a == b).count();
        if shared > 0 {
            stem.truncate(stem.len() - shared);
            let shift = shared % cycle.len();
            cycle.rotate_right(shift);
            self.offer(stem, cycle);
        }
    }

    /// Tries to leave out each stretch of this `length`, with whatever then cannot fire.
    fn thin_stem(&mut self, length: usize) {
        let mut at = 0;
        while at < self.best.stem.len() && !self.is_spent() {
            let stem = &self.best.stem;
            let mut marking = self.net.initial_marking();
            let rest = stem[..at].iter().chain(stem.iter().skip(at + length));
            let thinner = rest.copied().filter(|&transition| self.net.fire(&mut marking, transition)).collect();
            if !self.offer(thinner, self.best.cycle.clone()) {
                at += length;
            }
        }
    }

    fn cut_detours_from_the_loop(&mut self) {
        let mut last_visit = Map::default();
        let cycle = self.best.cycle.clone();
        for (end, hash) in marking_hashes(self.net, &cycle).into_iter().enumerate() {
            if let Some(start) = last_visit.insert(hash, end)
                && (self.is_spent() || self.offer(self.best.stem.clone(), [&cycle[..start], &cycle[end..]].concat()))
            {
                return;
            }
        }
    }
}
