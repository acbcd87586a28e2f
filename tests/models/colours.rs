//! Coloured nets and capacities, against a naive coloured token game.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use fastrand::Rng;
use petri_unfold::Limits;
use petri_unfold::check::{Answer, Bound, Method, Options, Query, Wanted, witnesses};
use petri_unfold::format;
use petri_unfold::net::{Marking, Net, TransitionId};

use crate::MILLION;
use crate::certified::check;
use crate::random::seeds;
use crate::random::share;
use crate::symmetric::{ColouredNet, Firing, Multiset, State, total};

const MOST_STATES: usize = 150;

fn expanded(coloured: &ColouredNet, every_binding: bool) -> Net {
    let mut options = format::Options::default();
    options.every_binding = every_binding;
    let parsed = format::parse_with(coloured.pnml.as_bytes(), "random.pnml", &options);
    parsed.unwrap_or_else(|error| panic!("{error}\n{}", coloured.pnml)).net
}

/// The firings from each state that is reached, and whether that is all.
fn graph(coloured: &ColouredNet) -> (BTreeMap<State, Vec<Firing>>, bool) {
    let mut graph = BTreeMap::new();
    let mut pending = vec![coloured.start.clone()];
    while let Some(state) = pending.pop_if(|_| graph.len() < MOST_STATES) {
        graph.entry(state).or_insert_with_key(|state| {
            let firings = coloured.firings(state);
            pending.splice(..0, firings.iter().map(|firing| firing.next.clone()));
            firings
        });
    }
    let is_whole = pending.iter().all(|state| graph.contains_key(state));
    (graph, is_whole)
}

fn named_tokens(coloured: &ColouredNet, state: &State) -> BTreeMap<String, u64> {
    let mut tokens = BTreeMap::new();
    for (place, own) in state.iter().enumerate() {
        tokens.extend(own.iter().map(|(colour, &count)| (coloured.place_name(place, colour), count as u64)));
    }
    tokens
}

/// Plays both games side by side, and gives the number of firings that were compared.
fn assert_same_game(coloured: &ColouredNet, net: &Net) -> usize {
    let (graph, _) = graph(coloured);
    let own_places = net.places_matching("*").unwrap_or_default();
    let mut seen = BTreeSet::new();
    let mut compared = 0;
    let mut pending: Vec<(State, Marking)> = vec![(coloured.start.clone(), net.initial_marking())];
    while let Some((state, marking)) = pending.pop() {
        let marked = own_places.iter().filter(|&&place| marking.tokens(place) > 0);
        let tokens = marked.map(|&place| (net.place(place).name.clone(), marking.tokens(place)));
        assert_eq!(BTreeMap::from_iter(tokens), named_tokens(coloured, &state), "{}", coloured.pnml);
        let Some(firings) = graph.get(&state).filter(|_| seen.insert(state.clone())) else { continue };
        let enabled = net.transitions().filter(|&(id, _)| net.enables(&marking, id));
        let enabled = Vec::from_iter(enabled.map(|(_, transition)| &transition.name));
        assert_eq!(enabled, Vec::from_iter(firings.iter().map(|firing| &firing.name)), "{state:?}\n{}", coloured.pnml);
        for Firing { name, next, .. } in firings {
            let mut after = marking.clone();
            assert!(net.fire(&mut after, net.transition_named(name).unwrap()));
            pending.push((next.clone(), after));
            compared += 1;
        }
    }
    compared
}

#[test]
fn the_expanded_net_plays_the_coloured_game() {
    let (mut firings, mut pruned) = (0, 0);
    for seed in seeds(4000) {
        let coloured = ColouredNet::random(seed);
        let [occurring, full] = [false, true].map(|every_binding| expanded(&coloured, every_binding));
        firings += assert_same_game(&coloured, &occurring);
        pruned += usize::from(occurring.transitions().len() < full.transitions().len());

        // With every binding, it does so from any marking.
        let (mut moved, mut net, mut rng) = (coloured, full, Rng::with_seed(seed));
        moved.start =
            moved.sorts.iter().map(|sort| Multiset::from([(rng.choice(sort.colours()).unwrap(), 1)])).collect();
        let marking =
            Vec::from_iter(named_tokens(&moved, &moved.start).keys().map(|name| (net.place_named(name).unwrap(), 1)));
        net.set_initial_marking(marking);
        assert_same_game(&moved, &net);
    }
    assert!(firings > share(100_000) && pruned > share(500), "{firings} firings, {pruned} nets pruned");
}

