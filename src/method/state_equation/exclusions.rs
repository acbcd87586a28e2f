//! What the equation cannot see: places that are never marked together, or never hold a second token.
//!
//! Most of a net that is not safe often is, and the relation of `net/pairs.rs` finds that part.

use std::sync::Arc;

use super::system::Solution;
use crate::claim::Inequality;
use crate::net::{Net, Pairs, PlaceId, TransitionId};

/// A margin that is larger than a solver's rounding error.
const MARGIN: f64 = 1e-6;
/// Comparing every two of more places than this would take longer than it saves.
const MOST_PLACES_TO_COMPARE: usize = 1_000;

/// A finished relation that covers every reachable marking.
pub(super) struct Exclusions(pub Arc<Pairs>);

impl Exclusions {
    pub fn disable(&self, net: &Net, transition: TransitionId) -> bool {
        !self.0.may_enable(net.transition(transition))
    }

    /// For each of `places` that never has a second token, the inequality which says that it has at most one.
    pub fn ceilings(&self, places: &[PlaceId]) -> impl Iterator<Item = Inequality> {
        places.iter().filter(|&&place| !self.0.may_hold_two(place)).map(|&place| at_most_one(&[place]))
    }

    /// Whether these places never hold more than one token among them.
    pub fn share_one_token(&self, places: &[PlaceId]) -> bool {
        let excludes_the_rest = |(at, &one): (usize, &PlaceId)| {
            !self.0.may_hold_two(one) && places[..at].iter().all(|&other| !self.0.together(one, other))
        };
        places.len() <= MOST_PLACES_TO_COMPARE && places.iter().enumerate().all(excludes_the_rest)
    }

    /// The positions of two of `constraints` that ask for tokens on places which are never marked together.
    pub fn conflict(&self, constraints: &[Inequality]) -> Option<Vec<usize>> {
        let mut needed: Vec<(usize, PlaceId)> = Vec::new();
        for (at, constraint) in constraints.iter().enumerate() {
            if let ([(place, -1)], ..=-1) = (&constraint.terms[..], constraint.bound) {
                if let Some(&(earlier, _)) = needed.iter().find(|&&(_, other)| !self.0.together(*place, other)) {
                    return Some(vec![earlier, at]);
                }
                needed.extend((needed.len() < MOST_PLACES_TO_COMPARE).then_some((at, *place)));
            }
        }
        None
    }

    /// An inequality which says that some places share one token, where `solution` gives them more.
    pub fn broken_by(&self, solution: &Solution) -> Option<Inequality> {
        let tokens = &solution.tokens;
        let mut marked: Vec<_> =
            tokens.ids().filter(|&place| tokens[place] > MARGIN && !self.0.may_hold_two(place)).collect();
        marked.sort_by(|&one, &other| tokens[other].total_cmp(&tokens[one]));
        marked.truncate(MOST_PLACES_TO_COMPARE);
        for (at, &first) in marked.iter().enumerate() {
            let mut set = vec![first];
            for &place in &marked[at + 1..] {
                if set.iter().all(|&member| !self.0.together(member, place)) {
                    set.push(place);
                }
            }
            if set.iter().map(|&place| tokens[place]).sum::<f64>() > 1.0 + MARGIN {
                return Some(at_most_one(&set));
            }
        }
        None
    }
}

pub(super) fn at_most_one(places: &[PlaceId]) -> Inequality {
    Inequality::at_least(places, 2).negated()
}
