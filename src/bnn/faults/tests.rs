//! Every answer against trying all flips on the net that is built in full.

use std::num::NonZeroUsize;

use super::{Faults, Resilience};
use crate::bnn::Spec;
use crate::bnn::contracts::Prover;
use crate::bnn::helpers::Helpers;
use crate::bnn::hierarchy::Hierarchy;
use crate::bnn::model::{Coding, Flip, Output, Prediction, Quantity, Row};
use crate::bnn::plain::Plain;
use crate::bnn::planted::{Fault, Miswiring};
use crate::bnn::train::reference::Trainer;
use crate::check::{Options, Property, Query, check};
use crate::limits::{Limits, Work};

fn faults(hierarchy: &Hierarchy, faults: Faults) -> Vec<Resilience> {
    let helpers = Helpers::new(NonZeroUsize::new(2).unwrap());
    hierarchy.faults(faults, 0..hierarchy.spec.rows.len(), &Limits::default(), &helpers)
}

fn inputs_of(set: u32) -> Vec<Flip> {
    (0..32).filter(|at| set >> at & 1 == 1).map(Flip::Input).collect()
}

#[test]
fn least_sets_and_critical_weights_are_those_of_the_net_built_in_full() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut sizes = [0; 5];
    for seed in 0..50 {
        let layers: Vec<_> = (0..rng.usize(2..5)).map(|layer| rng.usize(1..if layer == 0 { 7 } else { 5 })).collect();
        let spec = Spec::with_random_rule(&mut rng, &layers).with_small_weights(&mut rng).pinned_by(seed);
        let hierarchy = spec.hierarchy();
        let mut plain = Plain::new(&spec);
        let most = rng.usize(1..5);
        for result in faults(&hierarchy, Faults::Inputs(most)) {
            let clean = plain.predict(result.row, &[]);
            let sets = (1..1u32 << layers[0]).filter(|set| set.count_ones() as usize <= most);
            let least =
                sets.filter(|&set| plain.predict(result.row, &inputs_of(set)) != clean).map(u32::count_ones).min();
            assert_eq!((result.flips.len(), &result.unknown), (least.unwrap_or(0) as usize, &None), "{spec:?}");
            assert_eq!(result.withstands, least.map_or(most, |least| least as usize - 1));
            assert_eq!(result.faulty_prediction, least.map(|_| plain.predict(result.row, &result.flips)));
            assert_eq!(result.prediction, Some(clean));
            sizes[result.flips.len()] += 1;
        }
        for result in faults(&hierarchy, Faults::Weights) {
            let clean = plain.predict(result.row, &[]);
            let all = spec.shape.weight_ids().map(Flip::Sign);
            let critical: Vec<_> = all.filter(|&flip| plain.predict(result.row, &[flip]) != clean).collect();
            assert_eq!((result.flips, result.unknown), (critical, None), "{spec:?}");
        }
    }
    assert!(sizes[..4].iter().all(|&count| count > 0), "{sizes:?}");
}

/// The prediction by the equations, for networks that are too wide to try all flips on their nets.
fn by_equations(spec: &Spec, row: usize, set: u32) -> Prediction {
    let inputs = spec.rows[row].inputs().enumerate().map(|(at, value)| (value == 1) != (set >> at & 1 == 1));
    let mut trainer = Trainer::new(spec, spec.weights.as_ref().unwrap(), None);
    trainer.infer(&Row::new(inputs.collect(), Vec::new()));
    let outputs = spec.shape.output_layer().map(|output| Quantity::Prediction(output.id()));
    spec.prediction(outputs.map(|quantity| trainer.values().of(&spec.shape, quantity) as i32).collect())
}

/// These networks have more thresholds than fit in a word, and rows that take many flips.
#[test]
fn the_bounds_lose_no_set_in_wide_and_deep_networks() {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut sizes = [0; 10];
    for seed in 0..40 {
        let mut layers = vec![9];
        layers.extend((0..seed % 4).map(|_| [2, 7, 20, 90][rng.usize(..if seed % 4 == 1 { 4 } else { 3 })]));
        layers.push(rng.usize(1..5));
        let mut spec = Spec::with_random_rule(&mut rng, &layers);
        // Weights that lean to one sign keep sums far from 0.
        let odds = rng.u8(2..9);
        let weights: Vec<_> = spec.shape.weight_ids().map(|_| if rng.u8(..odds) == 0 { -1.0 } else { 1.0 }).collect();
        spec = spec.with_weights(&weights).unwrap();
        for result in faults(&spec.hierarchy(), Faults::Inputs(12)) {
            let clean = by_equations(&spec, result.row, 0);
            let least =
                (1..1 << 9).filter(|&set| by_equations(&spec, result.row, set) != clean).map(u32::count_ones).min();
            assert_eq!((result.flips.len(), result.unknown), (least.unwrap_or(0) as usize, None), "{spec:?}");
            sizes[result.flips.len()] += 1;
        }
    }
    assert!(sizes[..5].iter().all(|&count| count > 0), "{sizes:?}");
}

