//! REACH predicates against a state search, by the library and by the stand-in for MPSat, and mangled ones.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use fastrand::Rng;
use petri_unfold::check::{Method, Options, Query};
use petri_unfold::mpsat::{Call, Language, Mode, Solutions};
use petri_unfold::net::{ArcKind, Net, TransitionId};

use crate::MILLION;
use crate::certified::check;
use crate::naive::{self, State};
use crate::random::{self, share};
use crate::stg::{Coded, Stg, code};

type Test<'a, S> = Box<dyn Fn(&S) -> bool + 'a>;
type Atom<'a, 'b, S> = &'b dyn Fn(&mut Rng) -> (String, Test<'a, S>);

/// A predicate over the given atoms, with each connective and iterator.
fn predicate<'a, S: 'a>(atom: Atom<'a, '_, S>, rng: &mut Rng, depth: u32) -> (String, Test<'a, S>) {
    if depth == 0 {
        return atom(rng);
    }
    let [(a, x), (b, y), (c, z)] = [(); 3].map(|()| {
        let depth = rng.u32(..depth);
        predicate(atom, rng, depth)
    });
    let by_number = format!("(i = 0 ? {a} : i = 1 ? {b} : {c})");
    let least = rng.usize(..5);
    let (text, meaning): (_, fn([bool; 3], usize) -> bool) = match rng.u8(..10) {
        0 => (format!("{a} | {b} & ~{c}"), |[a, b, c], _| a || b && !c),
        1 => (format!("{a} & {b} ^ {c}"), |[a, b, c], _| (a && b) ^ c),
        2 => (format!("{a} -> {b} -> {c}"), |[a, b, c], _| !a || !b || c),
        3 => (format!("{a} <-> {b} <-> {c}"), |[a, b, c], _| (a == b) == c),
        4 => (format!("{a} ? {b} : {c}"), |[a, b, c], _| if a { b } else { c }),
        5 => {
            (format!("[{least}]({a}, {b}, {c})"), |all, least| all.into_iter().filter(|&holds| holds).count() >= least)
        }
        6 => (format!("xorsum i in {{0, 1, 2}} {{ {by_number} }}"), |[a, b, c], _| a ^ b ^ c),
        7 => (format!("threshold i in {{0, 1, 2}} {{ {by_number} }}"), |[a, b, c], _| a && b || c && (a || b)),
        8 => (format!("forall i in {{0, 1}} s.t. {c} {{ {by_number} }}"), |[a, b, c], _| !c || a && b),
        _ => (format!("let x = {a}, y = ({b}, {c}) {{ x & y[0] | ~x & y[1] }}"), |[a, b, c], _| if a { b } else { c }),
    };
    (format!("({text})"), Box::new(move |state| meaning([x(state), y(state), z(state)], least)))
}

fn about_marking<'a>(net: &'a Net, rng: &mut Rng) -> (String, Test<'a, State>) {
    let place = rng.usize(..net.places().len());
    match rng.choice(net.transitions()).filter(|_| rng.bool()) {
        Some((id, transition)) => {
            (format!("@T\"{}\"", transition.name), Box::new(move |state| naive::fire(net, state, id).is_some()))
        }
        None => (format!("$P {place}"), Box::new(move |state| state[place] > 0)),
    }
}

/// Some say the same through conditions and events. `@` looks through dummies.
fn about_state<'a>(stg: &'a Stg, initial: &'a [bool], names_events: bool, rng: &mut Rng) -> (String, Test<'a, Coded>) {
    let place = rng.usize(..stg.net.places().len());
    let (id, transition) = rng.choice(stg.net.transitions()).unwrap();
    let transition = format!("T\"{}\"", transition.name);
    let signal = rng.usize(..4);
    let is_marked = Box::new(move |state: &Coded| state.0[place] > 0);
    let is_enabled = Box::new(move |state: &Coded| stg.enabled(&state.0).contains(&id));
    let is_high = move |state: &Coded| code(initial, state)[signal];
    let changes = move |state: &Coded| stg.enabled_edges(&state.0).iter().any(|edge| edge.0 == signal);
    match rng.u8(..if names_events { 8 } else { 5 }) {
        0 => (format!("$P {place}"), is_marked),
        1 => (format!("@{transition}"), is_enabled),
        2 => (format!("$S\"s{signal}\""), Box::new(is_high)),
        3 => (format!("@S\"s{signal}\""), Box::new(changes)),
        4 => (format!("'S\"s{signal}\""), Box::new(move |state| is_high(state) ^ changes(state))),
        5 => (format!("exists c in C P {place} {{ $c }}"), is_marked),
        6 => (format!("exists e in E {transition} {{ @e }}"), is_enabled),
        _ => (format!("(is_init S {signal} ^ xorsum e in E S {signal} {{ $e }})"), Box::new(is_high)),
    }
}

