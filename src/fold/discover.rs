//! Finding the variables of a net that declares none. Names play no part.
//!
//! Two places are values of one variable if they can stand in for each other:
//!
//! 1. Two transitions have the same inputs but for them, or the same inputs and the same outputs
//!    but for them. That is what the rows of a truth table look like.
//! 2. Every place invariant weighs them alike. Control places that only look alike fail here,
//!    because different data is marked beside each. And the invariants that make the net safe
//!    then hold in the folded net too.
//!
//! A setting that is never consumed has invariants that tie its copies together, so in place of the
//! second test it only must not be seen marked beside the other in a random run.

use petgraph::unionfind::UnionFind;

use crate::hash::{Map, Set};
use crate::id::{IdVec, Lists};
use crate::limits::Work;
use crate::net::{Expansion, Flow, Game, Net, PlaceId, Variable};

const SAMPLE_RUNS: u64 = 8;
const SAMPLE_STEPS: usize = 20_000;

/// The most work that the random runs take in all. One firing can cost as much as the whole net.
pub(crate) fn work_of_sampling(net: &Net) -> Work {
    Work::millions(4) + Work(500) * net.arc_count()
}

/// A guess, which is all that folding needs: a hash collision could cost a proof but not give one.
pub(crate) fn discover(net: &Net, flows: &[Flow]) -> Vec<Variable> {
    let mut rng = fastrand::Rng::with_seed(0);
    let mut weighting = net.per_place(0u64);
    for flow in flows {
        let key = rng.u64(..);
        for &(place, weight) in flow.iter() {
            weighting[place] = weighting[place].wrapping_add(key.wrapping_mul(weight as u64))
        }
    }
    let consumers = net.adjacent(|effect| effect.change() < 0);
    let is_setting = |place: PlaceId| consumers[place].is_empty();
    let keys: IdVec<PlaceId, [u64; 2]> = net.place_ids().map(|_| [rng.u64(..), rng.u64(..)]).collect();

    let mut groups = UnionFind::new(net.places().len());
    let mut first_in_context = Map::default();
    for (_, transition) in net.transitions() {
        let inputs = transition.preset().fold(0, |hash, place| hash ^ keys[place][0]);
        let all = transition.postset().fold(inputs, |hash, place| hash ^ keys[place][1]);
        let contexts = transition.preset().map(|place| (place, inputs ^ keys[place][0]));
        for (place, context) in contexts.chain(transition.postset().map(|place| (place, !all ^ keys[place][1]))) {
            let kind = (!is_setting(place)).then_some(weighting[place]);
            groups.union(place.index(), *first_in_context.entry((context, kind)).or_insert(place.index()));
        }
    }
    let group_of: IdVec<PlaceId, PlaceId> = groups.into_labeling().into_iter().map(crate::id::Id::new).collect();
    let refuted = marked_together(net, &group_of);
    let members = Lists::grouped(group_of.len(), group_of.iter().map(|(place, &group)| (group, place)));
    let groups = net.place_ids().filter(|group| members[*group].len() > 1 && !refuted.contains(group));
    groups
        .map(|group| Variable { name: net.place(members[group][0]).name.clone(), places: members[group].to_vec() })
        .collect()
}

/// The coloured places that are not seen to hold two tokens. Folding those undoes their expansion.
pub(crate) fn coloured_variables(net: &Net) -> Vec<Variable> {
    let Some(Expansion { drawn, places, .. }) = net.colouring() else { return Vec::new() };
    let first_member = |place| places.drawn(place).and_then(|own| places.of(own).next()).unwrap_or(place);
    let refuted = marked_together(net, &net.place_ids().map(first_member).collect());
    let variables =
        drawn.places().map(|(id, place)| Variable { name: place.name.clone(), places: places.of(id).collect() });
    variables.filter(|variable| variable.places.len() > 1 && !refuted.contains(&variable.places[0])).collect()
}

/// The groups that hold two tokens somewhere in a few random runs.
fn marked_together(net: &Net, group_of: &IdVec<PlaceId, PlaceId>) -> Set<PlaceId> {
    let mut game = Game::new(net);
    let start = net.initial_marking();
    let mut refuted = Set::default();
    for seed in 0..SAMPLE_RUNS {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut tokens = net.per_place(0);
        for place in start.marked() {
            tokens[group_of[place]] += start.tokens(place) as i64;
        }
        refuted.extend(tokens.ids().filter(|&group| tokens[group] > 1));
        game.reset(&start);
        let end = Work::done() + work_of_sampling(net) / SAMPLE_RUNS as usize;
        for _ in 0..SAMPLE_STEPS.min(20 * net.transitions().len()) {
            let Some(fired) = game.fire_any(&mut rng).filter(|_| Work::done() < end) else { break };
            for &(place, change) in game.changes(fired).iter() {
                tokens[group_of[place]] += change;
            }
            refuted.extend(
                game.changes(fired).iter().map(|&(place, _)| group_of[place]).filter(|&group| tokens[group] > 1),
            );
        }
    }
    refuted
}
