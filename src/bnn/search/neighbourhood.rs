//! The part of a network that can change within a region, and bounds on what it can come to.
//!
//! Each flip in one layer pushes a neuron of the next toward its threshold, or away from it. The neuron flips if the
//! pushes toward it outnumber the others by its *need*. If it is known which neurons of the first layer can flip and
//! which must, that bounds the pushes on the next layer, and so on to the outputs. If the two sets are equal, the
//! bounds are exact.

use std::cell::OnceCell;

use super::arithmetic::{Arithmetic, Counter, Decision};
use super::bits::{Bits, bits, has, set, shared};
use super::{Condition, Flips, Goal, Region};
use crate::limits::Unit;
use crate::vectors::Vectors;

/// A neuron that may flip.
pub(super) struct Movable {
    pub need: usize,
    /// Among the free inputs, or the movable neurons of the layer before.
    pub toward: Bits,
    pub away: Bits,
}

pub(super) struct Output {
    /// Its count at the centre.
    count: usize,
    /// The movable neurons of the last hidden layer that raise it by flipping, and those that lower it.
    pub up: Bits,
    pub down: Bits,
}

pub(super) struct Neighbourhood<'a> {
    arithmetic: &'a Arithmetic,
    /// The position of each free input. All else here numbers them in this order.
    pub free: Vec<usize>,
    pub most: usize,
    /// The hidden layers. A network with none gets one that copies the free inputs.
    pub layers: Vec<Vec<Movable>>,
    pub outputs: Vec<Output>,
    pub vectors: Vectors,
    /// For each neuron of the first layer, the push of each free input.
    pushes: OnceCell<Vec<Vec<i8>>>,
    /// The work of bounding every layer.
    cost: usize,
}

/// For each layer, the neurons that can flip and those that must. The first layer's are given, and the others follow.
pub(super) struct Bounds(pub Vec<[Bits; 2]>);

/// The `sources` whose flip raises the count of `neuron`, and those whose flip lowers it.
fn pushes_on(neuron: &Counter, values: &[u64], sources: &[usize]) -> [Bits; 2] {
    Unit::Entry.charge(3 * sources.len());
    [false, true]
        .map(|agrees| bits(sources.len(), |at| (neuron.wants_high(sources[at]) == has(values, sources[at])) == agrees))
}

/// 1 for each of so many sources that is `toward`, and -1 for each that is `away`.
pub(super) fn signed(toward: &[u64], away: &[u64], count: usize) -> Vec<i8> {
    Unit::Entry.charge(2 * count);
    (0..count).map(|at| i8::from(has(toward, at)) - i8::from(has(away, at))).collect()
}

/// Which of at most 64 `neurons` can flip and which must, if their sources can and must as given.
#[inline(always)]
fn bounds_of(neurons: &[Movable], possible: &[u64], certain: &[u64]) -> (u64, u64) {
    let (mut can, mut must) = (0, 0);
    for Movable { need, toward, away } in neurons.iter().rev() {
        let (mut most, mut least) = (0, 0);
        for word in 0..possible.len() {
            let count = |one: &[u64], other: &[u64]| (one[word] & other[word]).count_ones() as i32;
            most += count(possible, toward) - count(certain, away);
            least += count(certain, toward) - count(possible, away);
        }
        can = can << 1 | u64::from(most >= *need as i32);
        must = must << 1 | u64::from(least >= *need as i32);
    }
    (can, must)
}

/// How many of the neurons that can flip, but need not, are in both sets.
#[inline(always)]
fn open((possible, certain): (&[u64], &[u64]), one: &[u64], other: &[u64]) -> usize {
    let mut count = 0;
    for at in 0..possible.len() {
        count += (possible[at] & !certain[at] & one[at] & other[at]).count_ones() as usize;
    }
    count
}

impl Output {
    /// Its count if just the `certain` neurons flip.
    #[inline(always)]
    fn settled(&self, certain: &[u64]) -> usize {
        self.count + shared(certain, &self.up) - shared(certain, &self.down)
    }
}

impl<'a> Neighbourhood<'a> {
    pub fn new(arithmetic: &'a Arithmetic, region: &Region) -> Self {
        let free = Vec::from_iter((0..region.free.len()).filter(|&at| region.free[at]));
        let most = region.most.min(free.len());
        let mut counts = arithmetic.counts(&region.centre);
        let (last_values, last_counts) = counts.pop().expect("there is a layer of outputs");

        let mut layers = Vec::new();
        let mut sources = free.clone();
        for (neurons, (values, counts)) in arithmetic.layers.iter().zip(counts) {
            let reach = if layers.is_empty() { most } else { sources.len() };
            let (mut positions, mut layer) = (Vec::new(), Vec::new());
            for (position, (neuron, count)) in neurons.iter().zip(counts).enumerate() {
                let Decision::AtLeast(least) = neuron.decision else { unreachable!("only outputs have ranks") };
                let need = if count < least { least - count } else { count + 1 - least };
                if need <= reach {
                    let [up, down] = pushes_on(neuron, &values, &sources);
                    let (toward, away) = if count < least { (up, down) } else { (down, up) };
                    if need <= shared(&toward, &toward) {
                        positions.push(position);
                        layer.push(Movable { need, toward, away });
                    }
                }
            }
            layers.push(layer);
            sources = positions;
        }
        if layers.is_empty() {
            let none = bits(free.len(), |_| false);
            let mut copies =
                Vec::from_iter(free.iter().map(|_| Movable { need: 1, toward: none.clone(), away: none.clone() }));
            copies.iter_mut().enumerate().for_each(|(at, copy)| set(&mut copy.toward, at, true));
            layers.push(copies);
        }
        let output = |(neuron, count)| {
            let [up, down] = pushes_on(neuron, &last_values, &sources);
            Output { count, up, down }
        };
        let outputs = arithmetic.outputs().iter().zip(last_counts).map(output).collect();
        let cost = layers[1..].iter().flatten().map(|neuron| 2 * neuron.toward.len()).sum();
        Self { arithmetic, free, most, layers, outputs, vectors: Vectors::widest(), pushes: OnceCell::new(), cost }
    }

