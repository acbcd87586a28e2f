//! Trying which neurons of the first layer flip, one after another.
//!
//! A choice is dropped if its bounds leave no room for the goal, or if no inputs could make the choices so far. Once
//! the goal is sure to be met, the search has a target, and looks for the inputs.

use std::cmp::Reverse;

use super::bits::{has, set};
use super::neighbourhood::Neighbourhood;
use super::relaxation::{Demand, Relaxation};
use super::{Condition, Flips, Goal};
use crate::limits::{Limits, Stop};

/// With fewer neurons left to decide, trying all their patterns takes less work than asking whether inputs could get
/// there.
const FEWEST_TO_RELAX: usize = 10;

/// Flips that meet `goal`, if there are any.
pub(super) fn search(near: &Neighbourhood, goal: &Goal, limits: &Limits) -> Result<Option<Flips>, Stop> {
    let first = &near.layers[0];
    let help = Vec::from_iter((0..first.len()).map(|neuron| help(near, goal, neuron)));
    let mut order = Vec::from_iter(0..first.len());
    order.sort_by_key(|&neuron| (Reverse(help[neuron].abs()), Reverse(help[neuron]), Reverse(first[neuron].need)));

    let mut bounds = near.open_bounds();
    let mut relaxation = Relaxation::new(near);
    let mut demands = Vec::<Demand>::new();
    let first_choice = |neuron: usize| help[neuron] >= 0;
    loop {
        limits.check()?;
        if near.may_meet(std::slice::from_ref(goal), &mut bounds) {
            let is_new = demands.last().is_some_and(|last| last.flips == first_choice(last.neuron));
            if near.in_doubt(goal, &bounds).next().is_none() {
                if let Some(flips) = relaxation.solve(&demands, limits)? {
                    return Ok(Some(flips));
                }
            } else if !is_new || order.len() - demands.len() < FEWEST_TO_RELAX || !relaxation.refutes(&demands) {
                // With every neuron decided the bounds are exact, and nothing is in doubt.
                let neuron = order[demands.len()];
                let flips = first_choice(neuron);
                bounds.0[0].iter_mut().for_each(|side| set(side, neuron, flips));
                demands.push(Demand { neuron, flips });
                continue;
            }
        }
        let [possible, certain] = &mut bounds.0[0];
        while let Some(last) = demands.pop_if(|last| last.flips != first_choice(last.neuron)) {
            set(possible, last.neuron, true);
            set(certain, last.neuron, false);
        }
        let Some(last) = demands.last_mut() else { return Ok(None) };
        last.flips ^= true;
        set(possible, last.neuron, last.flips);
        set(certain, last.neuron, last.flips);
    }
}

/// How much the flip of `neuron` does for `goal`, where no other hidden layer is in between.
fn help(near: &Neighbourhood, goal: &Goal, neuron: usize) -> i32 {
    let push =
        |at: usize| i32::from(has(&near.outputs[at].up, neuron)) - i32::from(has(&near.outputs[at].down, neuron));
    let of_condition = |&condition: &Condition| match condition {
        Condition::Beats(one, other) => push(one) - push(other),
        Condition::IsPositive(output, true) => push(output),
        Condition::IsPositive(output, false) => -push(output),
    };
    if near.layers.len() == 1 { goal.iter().map(of_condition).sum() } else { 0 }
}
