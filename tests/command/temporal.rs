//! Temporal formulas, automata and fairness, as their users meet them.

use serde_json::{Value, json};

use crate::mpsat::mpsat;
use crate::progress::copies;
use crate::signals::ARBITER;
use crate::{Folder, each};

const SERVER: &str = "pl idle (1) pl clock (1) tr ask idle -> wait tr grant wait -> idle tr tick clock -> clock";
const EXAM: &str = "pl class (1) tr exam class -> result tr again result -> class tr pass result -> out";

fn first(net: &str, arguments: &str, status: i32) -> Value {
    Folder::new().with("a.net", net).json(&format!("--net a.net {arguments}"), status)["results"][0].clone()
}

#[test]
fn a_failure_has_a_loop_unless_it_ends_dead_or_is_lost_for_good() {
    let shown = |net, formula| {
        let result = first(net, &format!("--ltl '{formula}'"), 1);
        [&result["trace"], &result["loop"], &result["lost_at"]].map(Value::clone)
    };
    assert_eq!(shown(SERVER, "G (wait -> F idle)"), [json!(["ask"]), json!(["tick"]), json!(1)]);
    assert_eq!(shown(SERVER, "G (fired(ask) -> X wait)"), [json!(["ask", "grant"]), json!(null), json!(2)]);
    assert_eq!(shown(EXAM, "G (out -> F class)"), [json!(["exam", "pass"]), json!(null), json!(2)]);
    // The queue grows for ever, and must first pass the number in the formula.
    let [stem, cycle, _] = shown("tr arrive -> queue", "G F count(queue) < 5");
    assert_eq!((stem.as_array().unwrap().len(), cycle), (4, json!(["arrive"])));
}

#[test]
fn operators_bind_as_the_manual_says() {
    let line = "pl a (1) tr one a -> b tr two b -> G";
    let holding = [
        "a U b & a",
        "b -> a -> b",
        "a | b -> X b",
        "!b U b",
        "a->X b",
        "a<->!b",
        "FG \"G\"",
        "!fired(one) & X fired(one) & X X fired(two) & X X X G !fired(*)",
    ];
    let flags: Vec<_> = holding.iter().map(|formula| format!("--ltl '{formula}'")).collect();
    Folder::new().with("a.net", line).json(&format!("--net a.net {}", flags.join(" ")), 0);
    first(line, "--ltl 'a U (b & a)'", 1);
    first(line, "--ltl '(b -> a) -> b'", 1);
}

#[test]
fn a_note_names_the_fairness_that_helps_or_the_premise_that_never_holds() {
    let advice =
        |net, arguments, status| first(net, arguments, status)["advice"].as_str().unwrap_or_default().to_owned();
    assert!(advice(SERVER, "--progress grant", 1).contains("--weak-fair"));
    assert!(advice(EXAM, "--ltl 'F out' --weak-fair '*'", 1).contains("--strong-fair pass"));
    assert_eq!(advice(EXAM, "--ltl 'G F class'", 1), "");
    assert!(advice(SERVER, "--ltl 'G (wait & idle -> F false)'", 0).contains("`wait & idle` never holds"));
    assert_eq!(advice(SERVER, "--ltl 'G (wait -> wait W idle)'", 0), "");
    let idle = Folder::new().with("a.net", SERVER).run("--net a.net --check safe --weak-fair grant");
    assert!(idle.stderr.contains("--weak-fair has no effect"), "{idle:?}");
}

#[test]
fn progress_takes_fairness_and_a_proper_end() {
    assert_eq!(first(SERVER, "--progress grant --weak-fair '*'", 0)["property"], "progress");
    first(EXAM, "--progress pass --final out --strong-fair pass", 0);
    assert_eq!(first(EXAM, "--progress pass --strong-fair pass", 1)["trace"], json!(["exam", "pass"]));
    first(EXAM, "--progress pass --final out --weak-fair pass", 1);
}

#[test]
fn many_processes_cost_their_sum() {
    let processes = copies(50, "pl a# (1) tr ab# a# -> b# tr bc# b# -> c# tr ca# c# -> a#");
    first(
        &processes,
        "--ltl 'G (a0 -> a0 W b0)' --ltl 'G (b0 -> (b0 W c0) & F !b0) | F G b0' --method prefix,ranking",
        0,
    );
    first(&processes, "--ltl 'G (a0 -> a0 W b0)' --method state-search", 0);
    first(&processes, &format!("--ltl '{} true' --weak-fair '*'", copies(10, "G (b# -> F c#) &")), 0);
    first(&processes, "--ltl 'G F c0 & F G a1' --weak-fair '*'", 1);
    // The prefix of a flag has an event for each set of its readers.
    let readers = copies(50, "pl a# (1) tr up# a# on?1 -> b# tr down# b# off?1 -> a#");
    let flag = format!("pl off (1) tr set off -> on tr clear on -> off {readers}");
    first(&flag, "--check deadlock --max-memory 1G", 0);
    first(&flag, "--progress set", 0);
}

