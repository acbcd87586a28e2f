//! Formulas as clauses, with a literal for each inequality. The solver picks inequalities that would make one true.
//!
//! A weighted sum only takes values that differ from its first by a multiple of its stride. Each bound is rounded to
//! such a value, which is what tells even from odd.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::pool::Pool;
use super::system::System;
use crate::claim::{Inequality, Linear};
use crate::hash::Map;
use crate::id::{IdVec, id_type};
use crate::limits::{Limits, Stop};
use crate::net::{PlaceId, gcd};
use crate::sat::{Lit, Sat};

id_type!(pub(super) SumId);

type Terms = SmallVec<[(PlaceId, i64); 1]>;

/// Weights with no common divisor, of which the first is positive.
struct Sum {
    terms: Terms,
    first: i128,
    stride: i128,
    /// For each bound, the literal that the sum is at most that.
    bounds: BTreeMap<i128, Lit>,
}

/// A literal which says that a sum is at most a bound, or else above it.
#[derive(Clone, Copy)]
pub(super) struct Atom {
    pub literal: Lit,
    sum: SumId,
    bound: i128,
    is_upper: bool,
}

/// A formula, each part of which is implied by its literal.
pub(super) enum Node {
    Constant(bool),
    Atom(Atom),
    All(Lit, Vec<Node>),
    Any(Lit, Vec<Node>),
}

pub(super) struct Atoms {
    sat: Sat,
    sums: IdVec<SumId, Sum>,
    known: Map<Terms, SumId>,
}

/// The strongest of the chosen atoms for each sum and side.
type Chosen = BTreeMap<(SumId, bool), Atom>;

impl Node {
    fn literal(&self) -> Lit {
        match *self {
            Self::Constant(value) => Lit::TRUE.signed(value),
            Self::Atom(Atom { literal, .. }) | Self::All(literal, _) | Self::Any(literal, _) => literal,
        }
    }
}

impl Atom {
    fn is_implied_by(&self, chosen: &Chosen) -> bool {
        chosen
            .get(&(self.sum, self.is_upper))
            .is_some_and(|other| if self.is_upper { other.bound <= self.bound } else { other.bound >= self.bound })
    }

    fn negated(self) -> Self {
        Self { literal: !self.literal, is_upper: !self.is_upper, ..self }
    }
}

impl Atoms {
    pub fn new() -> Self {
        Self { sat: Sat::new(), sums: IdVec::default(), known: Map::default() }
    }

    pub fn encode(&mut self, formula: &Linear, system: &System, pool: &mut Pool) -> Node {
        let (parts, all) = match formula {
            Linear::Atom(inequality) => return self.atom(inequality, system, pool),
            Linear::All(parts) => (parts, true),
            Linear::Any(parts) => (parts, false),
        };
        let mut nodes = Vec::new();
        for part in parts {
            match self.encode(part, system, pool) {
                Node::Constant(value) if value == all => {}
                Node::Constant(value) => return Node::Constant(value),
                node => nodes.push(node),
            }
        }
        if nodes.len() < 2 {
            return nodes.pop().unwrap_or(Node::Constant(all));
        }
        let literal = self.sat.fresh();
        if all {
            for node in &nodes {
                self.sat.clause([!literal, node.literal()]);
            }
            Node::All(literal, nodes)
        } else {
            self.sat.clause(nodes.iter().map(Node::literal).chain([!literal]));
            Node::Any(literal, nodes)
        }
    }

