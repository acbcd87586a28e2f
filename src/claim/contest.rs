//! The Model Checking Contest's formulas about reachability and bounds, its LTL formulas, and AG EF.

use std::path::Path;
use std::sync::Arc;

use super::formula::{Formula, Relation};
use super::query::{Claim, Query};
use super::temporal::{LtlBuilder, Operand, Part, Temporal};
use crate::format::xml::{Document, Element};
use crate::format::{self, Fault};
use crate::net::{Net, PlaceId};

impl Query {
    /// The formulas of a Model Checking Contest property file, each under its `id`.
    pub fn contest(net: &Net, path: impl AsRef<Path>) -> Result<Vec<Self>, format::Error> {
        queries(net, &format::load_text(path.as_ref())?).map_err(|fault| fault.in_file(path.as_ref()))
    }
}

pub(crate) fn queries(net: &Net, text: &str) -> Result<Vec<Query>, Fault> {
    let document = Document::parse(text)?;
    properties(&document)?.into_iter().map(|element| property(net, element)).collect()
}

pub(crate) fn ids(text: &str) -> Result<Vec<String>, Fault> {
    let document = Document::parse(text)?;
    properties(&document)?.into_iter().map(|property| Ok(part(property, "id")?.text().to_owned())).collect()
}

fn properties<'a>(document: &'a Document) -> Result<Vec<Element<'a>>, Fault> {
    let root = document.root();
    if root.name() != "property-set" {
        return Err(root.fault("expected a <property-set> with at least one <property>"));
    }
    members(root, "property")
}

/// The children of `list`, of which there is at least one, and all are named `name`.
fn members<'a>(list: Element<'a>, name: &str) -> Result<Vec<Element<'a>>, Fault> {
    let expected = || format!("<{}> takes one <{name}> or more, and nothing else", list.name());
    match list.children().find(|child| child.name() != name) {
        Some(other) => Err(other.fault(expected())),
        None if list.children().next().is_none() || !list.text().is_empty() => Err(list.fault(expected())),
        None => Ok(list.children().collect()),
    }
}

fn part<'a>(property: Element<'a>, name: &'static str) -> Result<Element<'a>, Fault> {
    let mut parts = property.children_named(name);
    match (parts.next(), parts.next()) {
        (Some(only), None) => Ok(only),
        (None, _) => Err(property.fault(format!("a <property> has no <{name}>"))),
        (_, Some(second)) => Err(second.fault(format!("a <property> has a second <{name}>"))),
    }
}

fn unsupported(element: Element) -> Fault {
    let supported = "only formulas about reachability and bounds, LTL formulas, and of CTL the form AG EF are";
    element.fault(format!("<{}> is not supported here: {supported}", element.name()))
}

fn operands<const N: usize>(element: Element<'_>) -> Result<[Element<'_>; N], Fault> {
    let children: Vec<_> = element.children().collect();
    children
        .try_into()
        .map_err(|_| element.fault(format!("<{}> takes {}", element.name(), crate::words::counted(N, "operand"))))
}

fn property(net: &Net, element: Element) -> Result<Query, Fault> {
    let [quantifier] = operands(part(element, "formula")?)?;
    let claim = match quantifier.name() {
        "place-bound" => {
            let mut places = places(net, quantifier)?;
            places.sort_unstable();
            places.dedup();
            Claim::Bound(places)
        }
        "exists-path" => Claim::Reach(reachable(net, quantifier)?),
        "all-paths" => of_all_paths(net, operands::<1>(quantifier)?[0])?,
        _ => return Err(unsupported(quantifier)),
    };
    Ok(Query::new(part(element, "id")?.text(), claim))
}

/// The body of an `<exists-path>` with a `<finally>`.
fn reachable(net: &Net, quantifier: Element) -> Result<Formula, Fault> {
    match operands(quantifier)? {
        [operator] if operator.name() == "finally" => formula(net, operands::<1>(operator)?[0]),
        [operator] => Err(unsupported(operator)),
    }
}

fn of_all_paths(net: &Net, path: Element) -> Result<Claim, Fault> {
    if path.name() == "globally" {
        let [body] = operands(path)?;
        if body.name() == "exists-path" {
            return Ok(Claim::Home(reachable(net, body)?));
        } else if !is_temporal(body) {
            return Ok(Claim::Never(!formula(net, body)?));
        }
    }
    let mut builder = LtlBuilder::default();
    let whole = path_formula(net, path, &mut builder)?;
    Ok(Claim::Temporal(Arc::new(Temporal::of_formula(builder, whole))))
}

fn is_temporal(element: Element) -> bool {
    match element.name() {
        "globally" | "finally" | "next" | "until" => true,
        "conjunction" | "disjunction" | "negation" | "implication" => element.children().any(is_temporal),
        _ => false,
    }
}

