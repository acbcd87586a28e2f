//! The requests that any net takes. Each is one call of the library.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use pyo3::prelude::*;

use super::arguments::{Answering, Query, Source, Subject, choice, posed};
use super::contents::{Contents, contents};
use super::errors::raised;
use super::report::{Kind, Report};
use super::work::Work;
use crate::check::Options;
use crate::format::trace;
use crate::limits::Grace;
use crate::model::{self, Subjects, read_certificate};
use crate::net::Net;
use crate::report::{Heading, picture};
use crate::{Error, checker};

#[pyclass(frozen, module = "petri_unfold._native")]
pub(super) struct Model(pub crate::Model);

/// A certificate's file, or the answers that have one.
#[derive(FromPyObject)]
enum Evidence {
    File(PathBuf),
    Answers(Py<Report>),
}

/// A trace's file, or the names in a run and in the loop after it.
#[derive(FromPyObject)]
enum Trace {
    File(PathBuf),
    Names(Vec<String>, Vec<String>),
}

#[pymethods]
impl Model {
    /// An empty net.
    #[new]
    fn new(name: String) -> Self {
        Self(crate::net::NetBuilder::new(name).build().into())
    }

    #[staticmethod]
    fn read(py: Python, work: &Work, source: Source) -> PyResult<Self> {
        work.run(py, |options| Ok(Self(crate::Model::load(&source.request()?, &options.unfolding.limits)?.anchored())))
    }

    /// The name, and the numbers of places, transitions and arcs. A BNN is not built for this.
    fn heading(&self) -> (&str, u64, u64, u64) {
        let heading =
            self.0.composed_from().map_or_else(|| self.0.finished_net().map(Heading::from), |spec| Some(spec.into()));
        let size = heading.expect("a model is a net or a BNN").size;
        (self.0.name(), size.places, size.transitions, size.arcs)
    }

    fn contents(&self, py: Python, work: &Work) -> PyResult<Contents> {
        self.with_built_net(py, work, contents)
    }

    /// The picture of the net. A large BNN has none.
    fn svg(&self, py: Python, work: &Work) -> PyResult<Option<String>> {
        if self.0.composed_from().is_some_and(|spec| spec.is_large()) {
            return Ok(None);
        }
        self.with_built_net(py, work, |net| Some(picture::net_svg(net).0))
    }

    fn changed(&self, marking: Vec<String>, without: Vec<String>) -> PyResult<Self> {
        self.0.changed(marking, without).map(Self).map_err(raised)
    }

    fn check(&self, py: Python, work: &Work, queries: Vec<Query>, answering: Answering) -> PyResult<Report> {
        let model = self.0.clone();
        work.run(py, move |mut options| {
            let include = answering.apply_to(&mut options)?;
            let (questions, model) = posed(queries, model, &options.unfolding.limits)?;
            Ok(Report::new(Kind::Answers(model.check(&questions, include, &options)?), model))
        })
    }

    /// With no `queries`, every claim of the certificate is judged.
    fn recheck(&self, py: Python, work: &Work, evidence: Evidence, queries: Vec<Query>) -> PyResult<Report> {
        let model = self.0.clone();
        work.run(py, move |options| {
            let limits = options.unfolding.limits;
            let (questions, mut model) = posed(queries, model, &limits)?;
            let certificate = match &evidence {
                Evidence::Answers(report) => report.get().certificate()?.clone(),
                Evidence::File(path) => {
                    model = model.with_input("the certificate", path);
                    let certificate = read_certificate(path, &limits)?;
                    if certificate.is_empty() && questions.is_empty() {
                        return Err(Error::in_file(path, None, "this certificate has no claims"));
                    }
                    certificate
                }
            };
            let options = checker::Options::default().limits(limits);
            let kind = match &questions[..] {
                [] => Kind::other(model.recheck(certificate, &options)?),
                _ => Kind::Answers(model.check_by(certificate, &questions, &options)?),
            };
            Ok(Report::new(kind, model))
        })
    }

    fn chain(&self, py: Python, work: &Work, subject: Subject, detail: String) -> PyResult<Report> {
        self.report(py, work, move |model, options| {
            let detail = choice("detail", &detail)?;
            let mut chain = model.chain(&subject.topic()?, options)?;
            chain.detail = detail;
            Ok(Kind::Chain(chain))
        })
    }

