//! Places that the state equation cannot tell apart, found by colour refinement.
//!
//! Where a certificate exists, so does one that weighs such places alike (Grohe, Kersting, Mladenov and Selman). On a net
//! made of many like processes, that leaves a programme of a few variables. Colours are hashes, and a collision could
//! cost a proof but not give one, since every certificate is checked.

use super::system::System;
use crate::claim::Inequality;
use crate::hash::Set;
use crate::id::IdVec;
use crate::limits::Unit;
use crate::net::PlaceId;

/// Refinement that has not ended after so many rounds is taken to find no classes.
const MOST_ROUNDS: usize = 16;

/// Sets of places that get one weight each.
pub(super) type Classes = Vec<Vec<PlaceId>>;

pub(super) fn singly(places: &[PlaceId]) -> Classes {
    places.iter().map(|&place| vec![place]).collect()
}

/// Parts `places` into classes whose members stand alike to `constraints`, the initial marking and the columns, if that
/// at least halves their number.
pub(super) fn alike(system: &System, constraints: &[Inequality], places: &[PlaceId]) -> Option<Classes> {
    let mut colours = IdVec::filled(0, system.places);
    for &place in places {
        colours[place] = mix(system.start.tokens(place), 1);
    }
    // A column is known by what it does to the sums, which also covers the places that get no weight.
    let mut columns = IdVec::filled(0u64, system.columns.len());
    for (constraint, number) in constraints.iter().zip(2..) {
        for (column, effect) in system.effects_on(&constraint.terms) {
            columns[column] = columns[column].wrapping_add(mix(number, effect as i64));
        }
    }

    let mut count = 0;
    for _ in 0..MOST_ROUNDS {
        Unit::Lookup.charge(places.len() + system.rows.items());
        for &place in places {
            for &(column, change) in &system.rows[place] {
                columns[column] = columns[column].wrapping_add(mix(colours[place], change));
            }
        }
        for &place in places {
            let seen = system.rows[place].iter().map(|&(column, change)| mix(columns[column], change));
            colours[place] = seen.fold(mix(colours[place], 0), u64::wrapping_add);
        }
        let before = std::mem::replace(&mut count, Set::from_iter(places.iter().map(|&place| colours[place])).len());
        if 2 * count > places.len() {
            break;
        }
        if count == before {
            let mut sorted = places.to_vec();
            sorted.sort_by_key(|&place| colours[place]);
            return Some(sorted.chunk_by(|&a, &b| colours[a] == colours[b]).map(<[_]>::to_vec).collect());
        }
    }
    None
}

fn mix(colour: u64, number: i64) -> u64 {
    fastrand::Rng::with_seed(colour.rotate_left(23) ^ number as u64).u64(..)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::Limits;
    use crate::method::state_equation::certificate::Certificate;
    use crate::method::tools::Simplex;
    use crate::net::NetBuilder;

    #[test]
    fn like_processes_share_classes_until_a_constraint_tells_them_apart() {
        let mut builder = NetBuilder::new("mutex");
        let lock = builder.place("lock");
        builder.mark(lock, 1);
        let mut inside = Vec::new();
        for process in 0..20 {
            let [idle, busy] = ["idle", "busy"].map(|state| builder.place(&format!("{state}{process}")));
            builder.mark(idle, 1);
            builder.rule("enter", &[idle, lock], &[busy]);
            builder.rule("leave", &[busy], &[idle, lock]);
            inside.push(busy);
        }
        let net = builder.build();
        let system = System::new(&net, &net.per_transition(true));
        for (places, tokens, count, is_refuted) in [(20, 2, 3, true), (2, 2, 5, true), (20, 1, 3, false)] {
            let constraints = [Inequality::at_least(&inside[..places], tokens)];
            let classes = alike(&system, &constraints, &Vec::from_iter(net.place_ids())).unwrap();
            let found = Certificate::find(&system, &constraints, &classes, &mut Simplex::default(), &Limits::default());
            assert_eq!((classes.len(), found.unwrap().unwrap().refutes(&constraints)), (count, is_refuted));
        }
    }
}
