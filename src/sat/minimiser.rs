//! Models in which the fewest of some literals are true, by unsatisfiable cores (the OLL algorithm).
//!
//! All the literals are assumed false. Each core raises the lower bound by one, and gives way to the assumption that
//! only one of its members is true. Concurrent parts of a prefix thus add up, and are never counted together.
//!
//! A call of the solver costs as much as it has assumptions, and a wide prefix has thousands of small cores. So those
//! are first looked for by unit propagation, among a few neighbouring literals at a time.

use std::collections::VecDeque;

use super::propagator::Propagator;
use super::totalizer::Totalizer;
use super::{Lit, Sat};
use crate::hash::Set;
use crate::id::{IdVec, id_type};
use crate::limits::{Limits, Stop};

id_type!(CoreId);

/// So many neighbours are assumed together, and what follows from them is given so much work.
const WINDOW: usize = 16;
const WORK_PER_WINDOW: usize = 400;
/// The search for small cores ends once so many literals in a row have given none.
const PATIENCE: usize = 2_000;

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
    /// Set if the literal says that so many members of a core are true.
    count: Option<(CoreId, usize)>,
}

impl Minimiser {
    /// Starts a search for models with the fewest true `literals`. No two of `literals` may be of one variable. It is
    /// fastest if those that bear on each other come near each other, and the solver has not yet been called.
    pub fn new(sat: &mut Sat, mut literals: Vec<Lit>, limits: &Limits) -> Result<Self, Stop> {
        literals.retain(|&literal| literal != Lit::FALSE);
        let cores = if literals.is_empty() { Vec::new() } else { small_cores(sat, &literals, limits)? };
        let in_cores: Set<_> = cores.iter().flatten().collect();
        let others = literals.iter().filter(|literal| !in_cores.contains(literal));
        let assumed_false = others.map(|&literal| Cost { literal, count: None }).collect();
        let mut minimiser = Self { least: cores.len(), assumed_false, uncounted: Vec::new(), counts: IdVec::default() };
        for core in cores {
            minimiser.keep(sat, core);
        }
        Ok(minimiser)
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
        self.keep(sat, core.iter().map(|cost| cost.literal).collect());
    }

    fn keep(&mut self, sat: &mut Sat, core: Vec<Lit>) {
        sat.clause(core.iter().copied());
        if core.len() > 1 {
            self.uncounted.push(core);
        }
    }

    fn assume_fewer(&mut self, sat: &mut Sat, core: CoreId, count: usize) {
        let literal = self.counts[core].at_least(sat, count);
        if literal != Lit::FALSE {
            self.assumed_false.push(Cost { literal, count: Some((core, count)) });
        }
    }
}

/// Sets of `literals` that share none, and of which each has a true one in every model.
fn small_cores(sat: &mut Sat, literals: &[Lit], limits: &Limits) -> Result<Vec<Vec<Lit>>, Stop> {
    let variables = sat.variables as usize;
    let Some(mut propagator) = Propagator::new(sat.pending_clauses(), variables) else { return Ok(Vec::new()) };
    let mut cores: Vec<_> =
        literals.iter().filter(|&&literal| propagator.is_true(literal)).map(|&only| vec![only]).collect();
    let mut window = VecDeque::new();
    let mut in_vain = 0;
    for &literal in literals {
        if propagator.is_true(literal) || propagator.is_true(!literal) {
            continue;
        }
        limits.check()?;
        window.push_front(literal);
        window.truncate(WINDOW);
        in_vain += 1;
        if let Some(core) = propagator.core(window.iter().map(|&member| !member), WORK_PER_WINDOW) {
            window.retain(|&member| !core.contains(&!member));
            cores.push(core.into_iter().map(|assumption| !assumption).collect());
            in_vain = 0;
        } else if in_vain > PATIENCE {
            break;
        }
    }
    Ok(cores)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One of any `length` literals in a row must be true. That takes one in every so many, and no fewer.
    #[test]
    fn the_small_cores_of_a_long_ring_need_no_solver_and_add_up_exactly() {
        for (size, length) in [(1000, 2), (1001, 2), (700, 3), (601, 5)] {
            let mut sat = Sat::new();
            let literals: Vec<_> = (0..size).map(|_| sat.fresh()).collect();
            for start in 0..size {
                sat.clause((start..start + length).map(|at| literals[at % size]));
            }
            let mut minimiser = Minimiser::new(&mut sat, literals.clone(), &Limits::default()).unwrap();
            assert_eq!(minimiser.least, size / length);
            assert_eq!(minimiser.solve(&mut sat, usize::MAX, &Limits::default()), Ok(true));
            let true_ones = literals.iter().filter(|&&literal| sat.value(literal)).count();
            assert_eq!([minimiser.least, true_ones], [size.div_ceil(length); 2]);
        }
    }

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

            let mut minimiser = Minimiser::new(&mut sat, literals.to_vec(), &Limits::default()).unwrap();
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
