//! The terms of guards and arcs, and their values.
//!
//! A term has no value while a variable that it needs is unbound, or where its arithmetic is undefined. A conjunction with
//! a false part is false all the same, and likewise a disjunction true. So a guard can be tested on part of a binding.

use std::cell::Cell;
use std::sync::Arc;

use crate::id::{IdVec, id_type};
use crate::net::Colour;

id_type!(pub(crate) VariableId);

/// The most terms and tokens to evaluate, which takes about a minute. After that no bag has a value.
pub(super) const MOST_WORK: u64 = 3_000_000_000;

/// A term that stands for one colour, by its position, or for a number. False is 0 and true is 1.
#[derive(Clone, Debug)]
pub(crate) enum Term {
    Constant(i64),
    Variable(VariableId),
    /// Each component with the size of its sort.
    Tuple(Vec<(Term, u64)>),
    /// The colour that is so many further round a sort of this size.
    Shifted {
        term: Box<Term>,
        by: i64,
        size: u64,
    },
    /// The number that a colour of a range stands for.
    Number {
        term: Box<Term>,
        first: i64,
        size: u64,
    },
    /// The element of a partition that a colour is in, by a table.
    ElementOf(Box<Term>, Arc<[Colour]>),
    Arithmetic(Arithmetic, Box<[Term; 2]>),
    Equal(Box<[Term; 2]>),
    Less(Box<[Term; 2]>),
    Not(Box<Term>),
    All(Vec<Term>),
    Any(Vec<Term>),
    /// The number of all tokens in a bag, or of those of one colour.
    Count(Box<Bag>, Option<Box<Term>>),
    /// The first has all the tokens of the second.
    Contains(Box<[Bag; 2]>),
    SameTokens(Box<[Bag; 2]>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// A term that stands for a multiset of colours.
#[derive(Clone, Debug)]
pub(crate) enum Bag {
    One(Term),
    /// One token of each colour of a sort of this size.
    Every(u64),
    Sum(Vec<Bag>),
    /// No colour falls below 0.
    Difference(Box<[Bag; 2]>),
    Scaled(Term, Box<Bag>),
    /// Every tuple of a token from each component, which comes with the size of its sort.
    Product(Vec<(Bag, u64)>),
}

/// Colours with their numbers of tokens, none of which is 0.
pub(super) type Tokens = Vec<(Colour, u64)>;

/// The colours of the variables that are bound so far.
pub(super) struct Binding {
    pub colours: IdVec<VariableId, Option<Colour>>,
    /// The terms and tokens that have been evaluated.
    pub work: Cell<u64>,
    /// Set when a difference takes more tokens than there are.
    pub has_clipped: Cell<bool>,
}

impl Binding {
    pub fn new(variables: usize) -> Self {
        Self { colours: IdVec::filled(None, variables), work: Cell::new(0), has_clipped: Cell::new(false) }
    }

    pub fn add_work(&self, work: usize) {
        self.work.set(self.work.get() + work as u64);
    }
}

impl Term {
    pub const TRUE: Self = Self::Constant(1);

    pub(super) fn value(&self, binding: &Binding) -> Option<i64> {
        binding.add_work(1);
        let both = |[left, right]: &[Self; 2]| Some((left.value(binding)?, right.value(binding)?));
        Some(match self {
            Self::Constant(value) => *value,
            Self::Variable(variable) => binding.colours[*variable]?.0 as i64,
            Self::Tuple(parts) => {
                let mut position = 0;
                for (part, size) in parts {
                    position = position * *size as i64 + part.value(binding)?;
                }
                position
            }
            Self::Shifted { term, by, size } => (term.value(binding)? + by).rem_euclid(*size as i64),
            Self::Number { term, first, .. } => first + term.value(binding)?,
            Self::ElementOf(term, elements) => elements[term.value(binding)? as usize].0 as i64,
            Self::Arithmetic(operator, operands) => both(operands).and_then(|(a, b)| operator.apply(a, b))?,
            Self::Equal(sides) => both(sides).map(|(left, right)| left == right)?.into(),
            Self::Less(sides) => both(sides).map(|(left, right)| left < right)?.into(),
            Self::Not(inner) => 1 - inner.value(binding)?,
            Self::All(parts) | Self::Any(parts) => {
                let decisive = i64::from(matches!(self, Self::Any(_)));
                let mut is_known = true;
                for part in parts {
                    match part.value(binding) {
                        Some(value) if value == decisive => return Some(decisive),
                        value => is_known &= value.is_some(),
                    }
                }
                is_known.then_some(1 - decisive)?
            }
            Self::Count(bag, Some(colour)) => {
                tokens_of(&bag.tokens(binding)?, colour.colour(binding)?).try_into().ok()?
            }
            Self::Count(bag, None) => {
                bag.tokens(binding)?.iter().try_fold(0i64, |total, &(_, count)| total.checked_add_unsigned(count))?
            }
            Self::Contains(bags) => {
                let (larger, smaller) = (bags[0].tokens(binding)?, bags[1].tokens(binding)?);
                smaller.iter().all(|&(colour, count)| tokens_of(&larger, colour) >= count).into()
            }
            Self::SameTokens(bags) => (bags[0].tokens(binding)? == bags[1].tokens(binding)?).into(),
        })
    }

    pub(super) fn colour(&self, binding: &Binding) -> Option<Colour> {
        self.value(binding).map(|position| Colour(position as u64))
    }

    /// Tells `force` of colours that variables must have, if the term is to have this value. That may not be enough.
    pub(super) fn solve(&self, value: i64, force: &mut impl FnMut(VariableId, Colour)) {
        match self {
            Self::Variable(variable) => force(*variable, Colour(value as u64)),
            Self::Tuple(parts) => {
                let mut rest = value;
                for (part, size) in parts.iter().rev() {
                    part.solve(rest % *size as i64, force);
                    rest /= *size as i64;
                }
            }
            Self::Shifted { term, by, size } => term.solve((value - by).rem_euclid(*size as i64), force),
            Self::Number { term, first, size } => {
                // No colour will do for a value outside the range, so any may be tried.
                term.solve(value.saturating_sub(*first).clamp(0, *size as i64 - 1), force);
            }
            _ => {}
        }
    }

    /// The colour that `solve` forces on one variable. Whether there is one does not depend on the value.
    pub(super) fn solved_for(&self, variable: VariableId, value: i64) -> Option<Colour> {
        let mut found = None;
        self.solve(value, &mut |own, colour| found = found.or((own == variable).then_some(colour)));
        found
    }

    /// Colours of which an unbound variable must have one, if this guard is not to be false. None if it does not tell.
    pub(super) fn choices(&self, variable: VariableId, binding: &Binding) -> Option<Vec<Colour>> {
        match self {
            Self::Equal(sides) => [[0, 1], [1, 0]]
                .into_iter()
                .find_map(|[known, open]| Some(vec![sides[open].solved_for(variable, sides[known].value(binding)?)?])),
            Self::All(parts) => parts.iter().filter_map(|part| part.choices(variable, binding)).min_by_key(Vec::len),
            Self::Any(parts) => {
                let mut all = Vec::new();
                for part in parts.iter().filter(|part| part.value(binding) != Some(0)) {
                    all.extend(part.choices(variable, binding)?);
                }
                Some(all)
            }
            _ => None,
        }
    }

    /// Adds the term's variables to `found`, with repeats.
    pub fn collect_variables(&self, found: &mut Vec<VariableId>) {
        match self {
            Self::Constant(_) => {}
            Self::Variable(variable) => found.push(*variable),
            Self::Tuple(parts) => parts.iter().for_each(|(part, _)| part.collect_variables(found)),
            Self::Shifted { term, .. } | Self::Number { term, .. } | Self::ElementOf(term, _) | Self::Not(term) => {
                term.collect_variables(found);
            }
            Self::Arithmetic(_, parts) | Self::Equal(parts) | Self::Less(parts) => {
                parts.iter().for_each(|part| part.collect_variables(found));
            }
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|part| part.collect_variables(found)),
            Self::Count(bag, colour) => {
                bag.collect_variables(found);
                colour.iter().for_each(|colour| colour.collect_variables(found));
            }
            Self::Contains(bags) | Self::SameTokens(bags) => bags.iter().for_each(|bag| bag.collect_variables(found)),
        }
    }
}

impl Arithmetic {
    /// Languages differ on how to divide negative numbers, so that has no value.
    fn apply(self, left: i64, right: i64) -> Option<i64> {
        match self {
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => (left >= 0 && right > 0).then(|| left / right),
            Self::Remainder => (left >= 0 && right > 0).then(|| left % right),
        }
    }
}

impl Bag {
    /// So many plain tokens.
    pub fn of_dots(tokens: u32) -> Self {
        Self::Scaled(Term::Constant(tokens.into()), Box::new(Self::Every(1)))
    }

