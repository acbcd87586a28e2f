//! Shortest witnesses and lists of witnesses, by the prefix and by the search, against a plain state search.

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroUsize;

use fastrand::Rng;
use petri_unfold::check::{Answer, Bound, Method, Options, Query, Unsoundness, Wanted, Witnesses, check, witnesses};
use petri_unfold::format::{self, Format};
use petri_unfold::net::{ArcKind, Net, TransitionId};

use crate::MILLION;
use crate::naive::{self, State};
use crate::progress::{circuit, expression, rings, workflow};
use crate::random::{self, share};

/// The naive model searches again from every marking.
const MOST_STATES: usize = 60;

/// For each marking at which a witness can end, the fewest firings that one has.
pub type Lengths = BTreeMap<State, usize>;

pub fn find(net: &Net, query: &Query, answer: &Answer, shortest: bool, count: usize, options: &Options) -> Witnesses {
    let mut wanted = Wanted::default();
    wanted.shortest = shortest;
    wanted.count = NonZeroUsize::new(count).unwrap();
    witnesses(net, std::slice::from_ref(query), std::slice::from_ref(answer), wanted, options).remove(0).unwrap()
}

/// Asks for one, three and all witnesses, shortest and not. `length` checks one of them, and counts its firings.
pub fn assert_agrees(
    net: &Net,
    (query, answer): (&Query, &Answer),
    expected: &Lengths,
    length: impl Fn(&Answer) -> usize,
    options: &Options,
    context: &str,
) {
    let mut least: Vec<_> = expected.values().copied().collect();
    least.sort_unstable();
    for (shortest, count) in [(true, 1), (true, 3), (false, 3), (true, usize::MAX), (false, usize::MAX)] {
        let found = find(net, query, answer, shortest, count, options);
        let context = format!("{context}: {} {}, {shortest} {count}: {found:?}", query.property(), query.arguments());
        let end = |answer: &Answer| naive::replay(net, answer.trace.as_ref().unwrap());
        let lengths: Lengths = found.answers.iter().map(|answer| (end(answer), length(answer))).collect();
        assert_eq!([lengths.len(), found.answers.len()], [count.min(expected.len()); 2], "{context}");
        assert!(
            lengths.iter().all(|(end, length)| expected.get(end).is_some_and(|least| least <= length)),
            "{context}"
        );
        assert!(found.answers.iter().all(|other| other.holds == answer.holds), "{context}");
        assert!(!shortest || found.answers.iter().map(&length).eq(least.iter().copied().take(count)), "{context}");
        assert_eq!((found.is_shortest, found.are_all), (shortest, count > expected.len()), "{context}");
    }
}

fn successors(net: &Net, state: &State) -> Vec<State> {
    naive::moves(net, state).into_iter().map(|(_, next)| next).collect()
}

/// The fewest firings in a sequence of `allowed` ones, at most `most` long, that can repeat from `start` and `gains`.
fn shortest_loop(
    net: &Net,
    start: &State,
    most: usize,
    allowed: impl Fn(TransitionId) -> bool,
    gains: impl Fn(&State) -> bool,
) -> Option<usize> {
    // With the places that inhibit some firing so far, and whether there has been any.
    let after = |(state, tested, _): &(State, BTreeSet<usize>, bool)| {
        let moves = naive::moves(net, state).into_iter().filter(|&(id, _)| allowed(id));
        let inhibitors = |id| net.transition(id).arcs().iter().filter(|arc| arc.kind == ArcKind::Inhibit);
        let with = |id| tested.iter().copied().chain(inhibitors(id).map(|arc| arc.place.index())).collect();
        moves.map(|(id, next)| (next, with(id), true)).collect()
    };
    let repeats = |(state, tested, has_moved): &(State, BTreeSet<usize>, bool)| {
        *has_moved
            && gains(state)
            && state.iter().zip(start).all(|(now, before)| now >= before)
            && tested.iter().all(|&place| state[place] == start[place])
    };
    let reached = naive::distances((start.clone(), BTreeSet::new(), false), most, after);
    reached.into_iter().filter(|(state, _)| repeats(state)).map(|(_, length)| length).min()
}

struct Model<'a> {
    net: &'a Net,
    distances: Lengths,
}

type Case<'a> = (Query, Box<dyn Fn(&Answer) -> Lengths + 'a>);

impl<'a> Model<'a> {
    fn such_that(&self, test: impl Fn(&State) -> bool) -> Lengths {
        self.distances.clone().into_iter().filter(|(state, _)| test(state)).collect()
    }

