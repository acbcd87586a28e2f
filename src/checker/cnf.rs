//! Clauses, and gates whose literal is true exactly if the gate is. A gate rules out no values of its inputs.

use std::collections::VecDeque;
use std::ops::Not;

use super::failure::Failure;
use super::inequality::add_product;

/// A sum is counted in unary if that takes at most so many gates, and else in binary.
const MOST_UNARY_GATES: i128 = 200_000;

/// The solver is slow to simplify a formula that has very long clauses.
const WIDEST_GATE: usize = 32;

/// A variable or its negation, as DIMACS numbers them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Lit(pub i64);

pub(super) const TRUE: Lit = Lit(1);
pub(super) const FALSE: Lit = Lit(-1);

impl Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(-self.0)
    }
}

pub(super) struct Cnf {
    pub variables: i64,
    /// The clauses, each ended by 0.
    pub numbers: Vec<i64>,
}

impl Cnf {
    pub fn new() -> Self {
        Self { variables: 1, numbers: vec![TRUE.0, 0] }
    }

    /// A new literal. It is the negation of a new variable, because the solver tries each variable true first.
    pub fn fresh(&mut self) -> Lit {
        self.variables += 1;
        Lit(-self.variables)
    }

    pub fn clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.numbers.extend(literals.into_iter().map(|literal| literal.0));
        self.numbers.push(0);
    }

    pub fn any(&mut self, literals: &[Lit]) -> Lit {
        let open: Vec<_> = literals.iter().copied().filter(|&literal| literal != FALSE).collect();
        match open[..] {
            [] => FALSE,
            [only] => only,
            _ if open.contains(&TRUE) => TRUE,
            _ if open.len() > WIDEST_GATE => {
                let parts: Vec<_> = open.chunks(WIDEST_GATE).map(|part| self.any(part)).collect();
                self.any(&parts)
            }
            _ => {
                let any = self.fresh();
                for &literal in &open {
                    self.clause([!literal, any]);
                }
                self.clause(open.into_iter().chain([!any]));
                any
            }
        }
    }

    pub fn all(&mut self, literals: &[Lit]) -> Lit {
        !self.any(&Vec::from_iter(literals.iter().map(|&literal| !literal)))
    }

    /// Whether exactly one of the two is true, and whether both are.
    pub fn half_adder(&mut self, one: Lit, other: Lit) -> (Lit, Lit) {
        let either = self.any(&[one, other]);
        let both = self.all(&[one, other]);
        (self.all(&[either, !both]), both)
    }

    /// This one is no gate: it forbids two of `literals` to be true. Its literal is true if one is.
    pub fn forbid_two(&mut self, literals: &[Lit]) -> Lit {
        if literals.len() < 2 {
            return self.any(literals);
        }
        let (left, right) = literals.split_at(literals.len() / 2);
        let halves = [self.forbid_two(left), self.forbid_two(right)];
        self.clause([!halves[0], !halves[1]]);
        self.any(&halves)
    }

    /// Whether the weights of the true literals add up to at most `bound`.
    pub fn at_most(&mut self, terms: &[(Lit, i128)], mut bound: i128) -> Result<Lit, Failure> {
        let mut open = Vec::new();
        let mut total = 0;
        for &(literal, weight) in terms {
            // A negative weight is added at once, and given back if the literal is false.
            bound = add_product(bound, -1, weight.min(0))?;
            match if weight < 0 { !literal } else { literal } {
                FALSE => {}
                TRUE => bound = add_product(bound, -1, weight.abs())?,
                literal => {
                    open.push((literal, weight.abs()));
                    total = add_product(total, 1, weight.abs())?;
                }
            }
        }
        Ok(if bound < 0 {
            FALSE
        } else if bound >= total {
            TRUE
        } else if bound < total - bound {
            !self.exceeds(&open, bound)
        } else {
            let negated: Vec<_> = open.iter().map(|&(literal, weight)| (!literal, weight)).collect();
            self.exceeds(&negated, total - bound - 1)
        })
    }

    /// The weights are positive, and the bound is not negative.
    fn exceeds(&mut self, terms: &[(Lit, i128)], bound: i128) -> Lit {
        if terms.iter().all(|&(_, weight)| weight > bound) {
            return self.any(&Vec::from_iter(terms.iter().map(|&(literal, _)| literal)));
        }
        if bound > 2 && bound > MOST_UNARY_GATES / terms.len() as i128 {
            return self.exceeds_in_binary(terms, bound);
        }
        // For each number up to the bound, whether the terms so far exceed it.
        let mut exceeds = vec![FALSE; bound as usize + 1];
        for &(literal, weight) in terms {
            for number in (0..=bound).rev() {
                let before = if number < weight { TRUE } else { exceeds[(number - weight) as usize] };
                let with_this = self.all(&[literal, before]);
                exceeds[number as usize] = self.any(&[exceeds[number as usize], with_this]);
            }
        }
        exceeds[bound as usize]
    }

    /// Adds up one column of digits at a time, from the lowest, and compares each digit of the sum with the bound's.
    fn exceeds_in_binary(&mut self, terms: &[(Lit, i128)], bound: i128) -> Lit {
        let mut exceeds = FALSE;
        let mut column = VecDeque::new();
        for digit in 0..i128::BITS - 1 {
            column.extend(terms.iter().filter(|(_, weight)| weight >> digit & 1 == 1).map(|&(literal, _)| literal));
            let mut carries = VecDeque::new();
            while column.len() > 1 {
                let [first, second, third] = [(); 3].map(|()| column.pop_front().unwrap_or(FALSE));
                let (partial, first_carry) = self.half_adder(first, second);
                let (sum, second_carry) = self.half_adder(partial, third);
                column.push_back(sum);
                carries.push_back(self.any(&[first_carry, second_carry]));
            }
            let sum = column.pop_front().unwrap_or(FALSE);
            exceeds = if bound >> digit & 1 == 1 { self.all(&[sum, exceeds]) } else { self.any(&[sum, exceeds]) };
            column = carries;
        }
        exceeds
    }
}