#[test]
fn a_predicate_about_markings_is_answered_by_every_method() {
    use Method::*;
    let mut settled = BTreeSet::new();
    for seed in random::seeds(1600) {
        let net = random::net(seed);
        let (states, is_whole) = naive::reachable_from(&net, naive::initial(&net));
        let (text, holds) = predicate(&|rng| about_marking(&net, rng), &mut Rng::with_seed(!seed), 3);
        let method = [Prefix, FoldedPrefix, SymbolicRun, RandomRun, DirectedRun, Invariants, Reduction, StateSearch]
            [seed as usize / 6 % 8];
        let mut options = Options::default();
        options.methods = vec![method];
        options.max_work = Some(25 * MILLION);
        let answer = check(&net, &[Query::predicate(&net, &text).unwrap()], &options).answers.remove(0);
        match (answer.holds, &answer.trace) {
            (Some(false), Some(run)) => assert!(holds(&naive::replay(&net, run)), "seed {seed}: {text}"),
            (Some(true), None) => assert!(!states.iter().any(&holds), "seed {seed}: {text}"),
            (verdict, _) => {
                assert!(verdict.is_none() && (method != StateSearch || !is_whole), "seed {seed}: {answer:?}")
            }
        }
        settled.extend(answer.method.map(Method::name));
    }
    assert!(settled.len() == 8, "{settled:?}");
}

/// The safe and consistent STGs, each with its states and initial values.
fn for_each_stg(count: u64, mut test: impl FnMut(u64, &Stg, &BTreeSet<Coded>, &[bool])) {
    // Every other one has dummies.
    for seed in random::seeds(count).map(|seed| if seed % 2 == 0 { 5 * seed } else { seed }) {
        let stg = Stg::random(seed);
        let (states, is_whole) = stg.states_from(stg.start());
        if let Some(initial) =
            stg.initial_values(&states).filter(|_| is_whole && states.iter().all(|state| naive::is_safe(&state.0)))
        {
            test(seed, &stg, &states, &initial);
        }
    }
}

#[test]
fn a_predicate_about_signals_events_and_conditions_agrees_with_the_states() {
    let mut verdicts = BTreeMap::<_, usize>::new();
    for_each_stg(1500, |seed, stg, states, initial| {
        let (text, holds) = predicate(&|rng| about_state(stg, initial, true, rng), &mut Rng::with_seed(!seed), 2);
        let answer =
            check(&stg.net, &[Query::predicate(&stg.net, &text).unwrap()], &Options::default()).answers.remove(0);
        assert_eq!(answer.holds, Some(!states.iter().any(&holds)), "seed {seed}: {text}: {answer:?}\n{}", stg.text);
        assert!(answer.trace.iter().all(|run| holds(&stg.replay(run))), "seed {seed}: {text}");
        *verdicts.entry(answer.holds).or_default() += 1;
    });
    assert!(verdicts[&Some(true)] > share(50) && verdicts[&Some(false)] > share(50), "{verdicts:?}");
}

const ALL: Solutions = Solutions::UpTo(std::num::NonZeroUsize::MAX);

/// The first run of each solution.
fn mpsat(stg: &Stg, language: Language, predicate: &str, solutions: Solutions) -> Vec<Vec<TransitionId>> {
    let folder = tempfile::tempdir().unwrap();
    let [net_file, predicate_file] = ["net.g", "predicate"].map(|name| folder.path().join(name));
    std::fs::write(&net_file, &stg.text).unwrap();
    std::fs::write(&predicate_file, predicate).unwrap();
    let mut call = Call::new(Mode::Predicate(language, predicate_file));
    (call.input, call.solutions) = (Some(net_file), solutions);
    let run = |trace: &str| {
        let steps = trace.lines().next().unwrap().split("<continuation>").next().unwrap();
        steps.split('"').skip(1).step_by(2).map(|name| stg.net.transition_named(name).unwrap()).collect()
    };
    call.answer(&Options::default()).unwrap().text.split("<trace>").skip(1).map(run).collect()
}

#[test]
fn mpsats_shortest_and_all_solutions_are_those_of_a_search() {
    let mut longest = 0;
    for_each_stg(1500, |seed, stg, _, initial| {
        let (text, holds) = predicate(&|rng| about_state(stg, initial, false, rng), &mut Rng::with_seed(!seed), 1);
        let mut distances = BTreeMap::from([(stg.start(), 0)]);
        let mut queue = VecDeque::from([stg.start()]);
        while let Some(state) = queue.pop_front() {
            for (_, next) in stg.moves(&state) {
                if !distances.contains_key(&next) {
                    distances.insert(next.clone(), distances[&state] + 1);
                    queue.push_back(next);
                }
            }
        }
        distances.retain(|state, _| holds(state));
        let mut ends: Vec<_> =
            mpsat(stg, Language::ReachThroughDummies, &text, ALL).iter().map(|run| stg.replay(run)).collect();
        ends.sort();
        assert!(ends.iter().eq(distances.keys()), "seed {seed}: {text}");
        let shortest = mpsat(stg, Language::ReachThroughDummies, &text, Solutions::Shortest).first().map(Vec::len);
        assert_eq!(shortest, distances.values().copied().min(), "seed {seed}: {text}");
        longest = longest.max(shortest.unwrap_or(0));
    });
    assert!(longest > 4);
}