    fn case(&'a self, query: Query, test: impl Fn(&State) -> bool + 'a) -> Case<'a> {
        (query, Box::new(move |_| self.such_that(&test)))
    }

    fn can_reach(&self, start: &State, test: impl Fn(&State) -> bool) -> bool {
        naive::reachable_from(self.net, start.clone()).0.iter().any(test)
    }

    fn can_fire(&self, start: &State, transition: TransitionId) -> bool {
        self.can_reach(start, |state| naive::fire(self.net, state, transition).is_some())
    }

    fn cases(&'a self, rng: &mut Rng) -> Vec<Case<'a>> {
        let net = self.net;
        let (text, test) = expression(net, rng);
        let is_dead = move |state: &State| naive::moves(net, state).is_empty();
        let place = rng.usize(..net.places().len());
        let most = self.distances.keys().map(|state| state[place]).max().unwrap();
        let mut cases = vec![
            self.case(Query::deadlock_free(), is_dead),
            self.case(Query::deadlock_free().ending_at(net, &text).unwrap(), move |state| {
                is_dead(state) && !test(state)
            }),
            self.case(Query::safe(), |state| !naive::is_safe(state)),
            self.case(Query::reach(net, &text).unwrap(), test),
            self.case(Query::never(net, &format!("!({text})")).unwrap(), move |state| !test(state)),
            self.case(Query::bound(net, &[&format!("p{place}")]).unwrap(), move |state| state[place] == most),
            self.case(Query::home(net, &text).unwrap(), move |state| !self.can_reach(state, test)),
            self.case(Query::reversible(), move |state| !self.can_reach(state, |end| *end == naive::initial(net))),
            self.case(Query::live(), move |state| net.transitions().any(|(id, _)| !self.can_fire(state, id))),
        ];
        let transitions: Vec<_> = net.transitions().map(|(id, _)| id).collect();
        if let (Some(&a), Some(&b)) = (rng.choice(&transitions), rng.choice(&transitions)) {
            let [name_a, name_b] = [a, b].map(|id| net.transition(id).name.as_str());
            cases.push((Query::precedes(net, name_a, name_b).unwrap(), Box::new(move |_| self.out_of_order(a, b))));
            cases.push((Query::progress(net, &[name_a]).unwrap(), Box::new(move |_| self.without_progress(a))));
        }
        if let [end] = net.final_markings() {
            let end: State = net.places().map(|(id, _)| end.tokens(id) as i64).collect();
            let expected = move |answer: &Answer| match answer.unsoundness {
                Some(Unsoundness::NoOptionToComplete) => {
                    self.such_that(|state| !self.can_reach(state, |last| *last == end))
                }
                _ => self.such_that(|state| *state != end && state.iter().zip(&end).all(|(has, needs)| has >= needs)),
            };
            cases.push((Query::sound(net).unwrap(), Box::new(expected)));
        }
        cases
    }

    /// The markings just after the first `b` that has no `a` of its own.
    fn out_of_order(&self, a: TransitionId, b: TransitionId) -> Lengths {
        // With whether an `a` has fired since the last `b`, which is none once the order is broken.
        let after = |(state, is_ready): &(State, Option<bool>)| {
            let Some(is_ready) = *is_ready else { return Vec::new() };
            let then = |id| if id == b { is_ready.then_some(false) } else { Some(is_ready || id == a) };
            naive::moves(self.net, state).into_iter().map(|(id, next)| (next, then(id))).collect()
        };
        let reached = naive::distances((naive::initial(self.net), Some(false)), usize::MAX, after);
        reached
            .into_iter()
            .filter(|((_, is_ready), _)| is_ready.is_none())
            .map(|((end, _), length)| (end, length))
            .collect()
    }

    fn without_progress(&self, watched: TransitionId) -> Lengths {
        let mut lengths = self.such_that(|state| naive::moves(self.net, state).is_empty());
        for (state, distance) in &self.distances {
            let cycle = shortest_loop(self.net, state, usize::MAX, |id| id != watched, |_| true);
            lengths.extend(cycle.map(|length| (state.clone(), distance + length)));
        }
        lengths
    }

    fn checked_length(&self, query: &Query, answer: &Answer) -> usize {
        let run = answer.trace.as_ref().unwrap();
        let end = naive::replay(self.net, run);
        let whole = [&run[..], answer.cycle.as_deref().unwrap_or_default()].concat();
        assert_eq!(naive::replay(self.net, &whole), end);
        assert!(answer.dead_transitions.iter().all(|&id| !self.can_fire(&end, id)));
        assert!(query.property() != "live" || !answer.dead_transitions.is_empty());
        assert!(answer.cycle.iter().flatten().all(|&id| self.net.transition(id).name != query.arguments()));
        whole.len()
    }
}

