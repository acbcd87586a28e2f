//! From `--net` to a net, or to the specification of one.

use std::borrow::Cow;
use std::path::Path;

use super::arguments::{Source, Weights};
use super::builtin::Builtin;
use super::context::{Context, is_small_file};
use super::idle_flags::no_effect;
use super::lists;
use super::room::{compose, hierarchy};
use super::status::Failure;
use crate::bnn::Spec;
use crate::bnn::hierarchy::Hierarchy;
use crate::bnn::model::{Model, Provenance};
use crate::bnn::train::Instrumented;
use crate::check::Options;
use crate::format::{self, Parsed};
use crate::limits::Limits;
use crate::net::{Net, nearest};

#[derive(Clone)]
pub(super) enum Loaded {
    Net(Box<Parsed>),
    Bnn(Box<Spec>),
}

impl From<Net> for Loaded {
    fn from(net: Net) -> Self {
        Self::Net(Box::new(Parsed { net, notes: Vec::new(), timing_ignored: false }))
    }
}

/// What the token game is played on.
pub(super) enum Playable {
    Net(Box<Net>),
    Templates(Box<Hierarchy>),
}

/// The net that a command works on.
pub(super) struct Subject {
    pub net: Net,
    /// The BNN that it is composed from, unless `--mark` has changed its marking.
    pub spec: Option<Spec>,
    /// Which runs it has, if that needs saying.
    pub scope: Option<String>,
    /// The command's options, suited to this net.
    pub options: Options,
}

impl Source {
    pub fn load(&self, context: &Context) -> Result<Loaded, Failure> {
        let options = format::Options {
            net_id: self.net_id.clone(),
            ignore_timing: self.ignore_timing,
            every_binding: !self.mark.is_empty(),
            limits: context.limits().clone(),
        };
        let (loaded, provenance) = match Builtin::named(&self.net) {
            Some(Builtin::File { name, text }) => parse(text.as_bytes(), Path::new(name), &options)?,
            Some(Builtin::Unit(unit)) => {
                let model = compose(paper(unit.facts().name)?, &Limits::default())?;
                (model.closed(&model.instances(unit)[0]).into(), Provenance::default())
            }
            Some(whole @ Builtin::Instrumented) => (
                Instrumented::new(paper(whole.name())?, None, &Limits::default())?.model.net.into(),
                Provenance::default(),
            ),
            None if self.net == Path::new("-") => {
                context.read_within_limits(Path::new("standard input"), move |name| {
                    parse(
                        &format::read_limited(std::io::stdin(), 0).map_err(|fault| fault.in_file(name))?,
                        name,
                        &options,
                    )
                })?
            }
            None if !self.net.exists() && self.net.extension().is_none() => {
                let name = self.net.to_string_lossy();
                let hint = nearest(&name, Builtin::all().map(Builtin::name));
                return Err(format!("`{name}` is neither a file nor a built-in net (see `unfold list`){hint}").into());
            }
            // A specification or a coloured net goes on to the next arm, as its data or its expansion may be of any size.
            None if is_small_file(&self.net)
                && let bytes = format::load(&self.net)?
                && specification(&bytes, &self.net).is_none()
                && !format::decode(&bytes).is_ok_and(|text| text.contains("structure>")) =>
            {
                parse(&bytes, &self.net, &options)?
            }
            None => context.read_within_limits(&self.net, move |path| parse(&format::load(path)?, path, &options))?,
        };
        take_in(provenance, context)?;
        for warning in self.idle_flags(&loaded) {
            context.warn("warning", &warning);
        }
        match loaded {
            Loaded::Bnn(spec) => {
                let spec = self.pinned(*spec, context)?;
                for doubt in spec.doubts_about_weights() {
                    context.warn("warning", &doubt);
                }
                Ok(Loaded::Bnn(Box::new(spec)))
            }
            Loaded::Net(parsed) if self.weights.is_some() || self.lr.is_some() => Err(format!(
                "--weights and --lr are for a BNN's specification, and {} is a finished net",
                parsed.net.name()
            )
            .into()),
            Loaded::Net(parsed) => {
                for note in &parsed.notes {
                    context.warn("note", note);
                }
                Ok(Loaded::Net(parsed))
            }
        }
    }

    /// `spec` with `--weights` and `--lr`.
    fn pinned(&self, spec: Spec, context: &Context) -> Result<Spec, Failure> {
        if self.lr.is_some() && spec.optimiser.rates().is_none() {
            return Err(format!("--lr: the weights of {} are counters, which have no learning rate", spec.name).into());
        }
        let spec = self.lr.into_iter().fold(spec, Spec::with_rate);
        match &self.weights {
            None => Ok(spec),
            Some(Weights::Listed(list)) => {
                Ok(spec.with_weights(list).map_err(|cause| format!("--weights: {cause}"))?)
            }
            Some(Weights::File(path)) => {
                let (spec, provenance) = context.read_within_limits(path, move |path| {
                    let mut provenance = Provenance::default();
                    Ok((spec.import_weights(path, &mut provenance)?, provenance))
                })?;
                take_in(provenance, context).map(|()| spec)
            }
        }
    }

