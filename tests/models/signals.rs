//! The ten STG properties, against a plain search of markings and codes.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use petri_unfold::check::SignalProperty::{self, *};
use petri_unfold::check::{Answer, Options, Query};
use petri_unfold::format::{self, Format};
use petri_unfold::net::Net;

use crate::MILLION;
use crate::certified::{certify, check};
use crate::naive::{self, State};
use crate::random::{self, share};
use crate::stg::{Coded, Edge, Kind, Stg, code};
use crate::witnesses::{Lengths, assert_agrees, find};

const PROPERTIES: [SignalProperty; 10] = [
    Consistency,
    OutputPersistency,
    OutputDeterminacy,
    InputProperness,
    MutexProtocol,
    SelfTriggering,
    DiInterface,
    Csc,
    Usc,
    Normalcy,
];

fn are_alike(one: Edge, other: Edge) -> bool {
    one.0 == other.0 && (one.1 == other.1 || one.1 == '~' || other.1 == '~')
}

/// An STG with all its states.
struct Model<'a> {
    stg: &'a Stg,
    states: BTreeSet<Coded>,
    initial: Option<Vec<bool>>,
}

impl Model<'_> {
    fn is_local(&self, signal: usize) -> bool {
        self.stg.kinds[signal] != Kind::Input
    }

    fn code(&self, state: &Coded) -> Vec<bool> {
        code(self.initial.as_ref().unwrap(), state)
    }

    fn next_values(&self, state: &Coded) -> Vec<bool> {
        let edges = self.stg.enabled_edges(&state.0);
        self.code(state)
            .into_iter()
            .enumerate()
            .map(|(signal, value)| value ^ edges.iter().any(|edge| edge.0 == signal))
            .collect()
    }

    /// Whether one firing from `marking` enables or disables what the property forbids.
    fn has_bad_step(&self, property: SignalProperty, marking: &State) -> bool {
        let Stg { net, kinds, waived, mutex, .. } = self.stg;
        let enabled = |marking| {
            Vec::from_iter(naive::moves(net, marking).into_iter().map(|(id, _)| (id, self.stg.edge(id).unwrap())))
        };
        let before = enabled(marking);
        naive::moves(net, marking).iter().any(|(fired, next)| {
            let cause = self.stg.edge(*fired).unwrap().0;
            let after =
                naive::moves(net, next).into_iter().map(|(id, _)| (id, self.stg.edge(id).unwrap())).collect::<Vec<_>>();
            let has_like = |list: &[(_, Edge)], edge| list.iter().any(|&(_, other)| are_alike(edge, other));
            let mut disabled = before.iter().filter(|&&(_, edge)| !has_like(&after, edge)).map(|(_, edge)| edge.0);
            let is_new = |entry: &&(_, Edge)| {
                if entry.1.0 == cause { !before.contains(entry) } else { !has_like(&before, entry.1) }
            };
            let mut triggered = after.iter().filter(is_new).map(|(_, edge)| edge.0);
            let is_guarded_input = |signal| !self.is_local(signal) && *waived != Some(signal);
            match property {
                OutputPersistency => disabled.any(|signal| {
                    self.is_local(signal) && signal != cause && !(mutex.is_some() && signal.min(cause) >= 2)
                }),
                InputProperness => {
                    kinds[cause] == Kind::Internal && triggered.any(is_guarded_input)
                        || self.is_local(cause) && disabled.any(is_guarded_input)
                }
                SelfTriggering => {
                    self.is_local(cause) && *waived != Some(cause) && triggered.any(|signal| signal == cause)
                }
                _ => {
                    !self.is_local(cause)
                        && triggered
                            .any(|signal| !self.is_local(signal) && (signal != cause || *waived != Some(signal)))
                }
            }
        })
    }

    /// Whether `first` enables a local edge, with no dummy before it, of which `second` offers no like one.
    fn offers_more(&self, first: &State, second: &State) -> bool {
        let theirs = self.stg.enabled_edges(second);
        let is_missing = |edge: Edge| self.is_local(edge.0) && !theirs.iter().any(|&other| are_alike(edge, other));
        naive::moves(&self.stg.net, first).into_iter().filter_map(|(id, _)| self.stg.edge(id)).any(is_missing)
    }

    /// Two copies fire like edges together, and dummies apart.
    fn pair_moves(&self, (first, second): &(State, State)) -> Vec<(State, State)> {
        let net = &self.stg.net;
        let dummies = naive::moves(net, second).into_iter().filter(|&(id, _)| self.stg.edge(id).is_none());
        let mut next: Vec<_> = dummies.map(|(_, moved)| (first.clone(), moved)).collect();
        for (one, moved) in naive::moves(net, first) {
            let Some(edge) = self.stg.edge(one) else {
                next.push((moved, second.clone()));
                continue;
            };
            let matching = naive::moves(net, second).into_iter();
            let matching =
                matching.filter(|&(other, _)| self.stg.edge(other).is_some_and(|other| are_alike(edge, other)));
            next.extend(matching.map(|(_, other)| (moved.clone(), other)));
        }
        next
    }

    fn first_pair(&self) -> (State, State) {
        (self.stg.start().0, self.stg.start().0)
    }

    fn is_determinate(&self) -> Option<bool> {
        let (pairs, is_whole) = naive::search(self.first_pair(), |pair| self.pair_moves(pair));
        is_whole.then(|| !pairs.iter().any(|(first, second)| self.offers_more(first, second)))
    }

    fn breaks_protocol(&self, is_late: bool, state: &Coded) -> bool {
        let [now, next, start] = [self.code(state), self.next_values(state), self.code(&self.stg.start())];
        let is_wrong = |side: usize| {
            let [request, other_request, other_grant] = [now[side], now[1 - side], now[3 - side]];
            let is_allowed = request && !(other_request && other_grant);
            if is_late {
                next[side + 2] && !is_allowed || request && !other_grant && !next[side + 2]
            } else {
                next[side + 2] != is_allowed
            }
        };
        start[..2] != start[2..] || start[0] && start[1] || is_wrong(0) || is_wrong(1)
    }

    fn is_conflict(&self, property: SignalProperty, first: &Coded, second: &Coded) -> bool {
        let differs =
            |signal| self.is_local(signal) && self.next_values(first)[signal] != self.next_values(second)[signal];
        first.1 == second.1 && if property == Usc { first.0 != second.0 } else { (0..4).any(differs) }
    }

    fn is_normal_in(&self, signal: usize) -> bool {
        let table: BTreeSet<_> = self.states.iter().map(|state| (self.code(state), self.next_values(state))).collect();
        let is_monotone = |is_rising: bool| {
            table.iter().all(|(lower, from)| {
                let higher = table.iter().filter(|(code, _)| lower.iter().zip(code).all(|(a, b)| a <= b));
                higher.into_iter().all(|(_, to)| from[signal] == to[signal] || to[signal] == is_rising)
            })
        };
        !self.is_local(signal) || is_monotone(true) || is_monotone(false)
    }

    /// None where the property is not defined.
    fn verdict(&self, property: SignalProperty) -> Option<bool> {
        let mut states = self.states.iter();
        match property {
            Consistency => Some(self.initial.is_some()),
            OutputDeterminacy => self.is_determinate(),
            OutputPersistency | InputProperness | SelfTriggering | DiInterface | Usc if self.stg.has_dummies() => None,
            OutputPersistency | InputProperness | SelfTriggering | DiInterface => {
                Some(!states.any(|(marking, _)| self.has_bad_step(property, marking)))
            }
            MutexProtocol if self.stg.mutex.is_none() => Some(true),
            _ if self.initial.is_none() => None,
            MutexProtocol => Some(!states.any(|state| self.breaks_protocol(self.stg.mutex.unwrap(), state))),
            Normalcy => Some((0..4).all(|signal| self.is_normal_in(signal))),
            _ => Some(!states.any(|first| self.states.iter().any(|second| self.is_conflict(property, first, second)))),
        }
    }

    fn confirms(&self, property: SignalProperty, answer: &Answer) -> bool {
        let runs: Vec<_> = answer.trace.iter().chain(&answer.other_trace).collect();
        let ends: Vec<_> = runs.iter().map(|run| self.stg.replay(run)).collect();
        let has_its_code =
            |(end, values): (_, &Vec<(String, bool)>)| values.iter().map(|(_, value)| *value).eq(self.code(end));
        let signal = || answer.signals[0][1..].parse::<usize>().unwrap();
        let visible = |run: &[_]| run.iter().filter_map(|&id| Some(self.stg.edge(id)?.0)).collect::<Vec<_>>();
        ends.iter().zip(&answer.codes).all(has_its_code)
            && match property {
                Consistency => runs.iter().all(|run| self.stg.edge(run[run.len() - 1]).unwrap().0 == signal()),
                OutputDeterminacy => visible(runs[0]) == visible(runs[1]) && self.offers_more(&ends[0].0, &ends[1].0),
                MutexProtocol => self.breaks_protocol(self.stg.mutex.unwrap(), &ends[0]),
                Csc | Usc => answer.codes.len() == 2 && self.is_conflict(property, &ends[0], &ends[1]),
                Normalcy => self.next_values(&ends[0])[signal()] && !self.next_values(&ends[1])[signal()],
                _ => !answer.signals.is_empty() && self.has_bad_step(property, &ends[0].0),
            }
    }
}

