//! What can fire at the end of a run of an STG, once some dummies have.

use crate::claim::Formula;
use crate::limits::{Limits, Stop};
use crate::method::{BreadthFirst, Enumeration, Sought};
use crate::net::{Marking, Net, NetBuilder, TransitionId, may_fire};

/// For each edge that dummies alone can enable at the safe `marking`, adds a shortest run of them and then the edge.
pub(crate) fn continuations(
    stg: &Net,
    marking: &Marking,
    limits: &Limits,
    found: &mut Vec<Vec<TransitionId>>,
) -> Result<(), Stop> {
    let dummies: Vec<_> = stg.dummies().collect();
    let mut builder = NetBuilder::with_places_of(stg);
    for &dummy in &dummies {
        builder.copy(stg.transition(dummy));
    }
    let mut silent = builder.build_as_named();
    silent.start_from(marking);
    let mut may_change = stg.per_place(false);
    for (dummy, _) in may_fire(&silent, std::iter::empty()).iter().filter(|&(_, &may_fire)| may_fire) {
        for (place, _) in silent.transition(dummy).changes() {
            may_change[place] = true;
        }
    }
    for edge in stg.transition_ids().filter(|&id| stg.transition(id).edge.is_some()) {
        if stg.enables(marking, edge) {
            found.push(vec![edge]);
        } else if stg.blocking_arcs(marking, edge).all(|arc| may_change[arc.place]) {
            let formula = Formula::can_fire(stg, &[edge]);
            let sought = Sought { net: &silent, formula: &formula, below: usize::MAX, detours: &[] };
            if let Some(run) = BreadthFirst::new(&silent, &formula).next(sought, limits)? {
                found.push(run.iter().map(|own| dummies[own.index()]).chain([edge]).collect());
            }
        }
    }
    Ok(())
}
