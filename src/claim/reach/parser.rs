//! Parsing REACH, by recursive descent. Names are resolved on the way.

use super::error::Error;
use super::scanner::{Class, Scanner};
use super::syntax::{
    COLLECTIONS, Expression, Form, Grouping, Iteration, PRECEDENCE, Pattern, QUANTIFIERS, Quantifier, Range, UNARY,
    spelled,
};
use crate::format::clipped;
use crate::net::nearest;

const OTHER_KEYWORDS: [&str; 4] = ["true", "false", "let", "in"];

struct Parser<'a> {
    scanner: Scanner<'a>,
    /// The names that are bound, outermost first.
    scope: Vec<&'a str>,
}

pub(super) fn parse(text: &str) -> Result<Expression, Error> {
    let mut parser = Parser { scanner: Scanner::new(text, "")?, scope: Vec::new() };
    let expression = parser.expression()?;
    if parser.scanner.class == Class::End {
        Ok(expression)
    } else {
        Err(parser.scanner.expected("an operator or the end"))
    }
}

impl Parser<'_> {
    /// Parses one level deeper.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        let depth = self.scanner.depth();
        self.scanner.descend()?;
        let parsed = parse(self)?;
        self.scanner.return_to(depth);
        Ok(parsed)
    }

    fn finished(&self, start: usize, form: Form) -> Expression {
        Expression { span: self.scanner.since(start), form }
    }

    fn expression(&mut self) -> Result<Expression, Error> {
        self.nested(|parser| {
            let condition = parser.binary(0)?;
            if !parser.scanner.eat("?")? {
                return Ok(condition);
            }
            let then = parser.expression()?;
            parser.scanner.expect(":")?;
            let otherwise = parser.expression()?;
            Ok(parser.finished(condition.span.start, Form::Conditional(Box::new([condition, then, otherwise]))))
        })
    }

    fn binary(&mut self, level: usize) -> Result<Expression, Error> {
        let Some(&(grouping, operators)) = PRECEDENCE.get(level) else { return self.unary() };
        let first = self.binary(level + 1)?;
        let mut rest = Vec::new();
        while let Some(operator) = spelled(operators, self.scanner.token()) {
            if grouping == Grouping::Never && !rest.is_empty() {
                return Err(Error::at(&self.scanner.span, "these operators do not chain; add parentheses"));
            }
            self.scanner.advance()?;
            let operand = match grouping {
                Grouping::Right => self.nested(|parser| parser.binary(level))?,
                Grouping::Left | Grouping::Never => self.binary(level + 1)?,
            };
            rest.push((operator, operand));
        }
        Ok(if rest.is_empty() { first } else { self.finished(first.span.start, Form::Chain(Box::new(first), rest)) })
    }

    fn unary(&mut self) -> Result<Expression, Error> {
        let start = self.scanner.span.start;
        let Some(operator) = spelled(UNARY, self.scanner.token()) else { return self.indexed() };
        self.scanner.advance()?;
        let operand = self.nested(Self::unary)?;
        Ok(self.finished(start, Form::Unary(operator, Box::new(operand))))
    }

    fn indexed(&mut self) -> Result<Expression, Error> {
        let start = self.scanner.span.start;
        let depth = self.scanner.depth();
        let form = self.primary()?;
        let mut expression = self.finished(start, form);
        while self.scanner.eat("[")? {
            self.scanner.descend()?;
            let form = match (self.unless_at("..")?, self.scanner.eat("..")?) {
                (Some(index), false) => Form::Index(Box::new(expression), index),
                (from, _) => Form::Slice(Box::new(expression), [from, self.unless_at("]")?]),
            };
            self.scanner.expect("]")?;
            expression = self.finished(start, form);
        }
        self.scanner.return_to(depth);
        Ok(expression)
    }

    fn unless_at(&mut self, token: &str) -> Result<Option<Box<Expression>>, Error> {
        Ok(if self.scanner.token() == token { None } else { Some(Box::new(self.expression()?)) })
    }

    fn primary(&mut self) -> Result<Form, Error> {
        let token = self.scanner.token();
        if let Some(quantifier) = spelled(QUANTIFIERS, token) {
            self.scanner.advance()?;
            return self.nested(|parser| parser.iteration(quantifier));
        }
        if self.scanner.eat("let")? {
            return self.declarations();
        }
        if self.scanner.eat("{")? {
            return Ok(Form::Set(self.list("}")?));
        }
        if self.scanner.eat("[")? {
            let least = self.closed_by("]")?;
            self.scanner.expect("(")?;
            return Ok(Form::AtLeast(Box::new(least), self.list(")")?));
        }
        if self.scanner.eat("(")? {
            let mut parts = self.list(")")?;
            return Ok(if parts.len() == 1 { parts.remove(0).form } else { Form::Tuple(parts) });
        }
        let fault = |cause| Error::at(&self.scanner.span, cause);
        let form = match (self.scanner.class, token) {
            (Class::Text, _) => Form::Text(self.scanner.unquoted()?),
            (Class::Number, _) => Form::Integer(
                token.parse().map_err(|_| fault(format!("`{}` is no number of 63 bits", clipped(token))))?,
            ),
            (Class::Word, "true" | "false") => Form::Boolean(token == "true"),
            (Class::Word, _) => match (spelled(COLLECTIONS, token), self.scope.iter().rposition(|&name| name == token))
            {
                (Some(collection), _) => Form::Collection(collection),
                (None, Some(position)) => Form::Name(position),
                (None, None) => {
                    let hint = nearest(token, self.scope.iter().copied());
                    return Err(fault(format!("the name `{}` is not bound{hint}", clipped(token))));
                }
            },
            (Class::Symbol | Class::End, _) => return Err(self.scanner.expected("an expression")),
        };
        self.scanner.advance()?;
        Ok(form)
    }

    fn closed_by(&mut self, token: &str) -> Result<Expression, Error> {
        let expression = self.expression()?;
        self.scanner.expect(token)?;
        Ok(expression)
    }

    fn list(&mut self, end: &str) -> Result<Vec<Expression>, Error> {
        let mut parts = vec![self.expression()?];
        while self.scanner.eat(",")? {
            parts.push(self.expression()?);
        }
        self.scanner.expect(end)?;
        Ok(parts)
    }

    /// The block of a `let` or an iterator, which ends the scope of the names from position `outer` on.
    fn block(&mut self, outer: usize) -> Result<Expression, Error> {
        self.scanner.expect("{")?;
        let body = self.closed_by("}")?;
        self.scope.truncate(outer);
        Ok(body)
    }

    fn declarations(&mut self) -> Result<Form, Error> {
        let outer = self.scope.len();
        let mut values = Vec::new();
        while values.is_empty() || self.scanner.eat(",")? {
            let name = new_name(&mut self.scanner)?;
            self.scanner.expect("=")?;
            values.push(self.expression()?);
            self.scope.push(name);
        }
        Ok(Form::Let(values, Box::new(self.block(outer)?)))
    }

    fn iteration(&mut self, iterator: Quantifier) -> Result<Form, Error> {
        let has_least = iterator == Quantifier::Threshold && self.scanner.eat("[")?;
        let least = if has_least { Some(self.closed_by("]")?) } else { None };
        let outer = self.scope.len();
        let mut ranges = Vec::new();
        while ranges.is_empty() || self.scanner.eat(",")? {
            self.scanner.descend()?;
            let mut names = Vec::new();
            let pattern = pattern(&mut self.scanner, &mut names)?;
            self.scanner.expect("in")?;
            let set = self.expression()?;
            self.scope.append(&mut names);
            let filter = if self.scanner.eat("s.t.")? { Some(self.expression()?) } else { None };
            ranges.push(Range { pattern, set, filter });
        }
        Ok(Form::Iteration(Box::new(Iteration { iterator, least, ranges, body: self.block(outer)? })))
    }
}

