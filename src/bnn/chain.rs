//! The causal chain of one weight update.
//!
//! A pinned net has one history, up to the order of concurrent events and the choice among
//! equivalent ones. The token game leads to the start of the step, and the step's occurrence net is
//! read off its run. So any step can be explained, however early the prefix is cut off.

use super::Model;
use super::plan::{NEXT_VECTOR, done};
use super::shape::WeightId;
use super::wire::Register;
use crate::causal::CausalPast;
use crate::hash::Map;
use crate::id::Id;
use crate::limits::{Limits, Stop};
use crate::net::{Game, Marking, NameError, PlaceId, TransitionId, nearest};
use crate::words::{grouped, listed};

/// A chain back to the initial marking is refused past this many events.
const MOST_EVENTS: usize = 5_000_000;

/// Where a chain begins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Since {
    /// The loading of the step's row.
    #[default]
    Row,
    /// The initial marking.
    Start,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum ChainError {
    #[error("{0}")]
    Refused(String),
    #[error("{0}")]
    Stopped(Stop),
    #[error(transparent)]
    Name(#[from] NameError),
}

pub(crate) struct Chain {
    pub weight: String,
    pub(super) id: WeightId,
    /// Counts rows from 1.
    pub step: u64,
    pub before: f32,
    pub after: f32,
    pub past: CausalPast,
    /// The events of this step that are in the past, and those that are not.
    pub(super) causes: Vec<TransitionId>,
    pub(super) bystanders: Vec<TransitionId>,
    /// No step was asked for, and none ever changes the weight.
    pub never_changes: bool,
}

struct Player<'a> {
    model: &'a Model,
    limits: &'a Limits,
    game: Game,
    next_vector: TransitionId,
    register: Register,
}

impl Model {
    /// The net must be pinned. With no `step`, takes the first that changes the weight.
    pub(crate) fn chain(
        &self,
        weight: &str,
        step: Option<u64>,
        since: Since,
        limits: &Limits,
    ) -> Result<Chain, ChainError> {
        let names: Vec<_> = self.spec.shape.weight_names().collect();
        let id = names.iter().position(|name| name == weight).map(WeightId::new).ok_or_else(|| {
            let hint = if names.len() > 40 { nearest(weight, names.iter().map(String::as_str)) } else { String::new() };
            ChainError::Refused(format!("there is no weight `{weight}`; the weights are {}{hint}", listed(&names, 40)))
        })?;
        let mut player = Player {
            model: self,
            limits,
            game: Game::new(&self.net),
            next_vector: self.net.transition_named(NEXT_VECTOR)?,
            register: Register::find(&self.net, weight, self.spec.mantissa)?,
        };
        let found = player.seek(step)?;
        let step = found.unwrap_or(1);
        let start = player.game.marking().clone();
        let mut run = Vec::new();
        player.play_step(Some(&mut run))?;

        let finished = done(weight).find(&self.net)?.at(0);
        let finishes = |&id: &TransitionId| self.net.transition(id).postset().any(|place| place == finished);
        let last_finish = |run: &[TransitionId]| run.iter().rposition(finishes).ok_or_else(stuck);
        let mut past = CausalPast::of(&self.net, &start, &run, last_finish(&run)?);
        let (causes, bystanders): (Vec<_>, _) = (past.events().map(|(_, id)| id).collect(), past.others.clone());
        let mut end = start.clone();
        causes.iter().all(|&id| self.net.fire(&mut end, id)).then_some(()).ok_or_else(stuck)?;
        if since == Since::Start {
            let run = player.history(step)?;
            past = CausalPast::of(&self.net, &self.net.initial_marking(), &run, last_finish(&run)?);
        }
        let (before, after) = (player.value(&start)?, player.value(&end)?);
        Ok(Chain {
            weight: weight.to_owned(),
            id,
            step,
            before,
            after,
            past,
            causes,
            bystanders,
            never_changes: found.is_none(),
        })
    }
}

fn stuck() -> ChainError {
    ChainError::Refused("the net does not finish this step".into())
}

impl Player<'_> {
    fn value(&self, marking: &Marking) -> Result<f32, ChainError> {
        self.register.value(marking).ok_or_else(stuck)
    }

    /// Plays to the end of a step. A recorded one goes part by part, in the order of the plan.
    fn play_step(&mut self, mut run: Option<&mut Vec<TransitionId>>) -> Result<(), ChainError> {
        self.limits.check().map_err(ChainError::Stopped)?;
        loop {
            let enabled = self.game.enabled().iter();
            let next = *if run.is_some() { enabled.min() } else { enabled.last() }.ok_or_else(stuck)?;
            self.game.fire(next);
            run.iter_mut().for_each(|run| run.push(next));
            if next == self.next_vector {
                return Ok(());
            }
        }
    }

    /// Moves to the start of the step `wanted`, or of the first to change the weight, and gives its
    /// number. If there is none, stays at the first. Training repeats, so whole cycles are skipped.
    fn seek(&mut self, wanted: Option<u64>) -> Result<Option<u64>, ChainError> {
        let mut seen = Map::<Vec<PlaceId>, u64>::default();
        let mut step = 1;
        while Some(step) != wanted {
            self.limits.progress(|| format!("training: step {}", grouped(step)));
            let start = self.game.marking().clone();
            let is_epoch = (step - 1).is_multiple_of(self.model.spec.rows.len() as u64);
            match (is_epoch.then(|| seen.insert(start.marked().collect(), step)).flatten(), wanted) {
                (Some(_), None) => {
                    self.game.reset(&self.model.net.initial_marking());
                    return Ok(None);
                }
                (Some(earlier), Some(wanted)) => {
                    (0..(wanted - step) % (step - earlier)).try_for_each(|_| self.play_step(None))?;
                    return Ok(Some(wanted));
                }
                (None, _) => self.play_step(None)?,
            }
            if wanted.is_none() && self.value(&start)?.to_bits() != self.value(self.game.marking())?.to_bits() {
                self.game.reset(&start);
                break;
            }
            step += 1;
        }
        Ok(Some(step))
    }

    /// The run from the initial marking to the end of `step`.
    fn history(&mut self, step: u64) -> Result<Vec<TransitionId>, ChainError> {
        let mut run = Vec::new();
        self.game.reset(&self.model.net.initial_marking());
        for _ in 0..step {
            self.play_step(Some(&mut run))?;
            if run.len() > MOST_EVENTS {
                let most = grouped(MOST_EVENTS);
                return Err(ChainError::Refused(format!(
                    "that history has over {most} events; take an earlier --step, or leave out --since"
                )));
            }
        }
        Ok(run)
    }
}
