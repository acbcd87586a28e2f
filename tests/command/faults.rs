//! Why a row is predicted as it is, what a fault does, and what an event causes.

use serde_json::{Value, json};

use crate::training::with_stripes;
use crate::{Folder, PAPER, each};

fn trained() -> Folder {
    let folder = with_stripes(12, "output = 'argmax'\nrate = 0.1\n");
    folder.json("validate --net my.toml --epochs 1 --save-weights w.safetensors", 0);
    let spec = folder.read("my.toml") + "weights = 'w.safetensors'";
    folder.with("my.toml", spec)
}

fn joined(names: &Value) -> String {
    serde_json::from_value::<Vec<String>>(names.clone()).unwrap().join(",")
}

#[test]
fn a_prediction_is_explained_by_its_margin_and_its_neurons() {
    let folder = trained();
    let text = folder.run("chain --net my.toml --row 2 --out c.svg").stdout;
    for line in
        ["for row 2", "64 inputs and 804 weights", " leads out", "of 12 neurons, weakest first: h", "nearest to flip"]
    {
        assert!(text.contains(line), "{line}: {text}");
    }
    assert!(folder.read("c.svg").contains("layer 1: sum") && folder.read("c.svg").matches("<g ").count() < 20);
}

#[test]
fn a_fault_is_followed_with_both_values_to_where_it_dies_out() {
    let folder = Folder::new();
    folder.run(&format!("chain {PAPER} --row 4 --flip a0,h0.w1 --detail events --out c.svg"));
    assert!(folder.read("c.svg").contains("2 -&gt; -1"));

    let step = folder.json(&format!("chain {PAPER} --step 4 --flip h0.w0.b22"), 0);
    let flipped = f32::from_bits(0.23f32.to_bits() ^ 1 << 22);
    let [after, faulty] = [0.23, flipped].map(|weight| format!("{:#010x}", (weight - 0.6f32).to_bits()));
    assert_eq!(step["weights"], json!([{"weight": "h0.w0", "after": after, "faulty_after": faulty}]));

    for file in ["c.json", "c.dot", "c.svg", "c.html"] {
        let unfelt = folder.json(&format!("chain {PAPER} --row 1 --flip h0.w0.b3 --out {file}"), 0);
        assert_eq!((&unfelt["events"], &unfelt["prediction"]), (&json!([]), &unfelt["faulty_prediction"]));
    }
}

#[test]
fn each_fault_that_is_found_changes_the_prediction_of_its_chain() {
    let folder = trained();
    let inputs = folder.json("faults --net my.toml --flip inputs --up-to 2 --report r.html", 1);
    let rows = inputs["rows"].as_array().unwrap();
    assert!(rows.len() == 90 && rows.iter().any(|row| row["flips"].is_null() && row["holds"] == true));
    let found: Vec<_> = rows.iter().filter(|row| row["holds"] == false).collect();
    assert_eq!(folder.read("r.html").matches("<figure>").count(), found.len());
    assert_eq!(inputs["withstand"][1], json!({"flips": 2, "rows": 90 - found.len()}));
    for row in found.iter().take(3) {
        let chain =
            folder.json(&format!("chain --net my.toml --row {} --flip {}", row["row"], joined(&row["flips"])), 0);
        assert_eq!(
            [&chain["prediction"], &chain["faulty_prediction"]],
            [&row["prediction"], &row["faulty_prediction"]]
        );
        assert_ne!(chain["prediction"], chain["faulty_prediction"]);
    }
    let firm = &rows.iter().find(|row| row["holds"] == true).unwrap()["row"];
    assert_eq!(
        each(&folder.json(&format!("faults --net my.toml --flip inputs --rows {firm}"), 0)["rows"], "row"),
        json!([firm])
    );

    let weights = folder.json("faults --net my.toml --flip weights --report r.html", 1);
    let row = weights["rows"].as_array().unwrap().iter().find(|row| row["critical"] != 0).unwrap();
    assert_eq!(row["critical"], row["weights"].as_array().unwrap().len());
    let chain = folder.json(&format!("chain --net my.toml --row {} --flip {}", row["row"], row["weights"][0]), 0);
    assert_ne!(chain["prediction"], chain["faulty_prediction"]);
}

