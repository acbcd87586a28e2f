//! `unfold list`: the built-in nets, or the names in one net.

use super::arguments::List;
use super::builtin::Builtin;
use super::context::Context;
use super::source::Playable;
use super::status::{Failure, Status};
use crate::bnn::hierarchy::Hierarchy;
use crate::net::{Net, PlaceId, TransitionId, matches, nearest};
use crate::report::tables::{Nodes, builtin_nets};
use crate::words::grouped;

/// Of a BNN that is too large to build, only the parts that a pattern names are built, up to this many elements.
const MOST_ELEMENTS: usize = 3_000_000;

pub(super) fn list(context: &Context, arguments: &List) -> Result<Status, Failure> {
    let Some(source) = &arguments.source else {
        context.print(&builtin_nets(Builtin::all().map(|builtin| (builtin.name(), builtin.summary()))))?;
        return Ok(Status::Holds);
    };
    let given = arguments.pattern.as_deref().unwrap_or("*");
    let playable = source.playable(context)?;
    for pattern in [given.to_owned(), format!("*{given}*")] {
        let excerpt;
        let (net, heading) = match &playable {
            Playable::Net(net) => (&**net, (&**net).into()),
            Playable::Templates(hierarchy) => {
                excerpt = context.within_limits(|| parts_named(hierarchy, &pattern))?;
                (&excerpt, (&hierarchy.spec).into())
            }
        };
        let (places, transitions) = context.within_limits(|| matching(net, &pattern));
        if !places.is_empty() || !transitions.is_empty() || arguments.pattern.is_none() {
            context.print(&Nodes { heading, net, places, transitions })?;
            return Ok(Status::Holds);
        }
    }
    let hint = match &playable {
        Playable::Net(net) => {
            let places = net.own_places().map(|place| net.place(place).name.as_str());
            nearest(given, places.chain(net.transitions().map(|(_, transition)| transition.name.as_str())))
        }
        Playable::Templates(_) => String::new(),
    };
    Err(format!("no place or transition matches `{given}`{hint}").into())
}

/// The nodes with a name, display name or alias that matches, and the places of the variables whose names do.
fn matching(net: &Net, pattern: &str) -> (Vec<PlaceId>, Vec<TransitionId>) {
    let is_named = |name: &str, label: &Option<String>| {
        matches(pattern, name) || label.as_ref().is_some_and(|label| matches(pattern, label))
    };
    let mut is_listed = net.per_place(false);
    for variable in net.variables().iter().filter(|variable| matches(pattern, &variable.name)) {
        for &place in &variable.places {
            is_listed[place] = true;
        }
    }
    for (id, place) in net.places() {
        let has_alias =
            net.alias(id).is_some_and(|alias| matches(pattern, alias) || matches(&values_of(pattern), alias));
        is_listed[id] |= has_alias || is_named(&place.name, &place.label);
    }
    let transitions = net.transitions().filter(|(_, transition)| is_named(&transition.name, &transition.label));
    (net.own_places().filter(|&place| is_listed[place]).collect(), transitions.map(|(id, _)| id).collect())
}

fn values_of(variable: &str) -> String {
    format!("{variable}=*")
}

fn parts_named(hierarchy: &Hierarchy, pattern: &str) -> Result<Net, Failure> {
    hierarchy.parts_named(&[pattern, &values_of(pattern)], MOST_ELEMENTS).ok_or_else(|| {
        let (name, most) = (&hierarchy.spec.name, grouped(MOST_ELEMENTS));
        format!("the parts of {name} that match `{pattern}` have over {most} elements; name fewer, as in 'h0.w0.*'")
            .into()
    })
}
