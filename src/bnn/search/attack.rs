//! A greedy attack: flip the input that does most for the goal in a network whose thresholds are smoothed, and look
//! again.
//!
//! Once all the flips are spent, the least useful is taken back for another. Each new start smooths by another amount.

use super::bits::set;
use super::neighbourhood::{Bounds, Neighbourhood, signed};
use super::{Condition, Flips, Goal};
use crate::limits::{Limits, Stop, Unit};

/// An input that has just been flipped is left alone for so many moves.
const PAUSE: usize = 3;

pub(super) struct Attack<'a> {
    near: &'a Neighbourhood<'a>,
    rng: fastrand::Rng,
    /// For each later layer and each of its neurons, the push of each neuron before. The outputs' come last.
    later: Vec<Vec<Vec<i8>>>,
    is_flipped: Vec<bool>,
    /// The sum of the pushes on each neuron of the first layer.
    pushed: Vec<i32>,
    /// How far from a threshold a neuron still counts, in the first layer and in the others.
    softness: [f32; 2],
    bounds: Bounds,
}

impl<'a> Attack<'a> {
    pub fn new(near: &'a Neighbourhood<'a>, seed: u64) -> Self {
        let mut later = Vec::new();
        for [before, layer] in near.layers.array_windows() {
            later.push(layer.iter().map(|neuron| signed(&neuron.toward, &neuron.away, before.len())).collect());
        }
        let last = near.layers[near.layers.len() - 1].len();
        later.push(near.outputs.iter().map(|output| signed(&output.up, &output.down, last)).collect());
        let (is_flipped, pushed) = (vec![false; near.free.len()], vec![0; near.layers[0].len()]);
        let rng = fastrand::Rng::with_seed(seed);
        Self { near, rng, later, is_flipped, pushed, softness: [2.0, 2.0], bounds: near.open_bounds() }
    }

    /// Goes on until it has flips that meet one of the `goals`, or is stopped.
    pub fn run(mut self, goals: &[Goal], limits: &Limits) -> Result<Flips, Stop> {
        let inputs = self.near.free.len();
        for start in 0.. {
            // The first goal is the nearest, and gets every other start.
            let goal = &goals[if start % 2 == 0 { 0 } else { (start / 2 + 1) % goals.len() }];
            let mut chosen = Vec::new();
            let mut recent = Vec::new();
            for _ in 0..2 * self.near.most + 4 {
                limits.check()?;
                if self.meets(goals) {
                    return Ok(self.near.flips(chosen));
                }
                let unmet = Vec::from_iter(self.near.in_doubt(goal, &self.bounds));
                let promises = self.promises(&unmet, start >= 2);
                let gain = |input: usize| if self.is_flipped[input] { -promises[input] } else { promises[input] };
                let is_allowed = |input: &usize| !recent.iter().rev().take(PAUSE.min(inputs / 2)).any(|it| it == input);
                let by_gain = |one: &usize, other: &usize| gain(*one).total_cmp(&gain(*other));
                Unit::Entry.charge(4 * inputs);
                let next = match chosen.len() < self.near.most {
                    true => (0..inputs).filter(is_allowed).max_by(by_gain),
                    false => chosen.iter().copied().max_by(by_gain),
                };
                let Some(next) = next else { break };
                self.flip(next);
                recent.push(next);
                if self.is_flipped[next] { chosen.push(next) } else { chosen.retain(|&input| input != next) }
            }
            chosen.into_iter().for_each(|input| self.flip(input));
            self.softness = [(); 2].map(|()| [0.5, 1.0, 2.0, 4.0, 8.0][self.rng.usize(..5)]);
        }
        unreachable!("the starts end long before their number does")
    }

    fn flip(&mut self, input: usize) {
        self.is_flipped[input] ^= true;
        let sign = if self.is_flipped[input] { 1 } else { -1 };
        for (pushed, pushes) in self.pushed.iter_mut().zip(self.near.pushes()) {
            *pushed += sign * i32::from(pushes[input]);
        }
    }

    fn meets(&mut self, goals: &[Goal]) -> bool {
        for (at, (neuron, &pushed)) in self.near.layers[0].iter().zip(&self.pushed).enumerate() {
            self.bounds.0[0].iter_mut().for_each(|side| set(side, at, pushed >= neuron.need as i32));
        }
        self.near.may_meet(goals, &mut self.bounds)
    }

    /// The gradient of the smoothed network toward the `conditions`, for each free input.
    fn promises(&mut self, conditions: &[Condition], is_noisy: bool) -> Vec<f32> {
        let layers = &self.near.layers;
        let mut slopes = Vec::new();
        let mut pushed = Vec::from_iter(self.pushed.iter().map(|&pushed| pushed as f32));
        for (at, layer) in layers.iter().enumerate() {
            let softness = self.softness[at.min(1)];
            let leads = Vec::from_iter(layer.iter().zip(&pushed).map(|(it, pushed)| pushed - it.need as f32 + 0.5));
            slopes.push(Vec::from_iter(
                leads.iter().map(|lead| softness / ((lead.abs() + softness) * (lead.abs() + softness))),
            ));
            if at + 1 < layers.len() {
                let shares = Vec::from_iter(leads.iter().map(|lead| 0.5 + 0.5 * lead / (lead.abs() + softness)));
                Unit::Entry.charge(shares.len() * self.later[at].len());
                let total = |pushes: &Vec<i8>| {
                    pushes.iter().zip(&shares).map(|(&push, share)| f32::from(push) * share).sum::<f32>()
                };
                pushed = self.later[at].iter().map(total).collect();
            }
        }

        let mut gradient = vec![0.0; self.near.outputs.len()];
        for &condition in conditions {
            match condition {
                Condition::Beats(one, other) => {
                    (gradient[one], gradient[other]) = (gradient[one] + 1.0, gradient[other] - 1.0)
                }
                Condition::IsPositive(output, is_positive) => gradient[output] += if is_positive { 1.0 } else { -1.0 },
            }
        }
        for (pushes, slopes) in self.later.iter().zip(slopes).rev() {
            gradient = self.passed_back(&gradient, pushes, slopes.len());
            gradient.iter_mut().zip(slopes).for_each(|(gradient, slope)| *gradient *= slope);
        }
        if is_noisy {
            gradient.iter_mut().for_each(|gradient| *gradient *= 0.25 + self.rng.f32());
        }
        self.passed_back(&gradient, self.near.pushes(), self.near.free.len())
    }

    fn passed_back(&self, gradient: &[f32], pushes: &[Vec<i8>], sources: usize) -> Vec<f32> {
        Unit::Entry.charge(100 + gradient.len() * (10 + sources / 6));
        let mut passed = vec![0.0; sources];
        self.near.vectors.run(
            #[inline(always)]
            || {
                for (gradient, pushes) in gradient.iter().zip(pushes) {
                    for (passed, &push) in passed.iter_mut().zip(pushes) {
                        *passed += gradient * f32::from(push);
                    }
                }
            },
        );
        passed
    }
}
