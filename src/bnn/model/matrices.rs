//! Which tensor of a file of weights belongs to which layer.
//!
//! A file keeps no order. Names that differ only in their numbers, such as `fc1` and `fc2`, are a *series*, and go in the
//! order of those. Shapes settle the rest where they can. What is left is guessed from the names, with a warning.

use std::fmt;

use safetensors::tensor::TensorView;

use crate::format::clipped;
use crate::net::nearest;

pub(super) struct Tensor<'a> {
    pub name: String,
    pub view: TensorView<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Orientation {
    OutputsByInputs,
    InputsByOutputs,
}

/// The matrix of each layer.
pub(super) struct Matrices<'a> {
    pub layers: Vec<(&'a Tensor<'a>, Orientation)>,
    /// Why their order is a guess, if it is.
    pub doubt: Option<String>,
}

/// Where a word in its name puts a layer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Depth {
    First,
    Inner,
    Last,
}

impl<'a> Matrices<'a> {
    /// Picks the `matrices` that have these `names`. `widths` are the numbers of inputs and of each layer's neurons.
    pub fn named(mut matrices: Vec<&'a Tensor<'a>>, names: &[String], widths: &[usize]) -> Result<Self, String> {
        let mut ordered = Vec::new();
        for name in names {
            let is_meant = |matrix: &&Tensor| matrix.name == *name || matrix.layer_name() == name;
            let Some(at) = matrices.iter().position(is_meant) else {
                let hint = nearest(name, matrices.iter().map(|matrix| matrix.name.as_str()));
                return Err(format!("`tensors` asks for `{}`, and no such matrix is left{hint}", clipped(name)));
            };
            ordered.push(matrices.remove(at));
        }
        let layers = with_either_orientation(|kernels| fitted(ordered.clone(), widths, kernels, false))?;
        Ok(Self { layers, doubt: None })
    }

    /// The `matrices`, which are in the order of their names, in the order that their shapes allow.
    pub fn inferred(matrices: Vec<&'a Tensor<'a>>, widths: &[usize]) -> Result<Self, String> {
        let layers = with_either_orientation(|kernels| fitted(matrices.clone(), widths, kernels, true))?;
        let sides =
            |matrix: &Tensor| (matrix.view.shape().iter().min().copied(), matrix.view.shape().iter().max().copied());
        let mut pairs =
            layers.iter().enumerate().flat_map(|(at, one)| layers[at..].iter().map(|other| (one.0, other.0)));
        let rivals = pairs.find(|(one, other)| sides(one) == sides(other) && one.series() != other.series());
        let doubt = rivals.map(|(one, other)| {
            let names = Vec::from_iter(layers.iter().map(|(matrix, _)| format!("{:?}", clipped(&matrix.name))));
            format!(
                "the order of {} and {} is a guess; give the right one in the specification, as in `tensors = [{}]`",
                one.shown(),
                other.shown(),
                names.join(", ")
            )
        });
        Ok(Self { layers, doubt })
    }
}

/// Keras keeps a kernel as inputs by outputs. A file in which they only fit the other way has had them transposed.
fn with_either_orientation<T>(attempt: impl Fn(Orientation) -> Result<T, String>) -> Result<T, String> {
    attempt(Orientation::InputsByOutputs).or_else(|cause| attempt(Orientation::OutputsByInputs).or(Err(cause)))
}

/// Gives each layer the first of `matrices` that is left. If it `may_reorder`, the first of another series will do.
fn fitted<'a>(
    mut matrices: Vec<&'a Tensor<'a>>,
    widths: &[usize],
    kernels: Orientation,
    may_reorder: bool,
) -> Result<Vec<(&'a Tensor<'a>, Orientation)>, String> {
    let orientation = |matrix: &Tensor| if matrix.is_kernel() { kernels } else { Orientation::OutputsByInputs };
    let mut layers = Vec::new();
    for (layer, &[inputs, outputs]) in (1..).zip(widths.array_windows()) {
        let needed = |matrix: &Tensor| match orientation(matrix) {
            Orientation::OutputsByInputs => [outputs, inputs],
            Orientation::InputsByOutputs => [inputs, outputs],
        };
        let may_be_next = |at: usize| {
            at == 0 || may_reorder && matrices[..at].iter().all(|earlier| earlier.series() != matrices[at].series())
        };
        let Some(at) =
            (0..matrices.len()).find(|&at| matrices[at].view.shape() == needed(matrices[at]) && may_be_next(at))
        else {
            let (first, [rows, columns]) = (matrices[0], needed(matrices[0]));
            let hint = if first.view.shape() == [columns, rows] { "; transpose it" } else { "" };
            return Err(format!(
                "{} is layer {layer}, which needs [{rows}, {columns}]: {}{hint}",
                first.shown(),
                orientation(first)
            ));
        };
        let matrix = matrices.remove(at);
        layers.push((matrix, orientation(matrix)));
    }
    Ok(layers)
}

impl Tensor<'_> {
    pub fn shown(&self) -> String {
        format!("`{}` {:?}", clipped(&self.name), self.view.shape())
    }

    /// Whether this tensor is the bias of `matrix`, as `fc1.bias` is of `fc1.weight`, `dense/bias` of `dense/kernel`, or
    /// `b1` of `w1`.
    pub fn is_bias_of(&self, matrix: &Self) -> bool {
        let [own, other] = [&self.name, &matrix.name].map(|name| name.to_lowercase());
        let by_word = |word| other.rsplit_once(word).is_some_and(|(start, end)| own == format!("{start}bias{end}"));
        by_word("weight")
            || by_word("kernel")
            || other.strip_prefix('w').is_some_and(|rest| own.strip_prefix('b') == Some(rest))
    }

    /// A key by which `input` comes before `hidden`, and `fc2` before `fc10`.
    pub fn place_by_name(&self) -> (Depth, Vec<(usize, Vec<u8>)>, String) {
        let has = |wanted: &[&str]| self.words().any(|word| wanted.contains(&word.as_str()));
        let depth =
            match (has(&["in", "input", "first"]), has(&["out", "output", "last", "final", "head", "classifier"])) {
                (true, false) => Depth::First,
                (false, true) => Depth::Last,
                _ => Depth::Inner,
            };
        (depth, natural_order(&self.name), self.name.clone())
    }

    /// The name without its last part: `fc1` for `fc1.weight`.
    fn layer_name(&self) -> &str {
        self.name.rsplit_once(['.', '/']).map_or(&self.name, |(layer, _)| layer)
    }

    fn words(&self) -> impl Iterator<Item = String> {
        self.name.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).map(str::to_lowercase)
    }

    /// What is equal for the names of one series.
    fn series(&self) -> Vec<String> {
        self.words().collect()
    }

    fn is_kernel(&self) -> bool {
        self.words().any(|word| word == "kernel")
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

impl fmt::Display for Orientation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(if *self == Self::OutputsByInputs { "outputs by inputs" } else { "inputs by outputs" })
    }
}

impl fmt::Display for Matrices<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (layer, (matrix, orientation)) in (1..).zip(&self.layers) {
            write!(f, "{}layer {layer} is {}", if layer > 1 { "; " } else { "" }, matrix.shown())?;
            if matrix.is_kernel() {
                write!(f, ", read as {orientation}")?;
            }
        }
        Ok(())
    }
}
