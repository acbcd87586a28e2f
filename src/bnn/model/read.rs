//! Reading a specification, a short TOML file, together with the files that it names.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::{Spanned, Value};

use super::data;
use super::frozen::Coding;
use super::inputs::Binariser;
use super::keys::{Keys, Mistake, Weights, cell};
use super::layout::Column;
use super::provenance::Provenance;
use super::saved_thresholds::saved_thresholds;
use super::spec::Spec;
use super::table::{Line, Table};
use crate::format::{self, Error, Fault};

const VERSION: i64 = 1;

/// What is given beside a specification, and bears on how it is read.
#[derive(Clone, Default)]
pub(crate) struct Given {
    /// A file of weights that takes the place of the specification's own.
    pub weights_file: Option<PathBuf>,
    /// Whether other rows will take the place of its own, so that it needs none.
    pub has_data: bool,
}

#[derive(Deserialize)]
struct Versioned {
    version: Spanned<i64>,
}

impl Spec {
    /// Reads a specification. The files that it names are looked for beside it.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::parse(&format::load_text(path.as_ref())?, path)
    }

    /// Reads the specification `text`, as if it were the file `path`.
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::parse_with_provenance(text, path.as_ref(), &Given::default()).map(|(spec, _)| spec)
    }

    pub(crate) fn parse_with_provenance(text: &str, path: &Path, given: &Given) -> Result<(Self, Provenance), Error> {
        let line = |offset: usize| format::line_at(text, offset);
        let at = |(span, cause): Mistake| Error::new(path, Some(line(span.start)), cause);
        let malformed =
            |error: toml::de::Error| Error::new(path, error.span().map(|span| line(span.start)), error.message());
        let beside = |name: &Path| path.parent().unwrap_or(Path::new("")).join(name);

        let version = toml::from_str::<Versioned>(text).map(|file| file.version);
        if let Some(version) = version.ok().filter(|version| *version.get_ref() != VERSION) {
            let cause = format!("version {} is unknown; this unfold reads version {VERSION}", version.get_ref());
            return Err(at((version.span(), cause)));
        }
        let keys: Keys = toml::from_str(text).map_err(malformed)?;
        let missing = |key: &str| Error::new(path, Some(1), format!("missing field `{key}`"));
        let mut provenance = Provenance::default();
        let low_input = keys.low_input().map_err(at)?;
        let mut spec = match (&keys.model, &keys.layers) {
            (Some(model), _) => {
                keys.check_fits_a_model().map_err(at)?;
                let file = beside(model.get_ref());
                Self::of_onnx(&format::load(&file)?, &file, low_input, &mut provenance)?
            }
            (None, Some(layers)) => keys.network(layers, low_input).map_err(at)?,
            (None, None) => return Err(missing("layers")),
        };
        spec.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        keys.fill_layout(&spec.shape, &mut spec.layout).map_err(at)?;

        // The rows are read with the thresholds that the weights were trained with.
        let own_file = match keys.weights.as_ref().map(Spanned::get_ref) {
            Some(Weights::File(name)) => Some(beside(name)),
            _ => None,
        };
        if matches!(spec.layout.binariser, Binariser::Bits | Binariser::Signs | Binariser::Quantiles)
            && let Some(file) = given.weights_file.as_ref().or(own_file.as_ref())
            && let Some(saved) = saved_thresholds(file, &spec.shape)?
        {
            spec.layout.binariser = Binariser::PerColumn(saved);
        }

        if let Some(data) = &keys.data {
            let table = match data.get_ref() {
                Value::String(name) if !name.contains('\n') => {
                    Table::open(provenance.data_file.insert(beside(name.as_ref())))
                }
                inline => inline_table(inline),
            };
            let located = |fault: Fault| match &provenance.data_file {
                Some(csv) => fault.in_file(csv),
                None => at((data.span(), fault.in_file(path).cause)),
            };
            let mut doubts = Vec::new();
            let rows = table.and_then(|table| data::rows(table, &spec.shape, &mut spec.layout, &mut doubts));
            spec.rows = rows.map_err(located)?.into();
            let doubts = Vec::from_iter(doubts.into_iter().map(|doubt| located(doubt).to_string()));
            provenance.warnings.extend(doubts);
        } else if !spec.is_frozen() && !given.has_data {
            return Err(missing("data"));
        }
        if let Some(weights) = &keys.weights {
            spec = match weights.get_ref() {
                Weights::Listed(list) => spec.with_weights(list).map_err(|cause| at((weights.span(), cause)))?,
                Weights::File(name) => spec.import_weights(&beside(name), &mut provenance)?,
            };
        }
        if let Some(rate) = keys.rate {
            spec = spec.with_rate(rate.get_ref().to_string().parse().map_err(|cause| at((rate.span(), cause)))?);
        }
        Ok((spec, provenance))
    }

    /// This network with the rows of a CSV file in place of its own. They may lack labels if the weights are pinned,
    /// and the network is then frozen.
    pub(crate) fn with_data(mut self, path: &Path, provenance: &mut Provenance) -> Result<Self, Error> {
        let mut doubts = Vec::new();
        let is_guess = self.layout.class_column.is_none();
        self.layout.may_lack_labels = self.weights.is_some();
        let rows = Table::open(path).and_then(|table| data::rows(table, &self.shape, &mut self.layout, &mut doubts));
        self.rows = rows.map_err(|fault| fault.in_file(path))?.into();
        provenance.warnings.extend(doubts.into_iter().map(|doubt| doubt.in_file(path).to_string()));
        if let (true, Some(Column::Number(column))) = (is_guess, &self.layout.class_column) {
            provenance
                .notes
                .push(format!("{}: column {column} is the class, and the inputs are in their order", path.display()));
        }
        if self.is_frozen() || self.label(0).is_some() {
            return Ok(self);
        }
        provenance.notes.push(format!("{}: the rows have no labels, so the network is frozen", path.display()));
        Ok(self.frozen_with(Coding::Bits))
    }

    /// The rows of another CSV file with the same columns in any order, and warnings. The classes are those of the
    /// training rows.
    pub(crate) fn rows_from(&self, path: &Path) -> Result<(Vec<data::Row>, Vec<String>), Error> {
        let mut doubts = Vec::new();
        let rows =
            Table::open(path).and_then(|table| data::rows(table, &self.shape, &mut self.layout.clone(), &mut doubts));
        let rows = rows.map_err(|fault| fault.in_file(path))?;
        Ok((rows, doubts.into_iter().map(|doubt| doubt.in_file(path).to_string()).collect()))
    }
}

fn inline_table(data: &Value) -> Result<Table<'_>, Fault> {
    let cells = |row: &Value| match row {
        Value::Array(row) => row.iter().map(cell).collect(),
        other => cell(other).split(',').map(str::to_owned).collect(),
    };
    match data {
        Value::String(csv) => Table::from_csv(csv.as_bytes()),
        Value::Array(rows) => {
            Table::new((1..).zip(rows).map(move |(number, row)| Ok(Line { number, cells: cells(row) })))
        }
        _ => Err(Fault::new("`data` is the name of a CSV file, or a list of rows")),
    }
}
