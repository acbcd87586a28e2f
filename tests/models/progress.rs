//! Progress, liveness, home markings and soundness, by every method, against a state search.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use petri_unfold::check::{Answer, Method, Options, Query, Unsoundness};
use petri_unfold::net::{ArcKind, Net, NetBuilder, PlaceId, TransitionId};

use crate::MILLION;
use crate::certified::check;
use crate::naive::{self, State};
use crate::random::{self, share};
use crate::shapes;

/// The naive model searches again from every marking.
const MOST_STATES: usize = 150;

/// Rings that synchronise and take short cuts. Unlike most random nets, many of these never stop.
pub fn rings(rng: &mut Rng) -> Net {
    let mut builder = NetBuilder::new("rings");
    let mut numbers = 0..;
    let mut ring = |length| (0..length).map(|_| builder.place(&format!("p{}", numbers.next().unwrap()))).collect();
    let rings: Vec<Vec<PlaceId>> = (0..rng.usize(1..5)).map(|_| ring(rng.usize(1..5))).collect();
    let has_many_tokens = rng.u8(..4) == 0;
    let mut moves = Vec::new();
    for (number, ring) in rings.iter().enumerate() {
        builder.mark(ring[0], if has_many_tokens { rng.u32(1..4) } else { 1 });
        // Some rings never come back to their first place.
        let back_to = if rng.u8(..5) == 0 { rng.usize(..ring.len()) } else { 0 };
        moves.extend((0..ring.len()).map(|at| (number, ring[at], *ring.get(at + 1).unwrap_or(&ring[back_to]))));
        moves.extend((0..rng.usize(..2)).map(|_| (number, *rng.choice(ring).unwrap(), *rng.choice(ring).unwrap())));
    }
    rng.shuffle(&mut moves);
    let places = rings.concat();
    let test_odds = [3, 8, 200][rng.usize(..3)];
    while let Some(first) = moves.pop() {
        let transition = builder.transition(format!("t{}", moves.len()));
        let partner = moves.pop_if(|second| second.0 != first.0 && rng.u8(..3) == 0);
        for (_, from, to) in [first].into_iter().chain(partner) {
            let weight = if has_many_tokens && rng.u8(..5) == 0 { 2 } else { 1 };
            builder.arc(transition, ArcKind::Consume, from, weight);
            builder.arc(transition, ArcKind::Produce, to, weight);
        }
        if rng.u8(..test_odds) == 0 {
            let kind = if rng.bool() { ArcKind::Read } else { ArcKind::Inhibit };
            builder.arc(transition, kind, *rng.choice(&places).unwrap(), if rng.u8(..6) == 0 { 2 } else { 1 });
        }
    }
    builder.build()
}

/// Gates that switch on the values of others. Their loops hang together by read and inhibitor arcs alone.
pub fn circuit(rng: &mut Rng) -> Net {
    let mut builder = NetBuilder::new("circuit");
    let signals: Vec<_> =
        (0..rng.usize(2..7)).map(|at| [0, 1].map(|value| builder.place(&format!("p{}", 2 * at + value)))).collect();
    let mut numbers = 0..;
    for (at, values) in signals.iter().enumerate() {
        builder.mark(values[usize::from(rng.u8(..4) == 0)], 1);
        let input = signals[(at + rng.usize(1..signals.len())) % signals.len()];
        let inversion = rng.usize(..2);
        for to in [0, 1] {
            let switch = builder.rule(format!("t{}", numbers.next().unwrap()), &[values[1 - to]], &[values[to]]);
            match rng.u8(..6) {
                0 => {}
                1 => builder.arc(switch, ArcKind::Inhibit, input[1 - (to ^ inversion)], 1),
                _ => builder.arc(switch, ArcKind::Read, input[to ^ inversion], 1),
            }
            if rng.u8(..4) == 0 {
                builder.arc(switch, ArcKind::Read, rng.choice(&signals).unwrap()[rng.usize(..2)], 1);
            }
        }
    }
    builder.build()
}

