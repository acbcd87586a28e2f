//! The hunt for false proofs. Only a claim that is false can have one, so every method is asked about what a state
//! search has seen: markings, parts of them, firings, deadlocks and second tokens.

use std::collections::BTreeSet;

use fastrand::Rng;
use petri_unfold::check::{Bound, Method, Options, Query};
use petri_unfold::net::Net;

use crate::MILLION;
use crate::certified::check;
use crate::naive::{self, State};
use crate::random::share;
use crate::{random, shapes};

const TARGETS: usize = 10;

/// Something that holds at `state`: a few of its places, or all, or what it enables.
fn part_of(net: &Net, state: &State, rng: &mut Rng) -> String {
    let marked = (0..state.len()).filter(|&place| state[place] > 0);
    let mut places = match rng.u8(..6) {
        0 => Vec::from_iter(0..state.len()),
        1 => Vec::from_iter(marked),
        2 | 3 => rng.choose_multiple(marked, 2),
        _ => rng.choose_multiple(0..state.len(), 2),
    };
    places.extend(rng.choice(0..state.len()).filter(|_| places.is_empty()));
    let mut parts = Vec::new();
    for &place in &places {
        let other = rng.usize(..state.len());
        let relation = ["<", "=", ">"][(state[place].cmp(&state[other]) as isize + 1) as usize];
        parts.push(match (rng.u8(..8), state[place]) {
            (0, _) if places.len() < 3 => format!("count(p{place}) {relation} count(p{other})"),
            (1, tokens) | (2..5, tokens @ 2..) => format!("count(p{place}) = {tokens}"),
            (_, 0) => format!("!p{place}"),
            _ => format!("p{place}"),
        });
    }
    if let Some((id, transition)) = rng.choice(net.transitions()).filter(|_| rng.u8(..4) == 0) {
        let sign = if naive::fire(net, state, id).is_some() { "" } else { "!" };
        parts.push(format!("{sign}enabled({})", transition.name));
    }
    parts.join(" & ")
}

/// Gives how many claims the method has settled.
fn never_denies_what_was_seen(method: Method, random_net: fn(u64) -> Net, nets: u64) -> usize {
    let mut settled = 0;
    for seed in random::seeds(nets) {
        let net = random_net(seed);
        let mut rng = Rng::with_seed(seed);
        let states = Vec::from_iter(naive::reachable_from(&net, naive::initial(&net)).0);
        let targets = BTreeSet::from_iter((0..TARGETS).map(|_| part_of(&net, rng.choice(&states).unwrap(), &mut rng)));
        let mut claims: Vec<_> = targets.iter().map(|target| Query::never(&net, target).unwrap()).collect();
        claims.extend(states.iter().any(|state| naive::moves(&net, state).is_empty()).then(Query::deadlock_free));
        claims.extend(states.iter().any(|state| !naive::is_safe(state)).then(Query::safe));
        let place = rng.usize(..net.places().len());
        let others = [Query::no_dead_transitions(), Query::bound(&net, &[&format!("p{place}")]).unwrap()];

        let mut options = Options::default();
        options.methods = vec![method];
        options.unfolding.threads = std::num::NonZeroUsize::MIN;
        options.max_work = Some(30 * MILLION);
        let answers = check(&net, &[&others[..], &claims].concat(), &options).answers;
        for (claim, answer) in claims.iter().zip(&answers[others.len()..]) {
            assert_ne!(answer.holds, Some(true), "seed {seed}: {} {}: {answer:?}", claim.property(), claim.arguments());
        }
        for &dead in &answers[0].dead_transitions {
            assert!(states.iter().all(|state| naive::fire(&net, state, dead).is_none()), "seed {seed}: {dead:?} fires");
        }
        if let Some(Bound::Tokens(most)) = answers[1].bound {
            assert!(states.iter().all(|state| state[place] <= most as i64), "seed {seed}: the bound of p{place}");
        }
        settled += answers.iter().filter(|answer| answer.holds.is_some()).count();
    }
    settled
}

fn on_any_net(method: Method) {
    assert!(never_denies_what_was_seen(method, shapes::any, 1200) > share(300));
}

#[test]
fn the_symbolic_run_with_toggles_that_any_place_guards() {
    assert!(never_denies_what_was_seen(Method::SymbolicRun, shapes::toggles, 2000) > share(5000));
}

#[test]
fn the_reduction_of_chains() {
    let chains = |seed| shapes::chains(&mut Rng::with_seed(seed));
    assert!(never_denies_what_was_seen(Method::Reduction, chains, 3000) > share(5000));
}

#[test]
fn the_prefix() {
    on_any_net(Method::Prefix);
}

#[test]
fn the_folded_prefix() {
    on_any_net(Method::FoldedPrefix);
}

#[test]
fn the_symbolic_run() {
    on_any_net(Method::SymbolicRun);
}

#[test]
fn the_invariants() {
    on_any_net(Method::Invariants);
}

#[test]
fn the_state_equation() {
    on_any_net(Method::StateEquation);
}

/// Only a net that is not safe, and a claim that the equation alone leaves open, bring in the places that exclude each other.
#[test]
fn the_state_equation_on_damaged_nets_that_test_their_places() {
    let damaged = |seed| {
        let mut rng = Rng::with_seed(seed);
        let net = if seed % 2 == 0 { shapes::toggles(seed) } else { shapes::buffers(&mut rng) };
        shapes::damaged(&net, &mut rng)
    };
    assert!(never_denies_what_was_seen(Method::StateEquation, damaged, 600) > share(300));
}

#[test]
fn the_guided_search() {
    on_any_net(Method::GuidedSearch);
}

#[test]
fn the_coverability_tree() {
    on_any_net(Method::Coverability);
}

#[test]
fn the_reduction() {
    on_any_net(Method::Reduction);
}
