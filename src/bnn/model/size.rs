//! The size of a BNN's net, counted from its plan without building it.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::blueprint::Draft;
use super::data::Row;
use super::kind::{Kind, PAPER_MODEL};
use super::optimiser::Optimiser;
use super::part::{Blueprint, Part};
use super::shape::Shape;
use super::spec::Spec;
use super::wire::Wire;
use crate::hash::NameMap;
use crate::net::NetBuilder;

/// Places, transitions and arcs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Size {
    /// The number of places.
    pub places: u64,
    /// The number of transitions.
    pub transitions: u64,
    /// The number of arcs. A read arc counts once.
    pub arcs: u64,
}

impl Size {
    /// Places, transitions and arcs together.
    pub fn elements(self) -> u64 {
        self.places + self.transitions + self.arcs
    }

    pub(crate) fn of(net: &crate::net::Net) -> Self {
        [net.places().len(), net.transitions().len(), net.arc_count()].map(|count| count as u64).into()
    }

    pub(crate) fn add(&mut self, other: Self, times: u64) {
        self.places += other.places * times;
        self.transitions += other.transitions * times;
        self.arcs += other.arcs * times;
    }
}

impl From<[u64; 3]> for Size {
    fn from([places, transitions, arcs]: [u64; 3]) -> Self {
        Self { places, transitions, arcs }
    }
}

/// One kind of segment in one net. A wire's places count for the segment that produces it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub instances: u64,
    pub all: Size,
}

fn values(wires: &[Wire]) -> impl Iterator<Item = u64> + Clone {
    wires.iter().map(|wire| wire.domain.values().len() as u64)
}

impl Spec {
    /// The size of the net, without building it.
    pub fn size(&self) -> Size {
        let mut total = Size::default();
        self.tallies().values().for_each(|tally| total.add(tally.all, 1));
        total
    }

    /// Neurons of one layer are alike, so one of each layer is counted.
    pub(crate) fn tallies(&self) -> BTreeMap<Kind, Tally> {
        let mut tallies = BTreeMap::<_, Tally>::new();
        let mut count = |parts: &[Part], times: usize, instances: usize| {
            let mut owners = BTreeSet::new();
            for (part, size) in self.sized(parts) {
                let tally = tallies.entry(part.kind).or_default();
                tally.all.add(size, times as u64);
                tally.instances += if owners.insert((part.kind, &part.owner)) { instances as u64 } else { 0 };
            }
        };
        count(&Vec::from_iter(self.rows_part().into_iter().chain(self.rate_part())), 1, 1);
        count(&self.parts_across_outputs(), 1, 1);
        let inputs = self.shape.inputs();
        count(&self.parts_of_input(0), inputs, if self.is_frozen() { inputs } else { 0 });
        if self.is_frozen() {
            count(&self.release(), 1, 1);
        }
        for (layer, &width) in self.shape.layers.iter().enumerate().skip(1) {
            count(&self.first_neuron_of(layer), width, width);
        }
        let weights = self.shape.weight_count() as u64;
        let (ends, starts) = if self.is_frozen() { (inputs as u64, inputs as u64) } else { (weights, 1) };
        let all = [weights + starts, 1, ends + weights + starts].into();
        tallies.insert(Kind::NextVector, Tally { instances: 1, all });
        tallies
    }

    /// The row of the size table for each segment of the net, by its name.
    pub(crate) fn kinds_of_segments(&self) -> NameMap<String, Kind> {
        self.parts().map(|part| (part.name.into(), part.kind)).collect()
    }

    /// The size of the same network with weights in binary32, if it has counters.
    pub(crate) fn size_with_floats(&self) -> Option<Size> {
        (self.optimiser.sgd().is_none() && !self.is_frozen())
            .then(|| Self { optimiser: Optimiser::default(), ..self.clone() }.size())
    }

    /// The first hidden neuron as a component, with its weights to the next layer, if there is one.
    pub(crate) fn hidden_neuron_size(&self) -> Option<Size> {
        let outgoing = self.shape.layer(2).next()?.weight_name(0);
        let (own, mut next) = (self.first_neuron_of(1), self.first_neuron_of(2));
        next.retain(|part| part.owner == outgoing);
        let mut total = Size::default();
        for (parts, times) in [(own, 1), (next, self.shape.layers[2] as u64)] {
            self.sized(&parts)
                .filter(|(part, _)| part.kind.is_in_hidden_neuron())
                .for_each(|(_, size)| total.add(size, times));
        }
        Some(total)
    }

    fn first_neuron_of(&self, layer: usize) -> Vec<Part> {
        self.shape.layer(layer).take(1).flat_map(|neuron| self.neuron(neuron)).collect()
    }

    /// The size of a gate or of the rows is arithmetic. Of the other parts, one of each shape is drafted.
    fn sized<'a>(&self, parts: &'a [Part]) -> impl Iterator<Item = (&'a Part, Size)> {
        let mut drafted = BTreeMap::new();
        parts.iter().map(move |part| match part.blueprint {
            Blueprint::Gate(_) => (part, gate_size(part)),
            Blueprint::Rows { .. } => (part, rows_size(part, self.rows.len() as u64)),
            _ => (part, *drafted.entry((part.kind, part.outputs.len())).or_insert_with(|| self.size_alone(part))),
        })
    }

    fn size_alone(&self, part: &Part) -> Size {
        let part = &part.clone().with_bits(self.optimiser);
        let mut draft = Draft::new(NetBuilder::default(), self);
        draft.add(part);
        let mut size = Size::of(draft.builder.so_far());
        size.places -= values(&part.inputs).chain(values(&part.reads)).sum::<u64>();
        size
    }
}

fn gate_size(part: &Part) -> Size {
    let transitions = values(&part.inputs).chain(values(&part.reads)).product();
    let ports = (part.inputs.len() + part.reads.len() + part.outputs.len()) as u64;
    Size { places: values(&part.outputs).sum(), transitions, arcs: transitions * ports }
}

/// Each row takes the input and its turn, and gives the next turn and every output.
fn rows_size(part: &Part, rows: u64) -> Size {
    let places = values(&part.holds).chain(values(&part.outputs)).sum();
    Size { places, transitions: rows, arcs: rows * (3 + part.outputs.len() as u64) }
}

/// A row of the paper's table of estimates.
#[derive(Debug, Serialize)]
pub(crate) struct Estimate {
    pub dataset: &'static str,
    pub layers: Vec<usize>,
    pub weights: usize,
    /// A quarter of the paper's XOR net for each weight.
    pub paper: Size,
    /// Our exact count, with one row of data.
    pub ours: Size,
}

pub(crate) fn estimates() -> Vec<Estimate> {
    let datasets = [("KWS6", 377, 6), ("CIFAR2", 1024, 2), ("MNIST", 784, 10)];
    let estimate = |hidden: &[usize], (dataset, inputs, outputs)| {
        let shape = Shape { layers: [&[inputs], hidden, &[outputs]].concat(), bias: false };
        let (layers, weights) = (shape.layers.clone(), shape.weight_count());
        let spec = Spec::of_the_papers_rule(shape, vec![Row::new(vec![false; inputs], vec![true; outputs])]);
        let paper = PAPER_MODEL.map(|count| count * weights as u64 / 4).into();
        Estimate { dataset, layers, weights, paper, ours: spec.size() }
    };
    [&[128][..], &[256], &[256, 128]]
        .iter()
        .flat_map(|hidden| datasets.map(|dataset| estimate(hidden, dataset)))
        .collect()
}
