//! Progress, liveness, home markings and soundness, as their users meet them.

use serde_json::{Value, json};

use crate::{Folder, each};

const ORDER: &str = "tr split start -> l r  tr pack l -> l2  tr bill r -> r2  tr join l2 r2 -> end";

fn first(net: &str, arguments: &str, status: i32) -> Value {
    Folder::new().with("a.net", net).json(&format!("--net a.net {arguments}"), status)["results"][0].clone()
}

/// `template` once for each number, which stands in for `#`.
pub fn copies(count: usize, template: &str) -> String {
    (0..count).map(|number| template.replace('#', &number.to_string()) + "\n").collect()
}

#[test]
fn a_livelock_is_cut_short_saved_and_replayed() {
    let net = "pl boot (1) tr init boot -> ready  tr serve ready -> ready  tr clash ready -> yield
               tr retry yield -> poll  tr backoff poll -> yield  pl a (1) tr tick a -> b  tr tock b -> a";
    for method in ["prefix", "random-run", "state-search"] {
        let folder = Folder::new().with("a.net", net);
        let json = folder.json(&format!("--net a.net --progress serve,tick --method {method} --save-trace t"), 1);
        assert_eq!(
            [&json["results"][0]["trace"], &json["results"][0]["loop"]],
            [&json!(["init", "clash"]), &json!(["retry", "backoff"])]
        );
        assert_eq!(folder.read("t"), "init, clash, {retry, backoff}\n");
        assert_eq!(folder.json("replay --net a.net --trace t", 0)["loop"], json!({ "start": 2, "repeats": true }));
    }
}

#[test]
fn a_loop_may_gain_tokens_unless_they_come_to_inhibit_it() {
    let gaining = first("pl p (1) tr make p -> p q  tr use q ->", "--progress use", 1);
    assert_eq!((&gaining["trace"], &gaining["loop"]), (&json!([]), &json!(["make"])));
    first("pl p (1) tr make p q?-3 -> p q  tr use q ->", "--progress use", 0);
}

#[test]
fn a_linear_programme_ranks_what_no_single_place_does() {
    let net = "tr feed -> a*7  tr pair a*2 -> b  tr part b*2 -> a*3";
    let proved = first(net, "--progress feed", 0);
    assert!(
        proved["method"] == "ranking" && proved["explanation"].as_str().unwrap().contains("weighted sum"),
        "{proved}"
    );
    assert!(first(&net.replace("a*3", "a*4"), "--progress feed", 1)["loop"].is_array());
}

#[test]
fn an_unknown_says_which_part_was_proved() {
    let open = first("pl p (1) tr t p -> p", "--progress t --method ranking", 3);
    assert!(open["reason"].as_str().unwrap().ends_with("proved so far: no livelock"), "{open}");
}

#[test]
fn a_free_choice_net_is_live_with_any_number_of_tokens() {
    let net = "pl idle (1G) tr take idle -> a b  tr pass a -> c  tr fail a -> d  tr mend d -> a  tr give b c -> idle";
    first(net, "--check live", 0);
    first(net, "--check live --method invariants", 0);
}

#[test]
fn independent_parts_cost_no_more_than_their_sum() {
    let cycles = copies(50, "pl a# (1) tr x# a# -> b#  tr w# a# -> c#  tr y# b# -> d#  tr v# c# -> d#  tr z# d# -> a#");
    let folder = Folder::new().with("a.net", cycles);
    let json = folder.json(
        "--net a.net --plain --check live,reversible --home 'count(c*) = 50' --progress 'z*' --progress 'x*,z1'",
        1,
    );
    assert_eq!(each(&json["results"], "holds"), json!([true, true, true, true, false]));
    assert_eq!(each(&json["results"], "method"), json!(vec!["prefix"; 5]));
    // Here are 2^50 bottom components.
    let forks = copies(50, "pl s# (1) tr l# s# -> a#  tr r# s# -> c#  tr x# a# -> b#  tr y# b# -> a#  tr u# c# -> c#");
    let json = folder.with("a.net", forks).json("--net a.net --plain --home 'a7 | c7' --home a7 --check live", 1);
    assert_eq!(each(&json["results"], "holds"), json!([true, false, false]));
    let branches = copies(40, "tr fork i -> a#  tr do# a# -> b#  tr redo# b# -> a#  tr ok# b# -> z#  tr join z# -> ");
    first(&(branches.replace("fork i", "fork") + "tr fork i -> tr join -> o"), "--plain --check sound", 0);
}

