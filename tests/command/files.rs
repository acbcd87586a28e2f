//! Files that the commands write, and the samples of each version of our own formats.

use serde_json::json;

use crate::{Folder, Output, PAPER, each};

#[test]
fn a_saved_trace_replays_and_a_broken_one_names_its_step() {
    let folder = Folder::new()
        .with("a.net", "pl p (1) tr {go, \"now\"} p -> q tr { } q -> r")
        .with("bad.txt", "2: first0, first0");
    folder.json("--net a.net --check deadlock --save-trace t.txt", 1);
    let replayed = folder.json("replay --net a.net --trace t.txt", 0);
    assert_eq!((&replayed["marking"], &replayed["dead"]), (&json!({ "r": 1 }), &json!(true)));
    assert_eq!(folder.json("replay --net philosophers --trace bad.txt", 1)["stuck"]["step"], 2);
    folder.refuses("replay --net mutex --trace bad.txt", "bad.txt:1: step 1: no transition matches `first0`");
}

#[test]
fn a_simulation_is_repeatable_and_works_on_unsafe_nets() {
    let folder = Folder::new().with("a.net", "tr a -> p tr b -> q*2");
    let [first, again, other] =
        [7, 7, 8].map(|seed| folder.json(&format!("simulate --net a.net --steps 50 --seed {seed} --save-trace t"), 0));
    assert!(first == again && first["trace"] != other["trace"]);
    assert_eq!(folder.json("replay --net a.net --trace t", 0)["marking"], other["marking"]);
}

#[test]
#[ignore = "slow"]
fn an_exported_full_xor_is_proved_by_folding_in_every_format() {
    let folder = Folder::new();
    for file in ["x.pnml", "x.ll_net", "x.g", "x.work", "x.net", "x.lola"] {
        folder.json(&format!("convert --net full_xor --out {file}"), 0);
        assert_eq!(
            folder.json(&format!("--net {file} --check deadlock"), 0)["results"][0]["method"],
            "folded-prefix",
            "{file}"
        );
    }
    assert_eq!(folder.json("--net x.pnml", 0)["prefix"], folder.json("--net full_xor", 0)["prefix"]);
}

#[test]
fn a_refused_write_leaves_the_old_file_whole() {
    let folder = Folder::new().with("a.net", "tr t p?-1 -> q").with("old.g", "precious").with("old.svg", "precious");
    folder.refuses("convert --net a.net --out old.g", "no inhibitor arcs");
    folder.refuses("--net full_xor --save-prefix old.svg", "too large to draw");
    folder.refuses("convert --net a.net --out nowhere/a.net", "cannot write");
    assert_eq!([folder.read("old.g"), folder.read("old.svg")], ["precious"; 2]);
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 3);
}

