//! The model against its reference, and every check against a planted fault.

use super::explain::Since;
use super::helpers::Helpers;
use super::model::{Kind, Rate};
use super::planted::{Fault, trained};
use super::train::Instrumented;
use super::train::reference::Trainer;
use super::{Size, Spec};
use crate::causal::CausalPast;
use crate::check::{Answer, Method, Options, Query, check};
use crate::id::Id;
use crate::limits::Limits;
use crate::net::{ArcKind, Game, Marking, Net, NetBuilder};

const PAPER_WEIGHTS: [f32; 6] = [0.23, 0.92, 0.44, 0.11, -0.54, -0.19];

fn ask(net: &Net, query: Query) -> Answer {
    check(net, &[query], &Options::default()).answers.remove(0)
}

#[test]
fn full_xor_is_about_the_papers_size_and_is_proved_by_folding() {
    let net = Spec::full_xor().build();
    assert!((50_000..200_000).contains(&Size::of(&net).elements()));
    for answer in check(&net, &[Query::deadlock_free(), Query::safe()], &Options::default()).answers {
        assert_eq!((answer.holds, answer.method), (Some(true), Some(Method::FoldedPrefix)));
    }
}

#[test]
#[ignore = "slow"]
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
    let model = Spec::full_xor().model();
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
        let net = model.with_faults(&faults).net;
        let answer = ask(&net, Query::deadlock_free());
        assert_eq!(answer.holds, Some(false), "{name}");
        assert!(net.is_dead(&net.replay(&answer.trace.unwrap()).unwrap()));
    }
}

#[test]
fn an_arc_that_makes_a_second_token_is_found() {
    let net = Spec::full_xor().model().with_faults(&[Fault::Add("out.predict.0", ArcKind::Produce, "h0.w0.ste=1")]).net;
    let answer = ask(&net, Query::safe());
    assert_eq!(answer.holds, Some(false));
    assert!(net.replay(&answer.trace.unwrap()).unwrap().overfull().is_some());
}

#[test]
fn the_net_trains_bit_for_bit_like_the_reference_at_every_rate() {
    for (rate, seed) in Rate::all().zip(0..) {
        // Half start from the net's own toggles, and half from weights of an everyday size.
        let spec = if seed % 2 == 0 { Spec::full_xor() } else { Spec::full_xor().pinned_by(seed) }.with_rate(rate);
        let net = Instrumented::new(spec, Some(100), &Limits::default()).unwrap();
        let result = trained(100, seed, |it| net.validate(it, None));
        assert_eq!((result.first_mismatch, result.steps), (None, 400));
    }
}

#[test]
fn the_papers_curve_is_reproduced_and_a_wrong_adder_row_is_caught() {
    let spec = Spec::full_xor().with_weights(&PAPER_WEIGHTS).unwrap().with_rate("0.6".parse().unwrap());
    let mut instrumented = Instrumented::new(spec, Some(100), &Limits::default()).unwrap();
    let result = trained(100, 1, |it| instrumented.validate(it, None));
    assert_eq!((result.mismatches, &result.errors_per_epoch[..4]), (0, &[2, 1, 2, 2][..]));
    assert_eq!(result.running_rate(&result.errors_per_epoch)[99], 0.4975);

    let wrong_row = Fault::Move("h0.w0.arithmetic.digit1.5_0_1", "h0.w0.result1=0", "h0.w0.result1=1");
    instrumented.model = instrumented.model.with_faults(&[wrong_row]);
    let first = trained(100, 1, |it| instrumented.validate(it, None)).first_mismatch.unwrap();
    assert!(first.starts_with("epoch 1, row 4: h0.w0.after is"), "{first}");
}

#[test]
fn random_architectures_match_the_reference_are_counted_right_and_are_proved() {
    let mut rng = fastrand::Rng::with_seed(5);
    for seed in 0..24 {
        let mut free = Spec::random(&mut rng, [3, 4, 10, 23][seed % 4]);
        if seed % 3 > 0 {
            free = Spec::with_random_rule(&mut rng, &free.shape.layers);
        }
        let text = format!("{free:?}");
        for spec in [free.clone(), free.clone().pinned_by(seed as u64)] {
            assert_eq!(spec.size(), Size::of(&spec.build()), "{text}");
            let net = Instrumented::new(spec, Some(10), &Limits::default()).unwrap();
            let result = trained(10, 1, |it| net.validate(it, None));
            assert_eq!((result.first_mismatch, result.steps), (None, 10 * free.rows.len() as u64), "{text}");
        }
        let answers = check(&free.build(), &[Query::safe(), Query::deadlock_free()], &Options::default()).answers;
        assert!(answers.iter().all(|answer| answer.holds == Some(true)), "{text}");
    }
}