#[test]
fn a_bnn_is_asked_about_its_steps_and_its_values() {
    let formulas = "--ltl 'G (fired(out.loss.*) -> F fired(next_vector))' --ltl 'G F fired(next_vector)'";
    let json = Folder::new().json(&format!("--net full_xor {formulas}"), 1);
    assert_eq!(each(&json["results"], "holds"), json!([true, false]));
    assert!(json["results"][1]["loop"][0].as_str().unwrap().contains(".toggle."));
}

#[test]
fn errors_name_the_column_or_the_line() {
    let header = "HOA: v1\nStart: 0\nAP: 1 \"wait\"\n";
    let body = "Acceptance: 1 Inf(0)\n--BODY--\nState: 0\n";
    let automata = [
        (format!("{header}Acceptance: 1 Fin(0)"), "4: only Büchi acceptance"),
        (format!("{header}Acceptance: 2 Inf(0) | Inf(1)"), "4: only Büchi acceptance"),
        (format!("{header}Tool: 1"), "4: `Tool:` is not understood"),
        (format!("{header}{body}[1] 0"), "7: expected a proposition, below 1"),
        (format!("{header}{body}[0] 0 & 1"), "7: alternating"),
        (format!("{header}{body}[0] 0 {{1}}"), "7: expected an acceptance set"),
        (format!("{header}{body}[0] 10000"), "7: expected a state, below 10,000"),
        (format!("{header}{body}0\n--END--"), "8: before this, a state with no labels needs"),
        (format!("{header}{body}State: 0"), "7: this state is described twice"),
        (format!("{header}{body}--END--\nHOA: v1"), "8: expected the end of the file"),
        ("HOA: v1\nAP: 1 \"wiat\"".into(), "2: a proposition, column 1"),
    ];
    let folder = Folder::new().with("a.net", SERVER);
    for (text, message) in automata {
        std::fs::write(folder.path("a.hoa"), text).unwrap();
        folder.refuses("--net a.net --automaton a.hoa", &format!("a.hoa:{message}"));
    }
    folder.refuses("--net a.net --automaton a.hoa --save-trace a.hoa", "the automaton");
    folder.refuses("--net a.net --ltl 'G (wait -> F idel)'", "--ltl: column 14");
    folder.refuses("--net a.net --ltl 'wait U'", "column 7: expected a name");
    folder.refuses("--net a.net --ltl 'wait & F'", "needs quotation marks");
    folder.refuses(&format!("--net a.net --ltl '{} wait'", "X".repeat(201)), "limit of 200");
    folder.refuses("--net a.net --ltl 'F wait' --strong-fair grnat", "--strong-fair: ");

    let processes = copies(20, "pl a# (1) tr ab# a# -> b# tr ba# b# -> a#");
    let too_large = first(&processes, &format!("--ltl '{} true -> F G a0'", copies(20, "G F b# &")), 3);
    assert!(too_large["reason"].as_str().unwrap().contains("more than the limit"), "{too_large}");
}

#[test]
fn contest_files_may_have_ltl_and_ag_ef_but_no_other_ctl() {
    let fireable = |name| format!("<is-fireable><transition>{name}</transition></is-fireable>");
    let (ask, grant) = (fireable("ask"), fireable("grant"));
    let folder = |formula: String| {
        let property = format!("<property><id>f</id><formula><all-paths>{formula}</all-paths></formula></property>");
        Folder::new().with("a.net", SERVER).with("f.xml", format!("<property-set>{property}</property-set>"))
    };
    let call = "--net a.net --properties f.xml";
    let until = folder(format!("<until><before>{ask}</before><reach>{grant}</reach></until>"));
    until.json(call, 1);
    until.json(&format!("{call} --weak-fair ask"), 0);
    folder(format!("<globally><exists-path><finally>{grant}</finally></exists-path></globally>")).json(call, 0);
    folder(format!("<finally><exists-path><next>{grant}</next></exists-path></finally>"))
        .refuses(call, "<exists-path> is not supported");
}

