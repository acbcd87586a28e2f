//! Every kind of row against planted faults.

use super::propagation::Bench;
use super::{Level, RowFinding, Verifier};
use crate::bnn::Spec;
use crate::bnn::hierarchy::Hierarchy;
use crate::bnn::model::{Component, Composed, Kind, Part, Register, Unit};
use crate::bnn::planted::{Fault, Miswiring};
use crate::bnn::train::reference::updated;
use crate::check::Options;
use crate::limits::Limits;
use crate::net::{ArcKind, Game, NetBuilder, PlaceId};

/// Beside the first transitions of `part` there is one each that gives its tokens back, and so can fire for ever.
fn spinning(model: &Composed, part: &Part) -> Composed {
    let mut builder = NetBuilder::with_nodes_of(&model.net);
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
    Composed::of(model.spec.clone(), model.parts.clone(), builder.build())
}

pub(super) fn row_of(
    hierarchy: &Hierarchy,
    model: Option<&Composed>,
    level: Level,
    subject: &str,
    property: &str,
) -> RowFinding {
    let options = Options::default();
    let verifier = Verifier::new(hierarchy, model, &options);
    let checks = verifier.checks();
    let is_subject = |name: &str| level == Level::System || name.split(' ').next() == Some(subject);
    let check = checks
        .iter()
        .find(|check| check.level == level && is_subject(&check.subject) && check.property.starts_with(property));
    (check.unwrap().run)()
}

pub(super) fn row(model: &Composed, level: Level, subject: &str, property: &str) -> RowFinding {
    row_of(&model.spec.hierarchy(), Some(model), level, subject, property)
}

#[track_caller]
fn only_progress_fails(model: &Composed, level: Level, subject: &str, step_of_loop: &str) {
    let progress = row(model, level, subject, "progress");
    assert_eq!(progress.holds, Some(false), "{subject}");
    assert!(progress.cycle.unwrap().iter().any(|step| step.starts_with(step_of_loop)), "{subject}");
    for property in ["safe", "deadlock-free"] {
        assert_eq!(row(model, level, subject, property).holds, Some(true), "{subject}: {property}");
    }
}

#[test]
fn a_livelock_in_any_segment_or_component_fails_its_progress_row() {
    let model = Spec::full_xor().model();
    for kind in Kind::SEGMENTS {
        only_progress_fails(
            &spinning(&model, model.instances(Unit::Segment(kind))[0][0]),
            Level::Segment,
            kind.facts().name,
            "spin.",
        );
    }
    for component in Component::ALL {
        let faulty = spinning(&model, model.instances(Unit::Component(component))[0][0]);
        only_progress_fails(&faulty, Level::Component, component.facts().name, "spin.");
    }
}

#[test]
fn a_shifter_that_never_counts_down_fails_the_rows_of_progress_and_propagation() {
    let faulty = Spec::full_xor().model().with_faults(&[Fault::Move(
        "h0.w0.align_w.is.17",
        "h0.w0.align_w.queue=16",
        "h0.w0.align_w.queue=17",
    )]);
    only_progress_fails(&faulty, Level::Segment, "weight_update", "h0.w0.align_w.is.17");
    only_progress_fails(&faulty, Level::System, "full_xor", "h0.w0.align_w.is.17");
    let propagation = row(&faulty, Level::Segment, "weight_update", "token propagation");
    assert_eq!(propagation.holds, Some(false));
    assert!(propagation.reason.unwrap().ends_with("a run does not end"));
}

/// The weight that a failed row of propagation names, and the text after it.
#[track_caller]
fn named_input(model: &Composed, subject: &str) -> (f32, String) {
    let finding = row(model, Level::Segment, subject, "token propagation");
    assert_eq!(finding.holds, Some(false), "{finding:?}");
    let reason = finding.reason.unwrap();
    let (pattern, rest) = reason.split_once("for the weight 0x").unwrap().1.split_at(8);
    (f32::from_bits(u32::from_str_radix(pattern, 16).unwrap()), rest.to_owned())
}

#[test]
fn a_wrong_row_is_caught_with_an_input_that_the_trained_net_gets_wrong() {
    let model = Spec::full_xor().model();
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
        let faulty = model.with_faults(&[Fault::Move(&transition, &from, &to)]);
        let (weight, rest) = named_input(&faulty, "weight_update");
        let step: f32 = rest.split_once("J = ").unwrap().1.split(',').next().unwrap().parse().unwrap();
        assert_eq!(subtracted(&model, weight, step).to_bits(), (weight - step).to_bits());
        assert_ne!(subtracted(&faulty, weight, step).to_bits(), (weight - step).to_bits(), "{transition}");
    }
}

