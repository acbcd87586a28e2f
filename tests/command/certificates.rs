//! `--certify`, `--save-certificate`, `recheck` and `verify --certify`.

use serde_json::json;

use crate::{Folder, each};

const SHOP: &str = include_str!("../samples/certificate-1/shop.net");
const SAVE: &str = "--net mutex --check deadlock --mutex 'cs*' --cover cs1,wait2 --save-certificate c.json";
const RECHECK: &str = "recheck --net mutex --certificate c.json";

fn with_certificate() -> Folder {
    let folder = Folder::new();
    assert_eq!(each(&folder.json(SAVE, 0)["results"], "certified"), json!([true, true, true]));
    folder
}

#[test]
fn a_certificate_is_accepted_for_its_net_and_rejected_for_a_broken_one() {
    let mutex = include_str!("../../nets/mutex.net");
    let folder = with_certificate()
        .with("same.net", format!("# A comment.\npl spare (3)\n{mutex}"))
        .with("broken.net", mutex.replace("wait2 lock -> cs2", "wait2 -> cs2"));
    let results = &folder.json("recheck --net same.net --certificate c.json", 0)["results"];
    assert_eq!(each(results, "property"), json!(["deadlock-free", "mutex", "cover"]));
    assert_eq!(results[1]["claim"], "no reachable marking has two of {cs1, cs2} marked");

    let saved_by_an_editor = Folder::new().with("c.json", format!("\u{feff}{}\r\n", folder.read("c.json")));
    saved_by_an_editor.json(RECHECK, 0);

    let results = &folder.json("recheck --net broken.net --certificate c.json", 1)["results"];
    assert_eq!(each(results, "accepted"), json!([false, false, true]));
    assert_eq!(results[1]["reason"], "a variant does not do the same as \"enter2\"");
    assert!(folder.json("--net mutex --check deadlock", 0)["results"][0].get("certified").is_none());
}

#[test]
fn a_claim_that_fails_is_certified_too_and_each_formula_is_printed_in_full() {
    let formulas = "<property-set><property><id>one\nsafe: holds</id><formula><exists-path><finally><integer-le>\
        <integer-constant>2</integer-constant><tokens-count><place>cs1</place><place>cs2</place></tokens-count>\
        </integer-le></finally></exists-path></formula></property></property-set>";
    let folder = Folder::new().with("f.xml", formulas);
    folder.json(
        "--net mutex --never 'cs1 & !enabled(enter2)' --properties f.xml --bound 'wait*' --save-certificate c.json",
        1,
    );
    let results = &folder.json(RECHECK, 0)["results"];
    assert_eq!((each(results, "holds"), &results[2]["bound"]), (json!([false, false, true]), &json!(2)));
    assert_eq!(results[0]["claim"], "no reachable marking satisfies (cs1 & !enabled(enter2))");
    assert_eq!(results[1]["claim"], "some reachable marking satisfies (- count(cs1) - count(cs2) <= -2)");
    assert!(!folder.run(RECHECK).stdout.contains("\nsafe: holds"));
}

#[test]
fn a_proof_with_no_evidence_is_unknown_and_names_its_method() {
    let folder = Folder::new().with("arbiter.g", crate::signals::ARBITER);
    for (arguments, reason) in [
        ("--net mutex --mutex 'cs*' --method guided-search", "guided-search found a proof, but has no evidence"),
        ("--net mutex --progress 'enter*' --method prefix", "prefix found a proof, but has no evidence"),
        ("--net full_xor --progress '*' --method contracts", "contracts found that it holds, but has no evidence"),
        (
            "--net arbiter.g --never 'g1 & g2 & r1'",
            "prefix found that it holds, but the checker knows no formulas about signals",
        ),
    ] {
        let result = &folder.json(&format!("{arguments} --certify"), 3)["results"][0];
        assert!(
            result["reason"].as_str().unwrap().starts_with(reason) && result.get("certified").is_none(),
            "{result}"
        );
    }
    let output = folder.run("--net mutex --mutex 'cs*' --method guided-search --save-certificate c.json");
    assert!(output.stderr.contains("no answer is certified") && !folder.path("c.json").exists());
    let result = &folder.json("--net mutex --mutex 'cs*' --method guided-search,invariants --certify", 0)["results"][0];
    assert_eq!((&result["method"], &result["certified"]), (&json!("invariants"), &json!(true)));
}

