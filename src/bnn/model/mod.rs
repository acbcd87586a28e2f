//! From a specification to a net.
//!
//! `read.rs`, `data.rs` and `tensors.rs` read the network, its rows and its weights, and `import` reads one that was trained
//! elsewhere. `plan.rs` lists its parts and the wires between them. Each part is made of places and transitions by a
//! `blueprint`, and parts join by the names of their wires' places.

#[cfg(feature = "python")]
pub(crate) mod arrays;
mod blueprint;
mod classes;
mod closed;
mod data;
mod decisions;
mod flip;
mod frozen;
mod frozen_plan;
mod headers;
mod import;
mod inputs;
mod instrument;
mod keys;
mod kind;
mod layout;
mod matrices;
mod number;
mod optimiser;
mod outputs;
mod part;
mod plan;
mod prediction;
mod provenance;
mod read;
mod rule;
mod saved_thresholds;
mod shape;
mod size;
mod spec;
mod table;
mod tensors;
mod unit;
mod wire;

use crate::hash::NameMap;
use crate::limits::{Limits, Stop};
use crate::net::{Net, NetBuilder, TransitionId};
pub(crate) use blueprint::{Draft, EPOCH_COUNTER, toggled_bit};
pub(crate) use closed::ENVIRONMENT;
pub(crate) use data::Row;
pub(crate) use flip::Flip;
pub(crate) use frozen::{Coding, Threshold};
#[cfg(test)]
pub(crate) use frozen::{Frozen, ranks};
pub(crate) use frozen_plan::CHOOSE;
pub(crate) use instrument::{RECORD_IS_WHOLE, RecordWires, attach, recorded};
pub(crate) use kind::{Component, Kind, PAPER_MODEL};
pub use number::Rate;
pub(crate) use number::{EXPONENT_BITS, Mantissa, SIGN_BIT, bit_pattern, decimal, weight_of_pattern};
pub(crate) use optimiser::{Counter, Optimiser, Sgd};
pub(crate) use part::{Blueprint, Operation, Part, Quantity};
pub(crate) use plan::{LOAD, NEXT_VECTOR, PICK_RATE};
pub use prediction::Prediction;
pub(crate) use provenance::Provenance;
pub(crate) use read::Given;
pub(crate) use rule::{Loss, Output};
pub(crate) use shape::{Neuron, NeuronId, Shape, WeightId};
pub use size::Size;
pub(crate) use size::{Estimate, estimates};
pub use spec::Spec;
pub(crate) use unit::Unit;
pub(crate) use wire::{Domain, Name, Port, Register, Wire, combinations};

impl Spec {
    /// Composes the net. Ask for its [`size`](Self::size) first if it may be huge.
    pub fn build(&self) -> Net {
        Composed::new(self.clone(), &Limits::default()).expect("there are no limits to reach").net
    }

    /// Whether composing the net takes over a second or so. It is then fired from templates, and proved by contracts.
    pub(crate) fn is_large(&self) -> bool {
        self.size().elements() > 3_000_000
    }
}

/// A composed net, with the plan that tells what its nodes mean.
pub(crate) struct Composed {
    pub spec: Spec,
    pub net: Net,
    pub(super) parts: Vec<Part>,
    members: NameMap<Name, Vec<TransitionId>>,
}

impl Composed {
    pub fn new(spec: Spec, limits: &Limits) -> Result<Self, Stop> {
        let parts = spec.plan();
        Self::compose(spec, parts, limits)
    }

    pub(super) fn compose(spec: Spec, parts: Vec<Part>, limits: &Limits) -> Result<Self, Stop> {
        let mut draft = Draft::new(NetBuilder::new(&spec.name), &spec);
        for part in &parts {
            limits.check()?;
            limits.progress(|| format!("composing {}", part.name));
            draft.add(part);
            if let Some(alias) = part.quantity.and_then(|quantity| spec.alias(quantity, &part.owner)) {
                let Port { domain, places } = draft.port(&part.outputs[0]);
                for (place, value) in places.into_iter().zip(domain.values()) {
                    draft.builder.alias(place, format!("{alias}={}", domain.text(value)));
                }
            }
        }
        let net = draft.builder.build_as_named();
        Ok(Self::of(spec, parts, net))
    }

    pub(super) fn of(spec: Spec, parts: Vec<Part>, net: Net) -> Self {
        let mut members: NameMap<_, _> = parts.iter().map(|part| (part.name.clone(), Vec::new())).collect();
        for id in net.transition_ids() {
            if let Some(list) = net.segment_of(id).and_then(|segment| members.get_mut(segment)) {
                list.push(id);
            }
        }
        Self { spec, net, parts, members }
    }

    pub(super) fn transitions_of(&self, part: &Part) -> &[TransitionId] {
        &self.members[&part.name]
    }
}
