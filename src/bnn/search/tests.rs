//! Each way of searching, by itself, against trying every input of a region.

use std::sync::Arc;

use super::enumeration::Enumeration;
use super::{Arithmetic, Condition, Flips, Goal, Region, Search, patterns};
use crate::bnn::Spec;
use crate::bnn::model::{Coding, Frozen, Neuron, Output, Threshold, ranks};
use crate::limits::{Limits, Stop, Work};

/// A frozen network with any codings, thresholds near its sums, and scores of any slopes.
fn random_network(rng: &mut fastrand::Rng, layers: &[usize]) -> Spec {
    let mut spec = Spec::with_random_rule(rng, layers).with_small_weights(rng);
    let codings = Vec::from_iter(layers[1..].iter().map(|_| [Coding::Bits, Coding::Signs][rng.usize(..2)]));
    let mut scores = Vec::new();
    for output in spec.shape.output_layer().filter(|_| spec.rule.output == Output::Argmax) {
        let (slope, shift) = ([1.0, 1.0, 0.5, 3.0, -1.0, 0.0][rng.usize(..6)], rng.i32(-2..3) as f32);
        let sums = codings[output.layer - 1].sums(output.fan_in()).values();
        scores.push(Vec::from_iter(sums.map(|sum| slope * sum as f32 + shift)));
    }
    let decided = spec.shape.neuron_count() - scores.len();
    let thresholds = (0..decided).map(|_| Threshold { at: rng.i32(-4..5), rises: rng.bool() }).collect();
    spec.frozen = Some(Arc::new(Frozen { codings, thresholds, ranks: ranks(&scores), is_imported: true }));
    spec
}

fn binary(spec: &Spec, neuron: Neuron, at: usize) -> i32 {
    if spec.weights.as_ref().unwrap()[neuron.weight(at).index()] < 0.0 { -1 } else { 1 }
}

/// Each output's rank, or whether it is high, by sums and thresholds.
fn outputs(spec: &Spec, inputs: &[bool]) -> Vec<i32> {
    let ranks = &spec.frozen.as_ref().unwrap().ranks;
    let mut values = Vec::from_iter(inputs.iter().map(|&input| i32::from(input)));
    for layer in 1..spec.shape.layers.len() {
        let coding = spec.coding(layer - 1);
        let source = |at: usize| if values.get(at) == Some(&0) { coding.low() } else { 1 };
        let value = |neuron: Neuron| {
            let sum = (0..neuron.fan_in()).map(|at| source(at) * binary(spec, neuron, at)).sum();
            match ranks.get(neuron.position).filter(|_| neuron.is_output()) {
                Some(ranks) => ranks[coding.sums(neuron.fan_in()).offset(sum)],
                None => spec.threshold(neuron.id()).is_high(sum).into(),
            }
        };
        values = spec.shape.layer(layer).map(value).collect();
    }
    values
}

fn meets(outputs: &[i32], goal: &Goal) -> bool {
    goal.iter().all(|&condition| match condition {
        Condition::Beats(one, other) => outputs[one] > outputs[other],
        Condition::IsPositive(output, is_positive) => (outputs[output] == 1) == is_positive,
    })
}

#[test]
fn each_search_finds_just_the_flips_that_there_are() {
    let (mut rng, limits) = (fastrand::Rng::with_seed(1), &Limits::default());
    let mut outcomes = [0; 3];
    for seed in 0..400 {
        let mut layers = vec![[4, 12, 70][rng.usize(..3)]];
        layers.extend((0..seed % 4).map(|_| [1, 5, 14, 90][rng.usize(..if seed % 4 == 1 { 4 } else { 3 })]));
        if seed % 64 == 46 {
            layers[1..].fill(90);
        }
        layers.push(rng.usize(1..5));
        let spec = random_network(&mut rng, &layers);
        let arithmetic = Arithmetic::of(&spec, |neuron, at| binary(&spec, neuron, at));
        let free = rng.choose_multiple(0..layers[0], [0, 3, 10, 10][seed % 16 / 4]);
        let region = Region {
            centre: (0..layers[0]).map(|_| rng.bool()).collect(),
            free: (0..layers[0]).map(|at| free.contains(&at)).collect(),
            most: [1, 2, 3, 5, 99][rng.usize(..5)],
        };
        let sets = (0..1u32 << free.len()).filter(|set| set.count_ones() as usize <= region.most);
        let sets = sets.map(|set| Vec::from_iter((0..free.len()).filter(|at| set >> at & 1 == 1).map(|at| free[at])));
        let all = Vec::from_iter(sets.map(|flips| (flips.len(), outputs(&spec, &region.flipped(&flips)))));

        let count = spec.shape.outputs();
        let exact = match spec.rule.output {
            Output::Argmax => arithmetic.win_of(rng.usize(..count)),
            Output::Sign => (0..count).map(|output| Condition::IsPositive(output, rng.bool())).collect(),
        };
        for goals in [arithmetic.changes(&region.centre), vec![exact]] {
            let is_met = |outputs: &[i32]| goals.iter().any(|goal| meets(outputs, goal));
            let sizes = Vec::from_iter(all.iter().filter(|(_, outputs)| is_met(outputs)).map(|&(size, _)| size));
            let is_right = |flips: Flips| {
                assert!(flips.len() <= region.most && flips.iter().all(|at| free.contains(at)), "seed {seed}");
                assert!(is_met(&outputs(&spec, &region.flipped(&flips))), "seed {seed}");
            };
            let search = Search::new(&arithmetic, &region, &goals);
            for size in 0..=region.most.min(free.len()) {
                let expected = sizes.iter().filter(|&&own| own == size).count() as u128;
                assert_eq!(search.count(size, limits), Ok(Some(expected)), "seed {seed}");
                let first = Enumeration::new(&search.near, &goals, size).first(limits).unwrap();
                assert_eq!(first.map(is_right).is_some(), expected > 0, "seed {seed}");
            }
            for goal in &goals {
                if let Ok(found) = patterns::search(&search.near, goal, &limits.within(Work::millions(20))) {
                    let expected = all.iter().any(|(_, outputs)| meets(outputs, goal));
                    assert_eq!(found.map(is_right).is_some(), expected, "seed {seed}");
                    outcomes[usize::from(expected)] += 1;
                }
            }
            outcomes[2] += search.attack(Work::thousands(200), limits).unwrap().map(is_right).into_iter().count();
            assert_eq!(search.run(0, limits).unwrap().map(is_right).is_some(), !sizes.is_empty(), "seed {seed}");
        }
    }
    assert!(outcomes.iter().all(|&count| count > 200), "{outcomes:?}");
}

#[test]
fn a_search_heeds_its_limits_and_a_count_that_is_too_large_is_unknown() {
    let mut rng = fastrand::Rng::with_seed(2);
    let spec = Spec::with_random_rule(&mut rng, &[300, 1]);
    let arithmetic = Arithmetic::of(&spec, |_, _| 1);
    let region = Region::around(vec![false; 300], 300);
    let search = Search::new(&arithmetic, &region, &[vec![Condition::IsPositive(0, true)]]);
    assert!(matches!(search.count(4, &Limits::default().within(Work::millions(1))), Err(Stop::Work(_))));

    let spec = Spec::with_random_rule(&mut rng, &[300, 1, 1]);
    let arithmetic = Arithmetic::of(&spec, |_, _| 1);
    let search = Search::new(&arithmetic, &region, &[vec![Condition::IsPositive(0, true)]]);
    assert_eq!([3, 150].map(|flips| search.count(flips, &Limits::default())), [Ok(Some(4_455_100)), Ok(None)]);
}
