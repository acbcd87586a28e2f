//! Attractors, points of no return and nets without some transitions, against the reachability graph.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;

use fastrand::Rng;
use petri_unfold::check::{Options, Query, Wanted, check, witnesses};
use petri_unfold::model::Source;
use petri_unfold::net::{Net, TransitionId};
use petri_unfold::{Limits, Model};

use crate::graph::{Graph, any_net};
use crate::random::{seeds, share};
use crate::symmetric::ColouredNet;

/// Compares the lists on `nets` nets, and gives the number of those that have several attractors.
fn compare(nets: u64, max_markings: Option<NonZeroUsize>) -> usize {
    let mut several = 0;
    for seed in seeds(nets) {
        let net = any_net(seed);
        let Some(graph) = Graph::of(&net) else { continue };
        let onward = Vec::from_iter(graph.all().into_iter().map(|state| graph.onward([state], &[])));
        let is_terminal = |&(state, all): &(usize, &BTreeSet<usize>)| all.iter().all(|&it| onward[it].contains(&state));
        let expected = BTreeSet::from_iter(onward.iter().enumerate().filter(is_terminal).map(|(_, all)| all));
        let fates = |state: usize| Vec::from_iter(expected.iter().copied().filter(|it| it.is_subset(&onward[state])));

        let found = Model::from(net.clone()).attractors(max_markings, NonZeroUsize::MAX, &Options::default()).unwrap();
        let members = Vec::from_iter(found.attractors().iter().map(|it| &onward[graph.end_of(&it.trace).unwrap()]));
        assert!(found.is_complete() && members.len() == expected.len(), "seed {seed}");
        assert_eq!(BTreeSet::from_iter(members.iter().copied()), expected, "seed {seed}");
        for (attractor, members) in found.attractors().iter().zip(members) {
            let mut marked = net.places_matching("*").unwrap_or_default();
            marked.retain(|place| members.iter().all(|&state| graph.states[state][place.index()] > 0));
            assert_eq!(attractor.always_marked, Some(marked), "seed {seed}");
            assert_eq!(attractor.is_dead, graph.firings[*members.first().unwrap()].is_empty(), "seed {seed}");
            assert!(attractor.markings.is_none_or(|count| count == members.len()), "seed {seed}");

            let undecided = graph.all().into_iter().filter(|&state| fates(state).len() > 1);
            let commits = undecided.flat_map(|state| &graph.firings[state]).filter(|&&(_, to)| fates(to) == [members]);
            let commits = Vec::from_iter(BTreeSet::from_iter(commits.map(|&(id, _)| id)));
            let is_known = max_markings.is_none() || expected.len() == 1;
            assert_eq!(attractor.commits, is_known.then_some(commits), "seed {seed}");
        }
        several += usize::from(expected.len() > 1);
    }
    several
}

#[test]
fn each_attractor_is_listed_once_with_what_commits_to_it() {
    assert!(compare(4000, None) > share(200));
}

#[test]
fn the_schedule_lists_the_attractors_where_the_graph_is_too_large() {
    assert!(compare(2000, Some(NonZeroUsize::MIN)) > share(100));
}

/// Whether the firing at `position` of `run` shares no place with a later one.
fn is_plainly_last(net: &Net, run: &[TransitionId], position: usize) -> bool {
    let places = |id| BTreeSet::from_iter(net.transition(id).arcs().iter().map(|arc| arc.place));
    run[position + 1..].iter().all(|&later| places(later).is_disjoint(&places(run[position])))
}

