//! Finding one's way: `unfold list --net`, the names of a BNN's quantities, and the advice for slips.

use serde_json::json;

use crate::{Folder, PAPER, each};

const LARGE: &str = "version = 1\nlayers = [3, 60, 2]\ndata = [[0, 1, 1, 1, -1]]";

#[test]
fn list_has_the_names_that_a_pattern_matches_and_a_variable_on_one_line() {
    let folder = Folder::new().with("large.toml", LARGE).with("named.net", "pl p0 : ready (2) tr t0 : go p0 -> p1");
    let all = folder.json("list --net named.net", 0);
    assert_eq!(all["places"], json!([{ "name": "p0", "label": "ready", "tokens": 2 }, { "name": "p1", "tokens": 0 }]));
    assert_eq!(all["transitions"], json!([{ "name": "t0", "label": "go" }]));
    for (pattern, places) in [("cs1", json!(["cs1"])), ("'cs*'", json!(["cs1", "cs2"])), ("oc", json!(["lock"]))] {
        assert_eq!(each(&folder.json(&format!("list --net mutex {pattern}"), 0)["places"], "name"), places);
    }
    for net in ["full_xor", "large.toml"] {
        let text = folder.run(&format!("list --net {net} h1.t")).stdout;
        assert!(text.ends_with("places\n  h1.t=-1, 0, 1\n"), "{text}");
        assert!(folder.run(&format!("list --net {net} h1.x")).stdout.contains(".input=-1, 1; also called h1.x"));
        assert_eq!(folder.json(&format!("list --net {net} 'h1.tanh.*'"), 0)["variables"], json!([]));
        folder.refuses(&format!("list --net {net} nowhere"), "no place or transition matches `nowhere`");
    }
    folder.refuses("list --net large.toml", "name fewer");
}

#[test]
fn a_query_takes_each_value_that_a_chain_or_the_csv_names() {
    let folder = Folder::new().with("large.toml", LARGE);
    let story = folder.run(&format!("chain {PAPER} --weight h0.w0 --step 4")).stdout;
    let terms: Vec<_> = story.split([' ', ',', ';', '\n']).filter(|word| word.contains('=')).collect();
    assert!(terms.len() > 25 && terms.contains(&"h0.x=1"), "{story}");
    folder.json(&format!("{PAPER} --reach {}", terms.join(" --reach ")), 0);

    folder.json(&format!("validate {PAPER} --epochs 1 --csv record.csv"), 0);
    let record = folder.read("record.csv");
    let [names, values] = [0, 4].map(|line| record.lines().nth(line).unwrap().split(','));
    let values = names.zip(values).skip(1).filter(|(_, value)| !value.starts_with("0x"));
    folder.json(
        &format!("{PAPER}{}", String::from_iter(values.map(|(name, value)| format!(" --reach {name}={value}")))),
        0,
    );

    let unbuilt = folder.json(
        "--net large.toml --method contracts --mutex 'h7.x=*' --never 'out1.derivative=1 & out1.derivative=0'",
        0,
    );
    assert_eq!(each(&unbuilt["results"], "method"), json!(["contracts", "contracts"]));
}

#[test]
fn a_missed_value_lists_the_values() {
    let folder = Folder::new().with("large.toml", LARGE);
    folder.refuses("--net full_xor --reach out.prediction=+1", "The values of out.prediction are -1, 1");
    folder.refuses("--net full_xor --cover out.z", "The values of out.z are -2, 0, 2");
    folder.refuses("--net large.toml --never h7.x=0", "The values of h7.x are -1, 1");
}

