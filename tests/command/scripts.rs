//! What scripts rely on: files of queries, errors as JSON, and fields that need no parsing.

use serde_json::json;

use crate::{Folder, each};

const SERVER: &str = "pl idle (1)\npl clock (1)\ntr ask idle -> wait\ntr grant wait -> idle\ntr tick clock -> clock\n";

#[test]
fn a_file_of_queries_follows_the_flags_and_each_line_keeps_its_own_fairness() {
    let lines = "\u{feff}# what must hold\r\n--never 'idle & wait'\r\n\r\n--ltl \"G F idle\" --weak-fair grant  # fairly\r\n\
                 --ltl 'G F idle'\r\n--precedes ask grant --check safe";
    let folder = Folder::new().with("server.net", SERVER).with("q.txt", lines);
    let results = &folder.json("--net server.net --queries q.txt --check deadlock", 1)["results"];
    assert_eq!(each(results, "property"), json!(["deadlock-free", "never", "ltl", "ltl", "precedes", "safe"]));
    assert_eq!(each(results, "holds"), json!([true, true, true, false, true, true]));
    folder.json("--net server.net --queries q.txt --weak-fair grant", 0);
    folder.refuses("--net server.net --queries q.txt --save-trace q.txt", "would replace the queries q.txt");
}

#[test]
fn recheck_takes_a_file_of_queries_too() {
    let folder = Folder::new().with("q.txt", "--mutex cs1,cs2\n--check deadlock\n");
    folder.json("--net mutex --queries q.txt --save-certificate c.json", 0);
    let results = &folder.json("recheck --net mutex --certificate c.json --queries q.txt", 0)["results"];
    assert_eq!(each(results, "certified"), json!([true, true]));
}

#[test]
fn more_queries_than_a_command_line_holds_are_answered() {
    let folder = Folder::new().with("q.txt", "--cover cs1,wait2\n--mutex cs1,cs2\n".repeat(40_000));
    assert_eq!(folder.json("--net mutex --queries q.txt", 0)["results"].as_array().unwrap().len(), 80_000);
}

#[test]
fn a_bad_line_is_named_with_its_file_and_number() {
    for (line, cause) in [
        ("--never 'cs1", "a quotation mark is not closed"),
        ("--never cs3", "--never: no place"),
        ("--never cs1 cs2", "put it in quotes"),
        ("--precedes enter1", "2 values required"),
        ("--timeout 3", "unexpected argument '--timeout'"),
        ("--weak-fair enter1", "this line has no query"),
        ("--progress enter1 --weak-fair nobody", "--weak-fair: no transition"),
        ("--queries q.txt", "cannot name another"),
    ] {
        let folder = Folder::new().with("q.txt", format!("--check safe\n\n{line}\n"));
        let error = folder.json("--net mutex --queries q.txt", 2);
        assert_eq!((&error["file"], &error["line"]), (&json!("q.txt"), &json!(3)), "{line}");
        assert!(error["error"].as_str().unwrap().contains(cause), "{line}: {error}");
    }
    Folder::new().with("q.txt", "# none yet\n").refuses("--net mutex --queries q.txt", "q.txt: this file has no query");
}

#[test]
fn an_error_is_a_json_document_with_its_file_and_line() {
    let folder = Folder::new().with("bad.net", "pl p (1)\ntr t p -> -> q\n").with("bad.reach", "true &\n& false");
    for (arguments, status, file, line) in [
        ("--net bad.net", 2, json!("bad.net"), json!(2)),
        ("graph --net gone.pnml", 2, json!("gone.pnml"), json!(null)),
        ("--net mutex --predicate bad.reach", 2, json!("bad.reach"), json!(2)),
        ("--net mutex --report r.txt", 2, json!("r.txt"), json!(null)),
        ("--net mutex --cover nowhere", 2, json!(null), json!(null)),
        ("--net mutex --chekc safe", 2, json!(null), json!(null)),
        ("chain --net philosophers --event first0 --occurrence 0", 2, json!(null), json!(null)),
    ] {
        let error = folder.json(arguments, status);
        assert_eq!((&error["file"], &error["line"]), (&file, &line), "{arguments}");
        let message = error["error"].as_str().unwrap();
        assert!(!message.is_empty() && folder.run(arguments).stderr.contains(message), "{arguments}: {message}");
    }
    let folder = folder.with("once.net", "pl p (1)\ntr t p ->\n");
    assert!(folder.json("chain --net once.net --event t --occurrence 2", 1)["error"].is_string());
    assert_eq!(folder.run("--net bad.net").stdout, "");
}

#[test]
fn a_result_has_its_arguments_as_a_list_and_labels_beside_its_trace() {
    let net = "pl {a, b} (1)\ntr t1 : pay {a, b} -> c\ntr t2 c -> d\ntr t3 : {wait a bit} d -> d\n";
    let folder = Folder::new().with("shop.net", net);
    let queries = "--cover 'a, b,c' --precedes t1 t2 --progress t1 --final d --strong-fair t1,t2";
    let results = &folder.json(&format!("--net shop.net {queries}"), 1)["results"];
    assert_eq!(each(results, "argument_list"), json!([["a, b", "c"], ["t1", "t2"], ["t1"]]));
    assert_eq!(each(results, "strong_fair"), json!([null, null, ["t1", "t2"]]));
    assert_eq!(
        (&results[2]["final"], &results[2]["arguments"]),
        (&json!("d"), &json!("t1 --final d --strong-fair t1,t2"))
    );
    assert_eq!((&results[2]["trace"], &results[2]["trace_labels"]), (&json!(["t1", "t2"]), &json!(["pay", "t2"])));
    assert_eq!(results[2]["loop_labels"], json!(["wait a bit"]));
    assert_eq!(folder.json("simulate --net shop.net --steps 1", 0)["trace_labels"], json!(["pay"]));
    assert!(folder.json("--net philosophers --check deadlock", 1)["results"][0].get("trace_labels").is_none());
}

#[test]
fn help_groups_the_commands_and_completions_still_have_them() {
    let help = Folder::new().run("--help").stdout;
    let group = |heading: &str| help.split_once(heading).unwrap().1.split("\n\n").next().unwrap().to_owned();
    assert!(group("Commands for any net:").contains("  graph ") && group("Commands for BNNs:").contains("  faults "));
    assert!(!group("Commands for any net:").contains("faults"));
    assert!(Folder::new().run("completions bash").stdout.contains("faults"));
}
