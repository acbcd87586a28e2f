//! `unfold snapshot`.

use serde_json::json;

use crate::{Folder, each};

const SAMPLE: &str = include_str!("../samples/snapshot-1.toml");
const RING: &str = "pl p (1)\ntr a p -> q\ntr b q -> p";

#[test]
fn the_sample_of_version_1_is_read_and_is_what_is_written() {
    let folder = Folder::new()
        .with("old.toml", SAMPLE)
        .with("new.toml", "")
        .with("ring.net", RING)
        .with("two.net", RING.replace('1', "2"));
    for nets in ["two.net mutex --net ./ring.net full_xor mutex", "ring.net --plain --order mcmillan"] {
        folder.json(&format!("snapshot --file old.toml --net {nets}"), 0);
        folder.json(&format!("snapshot --file new.toml --update --net {nets}"), 0);
    }
    assert_eq!(folder.read("new.toml"), SAMPLE);
}

#[test]
fn a_difference_names_the_net_and_the_figure_and_only_update_writes() {
    let folder = Folder::new().with("s.toml", SAMPLE).with("ring.net", format!("{RING}\npl idle"));
    let nets = &folder.json("snapshot --net mutex ring.net philosophers --file s.toml", 1)["nets"];
    assert_eq!(each(nets, "state"), json!(["unchanged", "changed", "new"]));
    assert_eq!(nets[1]["differences"], json!([{ "figure": "places", "old": 2, "new": 3 }]));
    assert_eq!(folder.read("s.toml"), SAMPLE);
    assert_eq!(folder.json("snapshot --net ring.net --file s.toml --update", 0)["updated"], true);
    assert_eq!(folder.read("s.toml"), SAMPLE.replace("\"ring.net\"]\nplaces = 2", "\"ring.net\"]\nplaces = 3"));
}

#[test]
fn a_net_has_one_name_from_any_folder() {
    let folder = Folder::new().with("ring.net", RING).with("mutex", RING);
    std::fs::create_dir(folder.path("ci")).unwrap();
    folder.json("snapshot --net ring.net --file ci/s.toml --update", 0);
    assert!(folder.read("ci/s.toml").contains("[nets.\"../ring.net\"]"));
    let mut command = folder.command("snapshot --file s.toml --net");
    assert!(command.arg(folder.path("ring.net")).current_dir(folder.path("ci")).output().unwrap().status.success());
    let nets = &folder.json("snapshot --net mutex ./mutex --file s.toml --update", 0)["nets"];
    assert_eq!(each(nets, "net"), json!(["mutex", "./mutex"]));
}

#[test]
fn an_incomplete_prefix_is_never_recorded() {
    let folder = Folder::new().with("s.toml", SAMPLE).with("leak.net", "pl p (1)\ntr t p -> p q");
    let nets = &folder.json("snapshot --net mutex leak.net --max-events 3 --file s.toml --update", 3)["nets"];
    assert_eq!((each(nets, "state"), folder.read("s.toml")), (json!(["incomplete", "incomplete"]), SAMPLE.into()));
    folder.json("snapshot --net leak.net --file new.toml --update", 3);
    assert!(!folder.path("new.toml").exists());
    folder.json("snapshot --net leak.net mutex --file new.toml --update", 3);
    assert!(folder.read("new.toml").contains("mutex") && !folder.read("new.toml").contains("leak"));
}

#[test]
fn a_file_that_is_no_snapshot_is_refused_and_kept() {
    let cases = [
        (SAMPLE.replace("version = 1", "version = 2"), "s.toml:2: this snapshot has version 2"),
        (SAMPLE.replacen("events", "evens", 1), "s.toml:9: this is no snapshot file: unknown field `evens`"),
        ("[package]\nname = \"precious\"".into(), "this is no snapshot file"),
    ];
    for (text, message) in cases {
        let folder = Folder::new().with("s.toml", &text);
        folder.refuses("snapshot --net philosophers --file s.toml --update", message);
        assert_eq!(folder.read("s.toml"), text);
    }
    let folder = Folder::new();
    folder.refuses("snapshot --net mutex --file s.toml", "--update makes it");
    folder.refuses("snapshot --net mutex missing.net --file s.toml --update", "missing.net");
    assert!(!folder.path("s.toml").exists());
}

#[test]
fn with_no_net_every_entry_is_measured_as_it_was_recorded() {
    let folder =
        Folder::new().with("my ring.net", RING).with("mutex", RING).with("timed.net", "pl p (1) tr t [1,2] p ->");
    std::fs::create_dir(folder.path("ci")).unwrap();
    let ways = [
        "mutex ./mutex",
        "'my ring.net' --mark p,q --order mcmillan",
        "'my ring.net' --mark q --plain",
        "timed.net --ignore-timing",
        "full_xor --weights -1.5,-0,1e-9,1.5,1.5,1.5 --lr 0.3",
    ];
    for way in ways {
        folder.json(&format!("snapshot --file ci/s.toml --update --net {way}"), 0);
    }
    let output = folder.run("snapshot --file ci/s.toml");
    assert!(output.stdout.matches(": unchanged").count() == 6 && !output.stderr.contains("warning"), "{output:?}");

    let folder = folder.with("mutex", format!("{RING} pl idle"));
    assert_eq!(
        each(&folder.json("snapshot --file ci/s.toml", 1)["nets"], "state").to_string().matches("\"changed").count(),
        1
    );
    folder.json("snapshot --file ci/s.toml --update", 0);
    folder.json("snapshot --file ci/s.toml", 0);
    folder.refuses("snapshot --file ci/s.toml --plain", "--net");
    std::fs::remove_file(folder.path("timed.net")).unwrap();
    folder.refuses("snapshot --file ci/s.toml --update", "ci/s.toml: `../timed.net`: there is no file");
    folder.refuses("snapshot --file new.toml --update", "given --net");
    folder.with("s.toml", "version = 1").refuses("snapshot --file s.toml", "names no net");
}