fn answers(net: &Net, properties: &[SignalProperty], options: &Options) -> Vec<Answer> {
    check(net, &properties.iter().map(|&property| Query::signals(net, property).unwrap()).collect::<Vec<_>>(), options)
        .answers
}

/// The STGs that have few states, and whether each is safe.
fn for_each_model(count: u64, mut test: impl FnMut(u64, &Model, bool)) {
    for seed in random::seeds(count) {
        let stg = Stg::random(seed);
        let (states, is_whole) = stg.states_from(stg.start());
        if is_whole && states.len() < 400 {
            let is_safe = states.iter().all(|(marking, _)| naive::is_safe(marking));
            test(seed, &Model { initial: stg.initial_values(&states), stg: &stg, states }, is_safe);
        }
    }
}

#[test]
fn each_property_agrees_with_a_search_of_markings_and_codes() {
    let mut verdicts = BTreeMap::<_, usize>::new();
    for_each_model(3000, |seed, model, is_safe| {
        let mut options = Options::default();
        options.unfolding.plain = seed % 3 == 0;
        options.max_work = Some(20_000 * MILLION);
        for (property, answer) in PROPERTIES.into_iter().zip(answers(&model.stg.net, &PROPERTIES, &options)) {
            let context = format!("seed {seed}: {property:?}: {answer:?}\n{}", model.stg.text);
            let expected = model.verdict(property);
            let may_differ = answer.holds.is_none() && !is_safe || expected.is_none() && property == OutputDeterminacy;
            assert!(answer.holds == expected || may_differ, "{context}");
            assert!(answer.holds != Some(false) || model.confirms(property, &answer), "{context}");
            *verdicts.entry((format!("{property:?}"), answer.holds)).or_default() += 1;
        }
    });
    for property in PROPERTIES {
        for holds in [true, false] {
            assert!(verdicts.get(&(format!("{property:?}"), Some(holds))) > Some(&share(20)), "{verdicts:?}");
        }
    }
}

