//! Khomenko's REACH language, and signal assertions. A predicate is parsed, typed, and then expanded over a net and
//! its prefix into a formula about one configuration.

mod assertion;
mod error;
mod expand;
mod nodes;
mod operators;
mod parser;
mod pattern;
mod scanner;
mod syntax;
mod types;
mod value;

pub(crate) use error::{Error, Halt};
pub(crate) use nodes::{Enabledness, PredicateContext};

use super::formula::Formula;
use crate::limits::Limits;
use syntax::Expression;

/// A well-typed Boolean expression.
#[derive(Debug)]
pub(crate) struct Predicate {
    pub text: String,
    expression: Expression,
}

impl Predicate {
    pub fn parse(text: &str) -> Result<Self, Error> {
        let expression = parser::parse(text)?;
        types::check(&expression)?;
        Ok(Self { text: text.to_owned(), expression })
    }

    /// The predicate that a signal assertion is broken.
    pub fn breaking_assertion(text: &str) -> Result<Self, Error> {
        Ok(Self { text: text.to_owned(), expression: assertion::parse_negated(text)? })
    }

    /// The formula may name [`super::Observables`].
    pub fn expand(&self, subject: PredicateContext, limits: &Limits) -> Result<Formula, Halt> {
        expand::expand(&self.expression, subject, limits)
    }
}
