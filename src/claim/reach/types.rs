//! The types of a predicate. They are checked without a net, so a branch that is never evaluated is checked too.

use std::fmt;

use super::error::Error;
use super::syntax::{
    Binary, Collection, Expression, Form, Iteration, PRECEDENCE, Pattern, Quantifier, Sort, UNARY, Unary,
};
use crate::words::word_for;

/// Each `let` can double a type, by pairing.
const LARGEST_TYPE: usize = 200;

#[derive(Clone, PartialEq, Eq)]
enum Type {
    Boolean,
    Integer,
    Text,
    Node(Sort),
    Set(Box<Type>),
    Tuple(Vec<Type>),
    /// The type of `fail`, which fits anywhere.
    Failure,
}

pub(super) fn check(predicate: &Expression) -> Result<(), Error> {
    Checker { scope: Vec::new() }.expect(predicate, &Type::Boolean)
}

struct Checker {
    scope: Vec<Type>,
}

impl Checker {
    fn expect(&mut self, expression: &Expression, expected: &Type) -> Result<(), Error> {
        self.agreeing(expression, expected).map(drop)
    }

    /// The type that `expression` has in common with `expected`.
    fn agreeing(&mut self, expression: &Expression, expected: &Type) -> Result<Type, Error> {
        let found = self.type_of(expression)?;
        found
            .unified(expected)
            .ok_or_else(|| Error::at(&expression.span, format!("expected {expected}, found {found}")))
    }

    fn type_of(&mut self, expression: &Expression) -> Result<Type, Error> {
        let fault = |cause| Error::at(&expression.span, cause);
        let found = match &expression.form {
            Form::Boolean(_) => Type::Boolean,
            Form::Integer(_) => Type::Integer,
            Form::Text(_) => Type::Text,
            Form::Name(position) => self.scope[*position].clone(),
            Form::Collection(Collection::All(sort)) => set_of(*sort),
            Form::Collection(Collection::Cutoffs) => set_of(Sort::Event),
            Form::Collection(Collection::Signals(_)) => set_of(Sort::Signal),
            Form::Unary(operator, operand) => {
                let operand = self.type_of(operand)?;
                let misfit = || fault(format!("`{}` does not apply to {operand}", word_for(UNARY, *operator)));
                unary(*operator, &operand).ok_or_else(misfit)?
            }
            Form::Chain(first, rest) => self.chain(first, rest)?,
            Form::Conditional(parts) => {
                self.expect(&parts[0], &Type::Boolean)?;
                let then = self.type_of(&parts[1])?;
                self.agreeing(&parts[2], &then)?
            }
            Form::Index(whole, index) => self.element(whole, index)?,
            Form::Slice(text, ends) => {
                for end in ends.iter().flatten() {
                    self.expect(end, &Type::Integer)?;
                }
                self.agreeing(text, &Type::Text)?
            }
            Form::Set(members) => {
                let mut common = Type::Failure;
                for member in members {
                    common = self.agreeing(member, &common)?;
                }
                Type::Set(Box::new(common))
            }
            Form::Tuple(parts) => Type::Tuple(parts.iter().map(|part| self.type_of(part)).collect::<Result<_, _>>()?),
            Form::AtLeast(least, parts) => {
                self.expect(least, &Type::Integer)?;
                for part in parts {
                    self.expect(part, &Type::Boolean)?;
                }
                Type::Boolean
            }
            Form::Let(values, body) => {
                let outer = self.scope.len();
                for value in values {
                    let bound = self.type_of(value)?;
                    self.scope.push(bound);
                }
                let body = self.type_of(body)?;
                self.scope.truncate(outer);
                body
            }
            Form::Iteration(iteration) => self.iteration(iteration)?,
        };
        if found.size() > LARGEST_TYPE {
            return Err(fault(format!("its type has more parts than the limit of {LARGEST_TYPE}")));
        }
        Ok(found)
    }

    fn chain(&mut self, first: &Expression, rest: &[(Binary, Expression)]) -> Result<Type, Error> {
        let mut left = self.type_of(first)?;
        for (operator, operand) in rest {
            let right = self.type_of(operand)?;
            left = binary(*operator, &left, &right).ok_or_else(|| {
                let spelling: String = PRECEDENCE.iter().map(|(_, level)| word_for(level, *operator)).collect();
                let compares = matches!(operator, Binary::Equal | Binary::Unequal) && left == Type::Boolean;
                let hint = if compares { "; use `<->` or `^`" } else { "" };
                let cause = format!("`{spelling}` does not apply to {left} and {right}{hint}");
                Error::at(&(first.span.start..operand.span.end), cause)
            })?;
        }
        Ok(left)
    }

    fn element(&mut self, whole: &Expression, index: &Expression) -> Result<Type, Error> {
        self.expect(index, &Type::Integer)?;
        match self.type_of(whole)? {
            found @ (Type::Text | Type::Failure) => Ok(found),
            Type::Tuple(parts) => match index.form {
                Form::Integer(at) if (0..parts.len() as i64).contains(&at) => Ok(parts[at as usize].clone()),
                _ => Err(Error::at(&index.span, format!("expected a plain number below {}", parts.len()))),
            },
            found => Err(Error::at(&whole.span, format!("expected a string or a tuple, found {found}"))),
        }
    }

