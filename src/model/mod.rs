//! All that the `unfold` command does, for a program: read a [`Model`], put a request to it, and get a
//! [report](crate::report).
//!
//! A model is a net, or the specification of a BNN. A large BNN is never built unless a request needs that: it is proved by
//! contracts, and fired from templates. Each request takes [`Options`], whose limits hold even where a step cannot look at
//! them: such a step is left to end on a thread of its own. Notes and warnings go to [`Limits::on_notice`].
//!
//! ```
//! use petri_unfold::Model;
//! use petri_unfold::check::{Options, Property, Verdict};
//! use petri_unfold::report::{FileType, Include, Report};
//!
//! let model = Model::read("philosophers")?;
//! let answers = model.check(&[Property::DeadlockFree.into()], Include::default(), &Options::default())?;
//! assert_eq!(answers.verdict(), Verdict::Fails);
//! assert!(answers.text().contains("dead marking") && answers.json().contains(r#""holds": false"#));
//!
//! let mut picture = Vec::new();
//! answers.write(FileType::Svg, &mut picture)?;
//! assert!(String::from_utf8(picture)?.contains("<svg"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod ask;
mod builtin;
mod explain;
mod list;
mod network;
mod play;
mod recheck;
mod room;
mod snapshot;
mod source;
mod views;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::bnn::Spec;
use crate::bnn::hierarchy::FiredTransitions;
use crate::check::{Options, lists};
use crate::error::Error;
use crate::limits::Limits;
use crate::net::Net;
use crate::output::Outputs;
use crate::report::played::Played;
use crate::setting::{MARKING, SAVE_WEIGHTS, WEIGHTS};
pub use builtin::builtin_nets;
pub use explain::Topic;
pub use network::TrainingPlan;
pub use recheck::read_certificate;
pub use snapshot::snapshot;
pub use source::{Source, Weights};
pub use views::size_estimates;

/// A net, or a BNN's specification, to put requests to. Its clones share the net.
#[derive(Clone, Debug)]
pub struct Model {
    content: Content,
    /// The marking that replaces the file's, as [`Source::marking`] has it. A BNN gets it once it is built.
    marking: Vec<String>,
    /// The files that it was read from, each with the words that stand for it in a message.
    inputs: Vec<(&'static str, PathBuf)>,
}

#[derive(Clone, Debug)]
enum Content {
    Net { net: Arc<Net>, timing_ignored: bool },
    Bnn(Box<Spec>),
}

impl From<Net> for Model {
    fn from(net: Net) -> Self {
        Self::of(Content::Net { net: Arc::new(net), timing_ignored: false })
    }
}

impl From<Spec> for Model {
    fn from(spec: Spec) -> Self {
        Self::of(Content::Bnn(Box::new(spec)))
    }
}

impl Model {
    fn of(content: Content) -> Self {
        Self { content, marking: Vec::new(), inputs: Vec::new() }
    }

    /// The name of the net or the BNN.
    pub fn name(&self) -> &str {
        match &self.content {
            Content::Net { net, .. } => net.name(),
            Content::Bnn(spec) => &spec.name,
        }
    }

    /// The net. That of a BNN is composed on each call, and refused if it would pass the limit on memory.
    pub fn net(&self, limits: &Limits) -> Result<Arc<Net>, Error> {
        match &self.content {
            Content::Net { net, .. } => Ok(Arc::clone(net)),
            Content::Bnn(spec) => Ok(Arc::new(marked(room::compose(spec, limits)?.net, &self.marking)?)),
        }
    }

    /// The specification, if the model is a BNN that starts from its own marking.
    pub fn spec(&self) -> Option<&Spec> {
        if let (Content::Bnn(spec), true) = (&self.content, self.marking.is_empty()) { Some(spec) } else { None }
    }

    /// Fails if one of `outputs` would replace a file that the model was read from.
    pub fn protect(&self, outputs: &Outputs) -> Result<(), Error> {
        self.inputs.iter().try_for_each(|(what, path)| outputs.protect(what, path))
    }

    /// Checks that `path` can be written, and is no file that the model was read from.
    fn output(&self, what: &str, path: &Path, limits: &Limits) -> Result<Outputs, Error> {
        let outputs = Outputs::new(&[], &[(what, path)], limits)?;
        self.protect(&outputs).map(|()| outputs)
    }

    /// Which runs the net has, if that needs saying.
    fn scope(&self) -> Option<String> {
        match self.content {
            Content::Net { timing_ignored: true, .. } => {
                Some("the untimed net, with times and priorities ignored".into())
            }
            _ => self.spec().map(Spec::scope),
        }
    }

    /// `options`, suited to the built net. With its weights and rate pinned, a BNN has few values to fold.
    fn suited(&self, options: &Options) -> Options {
        let mut options = options.clone();
        options.exact_first |= matches!(&self.content, Content::Bnn(spec) if spec.is_pinned());
        options
    }

    /// The templates of a large BNN, or else the net.
    fn played(&self, options: &Options) -> Result<Played, Error> {
        Ok(match self.spec().filter(|spec| spec.is_large()) {
            Some(spec) => {
                Played::Templates(Arc::new(room::hierarchy(spec.clone(), options)?), FiredTransitions::default())
            }
            None => Played::Net(self.net(&options.unfolding.limits)?),
        })
    }

    /// The specification, for a `request` that needs a BNN.
    fn spec_for(&self, request: &str) -> Result<&Spec, Error> {
        if !self.marking.is_empty() {
            return Err(format!("{request} starts a BNN from its own marking, so it takes no {MARKING}").into());
        }
        let name = self.name();
        self.spec().ok_or_else(|| {
            format!("{request} needs a BNN, such as full_xor or a .toml file, and {name} is not one").into()
        })
    }

    /// The specification, for a `request` that needs a BNN with its weights pinned.
    fn trained_for(&self, request: &str) -> Result<&Spec, Error> {
        let spec = self.spec_for(request)?;
        if spec.weights.is_none() {
            return Err(format!(
                "{request} needs a trained network, and the weights of {} are free; pin them with {WEIGHTS} or the \
                 specification's key `weights`, as a list or as a file that {SAVE_WEIGHTS} writes",
                spec.name
            )
            .into());
        }
        Ok(spec)
    }
}

/// `net` with `marking` as its initial one, unless that list is empty.
fn marked(mut net: Net, marking: &[String]) -> Result<Net, Error> {
    if !marking.is_empty() {
        let tokens = lists::marking(&net, &marking.join(",")).map_err(|cause| format!("{MARKING}: {cause}"))?;
        net.set_initial_marking(tokens);
        if let Some((_, cause)) = net.overfilled_place() {
            return Err(format!("{MARKING}: {cause}").into());
        }
    }
    Ok(net)
}
