//! The progress rows, each against a planted livelock.

use super::{Finding, Level};
use crate::bnn::kind::{Component, Kind};
use crate::bnn::plan::Part;
use crate::bnn::{Model, Spec};
use crate::check::Options;
use crate::limits::Limits;
use crate::net::{ArcKind, NetBuilder};

fn full_xor() -> Model {
    let spec = Spec::parse(include_str!("../../../nets/full_xor.toml"), "full_xor.toml").unwrap();
    Model::new(spec, &Limits::default()).unwrap()
}

/// Beside the first transitions of `part` there is one each that gives its tokens back, and so can fire for ever.
fn spinning(model: &Model, part: &Part) -> Model {
    let mut builder = NetBuilder::with_places_of(&model.net);
    for (_, transition) in model.net.transitions() {
        builder.copy(transition);
    }
    builder.segment(&part.name);
    for start in model
        .transitions_of(part)
        .iter()
        .map(|&id| model.net.transition(id))
        .filter(|t| !t.name.contains(".toggle."))
        .take(4)
    {
        let spin = builder.transition(format!("spin.{}", start.name));
        builder.arcs(spin, ArcKind::Read, start.preset());
    }
    Model::of(model.spec.clone(), model.parts.clone(), builder.build())
}

fn row(model: &Model, level: Level, subject: &str, property: &str) -> Finding {
    let checks = model.checks();
    let is_subject = |name: &str| name.split(' ').next() == Some(subject);
    let check = checks
        .iter()
        .find(|check| check.level == level && is_subject(&check.subject) && check.property.starts_with(property));
    (check.unwrap().run)(&Options::default())
}

#[track_caller]
fn only_progress_fails(model: &Model, level: Level, subject: &str, step_of_loop: &str) {
    let progress = row(model, level, subject, "progress");
    assert_eq!(progress.holds, Some(false), "{subject}");
    assert!(progress.cycle.unwrap().iter().any(|step| step.starts_with(step_of_loop)), "{subject}");
    for property in ["safe", "deadlock-free"] {
        assert_eq!(row(model, level, subject, property).holds, Some(true), "{subject}: {property}");
    }
}

#[test]
fn a_livelock_in_any_segment_or_component_fails_its_progress_row() {
    let model = full_xor();
    for kind in Kind::SEGMENTS {
        only_progress_fails(&spinning(&model, model.segments(kind)[0][0]), Level::Segment, kind.facts().name, "spin.");
    }
    for component in Component::ALL {
        let faulty = spinning(&model, model.components(component)[0][0]);
        only_progress_fails(&faulty, Level::Component, component.facts().name, "spin.");
    }
}

#[test]
fn a_shifter_that_never_counts_down_fails_the_progress_rows_alone() {
    let model = full_xor();
    let net = &model.net;
    let [next, own] = [16, 17].map(|count| net.place_named(&format!("h0.w0.align_w.queue={count}")).unwrap());
    let mut builder = NetBuilder::with_places_of(net);
    for (_, transition) in net.transitions() {
        let copy = builder.transition(&transition.name);
        builder.transition_mut(copy).segment = transition.segment;
        for arc in transition.arcs() {
            let is_moved = transition.name == "h0.w0.align_w.is.17" && arc.place == next;
            builder.arc(copy, arc.kind, if is_moved { own } else { arc.place }, arc.weight);
        }
    }
    let faulty = Model::of(model.spec.clone(), model.parts.clone(), builder.build());
    only_progress_fails(&faulty, Level::Segment, "weight_update", "h0.w0.align_w.is.17");
    only_progress_fails(&faulty, Level::System, "full_xor", "h0.w0.align_w.is.17");
}
