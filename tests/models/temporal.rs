//! Random temporal formulas and automata, with both kinds of fairness, by every method, against `ltl.rs`.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use fastrand::Rng;
use petri_unfold::check::{Answer, Method, Options, Query, recheck};
use petri_unfold::checker;
use petri_unfold::net::{Net, TransitionId};

use crate::MILLION;
use crate::certified::{certify, check, written};
use crate::ltl::{self, Fair, Ltl, Palette, Words};
use crate::random::share;
use crate::{naive, progress, random, shapes};

const MOST_TOKENS: i64 = 6;

fn net(seed: u64, rng: &mut Rng) -> Net {
    match seed % 8 {
        0 | 1 => progress::rings(rng),
        2 => shapes::buffers(rng),
        3 => shapes::toggles(seed),
        4 => shapes::queues(rng),
        5 if seed % 16 == 5 => shapes::exchanges(rng),
        5 => shapes::assemblies(rng),
        _ => shapes::any(rng.u64(..1 << 32)),
    }
}

fn fairness(net: &Net, rng: &mut Rng) -> Fair {
    let all = || net.transitions().map(|(id, _)| id);
    let mut some = || match rng.u8(..12) {
        0 => all().map(|id| vec![id]).collect(),
        1 => all().filter(|_| rng.bool()).map(|id| vec![id]).collect(),
        2 | 3 => (0..rng.usize(1..4)).map(|_| all().filter(|_| rng.u8(..3) == 0).collect()).collect(),
        _ => Vec::new(),
    };
    Fair { weak: some(), strong: some() }
}

fn with_fairness(net: &Net, mut query: Query, fair: &Fair) -> Query {
    let names = |list: &[TransitionId]| Vec::from_iter(list.iter().map(|&id| net.transition(id).name.as_str()));
    for group in &fair.weak {
        let add = if group.len() == 1 { Query::with_weak_fairness } else { Query::with_weakly_fair_group };
        query = add(query, net, &names(group)).unwrap();
    }
    for group in &fair.strong {
        let add = if group.len() == 1 { Query::with_strong_fairness } else { Query::with_strongly_fair_group };
        query = add(query, net, &names(group)).unwrap();
    }
    query
}

/// Most random formulas fail at once, so half have the shape of a response or of a recurrence.
fn formula(net: &Net, rng: &mut Rng) -> (String, Ltl) {
    let palette = Palette { has_next: rng.u8(..3) == 0, has_fired: rng.bool() };
    loop {
        let (text, meaning) = ltl::formula(net, palette, rng.usize(..4), rng);
        let (text, meaning) = match rng.u8(..6) {
            0 => (format!("G {text}"), ltl::globally(meaning)),
            1 => (format!("GF {text}"), ltl::globally(ltl::finally(meaning))),
            2 => (format!("F G {text}"), ltl::finally(ltl::globally(meaning))),
            _ => (text, meaning),
        };
        if (1..=5).contains(&meaning.temporal_parts()) {
            return (text, meaning);
        }
    }
}

/// `words` are those of the net, with whether they are all.
#[track_caller]
fn judge(net: &Net, (words, is_whole): &(Words, bool), (formula, fair): (&Ltl, &Fair), answer: &Answer, context: &str) {
    let context = format!("{context}: {answer:?}");
    match (answer.holds, &answer.trace, &answer.cycle) {
        (None, ..) => assert!(!answer.explanation.is_empty(), "{context}"),
        (Some(true), None, None) => assert!(!words.some_fair_one_gives(net, formula, false, fair), "{context}"),
        (Some(false), Some(stem), Some(cycle)) => {
            assert!(Words::of_lasso(net, stem, cycle).some_fair_one_gives(net, formula, false, fair), "{context}");
            assert!(!is_whole || words.some_fair_one_gives(net, formula, false, fair), "{context}");
        }
        (Some(false), Some(stem), None) => {
            let (onward, _) = Words::after(net, stem, MOST_TOKENS);
            assert!(!onward.some_fair_one_gives(net, formula, true, &Fair::default()), "{context}");
        }
        _ => panic!("{context}"),
    }
}

/// How often it has said what, with and without fairness.
type Tally = BTreeMap<(Option<bool>, bool), usize>;

