//! `unfold graph` against a plain search, and `unfold structure` against trying every set of nodes.

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

use petri_unfold::format::{self, Format};
use petri_unfold::net::{ArcKind, Net};
use serde_json::{Value, json};

use crate::naive::{self, State};
use crate::random::share;
use crate::random::{self, seeds};

/// What the command prints, and the file `out.json` if it writes one.
fn run(net: &Net, arguments: &str) -> (Value, Value) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("n.net"), format::write(net, Format::Tina).unwrap().bytes).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_unfold"));
    let output = command
        .args(arguments.split(' '))
        .args(["--net", "n.net", "--json"])
        .current_dir(folder.path())
        .output()
        .unwrap();
    let file =
        std::fs::read(folder.path().join("out.json")).map_or(Value::Null, |it| serde_json::from_slice(&it).unwrap());
    (serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}")), file)
}

fn some_net(seed: u64) -> Net {
    if seed % 50 == 3 {
        // A marked graph hardly ever comes by chance.
        let text = format!("pl p0 ({}) tr t0 p0 -> p1 p2 tr t1 p1 p2 -> p0", seed % 3);
        return petri_unfold::format::parse(text.as_bytes(), "fork.net", None).unwrap();
    }
    if seed.is_multiple_of(5) || seed % 7 == 1 { random::net_of_many_tokens(seed) } else { random::net(seed) }
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

/// The number in a name such as `p3`.
fn number(name: &str) -> usize {
    name[1..].parse().unwrap()
}

fn vector(entries: &Value, len: usize) -> Vec<i64> {
    let mut vector = vec![0; len];
    entries.as_object().unwrap().iter().for_each(|(name, count)| vector[number(name)] = count.as_i64().unwrap());
    vector
}

#[test]
fn the_graph_has_the_markings_and_firings_of_a_plain_search() {
    let (mut whole, mut cut) = (0, 0);
    for seed in seeds(600) {
        let net = some_net(seed);
        let (states, is_finite) = naive::reachable_from(&net, naive::initial(&net));
        let most = if is_finite && seed % 4 > 0 { states.len() } else { states.len().div_ceil(2).min(40) };
        let (summary, file) = run(&net, &format!("graph --out out.json --max-markings {most}"));
        let markings: Vec<State> =
            list(&file["markings"]).iter().map(|it| vector(&it["tokens"], net.places().len())).collect();
        assert_eq!(
            (markings.len(), BTreeSet::from_iter(&markings).len(), &markings[0]),
            (most, most, &naive::initial(&net))
        );
        assert!(markings.iter().all(|marking| states.contains(marking)));
        let mut firings = Vec::new();
        for (from, entry) in list(&file["markings"]).iter().enumerate().filter(|(_, entry)| entry["open"] == false) {
            let moves = naive::moves(&net, &markings[from]);
            assert_eq!(entry["dead"], moves.is_empty());
            for (id, next) in moves {
                let to = markings.iter().position(|marking| *marking == next).unwrap();
                firings.push(json!({"from": from, "transition": net.transition(id).name, "to": to}));
            }
        }
        assert_eq!(list(&file["firings"]), firings, "seed {seed}");
        let count = |key: &str| list(&file["markings"]).iter().filter(|entry| entry[key] == true).count();
        let is_whole = most == states.len();
        assert_eq!(count("open") == 0, is_whole, "seed {seed}");
        let expected = json!([most, firings.len(), count("dead"), is_whole]);
        assert_eq!(json!(["markings", "firings", "dead_markings", "complete"].map(|key| &summary[key])), expected);
        *if is_whole { &mut whole } else { &mut cut } += 1;
    }
    assert!(whole > share(200) && cut > share(50));
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

/// The least positive weights by which these rows add up to 0, if there is just one such line of weights.
fn only_solution(rows: &[Vec<i64>], chosen: &[usize]) -> Option<Vec<i64>> {
    let width = rows[0].len();
    let with_unit =
        |&at: &usize| rows[at].iter().copied().chain((0..rows.len()).map(|own| (own == at).into())).collect();
    let mut left: Vec<Vec<i64>> = chosen.iter().map(with_unit).collect();
    for column in 0..width {
        let Some(at) = left.iter().position(|row| row[column] != 0) else { continue };
        let pivot = left.remove(at);
        for row in &mut left {
            let factor = row[column];
            row.iter_mut().zip(&pivot).for_each(|(own, other)| *own = *own * pivot[column] - other * factor);
            let divisor = row.iter().copied().fold(0, gcd);
            row.iter_mut().for_each(|own| *own /= divisor);
        }
    }
    let [only] = &left[..] else { return None };
    let weights: Vec<_> = only[width..].iter().map(|weight| weight * only[width + chosen[0]].signum()).collect();
    chosen.iter().all(|&at| weights[at] > 0).then_some(weights)
}

fn rank(mut rows: Vec<Vec<i64>>) -> usize {
    let mut rank = 0;
    while let Some(pivot) = rows.pop() {
        let Some(column) = pivot.iter().position(|&entry| entry != 0) else { continue };
        rank += 1;
        for row in &mut rows {
            let factor = row[column];
            row.iter_mut().zip(&pivot).for_each(|(own, other)| *own = *own * pivot[column] - other * factor);
            let divisor = row.iter().copied().fold(0, gcd).max(1);
            row.iter_mut().for_each(|own| *own /= divisor);
        }
    }
    rank
}

fn subsets(len: usize) -> impl Iterator<Item = Vec<usize>> {
    (1..1u32 << len).map(move |bits| (0..len).filter(|at| bits >> at & 1 == 1).collect())
}

fn minimal_invariants(rows: &[Vec<i64>]) -> BTreeSet<Vec<i64>> {
    subsets(rows.len()).filter_map(|chosen| only_solution(rows, &chosen)).collect()
}

/// Each transition that has an arc of `into` the set has one `out_of` it too. Both are by transition and place.
fn minimal_sets(places: usize, into: &[Vec<i64>], out_of: &[Vec<i64>]) -> BTreeSet<Vec<usize>> {
    let touches = |row: &[i64], set: &[usize]| set.iter().any(|&place| row[place] > 0);
    let is_closed = |set: &Vec<usize>| into.iter().zip(out_of).all(|(a, b)| !touches(a, set) || touches(b, set));
    let all: Vec<_> = subsets(places).filter(is_closed).collect();
    let holds_another =
        |set: &Vec<usize>| all.iter().any(|other| other != set && other.iter().all(|it| set.contains(it)));
    all.iter().filter(|set| !holds_another(set)).cloned().collect()
}

/// What each transition needs on each place, and what stands there in its stead afterwards.
fn pre_and_post(net: &Net) -> (Vec<Vec<i64>>, Vec<Vec<i64>>) {
    let row = |kind| {
        let mut rows = vec![vec![0; net.places().len()]; net.transitions().len()];
        for (id, transition) in net.transitions() {
            transition
                .arcs()
                .iter()
                .filter(|arc| arc.kind == kind)
                .for_each(|arc| rows[id.index()][arc.place.index()] = arc.weight.into());
        }
        rows
    };
    let [mut pre, mut post, read] = [ArcKind::Consume, ArcKind::Produce, ArcKind::Read].map(row);
    for ((pre, post), read) in pre.iter_mut().flatten().zip(post.iter_mut().flatten()).zip(read.iter().flatten()) {
        let kept = (read - *pre).max(0);
        (*pre, *post) = (*pre + kept, *post + kept);
    }
    (pre, post)
}

/// Those of the classes about choices that the net is in.
fn choice_classes(net: &Net, pre: &[Vec<i64>], post: &[Vec<i64>]) -> BTreeMap<&'static str, bool> {
    let inhibits = net.transitions().any(|(_, it)| it.arcs().iter().any(|arc| arc.kind == ArcKind::Inhibit));
    let is_ordinary = !inhibits && pre.iter().chain(post).flatten().all(|&weight| weight <= 1);
    let places = || 0..net.places().len();
    let users =
        |rows: &[Vec<i64>], place: usize| BTreeSet::from_iter((0..rows.len()).filter(|&at| rows[at][place] > 0));
    let sharing = |test: fn(&BTreeSet<usize>, &BTreeSet<usize>) -> bool| {
        places().all(|a| {
            places()
                .all(|b| a == b || users(pre, a).is_disjoint(&users(pre, b)) || test(&users(pre, a), &users(pre, b)))
        })
    };
    let classes = [
        ("ordinary", true),
        ("state-machine", pre.iter().chain(post).all(|row| row.iter().sum::<i64>() == 1)),
        ("marked-graph", places().all(|place| users(pre, place).len() == 1 && users(post, place).len() == 1)),
        ("free-choice", sharing(|a, b| a == b && a.len() == 1)),
        ("extended-free-choice", sharing(|a, b| a == b)),
        ("asymmetric-choice", sharing(|a, b| a.is_subset(b) || b.is_subset(a))),
    ];
    classes.into_iter().map(|(name, holds)| (name, is_ordinary && holds)).collect()
}

/// Whether `state` enables the same transitions with no arcs on the places that are `gone`.
fn needs_none_of(net: &Net, state: &State, gone: &[usize]) -> bool {
    net.transitions().all(|(id, transition)| {
        let allowed =
            transition.arcs().iter().filter(|arc| !gone.contains(&arc.place.index())).all(|arc| match arc.kind {
                ArcKind::Produce => true,
                ArcKind::Inhibit => state[arc.place.index()] < arc.weight.into(),
                _ => state[arc.place.index()] >= arc.weight.into(),
            });
        allowed == naive::fire(net, state, id).is_some()
    })
}

#[test]
fn the_structure_is_that_found_by_trying_every_set() {
    let mut seen = BTreeMap::<String, usize>::new();
    for seed in seeds(5000) {
        let net = some_net(seed);
        let (places, transitions) = (net.places().len(), net.transitions().len());
        if places > 10 || !(1..=10).contains(&transitions) {
            continue;
        }
        let (found, _) = run(&net, "structure");
        let (pre, post) = pre_and_post(&net);
        let by_transition: Vec<Vec<_>> =
            pre.iter().zip(&post).map(|(a, b)| a.iter().zip(b).map(|(a, b)| b - a).collect()).collect();
        let by_place: Vec<Vec<_>> =
            (0..places).map(|place| by_transition.iter().map(|row| row[place]).collect()).collect();
        let numbers = |names: &Value| Vec::from_iter(list(names).iter().map(|name| number(name.as_str().unwrap())));
        for (key, rows) in [("place_invariants", &by_place), ("transition_invariants", &by_transition)] {
            let mut listed: Vec<_> = list(&found[key]).iter().map(|weights| vector(weights, rows.len())).collect();
            listed.sort();
            assert_eq!(listed, Vec::from_iter(minimal_invariants(rows)), "seed {seed}: {key}");
        }
        // With those of both signs, the place invariants span all, and none of those can be left out.
        let vectors = |key: &str| Vec::from_iter(list(&found[key]).iter().map(|weights| vector(weights, places)));
        let (positive, signed) = (vectors("place_invariants"), vectors("signed_invariants"));
        for (weights, total) in signed.iter().zip(list(&found["signed_invariant_totals"])) {
            let weighted = |tokens: &[i64]| tokens.iter().zip(weights).map(|(a, b)| a * b).sum::<i64>();
            assert!(by_transition.iter().all(|row| weighted(row) == 0), "seed {seed}");
            assert_eq!(weighted(&naive::initial(&net)), total.as_i64().unwrap(), "seed {seed}");
            *seen.entry("signed".into()).or_default() += 1;
        }
        let all = places - rank(by_transition.clone());
        assert_eq!([rank(positive.clone()) + signed.len(), rank([positive, signed].concat())], [all; 2], "seed {seed}");
        for (key, into, out_of) in [("siphons", &post, &pre), ("traps", &pre, &post)] {
            let mut listed: Vec<_> = list(&found[key]).iter().map(numbers).collect();
            listed.sort();
            assert_eq!(listed, Vec::from_iter(minimal_sets(places, into, out_of)), "seed {seed}: {key}");
        }
        for (class, holds) in choice_classes(&net, &pre, &post) {
            assert_eq!(list(&found["classes"]).contains(&class.into()), holds, "seed {seed}: {class}");
        }

        let (states, is_finite) = naive::reachable_from(&net, naive::initial(&net));
        let gone = numbers(&found["redundant_places"]);
        assert!(states.iter().all(|state| needs_none_of(&net, state, &gone)), "seed {seed}");
        for place in
            (0..places).filter(|place| is_finite && !gone.contains(place) && list(&found["unfinished"]).is_empty())
        {
            let more = [&gone[..], &[place]].concat();
            assert!(!states.iter().all(|state| needs_none_of(&net, state, &more)), "seed {seed}: p{place}");
        }
        for (name, bound) in found["bounds"].as_object().unwrap() {
            assert!(states.iter().all(|state| state[number(name)] <= bound.as_i64().unwrap()), "seed {seed}");
        }
        let is_live = || {
            let fires = |state: &State, id| {
                naive::reachable_from(&net, state.clone()).0.iter().any(|it| naive::fire(&net, it, id).is_some())
            };
            states.iter().all(|state| net.transitions().all(|(id, _)| fires(state, id)))
        };
        for claim in list(&found["implies"]).iter().map(|claim| claim.as_str().unwrap()) {
            let holds = match claim {
                "safe" => states.iter().all(naive::is_safe),
                "deadlock-free" => states.iter().all(|state| !naive::moves(&net, state).is_empty()),
                "live" | "not-live" => !is_finite || states.len() > 200 || is_live() == (claim == "live"),
                _ => claim == "bounded" && found["bounds"].as_object().unwrap().len() == places,
            };
            assert!(holds, "seed {seed}: {claim}");
        }
        for word in list(&found["implies"]).iter().chain(list(&found["classes"])) {
            *seen.entry(word.to_string()).or_default() += 1;
        }
    }
    assert!(seen.len() == 18, "{seen:?}");
}