/// A workflow of nested blocks from `p0` to `p1`, which is sound until a stray arc is added.
pub fn workflow(rng: &mut Rng) -> Net {
    let mut builder = NetBuilder::new("workflow");
    let mut places: Vec<_> = ["p0", "p1"].map(|name| builder.place(name)).into();
    let mut transitions = Vec::new();
    let mut blocks = vec![(places[0], places[1], 3)];
    while let Some((from, to, depth)) = blocks.pop() {
        let mut place = || {
            places.push(builder.place(&format!("p{}", places.len())));
            places[places.len() - 1]
        };
        let rules = match if depth == 0 { 0 } else { rng.u8(..5) } {
            0 => vec![(vec![from], vec![to])],
            1 => {
                let between = place();
                blocks.extend([(from, between, depth - 1), (between, to, depth - 1)]);
                vec![]
            }
            2 => {
                blocks.extend([(from, to, depth - 1); 2]);
                vec![]
            }
            3 => {
                let [start, end] = [place(), place()];
                blocks.push((start, end, depth - 1));
                vec![(vec![from], vec![start]), (vec![end], vec![start]), (vec![end], vec![to])]
            }
            _ => {
                let [a, b, c, d] = [place(), place(), place(), place()];
                blocks.extend([(a, c, depth - 1), (b, d, depth / 2)]);
                vec![(vec![from], vec![a, b]), (vec![c, d], vec![to])]
            }
        };
        for (inputs, outputs) in rules {
            transitions.push(builder.rule(format!("t{}", transitions.len()), &inputs, &outputs));
        }
    }
    for _ in 0..rng.usize(..3) {
        let kind = [ArcKind::Consume, ArcKind::Produce, ArcKind::Read, ArcKind::Inhibit][rng.usize(..4)];
        if let Some(&place) = rng.choice(&places[2..]) {
            builder.arc(*rng.choice(&transitions).unwrap(), kind, place, if rng.u8(..8) == 0 { 2 } else { 1 });
        }
    }
    let cases = if rng.u8(..8) == 0 { 2 } else { 1 };
    builder.mark(places[0], cases);
    builder.final_marking([(places[1], cases)]);
    builder.build()
}

struct Model<'a> {
    net: &'a Net,
    /// Each reachable marking, with all that can be reached from it.
    futures: BTreeMap<State, BTreeSet<State>>,
}

impl Model<'_> {
    fn always_can_reach(&self, test: impl Fn(&State) -> bool) -> bool {
        self.futures.values().all(|future| future.iter().any(&test))
    }

    fn can_fire_from(&self, start: &State, transition: TransitionId) -> bool {
        self.futures[start].iter().any(|state| naive::fire(self.net, state, transition).is_some())
    }

    fn has_livelock(&self, watched: &[TransitionId]) -> bool {
        let mut may_loop: BTreeSet<_> = self.futures.keys().cloned().collect();
        loop {
            let goes_on = |state: &State| {
                naive::moves(self.net, state).iter().any(|(id, next)| !watched.contains(id) && may_loop.contains(next))
            };
            let fewer: BTreeSet<_> = may_loop.iter().filter(|state| goes_on(state)).cloned().collect();
            if fewer == may_loop {
                return !fewer.is_empty();
            }
            may_loop = fewer;
        }
    }

    fn end_of(&self, answer: &Answer) -> State {
        naive::replay(self.net, answer.trace.as_ref().expect("a run shows it"))
    }
}

/// A query, its verdict, and whether an answer shows that it fails.
type Case<'a> = (Query, bool, Box<dyn Fn(&Answer) -> bool + 'a>);

fn live<'a>(model: &'a Model) -> Case<'a> {
    let holds = model.net.transitions().all(|(id, _)| model.futures.keys().all(|state| model.can_fire_from(state, id)));
    let shows = |answer: &Answer| {
        let dead = &answer.dead_transitions;
        !dead.is_empty() && dead.iter().all(|&id| !model.can_fire_from(&model.end_of(answer), id))
    };
    (Query::live(), holds, Box::new(shows))
}

/// An expression about two places, and its meaning.
pub fn expression(net: &Net, rng: &mut Rng) -> (String, impl Fn(&State) -> bool + Copy + use<>) {
    let [p, q] = [(); 2].map(|()| rng.usize(..net.places().len()));
    let kind = rng.usize(..5);
    let texts = [
        format!("p{p}"),
        format!("p{p} & p{q}"),
        format!("p{p} | !p{q}"),
        format!("!p{p} & !p{q}"),
        format!("count(p{p}) = 1 & count(p{q}) < 2"),
    ];
    let test = move |state: &State| {
        let [a, b] = [state[p], state[q]];
        [a > 0, a > 0 && b > 0, a > 0 || b == 0, a == 0 && b == 0, a == 1 && b < 2][kind]
    };
    (texts[kind].clone(), test)
}

