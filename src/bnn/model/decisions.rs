//! How a network turns sums into values: by the paper's signs, or by what it was frozen with.

use std::borrow::Cow;
use std::sync::Arc;

use super::frozen::{Coding, Frozen, Threshold, ranks};
use super::rule::Output;
use super::shape::{Neuron, NeuronId};
use super::spec::Spec;
use crate::id::IdVec;

impl Spec {
    /// This network, frozen so that it predicts by the paper's signs and sums, from inputs with this coding.
    pub(crate) fn frozen_with(self, inputs: Coding) -> Self {
        Self { frozen: Some(Arc::new(self.plain_decisions(inputs))), ..self }
    }

    fn plain_decisions(&self, inputs: Coding) -> Frozen {
        let shape = &self.shape;
        let mut codings = vec![Coding::Signs; shape.layers.len() - 1];
        codings[0] = inputs;
        let compared = shape.output_layer().filter(|_| self.rule.output == Output::Argmax);
        let sums = |output: Neuron| codings[output.layer - 1].sums(output.fan_in()).values();
        let ranks = ranks(&Vec::from_iter(compared.map(|output| sums(output).map(|sum| sum as f32).collect())));
        let thresholds = IdVec::filled(Threshold::SIGN, shape.neuron_count() - ranks.len());
        Frozen { codings, thresholds, ranks, is_imported: false }
    }

    /// How this network decides, whether or not it is frozen.
    pub(crate) fn decisions(&self) -> Cow<'_, Frozen> {
        self.frozen.as_deref().map_or_else(|| Cow::Owned(self.plain_decisions(Coding::Bits)), Cow::Borrowed)
    }

    pub(crate) fn is_frozen(&self) -> bool {
        self.frozen.is_some()
    }

    /// Whether it was trained elsewhere, and has thresholds of its own.
    pub(crate) fn is_imported(&self) -> bool {
        self.frozen.as_ref().is_some_and(|frozen| frozen.is_imported)
    }

    /// The values that the inputs, which are layer 0, or a hidden layer hand on.
    pub(crate) fn coding(&self, layer: usize) -> Coding {
        let paper = if layer == 0 { Coding::Bits } else { Coding::Signs };
        self.frozen.as_ref().map_or(paper, |frozen| frozen.codings[layer])
    }

    /// The threshold of a neuron. An output whose score is compared has none, and gets the paper's sign.
    pub(crate) fn threshold(&self, neuron: NeuronId) -> Threshold {
        self.frozen.as_ref().and_then(|frozen| frozen.thresholds.get(neuron).copied()).unwrap_or(Threshold::SIGN)
    }

    /// The steps after which the net can be back at the marking that it started training from.
    pub(crate) fn steps_per_epoch(&self) -> usize {
        if self.is_frozen() { 1 } else { self.rows.len() }
    }

    /// Fails if the network is frozen, for a `request` that trains it.
    pub(crate) fn check_trains(&self, request: &str) -> Result<(), String> {
        if self.is_frozen() {
            return Err(format!(
                "{request} needs a network that learns, and {} is frozen: it only predicts",
                self.name
            ));
        }
        Ok(())
    }
}