    /// The warnings about flags that the net gives no use.
    fn idle_flags(&self, loaded: &Loaded) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.net_id.is_some() && matches!(loaded, Loaded::Bnn(_)) {
            warnings.push(no_effect("--net-id", "a specification has one net"));
        }
        if self.ignore_timing
            && !self.is_from_snapshot
            && !matches!(loaded, Loaded::Net(parsed) if parsed.timing_ignored)
        {
            warnings.push(no_effect("--ignore-timing", "the net has no times or priorities"));
        }
        warnings
    }

    /// The net, which is composed if it is a BNN's.
    pub fn subject(&self, context: &Context) -> Result<Subject, Failure> {
        self.subject_of(self.load(context)?, context)
    }

    pub fn subject_of(&self, loaded: Loaded, context: &Context) -> Result<Subject, Failure> {
        let mut options = context.options.clone();
        let (mut net, spec, scope) = match loaded {
            Loaded::Net(parsed) => {
                let scope = parsed.timing_ignored.then(|| "the untimed net, with times and priorities ignored".into());
                (parsed.net, None, scope)
            }
            Loaded::Bnn(spec) => {
                options.exact_first = spec.is_pinned();
                let Model { net, spec, .. } = compose(*spec, context.limits())?;
                let spec = self.mark.is_empty().then_some(spec);
                let scope = spec.as_ref().map(Spec::scope);
                (net, spec, scope)
            }
        };
        if !self.mark.is_empty() {
            let marking = lists::marking(&net, &self.mark.join(",")).map_err(|cause| format!("--mark: {cause}"))?;
            net.set_initial_marking(marking);
            if let Some((_, cause)) = net.overfilled_place() {
                return Err(format!("--mark: {cause}").into());
            }
        }
        Ok(Subject { net, spec, scope, options })
    }

    /// The templates of a large BNN, or else the net.
    pub fn playable(&self, context: &Context) -> Result<Playable, Failure> {
        Ok(match self.load(context)? {
            Loaded::Bnn(spec) if spec.is_large() && self.mark.is_empty() => {
                Playable::Templates(Box::new(hierarchy(*spec, context)?))
            }
            loaded => Playable::Net(Box::new(self.subject_of(loaded, context)?.net)),
        })
    }

    /// The same as [`Self::spec`], for a command that needs the weights pinned.
    pub fn trained(&self, context: &Context, command: &str) -> Result<Spec, Failure> {
        let spec = self.spec(context, command)?;
        if spec.weights.is_none() {
            return Err(format!(
                "{command} needs a trained network, and the weights of {} are free; pin them with --weights or the key \
                 `weights`, as a list or as a file that `unfold validate --save-weights FILE.safetensors` writes",
                spec.name
            )
            .into());
        }
        Ok(spec)
    }

    /// `command` names what needs a BNN.
    pub fn spec(&self, context: &Context, command: &str) -> Result<Spec, Failure> {
        if !self.mark.is_empty() {
            return Err(format!("{command} starts a BNN from its own marking, so it takes no --mark").into());
        }
        match self.load(context)? {
            Loaded::Bnn(spec) => Ok(*spec),
            Loaded::Net(parsed) => Err(format!(
                "{command} needs a BNN, such as full_xor or a .toml file, and {} is not one",
                parsed.net.name()
            )
            .into()),
        }
    }
}

/// Keeps outputs off the files that were read, and says what reading them has shown.
fn take_in(provenance: Provenance, context: &Context) -> Result<(), Failure> {
    if let Some(path) = &provenance.data_file {
        context.files.protect(("the training data", path))?;
    }
    if let Some(path) = &provenance.weights_file {
        context.files.protect(("the weights", path))?;
    }
    for note in &provenance.notes {
        context.warn("note", note);
    }
    for warning in &provenance.warnings {
        context.warn("warning", warning);
    }
    Ok(())
}

/// A file is a net if it can be read as one.
fn parse(bytes: &[u8], path: &Path, options: &format::Options) -> Result<(Loaded, Provenance), Failure> {
    let error = match format::parse_with(bytes, path, options) {
        Ok(parsed) => return Ok((Loaded::Net(Box::new(parsed)), Provenance::default())),
        Err(error) => error,
    };
    let (spec, provenance) = Spec::parse_with_provenance(&specification(bytes, path).ok_or(error)?, path)?;
    Ok((Loaded::Bnn(Box::new(spec)), provenance))
}

/// The text of the file, if it looks like a BNN's specification.
fn specification<'a>(bytes: &'a [u8], path: &Path) -> Option<Cow<'a, str>> {
    let sets_layers = |line: &str| line.split_once('=').is_some_and(|(key, _)| key.trim() == "layers");
    format::decode(bytes).ok().filter(|text| format::extension(path) == "toml" || text.lines().any(sets_layers))
}

fn paper(name: &str) -> Result<Spec, Failure> {
    let (file, text) = Builtin::PAPER;
    Ok(Spec::parse(text, file)?.named(name))
}