fn pattern<'a>(scanner: &mut Scanner<'a>, names: &mut Vec<&'a str>) -> Result<Pattern, Error> {
    if !scanner.eat("(")? {
        if names.contains(&scanner.token()) {
            return Err(Error::at(&scanner.span, "the names in a pattern must differ"));
        }
        names.push(new_name(scanner)?);
        return Ok(Pattern::Name);
    }
    let depth = scanner.depth();
    scanner.descend()?;
    let mut parts = Vec::new();
    while parts.is_empty() || scanner.eat(",")? {
        parts.push(if [",", ")"].contains(&scanner.token()) { Pattern::Blank } else { pattern(scanner, names)? });
    }
    scanner.expect(")")?;
    scanner.return_to(depth);
    Ok(Pattern::Tuple(parts))
}

fn new_name<'a>(scanner: &mut Scanner<'a>) -> Result<&'a str, Error> {
    let name = scanner.token();
    let is_keyword = OTHER_KEYWORDS.contains(&name)
        || spelled(UNARY, name).is_some()
        || spelled(COLLECTIONS, name).is_some()
        || spelled(QUANTIFIERS, name).is_some();
    if scanner.class != Class::Word || is_keyword {
        return Err(scanner.expected("a name that is no keyword"));
    }
    scanner.advance()?;
    Ok(name)
}
