//! The SAT solver, CaDiCaL, and the constraints that the encodings share.

mod configuration;
mod counting;
mod formula;

use crate::limits::{Limits, Stop};
pub(super) use configuration::{Configurations, Unfolded};

/// A variable or its negation, numbered as in DIMACS.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Lit(i32);

impl Lit {
    pub const TRUE: Self = Self(1);
    pub const FALSE: Self = Self(-1);

    /// This literal if `positive`, else its negation.
    pub fn signed(self, positive: bool) -> Self {
        if positive { self } else { !self }
    }
}

impl std::ops::Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(-self.0)
    }
}

struct Watchdog(Limits);

impl cadical::Callbacks for Watchdog {
    fn terminate(&mut self) -> bool {
        self.0.check().is_err()
    }
}

pub(super) struct Sat {
    solver: cadical::Solver<Watchdog>,
    variables: i32,
}

impl Sat {
    pub fn new() -> Self {
        let mut solver = cadical::Solver::new();
        solver.add_clause([Lit::TRUE.0]);
        Self { solver, variables: 1 }
    }

    /// A new literal. The solver tries it false first, which keeps configurations and markings small.
    pub fn fresh(&mut self) -> Lit {
        self.variables += 1;
        Lit(-self.variables)
    }

    pub fn clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.solver.add_clause(literals.into_iter().map(|literal| literal.0));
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
                open.iter().for_each(|&literal| self.clause([!literal, any]));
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
            literals[..at].iter().for_each(|&other| self.clause([!one, !other]));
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
        limits.check()?;
        self.solver.reserve(self.variables);
        self.solver.set_callbacks(Some(Watchdog(limits.clone())));
        let answer = self.solver.solve_with(assumptions.iter().map(|literal| literal.0));
        answer.ok_or_else(|| limits.check().err().unwrap_or(Stop::Turn))
    }

    /// The value of `literal` in the model just found.
    pub fn value(&self, literal: Lit) -> bool {
        (self.solver.value(literal.0.abs()) == Some(true)) == (literal.0 > 0)
    }

    /// Whether this assumption was used in the refutation just found.
    pub fn blames(&self, assumption: Lit) -> bool {
        self.solver.failed(assumption.0)
    }
}
