//! A row of the table before it is checked, and what it is checked on.

use serde::Serialize;

use super::finding::RowFinding;
use crate::bnn::contracts::Prover;
use crate::bnn::hierarchy::{Excerpt, Game, Hierarchy, TemplateId};
use crate::bnn::model::Composed;
use crate::check::{Options, Query};
use crate::claim::{Claim, Formula};
use crate::net::{Net, TransitionId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Level {
    Segment,
    Component,
    System,
}

pub(crate) struct Check<'a> {
    pub level: Level,
    pub subject: String,
    pub property: &'static str,
    pub run: Box<dyn Fn() -> RowFinding + 'a>,
}

pub(crate) struct Verifier<'a> {
    pub(super) prover: Prover<'a>,
    /// The net built in full. Without it, every row rests on the templates.
    pub(super) model: Option<&'a Composed>,
    pub(super) options: &'a Options,
    start: Game<'a>,
}

impl<'a> Verifier<'a> {
    /// `model` must come from the same plan. The weights and the rate must be free.
    pub fn new(hierarchy: &'a Hierarchy, model: Option<&'a Composed>, options: &'a Options) -> Self {
        Self { prover: Prover::new(hierarchy, &options.uncertified()), model, options, start: Game::new(hierarchy) }
    }

    /// The first instance of a template, as a model of one part.
    pub(super) fn example(&self, template: TemplateId) -> Composed {
        let hierarchy = self.prover.hierarchy;
        let (instance, part) = &hierarchy.examples[template];
        let mut excerpt = Excerpt::new(&self.start);
        excerpt.instance(*instance, |_| true);
        Composed::of(hierarchy.spec.clone(), vec![part.clone()], excerpt.builder.build_as_named())
    }
}

/// The query that `segment` fires again and again, unless the free weights are toggled for ever before training starts.
pub(super) fn progress(net: &Net, segment: &str) -> Query {
    let is_watched =
        |&id: &TransitionId| net.segment_of(id) == Some(segment) || net.transition(id).name.contains(".toggle.");
    Query::new("progress", Claim::Progress(net.transition_ids().filter(is_watched).collect(), Formula::FALSE))
}