fn home<'a>(model: &'a Model, query: Query, test: impl Fn(&State) -> bool + 'a) -> Case<'a> {
    (
        query,
        model.always_can_reach(&test),
        Box::new(move |answer| !model.futures[&model.end_of(answer)].iter().any(&test)),
    )
}

fn progress<'a>(model: &'a Model, rng: &mut Rng) -> Case<'a> {
    let net = model.net;
    let count = rng.usize(..=net.transitions().len());
    let watched = rng.choose_multiple(net.transitions().map(|(id, _)| id), count);
    let names: Vec<_> = watched.iter().map(|&id| net.transition(id).name.as_str()).collect();
    let mut query = Query::progress(net, &names).unwrap();
    let (text, is_end) = expression(net, rng);
    let has_end = rng.bool();
    if has_end {
        query = query.ending_at(net, &text).unwrap();
    }
    let is_stuck = move |state: &State| naive::moves(net, state).is_empty() && !(has_end && is_end(state));
    let holds = !model.futures.keys().any(is_stuck) && !model.has_livelock(&watched);
    let shows = move |answer: &Answer| match &answer.cycle {
        None => is_stuck(&model.end_of(answer)),
        Some(cycle) => {
            let around = naive::replay(net, &[&answer.trace.as_ref().unwrap()[..], cycle].concat());
            !cycle.is_empty() && around == model.end_of(answer) && cycle.iter().all(|id| !watched.contains(id))
        }
    };
    (query, holds, Box::new(shows))
}

fn sound<'a>(model: &'a Model) -> Option<Case<'a>> {
    let net = model.net;
    let last = net.final_markings().first()?;
    let last: State = net.places().map(|(id, _)| last.tokens(id) as i64).collect();
    let spare = |state: &State, last: &State| {
        let spare: State = state.iter().zip(last).map(|(tokens, needed)| tokens - needed).collect();
        (state != last && spare.iter().all(|&tokens| tokens >= 0)).then_some(spare)
    };
    let is_dead = |id| !model.can_fire_from(&naive::initial(net), id);
    let holds = model.always_can_reach(|state| *state == last)
        && model.futures.keys().all(|state| spare(state, &last).is_none())
        && !net.transitions().any(|(id, _)| is_dead(id));
    let shows = move |answer: &Answer| {
        let is_shown = match answer.unsoundness.as_ref().unwrap() {
            Unsoundness::NoOptionToComplete => !model.futures[&model.end_of(answer)].contains(&last),
            Unsoundness::ImproperCompletion(left) => {
                spare(&model.end_of(answer), &last)
                    == Some(net.places().map(|(id, _)| left.tokens(id) as i64).collect())
            }
            _ => !answer.dead_transitions.is_empty(),
        };
        is_shown && answer.dead_transitions.iter().all(|&id| is_dead(id))
    };
    Some((Query::sound(net).unwrap(), holds, Box::new(shows)))
}

/// Gives how often each property was settled each way. `must_decide` is told whether the net is safe.
fn compare(nets: u64, must_decide: fn(bool) -> bool, adjust: impl Fn(&mut Options)) -> BTreeMap<(String, bool), usize> {
    let mut settled = BTreeMap::new();
    for seed in random::seeds(nets) {
        let mut rng = Rng::with_seed(seed);
        let net = match seed % 5 {
            0 if seed % 2 == 0 => random::net(seed / 10),
            0 => random::net_of_many_tokens(seed / 10),
            1 => workflow(&mut rng),
            3 if seed % 4 == 0 => shapes::exchanges(&mut rng),
            3 if seed % 4 == 1 => shapes::assemblies(&mut rng),
            2 => circuit(&mut rng),
            _ => rings(&mut rng),
        };
        let start = naive::initial(&net);
        let (states, _) = naive::reachable_from(&net, start.clone());
        if states.len() > MOST_STATES {
            continue;
        }
        let must_decide = must_decide(states.iter().all(naive::is_safe));
        let futures = states.into_iter().map(|state| (state.clone(), naive::reachable_from(&net, state).0)).collect();
        let model = Model { net: &net, futures };
        let (text, test) = expression(&net, &mut rng);
        let mut cases = vec![
            live(&model),
            home(&model, Query::home(&net, &text).unwrap(), test),
            home(&model, Query::reversible(), move |state| *state == start),
            progress(&model, &mut rng),
            progress(&model, &mut rng),
        ];
        cases.extend(sound(&model));
        // Claims share their goals, so they are asked in all sorts of company.
        rng.shuffle(&mut cases);
        cases.truncate(rng.usize(1..12));

        let mut options = Options::default();
        if !must_decide {
            options.max_work = Some(30 * MILLION);
        }
        adjust(&mut options);
        let queries: Vec<_> = cases.iter().map(|(query, ..)| query.clone()).collect();
        for ((query, holds, shows), answer) in cases.iter().zip(check(&net, &queries, &options).answers) {
            let context = format!("seed {seed}: {} {}: {answer:?}", query.property(), query.arguments());
            if answer.holds.is_none() {
                assert!(!must_decide && !answer.explanation.is_empty(), "{context}");
                continue;
            }
            assert_eq!(answer.holds, Some(*holds), "{context}");
            assert!(if *holds { answer.trace.is_none() } else { shows(&answer) }, "{context}");
            *settled.entry((query.property().to_owned(), *holds)).or_default() += 1;
        }
    }
    settled
}

