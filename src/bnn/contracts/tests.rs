//! Verdicts by contracts against those on the net that is built in full, on sound nets and on faulty ones.

use std::sync::Arc;

use fastrand::Rng;

use super::{Patience, Prover};
use crate::bnn::Spec;
use crate::bnn::hierarchy::{Excerpt, FlatTransition, Game, Hierarchy};
use crate::bnn::planted::{Fault, Miswiring};
use crate::check::{Answer, Options, Property, Query, Question, check};
use crate::claim::{Claim, breaks_order};
use crate::hash::Set;
use crate::limits::{Limits, Work};
use crate::net::{ArcKind, Net, TransitionId};
use crate::relations::{Activity, Findings, Names, Relation, Survey};

const STEPS_END: [&str; 2] = ["next_vector", "*.toggle.*"];

fn flattened(hierarchy: &Hierarchy) -> Net {
    let start = Game::new(hierarchy);
    let mut excerpt = Excerpt::new(&start);
    for instance in hierarchy.instances.ids() {
        excerpt.instance(instance, |_| true);
    }
    excerpt.builder.build()
}

fn within(seconds: u64) -> Options {
    Options { max_work: Some(seconds * 1_000_000_000), ..Options::default() }
}

/// An answer, with the names of the transitions in its run and in its loop.
struct Named(Answer, [Option<Vec<String>>; 2]);

fn ask(prover: &Prover, property: Property) -> Named {
    let answer = prover.check(&[property.into()]).unwrap().answers.remove(0);
    let name = |&id: &TransitionId| prover.hierarchy.transition_name(prover.fired.borrow()[id]);
    let runs = [&answer.trace, &answer.cycle].map(|run| run.as_ref().map(|run| run.iter().map(name).collect()));
    Named(answer, runs)
}

/// A run must show its verdict on `net` by the plain firing rule, and a proof must not be contradicted there.
#[track_caller]
fn confirm(hierarchy: &Hierarchy, net: &Net, property: Property, Named(verdict, [run, cycle]): &Named) {
    let query: Query = Question::from(property).plain_queries(net, &Limits::default()).unwrap().remove(0);
    let on_net = |run: &[String]| Vec::from_iter(run.iter().map(|name| net.transition_named(name).unwrap()));
    let about =
        format!("{:?}: {} {}: {}", hierarchy.spec.shape, query.property(), query.arguments(), verdict.explanation);
    let Some(run) = run.as_deref().map(on_net) else {
        let whole = verdict.holds.and_then(|_| check(net, &[query], &within(5)).answers[0].holds);
        return assert!(whole.is_none() || whole == verdict.holds, "{about}");
    };
    let end = net.replay(&run).expect(&about);
    let is_shown = match (&query.claim, cycle.as_deref().map(on_net)) {
        (Claim::Reach(formula) | Claim::Never(formula), _) => formula.holds(net, &end),
        (Claim::Precedes(a, b), _) => breaks_order(&run, a, b).is_some(),
        (Claim::Progress(watched, _), Some(cycle)) => {
            net.repeats_for_ever(&end, &cycle) && !cycle.iter().any(|id| watched.contains(id))
        }
        _ => net.is_dead(&end),
    };
    assert!(is_shown && verdict.holds == Some(matches!(query.claim, Claim::Reach(_))), "{about}");
}

fn standard_properties() -> [Property; 3] {
    [Property::Safe, Property::DeadlockFree, Property::Progress(STEPS_END.map(String::from).into())]
}

fn standard(hierarchy: &Hierarchy) -> [Answer; 3] {
    let prover = Prover::new(hierarchy, &Options::default());
    standard_properties().map(|property| ask(&prover, property).0)
}

fn confirmed_standard(hierarchy: &Hierarchy) -> [Answer; 3] {
    let (net, prover) = (flattened(hierarchy), Prover::new(hierarchy, &Options::default()));
    standard_properties().map(|property| {
        let named = ask(&prover, property.clone());
        confirm(hierarchy, &net, property, &named);
        named.0
    })
}