/// Compares every claim with a run on the bounded nets that `suits`, and requires that each kind is among them.
fn compare(nets: u64, suits: fn(bool) -> bool, adjust: impl Fn(&mut Options)) {
    let mut improved = BTreeMap::<String, usize>::new();
    for seed in random::seeds(nets) {
        let mut rng = Rng::with_seed(seed);
        let net = match seed % 5 {
            0 => rings(&mut rng),
            1 => circuit(&mut rng),
            2 => workflow(&mut rng),
            3 => random::net(seed / 5),
            _ => random::net_of_many_tokens(seed / 5),
        };
        let (states, is_whole) = naive::reachable_from(&net, naive::initial(&net));
        if !is_whole || states.len() > MOST_STATES || !suits(states.iter().all(naive::is_safe)) {
            continue;
        }
        let distances = naive::distances(naive::initial(&net), usize::MAX, |state| successors(&net, state));
        let model = Model { net: &net, distances };
        let mut options = Options::default();
        adjust(&mut options);
        for (query, expected) in model.cases(&mut rng) {
            let mut answer = check(&net, std::slice::from_ref(&query), &Options::default()).answers.remove(0);
            // A run that ends at the point of no return is seldom too long. One more firing leaves it a witness.
            if let (Some(_), Some(run)) = (answer.no_return.take(), &mut answer.trace) {
                run.extend(naive::moves(&net, &naive::replay(&net, run)).first().map(|&(id, _)| id));
            }
            if answer.trace.is_some() {
                let expected = expected(&answer);
                let length = |answer: &Answer| model.checked_length(&query, answer);
                assert_agrees(&net, (&query, &answer), &expected, length, &options, &format!("seed {seed}"));
                let is_improved = expected.values().any(|&least| least < length(&answer));
                *improved.entry(query.property().to_owned()).or_default() += usize::from(is_improved);
            }
        }
    }
    assert!(improved.len() >= 10 && improved.values().filter(|&&count| count > 0).count() >= 5, "{improved:?}");
}

#[test]
fn the_default_methods_on_bounded_nets() {
    compare(1000, |_| true, |_| {});
}

#[test]
fn the_prefix_alone_on_safe_nets() {
    compare(1000, |is_safe| is_safe, |options| options.methods = vec![Method::Prefix]);
}

#[test]
fn the_textbook_prefix_under_mcmillans_order() {
    compare(
        1000,
        |is_safe| is_safe,
        |options| {
            options.unfolding.plain = true;
            options.unfolding.order = petri_unfold::prefix::Order::Mcmillan;
        },
    );
}

#[test]
fn the_search_alone_on_bounded_nets() {
    compare(1000, |_| true, |options| options.methods = vec![Method::StateSearch]);
}

/// Twelve transitions that share a token make thousands of events within a few firings. So the prefix is searched
/// several times, and before it is deep enough for a proof.
#[test]
fn the_shortest_run_beside_a_wide_prefix() {
    let noise: String = (0..12).map(|at| format!("pl a{at} (1)\ntr n{at} a{at} shared -> shared\n")).collect();
    let mut options = Options::default();
    options.unfolding.plain = true;
    let mut long_runs = 0;
    for seed in random::seeds(200) {
        let small = rings(&mut Rng::with_seed(seed));
        let distances = naive::distances(naive::initial(&small), 12, |state| successors(&small, state));
        let (far, &distance) = distances.iter().max_by_key(|&(_, distance)| distance).unwrap();
        if distance > 8 || !distances.keys().all(naive::is_safe) {
            continue;
        }
        let text = String::from_utf8(format::write(&small, Format::Tina).unwrap().bytes).unwrap();
        let net = format::parse(format!("{text}pl shared (1)\n{noise}").as_bytes(), "wide.net", None).unwrap();
        let tokens = Vec::from_iter(far.iter().enumerate().map(|(at, tokens)| format!("count(p{at}) = {tokens}")));
        let query = Query::reach(&net, &tokens.join(" & ")).unwrap();
        let answer = check(&net, std::slice::from_ref(&query), &options).answers.remove(0);
        let found = find(&net, &query, &answer, true, 14, &options);
        let lengths = Vec::from_iter(found.answers.iter().map(|each| each.trace.as_ref().unwrap().len() - distance));
        assert!(found.is_shortest && lengths == [&[0][..], &[1; 12], &[2]].concat(), "seed {seed}: {lengths:?}");
        long_runs += usize::from(distance > 4);
    }
    assert!(long_runs > share(2), "{long_runs}");
}

