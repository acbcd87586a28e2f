//! Flips that make some neurons of the first layer flip, and keep others as they are.
//!
//! Each demand is a linear inequality over the flips. Any sum of them with weights of 0 or more is one too, and the
//! best flips for that sum are just the inputs with the highest scores. If even those fall short, no flips meet the
//! demands. Otherwise the weights of the demands that they miss are raised, and the sum is tried again. This is
//! Lagrangian relaxation. Floating point only picks the weights, which are whole numbers.

use super::Flips;
use super::neighbourhood::Neighbourhood;
use crate::limits::{Limits, Stop, Unit};

/// The largest weight of a demand.
const HEAVIEST: f32 = 1024.0;
/// How many sums are tried for new demands, and how many after one more input is decided.
const FIRST_ROUNDS: usize = 12;
const LATER_ROUNDS: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Demand {
    pub neuron: usize,
    pub flips: bool,
}

/// The pushes on a neuron, each times `sign`, must add up to `least` or more.
#[derive(Clone, Copy)]
struct Inequality {
    neuron: usize,
    sign: i32,
    least: i32,
}

/// Some inputs that are flipped, those that still may be, and what they must do.
#[derive(Clone)]
struct Branch {
    chosen: Vec<usize>,
    candidates: Vec<usize>,
    inequalities: Vec<Inequality>,
}

enum Outcome {
    Refuted,
    /// These candidates meet the demands.
    Met(Vec<usize>),
    Open,
}

pub(super) struct Relaxation<'a> {
    near: &'a Neighbourhood<'a>,
    /// For each neuron. What has refuted some demands is the first try for the next.
    weights: Vec<i32>,
    /// For each free input, what it adds to the latest sum.
    scores: Vec<i32>,
}

impl<'a> Relaxation<'a> {
    pub fn new(near: &'a Neighbourhood<'a>) -> Self {
        Self { near, weights: vec![0; near.layers[0].len()], scores: vec![0; near.free.len()] }
    }

    fn root(&self, demands: &[Demand]) -> Branch {
        let inequality = |&Demand { neuron, flips }: &Demand| {
            let need = self.near.layers[0][neuron].need as i32;
            if flips {
                Inequality { neuron, sign: 1, least: need }
            } else {
                Inequality { neuron, sign: -1, least: 1 - need }
            }
        };
        let candidates = (0..self.near.free.len()).collect();
        Branch { chosen: Vec::new(), candidates, inequalities: demands.iter().map(inequality).collect() }
    }

    /// Whether it is quickly seen that no flips meet the `demands`.
    pub fn refutes(&mut self, demands: &[Demand]) -> bool {
        matches!(self.relax(&mut self.root(demands), FIRST_ROUNDS), Outcome::Refuted)
    }

    /// Flips that meet the `demands`, if there are any.
    pub fn solve(&mut self, demands: &[Demand], limits: &Limits) -> Result<Option<Flips>, Stop> {
        let pushes = self.near.pushes();
        let mut branches = vec![(self.root(demands), FIRST_ROUNDS)];
        while let Some((mut branch, rounds)) = branches.pop() {
            limits.check()?;
            match self.relax(&mut branch, rounds) {
                Outcome::Refuted => continue,
                Outcome::Met(rest) => return Ok(Some(self.near.flips(branch.chosen.into_iter().chain(rest)))),
                Outcome::Open => {}
            }
            let Some(&best) = branch.candidates.iter().max_by_key(|&&input| self.scores[input]) else {
                branches.push((branch, 1));
                continue;
            };
            Unit::Entry.charge(100 + 4 * branch.candidates.len());
            let mut with = branch.clone();
            with.candidates.retain(|&input| input != best);
            with.chosen.push(best);
            with.inequalities.iter_mut().for_each(|it| it.least -= it.sign * i32::from(pushes[it.neuron][best]));
            // A set with an input that is like the best one would do as well with that.
            let is_alike = |input: usize| demands.iter().all(|it| pushes[it.neuron][input] == pushes[it.neuron][best]);
            branch.candidates.retain(|&input| !is_alike(input));
            branches.extend([(branch, LATER_ROUNDS), (with, LATER_ROUNDS)]);
        }
        Ok(None)
    }

