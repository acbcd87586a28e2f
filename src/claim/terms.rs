//! A Boolean formula in which a part that is used many times stands only once.
//!
//! Invariant: the parts of a term are older than the term, and the last term is the whole formula.

use smallvec::SmallVec;

use crate::id::{IdVec, id_type};

id_type!(pub(crate) TermId);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Connective {
    Not,
    All,
    Any,
    Odd,
    AtLeast(usize),
}

pub(super) type Parts = SmallVec<[TermId; 4]>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Term<Atom> {
    Atom(Atom),
    Compound(Connective, Parts),
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Terms<Atom>(pub(super) IdVec<TermId, Term<Atom>>);

impl Connective {
    /// Whether it holds of so many `parts`, of which so many are `true_ones`.
    pub(crate) fn holds(self, true_ones: usize, parts: usize) -> bool {
        match self {
            Self::Not => true_ones == 0,
            Self::All => true_ones == parts,
            Self::Any => true_ones > 0,
            Self::Odd => true_ones % 2 == 1,
            Self::AtLeast(least) => true_ones >= least,
        }
    }
}

impl<Atom> Term<Atom> {
    pub(super) fn parts(&self) -> &[TermId] {
        match self {
            Self::Atom(_) => &[],
            Self::Compound(_, parts) => parts,
        }
    }
}

impl<Atom> Terms<Atom> {
    /// A formula of these terms. There must be a term, and each must come after its parts.
    pub fn new(terms: Vec<Term<Atom>>) -> Self {
        Self(terms.into())
    }

    pub fn iter(&self) -> impl Iterator<Item = &Term<Atom>> {
        self.0.values()
    }

    /// Gives each term a value, from the term and the values of the older ones. The last is that of the formula.
    pub fn evaluate<V: Copy>(&self, mut value: impl FnMut(&Term<Atom>, &IdVec<TermId, V>) -> V) -> V {
        let mut values = IdVec::from(Vec::with_capacity(self.0.len()));
        for term in self.0.values() {
            values.push(value(term, &values));
        }
        *values.values().next_back().expect("a formula has a term")
    }

    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.0.values().filter_map(|term| if let Term::Atom(atom) = term { Some(atom) } else { None })
    }

    /// The atoms that the whole has by disjunctions alone.
    pub fn alternatives(&self) -> Vec<&Atom> {
        let mut is_enough = IdVec::from_iter(self.0.ids().map(|id| id.index() + 1 == self.0.len()));
        let mut atoms = Vec::new();
        for (id, term) in self.0.iter().rev() {
            match term {
                _ if !is_enough[id] => {}
                Term::Atom(atom) => atoms.push(atom),
                Term::Compound(Connective::Any, parts) => parts.iter().for_each(|&part| is_enough[part] = true),
                Term::Compound(..) => {}
            }
        }
        atoms
    }

    /// This formula with each atom replaced. There is none if some atom has no replacement.
    pub fn with_atoms(&self, replacement: impl Fn(&Atom) -> Option<Atom>) -> Option<Self> {
        let mut terms = IdVec::default();
        for term in self.0.values() {
            terms.push(match term {
                Term::Atom(atom) => Term::Atom(replacement(atom)?),
                Term::Compound(connective, parts) => Term::Compound(*connective, parts.clone()),
            });
        }
        Some(Self(terms))
    }
}
