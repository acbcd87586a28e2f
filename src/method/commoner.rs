//! Liveness by Commoner's theorem, for any number of tokens: an asymmetric-choice net is live if
//! every siphon holds a marked trap.
//!
//! SAT proposes a siphon. If a marked trap lies in it, every siphon that holds that trap is ruled out.

use super::recurrence::Recurrence;
use super::strategy::{Finished, Strategy};
use super::targets::Targets;
use crate::claim::Method;
use crate::hash::Set;
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::net::{Closure, Net, PlaceId};
use crate::sat::{Lit, Sat};

pub(crate) struct Commoner {
    sat: Sat,
    in_siphon: IdVec<PlaceId, Lit>,
    traps: Closure,
    applies: bool,
}

impl Commoner {
    pub fn new(net: &Net) -> Self {
        let mut sat = Sat::new();
        let in_siphon: IdVec<_, _> = net.place_ids().map(|_| sat.fresh()).collect();
        let applies = is_asymmetric_choice(net);
        let mut needed = Vec::new();
        for (_, transition) in net.transitions().filter(|_| applies) {
            let inputs: Vec<_> = transition.preset().map(|place| in_siphon[place]).collect();
            let takes = sat.or(&inputs);
            needed.push(takes);
            for output in transition.postset() {
                sat.clause([!in_siphon[output], takes]);
            }
        }
        // A siphon that no transition needs may as well be empty.
        sat.clause(needed);
        Self { sat, in_siphon, traps: Closure::traps(net), applies }
    }
}

impl Strategy for Commoner {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        if !self.applies {
            return Finished::because("needs an asymmetric-choice net");
        }
        while self.sat.solve(&[], limits)? {
            let trap = self.traps.largest(self.in_siphon.values().map(|&place| self.sat.value(place)).collect());
            let Some((seed, _)) = net.places().find(|&(id, place)| trap[id] && place.tokens > 0) else {
                return Finished::because("found a siphon with no marked trap");
            };
            self.sat.clause(self.traps.around(net, seed, &trap).into_iter().map(|place| !self.in_siphon[place]));
        }
        let evidence = Method::Invariants
            .by("proved by Commoner's theorem: the net is asymmetric-choice, and every siphon holds a marked trap");
        for (id, _) in targets.open_recurrences().into_iter().filter(|(_, claim)| **claim == Recurrence::Live) {
            targets.prove(id, evidence.clone());
        }
        Finished::settled()
    }
}

/// Whether every transition needs one token on each input and nothing else, and the sets of consumers of
/// its inputs form a chain.
fn is_asymmetric_choice(net: &Net) -> bool {
    let consumers = net.adjacent(|effect| effect.pre > 0);
    let mut nested = Set::default();
    for (_, transition) in net.transitions() {
        if transition.effects().any(|effect| effect.pre > 1 || effect.inhibitor.is_some()) {
            return false;
        }
        let mut inputs: Vec<_> = transition.preset().collect();
        inputs.sort_by_key(|&place| consumers[place].len());
        for pair in inputs.windows(2).filter(|pair| nested.insert((pair[0], pair[1]))) {
            if consumers[pair[0]].iter().any(|consumer| consumers[pair[1]].binary_search(consumer).is_err()) {
                return false;
            }
        }
    }
    true
}
