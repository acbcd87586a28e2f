//! The requests that only a BNN takes, and its rows and weights as arrays.

use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use safetensors::tensor::{Dtype, TensorView};

use super::arguments::choice;
use super::errors::raised;
use super::model::Model;
use super::report::{Kind, Report};
use super::work::Work;
use crate::bnn::Spec;
use crate::bnn::model::arrays::Arrays;
use crate::bnn::model::{Given, Provenance};
use crate::cli::arguments::Flipped;
use crate::limits::Grace;
use crate::model::TrainingPlan;
use crate::{Error, Limits, Notice, format};

/// The path of a text or a table that is made from arguments.
const NO_FILE: &str = "";

/// A model that is asked as a BNN. If it is none, each request says so.
#[pyclass(frozen, module = "petri_unfold._native")]
pub(super) struct Network(Model);

/// The bytes are those of binary64 numbers, lowest first, and row after row.
#[derive(FromPyObject)]
enum Weights {
    File(PathBuf),
    Listed(Vec<f32>),
    /// Each tensor's name, shape and bytes.
    Tensors(Vec<(String, Vec<usize>, PyBackedBytes)>),
}

#[derive(FromPyObject)]
enum Rows {
    File(PathBuf),
    /// The fields of [`Arrays`].
    Arrays(Option<Vec<String>>, usize, PyBackedBytes, Option<Vec<Vec<String>>>),
}

/// What is to take the place of a network's own.
#[derive(FromPyObject)]
struct Replacements(Option<Weights>, Option<String>, Option<Rows>);

impl Replacements {
    fn applied_to(self, mut spec: Spec, provenance: &mut Provenance, limits: &Limits) -> Result<Spec, Error> {
        let Self(weights, rate, rows) = self;
        if let Some(rate) = rate {
            spec = spec.with_needed_rate(rate.parse()?)?;
        }
        spec = match weights {
            None => spec,
            Some(Weights::File(path)) => spec.import_weights(&path, provenance)?,
            Some(Weights::Listed(weights)) => spec.with_weights(&weights)?,
            Some(Weights::Tensors(tensors)) => {
                let bytes = safetensors_of(&tensors).map_err(|cause| format!("the weights: {cause}"))?;
                let imported = spec.import_tensors(&bytes, Path::new("the weights"), provenance);
                imported.map_err(|error| error.to_string())?
            }
        };
        Ok(match rows {
            None => spec,
            Some(Rows::File(path)) => {
                provenance.data_file = Some(path.clone());
                spec.with_data(&path, provenance)?
            }
            Some(Rows::Arrays(header, width, inputs, labels)) => {
                let arrays = Arrays { header, width, inputs: inputs.as_chunks().0, labels };
                spec.with_arrays(arrays, provenance, limits)
                    .map_err(|fault| as_given(fault.in_file(Path::new(NO_FILE))))?
            }
        })
    }

    /// As [`Self::applied_to`], within `limits`.
    fn within(self, limits: &Limits, spec: Spec, provenance: &mut Provenance) -> Result<Spec, Error> {
        let (mut own, own_limits) = (std::mem::take(provenance), limits.clone());
        let outcome;
        (outcome, *provenance) =
            limits.guard(Grace::READING, move || (self.applied_to(spec, &mut own, &own_limits), own))?;
        outcome
    }
}

/// `error` without its file and line, if it is about what the user has given as arguments.
fn as_given(error: format::Error) -> Error {
    if error.file == NO_FILE && error.stop.is_none() { error.cause.into() } else { error.into() }
}

fn safetensors_of(tensors: &[(String, Vec<usize>, PyBackedBytes)]) -> Result<Vec<u8>, safetensors::SafeTensorError> {
    let mut views = Vec::new();
    for (name, shape, bytes) in tensors {
        views.push((name, TensorView::new(Dtype::F64, shape.clone(), bytes)?));
    }
    safetensors::serialize(views, None)
}