#[test]
fn a_file_that_is_no_certificate_is_refused_with_its_line() {
    let sound = with_certificate().read("c.json");
    for (text, message) in [
        (sound[..sound.len() / 2].to_owned(), "c.json:1: not a well-formed certificate: EOF"),
        (sound.replace("\"certificate\":2", "\"certificate\":3"), "this certificate has version 3"),
        (
            sound.replacen("\"holds\"", "\n\n\"hold\"", 1),
            "c.json:3: not a well-formed certificate: unknown field `hold`",
        ),
        (sound.replacen("\"proofs\",", &"{\"conditions\":[".repeat(100_000), 1), "not a well-formed certificate"),
        (r#"{"certificate":1,"claims":[],"proofs":{}}"#.to_owned(), "this certificate has no claims"),
        (String::new(), "not a well-formed certificate"),
    ] {
        Folder::new().with("c.json", text).refuses(RECHECK, message);
    }
}

#[test]
fn a_limit_is_no_rejection_and_no_output_replaces_an_input() {
    let folder = with_certificate().with("shop.net", SHOP);
    let results = &folder.json(&format!("{RECHECK} --timeout 0"), 3)["results"];
    assert_eq!((&results[0]["accepted"], &results[0]["reason"]), (&json!(false), &json!("stopped by --timeout 0")));
    folder.refuses("--net shop.net --check bounded --save-certificate shop.net", "which is an input");
    std::fs::copy(folder.path("c.json"), folder.path("1.cnf")).unwrap();
    folder.refuses("recheck --net mutex --certificate 1.cnf --cnf .", "which is an input");
    assert_eq!((folder.read("shop.net"), folder.read("1.cnf")), (SHOP.to_owned(), folder.read("c.json")));
}

#[test]
fn each_formula_that_is_written_is_unsatisfiable() {
    let folder = with_certificate();
    let files = folder.json(&format!("{RECHECK} --cnf out/cnf"), 0)["cnf"].as_array().unwrap().clone();
    assert_eq!(files.len(), 2);
    for file in files {
        let mut solver = cadical_sys::CaDiCal::new();
        solver.read_dimacs2(folder.path(file.as_str().unwrap()).to_str().unwrap(), &mut 0, 1).unwrap();
        assert_eq!(solver.solve(), cadical_sys::Status::UNSATISFIABLE);
    }
}

#[test]
fn a_proof_by_a_checked_method_is_certified_unasked() {
    let folder = Folder::new();
    for (queries, methods) in
        [("--mutex 'cs*'", "invariants"), ("--bound 'cs*'", "state-equation"), ("--check live", "invariants")]
    {
        let json = folder.json(&format!("--net mutex {queries} --method {methods}"), 0);
        assert_eq!(json["results"][0]["certified"], true, "{json}");
    }
}

#[test]
fn recheck_answers_queries_by_their_meaning() {
    let folder = with_certificate();
    let holds = |queries: &str, status| each(&folder.json(&format!("{RECHECK} {queries}"), status)["results"], "holds");
    assert_eq!(
        holds("--mutex cs2,cs1 --never deadlock --reach 'wait2 & cs1' --never 'cs1 & cs2'", 0),
        json!(vec![true; 4])
    );
    assert_eq!(holds("--check deadlock --never '!(!cs1 | !wait2)'", 1), json!([true, false]));
    assert_eq!(holds("--check deadlock --check safe --mutex cs1,wait1", 3), json!([true, null, null]));
    // No dead marking has cs1 marked, so only the second `--final` changes the meaning.
    assert_eq!(holds("--check deadlock --final cs1", 0), json!([true]));
    assert_eq!(holds("--check deadlock --final wait1", 3), json!([null]));
    let cover = folder.json(&format!("{RECHECK} --cover cs1,wait2"), 0);
    assert!(cover["results"][0]["trace"].is_array() && cover["results"][0]["certified"] == true);

    let broken = folder.json(&format!("{RECHECK} --mark lock:2,idle1,idle2 --mutex 'cs*'"), 3);
    assert!(broken["results"][0]["reason"].as_str().unwrap().starts_with("the certificate is not accepted"));
    folder.refuses(&format!("{RECHECK} --cover nowhere"), "nowhere");

    folder.json("--net mutex --check deadlock --final wait1 --save-certificate c.json", 0);
    assert_eq!(holds("--check deadlock --final wait1", 0), json!([true]));
    assert_eq!(holds("--check deadlock", 3), json!([null]));

    folder.json("--net mutex --ltl 'G F (cs1 | cs2)' --weak-fair 'enter*' --save-certificate c.json", 0);
    assert_eq!(holds("--ltl 'G F (cs2 | cs1)' --weak-fair enter2,enter1", 0), json!([true]));
    assert_eq!(holds("--ltl 'G F (cs1 | cs2)' --ltl 'F (cs1 | cs2)'", 3), json!([null, null]));
}

#[test]
fn a_proof_by_contracts_is_certified_and_checked_again_without_the_net() {
    let spec = |mantissa| format!("version = 1\nlayers = [1, 1, 1]\nmantissa = {mantissa}\ndata = [[0, 0], [1, 1]]");
    let folder = Folder::new().with("one.toml", spec(3)).with("other.toml", spec(4));
    let json = folder
        .json("--net one.toml --method contracts --check deadlock,safe --progress '*' --save-certificate c.json", 3);
    assert_eq!(each(&json["results"], "certified"), json!([true, true, null]));
    let recheck = |net: &str, queries: &str, status| {
        folder.json(&format!("recheck --net {net} --certificate c.json {queries}"), status)
    };
    assert_eq!(each(&recheck("one.toml", "", 0)["results"], "accepted"), json!([true, true]));
    assert_eq!(each(&recheck("one.toml", "--check safe,bounded", 3)["results"], "holds"), json!([true, null]));
    recheck("other.toml", "", 1);
    recheck("mutex", "", 1);
}

#[test]
fn the_samples_of_version_2_are_accepted() {
    let samples = std::path::absolute("tests/samples/certificate-2").unwrap();
    let nets =
        [("arguments", "mutex"), ("temporal", "mutex"), ("signals", "handshake.g"), ("contracts", "counter.toml")];
    for (certificate, net) in nets {
        let folder = Folder::new().with("c.json", std::fs::read(samples.join(format!("{certificate}.json"))).unwrap());
        _ = std::fs::copy(samples.join(net), folder.path(net));
        folder.json(&format!("recheck --net {net} --certificate c.json"), 0);
    }
}

#[test]
fn the_samples_of_version_1_are_accepted() {
    let samples = std::path::absolute("tests/samples/certificate-1").unwrap();
    let mut count = 0;
    for file in std::fs::read_dir(&samples).unwrap().map(|entry| entry.unwrap().path()) {
        if file.extension().unwrap() == "json" {
            let net = match file.file_name().unwrap().to_str().unwrap().split('-').next() {
                Some("shop") => "shop.net",
                Some("notes") => "notes.pnml",
                _ => "mutex",
            };
            let folder = Folder::new()
                .with("shop.net", SHOP)
                .with("notes.pnml", include_str!("../samples/notes-1.pnml"))
                .with("c.json", std::fs::read(&file).unwrap());
            let json = folder.json(&format!("recheck --net {net} --certificate c.json"), 0);
            assert_eq!(json.to_string().contains("also_trusted"), file.ends_with("mutex-ltl.json"));
            count += 1;
        }
    }
    assert_eq!(count, 9);
}

#[test]
#[ignore = "slow"]
fn verify_certifies_all_rows_but_those_about_arithmetic() {
    let folder =
        Folder::new().with("one.toml", "version = 1\nlayers = [1, 1, 1]\nmantissa = 3\ndata = [[0, 0], [1, 1]]");
    let json = folder.json("verify --net one.toml --certify", 0);
    let rest = json["results"].as_array().unwrap().iter().filter(|row| row["certified"] != true);
    let rest = Vec::from_iter(rest.map(|row| (row["property"].as_str().unwrap(), &row["certified"])));
    assert_eq!(rest, [("token propagation", &json!(false)); 3]);
}
