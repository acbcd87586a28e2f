//! Trying the sets of exactly so many flips, one input after another.
//!
//! With the flips that are left, some neurons of the first layer can still flip, and some cannot miss. A choice is
//! dropped if those bounds leave no room for a goal. Of inputs that push every neuron alike, only the first few are
//! tried.

use super::bits::{Bits, bits, has};
use super::neighbourhood::{Bounds, Neighbourhood};
use super::{Flips, Goal};
use crate::limits::{Limits, Stop, Unit};

/// What flipping a free input does to the first layer.
struct Input {
    number: usize,
    toward: Bits,
    away: Bits,
    /// How many inputs that are alike come before it, and how many there are in all.
    earlier_alike: usize,
    alike: usize,
}

pub(super) struct Enumeration<'a> {
    near: &'a Neighbourhood<'a>,
    goals: &'a [Goal],
    count: usize,
    /// Those that are alike come together.
    inputs: Vec<Input>,
    /// The words of a set of the first layer's neurons.
    words: usize,
    /// For each number of inputs chosen, and each s: the neurons that would have s pushes to spare if all the flips
    /// that are left went toward them.
    spare: Vec<Bits>,
    bounds: Bounds,
    /// Positions among the inputs, rising.
    chosen: Vec<usize>,
}

impl<'a> Enumeration<'a> {
    pub fn new(near: &'a Neighbourhood<'a>, goals: &'a [Goal], count: usize) -> Self {
        let first = &near.layers[0];
        Unit::Entry.charge(near.free.len() * (200 + 3 * first.len()));
        let input = |number| Input {
            number,
            toward: bits(first.len(), |at| has(&first[at].toward, number)),
            away: bits(first.len(), |at| has(&first[at].away, number)),
            earlier_alike: 0,
            alike: 1,
        };
        let mut inputs = Vec::from_iter((0..near.free.len()).map(input));
        inputs.sort_by(|one, other| other.toward.cmp(&one.toward));
        for alike in inputs.chunk_by_mut(|one, other| one.toward == other.toward && one.away == other.away) {
            let all = alike.len();
            alike.iter_mut().enumerate().for_each(|(at, input)| (input.earlier_alike, input.alike) = (at, all));
        }

        // A need is at least 1, so nothing has `count` to spare. Two empty sets past that save a test in `choose`.
        let words = first.len().div_ceil(64);
        let mut spare = vec![vec![0; (count + 2) * words]; count + 1];
        spare[0] = (0..count + 2).flat_map(|extra| bits(first.len(), |at| first[at].need + extra <= count)).collect();
        Self { near, goals, count, inputs, words, spare, bounds: near.open_bounds(), chosen: Vec::new() }
    }

    /// The first set that meets a goal, if there is one.
    pub fn first(mut self, limits: &Limits) -> Result<Option<Flips>, Stop> {
        let is_found = self.visit(limits, |_| true)?;
        Ok(is_found.then(|| self.near.flips(self.chosen.iter().map(|&at| self.inputs[at].number))))
    }

    /// The number of sets that meet a goal, unless it is too large.
    pub fn count(mut self, limits: &Limits) -> Result<Option<u128>, Stop> {
        let mut total = Some(0u128);
        self.visit(limits, |own| {
            total = total.zip(own.ways_to_choose()).and_then(|(total, ways)| total.checked_add(ways));
            total.is_none()
        })?;
        Ok(total)
    }

    /// How many sets the chosen inputs stand for: a binomial coefficient for each group of inputs that are alike.
    fn ways_to_choose(&self) -> Option<u128> {
        Unit::Term.charge(self.count);
        let mut chosen = self.chosen.iter().map(|&at| &self.inputs[at]).filter(|input| input.alike > 1);
        chosen.try_fold(1u128, |ways, input| {
            Some(ways.checked_mul((input.alike - input.earlier_alike) as u128)? / (input.earlier_alike + 1) as u128)
        })
    }

    /// Calls `is_last` with each set that meets a goal chosen, until it gives true. Says whether it has.
    fn visit(&mut self, limits: &Limits, mut is_last: impl FnMut(&Self) -> bool) -> Result<bool, Stop> {
        for visits in 0u64.. {
            if visits.is_multiple_of(256) {
                limits.check()?;
            }
            let is_open = self.may_meet();
            if is_open && self.chosen.len() == self.count && is_last(self) {
                return Ok(true);
            }
            // The next input to choose follows the last, or else takes its place.
            let mut next = self.chosen.last().map_or(0, |last| last + 1);
            let mut goes_deeper = is_open && self.chosen.len() < self.count;
            while !goes_deeper || next + self.count - self.chosen.len() > self.inputs.len() {
                let Some(last) = self.chosen.pop() else { return Ok(false) };
                next = last + self.inputs[last].alike - self.inputs[last].earlier_alike;
                goes_deeper = true;
            }
            self.choose(next);
        }
        unreachable!("the visits end long before their number does")
    }

    /// A push toward a threshold costs nothing of what it has to spare, no push costs 1, and a push away 2.
    #[inline]
    fn choose(&mut self, at: usize) {
        let (words, depth) = (self.words, self.chosen.len());
        Unit::Entry.charge(10 + 2 * words * self.count);
        let (earlier, later) = self.spare.split_at_mut(depth + 1);
        let (before, after) = (&earlier[depth], &mut later[0]);
        for word in 0..words {
            let (toward, away) = (self.inputs[at].toward[word], self.inputs[at].away[word]);
            for extra in 0..self.count {
                let at = extra * words + word;
                after[at] = before[at] & toward | before[at + words] & !away | before[at + 2 * words];
            }
        }
        self.chosen.push(at);
    }

    #[inline]
    fn may_meet(&mut self) -> bool {
        let (spare, left) = (&self.spare[self.chosen.len()], self.count - self.chosen.len());
        let [possible, certain] = &mut self.bounds.0[0];
        for word in 0..self.words {
            possible[word] = spare[word];
            certain[word] = spare[(2 * left).min(self.count) * self.words + word];
        }
        self.near.may_meet(self.goals, &mut self.bounds)
    }
}