#[test]
fn signals_are_propositions_and_workcraft_gets_its_prefix_and_loop() {
    let eventually = |label| {
        let states = format!("State: 0 [t] 0 [{label}] 1 State: 1 {{0}} [t] 1");
        format!("HOA: v1 Start: 0 AP: 2 \"g1\" \"g2\" Acceptance: 1 Inf(0) --BODY-- {states} --END--")
    };
    let never_granted = "HOA: v1 Start: 0 AP: 1 \"g1\" Acceptance: 0 t --BODY-- State: 0 [!0] 0 --END--";
    let folder = Folder::new()
        .with("net.g", ARBITER)
        .with("both.hoa", eventually("0 & 1"))
        .with("one.hoa", eventually("0"))
        .with("never.hoa", never_granted);
    folder.json("--net net.g --ltl 'G (r1 -> F g1)' --strong-fair '*' --ltl 'G (fired(g1+) -> g1)'", 0);
    let starved = folder.json("--net net.g --ltl 'G (r1 -> F g1)' --report page.html", 1);
    let result = &starved["results"][0];
    let step = result["lost_at"].as_u64().unwrap();
    assert_eq!(result["trace"][step as usize - 1], "r1+");
    assert!(folder.read("page.html").contains(&format!("lost at step {step} of the run: r1+")));

    let call = |file| mpsat(&folder, &format!("-B={file} -c -j2 -l net.g"));
    assert_eq!((call("both.hoa").status, call("one.hoa").status), (0, 1));
    assert_eq!(call("one.hoa").stdout, "The property is violated:\nPrefix: r1+, g1+\nLoop:  \n");
    let endless = call("never.hoa").stdout;
    let (_, cycle) = endless.split_once("\nLoop: ").unwrap();
    assert!(!cycle.trim().is_empty() && !endless.contains("g1+"), "{endless}");
}

#[test]
fn formulas_are_certified_whether_they_hold_or_fail() {
    let folder = Folder::new().with("a.net", SERVER);
    let formulas = "--ltl 'G (wait -> wait W idle)' --ltl 'G (fired(ask) -> X !fired(ask))' --ltl 'F G idle'";
    let json = folder.json(&format!("--net a.net {formulas} --weak-fair ask --save-certificate c.json"), 1);
    assert_eq!(each(&json["results"], "certified"), json!([true, true, true]));
    let checked = folder.json("recheck --net a.net --certificate c.json", 0);
    let claim = "every run satisfies F G idle; only runs count that are weakly fair to each of {ask}";
    assert_eq!(checked["results"][2]["claim"], claim);
    let fair = folder.json("--net a.net --ltl 'G F idle' --weak-fair grant --certify", 0);
    assert_eq!(fair["results"][0]["certified"], true);
}

#[test]
fn an_edge_that_toggles_is_one_action_whatever_its_signal_is() {
    // `x~/1` flips the signal under `x~`, which stays enabled.
    let stg = ".outputs x y\n.graph\np x~\nx~ y+\ny+ end\nq x~/1\nx~/1 q\n.marking {p q}\n.end";
    let folder = Folder::new().with("net.g", stg);
    folder.json("--net net.g --ltl 'F y' --weak-fair y+", 1);
    for method in ["state-search", "ranking,prefix"] {
        folder.json(&format!("--net net.g --ltl 'F y' --weak-fair x~,y+ --method {method}"), 0);
    }
}

#[test]
fn what_must_hold_after_the_next_step_is_proved_on_a_net_that_is_not_bounded() {
    let folder = Folder::new().with("a.net", "tr order -> stock tr sell stock*2 ->");
    folder
        .json("--net a.net --ltl 'G (count(stock) < 2 -> X fired(order))' --ltl 'G (!stock -> X count(stock) = 1)'", 0);
    folder.json("--net a.net --ltl 'G (count(stock) < 3 -> X stock)'", 1);
}

#[test]
fn a_formula_that_is_too_large_for_an_automaton_can_still_fail() {
    let net = String::from_iter((0..24).map(|at| format!("pl p{at} (1) ")));
    let huge = Vec::from_iter((0..12).map(|at| format!("(G F p{at} <-> G F p{})", at + 12))).join(" & ");
    let folder = Folder::new().with("a.net", net + "pl on (1) tr down on -> off tr up off -> on");
    let ask = |conclusion: &str, status| folder.json(&format!("--net a.net --ltl '!({huge}) | {conclusion}'"), status);
    assert_eq!(ask("F G on", 1)["results"][0]["loop"], json!(["down", "up"]));
    assert!(ask("G F on", 3)["results"][0]["reason"].as_str().unwrap().contains("automaton"));
    let at_once = folder.json(&format!("--net a.net --ltl 'off & !({huge})' --certify"), 1);
    assert_eq!((&at_once["results"][0]["trace"], &at_once["results"][0]["certified"]), (&json!([]), &json!(true)));
}
