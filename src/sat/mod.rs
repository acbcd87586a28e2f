//! The SAT solver, CaDiCaL, and the constraints that the encodings share.

mod branches;
mod circuit;
mod configuration;
mod constraints;
mod counting;
mod diagram;
mod formula;
mod minimiser;
mod probing;
mod propagator;
mod siphons;
mod totalizer;
mod tseitin;

use std::collections::VecDeque;
use std::num::NonZeroI32;

use crate::cadical::{Cadical, Spread};
use crate::id::IdVec;
use crate::limits::{Limits, Stop, Unit};
use crate::net::{Marking, Net, PlaceId};
pub(crate) use circuit::{Bit, Circuit, Valuation, Valuations};
pub(crate) use configuration::Configurations;
pub(crate) use constraints::{Constraint, Constraints};
pub(crate) use diagram::{Satisfiability, decide_by_diagram};
pub(crate) use minimiser::Minimiser;
pub(crate) use tseitin::CircuitSolver;

/// A variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Lit(NonZeroI32);

impl Lit {
    pub const TRUE: Self = Self(NonZeroI32::new(1).unwrap());
    pub const FALSE: Self = Self(NonZeroI32::new(-1).unwrap());

    /// This literal if `positive`, else its negation.
    pub fn signed(self, positive: bool) -> Self {
        if positive { self } else { !self }
    }

    fn of_variable(number: i32) -> Self {
        Self(NonZeroI32::new(number).expect("variables count from 1"))
    }

    fn dimacs(self, reversed: Option<i32>) -> i32 {
        let number = self.0.get();
        reversed.filter(|&count| number.abs() <= count).map_or(number, |count| (count + 1) * number.signum() - number)
    }
}

impl std::ops::Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(-self.0)
    }
}

/// The clause that says that the safe marking of `net` is not `marking`. `marked` has a literal for each place.
pub(crate) fn other_than(net: &Net, marking: &Marking, marked: &IdVec<PlaceId, Lit>) -> Vec<Lit> {
    net.place_ids().map(|place| marked[place].signed(marking.tokens(place) == 0)).collect()
}

/// CaDiCaL first decides its highest variables. The encodings make their most telling variables
/// first, events in causal order above all, so the variables that exist at the first call are
/// handed over in reverse. The solver then works outward from the initial marking.
pub(crate) struct Sat {
    solver: Cadical,
    variables: i32,
    /// How many variables are reversed, once that is settled.
    reversed: Option<i32>,
    /// Clauses that the solver has not yet seen, each ended by none.
    pending: VecDeque<Option<Lit>>,
}

impl Sat {
    pub fn new() -> Self {
        Self::with_spread(Spread::Narrow)
    }

    /// A solver that is tuned for a formula about the configurations of a prefix.
    pub fn for_prefix() -> Self {
        Self::with_spread(Spread::Wide)
    }

    fn with_spread(spread: Spread) -> Self {
        Self { solver: Cadical::new(spread), variables: 1, reversed: None, pending: [Some(Lit::TRUE), None].into() }
    }

    /// A new literal. The solver tries it false first, which keeps configurations and markings small.
    pub fn fresh(&mut self) -> Lit {
        self.variables += 1;
        !Lit::of_variable(self.variables)
    }

    pub fn clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        let before = self.pending.len();
        self.pending.extend(literals.into_iter().map(Some).chain([None]));
        Unit::Term.charge(2 * (self.pending.len() - before));
    }

    /// A literal that is true exactly if one of `literals` is.
    pub fn or(&mut self, literals: &[Lit]) -> Lit {
        let open: Vec<_> = literals.iter().copied().filter(|&literal| literal != Lit::FALSE).collect();
        match open[..] {
            [] => Lit::FALSE,
            [only] => only,
            _ if open.contains(&Lit::TRUE) => Lit::TRUE,
            _ => {
                let any = self.fresh();
                for &literal in open.iter() {
                    self.clause([!literal, any]);
                }
                self.clause(open.into_iter().chain([!any]));
                any
            }
        }
    }

    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        match (a, b) {
            (Lit::FALSE, _) | (_, Lit::FALSE) => Lit::FALSE,
            (Lit::TRUE, other) | (other, Lit::TRUE) => other,
            _ => {
                let both = self.fresh();
                self.clause([!a, !b, both]);
                self.clause([!both, a]);
                self.clause([!both, b]);
                both
            }
        }
    }

    /// Allows at most one of `literals`, in linear size, and gives a literal for there being one.
    pub fn at_most_one(&mut self, literals: &[Lit]) -> Lit {
        const GROUP: usize = 4;
        if literals.len() > GROUP {
            let groups: Vec<_> = literals.chunks(GROUP).map(|group| self.at_most_one(group)).collect();
            return self.at_most_one(&groups);
        }
        for (at, &one) in literals.iter().enumerate() {
            for &other in literals[..at].iter() {
                self.clause([!one, !other]);
            }
        }
        self.or(literals)
    }

    /// A literal for each of `count` values, of which one is true if `present` is, and else none.
    pub fn one_of(&mut self, count: usize, present: Lit) -> Vec<Lit> {
        if count == 1 || present == Lit::FALSE {
            return vec![present; count];
        }
        let values: Vec<_> = (0..count).map(|_| self.fresh()).collect();
        let any = self.at_most_one(&values);
        self.clause([!any, present]);
        self.clause([any, !present]);
        values
    }

    /// Whether the clauses can hold together with `assumptions`. What is learnt is kept for later calls.
    pub fn solve(&mut self, assumptions: &[Lit], limits: &Limits) -> Result<bool, Stop> {
        let reversed = Some(*self.reversed.get_or_insert(self.variables));
        let pending = &mut self.pending;
        let next = |clause: &mut Vec<i32>| {
            let is_left = !pending.is_empty();
            clause.extend(std::iter::from_fn(|| pending.pop_front()?).map(|literal| literal.dimacs(reversed)));
            is_left
        };
        self.solver.add_clauses(self.variables, next, limits)?;
        self.pending.shrink_to_fit();
        self.solver.solve(assumptions.iter().map(|literal| literal.dimacs(reversed)).collect(), limits)
    }

    /// Whether probing alone refutes `assumption`, with the clauses that the solver has not yet seen.
    fn refutes_by_probing(
        &mut self,
        assumption: Lit,
        probes: impl Iterator<Item = Lit>,
        limits: &Limits,
    ) -> Result<bool, Stop> {
        let variables = self.variables as usize;
        probing::refutes(self.pending_clauses().chain([vec![assumption]]), variables, probes, limits)
    }

    /// The clauses that the solver has not yet seen.
    fn pending_clauses(&mut self) -> impl Iterator<Item = Vec<Lit>> {
        Unit::Literal.charge(self.pending.len());
        let ended = self.pending.make_contiguous().split_inclusive(Option::is_none);
        ended.map(|clause| clause.iter().flatten().copied().collect())
    }

    /// The value of `literal` in the model just found.
    pub fn value(&self, literal: Lit) -> bool {
        self.solver.value(literal.dimacs(self.reversed))
    }

    /// Whether this assumption was used in the refutation just found.
    pub fn blames(&self, assumption: Lit) -> bool {
        self.solver.blames(assumption.dimacs(self.reversed))
    }
}
