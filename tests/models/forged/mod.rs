//! A certificate for each of the checker's conditions that breaks it.

mod arguments;

use petri_unfold::checker::{Certificate, Failure, Options, recheck};
use serde_json::{Value, json};

const RING: &str = "pl a (1) tr go a -> b tr back b -> a";
const LINE: &str = "pl a (1) tr go a -> b";
const PUMP: &str = "pl a (1) tr go a -> a b";
const TWICE: &str = "pl a (2) tr go a -> b";
const FORK: &str = "pl a (1) tr left a -> b tr right a -> b";
/// `go[x=false]` and `go[x=true]` both take the token of `a`, and neither can fire again.
const COLOURED: &str = "<pnml><net id='n'><place id='a'><initialMarking>1</initialMarking></place><transition id='go'/>\
    <place id='b'><type><structure><bool/></structure></type></place><arc source='a' target='go'/><arc source='go' target='b'>\
    <hlinscription><structure><variable refvariable='x'/></structure></hlinscription></arc>\
    <declaration><declarations><variabledecl id='x'><bool/></variabledecl></declarations></declaration></net></pnml>";

fn outcome(net: &str, claim: &Value, proofs: &[Value]) -> Result<(), Failure> {
    let net = petri_unfold::format::parse(net.as_bytes(), "test", None).unwrap();
    let proofs: serde_json::Map<_, _> =
        proofs.iter().enumerate().map(|(id, it)| (id.to_string(), it.clone())).collect();
    let version = if claim["evidence"].get("monitor").is_some() { 1 } else { 2 };
    let json = json!({"certificate": version, "claims": [claim], "proofs": proofs}).to_string();
    recheck(&net, &Certificate::parse(json.as_bytes(), "test.json").unwrap(), &Options::default()).remove(0).outcome
}

/// A claim that holds by proof 0.
fn proved(statement: Value) -> Value {
    shown(statement, true, json!("proofs"))
}

fn shown(statement: Value, holds: bool, evidence: Value) -> Value {
    json!({"statement": statement, "holds": holds, "evidence": evidence, "proofs": [0, 0]})
}

fn never(place: &str) -> Value {
    proved(json!({"never": [{"marked": place}]}))
}

fn safe() -> Value {
    proved(json!("safe"))
}

fn no_deadlock() -> Value {
    proved(json!({"deadlock-free": {}}))
}

fn with(mut whole: Value, pointer: &str, part: Value) -> Value {
    *whole.pointer_mut(pointer).unwrap() = part;
    whole
}

/// The places `a` and `b` are themselves, and are numbered 0 and 1.
fn prefix(transitions: Value, events: Value) -> Value {
    let places = [0, 1].map(|counter| json!({"counter": counter, "digit": 0, "value": true}));
    json!({"prefix": {"counters": [["a"], ["b"]], "places": places, "transitions": transitions, "events": events}})
}

fn variant(takes: &[u32], gives: &[u32], of: &str) -> Value {
    json!({"takes": takes, "gives": gives, "of": [of]})
}

fn event(transition: u32, causes: &[u32], corresponding: Option<u32>) -> Value {
    json!({"transition": transition, "causes": causes, "corresponding": corresponding})
}

fn ring() -> Value {
    let transitions = json!([variant(&[0], &[1], "go"), variant(&[1], &[0], "back")]);
    prefix(transitions, json!([event(0, &[0], None), event(1, &[1], Some(0))]))
}

fn markings(covers: bool, markings: Value) -> Value {
    json!({"markings": {"covers": covers, "places": ["a", "b"], "markings": markings}})
}

fn both_markings() -> Value {
    markings(false, json!([[[0, 1]], [[1, 1]]]))
}

fn equation(steps: Value) -> Value {
    json!({"state-equation": steps})
}

fn invariants(steps: Value) -> Value {
    json!({"invariants": steps})
}

fn pairs(excluded: Value) -> Value {
    json!({"pairs": {"places": ["a", "b"], "excluded": excluded}})
}

fn ranking(rounds: Value) -> Value {
    json!({"ranking": {"siphon": [], "rounds": rounds}})
}

/// A net, a claim, its proofs, and words from the reason for which they are rejected.
type Case = (&'static str, Value, Vec<Value>, &'static str);

