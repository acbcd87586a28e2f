//! Every table of relations, its runs, and the causes that every run has, against the reachability graph.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use petri_unfold::check::{Method, Options};
use petri_unfold::model::{Subjects, Topic};
use petri_unfold::net::{ArcKind, Net, TransitionId};
use petri_unfold::report::{Relation, Relations, Report};
use petri_unfold::{Limits, Model};

use crate::MILLION;
use crate::graph::{Graph, any_net};
use crate::naive::State;
use crate::random::{seeds, share};

type Activity = Vec<TransitionId>;

/// Whether the marking has the tokens that both transitions need, where at most one of them may only read a token.
fn fit_together(net: &Net, state: &State, pair: [TransitionId; 2]) -> bool {
    net.places().all(|(place, _)| {
        let weight = |id, kinds: &[ArcKind]| {
            let arcs = net.transition(id).arcs().iter().filter(|arc| arc.place == place && kinds.contains(&arc.kind));
            arcs.map(|arc| i64::from(arc.weight)).max().unwrap_or(0)
        };
        let needs =
            |taker, other| weight(taker, &[ArcKind::Consume]) + weight(other, &[ArcKind::Consume, ArcKind::Read]);
        needs(pair[0], pair[1]).max(needs(pair[1], pair[0])) <= state[place.index()]
    })
}

fn overlap_at(net: &Net, graph: &Graph, state: usize, [a, b]: [&Activity; 2]) -> bool {
    let enabled = |among: &Activity| {
        Vec::from_iter(graph.firings[state].iter().map(|&(id, _)| id).filter(|id| among.contains(id)))
    };
    enabled(a).iter().any(|&one| enabled(b).iter().any(|&other| fit_together(net, &graph.states[state], [one, other])))
}

/// Whether a run that stays among `states` for ever, and fires just these transitions, is weakly fair.
fn is_fair(graph: &Graph, states: &BTreeSet<usize>, fired: &BTreeSet<TransitionId>) -> bool {
    let is_always_enabled = |id| states.iter().all(|&state| graph.firings[state].iter().any(|&(own, _)| own == id));
    let first = &graph.firings[*states.first().unwrap()];
    first.iter().all(|&(id, _)| fired.contains(&id) || !is_always_enabled(id))
}

/// The markings at which a fair run can end or loop, with no `b`.
fn fair_ends(graph: &Graph, b: &Activity) -> BTreeSet<usize> {
    let onward = Vec::from_iter(graph.all().into_iter().map(|state| graph.onward([state], b)));
    let is_end = |&state: &usize| {
        let component =
            BTreeSet::from_iter(onward[state].iter().copied().filter(|&other| onward[other].contains(&state)));
        let inside = component.iter().flat_map(|&from| &graph.firings[from]);
        let fired = inside.filter(|(id, to)| !b.contains(id) && component.contains(to)).map(|&(id, _)| id).collect();
        is_fair(graph, &component, &fired)
    };
    graph.all().into_iter().filter(is_end).collect()
}

fn holds(net: &Net, graph: &Graph, relation: Relation, [a, b]: [&Activity; 2], fair_ends: &BTreeSet<usize>) -> bool {
    let fires = |activity, from: BTreeSet<usize>| !graph.after(&from, activity).is_empty();
    let later = |first, second| fires(second, graph.onward(graph.after(&graph.all(), first), &[]));
    match relation {
        Relation::Before => !fires(b, graph.onward([0], a)),
        Relation::Precedes => !fires(b, graph.onward(graph.after(&graph.all(), b).into_iter().chain([0]), a)),
        Relation::MayPrecede => later(a, b),
        Relation::Excludes => {
            let shared = Vec::from_iter(a.iter().copied().filter(|id| b.contains(id)));
            !later(a, b) && !later(b, a) && graph.after(&graph.all(), &shared).is_empty()
        }
        Relation::Concurrent => graph.all().into_iter().any(|state| overlap_at(net, graph, state, [a, b])),
        _ => {
            let only_a = Vec::from_iter(a.iter().copied().filter(|id| !b.contains(id)));
            graph.onward(graph.after(&graph.onward([0], b), &only_a), b).is_disjoint(fair_ends)
        }
    }
}

