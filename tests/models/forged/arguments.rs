//! Forged arguments about homes, liveness, temporal claims and STGs.

use serde_json::{Value, json};

use super::{Case, LINE, PUMP, RING, both_markings, equation, outcome, proved, safe, shown, with};

const WAITING: &str = "pl a (1) tr go a -> b tr wait a -> a";
const HANDSHAKE: &str = ".inputs a\n.outputs b\n.graph\na+ b+\nb+ a-\na- b-\nb- a+\n.marking {<b-,a+>}\n.end";
/// After `a+` and `a-` the code is as at first, but only then can `b` rise.
const CONFLICT: &str = ".inputs a\n.outputs b\n.graph\na+ a-\na- b+\nb+ b-\nb- a+\n.marking {<b-,a+>}\n.end";
const NO_MARKING: &str = "the proof allows a marking that the claim rules out";

/// Each premise is left to proof 1.
fn argued(by: Value, rest: Value) -> Vec<Value> {
    vec![json!({"argument": {"by": by, "premises": [1, 1, 1]}}), rest]
}

fn no_facts() -> Value {
    equation(json!([]))
}

/// A formula about `b`, which is its atom 0.
fn ltl(parts: Value) -> Value {
    json!({"ltl": {"propositions": [{"state": [{"marked": "b"}]}], "parts": parts, "weak-fair": [], "strong-fair": []}})
}

fn finally_b() -> Value {
    ltl(json!([{"atom": 0}, {"finally": 0}]))
}

fn automaton(never: Value, then: Value) -> Value {
    json!({"automaton": {"never": never, "then": then}})
}

fn leak(text: String) -> &'static str {
    text.leak()
}

#[rustfmt::skip]
fn about_homes() -> Vec<Case> {
    let (live, reversible) = (|| proved(json!("live")), || proved(json!("reversible")));
    let ways = |order: Value, nearer: Value, home: Value| json!({"ways": {"order": order, "nearer": nearer, "home": home}});
    let by = |argument| argued(argument, both_markings());
    let one_premise = vec![json!({"argument": {"by": "all-or-none", "premises": []}})];
    let wide = leak(String::from_iter((0..100_000).map(|at| format!("pl p{at} "))));
    vec![
        (RING, reversible(), by(json!("all-or-none")), "its argument is of the wrong kind"),
        (RING, proved(json!({"home": [{"marked": "a"}, {"not": 0}]})), by(json!({"commoner": [["a", "b"]]})), "its argument is of the wrong kind"),
        (RING, safe(), vec![json!({"invariants": [{"safe-by": 1}]}), by(json!("all-or-none")).remove(0)], "its argument is of the wrong kind"),
        (RING, live(), one_premise, "it lists too few proofs"),
        (LINE, reversible(), by(ways(json!([]), json!([["go"]]), json!([]))), "a sequence changes no place of the order"),
        (LINE, reversible(), by(ways(json!([["b", 1]]), json!([["go"]]), json!([["go"]]))), NO_MARKING),
        (RING, proved(json!({"home": [{"any": []}]})), by(ways(json!([["b", 0]]), json!([["go"], ["back"]]), json!([]))), NO_MARKING),
        (LINE, live(), by(json!({"returns": [["go"]]})), "its proof is of the wrong kind"),
        ("pl a (2) tr go a*2 -> a*2", live(), by(json!({"commoner": [["a"]]})), "the net is not asymmetric-choice"),
        (LINE, live(), by(json!({"commoner": [["a", "b"]]})), "a siphon holds none of the traps"),
        (LINE, live(), by(json!({"commoner": [["a"]]})), "a trap can be emptied by"),
        ("pl a (1) tr go a -> b tr stay b -> b", live(), by(json!("all-or-none")), "some transitions might die alone"),
        (LINE, live(), by(json!("all-or-none")), NO_MARKING),
        (wide, safe(), vec![json!({"invariants": [{"pairs": {"places": vec!["p0"; 90_000], "excluded": []}}]})], "there are too many pairs"),
    ]
}