    pub fn atom(&mut self, inequality: &Inequality, system: &System, pool: &mut Pool) -> Node {
        let Some(&(_, first_weight)) = inequality.terms.first() else { return Node::Constant(inequality.bound >= 0) };
        if first_weight < 0 {
            return match self.atom(&inequality.negated(), system, pool) {
                Node::Atom(atom) => Node::Atom(atom.negated()),
                constant => Node::Constant(constant.literal() == Lit::FALSE),
            };
        }
        let divisor = inequality.terms.iter().fold(0, |divisor, &(_, weight)| gcd(divisor, weight.into()));
        let terms: Terms = inequality.terms.iter().map(|&(place, weight)| (place, weight / divisor as i64)).collect();
        let id = *self.known.entry(terms).or_insert_with_key(|terms| {
            let first = inequality.sum(&system.start) / divisor;
            self.sums.push(Sum { terms: terms.clone(), first, stride: system.stride(terms), bounds: BTreeMap::new() })
        });
        let sum = &mut self.sums[id];
        let bound = inequality.bound.div_euclid(divisor);
        if sum.stride != 1 {
            pool.log.modulus(&sum.terms, bound);
        }
        if sum.stride == 0 {
            return Node::Constant(sum.first <= bound);
        }
        let bound = bound - (bound - sum.first).rem_euclid(sum.stride);
        let extreme = |sign: i64| -> Option<i128> {
            let terms = sum.terms.iter().filter(|&&(_, weight)| weight.signum() == sign);
            terms
                .map(|&(place, weight)| pool.ceilings[place]?.checked_mul(weight.into()))
                .try_fold(0i128, |total, term| total.checked_add(term?))
        };
        if extreme(-1).is_some_and(|least| bound < least) || extreme(1).is_some_and(|most| most < bound + sum.stride) {
            let at_most = |bound| Inequality { terms: sum.terms.clone(), bound };
            let never = if sum.first <= bound { at_most(bound + sum.stride - 1).negated() } else { at_most(bound) };
            pool.log.farkas(None, [(1, &never)]);
            return Node::Constant(sum.first <= bound);
        }
        let literal = sum.bounds.get(&bound).copied().unwrap_or_else(|| {
            // The solver tries a new literal false first. Made so, that agrees with the initial marking.
            let literal = self.sat.fresh().signed(sum.first > bound);
            if let Some((_, &lower)) = sum.bounds.range(..bound).next_back() {
                self.sat.clause([!lower, literal]);
            }
            if let Some((_, &higher)) = sum.bounds.range(bound..).next() {
                self.sat.clause([!literal, higher]);
            }
            sum.bounds.insert(bound, literal);
            literal
        });
        Node::Atom(Atom { literal, sum: id, bound, is_upper: true })
    }

    pub fn inequality(&self, atom: Atom) -> Inequality {
        let Sum { terms, stride, .. } = &self.sums[atom.sum];
        let upper = |bound| Inequality { terms: terms.clone(), bound };
        if atom.is_upper { upper(atom.bound) } else { upper(atom.bound + stride - 1).negated() }
    }

    /// Atoms that make `root` true, and one side of each of `splits`. There are none if the clauses allow none.
    pub fn choose(&mut self, root: &Node, splits: &[Atom], limits: &Limits) -> Result<Option<Vec<Atom>>, Stop> {
        if root.literal() == Lit::FALSE || !self.sat.solve(&[root.literal()], limits)? {
            return Ok(None);
        }
        let mut chosen = Chosen::new();
        for &split in splits {
            self.justify(&Node::Atom(if self.sat.value(split.literal) { split } else { split.negated() }), &mut chosen);
        }
        self.justify(root, &mut chosen);
        Ok(Some(chosen.into_values().collect()))
    }

    fn justify(&self, node: &Node, chosen: &mut Chosen) {
        match node {
            Node::Constant(_) => {}
            Node::Atom(atom) if atom.is_implied_by(chosen) => {}
            Node::Atom(atom) => _ = chosen.insert((atom.sum, atom.is_upper), *atom),
            Node::All(_, parts) => {
                for part in parts {
                    self.justify(part, chosen);
                }
            }
            Node::Any(_, parts) => {
                let mut holding = parts.iter().filter(|part| self.sat.value(part.literal()));
                if !parts.iter().any(|part| matches!(part, Node::Atom(atom) if atom.is_implied_by(chosen)))
                    && let Some(part) = holding.next()
                {
                    self.justify(part, chosen);
                }
            }
        }
    }

    /// No reachable marking has all of `atoms`.
    pub fn forbid(&mut self, atoms: impl Iterator<Item = Atom>) {
        self.sat.clause(atoms.map(|atom| !atom.literal));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::NetBuilder;

    #[test]
    fn a_bound_is_rounded_down_and_a_huge_one_stays_out_of_the_pool() {
        let mut builder = NetBuilder::new("source");
        let [a, b] = ["a", "b"].map(|name| builder.place(name));
        builder.rule("t", &[], &[a]);
        builder.rule("u", &[], &[b]);
        let net = builder.build();
        let system = System::new(&net, &net.per_transition(true));
        let mut pool = Pool::new(&net, Default::default());
        let mut atoms = Atoms::new();
        let doubled = |bound| Inequality { terms: vec![(a, 2), (b, -2)].into(), bound };
        let Node::Atom(atom) = atoms.atom(&doubled(-1), &system, &mut pool) else { panic!("both sides are possible") };
        assert_eq!(atoms.inequality(atom).bound, -1);

        pool.add(&doubled(i128::MAX));
        pool.add(&doubled(7));
        assert_eq!(pool.len(), 1);
    }
}
