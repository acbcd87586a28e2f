//! The siphons or the traps of a net, as clauses.

use super::{Lit, Sat};
use crate::id::IdVec;
use crate::net::{Closure, PlaceId};

impl Sat {
    /// A literal for each place. Those that are true form a set that `closure` leaves as it is, perhaps the empty one.
    pub fn closed_set(&mut self, closure: &Closure) -> IdVec<PlaceId, Lit> {
        let members: IdVec<_, _> = closure.places().map(|_| self.fresh()).collect();
        for (supporting, spoiled) in closure.rules() {
            let is_supported = self.or(&Vec::from_iter(supporting.iter().map(|&place| members[place])));
            for &place in spoiled {
                self.clause([!members[place], is_supported]);
            }
        }
        members
    }
}
