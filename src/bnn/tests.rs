//! The model against its reference, and every check against a planted fault.

use super::chain::Since;
use super::kind::Kind;
use super::number::Rate;
use super::reference::Trainer;
use super::validate::Instrumented;
use super::verify::Level;
use super::{Model, Size, Spec};
use crate::check::{Answer, Method, Options, Query, check};
use crate::id::Id;
use crate::limits::Limits;
use crate::net::{ArcKind, Net, NetBuilder};

const PAPER_WEIGHTS: [f32; 6] = [0.23, 0.92, 0.44, 0.11, -0.54, -0.19];

fn full_xor() -> Spec {
    Spec::parse(include_str!("../../nets/full_xor.toml"), "full_xor.toml").unwrap()
}

fn model(spec: Spec) -> Model {
    Model::new(spec, &Limits::default()).unwrap()
}

fn ask(net: &Net, query: Query) -> Answer {
    check(net, &[query], &Options::default()).answers.remove(0)
}

/// A change to one transition.
#[derive(Clone, Copy, Debug)]
enum Fault {
    Remove(&'static str),
    Add(&'static str, ArcKind, &'static str),
    /// Moves the arc on the first place to the second.
    Move(&'static str, &'static str, &'static str),
}

fn planted(model: &Model, faults: &[Fault]) -> Model {
    let (net, mut builder) = (&model.net, NetBuilder::with_places_of(&model.net));
    let place = |name| net.place_named(name).unwrap();
    for (id, transition) in net.transitions() {
        let is = |name| net.transition_named(name).unwrap() == id;
        if faults.iter().any(|fault| matches!(*fault, Fault::Remove(name) if is(name))) {
            continue;
        }
        let copy = builder.transition(&transition.name);
        builder.transition_mut(copy).segment = transition.segment;
        let mut arcs = transition.arcs().to_vec();
        for fault in faults {
            match *fault {
                Fault::Add(name, kind, to) if is(name) => builder.arc(copy, kind, place(to), 1),
                Fault::Move(name, from, to) if is(name) => {
                    arcs.iter_mut().find(|arc| arc.place == place(from)).unwrap().place = place(to)
                }
                _ => {}
            }
        }
        arcs.iter().for_each(|arc| builder.arc(copy, arc.kind, arc.place, arc.weight));
    }
    Model::of(model.spec.clone(), model.parts.clone(), builder.build())
}

#[test]
fn full_xor_is_about_the_papers_size_and_is_proved_by_folding() {
    let net = full_xor().build();
    assert!((50_000..200_000).contains(&Size::of(&net).elements()));
    for answer in check(&net, &[Query::deadlock_free(), Query::safe()], &Options::default()).answers {
        assert_eq!((answer.holds, answer.method), (Some(true), Some(Method::FoldedPrefix)));
    }
}

#[test]
fn without_a_needed_transition_of_any_segment_there_is_a_deadlock() {
    let needed = [
        "load.3",
        "h0.w0.binarise.pve",
        "h0.w1.mult.1_1",
        "h1.sum.1_-1",
        "h0.tanh.2",
        "h1.sign.0",
        "out.w0.mult.-1_1",
        "h1.w0.ste.above22",
        "out.sum.1_1",
        "out.predict.0",
        "out.loss.3",
        "out.derivative.1_1",
        "h0.w0.gradient.1_1",
        "out.w1.gradient.-1_1",
        "h1.w1.real_gradient.1_1",
        "pick_lr.0.1",
        "out.w0.scale.1_0.4",
        "h0.w1.arithmetic.digit9.3_1_0",
        "next_vector",
    ];
    let model = model(full_xor());
    for (kind, name) in Kind::SEGMENTS.into_iter().zip(needed) {
        let segment = model.net.segment_of(model.net.transition_named(name).unwrap());
        assert!(model.parts.iter().any(|part| Some(&*part.name) == segment && part.kind == kind), "{name}");
        // Any one rate is enough to go on with, so the whole choice has to go.
        let rates = [
            "pick_lr.0.2",
            "pick_lr.0.3",
            "pick_lr.0.4",
            "pick_lr.0.5",
            "pick_lr.0.6",
            "pick_lr.0.7",
            "pick_lr.0.8",
            "pick_lr.0.9",
        ];
        let mut faults = vec![Fault::Remove(name)];
        faults.extend(rates.map(Fault::Remove).into_iter().filter(|_| kind == Kind::LearningRate));
        if kind == Kind::Ste {
            faults.extend(["h1.w0.ste.below23", "h1.w0.ste.below24", "h1.w0.ste.below25"].map(Fault::Remove));
        }
        let net = planted(&model, &faults).net;
        let answer = ask(&net, Query::deadlock_free());
        assert_eq!(answer.holds, Some(false), "{name}");
        assert!(net.is_dead(&net.replay(&answer.trace.unwrap()).unwrap()));
    }
}

#[test]
fn an_arc_that_makes_a_second_token_is_found() {
    let net = planted(&model(full_xor()), &[Fault::Add("out.predict.0", ArcKind::Produce, "h0.w0.ste=1")]).net;
    let answer = ask(&net, Query::safe());
    assert_eq!(answer.holds, Some(false));
    assert!(net.replay(&answer.trace.unwrap()).unwrap().overfull().is_some());
}

#[test]
fn the_net_trains_bit_for_bit_like_the_reference_at_every_rate() {
    for (rate, seed) in Rate::all().zip(0..) {
        // Half start from the net's own toggles, and half from weights of an everyday size.
        let spec = if seed % 2 == 0 { full_xor() } else { full_xor().pinned_by(seed) }.with_rate(rate);
        let result = Instrumented::new(spec, Some(100), &Limits::default()).unwrap().validate(
            100,
            seed,
            false,
            &Limits::default(),
        );
        assert_eq!((result.first_mismatch, result.steps), (None, 400));
    }
}

#[test]
fn the_papers_curve_is_reproduced_and_a_wrong_adder_row_is_caught() {
    let spec = full_xor().with_weights(&PAPER_WEIGHTS).unwrap().with_rate("0.6".parse().unwrap());
    let mut instrumented = Instrumented::new(spec, Some(100), &Limits::default()).unwrap();
    let result = instrumented.validate(100, 1, false, &Limits::default());
    assert_eq!((result.mismatches, &result.errors_per_epoch[..4]), (0, &[2, 1, 2, 2][..]));
    assert_eq!(result.running_rate(&result.errors_per_epoch)[99], 0.4975);

    let wrong_row = Fault::Move("h0.w0.arithmetic.digit1.5_0_1", "h0.w0.result1=0", "h0.w0.result1=1");
    instrumented.model = planted(&instrumented.model, &[wrong_row]);
    let first = instrumented.validate(100, 1, false, &Limits::default()).first_mismatch.unwrap();
    assert!(first.starts_with("epoch 1, row 4: h0.w0.after is"), "{first}");
}

#[test]
fn random_architectures_match_the_reference_are_counted_right_and_are_proved() {
    let mut rng = fastrand::Rng::with_seed(5);
    for seed in 0..12 {
        let layers: Vec<usize> = (0..rng.usize(2..5)).map(|_| rng.usize(1..4)).collect();
        let columns = layers[0] + layers[layers.len() - 1];
        let data: Vec<Vec<u8>> = (0..rng.usize(1..6)).map(|_| (0..columns).map(|_| rng.u8(..2)).collect()).collect();
        let (bias, mantissa) = (rng.bool(), [3, 4, 10, 23][seed % 4]);
        let text = format!("version = 1\nlayers = {layers:?}\nbias = {bias}\nmantissa = {mantissa}\ndata = {data:?}");
        let free = Spec::parse(&text, "random.toml").unwrap();
        for spec in [free.clone(), free.clone().pinned_by(seed as u64)] {
            assert_eq!(spec.size(), Size::of(&spec.build()), "{text}");
            let result = Instrumented::new(spec, Some(10), &Limits::default()).unwrap().validate(
                10,
                1,
                false,
                &Limits::default(),
            );
            assert_eq!((result.first_mismatch, result.steps), (None, 10 * data.len() as u64), "{text}");
        }
        let answers = check(&free.build(), &[Query::safe(), Query::deadlock_free()], &Options::default()).answers;
        assert!(answers.iter().all(|answer| answer.holds == Some(true)), "{text}");
    }
}

#[test]
fn the_papers_orders_hold_and_their_reverses_fail() {
    let net = full_xor().build();
    let orders = [
        ("out.sum.*", "out.predict.*"),
        ("out.predict.*", "out.loss.*"),
        ("out.loss.*", "h1.w0.gradient.*"),
        ("out.loss.*", "out.w1.update.*"),
        ("h0.w1.binarise.*", "h0.w1.ste.*"),
        ("load.1", "load.2"),
        ("load.2", "load.3"),
        ("load.3", "load.4"),
    ];
    for (a, b) in orders {
        assert_eq!(ask(&net, Query::precedes(&net, a, b).unwrap()).holds, Some(true), "{a} {b}");
        let reverse = ask(&net, Query::precedes(&net, b, a).unwrap());
        let run = reverse.trace.expect(b);
        assert!(reverse.holds == Some(false) && net.replay(&run).is_ok());
        assert!(net.transitions_matching(a).unwrap().contains(&run[run.len() - 1]));
    }
    assert_eq!(ask(&net, Query::concurrent(&net, "h0.w0.arithmetic.*", "out.w1.round.*").unwrap()).holds, Some(true));
    assert_eq!(ask(&net, Query::concurrent(&net, "h0.w0.arithmetic.*", "h0.w0.round.*").unwrap()).holds, Some(false));
}

#[test]
fn refinement_answers_questions_about_data() {
    let net = full_xor().build();
    let options = Options { methods: vec![Method::FoldedPrefix], ..Options::default() };
    let expressions =
        ["out.z=-2 & out.prediction=1", "out.z=0 & out.prediction=1", "h0.w0.binary=-1 & h0.w0.b3=1 & h0.w0.b4=0"];
    let answers = check(&net, &expressions.map(|text| Query::reach(&net, text).unwrap()), &options).answers;
    assert_eq!(Vec::from_iter(answers.iter().map(|answer| answer.holds)), [Some(false), Some(true), Some(true)]);
}

#[test]
fn variables_are_found_in_a_shuffled_net_without_names() {
    let (net, mut rng) = (full_xor().build(), fastrand::Rng::with_seed(2));
    let (mut places, mut transitions) = (Vec::from_iter(net.places()), Vec::from_iter(net.transitions()));
    rng.shuffle(&mut places);
    rng.shuffle(&mut transitions);
    for missing in ["", "h0.w1.arithmetic.digit9.3_1_0"] {
        let mut builder = NetBuilder::new("shuffled");
        for (id, place) in &places {
            let copy = builder.place(&id.index().to_string());
            builder.mark(copy, place.tokens);
        }
        for (_, transition) in transitions.iter().filter(|(_, transition)| transition.name != missing) {
            let copy = builder.transition("t");
            for effect in transition.effects() {
                let place = builder.place(&effect.place.index().to_string());
                builder.effect(copy, crate::net::Effect { place, ..effect });
            }
        }
        assert_eq!(ask(&builder.build(), Query::deadlock_free()).holds, Some(missing.is_empty()));
    }
}

#[test]
fn each_kind_of_verification_row_fails_on_a_planted_fault() {
    use ArcKind::Produce;
    use Fault::*;
    use Level::*;
    let second_token = [Add("h0.tanh.0", Produce, "h0.t=0")];
    let no_row = [Remove("h0.tanh.0")];
    let other_producer = [Add("h1.tanh.0", Produce, "h0.t=0")];
    let table: [(Level, &str, &str, &[Fault]); 24] = [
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
        (System, "", "arbitration: one", &[Add("h0.w0.binarise.pve", Produce, "h0.w0.arb")]),
        (System, "", "arbitration: binarisation before STE", &[Add("h0.w0.set_weights", Produce, "h0.w0.ste_arb")]),
        (System, "", "arbitration: binarisation before update", &[Add("load.1", Produce, "h0.w0.J=0")]),
        (System, "", "sequencing: output sum", &[Add("load.2", Produce, "out.z_again=0")]),
        (System, "", "sequencing: prediction", &[Add("load.2", Produce, "out.gap=1")]),
        (System, "", "sequencing: loss before each gradient", &[Add("load.2", Produce, "h0.w0.delta=1")]),
        (System, "", "sequencing: loss before each update", &[Add("load.2", Produce, "h0.w0.J=0")]),
        (System, "", "the rows come", &[Move("load.2", "row=3", "row=4")]),
    ];
    let sound = model(full_xor());
    for (level, subject, property, faults) in table {
        let faulty = planted(&sound, faults);
        let checks = faulty.checks();
        let check = checks
            .iter()
            .find(|c| c.level == level && c.subject.starts_with(subject) && c.property.starts_with(property));
        assert_eq!((check.unwrap().run)(&Options::default()).holds, Some(false), "{subject}: {property}");
    }
}

#[test]
fn a_net_that_can_return_fails_the_row_of_irreversibility() {
    let mut builder = NetBuilder::new("cycle");
    let [here, there] = ["here", "there"].map(|name| builder.place(name));
    builder.mark(here, 1);
    builder.rule("go", &[here], &[there]);
    builder.rule("return", &[there], &[here]);
    let model = Model::of(full_xor(), full_xor().plan(), builder.build());
    let checks = model.checks();
    let check = checks.iter().find(|check| check.property == "irreversible").unwrap();
    assert_eq!((check.run)(&Options::default()).holds, Some(false));
}

#[test]
fn chains_agree_with_the_reference_and_fire_in_any_causal_order() {
    let mut rng = fastrand::Rng::with_seed(4);
    for seed in 0..3 {
        let model = model(full_xor().pinned_by(seed));
        let (net, spec) = (&model.net, &model.spec);
        let mut trainer = Trainer::new(spec, spec.weights.clone().unwrap(), spec.rate.unwrap());
        let (mut game, next_vector) = (crate::net::Game::new(net), net.transition_named("next_vector").unwrap());
        for (step, row) in (1..=40).zip(spec.rows.iter().cycle()) {
            let expected = trainer.train(row);
            for (at, weight) in spec.shape.weight_names().enumerate() {
                let chain = model.chain(&weight, Some(step), Since::Row, &Limits::default()).unwrap();
                let (before, after) = expected.weight(Id::new(at));
                assert_eq!([chain.before, chain.after].map(f32::to_bits), [before, after].map(f32::to_bits));

                let mut marking = game.marking().clone();
                let mut waiting: Vec<_> =
                    chain.past.events().map(|(event, _)| chain.past.causes(event).len()).collect();
                let mut ready: Vec<_> = chain.past.graph.externals(petgraph::Incoming).collect();
                while !ready.is_empty() {
                    let event = ready.swap_remove(rng.usize(..ready.len()));
                    let segment = net.segment_of(chain.past.graph[event]).unwrap();
                    assert!(net.fire(&mut marking, chain.past.graph[event]));
                    assert!(segment.strip_suffix(".update").is_none_or(|owner| owner == weight));
                    for effect in chain.past.graph.neighbors(event) {
                        waiting[effect.index()] -= 1;
                        ready.extend((waiting[effect.index()] == 0).then_some(effect));
                    }
                }
                assert_eq!(marking.tokens(net.place_named(&format!("{weight}.done")).unwrap()), 1);
            }
            while game.fire_any(&mut rng) != Some(next_vector) {}
        }
        let late = (41..=1000).zip(spec.rows.iter().cycle()).map(|(_, row)| trainer.train(row)).last().unwrap();
        let chain = model.chain("out.w1", Some(1000), Since::Row, &Limits::default()).unwrap();
        assert_eq!((chain.before, chain.after), late.weight(Id::new(5)));
    }
}
