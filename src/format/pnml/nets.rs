//! Which `net` elements of a file make up the net.

use crate::format::error::{Fault, clipped};
use crate::format::xml::Element;
use crate::setting::{NET_ID, PROPERTIES};
use crate::words::listed;

/// The one net that is there or is `wanted`, or else the active components of a TAPAAL model.
pub(super) fn choose<'a>(root: Element<'a>, wanted: Option<&str>) -> Result<Vec<Element<'a>>, Fault> {
    check_root(root)?;
    let holders = [root].into_iter().chain(root.children_named("module"));
    let nets: Vec<_> = holders.flat_map(|holder| holder.children_named("net")).collect();
    let id = |at: usize| nets[at].attribute("id").map_or((at + 1).to_string(), str::to_owned);
    let ids = || listed((0..nets.len()).map(id), 12);
    let are_components = root.child("shared-place").or(root.child("shared-transition")).is_some()
        || nets.iter().all(|net| net.attribute("active").is_some());
    let active: Vec<_> = nets.iter().copied().filter(|net| net.attribute("active") != Some("false")).collect();
    match (&nets[..], wanted) {
        ([], _) => Err(root.fault("there is no <net>")),
        ([_], None) => Ok(nets),
        (_, None) if are_components && !active.is_empty() => Ok(active),
        (_, None) => Err(nets[1].fault(format!("there are several nets; choose one with {NET_ID}: {}", ids()))),
        (_, Some(wanted)) => (0..nets.len())
            .find(|&at| id(at) == wanted)
            .map(|at| vec![nets[at]])
            .ok_or_else(|| root.fault(format!("no net has the id `{wanted}`; there are: {}", ids()))),
    }
}

fn check_root(root: Element) -> Result<(), Fault> {
    let kind = match root.name() {
        "pnml" => return Ok(()),
        "definitions" => "a BPMN model".into(),
        "workspaceElements" => "a coloured net from CPN Tools".into(),
        "property-set" => format!("a set of contest formulas (give it to {PROPERTIES})"),
        other => format!("XML with the root <{}>", clipped(other)),
    };
    Err(root.fault(format!("this is {kind}, not a PNML net")))
}