/// Neither the prefix nor the search is among these methods, so the list comes from asking them again.
#[test]
fn the_other_methods_list_markings_too() {
    let mut options = Options::default();
    options.methods = vec![Method::Coverability, Method::StateEquation, Method::Reduction];
    let mut whole_lists = 0;
    for seed in random::seeds(150) {
        let net = random::net_of_many_tokens(seed);
        let (states, is_whole) = naive::reachable_from(&net, naive::initial(&net));
        let dead: BTreeSet<_> = states.into_iter().filter(|state| naive::moves(&net, state).is_empty()).collect();
        if is_whole && (2..8).contains(&dead.len()) {
            let query = Query::deadlock_free();
            let answer = check(&net, std::slice::from_ref(&query), &Options::default()).answers.remove(0);
            options.max_work = Some(1_000 * MILLION);
            let found = find(&net, &query, &answer, false, usize::MAX, &options);
            let ends =
                BTreeSet::from_iter(found.answers.iter().map(|each| naive::replay(&net, each.trace.as_ref().unwrap())));
            assert!(ends.is_subset(&dead) && (ends == dead || !found.are_all), "seed {seed}: {found:?}");
            whole_lists += usize::from(found.are_all);
        }
    }
    assert!(whole_lists > share(5), "{whole_lists}");
}

/// These nets may be unbounded, so the model looks only as far as the first witness is long.
#[test]
fn the_shortest_run_to_a_second_token_or_a_pump_on_any_net() {
    let mut compared = [0; 3];
    for seed in random::seeds(900) {
        let net = if seed % 2 == 0 { random::net(3 * seed / 2) } else { random::net_of_many_tokens(3 * (seed / 2)) };
        let queries = [Query::safe(), Query::bounded(), Query::bound(&net, &["p0"]).unwrap()];
        let mut options = Options::default();
        options.max_work = Some(200 * MILLION);
        let answers = check(&net, &queries, &options).answers;
        let length = |answer: &Answer| answer.trace.iter().chain(&answer.cycle).map(Vec::len).sum::<usize>();
        for (kind, (query, answer)) in queries.iter().zip(&answers).enumerate() {
            let most = length(answer);
            if answer.trace.is_none() || matches!(answer.bound, Some(Bound::Tokens(_))) || most > 8 {
                continue;
            }
            let near = naive::distances(naive::initial(&net), most, |state| successors(&net, state));
            let witness = |(state, &distance): (&State, &usize)| {
                let gains = |end: &State| if kind == 1 { end != state } else { end[0] > state[0] };
                let rest = match kind {
                    0 => (!naive::is_safe(state)).then_some(0),
                    _ => shortest_loop(&net, state, most - distance, |_| true, gains),
                };
                Some(distance + rest?)
            };
            let mut options = Options::default();
            options.unfolding.plain = kind == 0;
            let found = find(&net, query, answer, true, 1, &options);
            assert!(found.is_shortest, "seed {seed}: {found:?}");
            assert_eq!(
                Some(length(&found.answers[0])),
                near.iter().filter_map(witness).min(),
                "seed {seed}: {found:?}"
            );
            compared[kind] += 1;
        }
    }
    assert!(compared.iter().all(|&count| count > share(20)), "{compared:?}");
}

/// A folded prefix proposes nothing, and so can only confirm the run that it is given.
#[test]
fn the_folded_prefix_calls_only_a_shortest_run_shortest() {
    let mut options = Options::default();
    options.methods = vec![Method::FoldedPrefix];
    let mut outcomes = BTreeMap::<_, usize>::new();
    for seed in random::seeds(1500) {
        let net = random::net(seed);
        let (text, test) = expression(&net, &mut Rng::with_seed(seed));
        let is_dead = |state: &State| naive::moves(&net, state).is_empty();
        let cases = [
            (Query::reach(&net, &text).unwrap(), &test as &dyn Fn(&State) -> bool),
            (Query::deadlock_free(), &is_dead),
        ];
        let (states, is_whole) = naive::reachable_from(&net, naive::initial(&net));
        for (query, test) in cases.into_iter().filter(|_| is_whole && !net.variables().is_empty() && states.len() > 1) {
            let mut answer = check(&net, std::slice::from_ref(&query), &Options::default()).answers.remove(0);
            // The first run is mostly a shortest one, so it is made longer where it can be.
            if let Some(run) = answer.trace.as_mut().filter(|_| seed % 2 == 0) {
                let mut onward = naive::moves(&net, &naive::replay(&net, run)).into_iter();
                run.extend(onward.find(|(_, next)| test(next)).map(|(transition, _)| transition));
            }
            let Some(length) = answer.trace.as_ref().map(Vec::len).filter(|&length| length > 0) else { continue };
            let shorter = naive::distances(naive::initial(&net), length - 1, |state| successors(&net, state));
            let is_shortest = !shorter.keys().any(test);
            let found = find(&net, &query, &answer, true, 1, &options);
            assert!(is_shortest || !found.is_shortest, "seed {seed}: {found:?}");
            *outcomes.entry((is_shortest, found.is_shortest)).or_default() += 1;
        }
    }
    assert!(outcomes.len() == 3 && outcomes[&(true, true)] > share(50), "{outcomes:?}");
}