/// The checker has its own formula for each property, so this holds that to the model too.
#[test]
fn each_property_is_certified_either_way() {
    let mut verdicts = BTreeMap::<_, usize>::new();
    let (mut known, mut certified) = (0, 0);
    for_each_model(1500, |seed, model, is_safe| {
        let net = &model.stg.net;
        let mut options = Options::default();
        options.max_work = Some(2_000 * MILLION);
        let queries = PROPERTIES.map(|property| Query::signals(net, property).unwrap());
        for (property, answer) in PROPERTIES.into_iter().zip(certify(net, &queries, &options).answers) {
            let expected = model.verdict(property).filter(|_| is_safe);
            assert!(answer.holds.zip(expected).is_none_or(|(a, b)| a == b), "seed {seed}: {property:?}: {answer:?}");
            known += usize::from(expected.is_some());
            certified += usize::from(expected.is_some() && answer.certified);
            *verdicts.entry((format!("{property:?}"), answer.holds)).or_default() += 1;
        }
    });
    assert!(100 * certified > 95 * known, "{certified} of {known}");
    for key in PROPERTIES.iter().flat_map(|property| [true, false].map(|holds| (format!("{property:?}"), Some(holds))))
    {
        assert!(verdicts.get(&key) > Some(&share(5)), "{verdicts:?}");
    }
}

