//! The unfolder.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;

use petri_unfold::net::{ArcKind, Net, NetBuilder};
use petri_unfold::prefix::{ConditionId, EventId, Options, Order, Outcome, Prefix, unfold};
use petri_unfold::{Limits, Stop};

use crate::naive::{self, State};
use crate::random::{self, share};

fn options(plain: bool, order: Order) -> Options {
    let mut options = Options::default();
    (options.plain, options.order, options.limits) = (plain, order, Limits::default().max_events(3000));
    options
}

fn marking(net: &Net, prefix: &Prefix, cut: &BTreeSet<ConditionId>) -> State {
    let mut state = vec![0; net.places().len()];
    cut.iter().filter_map(|&condition| prefix.place(condition)).for_each(|place| state[place.index()] += 1);
    state
}

fn initial_cut(prefix: &Prefix) -> BTreeSet<ConditionId> {
    prefix.conditions().filter(|&condition| prefix.producer(condition).is_none()).collect()
}

fn after(prefix: &Prefix, cut: &BTreeSet<ConditionId>, event: EventId) -> BTreeSet<ConditionId> {
    cut.iter()
        .copied()
        .filter(|condition| !prefix.preset(event).contains(condition))
        .chain(prefix.postset(event))
        .collect()
}

#[test]
fn the_prefix_represents_exactly_the_reachable_markings_and_their_firings() {
    let (complete, unsafe_nets) = compare_with_the_states(3000, random::net);
    assert!(complete > share(4000) && unsafe_nets > share(1000), "{complete} complete, {unsafe_nets} unsafe");
}

#[test]
fn the_prefix_represents_the_markings_of_nets_with_many_readers() {
    let (complete, unsafe_nets) = compare_with_the_states(200, |seed| random::net_of_many_readers(seed, false));
    assert!(complete > share(100) && unsafe_nets > share(10), "{complete} complete, {unsafe_nets} unsafe");
}

/// Gives how many prefixes of `count` nets were compared in full, and how many showed a second token.
fn compare_with_the_states(count: u64, net_of: fn(u64) -> Net) -> (usize, usize) {
    let (mut complete, mut unsafe_nets) = (0, 0);
    for seed in random::seeds(count) {
        let net = net_of(seed);
        let (states, _) = naive::reachable_from(&net, naive::initial(&net));
        for options in [options(true, Order::Erv), options(false, Order::Erv), options(true, Order::Mcmillan)] {
            let (prefix, outcome) = unfold(&net, &options);
            if let Outcome::SecondToken(run) = &outcome {
                assert!(!naive::is_safe(&naive::replay(&net, run)), "seed {seed}");
                unsafe_nets += 1;
            }
            if outcome != Outcome::Complete {
                continue;
            }
            assert!(states.iter().all(naive::is_safe), "seed {seed}: a second token was missed");
            let enabled = |cut: &BTreeSet<_>| -> Vec<_> {
                prefix.events().filter(|&event| prefix.preset(event).iter().all(|input| cut.contains(input))).collect()
            };
            let (cuts, all) = naive::search(initial_cut(&prefix), |cut| {
                enabled(cut)
                    .into_iter()
                    .filter(|&event| !prefix.is_cutoff(event))
                    .map(|event| after(&prefix, cut, event))
                    .collect()
            });
            for cut in &cuts {
                let mut events: Vec<_> = enabled(cut).into_iter().map(|event| prefix.transition(event)).collect();
                events.sort();
                let firings = naive::moves(&net, &marking(&net, &prefix, cut));
                assert_eq!(events, Vec::from_iter(firings.into_iter().map(|(id, _)| id)), "seed {seed}");
            }
            if all {
                assert_eq!(
                    cuts.iter().map(|cut| marking(&net, &prefix, cut)).collect::<BTreeSet<_>>(),
                    states,
                    "seed {seed}"
                );
                complete += 1;
            }
        }
    }
    (complete, unsafe_nets)
}

/// The key of a local configuration under the ERV order, straight from its definition, and its marking.
fn ranked(net: &Net, prefix: &Prefix, event: EventId) -> (impl Ord + use<>, State) {
    let causes =
        |&event: &EventId| prefix.preset(event).iter().filter_map(|&input| prefix.producer(input)).collect::<Vec<_>>();
    let (mut left, _) = naive::search(event, causes);
    let cut = left.iter().fold(initial_cut(prefix), |cut, &event| after(prefix, &cut, event));
    let sorted = |events: &BTreeSet<EventId>| {
        let mut transitions: Vec<_> = events.iter().map(|&event| prefix.transition(event)).collect();
        transitions.sort();
        (transitions.len(), transitions)
    };
    let (parikh, mut levels) = (sorted(&left), Vec::new());
    while !left.is_empty() {
        let level =
            left.iter().copied().filter(|event| causes(event).iter().all(|cause| !left.contains(cause))).collect();
        left = &left - &level;
        levels.push(sorted(&level));
    }
    ((parikh, levels), marking(net, prefix, &cut))
}

