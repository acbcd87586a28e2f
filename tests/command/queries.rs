//! Queries, exit statuses and limits.

use std::io::Read;

use serde_json::json;

use crate::{Folder, Output, PAPER, each};

/// A binary counter: safe, and with a prefix of 2^bits events.
fn counter(bits: usize) -> String {
    let bit = |at| {
        let (ones, zeros): (String, String) = (0..at).map(|low| (format!(" one{low}"), format!(" zero{low}"))).unzip();
        format!("pl zero{at} (1)\ntr count{at} zero{at}{ones} -> one{at}{zeros}\n")
    };
    (0..bits).map(bit).collect()
}

#[test]
fn queries_are_answered_in_the_order_given_with_the_right_exit_status() {
    let folder = Folder::new();
    let json = folder.json(
        "--net mutex --mutex cs1,cs2 --check safe --precedes enter1 leave1 --cover wait1,cs2 --check deadlock",
        0,
    );
    assert_eq!(each(&json["results"], "property"), json!(["mutex", "safe", "precedes", "cover", "deadlock-free"]));
    assert_eq!(json["net"], json!({ "name": "mutex", "places": 7, "transitions": 6, "arcs": 16 }));
    assert_eq!(json["prefix"], json!({ "events": 6, "conditions": 11, "cutoffs": 2, "complete": true }));
    let json = folder.json("--net mutex --check safe --cover cs1,cs2", 1);
    assert_eq!(each(&json["results"], "holds"), json!([true, false]));
    assert_eq!(folder.json("--net mutex --max-events 3", 3)["prefix"]["complete"], false);
}

#[test]
fn the_output_says_which_runs_of_a_bnn_were_covered() {
    let folder = Folder::new();
    let [free, pinned] = ["--net full_xor", PAPER].map(|net| folder.json(&format!("{net} --check deadlock"), 0));
    assert_eq!(
        [&free["scope"], &free["results"][0]["method"]],
        ["all initial weights and all nine learning rates, but only the 4 listed rows of data", "folded-prefix"]
    );
    assert_eq!(
        [&pinned["scope"], &pinned["results"][0]["method"]],
        ["the given initial weights and learning rate 0.6, but only the 4 listed rows of data", "prefix"]
    );
    let json = folder.json("--net full_xor --check reversible --cover h0.w0.ste=0,h0.w0.ste=1", 1);
    assert_eq!(each(&json["results"], "holds"), json!([false, false]));
    assert!(json["results"][0]["explanation"].as_str().unwrap().contains("siphon"));
}

#[test]
fn odd_nets_get_right_answers() {
    let cases = [
        ("net empty", json!([false, true])),
        ("tr idle ->", json!([true, true])),
        ("tr source -> p", json!([true, false])),
        ("pl p (1) tr sink p ->", json!([false, true])),
        ("pl p (1) tr t p*2 -> q", json!([false, true])),
        ("pl p (1) tr t p -> q*2 tr u q*2 -> p", json!([true, false])),
        ("pl p (1) pl q (1) tr t p -> q tr u q?-1 r -> r", json!([false, false])),
    ];
    for (net, expected) in cases {
        let output = Folder::new().with("a.net", net).run("--net a.net --check deadlock,safe --json");
        assert_eq!(
            each(&serde_json::from_str::<serde_json::Value>(&output.stdout).unwrap()["results"], "holds"),
            expected,
            "{net}"
        );
    }
}

#[test]
fn a_witness_holds_only_what_its_claim_needs() {
    for method in ["prefix", "random-run", "directed-run", "state-search", "reduction"] {
        let json = Folder::new().json(&format!("--net philosophers --cover eat2 --method {method}"), 0);
        assert_eq!(json["results"][0]["trace"], json!(["first2", "second2"]), "{method}");
    }
}

#[test]
fn unfolding_stops_at_the_first_witness() {
    let json = Folder::new().with("a.net", counter(60)).json("--net a.net --plain --cover one3", 0);
    assert!(json["prefix"]["events"].as_u64().unwrap() < 5000);
}

