//! Bounds and coverability, against a state search and a plain Karp-Miller tree.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use petri_unfold::check::{Answer, Bound, Method, Options, Query};
use petri_unfold::net::{ArcKind, Net, NetBuilder};

use crate::MILLION;
use crate::certified::check;
use crate::naive::{self, State};
use crate::random::{self, share};

const OMEGA: i64 = 1 << 40;

/// Markings that cover just the reachable ones, unless the net has too many or is unbounded and inhibited.
fn covering_set(net: &Net) -> Option<BTreeSet<State>> {
    let (states, is_whole) = naive::reachable_from(net, naive::initial(net));
    if is_whole
        || net.transitions().any(|(_, transition)| transition.arcs().iter().any(|arc| arc.kind == ArcKind::Inhibit))
    {
        return is_whole.then_some(states);
    }
    let mut labels = BTreeSet::from([naive::initial(net)]);
    let mut branches = vec![vec![naive::initial(net)]];
    while let Some(branch) = branches.pop() {
        for (_, next) in naive::moves(net, branch.last().unwrap()) {
            let mut label: State = next.iter().map(|&tokens| if tokens > OMEGA / 2 { OMEGA } else { tokens }).collect();
            for earlier in &branch {
                if earlier.iter().zip(&label).all(|(before, now)| before <= now) {
                    label = earlier
                        .iter()
                        .zip(&label)
                        .map(|(before, &now)| if *before < now { OMEGA } else { now })
                        .collect();
                }
            }
            if labels.insert(label.clone()) {
                branches.push([&branch[..], &[label]].concat());
            }
        }
        if labels.len() > 5000 {
            return None;
        }
    }
    Some(labels)
}

fn total(state: &State, places: &[usize]) -> i64 {
    places.iter().map(|&place| state[place]).sum()
}

/// Checks the answer about the most tokens on `places`, and gives what kind it is.
fn judge(net: &Net, places: &[usize], most: Option<i64>, answer: &Answer, context: &str) -> &'static str {
    let Some(holds) = answer.holds else { return "unknown" };
    assert!(most.is_none_or(|most| holds == (most < OMEGA)), "{context}");
    let run = answer.trace.as_deref().unwrap_or_default();
    let after = |rounds: usize| {
        total(&naive::replay(net, &[run, &answer.cycle.as_deref().unwrap_or_default().repeat(rounds)].concat()), places)
    };
    match (answer.bound, &answer.cycle) {
        (Some(Bound::Tokens(tokens)), _) => {
            assert!(holds && after(0) == tokens as i64 && most.is_none_or(|most| most == after(0)), "{context}");
            assert!(
                naive::reachable_from(net, naive::initial(net)).0.iter().all(|state| total(state, places) <= after(0)),
                "{context}"
            );
            "bound"
        }
        (_, Some(_)) => {
            assert!(!holds && after(0) < after(1) && after(1) < after(20), "{context}");
            "pump"
        }
        (Some(Bound::Unbounded), None) => "nested pump",
        (None, None) => {
            assert!(holds, "{context}");
            "bounded"
        }
    }
}

