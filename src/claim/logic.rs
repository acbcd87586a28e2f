//! Building a formula from parts that may be used many times. Constants are folded.

use std::sync::Arc;

use super::formula::Formula;
use super::terms::{Connective, Parts, Term, TermId, Terms};
use crate::id::IdVec;

/// Writing a formula out may add this much to its size, since only such a formula guides the searches and the state
/// equation.
const MOST_GROWTH: usize = 100_000;
/// The deepest formula that is written out, since that is walked by recursion.
const DEEPEST_FORMULA: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Truth {
    Constant(bool),
    /// A term, whose truth depends on the marking.
    Term(TermId),
}

/// What a term would come to if it were written out.
#[derive(Clone, Copy)]
struct Extent {
    size: usize,
    depth: usize,
}

#[derive(Default)]
pub(crate) struct Logic {
    terms: IdVec<TermId, Term<Formula>>,
    extents: IdVec<TermId, Extent>,
    /// The size of all the terms, with each counted once.
    shared_size: usize,
}

impl Logic {
    /// How many terms there are.
    pub fn len(&self) -> usize {
        self.terms.len()
    }

    pub fn atom(&mut self, formula: Formula) -> Truth {
        let size = formula.atoms().len().max(1);
        self.shared_size += size;
        self.extents.push(Extent { size, depth: 1 });
        Truth::Term(self.terms.push(Term::Atom(formula)))
    }

    pub fn not(&mut self, truth: Truth) -> Truth {
        match truth {
            Truth::Constant(value) => Truth::Constant(!value),
            Truth::Term(term) => self.compound(Connective::Not, Parts::from_slice(&[term])),
        }
    }

    pub fn all(&mut self, parts: &[Truth]) -> Truth {
        self.at_least(parts.len() as i64, parts)
    }

    pub fn any(&mut self, parts: &[Truth]) -> Truth {
        self.at_least(1, parts)
    }

    pub fn implies(&mut self, premise: Truth, conclusion: Truth) -> Truth {
        let premise_fails = self.not(premise);
        self.any(&[premise_fails, conclusion])
    }

    pub fn at_least(&mut self, least: i64, parts: &[Truth]) -> Truth {
        let (terms, true_ones) = split(parts);
        match usize::try_from(least).unwrap_or(0).saturating_sub(true_ones) {
            0 => Truth::Constant(true),
            least if least > terms.len() => Truth::Constant(false),
            1 => self.compound(Connective::Any, terms),
            least if least == terms.len() => self.compound(Connective::All, terms),
            least => self.compound(Connective::AtLeast(least), terms),
        }
    }

    pub fn odd(&mut self, parts: &[Truth]) -> Truth {
        let (terms, true_ones) = split(parts);
        let odd = if terms.is_empty() { Truth::Constant(false) } else { self.compound(Connective::Odd, terms) };
        if true_ones % 2 == 1 { self.not(odd) } else { odd }
    }

    /// Written out if that is not too large, and else with its parts shared.
    pub fn formula(&self, truth: Truth) -> Formula {
        let Truth::Term(term) = truth else { return self.shared_formula(truth) };
        let Extent { size, depth } = self.extents[term];
        if size <= self.shared_size + MOST_GROWTH && depth <= DEEPEST_FORMULA {
            self.written_out(term)
        } else {
            self.shared_formula(truth)
        }
    }

    /// The formula for `truth`, with just the terms that it uses, each once.
    pub fn shared_formula(&self, truth: Truth) -> Formula {
        let root = match truth {
            Truth::Constant(true) => return Formula::TRUE,
            Truth::Constant(false) => return Formula::FALSE,
            Truth::Term(root) => root,
        };
        let mut is_used = IdVec::filled(false, root.index() + 1);
        is_used[root] = true;
        for term in is_used.ids().rev() {
            if is_used[term] {
                for &part in self.terms[term].parts() {
                    is_used[part] = true;
                }
            }
        }
        let mut kept = IdVec::default();
        let mut new_ids = IdVec::filled(root, is_used.len());
        for term in is_used.ids().filter(|&term| is_used[term]) {
            let mut copy = self.terms[term].clone();
            if let Term::Compound(_, parts) = &mut copy {
                for part in parts {
                    *part = new_ids[*part];
                }
            }
            new_ids[term] = kept.push(copy);
        }
        Formula::Shared(Arc::new(Terms(kept)))
    }

    fn written_out(&self, term: TermId) -> Formula {
        let (connective, parts) = match &self.terms[term] {
            Term::Atom(formula) => return formula.clone(),
            Term::Compound(connective, parts) => (*connective, parts),
        };
        connective.of(parts.iter().map(|&part| self.written_out(part)).collect())
    }

    fn compound(&mut self, connective: Connective, parts: Parts) -> Truth {
        if parts.len() == 1 && connective != Connective::Not {
            return Truth::Term(parts[0]);
        }
        let size = parts.iter().fold(1, |size: usize, &part| size.saturating_add(self.extents[part].size));
        // A parity needs each part both as it is and negated.
        let size = if connective == Connective::Odd { size.saturating_mul(2) } else { size };
        let depth = 1 + parts.iter().map(|&part| self.extents[part].depth).max().unwrap_or(0);
        self.shared_size += parts.len();
        self.extents.push(Extent { size, depth });
        Truth::Term(self.terms.push(Term::Compound(connective, parts)))
    }
}

/// The terms, and how many of the constants are true.
fn split(parts: &[Truth]) -> (Parts, usize) {
    let terms = parts.iter().filter_map(|&part| if let Truth::Term(term) = part { Some(term) } else { None });
    (terms.collect(), parts.iter().filter(|&&part| part == Truth::Constant(true)).count())
}
