//! A report's text, its JSON and its files.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pyo3::prelude::*;

use super::errors::raised;
use super::work::Work;
use crate::check::Verdict;
use crate::checker::Certificate;
use crate::limits::Grace;
use crate::report::{self, Answers, Chain, FaultReport, FileType, Graph, Relation, Relations, Run, Training};
use crate::{Error, Model, Notice};

#[pyclass(frozen, module = "petri_unfold._native")]
pub(super) struct Report {
    pub kind: Arc<Kind>,
    /// The model that it is about, whose files no output may replace.
    model: Option<Model>,
}

/// The reports that have more than their text and their JSON, and all others.
#[expect(clippy::large_enum_variant, reason = "each is behind an Arc")]
pub(super) enum Kind {
    Answers(Answers),
    Chain(Chain),
    Faults(FaultReport),
    Graph(Graph),
    Relations(Relations),
    Run(Run),
    Training(Training),
    Other(Box<dyn report::Report + Send + Sync>),
}

/// Which of a report's files is meant.
#[pyclass(frozen, from_py_object, rename_all = "UPPERCASE", module = "petri_unfold._native")]
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Main,
    Prefix,
    Trace,
    Certificate,
    Weights,
}

impl Kind {
    pub fn other(report: impl report::Report + Send + Sync + 'static) -> Self {
        Self::Other(Box::new(report))
    }

    fn report(&self) -> &dyn report::Report {
        match self {
            Self::Answers(report) => report,
            Self::Chain(report) => report,
            Self::Faults(report) => report,
            Self::Graph(report) => report,
            Self::Relations(report) => report,
            Self::Run(report) => report,
            Self::Training(report) => report,
            Self::Other(report) => &**report,
        }
    }

    /// The type of a file with `part` at `path`. There is none if any name will do.
    fn file_type(&self, part: Part, path: &Path) -> Result<Option<FileType>, Error> {
        let types = match (self, part) {
            (_, Part::Trace | Part::Certificate) | (Self::Run(_) | Self::Other(_), _) => return Ok(None),
            (_, Part::Prefix) => Answers::PREFIX_FILES,
            (_, Part::Weights) => Training::WEIGHT_FILES,
            (Self::Answers(_), _) => Answers::FILES,
            (Self::Chain(_), _) => Chain::FILES,
            (Self::Faults(_), _) => FaultReport::FILES,
            (Self::Graph(_), _) => Graph::FILES,
            (Self::Relations(_), _) => Relations::FILES,
            (Self::Training(_), _) => Training::PLOT_FILES,
        };
        types.of(path).map(Some)
    }

    fn write(&self, part: Part, file_type: Option<FileType>, out: &mut dyn Write) -> io::Result<()> {
        let needed = |bytes: Option<Vec<u8>>, why_not: &str| bytes.ok_or_else(|| io::Error::other(why_not));
        let bytes = match (self, part, file_type) {
            (Self::Answers(answers), Part::Main, Some(file_type)) => return answers.write(file_type, out),
            (Self::Answers(answers), Part::Prefix, Some(file_type)) => return answers.write_prefix(file_type, out),
            (Self::Answers(answers), Part::Certificate, _) => return answers.write_certificate(out),
            (Self::Chain(chain), Part::Main, Some(file_type)) => return chain.write(file_type, out),
            (Self::Graph(graph), Part::Main, Some(file_type)) => return graph.write(file_type, out),
            (Self::Relations(relations), Part::Main, Some(file_type)) => return relations.write(file_type, out),
            (Self::Faults(faults), Part::Main, _) => faults.page().into(),
            (Self::Training(training), Part::Main, _) => training.plot().into(),
            (Self::Training(training), Part::Weights, _) => {
                needed(training.weights_file(), "the net has not yet set its weights")?
            }
            (Self::Answers(answers), Part::Trace, _) => {
                needed(answers.trace_file().map(Vec::from), "no answer has a witness")?
            }
            (Self::Run(run), Part::Trace, _) => {
                needed(run.trace_file().map(Vec::from), "the run was too long to be kept")?
            }
            _ => return Err(io::Error::other("this report has no such file")),
        };
        out.write_all(&bytes)
    }
}

impl Report {
    pub fn new(kind: Kind, model: Model) -> Self {
        Self { kind: Arc::new(kind), model: Some(model) }
    }

    pub fn of_no_model(table: report::Table) -> Self {
        Self { kind: Arc::new(Kind::other(table)), model: None }
    }

    pub fn certificate(&self) -> Result<&Certificate, Error> {
        let certificate = if let Kind::Answers(answers) = &*self.kind { answers.certificate() } else { None };
        certificate.ok_or_else(|| "these answers have no certificate; ask with certificate=True".to_owned().into())
    }
}

#[pymethods]
impl Report {
    fn holds(&self) -> Option<bool> {
        match self.kind.report().verdict() {
            Verdict::Holds => Some(true),
            Verdict::Fails => Some(false),
            Verdict::Unknown => None,
        }
    }

    fn text(&self, py: Python, work: &Work) -> PyResult<String> {
        let kind = Arc::clone(&self.kind);
        work.run(py, move |_| Ok(report::printable(&kind.report().text())))
    }

    fn json(&self, py: Python, work: &Work) -> PyResult<String> {
        let kind = Arc::clone(&self.kind);
        work.run(py, move |_| Ok(kind.report().json()))
    }

    /// The text that [`Self::write`] would save at `path`.
    fn render(&self, py: Python, work: &Work, part: Part, path: PathBuf) -> PyResult<String> {
        let kind = Arc::clone(&self.kind);
        work.run(py, move |options| {
            options.unfolding.limits.guard(Grace::USUAL, move || {
                let mut bytes = Vec::new();
                kind.write(part, kind.file_type(part, &path)?, &mut bytes).map_err(|error| error.to_string())?;
                Ok(String::from_utf8(bytes).map_err(|error| error.to_string())?)
            })?
        })
    }

    fn write(&self, py: Python, work: &Work, part: Part, path: PathBuf) -> PyResult<()> {
        let (kind, model) = (Arc::clone(&self.kind), self.model.clone());
        work.run(py, move |options| {
            let (limits, file_type) = (options.unfolding.limits, kind.file_type(part, &path)?);
            let outputs = model.ok_or("this report has no file".to_owned())?.output("the file", &path, &limits)?;
            if let (Kind::Graph(graph), Some(file_type)) = (&*kind, file_type) {
                limits.notify(Notice::Warning, graph.note(file_type));
            }
            outputs.save(&path, move |out| kind.write(part, file_type, out))
        })
    }

    /// The values in a BNN's chain, each with its name.
    fn values(&self) -> Vec<(String, f64)> {
        if let Kind::Chain(chain) = &*self.kind { chain.numbers() } else { Vec::new() }
    }

    /// The run and the loop that show one cell of a relation's table, if a run shows it and was kept.
    fn witness(&self, relation: &str, row: usize, column: usize) -> PyResult<Option<(Vec<String>, Vec<String>)>> {
        let Kind::Relations(relations) = &*self.kind else { return Ok(None) };
        let known = relations.relations().iter().find(|known: &&Relation| known.name() == relation);
        let relation = *known.ok_or_else(|| raised(format!("there is no table `{relation}`")))?;
        let witness = relations.net().zip(relations.witness(relation, row, column));
        Ok(witness.map(|(net, (run, cycle))| (net.transition_names(&run), net.transition_names(&cycle))))
    }
}
