//! The causal chain of one weight update.
//!
//! A pinned net has one history, up to the order of concurrent events and the choice among
//! equivalent ones. The token game leads to the start of the step, and the step's occurrence net is
//! read off its run. So any step can be explained, however early the prefix is cut off.

use crate::bnn::hierarchy::{Excerpt, FlatTransition, Game, Hierarchy, InstanceId, Order, Player, Role};
use crate::bnn::model::{Kind, WeightId};
use crate::causal::CausalPast;
use crate::hash::Map;
use crate::id::{Id, IdVec};
use crate::limits::{Limits, Stop};
use crate::net::{Net, TransitionId, nearest};
use crate::words::{bar, grouped, listed};

/// A chain back to the initial marking is refused past this many events.
const MOST_EVENTS: usize = 5_000_000;
/// The search for the first change of a weight ends with the epoch that passes this many firings.
const MOST_FIRINGS_TO_A_CHANGE: u64 = 100_000_000;

/// Where a chain begins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Since {
    /// The loading of the step's row.
    #[default]
    Row,
    /// The initial marking.
    Start,
}

/// Why there is no chain.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ChainError {
    /// The request makes no sense for this network, and the text says why.
    #[error("{0}")]
    Refused(String),
    /// A limit came first.
    #[error("{0}")]
    Stopped(Stop),
}

/// What is known of a weight that no step was found to change.
#[derive(Clone, Copy)]
pub(crate) enum Unchanged {
    ForEver,
    UpTo(u64),
}

pub(crate) struct Chain<'a> {
    pub hierarchy: &'a Hierarchy,
    pub weight: String,
    pub(crate) id: WeightId,
    /// Counts rows from 1.
    pub step: u64,
    pub before: f32,
    pub after: f32,
    /// The transitions of the past as a net, and what each is in the flat net.
    pub net: Net,
    pub(crate) transitions: IdVec<TransitionId, FlatTransition>,
    pub past: CausalPast,
    /// The events of this step that are in the past, and those that are not.
    pub(crate) causes: Vec<FlatTransition>,
    pub(super) bystanders: Vec<FlatTransition>,
    /// Set if no step was asked for, and none was found that changes the weight.
    pub unchanged: Option<Unchanged>,
}

struct Training<'a> {
    player: Player<'a>,
    limits: &'a Limits,
    firings: u64,
}

impl Hierarchy {
    /// The net must be pinned. With no `step`, takes the first that changes the weight.
    pub(crate) fn chain(
        &self,
        weight: &str,
        step: Option<u64>,
        since: Since,
        limits: &Limits,
    ) -> Result<Chain<'_>, ChainError> {
        let names: Vec<_> = self.spec.shape.weight_names().collect();
        let id = names.iter().position(|name| name == weight).map(WeightId::new).ok_or_else(|| {
            let hint = if names.len() > 40 { nearest(weight, names.iter().map(String::as_str)) } else { String::new() };
            ChainError::Refused(format!("there is no weight `{weight}`; the weights are {}{hint}", listed(&names, 40)))
        })?;
        let update = self.of_kind(Kind::WeightUpdate).nth(id.index()).ok_or_else(stuck)?;
        let mut training = Training::new(self, limits);
        let (step, unchanged) = match step {
            Some(step) => (training.seek(step).map(|()| step)?, None),
            None => training.seek_change(id)?,
        };
        let start = training.player.game().clone();
        let mut run = Vec::new();
        training.play_step(Some(&mut run))?;
        let is_cause = self.parts_before(update);
        let (causes, bystanders): (Vec<_>, _) = run.into_iter().partition(|fired| is_cause[fired.instance]);

        limits.progress(|| "reading the occurrence net".into());
        let (net, transitions, past) = match since {
            Since::Row => past_of(update, &start, &causes)?,
            Since::Start => past_of(update, &Game::new(self), &Training::new(self, limits).history(step)?)?,
        };
        let [before, after] = [&start, training.player.game()].map(|game| game.weight(id).ok_or_else(stuck));
        let weight = weight.to_owned();
        Ok(Chain {
            hierarchy: self,
            weight,
            id,
            step,
            before: before?,
            after: after?,
            net,
            transitions,
            past,
            causes,
            bystanders,
            unchanged,
        })
    }

    /// `last`, and the parts that it waits for within a step.
    fn parts_before(&self, last: InstanceId) -> IdVec<InstanceId, bool> {
        let mut is_needed = IdVec::filled(false, self.instances.len());
        let mut waiting = vec![last];
        while let Some(part) = waiting.pop() {
            if self.instances[part].kind != Kind::NextVector && !std::mem::replace(&mut is_needed[part], true) {
                waiting.extend(self.side(part, Role::Input).flat_map(|wire| self.users_as(wire, Role::Output)));
            }
        }
        is_needed
    }
}

