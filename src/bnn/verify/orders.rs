//! The rows of arbitration and sequencing. Each asks the skeleton's prefix about all the weights at once.

use super::finding::RowFinding;
use crate::bnn::contracts::Prover;
use crate::bnn::hierarchy::{FlatTransition, Hierarchy, InstanceId};
use crate::bnn::model::{Kind, Quantity};
use crate::hash::{NameMap, Set};

type Pairs = Vec<(InstanceId, InstanceId)>;
type PairsOf = fn(&Hierarchy) -> Pairs;

pub(super) const ORDERS: [(&str, PairsOf); 6] = [
    ("arbitration: binarisation before STE", |net| in_step(net, Kind::Weights, net.of_kind(Kind::Ste))),
    ("arbitration: binarisation before update", |net| in_step(net, Kind::Weights, net.of_kind(Kind::WeightUpdate))),
    ("sequencing: output sum before prediction", |net| {
        // There is a prediction for each output, or one for all.
        let predictions = Vec::from_iter(net.of_kind(Kind::Prediction)).into_iter().cycle();
        giving(net, |quantity| matches!(quantity, Quantity::OutputSum(_))).zip(predictions).collect()
    }),
    ("sequencing: prediction before loss", |net| {
        // There is a loss for each output, or one for all.
        net.of_kind(Kind::Prediction).zip(Vec::from_iter(losses(net)).into_iter().cycle()).collect()
    }),
    ("sequencing: loss before each gradient", |net| {
        after_losses(net, giving(net, |quantity| matches!(quantity, Quantity::Gradient(_))))
    }),
    ("sequencing: loss before each update", |net| after_losses(net, net.of_kind(Kind::WeightUpdate))),
];

fn giving(hierarchy: &Hierarchy, test: fn(Quantity) -> bool) -> impl Iterator<Item = InstanceId> {
    hierarchy.instances.iter().filter(move |(_, part)| part.quantity.is_some_and(test)).map(|(id, _)| id)
}

fn losses(hierarchy: &Hierarchy) -> impl Iterator<Item = InstanceId> {
    giving(hierarchy, Quantity::is_loss)
}

fn in_step(hierarchy: &Hierarchy, first: Kind, seconds: impl Iterator<Item = InstanceId>) -> Pairs {
    hierarchy.of_kind(first).zip(seconds).collect()
}

/// An output's weights wait for its own loss, and other weights for every loss.
fn after_losses(hierarchy: &Hierarchy, parts: impl Iterator<Item = InstanceId>) -> Pairs {
    let losses: NameMap<_, _> = losses(hierarchy).map(|loss| (hierarchy.instances[loss].owner(), loss)).collect();
    let mut pairs = Pairs::new();
    for part in parts {
        match hierarchy.instances[part].name.split('.').next().and_then(|neuron| losses.get(neuron)) {
            Some(&own) => pairs.push((own, part)),
            None => pairs.extend(losses.values().map(|&loss| (loss, part))),
        }
    }
    pairs
}

pub(super) fn binarisations_after_steps(hierarchy: &Hierarchy) -> Pairs {
    hierarchy
        .of_kind(Kind::NextVector)
        .flat_map(|end| hierarchy.of_kind(Kind::Weights).map(move |it| (end, it)))
        .collect()
}

/// Between two binarisations of a weight a step ends, and before the first the weight is set.
pub(super) fn once_a_step(prover: &Prover) -> RowFinding {
    let hierarchy = prover.hierarchy;
    let has_two = |run: &[FlatTransition]| {
        let kind = |fired: &FlatTransition| hierarchy.instances[fired.instance].kind;
        run.split(|fired| kind(fired) == Kind::NextVector).any(|step| {
            let mut seen = Set::default();
            step.iter().any(|fired| {
                kind(fired) == Kind::Weights && hierarchy.stage(*fired).is_start && !seen.insert(fired.instance)
            })
        })
    };
    RowFinding::by_contracts(prover, prover.unless_broken(|found| has_two(&found.run)))
}
