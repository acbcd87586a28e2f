//! Cutting a witness down to the events that its claim needs.

use super::formula::Formula;
use crate::hash::Map;
use crate::id::Id;
use crate::limits::{Limits, Unit};
use crate::net::{Dependencies, Game, Net, StepId, TransitionId};

/// The most firings that trying to leave out single events may take.
const THINNING_BUDGET: usize = 3_000_000;
/// The goal is evaluated after every step only of a shorter run.
const LONGEST_RUN_TO_WATCH: usize = 10_000;
/// A pass over a longer one would take seconds and hundreds of megabytes, and nobody reads it.
const LONGEST_RUN_TO_SHORTEN: usize = 1_500_000;

/// A run that is no longer than `run`, and also ends in a marking that satisfies `goal`.
pub(crate) fn shorten(net: &Net, goal: &Formula, run: &[TransitionId], limits: &Limits) -> Vec<TransitionId> {
    let mut run = run.to_vec();
    if run.len() > LONGEST_RUN_TO_SHORTEN {
        return run;
    }
    let mut budget = THINNING_BUDGET;
    loop {
        let before = run.len();
        for step in [without_loops, causes_of_goal] {
            let shorter = step(net, goal, &run);
            if net.replay(&shorter).is_ok_and(|marking| goal.holds(net, &marking)) {
                run = shorter;
            }
        }
        thin(net, goal, &mut run, &mut budget, limits);
        if run.len() == before || budget == 0 || limits.check().is_err() {
            return run;
        }
    }
}

/// A hash of the marking before each step of `run`, and after the last. The first is 0.
pub(super) fn marking_hashes(net: &Net, run: &[TransitionId]) -> Vec<u64> {
    let mut hash = 0u64;
    let mut hashes = vec![hash];
    for &transition in run {
        hash = hash.wrapping_add(net.transition(transition).hash_of_changes());
        hashes.push(hash);
    }
    hashes
}

/// Leaves out every stretch that ends in the marking where it began, and all after the goal first holds.
fn without_loops(net: &Net, goal: &Formula, mut run: &[TransitionId]) -> Vec<TransitionId> {
    if run.len() < LONGEST_RUN_TO_WATCH {
        let mut game = Game::new(net);
        let mut length = 0;
        while length < run.len() && !goal.holds(net, &game) {
            game.fire(run[length]);
            length += 1;
        }
        run = &run[..length];
    }
    loop_free(net, run)
}

/// `run` without the stretches that end in the marking where they began, which are found by a hash.
pub(super) fn loop_free(net: &Net, run: &[TransitionId]) -> Vec<TransitionId> {
    Unit::Lookup.charge(2 * run.len());
    let hashes = marking_hashes(net, run);
    let last_visit: Map<u64, usize> = hashes.iter().copied().zip(0..).collect();
    let positions = std::iter::successors(Some(last_visit[&0]), |&at| hashes.get(at + 1).map(|next| last_visit[next]));
    positions.filter(|&at| at + 1 < hashes.len()).map(|at| run[at]).collect()
}

/// Keeps the causes of the tokens, and of the gaps, that make the goal hold.
pub(crate) fn causes_of_goal(net: &Net, goal: &Formula, run: &[TransitionId]) -> Vec<TransitionId> {
    let Ok(end) = net.replay(run) else { return Vec::new() };
    let dependencies = Dependencies::of(net, &net.initial_marking(), run);
    let mut matters = net.per_place(false);
    for place in goal.reason(net, &end) {
        matters[place] = true;
    }
    let changes =
        |&at: &usize| net.transition(run[at]).effects().any(|effect| effect.change() != 0 && matters[effect.place]);
    let needed = dependencies.past(run.len(), (0..run.len()).filter(changes).map(StepId::new));
    needed.iter().filter(|&(_, &needed)| needed).map(|(step, _)| run[step.index()]).collect()
}

/// Tries to leave out each event in turn, along with whatever then cannot fire.
fn thin(net: &Net, goal: &Formula, run: &mut Vec<TransitionId>, budget: &mut usize, limits: &Limits) {
    let mut before = net.initial_marking();
    let mut at = 0;
    while at < run.len() && *budget > 0 && limits.check().is_ok() {
        *budget = budget.saturating_sub(run.len() - at + net.places().len() / 16);
        let mut marking = before.clone();
        let rest: Vec<_> =
            run[at + 1..].iter().copied().filter(|&transition| net.fire(&mut marking, transition)).collect();
        if goal.holds(net, &marking) {
            run.truncate(at);
            run.extend(rest);
        } else {
            _ = net.fire(&mut before, run[at]);
            at += 1;
        }
    }
}
