//! Turns side by side, on nets so small that they would never get that far by themselves.

use std::num::NonZeroUsize;

use super::*;
use crate::check::{Query, answer, check, shared_schedule};
use crate::net::NetBuilder;
use crate::prefix;

/// No firing adds to the tokens. Half of these nets start with two on a place.
fn random_net(rng: &mut fastrand::Rng) -> Net {
    let mut builder = NetBuilder::new("random");
    let places: Vec<_> = (0..6).map(|at| builder.place(&format!("p{at}"))).collect();
    builder.mark(places[0], rng.u32(1..3));
    builder.mark(places[3], 1);
    for _ in 0..rng.usize(3..10) {
        let count = rng.usize(1..3);
        let [inputs, outputs] = [(); 2].map(|()| rng.choose_multiple(places.iter().copied(), count));
        builder.rule("t", &inputs, &outputs);
    }
    builder.build()
}

fn ring(length: usize) -> Net {
    let mut builder = NetBuilder::new("ring");
    let places: Vec<_> = (0..length).map(|at| builder.place(&format!("p{at}"))).collect();
    builder.mark(places[0], 1);
    for at in 0..length {
        builder.rule("t", &[places[at]], &[places[(at + 1) % length]]);
    }
    builder.build()
}

fn options(methods: Vec<Method>, threads: usize) -> Options {
    let mut options = Options { methods, ..Options::default() };
    options.unfolding.threads = NonZeroUsize::new(threads).unwrap();
    options
}

fn side_by_side<'a>(net: &'a Net, options: &Options) -> Schedule<'a> {
    Schedule { sequential_work: Work::ZERO, ..shared_schedule(net, options) }
}

#[test]
fn the_answers_are_those_of_a_state_search_for_any_number_of_threads() {
    let mut winners = crate::hash::Set::default();
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let net = random_net(&mut rng);
        let queries = [
            Query::deadlock_free(),
            Query::safe(),
            Query::no_dead_transitions(),
            Query::live(),
            Query::bound(&net, &["p1", "p2"]).unwrap(),
            Query::cover(&net, &["p1", "p4"]).unwrap(),
            Query::home(&net, "p0").unwrap(),
            Query::progress(&net, &["t"]).unwrap(),
        ];
        let expected = check(&net, &queries, &options(vec![Method::StateSearch], 1)).answers;
        let mut methods = Options::default().methods_for(&net);
        rng.shuffle(&mut methods);
        let options = options(methods, rng.usize(2..6));
        let answers = answer(&net, &queries, &mut side_by_side(&net, &options), &options, None).answers;
        for (got, expected) in answers.iter().zip(&expected) {
            assert!(expected.holds.is_some(), "seed {seed}");
            assert_eq!((got.holds, got.bound), (expected.holds, expected.bound), "seed {seed}");
            assert!(got.trace.iter().all(|run| net.replay(run).is_ok()), "seed {seed}");
            winners.extend(got.method.map(Method::name));
        }
        assert_eq!(answers[2].dead_transitions, expected[2].dead_transitions, "seed {seed}");
    }
    assert!(winners.len() > 5, "{winners:?}");
}

#[test]
fn an_easy_question_on_a_large_net_is_answered_before_that_is_unfolded() {
    let net = ring(6_000);
    let analysis = check(&net, &[Query::cover(&net, &["p1"]).unwrap()], &Options::default());
    assert_eq!((analysis.answers[0].method, analysis.prefix.size.events), (Some(Method::RandomRun), 0));
    let chosen = options(vec![Method::Prefix, Method::RandomRun], 1);
    let analysis = check(&net, &[Query::cover(&net, &["p1"]).unwrap()], &chosen);
    assert_eq!(analysis.answers[0].method, Some(Method::Prefix));
}

/// Philosophers who take the left fork first. If `is_ordered`, the last takes the right one first, and none starves.
fn philosophers(count: usize, is_ordered: bool) -> Net {
    let mut builder = NetBuilder::new("philosophers");
    for at in 0..count {
        let mut forks = [at, (at + 1) % count].map(|fork| builder.place(&format!("fork{fork}")));
        let [think, hold, eat] = ["think", "hold", "eat"].map(|state| builder.place(&format!("{state}{at}")));
        builder.mark(forks[0], 1);
        builder.mark(think, 1);
        if is_ordered && at + 1 == count {
            forks.reverse();
        }
        builder.rule("first", &[think, forks[0]], &[hold]);
        builder.rule("second", &[hold, forks[1]], &[eat]);
        builder.rule("release", &[eat], &[think, forks[0], forks[1]]);
    }
    builder.build()
}

