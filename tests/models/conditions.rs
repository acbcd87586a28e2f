//! For conditions of the soundness arguments that random nets seldom meet, a net on which each one decides. A method
//! that lacked the condition would give the wrong verdict there.

use std::num::NonZeroUsize;

use petri_unfold::Limits;
use petri_unfold::check::Method::{self, *};
use petri_unfold::check::{Answer, Bound, Options, Query, SignalProperty};
use petri_unfold::net::{Net, NetBuilder};

use crate::certified::check;
use crate::naive;
use crate::witnesses::find;

/// A net in Tina's syntax. The places `x_0` and `x_1` make a variable, and so do `y_0` and `y_1`.
fn parse(text: &str) -> Net {
    let net = petri_unfold::format::parse(text.as_bytes(), "case.net", None).unwrap();
    let mut builder = NetBuilder::new("case");
    for (_, place) in net.places() {
        let copy = builder.place(&place.name);
        builder.mark(copy, place.tokens);
    }
    for (_, transition) in net.transitions() {
        let copy = builder.transition(&transition.name);
        for arc in transition.arcs() {
            builder.arc(copy, arc.kind, arc.place, arc.weight);
        }
    }
    for name in ["x", "y"] {
        if let Ok(values) =
            (0..2).map(|value| net.place_named(&format!("{name}_{value}"))).collect::<Result<Vec<_>, _>>()
        {
            builder.variable(name, values);
        }
    }
    builder.build()
}

fn options(methods: &[Method], seconds: f64) -> Options {
    let mut options = Options::default();
    options.methods = methods.to_vec();
    options.unfolding.threads = NonZeroUsize::MIN;
    options.max_work = Some((seconds * 1e9) as u64);
    options
}

fn ask(net: &Net, query: Query, options: &Options) -> Answer {
    check(net, &[query], options).answers.remove(0)
}

/// The declarations of `text` are separated by semicolons. Methods break ties by their order, so each rotation of them
/// is tried, and its reverse.
#[track_caller]
fn is_never_wrong(method: Method, text: &str, claim: impl Fn(&Net) -> Query, holds: bool) {
    let mut declarations: Vec<_> = text.split(';').collect();
    for _ in 0..2 {
        for _ in 0..declarations.len().min(8) {
            let net = parse(&declarations.join("\n"));
            let by_search = ask(&net, claim(&net), &options(&[StateSearch], 20.0));
            assert!(by_search.holds == Some(holds) || !naive::reachable_from(&net, naive::initial(&net)).1);
            let answer = ask(&net, claim(&net), &options(&[method], 0.15));
            assert_ne!(answer.holds, Some(!holds), "{declarations:?}: {answer:?}");
            declarations.rotate_left(1);
        }
        declarations.reverse();
    }
}

#[track_caller]
fn does_not_deny(method: Method, text: &str, reachable: &str) {
    is_never_wrong(method, text, |net| Query::never(net, reachable).unwrap(), false);
}

#[test]
fn a_toggle_that_is_guarded_later_holds_back_nothing() {
    let text = "pl idle (1); pl ready (1); pl off (1); tr start idle -> busy; tr look ready off?1 -> seen; \
                tr set off busy?1 -> on; tr clear on busy?1 -> off";
    does_not_deny(SymbolicRun, text, "idle & seen");
    let net = parse(&text.replace(';', "\n"));
    let by_symbols = options(&[SymbolicRun], 20.0);
    assert_eq!(ask(&net, Query::never(&net, "idle & on").unwrap(), &by_symbols).holds, Some(true));
    let query = Query::concurrent(&net, "start", "look").unwrap();
    let answer = ask(&net, query.clone(), &by_symbols);
    assert_eq!(answer.holds, Some(true));
    assert_eq!(find(&net, &query, &answer, false, 2, &by_symbols).answers.len(), 1);
}

#[test]
fn a_stubborn_set_has_what_empties_an_inhibiting_place() {
    let text = "pl a (1); pl q (1); tr empty q ->; tr wait a q?-1 -> x; tr rival a -> y";
    does_not_deny(SymbolicRun, text, "x");
}

#[test]
fn a_stubborn_set_has_what_its_members_inhibit() {
    let text = "pl a (1); pl b (1); tr fill a -> q; tr step b -> c; tr pass c q?-1 -> r; tr again r -> r";
    does_not_deny(GuidedSearch, text, "q & r");
}

#[test]
fn a_decision_is_stuck_once_its_variable_is_taken_away() {
    let text = "pl c (1); pl x_0 (1); pl y_0 (1); pl k (1); tr left c x_0 -> l x_1; tr right c x_1 y_0 -> r x_0 y_1; \
                tr other c x_1 y_1 -> r x_0 y_0; tr back_l l -> c; tr back_r r -> c; tr take0 k x_0 ->; tr take1 k x_1 ->";
    is_never_wrong(FoldedPrefix, text, |_| Query::deadlock_free(), false);
}

