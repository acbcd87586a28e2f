//! `unfold chain`.

use serde_json::json;

use crate::{Folder, PAPER, each};

#[test]
fn the_json_of_a_weights_chain_has_its_bits_events_and_edges() {
    let json = Folder::new().json(&format!("chain {PAPER} --weight h0.w0"), 0);
    assert_eq!([&json["weight"], &json["before"], &json["after"]], ["h0.w0", "0x3e6b851f", "0xbebd70a4"]);
    assert_eq!(
        (&json["step"], &json["events"][0]),
        (&json!(4), &json!({ "id": 0, "transition": "load.4", "segment": "load" }))
    );
    assert!(json["edges"].as_array().unwrap().iter().all(|edge| edge[0].as_u64() < edge[1].as_u64()));
}

#[test]
fn a_chain_since_the_start_replays_from_the_initial_marking() {
    let json = Folder::new().json(&format!("chain {PAPER} --weight h0.w0 --step 8 --since start"), 0);
    let names: Vec<String> = serde_json::from_value(each(&json["events"], "transition")).unwrap();
    assert_eq!(names.iter().filter(|name| *name == "next_vector").count(), 7);
    let end = Folder::new().with("t", names.join(",")).json(&format!("replay {PAPER} --trace t"), 0);
    assert_eq!(end["marking"]["h0.w0.done"], 1);
}

#[test]
fn seeded_values_are_printed_and_reproduce_the_chain() {
    let folder = Folder::new();
    let seeded = folder.run("chain --net parity3 --weight h1.w3 --seed 5").stdout;
    let pins = seeded.lines().find_map(|line| line.trim().strip_prefix("trained from")).unwrap();
    assert_eq!(folder.run(&format!("chain --net parity3 --weight h1.w3 {pins}")).stdout, seeded);
}

#[test]
fn a_weight_that_the_ste_holds_still_says_so() {
    let text = Folder::new().run("chain --net full_xor --weights -1.5,0,0,0,0,0 --lr 0.1 --weight h0.w0").stdout;
    assert!(text.contains("no step ever changes it") && text.contains("the STE is 0"), "{text}");
}

#[test]
fn any_event_of_any_net_has_a_past() {
    let folder = Folder::new().with("once.net", "pl p (2) tr t p -> q");
    let json = folder.json("chain --net c_element --event c+ --occurrence 300", 0);
    assert_eq!((json["events"].as_array().unwrap().len(), &json["depth"]), (299 * 6 + 3, &json!(299 * 4 + 2)));
    assert_eq!(folder.run("chain --net once.net --event t --occurrence 3").status, 1);
}

#[test]
fn mistakes_are_explained() {
    let folder = Folder::new();
    let cases = [
        ("--weight h2.w0", "the weights are h0.w0, h0.w1, h1.w0, h1.w1, out.w0, out.w1"),
        ("--weight h0.w0 --weights 0,0,2,0,0,0", "h1.w0 is 2, but it must be a number strictly between -2 and 2"),
        ("--weight h0.w0 --weights NaN,0,0,0,0,0", "h0.w0 is NaN"),
        ("--weight h0.w0 --weights 0,0", "has 6 weights"),
        ("--weight h0.w0 --lr 0.95", "above 0 and at most 0.9"),
        ("--weight h0.w0 --step 0", "--step"),
        ("--weight h0.w0 --out a.png", ".json, .dot, .svg or .html"),
    ];
    cases.iter().for_each(|(arguments, message)| folder.refuses(&format!("chain --net full_xor {arguments}"), message));
    folder.refuses("chain --net mutex --weight h0.w0", "needs a BNN");
}
