//! The solver's proof that a formula is unsatisfiable, in the manner of LRAT, checked as it comes.
//!
//! Invariant: each clause here follows from the formula. One that the solver derives is kept only if unit propagation on
//! the clauses that it cites refutes its negation.

use std::collections::VecDeque;

use crate::cadical::{ClauseId, ProofListener};
use crate::hash::{Map, Set};
use crate::limits::Unit;

#[derive(Default)]
pub(super) struct Lrat {
    /// The clauses that the solver has been given, and has not yet numbered.
    pub given: VecDeque<Box<[i32]>>,
    clauses: Map<ClauseId, Box<[i32]>>,
    /// The literals that are a clause by themselves, and 0 for the empty clause.
    units: Set<i32>,
    /// For each variable, the literal of it that is true, or 0. Between two steps, none is.
    values: Vec<i32>,
}

impl Lrat {
    /// Makes room for the variables up to this one.
    pub fn reserve(&mut self, variables: i32) {
        self.values.resize(variables.unsigned_abs() as usize + 1, 0);
    }

    /// Whether `literal` has been shown to be false wherever the formula holds.
    pub fn refutes(&self, literal: i32) -> bool {
        self.units.contains(&0) || self.units.contains(&-literal)
    }

    fn keep(&mut self, id: ClauseId, clause: Box<[i32]>) {
        if clause.iter().all(|&literal| literal == clause[0]) {
            self.units.insert(clause.first().copied().unwrap_or(0));
        }
        self.clauses.insert(id, clause);
    }

    /// Makes `clause` false, and then propagates on each of the `cited` in turn. `assigned` gets the variables.
    fn meets_conflict(&mut self, clause: &[i32], cited: &[ClauseId], assigned: &mut Vec<usize>) -> bool {
        let variable = |literal: i32| literal.unsigned_abs() as usize;
        for &literal in clause {
            match self.values.get(variable(literal)) {
                Some(&value) if literal != 0 && value == literal => return true,
                Some(_) if literal != 0 => self.values[*assigned.push_mut(variable(literal))] = -literal,
                _ => return false,
            }
        }
        for cited in cited.iter().filter_map(|id| self.clauses.get(id)) {
            let mut open = cited.iter().copied().filter(|&literal| self.values[variable(literal)] != -literal);
            let Some(first) = open.next() else { return true };
            if open.all(|other| other == first) {
                self.values[*assigned.push_mut(variable(first))] = first;
            }
        }
        false
    }
}

impl ProofListener for Lrat {
    fn number(&mut self, id: ClauseId) {
        if let Some(clause) = self.given.pop_front() {
            self.keep(id, clause);
        }
    }

    fn derive(&mut self, id: ClauseId, clause: &[i32], cited: &[ClauseId]) {
        Unit::Lookup.charge(1 + cited.len());
        let mut assigned = Vec::new();
        let follows = self.meets_conflict(clause, cited, &mut assigned);
        assigned.into_iter().for_each(|variable| self.values[variable] = 0);
        if follows {
            self.keep(id, clause.into());
        }
    }

    fn forget(&mut self, id: ClauseId) {
        self.clauses.remove(&id);
    }
}