/// Each initial token arrives after a chain of firings of its own, so a first synchronisation has many causes beside its last.
fn delayed(net: &Net) -> Net {
    let mut builder = NetBuilder::new("delayed");
    let places = Vec::from_iter(net.places().map(|(_, place)| builder.place(&place.name)));
    for (_, transition) in net.transitions() {
        let copy = builder.transition(&transition.name);
        for arc in transition.arcs().iter().filter(|arc| arc.kind != ArcKind::Inhibit) {
            builder.arc(copy, arc.kind, places[arc.place.index()], arc.weight);
        }
    }
    for (id, place) in net.places().filter(|(_, place)| place.tokens > 0) {
        let mut chain = Vec::from_iter((0..10).map(|step| builder.place(&format!("{}.{step}", place.name))));
        builder.mark(chain[0], 1);
        chain.push(places[id.index()]);
        for pair in chain.windows(2) {
            builder.rule("delay", &pair[..1], &pair[1..]);
        }
    }
    builder.build()
}

#[test]
fn the_cut_offs_are_those_of_the_erv_order() {
    assert!(compare_with_the_order(3000, random::net) > share(3000));
    assert!(compare_with_the_order(3000, |seed| delayed(&random::net(seed))) > share(3000));
    assert!(compare_with_the_order(100, |seed| random::net_of_many_readers(seed, seed % 2 == 0)) > share(1500));
}

/// Gives the number of cut-offs in the complete prefixes of `count` nets.
fn compare_with_the_order(count: u64, net_of: fn(u64) -> Net) -> usize {
    let mut cutoffs = 0;
    for seed in random::seeds(count) {
        let net = net_of(seed);
        let (prefix, Outcome::Complete) = unfold(&net, &options(true, Order::Erv)) else { continue };
        let ranks: Vec<_> = prefix.events().map(|event| ranked(&net, &prefix, event)).collect();
        for (event, (rank, state)) in prefix.events().zip(&ranks) {
            let repeats =
                *state == naive::initial(&net) || ranks.iter().any(|other| other.1 == *state && other.0 < *rank);
            assert_eq!(prefix.is_cutoff(event), repeats, "seed {seed}");
        }
        cutoffs += prefix.size().cutoffs;
    }
    cutoffs
}

#[test]
fn second_tokens_on_two_inhibiting_places_at_once_are_found() {
    let text = "pl a (1) pl p (1) pl q (1) tr t a -> p q tr u x p?-1 q?-1 ->";
    let net = petri_unfold::format::parse(text.as_bytes(), "two.net", None).unwrap();
    assert_eq!(unfold(&net, &Options::default()).1, Outcome::SecondToken(vec![net.transition_named("t").unwrap()]));
}

/// Each place becomes up to 70 that go together, among so many `places` that otherwise stay empty.
fn widened(net: &Net, places: usize) -> Net {
    let mut builder = NetBuilder::new("wide");
    let places: Vec<_> = (0..places).map(|at| builder.place(&at.to_string())).collect();
    let copies = |original: usize| places.iter().copied().skip(original).step_by(283).take(70);
    for (id, place) in net.places() {
        for copy in copies(id.index()) {
            builder.mark(copy, place.tokens);
        }
    }
    for (_, transition) in net.transitions() {
        let wide = builder.transition(&transition.name);
        for arc in transition.arcs() {
            for copy in copies(arc.place.index()) {
                builder.arc(wide, arc.kind, copy, arc.weight);
            }
        }
    }
    builder.build()
}

#[test]
fn a_wide_net_with_wide_joins_has_the_events_of_its_narrow_original() {
    let mut cutoffs = 0;
    for seed in random::seeds(300) {
        let net = random::net(seed);
        let order = if seed % 3 == 0 { Order::Mcmillan } else { Order::Erv };
        let [narrow, wide] = [&net, &widened(&net, [3_000, 20_000][seed as usize % 2])].map(|net| {
            let (prefix, outcome) = unfold(net, &options(true, order));
            let mut events: Vec<_> =
                prefix.events().map(|event| (prefix.transition(event), prefix.is_cutoff(event))).collect();
            events.sort();
            (outcome == Outcome::Complete).then_some(events)
        });
        assert_eq!(narrow, wide, "seed {seed}");
        cutoffs += wide.iter().flatten().filter(|(_, is_cutoff)| *is_cutoff).count();
    }
    assert!(cutoffs > share(300), "{cutoffs}");
}