#[test]
fn the_command_that_faults_suggests_runs_as_it_is_printed() {
    let folder = with_stripes(12, "output = 'argmax'\nrate = 0.1\n");
    folder.json("validate --net my.toml --epochs 1 --save-weights 'my weights.safetensors'", 0);
    for network in ["--net my.toml --weights 'my weights.safetensors'", PAPER] {
        let text = folder.run(&format!("faults {network} --flip weights")).stdout;
        let suggested = text.split('`').find_map(|part| part.strip_prefix("unfold ")).unwrap();
        let chain = folder.json(suggested, 0);
        assert_ne!(chain["prediction"], chain["faulty_prediction"], "{suggested}");
    }
}

#[test]
fn a_row_that_a_limit_leaves_open_is_unknown_and_has_no_flips() {
    let report = Folder::new().json(&format!("faults {PAPER} --flip inputs --timeout 0"), 3);
    for row in report["rows"].as_array().unwrap() {
        assert!(row.get("flips").is_none() && row["holds"].is_null() && row["reason"] == "stopped by --timeout 0");
    }
}

#[test]
fn a_request_that_makes_no_sense_says_what_would() {
    let folder = Folder::new();
    for command in ["faults --flip inputs", "chain --row 1", "chain --step 1 --flip a0"] {
        folder.refuses(&format!("{command} --net full_xor"), "are free; pin them with --weights");
    }
    folder.refuses("chain --net full_xor --weights 1,1,1,1,1,1 --step 1 --flip a0", "it needs the rate pinned");
    folder.refuses("faults --net mutex --flip inputs", "faults needs a BNN");
    let cases = [
        ("chain --row 5", "there is no row 5: the data has 4 rows"),
        ("chain --row 1 --flip a2", "the inputs are a0 to a1"),
        ("chain --row 1 --flip h0", "`h0` is no input such as a0"),
        ("chain --row 1 --flip h2.w0", "there is no weight `h2.w0`"),
        ("chain --row 1 --flip h0.w0.b30", "a weight has b0 to b29, and its sign is b31"),
        ("chain --row 1 --flip a0,a0", "a0 is given twice"),
        ("chain --flip a0", "--row"),
        ("chain --row 1 --step 1", "cannot be used with"),
        ("chain --row 1 --future", "cannot be used with"),
        ("faults --flip inputs --rows 3-5", "there is no row 5"),
        ("faults --flip inputs --rows 3-2", "a first and a last row"),
        ("faults --flip weights --up-to 2", "weights are flipped one at a time"),
        ("faults --flip inputs --report r.svg", "is saved as .html"),
    ];
    for (arguments, message) in cases {
        folder.refuses(&format!("{arguments} {PAPER}"), message);
    }
}

#[test]
fn the_future_of_an_event_has_what_it_causes_and_nothing_else() {
    let net = "pl a (1) pl x (1) tr start a -> b c tr left b -> d tr right c y -> e tr other x -> y z tr last z -> end";
    let folder = Folder::new().with("n.net", net);
    let future = folder.json("chain --net n.net --event start --future --out f.svg", 0);
    assert_eq!(each(&future["events"], "transition"), json!(["start", "left", "right"]));
    assert_eq!((&future["edges"], future["trace"].as_array().unwrap().len()), (&json!([[0, 1], [0, 2]]), 5));
    assert!(
        folder.run("chain --net n.net --event start --future").stdout.contains("ends in a dead marking after 4 more")
    );

    assert!(folder.run("chain --net mutex --event enter1 --future").stdout.contains("comes back to a marking"));
    let long = folder.json("chain --net c_element --event c+ --occurrence 2 --future --steps 600", 0);
    assert_eq!(long["events"].as_array().unwrap().len(), 601);
}