    fn iteration(&mut self, iteration: &Iteration) -> Result<Type, Error> {
        let outer = self.scope.len();
        if let Some(least) = &iteration.least {
            self.expect(least, &Type::Integer)?;
        }
        for range in &iteration.ranges {
            let member = match self.type_of(&range.set)? {
                Type::Set(member) => *member,
                Type::Failure => Type::Failure,
                found => return Err(Error::at(&range.set.span, format!("expected a set, found {found}"))),
            };
            if !self.bind(&range.pattern, &member) {
                return Err(Error::at(&range.set.span, format!("the pattern does not fit {member}")));
            }
            if let Some(filter) = &range.filter {
                self.expect(filter, &Type::Boolean)?;
            }
        }
        let found = match iteration.iterator {
            Quantifier::Gather => Type::Set(Box::new(self.type_of(&iteration.body)?)),
            _ => self.agreeing(&iteration.body, &Type::Boolean)?,
        };
        self.scope.truncate(outer);
        Ok(found)
    }

    fn bind(&mut self, pattern: &Pattern, found: &Type) -> bool {
        match (pattern, found) {
            (Pattern::Blank, _) => true,
            (Pattern::Name, _) => {
                self.scope.push(found.clone());
                true
            }
            (Pattern::Tuple(patterns), Type::Failure) => patterns.iter().all(|part| self.bind(part, found)),
            (Pattern::Tuple(patterns), Type::Tuple(parts)) if patterns.len() == parts.len() => {
                patterns.iter().zip(parts).all(|(pattern, part)| self.bind(pattern, part))
            }
            (Pattern::Tuple(_), _) => false,
        }
    }
}

fn set_of(sort: Sort) -> Type {
    Type::Set(Box::new(Type::Node(sort)))
}

fn unary(operator: Unary, operand: &Type) -> Option<Type> {
    use Sort::{Condition, Event, Place, Signal, Transition};
    use Type::{Boolean, Integer, Node, Set, Text};
    Some(match (operator, operand) {
        (_, Type::Failure) | (Unary::Fail, Text) => Type::Failure,
        (Unary::Convert(_) | Unary::Pre | Unary::Post | Unary::Downclose, Set(member)) => match &**member {
            Set(_) => return None,
            member => match unary(operator, member)? {
                set @ Set(_) => set,
                node => Set(Box::new(node)),
            },
        },
        (Unary::Holds, Node(Condition | Event | Place | Signal))
        | (Unary::Enabled | Unary::Is(_), Node(Event | Transition | Signal))
        | (Unary::Next, Node(Signal))
        | (Unary::IsInitial, Node(_))
        | (Unary::IsCutoff, Node(Event))
        | (Unary::IsPlus | Unary::IsMinus, Node(Event | Transition))
        | (Unary::Not, Boolean)
        | (Unary::IsEmpty, Set(_)) => Boolean,
        (Unary::Number, Node(_)) | (Unary::Length, Text) | (Unary::Negate, Integer) | (Unary::Cardinality, Set(_)) => {
            Integer
        }
        (Unary::Name, Node(Place | Transition | Signal)) | (Unary::Show, _) => Text,
        (Unary::Pick, Set(member)) => (**member).clone(),
        (Unary::Convert(sort), Integer) | (Unary::Convert(sort @ (Place | Transition | Signal)), Text) => Node(sort),
        (Unary::Convert(to), &Node(from)) => match (from, to) {
            _ if from == to => Node(to),
            (Condition, Place) | (Event, Transition | Signal) | (Transition, Signal) => Node(to),
            (Place, Condition) | (Transition | Signal, Event) | (Signal, Transition) => set_of(to),
            _ => return None,
        },
        (Unary::Matching(sort), Text) => set_of(sort),
        (Unary::Downclose | Unary::Triggers, Node(Event)) | (Unary::Pre | Unary::Post, Node(Condition)) => {
            set_of(Event)
        }
        (Unary::Pre | Unary::Post, Node(Event)) => set_of(Condition),
        (Unary::Pre | Unary::Post, Node(Place)) => set_of(Transition),
        (Unary::Pre | Unary::Post, Node(Transition)) => set_of(Place),
        _ => return None,
    })
}

fn binary(operator: Binary, left: &Type, right: &Type) -> Option<Type> {
    use Binary::*;
    if operator == In {
        return Type::Set(Box::new(left.clone())).unified(right).map(|_| Type::Boolean);
    }
    match (operator, left.unified(right)?) {
        (_, Type::Failure) => Some(Type::Failure),
        (And | Xor | Or | Implies | Equivalent, both @ Type::Boolean)
        | (Times | Divide | Remainder | Plus | Minus, both @ Type::Integer)
        | (Plus, both @ Type::Text)
        | (Plus | Times | Without, both @ Type::Set(_)) => Some(both),
        (Equal | Unequal, Type::Boolean) => None,
        (Equal | Unequal, _) | (Less | AtMost | Greater | AtLeast, Type::Integer | Type::Set(_)) => Some(Type::Boolean),
        _ => None,
    }
}

impl Type {
    fn unified(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            (Self::Failure, known) | (known, Self::Failure) => Some(known.clone()),
            (Self::Set(one), Self::Set(other)) => Some(Self::Set(Box::new(one.unified(other)?))),
            (Self::Tuple(ones), Self::Tuple(others)) if ones.len() == others.len() => {
                ones.iter().zip(others).map(|(one, other)| one.unified(other)).collect::<Option<_>>().map(Self::Tuple)
            }
            _ => (self == other).then(|| self.clone()),
        }
    }

    fn size(&self) -> usize {
        match self {
            Self::Set(member) => 1 + member.size(),
            Self::Tuple(parts) => 1 + parts.iter().map(Self::size).sum::<usize>(),
            _ => 1,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Boolean => write!(f, "Boolean"),
            Self::Integer => write!(f, "integer"),
            Self::Text => write!(f, "string"),
            Self::Node(sort) => write!(f, "{}", sort.noun()),
            Self::Set(member) => write!(f, "set of {member}"),
            Self::Tuple(parts) => write!(f, "({})", parts.iter().map(Self::to_string).collect::<Vec<_>>().join(", ")),
            Self::Failure => write!(f, "failure"),
        }
    }
}
