//! Every query, by every method, against a state search.

use std::collections::BTreeMap;

use fastrand::Rng;
use petri_unfold::check::{Method, Options, Query};
use petri_unfold::net::{ArcKind, Net, TransitionId};
use petri_unfold::prefix::Order;

use crate::MILLION;
use crate::certified::check;
use crate::naive::{self, State};
use crate::random::share;
use crate::{random, values};

type Relation = fn(&i64, &i64) -> bool;
type Test<'a, T> = Box<dyn Fn(&T) -> bool + 'a>;

/// A query, its verdict if the state search knows it, and what its witness must show.
struct Case<'a> {
    query: Query,
    expected: Option<bool>,
    /// The verdict that comes with a witness.
    witnessed: Option<(bool, Test<'a, [TransitionId]>)>,
}

fn expression<'a>(net: &'a Net, rng: &mut Rng, depth: u32) -> (String, Test<'a, State>) {
    let (p, q) = (rng.usize(..net.places().len()), rng.usize(..net.places().len()));
    match (rng.u8(if depth == 0 { 3..8 } else { 0..5 }), rng.choice(net.transitions())) {
        (0, _) => {
            let (text, test) = expression(net, rng, depth - 1);
            (format!("!{text}"), Box::new(move |state| !test(state)))
        }
        (kind @ (1 | 2), _) => {
            let [(left, a), (right, b)] = [(); 2].map(|()| expression(net, rng, depth - 1));
            let test = move |state: &State| if kind == 1 { a(state) && b(state) } else { a(state) || b(state) };
            (format!("({left} {} {right})", if kind == 1 { '&' } else { '|' }), Box::new(test))
        }
        (4, Some((id, transition))) => {
            (format!("enabled({})", transition.name), Box::new(move |s| naive::fire(net, s, id).is_some()))
        }
        (5, _) => {
            let relations: [(_, Relation); 6] =
                [("<", i64::lt), ("<=", i64::le), ("=", i64::eq), ("!=", i64::ne), (">=", i64::ge), (">", i64::gt)];
            let ((symbol, relation), bound) = (relations[rng.usize(..6)], rng.i64(0..3));
            let test = move |state: &State| relation(&(state[p] + if p == q { 0 } else { state[q] }), &bound);
            (format!("count(p{p}, p{q}) {symbol} {bound}"), Box::new(test))
        }
        (6, _) if rng.bool() => ("deadlock".into(), Box::new(|state| naive::moves(net, state).is_empty())),
        _ => (format!("p{p}"), Box::new(move |state| state[p] > 0)),
    }
}

pub fn are_concurrent(net: &Net, state: &State, a: TransitionId, b: TransitionId) -> bool {
    let survives = |taker: TransitionId, other: TransitionId| {
        let mut rest = state.clone();
        let taken = net.transition(taker).arcs().iter().filter(|arc| arc.kind == ArcKind::Consume);
        taken.for_each(|arc| rest[arc.place.index()] -= i64::from(arc.weight));
        naive::fire(net, state, other).is_some() && naive::fire(net, &rest, other).is_some()
    };
    survives(a, b) && survives(b, a)
}

pub fn of_every_kind(net: &Net, seed: u64) -> Vec<Query> {
    cases(net, seed).into_iter().map(|case| case.query).collect()
}

fn cases(net: &Net, seed: u64) -> Vec<Case<'_>> {
    let mut rng = Rng::with_seed(!seed);
    let start = naive::initial(net);
    let (states, all) = naive::reachable_from(net, start.clone());
    let verdict =
        |found: bool, if_found: bool, all: bool| if found { Some(if_found) } else { all.then_some(!if_found) };

    let places: Vec<usize> = rng.choose_multiple(0..net.places().len(), 3);
    let names: Vec<_> = places.iter().map(|place| format!("p{place}")).collect();
    let names: Vec<_> = names.iter().map(String::as_str).collect();
    let (wanted, marked) =
        (places.len(), move |state: &State| places.iter().filter(|&&place| state[place] > 0).count());
    let marked_too = marked.clone();
    let [(reach, reached), (never, forbidden)] = [(); 2].map(|()| expression(net, &mut rng, 3));
    let mut about_markings: Vec<(Query, bool, Test<State>)> = vec![
        (Query::deadlock_free(), false, Box::new(|state| naive::moves(net, state).is_empty())),
        (Query::safe(), false, Box::new(|state| !naive::is_safe(state))),
        (Query::cover(net, &names).unwrap(), true, Box::new(move |state| marked(state) == wanted)),
        (Query::mutex(net, &names).unwrap(), false, Box::new(move |state| marked_too(state) > 1)),
        (Query::reach(net, &reach).unwrap(), true, reached),
        (Query::never(net, &never).unwrap(), false, forbidden),
    ];
    let mut cases = Vec::new();
    if let [Some((a, first)), Some((b, second))] = [(); 2].map(|()| rng.choice(net.transitions())) {
        let query = Query::concurrent(net, &first.name, &second.name).unwrap();
        about_markings.push((query, true, Box::new(move |state| are_concurrent(net, state, a, b))));

        // None once the order is broken, and else whether an A has come since the last B.
        let watch = move |ready: Option<bool>, fired| {
            ready.and_then(|ready| if fired == b { ready.then_some(false) } else { Some(ready || fired == a) })
        };
        let (watched, all) = naive::search((start.clone(), Some(false)), |(state, ready)| {
            naive::moves(net, state).into_iter().map(|(fired, next)| (next, watch(*ready, fired))).collect()
        });
        cases.push(Case {
            query: Query::precedes(net, &first.name, &second.name).unwrap(),
            expected: verdict(watched.iter().any(|(_, ready)| ready.is_none()), false, all),
            witnessed: Some((false, Box::new(move |run| run.iter().copied().fold(Some(false), watch).is_none()))),
        });
    }
    cases.extend(about_markings.into_iter().map(|(query, if_found, test)| Case {
        query,
        expected: verdict(states.iter().any(&test), if_found, all),
        witnessed: Some((if_found, Box::new(move |run| test(&naive::replay(net, run))))),
    }));
    let all_fire = net.transitions().all(|(id, _)| states.iter().any(|state| naive::fire(net, state, id).is_some()));
    cases.push(Case { query: Query::no_dead_transitions(), expected: verdict(all_fire, true, all), witnessed: None });
    let returns = move |state: &State| naive::reachable_from(net, state.clone()).0.contains(&start);
    cases.push(Case {
        query: Query::reversible(),
        expected: (states.len() < 200).then(|| states.iter().all(&returns)),
        witnessed: Some((false, Box::new(move |run| !returns(&naive::replay(net, run))))),
    });
    cases
}

