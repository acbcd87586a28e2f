//! Networks that are not built in full.

use serde_json::{Value, json};

use crate::{Folder, each};

/// 312 weights, in a net that is large but could still be built. With `--max-memory 400M` it cannot.
fn folder() -> Folder {
    let rows: Vec<Vec<_>> = (1..4).map(|row| (0..26).map(|column| row >> (column % 2) & 1).collect()).collect();
    Folder::new().with("my.toml", format!("version = 1\nlayers = [24, 12, 2]\ndata = {rows:?}"))
}

fn strings(list: &Value) -> Vec<String> {
    serde_json::from_value(list.clone()).unwrap()
}

#[test]
fn claims_are_settled_by_contracts_and_their_witnesses_replay() {
    let folder = folder();
    let claims = "--check deadlock,safe --progress 'next_vector,*.toggle.*' --precedes 'h3.sum.*' 'out1.loss.*' \
                  --concurrent 'h0.w0.arithmetic.*' 'out1.w2.round.*' --mutex 'h2.w3.J=*' --precedes 'out1.loss.*' 'h3.sum.*'";
    let json = folder.json(&format!("--net my.toml {claims} --save-trace t"), 1);
    assert_eq!(each(&json["results"], "holds"), json!([true, true, true, true, true, true, false]));
    assert!(strings(&each(&json["results"], "method")).iter().all(|method| method == "contracts"));
    assert_eq!(
        (&json["prefix"]["skeleton"], &json["net"]),
        (&json!(true), &folder.json("size --net my.toml", 0)["net"])
    );
    assert_eq!(folder.json("replay --net my.toml --trace t", 0)["marking"], json["results"][4]["marking"]);

    folder.json("--net my.toml --progress next_vector --save-trace t", 1);
    assert_eq!(folder.json("replay --net my.toml --trace t", 0)["loop"]["repeats"], true);
}

#[test]
#[ignore = "slow"]
fn what_needs_the_whole_net_is_asked_of_it_if_it_fits_and_else_is_unknown() {
    let folder = folder();
    let claims = "--net my.toml --precedes 'h0.sum.*' load.1 --check reversible --check safe";
    let results = &folder.json(claims, 1)["results"];
    assert_eq!(each(results, "holds"), json!([false, false, true]));
    assert!(
        results[0]["method"] == "contracts"
            && results[1]["method"] != "contracts"
            && results[0]["trace"] == json!(["load.1"])
    );

    let results = &folder.json("--net my.toml --check reversible --cover '*.done' --max-memory 400M", 3)["results"];
    assert!(strings(&each(results, "reason")).iter().all(|reason| reason.contains("the inside of")), "{results}");
}

#[test]
fn mistakes_are_explained_without_building() {
    let cases = [
        ("--precedes 'h3.summ.*' load.1", "--precedes: no transition matches `h3.summ.*`; did you mean h3.sum."),
        ("--never h3.w2.J=0.35", "--never: no place matches `h3.w2.J=0.35`; did you mean h3.w2.J=0.3"),
        ("--never 'h3.s=1 &'", "expected a name"),
        ("--check deadlock --final h3.z", "--final: no place matches"),
        ("--check csc", "this net has none"),
        ("--check safe --save-prefix p.json", "this needs the net built in full"),
    ];
    let folder = folder();
    for (arguments, message) in cases {
        folder.refuses(&format!("--net my.toml --max-memory 400M {arguments}"), message);
    }
    folder.refuses("--net mutex --method contracts", "is for a BNN's specification");
    assert_eq!(folder.json("--net full_xor --method contracts --check safe", 0)["results"][0]["method"], "contracts");
    assert_eq!(
        folder.json("--net my.toml --check safe --max-events 100 --method contracts", 3)["results"][0]["holds"],
        Value::Null
    );
}

#[test]
fn a_simulation_replays_and_a_wrong_trace_says_what_it_lacks() {
    let folder = folder().with("wrong", "load.1,h0.tanh.0");
    let simulated = folder.json("simulate --net my.toml --steps 30000 --save-trace t", 0);
    assert_eq!(folder.json("replay --net my.toml --trace t", 0)["marking"], simulated["marking"]);
    assert_eq!(folder.json("replay --net my.toml --trace wrong", 1)["stuck"]["reason"], "it needs 1 token on h0.s=0");
}

#[test]
fn training_is_recorded_and_a_chain_is_summed_up_by_layer() {
    let folder = folder();
    let trained = folder.json("validate --net my.toml --epochs 2 --csv r.csv", 0);
    let record = folder.read("r.csv");
    assert_eq!((&trained["mismatches"], record.lines().count()), (&json!(0), 7));
    assert!(record.trim_end().ends_with(trained["weights"][311].as_str().unwrap()));

    let text = folder.run("chain --net my.toml --weight h3.w0 --step 3 --out c.svg").stdout;
    for line in
        ["--seed 1 --lr", "24 of 24 inputs are 1", "24 inputs and 312 weights", "288 weights", "nearest to flip"]
    {
        assert!(text.contains(line), "{line}: {text}");
    }
    let picture = folder.read("c.svg");
    assert!(
        ["layer 1: sum", "288 weights", "nearest to flip: h", "h3.w0.update"]
            .iter()
            .all(|label| picture.contains(label))
    );
    assert!(picture.matches("<g ").count() < 30);
    assert!(folder.run("chain --net my.toml --weight out1.w0 --step 1").stdout.contains("24 inputs and 300 weights"));
}

#[test]
#[ignore = "slow"]
fn verification_passes_without_the_net() {
    let results = &folder().json("verify --net my.toml", 0)["results"];
    assert_eq!(results.as_array().unwrap().len(), 104);
}

#[test]
fn a_witness_of_a_net_that_is_not_built_is_not_called_shortest_and_is_not_drawn() {
    let folder = folder();
    let claim = "--net my.toml --max-memory 400M --precedes 'out1.loss.*' 'h3.sum.*'";
    let result = &folder.json(&format!("{claim} --shortest --witnesses 2 --report r.html"), 1)["results"][0];
    assert_eq!([&result["shortest"], &result["all_witnesses"]], [false, false]);
    assert_eq!(each(&result["witnesses"], "trace"), json!([result["trace"]]));
    assert!(folder.read("r.html").contains("FAILS") && folder.read("r.html").contains("is not drawn"));
    assert_eq!(folder.json("snapshot --net my.toml --file s --update", 0)["nets"][0]["sizes"]["prefix"], "skeleton");
}
