//! The search for a set of so many inputs whose flips change a prediction.
//!
//! A hidden neuron flips if its sum crosses 0, and the prediction changes if an output's sum crosses 0, or that of the winner.
//! Each of these is a *threshold*: every flip in the layer before pushes one unit toward it, one unit away, or not at all, and
//! it is crossed if the pushes toward it outnumber the others by its *need*.
//!
//! Inputs are chosen one by one. With the flips that are left, some thresholds of the first layer can still be crossed, and
//! some cannot be missed. That bounds the pushes on the next layer, and so on. A choice is dropped if no threshold of the last
//! layer can be crossed. With no flip left, the bounds are exact.

use super::premises::{Network, Sums};
use crate::bnn::model::{Neuron, Output};
use crate::limits::{Limits, Stop};

/// A set of the thresholds of one layer, or of the inputs.
type Bits = Vec<u64>;

struct Threshold {
    /// The neuron whose sum it is about.
    position: usize,
    need: usize,
    /// Among the inputs, or the thresholds of the layer before.
    toward: Bits,
    away: Bits,
}

/// What flipping an input does to the first layer's thresholds.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Push {
    toward: Bits,
    away: Bits,
}

pub(super) struct Search {
    count: usize,
    /// For each layer, the thresholds that `count` flips could cross.
    layers: Vec<Vec<Threshold>>,
    /// The most promising first, and those that are alike together. Each says whether the one before it is alike.
    inputs: Vec<(usize, Push, bool)>,
    /// The words of a set of the first layer's thresholds.
    words: usize,
    /// For each number of inputs chosen, and each s: the thresholds that would have s pushes to spare if all the flips that are
    /// left went toward them.
    spare: Vec<Bits>,
    /// For each later layer, the thresholds that can be crossed, and those that must be.
    bounds: Vec<[Bits; 2]>,
    chosen: Vec<usize>,
    visits: u64,
}

fn bits(count: usize, has: impl Fn(usize) -> bool) -> Bits {
    let mut words = vec![0; count.div_ceil(64)];
    for at in (0..count).filter(|&at| has(at)) {
        words[at / 64] |= 1 << (at % 64);
    }
    words
}

fn has(words: &[u64], at: usize) -> bool {
    words[at / 64] >> (at % 64) & 1 == 1
}

#[inline]
fn shared(one: &[u64], other: &[u64]) -> usize {
    one.iter().zip(other).map(|(one, other)| (one & other).count_ones() as usize).sum()
}

/// The thresholds of `layer` that flips of at most `most` of `sources` could cross. Those are positions in the layer before.
fn thresholds(network: &Network, sums: &Sums, layer: usize, sources: &[usize], most: usize) -> Vec<Threshold> {
    let spec = &network.hierarchy.spec;
    // An input goes from 0 to 1 or back, and an activation from -1 to 1 or back.
    let unit = if layer == 1 { 1 } else { 2 };
    let rises = |source: usize| if sums.output(layer - 1, source) == 1 { -1 } else { 1 };
    let threshold = |neuron: Neuron, distance: i32, unit: u32, weight: &dyn Fn(usize) -> i32| {
        let need = distance.unsigned_abs().div_ceil(unit) as usize;
        if need > most {
            return None;
        }
        let pushes: Vec<_> = sources.iter().map(|&source| weight(source) * rises(source)).collect();
        let [toward, away] = [1, -1].map(|direction| bits(pushes.len(), |at| pushes[at] == direction));
        (need <= shared(&toward, &toward)).then_some(Threshold { position: neuron.position, need, toward, away })
    };
    let neurons = spec.shape.layer(layer);
    let is_argmax = layer + 1 == spec.shape.layers.len() && spec.rule.output == Output::Argmax;
    let first_largest = neurons.clone().min_by_key(|&neuron| -sums.sum(neuron));
    if let Some(winner) = first_largest.filter(|_| is_argmax) {
        let overtakes = |rival: Neuron| {
            let distance = sums.sum(winner) - sums.sum(rival) + i32::from(rival.position > winner.position);
            threshold(rival, distance, 2 * unit, &|source| {
                (network.binary(rival, source) - network.binary(winner, source)) / 2
            })
        };
        return neurons.filter(|rival| rival.position != winner.position).filter_map(overtakes).collect();
    }
    let changes_sign = |neuron: Neuron| match sums.sum(neuron) {
        sum @ 0.. => threshold(neuron, sum + 1, unit, &|source| -network.binary(neuron, source)),
        sum => threshold(neuron, -sum, unit, &|source| network.binary(neuron, source)),
    };
    neurons.filter_map(changes_sign).collect()
}