fn compare(nets: u64, methods: &[Method], must_decide: bool) -> Tally {
    let mut tally = Tally::new();
    for seed in random::seeds(nets) {
        let mut rng = Rng::with_seed(seed);
        let net = net(seed, &mut rng);
        let words = Words::after(&net, &[], MOST_TOKENS);
        let must_decide = must_decide && words.1;
        if net.transitions().len() == 0 || !words.1 && seed % 8 != 4 {
            continue;
        }
        let cases = Vec::from_iter((0..rng.usize(1..4)).map(|_| (formula(&net, &mut rng), fairness(&net, &mut rng))));
        let query = |((text, _), fair): &((String, _), _)| with_fairness(&net, Query::ltl(&net, text).unwrap(), fair);
        let queries: Vec<_> = cases.iter().map(query).collect();
        let mut options = Options::default();
        options.methods = methods.to_vec();
        options.unfolding.threads = NonZeroUsize::MIN;
        options.max_work = Some(if must_decide { 60_000 } else { 40 } * MILLION);
        for ((((_, meaning), fair), query), answer) in
            cases.iter().zip(&queries).zip(check(&net, &queries, &options).answers)
        {
            let context = format!("seed {seed}: {}", query.arguments());
            judge(&net, &words, (meaning, fair), &answer, &context);
            assert!(answer.holds.is_some() || !must_decide, "{context}: {answer:?}");
            *tally.entry((answer.holds, !fair.weak.is_empty() || !fair.strong.is_empty())).or_default() += 1;
        }
    }
    tally
}

/// What must hold one step after a premise is asked as a formula about the marking before that step.
#[test]
fn claims_about_the_next_step_by_provers_alone() {
    let mut verdicts = BTreeMap::<_, usize>::new();
    for seed in random::seeds(2500) {
        let mut rng = Rng::with_seed(seed);
        let net = net(seed, &mut rng);
        if net.transitions().len() == 0 {
            continue;
        }
        let mut atom = || ltl::formula(&net, Palette { has_next: false, has_fired: true }, 0, &mut rng);
        let ((premise, before), (conclusion, after)) = (atom(), atom());
        let query = Query::ltl(&net, &format!("G (({premise}) -> X ({conclusion}))")).unwrap();
        let meaning = ltl::globally(ltl::or(ltl::not(before), Ltl::Next(after.into())));
        let mut options = Options::default();
        options.methods = vec![Method::StateEquation, Method::Invariants];
        options.max_work = Some(40 * MILLION);
        let answer = check(&net, std::slice::from_ref(&query), &options).answers.remove(0);
        let context = format!("seed {seed}: {}", query.arguments());
        judge(&net, &Words::after(&net, &[], MOST_TOKENS), (&meaning, &Fair::default()), &answer, &context);
        *verdicts.entry((answer.holds, answer.explanation.contains("needs"))).or_default() += 1;
    }
    assert!(verdicts[&(Some(true), true)] > share(200), "{verdicts:?}");
}

#[track_caller]
fn assert_says(tally: &Tally, verdicts: &[bool], least: usize) {
    for key in verdicts.iter().flat_map(|&holds| [(Some(holds), false), (Some(holds), true)]) {
        assert!(tally.get(&key).is_some_and(|&count| count > share(least)), "{tally:?}");
    }
}

#[test]
fn the_default_schedule_decides_every_formula_on_a_small_bounded_net() {
    assert_says(&compare(800, &[], true), &[true, false], 100);
}

#[test]
fn the_state_search_alone_does_too() {
    assert_says(&compare(2000, &[Method::StateSearch], true), &[true, false], 200);
}

#[test]
fn random_runs_refute() {
    assert_says(&compare(200, &[Method::RandomRun], false), &[false], 50);
}

#[test]
fn the_prefix_of_the_monitored_net() {
    assert_says(&compare(1200, &[Method::Prefix], false), &[true, false], 100);
}

#[test]
fn rankings_with_what_the_far_end_of_a_run_must_look_like() {
    assert_says(&compare(1200, &[Method::Ranking, Method::Invariants, Method::StateEquation], false), &[true], 100);
}

#[test]
fn each_other_method_alone() {
    use Method::*;
    for method in [FoldedPrefix, SymbolicRun, Invariants, StateEquation, GuidedSearch, Reduction, Coverability] {
        assert_says(&compare(120, &[method], false), &[true], 2);
    }
    assert_says(&compare(60, &[DirectedRun], false), &[false], 1);
}

