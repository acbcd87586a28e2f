//! The commands that play the token game: `simulate` and `replay`.

use super::arguments::{Replay, Simulate};
use super::context::Context;
use super::source::Playable;
use super::status::{Failure, Status};
use crate::bnn::hierarchy::{self, Order, Player};
use crate::format::trace::{self, Trace};
use crate::limits::Limits;
use crate::net::{Game, NameError};
use crate::report::position::Position;
use crate::report::runs::{self, Repetition, Simulation};
use crate::words::{bar, counted};

/// A longer simulation keeps its run only if that is to be saved.
const LONGEST_RUN_KEPT: u64 = 100_000;
const FIRINGS_BETWEEN_LIMIT_CHECKS: usize = 1 << 14;

pub(super) fn simulate(context: &Context, arguments: &Simulate) -> Result<Status, Failure> {
    match arguments.source.playable(context)? {
        Playable::Net(net) => {
            let mut game = Game::new(&net);
            let mut rng = fastrand::Rng::with_seed(arguments.seed);
            let simulation = fire(arguments, context.limits(), || game.fire_any(&mut rng));
            deliver(context, arguments, simulation, &(&*net, game.marking()), |run| trace::write(&net, run, &[]))
        }
        Playable::Templates(net) => {
            let mut player = Player::new(hierarchy::Game::new(&net), Order::Random(arguments.seed));
            let simulation = fire(arguments, context.limits(), || player.fire_next());
            deliver(context, arguments, simulation, player.game(), |run| {
                trace::write_by(run, &[], |each| net.transition_name(each))
            })
        }
    }
}

fn fire<T>(arguments: &Simulate, limits: &Limits, mut next: impl FnMut() -> Option<T>) -> Simulation<T> {
    let run = (arguments.steps <= LONGEST_RUN_KEPT || arguments.save_trace.is_some()).then(Vec::new);
    let mut simulation = Simulation { seed: arguments.seed, fired: 0, run, stop: None };
    while simulation.fired < arguments.steps && simulation.stop.is_none() {
        let Some(transition) = next() else { break };
        if let Some(run) = &mut simulation.run {
            run.push(transition);
        }
        simulation.fired += 1;
        if simulation.fired.is_multiple_of(FIRINGS_BETWEEN_LIMIT_CHECKS as u64) {
            limits.progress(|| {
                format!(
                    "simulating {}: {}",
                    bar(simulation.fired, arguments.steps),
                    counted(simulation.fired, "firing")
                )
            });
            simulation.stop = limits.check().err();
        }
    }
    simulation
}

fn deliver<T: Copy>(
    context: &Context,
    arguments: &Simulate,
    mut simulation: Simulation<T>,
    end: &impl Position<Transition = T>,
    write: impl Fn(&[T]) -> String,
) -> Result<Status, Failure> {
    let mut delivery = context.deliver(Status::of([simulation.stop.is_none().then_some(true)]));
    let too_long_to_print = simulation.run.take_if(|_| simulation.fired > LONGEST_RUN_KEPT);
    delivery.print(&simulation.report(end));
    if let Some((path, run)) = arguments.save_trace.as_ref().zip(simulation.run.or(too_long_to_print)) {
        delivery.save_whole(path, || Ok(write(&run)));
    }
    Ok(delivery.status())
}

pub(super) fn replay(context: &Context, arguments: &Replay) -> Result<Status, Failure> {
    match arguments.source.playable(context)? {
        Playable::Net(net) => {
            let trace = read(context, arguments, &|name| net.transition_named(name))?;
            let (fired, end) =
                net.replay(&trace.run).map_or_else(|stuck| (stuck.fired, stuck.marking), |end| (trace.run.len(), end));
            let repetition = trace.loop_start.and_then(|start| {
                let before = net.replay(&trace.run[..start]).ok()?;
                Some(match net.repeats_for_ever(&before, &trace.run[start..]) {
                    true if before == end => Repetition::Returns,
                    true => Repetition::Gains,
                    false => Repetition::Fails,
                })
            });
            context.print(&runs::Replay { trace: &trace, fired, repetition }.report(&(&*net, &end)))?;
            Ok(Status::of([Some(fired == trace.run.len())]))
        }
        Playable::Templates(net) => {
            let trace = read(context, arguments, &|name| net.transition_named(name))?;
            let mut game = hierarchy::Game::new(&net);
            let mut before_loop = None;
            let mut fired = 0;
            for &transition in &trace.run {
                if trace.loop_start == Some(fired) {
                    before_loop = Some(game.clone());
                }
                if fired.is_multiple_of(FIRINGS_BETWEEN_LIMIT_CHECKS) {
                    context.limits().progress(|| format!("replaying {}", bar(fired as u64, trace.run.len() as u64)));
                    context.limits().check()?;
                }
                if !game.fire(transition) {
                    break;
                }
                fired += 1;
            }
            let repetition =
                before_loop.map(|before| if before == game { Repetition::Returns } else { Repetition::Fails });
            context.print(&runs::Replay { trace: &trace, fired, repetition }.report(&game))?;
            Ok(Status::of([Some(fired == trace.run.len())]))
        }
    }
}

fn read<T: Copy>(
    context: &Context,
    arguments: &Replay,
    find: &dyn Fn(&str) -> Result<T, NameError>,
) -> Result<Trace<T>, Failure> {
    Ok(trace::read(&context.read_text(&arguments.trace)?, find).map_err(|fault| fault.in_file(&arguments.trace))?)
}
