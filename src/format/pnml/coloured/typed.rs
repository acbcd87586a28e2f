//! A term with its type, and what it may stand in for.

use super::declarations::Type;
use crate::colour::{Bag, MOST_ELEMENTS, Term};
use crate::format::error::Fault;
use crate::format::xml::Element;
use crate::net::Sort;
use crate::words::grouped;

pub(super) enum Value {
    Colour(Term, Sort),
    Number(Term),
    Bag(Bag, Sort),
}

/// A term with its type, and the element that writes it, for the line of a fault.
pub(super) struct Typed<'a> {
    pub value: Value,
    pub element: Element<'a>,
}

impl Typed<'_> {
    pub fn sort(&self) -> Option<&Sort> {
        match &self.value {
            Value::Colour(_, sort) | Value::Bag(_, sort) => Some(sort),
            Value::Number(_) => None,
        }
    }

    pub fn is_bag(&self) -> bool {
        matches!(self.value, Value::Bag(..))
    }

    /// The fault of a term that is not what is `expected`.
    pub fn mismatch(&self, expected: &str) -> Fault {
        let found = match &self.value {
            Value::Colour(_, sort) => format!("a colour of the sort {sort}"),
            Value::Number(_) => "a number".into(),
            Value::Bag(_, sort) => format!("a multiset of the sort {sort}"),
        };
        self.element
            .fault(format!("this <{}> is ill-typed: it is {found}, where {expected} is expected", self.element.name()))
    }

    pub fn into_colour(self, expected: &Sort) -> Result<Term, Fault> {
        match self.value {
            Value::Colour(term, sort) if sort == *expected => Ok(term),
            _ => Err(self.mismatch(&format!("a colour of the sort {expected}"))),
        }
    }

    /// A colour of a range stands for its number.
    pub fn into_number(self) -> Result<Term, Fault> {
        match self.value {
            Value::Number(term) => Ok(term),
            Value::Colour(term, Sort::Range { first, size }) => Ok(Term::Number { term: Box::new(term), first, size }),
            _ => Err(self.mismatch("a number")),
        }
    }

    /// A colour stands for one token.
    pub fn into_bag(self, expected: &Sort) -> Result<Bag, Fault> {
        let bag = match self.value {
            Value::Colour(term, sort) if sort == *expected => Bag::One(term),
            Value::Bag(bag, sort) if sort == *expected => bag,
            _ => return Err(self.mismatch(&format!("a multiset of the sort {expected}"))),
        };
        if bag.most_colours() > MOST_ELEMENTS.into() {
            let (colours, most) = (grouped(bag.most_colours()), grouped(MOST_ELEMENTS));
            return Err(self
                .element
                .fault(format!("this multiset has {colours} colours, more than the limit of {most}")));
        }
        Ok(bag)
    }

    /// The term as a multiset of whatever sort it has, with that sort.
    pub fn into_any_bag(self) -> Result<(Bag, Sort), Fault> {
        let sort = self.sort().ok_or_else(|| self.mismatch("a multiset"))?.clone();
        Ok((self.into_bag(&sort)?, sort))
    }

    pub fn into_type(self, expected: &Type) -> Result<Value, Fault> {
        Ok(match expected {
            Type::Colour(sort) => Value::Colour(self.into_colour(sort)?, sort.clone()),
            Type::Number => Value::Number(self.into_number()?),
            Type::Bag(sort) => Value::Bag(self.into_bag(sort)?, sort.clone()),
        })
    }
}