#[track_caller]
fn assert_all_ways(settled: &BTreeMap<(String, bool), usize>) {
    assert!(settled.len() == 10 && settled.values().all(|&count| count > share(50)), "{settled:?}");
}

#[track_caller]
fn without_promise(methods: &[Method], nets: u64, must_settle: &[(&str, bool)]) {
    let settled = compare(nets, |_| false, |options| options.methods = methods.to_vec());
    for &(property, holds) in must_settle {
        assert!(settled.contains_key(&(property.to_owned(), holds)), "{property} is never {holds}: {settled:?}");
    }
}

#[test]
fn the_default_schedule_leaves_nothing_unknown() {
    assert_all_ways(&compare(3000, |_| true, |_| {}));
}

#[test]
fn the_prefix_alone_decides_safe_nets() {
    assert_all_ways(&compare(4000, |is_safe| is_safe, |options| options.methods = vec![Method::Prefix]));
    assert_all_ways(&compare(2000, |is_safe| is_safe, |options| options.unfolding.plain = true));
}

#[test]
fn mcmillans_order_gives_the_same_verdicts() {
    let settled =
        compare(500, |is_safe| is_safe, |options| options.unfolding.order = petri_unfold::prefix::Order::Mcmillan);
    assert!(settled.len() == 10);
}

#[test]
fn the_state_search_alone_decides_bounded_nets() {
    assert_all_ways(&compare(2000, |_| true, |options| options.methods = vec![Method::StateSearch]));
}

#[test]
fn rankings_prove_progress_and_home_markings() {
    without_promise(&[Method::Ranking], 500, &[("home", true)]);
    without_promise(&[Method::Ranking, Method::StateSearch], 2000, &[("progress", true)]);
}

/// A false proof needs a false claim, and a search refutes those too soon. So only the provers get these.
#[test]
fn rankings_in_thirds_and_sevenths_prove_progress_and_never_falsely() {
    let mut verdicts = BTreeMap::<_, usize>::new();
    for seed in random::seeds(3000) {
        let mut rng = Rng::with_seed(seed);
        let net = if seed % 2 == 0 { shapes::exchanges(&mut rng) } else { shapes::assemblies(&mut rng) };
        let (states, is_whole) = naive::reachable_from(&net, naive::initial(&net));
        if !is_whole || net.transitions().len() == 0 {
            continue;
        }
        let model = Model { net: &net, futures: states.into_iter().map(|state| (state, BTreeSet::new())).collect() };
        let mut watched: Vec<_> = net.transitions().map(|(id, _)| id).filter(|_| rng.u8(..3) == 0).collect();
        if seed % 4 == 1 {
            // What is left idle can then split the whole and join it in one step, or get stuck with a pair.
            watched = net
                .transitions()
                .filter(|(_, it)| {
                    it.arcs().iter().filter(|arc| arc.kind == ArcKind::Consume).count() == 2 && rng.u8(..3) > 0
                })
                .map(|(id, _)| id)
                .collect();
        }
        let names: Vec<_> = watched.iter().map(|&id| net.transition(id).name.as_str()).collect();
        let query = Query::progress(&net, &names).unwrap().ending_at(&net, "deadlock").unwrap();
        let mut options = Options::default();
        options.methods = vec![Method::Ranking, Method::Invariants, Method::StateEquation];
        options.max_work = Some(30 * MILLION);
        let answer = check(&net, &[query], &options).answers.remove(0);
        let holds = !model.has_livelock(&watched);
        assert_ne!(answer.holds, Some(!holds), "seed {seed}: {names:?}: {answer:?}");
        *verdicts.entry((holds, answer.explanation.contains("a weighted sum"))).or_default() += 1;
    }
    assert!(verdicts[&(true, true)] > share(100) && verdicts[&(false, false)] > share(500), "{verdicts:?}");
}