    /// The number of its tokens, if it has no variables and one colour at most.
    pub fn as_dots(&self) -> Option<u32> {
        let mut variables = Vec::new();
        self.collect_variables(&mut variables);
        match variables.is_empty().then(|| self.tokens(&Binding::new(0)))??[..] {
            [] => Some(0),
            [(_, tokens)] => tokens.try_into().ok(),
            _ => None,
        }
    }

    /// The multiset's tokens under `binding`, in the order of the colours, each once.
    pub(super) fn tokens(&self, binding: &Binding) -> Option<Tokens> {
        let mut tokens = Vec::new();
        self.add_to(&mut tokens, 1, binding)?;
        tokens.sort_unstable();
        let mut fits = true;
        tokens.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            if is_same {
                fits &= kept.1.checked_add(next.1).map(|sum| kept.1 = sum).is_some();
            }
            is_same
        });
        fits.then_some(tokens)
    }

    fn add_to(&self, tokens: &mut Tokens, times: u64, binding: &Binding) -> Option<()> {
        let before = tokens.len();
        match self {
            _ if binding.work.get() > MOST_WORK => return None,
            _ if times == 0 => {}
            Self::One(term) => tokens.push((term.colour(binding)?, times)),
            Self::Every(size) => tokens.extend((0..*size).map(|position| (Colour(position), times))),
            Self::Sum(parts) => return parts.iter().try_for_each(|part| part.add_to(tokens, times, binding)),
            Self::Scaled(factor, bag) => {
                let factor = u64::try_from(factor.value(binding)?).ok()?;
                return bag.add_to(tokens, times.checked_mul(factor)?, binding);
            }
            Self::Difference(bags) => {
                let (given, taken) = (bags[0].tokens(binding)?, bags[1].tokens(binding)?);
                if taken.iter().any(|&(colour, count)| tokens_of(&given, colour) < count) {
                    binding.has_clipped.set(true);
                }
                for (colour, count) in given {
                    let left = count.saturating_sub(tokens_of(&taken, colour));
                    tokens.extend((left > 0).then_some((colour, left.checked_mul(times)?)));
                }
            }
            Self::Product(parts) => {
                let mut tuples = vec![(Colour(0), times)];
                for (part, size) in parts {
                    let own = part.tokens(binding)?;
                    for (start, count) in std::mem::take(&mut tuples) {
                        for &(colour, more) in &own {
                            tuples.push((Colour(start.0 * size + colour.0), count.checked_mul(more)?));
                        }
                    }
                }
                tokens.append(&mut tuples);
            }
        }
        binding.add_work(1 + tokens.len() - before);
        Some(())
    }

    /// No binding makes it list more colours than this, counting repeats.
    pub fn most_colours(&self) -> u128 {
        match self {
            Self::One(_) => 1,
            Self::Every(size) => (*size).into(),
            Self::Sum(parts) => parts.iter().fold(0, |sum, part| sum.saturating_add(part.most_colours())),
            Self::Difference(bags) => bags[0].most_colours().saturating_add(bags[1].most_colours()),
            Self::Scaled(_, bag) => bag.most_colours(),
            Self::Product(parts) => {
                parts.iter().fold(1, |all, (part, _)| all.saturating_mul(part.most_colours().max(1)))
            }
        }
    }

    /// Some terms whose colours are in it under every binding.
    pub(super) fn sure_colours(&self) -> Vec<Term> {
        match self {
            Self::One(term) => vec![term.clone()],
            Self::Every(_) => vec![Term::Constant(0)],
            Self::Sum(parts) => parts.iter().flat_map(Self::sure_colours).collect(),
            Self::Scaled(Term::Constant(1..), bag) => bag.sure_colours(),
            Self::Scaled(..) | Self::Difference(_) => Vec::new(),
            Self::Product(parts) => {
                let first = |(part, size): &(Self, u64)| Some((part.sure_colours().into_iter().next()?, *size));
                Vec::from_iter(parts.iter().map(first).collect::<Option<_>>().map(Term::Tuple))
            }
        }
    }

    /// Adds the multiset's variables to `found`, with repeats.
    pub fn collect_variables(&self, found: &mut Vec<VariableId>) {
        match self {
            Self::One(term) => term.collect_variables(found),
            Self::Every(_) => {}
            Self::Sum(parts) => parts.iter().for_each(|part| part.collect_variables(found)),
            Self::Difference(bags) => bags.iter().for_each(|bag| bag.collect_variables(found)),
            Self::Scaled(factor, bag) => {
                factor.collect_variables(found);
                bag.collect_variables(found);
            }
            Self::Product(parts) => parts.iter().for_each(|(part, _)| part.collect_variables(found)),
        }
    }
}

fn tokens_of(sorted: &Tokens, colour: Colour) -> u64 {
    sorted.binary_search_by_key(&colour, |&(own, _)| own).map_or(0, |at| sorted[at].1)
}