/// A false proof needs a false claim, and the search refutes those too soon. So here only the provers get them.
#[test]
fn progress_under_fairness_is_never_proved_falsely() {
    let mut proofs_that_need_fairness = 0;
    for seed in random::seeds(1200) {
        let mut rng = Rng::with_seed(seed);
        let net = net(seed, &mut rng);
        let Some((watched, transition)) = rng.choice(net.transitions()) else { continue };
        let all: Vec<_> = net.transitions().map(|(id, _)| id).filter(|_| rng.u8(..8) > 0).collect();
        let all = Vec::from_iter(all.chunks([1, 1, 2, 3][rng.usize(..4)]).map(<[_]>::to_vec));
        let fair =
            if rng.bool() { Fair { weak: all, strong: Vec::new() } } else { Fair { weak: Vec::new(), strong: all } };
        let query = Query::progress(&net, &[&transition.name]).unwrap().ending_at(&net, "deadlock").unwrap();
        let recurs = ltl::globally(ltl::finally(ltl::or(Ltl::Fired(vec![watched.index()]), Ltl::Deadlock)));
        let mut options = Options::default();
        options.methods = vec![Method::Ranking, Method::Prefix];
        options.unfolding.threads = NonZeroUsize::MIN;
        options.max_work = Some(40 * MILLION);
        let answer = check(&net, &[with_fairness(&net, query, &fair)], &options).answers.remove(0);
        let words = Words::after(&net, &[], MOST_TOKENS);
        judge(&net, &words, (&recurs, &fair), &answer, &format!("seed {seed}"));
        let fails_without = || words.0.some_fair_one_gives(&net, &recurs, false, &Fair::default());
        proofs_that_need_fairness += usize::from(answer.holds == Some(true) && fails_without());
    }
    assert!(proofs_that_need_fairness > share(50), "{proofs_that_need_fairness}");
}

/// The certificate is then tried on a damaged net, where the formula may be false.
#[test]
fn formulas_of_every_kind_are_certified_and_no_false_one_is_accepted() {
    use Method::*;
    let mut tally = BTreeMap::<_, usize>::new();
    for seed in random::seeds(1500) {
        let mut rng = Rng::with_seed(seed);
        let net = net(seed / 3, &mut rng);
        if net.transitions().len() == 0 {
            continue;
        }
        let ((text, meaning), fair) = (formula(&net, &mut rng), fairness(&net, &mut rng));
        let query = |net: &Net| [with_fairness(net, Query::ltl(net, &text).unwrap(), &fair)];
        let mut options = Options::default();
        options.methods =
            [&[StateSearch][..], &[Prefix, Ranking], &[Ranking, Invariants, StateEquation]][seed as usize % 3].into();
        options.max_work = Some(60 * MILLION);
        let analysis = certify(&net, &query(&net), &options);
        let context = format!("seed {seed}: {text}");
        judge(&net, &Words::after(&net, &[], MOST_TOKENS), (&meaning, &fair), &analysis.answers[0], &context);
        if analysis.answers[0].holds != Some(true) {
            continue;
        }
        let certificate = analysis.certificate.unwrap();
        let text = String::from_utf8(written(&certificate)).unwrap();
        for kind in
            ["\"search\"", "\"monitor\":", "\"limit\"", "\"letter\""].into_iter().filter(|&kind| text.contains(kind))
        {
            *tally.entry(kind).or_default() += 1;
        }
        let damaged = shapes::damaged(&net, &mut rng);
        let words = Words::after(&damaged, &[], MOST_TOKENS);
        let names = |net: &Net| {
            Vec::from_iter(
                net.transitions().map(|(_, it)| it.name.clone()).chain(net.places().map(|(_, it)| it.name.clone())),
            )
        };
        if names(&damaged) == names(&net) && naive::reachable_from(&damaged, naive::initial(&damaged)).1 {
            let again = recheck(&damaged, &certificate, &query(&damaged), &checker::Options::default());
            judge(&damaged, &words, (&meaning, &fair), &again.answers[0], &context);
            *tally.entry(if again.answers[0].certified { "accepted" } else { "rejected" }).or_default() += 1;
        }
    }
    assert!(tally.len() == 6 && tally.values().all(|&count| count > share(10)), "{tally:?}");
}

#[test]
fn a_formula_that_only_waits_for_a_bad_prefix_is_certified() {
    let mut certified = [0, 0];
    for seed in random::seeds(300) {
        let mut rng = Rng::with_seed(seed);
        let net = progress::rings(&mut rng);
        let palette = Palette { has_next: false, has_fired: true };
        let [a, b, c] = [(); 3].map(|()| ltl::formula(&net, palette, 0, &mut rng).0);
        let text = [format!("G ({a} -> {b} W {c})"), format!("G ({a} -> X {b})"), format!("{a} R X G {b}")];
        let query = [Query::ltl(&net, &text[seed as usize % 3]).unwrap()];
        let mut options = Options::default();
        options.max_work = Some(500 * MILLION);
        let plain = petri_unfold::check::check(&net, &query, &options).answers.remove(0);
        options.max_work = Some(500 * MILLION);
        if let Some(holds) = certify(&net, &query, &options).answers[0].holds {
            assert_ne!(plain.holds, Some(!holds), "seed {seed}");
            certified[usize::from(holds)] += 1;
        }
    }
    assert!(
        certified[0] > share(50) && certified[1] > share(50) && certified[0] + certified[1] > share(280),
        "{certified:?}"
    );
}