/// No search sees all of such a net, so this one keeps to ten tokens on a place. After a proof it must find a way home
/// from each marking near the start, and after a refutation none from the end of the run.
#[test]
fn home_markings_of_unbounded_nets_agree_with_what_a_search_sees() {
    let mut verdicts = BTreeMap::<_, usize>::new();
    for seed in random::seeds(250) {
        let mut rng = Rng::with_seed(seed);
        let net = shapes::queues(&mut rng);
        let start = naive::initial(&net);
        let next = |state: &State| {
            let successors = naive::moves(&net, state).into_iter().map(|(_, next)| next);
            successors.filter(|next| next.iter().all(|&tokens| tokens <= 10)).collect()
        };
        let (text, test) = expression(&net, &mut rng);
        let is_start = |state: &State| *state == start;
        let cases =
            [(Query::home(&net, &text).unwrap(), &test as &dyn Fn(&State) -> bool), (Query::reversible(), &is_start)];
        let mut options = Options::default();
        options.max_work = Some(60 * MILLION);
        let (query, is_home) = &cases[seed as usize % 2];
        let answer = check(&net, std::slice::from_ref(query), &options).answers.remove(0);
        let finds_home = |from: State| naive::search(from, next).0.iter().any(is_home);
        let agrees = match answer.holds {
            Some(true) => naive::distances(start.clone(), 3, next).into_keys().all(finds_home),
            Some(false) => !finds_home(naive::replay(&net, answer.trace.as_ref().unwrap())),
            None => true,
        };
        assert!(agrees, "seed {seed}: {text}: {answer:?}\n{net:?}");
        *verdicts.entry((answer.method == Some(Method::Ranking), answer.holds)).or_default() += 1;
    }
    assert!(verdicts[&(true, Some(true))] > share(10) && verdicts[&(true, Some(false))] > 0, "{verdicts:?}");
}

#[test]
fn random_runs_find_livelocks() {
    without_promise(&[Method::RandomRun], 150, &[("progress", false), ("live", false)]);
}

#[test]
fn siphons_and_traps_show_points_of_no_return_and_prove_liveness() {
    without_promise(&[Method::Invariants], 500, &[("home", false), ("live", false), ("live", true), ("sound", false)]);
}

/// How often `methods` prove liveness with an explanation that has `words`.
fn proofs_of_liveness(methods: &[Method], words: &str, nets: u64) -> usize {
    let mut proofs = 0;
    for seed in random::seeds(nets) {
        let mut rng = Rng::with_seed(seed);
        let net = if seed % 4 == 0 { random::net_of_many_tokens(seed / 4) } else { shapes::buffers(&mut rng) };
        let (states, is_whole) = naive::reachable_from(&net, naive::initial(&net));
        let never_stops = states.iter().all(|state| !naive::moves(&net, state).is_empty());
        if !is_whole || states.len() > MOST_STATES || !never_stops {
            continue;
        }
        let futures = states.into_iter().map(|state| (state.clone(), naive::reachable_from(&net, state).0)).collect();
        let (query, holds, _) = live(&Model { net: &net, futures });
        let mut options = Options::default();
        options.methods = methods.to_vec();
        options.max_work = Some(2_000 * MILLION);
        let answer = check(&net, &[query], &options).answers.remove(0);
        assert_ne!(answer.holds, Some(!holds), "seed {seed}: {answer:?}");
        proofs += usize::from(answer.explanation.contains(words));
    }
    proofs
}

#[test]
fn a_net_whose_transitions_can_only_die_together_is_live_if_it_has_no_deadlock() {
    assert!(proofs_of_liveness(&[Method::Invariants, Method::StateEquation], "unless all do", 2500) > share(5));
}

#[test]
fn a_net_that_can_always_return_is_live_if_every_transition_can_fire() {
    assert!(proofs_of_liveness(&[Method::Ranking, Method::RandomRun], "return to its start", 600) > share(20));
}

#[test]
fn the_other_methods_refute_by_deadlocks_and_dead_transitions() {
    without_promise(
        &[Method::FoldedPrefix, Method::Reduction, Method::DirectedRun],
        150,
        &[("live", false), ("home", false)],
    );
}