    fn relations(&self, py: Python, work: &Work, of: Vec<String>, places: bool, runs: bool) -> PyResult<Report> {
        let subjects = match of[..] {
            _ if places => Subjects::Places,
            [] => Subjects::Activities,
            _ => Subjects::Of(of),
        };
        self.report(py, work, move |model, options| model.relations(&subjects, runs, options).map(Kind::Relations))
    }

    fn attractors(
        &self,
        py: Python,
        work: &Work,
        max_markings: Option<NonZeroUsize>,
        max_items: NonZeroUsize,
    ) -> PyResult<Report> {
        self.report(py, work, move |model, options| model.attractors(max_markings, max_items, options).map(Kind::other))
    }

    fn graph(&self, py: Python, work: &Work, max_markings: Option<NonZeroUsize>) -> PyResult<Report> {
        self.report(py, work, move |model, options| {
            model.graph(max_markings, &options.unfolding.limits).map(Kind::Graph)
        })
    }

    fn structure(&self, py: Python, work: &Work, max_items: NonZeroUsize) -> PyResult<Report> {
        self.report(py, work, move |model, options| model.structure(max_items, options).map(Kind::other))
    }

    fn simulate(&self, py: Python, work: &Work, steps: u64, seed: u64, keeps_long_run: bool) -> PyResult<Report> {
        self.report(py, work, move |model, options| model.simulate(steps, seed, keeps_long_run, options).map(Kind::Run))
    }

    fn replay(&self, py: Python, work: &Work, trace: Trace) -> PyResult<Report> {
        match trace {
            Trace::File(path) => {
                Self(self.0.clone().with_input("the trace", &path))
                    .report(py, work, move |model, options| model.replay(&path, options).map(Kind::Run))
            }
            Trace::Names(run, cycle) => self.report(py, work, move |model, options| {
                let text = trace::write_by(&Vec::from_iter(&run), &Vec::from_iter(&cycle), String::clone);
                model.replay_text(&text, Path::new("the trace"), options).map(Kind::Run)
            }),
        }
    }

    fn size(&self, py: Python, work: &Work, can_fire: bool, estimate: bool) -> PyResult<Report> {
        self.report(py, work, move |model, options| model.size(can_fire, estimate, options).map(Kind::other))
    }

    fn nodes(&self, py: Python, work: &Work, pattern: Option<String>) -> PyResult<Report> {
        self.report(py, work, move |model, options| model.list(pattern.as_deref(), options).map(Kind::other))
    }

    fn convert(&self, py: Python, work: &Work, path: PathBuf) -> PyResult<Report> {
        self.report(py, work, move |model, options| model.convert(&path, &options.unfolding.limits).map(Kind::other))
    }
}

impl Model {
    /// The report that `request` gives for this model.
    pub fn report(
        &self,
        py: Python,
        work: &Work,
        request: impl FnOnce(&crate::Model, &Options) -> Result<Kind, Error> + Send + 'static,
    ) -> PyResult<Report> {
        let model = self.0.clone();
        work.run(py, move |options| Ok(Report::new(request(&model, &options)?, model)))
    }

    fn with_built_net<T: Send + 'static>(&self, py: Python, work: &Work, view: fn(&Net) -> T) -> PyResult<T> {
        let model = self.0.clone();
        work.run(py, move |options| {
            let limits = options.unfolding.limits;
            let net = model.net(&limits)?;
            Ok(limits.guard(Grace::USUAL, move || view(&net))?)
        })
    }
}

#[pyfunction]
pub(super) fn builtin_nets() -> Report {
    Report::of_no_model(model::builtin_nets())
}

#[pyfunction]
pub(super) fn size_estimates() -> Report {
    Report::of_no_model(model::size_estimates())
}

#[pyfunction]
pub(super) fn snapshot(
    py: Python,
    work: &Work,
    file: PathBuf,
    nets: Vec<Source>,
    update: bool,
    answering: Answering,
) -> PyResult<Report> {
    work.run(py, move |mut options| {
        answering.apply_to(&mut options)?;
        let nets = nets.into_iter().map(Source::request).collect::<Result<Vec<_>, _>>()?;
        let table = model::snapshot(&file, &nets, update, &options)?;
        table.save_error.clone().map_or(Ok(Report::of_no_model(table)), Err)
    })
}
