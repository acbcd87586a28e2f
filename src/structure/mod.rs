//! What `unfold structure` tells of a net: its classes, its minimal invariants, siphons and traps, and its redundant places.
//!
//! Each list can be exponential in the net, so each has a limit on its length and on its work. Whatever a list holds is
//! right, even if the list is cut short.

mod closed_sets;
mod conclusions;
mod listing;
mod redundancy;
mod semiflows;

use crate::check::Options;
use crate::id::IdVec;
use crate::limits::{Limits, Work};
use crate::net::{Added, Class, Closure, Flow, Flows, Net, PlaceId, TransitionId, gcd};
pub(crate) use conclusions::Conclusion;
pub(crate) use listing::{Cut, Listing};

/// Without a timeout, each list gets so much work.
const WORK_FOR_A_LIST: Work = Work::millions(5_000);
const LISTS: u32 = 5;

pub(crate) struct Structure {
    pub classes: Vec<Class>,
    pub place_invariants: Listing<PlaceInvariant>,
    /// The invariants with weights of both signs. With the place invariants they give every sum that no firing changes.
    /// None are sought if those are cut short.
    pub signed_invariants: Listing<SignedInvariant>,
    pub transition_invariants: Listing<Flow<TransitionId>>,
    pub siphons: Listing<Siphon>,
    pub traps: Listing<Vec<PlaceId>>,
    /// Places that can all be left out together, with no change to the firing sequences.
    pub redundant_places: Listing<PlaceId>,
    /// The most tokens that the place invariants allow on each place that is in one.
    pub bounds: IdVec<PlaceId, Option<u128>>,
}

/// In every reachable marking, the tokens by their weights add up to `total`.
pub(crate) struct PlaceInvariant {
    pub weights: Flow,
    pub total: u128,
}

/// As a [`PlaceInvariant`], with weights of both signs. It bounds no place.
pub(crate) struct SignedInvariant {
    pub weights: Flow,
    pub total: i128,
}

pub(crate) struct Siphon {
    pub places: Vec<PlaceId>,
    /// Whether the siphon holds a marked trap. If so, it is never empty.
    pub has_marked_trap: bool,
}

impl Structure {
    /// No list gets more than `most` entries.
    pub fn of(net: &Net, most: usize, options: &Options) -> Self {
        let limits = &options.unfolding.limits;
        let mut lists_left = LISTS + 1;
        let mut share = || {
            lists_left -= 1;
            limits.share(lists_left, WORK_FOR_A_LIST)
        };
        let classes = Class::ALL.iter().map(|&(class, ..)| class).filter(|&class| net.is_in(class)).collect();

        limits.progress(|| "looking for place invariants".into());
        let (mut flows, turn) = (Flows::new(net), share());
        let place_invariants = semiflows::minimal(&mut flows, most, &turn).map(|weights| {
            let tokens = |&(place, weight): &(PlaceId, i64)| u128::from(net.place(place).tokens) * weight as u128;
            PlaceInvariant { total: weights.iter().map(tokens).sum(), weights }
        });
        let bounds = bounds(net, &place_invariants.items);
        let signed_invariants = match place_invariants.cut {
            None => signed_invariants(net, flows, &bounds, &turn),
            Some(_) => Listing { items: Vec::new(), cut: None },
        };
        limits.progress(|| "looking for transition invariants".into());
        let transition_invariants = semiflows::minimal(&mut Flows::of_firings(net), most, &share());

        limits.progress(|| "looking for siphons and traps".into());
        let trap_closure = Closure::traps(net);
        let is_allowed = |place| net.added(place) != Some(Added::Never);
        let siphons = closed_sets::minimal(&Closure::siphons(net), is_allowed, most, &share()).map(|places| {
            let trap = trap_closure.within(&places).largest(IdVec::filled(true, places.len()));
            let has_marked_trap =
                trap.values().zip(&places).any(|(&is_in, &place)| is_in && net.place(place).tokens > 0);
            Siphon { places, has_marked_trap }
        });
        let traps = closed_sets::minimal(&trap_closure, is_allowed, most, &share());

        limits.progress(|| "looking for redundant places".into());
        let mut options = options.clone();
        options.unfolding.limits = share();
        let redundant_places = redundancy::redundant_places(net, &options);
        Self {
            classes,
            place_invariants: place_invariants.cut_to(most),
            signed_invariants: signed_invariants.cut_to(most),
            transition_invariants: transition_invariants.cut_to(most),
            siphons: siphons.cut_to(most),
            traps: traps.cut_to(most),
            redundant_places: redundant_places.cut_to(most),
            bounds,
        }
    }
}

/// The invariants with no negative weight span all that lie within the places that they bound, since their sum is positive
/// on each of those. So only the other places call for more.
fn signed_invariants(
    net: &Net,
    mut flows: Flows,
    bounds: &IdVec<PlaceId, Option<u128>>,
    limits: &Limits,
) -> Listing<SignedInvariant> {
    let invariant = |mut weights: Flow| {
        let divisor = weights.iter().fold(0, |divisor, &(_, weight)| gcd(divisor, weight.into())) as i64;
        let divisor = divisor * weights[0].1.signum();
        weights.iter_mut().for_each(|(_, weight)| *weight /= divisor);
        let tokens = |&(place, weight): &(PlaceId, i64)| i128::from(net.place(place).tokens) * i128::from(weight);
        SignedInvariant { total: weights.iter().map(tokens).sum(), weights }
    };
    match flows.reaching(net.place_ids().filter(|&place| bounds[place].is_none()), limits) {
        Ok(items) => Listing { items, cut: flows.has_lost_some().then_some(Cut::LargeWeights) }.map(invariant),
        Err(stop) => Listing { items: Vec::new(), cut: Some(Cut::Stopped(stop)) },
    }
}

fn bounds(net: &Net, invariants: &[PlaceInvariant]) -> IdVec<PlaceId, Option<u128>> {
    let mut bounds = net.per_place(None);
    for PlaceInvariant { weights, total } in invariants {
        for &(place, weight) in weights {
            bounds[place] = bounds[place].into_iter().chain([total / weight as u128]).min();
        }
    }
    bounds
}
