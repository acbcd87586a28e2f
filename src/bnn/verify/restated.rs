//! Rows that are settled without a query, stated once more as one so that the checker can judge them.

use super::check::Verifier;
use super::finding::RowFinding;
use crate::bnn::hierarchy::{FlatTransition, InstanceId};
use crate::bnn::model::{Composed, Part};
use crate::check::{Options, Query};
use crate::claim::{Claim, Formula};
use crate::net::{ArcKind, Net, NetBuilder, PlaceId, TransitionId};

/// One of `then` fires only after one of `first` that it has not yet used, or else first of all if it `is_due`.
pub(super) struct Turns {
    first: Vec<TransitionId>,
    then: Vec<TransitionId>,
    is_due: bool,
}

/// The places that are marked at the start, and the markings in which the runs from there end.
pub(super) type Row = (Vec<PlaceId>, Vec<Vec<PlaceId>>);

impl RowFinding {
    /// Under `--certify`, marks a finding that holds as certified if its `restated` form is. That is always one more proof, so
    /// if it fails there is a fault.
    pub(super) fn restated(self, options: &Options, restated: impl FnOnce() -> Option<Self>) -> Self {
        match (options.certify && self.holds == Some(true)).then(restated).flatten() {
            Some(Self { holds: Some(true), certified, .. }) => Self { certified, ..self },
            Some(failed @ Self { holds: Some(false), .. }) => failed,
            _ => self,
        }
    }
}

impl Verifier<'_> {
    /// Checks that the first part of each pair starts before the second, on the net that is built.
    pub(super) fn starts_in_turn(&self, pairs: Vec<(InstanceId, InstanceId)>, is_due: bool) -> Option<RowFinding> {
        let (net, hierarchy) = (&self.model?.net, self.prover.hierarchy);
        let starts = |instance| {
            let starts = hierarchy.template_of(instance).transitions(|stage| stage.is_start);
            let names = starts.map(|transition| hierarchy.transition_name(FlatTransition { instance, transition }));
            names.map(|name| net.transition_named(&name).ok()).collect::<Option<_>>()
        };
        let turns =
            pairs.into_iter().map(|(first, then)| Some(Turns { first: starts(first)?, then: starts(then)?, is_due }));
        Some(in_turn(net, &turns.collect::<Option<Vec<_>>>()?, self.options))
    }
}

/// Checks that `parts` take no token from an input but one that was there at first, or that its producer or they have
/// given.
pub(super) fn inputs_from_producers(model: &Composed, parts: &[&Part], options: &Options) -> Option<RowFinding> {
    let net = &model.net;
    let mut turns = Vec::new();
    for (&part, wire) in parts.iter().flat_map(|part| part.inputs.iter().map(move |wire| (part, wire))) {
        let places = wire.find(net).ok()?.places;
        let moving = |part: &Part, kind| {
            let moves = |&id: &TransitionId| net.transition(id).arcs_of(kind).any(|arc| places.contains(&arc.place));
            Vec::from_iter(model.transitions_of(part).iter().copied().filter(moves))
        };
        let producer = model.parts.iter().find(|other| other.outputs.contains(wire))?;
        turns.push(Turns {
            first: [moving(producer, ArcKind::Produce), moving(part, ArcKind::Produce)].concat(),
            then: moving(part, ArcKind::Consume),
            is_due: places.iter().any(|&place| net.place(place).tokens > 0),
        });
    }
    Some(in_turn(net, &turns, options))
}

/// An observer has a place for each of the `turns`, and nothing may be ready to fire while its place is empty.
fn in_turn(net: &Net, turns: &[Turns], options: &Options) -> RowFinding {
    let mut builder = NetBuilder::with_nodes_of(net);
    let mut out_of_turn = Vec::new();
    for Turns { first, then, is_due } in turns {
        let due = builder.new_place("due");
        builder.mark(due, (*is_due).into());
        first.iter().for_each(|&id| builder.arc(id, ArcKind::Produce, due, 1));
        then.iter().for_each(|&id| builder.arc(id, ArcKind::Consume, due, 1));
        let is_ready = Formula::any_enabled(then).over_places(net).expect("it is about arcs");
        out_of_turn.push(Formula::All(vec![is_ready, !Formula::Marked(due)]));
    }
    RowFinding::by_query(
        &builder.build(),
        Query::excluding(Formula::Any(out_of_turn)),
        "a firing out of its turn",
        options,
    )
}

/// Checks that after the start of any of the `rows`, every run of `part` ends as that row says, and each such end can be
/// had.
pub(super) fn table(part: &Net, rows: &[Row], about: &str, options: &Options) -> RowFinding {
    let mut builder = NetBuilder::with_nodes_of(part);
    let idle = builder.new_place("idle");
    builder.mark(idle, 1);
    let mut ends = Vec::new();
    for (start, own_ends) in rows {
        let chosen = builder.new_place("row");
        builder.rule("offer", &[idle], &[start, &[chosen][..]].concat());
        ends.extend(own_ends.iter().map(|end| ([end, &[chosen][..]].concat(), own_ends.len() > 1)));
    }
    let net = builder.build();
    let exactly = |end: &[PlaceId]| Formula::exactly(&net, &net.marking_of(end.iter().map(|&place| (place, 1))));
    let all_end_well = Claim::Progress(Vec::new(), Formula::Any(ends.iter().map(|(end, _)| exactly(end)).collect()));
    let choices = ends.iter().filter(|&&(_, is_a_choice)| is_a_choice).map(|(end, _)| Claim::Reach(exactly(end)));
    let claims = [all_end_well].into_iter().chain(choices);
    RowFinding::all(claims.map(|claim| RowFinding::by_query(&net, Query::new("", claim), about, options)))
}
