//! The rows of progress and of arithmetic, each against planted faults.

use super::propagation::Bench;
use super::{Finding, Level};
use crate::bnn::kind::{Component, Kind};
use crate::bnn::plan::Part;
use crate::bnn::reference::updated;
use crate::bnn::wire::Register;
use crate::bnn::{Model, Spec};
use crate::check::Options;
use crate::limits::Limits;
use crate::net::{ArcKind, Game, NetBuilder, PlaceId};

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

/// The arc of `transition` that gives to `from` gives to `to` instead.
fn rewired(model: &Model, transition: &str, from: &str, to: &str) -> Model {
    let net = &model.net;
    let rewired = net.transition_named(transition).unwrap();
    let [from, to] = [from, to].map(|name| net.place_named(name).unwrap());
    let mut builder = NetBuilder::with_places_of(net);
    for (id, transition) in net.transitions() {
        let copy = builder.transition(&transition.name);
        builder.transition_mut(copy).segment = transition.segment;
        for arc in transition.arcs() {
            let is_moved = id == rewired && arc.place == from && arc.kind == ArcKind::Produce;
            builder.arc(copy, arc.kind, if is_moved { to } else { arc.place }, arc.weight);
        }
    }
    Model::of(model.spec.clone(), model.parts.clone(), builder.build())
}

#[test]
fn a_shifter_that_never_counts_down_fails_the_rows_of_progress_and_propagation() {
    let faulty = rewired(&full_xor(), "h0.w0.align_w.is.17", "h0.w0.align_w.queue=16", "h0.w0.align_w.queue=17");
    only_progress_fails(&faulty, Level::Segment, "weight_update", "h0.w0.align_w.is.17");
    only_progress_fails(&faulty, Level::System, "full_xor", "h0.w0.align_w.is.17");
    let propagation = row(&faulty, Level::Segment, "weight_update", "token propagation");
    assert_eq!(propagation.holds, Some(false));
    assert!(propagation.reason.unwrap().ends_with("a run does not end"));
}

/// The weight that a failed row of propagation names, and the text after it.
#[track_caller]
fn named_input(model: &Model, subject: &str) -> (f32, String) {
    let finding = row(model, Level::Segment, subject, "token propagation");
    assert_eq!(finding.holds, Some(false), "{finding:?}");
    let reason = finding.reason.unwrap();
    let (pattern, rest) = reason.split_once("for the weight 0x").unwrap().1.split_at(8);
    (f32::from_bits(u32::from_str_radix(pattern, 16).unwrap()), rest.to_owned())
}

#[test]
fn a_wrong_row_is_caught_with_an_input_that_the_trained_net_gets_wrong() {
    let model = full_xor();
    let faults = [
        ("round.decide.011", "increment23=1", "increment23=0"),
        ("round.decide.010", "increment23=0", "increment23=1"),
        ("round.sticky28.01", "sticky27=1", "sticky27=0"),
        ("align_w.shift29.01", "align_w.r29=1", "align_w.r29=0"),
        ("round.write2.11", "increment1=1", "increment1=0"),
        ("new_exponent.0_1_27", "b25=1", "b25=0"),
    ];
    for fault in faults {
        let [transition, from, to] = <[_; 3]>::from(fault).map(|name| format!("h0.w0.{name}"));
        let faulty = rewired(&model, &transition, &from, &to);
        let (weight, rest) = named_input(&faulty, "weight_update");
        let step: f32 = rest.split_once("J = ").unwrap().1.split(',').next().unwrap().parse().unwrap();
        assert_eq!(subtracted(&model, weight, step).to_bits(), (weight - step).to_bits());
        assert_ne!(subtracted(&faulty, weight, step).to_bits(), (weight - step).to_bits(), "{transition}");
    }
}

/// What the first update of the composed net makes of a weight and a step.
fn subtracted(model: &Model, weight: f32, step: f32) -> f32 {
    let mut net = model.net.clone();
    let register = Register::find(&net, "h0.w0", model.spec.mantissa).unwrap();
    let step = net.place_named(&format!("h0.w0.J={step}")).unwrap();
    net.set_initial_marking(register.holding(weight).chain([step]).map(|place| (place, 1)));
    let mut game = Game::new(&net);
    while let Some(&next) = game.enabled().first() {
        game.fire(next);
    }
    register.value(game.marking()).unwrap()
}