/// The past of the last event of `part` in `run`, on the net of the transitions that fire.
fn past_of(
    part: InstanceId,
    start: &Game,
    run: &[FlatTransition],
) -> Result<(Net, IdVec<TransitionId, FlatTransition>, CausalPast), ChainError> {
    let last = run.iter().rposition(|fired| fired.instance == part).ok_or_else(stuck)?;
    let mut excerpt = Excerpt::new(start);
    let run: Vec<_> = run[..=last].iter().map(|&fired| excerpt.transition(fired)).collect();
    let net = excerpt.builder.build_as_named();
    let past = CausalPast::of_run(&net, &run).ok_or_else(stuck)?;
    Ok((net, excerpt.transitions, past))
}

fn stuck() -> ChainError {
    ChainError::Refused("the net does not finish this step".into())
}

impl<'a> Training<'a> {
    fn new(hierarchy: &'a Hierarchy, limits: &'a Limits) -> Self {
        Self { player: Player::new(Game::new(hierarchy), Order::First), limits, firings: 0 }
    }

    /// Plays to the end of a step, part by part in the order of the plan.
    fn play_step(&mut self, mut run: Option<&mut Vec<FlatTransition>>) -> Result<(), ChainError> {
        let hierarchy = self.player.game().hierarchy;
        self.limits.check().map_err(ChainError::Stopped)?;
        loop {
            let next = self.player.fire_next().ok_or_else(stuck)?;
            self.firings += 1;
            if let Some(run) = &mut run {
                run.push(next);
            }
            if hierarchy.instances[next.instance].kind == Kind::NextVector {
                return Ok(());
            }
        }
    }

    /// At the start of `step`, if that opens an epoch: an earlier one that had the same weights.
    fn repeated(&self, step: u64, seen: &mut Map<Vec<Option<u32>>, u64>) -> Option<u64> {
        let game = self.player.game();
        let weights = || game.hierarchy.registers.ids().map(|id| game.weight(id).map(f32::to_bits)).collect();
        self.opens_epoch(step).then(|| seen.insert(weights(), step))?
    }

    fn opens_epoch(&self, step: u64) -> bool {
        (step - 1).is_multiple_of(self.player.game().hierarchy.spec.rows.len() as u64)
    }

    /// Moves to the start of the step `wanted`. Training repeats, so whole cycles are skipped.
    fn seek(&mut self, wanted: u64) -> Result<(), ChainError> {
        let mut seen = Map::default();
        for step in 1..wanted {
            self.limits.progress(|| format!("training {}: step {}", bar(step, wanted), grouped(step)));
            if let Some(earlier) = self.repeated(step, &mut seen) {
                return (0..(wanted - step) % (step - earlier)).try_for_each(|_| self.play_step(None));
            }
            self.play_step(None)?;
        }
        Ok(())
    }

    /// Moves to the start of the first step that changes `weight`, and gives its number. If none is found, stays at
    /// the first.
    fn seek_change(&mut self, weight: WeightId) -> Result<(u64, Option<Unchanged>), ChainError> {
        let first = self.player.clone();
        let bits = |player: &Player| player.game().weight(weight).map(f32::to_bits);
        let mut seen = Map::default();
        let mut step = 1;
        let unchanged = loop {
            self.limits.progress(|| format!("training until the weight changes: step {}", grouped(step)));
            if self.repeated(step, &mut seen).is_some() {
                break Unchanged::ForEver;
            }
            if self.opens_epoch(step) && self.firings > MOST_FIRINGS_TO_A_CHANGE {
                break Unchanged::UpTo(step - 1);
            }
            let start = self.player.clone();
            self.play_step(None)?;
            if bits(&start) != bits(&self.player) {
                self.player = start;
                return Ok((step, None));
            }
            step += 1;
        };
        self.player = first;
        Ok((1, Some(unchanged)))
    }

    /// The run from the initial marking to the end of `step`.
    fn history(mut self, step: u64) -> Result<Vec<FlatTransition>, ChainError> {
        let mut run = Vec::new();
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
