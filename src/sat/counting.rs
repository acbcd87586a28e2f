//! Weighted sums of literals.

use std::collections::{BTreeMap, VecDeque};

use super::{Lit, Sat};

/// A counter propagates well but can be quadratic. Past this size, binary adders take over.
const LARGEST_COUNTER: i128 = 200_000;

impl Sat {
    /// A literal that implies that the weights of the true literals sum to at most `bound`.
    pub fn at_most(&mut self, terms: impl Iterator<Item = (Lit, i64)>, bound: i64) -> Lit {
        let mut bound = i128::from(bound);
        let mut open = Vec::new();
        for (literal, weight) in terms {
            bound -= i128::from(weight.min(0));
            match literal.signed(weight > 0) {
                Lit::FALSE => {}
                Lit::TRUE => bound -= i128::from(weight.abs()),
                literal => open.push((literal, i128::from(weight.abs()))),
            }
        }
        let total: i128 = open.iter().map(|&(_, weight)| weight).sum();
        match bound {
            ..0 => Lit::FALSE,
            _ if bound >= total => Lit::TRUE,
            // In a counter, a long clause or conjunction would be a chain that each conflict walks anew.
            _ if open.iter().all(|&(_, weight)| total - weight <= bound) => {
                self.or(&Vec::from_iter(open.iter().map(|&(literal, _)| !literal)))
            }
            _ if open.iter().all(|&(_, weight)| weight > bound) => {
                !self.or(&Vec::from_iter(open.iter().map(|&(literal, _)| literal)))
            }
            _ if bound.min(total - bound) < 3 || bound.min(total - bound) * open.len() as i128 <= LARGEST_COUNTER => {
                self.counter(&open, total, bound)
            }
            _ => self.adders(&open, bound),
        }
    }

    /// A decision diagram with a node for each position and allowance that is left.
    fn counter(&mut self, terms: &[(Lit, i128)], mut total: i128, bound: i128) -> Lit {
        let root = self.fresh();
        let mut layer = BTreeMap::from([(bound, root)]);
        for &(literal, weight) in terms {
            total -= weight;
            for (allowance, node) in std::mem::take(&mut layer) {
                for (left, condition) in [(allowance, Lit::FALSE), (allowance - weight, !literal)] {
                    if left < total {
                        let next =
                            if left < 0 { Lit::FALSE } else { *layer.entry(left).or_insert_with(|| self.fresh()) };
                        self.clause([!node, condition, next]);
                    }
                }
            }
        }
        root
    }

    fn adders(&mut self, terms: &[(Lit, i128)], bound: i128) -> Lit {
        let mut within = Lit::TRUE;
        let mut column = VecDeque::new();
        for bit in 0..i128::BITS - 1 {
            column.extend(terms.iter().filter(|(_, weight)| weight >> bit & 1 == 1).map(|&(literal, _)| literal));
            let mut carries = VecDeque::new();
            while column.len() > 1 {
                let [a, b, c] = [(); 3].map(|()| column.pop_front().unwrap_or(Lit::FALSE));
                let (partial, first_carry) = self.half_adder(a, b);
                let (sum, second_carry) = self.half_adder(partial, c);
                column.push_back(sum);
                carries.push_back(self.or(&[first_carry, second_carry]));
            }
            let digit = column.pop_front().unwrap_or(Lit::FALSE);
            within = if bound >> bit & 1 == 1 { self.or(&[!digit, within]) } else { self.and(!digit, within) };
            column = carries;
        }
        within
    }

    /// The sum and the carry.
    pub(super) fn half_adder(&mut self, a: Lit, b: Lit) -> (Lit, Lit) {
        let either = self.or(&[a, b]);
        let both = self.and(a, b);
        (self.and(either, !both), both)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Limits;

    #[test]
    fn both_encodings_agree_with_arithmetic() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let mut sat = Sat::new();
            let terms: Vec<_> = (0..5).map(|_| (sat.fresh(), rng.i128(1..9))).collect();
            let total = terms.iter().map(|&(_, weight)| weight).sum();
            let bound = rng.i128(0..total);
            for within in [sat.counter(&terms, total, bound), sat.adders(&terms, bound)] {
                for set in 0..32 {
                    let is_set = |at: usize| set >> at & 1 == 1;
                    let fixed: Vec<_> = (0..5).map(|at| terms[at].0.signed(is_set(at))).chain([within]).collect();
                    let sum: i128 = (0..5).filter(|&at| is_set(at)).map(|at| terms[at].1).sum();
                    assert_eq!(sat.solve(&fixed, &Limits::default()), Ok(sum <= bound));
                }
            }
        }
    }
}
