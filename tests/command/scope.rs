//! A result says no more than has been shown.

use serde_json::{Value, json};

use crate::{Folder, PAPER, each};

const APART: &str = "never have values at once";

#[test]
fn a_claim_about_two_variables_that_never_have_values_at_once_gets_advice() {
    let queries = [
        ("--never 'a0=1 & out.prediction=1'", true),
        ("--never '!(!a0=1 | !out.prediction=-1)'", true),
        ("--never 'a0=0 & a0=1 | a0=1 & a1=0 & (out.prediction=1 | out.prediction=-1)'", true),
        ("--cover a0=1,out.prediction=1", true),
        ("--mutex a0=1,out.prediction=1", true),
        ("--ltl 'G (a0=1 -> !out.prediction=1)'", true),
        ("--never 'a0=* & out.prediction=*'", false),
        ("--never 'a0=1 & a0=0'", false),
        ("--reach 'a0=1 & a1=0'", false),
    ];
    let folder = Folder::new();
    let report = folder.json(&format!("{PAPER} {}", queries.map(|(query, _)| query).join(" ")), 1);
    for ((query, is_vacuous), result) in queries.iter().zip(report["results"].as_array().unwrap()) {
        assert_eq!(result["advice"].as_str().is_some_and(|it| it.contains(APART)), *is_vacuous, "{query}: {result}");
    }
    for more in [
        "--never 'a0=1 & out.prediction=1' --method contracts",
        "--syntax reach --never '$P\"a0=1\" & $P\"out.prediction=1\"'",
    ] {
        let output = folder.run(&format!("--net full_xor {more}"));
        assert!(output.status == 0 && output.stdout.contains("`a0`") && output.stdout.contains(APART), "{output:?}");
    }
}

#[test]
fn a_claim_that_holds_by_the_values_of_its_variables_gets_no_advice() {
    let folder =
        Folder::new().with("my.toml", "version = 1\nlayers = [2, 1]\nmantissa = 3\ndata = [[0, 0, 1], [1, 1, 0]]");
    let report = folder.json("--net my.toml --never 'a0=1 & a1=0'", 0);
    assert_eq!(report["results"][0].get("advice"), None);
    assert_eq!(report["scope"], "all initial weights and all nine learning rates, but only the 2 listed rows of data");
}

/// The certificate that `arguments` save, after a `change` to its first claim, as `recheck` reports it.
fn rechecked(folder: &Folder, arguments: &str, change: impl FnOnce(&mut Value), status: i32) -> Value {
    folder.run(&format!("--net {arguments} --save-certificate c.json"));
    let mut certificate: Value = serde_json::from_str(&folder.read("c.json")).unwrap();
    change(&mut certificate["claims"][0]);
    std::fs::write(folder.path("c.json"), certificate.to_string()).unwrap();
    let command = format!("recheck --net {} --certificate c.json", arguments.split(' ').next().unwrap());
    let result = folder.json(&command, status)["results"][0].clone();
    assert!(folder.run(&command).stdout.contains(&format!("\n{}: ", result["title"].as_str().unwrap())));
    result
}

#[test]
fn the_title_of_a_rechecked_claim_has_its_kind_and_what_weakens_it() {
    let folder = Folder::new().with("a.net", "pl p (1) tr t p -> q");
    for (arguments, title) in [
        ("mutex --check deadlock", "deadlock-free"),
        ("a.net --check deadlock --final q", "deadlock-free (except at the dead markings of --final)"),
        ("a.net --ltl 'G p' --weak-fair t", "ltl (under weak fairness)"),
        ("a.net --mutex p", "mutex (of only one place)"),
    ] {
        assert_eq!(rechecked(&folder, arguments, |_| {}, 0)["title"], title);
    }
    let forge = |claim: &mut Value| (claim["id"], claim["statement"]) = (json!("deadlock"), json!({"cover": []}));
    assert_eq!(
        rechecked(&folder, "a.net --cover q", forge, 0)["title"],
        "cover (of no places), with the id \"deadlock\""
    );
}