#[rustfmt::skip]
fn about_claims() -> Vec<Case> {
    let reach_b = || json!({"reach": [{"marked": "b"}]});
    let progress = |name: &str| json!({"progress": {"transitions": [name]}});
    let dead = |after: &[&str], groups: Value| json!({"dead": {"after": after, "groups": groups}});
    let mut labelled = never("b");
    labelled["id"] = json!("safe");
    let one_condition = json!({"conditions": ["proofs", null, null]});
    vec![
        (RING, labelled, vec![], "its id is the name of a kind of claim"),
        (RING, with(safe(), "/proofs", json!([])), vec![ring()], "it lists too few proofs"),
        (RING, safe(), vec![], "there is no proof"),
        (RING, with(safe(), "/holds", json!(false)), vec![ring()], "its evidence is for the opposite answer"),
        (RING, shown(json!("safe"), true, json!({"runs": []})), vec![], "its evidence is of the wrong kind"),
        ("pl a", shown(json!("live"), false, json!({"run": []})), vec![], "its evidence is of the wrong kind"),
        (LINE, shown(json!("no-dead-transitions"), false, dead(&["go"], json!([["go"]]))), vec![both_markings()], "its evidence is of the wrong kind"),
        (COLOURED, shown(json!("live"), false, dead(&["go[x=true]"], json!([["go[x=true]"]]))), vec![], "only some bindings are said to be dead"),
        (RING, proved(json!("live")), vec![ring()], "its proof is of the wrong kind"),
        (RING, never("c"), vec![ring()], "the net has no place"),
        (RING, shown(reach_b(), true, json!({"run": ["leap"]})), vec![], "the net has no transition"),
        ("tr go a -> b", proved(json!({"never": []})), vec![], "a formula has no terms"),
        (RING, proved(json!({"never": [{"not": 0}]})), vec![], "a term has a part that is not before it"),
        (RING, proved(json!({"mutex": ["a", "a"]})), vec![ring()], "a list of places has one of them twice"),
        ("tr go a -> b c", proved(json!("sound")), vec![], "the net is no workflow"),
        (LINE, shown(json!("sound"), true, one_condition), vec![both_markings()], "a condition of soundness has no evidence"),
        (RING, shown(reach_b(), true, json!({"run": ["back", "go"]})), vec![], "the run breaks off at step"),
        (RING, shown(reach_b(), true, json!({"run": []})), vec![], "the run does not end in the marking that is claimed"),
        (RING, shown(json!({"precedes": [["go"], ["back"]]}), false, json!({"run": ["go", "back"]})), vec![], "the run keeps the order"),
        (RING, shown(json!({"bound": ["b"]}), true, json!({"bound": {"tokens": 2, "run": ["go"]}})), vec![ring()], "the run does not reach the bound"),
        (RING, shown(json!("bounded"), false, json!({"lasso": [[], ["go", "back"]]})), vec![], "the loop gains no tokens there"),
        (LINE, shown(json!({"bound": ["b"]}), false, json!({"lasso": [[], ["go"]]})), vec![], "the loop cannot repeat for ever"),
        (RING, shown(progress("go"), false, json!({"lasso": [[], ["go", "back"]]})), vec![], "the loop makes progress"),
        ("pl a (1) tr go b -> a", shown(json!("no-dead-transitions"), true, json!({"runs": [[]]})), vec![], "no run enables"),
        (RING, shown(json!("live"), false, dead(&[], json!([[]]))), vec![ring()], "no transition is said to be dead"),
        ("tr go -> b*4000000000", shown(json!("live"), false, dead(&["go", "go"], json!([["go"]]))), vec![], "the run ends with too many tokens to start from"),
        (RING, never("b"), vec![ring()], "the proof allows a marking that the claim rules out"),
        (RING, never("b"), vec![ranking(json!([]))], "the proof allows a marking that the claim rules out"),
        (PUMP, proved(json!("bounded")), vec![equation(json!([]))], "the proof allows a marking that the claim rules out"),
        (PUMP, proved(json!("bounded")), vec![markings(true, json!([[[0, 1], [1, null]]]))], "the proof allows a marking that the claim rules out"),
        (RING, proved(progress("go")), vec![ranking(json!([[["a", 1]]]))], "a ranking is raised by"),
        (RING, proved(progress("go")), vec![ranking(json!([]))], "no ranking is lowered by"),
    ]
}

