//! Binary neural networks as 1-safe Petri nets, after Tarraf, Chan, Yakovlev and Shafik (arXiv:2602.13128).
//!
//! `docs/bnn.md` describes the model and its names.

mod blueprint;
pub(crate) mod chain;
mod closed;
pub(crate) mod contracts;
mod data;
mod fact;
#[cfg(test)]
mod faults;
pub(crate) mod hierarchy;
mod instrument;
pub(crate) mod kind;
pub(crate) mod number;
mod plan;
mod reference;
mod shape;
pub(crate) mod size;
mod spec;
pub(crate) mod story;
mod summary;
mod table;
#[cfg(test)]
mod tests;
pub(crate) mod unit;
pub(crate) mod validate;
pub(crate) mod verify;
mod wire;

use crate::hash::NameMap;
use crate::limits::{Limits, Stop};
use crate::net::{Net, NetBuilder, TransitionId};
use blueprint::Draft;
pub use number::Rate;
use plan::Part;
pub use size::Size;
pub(crate) use spec::Provenance;
pub use spec::Spec;

impl Spec {
    /// Composes the net. Ask for its [`size`](Self::size) first if it may be huge.
    pub fn build(&self) -> Net {
        Model::new(self.clone(), &Limits::default()).expect("there are no limits to reach").net
    }

    /// Whether composing the net takes over a second or so. It is then fired from templates, and proved by contracts.
    pub(crate) fn is_large(&self) -> bool {
        self.size().elements() > 3_000_000
    }
}

/// A composed net, with the plan that tells what its nodes mean.
pub(crate) struct Model {
    pub spec: Spec,
    pub net: Net,
    parts: Vec<Part>,
    members: NameMap<String, Vec<TransitionId>>,
}

impl Model {
    pub fn new(spec: Spec, limits: &Limits) -> Result<Self, Stop> {
        let parts = spec.plan();
        Self::compose(spec, parts, limits)
    }

    fn compose(spec: Spec, parts: Vec<Part>, limits: &Limits) -> Result<Self, Stop> {
        let mut draft = Draft::new(NetBuilder::new(&spec.name), &spec);
        for part in &parts {
            limits.check()?;
            limits.progress(|| format!("composing {}", part.name));
            draft.add(part);
        }
        let net = draft.builder.build_as_named();
        Ok(Self::of(spec, parts, net))
    }

    fn of(spec: Spec, parts: Vec<Part>, net: Net) -> Self {
        let mut members: NameMap<_, _> = parts.iter().map(|part| (part.name.clone(), Vec::new())).collect();
        for id in net.transition_ids() {
            if let Some(list) = net.segment_of(id).and_then(|segment| members.get_mut(segment)) {
                list.push(id);
            }
        }
        Self { spec, net, parts, members }
    }

    fn transitions_of(&self, part: &Part) -> &[TransitionId] {
        &self.members[&part.name]
    }
}
