//! What a fair run must have, by clauses about which transitions fire in it and which places are ever marked.
//!
//! A transition that fires has marked inputs and outputs. A place that is marked, but not at first, has been filled. And
//! if all the inputs of a transition are marked at some time, either one is lowered, or they all stay and fairness makes
//! it fire. The clauses know no order and no numbers, so they allow more than the runs do. If they allow no A without a B,
//! then A reveals B.

use super::names::{NameId, Names};
use super::tables::{Relation, Tables, members};
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::net::{Net, PlaceId, TransitionId};
use crate::sat::{Lit, Sat};

/// Excludes the open cells of `reveals` that the clauses can.
pub(super) fn exclude_reveals(net: &Net, names: &Names, tables: &mut Tables, limits: &Limits) -> Result<(), Stop> {
    let mut sat = Sat::new();
    let fires = fair_run(net, &mut sat);
    let any = |name: NameId| sat.or(&Vec::from_iter(names.all[name].transitions.iter().map(|&id| fires[id])));
    let occurs: IdVec<NameId, Lit> = tables.names().map(any).collect();

    for column in tables.names() {
        let mut rows = members(tables.open(Relation::Reveals, column));
        while !rows.is_empty() {
            limits.check()?;
            let is_asked = sat.fresh();
            sat.clause(rows.iter().map(|&row| occurs[row]).chain([!is_asked]));
            if sat.solve(&[!occurs[column], is_asked], limits)? {
                rows.retain(|&row| !sat.value(occurs[row]));
            } else {
                rows.drain(..).for_each(|row| tables.exclude(Relation::Reveals.at(row, column)));
            }
            sat.clause([!is_asked]);
        }
    }
    Ok(())
}

/// Adds the clauses, and gives the literal that says of each transition that it fires.
fn fair_run(net: &Net, sat: &mut Sat) -> IdVec<TransitionId, Lit> {
    let fires: IdVec<TransitionId, Lit> = net.transition_ids().map(|_| sat.fresh()).collect();
    let (raisers, lowerers) = (net.adjacent(|effect| effect.change() > 0), net.adjacent(|effect| effect.change() < 0));
    let mut any = |transitions: &[TransitionId]| sat.or(&Vec::from_iter(transitions.iter().map(|&id| fires[id])));
    let is_lowered: IdVec<PlaceId, Lit> = net.place_ids().map(|place| any(&lowerers[place])).collect();
    let is_marked: IdVec<PlaceId, Lit> =
        net.places().map(|(id, place)| if place.tokens > 0 { Lit::TRUE } else { any(&raisers[id]) }).collect();

    for (id, transition) in net.transitions() {
        for input in transition.preset() {
            sat.clause([!fires[id], is_marked[input]]);
        }
        // With a weight or an inhibitor, marked inputs need not enable it.
        if transition.effects().all(|effect| effect.pre <= 1 && effect.inhibitor.is_none()) {
            let excuses = transition.preset().flat_map(|input| [!is_marked[input], is_lowered[input]]);
            sat.clause(excuses.chain([fires[id]]));
        }
    }
    fires
}