/// A ring of inputs that rise in turn and then fall has a code for each state, and so changes no verdict.
#[test]
fn coding_verdicts_stay_beside_a_long_ring() {
    let inputs = String::from_iter((0..260).map(|at| format!(" c{at}")));
    let edges = Vec::from_iter(["+", "-"].iter().flat_map(|sign| (0..260).map(move |at| format!("c{at}{sign}"))));
    let arcs =
        String::from_iter(edges.iter().zip(edges.iter().cycle().skip(1)).map(|(from, to)| format!("{from} {to}\n")));
    let mut verdicts = BTreeMap::<_, usize>::new();
    for_each_model(600, |seed, model, is_safe| {
        if !is_safe || model.states.len() > 14 {
            return;
        }
        let text = format!(
            ".inputs{inputs}\n{}",
            model.stg.text.replace(".marking {", &format!("{arcs}.marking {{<c259-,c0+> "))
        );
        let net = format::parse(text.as_bytes(), "long.g", None).unwrap();
        for (property, answer) in [Csc, Usc].into_iter().zip(answers(&net, &[Csc, Usc], &Options::default())) {
            assert_eq!(answer.holds, model.verdict(property), "seed {seed}: {property:?}: {answer:?}");
            *verdicts.entry((answer.holds, answer.explanation.contains("a list of its"))).or_default() += 1;
        }
    });
    assert!(verdicts[&(Some(true), true)] > share(50) && verdicts[&(Some(false), false)] > share(20), "{verdicts:?}");
}

/// A pipeline of inputs changes no verdict. It makes the prefix deep enough for invariants to be tried first.
#[test]
fn coding_verdicts_stay_beside_a_deep_pipeline() {
    let mut inputs = String::from(".inputs c0");
    let mut arcs = String::new();
    let mut tokens = String::new();
    for (from, to) in (0..32).zip(1..) {
        _ = write!(inputs, " c{to}");
        _ = writeln!(arcs, "c{from}+ c{to}+\nc{to}+ c{from}-\nc{from}- c{to}-\nc{to}- c{from}+");
        _ = write!(tokens, "<c{to}-,c{from}+> ");
    }
    let mut by_invariants = 0;
    for_each_model(150, |seed, model, is_safe| {
        let text = format!("{inputs}\n{}", model.stg.text.replace(".marking {", &format!("{arcs}.marking {{{tokens}")));
        let net = format::parse(text.as_bytes(), "deep.g", None).unwrap();
        let properties = [Csc, Usc, Normalcy];
        for (property, answer) in properties.into_iter().zip(answers(&net, &properties, &Options::default())) {
            assert!(!is_safe || answer.holds == model.verdict(property), "seed {seed}: {property:?}: {answer:?}");
            by_invariants += usize::from(answer.explanation.contains("invariants"));
        }
    });
    assert!(by_invariants > share(20), "{by_invariants}");
}

#[test]
fn conversion_keeps_every_verdict() {
    for_each_model(300, |seed, model, _| {
        let verdicts = |net: &Net| {
            Vec::from_iter(answers(net, &PROPERTIES, &Options::default()).iter().map(|answer| answer.holds))
        };
        let mut net = model.stg.net.clone();
        let expected = verdicts(&net);
        for format in [Format::Workcraft, Format::Pnml, Format::Petrify] {
            net = format::parse(&format::write(&net, format).unwrap().bytes, "converted", None).unwrap();
            // A .work file has only the signals that have an edge, and the others bear on no verdict.
            assert_eq!(verdicts(&net), expected, "seed {seed}: {format:?}\n{}", model.stg.text);
        }
    });
}

