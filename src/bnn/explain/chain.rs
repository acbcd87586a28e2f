//! The causal chain of one weight update.
//!
//! A pinned net has one history, up to the order of concurrent events and the choice among
//! equivalent ones. The token game leads to the start of the step, and the step's occurrence net is
//! read off its run. So any step can be explained, however early the prefix is cut off.

use super::error::{ChainError, stuck};
use super::fact::Reading;
use super::seek::Unchanged;
use crate::bnn::helpers::Helpers;
use crate::bnn::hierarchy::{Excerpt, FlatTransition, Game, Hierarchy, InstanceId, Order, Player, Role, WireId};
use crate::bnn::model::{Domain, Kind, WeightId};
use crate::causal::{CausalPast, FiringId};
use crate::id::IdVec;
use crate::limits::Limits;
use crate::net::{Net, TransitionId};
use crate::setting::{SINCE, STEP};
use crate::words::grouped;

/// A chain back to the initial marking is refused past this many events.
const MOST_EVENTS: usize = 5_000_000;

/// Where a chain begins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Since {
    /// The loading of the step's row.
    #[default]
    Row,
    /// The initial marking.
    Start,
}

pub(crate) struct UpdateChain<'a> {
    pub hierarchy: &'a Hierarchy,
    pub weight: String,
    pub(crate) id: WeightId,
    /// The training step, which counts rows from 1.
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

impl UpdateChain<'_> {
    /// The events of the step that are in the past.
    pub fn reading(&self) -> Reading<'_> {
        Reading { hierarchy: self.hierarchy, events: &self.causes }
    }

    /// The pairs of events of which the second takes a value that the first has given.
    pub fn flows(&self) -> Vec<(FiringId, FiringId)> {
        let hierarchy = self.hierarchy;
        let mut givers = IdVec::filled(None, hierarchy.wire_names.len());
        let mut flows = Vec::new();
        for (event, transition) in self.past.events() {
            let fired = self.transitions[transition];
            let has_value = |&wire: &WireId| hierarchy.domain(wire) != Domain::Signal;
            if hierarchy.stage(fired).is_start {
                let inputs = hierarchy.side(fired.instance, Role::Input).filter(has_value);
                flows.extend(inputs.filter_map(|wire| Some((givers[wire]?, event))));
            }
            if hierarchy.stage(fired).is_finish {
                hierarchy.side(fired.instance, Role::Output).for_each(|wire| givers[wire] = Some(event));
            }
        }
        flows
    }

    pub fn is_one_step(&self) -> bool {
        self.past.events().len() == self.causes.len()
    }
}

impl Hierarchy {
    /// The net must be pinned. With no `step`, takes the first that changes the weight.
    pub(crate) fn chain(
        &self,
        weight: &str,
        step: Option<u64>,
        since: Since,
        limits: &Limits,
        helpers: &Helpers,
    ) -> Result<UpdateChain<'_>, ChainError> {
        let id = self.spec.shape.weight_named(weight).map_err(ChainError::Refused)?;
        let update = self.of_kind(Kind::WeightUpdate).nth(id.index()).ok_or_else(stuck)?;
        let (start, step, unchanged) = match step {
            Some(step) => (self.start_of_step(step, limits, helpers)?, step, None),
            None => self.start_of_first_change(id, limits, helpers)?,
        };
        let (run, end) = play(&start, 1, limits, usize::MAX)?;
        let is_cause = self.parts_before(update);
        let (causes, bystanders): (Vec<_>, _) = run.into_iter().partition(|fired| is_cause[fired.instance]);

        limits.progress(|| "reading the occurrence net".into());
        let (net, transitions, past) = match since {
            Since::Row => past_of(update, &start, &causes)?,
            Since::Start => past_of(update, &Game::new(self), &play(&Game::new(self), step, limits, MOST_EVENTS)?.0)?,
        };
        let [before, after] = [&start, &end].map(|game| game.weight(id).ok_or_else(stuck));
        let weight = weight.to_owned();
        Ok(UpdateChain {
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

/// Plays so many steps, part by part in the order of the plan. Gives the run and its end.
fn play<'a>(
    start: &Game<'a>,
    steps: u64,
    limits: &Limits,
    most_events: usize,
) -> Result<(Vec<FlatTransition>, Game<'a>), ChainError> {
    let hierarchy = start.hierarchy;
    let mut player = Player::new(start.clone(), Order::First);
    let mut run = Vec::new();
    for _ in 0..steps {
        loop {
            if run.len().is_multiple_of(1 << 16) {
                limits.check()?;
            }
            let next = *run.push_mut(player.fire_next().ok_or_else(stuck)?);
            if hierarchy.instances[next.instance].kind == Kind::NextVector {
                break;
            }
        }
        if run.len() > most_events {
            let most = grouped(most_events);
            return Err(ChainError::Refused(format!(
                "that history has over {most} events; take an earlier {STEP}, or leave out {SINCE}"
            )));
        }
    }
    Ok((run, player.game().clone()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bnn::Spec;

    #[test]
    fn a_history_that_is_too_long_is_refused_even_in_its_first_step() {
        let hierarchy = Spec::full_xor().pinned_by(1).hierarchy();
        let length = |most| play(&Game::new(&hierarchy), 1, &Limits::default(), most).map(|(run, _)| run.len());
        let events = length(usize::MAX).unwrap();
        assert!(length(events).is_ok());
        assert!(length(events - 1).unwrap_err().to_string().contains("that history has over"));
    }
}
