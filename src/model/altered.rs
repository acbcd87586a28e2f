//! Models that are made from another, for a program that goes on working with what it has read.

use std::path::Path;
use std::sync::Arc;

use super::{Changes, Content, Model};
use crate::bnn::Spec;
use crate::bnn::model::Provenance;
use crate::error::Error;
use crate::limits::{Limits, Notice};
use crate::net::Net;

impl Model {
    /// The net, unless it is composed from a BNN's specification.
    pub(crate) fn finished_net(&self) -> Option<&Net> {
        if let Content::Net { net, .. } = &self.content { Some(net) } else { None }
    }

    /// The specification of a BNN, even if its marking or its transitions have been changed since.
    pub(crate) fn composed_from(&self) -> Option<&Spec> {
        if let Content::Bnn(spec) = &self.content { Some(spec) } else { None }
    }

    /// This model with `net` in place of its own.
    pub(crate) fn with_net(&self, net: Net) -> Self {
        let timing_ignored = matches!(self.content, Content::Net { timing_ignored: true, .. });
        Self { content: Content::Net { net: Arc::new(net), timing_ignored }, ..self.clone() }
    }

    /// This model with another `marking` and `without` some transitions, as the fields of [`Source`](super::Source) have it.
    pub(crate) fn changed(&self, marking: Vec<String>, without: Vec<String>) -> Result<Self, Error> {
        let changes = Changes { marking, without };
        let mut model = match self.finished_net() {
            Some(net) => self.with_net(changes.applied_to(net.clone())?),
            None => self.clone(),
        };
        model.changes.marking.extend(changes.marking);
        model.changes.without.extend(changes.without);
        Ok(model)
    }

    /// This BNN with what `alter` makes of its specification. `request` names the change in a message.
    pub(crate) fn with_spec(
        &self,
        request: &str,
        alter: impl FnOnce(Spec, &mut Provenance) -> Result<Spec, Error>,
        limits: &Limits,
    ) -> Result<Self, Error> {
        let (old, mut provenance) = (self.spec_for(request)?, Provenance::default());
        let spec = alter(old.clone(), &mut provenance)?;
        spec.check_has_needed_weights()?;
        limits.notify(Notice::Note, provenance.notes);
        limits.notify(Notice::Warning, provenance.warnings);
        if spec.weights != old.weights {
            limits.notify(Notice::Warning, spec.doubts_about_weights());
        }
        let mut model = Self { content: Content::Bnn(Box::new(spec)), ..self.clone() };
        model.inputs.extend(provenance.weights_file.map(|file| ("the weights", file)));
        model.inputs.extend(provenance.data_file.map(|file| ("the data", file)));
        Ok(model.anchored())
    }

    /// This model with one more file that no output may replace.
    pub(crate) fn with_input(mut self, what: &'static str, path: &Path) -> Self {
        self.inputs.push((what, path.to_owned()));
        self.anchored()
    }

    /// This model with the whole path of each input, so that it still knows them once the working folder has changed.
    pub(crate) fn anchored(mut self) -> Self {
        for (_, path) in &mut self.inputs {
            if let Ok(whole) = std::path::absolute(&path) {
                *path = whole;
            }
        }
        self
    }
}
