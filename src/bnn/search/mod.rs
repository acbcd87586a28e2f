//! The search for inputs that give a trained network some prediction, and the proof that there are none.
//!
//! **Idea.** A search looks at a [`Region`]: the inputs that differ from its centre in some of the free positions. A
//! neuron changes only if the flips push its sum across its threshold, and few neurons of the first layer are near
//! enough (`neighbourhood.rs`). Three ways take turns, each with twice the work of its last:
//!
//! - `patterns.rs` tries which of those neurons change, and looks for flips only where that would meet the goal
//!   (`relaxation.rs`);
//! - `attack.rs` flips what a smoothed network says is most telling. It finds most sets at once, and proves nothing;
//! - `enumeration.rs` tries the sets of flips themselves, which is quickest where they are few. It also counts them.
//!
//! **Why a proof counts.** Whatever rules a set out is worked out in whole numbers, on an [`Arithmetic`] that the net's
//! tables have been checked to follow. The caller confirms what is found by firing the net.
//!
//! **Price.** The work grows exponentially with the smaller of two numbers: the flips, and the neurons that they can
//! move.

mod arithmetic;
mod attack;
mod bits;
mod enumeration;
mod neighbourhood;
mod patterns;
mod relaxation;
#[cfg(test)]
mod tests;

use crate::limits::{Limits, Stop, Unit, Work};
pub(crate) use arithmetic::{Arithmetic, Decision};
use attack::Attack;
use enumeration::Enumeration;
use neighbourhood::Neighbourhood;

const FIRST_TURN: Work = Work::thousands(100);

/// The inputs that differ from `centre` in at most so many of the `free` positions.
#[derive(Clone, Debug)]
pub(crate) struct Region {
    pub centre: Vec<bool>,
    pub free: Vec<bool>,
    pub most: usize,
}

/// Something about the outputs, which are named by their positions.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Condition {
    /// The first has the higher rank.
    Beats(usize, usize),
    /// Whether it predicts +1.
    IsPositive(usize, bool),
}

/// Conditions that are to hold together.
pub(crate) type Goal = Vec<Condition>;

/// The positions of some inputs, in order.
pub(crate) type Flips = Vec<usize>;

/// The search of one region for an input that meets any of some goals.
pub(crate) struct Search<'a> {
    near: Neighbourhood<'a>,
    /// The goals that have not been ruled out.
    goals: Vec<Goal>,
}

impl Region {
    /// The inputs that are at most so many flips from `centre`.
    pub fn around(centre: Vec<bool>, most: usize) -> Self {
        Self { free: vec![true; centre.len()], centre, most }
    }

    pub fn flipped(&self, flips: &[usize]) -> Vec<bool> {
        let mut inputs = self.centre.clone();
        flips.iter().for_each(|&at| inputs[at] ^= true);
        inputs
    }
}

/// The result of `task`, unless it takes more than one turn of this `length`.
pub(crate) fn in_a_turn<T>(
    limits: &Limits,
    length: Work,
    task: impl FnOnce(&Limits) -> Result<T, Stop>,
) -> Result<Option<T>, Stop> {
    match task(&limits.turn(length)) {
        Err(Stop::Turn) => limits.check().map(|()| None),
        outcome => outcome.map(Some),
    }
}

impl<'a> Search<'a> {
    pub fn new(arithmetic: &'a Arithmetic, region: &Region, goals: &[Goal]) -> Self {
        let near = Neighbourhood::new(arithmetic, region);
        let mut bounds = near.open_bounds();
        let goals =
            goals.iter().filter(|&goal| near.may_meet(std::slice::from_ref(goal), &mut bounds)).cloned().collect();
        Self { near, goals }
    }

    /// Looks for flips that meet a goal, with so much `work`.
    pub fn attack(&self, work: Work, limits: &Limits) -> Result<Option<Flips>, Stop> {
        if self.goals.is_empty() {
            return Ok(None);
        }
        in_a_turn(limits, work, |turn| Attack::new(&self.near, work.0).run(&self.goals, turn))
    }

    /// Flips that meet a goal, if there are any. It is known that there are none with fewer than `fewest`.
    pub fn run(mut self, mut fewest: usize, limits: &Limits) -> Result<Option<Flips>, Stop> {
        let mut turn = FIRST_TURN;
        loop {
            limits.check()?;
            let mut open = Vec::new();
            for goal in &self.goals {
                let share = FIRST_TURN.max(turn / self.goals.len());
                match in_a_turn(limits, share, |turn| patterns::search(&self.near, goal, turn))? {
                    Some(Some(flips)) => return Ok(Some(flips)),
                    Some(None) => {}
                    None => open.push(goal.clone()),
                }
            }
            self.goals = open;
            if self.goals.is_empty() {
                return Ok(None);
            }
            if let Some(flips) = self.attack(turn / 2, limits)? {
                return Ok(Some(flips));
            }
            let enumerate = |turn: &Limits| {
                while fewest <= self.near.most {
                    if let Some(flips) = Enumeration::new(&self.near, &self.goals, fewest).first(turn)? {
                        return Ok(Some(flips));
                    }
                    fewest += 1;
                }
                Ok(None)
            };
            if let Some(found) = in_a_turn(limits, turn, enumerate)? {
                return Ok(found);
            }
            turn = turn * 2;
        }
    }

    /// How many sets of exactly so many flips meet a goal, unless that number has over 128 bits.
    pub fn count(&self, flips: usize, limits: &Limits) -> Result<Option<u128>, Stop> {
        Enumeration::new(&self.near, &self.goals, flips).count(limits)
    }

    /// The free inputs in a good order for setting them free: each next one brings the fewest neurons of the first
    /// layer much nearer to their thresholds.
    pub fn harmless_first(&self, limits: &Limits) -> Result<Vec<usize>, Stop> {
        let pushes = self.near.pushes();
        let mut needs = Vec::from_iter(self.near.layers[0].iter().map(|neuron| neuron.need));
        let harm = |need: usize| if need == 0 { 0 } else { (1 << 16) / (need as i64 + 2) };
        let mut harms = vec![0; self.near.free.len()];
        let add = |harms: &mut [i64], neuron: usize, harm: i64| {
            Unit::Entry.charge(harms.len());
            harms.iter_mut().zip(&pushes[neuron]).for_each(|(total, &push)| *total += harm * i64::from(push > 0));
        };
        needs.iter().enumerate().for_each(|(neuron, &need)| add(&mut harms, neuron, harm(need)));
        let mut left = Vec::from_iter(0..harms.len());
        let mut order = Vec::new();
        while let Some(best) = (0..left.len()).min_by_key(|&at| harms[left[at]]) {
            limits.check()?;
            let input = left.remove(best);
            order.push(self.near.free[input]);
            for (neuron, need) in needs.iter_mut().enumerate().filter(|(at, need)| **need > 0 && pushes[*at][input] > 0)
            {
                add(&mut harms, neuron, harm(*need - 1) - harm(*need));
                *need -= 1;
            }
        }
        Ok(order)
    }
}