#[test]
fn a_prefix_is_saved_as_mci_and_drawn_with_names_as_text() {
    let folder = Folder::new().with("a.net", "pl p (1) tr {<t>\"&} p -> q tr u q -> p");
    for file in ["p.mci", "p.svg", "p.dot"] {
        folder.json(&format!("--net a.net --save-prefix {file}"), 0);
    }
    let numbers = [3, 2, 1, 2, 1, 0, 1, 0, 2, 1, 2, 0, 1, 2, 0, 2, 0, 0, 0, 2, 2, 5].map(u32::to_le_bytes).concat();
    assert_eq!(std::fs::read(folder.path("p.mci")).unwrap(), [&numbers[..], b"p\0q\0\0<t>\"&\0u\0\0"].concat());
    assert!(folder.read("p.svg").contains("&lt;t&gt;&quot;&amp;") && folder.read("p.svg").contains("node cutoff"));
    assert!(folder.read("p.dot").contains(r#"label="<t>\"&amp;\ne1""#));
}

#[test]
fn a_net_comes_from_standard_input_or_is_chosen_among_several() {
    let folder = Folder::new().with("two nets é.PNML", "<pnml><net id='a'/><net id='b'><place id='p'/></net></pnml>");
    let input = std::fs::File::open(folder.path("two nets é.PNML")).unwrap();
    let output = Output::from(folder.command("--net - --net-id b").stdin(input).output().unwrap());
    assert!(output.stdout.starts_with("standard input: 1 place,"), "{output:?}");
    folder.refuses("--net 'two nets é.PNML'", "choose one with --net-id: a, b");
}

#[test]
fn validation_writes_its_record_and_its_plot() {
    let folder = Folder::new();
    let json = folder.json(&format!("validate {PAPER} --epochs 3 --csv r.csv --plot p.svg"), 0);
    assert_eq!((&json["mismatches"], &json["errors_per_epoch"]), (&json!(0), &json!([2, 1, 2])));
    let record = folder.read("r.csv");
    assert!(record.starts_with("epoch,row,lr,out.y,") && record.lines().count() == 13);
    assert!(record.trim_end().ends_with(json["weights"][5].as_str().unwrap()));
    assert!(folder.read("p.svg").contains("Petri net"));
}

#[test]
#[ignore = "slow"]
fn verification_passes_on_the_papers_net_and_on_a_deeper_one() {
    for net in ["full_xor", "half_adder"] {
        let rows = Folder::new().json(&format!("verify --net {net}"), 0)["results"].clone();
        assert_eq!(each(&rows, "holds"), json!(vec![true; 106]));
    }
    assert!(Folder::new().run("verify --net full_xor --timeout 0").status == 3);
}

#[test]
fn completions_name_the_flags() {
    assert!(Folder::new().run("completions bash").stdout.contains("--save-prefix"));
}

#[test]
fn samples_of_version_1_of_each_format_still_hold() {
    let folder = Folder::new()
        .with("spec.toml", include_str!("../samples/specification-1.toml"))
        .with("rules.toml", include_str!("../samples/specification-1-rules.toml"))
        .with("weights-1.safetensors", include_bytes!("../samples/weights-1.safetensors"))
        .with("notes.pnml", include_str!("../samples/notes-1.pnml"));
    assert_eq!(
        folder.json("validate --net spec.toml --epochs 1", 0)["initial_weights"],
        json!(["0x3f000000", "0xbe800000", "0x00000000"])
    );
    folder.json("validate --net rules.toml --epochs 0 --save-weights again.safetensors", 0);
    assert_eq!(
        std::fs::read(folder.path("again.safetensors")).unwrap(),
        include_bytes!("../samples/weights-1.safetensors")
    );
    let counters = [0f32, -2.0, 3.0, -3.0, 5.0, 0.0].map(|weight| format!("{:#010x}", weight.to_bits()));
    assert_eq!(folder.json("validate --net rules.toml --epochs 1", 0)["weights"], json!(counters));
    let json = folder.json("--net notes.pnml --concurrent left right --check safe", 0);
    assert_eq!(json["results"][1]["method"], "folded-prefix");
    assert_eq!(each(&folder.json("size --net notes.pnml", 0)["segments"], "name"), json!(["readers"]));
    folder.json("--net mutex --save-prefix prefix.json", 0);
    folder.json("chain --net mutex --event leave1 --out chain.json", 0);
    for (file, sample) in [
        ("prefix.json", include_str!("../samples/prefix-1.json")),
        ("chain.json", include_str!("../samples/chain-1.json")),
    ] {
        assert_eq!(folder.read(file), sample);
    }
}

#[test]
fn the_sample_of_version_3_of_the_notes_keeps_read_arcs_beside_other_arcs() {
    let sample = include_str!("../samples/notes-3.pnml");
    let folder = Folder::new().with("stock.pnml", sample);
    folder.json("--net stock.pnml --concurrent use look --reach 'count(used) = 2' --never 'count(used) = 3'", 0);
    folder.json("convert --net stock.pnml --out stock.net", 0);
    assert!(folder.read("stock.net").contains("tr use stock stock?2 -> used"), "{}", folder.read("stock.net"));
    folder.json("convert --net stock.net --out again.pnml", 0);
    assert_eq!(folder.read("again.pnml"), sample);
}