/// What the first update of the composed net makes of a weight and a step.
fn subtracted(model: &Composed, weight: f32, step: f32) -> f32 {
    let mut net = model.net.clone();
    let register = Register::find(&net, "h0.w0", model.spec.optimiser).unwrap();
    let step = net.place_named(&format!("h0.w0.J={step}")).unwrap();
    net.set_initial_marking(register.holding(weight).chain([step]).map(|place| (place, 1)));
    let mut game = Game::new(&net);
    while let Some(&next) = game.enabled().first() {
        game.fire(next);
    }
    register.value(game.marking()).unwrap()
}

/// `part` gains a transition that reads all the bits of `weight`, and so bears on that weight alone.
fn with_exception(model: &Composed, part: &str, weight: f32, takes: &str, gives: &[&str]) -> Composed {
    let net = &model.net;
    let owner = part.rsplit_once('.').unwrap().0;
    let place = |name: &str| net.place_named(&format!("{owner}.{name}")).unwrap();
    let mut builder = NetBuilder::with_nodes_of(net);
    builder.segment(part);
    let gives: Vec<PlaceId> = gives.iter().copied().map(place).collect();
    let exception = builder.rule("exception", &[place(takes)], &gives);
    builder.arcs(exception, ArcKind::Read, Register::find(net, owner, model.spec.optimiser).unwrap().holding(weight));
    Composed::of(model.spec.clone(), model.parts.clone(), builder.build())
}

#[test]
#[ignore = "slow"]
fn a_fault_on_one_input_in_two_billion_is_caught_with_that_input() {
    let model = Spec::full_xor().model();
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
        let model = Composed::new(Spec::parse(&text, "narrow.toml").unwrap(), &Limits::default()).unwrap();
        for subject in ["weights", "ste", "weight_update"] {
            let finding = row(&model, Level::Segment, subject, "token propagation");
            assert!(finding.holds == Some(true) && finding.method.contains(weights), "{finding:?}");
        }
    }
}

#[test]
#[ignore = "slow"]
fn the_proof_agrees_with_firing_every_input_on_narrow_nets_with_one_wrong_value() {
    let spec = Spec::parse("version = 1\nlayers = [1, 1]\nmantissa = 3\ndata = [[1, 1]]", "narrow.toml").unwrap();
    let model = Composed::new(spec, &Limits::default()).unwrap();
    let net = &model.net;
    let update = model.instances(Unit::Segment(Kind::WeightUpdate))[0][0];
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
        let faulty = model.with_faults(&[Fault::Move(&transition.name, &net.place(from).name, &net.place(to).name)]);
        let mut bench = Bench::new(&faulty, update);
        let weights = (0..1 << 11).rev().map(|bits: u32| f32::from_bits((bits & 1) << 31 | bits >> 1 << 20));
        let mut inputs = weights.flat_map(|weight| (-9..=9).map(move |tenths| (weight, tenths)));
        let is_right = inputs.all(|(weight, tenths)| {
            let sgd = model.spec.optimiser.sgd().unwrap();
            updated(weight, sgd.step(tenths), sgd.mantissa).abs() >= 2.0 || bench.number(weight, tenths).is_ok()
        });
        let finding = row(&faulty, Level::Segment, "weight_update", "token propagation");
        assert_eq!(finding.holds, Some(is_right), "{} gives {}", transition.name, net.place(to).name);
        verdicts.push(is_right);
    }
    assert!(verdicts.contains(&true) && verdicts.contains(&false));
}

#[test]
#[ignore = "slow"]
fn each_kind_of_verification_row_fails_on_a_planted_fault() {
    use ArcKind::Produce;
    use Fault::*;
    use Level::*;
    let second_token = [Add("h0.tanh.0", Produce, "h0.t=0")];
    let no_row = [Remove("h0.tanh.0")];
    let other_producer = [Add("h1.tanh.0", Produce, "h0.t=0")];
    let table: [(Level, &str, &str, &[Fault]); 17] = [
        (Segment, "tanh", "safe", &second_token),
        (Segment, "tanh", "deadlock-free", &no_row),
        (Segment, "tanh", "token propagation", &[Move("h1.tanh.2", "h1.t=1", "h1.t=0")]),
        (Segment, "inputs", "token propagation", &[Move("load.2", "a0=0", "a0=1")]),
        (Segment, "learning_rate", "token propagation", &[Remove("pick_lr.0.3")]),
        (
            Segment,
            "weights",
            "token propagation",
            &[Move("h0.w0.binarise.all_0s", "h0.w0.binary=1", "h0.w0.binary=-1")],
        ),
        (Segment, "ste", "token propagation", &[Move("h0.w1.ste.one", "h0.w1.ste=1", "h0.w1.ste=0")]),
        (
            Segment,
            "weight_update",
            "token propagation",
            &[Move("h0.w0.round.decide.010", "h0.w0.increment23=0", "h0.w0.increment23=1")],
        ),
        (Component, "inference", "safe", &second_token),
        (Component, "hidden_neuron", "deadlock-free", &no_row),
        (Component, "inference", "composition", &other_producer),
        (System, "", "safe", &second_token),
        (System, "", "deadlock-free", &no_row),
        (System, "", "composition", &other_producer),
        (System, "", "no token is left", &[Add("out.w0.update.bypass", Produce, "h0.t=0")]),
        (System, "", "mutual exclusion", &[Add("h0.tanh.0", Produce, "h0.t=1")]),
        (System, "", "the rows come", &[Move("load.2", "row=3", "row=4")]),
    ];
    let sound = Spec::full_xor().model();
    for (level, subject, property, faults) in table {
        assert_eq!(
            row(&sound.with_faults(faults), level, subject, property).holds,
            Some(false),
            "{subject}: {property}"
        );
    }
}