/// `part` gains a transition that reads all the bits of `weight`, and so bears on that weight alone.
fn with_exception(model: &Model, part: &str, weight: f32, takes: &str, gives: &[&str]) -> Model {
    let net = &model.net;
    let owner = part.rsplit_once('.').unwrap().0;
    let place = |name: &str| net.place_named(&format!("{owner}.{name}")).unwrap();
    let mut builder = NetBuilder::with_places_of(net);
    for (_, transition) in net.transitions() {
        builder.copy(transition);
    }
    builder.segment(part);
    let gives: Vec<PlaceId> = gives.iter().copied().map(place).collect();
    let exception = builder.rule("exception", &[place(takes)], &gives);
    builder.arcs(exception, ArcKind::Read, Register::find(net, owner, model.spec.mantissa).unwrap().holding(weight));
    Model::of(model.spec.clone(), model.parts.clone(), builder.build())
}

#[test]
fn a_fault_on_one_input_in_two_billion_is_caught_with_that_input() {
    let model = full_xor();
    let weight = f32::from_bits(0xbd2b_3c71);
    let sign = with_exception(&model, "h1.w1.binarise", weight, "arb", &["binary=1", "ste_arb"]);
    assert_eq!(named_input(&sign, "weights").0, weight);
    let ste = with_exception(&model, "out.w0.ste", weight, "ste_arb", &["ste=0"]);
    assert_eq!(named_input(&ste, "ste").0, weight);
    let update = with_exception(&model, "out.w1.update", weight, "J=-0.7", &["done"]);
    let (named, rest) = named_input(&update, "weight_update");
    assert!(named == weight && rest.contains("and J = -0.7,"), "{named} {rest}");
}

#[test]
fn the_arithmetic_is_proved_at_narrow_widths_too() {
    for (width, weights) in [(3, "2^11"), (4, "2^12"), (10, "2^18")] {
        let text = format!("version = 1\nlayers = [1, 1]\nmantissa = {width}\ndata = [[1, 1]]");
        let model = Model::new(Spec::parse(&text, "narrow.toml").unwrap(), &Limits::default()).unwrap();
        for subject in ["weights", "ste", "weight_update"] {
            let finding = row(&model, Level::Segment, subject, "token propagation");
            assert!(finding.holds == Some(true) && finding.method.contains(weights), "{finding:?}");
        }
    }
}

#[test]
fn the_proof_agrees_with_firing_every_input_on_narrow_nets_with_one_wrong_value() {
    let spec = Spec::parse("version = 1\nlayers = [1, 1]\nmantissa = 3\ndata = [[1, 1]]", "narrow.toml").unwrap();
    let model = Model::new(spec, &Limits::default()).unwrap();
    let net = &model.net;
    let update = model.segments(Kind::WeightUpdate)[0][0];
    let mut rng = fastrand::Rng::with_seed(1);
    let mut verdicts = Vec::new();
    while verdicts.len() < 40 {
        let transition = net.transition(*rng.choice(model.transitions_of(update)).unwrap());
        let from = rng.choice(Vec::from_iter(transition.arcs_of(ArcKind::Produce))).unwrap().place;
        let Some(variable) = net.variables().iter().find(|variable| variable.places.contains(&from)) else { continue };
        let to = *rng.choice(&variable.places).unwrap();
        // Most rows of the exponent tables are for weights too small to matter.
        if to == from || transition.name.contains(".exponent.") && rng.u8(..8) > 0 {
            continue;
        }
        let faulty = rewired(&model, &transition.name, &net.place(from).name, &net.place(to).name);
        let mut bench = Bench::new(&faulty, update);
        let weights = (0..1 << 11).rev().map(|bits: u32| f32::from_bits((bits & 1) << 31 | bits >> 1 << 20));
        let mut inputs = weights.flat_map(|weight| (-9..=9).map(move |tenths| (weight, tenths)));
        let is_right = inputs.all(|(weight, tenths)| {
            let mantissa = model.spec.mantissa;
            updated(weight, mantissa.step(tenths), mantissa).abs() >= 2.0 || bench.number(weight, tenths).is_ok()
        });
        let finding = row(&faulty, Level::Segment, "weight_update", "token propagation");
        assert_eq!(finding.holds, Some(is_right), "{} gives {}", transition.name, net.place(to).name);
        verdicts.push(is_right);
    }
    assert!(verdicts.contains(&true) && verdicts.contains(&false));
}