/// Which nets a method must decide every claim on.
#[derive(Clone, Copy, PartialEq)]
enum Decides {
    Bounded,
    Safe,
    /// It promises nothing, and may never end by itself.
    Some,
}

/// Gives how often each property was settled each way.
fn compare(nets: u64, decides: Decides, adjust: impl Fn(&mut Options)) -> BTreeMap<(String, bool), usize> {
    compare_on(random::net, nets, decides, adjust)
}

fn compare_on(
    random_net: fn(u64) -> Net,
    nets: u64,
    decides: Decides,
    adjust: impl Fn(&mut Options),
) -> BTreeMap<(String, bool), usize> {
    let mut settled = BTreeMap::new();
    for seed in random::seeds(nets) {
        let net = random_net(seed);
        let (states, is_bounded) = naive::reachable_from(&net, naive::initial(&net));
        let must_decide = is_bounded
            && (decides == Decides::Bounded || decides == Decides::Safe && states.iter().all(naive::is_safe));
        let mut options = Options::default();
        if !must_decide {
            options.max_work = Some(25 * MILLION);
        }
        adjust(&mut options);
        let cases = cases(&net, seed);
        let queries: Vec<_> = cases.iter().map(|case| case.query.clone()).collect();
        for (case, answer) in cases.iter().zip(check(&net, &queries, &options).answers) {
            let context = format!("seed {seed}: {} {}: {answer:?}", case.query.property(), case.query.arguments());
            let Some(holds) = answer.holds else {
                assert!(!must_decide && !answer.explanation.is_empty(), "{context}");
                continue;
            };
            assert!(case.expected.is_none_or(|expected| expected == holds), "{context}");
            match (&case.witnessed, &answer.trace) {
                (Some((verdict, shows)), Some(run)) if *verdict == holds => {
                    naive::replay(&net, run);
                    assert!(shows(run), "{context}");
                }
                (witnessed, trace) => {
                    assert!(trace.is_none() && witnessed.as_ref().is_none_or(|w| w.0 != holds), "{context}")
                }
            }
            assert!(
                answer.dead_transitions.iter().all(|&id| states.iter().all(|s| naive::fire(&net, s, id).is_none())),
                "{context}"
            );
            if let Some(open) = answer.open_transitions.as_ref().filter(|_| is_bounded) {
                let is_listed = |id| answer.dead_transitions.contains(&id) || open.contains(&id);
                let fires = |id| states.iter().any(|state| naive::fire(&net, state, id).is_some());
                assert!(net.transitions().all(|(id, _)| is_listed(id) || fires(id)), "{context}");
                assert!(!must_decide || open.is_empty(), "{context}");
            }
            *settled.entry((case.query.property().to_owned(), holds)).or_default() += 1;
        }
    }
    settled
}

fn alone(method: Method, nets: u64, decides: Decides, must_settle: &[(&str, bool)]) {
    let settled = compare(nets, decides, |options| options.methods = vec![method]);
    for &(property, holds) in must_settle {
        assert!(settled.contains_key(&(property.to_owned(), holds)), "{property} is never {holds}: {settled:?}");
    }
}

#[test]
fn the_default_schedule_decides_every_query_both_ways() {
    let settled = compare(2000, Decides::Bounded, |_| {});
    assert!(settled.len() == 20 && settled.values().all(|&count| count > share(50)), "{settled:?}");
}

#[test]
fn the_textbook_prefix_decides_safe_nets() {
    assert!(compare(2000, Decides::Safe, |options| options.unfolding.plain = true).len() == 20);
}

