//! Constant arrays, and the shapes that ONNX's operators give.

use std::path::{Component, Path, PathBuf};

use super::proto::{DataType, Tensor};
use crate::bnn::model::import::steps::{Function, rounded};
use crate::format::{self, clipped};

/// No array is larger than the matrix of two layers that are as wide as can be.
const MOST_NUMBERS: usize = 400_000_000;
const MOST_AXES: usize = 8;

pub(super) type Sizes = Vec<usize>;

#[derive(Clone, Debug)]
pub(super) struct Array {
    pub sizes: Sizes,
    /// The last axis varies fastest.
    pub numbers: Vec<f64>,
    /// Whether its type has only whole numbers. Any other array has numbers of binary32.
    pub is_whole: bool,
}

/// The files beside a model that hold its tensors, each with its bytes.
pub(super) struct ExternalFiles<'a> {
    pub folder: &'a Path,
    pub read: Vec<(PathBuf, Vec<u8>)>,
}

/// Sizes as a file gives them, unless they are negative or too large.
pub(super) fn sizes_of(given: impl IntoIterator<Item = i64>) -> Result<Sizes, String> {
    let sizes = Vec::from_iter(given.into_iter().map(|size| usize::try_from(size).unwrap_or(usize::MAX)));
    let count = sizes.iter().fold(1usize, |count, &size| count.saturating_mul(size.max(1)));
    if count > MOST_NUMBERS || sizes.len() > MOST_AXES {
        return Err("a tensor has a negative size, or is too large".into());
    }
    Ok(sizes)
}

/// The position of an axis or an entry among so many. A negative one counts from the end.
pub(super) fn position(given: i64, count: usize) -> Result<usize, String> {
    let from_start = if given < 0 { given.saturating_add(count as i64) } else { given };
    usize::try_from(from_start).ok().filter(|&at| at < count).ok_or_else(|| format!("{given} is out of range"))
}

/// The sizes that arrays with `one` and `other` have together, by NumPy's rule.
pub(super) fn broadcast(one: &[usize], other: &[usize]) -> Result<Sizes, String> {
    let size = |sizes: &[usize], from_end: usize| sizes.iter().rev().nth(from_end).map_or(1, |&size| size as i64);
    let mut sizes = Vec::new();
    for from_end in (0..one.len().max(other.len())).rev() {
        sizes.push(match (size(one, from_end), size(other, from_end)) {
            (1, only) | (only, 1) => only,
            (both, again) if both == again => both,
            _ => return Err(format!("the shapes {one:?} and {other:?} do not fit each other")),
        });
    }
    sizes_of(sizes)
}

/// What `Reshape` makes of `sizes`. A 0 keeps a size, and a -1 stands for the rest.
pub(super) fn reshaped(sizes: &[usize], wanted: &[i64]) -> Result<Sizes, String> {
    let kept = |(at, &size): (usize, &i64)| if size == 0 { sizes.get(at).map_or(0, |&own| own as i64) } else { size };
    let mut new = sizes_of(wanted.iter().enumerate().map(kept).map(|size| if size == -1 { 1 } else { size }))?;
    let count: usize = sizes.iter().product();
    if let Some(open) = wanted.iter().position(|&size| size == -1) {
        new[open] = count / new.iter().product::<usize>().max(1);
    }
    let fits = new.iter().product::<usize>() == count;
    fits.then_some(new).ok_or_else(|| format!("the shape {sizes:?} cannot become {wanted:?}"))
}

fn strides(sizes: &[usize]) -> Sizes {
    (0..sizes.len()).map(|axis| sizes[axis + 1..].iter().product()).collect()
}

/// For each entry of an array with `sizes`, the sum of its indices, each times its stride.
fn offsets(sizes: &[usize], strides: &[usize]) -> Vec<usize> {
    let mut offsets = vec![0];
    for (&size, &stride) in sizes.iter().zip(strides) {
        offsets = offsets.iter().flat_map(|&start| (0..size).map(move |index| start + index * stride)).collect();
    }
    offsets
}

/// For each entry of an array with the sizes `wide`, the entry that is broadcast to it from one with the sizes
/// `narrow`.
fn spread(narrow: &[usize], wide: &[usize]) -> Vec<usize> {
    let mut steps = vec![0; wide.len() - narrow.len()];
    steps.extend(strides(narrow).into_iter().zip(narrow).map(|(stride, &size)| if size == 1 { 0 } else { stride }));
    offsets(wide, &steps)
}

impl ExternalFiles<'_> {
    fn bytes(&mut self, tensor: &Tensor) -> Result<&[u8], String> {
        let entry = |key| tensor.external.iter().find(|entry| entry.key == key).map(|entry| entry.value.as_str());
        let name = Path::new(entry("location").unwrap_or_default());
        if !name.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir)) {
            return Err(format!("its file `{}` is not within the model's folder", clipped(&name.to_string_lossy())));
        }
        let path = self.folder.join(name);
        let known = self.read.iter().position(|(known, _)| *known == path).unwrap_or(self.read.len());
        if known == self.read.len() {
            let bytes = format::load(&path).map_err(|error| error.to_string())?;
            self.read.push((path, bytes));
        }
        let (path, bytes) = &self.read[known];
        let number = |key, default| entry(key).map_or(Some(default), |text| text.parse().ok());
        let rest = number("offset", 0).and_then(|offset| bytes.get(offset..));
        let own = rest.and_then(|rest| rest.get(..number("length", rest.len())?));
        own.ok_or_else(|| format!("{} does not have its bytes", path.display()))
    }
}