#[test]
fn a_waiver_that_names_a_signal_without_an_edge_survives_conversion() {
    let text = ".inputs x y idle\n#unfold 1 waive di-interface x y idle\n.graph\nx+ y+\ny+ x-\nx- y-\ny- x+\n.marking {<y-,x+>}\n.end";
    let net = format::parse(text.as_bytes(), "waived.g", None).unwrap();
    for format in [Format::Workcraft, Format::Pnml, Format::Petrify] {
        let converted = format::parse(&format::write(&net, format).unwrap().bytes, "converted", None).unwrap();
        assert_eq!(answers(&converted, &[DiInterface], &Options::default())[0].holds, Some(true), "{format:?}");
    }
}

#[test]
fn a_signals_name_in_an_expression_means_that_it_is_high() {
    let mut verdicts = BTreeSet::new();
    for_each_model(600, |seed, model, is_safe| {
        let Stg { net, .. } = model.stg;
        let expression = "s0 & !s1 | count(s2, s3) = 2";
        let queries = [
            Query::reach(net, expression).unwrap(),
            Query::home(net, expression).unwrap(),
            Query::deadlock_free().ending_at(net, expression).unwrap(),
        ];
        let answers = check(net, &queries, &Options::default()).answers;
        if !is_safe || model.initial.is_none() {
            return assert!(answers.iter().all(|answer| answer.holds.is_none()), "seed {seed}");
        }
        let holds = |state: &Coded| matches!(model.code(state)[..], [true, false, _, _] | [_, _, true, true]);
        let is_lost = |state: &Coded| !model.stg.states_from(state.clone()).0.iter().any(holds);
        let is_stuck = |state: &Coded| model.stg.moves(state).is_empty() && !holds(state);
        let tests = [(&holds as &dyn Fn(&Coded) -> bool, true), (&is_lost, false), (&is_stuck, false)];
        for (at, (answer, (shows, holds_if_shown))) in answers.iter().zip(tests).enumerate() {
            assert_eq!(answer.holds, Some(model.states.iter().any(shows) == holds_if_shown), "seed {seed}: {answer:?}");
            assert!(answer.trace.iter().all(|run| shows(&model.stg.replay(run))), "seed {seed}: {answer:?}");
            verdicts.insert((at, answer.holds));
        }
    });
    assert!(verdicts.len() == 6);
}

impl Model<'_> {
    /// The fewest firings to each marking whose state passes `test`, and so many more as it gives.
    fn lengths(&self, test: impl Fn(&Coded, &BTreeMap<Coded, usize>) -> Option<usize>) -> Lengths {
        let next = |state: &Coded| self.stg.moves(state).into_iter().map(|(_, next)| next).collect();
        let distances = naive::distances(self.stg.start(), usize::MAX, next);
        let mut lengths = Lengths::new();
        for (state, distance) in &distances {
            if let Some(more) = test(state, &distances) {
                let least = lengths.entry(state.0.clone()).or_insert(usize::MAX);
                *least = (distance + more).min(*least);
            }
        }
        lengths
    }

    /// Whether the states make a conflict of which `first` is the first.
    fn is_first_of_conflict(&self, property: SignalProperty, first: &Coded, second: &Coded) -> bool {
        let changes = |state: &Coded, signal| self.next_values(state)[signal] != self.code(state)[signal];
        first.1 == second.1
            && match property {
                Usc => first.0.iter().zip(&second.0).any(|(own, other)| own > other),
                _ => (0..4).any(|signal| self.is_local(signal) && changes(first, signal) && !changes(second, signal)),
            }
    }

    /// The fewest firings to a state with a code above that of `first`, at which the next value of a signal that is not
    /// normal has fallen.
    fn nearest_fall(&self, first: &Coded, all: &BTreeMap<Coded, usize>) -> Option<usize> {
        let mut least = None;
        for signal in (0..4).filter(|&signal| self.next_values(first)[signal] && !self.is_normal_in(signal)) {
            let is_above =
                |state: &Coded| self.code(first).iter().zip(self.code(state)).all(|(own, other)| *own <= other);
            let falls = all.iter().filter(|(state, _)| is_above(state) && !self.next_values(state)[signal]);
            least = falls.map(|(_, &distance)| distance).chain(least).min();
        }
        least
    }

    /// The fewest firings within which some signal is seen to need both initial values.
    fn first_inconsistency(&self) -> usize {
        let needs = |signal: usize, initial: bool| {
            let implies = |state: &Coded, _: &_| {
                let sign = if initial ^ state.1[signal] { '-' } else { '+' };
                self.stg.moves(state).iter().any(|&(id, _)| self.stg.edge(id) == Some((signal, sign))).then_some(1)
            };
            if self.stg.declared[signal] == Some(initial) { Some(0) } else { self.lengths(implies).into_values().min() }
        };
        (0..4).filter_map(|signal| Some(needs(signal, false)?.max(needs(signal, true)?))).min().unwrap()
    }
}