/// Every transition takes the values of all three counters, so each place has many consumers and the prefix has an event
/// for each edge of the reachability graph.
#[test]
fn places_with_many_consumers_lose_no_event() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut builder = NetBuilder::new("tables");
    let values =
        [0, 1, 2].map(|counter| Vec::from_iter((0..7).map(|value| builder.place(&format!("{counter}={value}")))));
    for counter in &values {
        builder.mark(counter[0], 1);
    }
    for row in (0..343).filter(|row| row % 11 != 10) {
        let inputs = [values[0][row % 7], values[1][row / 7 % 7], values[2][row / 49]];
        for _ in 0..2 {
            builder.rule("t", &inputs, &values.each_ref().map(|counter| *rng.choice(counter).unwrap()));
        }
    }
    let net = builder.build();
    let (states, _) = naive::reachable_from(&net, naive::initial(&net));
    let firings: usize = states.iter().map(|state| naive::moves(&net, state).len()).sum();
    let (prefix, _) = unfold(&net, &options(true, Order::Erv));
    assert!(states.len() > 200);
    assert_eq!((prefix.size().events, prefix.size().cutoffs), (firings, firings + 1 - states.len()));
}

fn readers(count: usize) -> Net {
    let mut builder = NetBuilder::new("readers");
    let shared = builder.place("shared");
    builder.mark(shared, 1);
    for reader in 0..count {
        let [before, after] = ["before", "after"].map(|name| builder.place(&format!("{name}{reader}")));
        builder.mark(before, 1);
        let read = builder.rule(format!("read{reader}"), &[before], &[after]);
        builder.arc(read, ArcKind::Read, shared, 1);
    }
    builder.build()
}

#[test]
fn concurrent_readers_cost_one_event_each_unless_plain() {
    assert_eq!(unfold(&readers(500), &options(false, Order::Erv)).0.size().events, 500);
    assert_eq!(unfold(&readers(8), &options(true, Order::Erv)).0.size().events, 8 << 7);
}

#[test]
fn the_prefix_is_the_same_for_any_number_of_threads() {
    let shapes = [1, 2, 5].map(|threads| {
        let mut options = Options::default();
        (options.plain, options.threads) = (true, NonZeroUsize::new(threads).unwrap());
        let (prefix, _) = unfold(&readers(12), &options);
        let shape = |event| (prefix.transition(event), prefix.preset(event).to_vec(), prefix.is_cutoff(event));
        prefix.events().map(shape).collect::<Vec<_>>()
    });
    assert_eq!(shapes[0].len(), 12 << 11);
    assert!(shapes[0] == shapes[1] && shapes[0] == shapes[2]);
}

#[test]
fn limits_stop_the_unfolding() {
    let (prefix, outcome) = unfold(&readers(30), &options(true, Order::Erv));
    assert_eq!(
        (prefix.size().events, prefix.size().complete, outcome),
        (3000, false, Outcome::Stopped(Stop::Events(3000)))
    );
    let mut options = options(true, Order::Erv);
    options.limits = Limits::default();
    options.limits.interrupt();
    assert_eq!(unfold(&readers(30), &options).1, Outcome::Stopped(Stop::Interrupted));
}

/// A writer of a place with `count` readers has an event for each set of them.
fn readers_and_a_writer(count: usize) -> Net {
    let readers = (0..count).map(|at| format!("pl a{at} (1) tr r{at} a{at} shared?1 -> b{at} "));
    let text = String::from_iter(readers) + "pl shared (1) tr write shared -> written";
    petri_unfold::format::parse(text.as_bytes(), "writer.net", None).unwrap()
}

/// A join of `count` choices has an event for each way to choose, and all have one size.
fn join_of_choices(count: usize) -> Net {
    let choices = (0..count)
        .map(|at| format!("pl a{at} (1) tr l{at} a{at} -> b{at} tr r{at} a{at} -> b{at} c{at} tr j b{at} -> "));
    petri_unfold::format::parse(String::from_iter(choices).as_bytes(), "join.net", None).unwrap()
}

#[test]
fn the_limit_on_events_is_reached_however_many_extensions_wait() {
    for net in [readers_and_a_writer(60), join_of_choices(60)] {
        let shapes = [1, 2, 5].map(|threads| {
            let mut options = options(false, Order::Erv);
            (options.threads, options.limits) =
                (NonZeroUsize::new(threads).unwrap(), Limits::default().max_events(40_000));
            let (prefix, outcome) = unfold(&net, &options);
            assert_eq!((prefix.size().events, outcome), (40_000, Outcome::Stopped(Stop::Events(40_000))));
            let shape = |event| (prefix.transition(event), prefix.preset(event).to_vec(), prefix.is_cutoff(event));
            prefix.events().map(shape).collect::<Vec<_>>()
        });
        assert!(shapes[0] == shapes[1] && shapes[0] == shapes[2]);
    }
}

#[test]
fn the_smallest_sets_of_readers_come_first() {
    let net = readers_and_a_writer(60);
    let (prefix, _) = unfold(&net, &options(false, Order::Erv));
    let writes = prefix.events().filter(|&event| net.transition(prefix.transition(event)).name == "write");
    let mut counts = [0; 4];
    for write in writes {
        counts[prefix.local_run(write).len() - 1] += 1;
    }
    assert_eq!(counts, [1, 60, 60 * 59 / 2, 3000 - 60 - (1 + 60 + 60 * 59 / 2)]);
}