/// The drawn transitions that can never fire from `start`.
fn dead_from(coloured: &ColouredNet, graph: &BTreeMap<State, Vec<Firing>>, start: &State) -> BTreeSet<usize> {
    let fired =
        onward(graph, start).into_iter().flat_map(|state| &graph[&state]).map(|firing| firing.transition).collect();
    &BTreeSet::from_iter(0..coloured.transition_count()) - &fired
}

fn onward(graph: &BTreeMap<State, Vec<Firing>>, start: &State) -> BTreeSet<State> {
    crate::naive::search(start.clone(), |state| graph[state].iter().map(|firing| firing.next.clone()).collect()).0
}

/// Each query with its verdict. The first is about dead transitions, the second liveness, and the third a bound.
fn queries(
    coloured: &ColouredNet,
    net: &Net,
    graph: &BTreeMap<State, Vec<Firing>>,
    rng: &mut Rng,
) -> Vec<(Query, bool)> {
    let any = |test: &dyn Fn(&State) -> bool| graph.keys().any(test);
    let at = rng.usize(..coloured.sorts.len());
    let (place, colours) = (format!("P{at}"), coloured.sorts[at].colours());
    let colour = rng.choice(&colours).unwrap();
    let one = coloured.place_name(at, colour);
    let transition = rng.usize(..coloured.transition_count());
    let (binding, _) = rng.choice(coloured.bindings(transition)).unwrap();
    let enables = |test: &dyn Fn(&Firing) -> bool| any(&|state| graph[state].iter().any(test));
    let mut queries = vec![
        (Query::no_dead_transitions(), dead_from(coloured, graph, &coloured.start).is_empty()),
        (Query::live(), !any(&|state| !dead_from(coloured, graph, state).is_empty())),
        (Query::bound(net, &["P0"]).unwrap(), true),
        (Query::deadlock_free(), !any(&|state| graph[state].is_empty())),
        (Query::safe(), !any(&|state| state.iter().flat_map(Multiset::values).any(|&count| count > 1))),
        (Query::reversible(), !any(&|state| !onward(graph, state).contains(&coloured.start))),
        (Query::cover(net, &[&place]).unwrap(), any(&|state| state[at].len() == colours.len())),
        (Query::cover(net, &[&one]).unwrap(), any(&|state| state[at].contains_key(colour))),
        (Query::mutex(net, &[&place]).unwrap(), !any(&|state| state[at].len() > 1)),
        (
            Query::reach(net, &format!("count({place}) = 2 & !{one}")).unwrap(),
            any(&|it| total(&it[at]) == 2 && !it[at].contains_key(colour)),
        ),
        (Query::reach(net, &format!("enabled({binding})")).unwrap(), enables(&|firing| firing.name == binding)),
        (
            Query::ltl(net, &format!("G !fired(T{transition})")).unwrap(),
            !enables(&|firing| firing.transition == transition),
        ),
    ];
    if let Ok(by_pattern) = Query::cover(net, &[&format!("{place}[*]")]) {
        queries.push((by_pattern, any(&|state| state[at].len() == colours.len())));
    }
    queries
}