#[test]
fn a_run_that_loses_its_goal_ends_at_the_point_of_no_return() {
    let (mut points, mut cut_back) = (0, 0);
    for seed in seeds(4000) {
        let net = any_net(seed);
        let (Some(graph), Some(places)) = (Graph::of(&net), net.places_matching("*").ok()) else { continue };
        let Some(&home) = Rng::with_seed(seed).choice(&places) else { continue };
        let onward = |state| graph.onward([state], &[]);
        let drawn = |id| net.transition(id).name.split('[').next().unwrap();
        let fired = |state| {
            BTreeSet::from_iter(onward(state).iter().flat_map(|&it| &graph.firings[it]).map(|&(id, _)| drawn(id)))
        };
        let queries =
            [Query::home(&net, &format!("\"{}\"", net.place(home).name)).unwrap(), Query::reversible(), Query::live()];
        let losses: [&dyn Fn(usize) -> bool; 3] = [
            &|state| onward(state).iter().all(|&it| graph.states[it][home.index()] == 0),
            &|state| !onward(state).contains(&0),
            &|state| net.transitions().any(|(id, _)| !fired(state).contains(drawn(id))),
        ];
        let mut options = Options::default();
        options.certify = seed.is_multiple_of(5);
        let mut answers = check(&net, &queries, &options).answers;
        if seed.is_multiple_of(7) {
            let mut wanted = Wanted::default();
            wanted.shortest = true;
            for (answer, found) in answers.clone().iter().zip(witnesses(&net, &queries, &answers, wanted, &options)) {
                answers.push(found.map_or(answer.clone(), |mut found| found.answers.remove(0)));
            }
        }
        for (answer, is_lost) in answers.iter().zip(losses.iter().cycle()) {
            let Some(run) = &answer.trace else { continue };
            let point = answer.no_return.as_ref().unwrap_or_else(|| panic!("seed {seed}: {answer:?}"));
            let end = graph.end_of(run).unwrap();
            assert!(is_lost(end) && point.firings.is_empty() == run.is_empty(), "seed {seed}");
            assert!(answer.dead_transitions.iter().all(|&id| !fired(end).contains(drawn(id))), "seed {seed}");
            for (position, id) in run.iter().enumerate() {
                let without = graph.end_of(&[&run[..position], &run[position + 1..]].concat());
                let is_needed = without.is_some_and(|end| !is_lost(end));
                assert!(
                    !is_plainly_last(&net, run, position) || is_needed && point.firings.contains(id),
                    "seed {seed}"
                );
            }
            for id in &point.firings {
                let without = |position| graph.end_of(&[&run[..position], &run[position + 1..]].concat());
                let mut own = (0..run.len()).filter(|&position| run[position] == *id);
                assert!(own.any(|position| without(position).is_some_and(|end| !is_lost(end))), "seed {seed}");
            }
            points += usize::from(!run.is_empty());
            cut_back += usize::from(point.proof.is_some());
        }
    }
    assert!(points > share(1000) && cut_back > share(200), "{points} {cut_back}");
}

#[test]
fn a_coloured_net_without_some_bindings_keeps_the_names_and_firings_of_the_others() {
    let folder = tempfile::tempdir().unwrap();
    let mut source = Source::new(folder.path().join("random.pnml"));
    let mut removed_in_part = 0;
    for seed in seeds(1000) {
        std::fs::write(&source.net, ColouredNet::random(seed).pnml).unwrap();
        let load = |source: &Source| Model::load(source, &Limits::default()).unwrap().net(&Limits::default()).unwrap();
        source.without.clear();
        let whole = load(&source);
        let mut rng = Rng::with_seed(seed);
        let (removed, kept): (Vec<_>, Vec<_>) = whole.transitions().map(|(_, it)| it).partition(|_| rng.u8(..3) == 0);
        source.without = removed.iter().map(|it| it.name.clone()).collect();
        let rest = load(&source);
        assert_eq!(Vec::from_iter(rest.transitions().map(|(_, it)| it)), kept, "seed {seed}");
        for (id, transition) in rest.transitions() {
            let drawn = transition.name.split('[').next().unwrap();
            let siblings = rest.transitions().filter(|(_, it)| it.name.split('[').next() == Some(drawn));
            assert_eq!(
                rest.transitions_matching(drawn).unwrap(),
                Vec::from_iter(siblings.map(|(id, _)| id)),
                "seed {seed}"
            );
            assert_eq!(rest.transitions_matching(&transition.name).unwrap(), [id], "seed {seed}");
            removed_in_part += usize::from(removed.iter().any(|it| it.name.split('[').next() == Some(drawn)));
        }
    }
    assert!(removed_in_part > share(500), "{removed_in_part}");
}
