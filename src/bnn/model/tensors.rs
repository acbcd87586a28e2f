//! Weights as a safetensors file: a matrix for each layer, outputs by inputs, and perhaps a vector of biases.

use std::path::Path;

use safetensors::tensor::{Dtype, SafeTensors, TensorView};

use super::import::normalisations_in;
use super::inputs::Binariser;
use super::matrices::{Matrices, Orientation, Tensor};
use super::provenance::Provenance;
use super::saved_thresholds::{metadata, thresholds_in};
use super::spec::Spec;
use crate::format::{self, Error, clipped};
use crate::words::{counted, listed};

impl Spec {
    /// Pins the initial weights to those in a safetensors file. It has a matrix for each layer, outputs by inputs, and a
    /// vector of biases for each if the network has biases. A `kernel` of Keras is inputs by outputs. Unless the
    /// specification names the matrices, their shapes and then their names put them in order.
    pub fn with_weights_from(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        self.import_weights(path.as_ref(), &mut Provenance::default())
    }

    /// As [`Self::with_weights_from`], and tells the `provenance` how the file was understood.
    pub(crate) fn import_weights(self, path: &Path, provenance: &mut Provenance) -> Result<Self, Error> {
        provenance.weights_file = Some(path.to_owned());
        self.import_tensors(&format::load(path)?, path, provenance)
    }

    /// As [`Self::import_weights`], for the `bytes` of the file at `path`.
    pub(crate) fn import_tensors(self, bytes: &[u8], path: &Path, provenance: &mut Provenance) -> Result<Self, Error> {
        let in_file = |cause| Error::new(path, None, cause);
        let tensors = tensors_in(bytes).map_err(in_file)?;
        self.check_takes_weights().map_err(in_file)?;
        let saved = thresholds_in(bytes, &self.shape).map_err(in_file)?;
        if saved.is_some_and(|saved| self.layout.binariser != Binariser::PerColumn(saved)) {
            let cause =
                "these weights were trained with other thresholds; to use those, leave out the specification's own";
            return Err(in_file(cause.into()));
        }
        let (normalisations, others) = normalisations_in(&tensors, self.is_frozen());
        let matrices = self.matrices_among(others).map_err(in_file)?;
        provenance.notes.push(in_file(matrices.to_string()).to_string());
        provenance.warnings.extend(matrices.doubt.clone().map(|doubt| in_file(doubt).to_string()));
        if !normalisations.is_empty() {
            let imported = self.normalised(&matrices, &normalisations, &tensors).map_err(in_file)?;
            return Ok(imported.into_spec(self, path, provenance));
        }

        let mut weights = Vec::with_capacity(self.shape.weight_count());
        for (layer, &(matrix, orientation)) in (1..).zip(&matrices.layers) {
            let bias = tensors.iter().find(|other| other.is_bias_of(matrix));
            self.read_layer(layer, (matrix, orientation), bias, &mut weights).map_err(in_file)?;
        }
        Ok(Self { weights: Some(weights), ..self })
    }