#[rustfmt::skip]
fn about_prefixes() -> Vec<Case> {
    let ring_with = |pointer: &str, part: Value| vec![with(ring(), &format!("/prefix/{pointer}"), part)];
    let digit = |counter: u32, digit: u32| json!({"counter": counter, "digit": digit, "value": true});
    let fork = |events: Value| vec![prefix(json!([variant(&[0], &[1], "left"), variant(&[0], &[1], "right")]), events)];
    let pump = prefix(json!([variant(&[0], &[0, 1], "go")]), json!([event(0, &[0], None), event(0, &[1], None)]));
    let with_replica = ring_with("places", json!([digit(0, 0), digit(1, 0), digit(1, 0)]));
    let mut folded = ring_with("counters", json!([["a", "b"]]));
    folded[0]["prefix"]["places"] = json!([digit(0, 0), digit(0, 1)]);
    vec![
        (RING, safe(), ring_with("counters/1", json!(["a", "b"])), "a place is in two counters"),
        (RING, safe(), ring_with("counters/1", json!([])), "no counter has the place"),
        (RING, safe(), ring_with("places/1", digit(2, 0)), "a digit is of no counter"),
        (RING, safe(), ring_with("places/1", digit(1, 200)), "a counter has too many digits"),
        (RING, safe(), folded, "a counter has too many digits"),
        (RING, safe(), ring_with("places/1/value", json!(false)), "no place says that some digit of a counter is 1"),
        ("pl a (2) tr go a -> b tr back b -> a", safe(), vec![ring()], "a counter has too few digits for the initial marking"),
        (RING, safe(), ring_with("transitions/0/takes", json!([0, 0])), "a variant's places are not listed in order"),
        (RING, safe(), ring_with("transitions/0/gives", json!([2])), "a variant's places are not listed in order"),
        (RING, safe(), ring_with("transitions/0/takes", json!([])), "a variant gives tokens without end"),
        (RING, safe(), ring_with("events/0/transition", json!(2)), "there is no variant for event"),
        (RING, safe(), ring_with("events/1/causes", json!([0])), "a token is not given by its cause in event"),
        (RING, safe(), ring_with("events/0/corresponding", json!(0)), "a token is not given by its cause in event"),
        (RING, safe(), ring_with("events/1/corresponding", json!(3)), "no event corresponds to"),
        (RING, safe(), with_replica, "a variant changes only some of the places of a digit"),
        ("pl a (1) tr go a -> tr back b -> a", no_deadlock(), vec![ring()], "a variant does not do the same as"),
        ("pl a (1) tr go a -> b tr back b -> a tr stop b ->", no_deadlock(), vec![ring()], "some marking enables no variant of"),
        ("pl a (1) tr go -> b tr back b -> a", safe(), vec![prefix(json!([variant(&[1], &[], "go"), variant(&[1], &[0], "back")]), json!([]))], "some marking enables no variant of"),
        (RING, never("b"), ring_with("events", json!([])), "the prefix lacks an event of variant"),
        (FORK, safe(), fork(json!([event(0, &[0], None), event(0, &[0], None), event(1, &[0], None)])), "the prefix has no place for event"),
        (PUMP, safe(), vec![pump], "a second token comes with event"),
        (RING, never("b"), ring_with("events", json!([event(0, &[0], Some(0))])), "another marking than its corresponding event's is reached by cut-off"),
        (RING, never("b"), ring_with("events", json!([event(0, &[0], Some(1))])), "its corresponding event does not come before cut-off"),
        (FORK, never("b"), fork(json!([event(0, &[0], Some(2)), event(1, &[0], Some(1))])), "its corresponding event does not come before cut-off"),
    ]
}

