//! From `--net` to a net, or to the specification of one.

use std::path::Path;

use super::Failure;
use super::arguments::Source;
use super::builtin::Builtin;
use crate::bnn::validate::Instrumented;
use crate::bnn::{Model, Spec};
use crate::format;
use crate::limits::Limits;
use crate::net::{Net, nearest};
use crate::words::{bytes, counted};

/// What composing a net and proving it takes for each element, at the least.
const BYTES_PER_ELEMENT: u64 = 100;
/// A net this small is composed in under a second, so a timeout waits for it and gets a full report.
const ELEMENTS_WORTH_WAITING_FOR: u64 = 3_000_000;

pub(super) enum Loaded {
    Net(Box<Net>),
    Bnn(Spec),
}

impl Source {
    pub fn load(&self) -> Result<Loaded, Failure> {
        let loaded = match Builtin::all().find(|builtin| Path::new(builtin.name()).as_os_str() == self.net) {
            Some(Builtin::File { name, text }) => self.parse(text.as_bytes(), Path::new(name))?,
            Some(Builtin::Segment(kind)) => {
                let model = compose(paper(kind.facts().name)?, &Limits::default())?;
                Loaded::Net(Box::new(model.closed(&model.segments(kind)[0])))
            }
            Some(Builtin::Component(component)) => {
                let model = compose(paper(component.facts().name)?, &Limits::default())?;
                Loaded::Net(Box::new(model.closed(&model.components(component)[0])))
            }
            Some(whole @ Builtin::Instrumented) => {
                Loaded::Net(Box::new(Instrumented::new(paper(whole.name())?, None, &Limits::default())?.model.net))
            }
            None if self.net == Path::new("-") => {
                let name = Path::new("standard input");
                self.parse(&format::read_limited(std::io::stdin(), 0).map_err(|fault| fault.in_file(name))?, name)?
            }
            None if !self.net.exists() && self.net.extension().is_none() => {
                let name = self.net.to_string_lossy();
                let hint = nearest(&name, Builtin::all().map(Builtin::name));
                return Err(format!("`{name}` is neither a file nor a built-in net (see `unfold list`){hint}").into());
            }
            None => self.parse(&format::load(&self.net)?, &self.net)?,
        };
        match loaded {
            Loaded::Bnn(mut spec) => {
                if let Some(weights) = &self.weights {
                    spec = spec.with_weights(&weights.0).map_err(|cause| format!("--weights: {cause}"))?;
                }
                Ok(Loaded::Bnn(self.lr.into_iter().fold(spec, Spec::with_rate)))
            }
            Loaded::Net(net) if self.weights.is_some() || self.lr.is_some() => {
                Err(format!("--weights and --lr are for a BNN's specification, and {} is a finished net", net.name())
                    .into())
            }
            net => Ok(net),
        }
    }

    fn parse(&self, bytes: &[u8], path: &Path) -> Result<Loaded, Failure> {
        let net = format::parse(bytes, path, self.net_id.as_deref());
        let Err(error) = net else { return Ok(Loaded::Net(Box::new(net?))) };
        let sets_layers = |line: &str| line.split_once('=').is_some_and(|(key, _)| key.trim() == "layers");
        match format::decode(bytes) {
            Ok(text) if format::extension(path) == "toml" || text.lines().any(sets_layers) => {
                Ok(Loaded::Bnn(Spec::parse(&text, path)?))
            }
            _ => Err(error.into()),
        }
    }

    /// The net, and its specification if it is a BNN's.
    pub fn net(&self, limits: &Limits) -> Result<(Net, Option<Spec>), Failure> {
        match self.load()? {
            Loaded::Net(net) => Ok((*net, None)),
            Loaded::Bnn(spec) => compose(spec, limits).map(|model| (model.net, Some(model.spec))),
        }
    }

    /// `command` names what needs a BNN.
    pub fn spec(&self, command: &str) -> Result<Spec, Failure> {
        match self.load()? {
            Loaded::Bnn(spec) => Ok(spec),
            Loaded::Net(net) => {
                Err(format!("{command} needs a BNN, such as full_xor or a .toml file, and {} is not one", net.name())
                    .into())
            }
        }
    }
}

/// Refuses a net that cannot fit, and gives the limits to compose it under.
pub(super) fn room_for(spec: &Spec, limits: &Limits) -> Result<Limits, Failure> {
    let size = spec.size();
    let needed = u128::from(size.elements()) * u128::from(BYTES_PER_ELEMENT);
    if size.elements() <= ELEMENTS_WORTH_WAITING_FOR {
        return Ok(Limits::default());
    }
    let counts = [(size.places, "place"), (size.transitions, "transition"), (size.arcs, "arc")]
        .map(|(count, noun)| counted(count, noun));
    match limits.memory_limit().filter(|&limit| needed > limit.into()) {
        None => Ok(limits.clone()),
        Some(limit) => Err(Failure::from(format!(
            "{} is too large: its {} need about {} of memory, and --max-memory is {}; \
             use fewer weights or a narrower `mantissa`",
            spec.name,
            counts.join(", "),
            bytes(needed),
            bytes(limit.into())
        ))),
    }
}

pub(super) fn compose(spec: Spec, limits: &Limits) -> Result<Model, Failure> {
    let limits = room_for(&spec, limits)?;
    Ok(Model::new(spec, &limits)?)
}

fn paper(name: &str) -> Result<Spec, Failure> {
    let (file, text) = Builtin::PAPER;
    Ok(Spec { name: name.to_owned(), ..Spec::parse(text, file)? })
}
