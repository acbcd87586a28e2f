//! The chains of predictions and faults against the net that is built in full.

use std::collections::{BTreeMap, BTreeSet};

use super::Moment;
use super::events::Events;
use crate::bnn::Spec;
use crate::bnn::helpers::Helpers;
use crate::bnn::hierarchy::Hierarchy;
use crate::bnn::model::{Flip, Register};
use crate::bnn::plain::Plain;
use crate::causal::PartialOrder;
use crate::id::Id;
use crate::limits::Limits;
use crate::net::{Net, TransitionId};

fn networks(seed: u64, count: u64) -> impl Iterator<Item = (Spec, Hierarchy)> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..count).map(move |seed| {
        let layers: Vec<_> = (0..rng.usize(2..5)).map(|_| rng.usize(1..4)).collect();
        let mut spec = Spec::with_random_rule(&mut rng, &layers);
        if seed % 3 == 0 {
            spec = spec.with_small_weights(&mut rng);
        }
        let spec = spec.pinned_by(seed);
        (spec.clone(), Hierarchy::of_inference(spec, &Limits::default(), &Helpers::default()).unwrap())
    })
}

fn names(events: &Events) -> Vec<&str> {
    events.net.transitions().map(|(_, transition)| transition.name.as_str()).collect()
}

#[test]
fn a_predictions_chain_is_the_partial_order_of_its_run() {
    for (spec, inference) in networks(1, 20) {
        let mut plain = Plain::new(&spec);
        for row in 0..spec.rows.len() {
            let chain = inference.prediction_chain(row, &Limits::default()).unwrap();
            assert_eq!(chain.prediction, plain.predict(row, &[]));
            assert!(chain.story().iter().any(|line| line.topic == "carried by"));

            let start = plain.at_row(row);
            let (run, _) = plain.run(&start, &[], false);
            let net = &plain.model.net;
            let whole = PartialOrder::of(net, &start, &run, |_| false).graph();
            let name = |node| net.transition(whole[node]).name.as_str();
            let own = names(&chain.events);
            assert_eq!(BTreeSet::from_iter(own.iter().copied()), whole.node_indices().map(name).collect());
            let edges =
                BTreeSet::from_iter(chain.events.order.edges().map(|(cause, effect)| (own[cause], own[effect])));
            assert_eq!(
                edges,
                whole.raw_edges().iter().map(|edge| (name(edge.source()), name(edge.target()))).collect()
            );
        }
    }
}

/// How often each transition fires in `own` beyond its firings in `other`.
fn surplus<'a>(net: &'a Net, own: &[TransitionId], other: &[TransitionId]) -> BTreeMap<&'a str, i32> {
    let mut counts = BTreeMap::new();
    for (&id, change) in own.iter().map(|id| (id, 1)).chain(other.iter().map(|id| (id, -1))) {
        *counts.entry(net.transition(id).name.as_str()).or_default() += change;
    }
    counts.retain(|_, count| *count > 0);
    counts
}

#[test]
fn a_faults_chain_has_the_firings_and_the_weights_that_differ() {
    let mut rng = fastrand::Rng::with_seed(3);
    let (mut changed_predictions, mut changed_weights, mut endings) = (0, 0, 0);
    for (spec, inference) in networks(2, 25) {
        let (whole, mut plain) = (spec.hierarchy(), Plain::new(&spec));
        let mut step_start = plain.at_row(0);
        for step in 1..=6 {
            let weight = Id::new(rng.usize(..spec.shape.weight_count()));
            let bit = rng.choice(Vec::from_iter(spec.optimiser.bits())).unwrap();
            let mut flips =
                vec![Flip::Input(rng.usize(..spec.shape.inputs())), Flip::Sign(weight), Flip::Bit(weight, bit)];
            rng.shuffle(&mut flips);
            flips.truncate(rng.usize(1..3));
            let row = rng.usize(..spec.rows.len());
            for (hierarchy, moment, start) in
                [(&inference, Moment::Row(row), plain.at_row(row)), (&whole, Moment::Step(step), step_start.clone())]
            {
                let is_step = matches!(moment, Moment::Step(_));
                let chain = hierarchy.fault_chain(moment, &flips, &Limits::default(), &Helpers::default()).unwrap();
                let [(clean, clean_end), (faulty, faulty_end)] =
                    [&[][..], &flips].map(|it| plain.run(&start, it, is_step));
                if !is_step {
                    assert_eq!(chain.predictions, [&[][..], &flips].map(|flips| plain.predict(row, flips)));
                }
                let net = &plain.model.net;
                let own: Vec<_> = names(&chain.events).iter().map(|name| net.transition_named(name).unwrap()).collect();
                assert_eq!(surplus(net, &own, &[]), surplus(net, &faulty, &clean), "{flips:?} {spec:?}");

                // A branch dies out exactly where nothing follows, but for the predictions and the weights that it changes.
                for (event, transition) in chain.events.order.events() {
                    let Some(outcome) = chain.outcome(transition) else { continue };
                    let name = net.segment_of(own[event.index()]).unwrap();
                    let is_last = name.ends_with(if is_step { ".update" } else { ".predict" });
                    let has_effects = !chain.events.order.effects(event).is_empty();
                    assert_eq!(outcome.dies_out, outcome.values[0].to_bits() == outcome.values[1].to_bits(), "{name}");
                    assert!(is_last && !has_effects || outcome.dies_out != has_effects, "{name}");
                    endings += usize::from(outcome.dies_out);
                }
                if is_step {
                    let value =
                        |id, end| Register::find(net, &spec.shape.weight_name(id), spec.optimiser).unwrap().value(end);
                    let weights = spec
                        .shape
                        .weight_ids()
                        .map(|id| (id, [&clean_end, &faulty_end].map(|end| value(id, end).unwrap())));
                    let different: Vec<_> = weights.filter(|(_, [a, b])| a.to_bits() != b.to_bits()).collect();
                    assert_eq!(chain.weights, different);
                    changed_weights += different.len();
                    step_start = clean_end;
                }
                changed_predictions += usize::from(chain.predictions[0] != chain.predictions[1]);
                assert!(chain.story().iter().any(|line| line.topic == "prediction"));
            }
        }
    }
    assert!(changed_predictions > 20 && changed_weights > 100 && endings > 100);
}