impl Search {
    /// A search for sets of exactly `count` inputs, on the row that has `sums`.
    pub fn new(network: &Network, sums: &Sums, count: usize) -> Self {
        let shape = &network.hierarchy.spec.shape;
        let mut layers = vec![thresholds(network, sums, 1, &Vec::from_iter(0..shape.inputs()), count)];
        for layer in 2..shape.layers.len() {
            let sources: Vec<_> = layers[layer - 2].iter().map(|threshold| threshold.position).collect();
            layers.push(thresholds(network, sums, layer, &sources, sources.len()));
        }
        let first = &layers[0];
        let words = first.len().div_ceil(64);
        // The order only decides how soon a set is found. It favours the nearest threshold of the second layer.
        let nearest = layers.get(1).and_then(|second| second.iter().min_by_key(|threshold| threshold.need));
        let promise = |push: &Push| match nearest {
            Some(it) => shared(&push.toward, &it.toward) + shared(&push.away, &it.away),
            None => shared(&push.toward, &push.toward),
        };
        let mut inputs = Vec::new();
        for input in 0..shape.inputs() {
            let toward = bits(first.len(), |at| has(&first[at].toward, input));
            inputs.push((input, Push { toward, away: bits(first.len(), |at| has(&first[at].away, input)) }, false));
        }
        inputs.sort_by(|(_, one, _), (_, other, _)| promise(other).cmp(&promise(one)).then_with(|| one.cmp(other)));
        for at in 1..inputs.len() {
            inputs[at].2 = inputs[at].1 == inputs[at - 1].1;
        }
        // A need is at least 1, so nothing has `count` to spare. Two empty sets past that save a test in `choose`.
        let mut spare = vec![vec![0; (count + 2) * words]; count + 1];
        spare[0] = (0..count + 2).flat_map(|extra| bits(first.len(), |at| first[at].need + extra <= count)).collect();
        let bounds = layers[1..].iter().map(|layer| [(); 2].map(|()| bits(layer.len(), |_| false))).collect();
        Self { count, layers, inputs, words, spare, bounds, chosen: Vec::new(), visits: 0 }
    }

    /// The positions of such a set of inputs, in order, if there is one.
    pub fn run(mut self, limits: &Limits) -> Result<Option<Vec<usize>>, Stop> {
        limits.check()?;
        if !self.extend(0, limits)? {
            return Ok(None);
        }
        self.chosen.sort_unstable();
        Ok(Some(self.chosen))
    }

    /// Whether the chosen inputs, with others from position `from` on, make such a set. They are then left chosen.
    fn extend(&mut self, from: usize, limits: &Limits) -> Result<bool, Stop> {
        let left = self.count - self.chosen.len();
        if !self.may_change_the_prediction(left) {
            return Ok(false);
        }
        if left == 0 {
            return Ok(true);
        }
        for at in from..(self.inputs.len() + 1).saturating_sub(left) {
            // The input before it has just been tried in this place, with all that could follow this one.
            if at > from && self.inputs[at].2 {
                continue;
            }
            self.visits += 1;
            if self.visits.is_multiple_of(1 << 16) {
                limits.check()?;
            }
            self.choose(at);
            if self.extend(at + 1, limits)? {
                return Ok(true);
            }
            self.chosen.pop();
        }
        Ok(false)
    }

    /// A push toward a threshold costs nothing of what it has to spare, no push costs 1, and a push away 2.
    #[inline]
    fn choose(&mut self, at: usize) {
        let (input, push, _) = &self.inputs[at];
        let (words, depth) = (self.words, self.chosen.len());
        let (earlier, later) = self.spare.split_at_mut(depth + 1);
        let (before, after) = (&earlier[depth], &mut later[0]);
        for word in 0..words {
            let (toward, away) = (push.toward[word], push.away[word]);
            for extra in 0..self.count {
                let at = extra * words + word;
                after[at] = before[at] & toward | before[at + words] & !away | before[at + 2 * words];
            }
        }
        self.chosen.push(*input);
    }

    #[inline]
    fn may_change_the_prediction(&mut self, left: usize) -> bool {
        let spare = &self.spare[self.chosen.len()];
        let with_spare = |extra: usize| &spare[extra.min(self.count) * self.words..][..self.words];
        let (mut possible, mut certain) = (with_spare(0), with_spare(2 * left));
        for (layer, [can, must]) in self.layers[1..].iter().zip(&mut self.bounds) {
            can.fill(0);
            must.fill(0);
            for (at, Threshold { need, toward, away, .. }) in layer.iter().enumerate() {
                if shared(possible, toward) >= need + shared(certain, away) {
                    can[at / 64] |= 1 << (at % 64);
                    must[at / 64] |= u64::from(shared(certain, toward) >= need + shared(possible, away)) << (at % 64);
                }
            }
            (possible, certain) = (can, must);
        }
        possible.iter().any(|&word| word != 0)
    }
}
