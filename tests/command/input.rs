//! Timed nets, contest formulas and traces, as other tools write them.

use serde_json::json;

use crate::{Folder, each};

#[test]
fn a_report_on_a_timed_net_says_that_it_is_about_the_untimed_one() {
    let folder = Folder::new().with("a.net", "pl p (1) tr stay p -> p tr leave p ->\npr stay > leave");
    folder.refuses("--net a.net --check deadlock", "--ignore-timing");
    let output = folder.run("--net a.net --check deadlock --ignore-timing");
    assert!(output.stderr.starts_with("note: a.net:2: priorities are ignored"), "{output:?}");
    assert!(output.status == 1 && output.stdout.contains("covers: the untimed net"), "{output:?}");
    assert!(folder.json("--net a.net --ignore-timing", 0)["scope"].as_str().unwrap().contains("untimed"));
    folder.json("convert --net a.net --ignore-timing --out a.pnml", 0);
}

#[test]
fn contest_formulas_add_subtract_and_compare() {
    let tokens = |place| format!("<tokens-count><place>{place}</place></tokens-count>");
    let constant = |number| format!("<integer-constant>{number}</integer-constant>");
    let always = |body: &str| {
        format!("<property><id>f</id><formula><all-paths><globally>{body}</globally></all-paths></formula></property>")
    };
    let set = |properties: String| format!("<property-set>{properties}</property-set>");
    // Always 3 + 5 - 1.
    let sum = format!("<integer-sum>{}{}{}</integer-sum>", tokens("free"), tokens("full"), constant(5));
    let seven = format!("<integer-difference>{sum}{}</integer-difference>", constant(1));
    let folder = Folder::new().with("a.net", "pl free (3) tr put free -> full tr get full -> free");
    for (relation, expected) in [
        ("eq", [false, true, false]),
        ("ne", [true, false, true]),
        ("le", [false, true, true]),
        ("lt", [false, false, true]),
        ("ge", [true, true, false]),
        ("gt", [true, false, false]),
    ] {
        let compared = [6, 7, 8]
            .map(|number| always(&format!("<integer-{relation}>{seven}{}</integer-{relation}>", constant(number))));
        std::fs::write(folder.path("f.xml"), set(compared.concat())).unwrap();
        assert_eq!(
            each(&folder.json("--net a.net --properties f.xml", 1)["results"], "holds"),
            json!(expected),
            "{relation}"
        );
    }
    let folder = folder.with("f.xml", set(always("<is-fireable>put</is-fireable>")));
    folder.refuses("--net a.net --properties f.xml", "f.xml:1: <is-fireable> takes no text");
}

#[test]
fn workcrafts_branches_and_loops_are_replayed() {
    let replay = |trace: &str| Folder::new().with("t", trace).json("replay --net mutex --trace t", 0);
    let branched = replay("1: request1, enter1, leave1\n2: request2, enter2\n");
    assert_eq!((&branched["marking"], &branched["branch_start"]), (&json!({ "wait1": 1, "cs2": 1 }), &json!(1)));
    assert_eq!(replay("request1, enter1\nrequest2")["steps"], 1);
    for one_run in ["request1\nenter1", "request1,\nenter1", "1: request1, enter1\n\n"] {
        assert_eq!(replay(one_run)["marking"], json!({ "idle2": 1, "cs1": 1 }), "{one_run}");
    }
    assert_eq!(replay("request2, {request1, enter1, leave1}")["loop"], json!({ "start": 1, "repeats": true }));
    assert_eq!(replay("2: , {request1, enter1}")["loop"], json!({ "start": 0, "repeats": false }));
    assert_eq!(replay("[empty trace]")["steps"], 0);
    for (trace, message) in [
        ("{request1", "is not closed"),
        ("{request1},\nenter1", "t:2: the loop in braces must end the trace"),
        ("request1}", "one loop"),
        ("request1\nenter1\n1: leave1", "t:3: a trace has a main line"),
    ] {
        Folder::new().with("t", trace).refuses("replay --net mutex --trace t", message);
    }
}

#[test]
fn a_saved_trace_spells_a_toggle_with_its_tilde() {
    let folder = Folder::new().with("a.g", ".inputs a b\n.graph\np a\na a/1\na/1 b~\n.marking {p}\n.end");
    let json = folder.json("--net a.g --check deadlock --save-trace t", 1);
    assert_eq!((&json["results"][0]["trace"], folder.read("t").as_str()), (&json!(["a", "a/1", "b~"]), "a~,a~/1,b~\n"));
    assert_eq!(folder.json("replay --net a.g --trace t", 0)["dead"], true);
}

#[test]
fn the_prefix_that_answered_the_queries_is_the_one_saved() {
    let folder = Folder::new();
    folder.json("convert --net half_adder --out a.net", 0);
    let answered = folder.json("--net a.net --check deadlock --method folded-prefix --save-prefix p.json", 0);
    let saved: serde_json::Value = serde_json::from_str(&folder.read("p.json")).unwrap();
    assert_eq!((&saved["folded"], &saved["complete"]), (&json!(true), &json!(true)));
    assert_eq!(answered["prefix"]["events"], saved["events"].as_array().unwrap().len());
    // A witness ends the queries early, and the prefix is then continued.
    let folder = folder.with(
        "line.net",
        (0..3000).fold("pl p0 (1)".to_owned(), |net, at| format!("{net} tr t{at} p{at} -> p{}", at + 1)),
    );
    assert_eq!(folder.json("--net line.net --cover p1", 0)["prefix"]["complete"], false);
    assert_eq!(folder.json("--net line.net --cover p1 --save-prefix p.json", 0)["prefix"]["events"], 3000);
}
