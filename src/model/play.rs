//! The token game: random runs, and the replay of a trace.

use std::path::Path;
use std::sync::Arc;

use super::Model;
use crate::bnn::hierarchy::{self, FiredTransitions, FlatTransition, Hierarchy, Order, Player};
use crate::check::Options;
use crate::error::Error;
use crate::format::read_text;
use crate::format::trace::{self, Trace};
use crate::limits::{Limits, Stop};
use crate::net::{Game, Net, TransitionId};
use crate::report::Run;
use crate::report::played::{LastMarking, Played, blockers_in_game, blockers_in_net};
use crate::report::runs::{LONGEST_RUN_SHOWN, MOST_PLACES, Origin, Repetition, Replay};
use crate::words::{bar, counted};

const FIRINGS_BETWEEN_LIMIT_CHECKS: usize = 1 << 14;

impl Model {
    /// Fires up to `steps` transitions, which `seed` chooses. A run of more than 100,000 is kept only with `keeps_long_run`.
    ///
    /// ```
    /// let run = petri_unfold::Model::read("philosophers")?.simulate(10_000, 1, false, &Default::default())?;
    /// assert!(run.is_dead() && run.firings() < 10_000);
    /// # Ok::<(), petri_unfold::Error>(())
    /// ```
    pub fn simulate(&self, steps: u64, seed: u64, keeps_long_run: bool, options: &Options) -> Result<Run, Error> {
        let limits = &options.unfolding.limits;
        let mut run = (keeps_long_run || steps <= LONGEST_RUN_SHOWN).then(Vec::new);
        let mut played = self.played(options)?;
        let ((fired, stop), end) = match &mut played {
            Played::Net(net) => {
                let (mut game, mut rng) = (Game::new(net), fastrand::Rng::with_seed(seed));
                let keep = |transition| run.iter_mut().for_each(|run| run.push(transition));
                let ending = fire(steps, limits, || game.fire_any(&mut rng), keep);
                (ending, LastMarking::of_net(net, game.marking().clone(), MOST_PLACES))
            }
            Played::Templates(net, numbers) => {
                let mut player = Player::new(hierarchy::Game::new(net), Order::Random(seed));
                let keep = |transition| run.iter_mut().for_each(|run| run.push(numbers.number(transition)));
                let ending = fire(steps, limits, || player.fire_next(), keep);
                (ending, LastMarking::of_game(net, player.game(), MOST_PLACES))
            }
        };
        Ok(Run { played, run, end, origin: Origin::Simulated { seed, fired, stop } })
    }

    /// Fires the trace in the file at `path`, as far as it can fire.
    ///
    /// ```
    /// let model = petri_unfold::Model::read("mutex")?;
    /// let (run, file) = (model.simulate(5, 1, false, &Default::default())?, tempfile::NamedTempFile::new()?);
    /// std::fs::write(&file, run.trace_file().unwrap())?;
    /// assert_eq!(model.replay(file.path(), &Default::default())?.marking(), run.marking());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn replay(&self, path: &Path, options: &Options) -> Result<Run, Error> {
        self.replay_text(&read_text(path, &options.unfolding.limits)?, path, options)
    }

    /// As [`Self::replay`], for the `text` of the file at `path`.
    pub(crate) fn replay_text(&self, text: &str, path: &Path, options: &Options) -> Result<Run, Error> {
        let limits = &options.unfolding.limits;
        Ok(match self.played(options)? {
            Played::Net(net) => {
                let trace = trace::read(text, &|name| net.transition_named(name));
                replay_on_net(net, trace.map_err(|fault| fault.in_file(path))?)
            }
            Played::Templates(net, _) => {
                let trace = trace::read(text, &|name| net.transition_named(name));
                replay_on_templates(net, trace.map_err(|fault| fault.in_file(path))?, limits)?
            }
        })
    }
}

/// Gives each of up to `steps` firings of `next` to `keep`. Says how many there were, and which limit ended them, if one did.
fn fire<T>(
    steps: u64,
    limits: &Limits,
    mut next: impl FnMut() -> Option<T>,
    mut keep: impl FnMut(T),
) -> (u64, Option<Stop>) {
    for fired in 1..=steps {
        let Some(transition) = next() else { return (fired - 1, None) };
        keep(transition);
        if fired.is_multiple_of(FIRINGS_BETWEEN_LIMIT_CHECKS as u64) {
            limits.progress(|| format!("simulating {}: {}", bar(fired, steps), counted(fired, "firing")));
            if let Err(stop) = limits.check() {
                return (fired, Some(stop));
            }
        }
    }
    (steps, None)
}

fn replay_on_net(net: Arc<Net>, Trace { mut run, loop_start, branch_start }: Trace<TransitionId>) -> Run {
    let steps = run.len();
    let (fired, end) = net.replay(&run).map_or_else(|stuck| (stuck.fired, stuck.marking), |end| (steps, end));
    let stuck = run.get(fired).map(|&next| (next, blockers_in_net(&net, &end, next)));
    let repetition = |start: usize| {
        let before = net.replay(&run[..start]).ok()?;
        Some(match net.repeats_for_ever(&before, &run[start..]) {
            true if before == end => Repetition::Returns,
            true => Repetition::Gains,
            false => Repetition::Fails,
        })
    };
    let cycle = loop_start.filter(|_| stuck.is_none()).and_then(|start| Some((start, repetition(start)?)));
    run.truncate(fired);
    let (end, origin) = (LastMarking::of_net(&net, end, MOST_PLACES), Replay { steps, stuck, cycle, branch_start });
    Run { played: Played::Net(net), run: Some(run), end, origin: Origin::Replayed(origin) }
}

fn replay_on_templates(net: Arc<Hierarchy>, trace: Trace<FlatTransition>, limits: &Limits) -> Result<Run, Stop> {
    let Trace { run: wanted, loop_start, branch_start } = trace;
    let (mut game, mut numbers) = (hierarchy::Game::new(&net), FiredTransitions::default());
    let (mut run, mut before_loop, mut stuck) = (Vec::new(), None, None);
    for &transition in &wanted {
        if loop_start == Some(run.len()) {
            before_loop = Some(game.clone());
        }
        if run.len().is_multiple_of(FIRINGS_BETWEEN_LIMIT_CHECKS) {
            limits.progress(|| format!("replaying {}", bar(run.len() as u64, wanted.len() as u64)));
            limits.check()?;
        }
        if !game.fire(transition) {
            stuck = Some((numbers.number(transition), blockers_in_game(&game, transition)));
            break;
        }
        run.push(numbers.number(transition));
    }
    let repetition = before_loop.map(|before| if before == game { Repetition::Returns } else { Repetition::Fails });
    let cycle = loop_start.zip(repetition).filter(|_| stuck.is_none());
    let origin = Origin::Replayed(Replay { steps: wanted.len(), stuck, cycle, branch_start });
    let end = LastMarking::of_game(&net, &game, MOST_PLACES);
    Ok(Run { played: Played::Templates(net, numbers), run: Some(run), end, origin })
}
