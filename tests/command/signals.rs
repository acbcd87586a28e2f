//! STGs and REACH on the command line.

use serde_json::json;

use crate::{Folder, each};

pub const ARBITER: &str = include_str!("../samples/stg-notes-1.g");

#[test]
fn samples_of_each_format_keep_signals_mutexes_waivers_and_initial_values() {
    let folder = Folder::new()
        .with("sample.g", ARBITER)
        .with("sample.pnml", include_str!("../samples/notes-2.pnml"))
        .with("sample.work", include_bytes!("../samples/initial-values-1.work"));
    for file in ["sample.g", "sample.pnml", "sample.work"] {
        let results = &folder.json(&format!("--net {file} --check stg --reach 'idle & !r1'"), 0)["results"];
        let essentials = "consistency output-persistency output-determinacy input-properness mutex-protocol \
                          self-triggering di-interface deadlock-free reach";
        assert_eq!(each(results, "property"), json!(Vec::from_iter(essentials.split(' '))));
        assert!(results[4]["explanation"].as_str().unwrap().starts_with("proved"), "{file}");
        assert_eq!([&results[8]["trace"], &results[8]["code"]["idle"]], [&json!([]), &json!(1)], "{file}");
    }
    let unwaived = folder.with("bare.g", ARBITER.replace("#unfold 1 waive", "#").replace("#unfold 1 mutex", "#"));
    let results = &unwaived.json("--net bare.g --check output-persistency,self-triggering", 1)["results"];
    assert_eq!(each(results, "signals"), json!([["g1", "g2"], ["idle"]]));
}

#[test]
fn an_stg_is_written_with_its_own_names() {
    let folder = Folder::new().with("a.g", ARBITER);
    assert_eq!(folder.json("convert --net a.g --out b.work", 0)["notes"], json!([]));
    let only_note = "the coordinates are left out; .pnml, .work, .ll_net and .dot keep them";
    assert_eq!(folder.json("convert --net b.work --out c.g", 0)["notes"], json!([only_note]));
    assert!(folder.read("c.g").contains("\ng1- r1+ me\n"));
    assert!(folder.run("convert --net a.g --out d.net").stderr.contains("the signals are left out"));
}

#[test]
fn a_conflict_has_two_runs_with_their_codes() {
    let stg = ".inputs k\n.outputs m\n.graph\nk+ k-\nk- m+\nm+ m-\nm- k+\n.marking {<m-,k+>}\n.end";
    let result = &Folder::new().with("a.g", stg).json("--net a.g --check csc", 1)["results"][0];
    assert_eq!([&result["trace"], &result["other_trace"]], [&json!(["k+", "k-"]), &json!([])]);
    assert_eq!([&result["code"], &result["other_code"]], [&json!({ "k": 0, "m": 0 }); 2]);
    assert_eq!([&result["signals"], &result["other_marking"]], [&json!(["m"]), &json!({ "<m-,k+>": 1 })]);
}

#[test]
fn what_is_not_defined_is_unknown_and_says_why() {
    let cases = [
        (
            ".outputs a\n.dummy d\n.graph\na+ d\nd a-\na- a+\n.marking {<a-,a+>}",
            "output-persistency",
            "with dummies such as d",
        ),
        (".outputs a\n.graph\na+ a+/1\na+/1 a+\n.marking {<a+/1,a+>}", "csc", "inconsistent, so a has no value"),
        (".outputs a\n.graph\na+ a- p\na- a+\n.marking {<a-,a+>}", "consistency", "not 1-safe"),
        (".outputs a\n#unfold 1 mutex p early\n.graph\np a+\n.marking {p}", "mutex-protocol", "has no protocol"),
    ];
    for (stg, check, reason) in cases {
        let json = Folder::new().with("a.g", format!("{stg}\n.end")).json(&format!("--net a.g --check {check}"), 3);
        assert!(json["results"][0]["reason"].as_str().unwrap().contains(reason), "{json}");
    }
    Folder::new().refuses("--net mutex --check csc", "this net has none");
}