fn compare(nets: u64, methods: &[Method]) -> BTreeMap<&'static str, usize> {
    let mut tally = BTreeMap::new();
    for seed in random::seeds(nets) {
        let net = if seed % 5 == 4 { random::net(seed) } else { random::net_of_many_tokens(seed) };
        let labels = covering_set(&net);
        let most = |places: &[usize]| {
            labels.as_ref().map(|labels| labels.iter().map(|label| total(label, places)).max().unwrap())
        };
        let mut rng = Rng::with_seed(!seed);
        let everywhere = Vec::from_iter(0..net.places().len());
        let sets = [1, 1, 2, 3].map(|size| rng.choose_multiple(everywhere.iter().copied(), size));
        let needs = [(); 3].map(|()| [(); 2].map(|()| (rng.usize(..net.places().len()), rng.i64(1..12))));

        let mut queries = vec![Query::bounded()];
        for places in &sets {
            let names: Vec<_> = places.iter().map(|place| format!("p{place}")).collect();
            queries.push(Query::bound(&net, &Vec::from_iter(names.iter().map(String::as_str))).unwrap());
        }
        queries.extend(
            needs.map(|[(p, a), (q, b)]| {
                Query::reach(&net, &format!("count(p{p}) >= {a} & count(p{q}) >= {b}")).unwrap()
            }),
        );
        let must_decide = labels.is_some() && methods.is_empty();
        let mut options = Options::default();
        options.methods = methods.to_vec();
        // The hunt for loops has its turn last, and ends by itself.
        let may_take_long = must_decide || methods.contains(&Method::RandomRun);
        options.max_work = Some(if may_take_long { 60_000 } else { 25 } * MILLION);
        let answers = check(&net, &queries, &options).answers;

        let context = |answer: &Answer| format!("seed {seed}: {sets:?} {needs:?}: {answer:?}");
        for (places, answer) in [&everywhere].into_iter().chain(&sets).zip(&answers) {
            *tally.entry(judge(&net, places, most(places), answer, &context(answer))).or_default() += 1;
        }
        for (need, answer) in needs.iter().zip(&answers[1 + sets.len()..]) {
            let covers = |state: &State| need.iter().all(|&(place, tokens)| state[place] >= tokens);
            let expected = labels.as_ref().map(|labels| labels.iter().any(covers));
            assert!(
                answer.holds.zip(expected).is_none_or(|(holds, expected)| holds == expected),
                "{}",
                context(answer)
            );
            assert!(
                answer.holds != Some(true) || covers(&naive::replay(&net, answer.trace.as_ref().unwrap())),
                "{}",
                context(answer)
            );
            *tally
                .entry(answer.holds.map_or("unknown", |holds| if holds { "covered" } else { "not covered" }))
                .or_default() += 1;
        }
        assert!(!must_decide || answers.iter().all(|answer| answer.holds.is_some()), "seed {seed}: {answers:?}");
    }
    tally
}

#[test]
fn the_default_schedule_decides_bounds_and_coverability() {
    let tally = compare(1500, &[]);
    assert!(
        ["bound", "bounded", "pump", "covered", "not covered"].iter().all(|kind| tally[kind] > share(100)),
        "{tally:?}"
    );
}

#[test]
fn each_method_alone_on_bounds_and_coverability() {
    let gives = [
        (Method::Prefix, ["bound", "bounded"]),
        (Method::FoldedPrefix, ["bound", "bounded"]),
        (Method::Invariants, ["bound", "bounded"]),
        (Method::SymbolicRun, ["bound", "bounded"]),
        (Method::StateEquation, ["bound", "bounded"]),
        (Method::StateSearch, ["bound", "bounded"]),
        (Method::GuidedSearch, ["bound", "not covered"]),
        (Method::Reduction, ["bound", "not covered"]),
        (Method::Coverability, ["bound", "pump"]),
    ];
    for (method, kinds) in gives {
        let tally = compare(400, &[method]);
        assert!(kinds.iter().all(|kind| tally.contains_key(kind)), "{method:?}: {tally:?}");
    }
    // The first method has the head start, which would leave the hunt for loops no time.
    assert!(compare(600, &[Method::Invariants, Method::RandomRun]).contains_key("pump"));
}

fn answer(text: &str, method: Method, query: impl Fn(&Net) -> Query) -> Answer {
    let net = petri_unfold::format::parse(text.as_bytes(), "case.net", None).unwrap();
    let mut options = Options::default();
    options.methods = vec![method];
    options.max_work = Some(2_000 * MILLION);
    check(&net, &[query(&net)], &options).answers.remove(0)
}

#[test]
fn the_state_equation_needs_parity_traps_and_splits() {
    let cases = [
        ("pl a (1) tr grow a -> a n*2 tr shrink n*2 ->", "count(n) = 1"),
        // Over the rationals, one and a half firings of `t` would do.
        ("pl a (3) tr t a*2 -> x p*2 tr u x*5 -> p", "count(p) >= 3"),
        // Each process tests the other's flag, which the equation does not see.
        (
            "pl i0 (1) pl i1 (1) pl f0 (1) pl f1 (1) tr enter0 i0 f0 f1?1 -> c0 tr enter1 i1 f1 f0?1 -> c1 \
             tr leave0 c0 -> i0 f0 tr leave1 c1 -> i1 f1",
            "c0 & c1",
        ),
    ];
    for (text, expression) in cases {
        assert_eq!(
            answer(text, Method::StateEquation, |net| Query::never(net, expression).unwrap()).holds,
            Some(true),
            "{text}"
        );
    }
}

