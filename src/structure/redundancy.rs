//! The places that are never alone in holding a transition back. Leaving one out changes no firing sequence.
//!
//! That is a claim about reachable markings, so the prefix and the other methods decide it. Of two places that copy each
//! other, either may go but not both. So once a place has gone, the others at its transitions are asked again.

use super::listing::{Cut, Listing};
use crate::check::{Options, Query, check};
use crate::claim::Formula;
use crate::id::{IdVec, Lists};
use crate::limits::Limits;
use crate::net::{Added, ArcKind, Game, Net, PlaceId, TransitionId};

/// So many claims are put to the methods together.
const CLAIMS_IN_A_BATCH: usize = 200;
/// So many markings of random runs are looked at first, each so many firings after the last.
const SAMPLES: usize = 200;
const FIRINGS_BETWEEN_SAMPLES: usize = 20;

pub(super) fn redundant_places(net: &Net, options: &Options) -> Listing<PlaceId> {
    let limits = &options.unfolding.limits;
    let users = net.adjacent(|effect| effect.pre > 0 || effect.inhibitor.is_some());
    let is_needed = seen_to_be_needed(net, limits);
    // The last of several copies goes first.
    let (mut open, unused): (Vec<_>, Vec<_>) =
        net.own_places().filter(|&place| !is_needed[place]).partition(|&place| !users[place].is_empty());
    let mut is_gone = net.per_place(false);
    unused.into_iter().for_each(|place| is_gone[place] = true);
    let mut cut = None;
    while !open.is_empty() {
        if let Err(stop) = limits.check() {
            cut = Some(Cut::Stopped(stop));
            break;
        }
        let batch = open.split_off(open.len().saturating_sub(CLAIMS_IN_A_BATCH));
        let claim = |&place: &PlaceId| Query::excluding(alone_holds_back(net, place, &users, &is_gone));
        let answers = check(net, &Vec::from_iter(batch.iter().map(claim)), options).answers;
        let mut has_lost_an_input = net.per_transition(false);
        let mut again = Vec::new();
        for (&place, answer) in batch.iter().zip(answers).rev() {
            match answer.holds {
                None => cut = Some(limits.check().map_or_else(Cut::Stopped, |()| Cut::Unsettled)),
                Some(false) => {}
                Some(true) if users[place].iter().any(|&user| has_lost_an_input[user]) => again.push(place),
                Some(true) => {
                    is_gone[place] = true;
                    users[place].iter().for_each(|&user| has_lost_an_input[user] = true);
                }
            }
        }
        open.extend(again.into_iter().rev());
    }
    Listing { items: net.own_places().filter(|&place| is_gone[place]).collect(), cut }
}

/// A formula which says that `place` keeps a transition from firing which all the others that are left allow.
fn alone_holds_back(
    net: &Net,
    place: PlaceId,
    users: &Lists<PlaceId, TransitionId>,
    is_gone: &IdVec<PlaceId, bool>,
) -> Formula {
    let of_user = |&user: &TransitionId| {
        let needs =
            net.transition(user).arcs().iter().filter(|arc| arc.kind != ArcKind::Produce && !is_gone[arc.place]);
        let mut parts: Vec<_> = needs.clone().filter(|arc| arc.place != place).map(Formula::allowing).collect();
        parts.push(!Formula::All(needs.filter(|arc| arc.place == place).map(Formula::allowing).collect()));
        Formula::All(parts)
    };
    Formula::Any(users[place].iter().map(of_user).collect())
}

/// Most places are seen to hold a transition back alone. So are those whose tokens an added place counts.
fn seen_to_be_needed(net: &Net, limits: &Limits) -> IdVec<PlaceId, bool> {
    let mut is_needed = net.per_place(false);
    for expansion in net.expansion().into_iter() {
        for added in &expansion.added {
            if let Added::Room { of, .. } | Added::Total { of } = *added {
                expansion.places.of(of).for_each(|member| is_needed[member] = true);
            }
        }
    }
    let mut game = Game::new(net);
    let mut rng = fastrand::Rng::with_seed(0);
    for _ in (0..SAMPLES).take_while(|_| limits.check().is_ok()) {
        for transition in net.transition_ids() {
            let mut blocking = net.blocking_arcs(game.marking(), transition).map(|arc| arc.place);
            if let Some(first) = blocking.next().filter(|&first| blocking.all(|other| other == first)) {
                is_needed[first] = true;
            }
        }
        if game.enabled().is_empty() {
            game.reset(&net.initial_marking());
        }
        let firings = rng.usize(1..=FIRINGS_BETWEEN_SAMPLES.max(net.transitions().len() / 20));
        (0..firings).for_each(|_| _ = game.fire_any(&mut rng));
    }
    is_needed
}
