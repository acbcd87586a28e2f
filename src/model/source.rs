//! Reading a model: a built-in net, a net file or a BNN's specification.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use super::builtin::Builtin;
use super::{Changes, Content, Model, room};
use crate::bnn::model::{Given, Provenance, weight_of_pattern};
use crate::bnn::train::Instrumented;
use crate::bnn::{Rate, Spec};
use crate::error::Error;
use crate::format::{self, Parsed, is_small_file, read_within};
use crate::limits::{Limits, Notice};
use crate::net::nearest;
use crate::setting::{DATA, IGNORE_TIMING, LIST_BUILTINS, NET_ID, RATE, WEIGHTS};

/// Where a model comes from, and how it is read.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Source {
    /// The name of a built-in net, a net file, a BNN's specification, an ONNX file, or `-` for standard input.
    pub net: PathBuf,
    /// Picks one of several nets in a PNML file.
    pub net_id: Option<String>,
    /// An initial marking in place of the file's, as entries such as `P` and `Q:2`.
    pub marking: Vec<String>,
    /// Transitions to remove before anything is asked. An entry is a name, a `*` pattern, or several with commas between.
    pub without: Vec<String>,
    /// Leaves out times and priorities, where they would else be refused.
    pub ignore_timing: bool,
    /// Pins a BNN's initial weights.
    pub weights: Option<Weights>,
    /// Pins a BNN's learning rate.
    pub rate: Option<Rate>,
    /// A CSV file with rows for a BNN, in place of its own.
    pub data: Option<PathBuf>,
}

/// A BNN's initial weights.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Weights {
    /// The weights, in the order that [`Spec::with_weights`] takes.
    Listed(Vec<f32>),
    /// A safetensors file.
    File(PathBuf),
}

/// Takes the path of a `.safetensors` file, or a list of decimal numbers or of bit patterns as JSON has them.
impl FromStr for Weights {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if format::extension(text.as_ref()) == "safetensors" {
            return Ok(Self::File(text.into()));
        }
        let hint = if text.contains(',') { "" } else { ", or a .safetensors file" };
        let number = |weight: &str| {
            let number = weight_of_pattern(weight.trim()).or(weight.trim().parse().ok());
            number.ok_or(format!("`{weight}` is not a number{hint}"))
        };
        text.split(',').map(number).collect::<Result<_, _>>().map(Self::Listed)
    }
}

/// Gives the text that [`FromStr`] takes.
impl std::fmt::Display for Weights {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Listed(weights) => f.write_str(&Vec::from_iter(weights.iter().map(f32::to_string)).join(",")),
            Self::File(path) => path.display().fmt(f),
        }
    }
}

const ONNX: &str = "onnx";

/// What a file holds.
enum Contents {
    Net(Box<Parsed>),
    Bnn(Box<Spec>, Provenance),
}

impl Source {
    /// The source that reads `net` as it is.
    pub fn new(net: impl Into<PathBuf>) -> Self {
        Self { net: net.into(), ..Self::default() }
    }

    /// The file that [`Self::net`] names. A built-in net and standard input have none.
    pub fn file(&self) -> Option<&Path> {
        Some(&*self.net).filter(|&net| net != "-" && Builtin::named(net).is_none())
    }

    fn contents(&self, limits: &Limits) -> Result<Contents, Error> {
        let options = format::Options {
            net_id: self.net_id.clone(),
            ignore_timing: self.ignore_timing,
            every_binding: !self.marking.is_empty(),
            limits: limits.clone(),
        };
        let weights_file = if let Some(Weights::File(path)) = &self.weights { Some(path.clone()) } else { None };
        let given = Given { weights_file, has_data: self.data.is_some() };
        let parse = move |bytes: &[u8], path: &Path| parse(bytes, path, &options, &given);
        let paper = |name| Spec::parse(Builtin::PAPER.1, Builtin::PAPER.0).map(|spec| spec.named(name));
        let finished = |net| Contents::Net(Box::new(Parsed { net, notes: Vec::new(), timing_ignored: false }));
        Ok(match Builtin::named(&self.net) {
            Some(Builtin::File { name, text }) => parse(text.as_bytes(), Path::new(name))?,
            Some(Builtin::Unit(unit)) => {
                let whole = room::compose(&paper(unit.facts().name)?, &Limits::default())?;
                finished(whole.closed(&whole.instances(unit)[0]))
            }
            Some(whole @ Builtin::Instrumented) => {
                finished(Instrumented::new(paper(whole.name())?, None, &Limits::default())?.model.net)
            }
            None if self.net == Path::new("-") => read_within(limits, Path::new("standard input"), move |name| {
                parse(&format::read_limited(std::io::stdin(), 0).map_err(|fault| fault.in_file(name))?, name)
            })?,
            None if !self.net.exists() && self.net.extension().is_none() => {
                let name = self.net.to_string_lossy();
                let hint = nearest(&name, Builtin::all().map(Builtin::name));
                return Err(format!("`{name}` is neither a file nor a built-in net (see {LIST_BUILTINS}){hint}").into());
            }
            // A specification or a coloured net goes on to the next arm, as its data or its expansion may be of any size.
            None if is_small_file(&self.net)
                && format::extension(&self.net) != ONNX
                && let bytes = format::load(&self.net)?
                && specification(&bytes, &self.net).is_none()
                && !format::decode(&bytes).is_ok_and(|text| text.contains("structure>")) =>
            {
                parse(&bytes, &self.net)?
            }
            None => read_within(limits, &self.net, move |path| parse(&format::load(path)?, path))?,
        })
    }

