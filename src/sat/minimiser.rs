//! Models in which the fewest of some literals are true, by unsatisfiable cores (the OLL algorithm).
//!
//! All the literals are assumed false. Each core raises the lower bound by one, and gives way to the assumption that
//! only one of its members is true. Concurrent parts of a prefix thus add up, and are never counted together.

use super::totalizer::Totalizer;
use super::{Lit, Sat};
use crate::id::{IdVec, id_type};
use crate::limits::{Limits, Stop};

id_type!(CoreId);

pub(crate) struct Minimiser {
    /// No model has fewer true literals. It is the greatest number once no model is left.
    pub least: usize,
    assumed_false: Vec<Cost>,
    /// Cores that are not counted yet. Those that share no literal are found first, as they are the easy ones.
    uncounted: Vec<Vec<Lit>>,
    counts: IdVec<CoreId, Totalizer>,
}

/// A literal that costs one if it is true.
#[derive(Clone, Copy)]
struct Cost {
    literal: Lit,
    /// It may say that so many members of a core are true.
    count: Option<(CoreId, usize)>,
}

impl Minimiser {
    pub fn new(literals: impl Iterator<Item = Lit>) -> Self {
        let costs = literals.filter(|&literal| literal != Lit::FALSE).map(|literal| Cost { literal, count: None });
        Self { least: 0, assumed_false: costs.collect(), uncounted: Vec::new(), counts: IdVec::default() }
    }

    /// Whether some model has fewer than `below` true literals. If so, `sat` holds one with the [least](Self::least).
    /// Clauses may be added between calls, and a call that is stopped can be made again.
    pub fn solve(&mut self, sat: &mut Sat, below: usize, limits: &Limits) -> Result<bool, Stop> {
        while self.least < below {
            let assumptions: Vec<_> = self.assumed_false.iter().map(|cost| !cost.literal).collect();
            if !sat.solve(&assumptions, limits)? {
                self.take_core(sat);
            } else if self.uncounted.is_empty() {
                return Ok(true);
            } else {
                for core in std::mem::take(&mut self.uncounted) {
                    let id = self.counts.push(Totalizer::new(&core));
                    self.assume_fewer(sat, id, 2);
                }
            }
        }
        Ok(false)
    }

    fn take_core(&mut self, sat: &mut Sat) {
        let core: Vec<_> = self.assumed_false.extract_if(.., |cost| sat.blames(!cost.literal)).collect();
        self.least = if core.is_empty() { usize::MAX } else { self.least + 1 };
        for (id, count) in core.iter().filter_map(|cost| cost.count) {
            self.assume_fewer(sat, id, count + 1);
        }
        let literals: Vec<_> = core.iter().map(|cost| cost.literal).collect();
        sat.clause(literals.iter().copied());
        if literals.len() > 1 {
            self.uncounted.push(literals);
        }
    }

    fn assume_fewer(&mut self, sat: &mut Sat, core: CoreId, count: usize) {
        let literal = self.counts[core].at_least(sat, count);
        if literal != Lit::FALSE {
            self.assumed_false.push(Cost { literal, count: Some((core, count)) });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn models_come_in_the_order_of_their_true_literals() {
        const VARIABLES: usize = 9;
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..60 {
            let mut sat = Sat::new();
            let literals = [(); VARIABLES].map(|()| sat.fresh());
            let clauses: Vec<_> =
                (0..rng.usize(10..30)).map(|_| [(); 3].map(|()| (rng.usize(..VARIABLES), rng.u8(..4) > 0))).collect();
            for clause in &clauses {
                sat.clause(clause.map(|(at, sign)| literals[at].signed(sign)));
            }
            let is_model =
                |set: &u32| clauses.iter().all(|clause| clause.iter().any(|&(at, sign)| (set >> at & 1 == 1) == sign));
            let mut expected: Vec<_> =
                (0..1 << VARIABLES).filter(is_model).map(|set| set.count_ones() as usize).collect();
            expected.sort_unstable();

            let mut minimiser = Minimiser::new(literals.into_iter());
            let mut found = Vec::new();
            while minimiser.solve(&mut sat, usize::MAX, &Limits::default()).unwrap() {
                let values = literals.map(|literal| sat.value(literal));
                assert_eq!(values.iter().filter(|&&value| value).count(), minimiser.least);
                found.push(minimiser.least);
                sat.clause(literals.iter().zip(values).map(|(literal, value)| literal.signed(!value)));
            }
            assert_eq!(found, expected);
        }
    }
}