#[test]
fn the_state_equation_learns_which_places_exclude_each_other() {
    // The equation lets `see` fire before `go`, and `drop` keeps `b` out of every trap. `n` is unbounded.
    let text = "pl x (1) pl s (1) tr grow -> n tr go x -> b tr see s b?1 -> y tr drop b -> tr both x y -> z*2";
    let never = answer(text, Method::StateEquation, |net| Query::never(net, "x & y").unwrap());
    assert!(never.holds == Some(true) && never.explanation.contains("exclusive places"), "{never:?}");
    for (places, most) in [(&["x", "y"][..], 1), (&["z"], 0)] {
        let bound = answer(text, Method::StateEquation, |net| Query::bound(net, places).unwrap());
        assert_eq!(bound.bound, Some(Bound::Tokens(most)), "{bound:?}");
    }
}

#[test]
fn a_loop_that_fills_a_place_which_inhibits_it_is_no_pump() {
    let text = "pl a (1) tr fill a q?-50 -> a q";
    for method in [Method::Coverability, Method::RandomRun] {
        assert_ne!(answer(text, method, |_| Query::bounded()).holds, Some(false));
    }
    assert_eq!(
        answer(text, Method::Coverability, |net| Query::bound(net, &["q"]).unwrap()).bound,
        Some(Bound::Tokens(50))
    );
}

#[test]
fn a_place_that_only_a_second_loop_fills_is_unbounded_with_no_loop_to_show() {
    let text = "pl a (1) tr grow a -> a p tr switch a -> b tr move b p -> b q";
    let unbounded = answer(text, Method::Coverability, |net| Query::bound(net, &["q"]).unwrap());
    assert_eq!((unbounded.bound, unbounded.cycle), (Some(Bound::Unbounded), None));
    let covered = answer(text, Method::Coverability, |net| Query::reach(net, "count(q) >= 1000").unwrap());
    assert!(covered.trace.unwrap().len() > 2000);
}

#[test]
fn weights_that_add_up_past_32_bits_give_unknown() {
    let mut builder = NetBuilder::new("heavy");
    let [a, b] = ["a", "b"].map(|name| builder.place(name));
    builder.mark(a, 1);
    let pour = builder.rule("pour", &[a], &[]);
    for _ in 0..2 {
        builder.arc(pour, ArcKind::Produce, b, 3_000_000_000);
    }
    let net = builder.build();
    let answer = check(&net, &[Query::bound(&net, &["b"]).unwrap()], &Options::default()).answers.remove(0);
    assert!(answer.holds.is_none() && answer.explanation.contains("`pour` moves more than the limit"), "{answer:?}");
}

#[test]
fn a_query_that_stays_unknown_costs_the_others_nothing() {
    // The run that empties `a` is too long to be replayed.
    let text = b"pl a (4000000000) pl x (1) tr move a -> b tr step x -> y";
    let net = petri_unfold::format::parse(text, "slow.net", None).unwrap();
    let queries = [
        Query::bound(&net, &["b"]).unwrap(),
        Query::deadlock_free(),
        Query::reversible(),
        Query::reach(&net, "y").unwrap(),
        Query::never(&net, "x & y").unwrap(),
        Query::bound(&net, &["x"]).unwrap(),
        Query::safe(),
    ];
    let mut options = Options::default();
    options.max_work = Some(1_000 * MILLION);
    let answers = petri_unfold::check::check(&net, &queries, &options).answers;
    let verdicts = Vec::from_iter(answers.iter().map(|answer| answer.holds));
    assert_eq!(verdicts, [None, None, Some(false), Some(true), Some(true), Some(true), Some(false)]);
    assert!(answers[0].explanation.contains("and at most 4,000,000,000"), "{answers:?}");
}