#[test]
fn a_wide_circular_wait_is_found_with_no_detour_by_the_first_run_and_by_the_first_look() {
    let net = philosophers(3_000, false);
    for (method, events) in [(Method::RandomRun, 0), (Method::Prefix, 3_000)] {
        let analysis = check(&net, &[Query::deadlock_free()], &options(vec![method], 1));
        let firings = analysis.answers[0].trace.as_ref().map(Vec::len);
        assert_eq!((firings, analysis.prefix.size.events), (Some(3_000), events), "{method:?}");
    }
}

#[test]
fn a_maximal_configuration_of_an_unfinished_prefix_is_no_deadlock_if_the_net_goes_on() {
    let net = philosophers(3_000, true);
    let answers = check(&net, &[Query::deadlock_free()], &options(vec![Method::Prefix], 1)).answers;
    assert_eq!(answers[0].holds, Some(true));
}

#[test]
fn only_cut_offs_can_follow_the_maximal_run_of_a_complete_prefix() {
    let (mut dead, mut alive) = (0, 0);
    for seed in 0..1_000 {
        let net = random_net(&mut fastrand::Rng::with_seed(seed));
        let (prefix, _) = prefix::unfold(&net, &prefix::Options::default());
        let end = net.replay(&prefix.maximal_run()).unwrap();
        if !prefix.size().complete {
            continue;
        }
        for enabled in net.transition_ids().filter(|&id| net.enables(&end, id)) {
            let is_its_cutoff = |event| prefix.is_cutoff(event) && prefix.transition(event) == enabled;
            assert!(prefix.events().any(is_its_cutoff), "seed {seed}");
        }
        *(if net.is_dead(&end) { &mut dead } else { &mut alive }) += 1;
    }
    assert!(dead > 20 && alive > 20, "{dead} dead, {alive} alive");
}

#[test]
fn a_small_net_is_answered_on_its_prefix_with_one_token_or_several() {
    for tokens in [1, 3] {
        let mut net = ring(3);
        net.set_initial_marking([(net.place_named("p0").unwrap(), tokens)]);
        let analysis =
            check(&net, &[Query::deadlock_free(), Query::cover(&net, &["p1"]).unwrap()], &Options::default());
        assert!(analysis.answers.iter().all(|answer| answer.method == Some(Method::Prefix)), "{analysis:?}");
        assert_eq!((analysis.prefix.size.complete, analysis.prefix.binary), (true, tokens > 1));
    }
}

#[test]
fn a_stop_for_good_ends_the_turns_of_all_threads() {
    let net = ring(3);
    let mut options = options(vec![Method::Prefix, Method::RandomRun], 2);
    options.unfolding.limits = Limits::default().max_events(1);
    let answers = answer(&net, &[Query::deadlock_free()], &mut side_by_side(&net, &options), &options, None).answers;
    assert!(answers[0].holds.is_none() && answers[0].explanation.contains("`max_events` 1"), "{answers:?}");
}

#[test]
fn turns_side_by_side_give_the_same_answers_and_certificate_on_every_run() {
    for seed in 0..100 {
        let net = random_net(&mut fastrand::Rng::with_seed(seed));
        let queries = [Query::deadlock_free(), Query::no_dead_transitions(), Query::bound(&net, &["p1"]).unwrap()];
        let options = Options { certify: seed % 2 == 0, ..options(Vec::new(), 4) };
        let printed = [(); 4].map(|()| {
            let options = &options.for_analysis_of(&queries);
            format!("{:?}", answer(&net, &queries, &mut side_by_side(&net, options), options, None))
        });
        assert!(printed.iter().all(|other| *other == printed[0]), "seed {seed}: {printed:?}");
    }
}

#[test]
fn a_limit_on_work_stops_a_wide_prefix_at_the_same_event_on_every_run() {
    let net = philosophers(20_000, true);
    let options = Options { max_work: Some(90_000_000), ..options(vec![Method::Prefix], 4) };
    let analyses = [(); 3].map(|()| Work::of(|| check(&net, &[Query::safe()], &options)));
    let [first, ..] = &analyses;
    assert!(first.0.answers[0].explanation.contains("allowance of 90,000,000 ticks"), "{first:?}");
    assert!(first.0.prefix.size.events >= 20_000 && !first.0.prefix.size.complete, "{first:?}");
    assert!(analyses.iter().all(|(analysis, work)| (analysis.prefix, work) == (first.0.prefix, &first.1)));
}
