//! `--shortest`, `--witnesses`, and how a witness reads.

use serde_json::json;

use crate::{Folder, each};

/// Philosophers who can all take their left fork.
pub fn philosophers(count: usize) -> String {
    let one = |own| {
        let next = (own + 1) % count;
        format!(
            "pl think{own} (1)\npl fork{own} (1)\ntr first{own} think{own} fork{own} -> hold{own}\n\
             tr second{own} hold{own} fork{next} -> eat{own}\ntr release{own} eat{own} -> think{own} fork{own} fork{next}\n"
        )
    };
    (0..count).map(one).collect()
}

#[test]
fn the_json_has_the_list_and_says_what_is_proved() {
    let folder = Folder::new().with("a.net", "pl p (1)\ntr a p -> q\ntr b q -> r\ntr c p -> s*2");
    let results = &folder.json("--net a.net --check deadlock --mutex q,r --shortest --witnesses all --save-trace t", 1)
        ["results"];
    let list = json!([{ "trace": ["c"], "marking": { "s": 2 } }, { "trace": ["a", "b"], "marking": { "r": 1 } }]);
    assert_eq!(each(results, "witnesses"), json!([list, []]));
    assert_eq!(each(results, "trace"), json!([["c"], null]));
    assert_eq!([each(results, "shortest"), each(results, "all_witnesses")], [json!([true, null]), json!([true, true])]);
    assert_eq!(folder.read("t").trim(), "c");

    let result = &folder.json("--net a.net --check deadlock --witnesses 1", 1)["results"][0];
    assert_eq!([&result["shortest"], &result["all_witnesses"]], [&json!(null), &json!(false)]);
    assert_eq!(each(&result["witnesses"], "trace"), json!([result["trace"]]));
    assert!(folder.json("--net a.net --check deadlock", 1)["results"][0].get("witnesses").is_none());
    for count in ["0", "-1", "some"] {
        folder.refuses(&format!("--net a.net --check deadlock --witnesses={count}"), "a number from 1, or `all`");
    }
}

/// No search of markings could get through 2^60 of them.
#[test]
fn the_prefix_proves_shortest_runs_of_many_concurrent_firings() {
    let folder = Folder::new().with("a.net", philosophers(60));
    let results =
        &folder.json("--net a.net --check deadlock,live,reversible --progress 'release*' --shortest", 1)["results"];
    assert_eq!(each(results, "shortest"), json!([true, true, true, true]));
    assert!(results.as_array().unwrap().iter().all(|result| result["trace"].as_array().unwrap().len() == 60));

    // The deadlock is found first, and the livelock is shorter.
    let result = &folder.json("--net a.net --progress second0 --shortest", 1)["results"][0];
    assert_eq!((&result["trace"], result["loop"].as_array().unwrap().len()), (&json!([]), 3));
}

#[test]
fn a_limit_leaves_the_verdict_and_takes_the_proof() {
    let folder = Folder::new();
    let result = &folder.json("--net full_xor --cover out.prediction=1 --shortest --max-events 5000", 0)["results"][0];
    assert_eq!([&result["holds"], &result["shortest"]], [true, false]);
    assert!(result["witness_search"].as_str().unwrap().ends_with("stopped by --max-events 5000"), "{result}");
}

#[test]
fn an_endless_list_ends_and_says_so() {
    let folder = Folder::new().with("a.net", "pl p (1)\ntr fill p -> p q\ntr stop p ->");
    let text = folder.run("--net a.net --check deadlock --witnesses all").stdout;
    assert!(text.contains("and there may be more; the list has grown too large"), "{text}");
    assert!(
        text.contains("witness 10:") && !text.contains("witness 11:") && text.contains("more; --json lists them all")
    );
}

#[test]
fn steps_keep_the_order_that_a_witness_needs() {
    let folder = Folder::new().with("read.net", "pl p (1)\npl q (1)\ntr take p -> a\ntr look q p?1 -> b");
    assert!(folder.run("--net read.net --cover a,b").stdout.contains("run: look, take\n"));
    let text = folder.run("--net mutex --precedes 'request*' 'enter*' --shortest").stdout;
    assert!(text.contains("run: request") && !text.contains('{'), "{text}");
}

#[test]
fn a_large_witness_leads_with_what_matters() {
    let folder = Folder::new().with("a.net", philosophers(30)).with("b.net", "pl p (2)\npl q (1)\ntr t p*3 q?-1 -> r");
    let text = folder.run("--net a.net --cover eat7 --check deadlock").stdout;
    assert!(text.contains("marking: eat7; also 57 other places\n"), "{text}");
    assert!(text.contains("run: 30 firings in 1 step; --json lists them all\n    1  first"), "{text}");
    assert!(text.contains("second0 lacks fork1; ") && text.contains("; and 24 more transitions\n"), "{text}");
    assert!(
        folder
            .run("--net b.net --check deadlock")
            .stdout
            .contains("nearly enabled: t lacks 1 token on p, an empty q\n")
    );
}

#[test]
fn help_is_short_and_names_every_check() {
    let folder = Folder::new();
    let help = folder.run("--help").stdout;
    assert!(help.lines().count() < 105, "{help}");
    let error = folder.run("--net mutex --check what").stderr;
    let checks = error.split_once("possible values: ").unwrap().1.split(']').next().unwrap();
    assert!(checks.split(", ").all(|check| help.contains(check)), "{checks}");
}