#[test]
fn the_papers_orders_hold_and_their_reverses_fail() {
    let net = Spec::full_xor().build();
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
    let net = Spec::full_xor().build();
    let options = Options { methods: vec![Method::FoldedPrefix], ..Options::default() };
    let expressions =
        ["out.z=-2 & out.prediction=1", "out.z=0 & out.prediction=1", "h0.w0.binary=-1 & h0.w0.b3=1 & h0.w0.b4=0"];
    let answers = check(&net, &expressions.map(|text| Query::reach(&net, text).unwrap()), &options).answers;
    assert_eq!(Vec::from_iter(answers.iter().map(|answer| answer.holds)), [Some(false), Some(true), Some(true)]);
}

#[test]
#[ignore = "slow"]
fn variables_are_found_in_a_shuffled_net_without_names() {
    let (net, mut rng) = (Spec::full_xor().build(), fastrand::Rng::with_seed(2));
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
fn chains_agree_with_the_reference_and_are_those_of_the_net_built_in_full() {
    let mut rng = fastrand::Rng::with_seed(4);
    for seed in 0..12 {
        let (spec, steps) = if seed < 2 { (Spec::full_xor(), 40) } else { (Spec::random(&mut rng, 4), 5) };
        let spec = if seed < 6 { spec } else { Spec::with_random_rule(&mut rng, &spec.shape.layers) }.pinned_by(seed);
        let net = &spec.build();
        let hierarchy = spec.hierarchy();
        let mut trainer = Trainer::new(&spec, spec.weights.as_ref().unwrap(), spec.rate);
        let mut game = Game::new(net);
        for (step, row) in (1..=steps).zip(spec.rows.iter().cycle()) {
            let expected = trainer.train(row);
            let start = game.marking().clone();
            let mut run = Vec::new();
            while run.last() != Some(&net.transition_named("next_vector").unwrap()) {
                game.fire(*run.push_mut(*game.enabled().iter().min().unwrap()));
            }
            for (at, weight) in spec.shape.weight_names().enumerate() {
                let chain =
                    hierarchy.chain(&weight, Some(step), Since::Row, &Limits::default(), &Helpers::default()).unwrap();
                let [before, after] = expected.weight(&spec.shape, Id::new(at));
                assert_eq!([chain.before, chain.after].map(f32::to_bits), [before, after].map(f32::to_bits));

                let update = format!("{weight}.update");
                let whole = CausalPast::of(
                    net,
                    &start,
                    &run,
                    run.iter().rposition(|&id| net.segment_of(id) == Some(&update)).unwrap(),
                );
                let names = |net: &Net, past: &CausalPast| {
                    Vec::from_iter(past.events().map(|(_, id)| net.transition(id).name.clone()))
                };
                assert_eq!(names(&chain.net, &chain.past), names(net, &whole));
                assert!(chain.past.edges().eq(whole.edges()));
                let end = fired_in_any_causal_order(net, start.clone(), &whole, &mut rng);
                assert_eq!(end.tokens(net.place_named(&format!("{weight}.done")).unwrap()), 1);
            }
        }
        let late = (steps..1000)
            .zip(spec.rows.iter().cycle().skip(steps as usize))
            .map(|(_, row)| trainer.train(row).weight(&spec.shape, Id::new(0)))
            .last()
            .unwrap();
        let chain = hierarchy
            .chain(
                &spec.shape.weight_names().next().unwrap(),
                Some(1000),
                Since::Row,
                &Limits::default(),
                &Helpers::default(),
            )
            .unwrap();
        assert_eq!([chain.before, chain.after], late);
    }
}

fn fired_in_any_causal_order(net: &Net, mut marking: Marking, past: &CausalPast, rng: &mut fastrand::Rng) -> Marking {
    let mut waiting: Vec<_> = past.events().map(|(event, _)| past.causes(event).len()).collect();
    let mut ready: Vec<_> = past.events().map(|(event, _)| event).filter(|event| waiting[event.index()] == 0).collect();
    while !ready.is_empty() {
        let event = ready.swap_remove(rng.usize(..ready.len()));
        assert!(net.fire(&mut marking, past.transition(event)));
        for effect in past.effects(event) {
            waiting[effect.index()] -= 1;
            ready.extend((waiting[effect.index()] == 0).then_some(effect));
        }
    }
    marking
}
