//! Certificates that the state equation has no solution (Farkas), found in floating point and checked in integers.
//!
//! One is a weighted sum of tokens that no firing raises, so that it stays at most what it is at the start, and that
//! the constraints would force above that.

use microlp::{ComparisonOp, OptimizationDirection, Problem};
use smallvec::SmallVec;

use super::classes::Classes;
use super::system::{ColumnId, System};
use crate::claim::Inequality;
use crate::hash::Map;
use crate::limits::{Limits, Stop};
use crate::method::tools::{Dimensions, Simplex, in_integers};
use crate::net::PlaceId;

pub(super) struct Certificate {
    /// An inequality that holds in every reachable marking. Its weight for each place is at least that in the sum of the
    /// negated constraints, each taken as often as its multiplier says.
    pub invariant: Inequality,
    /// How often each constraint is taken. None is negative, and not all are 0.
    pub multipliers: Vec<i128>,
}

impl Certificate {
    /// Whether no reachable marking meets all of `constraints` that have a multiplier.
    pub fn refutes(&self, constraints: &[Inequality]) -> bool {
        let add = |total: i128, (constraint, multiplier): (&Inequality, &i128)| {
            total.checked_add(multiplier.checked_mul(constraint.bound)?)
        };
        constraints.iter().zip(&self.multipliers).try_fold(self.invariant.bound, add).is_some_and(|total| total < 0)
    }

    /// The invariant that comes nearest to refuting `constraints`. Only the places of `classes` may have weights of
    /// their own in it, one for each class.
    pub fn find(
        system: &System,
        constraints: &[Inequality],
        classes: &Classes,
        simplex: &mut Simplex,
        limits: &Limits,
    ) -> Result<Option<Self>, Stop> {
        let slacks: Vec<_> =
            constraints.iter().map(|constraint| (constraint.bound - constraint.sum(&system.start)) as f64).collect();
        let costs = slacks.into_iter().chain(classes.iter().map(|class| system.start.total(class) as f64));
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let variables: Vec<_> = costs.map(|cost| problem.add_var(cost, (0.0, f64::INFINITY))).collect();
        problem.add_constraint(
            variables[..constraints.len()].iter().map(|&multiplier| (multiplier, 1.0)),
            ComparisonOp::Eq,
            1.0,
        );

        let mut rows = Map::<ColumnId, Vec<(usize, i128)>>::default();
        for (at, constraint) in constraints.iter().enumerate() {
            for (column, effect) in system.effects_on(&constraint.terms) {
                rows.entry(column).or_default().push((at, -effect));
            }
        }
        for (at, class) in (constraints.len()..).zip(classes) {
            for &(column, change) in class.iter().flat_map(|&place| &system.rows[place]) {
                let row = rows.entry(column).or_default();
                match row.last_mut() {
                    Some((last, effect)) if *last == at => *effect += i128::from(change),
                    _ => row.push((at, change.into())),
                }
            }
        }
        for row in rows.values_mut() {
            row.retain(|&(_, effect)| effect != 0);
        }
        let mut rows: Vec<_> = rows.into_values().filter(|row| row.iter().any(|&(_, effect)| effect > 0)).collect();
        rows.sort_unstable();
        rows.dedup();
        let size = Dimensions { rows: rows.len(), columns: variables.len(), entries: rows.iter().map(Vec::len).sum() };
        for row in rows {
            problem.add_constraint(
                row.into_iter().map(|(at, effect)| (variables[at], effect as f64)),
                ComparisonOp::Le,
                0.0,
            );
        }
        let Ok(solution) = simplex.solve(problem, size, limits)? else { return Ok(None) };
        let Some(whole) = in_integers(&Vec::from_iter(variables.iter().map(|&variable| solution.var_value(variable))))
        else {
            return Ok(None);
        };
        let (multipliers, weights) = whole.split_at(constraints.len());
        let own =
            classes.iter().zip(weights).flat_map(|(class, &weight)| class.iter().map(move |&place| (place, weight)));
        Ok(Self::checked(system, constraints, multipliers, own))
    }

    /// The certificate that these numbers make, if they make one.
    fn checked(
        system: &System,
        constraints: &[Inequality],
        multipliers: &[i128],
        own: impl Iterator<Item = (PlaceId, i128)>,
    ) -> Option<Self> {
        let mut weights: Map<PlaceId, i128> = own.filter(|&(_, weight)| weight != 0).collect();
        if weights.values().chain(multipliers).any(|&number| number < 0)
            || multipliers.iter().all(|&multiplier| multiplier == 0)
        {
            return None;
        }
        for (constraint, &multiplier) in constraints.iter().zip(multipliers) {
            for &(place, weight) in &constraint.terms {
                let total = weights.entry(place).or_default();
                *total = total.checked_sub(multiplier.checked_mul(weight.into())?)?;
            }
        }
        let terms = weights
            .into_iter()
            .filter(|&(_, weight)| weight != 0)
            .map(|(place, weight)| Some((place, i64::try_from(weight).ok()?)));
        let mut terms: SmallVec<_> = terms.collect::<Option<_>>()?;
        terms.sort_unstable();
        if system.effects_on(&terms).iter().any(|&(_, effect)| effect > 0) {
            return None;
        }
        let mut invariant = Inequality { terms, bound: 0 };
        invariant.bound = invariant.sum(&system.start);
        Some(Self { invariant, multipliers: multipliers.to_vec() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::NetBuilder;

    #[test]
    fn numbers_count_only_for_what_they_prove_in_integers() {
        let mut builder = NetBuilder::new("swing");
        let [a, b] = ["a", "b"].map(|name| builder.place(name));
        builder.mark(a, 3);
        builder.rule("there", &[a], &[b]);
        builder.rule("back", &[b], &[a]);
        let net = builder.build();
        let system = System::new(&net, &net.per_transition(true));
        for (tokens, multiplier, weight, refutes) in
            [(4, 1, 1, true), (3, 1, 1, false), (4, 1, 0, false), (4, 0, 0, false), (0, -1, -1, false)]
        {
            let constraints = [Inequality::at_least(&[b], tokens)];
            let certificate = Certificate::checked(&system, &constraints, &[multiplier], [(a, weight)].into_iter());
            assert_eq!(certificate.is_some_and(|certificate| certificate.refutes(&constraints)), refutes);
        }
    }
}