    /// Pins the weights and the rate of `spec`, gives it the rows, and adds what that shows to its `provenance`.
    fn pinned(&self, spec: Spec, mut provenance: Provenance, limits: &Limits) -> Result<(Spec, Provenance), Error> {
        let spec = self.rate.into_iter().try_fold(spec, Spec::with_needed_rate)?;
        let (spec, mut provenance) = match &self.weights {
            None => (spec, provenance),
            Some(Weights::Listed(list)) => {
                (spec.with_weights(list).map_err(|cause| format!("{WEIGHTS}: {cause}"))?, provenance)
            }
            Some(Weights::File(path)) => {
                read_within(limits, path, move |path| Ok((spec.import_weights(path, &mut provenance)?, provenance)))?
            }
        };
        spec.check_has_needed_weights()?;
        let Some(path) = &self.data else { return Ok((spec, provenance)) };
        Ok(read_within(limits, path, move |path| Ok((spec.with_data(path, &mut provenance)?, provenance)))?)
    }
}

impl Model {
    /// Reads a built-in net, a net file or a BNN's specification, with no limits.
    pub fn read(net: impl Into<PathBuf>) -> Result<Self, Error> {
        Self::load(&Source::new(net), &Limits::default())
    }

    /// Reads the model that `source` names.
    ///
    /// ```
    /// use petri_unfold::model::Source;
    /// use petri_unfold::{Limits, Model};
    ///
    /// let mut source = Source::new("full_xor");
    /// source.weights = Some("1,1,1,1,1,1".parse()?);
    /// let (sender, notices) = std::sync::mpsc::channel();
    /// Model::load(&source, &Limits::default().on_notice(move |_, text| _ = sender.send(text.to_owned())))?;
    /// assert!(notices.try_recv()?.contains("no weight of full_xor is negative"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn load(source: &Source, limits: &Limits) -> Result<Self, Error> {
        let model = Self::load_with_any_timing(source, limits)?;
        if source.ignore_timing && !matches!(model.content, Content::Net { timing_ignored: true, .. }) {
            limits.notify(
                Notice::Warning,
                [format!("{IGNORE_TIMING} has no effect: the net has no times or priorities")],
            );
        }
        Ok(model)
    }

    /// As [`Self::load`], with no warning if there was no timing to ignore.
    pub(super) fn load_with_any_timing(source: &Source, limits: &Limits) -> Result<Self, Error> {
        let mut inputs = Vec::from_iter(source.file().map(|file| ("the net", file.to_owned())));
        let changes = Changes { marking: source.marking.clone(), without: source.without.clone() };
        let content = match source.contents(limits)? {
            Contents::Net(parsed) => {
                let Parsed { net, notes, timing_ignored } = *parsed;
                if source.weights.is_some() || source.rate.is_some() {
                    let name = net.name();
                    return Err(format!(
                        "{WEIGHTS} and {RATE} are for a BNN's specification, and {name} is a finished net"
                    )
                    .into());
                }
                if source.data.is_some() {
                    return Err(format!("{DATA} is for a BNN, and {} is a finished net", net.name()).into());
                }
                limits.notify(Notice::Note, notes);
                Content::Net { net: Arc::new(changes.applied_to(net)?), timing_ignored }
            }
            Contents::Bnn(spec, provenance) => {
                inputs.extend(provenance.weights_file.clone().map(|file| ("the weights", file)));
                let (spec, Provenance { data_file, weights_file, model_files, notes, warnings }) =
                    source.pinned(*spec, provenance, limits)?;
                inputs.extend(data_file.map(|file| ("the training data", file)));
                inputs.extend(weights_file.map(|file| ("the weights", file)));
                inputs.extend(model_files.into_iter().map(|file| ("the model", file)));
                inputs.extend(source.data.clone().map(|file| ("the data", file)));
                let idle =
                    source.net_id.as_ref().map(|_| format!("{NET_ID} has no effect: a specification has one net"));
                limits.notify(Notice::Note, notes);
                limits.notify(Notice::Warning, warnings.into_iter().chain(idle).chain(spec.doubts_about_weights()));
                Content::Bnn(Box::new(spec))
            }
        };
        Ok(Self { content, changes, inputs })
    }
}

/// A file is a net if it can be read as one.
fn parse(bytes: &[u8], path: &Path, options: &format::Options, given: &Given) -> Result<Contents, format::Error> {
    if format::extension(path) == ONNX {
        let mut provenance = Provenance::default();
        return Ok(Contents::Bnn(Box::new(Spec::of_onnx(bytes, path, None, &mut provenance)?), provenance));
    }
    let error = match format::parse_with(bytes, path, options) {
        Ok(parsed) => return Ok(Contents::Net(Box::new(parsed))),
        Err(error) => error,
    };
    let (spec, provenance) = Spec::parse_with_provenance(&specification(bytes, path).ok_or(error)?, path, given)?;
    Ok(Contents::Bnn(Box::new(spec), provenance))
}

/// The text of the file, if it looks like a BNN's specification.
fn specification<'a>(bytes: &'a [u8], path: &Path) -> Option<Cow<'a, str>> {
    let sets_layers =
        |line: &str| line.split_once('=').is_some_and(|(key, _)| ["layers", "model"].contains(&key.trim()));
    format::decode(bytes).ok().filter(|text| format::extension(path) == "toml" || text.lines().any(sets_layers))
}