#[test]
fn an_incomplete_prefix_enables_what_it_has_no_event_for() {
    let net = parse("pl a (1) tr first a -> b tr second b -> c tr third c -> d tr fourth d -> e");
    let mut options = options(&[Prefix], 20.0);
    options.unfolding.limits = Limits::default().max_events(2);
    assert_eq!(ask(&net, Query::reach(&net, "enabled(third)").unwrap(), &options).holds, Some(true));
}

#[test]
fn a_livelock_that_no_local_configuration_closes_is_found() {
    let text = "pl s (1); pl k0 (1); tr a s k0?1 -> x; tr b s k0?1 -> y; tr c x k0?1 -> y; tr d y k0?1 -> x; \
                tr e y k1?1 -> s; tr on k0 -> k1; tr off k1 -> k0";
    is_never_wrong(Prefix, text, |net| Query::progress(net, &["on", "off"]).unwrap(), false);
}

#[test]
fn filling_a_place_for_ever_is_no_progress() {
    let net = parse("tr idle -> q tr work ->");
    let answer =
        ask(&net, Query::progress(&net, &["work"]).unwrap(), &options(&[Ranking, Reduction, StateSearch], 1.0));
    assert_ne!(answer.holds, Some(true));
}

#[test]
fn commoners_theorem_needs_asymmetric_choice() {
    let text = "pl a (1); pl b (1); tr there a -> b; tr back b -> a; tr merge a b -> a";
    is_never_wrong(Invariants, text, |_| Query::live(), false);
}

#[test]
fn a_transition_may_die_alone_although_its_inputs_are_refilled() {
    let cases = [
        // Each input is marked again and again, but after `merge` never both at once.
        "pl a (1); pl b (1); tr there a -> b; tr back b -> a; tr merge a b -> a",
        // After `split`, `a` gets one token at a time.
        "pl a (2); tr there a -> b; tr back b -> a; tr split a*2 -> a",
        // `q` only fills.
        "pl a (1); tr fill a -> a q; tr early a q?-2 -> a",
    ];
    for text in cases {
        let answer = ask(&parse(&text.replace(';', "\n")), Query::live(), &options(&[Invariants, StateEquation], 0.3));
        assert_ne!(answer.holds, Some(true), "{text}");
    }
}

#[test]
fn returning_to_the_start_is_neither_enough_for_liveness_nor_needed() {
    let ring = "pl a (2) tr there a -> b tr back b -> a";
    let by_ways_home = options(&[Ranking, StateEquation], 0.3);
    assert_ne!(ask(&parse(&format!("{ring} tr never a*3 -> a*3")), Query::live(), &by_ways_home).holds, Some(true));
    assert_ne!(ask(&parse(&format!("{ring} tr grow a -> a q")), Query::live(), &by_ways_home).holds, Some(false));
}

#[test]
fn a_place_with_two_tokens_excludes_nothing_that_one_of_them_makes() {
    // `gate` takes the runs of the equation a wrong way first, so that they do not find the target.
    let sources = ["pl p (2)", "pl s (1); tr fill s -> p*2", "pl s (1); pl p (1); tr fill s -> p", "tr fill -> p"];
    for source in sources {
        let text =
            format!("{source}; pl k (1); tr gate k -> l; tr open l -> k m; tr move p m?1 -> q; tr pair p*2 m?1 -> r");
        for reachable in ["p & q", "count(q) >= 2", "r"] {
            does_not_deny(StateEquation, &text, reachable);
        }
    }
}

#[test]
fn traps_and_siphons_refute_only_the_home_markings_that_they_exclude() {
    let text = "pl start (1); pl a (1); tr go start ->; tr there a -> b; tr back b -> a";
    for home in ["!enabled(go) & b", "count(a) <= count(b)"] {
        is_never_wrong(Invariants, text, |net| Query::home(net, home).unwrap(), true);
    }
}

#[test]
fn markings_that_are_not_visited_yet_may_lead_anywhere() {
    let ring =
        |length: usize| (0..length).map(|at| format!("tr t{at} p{at} -> p{} ", (at + 1) % length)).collect::<String>();
    let net = parse(&format!("pl p0 (1) {}", ring(700)));
    for query in [Query::home(&net, "p699").unwrap(), Query::live()] {
        assert_eq!(ask(&net, query, &options(&[StateSearch], 20.0)).holds, Some(true));
    }
}

#[test]
fn the_state_search_passes_over_no_record() {
    for tokens in 1000..1003 {
        let net = parse(&format!("pl a ({tokens}) tr move a -> b"));
        let answer = ask(&net, Query::bound(&net, &["b"]).unwrap(), &options(&[StateSearch], 20.0));
        assert_eq!(answer.bound, Some(Bound::Tokens(tokens)));
    }
}