#[test]
fn every_method_answers_for_the_net_as_drawn() {
    let mut methods: Vec<_> = Method::ALL.iter().map(|&method| vec![method]).collect();
    methods.retain(|methods| methods[0] != Method::Contracts);
    let mut verdicts = BTreeMap::<_, usize>::new();
    for seed in seeds(1200) {
        let coloured = ColouredNet::random(seed);
        let (graph, true) = graph(&coloured) else { continue };
        let (net, mut rng) = (expanded(&coloured, seed.is_multiple_of(7)), Rng::with_seed(seed));
        let (queries, expected): (Vec<_>, Vec<_>) = queries(&coloured, &net, &graph, &mut rng).into_iter().unzip();
        let end = |answer: &Answer| {
            let step = |state: State, &id: &TransitionId| {
                graph[&state].iter().find(|firing| firing.name == net.transition(id).name).unwrap().next.clone()
            };
            answer.trace.iter().flatten().fold(coloured.start.clone(), step)
        };
        let members = |dead: BTreeSet<usize>| {
            Vec::from_iter(dead.iter().flat_map(|at| net.transitions_matching(&format!("T{at}")).unwrap()))
        };
        for chosen in [Vec::new()].into_iter().chain(rng.choose_multiple(methods.clone(), 3)) {
            let mut options = Options::default();
            options.max_work = Some(if chosen.is_empty() { 60_000 } else { 15 } * MILLION);
            options.methods = chosen;
            let answers = check(&net, &queries, &options).answers;
            for ((query, answer), &holds) in queries.iter().zip(&answers).zip(&expected) {
                let is_right = answer.holds == Some(holds) || answer.holds.is_none() && !options.methods.is_empty();
                assert!(is_right, "seed {seed}: {query:?} {answer:?}\n{}", coloured.pnml);
                *verdicts.entry((query.property().to_owned(), answer.holds)).or_default() += 1;
            }
            for answer in &answers[..2] {
                let dead = members(dead_from(&coloured, &graph, &end(answer)));
                assert!(answer.dead_transitions.iter().all(|id| dead.contains(id)), "seed {seed}: {answer:?}");
                assert!(answer.open_transitions != Some(Vec::new()) || answer.dead_transitions == dead, "seed {seed}");
            }
            let most = graph.keys().map(|state| total(&state[0]) as u64).max().unwrap();
            assert!(answers[2].bound.is_none_or(|bound| bound == Bound::Tokens(most)), "seed {seed}");
            if options.methods.is_empty() {
                let mut wanted = Wanted::default();
                wanted.shortest = true;
                let shortest = witnesses(&net, &queries[..5], &answers[..5], wanted, &options);
                let [not_live, unsafe_] = [1, 4].map(|at| shortest[at].as_ref().map(|list| end(&list.answers[0])));
                assert!(not_live.is_none_or(|state| !dead_from(&coloured, &graph, &state).is_empty()), "seed {seed}");
                assert!(unsafe_.is_none_or(|state| state.iter().flat_map(Multiset::values).any(|&count| count > 1)));
            }
        }
    }
    for property in ["no-dead-transitions", "live", "safe", "cover", "reversible", "deadlock-free"] {
        let count = |holds| verdicts.get(&(property.to_owned(), Some(holds))).copied().unwrap_or(0);
        assert!(count(true) > share(30) && count(false) > share(30), "{verdicts:?}");
    }
}

#[test]
fn a_mangled_file_is_read_or_refused_with_its_line() {
    let (mut read, mut refused) = (0, 0);
    for seed in seeds(20_000) {
        let mut rng = Rng::with_seed(seed);
        let mut text = ColouredNet::random(seed).pnml;
        for _ in 0..rng.usize(1..3) {
            let [one, other] = [0, 1].map(|_| rng.choice(Vec::from_iter(text.match_indices('<'))).unwrap().0);
            let tag = |start: usize| {
                text[start + 1..].trim_start_matches('/').split([' ', '>', '/']).next().unwrap().to_owned()
            };
            let quoted = Vec::from_iter(text.split('\'').skip(1).step_by(2).chain([
                "",
                "-1",
                "4000000000",
                "999999999999999999",
            ]));
            text = match rng.u8(..4) {
                // One kind of element becomes another, which keeps the XML well formed.
                0 => text.replace(&format!("{}>", tag(one)), &format!("{}>", tag(other))),
                1 => {
                    let [old, new] = [0, 1].map(|_| format!("'{}'", rng.choice(&quoted).unwrap()));
                    text.replacen(&old, &new, 1)
                }
                2 => {
                    let mut lines = Vec::from_iter(text.lines());
                    let [from, to] = [0, 1].map(|_| rng.usize(..lines.len()));
                    lines[to] = if rng.bool() { lines[from] } else { "" };
                    lines.join("\n") + "<!-- -->"
                }
                _ => {
                    let leaf =
                        Vec::from_iter(text.split_inclusive('>').filter(|part| part.ends_with("/>")).chain(["<x/>"]));
                    let [old, new] = [0, 1].map(|_| rng.choice(&leaf).unwrap());
                    text.replacen(old, new, 1)
                }
            };
        }
        let mut options = format::Options::default();
        options.limits = Limits::default().timeout(Duration::from_millis(200));
        match format::parse_with(text.as_bytes(), "mangled.pnml", &options) {
            Ok(_) => read += 1,
            Err(error) => {
                let is_of_whole_file =
                    ["`timeout`", "moves more than the limit"].iter().any(|words| error.cause.contains(words));
                assert!(error.line.is_some() || is_of_whole_file, "seed {seed}: {error}");
                refused += 1;
            }
        }
    }
    assert!(read > share(2000) && refused > share(2000), "{read} read, {refused} refused");
}
