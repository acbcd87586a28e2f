//! Nets with many tokens.

use serde_json::json;

use crate::{Folder, each};

fn folder() -> Folder {
    Folder::new()
        .with("buffer.net", "pl free (5) tr put free -> full tr take full -> free")
        .with("queue.net", "pl a (1) tr send a -> a q")
}

#[test]
fn a_bounded_net_gets_its_prefix_in_binary_and_an_unbounded_one_the_reason() {
    let folder = folder();
    let prefix = &folder.json("--net buffer.net --save-prefix p.json", 0)["prefix"];
    assert_eq!((&prefix["binary"], &prefix["complete"]), (&json!(true), &json!(true)));
    assert!(folder.read("p.json").contains("full.bit2=1"));
    assert_eq!(folder.json("--net buffer.net --plain", 3)["prefix"]["complete"], false);
    assert!(folder.json("--net queue.net", 3)["prefix"]["reason"].as_str().unwrap().contains("no finite prefix"));
}

#[test]
fn digits_are_added_where_a_random_run_saw_too_few() {
    // Only one run in 2^12 gets past the gates.
    let gates: String = (0..12).map(|at| format!("tr pass{at} g{at} -> g{} tr fail{at} g{at} ->\n", at + 1)).collect();
    let folder = Folder::new().with("n.net", format!("pl g0 (1) pl spare (2) {gates} tr burst g12 -> p*9"));
    assert_eq!(folder.json("--net n.net", 0)["prefix"]["complete"], true);
    assert_eq!(folder.json("--net n.net --bound p --method prefix", 0)["results"][0]["bound"], 9);
}

#[test]
fn bounds_come_with_runs_that_replay() {
    let folder = folder();
    let results =
        &folder.json("--net buffer.net --bound full --bound 'f*' --check bounded --save-trace t", 0)["results"];
    assert_eq!(each(results, "bound"), json!([5, 5, null]));
    assert_eq!(folder.json("replay --net buffer.net --trace t", 0)["marking"], json!({ "full": 5 }));

    let results = &folder.json("--net queue.net --bound q --bound a --check bounded --save-trace t", 1)["results"];
    assert_eq!(
        (each(results, "bound"), each(results, "holds")),
        (json!(["unbounded", 1, null]), json!([false, true, false]))
    );
    assert_eq!(folder.json("replay --net queue.net --trace t", 0)["loop"]["repeats"], true);
}

#[test]
fn the_contests_upper_bounds_are_answered() {
    let bound = |places| {
        format!(
            "<property-set><property><id>most</id><formula><place-bound>{places}</place-bound></formula></property></property-set>"
        )
    };
    let folder = folder().with("b.xml", bound("<place>full</place>")).with("wrong.xml", bound("<place>ful</place>"));
    assert_eq!(folder.json("--net buffer.net --properties b.xml", 0)["results"][0]["bound"], 5);
    folder.refuses("--net buffer.net --properties wrong.xml", "wrong.xml:1: no place matches `ful`");
}

#[test]
fn counts_past_32_bits_are_exact() {
    let folder = Folder::new()
        .with("big.net", "pl a (4294967295) pl b (3) tr pour b -> a*4000000000")
        .with("over.net", "pl a (1) tr t a?3000000000 -> a*3000000000");
    let results = &folder.json("--net big.net --bound a --never 'count(a) > 16294967295'", 0)["results"];
    assert_eq!(results[0]["bound"], 16_294_967_295u64);
    folder.refuses("--net over.net", "`t` moves more than the limit of 4,294,967,294 tokens");
}

#[test]
fn home_markings_of_unbounded_nets_are_proved_and_refuted() {
    let desks = "pl desk (2) tr come -> waiting tr serve waiting desk -> served tr leave served -> desk";
    let folder = Folder::new()
        .with("desks.net", desks)
        .with("closing.net", format!("{desks} tr close desk -> closed"))
        .with("triples.net", "tr make -> a*2 b tr use a*2 b ->");
    folder.json("--net desks.net --check reversible --home '!waiting' --home 'count(served) = 2'", 0);
    folder.json("--net triples.net --check reversible --home 'count(a) = 4'", 0);
    folder.json("--net triples.net --home 'count(a) = 3'", 1);
    let lost = &folder.json("--net closing.net --home '!waiting'", 1)["results"][0]["marking"];
    assert!(lost["closed"] == 2 && lost["waiting"].as_u64() > Some(0), "{lost}");
}

#[test]
fn a_deadlock_after_millions_of_firings_is_found() {
    let folder = Folder::new().with("a.net", "pl sand (3300000) tr fall sand*2 -> heap");
    let output = folder.run("--net a.net --check deadlock --save-trace t");
    assert!(output.status == 1 && output.stdout.contains("1,650,000"), "{output:?}");
}

#[test]
fn a_long_run_is_listed_whole_in_json() {
    let folder = Folder::new().with("a.net", "pl sand (15000) pl a (1) tr tick a sand -> b tr tock b -> a");
    let trace = &folder.json("--net a.net --check deadlock", 1)["results"][0]["trace"];
    assert_eq!(*trace, json!(["tick", "tock"].repeat(15_000)));
}

#[test]
fn counts_are_compared_with_each_other() {
    let claims = "--never 'count(full) = count(free)' --reach 'count(full) > count(free)' --shortest";
    let results = &folder().json(&format!("--net buffer.net {claims}"), 0)["results"];
    assert_eq!(results[1]["marking"], json!({ "free": 2, "full": 3 }));
}
