//! The Boolean values of an expansion. Constants are folded, and a value that is bound to a name is shared until
//! the formula is written out.

use crate::claim::formula::Formula;
use crate::id::{IdVec, id_type};

id_type!(pub(super) TermId);

const LARGEST_FORMULA: usize = 10_000_000;
const DEEPEST_FORMULA: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Truth {
    Constant(bool),
    /// It depends on the configuration.
    Term(TermId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Connective {
    Not,
    All,
    Any,
    Odd,
    AtLeast(usize),
}

enum Shape {
    Atom(Formula),
    Compound(Connective, Vec<TermId>),
}

struct Term {
    shape: Shape,
    /// Of its encoding, with shared terms counted each time.
    size: usize,
    depth: usize,
}

#[derive(Default)]
pub(super) struct Logic {
    terms: IdVec<TermId, Term>,
}

impl Logic {
    /// How many terms there are.
    pub fn len(&self) -> usize {
        self.terms.len()
    }

    pub fn atom(&mut self, formula: Formula) -> Truth {
        let size = if let Formula::Any(parts) = &formula { 1 + parts.len() } else { 1 };
        Truth::Term(self.terms.push(Term { shape: Shape::Atom(formula), size, depth: 1 }))
    }

    pub fn not(&mut self, truth: Truth) -> Truth {
        match truth {
            Truth::Constant(value) => Truth::Constant(!value),
            Truth::Term(term) => self.compound(Connective::Not, vec![term]),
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

    /// Fails with the limit that the formula would pass.
    pub fn formula(&self, truth: Truth) -> Result<Formula, String> {
        match truth {
            Truth::Constant(value) => Ok(if value { Formula::TRUE } else { Formula::FALSE }),
            Truth::Term(term) if self.terms[term].size > LARGEST_FORMULA => {
                Err(format!("it expands to more operators than the limit of {} million", LARGEST_FORMULA / 1_000_000))
            }
            Truth::Term(term) if self.terms[term].depth > DEEPEST_FORMULA => {
                Err(format!("its expansion is nested deeper than the limit of {DEEPEST_FORMULA}"))
            }
            Truth::Term(term) => Ok(self.written_out(term)),
        }
    }

    fn written_out(&self, term: TermId) -> Formula {
        let (connective, parts) = match &self.terms[term].shape {
            Shape::Atom(formula) => return formula.clone(),
            Shape::Compound(connective, parts) => (*connective, parts),
        };
        let mut parts: Vec<_> = parts.iter().map(|&part| self.written_out(part)).collect();
        match connective {
            Connective::Not => !parts.remove(0),
            Connective::All => Formula::All(parts),
            Connective::Any => Formula::Any(parts),
            Connective::Odd => Formula::Odd(parts),
            Connective::AtLeast(least) => Formula::AtLeast(least, parts),
        }
    }

    fn compound(&mut self, connective: Connective, parts: Vec<TermId>) -> Truth {
        if parts.len() == 1 && connective != Connective::Not {
            return Truth::Term(parts[0]);
        }
        let size = parts.iter().fold(1, |size: usize, &part| size.saturating_add(self.terms[part].size));
        // A parity needs each part both as it is and negated.
        let size = if connective == Connective::Odd { size.saturating_mul(2) } else { size };
        let depth = 1 + parts.iter().map(|&part| self.terms[part].depth).max().unwrap_or(0);
        Truth::Term(self.terms.push(Term { shape: Shape::Compound(connective, parts), size, depth }))
    }
}

/// The terms, and how many of the constants are true.
fn split(parts: &[Truth]) -> (Vec<TermId>, usize) {
    let terms = parts.iter().filter_map(|&part| if let Truth::Term(term) = part { Some(term) } else { None });
    (terms.collect(), parts.iter().filter(|&&part| part == Truth::Constant(true)).count())
}
