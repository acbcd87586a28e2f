//! What editors put into PNML that changes behaviour and is not modelled here.

use super::label;
use crate::format::xml::Element;
use crate::format::{Fault, clipped};

pub(super) fn unsupported(element: Element, what: &str) -> Fault {
    element.fault(format!("{what} are not supported, and leaving them out could change a verdict"))
}

pub(super) const COLOURS: &str = "coloured (high-level) nets";
pub(super) const TIME: &str = "time intervals";

pub(super) fn check_root(root: Element) -> Result<(), Fault> {
    let kind = match root.name() {
        "pnml" => return Ok(()),
        "definitions" => "a BPMN model".into(),
        "workspaceElements" => "a coloured net from CPN Tools".into(),
        "property-set" => "a set of contest formulas (give it to --properties)".into(),
        other => format!("XML with the root <{}>", clipped(other)),
    };
    Err(root.fault(format!("this is {kind}, not a PNML net")))
}

pub(super) fn check_net(net: Element) -> Result<(), Fault> {
    let kind = net.attribute("type").unwrap_or_default().to_lowercase();
    if ["symmetricnet", "highlevel", "hlpng", "colo"].iter().any(|word| kind.contains(word)) {
        return Err(unsupported(net, COLOURS));
    }
    Ok(())
}

/// Refuses a place, transition or arc that has a high-level label.
pub(super) fn check_labels(node: Element) -> Result<(), Fault> {
    let high_level = ["hlinitialMarking", "hlinscription", "condition", "guard", "arcExpression"];
    match node.children().find(|child| high_level.contains(&child.name())) {
        Some(child) => Err(unsupported(child, &format!("{COLOURS} and guards"))),
        None if node.attribute("guard").is_some_and(|guard| !["", "true"].contains(&guard.trim())) => {
            Err(unsupported(node, "guards"))
        }
        None => Ok(()),
    }
}

pub(super) fn check_place(place: Element) -> Result<(), Fault> {
    if label(place, "capacity").is_some_and(|capacity| !["", "0"].contains(&capacity)) {
        return Err(unsupported(place, "blocking capacities"));
    }
    if label(place, "invariant").is_some_and(|bound| bound.replace(' ', "") != "<inf") {
        return Err(unsupported(place, "time invariants"));
    }
    Ok(())
}

/// Notices transitions that take precedence over others.
#[derive(Default)]
pub(super) struct Precedence<'a> {
    first: Option<(bool, &'a str)>,
}

impl<'a> Precedence<'a> {
    pub fn check(&mut self, transition: Element<'a>) -> Result<(), Fault> {
        if let Some(delay) = transition.child("delay") {
            let mut bounds = delay.descendants().filter(|part| part.name() != "interval").map(|b| (b.name(), b.text()));
            let open_start =
                delay.child("interval").and_then(|i| i.attribute("closure")).is_some_and(|c| c.starts_with("open"));
            let unbounded = matches!(bounds.next(), Some((_, "0")))
                && matches!(bounds.next(), Some(("infinity", _) | (_, "infty")));
            if !unbounded || open_start {
                return Err(unsupported(delay, TIME));
            }
        }
        if label(transition, "type").is_some_and(|kind| kind.eq_ignore_ascii_case("xor")) {
            return Err(unsupported(transition, "XOR transitions"));
        }
        // Random delays allow every order, but an immediate transition always beats a timed one.
        let timed = label(transition, "timed") == Some("true");
        let rank = (timed, label(transition, "priority").filter(|_| !timed).unwrap_or("1"));
        if *self.first.get_or_insert(rank) != rank {
            return Err(unsupported(transition, "priorities, and immediate transitions among timed ones,"));
        }
        Ok(())
    }
}