impl Array {
    pub fn scalar(number: f64) -> Self {
        Self { sizes: Vec::new(), numbers: vec![number], is_whole: false }
    }

    pub fn list(numbers: impl IntoIterator<Item = f64>, is_whole: bool) -> Self {
        let numbers = Vec::from_iter(numbers);
        Self { sizes: vec![numbers.len()], numbers, is_whole }
    }

    pub fn of(tensor: &Tensor, files: &mut ExternalFiles) -> Result<Self, String> {
        fn decoded<const WIDTH: usize, T: Copy + Into<f64>>(
            raw: &[u8],
            of: fn([u8; WIDTH]) -> T,
            own: &[T],
        ) -> Vec<f64> {
            raw.as_chunks().0.iter().map(|&bytes| of(bytes)).chain(own.iter().copied()).map(Into::into).collect()
        }
        let raw = if tensor.external.is_empty() { &tensor.raw } else { files.bytes(tensor)? };
        let kind = data_type(tensor.data_type.into())?;
        let small = &tensor.small_integers;
        let numbers = match kind {
            DataType::Float => decoded(raw, f32::from_le_bytes, &tensor.floats),
            DataType::Double => decoded(raw, f64::from_le_bytes, &tensor.doubles).into_iter().map(rounded).collect(),
            DataType::Uint8 | DataType::Bool => decoded(raw, |[byte]| byte.into(), small),
            DataType::Int8 => decoded(raw, |byte| i8::from_le_bytes(byte).into(), small),
            DataType::Int32 => decoded(raw, i32::from_le_bytes, small),
            DataType::Int64 => {
                let own = Vec::from_iter(tensor.integers.iter().map(|&number| number as f64));
                decoded(raw, |bytes| i64::from_le_bytes(bytes) as f64, &own)
            }
        };
        let sizes = sizes_of(tensor.sizes.iter().copied())?;
        if numbers.len() != sizes.iter().product::<usize>() {
            return Err(format!("its shape is {sizes:?}, and it has {} numbers", numbers.len()));
        }
        Ok(Self { sizes, numbers, is_whole: !matches!(kind, DataType::Float | DataType::Double) })
    }

    pub fn integers(&self) -> Vec<i64> {
        self.numbers.iter().map(|&number| number as i64).collect()
    }

    fn picked(&self, sizes: Sizes, offsets: Vec<usize>) -> Self {
        Self { sizes, numbers: offsets.into_iter().map(|at| self.numbers[at]).collect(), is_whole: self.is_whole }
    }

    /// This array, broadcast together with one of these sizes.
    pub fn expanded(&self, sizes: &[usize]) -> Result<Self, String> {
        let sizes = broadcast(&self.sizes, sizes)?;
        let offsets = spread(&self.sizes, &sizes);
        Ok(self.picked(sizes, offsets))
    }

    /// `axes` has each axis once.
    pub fn transposed(&self, axes: &[usize]) -> Self {
        let [sizes, strides] =
            [&self.sizes, &strides(&self.sizes)].map(|own| Vec::from_iter(axes.iter().map(|&at| own[at])));
        let offsets = offsets(&sizes, &strides);
        self.picked(sizes, offsets)
    }

    /// The means along `axes`, which are left with the size 1.
    pub fn means(&self, axes: &[usize]) -> Self {
        let sizes =
            Vec::from_iter(self.sizes.iter().enumerate().map(|(at, &size)| if axes.contains(&at) { 1 } else { size }));
        let mut totals = vec![0.0; sizes.iter().product()];
        for (at, number) in spread(&sizes, &self.sizes).into_iter().zip(&self.numbers) {
            totals[at] += number;
        }
        let count = self.numbers.len() as f64 / totals.len() as f64;
        Self { sizes, numbers: totals.into_iter().map(|total| rounded(total / count)).collect(), is_whole: false }
    }

    /// `function` of the entries of `arguments`, which are broadcast together.
    pub fn applied(function: Function, arguments: &[&Self]) -> Result<Self, String> {
        let sizes = arguments.iter().try_fold(Vec::new(), |sizes, array| broadcast(&sizes, &array.sizes))?;
        let arguments = arguments.iter().map(|array| array.expanded(&sizes)).collect::<Result<Vec<_>, _>>()?;
        let is_whole = arguments.iter().all(|array| array.is_whole);
        let entry = |at: usize| {
            let exact = function.apply(std::array::from_fn(|own| arguments.get(own).map_or(0.0, |it| it.numbers[at])));
            if is_whole { exact.trunc() } else { rounded(exact) }
        };
        Ok(Self { numbers: (0..sizes.iter().product()).map(entry).collect(), sizes, is_whole })
    }
}

pub(super) fn data_type(number: i64) -> Result<DataType, String> {
    let kind = i32::try_from(number).ok().and_then(|number| DataType::try_from(number).ok());
    kind.ok_or_else(|| format!("it has ONNX's data type {number}; export the model in float32"))
}