#[rustfmt::skip]
fn about_facts() -> Vec<Case> {
    let apart = || pairs(json!([[], [[0, 0]]]));
    let farkas = |step: Value, multiplier: u64| json!({"farkas": {"step": step, "cases": [[multiplier, [[["b", -1]], -1]]]}});
    let huge = json!({"farkas": {"cases": [[u64::MAX, [[["b", i64::MAX]], -1]]]}});
    let single = |places: &[u32]| json!({"pairs": {"places": ["a", "b"], "excluded": [], "single": places}});
    let citing = |id: u32| invariants(json!([{"safe-by": id}]));
    vec![
        (TWICE, safe(), vec![invariants(json!(["safe"]))], "the initial marking is not safe"),
        (PUMP, safe(), vec![invariants(json!([]))], "the invariants do not show the net to be safe"),
        (PUMP, safe(), vec![invariants(json!(["safe"]))], "the facts allow a second token"),
        ("pl a (2) tr go a ->", safe(), vec![equation(json!(["safe"]))], "only a proof by invariants starts from a safe marking"),
        (PUMP, safe(), vec![citing(0)], "a proof that is cited for safety cites another"),
        (PUMP, safe(), vec![citing(1), equation(json!([]))], "the proof allows a marking that the claim rules out"),
        (RING, never("b"), vec![equation(json!([{"siphon": ["b"]}]))], "a siphon can be filled by"),
        (RING, safe(), vec![equation(json!([{"trap": ["b"]}]))], "a trap is empty at the start"),
        (RING, safe(), vec![equation(json!([{"trap": ["a"]}]))], "a trap can be emptied by"),
        (RING, never("b"), vec![equation(json!([{"invariant": [["b", 1]]}]))], "an invariant is broken by"),
        (RING, never("b"), vec![equation(json!([farkas(json!(0), 1)]))], "a step cites no earlier trap or invariant"),
        (RING, never("b"), vec![equation(json!([{"invariant": [["a", 1], ["b", 1]]}, farkas(json!(0), 1)]))], "the multipliers give no contradiction"),
        (RING, never("b"), vec![equation(json!([farkas(json!(null), 0)]))], "the multipliers give no contradiction"),
        (RING, safe(), vec![equation(json!([huge]))], "a number has 120 binary digits or more"),
        (RING, safe(), vec![equation(json!([{"dead": ["go"]}]))], "the facts allow a transition that is said to be dead"),
        (TWICE, safe(), vec![equation(json!([apart()]))], "a pair can be marked by"),
        (TWICE, safe(), vec![equation(json!([single(&[0])]))], "a pair is marked at the start"),
        (TWICE, safe(), vec![equation(json!([single(&[1])]))], "a pair can be marked by"),
        (TWICE, safe(), vec![equation(json!([single(&[2])]))], "a stretch of places is not in the list"),
        (TWICE, safe(), vec![equation(json!([single(&[]), {"exclusive": ["a"]}, {"exclusive": ["b"]}]))], "the proof allows a marking"),
        (RING, safe(), vec![invariants(json!([pairs(json!([[[0, 2]]]))]))], "a stretch of places is not in the list"),
        (LINE, safe(), vec![invariants(json!([pairs(json!([[[0, 0]]]))]))], "a pair is marked at the start"),
        (PUMP, safe(), vec![invariants(json!([apart(), "safe"]))], "a pair can be marked by"),
        (PUMP, safe(), vec![invariants(json!([pairs(json!([])), {"exclusive": ["a", "b"]}, "safe"]))], "the pairs allow two places that are said to exclude each other"),
    ]
}