fn is_shown(
    net: &Net,
    graph: &Graph,
    relation: Relation,
    [a, b]: [&Activity; 2],
    (run, cycle): (Activity, Activity),
) -> bool {
    let Some(end) = graph.end_of(&run) else { return false };
    let whole = [&run[..], &cycle].concat();
    let has = |part: &[TransitionId], activity: &Activity| part.iter().any(|id| activity.contains(id));
    let before_each_b = || run.split(|id| b.contains(id)).take(run.iter().filter(|id| b.contains(id)).count());
    match relation {
        Relation::Before => before_each_b().next().is_some_and(|stretch| !has(stretch, a)),
        Relation::Precedes => before_each_b().any(|stretch| !has(stretch, a)),
        Relation::MayPrecede => (0..run.len()).any(|at| a.contains(&run[at]) && has(&run[at + 1..], b)),
        Relation::Excludes => has(&run, a) && has(&run, b),
        Relation::Concurrent => overlap_at(net, graph, end, [a, b]),
        _ => {
            let states = (run.len()..=whole.len()).map(|length| graph.end_of(&whole[..length]).unwrap()).collect();
            let repeats =
                graph.end_of(&whole) == Some(end) && is_fair(graph, &states, &cycle.iter().copied().collect());
            repeats && has(&whole, a) && !has(&whole, b)
        }
    }
}

/// Some names and patterns, which may overlap.
fn patterns(net: &Net, rng: &mut Rng) -> Vec<String> {
    let names = Vec::from_iter(net.transitions().map(|(_, transition)| transition.name.clone()));
    let mut patterns = rng.choose_multiple(names.iter().cloned(), 7);
    for name in rng.choose_multiple(names, 2) {
        patterns.push(if rng.bool() {
            format!("{}*", &name[..name.len().min(2)])
        } else {
            format!("*{}", &name[name.len() - 1..])
        });
    }
    patterns
}

/// Compares the tables on `nets` nets, and gives the number of cells with each value.
fn compare(nets: u64, options: &Options) -> BTreeMap<(&'static str, Option<bool>), usize> {
    let mut tally = BTreeMap::new();
    for seed in seeds(nets) {
        let net = any_net(seed);
        let Some(graph) = Graph::of(&net) else { continue };
        let model = Model::from(net.clone());
        let tables = model.relations(&Subjects::Of(patterns(&net, &mut Rng::with_seed(seed))), true, options).unwrap();
        let activities = Vec::from_iter(tables.names().map(|name| net.transitions_matching(name).unwrap()));
        for (column, b) in activities.iter().enumerate() {
            let ends = fair_ends(&graph, b);
            for (row, a) in activities.iter().enumerate() {
                for &relation in Relation::ALL {
                    let context = format!("seed {seed}: {relation:?} {a:?} {b:?}");
                    let found = tables.holds(relation, row, column);
                    assert_ne!(found, Some(!holds(&net, &graph, relation, [a, b], &ends)), "{context}");
                    let needs_run = found == Some(matches!(relation, Relation::MayPrecede | Relation::Concurrent));
                    match tables.witness(relation, row, column) {
                        Some(run) => assert!(needs_run && is_shown(&net, &graph, relation, [a, b], run), "{context}"),
                        None => assert!(
                            !needs_run || relation == Relation::Reveals && options.max_work.is_some(),
                            "{context}"
                        ),
                    }
                    *tally.entry((relation.name(), found)).or_default() += 1;
                }
            }
        }
        // The sentences must take any table, open or not.
        assert_eq!(tables.text().contains("open, and"), tables.json().contains("\"complete\": false"), "seed {seed}");
        compare_places(&net, &graph, &model.relations(&Subjects::Places, true, options).unwrap(), &mut tally);
    }
    tally
}