#[test]
fn each_limit_ends_in_an_unknown_that_names_it() {
    let folder = Folder::new().with("a.net", counter(60));
    for limit in ["--timeout 0.2", "--max-events 500", "--max-memory 60M"] {
        let json = folder.json(&format!("--net a.net --check deadlock {limit}"), 3);
        let reason = json["results"][0]["reason"].as_str().unwrap();
        assert!(
            reason.starts_with(&format!("stopped by {}", limit.trim_end_matches('M'))) && reason.contains("tried"),
            "{reason}"
        );
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_reports_what_is_known() {
    let mut child = Folder::new()
        .command("--net - --check safe --check deadlock")
        .current_dir(".")
        .stdin(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    // The net is longer than a pipe holds, so it is being read, and Ctrl-C is being watched for, once this returns.
    std::io::Write::write_all(&mut child.stdin.take().unwrap(), (counter(60) + &"\n".repeat(2_000_000)).as_bytes())
        .unwrap();
    // A job in the background hands down that Ctrl-C is ignored, and this run would never end. SIGTERM asks the same.
    let shell = |line: &str| std::process::Command::new("sh").args(["-c", line]).status().unwrap();
    let is_ctrl_c_ignored = shell("kill -INT $$").success();
    shell(&format!("kill -{} {}", if is_ctrl_c_ignored { "TERM" } else { "INT" }, child.id()));
    let output = Output::from(child.wait_with_output().unwrap());
    assert!(output.status == 3 && output.stdout.contains("deadlock-free: unknown\n  interrupted"), "{output:?}");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = Folder::new();
    let mut child = folder.command("simulate --net mutex --steps 100000 --json").spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    let output = Output::from(child.wait_with_output().unwrap());
    assert_eq!((output.status, &*output.stderr), (0, ""));
}

#[test]
fn mistakes_are_explained() {
    let folder = Folder::new();
    folder.refuses("--net mutex --cover cs11", "no place matches `cs11`; did you mean cs1,");
    folder.refuses("--net mutex --reach 'cs1 & | cs2'", "expected a name\n  cs1 & | cs2\n        ^");
    folder.refuses("--net mutex --reach 'count(cs*) > x'", "expected a number");
    folder.refuses(&format!("--net mutex --never '{}cs1'", "(!".repeat(20_000)), "nested deeper than the limit");
    folder.refuses("--net ful_xor", "did you mean full_xor");
    folder.refuses("--net missing.pnml", "missing.pnml: ");
    folder.refuses("--net mutex --lr 0.1", "are for a BNN");
    folder.refuses("--net mutex --timeout soon", "a number of seconds");
    folder.refuses("--check deadlock", "--net");
}

#[test]
fn names_with_commas_and_display_names_can_be_asked_about() {
    let named = |id, name| format!("<place id='{id}'><name><text>{name}</text></name></place>");
    let pnml = format!("<pnml><net>{}{}{}</net></pnml>", named("a", "one"), named("b", "twin"), named("c", "twin"));
    let folder =
        Folder::new().with("a.g", ".inputs a\n.graph\na+ a-\na- a+\n.marking {<a-,a+>}\n.end").with("a.pnml", pnml);
    folder.json("--net a.g --mutex '<a+,a->,<a-,a+>' --reach '\"<a+,a->\" & enabled(a-)'", 0);
    folder.json("--net a.pnml --never one", 0);
    folder.refuses("--net a.pnml --never twin", "use one of their ids: b, c");
}

#[test]
fn contest_formulas_are_answered_or_refused() {
    let set = |formulas: &[&str]| {
        let property = |(at, formula)| format!("<property><id>f{at}</id><formula>{formula}</formula></property>");
        format!("<property-set>{}</property-set>", formulas.iter().enumerate().map(property).collect::<String>())
    };
    let at_most_one = "<integer-le><tokens-count><place>cs1</place><place>cs2</place></tokens-count><integer-constant>1</integer-constant></integer-le>";
    let fireable = "<is-fireable><transition>leave1</transition></is-fireable>";
    let formulas = [
        format!("<all-paths><globally>{at_most_one}</globally></all-paths>"),
        format!("<exists-path><finally><negation>{at_most_one}</negation></finally></exists-path>"),
        format!("<exists-path><finally><conjunction>{fireable}{at_most_one}</conjunction></finally></exists-path>"),
        format!("<all-paths><globally>{fireable}</globally></all-paths>"),
    ];
    let ctl = format!("<exists-path><globally>{fireable}</globally></exists-path>");
    let folder =
        Folder::new().with("a.xml", set(&formulas.each_ref().map(String::as_str))).with("ctl.xml", set(&[&ctl]));
    let results = &folder.json("--net mutex --properties a.xml", 1)["results"];
    assert_eq!(
        (each(results, "property"), each(results, "holds")),
        (json!(["f0", "f1", "f2", "f3"]), json!([true, false, true, false]))
    );
    folder.refuses("--net mutex --properties ctl.xml", "ctl.xml:1: <globally> is not supported");
}

#[test]
fn only_a_call_with_several_questions_is_told_to_ask_fewer() {
    for (queries, advice) in
        [("--check deadlock", "raise the limit"), ("--check deadlock,safe", "ask fewer questions at once")]
    {
        let report = Folder::new().json(&format!("--net mutex {queries} --method prefix --max-events 1"), 3);
        assert!(report["results"][0]["reason"].as_str().unwrap().ends_with(advice), "{report}");
    }
}