#[pymethods]
impl Network {
    #[new]
    fn new(model: &Model) -> Self {
        Self(Model(model.0.clone()))
    }

    /// The model with the specification `text`, which needs no rows of its own.
    #[staticmethod]
    fn specified(py: Python, work: &Work, name: String, text: String, replacements: Replacements) -> PyResult<Model> {
        work.run(py, move |options| {
            let weights_file = if let Some(Weights::File(path)) = &replacements.0 { Some(path.clone()) } else { None };
            let parsed =
                Spec::parse_with_provenance(&text, Path::new(NO_FILE), &Given { weights_file, has_data: true });
            let (spec, _) = parsed.map_err(as_given)?;
            replaced(&spec.named(&name).into(), replacements, &options.unfolding.limits)
        })
    }

    fn replaced(&self, py: Python, work: &Work, replacements: Replacements) -> PyResult<Model> {
        let model = self.0.0.clone();
        work.run(py, move |options| replaced(&model, replacements, &options.unfolding.limits))
    }

    /// The widths of the layers, and whether the neurons have biases.
    fn shape(&self) -> Option<(Vec<usize>, bool)> {
        self.spec().map(|spec| (spec.shape.layers.clone(), spec.shape.bias))
    }

    fn weights(&self) -> Option<Vec<f32>> {
        self.spec()?.weights.clone()
    }

    fn classes(&self) -> Option<Vec<String>> {
        self.spec()?.classes().map(<[_]>::to_vec)
    }

    fn verify(&self, py: Python, work: &Work, certify: bool) -> PyResult<Report> {
        self.0.report(py, work, move |model, options| {
            model.verify(&crate::check::Options { certify, ..options.clone() }).map(Kind::other)
        })
    }

    fn train(
        &self,
        py: Python,
        work: &Work,
        epochs: u32,
        seed: u64,
        test: Option<PathBuf>,
        record: Option<PathBuf>,
    ) -> PyResult<Report> {
        let model = test.iter().fold(self.0.0.clone(), |model, path| model.with_input("the test rows", path));
        let plan = TrainingPlan { epochs, seed, test, record };
        Model(model).report(py, work, move |model, options| {
            let training = model.train(&plan, options)?;
            // The weights are what the time was spent on, so a record that could not be written does not keep them back.
            let unsaved = training.save_error.iter().map(Error::to_string);
            options.unfolding.limits.notify(Notice::Warning, unsaved);
            Ok(Kind::Training(training))
        })
    }

    /// `rows` are the positions of the first, and of the one after the last.
    fn predict(&self, py: Python, work: &Work, rows: Option<(usize, usize)>) -> PyResult<Report> {
        let rows = rows.map(|(start, end)| start..end);
        self.0.report(py, work, move |model, options| model.predict(rows, options).map(Kind::other))
    }

    fn faults(
        &self,
        py: Python,
        work: &Work,
        flip: &str,
        up_to: usize,
        count: bool,
        rows: Option<(usize, usize)>,
    ) -> PyResult<Report> {
        let faults = choice::<Flipped>("flip", flip).map_err(raised)?.faults(up_to, count).map_err(raised)?;
        let rows = rows.map(|(start, end)| start..end);
        self.0.report(py, work, move |model, options| {
            let mut report = model.faults(faults, rows, options)?;
            report.suggest(|row, flips| format!("chain(row={}, flip={flips:?})", row + 1));
            Ok(Kind::Faults(report))
        })
    }
}

impl Network {
    fn spec(&self) -> Option<&Spec> {
        self.0.0.composed_from()
    }
}

fn replaced(model: &crate::Model, replacements: Replacements, limits: &Limits) -> Result<Model, Error> {
    let replace = |spec, provenance: &mut _| replacements.within(limits, spec, provenance);
    model.with_spec("giving weights or rows", replace, limits).map(Model)
}