    fn matrices_among<'a>(&self, tensors: Vec<&'a Tensor>) -> Result<Matrices<'a>, String> {
        let (matrices, others): (Vec<_>, Vec<_>) =
            tensors.into_iter().partition(|tensor| tensor.view.shape().len() == 2);
        let strays = others.iter().filter(|other| !matrices.iter().any(|matrix| other.is_bias_of(matrix)));
        if strays.clone().next().is_some() {
            return Err(format!(
                "the net cannot model {}: it has only a matrix and biases for each layer, and no batch normalisation, \
                 scale or convolution; with `frozen = true` it takes batch normalisation too",
                listed(strays.map(|tensor| tensor.shown()), 6)
            ));
        }
        let layers = &self.shape.layers;
        if matrices.len() != layers.len() - 1 {
            let found =
                if matrices.is_empty() { "none".into() } else { listed(matrices.iter().map(|it| it.shown()), 6) };
            let wanted = counted(layers.len() - 1, "layer");
            return Err(format!("`layers` asks for a matrix for each of {wanted}, and the file has {found}"));
        }
        match &self.tensors {
            Some(names) => Matrices::named(matrices, names, layers),
            None => Matrices::inferred(matrices, layers),
        }
    }

    fn read_layer(
        &self,
        layer: usize,
        (matrix, orientation): (&Tensor, Orientation),
        bias: Option<&Tensor>,
        weights: &mut Vec<f32>,
    ) -> Result<(), String> {
        let (outputs, inputs) = (self.shape.layers[layer], self.shape.layers[layer - 1]);
        match (bias, self.shape.bias) {
            (Some(bias), false) => return Err(format!("{} needs `bias = true` in the specification", bias.shown())),
            (None, true) => {
                return Err(format!("the specification has `bias = true`, and {} has no biases", matrix.shown()));
            }
            (Some(bias), true) if bias.view.shape() != [outputs] => {
                return Err(format!("{} is the biases of layer {layer}, which needs [{outputs}]", bias.shown()));
            }
            _ => {}
        }
        for neuron in self.shape.layer(layer) {
            let sources = (0..inputs).map(|input| match orientation {
                Orientation::OutputsByInputs => (matrix, neuron.position * inputs + input),
                Orientation::InputsByOutputs => (matrix, input * outputs + neuron.position),
            });
            for (input, (tensor, at)) in sources.chain(bias.map(|bias| (bias, neuron.position))).enumerate() {
                let given = tensor.number(at)?;
                weights.push(self.optimiser.admitted(given).map_err(|rule| {
                    let (name, weight) = (clipped(&tensor.name), neuron.weight_name(input));
                    let given =
                        if tensor.view.dtype() == Dtype::F32 { (given as f32).to_string() } else { given.to_string() };
                    format!("`{name}` has {given} for the weight {weight}, but that must be {rule}")
                })?);
            }
        }
        Ok(())
    }

    /// `weights` as a safetensors file of `F32`, with PyTorch's names: `fc1.weight`, `fc1.bias`, `fc2.weight` and so on.
    pub(crate) fn safetensors(&self, weights: &[f32]) -> Vec<u8> {
        let mut tensors = Vec::new();
        for layer in 1..self.shape.layers.len() {
            let (outputs, inputs) = (self.shape.layers[layer], self.shape.layers[layer - 1]);
            let bytes = |columns: std::ops::Range<usize>| {
                let ids =
                    self.shape.layer(layer).flat_map(|neuron| columns.clone().map(move |input| neuron.weight(input)));
                Vec::from_iter(ids.flat_map(|id| weights[id.index()].to_le_bytes()))
            };
            tensors.push((format!("fc{layer}.weight"), vec![outputs, inputs], bytes(0..inputs)));
            if self.shape.bias {
                tensors.push((format!("fc{layer}.bias"), vec![outputs], bytes(inputs..inputs + 1)));
            }
        }
        let views = tensors.iter().map(|(name, shape, bytes)| {
            (name, TensorView::new(Dtype::F32, shape.clone(), bytes).expect("each number has four bytes"))
        });
        safetensors::serialize(views, metadata(&self.layout.binariser)).expect("the header is small")
    }
}

/// The tensors of a file, in the order of their names.
fn tensors_in(bytes: &[u8]) -> Result<Vec<Tensor<'_>>, String> {
    let file = SafeTensors::deserialize(bytes).map_err(|error| match bytes {
        [b'P', b'K', 3, 4, ..] => "this is an archive, as torch.save writes; use safetensors' save_file".into(),
        _ => format!("this is no safetensors file: {error}"),
    })?;
    let mut tensors: Vec<_> = file.tensors().into_iter().map(|(name, view)| Tensor { name, view }).collect();
    tensors.sort_by_cached_key(Tensor::place_by_name);
    Ok(tensors)
}

impl Tensor<'_> {
    pub fn number(&self, at: usize) -> Result<f64, String> {
        Ok(match self.view.dtype() {
            Dtype::F16 => half::f16::from_le_bytes(self.bytes(at)).into(),
            Dtype::BF16 => half::bf16::from_le_bytes(self.bytes(at)).into(),
            Dtype::F32 => f32::from_le_bytes(self.bytes(at)).into(),
            Dtype::F64 => f64::from_le_bytes(self.bytes(at)),
            Dtype::I8 => i8::from_le_bytes(self.bytes(at)).into(),
            Dtype::I16 => i16::from_le_bytes(self.bytes(at)).into(),
            Dtype::I32 => i32::from_le_bytes(self.bytes(at)).into(),
            Dtype::I64 => i64::from_le_bytes(self.bytes(at)) as f64,
            Dtype::U8 => u8::from_le_bytes(self.bytes(at)).into(),
            Dtype::U16 => u16::from_le_bytes(self.bytes(at)).into(),
            Dtype::U32 => u32::from_le_bytes(self.bytes(at)).into(),
            Dtype::U64 => u64::from_le_bytes(self.bytes(at)) as f64,
            other => {
                return Err(format!("{} is {other:?}; weights are F16, BF16, F32, F64 or whole numbers", self.shown()));
            }
        })
    }

    fn bytes<const WIDTH: usize>(&self, at: usize) -> [u8; WIDTH] {
        self.view.data().as_chunks().0[at]
    }
}