/// `put` takes the token of `source` to `shelf`, which has room for 3.
const SHELF: &str = "<pnml><net><place id='source' initialMarking='1'/><place id='shelf' capacity='3'/>\
                     <transition id='put'/><arc source='source' target='put'/><arc source='put' target='shelf'/></net></pnml>";

#[test]
fn a_certificate_cannot_speak_of_the_places_that_capacities_add() {
    let folder = Folder::new().with("a.pnml", SHELF);
    let restated = |statement: Value| rechecked(&folder, "a.pnml --cover source", |it| it["statement"] = statement, 1);
    for statement in [
        json!({"cover": ["shelf.room"]}),
        json!({"reach": [{"marked": "shelf.room"}]}),
        json!({"reach": [{"at-most": [[["shelf.room", 1]], 3]}]}),
        json!({"reach": [{"two-marked": ["source", "shelf.room"]}]}),
    ] {
        assert_eq!(
            restated(statement)["reason"],
            "the claim names \"shelf.room\", which is not a place of the net's file"
        );
    }
    assert_eq!(
        restated(json!({"reach": ["overfull"]}))["reason"],
        "the run does not end in the marking that is claimed"
    );
}

#[test]
fn a_predicate_does_not_see_the_places_that_capacities_add() {
    let folder = Folder::new().with("a.pnml", SHELF).with("safe.pnml", SHELF.replace("'3'", "'1'"));
    let never =
        |net: &str, predicate: &str| folder.json(&format!("--net {net} --syntax reach --never '{predicate}'"), 0);
    never("a.pnml", "exists p in pre T\"put\" { $p } & ~$P\"source\"");
    never("a.pnml", "exists p in pre T\"put\" + post T\"put\" { name p = \"shelf.room\" }");
    never("safe.pnml", "exists c in CONDITIONS { name (P c) = \"shelf.room\" }");
}

#[test]
fn rows_that_are_left_open_are_not_counted_as_weak() {
    let arguments = format!("faults {PAPER} --flip inputs --up-to 2 --timeout 0");
    let folder = Folder::new();
    assert_eq!(each(&folder.json(&arguments, 3)["withstand"], "unknown"), json!([4, 4]));
    assert!(folder.run(&arguments).stdout.contains("withstand 2 flips: at least 0 rows (0.0%), with 4 unknown\n"));
}

#[test]
fn invariants_with_negative_weights_are_listed() {
    let folder = Folder::new().with("a.net", "pl sold pl paid (1) tr sell -> sold paid*2");
    let report = folder.json("structure --net a.net", 0);
    assert_eq!(report["place_invariants"], json!([]));
    assert_eq!(report["signed_invariants"], json!([{"sold": 2, "paid": -1}]));
    let text = folder.run("structure --net a.net").stdout;
    assert!(text.contains("\n  2 sold - paid = -1\n") && !text.contains("place invariants: none"), "{text}");
}

#[test]
fn a_loop_that_conserves_a_sum_in_thirds_is_not_ranked() {
    let automaton = "HOA: v1 Start: 0 AP: 1 \"fired(sell)\" Acceptance: 1 Inf(0) --BODY-- \
                     State: 0 [t] 0 [!0] 1 State: 1 {0} [!0] 1 --END--";
    let crates = "pl egg (600) tr fill egg*3 -> box tr empty box -> egg*3 tr send box -> van tr sell van -> egg*3";
    let folder = Folder::new()
        .with("loop.net", crates)
        .with("none.net", crates.replace("empty box -> egg*3", "empty box -> egg*2 shell").replace("(600)", "(601)"))
        .with("a.hoa", automaton);
    for query in ["--progress sell", "--ltl 'G F fired(sell)'", "--automaton a.hoa"] {
        folder.json(&format!("--net loop.net {query}"), 1);
        let by_provers =
            folder.run(&format!("--net loop.net {query} --method ranking,invariants,state-equation --timeout 2"));
        assert!([1, 3].contains(&by_provers.status), "{by_provers:?}");
    }
    folder.json("--net none.net --progress sell --final deadlock --method ranking,state-equation", 0);
}
