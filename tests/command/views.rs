//! `graph` and `structure`, and how the commands speak of colours and capacities.

use serde_json::json;

use crate::{Folder, each};

const COLOURED: &str = "--net philosophers_coloured";
/// `b` has room for two tokens, and never gets a second.
const BUFFER: &str = "<pnml><net id='n'><place id='a'><initialMarking><text>1</text></initialMarking></place>
    <place id='b'><capacity><value>2</value></capacity></place><transition id='put'/><transition id='burst'/>
    <arc source='a' target='put'/><arc source='put' target='b'/><arc source='burst' target='b' weight='3'/></net></pnml>";

/// The philosophers, where only the first thinks.
fn lonely() -> Folder {
    let all = r#"<all><usersort declaration="Seat"/></all>"#;
    let text =
        include_str!("../../nets/philosophers_coloured.pnml").replacen(all, r#"<useroperator declaration="p1"/>"#, 1);
    Folder::new().with("lonely.pnml", text)
}

#[test]
fn a_name_means_all_colours_and_brackets_one() {
    let folder = Folder::new();
    let queries =
        "--bound eat --mutex eat[p1],eat[p2] --never 'enabled(second[x=p1]) & !fork[p2]' --cover hold --save-trace t";
    let report = folder.json(&format!("{COLOURED} {queries}"), 0);
    assert_eq!(report["net"]["coloured"], json!({"places": 4, "transitions": 3, "arcs": 9}));
    assert_eq!((&report["results"][0]["bound"], &report["results"][3]["marking"]["hold[p5]"]), (&json!(2), &json!(1)));
    folder.json(&format!("replay {COLOURED} --trace t"), 0);
    folder.refuses(&format!("{COLOURED} --cover eat[p6]"), "no place matches `eat[p6]`; did you mean eat[p1]");
    folder.refuses(&format!("{COLOURED} --progress first[y=p1]"), "no transition matches `first[y=p1]`");
    folder.with("u", "first").refuses(&format!("replay {COLOURED} --trace u"), "as in `first[x=p1]`");
}

#[test]
fn what_cannot_occur_is_left_out_until_the_marking_changes() {
    let folder = lonely();
    let report =
        folder.json("--net lonely.pnml --check live --cover eat[p2] --cover think --bound hold[p3] --cover eat[p1]", 1);
    assert_eq!(report["net"]["transitions"], 3);
    assert_eq!(each(&report["results"], "holds"), json!([true, false, false, true, true]));
    assert_eq!(report["results"][3]["bound"], 0);
    let moved = folder
        .json("--net lonely.pnml --mark think[p2],fork --cover eat[p2] --check live,dead-transitions --certify", 0);
    assert_eq!(moved["results"][0]["trace"], json!(["first[x=p2]", "second[x=p2]"]));
    let stuck = folder.json("--net lonely.pnml --mark think,fork[p1] --check dead-transitions", 1);
    assert_eq!(stuck["results"][0]["dead"], json!(["second", "release"]));
}

#[test]
fn a_dead_binding_is_no_proof_of_a_dead_transition() {
    let folder = lonely();
    let start = "--mark think[p2],fork";
    folder.json(&format!("convert --net lonely.pnml {start} --out flat.ll_net"), 0);
    folder.json("--net flat.ll_net --check dead-transitions --save-certificate c.json", 1);
    folder.json("recheck --net flat.ll_net --certificate c.json", 0);
    let verdict = folder.json(&format!("recheck --net lonely.pnml {start} --certificate c.json"), 1);
    assert!(verdict["results"][0]["reason"].as_str().unwrap().contains("only some bindings"), "{verdict}");
}

#[test]
fn the_place_that_a_capacity_adds_is_not_shown_and_does_not_count() {
    let folder = Folder::new().with("b.pnml", BUFFER).with("t", "burst");
    let report =
        folder.json("--net b.pnml --check deadlock,safe --bound '*' --save-certificate c.json --report r.svg", 1);
    assert_eq!(report["net"], json!({"name": "b", "places": 2, "transitions": 2, "arcs": 3}));
    assert_eq!(each(&report["results"], "holds"), json!([false, true, true]));
    assert_eq!((&report["results"][0]["marking"], &report["results"][2]["bound"]), (&json!({"b": 1}), &json!(1)));
    assert_eq!(folder.json("recheck --net b.pnml --certificate c.json", 0)["results"][1]["property"], "safe");
    assert!(folder.read("r.svg").contains("at most 2") && !folder.read("r.svg").contains("b.room"));
    assert!(folder.run("--net b.pnml --check deadlock").stdout.contains("burst lacks room on b"));
    assert_eq!(folder.json("replay --net b.pnml --trace t", 1)["stuck"]["reason"], "it needs room on b");
    assert_eq!(folder.json("--net b.pnml --mark a:3,b --bound b", 0)["results"][0]["bound"], 2);
    folder.refuses("--net b.pnml --mark b:3 --bound b", "`b` starts with 3 tokens, more than its capacity of 2");
    folder.refuses("--net b.pnml --cover b.room", "no place matches");
}

#[test]
fn room_for_two_tokens_is_not_blamed_on_a_net_that_is_safe() {
    let folder = Folder::new().with("b.pnml", BUFFER);
    for arguments in ["", "--plain", "--plain --bound b"] {
        let text = folder.run(&format!("--net b.pnml {arguments}")).stdout;
        assert!(text.contains("not 1-safe with the places that its capacities"), "{arguments}: {text}");
        assert!(!text.contains("--check safe"), "{arguments}: {text}");
    }
}

#[test]
fn a_workflow_with_capacities_keeps_its_source_and_sink() {
    let text =
        BUFFER.replace("<arc source='burst' target='b' weight='3'/>", "").replace("<transition id='burst'/>", "");
    Folder::new().with("w.pnml", text.replace(">1<", ">0<")).json("--net w.pnml --check sound", 0);
}

#[test]
fn an_expansion_heeds_the_limits() {
    let seats: String = (6..3000).map(|at| format!(r#"<feconstant id="p{at}" name="p{at}"/>"#)).collect();
    let text = include_str!("../../nets/philosophers_coloured.pnml")
        .replace("</cyclicenumeration>", &(seats + "</cyclicenumeration>"));
    let folder = Folder::new().with("many.pnml", text);
    folder.refuses(
        "size --net many.pnml --max-memory 1M",
        "that --max-memory 1 MiB has room for: `first` has up to 2,999 bindings",
    );
    assert_eq!(folder.json("--net many.pnml --check deadlock --timeout 0", 3)["results"][0]["holds"], json!(null));
}

#[test]
fn a_graph_is_written_in_four_formats() {
    let folder = Folder::new().with("n.net", "pl {a<b} (1)\ntr {say \"hi\"} {a<b} -> c\ntr stay {a<b} -> {a<b}");
    for format in ["svg", "dot", "aut", "json"] {
        let summary = folder.json(&format!("graph --net n.net --out g.{format}"), 0);
        assert_eq!(json!([summary["markings"], summary["firings"], summary["dead_markings"]]), json!([2, 2, 1]));
    }
    assert_eq!(folder.read("g.aut"), "des (0, 2, 2)\n(0, \"say 'hi'\", 1)\n(0, \"stay\", 0)\n");
    assert!(
        folder.read("g.dot").contains("m0 -> m1 [label=\"say \\\"hi\\\"\"];")
            && folder.read("g.dot").contains("xlabel=dead")
    );
    assert!(folder.read("g.svg").contains("a&lt;b") && folder.read("g.svg").contains("node deadlock"));
    // The sample has every field but `attractor`.
    let sample =
        include_str!("../samples/graph-1.json").replace("true,\"open\":false", "true,\"open\":false,\"attractor\":1");
    assert_eq!(folder.read("g.json"), sample);
    folder.refuses("graph --net n.net --out g.png", "a graph is saved as");
    folder.refuses("graph --net n.net --out n.net", "which is an input");
}

#[test]
fn a_large_or_infinite_graph_stops_and_points_to_the_prefix() {
    let folder = Folder::new().with("grows.net", "tr t -> p");
    for (arguments, cause) in
        [("--net grows.net", "unbounded"), ("--net philosophers --max-markings 10", "limit of 10 markings")]
    {
        let summary = folder.json(&format!("graph {arguments} --out g.svg"), 3);
        let reason = summary["reason"].as_str().unwrap();
        assert!(summary["complete"] == false && reason.contains(cause) && reason.contains("prefix is the better view"));
        assert!(folder.read("g.svg").contains("node open"));
    }
}

#[test]
fn exponential_lists_are_cut_short_and_what_they_have_is_right() {
    // A ring of 24 forks and joins has 2^24 minimal invariants, siphons and traps. Each has one side of every stage.
    let stage = |at: usize| format!("tr t{at} l{at} r{at} -> l{0} r{0}\n", (at + 1) % 24);
    let folder = Folder::new().with("ring.net", (0..24).map(stage).collect::<String>() + "pl l0 (1)\npl r0 (1)");
    let found = folder.json("structure --net ring.net --max-items 40 --timeout 300", 3);
    assert_eq!(found["unfinished"], json!(["place_invariants", "siphons", "traps"]));
    for invariant in found["place_invariants"].as_array().unwrap() {
        assert!((0..24).all(|at| invariant[format!("l{at}")].is_null() != invariant[format!("r{at}")].is_null()));
    }
    let lengths = ["place_invariants", "siphons", "redundant_places"].map(|key| found[key].as_array().unwrap().len());
    assert_eq!(lengths, [40, 40, 24]);
    assert!(!found["implies"].as_array().unwrap().contains(&json!("deadlock-free")));
}

#[test]
fn the_classes_about_paths_are_told_apart() {
    let cases = [
        ("tr t a -> b", "pure conservative acyclic connected workflow"),
        ("tr t a -> b\ntr u b -> a", "pure conservative connected strongly-connected"),
        ("tr t a -> b\ntr u c -> c c", ""),
        ("tr t a -> b c", "pure acyclic connected"),
        ("tr t a -> b\ntr u a -> c\ntr v c -> c", "conservative connected"),
    ];
    for (net, expected) in cases {
        let found = Folder::new().with("n.net", net).json("structure --net n.net", 0);
        let about_paths = ["pure", "conservative", "acyclic", "connected", "strongly-connected", "workflow"];
        let own = about_paths.into_iter().filter(|&class| found["classes"].as_array().unwrap().contains(&class.into()));
        assert_eq!(Vec::from_iter(own).join(" "), expected, "{net}");
    }
}