#[test]
fn without_last_dummies_the_states_are_those_that_visible_edges_need() {
    let mut fewer = 0;
    for_each_stg(200, |seed, stg, states, _| {
        let text = &stg.text;
        // The places that a dummy has filled last, for each dummy that nothing has followed yet.
        let (tracked, is_whole) = naive::search((stg.start(), BTreeSet::new()), |(state, last)| {
            let after = |(fired, next): (TransitionId, Coded)| {
                let is_touched = |dummy: &TransitionId| {
                    let outputs = stg.net.transition(*dummy).arcs().iter().filter(|arc| arc.kind == ArcKind::Produce);
                    outputs
                        .into_iter()
                        .any(|output| stg.net.transition(fired).arcs().iter().any(|arc| arc.place == output.place))
                };
                let mut last: BTreeSet<_> = last.iter().copied().filter(|dummy| !is_touched(dummy)).collect();
                last.extend(stg.edge(fired).is_none().then_some(fired));
                (next, last)
            };
            stg.moves(state).into_iter().map(after).collect()
        });
        let has_reads =
            stg.net.transitions().any(|(_, t)| t.arcs().windows(2).any(|pair| pair[0].place == pair[1].place));
        if is_whole && !has_reads {
            let expected: BTreeSet<_> =
                tracked.into_iter().filter(|(_, last)| last.is_empty()).map(|(state, _)| state).collect();
            let found: BTreeSet<_> =
                mpsat(stg, Language::ReachWithoutLastDummies, "true", ALL).iter().map(|run| stg.replay(run)).collect();
            assert!(found == expected, "seed {seed}\n{text}");
            fewer += usize::from(found.len() < states.len());
        }
    });
    assert!(fewer > share(10));
}

const TOUR: &str = r#"
let all = SS "s[0-9]\\+", pairs = gather t in TRANSITIONS, p in pre t s.t. ~is_dummy t { (t, name p) } /* a tour */ {
    card all >= 4 & "s1"[..0] + string 2 = name S 1 & len "ab"[1] * 7 % 4 - -1 / 1 = 4 & pick {#T 0} in {0, 1} &
    exists (t, text) in pairs s.t. P text in pre t \ post t { @t } & {1} + {2} * {2, 3} <= {1, 2} // inclusion
    & ~is_empty (downclose EVENTS \ CUTOFFS) & forall e in EVENTS { trig e <= pre pre e & is_init e -> pls pre e <= PLACES }
    & threshold[1] s in LOCAL + INPUTS { 's ^ $s | is_output s } & (card LOCAL > 0 ? [1](true, false) : fail "never")
}"#;

#[test]
fn mangled_predicates_are_answered_or_refused_with_a_position() {
    let stg = ".inputs s0 s2\n.outputs s1 s3\n.graph\ns0+ s1+\ns1+ s0-\ns0- s1-\ns1- s0+\n.marking {<s1-,s0+>}\n.end";
    let net = petri_unfold::format::parse(stg.as_bytes(), "tour.g", None).unwrap();
    let options = Options::default();
    assert_eq!(check(&net, &[Query::predicate(&net, TOUR).unwrap()], &options).answers[0].holds, Some(false));
    let tokens: Vec<_> =
        TOUR.split_inclusive([' ', '(', '[', '"']).chain(["é", "\\", "/*", "99999999999999999999", "\0"]).collect();
    let mut rng = Rng::with_seed(1);
    let mut accepted = 0;
    for _ in random::seeds(20_000) {
        let mut mangled = tokens[..tokens.len() - 5].to_vec();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..mangled.len());
            match rng.u8(..12) {
                0 => mangled.truncate(at + 1),
                1..4 if mangled.len() > 1 => _ = mangled.remove(at),
                4..7 => mangled.insert(at, rng.choice(&tokens).unwrap()),
                _ => mangled[at] = rng.choice(&tokens).unwrap(),
            }
        }
        let text = mangled.concat();
        let fault = match Query::predicate(&net, &text) {
            Ok(query) => Some(check(&net, &[query], &options).answers.remove(0))
                .filter(|answer| answer.holds.is_none())
                .map(|answer| answer.explanation),
            Err(error) => Some(error.to_string()),
        };
        accepted += usize::from(fault.is_none());
        if let Some(fault) = fault {
            let position: Vec<usize> = fault.split(':').take(2).map(|number| number.parse().unwrap()).collect();
            assert!(position[0] <= text.split('\n').count() && position[1] > 0, "{text}: {fault}");
        }
    }
    assert!(accepted > share(200), "{accepted}");
}