#[test]
fn the_weights_and_rate_of_a_witness_give_a_chain_with_its_values() {
    let folder = Folder::new();
    let claim = "--net full_xor --reach 'h0.w0.shifts=9 & h0.w0.result0=1' --threads 1 --method symbolic-run";
    let witness = &folder.json(claim, 0)["results"][0];
    let weights: Vec<String> = serde_json::from_value(witness["weights"].clone()).unwrap();
    let steps = witness["trace"].as_array().unwrap().iter().filter(|name| name.as_str().unwrap().starts_with("load."));
    let pins = format!("--weights {} --lr {} --step {}", weights.join(","), witness["rate"], steps.count());

    let text = folder.run(claim).stdout;
    let after = |start| text.split(start).nth(1).unwrap().split(['\n', '`']).next().unwrap();
    for pins in [pins, format!("{} --step {}", after("chosen: "), after("--step "))] {
        let events =
            each(&folder.json(&format!("chain --net full_xor --weight h0.w0 {pins}"), 0)["events"], "transition");
        assert!(events.to_string().contains("h0.w0.normalise.test.8_0"), "{pins}");
    }
    assert!(folder.json(&format!("{PAPER} --reach out.z=2"), 0)["results"][0].get("weights").is_none());
}

#[test]
fn only_a_livelock_of_toggles_says_how_to_ask_about_training() {
    let folder = Folder::new();
    for method in ["random-run", "contracts"] {
        let result = &folder.json(&format!("--net full_xor --progress next_vector --method {method}"), 1)["results"][0];
        assert!(result["advice"].as_str().unwrap().contains("'*.toggle.*'"), "{result}");
        assert_eq!(result["weights"].as_array().unwrap().len(), 6);
    }
    assert!(
        folder.json(&format!("{PAPER} --progress h0.w0.update.0.9 --method random-run"), 1)["results"][0]
            .get("advice")
            .is_none()
    );
}

#[test]
fn slips_get_the_advice_that_fits() {
    let folder = Folder::new().with("large.toml", LARGE);
    let cases = [
        ("--net mutex --mutex cs1 cs2", "with commas and no blanks: --mutex cs1,cs2"),
        ("--net mutex --mutex=cs1, cs2 --json", "--mutex cs1,cs2\n"),
        ("--net mutex --check deadlock live", "--check deadlock,live"),
        ("chain --net full_xor --weights 1 -0.5 --weight h0.w0", "--weights 1,-0.5"),
        ("--net mutex --reach cs1 '&' cs2", "put it in quotes: --reach 'cs1 & cs2'"),
        ("--net a.net b.net", "`b.net` is one too many"),
        ("my.net --check deadlock", "as in --net my.net"),
        ("size mutex", "as in --net mutex"),
        ("--net mutex size", "a command comes before its flags"),
        ("chian --net mutex", "a similar subcommand exists: 'chain'"),
        ("--net mutex --chek deadlock", "a similar argument exists: '--check'"),
        ("--net mutex --cover enter1", "but a transition does; in an expression, enabled(enter1)"),
        ("--net large.toml --reach next_vector", "enabled(next_vector)"),
        ("--net mutex --progress cs1", "no transition matches `cs1`, but a place does"),
        ("--net large.toml --precedes data_vec next_vector", "but a place does"),
        ("--net mutex --never 'cs1 >= 2'", "write count(cs1) >= 2"),
        ("--net mutex --never cs1==2", "write count(cs1) = 2"),
    ];
    for (arguments, advice) in cases {
        folder.refuses(arguments, advice);
    }
}

#[test]
fn a_method_that_cannot_answer_says_so() {
    let cases = [
        ("--check deadlock --method ranking", "ranking is only for home markings and livelocks"),
        ("--check live --method state-equation", "state-equation cannot prove home markings, liveness or progress"),
        ("--check deadlock --method directed-run", "directed-run finds runs and proves nothing"),
        ("--check deadlock --method prefix --max-events 1", "raise the limit"),
    ];
    for (arguments, advice) in cases {
        let reason = &Folder::new().json(&format!("--net mutex {arguments}"), 3)["results"][0]["reason"];
        assert!(reason.as_str().unwrap().contains(advice), "{reason}");
    }
}
