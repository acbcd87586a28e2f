//! The causal future of a fault: the events that fire with other values than without it.
//!
//! The step is fired twice. A firing *differs* if its part fires that transition more often with the fault than without. An
//! edge joins two that differ if the first hands the second another value, or if they follow each other in one part. A branch
//! *dies out* at a part that fires differently and ends with the same outputs and the same weight.

use super::error::{ChainError, stuck};
use super::events::{Events, Run};
use crate::bnn::helpers::Helpers;
use crate::bnn::hierarchy::{Game, Hierarchy, InstanceId, WireId};
use crate::bnn::model::{Domain, Flip, Kind, Prediction, WeightId};
use crate::hash::Map;
use crate::limits::Limits;
use crate::net::TransitionId;

/// When a fault happens.
#[derive(Clone, Copy, Debug)]
pub enum Moment {
    /// While the row at this position is predicted, with the initial weights. Positions count from 0.
    Row(usize),
    /// In this training step, counted from 1.
    Step(u64),
}

/// What a part that fires differently ends with.
#[derive(Clone, Copy)]
pub(crate) struct PartEffect {
    /// The part's output or its new weight, without the fault and with it.
    pub values: [f32; 2],
    pub dies_out: bool,
}

pub(crate) struct FaultChain<'a> {
    pub hierarchy: &'a Hierarchy,
    pub moment: Moment,
    /// The position in the data of the row, from 0.
    pub row: usize,
    /// Each with the value of its input or weight, before it and after.
    pub flips: Vec<(Flip, [f32; 2])>,
    /// The prediction without the fault and with it. The other pairs are in that order too.
    pub predictions: [Prediction; 2],
    pub events: Events,
    /// The parts of the events, in their order.
    pub parts: Vec<InstanceId>,
    pub outcomes: Map<InstanceId, PartEffect>,
    /// The weights that end the training step different, each without the fault and with it.
    pub weights: Vec<(WeightId, [f32; 2])>,
}

impl Hierarchy {
    /// The net must be pinned.
    pub(crate) fn fault_chain(
        &self,
        moment: Moment,
        flips: &[Flip],
        limits: &Limits,
        helpers: &Helpers,
    ) -> Result<FaultChain<'_>, ChainError> {
        let (start, row) = match moment {
            Moment::Row(row) => (self.start_of_row(row)?, row),
            Moment::Step(step) => {
                (self.start_of_step(step, limits, helpers)?, ((step - 1) % self.spec.rows.len() as u64) as usize)
            }
        };
        let mut faulty = Err(stuck());
        let clean =
            helpers.beside(|| Run::of(&start, row, &[], limits), || faulty = Run::of(&start, row, flips, limits))?;
        let runs = [&clean, &faulty?];
        let [clean, faulty] = runs;

        let different = faulty.parts.iter().filter(|&&part| clean.firings[part] != faulty.firings[part]);
        let parts: Vec<_> =
            different.map(|&part| (part, surplus(&faulty.firings[part], &clean.firings[part]))).collect();
        let changed_outputs = |part| -> Vec<WireId> {
            clean.outputs(part).zip(faulty.outputs(part)).filter(|(a, b)| a != b).map(|((wire, _), _)| wire).collect()
        };
        let ends_different =
            |weight| clean.end.weight(weight).map(f32::to_bits) != faulty.end.weight(weight).map(f32::to_bits);
        let weights_of = |weight| runs.map(|run| run.end.weight(weight).unwrap_or(f32::NAN));
        let mut outcomes = Map::default();
        for &(part, _) in &parts {
            let outcome = match self.weight_of(part).filter(|_| self.instances[part].kind == Kind::WeightUpdate) {
                Some(weight) => PartEffect { values: weights_of(weight), dies_out: !ends_different(weight) },
                None => {
                    PartEffect { values: runs.map(|run| output(run, part)), dies_out: changed_outputs(part).is_empty() }
                }
            };
            outcomes.insert(part, outcome);
        }
        let trained =
            self.registers.ids().filter(|&weight| matches!(moment, Moment::Step(_)) && ends_different(weight));
        Ok(FaultChain {
            hierarchy: self,
            moment,
            row,
            flips: self.flipped_values(&start, row, flips),
            predictions: runs.map(Run::prediction),
            events: Events::of(self, &parts, changed_outputs, limits)?,
            parts: parts.iter().map(|&(part, _)| part).collect(),
            outcomes,
            weights: trained.map(|weight| (weight, weights_of(weight))).collect(),
        })
    }

    fn flipped_values(&self, start: &Game, row: usize, flips: &[Flip]) -> Vec<(Flip, [f32; 2])> {
        let optimiser = self.spec.optimiser;
        let mut patterns = Map::default();
        let values = |&flip: &Flip| match flip {
            Flip::Input(at) => {
                let value = self.spec.rows[row].inputs().nth(at).unwrap_or_default() as f32;
                (flip, [value, 1.0 - value])
            }
            Flip::Sign(weight) | Flip::Bit(weight, _) => {
                let pattern = patterns.entry(weight).or_insert(start.pattern(weight).unwrap_or_default());
                let before = std::mem::replace(pattern, flip.applied_to(*pattern, optimiser));
                (flip, [before, *pattern].map(|pattern| optimiser.weight(pattern)))
            }
        };
        flips.iter().map(values).collect()
    }
}

/// The firings of `own` that `other` has no match for. If both have the same in another order, it is the first that is out of
/// place, so a part that fires differently always has one.
fn surplus(own: &[TransitionId], other: &[TransitionId]) -> Vec<TransitionId> {
    let mut unmatched = Map::<_, u32>::default();
    for &transition in other {
        *unmatched.entry(transition).or_default() += 1;
    }
    let mut is_matched =
        |transition| unmatched.get_mut(&transition).filter(|left| **left > 0).map(|left| *left -= 1).is_some();
    let mut surplus: Vec<_> = own.iter().copied().filter(|&transition| !is_matched(transition)).collect();
    if surplus.is_empty() {
        surplus.extend(own.iter().zip(other).find(|(own, other)| own != other).map(|(&own, _)| own));
    }
    surplus
}

/// The number that `part` gives.
fn output(run: &Run, part: InstanceId) -> f32 {
    let hierarchy = run.end.hierarchy;
    let mut values = run.outputs(part).map(|(wire, offset)| (hierarchy.domain(wire), offset as usize));
    let first = values.find(|&(domain, _)| domain != Domain::Signal);
    first.map_or(f32::NAN, |(domain, offset)| domain.number(domain.value_at(offset)))
}

impl FaultChain<'_> {
    /// The outcome of the part that `event` is the last of.
    pub fn outcome(&self, event: TransitionId) -> Option<PartEffect> {
        self.events.ends_its_part(event).then(|| self.outcomes[&self.events.fired[event].instance])
    }
}
