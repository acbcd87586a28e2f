//! Unit propagation with no search, for the many small questions that would each cost the solver a pass over all.

use super::Lit;
use crate::hash::Set;
use crate::id::{Id, IdVec, Lists, id_type};
use crate::limits::Unit;

id_type!(pub(super) ClauseId);

impl Id for Lit {
    fn new(index: usize) -> Self {
        Self::of_variable((index / 2) as i32).signed(index.is_multiple_of(2))
    }

    fn to_index(self) -> usize {
        2 * self.0.unsigned_abs().get() as usize + usize::from(self.0.is_negative())
    }
}

pub(super) struct Propagator {
    clauses: Lists<ClauseId, Lit>,
    occurrences: Lists<Lit, ClauseId>,
    /// For each clause, its literals that are not known to be false.
    open: IdVec<ClauseId, u32>,
    is_true: IdVec<Lit, bool>,
    /// For each literal that is true, the clause that made it so, unless it was assumed.
    reasons: IdVec<Lit, Option<ClauseId>>,
    trail: Vec<Lit>,
    /// How much of the trail is counted in `open`.
    counted: usize,
    /// The literals of all the clauses, and the visits to them so far.
    pub size: usize,
    pub work: usize,
}

impl Propagator {
    /// A propagator with all that the clauses imply by themselves. There is none if that is a conflict.
    pub fn new(clauses: impl Iterator<Item = Vec<Lit>>, variables: usize) -> Option<Self> {
        let mut lists = Lists::<ClauseId, _>::default();
        let mut open = IdVec::<ClauseId, _>::default();
        for mut clause in clauses {
            clause.sort_unstable();
            clause.dedup();
            open.push(clause.len() as u32);
            lists.push(clause);
        }
        let literals = 2 * variables + 2;
        let occurrences =
            Lists::grouped(literals, open.ids().flat_map(|id| lists[id].iter().map(move |&literal| (literal, id))));
        let short: Vec<_> = open.ids().filter(|&id| open[id] < 2).map(|id| lists[id].first().copied()).collect();
        let mut propagator = Self {
            size: open.values().map(|&length| length as usize).sum(),
            clauses: lists,
            occurrences,
            open,
            is_true: IdVec::filled(false, literals),
            reasons: IdVec::filled(None, literals),
            trail: Vec::new(),
            counted: 0,
            work: 0,
        };
        short.into_iter().all(|unit| unit.is_some_and(|unit| propagator.assume(unit))).then_some(propagator)
    }

    pub fn is_true(&self, literal: Lit) -> bool {
        self.is_true[literal]
    }

    /// Makes `literal` and all that follows true, and says whether that went without conflict.
    pub fn assume(&mut self, literal: Lit) -> bool {
        if self.is_true[!literal] {
            return false;
        }
        self.set(literal, None);
        self.propagate(usize::MAX).is_none()
    }

    /// Whether `literal` can be assumed without conflict. It leaves the assignment as it was.
    pub fn survives(&mut self, literal: Lit) -> bool {
        let facts = self.trail.len();
        let survives = self.assume(literal);
        self.undo(facts);
        survives
    }

    /// Some of `assumptions` that cannot hold together, if about so much `work` shows any. Each must be of a variable
    /// of its own, which has no value yet.
    pub fn core(&mut self, assumptions: impl Iterator<Item = Lit>, work: usize) -> Option<Vec<Lit>> {
        let facts = self.trail.len();
        for assumption in assumptions {
            self.set(assumption, None);
        }
        let core = self.propagate(self.work + work).map(|conflict| {
            let mut to_blame: Set<_> = self.clauses[conflict].iter().map(|&literal| !literal).collect();
            let mut core = Vec::new();
            for &literal in self.trail[facts..].iter().rev() {
                match self.reasons[literal] {
                    _ if !to_blame.contains(&literal) => {}
                    Some(reason) => to_blame.extend(self.clauses[reason].iter().map(|&other| !other)),
                    None => core.push(literal),
                }
            }
            core
        });
        self.undo(facts);
        core
    }

    fn set(&mut self, literal: Lit, reason: Option<ClauseId>) {
        if !std::mem::replace(&mut self.is_true[literal], true) {
            self.reasons[literal] = reason;
            self.trail.push(literal);
        }
    }

    /// Gives a clause that has become false, unless the work would pass `most_work` first.
    fn propagate(&mut self, most_work: usize) -> Option<ClauseId> {
        let mut conflict = None;
        while let Some(&next) = self.trail.get(self.counted).filter(|_| conflict.is_none()) {
            Unit::Token.charge(1 + self.occurrences[!next].len());
            self.work += self.occurrences[!next].len();
            if self.work > most_work {
                break;
            }
            self.counted += 1;
            for at in 0..self.occurrences[!next].len() {
                let clause = self.occurrences[!next][at];
                self.open[clause] -= 1;
                if self.open[clause] < 2 {
                    match self.clauses[clause].iter().find(|&&last| !self.is_true[!last]) {
                        Some(&last) => self.set(last, Some(clause)),
                        None => conflict = conflict.or(Some(clause)),
                    }
                }
            }
        }
        conflict
    }

    fn undo(&mut self, length: usize) {
        for &literal in &self.trail[length..self.counted] {
            for &clause in self.occurrences[!literal].iter() {
                self.open[clause] += 1;
            }
        }
        for literal in self.trail.drain(length..) {
            self.is_true[literal] = false;
        }
        self.counted = length;
    }
}