/// The depth is bounded by the limit on XML nesting.
fn path_formula(net: &Net, element: Element, builder: &mut LtlBuilder) -> Result<Operand, Fault> {
    if !is_temporal(element) || !element.text().is_empty() {
        return formula(net, element).map(Operand::State);
    }
    let mut read = |operand| path_formula(net, operand, builder);
    Ok(match element.name() {
        name @ ("conjunction" | "disjunction") => {
            let parts = element.children().map(read).collect::<Result<_, _>>()?;
            if name == "conjunction" { builder.all(parts) } else { builder.any(parts) }
        }
        "implication" => {
            let [premise, conclusion] = operands(element)?;
            let (premise, conclusion) = (read(premise)?, read(conclusion)?);
            builder.binary(Part::Implies, premise, conclusion)
        }
        "until" => {
            let [before, reach] = operands(element)?;
            if (before.name(), reach.name()) != ("before", "reach") {
                return Err(element.fault("<until> takes a <before> and a <reach>"));
            }
            let (before, reach) = (read(operands::<1>(before)?[0])?, read(operands::<1>(reach)?[0])?);
            builder.binary(Part::Until, before, reach)
        }
        name => {
            let inner = read(operands::<1>(element)?[0])?;
            match name {
                "globally" => builder.unary(Part::Globally, inner),
                "finally" => builder.unary(Part::Finally, inner),
                "next" => builder.unary(Part::Next, inner),
                _ => builder.not(inner),
            }
        }
    })
}

fn places(net: &Net, list: Element) -> Result<Vec<PlaceId>, Fault> {
    let mut places = Vec::new();
    for place in members(list, "place")? {
        places.extend(net.places_named(place.text()).map_err(|error| place.fault(error))?);
    }
    Ok(places)
}

/// The depth is bounded by the limit on XML nesting.
fn formula(net: &Net, element: Element) -> Result<Formula, Fault> {
    if !element.text().is_empty() {
        return Err(element.fault(format!("<{}> takes no text", element.name())));
    }
    let parts = || element.children().map(|child| formula(net, child)).collect::<Result<_, _>>();
    Ok(match element.name() {
        "conjunction" => Formula::All(parts()?),
        "disjunction" => Formula::Any(parts()?),
        "negation" => !formula(net, operands::<1>(element)?[0])?,
        "implication" => {
            let [premise, conclusion] = operands(element)?;
            Formula::Any(vec![!formula(net, premise)?, formula(net, conclusion)?])
        }
        "true" => Formula::All(vec![]),
        "false" => Formula::FALSE,
        "deadlock" => Formula::Deadlock,
        "is-fireable" => {
            let mut transitions = Vec::new();
            for child in members(element, "transition")? {
                transitions.extend(net.transitions_named(child.text()).map_err(|error| child.fault(error))?);
            }
            Formula::any_enabled(&transitions)
        }
        "integer-le" => comparison(net, element, Relation::AtMost)?,
        "integer-lt" => comparison(net, element, Relation::Less)?,
        "integer-ge" => comparison(net, element, Relation::AtLeast)?,
        "integer-gt" => comparison(net, element, Relation::Greater)?,
        "integer-eq" => comparison(net, element, Relation::Equal)?,
        "integer-ne" => comparison(net, element, Relation::Unequal)?,
        _ => return Err(unsupported(element)),
    })
}

fn comparison(net: &Net, element: Element, relation: Relation) -> Result<Formula, Fault> {
    let [left, right] = operands(element)?;
    let mut difference = Sum::default();
    difference.add(net, left, 1)?;
    difference.add(net, right, -1)?;
    Ok(Formula::compare(difference.terms, relation, -difference.constant))
}

/// Tokens with their signs, and a constant.
#[derive(Default)]
struct Sum {
    terms: Vec<(PlaceId, i64)>,
    constant: i64,
}

impl Sum {
    /// Adds `sign` times an integer expression.
    fn add(&mut self, net: &Net, element: Element, sign: i64) -> Result<(), Fault> {
        match element.name() {
            "integer-constant" => {
                let is_small = |number: &i64| number.unsigned_abs() < 1 << 60;
                let number = element.text().parse().ok().filter(is_small);
                let total = number.map(|number| self.constant + sign * number);
                self.constant = total
                    .filter(|total| total.unsigned_abs() < 1 << 62)
                    .ok_or_else(|| element.fault("expected a whole number below 2^60"))?;
            }
            "tokens-count" => self.terms.extend(places(net, element)?.into_iter().map(|place| (place, sign))),
            "integer-sum" | "integer-difference" => {
                if element.children().next().is_none() || !element.text().is_empty() {
                    return Err(element.fault(format!("<{}> takes integer expressions", element.name())));
                }
                for (at, operand) in element.children().enumerate() {
                    let is_subtracted = at > 0 && element.name() == "integer-difference";
                    self.add(net, operand, if is_subtracted { -sign } else { sign })?;
                }
            }
            _ => return Err(unsupported(element)),
        }
        Ok(())
    }
}
