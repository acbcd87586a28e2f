//! The built-in operators of symmetric nets on their operands, each with its rule for types.

use super::declarations::product;
use super::typed::{Typed, Value};
use crate::colour::{Arithmetic, Bag, Term};
use crate::format::error::{Fault, clipped};
use crate::format::xml::Element;
use crate::net::Sort;
use crate::words::{counted, meaning};

const ARITHMETIC: [(Arithmetic, &str); 5] = [
    (Arithmetic::Add, "addition"),
    (Arithmetic::Subtract, "subtraction"),
    (Arithmetic::Multiply, "mult"),
    (Arithmetic::Divide, "div"),
    (Arithmetic::Remainder, "mod"),
];

pub(super) fn exactly<T, const N: usize>(operator: Element, operands: Vec<T>) -> Result<[T; N], Fault> {
    let fault = |given: Vec<T>| {
        operator.fault(format!("<{}> takes {}, and has {}", operator.name(), counted(N, "subterm"), given.len()))
    };
    operands.try_into().map_err(fault)
}

fn truth(term: Term) -> Value {
    Value::Colour(term, Sort::Bool)
}

fn not(term: Term) -> Term {
    Term::Not(Box::new(term))
}

pub(super) fn apply<'a>(operator: Element<'a>, operands: Vec<Typed<'a>>) -> Result<Value, Fault> {
    let name = operator.name();
    if let Some(arithmetic) = meaning(&ARITHMETIC, name) {
        let [left, right] = exactly(operator, operands)?;
        return Ok(Value::Number(Term::Arithmetic(arithmetic, Box::new([left.into_number()?, right.into_number()?]))));
    }
    Ok(match name {
        "tuple" => tuple(operator, operands)?,
        "successor" | "predecessor" => shifted(exactly(operator, operands)?, if name == "successor" { 1 } else { -1 })?,
        "and" | "or" | "not" | "imply" => truth(connective(operator, operands)?),
        "equality" => truth(equality(exactly(operator, operands)?)?),
        "inequality" => truth(not(equality(exactly(operator, operands)?)?)),
        "lessthan" | "lt" | "ltp" => truth(less(exactly(operator, operands)?, false)?),
        "greaterthan" | "gt" | "gtp" => truth(less(exactly(operator, operands)?, true)?),
        "lessthanorequal" | "leq" => truth(not(less(exactly(operator, operands)?, true)?)),
        "greaterthanorequal" | "geq" => truth(not(less(exactly(operator, operands)?, false)?)),
        "add" | "subtract" => sum(operator, operands)?,
        "numberof" | "scalarproduct" => scaled(operator, operands)?,
        "cardinality" => {
            let [bag] = exactly(operator, operands)?;
            Value::Number(Term::Count(Box::new(bag.into_any_bag()?.0), None))
        }
        "cardinalityof" => {
            let [first, second] = exactly(operator, operands)?;
            let (bag, colour) = if second.is_bag() { (second, first) } else { (first, second) };
            let (bag, sort) = bag.into_any_bag()?;
            Value::Number(Term::Count(Box::new(bag), Some(Box::new(colour.into_colour(&sort)?))))
        }
        "contains" => truth(Term::Contains(Box::new(bags(exactly(operator, operands)?)?))),
        _ => return Err(operator.fault(format!("<{}> is not a term of symmetric nets", clipped(name)))),
    })
}

/// The tuple of `parts`. With a multiset for a component, it is the multiset of all such tuples.
fn tuple(operator: Element, mut parts: Vec<Typed>) -> Result<Value, Fault> {
    let sort_of = |part: &Typed| part.sort().cloned().ok_or_else(|| part.mismatch("a colour"));
    let sorts = parts.iter().map(sort_of).collect::<Result<Vec<_>, _>>()?;
    let sort = product(&sorts, operator)?;
    if parts.len() == 1 {
        return Ok(parts.remove(0).value);
    }
    let has_bag = parts.iter().any(Typed::is_bag);
    let parts = parts.into_iter().zip(&sorts);
    Ok(if has_bag {
        let bags = parts.map(|(part, own)| Ok((part.into_bag(own)?, own.size())));
        Value::Bag(Bag::Product(bags.collect::<Result<_, Fault>>()?), sort)
    } else {
        let terms = parts.map(|(part, own)| Ok((part.into_colour(own)?, own.size())));
        Value::Colour(Term::Tuple(terms.collect::<Result<_, Fault>>()?), sort)
    })
}

