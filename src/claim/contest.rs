//! The Model Checking Contest's ReachabilityCardinality and ReachabilityFireability formulas.

use std::path::Path;

use super::formula::Formula;
use super::query::{Claim, Query};
use crate::format::xml::{Document, Element};
use crate::format::{self, Fault};
use crate::net::{Net, PlaceId};

impl Query {
    /// The formulas of a Model Checking Contest property file, each under its `id`.
    pub fn contest(net: &Net, path: impl AsRef<Path>) -> Result<Vec<Self>, format::Error> {
        let text = format::load_text(path.as_ref())?;
        let read = || {
            let document = Document::parse(&text)?;
            let properties = document.root().children_named("property");
            if document.root().name() != "property-set" || properties.clone().next().is_none() {
                return Err(document.root().fault("expected a <property-set> with at least one <property>"));
            }
            properties.map(|element| property(net, element)).collect()
        };
        read().map_err(|fault| fault.in_file(path.as_ref()))
    }
}

fn unsupported(element: Element) -> Fault {
    let supported = "only ReachabilityCardinality and ReachabilityFireability formulas are";
    element.fault(format!("<{}> is not supported here: {supported}", element.name()))
}

fn operands<const N: usize>(element: Element<'_>) -> Result<[Element<'_>; N], Fault> {
    let children: Vec<_> = element.children().collect();
    children
        .try_into()
        .map_err(|_| element.fault(format!("<{}> takes {}", element.name(), crate::words::counted(N, "operand"))))
}

fn property(net: &Net, element: Element) -> Result<Query, Fault> {
    let part = |name| element.child(name).ok_or_else(|| element.fault(format!("a <property> has no <{name}>")));
    let [quantifier] = operands(part("formula")?)?;
    let expected = match quantifier.name() {
        "exists-path" => "finally",
        "all-paths" => "globally",
        _ => return Err(unsupported(quantifier)),
    };
    let [operator] = operands(quantifier)?;
    if operator.name() != expected {
        return Err(unsupported(operator));
    }
    let [body] = operands(operator)?;
    let body = formula(net, body)?;
    let claim = if expected == "finally" { Claim::Reach(body) } else { Claim::Never(!body) };
    Ok(Query::new(part("id")?.text(), "", claim))
}

/// The depth is bounded by the limit on XML nesting.
fn formula(net: &Net, element: Element) -> Result<Formula, Fault> {
    let parts = || element.children().map(|child| formula(net, child)).collect::<Result<_, _>>();
    Ok(match element.name() {
        "conjunction" => Formula::All(parts()?),
        "disjunction" => Formula::Any(parts()?),
        "negation" => !formula(net, operands::<1>(element)?[0])?,
        "true" => Formula::All(vec![]),
        "false" => Formula::Any(vec![]),
        "deadlock" => Formula::Deadlock,
        "is-fireable" => {
            let named = |child: Element| net.transition_named(child.text()).map_err(|error| child.fault(error));
            Formula::Any(element.children().map(|child| named(child).map(Formula::Enabled)).collect::<Result<_, _>>()?)
        }
        "integer-le" => {
            let [left, right] = operands(element)?;
            let mut terms = Vec::new();
            let constant = sum(net, left, 1, &mut terms)? + sum(net, right, -1, &mut terms)?;
            Formula::at_most(terms, -constant)
        }
        _ => return Err(unsupported(element)),
    })
}

/// Adds `sign` times an integer expression to `terms`, and gives its constant part.
fn sum(net: &Net, element: Element, sign: i64, terms: &mut Vec<(PlaceId, i64)>) -> Result<i64, Fault> {
    match element.name() {
        "integer-constant" => {
            let constant = element.text().parse::<i64>().ok().filter(|constant| constant.unsigned_abs() < 1 << 60);
            constant.map(|constant| sign * constant).ok_or_else(|| element.fault("expected a whole number below 2^60"))
        }
        "tokens-count" => {
            for child in element.children() {
                terms.push((net.place_named(child.text()).map_err(|error| child.fault(error))?, sign));
            }
            Ok(0)
        }
        _ => Err(unsupported(element)),
    }
}