#[test]
fn places_with_the_same_arcs_and_other_tokens_are_no_copies() {
    let text = "pl a (2); pl b (1); tr both a b -> c; tr spin c*2 -> c*2";
    is_never_wrong(Reduction, text, |_| Query::deadlock_free(), false);
}

#[test]
fn a_producer_waits_only_if_it_is_alone_and_feeds_nothing_else() {
    let consumer = "pl m; pl b (1); pl h (1); tr produce b -> m v; tr consume m g -> w; tr permit h v -> g";
    does_not_deny(Reduction, consumer, "w");
    does_not_deny(Reduction, &format!("tr other a -> m; pl a (1); {consumer}"), "w");
}

#[test]
fn an_even_number_of_marked_places_may_be_all() {
    let claim = |net: &Net| Query::predicate(net, r#"$P"end" & ~xorsum p in PP "[a-d]" { $p }"#).unwrap();
    for method in [StateEquation, GuidedSearch, Coverability] {
        is_never_wrong(method, "pl a (1); pl b (1); pl c (1); pl d (1); pl start (1); tr t start -> end", claim, false);
    }
}

#[test]
fn second_tokens_among_dummies_make_no_wrong_verdict_on_determinacy() {
    let cases = [
        // After `a+/1`, the dummies pass a second token between `q` and `u`, and `b+` never comes.
        ("a+/1 x u\nx d\nu d\nd y q\ny e\nq e b+/1\ne x u\nr b+/1\n.marking {s q u}", false),
        // After `a+/1`, the dummy moves one of two tokens, and `b+` comes.
        ("a+/1 q x\nx d\nq d b+/1\nd r\nr b+/1\n.marking {s q}", true),
    ];
    for (graph, holds) in cases {
        let text = format!(".inputs a\n.outputs b\n.dummy d e\n.graph\ns a+ a+/1\na+ b+\n{graph}\n.end");
        let net = petri_unfold::format::parse(text.as_bytes(), "case.g", None).unwrap();
        let answer = ask(&net, Query::signals(&net, SignalProperty::OutputDeterminacy).unwrap(), &options(&[], 2.0));
        assert_ne!(answer.holds, Some(!holds), "{answer:?}");
    }
}

#[test]
fn the_shortest_livelock_does_not_fill_what_inhibits_it() {
    let net =
        parse("pl a (1) tr fill a q?-5 -> a q tr go a -> b tr there b -> c tr back c q -> b tr spin c -> c tr work ->");
    let options = options(&[], 20.0);
    let query = Query::progress(&net, &["work"]).unwrap();
    let found = find(&net, &query, &ask(&net, query.clone(), &options), true, 1, &options);
    assert!(found.is_shortest && found.answers[0].trace.as_ref().unwrap().len() == 2, "{found:?}");
}

fn ltl(formula: &'static str) -> impl Fn(&Net) -> Query {
    move |net| Query::ltl(net, formula).unwrap()
}

#[test]
fn a_stubborn_set_for_a_formula_has_what_disables_its_first_member() {
    let text = "pl a (1); pl p (1); tr look a p?1 -> b; tr take p -> c; tr show b -> v";
    is_never_wrong(StateSearch, text, ltl("F v"), false);
}

#[test]
fn an_invisible_firing_can_come_between_two_that_a_formula_names() {
    let text = "pl a (1); pl s (1); tr x a -> b; tr y b -> c; tr aside s -> t";
    for method in [StateSearch, Prefix] {
        is_never_wrong(method, text, ltl("G (fired(x) -> fired(x) U fired(y))"), false);
    }
}

#[test]
fn a_component_that_is_not_strongly_fair_may_have_a_loop_that_is() {
    let text = "pl a (1); tr spin a -> a; tr there a -> b; tr back b -> a; tr leave b -> end";
    is_never_wrong(StateSearch, text, |net| ltl("F end")(net).with_strong_fairness(net, &["leave"]).unwrap(), false);
}

#[test]
fn weak_fairness_does_not_oblige_what_is_inhibited_again_and_again() {
    let text = "pl a (1); pl w (1); tr up a -> q; tr down q -> a; tr work w q?-1 -> w";
    let claim = |net: &Net| ltl("F G !a | G F fired(work)")(net).with_weak_fairness(net, &["work"]).unwrap();
    let net = parse(&text.replace(';', "\n"));
    assert_ne!(ask(&net, claim(&net), &options(&[Ranking, Invariants], 1.0)).holds, Some(true));
}

#[test]
fn an_automaton_may_get_its_mark_while_nothing_visible_happens() {
    let hoa = "HOA: v1 Start: 0 Acceptance: 1 Inf(0) --BODY-- State: 0 [t] 0 [t] 1 State: 1 [t] 0 {0} --END--";
    let net = parse("pl a (1) tr there a -> b tr back b -> a");
    let claim = crate::temporal::automaton(&net, hoa).unwrap();
    assert_ne!(ask(&net, claim, &options(&[Ranking, Invariants], 1.0)).holds, Some(true));
}