#[test]
fn shortest_and_all_witnesses_agree_with_the_search() {
    let mut compared = BTreeSet::new();
    for_each_model(1500, |seed, model, is_safe| {
        let net = &model.stg.net;
        let options = Options::default();
        let context = format!("seed {seed}\n{}", model.stg.text);
        let is_small = is_safe && model.states.len() < 60;
        for (property, answer) in PROPERTIES.into_iter().zip(answers(net, &PROPERTIES, &options)) {
            if answer.trace.is_none() || !is_small {
                continue;
            }
            let query = Query::signals(net, property).unwrap();
            let length = |answer: &Answer| {
                assert!(model.confirms(property, answer), "{context}: {answer:?}");
                let counts = |id: &&_| match property {
                    Consistency => false,
                    OutputDeterminacy => model.stg.edge(**id).is_none(),
                    _ => true,
                };
                answer.trace.as_ref().unwrap().len() + answer.other_trace.iter().flatten().filter(counts).count()
            };
            compared.insert(format!("{property:?}"));
            let expected = match property {
                Csc | Usc => model.lengths(|first, all| {
                    let seconds = all.iter().filter(|(second, _)| model.is_first_of_conflict(property, first, second));
                    seconds.map(|(_, &distance)| distance).min()
                }),
                MutexProtocol => {
                    model.lengths(|state, _| model.breaks_protocol(model.stg.mutex.unwrap(), state).then_some(0))
                }
                Normalcy => model.lengths(|first, all| model.nearest_fall(first, all)),
                OutputDeterminacy => {
                    let pairs = naive::distances(model.first_pair(), usize::MAX, |pair| model.pair_moves(pair));
                    let mut faults =
                        Vec::from_iter(pairs.into_iter().filter(|((one, other), _)| model.offers_more(one, other)));
                    faults.sort_by_key(|&(_, distance)| std::cmp::Reverse(distance));
                    faults.into_iter().map(|((first, _), distance)| (first, distance)).collect()
                }
                Consistency => {
                    let found = find(net, &query, &answer, true, usize::MAX, &options);
                    assert!(found.is_shortest && found.are_all, "{context}: {found:?}");
                    assert_eq!(found.answers.iter().map(length).min(), Some(model.first_inconsistency()), "{context}");
                    continue;
                }
                _ => model.lengths(|(marking, _), _| model.has_bad_step(property, marking).then_some(0)),
            };
            assert_agrees(net, (&query, &answer), &expected, length, &options, &context);
        }
        if !is_small || model.initial.is_none() {
            return;
        }
        let holds = |state: &Coded| matches!(model.code(state)[..], [true, false, _, _]);
        let is_lost = |state: &Coded| !model.stg.states_from(state.clone()).0.iter().any(holds);
        let cases = [
            (Query::reach(net, "s0 & !s1"), &holds as &dyn Fn(&Coded) -> bool),
            (Query::home(net, "s0 & !s1"), &is_lost),
        ];
        for (query, shows) in cases {
            let query = query.unwrap();
            let answer = check(net, std::slice::from_ref(&query), &options).answers.remove(0);
            if answer.trace.is_some() {
                let expected = model.lengths(|state, _| shows(state).then_some(0));
                let length = |answer: &Answer| answer.trace.as_ref().unwrap().len();
                assert_agrees(net, (&query, &answer), &expected, length, &options, &context);
                compared.insert(query.property().to_owned());
            }
        }
    });
    assert!(compared.len() == PROPERTIES.len() + 2, "{compared:?}");
}
