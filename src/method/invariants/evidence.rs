//! The constraints that the solver has used, as steps for the checker.

use crate::checker::Subject;
use crate::checker::certificate::Step;
use crate::method::tools::{named_weights, names_of_places_with_arcs, pairs_step};
use crate::net::{Closure, Pairs};
use crate::sat::Constraint;

/// The steps that every proof begins with.
pub(super) fn first_steps(subject: &Subject, pairs: Option<&Pairs>) -> impl Iterator<Item = Step> {
    let never_marked = Closure::never_marked(&subject.net);
    let siphon =
        Step::Siphon(names_of_places_with_arcs(subject, never_marked.ids().filter(|&place| never_marked[place])));
    [siphon].into_iter().chain(pairs.map(|pairs| pairs_step(subject, pairs)))
}

pub(super) fn steps(subject: &Subject, constraint: Constraint) -> Vec<Step> {
    match constraint {
        Constraint::Exclusive(places) => vec![Step::Exclusive(names_of_places_with_arcs(subject, places))],
        Constraint::Trap(places) if places.iter().any(|&place| !subject.has_arcs[place]) => Vec::new(),
        Constraint::Trap(places) => vec![Step::Trap(names_of_places_with_arcs(subject, places))],
        Constraint::Flow(flow) => {
            let signed = |sign: i64| flow.iter().map(move |&(place, weight)| (place, sign * weight));
            [1, -1].map(|sign| Step::Invariant(named_weights(subject, signed(sign)))).into()
        }
    }
}