/// The starts of one part, those of all parts like it, one transition, or all that begin as one does.
fn some_transitions(hierarchy: &Hierarchy, rng: &mut Rng) -> String {
    let has_transitions = |&(id, _): &_| hierarchy.template_of(id).net.transitions().len() > 0;
    let (instance, part) = rng.choice(Vec::from_iter(hierarchy.instances.iter().filter(has_transitions))).unwrap();
    let transition = rng.choice(hierarchy.template_of(instance).net.transition_ids()).unwrap();
    let name = hierarchy.transition_name(FlatTransition { instance, transition });
    match (rng.u8(..6), part.name.rsplit_once('.')) {
        (0, _) => name,
        (1, _) => format!("{}*", name.trim_end_matches(|c| c != '.')),
        (2, Some((_, word))) => format!("*.{word}.*"),
        _ => format!("{}*", part.name),
    }
}

fn some_place(hierarchy: &Hierarchy, rng: &mut Rng) -> String {
    let instance = rng.choice(hierarchy.instances.ids()).unwrap();
    hierarchy
        .place_name(hierarchy.place(instance, rng.choice(hierarchy.template_of(instance).net.place_ids()).unwrap()))
}

fn some_property(hierarchy: &Hierarchy, kind: usize, rng: &mut Rng) -> Property {
    let [a, b] = [(); 2].map(|()| some_transitions(hierarchy, rng));
    match kind {
        0 => Property::Precedes(a, b),
        1 => Property::Concurrent(a, b),
        2 if hierarchy.spec.weights.is_some() || rng.u8(..4) == 0 => Property::Progress(vec![a]),
        2 => Property::Progress(vec![a, "*.toggle.*".into()]),
        _ => {
            let [p, q] = [(); 2].map(|()| some_place(hierarchy, rng));
            let forms =
                [format!("{p} & {q}"), format!("{p} & enabled({a})"), format!("{p} & !enabled({a}) & !{q} | deadlock")];
            Property::Reach(rng.choice(&forms).unwrap().clone())
        }
    }
}

#[test]
#[ignore = "slow"]
fn on_random_shapes_the_answers_are_those_of_the_net_built_in_full() {
    let scale = std::env::var("UNFOLD_TEST_SCALE").map_or(1.0, |scale| scale.parse::<f64>().unwrap()).ceil() as u64;
    let mut rng = Rng::with_seed(11);
    let mut tally = [[0; 3]; 4];
    for seed in 0..12 * scale {
        let spec = Spec::random(&mut rng, 3);
        let spec = if seed % 4 == 3 { spec.pinned_by(seed) } else { spec };
        let hierarchy = spec.hierarchy();
        let net = spec.build();
        if !spec.is_pinned() {
            assert!(confirmed_standard(&hierarchy).iter().all(|verdict| verdict.holds == Some(true)));
        }
        let prover = Prover::new(&hierarchy, &Options::default())
            .with_patience(Some(Patience { work: Work::millions(3_000), parts_of_timeout: 1 }));
        for kind in [0, 1, 2, 3, 0, 1, 3].repeat(3) {
            let property = some_property(&hierarchy, kind, &mut rng);
            let named = ask(&prover, property.clone());
            confirm(&hierarchy, &net, property, &named);
            tally[kind][named.0.holds.map_or(2, usize::from)] += 1;
        }
    }
    assert!(
        tally.iter().all(|&[fails, holds, unknown]| fails > 0 && holds > 0 && unknown < fails + holds),
        "{tally:?}"
    );
}

