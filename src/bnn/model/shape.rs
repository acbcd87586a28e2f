//! The architecture of a BNN, and the numbering and names of its neurons and weights.

use compact_str::format_compact;

use super::wire::Name;
use crate::id::{Id, id_type};
use crate::net::nearest;
use crate::words::listed;

pub(super) const MOST_LAYERS: usize = 100;
pub(super) const WIDEST_LAYER: usize = 20_000;

id_type!(
    /// Hidden neurons layer by layer, then the outputs.
    pub(crate) NeuronId
);
id_type!(
    /// Neuron by neuron, as `--weights` lists them.
    pub(crate) WeightId
);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    /// The widths of the input layer, the hidden layers and the output layer.
    pub layers: Vec<usize>,
    pub bias: bool,
}

/// A neuron, by its layer (from 1) and its position in it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Neuron<'a> {
    shape: &'a Shape,
    pub layer: usize,
    pub position: usize,
}

impl Shape {
    pub fn inputs(&self) -> usize {
        self.layers[0]
    }

    pub fn outputs(&self) -> usize {
        self.layers[self.layers.len() - 1]
    }

    /// The neurons of one layer. There are none in the input layer or past the output layer.
    pub fn layer(&self, layer: usize) -> impl DoubleEndedIterator<Item = Neuron<'_>> + Clone {
        let width = if layer == 0 { 0 } else { self.layers.get(layer).copied().unwrap_or(0) };
        (0..width).map(move |position| Neuron { shape: self, layer, position })
    }

    pub fn output_layer(&self) -> impl DoubleEndedIterator<Item = Neuron<'_>> + Clone {
        self.layer(self.layers.len() - 1)
    }

    pub fn neuron_count(&self) -> usize {
        self.layers[1..].iter().sum()
    }

    pub fn neurons(&self) -> impl DoubleEndedIterator<Item = Neuron<'_>> + Clone {
        (1..self.layers.len()).flat_map(|layer| self.layer(layer))
    }

    pub fn weight_count(&self) -> usize {
        self.weights_before(self.layers.len())
    }

    /// The names `h0.w0`, `h0.w1`, ... in the order of [`WeightId`].
    pub fn weight_names(&self) -> impl Iterator<Item = Name> {
        self.neurons().flat_map(|neuron| (0..neuron.fan_in()).map(move |input| neuron.weight_name(input)))
    }

    /// The neuron that has `weight`, and the input that it is for.
    pub fn locate(&self, weight: WeightId) -> (Neuron<'_>, usize) {
        let mut rest = weight.index();
        let mut neuron = Neuron { shape: self, layer: 1, position: 0 };
        while rest >= neuron.fan_in() * self.layers[neuron.layer] {
            rest -= neuron.fan_in() * self.layers[neuron.layer];
            neuron.layer += 1;
        }
        (Neuron { position: rest / neuron.fan_in(), ..neuron }, rest % neuron.fan_in())
    }

    pub fn weight_name(&self, weight: WeightId) -> Name {
        let (neuron, input) = self.locate(weight);
        neuron.weight_name(input)
    }

    pub fn weight_named(&self, name: &str) -> Result<WeightId, String> {
        let weight = name.split_once(".w").and_then(|(own, input)| {
            let neuron = self.neurons().find(|neuron| neuron.name() == own)?;
            let input =
                input.parse().ok().filter(|&input| input < neuron.fan_in() && neuron.weight_name(input) == name)?;
            Some(neuron.weight(input))
        });
        weight.ok_or_else(|| {
            let names: Vec<_> = self.weight_names().collect();
            let hint = if names.len() > 40 { nearest(name, names.iter().map(Name::as_str)) } else { String::new() };
            format!("there is no weight `{name}`; the weights are {}{hint}", listed(&names, 40))
        })
    }

    pub fn weight_ids(&self) -> impl ExactSizeIterator<Item = WeightId> + Clone + use<> {
        (0..self.weight_count()).map(WeightId::new)
    }

    /// The position of `weight` when each layer's weights are listed input by input. Those that a row leaves alone,
    /// because their input is 0, then lie together.
    pub fn by_input(&self, weight: WeightId) -> usize {
        let (neuron, input) = self.locate(weight);
        self.weights_before(neuron.layer) + input * self.layers[neuron.layer] + neuron.position
    }

    pub fn weights_before(&self, layer: usize) -> usize {
        self.layers[..layer].windows(2).map(|pair| (pair[0] + usize::from(self.bias)) * pair[1]).sum()
    }
}

impl Neuron<'_> {
    pub fn id(self) -> NeuronId {
        NeuronId::new(self.shape.layers[1..self.layer].iter().sum::<usize>() + self.position)
    }

    pub fn is_output(self) -> bool {
        self.layer + 1 == self.shape.layers.len()
    }

    /// The number of weights, of which the bias is the last.
    pub fn fan_in(self) -> usize {
        self.sources() + usize::from(self.shape.bias)
    }

    /// The width of the layer before.
    pub fn sources(self) -> usize {
        self.shape.layers[self.layer - 1]
    }

    pub fn weight(self, input: usize) -> WeightId {
        WeightId::new(self.shape.weights_before(self.layer) + self.position * self.fan_in() + input)
    }

    pub fn name(self) -> Name {
        match (self.is_output(), self.shape.outputs()) {
            (false, _) => format_compact!("h{}", self.id().index()),
            (true, 1) => "out".into(),
            (true, _) => format_compact!("out{}", self.position),
        }
    }

    pub fn weight_name(self, input: usize) -> Name {
        format_compact!("{}.w{input}", self.name())
    }
}