#[test]
fn wrong_declarations_are_refused_or_noted_with_their_line() {
    let with = |line: &str| Folder::new().with("a.g", format!(".inputs a\n{line}\n.graph\np a+\n.end"));
    with(".initial state a !a").refuses("--net a.g", "a.g:2: `a` is given both initial values");
    with("#unfold 1 mutex p soon").refuses("--net a.g", "a.g:2: `mutex p soon` is not understood");
    with("#unfold\u{a0}1\tmutex p soon # why").refuses("--net a.g", "a.g:2: `mutex p soon` is not understood");
    with("#unfold 2 anything").refuses("--net a.g", "a.g:2: version 2");
    assert!(with(".initial state b").run("--net a.g").stderr.contains("a.g:2: the STG has no `b`"));
    assert!(with(".outputs a").run("--net a.g").stderr.contains("a.g:2: `a` is declared as two kinds"));
}

#[test]
fn a_predicate_about_places_is_answered_on_the_bnn() {
    let predicate = r#"forall w in {"h0.w0", "out.w1"} { threshold[2] p in PP(w + "\\.J=.*") { $p } } | $P"h0.w0.J=0.3" & $P"out.w1.J=0.6""#;
    let json = Folder::new().with("p.reach", predicate).json("--net full_xor --predicate p.reach", 0);
    assert_eq!([&json["results"][0]["property"], &json["results"][0]["arguments"]], ["never", "p.reach"]);
}

#[test]
fn faults_in_a_predicate_have_their_line_and_column() {
    let doubling = |first: &str, next: &dyn Fn(usize) -> String, count: usize, body: &str| {
        let steps: String = (1..=count).map(|at| format!(", x{at} = {}", next(at - 1))).collect();
        format!("let x0 = {first}{steps} {{ {body} }}")
    };
    let cases = [
        ("true &\n  ~3".into(), "p:2:3: `~` does not apply to integer"),
        ("false & (true = false)".into(), "use `<->` or `^`"),
        ("$P\"me\" & $P\"mee\"".into(), "p:1:11: no place matches `mee`; did you mean me"),
        ("exists s in SIGNALS { $ t }".into(), "p:1:25: the name `t` is not bound"),
        ("1 < 2 < 3".into(), "p:1:7: these operators do not chain"),
        ("1 / (card DUMMY) = 0".into(), "p:1:1: a division by zero"),
        ("is_empty gather p in PLACES s.t. $p { p }".into(), "p:1:34: this depends on the state"),
        ("is_empty EVENTS | fail (\"no \" + \"use\")".into(), "p:1:19: no use"),
        ("$E 1000".into(), "p:1:2: there is no event 1000"),
        ("is_empty PP \"\\\\(\"".into(), "p:1:10: the regular expression is wrong"),
        ("(".repeat(100_000), "nested deeper than the limit of 100"),
        ("~".repeat(100_000), "nested deeper than the limit of 100"),
        (doubling("1", &|at| format!("(x{at}, x{at})"), 60, "true"), "more parts than the limit"),
        (doubling("\"ab\"", &|at| format!("x{at} + x{at}"), 60, "true"), "more steps than the limit"),
        (format!("exists {}z in PLACES {{ false }}", "x in PLACES, ".repeat(20)), "more steps than the limit"),
    ];
    for (predicate, message) in cases {
        Folder::new().with("a.g", ARBITER).with("p", predicate).refuses("--net a.g --predicate p", message);
    }
    // Written out, the first has 2^60 operators, and the second is 5,000 deep.
    let doubled = doubling("$S\"g1\"", &|at| format!("x{at} & $S\"r1\" | x{at} & $S\"r2\""), 60, "x60 & $S\"g2\"");
    let deep = doubling("$S\"g1\"", &|at| format!("~(x{at} & $S\"r1\")"), 5000, "x5000 & $S\"r1\" & $S\"g2\"");
    let folder = Folder::new().with("a.g", ARBITER).with("doubled", doubled).with("deep", deep);
    folder.json("--net a.g --predicate doubled --predicate deep", 0);
    let long = format!("let unused = fail \"never\" {{ {}false }}", "$S\"g1\" & $S\"g2\" | ".repeat(20_000));
    let folder = Folder::new().with("a.g", ARBITER).with("p", long);
    folder.json("--net a.g --predicate p", 0);
    folder.json("--net a.g --syntax reach --home '~$S\"g1\"'", 0);
    folder.refuses("--net a.g --syntax reach --home 'is_empty EVENTS'", "names events or conditions");
}