/// Automata for the negations of some formulas over the propositions 0 and 1, in each style that the format has.
fn automata(a: &Ltl, b: &Ltl) -> [(&'static str, Ltl); 4] {
    use ltl::{and, finally, globally, not, or};
    let (a, b) = (|| a.clone(), || b.clone());
    [
        (
            "Start: 0 Acceptance: 1 Inf(0) --BODY-- State: 0 [t] 0 [0 & !1] 1 State: 1 \"waits\" {0} [!1] 1",
            globally(or(not(a()), finally(b()))),
        ),
        (
            "States: 1 Start: 0 Acceptance: 2 (Inf(0) & Inf(1)) --BODY-- State: 0 0 0 {0} 0 {1} 0 {0 1}",
            not(and(globally(finally(a())), globally(finally(b())))),
        ),
        (
            "Start: 0 Start: 1 Alias: @one 0 & !1 | !0 & 1 Acceptance: 0 t --BODY-- State: [!@one] 0 0 State: [0] 1 1",
            not(or(globally(or(and(a(), b()), and(not(a()), not(b())))), globally(a()))),
        ),
        (
            "Start: 2 acc-name: Buchi Acceptance: 1 Inf(0) properties: state-acc weak --BODY-- /* a /* b */ */ State: 2 [t] 2 [0] 1 \
             State: 1 [!(1 | f)] 0 State: 0 [t] 0 {0}",
            globally(or(not(a()), Ltl::Next(b().into()))),
        ),
    ]
}

pub fn automaton(net: &Net, text: &str) -> Result<Query, petri_unfold::format::Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    Query::automaton(net, &file)
}

#[test]
fn an_automaton_gives_the_verdict_of_the_formula_that_it_stands_for() {
    for seed in random::seeds(400) {
        let mut rng = Rng::with_seed(seed);
        let net = progress::rings(&mut rng);
        let words = Words::after(&net, &[], MOST_TOKENS);
        let [(one, a), (other, b)] = [(); 2].map(|()| {
            loop {
                let atom = ltl::formula(&net, Palette { has_next: false, has_fired: true }, 0, &mut rng);
                if atom.0 != "true" {
                    break atom;
                }
            }
        });
        let (text, meaning) = &automata(&a, &b)[seed as usize % 4];
        let query = automaton(&net, &format!("HOA: v1 AP: 2 \"{one}\" \"{other}\" {text} --END--")).unwrap();
        let fair = fairness(&net, &mut rng);
        let answer = check(&net, &[with_fairness(&net, query, &fair)], &Options::default()).answers.remove(0);
        judge(&net, &words, (meaning, &fair), &answer, &format!("seed {seed}"));
        assert!(answer.holds.is_some(), "seed {seed}: {answer:?}");
    }
}

fn mangled(text: &str, rng: &mut Rng) -> String {
    let mut characters: Vec<_> = text.chars().collect();
    for _ in 0..rng.usize(1..4) {
        let (at, other) = (rng.usize(..characters.len()), rng.usize(..characters.len()));
        match rng.u8(..4) {
            0 if characters.len() > 1 => _ = characters.remove(at),
            1 => characters.swap(at, other),
            2 => characters.insert(at, characters[other]),
            _ => characters[at] = rng.choice("GFXU()[]{}!&|<->\"\\@:/*\n 0199é".chars().collect::<Vec<_>>()).unwrap(),
        }
    }
    characters.into_iter().collect()
}

#[test]
fn mangled_formulas_and_automata_are_answered_or_refused_with_their_place() {
    let net = progress::rings(&mut Rng::with_seed(3));
    let mut options = Options::default();
    options.methods = vec![Method::StateSearch];
    let mut refused = 0;
    for seed in random::seeds(3000) {
        let mut rng = Rng::with_seed(seed);
        let hoa = format!(
            "HOA: v1\nAP: 2 \"p0\" \"fired(t0)\"\n{}\n--END--",
            automata(&Ltl::True, &Ltl::True)[seed as usize % 4].0
        );
        let queries = [
            Query::ltl(&net, &mangled(&formula(&net, &mut rng).0, &mut rng))
                .map_err(|error| assert!(error.to_string().starts_with("column "), "{error}")),
            automaton(&net, &mangled(&hoa, &mut rng)).map_err(|error| assert!(error.line.is_some(), "{error}")),
        ];
        refused += queries.iter().filter(|query| query.is_err()).count();
        let queries: Vec<_> = queries.into_iter().flatten().collect();
        assert!(
            petri_unfold::check::check(&net, &queries, &options).answers.iter().all(|answer| answer.holds.is_some())
        );
    }
    assert!((share(3000)..share(5900)).contains(&refused), "{refused}");
}