/// The standard goes round cyclic enumerations only. Tools also go round finite ones, and ranges.
fn shifted([operand]: [Typed; 1], by: i64) -> Result<Value, Fault> {
    match operand.value {
        Value::Colour(term, sort @ (Sort::Range { .. } | Sort::Enumeration(_))) => {
            Ok(Value::Colour(Term::Shifted { term: Box::new(term), by, size: sort.size() }, sort))
        }
        _ => Err(operand.mismatch("a colour of an enumeration or of a range")),
    }
}

fn connective(operator: Element, operands: Vec<Typed>) -> Result<Term, Fault> {
    let parts = operands.into_iter().map(|part| part.into_colour(&Sort::Bool)).collect::<Result<Vec<_>, _>>()?;
    Ok(match operator.name() {
        "not" => exactly(operator, parts).map(|[inner]| not(inner))?,
        "imply" => exactly(operator, parts).map(|[premise, conclusion]| Term::Any(vec![not(premise), conclusion]))?,
        name if parts.is_empty() => return Err(operator.fault(format!("<{name}> has no subterm"))),
        "and" => Term::All(parts),
        _ => Term::Any(parts),
    })
}

fn equality(sides: [Typed; 2]) -> Result<Term, Fault> {
    if sides.iter().any(Typed::is_bag) {
        return Ok(Term::SameTokens(Box::new(bags(sides)?)));
    }
    Ok(Term::Equal(Box::new(comparable(sides)?)))
}

/// The colours of an enumeration are in the order of their declarations.
fn less(sides: [Typed; 2], is_reversed: bool) -> Result<Term, Fault> {
    if let Some(tuple) = sides.iter().find(|side| matches!(side.sort(), Some(Sort::Product(_)))) {
        return Err(tuple.mismatch("a number, or a colour of an enumeration or of a range"));
    }
    let [left, right] = comparable(sides)?;
    Ok(Term::Less(Box::new(if is_reversed { [right, left] } else { [left, right] })))
}

/// Two colours of one sort, or two numbers.
fn comparable([left, right]: [Typed; 2]) -> Result<[Term; 2], Fault> {
    match left.sort().cloned() {
        None | Some(Sort::Range { .. }) => Ok([left.into_number()?, right.into_number()?]),
        Some(sort) => Ok([left.into_colour(&sort)?, right.into_colour(&sort)?]),
    }
}

fn bags([first, second]: [Typed; 2]) -> Result<[Bag; 2], Fault> {
    let (first, sort) = first.into_any_bag()?;
    Ok([first, second.into_bag(&sort)?])
}

/// A difference takes all the others from the first.
fn sum(operator: Element, operands: Vec<Typed>) -> Result<Value, Fault> {
    let mut operands = operands.into_iter();
    let first = operands.next().ok_or_else(|| operator.fault(format!("<{}> has no subterm", operator.name())))?;
    let (first, sort) = first.into_any_bag()?;
    let mut others = operands.map(|operand| operand.into_bag(&sort)).collect::<Result<Vec<_>, _>>()?;
    if operator.name() == "subtract" {
        return Ok(Value::Bag(Bag::Difference(Box::new([first, Bag::Sum(others)])), sort));
    }
    others.insert(0, first);
    Ok(Value::Bag(Bag::Sum(others), sort))
}

/// Some tools leave out a factor of 1.
fn scaled<'a>(operator: Element<'a>, mut operands: Vec<Typed<'a>>) -> Result<Value, Fault> {
    if operands.len() == 1 && operator.name() == "numberof" {
        operands.insert(0, Typed { value: Value::Number(Term::Constant(1)), element: operator });
    }
    let [factor, tokens] = exactly(operator, operands)?;
    if matches!(factor.value, Value::Number(Term::Constant(..0))) {
        return Err(factor.element.fault("a number of tokens is negative"));
    }
    let (factor, (bag, sort)) = (factor.into_number()?, tokens.into_any_bag()?);
    Ok(Value::Bag(Bag::Scaled(factor, Box::new(bag)), sort))
}
