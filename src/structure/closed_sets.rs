//! The minimal siphons, or the minimal traps.
//!
//! SAT proposes a set that holds none of those that are known. A minimal one within it is then new.

use super::listing::{Cut, Listing};
use crate::id::IdVec;
use crate::limits::Limits;
use crate::net::{Closure, PlaceId};
use crate::sat::Sat;

/// The minimal closed sets among the allowed places, the smallest first. The search stops once it has more than `most`.
pub(super) fn minimal(
    closure: &Closure,
    is_allowed: impl Fn(PlaceId) -> bool,
    most: usize,
    limits: &Limits,
) -> Listing<Vec<PlaceId>> {
    let mut sat = Sat::new();
    let members = sat.closed_set(closure);
    sat.clause(members.values().copied());
    for (_, &member) in members.iter().filter(|&(place, _)| !is_allowed(place)) {
        sat.clause([!member]);
    }
    let mut items = Vec::new();
    let mut search = || {
        while items.len() <= most && sat.solve(&[], limits)? {
            let proposed: IdVec<PlaceId, bool> = members.values().map(|&member| sat.value(member)).collect();
            let seed = Vec::from_iter(proposed.ids().find(|&place| proposed[place]));
            let mut small = closure.around(&seed, &proposed);
            small.sort_unstable();
            let set = Vec::from_iter(closure.within(&small).minimal(limits)?.iter().map(|at| small[at.index()]));
            sat.clause(set.iter().map(|&place| !members[place]));
            items.push(set);
        }
        Ok(())
    };
    let cut = search().err().map(Cut::Stopped);
    items.sort_by(|one, other| (one.len(), one).cmp(&(other.len(), other)));
    Listing { items, cut }
}
