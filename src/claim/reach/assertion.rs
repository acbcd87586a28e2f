//! Parsing signal assertions, such as `!(req1 && ack2)`, into the tree of a predicate.

use super::error::Error;
use super::scanner::{Class, Scanner};
use super::syntax::{Binary, Expression, Form, Sort, Unary, spelled};

/// The binary operators, from the loosest to the tightest. Only `->` groups to the right.
const PRECEDENCE: [&[(Binary, &str)]; 4] = [
    &[(Binary::Implies, "->")],
    &[(Binary::Or, "||")],
    &[(Binary::And, "&&")],
    &[(Binary::Equivalent, "=="), (Binary::Xor, "!=")],
];

pub(super) fn parse_negated(text: &str) -> Result<Expression, Error> {
    let mut scanner = Scanner::new(text, ".@[]")?;
    let assertion = conditional(&mut scanner)?;
    if scanner.class != Class::End {
        return Err(scanner.expected("an operator or the end"));
    }
    Ok(applied(Unary::Not, assertion))
}

fn applied(operator: Unary, operand: Expression) -> Expression {
    Expression { span: operand.span.clone(), form: Form::Unary(operator, Box::new(operand)) }
}

fn nested(
    scanner: &mut Scanner,
    parse: impl FnOnce(&mut Scanner) -> Result<Expression, Error>,
) -> Result<Expression, Error> {
    let depth = scanner.depth();
    scanner.descend()?;
    let parsed = parse(scanner)?;
    scanner.return_to(depth);
    Ok(parsed)
}

fn conditional(scanner: &mut Scanner) -> Result<Expression, Error> {
    let condition = binary(scanner, 0)?;
    if !scanner.eat("?")? {
        return Ok(condition);
    }
    let then = nested(scanner, conditional)?;
    scanner.expect(":")?;
    let otherwise = nested(scanner, conditional)?;
    let span = scanner.since(condition.span.start);
    Ok(Expression { span, form: Form::Conditional(Box::new([condition, then, otherwise])) })
}

fn binary(scanner: &mut Scanner, level: usize) -> Result<Expression, Error> {
    let Some(operators) = PRECEDENCE.get(level) else { return operand(scanner) };
    let first = binary(scanner, level + 1)?;
    let mut rest = Vec::new();
    while let Some(operator) = spelled(operators, scanner.token()) {
        scanner.advance()?;
        let level = if operator == Binary::Implies { level } else { level + 1 };
        rest.push((operator, nested(scanner, |scanner| binary(scanner, level))?));
    }
    let span = scanner.since(first.span.start);
    Ok(if rest.is_empty() { first } else { Expression { span, form: Form::Chain(Box::new(first), rest) } })
}

fn operand(scanner: &mut Scanner) -> Result<Expression, Error> {
    if scanner.eat("!")? {
        return Ok(applied(Unary::Not, nested(scanner, operand)?));
    }
    if scanner.eat("(")? {
        let inner = nested(scanner, conditional)?;
        scanner.expect(")")?;
        return Ok(inner);
    }
    if scanner.class != Class::Word {
        return Err(scanner.expected("a signal"));
    }
    let name = Expression { span: scanner.span.clone(), form: Form::Text(scanner.token().to_owned()) };
    scanner.advance()?;
    Ok(applied(Unary::Holds, applied(Unary::Convert(Sort::Signal), name)))
}