#[test]
fn an_unsound_net_is_explained_by_its_condition() {
    let sound = first(ORDER, "--check sound", 0);
    assert_eq!(sound["initial_marking"], json!({ "start": 1 }));
    let spare = first(&ORDER.replace("join l2 r2 -> end", "ship l2 -> end  tr file r2 -> end"), "--check sound", 1);
    assert!(spare["condition"] == "proper-completion" && spare["spare"].as_object().unwrap().len() == 1, "{spare}");
    let stuck = first(&ORDER.replace("split start -> l r", "left start -> l  tr right start -> r"), "--check sound", 1);
    assert_eq!((&stuck["condition"], &stuck["dead"]), (&json!("option-to-complete"), &json!(["join"])));
    assert_eq!((&stuck["trace"], &stuck["no_return"]), (&json!([]), &json!([])), "no choice can lead to the end");
    let dead = first(&format!("{ORDER} tr never l l2 -> end"), "--check sound", 1);
    assert_eq!((&dead["condition"], &dead["dead"]), (&json!("no-dead-transitions"), &json!(["never"])));
    assert_eq!(first(&format!("{ORDER} tr more l -> l r"), "--check sound", 1)["condition"], "proper-completion");
}

#[test]
fn an_unclear_start_or_end_names_the_candidates() {
    let refuses = |net: &str, message| Folder::new().with("a.net", net).refuses("--net a.net --check sound", message);
    refuses("tr t a b -> c", "the source places a, b; give its marking with --mark");
    refuses("tr t a -> b c", "the sink places b, c");
    refuses("pl a (1) tr t a -> a", "no sink place");
}

#[test]
fn a_deadlock_at_the_end_and_a_net_without_tokens_get_advice() {
    let folder = Folder::new().with("a.net", ORDER);
    assert!(folder.run("--net a.net --check deadlock").stdout.contains("--mark start"));
    assert!(!folder.run("--net a.net --check sound").stdout.contains("to give it some"));
    let output = folder.run("--net a.net --mark start --check deadlock");
    assert!(output.status == 1 && output.stdout.contains("--check sound, or add --final end"), "{output:?}");
    assert_eq!(folder.json("--net a.net --mark l --check deadlock", 1)["results"][0]["advice"], Value::Null);
    folder.json("--net a.net --mark start --check deadlock --progress join --final end", 0);
    folder.json("--net a.net --mark start,l --check deadlock --final 'end & !l2'", 1);
    folder.refuses("--net a.net --check deadlock --final ned", "--final: no place matches `ned`");
}

#[test]
fn mark_replaces_the_marking_for_every_command() {
    let folder = Folder::new().with("a.net", "pl old (5) pl {a,b} pl {c:1} pl d1 pl d2");
    let marking = folder.json("simulate --net a.net --mark 'a,b:3,c:1,d*:2' --mark d2", 0)["marking"].clone();
    assert_eq!(marking, json!({ "a,b": 3, "c:1": 1, "d1": 2, "d2": 1 }));
    folder.refuses("--net a.net --mark old:x", "--mark: `x` is not a number of tokens");
    folder.refuses("--net a.net --mark odl", "--mark: no place matches `odl`");
    folder.refuses("verify --net full_xor --mark data_vec", "takes no --mark");
}

#[test]
fn a_final_marking_is_read_and_kept_through_convert() {
    let pnml = |id: &str| {
        format!(
            "<pnml><net><place id='i' initialMarking='1'/><place id='a b'/><place id='c'/><transition id='t'/>
             <arc source='i' target='t'/><arc source='t' target='a b' weight='2'/><arc source='t' target='c'/>
             <finalmarkings><marking><place idref='i'><text>0</text></place><place idref='{id}'><text>2</text></place>
             <place idref='c'><text>1</text></place></marking></finalmarkings></net></pnml>"
        )
    };
    let folder = Folder::new().with("a.pnml", pnml("a b")).with("broken.pnml", pnml("gone"));
    folder.json("convert --net a.pnml --out b.pnml", 0);
    for file in ["a.pnml", "b.pnml"] {
        folder.json(&format!("--net {file} --check sound"), 0);
        assert!(folder.run(&format!("--net {file} --check deadlock")).stdout.contains("its final marking"));
    }
    assert!(folder.run("convert --net a.pnml --out b.net").stderr.contains("the final marking is left out"));
    folder.refuses(
        "--net broken.pnml --check sound",
        "broken.pnml:3: a final marking is left out: no place has the id `gone`",
    );
}

#[test]
fn a_workflow_of_many_branches_that_can_be_skipped_is_sound() {
    let branch = |at| {
        format!("tr skip{at} a{at} -> z{at} tr x{at} a{at} -> b{at} tr y{at} b{at} -> c{at} tr w{at} c{at} -> z{at}\n")
    };
    let all = |letter: &str| Vec::from_iter((0..40).map(|at| format!("{letter}{at}"))).join(" ");
    let net = format!(
        "pl i (1) tr fork i -> {} tr join {} -> o\n{}",
        all("a"),
        all("z"),
        String::from_iter((0..40).map(branch))
    );
    Folder::new().with("a.net", net).json("--net a.net --check sound --method prefix --timeout 60", 0);
}
