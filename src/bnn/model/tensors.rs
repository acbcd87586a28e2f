//! Weights as a safetensors file: a matrix for each layer, outputs by inputs, and perhaps a vector of biases.

use std::path::Path;

use safetensors::tensor::{Dtype, SafeTensors, TensorView};

use super::spec::Spec;
use crate::format::{self, Error, clipped};
use crate::words::{counted, listed};

struct Tensor<'a> {
    name: String,
    view: TensorView<'a>,
}

impl Spec {
    /// Pins the initial weights to those in a safetensors file. It has a matrix for each layer, outputs by inputs, and a
    /// vector of biases for each if the network has biases. The layers are in the natural order of their names.
    pub fn with_weights_from(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let weights = self.weights_in(&format::load(path)?).map_err(|cause| Error::new(path, None, cause))?;
        Ok(Self { weights: Some(weights), ..self })
    }

    fn weights_in(&self, bytes: &[u8]) -> Result<Vec<f32>, String> {
        let file = SafeTensors::deserialize(bytes).map_err(|error| match bytes {
            [b'P', b'K', 3, 4, ..] => "this is an archive, as torch.save writes; use safetensors' save_file".into(),
            _ => format!("this is no safetensors file: {error}"),
        })?;
        let mut tensors: Vec<_> = file.tensors().into_iter().map(|(name, view)| Tensor { name, view }).collect();
        tensors.sort_by_cached_key(|tensor| (natural_order(&tensor.name), tensor.name.clone()));
        let (matrices, others): (Vec<_>, Vec<_>) = tensors.iter().partition(|tensor| tensor.view.shape().len() == 2);
        let strays = others.iter().filter(|other| !matrices.iter().any(|matrix| other.is_bias_of(matrix)));
        if strays.clone().next().is_some() {
            return Err(format!(
                "the net cannot model {}: it has only a matrix and biases for each layer, and no batch normalisation, \
                 scale or convolution",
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
        let mut weights = Vec::with_capacity(self.shape.weight_count());
        for (layer, matrix) in (1..).zip(matrices) {
            let bias = others.iter().copied().find(|other| other.is_bias_of(matrix));
            self.read_layer(layer, matrix, bias, &mut weights)?;
        }
        Ok(weights)
    }

    fn read_layer(
        &self,
        layer: usize,
        matrix: &Tensor,
        bias: Option<&Tensor>,
        weights: &mut Vec<f32>,
    ) -> Result<(), String> {
        let (outputs, inputs) = (self.shape.layers[layer], self.shape.layers[layer - 1]);
        if matrix.view.shape() != [outputs, inputs] {
            let hint = if matrix.view.shape() == [inputs, outputs] { "; transpose it" } else { "" };
            let found = matrix.shown();
            return Err(format!(
                "{found} is layer {layer}, which needs [{outputs}, {inputs}]: outputs by inputs{hint}"
            ));
        }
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
            let sources = (0..inputs).map(|input| (matrix, neuron.position * inputs + input));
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
        safetensors::serialize(views, None).expect("the header is small")
    }
}

impl Tensor<'_> {
    fn shown(&self) -> String {
        format!("`{}` {:?}", clipped(&self.name), self.view.shape())
    }

    /// As `fc1.bias` is of `fc1.weight`, or `b1` of `w1`.
    fn is_bias_of(&self, matrix: &Self) -> bool {
        let [own, other] = [&self.name, &matrix.name].map(|name| name.to_lowercase());
        let by_word = other.rsplit_once("weight").is_some_and(|(start, end)| own == format!("{start}bias{end}"));
        by_word || other.strip_prefix('w').is_some_and(|rest| own.strip_prefix('b') == Some(rest))
    }

    fn number(&self, at: usize) -> Result<f64, String> {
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

/// A key by which `fc2` comes before `fc10`: the text between the numbers, and each number by its length and digits.
fn natural_order(name: &str) -> Vec<(usize, Vec<u8>)> {
    let pieces = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let key = |piece: &[u8]| {
        if !piece[0].is_ascii_digit() {
            return (usize::MAX, piece.to_vec());
        }
        let digits = &piece[piece.iter().take_while(|&&digit| digit == b'0').count()..];
        (digits.len(), digits.to_vec())
    };
    pieces.map(key).collect()
}