fn compare_places(net: &Net, graph: &Graph, tables: &Relations, tally: &mut BTreeMap<(&str, Option<bool>), usize>) {
    let places = Vec::from_iter(tables.names().map(|name| net.place_named(name).unwrap().index()));
    for (row, &p) in places.iter().enumerate() {
        for (column, &q) in places.iter().enumerate() {
            let has_both = |state: &State| state[p] > 0 && state[q] > 0;
            let found = tables.holds(Relation::Concurrent, row, column);
            assert_ne!(found, Some(!graph.states.iter().any(has_both)), "{p} {q} of {net:?}");
            let end = tables.witness(Relation::Concurrent, row, column).and_then(|(run, _)| graph.end_of(&run));
            assert_eq!(end.is_some_and(|end| has_both(&graph.states[end])), found == Some(true), "{p} {q} of {net:?}");
            *tally.entry(("places", found)).or_default() += 1;
        }
    }
}

fn assert_settles_all(tally: &BTreeMap<(&str, Option<bool>), usize>, least: usize) {
    assert_eq!(tally.len(), 14, "no cell is open: {tally:?}");
    assert!(tally.iter().all(|(&(_, holds), &count)| holds.is_some() && count > share(least)), "{tally:?}");
}

#[test]
fn every_cell_is_settled_as_the_graph_has_it() {
    assert_settles_all(&compare(4000, &Options::default()), 4000);
}

#[test]
fn every_cell_is_settled_with_no_prefix() {
    let mut options = Options::default();
    options.unfolding.limits = Limits::default().max_events(0);
    options.methods = vec![Method::StateSearch];
    assert_settles_all(&compare(2000, &options), 2000);
}

#[test]
fn a_cell_is_left_open_and_never_guessed_when_the_work_runs_out() {
    for work in [MILLION / 50, MILLION / 4] {
        let mut options = Options::default();
        options.max_work = Some(work);
        let tally = compare(1000, &options);
        assert!(tally[&("reveals", None)] > share(100) && tally[&("before", Some(true))] > share(100), "{tally:?}");
    }
}

#[test]
fn the_causes_in_every_run_are_those_without_which_the_event_cannot_fire() {
    let mut causes = 0;
    for seed in seeds(3000) {
        let net = any_net(seed);
        let (Some(graph), Some((id, last))) = (Graph::of(&net), net.transitions().last()) else { continue };
        let chain = Model::from(net.clone()).chain(&Topic::Always(last.name.clone()), &Options::default());
        let is_before = |a: &Activity, b: &Activity| graph.after(&graph.onward([0], a), b).is_empty();
        assert_eq!(chain.is_err(), is_before(&Vec::new(), &vec![id]), "seed {seed}");
        let Ok(chain) = chain else { continue };

        let (past, own) = chain.events();
        let members =
            |name: &str| Vec::from_iter(net.transitions_matching(name).unwrap().into_iter().filter(|&it| it != id));
        let activity =
            |event| if event == past.last() { vec![id] } else { members(&own.transition(past.transition(event)).name) };
        let all = BTreeSet::from_iter(net.transitions().map(|(_, it)| members(it.name.split('[').next().unwrap())));
        let expected = BTreeSet::from_iter(all.into_iter().filter(|a| is_before(a, &vec![id])).chain([vec![id]]));
        assert_eq!(BTreeSet::from_iter(past.events().map(|(event, _)| activity(event))), expected, "seed {seed}");
        for (later, _) in past.events() {
            let is_cause = |a, b| is_before(&activity(a), &activity(b));
            let is_direct =
                |&a: &_| is_cause(a, later) && !past.events().any(|(b, _)| is_cause(a, b) && is_cause(b, later));
            assert_eq!(
                past.causes(later),
                Vec::from_iter(past.events().map(|(it, _)| it).filter(is_direct)),
                "seed {seed}"
            );
        }
        causes += expected.len() - 1;
    }
    assert!(causes > share(500), "{causes}");
}