#[test]
#[ignore = "slow"]
fn no_change_to_one_arc_of_a_template_gives_a_wrong_verdict() {
    let spec =
        Spec::parse("version = 1\nlayers = [2, 1, 1]\nmantissa = 3\ndata = [[0, 1, 1], [1, 1, 0]]", "small.toml")
            .unwrap();
    let sound = spec.hierarchy();
    let mut rng = Rng::with_seed(2);
    let mut tally = [0; 3];
    for _ in 0..120 {
        let instance = rng.choice(sound.instances.ids()).unwrap();
        let net = &sound.template_of(instance).net;
        let transition = rng.choice(net.transition_ids()).unwrap();
        let name = sound.transition_name(FlatTransition { instance, transition });
        let places =
            [rng.choice(net.transition(transition).arcs()).unwrap().place, rng.choice(net.place_ids()).unwrap()];
        let [from, to] = places.map(|place| sound.place_name(sound.place(instance, place)));
        let kind = rng.choice([ArcKind::Produce, ArcKind::Consume, ArcKind::Read, ArcKind::Inhibit]).unwrap();
        let fault =
            rng.choice([Fault::Remove(&name), Fault::Add(&name, kind, &to), Fault::Move(&name, &from, &to)]).unwrap();
        if name == "next_vector" && matches!(fault, Fault::Remove(_)) {
            continue;
        }
        let mut faulty = spec.hierarchy();
        faulty.plant(&[fault]);
        for verdict in confirmed_standard(&faulty) {
            tally[verdict.holds.map_or(2, usize::from)] += 1;
        }
    }
    assert!(tally.iter().all(|&count| count > 20), "{tally:?}");
}

const TWO_CONSUMERS: Miswiring = Miswiring::AlsoTakes("h1.w1.mult", "h0.w1.ste");
const NO_CONSUMER: [Miswiring; 1] = [Miswiring::Ignores("h1.w0.gradient", "h1.w0.input_again")];
const CYCLE: Miswiring = Miswiring::HoldsUp("h1.sign", "h1.w1.mult");

/// Each fault in the wiring, what is said of it, and which of the standard claims a run refutes.
const MISWIRINGS: [(&[Miswiring], &str, usize); 3] = [
    (&[TWO_CONSUMERS], "the wire h0.w1.ste_arb has 2 consumers", 1),
    (&NO_CONSUMER, "the wire h1.w0.input_again has no consumer", 0),
    (&[CYCLE], "the wires form a cycle: h1.", 1),
];

const BLUEPRINT_FAULTS: [(Fault, &str, usize); 3] = [
    (Fault::Add("h0.w0.round.decide.011", ArcKind::Produce, "h0.w0.result1=0"), "h0.w0.update breaks its contract", 0),
    (
        Fault::Remove("h0.w0.normalise.test.20_1"),
        "h0.w0.update breaks its contract: with some inputs it can get stuck",
        1,
    ),
    (Fault::Move("h0.w0.align_w.is.17", "h0.w0.align_w.queue=16", "h0.w0.align_w.queue=17"), "it can fire for ever", 2),
];

/// Plants each fault, and calls `standard` for the verdicts.
fn faults_are_caught(spec: &Spec, in_blueprints: &[(Fault, &str, usize)], standard: fn(&Hierarchy) -> [Answer; 3]) {
    let is_caught = |hierarchy: &Hierarchy, message: &str, refuted: usize| {
        let verdicts = standard(hierarchy);
        let Answer { holds, explanation, trace: run, .. } = &verdicts[refuted];
        assert!(*holds == Some(false) && explanation.contains(message) && run.is_some(), "{message}: {explanation}");
        assert!(verdicts.iter().all(|verdict| verdict.holds != Some(true)));
    };
    for (faults, message, refuted) in MISWIRINGS {
        is_caught(&spec.miswired(faults), message, refuted);
    }
    for &(fault, message, refuted) in in_blueprints {
        let mut hierarchy = spec.hierarchy();
        hierarchy.plant(&[fault]);
        is_caught(&hierarchy, message, refuted);
    }
}

#[test]
#[ignore = "slow"]
fn faults_in_blueprints_and_wiring_are_shown_by_runs_of_the_built_net() {
    faults_are_caught(&Spec::full_xor(), &BLUEPRINT_FAULTS, confirmed_standard);
}

#[test]
#[ignore = "slow"]
fn faults_in_blueprints_and_wiring_are_caught_at_the_size_of_mnist() {
    faults_are_caught(
        &Spec::parse(include_str!("../../../nets/mnist_size.toml"), "mnist_size.toml").unwrap(),
        &BLUEPRINT_FAULTS[1..2],
        standard,
    );
}