    /// Tries so many sums, and drops the candidates that they rule out.
    fn relax(&mut self, branch: &mut Branch, rounds: usize) -> Outcome {
        let pushes = self.near.pushes();
        let Branch { chosen, candidates, inequalities } = branch;
        let left = self.near.most - chosen.len();
        if inequalities.iter().all(|it| it.least <= 0) {
            return Outcome::Met(Vec::new());
        }
        // An inequality with next to nothing to spare allows no push away from it.
        for it in inequalities.iter().filter(|it| it.least + 1 >= left as i32) {
            Unit::Entry.charge(2 * candidates.len());
            candidates.retain(|&input| it.sign * i32::from(pushes[it.neuron][input]) + left as i32 > it.least);
        }
        if left == 0 || candidates.is_empty() {
            return Outcome::Refuted;
        }

        for _ in 0..rounds {
            self.score(inequalities, candidates);
            let scores = &self.scores;
            let mut best = Vec::from_iter(candidates.iter().copied().filter(|&input| scores[input] > 0));
            // What a candidate that is not among the best would have to make up for.
            let mut displaced = 0;
            if best.len() >= left {
                displaced = scores[*best.select_nth_unstable_by_key(left - 1, |&input| (-scores[input], input)).1];
                best.truncate(left);
            }
            Unit::Entry.charge(60 + 6 * candidates.len() + best.len() * inequalities.len());
            let total: i64 = best.iter().map(|&input| i64::from(scores[input])).sum();
            let wanted: i64 = inequalities.iter().map(|it| i64::from(self.weights[it.neuron] * it.least)).sum();
            if total < wanted {
                return Outcome::Refuted;
            }
            let surplus = |it: &Inequality| {
                it.sign * best.iter().map(|&input| i32::from(pushes[it.neuron][input])).sum::<i32>() - it.least
            };
            let surpluses = Vec::from_iter(inequalities.iter().map(surplus));
            if surpluses.iter().all(|&surplus| surplus >= 0) {
                return Outcome::Met(best);
            }
            candidates.retain(|&input| i64::from(displaced - scores[input]) <= total - wanted);
            self.reweigh(inequalities, &surpluses, total - wanted);
        }
        Outcome::Open
    }

    fn score(&mut self, inequalities: &[Inequality], candidates: &[usize]) {
        let (pushes, scores) = (self.near.pushes(), &mut self.scores);
        let weighted = inequalities.iter().map(|it| (it.sign * self.weights[it.neuron], &pushes[it.neuron]));
        let weighted = weighted.filter(|&(weight, _)| weight != 0);
        if 8 * candidates.len() < scores.len() {
            candidates.iter().for_each(|&input| scores[input] = 0);
            for (weight, pushes) in weighted {
                Unit::Entry.charge(candidates.len());
                candidates.iter().for_each(|&input| scores[input] += weight * i32::from(pushes[input]));
            }
            return;
        }
        scores.fill(0);
        self.near.vectors.run(
            #[inline(always)]
            || {
                for (weight, pushes) in weighted {
                    Unit::Entry.charge(scores.len() / 8);
                    for (score, &push) in scores.iter_mut().zip(pushes) {
                        *score += weight * i32::from(push);
                    }
                }
            },
        );
    }

    /// Moves the weights just so far that the flips with these `surpluses`, which had `slack`, would fall short.
    fn reweigh(&mut self, inequalities: &[Inequality], surpluses: &[i32], slack: i64) {
        Unit::Term.charge(inequalities.len());
        let pairs =
            inequalities.iter().zip(surpluses).map(|(it, &surplus)| (self.weights[it.neuron] as f32, surplus as f32));
        let moving = pairs.clone().filter(|&(weight, surplus)| weight > 0.0 || surplus < 0.0);
        let step = (slack as f32 + HEAVIEST / 4.0) / moving.map(|(_, surplus)| surplus * surplus).sum::<f32>();
        let moved = Vec::from_iter(pairs.map(|(weight, surplus)| (weight - step * surplus).max(0.0)));
        let heaviest = moved.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
        for (it, weight) in inequalities.iter().zip(moved) {
            self.weights[it.neuron] = (weight / heaviest * HEAVIEST) as i32;
        }
    }
}