#[test]
fn a_net_that_can_return_fails_the_row_of_irreversibility() {
    let mut builder = NetBuilder::new("cycle");
    let [here, there] = ["here", "there"].map(|name| builder.place(name));
    builder.mark(here, 1);
    builder.rule("go", &[here], &[there]);
    builder.rule("return", &[there], &[here]);
    let model = Composed::of(Spec::full_xor(), Spec::full_xor().plan(), builder.build());
    assert_eq!(row(&model, Level::System, "", "irreversible").holds, Some(false));
}

#[test]
fn each_row_of_order_fails_on_a_wrong_wire_with_a_run() {
    use Miswiring::*;
    let early_ste = [Withholds("h0.w0.binarise", "h0.w0.ste_arb"), AlsoGives("a0.fork", "h0.w0.ste")];
    let early_update = [
        Withholds("h0.w0.scale", "h0.w0.J"),
        AlsoGives("a0.fork", "h0.w0.update"),
        HoldsUp("h0.w0.scale", "next_vector"),
    ];
    let table: [(&str, &[Miswiring]); 7] = [
        ("arbitration: one", &[AlsoGives("h0.w0.mult", "h0.w0.binarise")]),
        ("arbitration: binarisation before STE", &early_ste),
        ("arbitration: binarisation before update", &early_update),
        ("sequencing: output sum", &[Withholds("out.sum", "out.z_again"), AlsoGives("a0.fork", "out.predict")]),
        (
            "sequencing: prediction",
            &[Withholds("out.gap", "out.gap"), AlsoGives("a0.fork", "out.loss"), HoldsUp("out.gap", "next_vector")],
        ),
        (
            "sequencing: loss before each gradient",
            &[Withholds("h1.back0", "h1.w1.delta"), AlsoGives("a0.fork", "h1.w1.gradient")],
        ),
        ("sequencing: loss before each update", &early_update),
    ];
    let spec = Spec::full_xor();
    for (property, faults) in table {
        assert_eq!(row_of(&spec.hierarchy(), None, Level::System, "", property).holds, Some(true), "{property}");
        let finding = row_of(&spec.miswired(faults), None, Level::System, "", property);
        assert!(finding.holds == Some(false) && finding.trace.is_some(), "{property}: {finding:?}");
    }
}

#[test]
fn without_the_net_the_rows_fail_on_faults_in_templates() {
    use Fault::*;
    use Level::*;
    let second_token = [Add("h0.tanh.0", ArcKind::Produce, "h0.t=0")];
    let spin = [Move("h0.w0.align_w.is.17", "h0.w0.align_w.queue=16", "h0.w0.align_w.queue=17")];
    let table: [(Level, &str, &str, &[Fault]); 10] = [
        (Segment, "tanh", "safe", &second_token),
        (Segment, "hinge_loss", "deadlock-free", &[Remove("out.gap.0")]),
        (Segment, "weight_update", "progress", &spin),
        (Segment, "tanh", "token propagation", &[Move("h1.tanh.2", "h1.t=1", "h1.t=0")]),
        (Segment, "ste", "token propagation", &[Move("h0.w1.ste.one", "h0.w1.ste=1", "h0.w1.ste=0")]),
        (Component, "inference", "safe", &second_token),
        (Component, "training", "composition", &[Add("h0.w0.update.bypass", ArcKind::Inhibit, "h0.w0.order=0")]),
        (System, "", "safe", &second_token),
        (System, "", "deadlock-free", &[Remove("h0.tanh.0")]),
        (System, "", "progress", &spin),
    ];
    for (level, subject, property, faults) in table {
        let mut hierarchy = Spec::full_xor().hierarchy();
        hierarchy.plant(faults);
        let finding = row_of(&hierarchy, None, level, subject, property);
        assert_eq!(finding.holds, Some(false), "{subject}: {property}: {finding:?}");
    }
    let mut hierarchy = Spec::full_xor().hierarchy();
    hierarchy.plant(&[Move("load.2", "row=3", "row=4")]);
    assert_eq!(row_of(&hierarchy, None, System, "", "the rows come").holds, None);
}
