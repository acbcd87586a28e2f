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

#[cfg(feature = "python")]
mod altered;
mod ask;
mod builtin;
mod explain;
mod list;
mod network;
mod play;
mod recheck;
mod relations;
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
use crate::setting::{MARKING, SAVE_WEIGHTS, Setting, WEIGHTS, WITHOUT};
pub use builtin::builtin_nets;
pub use explain::Topic;
pub use network::TrainingPlan;
pub use recheck::read_certificate;
pub use relations::Subjects;
pub use snapshot::snapshot;
pub use source::{Source, Weights};
pub use views::size_estimates;

/// A net, or a BNN's specification, to put requests to. Its clones share the net.
#[derive(Clone, Debug)]
pub struct Model {
    content: Content,
    changes: Changes,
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
        Self { content, changes: Changes::default(), inputs: Vec::new() }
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
            Content::Bnn(spec) => Ok(Arc::new(self.changes.applied_to(room::compose(spec, limits)?.net)?)),
        }
    }

    /// The specification, if the model is a BNN that starts from its own marking and has all its transitions.
    pub fn spec(&self) -> Option<&Spec> {
        if let (Content::Bnn(spec), true) = (&self.content, self.changes.setting().is_none()) {
            Some(spec)
        } else {
            None
        }
    }

    /// Fails if one of `outputs` would replace a file that the model was read from.
    pub fn protect(&self, outputs: &Outputs) -> Result<(), Error> {
        self.inputs.iter().try_for_each(|(what, path)| outputs.protect(what, path))
    }

    /// Checks that `path` can be written, and is no file that the model was read from.
    pub(crate) fn output(&self, what: &str, path: &Path, limits: &Limits) -> Result<Outputs, Error> {
        let outputs = Outputs::new(&[], &[(what, path)], limits)?;
        self.protect(&outputs).map(|()| outputs)
    }

    /// Which runs the net has, if that needs saying.
    fn scope(&self) -> Option<String> {
        let is_untimed = matches!(self.content, Content::Net { timing_ignored: true, .. });
        let mut parts = Vec::from_iter(self.spec().map(Spec::scope));
        parts.extend(is_untimed.then(|| "the untimed net, with times and priorities ignored".into()));
        parts.extend(
            self.changes.without.first().map(|_| format!("the net without {}", self.changes.without.join(","))),
        );
        (!parts.is_empty()).then(|| parts.join("; "))
    }

    /// `options`, suited to the built net. With its weights and rate pinned, a BNN that is not frozen has few values to fold.
    fn suited(&self, options: &Options) -> Options {
        let mut options = options.clone();
        options.exact_first |= matches!(&self.content, Content::Bnn(spec) if spec.is_pinned() && !spec.is_frozen());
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
        match self.changes.setting() {
            Some(MARKING) => {
                return Err(format!("{request} starts a BNN from its own marking, so it takes no {MARKING}").into());
            }
            Some(setting) => return Err(format!("{request} needs the whole BNN, so it takes no {setting}").into()),
            None => {}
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

/// What is changed in a net once it is read or built, as [`Source::marking`] and [`Source::without`] have it.
#[derive(Clone, Debug, Default)]
struct Changes {
    marking: Vec<String>,
    without: Vec<String>,
}

impl Changes {
    /// A setting that changes something, if one does.
    fn setting(&self) -> Option<Setting> {
        self.marking.first().map(|_| MARKING).or(self.without.first().map(|_| WITHOUT))
    }

    fn applied_to(&self, mut net: Net) -> Result<Net, Error> {
        if !self.marking.is_empty() {
            let tokens =
                lists::marking(&net, &self.marking.join(",")).map_err(|cause| format!("{MARKING}: {cause}"))?;
            net.set_initial_marking(tokens);
            if let Some((_, cause)) = net.overfilled_place() {
                return Err(format!("{MARKING}: {cause}").into());
            }
        }
        let mut removed = Vec::new();
        for pattern in lists::names_in(&self.without, |name| net.has_transition(name)) {
            removed.extend(net.transitions_matching(pattern).map_err(|cause| format!("{WITHOUT}: {cause}"))?);
        }
        removed.sort_unstable();
        Ok(if removed.is_empty() { net } else { net.without(&removed) })
    }
}