#[test]
fn a_broken_condition_that_no_run_shows_leaves_the_claims_unknown() {
    let spec = Spec::full_xor();
    // Only a weight that the STE holds still could carry out of the adder.
    let mut never_met = spec.hierarchy();
    never_met.plant(&[Fault::Remove("h0.w0.arithmetic.digit0.1_1_0")]);
    let race = [Miswiring::Withholds("h0.w0.binarise", "h0.w0.ste_arb"), Miswiring::AlsoGives("a0.fork", "h0.w0.ste")];
    let no_barrier =
        [Miswiring::Ignores("next_vector", "h0.w0.done"), Miswiring::Withholds("next_vector", "h0.w0.arb")];
    let mut no_barrier = spec.miswired_parts(&no_barrier);
    no_barrier.iter_mut().find(|part| part.name == "h0.w0.update").unwrap().outputs[0].name = "h0.w0.arb".into();
    let mut misfit = spec.miswired_parts(&[]);
    misfit.iter_mut().find(|part| part.name == "h0.w0.mult").unwrap().inputs[0].domain =
        crate::bnn::model::Domain::SIGN;
    let compose = |parts: Vec<_>| {
        Hierarchy::compose(spec.clone(), parts.into_iter(), &Limits::default(), &Default::default()).unwrap()
    };
    let cases = [
        (never_met, "it can get stuck"),
        (spec.miswired(&race), "share state that changes"),
        (compose(no_barrier), "in the skeleton"),
        (compose(misfit), "give it different values"),
    ];
    for (hierarchy, message) in cases {
        for verdict in standard(&hierarchy) {
            assert!(
                verdict.holds.is_none() && verdict.explanation.contains(message),
                "{message}: {}",
                verdict.explanation
            );
        }
    }
}

/// Compares the skeleton's tables with those that the other ways find on the built net, and gives the share of the
/// skeleton's cells that both have.
fn share_of_relations_confirmed(spec: Spec) -> f64 {
    let (hierarchy, net, kinds) = (spec.hierarchy(), Arc::new(spec.build()), spec.kinds_of_segments());
    let activities = Activity::grouped(&net, |id| Some(kinds[net.segment_of(id)?].facts().name.into()));
    let order = Vec::from_iter(activities.iter().map(|it| kinds[net.segment_of(it.transitions[0]).unwrap()]));
    let known = Prover::new(&hierarchy, &Options::default()).relations(&order).unwrap();
    assert_eq!(Set::from_iter(known.iter().map(|&(cell, _)| cell)).len(), Relation::ALL.len() * order.len().pow(2));

    let open = Findings::new(Relation::ALL, order.len(), false, &Limits::default()).unwrap();
    let tables = Survey::fill(&net, &Names::of_activities(&net, activities), open, &Vec::new(), &within(4)).tables;
    for &(cell, holds) in &known {
        let kinds = [cell.row, cell.column].map(|name| order[name.index()]);
        assert_ne!(tables.holds(cell), Some(!holds), "{:?} {kinds:?} of {spec:?}", cell.relation);
    }
    known.iter().filter(|&&(cell, _)| tables.holds(cell).is_some()).count() as f64 / known.len() as f64
}

#[test]
#[ignore = "slow"]
fn the_relations_of_the_skeleton_are_those_of_the_net_built_in_full() {
    let scale = std::env::var("UNFOLD_TEST_SCALE").map_or(1.0, |scale| scale.parse::<f64>().unwrap()).ceil() as u64;
    let mut rng = Rng::with_seed(12);
    for seed in 0..6 * scale {
        let layers = Vec::from_iter((0..rng.usize(2..5)).map(|_| rng.usize(1..3)));
        let spec = if seed % 2 == 0 { Spec::with_random_rule(&mut rng, &layers) } else { Spec::random(&mut rng, 3) };
        let share = share_of_relations_confirmed(if seed % 3 == 2 { spec.pinned_by(seed) } else { spec });
        assert!(share > 0.75, "seed {seed}: {share}");
    }
}