#[rustfmt::skip]
fn about_markings() -> Vec<Case> {
    let list = |covers, listed| vec![markings(covers, listed)];
    let go_is_dead = shown(json!("no-dead-transitions"), false, json!({"dead": {"after": [], "groups": [["go"]]}}));
    vec![
        ("<pnml><net><place id='a' capacity='2'/></net></pnml>", never("a.room"), list(false, json!([])), "the claim names"),
        (RING, never("a"), list(false, json!([])), "the list lacks the initial marking"),
        (RING, never("b"), list(false, json!([[[0, 1]]])), "the list lacks a marking after"),
        (RING, safe(), list(false, json!([[[2, 1]]])), "a marking has a place that is not listed"),
        (PUMP, safe(), list(false, json!([[[0, 1], [1, null]]])), "a marking has ω where it may not"),
        ("pl a (1) tr go a b?-1 -> a b", safe(), list(true, json!([[[0, 1], [1, null]]])), "a marking has ω where it may not"),
        (PUMP, safe(), list(true, json!([[[0, 1], [1, u64::MAX]]])), "a marking has too many tokens"),
        (RING, safe(), list(false, json!([[[0, 1], [0, 1]]])), "a marking has a place twice"),
        (RING, go_is_dead, vec![both_markings()], "a marking in the list enables"),
        (RING, proved(json!("live")), list(true, json!([[[0, null], [1, null]]])), "a list that only covers says nothing of what keeps happening"),
        (RING, proved(json!({"progress": {"transitions": []}})), vec![both_markings()], "the markings have a loop of those transitions alone"),
        (LINE, proved(json!("reversible")), vec![both_markings()], "some of the markings have no way home"),
        (LINE, proved(json!("live")), vec![both_markings()], "from some of the markings a transition never fires"),
    ]
}

#[rustfmt::skip]
fn about_formulas() -> Vec<Case> {
    const WAITING: &str = "pl a (1) tr go a -> b tr wait a -> a";
    let ltl = |atoms: Value, parts: Value| json!({"ltl": {"propositions": atoms, "parts": parts, "weak-fair": [], "strong-fair": []}});
    let b = || json!({"state": [{"marked": "b"}]});
    let finally_b = || ltl(json!([b()]), json!([{"atom": 0}, {"finally": 0}]));
    let refuted = |statement| shown(statement, false, json!({"lasso": [[], ["wait"]]}));
    let by_monitor = |statement| shown(statement, true, json!({"monitor": "visible"}));
    let negations = |first: Value| Vec::from_iter([first].into_iter().chain((0..1000).map(|at| json!({"not": at}))));
    let mut always_one = Vec::from_iter((0..20).flat_map(|at| [json!({"atom": at}), json!({"globally": 2 * at})]));
    always_one.push(json!({"any": Vec::from_iter((0..20).map(|at| 2 * at + 1))}));
    let mut with_end = finally_b();
    with_end["ltl"]["end"] = json!(["deadlock"]);
    vec![
        (WAITING, shown(finally_b(), false, json!({"run": ["wait"]})), vec![], "the run is not fair, or does not break"),
        (WAITING, refuted(with(finally_b(), "/ltl/weak-fair", json!(["go"]))), vec![], "the run is not fair, or does not break"),
        (WAITING, by_monitor(finally_b()), vec![], "a loop could break the formula"),
        (WAITING, by_monitor(ltl(json!(vec![b(); 20]), json!(always_one))), vec![], "the monitored net cannot be made"),
        (WAITING, refuted(with_end), vec![], "only progress has a proper end"),
        (WAITING, refuted(ltl(json!([]), json!([]))), vec![], "a formula has no parts"),
        (WAITING, refuted(ltl(json!([b()]), json!([{"atom": 1}]))), vec![], "a part names no proposition"),
        (WAITING, refuted(ltl(json!([b()]), json!([{"not": 0}]))), vec![], "a part has an operand that is not before it"),
        (WAITING, refuted(ltl(json!([b()]), json!(negations(json!({"atom": 0}))))), vec![], "a formula is nested too deeply"),
        (WAITING, refuted(ltl(json!([{"state": negations(json!("deadlock"))}]), json!([{"atom": 0}]))), vec![], "a formula is nested too deeply"),
        (WAITING, refuted(ltl(json!([{"state": ["deadlock", {"all": [0, 0]}]}]), json!([{"atom": 0}]))), vec![], "a proposition uses a term twice"),
    ]
}

fn cases() -> Vec<Case> {
    [about_claims(), about_formulas(), about_prefixes(), about_facts(), about_markings(), arguments::cases()].concat()
}

#[test]
fn the_undamaged_proofs_are_accepted() {
    let by_invariants = invariants(json!([pairs(json!([[], [[0, 0]]])), {"trap": ["a", "b"]}, "safe"]));
    for proof in [ring(), both_markings(), by_invariants] {
        assert_eq!(outcome(RING, &no_deadlock(), std::slice::from_ref(&proof)), Ok(()), "{proof}");
        assert_eq!(outcome(RING, &safe(), &[invariants(json!([{"safe-by": 1}])), proof]), Ok(()));
    }
}