#[test]
fn mcmillans_order_gives_the_same_verdicts() {
    assert!(compare(400, Decides::Safe, |options| options.unfolding.order = Order::Mcmillan).len() == 20);
}

#[test]
fn the_prefix_alone() {
    alone(Method::Prefix, 2000, Decides::Safe, &[("deadlock-free", true), ("safe", false)]);
}

#[test]
fn the_folded_prefix_alone() {
    alone(
        Method::FoldedPrefix,
        3000,
        Decides::Some,
        &[("deadlock-free", true), ("deadlock-free", false), ("safe", false), ("precedes", true)],
    );
}

#[test]
fn invariants_alone() {
    alone(
        Method::Invariants,
        3000,
        Decides::Some,
        &[("deadlock-free", true), ("safe", true), ("no-dead-transitions", false)],
    );
}

#[test]
fn reductions_alone() {
    alone(
        Method::Reduction,
        3000,
        Decides::Some,
        &[("deadlock-free", true), ("deadlock-free", false), ("cover", true), ("cover", false)],
    );
}

#[test]
fn the_state_search_alone() {
    alone(Method::StateSearch, 1000, Decides::Bounded, &[("safe", true), ("safe", false)]);
}

#[test]
fn the_methods_for_many_tokens_alone_on_any_net() {
    for method in [Method::StateEquation, Method::GuidedSearch, Method::Coverability] {
        alone(
            method,
            1000,
            Decides::Some,
            &[("deadlock-free", true), ("safe", true), ("cover", true), ("cover", false), ("precedes", true)],
        );
    }
}

#[test]
fn the_default_schedule_on_nets_of_many_tokens() {
    assert!(compare_on(random::net_of_many_tokens, 600, Decides::Bounded, |_| {}).len() == 20);
}

#[test]
fn each_method_alone_on_nets_of_many_tokens() {
    for method in [Method::Prefix, Method::StateEquation, Method::GuidedSearch, Method::Coverability, Method::Reduction]
    {
        let settled =
            compare_on(random::net_of_many_tokens, 400, Decides::Some, |options| options.methods = vec![method]);
        for verdict in ["cover", "never", "mutex", "no-dead-transitions"]
            .into_iter()
            .flat_map(|name| [(name.to_owned(), true), (name.to_owned(), false)])
        {
            assert!(settled.contains_key(&verdict), "{method:?}: {verdict:?}: {settled:?}");
        }
    }
}

#[test]
fn random_runs_alone() {
    alone(
        Method::RandomRun,
        150,
        Decides::Some,
        &[("deadlock-free", false), ("cover", true), ("no-dead-transitions", true)],
    );
}

#[test]
fn directed_runs_alone() {
    alone(Method::DirectedRun, 600, Decides::Some, &[("deadlock-free", false), ("cover", true), ("concurrent", true)]);
}

#[test]
fn the_symbolic_run_alone() {
    let both_ways =
        ["cover", "precedes", "deadlock-free", "no-dead-transitions"].map(|name| [(name, true), (name, false)]);
    alone(Method::SymbolicRun, 3000, Decides::Some, both_ways.as_flattened());
}

#[test]
fn the_symbolic_run_alone_on_nets_of_values() {
    let settled = compare_on(values::net, 1000, Decides::Some, |options| {
        options.methods = vec![Method::SymbolicRun];
        options.max_work = Some(200 * MILLION);
    });
    // It proves no net unsafe, and these are all safe.
    assert!(settled.len() == 19 && settled.values().all(|&count| count > share(10)), "{settled:?}");
}

#[test]
fn the_default_schedule_on_nets_of_values() {
    assert!(compare_on(values::net, 300, Decides::Bounded, |_| {}).len() == 19);
}

/// Two places in every combination bring out a missing interleaving far more surely than a random expression.
#[test]
fn the_symbolic_run_knows_which_places_are_marked_together() {
    let mut options = Options::default();
    options.methods = vec![Method::SymbolicRun];
    let mut verdicts = BTreeMap::<_, usize>::new();
    for seed in random::seeds(150) {
        let net = values::net(seed);
        let (states, is_whole) = naive::reachable_from(&net, naive::initial(&net));
        let places = net.places().len();
        let pairs: Vec<_> = (0..places).flat_map(|p| (0..p).map(move |q| (p, q))).filter(|_| is_whole).collect();
        let queries: Vec<_> = pairs.iter().map(|(p, q)| Query::reach(&net, &format!("p{p} & p{q}")).unwrap()).collect();
        options.max_work = Some(300 * MILLION);
        for (&(p, q), answer) in pairs.iter().zip(check(&net, &queries, &options).answers) {
            let expected = states.iter().any(|state| state[p] > 0 && state[q] > 0);
            assert!(answer.holds.is_none_or(|holds| holds == expected), "seed {seed}: p{p} & p{q}: {answer:?}");
            *verdicts.entry(answer.holds).or_default() += 1;
        }
    }
    assert!(verdicts[&Some(true)] > share(1000) && verdicts[&Some(false)] > share(1000), "{verdicts:?}");
}