    pub fn pushes(&self) -> &[Vec<i8>] {
        self.pushes
            .get_or_init(|| self.layers[0].iter().map(|it| signed(&it.toward, &it.away, self.free.len())).collect())
    }

    /// The positions of these free inputs.
    pub fn flips(&self, chosen: impl IntoIterator<Item = usize>) -> Flips {
        let mut flips = Vec::from_iter(chosen.into_iter().map(|at| self.free[at]));
        flips.sort_unstable();
        flips
    }

    /// Bounds in which any neuron can flip, and none must.
    pub fn open_bounds(&self) -> Bounds {
        Bounds(self.layers.iter().map(|layer| [true, false].map(|all| bits(layer.len(), |_| all))).collect())
    }

    /// Works out the later layers of `bounds` from the first, and says whether they leave room for one of the `goals`.
    pub fn may_meet(&self, goals: &[Goal], bounds: &mut Bounds) -> bool {
        Unit::Entry.charge(10 + self.cost);
        self.vectors.run(
            #[inline(always)]
            || {
                for (at, layer) in self.layers.iter().enumerate().skip(1) {
                    let [[possible, certain], [can, must]] = &mut bounds.0[at - 1..=at] else { unreachable!() };
                    for (word, neurons) in layer.chunks(64).enumerate() {
                        // With the length known, the loop over the words is gone.
                        (can[word], must[word]) = match (&possible[..], &certain[..]) {
                            (&[possible], &[certain]) => bounds_of(neurons, &[possible], &[certain]),
                            (possible, certain) => bounds_of(neurons, possible, certain),
                        };
                    }
                }
                'goals: for goal in goals {
                    for &condition in goal {
                        if !self.may_hold(condition, bounds) {
                            continue 'goals;
                        }
                    }
                    return true;
                }
                false
            },
        )
    }

    /// The conditions of `goal` that may fail within `bounds`, whose later layers have been worked out.
    pub fn in_doubt(&self, goal: &Goal, bounds: &Bounds) -> impl Iterator<Item = Condition> {
        goal.iter().copied().filter(|&condition| {
            let opposite = match condition {
                Condition::Beats(one, other) => Condition::Beats(other, one),
                Condition::IsPositive(output, is_positive) => Condition::IsPositive(output, !is_positive),
            };
            self.may_hold(opposite, bounds)
        })
    }

    #[inline(always)]
    fn may_hold(&self, condition: Condition, bounds: &Bounds) -> bool {
        let [possible, certain] = &bounds.0[bounds.0.len() - 1];
        Unit::Entry.charge(10 + 8 * possible.len());
        let copies_inputs = self.arithmetic.layers.len() == 1;
        let most = if copies_inputs { self.most.saturating_sub(shared(certain, certain)) } else { usize::MAX };
        let last = (&possible[..], &certain[..]);
        let neurons = self.arithmetic.outputs();
        match condition {
            Condition::IsPositive(at, true) => {
                let output = &self.outputs[at];
                neurons[at].value(output.settled(certain) + open(last, &output.up, &output.up).min(most)) == 1
            }
            Condition::IsPositive(at, false) => {
                let output = &self.outputs[at];
                neurons[at].value(output.settled(certain) - open(last, &output.down, &output.down).min(most)) == 0
            }
            // The best flips raise one count and lower the other. Those that move both matter if the scores differ in
            // slope.
            Condition::Beats(winner, loser) => {
                let (one, other) = (&self.outputs[winner], &self.outputs[loser]);
                let best = open(last, &one.up, &other.down).min(most);
                let [up, down] = [
                    open(last, &one.up, &other.up).min(most - best),
                    open(last, &one.down, &other.down).min(most - best),
                ];
                let (own, theirs) = (one.settled(certain) + best - down, other.settled(certain) - best - down);
                if neurons[winner].value(own + down + up) < neurons[loser].value(theirs) {
                    return false;
                }
                Unit::Entry.charge(down + up);
                (0..=down + up).any(|shift| neurons[winner].value(own + shift) > neurons[loser].value(theirs + shift))
            }
        }
    }
}