#[rustfmt::skip]
fn about_temporal_claims() -> Vec<Case> {
    let search = || argued(automaton(json!([]), json!("search")), no_facts());
    let monitor = |is_safe, is_deadlock_free| {
        automaton(json!([]), json!({"monitor": ["visible", {"is-safe": is_safe, "is-deadlock-free": is_deadlock_free}]}))
    };
    let letter = |proposition| json!([{"letter": [{"proposition": proposition, "value": true}]}]);
    let never_b = || proved(ltl(json!([{"atom": 0}, {"not": 0}, {"globally": 1}])));
    let mut many_untils = Vec::from_iter([json!({"atom": 0})].into_iter().chain((0..64).map(|_| json!({"globally": 0}))));
    many_untils.push(json!({"any": Vec::from_iter(1..=64)}));
    let mut stray = ltl(json!([]));
    stray["ltl"]["automaton"] = json!([[{"guard": [], "to": 1, "lacks": 0}]]);
    let mut long = ltl(json!([]));
    let onward = |to| json!([{"guard": [{"proposition": 0, "value": true}], "to": to % 500, "lacks": 0}]);
    long["ltl"]["automaton"] = json!(Vec::from_iter((1..=500).map(onward)));
    let busy = leak(String::from_iter((0..50).map(|at| format!("tr go{at} -> b "))));
    let limit = |bounded| json!({"limit": {"ranking": {"siphon": [], "rounds": []}, "bounded": bounded}});
    let no_progress = || proved(json!({"progress": {"transitions": []}}));
    vec![
        (WAITING, proved(finally_b()), search(), "the automaton accepts a fair run"),
        (WAITING, proved(with(finally_b(), "/ltl/strong-fair", json!(["wait"]))), search(), "the automaton accepts a fair run"),
        ("pl a (1) tr go a -> b tr away a -> c tr back c -> a", proved(with(finally_b(), "/ltl/weak-fair", json!(["go"]))), search(), "the automaton accepts a fair run"),
        ("pl a (1) tr go a -> b tr stop a ->", proved(finally_b()), search(), "the automaton accepts a fair run"),
        (LINE, never_b(), argued(automaton(letter(1), json!("search")), no_facts()), "a passage has no formula"),
        (LINE, never_b(), argued(automaton(letter(0), json!("search")), both_markings()), NO_MARKING),
        (LINE, never_b(), argued(monitor(false, false), no_facts()), NO_MARKING),
        (PUMP, never_b(), argued(monitor(true, false), json!({"markings": {"covers": true, "places": ["a", "b"], "markings": [[[0, 1], [1, null]]]}})), NO_MARKING),
        (LINE, never_b(), argued(monitor(false, true), both_markings()), NO_MARKING),
        (LINE, proved(ltl(json!(many_untils))), search(), "the automaton is too large"),
        (LINE, proved(stray), search(), "an edge has no state or proposition"),
        (busy, proved(long), argued(monitor(false, false), no_facts()), "the monitored net is too large"),
        (RING, no_progress(), argued(limit(false), no_facts()), NO_MARKING),
        (PUMP, no_progress(), argued(limit(true), no_facts()), NO_MARKING),
    ]
}

#[rustfmt::skip]
fn about_signals() -> Vec<Case> {
    let claim = |property: &str, holds, starts: Value, excluded: Value, conflict: Value| {
        shown(json!({"signals": property}), holds, json!({"signals": {"starts": starts, "excluded": excluded, "conflict": conflict}}))
    };
    let holds = |property| claim(property, true, json!([]), json!([0]), json!([]));
    let fails = |property, run: &[&str]| claim(property, false, json!([]), json!([]), json!([run]));
    let with_dummy = ".inputs a\n.dummy d\n.graph\na+ d\nd a-\na- a+\n.marking {<a-,a+>}\n.end";
    let twice = ".inputs a\n.outputs b\n.graph\na+ a+/1\na+/1 b+\nb+ a+\n.marking {<b+,a+>}\n.end";
    let alike = String::from_iter((0..800).map(|at| format!("p a+/{at}\n")));
    let alike = leak(format!(".outputs a\n.graph\n{alike}.marking {{p}}\n.end"));
    let mutex = ".inputs a\n.outputs b\n#unfold 1 mutex m late\n.graph\nm a+\na+ b+\n.marking {m}\n.end";
    vec![
        (RING, holds("csc"), vec![], "the net has no signals"),
        (HANDSHAKE, claim("consistency", true, json!([]), json!([1]), json!([])), vec![], "a case is not excluded"),
        (HANDSHAKE, fails("output-persistency", &["a+"]), vec![], "the runs show no conflict"),
        (CONFLICT, claim("consistency", false, json!([["a+", "a-"]]), json!([]), json!([[]])), vec![], "the runs show no conflict"),
        (with_dummy, holds("usc"), vec![], "it is not defined with dummies"),
        (twice, claim("csc", true, json!([["a+", "a+/1"]]), json!([0]), json!([])), vec![], "the STG is inconsistent"),
        (twice, holds("consistency"), vec![no_facts()], NO_MARKING),
        (mutex, holds("mutex-protocol"), vec![], "a mutex has no protocol"),
        (alike, holds("output-determinacy"), vec![], "the STG has too many pairs of edges"),
    ]
}

pub(super) fn cases() -> Vec<Case> {
    [about_homes(), about_temporal_claims(), about_signals()].concat()
}

#[test]
fn the_undamaged_arguments_are_accepted() {
    let ways = json!({"ways": {"order": [["b", 0]], "nearer": [["back"]], "home": []}});
    let weakly_fair = with(finally_b(), "/ltl/weak-fair", json!(["go"]));
    for (net, statement, by) in [
        (RING, json!("reversible"), ways),
        (RING, json!("live"), json!({"commoner": [["a", "b"]]})),
        (RING, json!("live"), json!("all-or-none")),
        (WAITING, weakly_fair, automaton(json!([]), json!("search"))),
    ] {
        assert_eq!(outcome(net, &proved(statement), &argued(by.clone(), both_markings())), Ok(()), "{by}");
    }
}