#[test]
fn a_table_that_is_not_what_the_search_assumes_leaves_every_row_unknown() {
    let cases = [
        (Fault::Move("h0.sum.1_1", "h0.s=2", "h0.s=-2"), "the table of h0.sum is not what its name says"),
        (Fault::Remove("h0.tanh.-2"), "the table of h0.tanh is not"),
        (Fault::Move("h0.w0.binarise.nve24", "h0.w0.binary=-1", "h0.w0.binary=1"), "does not give the other value"),
    ];
    for (fault, reason) in cases {
        let mut hierarchy = Spec::full_xor().pinned_by(1).hierarchy();
        hierarchy.plant(&[fault]);
        for result in [Faults::Inputs(2), Faults::Weights].into_iter().flat_map(|kind| faults(&hierarchy, kind)) {
            assert!(result.holds().is_none() && result.unknown.as_ref().unwrap().contains(reason), "{result:?}");
        }
    }
}

#[test]
fn a_row_that_a_limit_leaves_open_has_both_bounds() {
    let hierarchy =
        Spec::parse("version = 1\nmodel = 'digits.onnx'\ndata = 'digits.csv'", "nets/digits.toml").unwrap().hierarchy();
    let ask = |limits: &Limits| hierarchy.faults(Faults::Inputs(20), 3..6, limits, &Helpers::default());
    let least = ask(&Limits::default());
    let mut loose = 0;
    for work in 1..30 {
        for (open, least) in ask(&Limits::default().within(Work::thousands(100 * work))).iter().zip(&least) {
            assert!(
                open.withstands <= least.withstands && (open.flips.is_empty() || open.flips.len() >= least.flips.len())
            );
            assert_eq!(open.unknown.is_none(), open.withstands + 1 == open.flips.len());
            loose += usize::from(open.unknown.is_some() && open.holds() == Some(false));
        }
    }
    assert!(loose > 0);
}

#[test]
fn nothing_is_proved_of_a_frozen_net_with_a_wrong_threshold_or_inputs_that_leave_early() {
    let spec = Spec::full_xor().with_weights(&[1.0; 6]).unwrap().frozen_with(Coding::Bits);
    let answer = |hierarchy: &Hierarchy| {
        let claim = Property::Never("prediction=-1".into()).into();
        Prover::new(hierarchy, &Options::default()).check(&[claim]).unwrap().answers.remove(0)
    };
    assert_eq!(answer(&spec.hierarchy()).holds, Some(true));
    let mut wrong = spec.hierarchy();
    wrong.plant(&[Fault::Move("h0.threshold.1", "h0.t=1", "h0.t=-1")]);
    assert!(answer(&wrong).explanation.contains("the table of h0.threshold is not"));
    let early =
        spec.miswired(&[Miswiring::Ignores("a0.clear", "a0.released"), Miswiring::Withholds("release", "a0.released")]);
    assert!(answer(&early).explanation.contains("a0.clear does not wait for out.prediction.take"));
}

#[test]
fn a_net_that_is_wired_otherwise_than_its_arithmetic_predicts_nothing() {
    let spec = Spec::full_xor().with_weights(&[1.0, -1.0, 1.0, -1.0, 1.0, 1.0]).unwrap().frozen_with(Coding::Bits);
    let mut parts = spec.miswired_parts(&[]);
    let [first, second] = ["a0.fork", "a1.fork"].map(|name| parts.iter().position(|part| part.name == name).unwrap());
    let [first, second] = parts.get_disjoint_mut([first, second]).unwrap();
    std::mem::swap(&mut first.inputs, &mut second.inputs);
    let (limits, helpers) = (&Limits::default(), &Helpers::default());
    let crossed = Hierarchy::compose(spec, parts.into_iter(), limits, helpers).unwrap();
    assert!(crossed.predict(0..4, limits, helpers).1.unwrap().contains("its wiring is wrong"));
}

/// Each output that predicts a sign has a wire of its own, and any of those can be marked without the others.
#[test]
fn claims_about_several_signs_are_answered_as_on_the_net_built_in_full() {
    let mut rng = fastrand::Rng::with_seed(4);
    let mut verdicts = [0; 2];
    while verdicts.iter().any(|&count| count < 100) {
        let spec = Spec::with_random_rule(&mut rng, &[3, 2, 3]).with_small_weights(&mut rng);
        if spec.rule.output == Output::Argmax {
            continue;
        }
        let spec = spec.frozen_with([Coding::Bits, Coding::Signs][rng.usize(..2)]);
        let (hierarchy, net, options) = (spec.hierarchy(), spec.build(), &Options::default());
        let prover = Prover::new(&hierarchy, options);
        for _ in 0..20 {
            let mut literal = |at: usize| {
                let negation = ["", "", "!"][rng.usize(..3)];
                match at % 2 {
                    0 => format!("{negation}out{}.prediction={}", rng.u8(..3), [-1, 1][rng.usize(..2)]),
                    _ => format!("{negation}a{}={}", rng.u8(..3), rng.u8(..2)),
                }
            };
            let [a, b, c, d, e] = std::array::from_fn(&mut literal);
            let text = format!("{a} & {b} & {c} & ({d} | {e})");
            let holds = prover.check(&[Property::Reach(text.clone()).into()]).unwrap().answers[0].holds;
            assert_eq!(holds, check(&net, &[Query::reach(&net, &text).unwrap()], options).answers[0].holds, "{text}");
            verdicts[usize::from(holds.unwrap())] += 1;
        }
    }
}
