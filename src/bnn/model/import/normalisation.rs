//! Batch normalisation in a safetensors file. Each layer is then the signs of its matrix, its real biases, its
//! normalisation, and a sign.

use std::sync::Arc;

use super::layers::{Imported, Layers};
use super::steps::{Function, Steps, normalisation};
use crate::bnn::model::matrices::{Matrices, Orientation, Tensor};
use crate::bnn::model::spec::Spec;
use crate::format::clipped;
use crate::words::{counted, listed};

/// The last words in the names of the scale, the shift, the mean and the variance, and the epsilon that goes with them
/// by default.
const SPELLINGS: [([&str; 4], f32); 2] = [
    (["weight", "bias", "running_mean", "running_var"], 1e-5),
    (["gamma", "beta", "moving_mean", "moving_variance"], 1e-3),
];
/// PyTorch saves this too, and it does not bear on a prediction.
const COUNT: &str = "num_batches_tracked";

pub(crate) struct Normalisation<'a> {
    name: String,
    /// The scale, the shift, the mean and the variance. The first two may be missing.
    tensors: [Option<&'a Tensor<'a>>; 4],
    width: usize,
    epsilon: f32,
}

/// The normalisations in the order of their names, if they are `wanted`, and the tensors that belong to none.
pub(crate) fn normalisations_in<'a>(
    tensors: &'a [Tensor<'a>],
    wanted: bool,
) -> (Vec<Normalisation<'a>>, Vec<&'a Tensor<'a>>) {
    let mut others = Vec::from_iter(tensors);
    let mut normalisations = Vec::new();
    for mean in tensors.iter().filter(|_| wanted) {
        for (words, epsilon) in SPELLINGS {
            let (Some((start, end)), &[width]) = (mean.name.rsplit_once(words[2]), mean.view.shape()) else { continue };
            let name = |word| format!("{start}{word}{end}");
            let find = |word| tensors.iter().find(|it| it.name == name(word) && it.view.shape() == [width]);
            let own = words.map(find);
            if own[3].is_some() {
                others.retain(|it| it.name != name(COUNT) && !own.iter().flatten().any(|used| used.name == it.name));
                let name = format!("`{}`", clipped(start.trim_end_matches(['.', '/'])));
                normalisations.push(Normalisation { name, tensors: own, width, epsilon });
            }
        }
    }
    (normalisations, others)
}

fn numbers(tensor: &Tensor) -> Result<Vec<f64>, String> {
    (0..tensor.view.shape().iter().product()).map(|at| tensor.number(at)).collect()
}

impl Normalisation<'_> {
    /// The factor and the shift of each neuron.
    fn affine(&self, epsilon: f32) -> Result<Vec<[f64; 2]>, String> {
        let mut all = [1.0, 0.0, 0.0, 1.0].map(|default| vec![default; self.width]);
        for (own, tensor) in all.iter_mut().zip(self.tensors) {
            if let Some(tensor) = tensor {
                *own = numbers(tensor)?;
            }
        }
        let affine =
            Vec::from_iter((0..self.width).map(|at| normalisation(all.each_ref().map(|own| own[at]), epsilon)));
        if affine.as_flattened().iter().any(|number| !number.is_finite()) {
            return Err(format!("{} does not give finite numbers", self.name));
        }
        Ok(affine)
    }
}

impl Spec {
    /// Each hidden layer has one of the `normalisations`, and the outputs may have the last.
    pub(in crate::bnn::model) fn normalised(
        &self,
        matrices: &Matrices,
        normalisations: &[Normalisation],
        tensors: &[Tensor],
    ) -> Result<Imported, String> {
        let widths = &self.shape.layers;
        let found = Vec::from_iter(normalisations.iter().map(|own| own.width));
        if found != widths[1..] && found != widths[1..widths.len() - 1] {
            let found = listed(normalisations.iter().map(|own| format!("{} of {}", own.name, own.width)), 6);
            let hidden = counted(widths.len() - 2, "hidden layer");
            return Err(format!(
                "each of the {hidden} needs a batch normalisation of its width, and the outputs may have one; in the order \
                 of their names, the file has {found}"
            ));
        }

        let mut layers = Layers::new(widths[0], Some(self.coding(0)));
        let (mut steps, _) = Steps::new();
        for (at, &(matrix, orientation)) in matrices.layers.iter().enumerate() {
            let (inputs, neurons, weights) = (widths[at], widths[at + 1], numbers(matrix)?);
            if weights.iter().any(|weight| weight.is_nan()) {
                return Err(format!("{} has a weight that is not a number", matrix.shown()));
            }
            let sign = |input: usize, neuron: usize| {
                let is_by_rows = orientation == Orientation::OutputsByInputs;
                let weight = weights[if is_by_rows { neuron * inputs + input } else { input * neurons + neuron }];
                if weight >= 0.0 { 1.0 } else { -1.0 }
            };
            let own = normalisations.get(at).map(|own| (own, self.epsilon.unwrap_or(own.epsilon)));
            let suffix = own.map(|(own, epsilon)| format!(" and {} with epsilon {epsilon}", own.name));
            let name: Arc<str> = format!("`{}`{}", clipped(&matrix.name), suffix.unwrap_or_default()).into();
            layers.add(steps, (neurons, &name), sign)?;

            let mut last;
            (steps, last) = Steps::new();
            let mut then = |function, numbers: Vec<f64>| {
                let constant = steps.constant(numbers);
                last = steps.apply(function, &[last, constant], &name);
            };
            if let Some(bias) = tensors.iter().find(|other| other.is_bias_of(matrix)) {
                let biases =
                    Some(numbers(bias)?).filter(|all| all.len() == neurons && all.iter().all(|it| it.is_finite()));
                then(Function::Add, biases.ok_or_else(|| format!("{} needs {neurons} finite biases", bias.shown()))?);
            }
            if let Some((own, epsilon)) = own {
                let affine = own.affine(epsilon)?;
                then(Function::Mul, affine.iter().map(|[factor, _]| *factor).collect());
                then(Function::Add, affine.iter().map(|[_, shift]| *shift).collect());
            }
            if at + 2 < widths.len() {
                for (function, number) in [(Function::GreaterOrEqual, 0.0), (Function::Mul, 2.0), (Function::Sub, 1.0)]
                {
                    then(function, vec![number]);
                }
            }
        }
        layers.finish(&steps)
    }
}
