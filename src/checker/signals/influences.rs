//! The properties about one edge triggering or disabling another, spelled out for each pair. The STG has no dummies.

use super::copies::MOST_PAIRS;
use crate::checker::failure::{Failure, require};
use crate::checker::subject::as_set;
use crate::claim::{Formula, Influence, Prohibitions, SignalProperty};
use crate::hash::Map;
use crate::limits::Limits;
use crate::net::Net;

/// A formula which says that the marking enables a firing which `property` forbids.
pub(super) fn forbidden(stg: &Net, property: SignalProperty, limits: &Limits) -> Result<Formula, Failure> {
    let prohibitions = Prohibitions::new(stg, property);
    let edges = stg.edges_by_signal();
    let testers = stg.adjacent(|effect| effect.pre > 0 || effect.inhibitor.is_some());
    let mut ways = Vec::new();
    let mut pairs = 0;
    for (first, transition) in stg.transitions() {
        let changes = Map::from_iter(transition.changes());
        let after = |formula: &Formula| {
            formula.after(stg, &|place| changes.get(&place).copied().unwrap_or(0)).expect("it is about arcs")
        };
        for second in as_set(changes.keys().flat_map(|&place| &testers[place]).copied().collect()) {
            limits.check()?;
            let (Some(cause), Some(edge)) = (transition.edge, stg.transition(second).edge) else { continue };
            for influence in [Influence::Triggers, Influence::Disables] {
                if !prohibitions.forbids(stg, cause.signal, influence, edge.signal) {
                    continue;
                }
                pairs += edges[edge.signal].len();
                require!(pairs <= MOST_PAIRS, "the STG has too many pairs of edges");
                let itself = Formula::Enabled(second);
                let alike = Formula::Any(stg.like_edges(&edges, edge).map(Formula::Enabled).collect());
                let (present, absent) = match influence {
                    Influence::Triggers => (after(&itself), if cause.signal == edge.signal { itself } else { alike }),
                    Influence::Disables => (itself, after(&alike)),
                };
                ways.push(Formula::All(vec![Formula::Enabled(first), present, !absent]));
            }
        }
    }
    Ok(Formula::Any(ways))
}
