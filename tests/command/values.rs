//! Questions about values, and the list of dead transitions.

use serde_json::json;

use crate::{Folder, each};

const ONE_AND_A_HALF: &str =
    "h1.w1.b22=1 & h1.w1.b23=1 & h1.w1.b24=1 & h1.w1.b25=1 & h1.w1.b26=1 & h1.w1.b27=1 & h1.w1.b28=1 & h1.w1.b29=1";

#[test]
#[ignore = "slow"]
fn rare_values_are_found_and_impossible_ones_excluded_with_or_without_declared_variables() {
    let folder = Folder::new();
    folder.json("convert --net full_xor --out declared.pnml", 0);
    folder.json("convert --net full_xor --out found.net", 0);
    let queries = format!(
        "--reach 'h0.w0.shifts=27 & out.w1.shifts=21' --reach 'h1.w1.ste=1 & {ONE_AND_A_HALF}' \
         --reach 'h1.w1.ste=0 & {ONE_AND_A_HALF}' --cover h0.w0.shifts=27,h0.w0.align_w.queue=4"
    );
    for file in ["declared.pnml", "found.net"] {
        let json = folder.json(&format!("--net {file} --method symbolic-run {queries}"), 1);
        assert_eq!(each(&json["results"], "holds"), json!([true, false, true, false]), "{file}");
    }
}

#[test]
#[ignore = "slow"]
fn an_order_between_rare_rows_of_two_loops_is_settled() {
    let orders = "--precedes h1.w0.normalise.shift25.10 h0.w0.normalise.test.26_0 \
                  --precedes h1.w0.normalise.shift25.10 h0.w0.align_w.shift0.11 \
                  --precedes h0.w0.toggle.out22 h0.w0.normalise.test.26_0 \
                  --precedes h0.w0.new_sign.0_* h0.w0.normalise.test.28_0";
    let json = Folder::new().json(&format!("--net full_xor --method symbolic-run {orders}"), 1);
    assert_eq!(each(&json["results"], "holds"), json!([false, true, false, true]));
}

#[test]
fn the_dead_transitions_of_a_narrow_network_are_those_that_no_state_enables() {
    let folder = Folder::new().with("one.toml", "version = 1\nlayers = [1, 1]\nmantissa = 3\ndata = [[1, 1], [1, -1]]");
    let [symbolic, searched] = ["symbolic-run", "state-search"].map(|method| {
        folder.json(&format!("--net one.toml --lr 0.3 --check dead-transitions --method {method} --timeout 600"), 1)
    });
    let result = &symbolic["results"][0];
    assert_eq!([&result["dead"], &result["open"]], [&searched["results"][0]["dead"], &json!([])]);

    let firing = &folder.json("size --net one.toml --lr 0.3 --can-fire --timeout 600", 0)["firing"];
    assert_eq!(firing["net"]["dead"], result["dead"].as_array().unwrap().len());
    let inputs = json!({ "name": "inputs", "transitions": 4, "can_fire": 3, "dead": 1, "open": 0 });
    assert_eq!(firing["segments"][0], inputs);
}

#[test]
fn a_list_that_is_not_whole_says_what_is_open() {
    let net = "pl start (1)\ntr go start -> end\ntr never start end -> start";
    let folder = Folder::new().with("once.net", net);
    let arguments = "--net once.net --check dead-transitions --method invariants";
    let result = &folder.json(arguments, 1)["results"][0];
    assert_eq!([&result["dead"], &result["open"]], [&json!(["never"]), &json!(["go"])]);
    assert!(folder.run(arguments).stdout.contains("may not be whole: 1 dead, 0 seen to fire, 1 open"));
    assert_ne!(folder.json("size --net full_xor --can-fire --max-events 100", 3)["firing"]["net"]["open"], 0);
}
