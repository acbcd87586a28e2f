//! The state equation: a reachable marking is the initial one plus a sum of columns, each the change that a transition
//! makes.

use microlp::{ComparisonOp, Error, OptimizationDirection, Problem};

use crate::claim::Inequality;
use crate::hash::Map;
use crate::id::{Id, IdVec, Lists, id_type};
use crate::limits::{Limits, Stop, Unit};
use crate::method::tools::{Dimensions, Simplex};
use crate::net::{Marking, Net, PlaceId, TransitionId, gcd};

id_type!(pub(super) ColumnId);

pub(super) struct System {
    pub start: Marking,
    /// Transitions with equal changes share a column, and one that changes nothing, or never fires, has none.
    pub column_of: IdVec<TransitionId, Option<ColumnId>>,
    pub columns: IdVec<ColumnId, Vec<(PlaceId, i64)>>,
    pub rows: Lists<PlaceId, (ColumnId, i64)>,
    pub places: usize,
}

/// What the solver says of the equation over the rationals.
pub(super) enum LpResult {
    Solved(Solution),
    Infeasible,
    Failed,
}

pub(super) struct Solution {
    pub firings: IdVec<ColumnId, f64>,
    pub tokens: IdVec<PlaceId, f64>,
}

impl System {
    pub fn new(net: &Net, may_fire: &IdVec<TransitionId, bool>) -> Self {
        let mut columns = IdVec::default();
        let mut known = Map::default();
        let mut column_of = IdVec::default();
        for (id, transition) in net.transitions() {
            let changes =
                Some(Vec::from_iter(transition.changes())).filter(|changes| may_fire[id] && !changes.is_empty());
            column_of.push(
                changes
                    .map(|changes| *known.entry(changes).or_insert_with_key(|changes| columns.push(changes.clone()))),
            );
        }
        let entries = columns
            .iter()
            .flat_map(|(id, changes): (_, &Vec<_>)| changes.iter().map(move |&(place, change)| (place, (id, change))));
        let places = net.places().len();
        Self { start: net.initial_marking(), rows: Lists::grouped(places, entries), column_of, columns, places }
    }

    /// What each column does to a weighted sum, where that is not 0. None if a number is too large.
    pub fn effects(&self, terms: impl Iterator<Item = (PlaceId, i128)>) -> Option<Vec<(ColumnId, i128)>> {
        let mut effects = Map::<ColumnId, i128>::default();
        for (place, weight) in terms {
            Unit::Lookup.charge(1 + self.rows[place].len());
            for &(column, change) in &self.rows[place] {
                let effect = effects.entry(column).or_default();
                *effect = effect.checked_add(weight.checked_mul(change.into())?)?;
            }
        }
        let mut effects: Vec<_> = effects.into_iter().filter(|&(_, effect)| effect != 0).collect();
        effects.sort_unstable();
        Some(effects)
    }

    /// How each column changes the weighted sum of `terms`, whose weights are too small to overflow.
    pub fn effects_on(&self, terms: &[(PlaceId, i64)]) -> Vec<(ColumnId, i128)> {
        self.effects(terms.iter().map(|&(place, weight)| (place, weight.into())))
            .expect("the products have under 97 bits")
    }

    /// Every firing changes the weighted sum by a multiple of this. It is 0 for a sum that never changes.
    pub fn stride(&self, terms: &[(PlaceId, i64)]) -> i128 {
        self.effects_on(terms).into_iter().fold(0, |stride, (_, effect)| gcd(stride, effect))
    }

    /// The fewest firings that meet `constraints`.
    pub fn solve(&self, constraints: &[Inequality], simplex: &mut Simplex, limits: &Limits) -> Result<LpResult, Stop> {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let firings: IdVec<ColumnId, _> =
            self.columns.ids().map(|_| problem.add_var(1.0, (0.0, f64::INFINITY))).collect();
        let places = (0..self.places).map(PlaceId::new);
        for place in places.clone().filter(|&place| self.rows[place].iter().any(|&(_, change)| change < 0)) {
            let terms = self.rows[place].iter().map(|&(column, change)| (firings[column], change as f64));
            problem.add_constraint(terms, ComparisonOp::Ge, -(self.start.tokens(place) as f64));
        }
        for constraint in constraints {
            let terms =
                self.effects_on(&constraint.terms).into_iter().map(|(column, effect)| (firings[column], effect as f64));
            problem.add_constraint(terms, ComparisonOp::Le, (constraint.bound - constraint.sum(&self.start)) as f64);
        }
        let size =
            Dimensions { rows: self.places + constraints.len(), columns: firings.len(), entries: self.rows.items() };
        Ok(match simplex.solve(problem, size, limits)? {
            Ok(solution) => {
                let firings: IdVec<ColumnId, f64> =
                    firings.values().map(|&variable| solution.var_value(variable)).collect();
                let change = |place| {
                    self.rows[place].iter().map(|&(column, change)| change as f64 * firings[column]).sum::<f64>()
                };
                let tokens = places.map(|place| self.start.tokens(place) as f64 + change(place)).collect();
                LpResult::Solved(Solution { firings, tokens })
            }
            Err(Error::Infeasible) => LpResult::Infeasible,
            Err(_) => LpResult::Failed,
        })
    }
}