#[test]
fn each_broken_condition_is_the_reason_for_a_rejection() {
    for (net, claim, proofs, expected) in cases() {
        let outcome = outcome(net, &claim, &proofs);
        assert!(
            matches!(&outcome, Err(Failure::Rejected(reason)) if reason.starts_with(expected)),
            "{expected}: {outcome:?}"
        );
    }
}

#[test]
fn each_condition_in_the_source_has_a_case() {
    // It takes over two billion variables to break the first. The others have their own tests, as no file can break them.
    let mut reasons = vec![
        "a formula has too many variables",
        "the net has no exact weights",
        "the SAT solver's proof does not hold",
    ];
    reasons.extend(cases().iter().map(|&(.., reason)| reason));
    let of_contracts = std::fs::read_to_string("src/checker/tests/contracts.rs").unwrap();
    reasons.extend(
        of_contracts.split('"').filter(|text| text.starts_with(char::is_lowercase) && text.split(' ').count() > 3),
    );
    let folders = ["", "prefix", "temporal", "signals", "contracts"].map(|folder| format!("src/checker/{folder}"));
    let files = folders.iter().flat_map(|folder| std::fs::read_dir(folder).unwrap());
    let mut conditions = 0;
    for path in files.map(|entry| entry.unwrap().path()).filter(|path| path.is_file()) {
        let source = std::fs::read_to_string(&path).unwrap();
        for condition in ["require!(", "reject!("].into_iter().flat_map(|call| source.split(call).skip(1)) {
            let message = condition.split('"').nth(1).unwrap();
            assert!(reasons.iter().any(|reason| message.starts_with(reason)), "{}: {message}", path.display());
            conditions += 1;
        }
    }
    assert!(conditions > 100, "{conditions}");
}

/// Two cut-offs with the same variants are told apart by their levels alone. One order is accepted, and the other not.
#[test]
fn configurations_with_the_same_variants_are_ordered_by_their_levels() {
    let net = "pl a (1) pl b (1) pl c (1) tr one a c -> c tr two b c -> c";
    let with_cutoff = |third, fourth| {
        let events =
            [event(0, &[0, 0], None), event(1, &[0, 0], None), event(1, &[0, 1], third), event(0, &[0, 2], fourth)];
        let places = [0, 1, 2].map(|counter| json!({"counter": counter, "digit": 0, "value": true}));
        let transitions = [variant(&[0, 2], &[2], "one"), variant(&[1, 2], &[2], "two")];
        let unfolded =
            json!({"counters": [["a"], ["b"], ["c"]], "places": places, "transitions": transitions, "events": events});
        outcome(net, &safe(), &[json!({"prefix": unfolded})])
    };
    assert_eq!(with_cutoff(None, Some(3)), Ok(()));
    assert!(with_cutoff(Some(4), None).is_err());
}

#[test]
fn a_proof_about_one_net_is_not_taken_for_another() {
    let net = petri_unfold::format::parse(b"pl a (1) tr go a -> b tr stay b -> b", "test.net", None).unwrap();
    let go_is_dead =
        |statement, after: &[&str]| shown(statement, false, json!({"dead": {"after": after, "groups": [["go"]]}}));
    let claims = [go_is_dead(json!("live"), &["go"]), go_is_dead(json!("no-dead-transitions"), &[])];
    let json = json!({"certificate": 1, "claims": claims, "proofs": {"0": markings(false, json!([[[1, 1]]]))}});
    let verdicts = recheck(&net, &Certificate::parse(json.to_string().as_bytes(), "c").unwrap(), &Options::default());
    assert!(verdicts[0].outcome.is_ok() && verdicts[1].outcome.is_err(), "{verdicts:?}");
}

#[test]
fn a_formula_of_any_depth_is_read_checked_and_printed() {
    let terms = [json!({"marked": "b"})].into_iter().chain((0..200_001).map(|part| json!({"not": part})));
    let claim = shown(json!({"reach": Vec::from_iter(terms)}), true, json!({"run": []}));
    assert_eq!(outcome(RING, &claim, &[]), Ok(()));
}
