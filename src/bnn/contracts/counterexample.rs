//! From a broken contract, or a fault in the wiring, to a run of the flat net that shows it.
//!
//! A closed blueprint is offered inputs that the net may never give it. So the net is trained, with some weights set
//! to the value that the blueprint failed on, and only what happens there counts.

use super::obstacle::Hint;
use super::run::{MOST_FIRINGS, Run, frozen, generator};
use crate::bnn::hierarchy::{Choices, FlatPlace, FlatTransition, Game, Hierarchy, InstanceId, Order, Player};
use crate::bnn::model::{Kind, Optimiser};
use crate::limits::{Limits, Stop};
use crate::words::counted;

const MOST_ATTEMPTS: u64 = 300;
const FIRINGS_FOR_ALL_ATTEMPTS: usize = 6 * MOST_FIRINGS;
/// About so many weights can move in one attempt. The others are held still, which keeps the run short.
const MOVING_WEIGHTS: usize = 2_000;
/// A part that fires so often in a row is watched for a marking that comes again.
const PATIENCE: usize = 4096;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Deadlock,
    SecondToken,
    /// A livelock: these firings come back to the marking at which the run ends.
    Loop(Vec<FlatTransition>),
}

pub(crate) struct Counterexample {
    pub run: Vec<FlatTransition>,
    pub ending: Ending,
}

pub(super) fn search(hierarchy: &Hierarchy, hint: Hint, limits: &Limits) -> Result<Option<Counterexample>, Stop> {
    let weights = hierarchy.registers.len();
    // A closed blueprint is also offered counters that are out of range.
    let hinted = hint.weight.and_then(|weight| hierarchy.spec.optimiser.admitted(weight.into()).ok());
    let mut firings = 0;
    for seed in 0..MOST_ATTEMPTS {
        let weight = |id| {
            let mut rng = generator(MOST_ATTEMPTS + seed, id);
            let moves = rng.usize(..weights.max(2 * MOVING_WEIGHTS)) < MOVING_WEIGHTS;
            let drawn = match hierarchy.spec.optimiser {
                Optimiser::Sgd(sgd) => sgd.mantissa.round(2.0 * rng.f64() - 1.0),
                counter => counter.draw(&mut rng),
            };
            if moves { hinted.filter(|_| seed % 3 < 2).unwrap_or(drawn) } else { frozen(hierarchy, seed, id) }
        };
        let mut run = Run::new(hierarchy, Choices { weight: &weight, rate: hint.rate.unwrap_or(1 + seed as i32 % 9) });
        for instance in hierarchy.instances.ids() {
            run.set_up(instance);
        }
        let Run { game, mut fired, .. } = run;
        if let Some(ending) = train(Player::new(game, Order::First), &mut fired, limits)? {
            return Ok(Some(Counterexample { run: fired, ending }).filter(|found| found.replays(hierarchy)));
        }
        firings += fired.len();
        if firings > FIRINGS_FOR_ALL_ATTEMPTS {
            break;
        }
    }
    Ok(None)
}

/// Trains for an epoch and a step, unless something goes wrong before.
fn train(mut player: Player, fired: &mut Vec<FlatTransition>, limits: &Limits) -> Result<Option<Ending>, Stop> {
    let hierarchy = player.game().hierarchy;
    let own_marking = |game: &Game, instance: InstanceId| -> Vec<FlatPlace> {
        hierarchy.wires_of(instance).iter().flat_map(|&wire| game.marked_on(wire)).collect()
    };
    let mut steps = 0;
    let mut in_a_row = 0usize;
    let mut seen = (0, Vec::new());
    while steps <= hierarchy.spec.steps_per_epoch() && fired.len() < MOST_FIRINGS {
        let Some(next) = player.fire_next() else {
            return Ok(Some(if player.game().overfull().is_some() { Ending::SecondToken } else { Ending::Deadlock }));
        };
        in_a_row = if fired.last().is_some_and(|last| last.instance == next.instance) { in_a_row + 1 } else { 0 };
        fired.push(next);
        steps += usize::from(hierarchy.instances[next.instance].kind == Kind::NextVector);
        if in_a_row >= PATIENCE {
            let marking = own_marking(player.game(), next.instance);
            if in_a_row.is_power_of_two() {
                seen = (fired.len(), marking);
            } else if marking == seen.1 {
                return Ok(Some(Ending::Loop(fired.split_off(seen.0))));
            }
        }
        if fired.len().is_multiple_of(1 << 16) {
            limits.progress(|| format!("looking for a run that shows the fault: {}", counted(fired.len(), "firing")));
            limits.check()?;
        }
    }
    Ok(None)
}

impl Counterexample {
    fn replays(&self, hierarchy: &Hierarchy) -> bool {
        let mut game = Game::new(hierarchy);
        game.replay(&self.run) == self.run.len()
            && match &self.ending {
                Ending::Deadlock => game.is_dead(),
                Ending::SecondToken => game.overfull().is_some(),
                Ending::Loop(cycle) => {
                    let start = game.clone();
                    game.replay(cycle) == cycle.len() && game == start
                }
            }
    }
}
