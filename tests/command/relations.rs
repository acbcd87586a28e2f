//! `relations`, `attractors`, `chain --always`, `--without`, the point of no return, and fairness for a process.

use serde_json::json;

use crate::{Folder, each};

/// An order is checked and paid side by side. It is then shipped or, if the check is refused, stuck.
const SHOP: &str = "pl new (1) tr order new -> unchecked unpaid tr check unchecked -> ok tr refuse unchecked -> bad
    tr pay unpaid -> paid tr ship ok paid -> done tr never bad ok -> done";

/// `go` waits for either value of a flag that another process keeps changing.
const FLAG: &str = "pl wait (1) pl low (1) tr go_low wait low?1 -> end tr go_high wait high?1 -> end
    tr rise low -> high tr fall high -> low";

fn shop() -> Folder {
    Folder::new().with("shop.net", SHOP)
}

#[test]
fn the_text_has_what_does_not_follow_from_the_rest() {
    let text = shop().run("relations --net shop.net").stdout;
    for sentence in
        ["check and pay always come before ship\n", "a run with check has no refuse\n", "never fire\n  never\n"]
    {
        assert!(text.contains(sentence), "{sentence}: {text}");
    }
    assert!(!text.contains("order always comes before ship") && !text.contains("has no ship"), "{text}");
}

#[test]
fn json_and_csv_have_the_rows_in_the_order_given() {
    let folder = shop();
    let report = folder.json("relations --net shop.net --of ship,pay --of '*ck' --out t.csv", 0);
    assert_eq!(report["names"], json!(["ship", "pay", "*ck"]));
    assert_eq!(report["relations"]["before"], json!(["000", "100", "100"]));
    assert_eq!(report["relations"]["reveals"], json!(["111", "010", "111"]));
    assert!(folder.read("t.csv").starts_with("relation,name,ship,pay,*ck\nbefore,ship,0,0,0\nbefore,pay,1,0,0\n"));
    folder.refuses("relations --net shop.net --of shipp", "--of: no transition matches `shipp`");
    folder.refuses("relations --net shop.net --out t.json", "as .csv, .svg, .dot or .html");
    let folder = folder.with("shop.csv", SHOP);
    folder.refuses("relations --net shop.csv --out shop.csv", "shop.csv");
    assert_eq!(folder.read("shop.csv"), SHOP);
}

#[test]
fn a_limit_leaves_cells_open() {
    let report = shop().json("relations --net shop.net --timeout 0", 3);
    assert_eq!((&report["complete"], &report["relations"]["before"][0]), (&json!(false), &json!("??????")));
    assert!(report["reason"].as_str().unwrap().contains("--timeout"));
}

#[test]
fn activities_are_labels_and_edges_without_the_silent_transitions() {
    let transition = |id: &str, inside: &str| format!("<transition id='{id}'>{inside}</transition>");
    let named = "<name><text>=pay</text></name>";
    let silent = "<toolspecific tool='ProM' version='6.4' activity='$invisible$'/>";
    let pnml =
        [transition("a", named), transition("skip", silent), transition("b", named), transition("c", "")].concat();
    let folder = Folder::new().with("n.pnml", format!("<pnml><net id='n'><page id='g'>{pnml}</page></net></pnml>"));
    assert_eq!(folder.run("convert --net n.pnml --out copy.pnml").status, 0);
    for net in ["n.pnml", "copy.pnml"] {
        assert_eq!(folder.json(&format!("relations --net {net} --out t.csv"), 0)["names"], json!(["=pay", "c"]));
        assert!(folder.read("t.csv").starts_with("relation,name,'=pay,c\n"));
    }
    let stg = ".inputs a\n.dummy d\n.graph\na+ a-\na- d\nd a+/1\na+/1 a-/1\na-/1 a+\n.marking {<a-/1,a+>}\n.end";
    assert_eq!(folder.with("n.g", stg).json("relations --net n.g", 0)["names"], json!(["a+", "a-"]));
}

#[test]
fn pictures_of_tables_keep_names_as_text() {
    let folder = Folder::new().with("n.net", "pl {<p>} (1) pl r (1) tr {<a>\"} {<p>} -> q tr b q -> s");
    for (flag, escaped, edge) in [("", "&lt;a&gt;", "n0 -> n1"), ("--places", "&lt;p&gt;", "n0 -- n1")] {
        for file in ["t.svg", "t.html", "t.dot"] {
            assert_eq!(folder.run(&format!("relations --net n.net {flag} --out {file}")).status, 0);
        }
        assert!(folder.read("t.svg").contains(escaped) && folder.read("t.dot").contains(edge), "{flag}");
        assert!(!folder.read("t.html").contains("<a>\"") && !folder.read("t.svg").contains("<p>"), "{flag}");
    }
}

#[test]
fn the_papers_order_of_segments_is_discovered() {
    let folder = Folder::new().with("wide.toml", format!("version = 1\nlayers = [30, 20, 1]\ndata = [{:?}]", [1; 31]));
    for net in ["full_xor", "wide.toml"] {
        let report =
            folder.json(&format!("relations --net {net} --of output_sum,prediction,hinge_loss,weight_update"), 0);
        assert_eq!(report["relations"]["before"], json!(["0111", "0011", "0001", "0000"]), "{net}");
    }
    let text = folder.run("relations --net full_xor").stdout;
    assert!(
        text.contains("19 activities") && text.contains("output_sum always comes before prediction, in every round")
    );
}

#[test]
fn a_chain_of_every_run_leaves_out_what_could_be_skipped() {
    let folder = Folder::new()
        .with("n.net", "pl i (1) tr open i -> p tr quick p -> q tr slow p -> r tr on r -> q tr close q ->");
    let transitions = |flags: &str| {
        each(&folder.json(&format!("chain --net n.net --event close {flags}"), 0)["events"], "transition")
    };
    assert_eq!(transitions(""), json!(["open", "quick", "close"]));
    assert_eq!(transitions("--always"), json!(["open", "close"]));
    assert_eq!(transitions("--always --without quick"), json!(["open", "slow", "on", "close"]));
    assert_eq!(folder.run("chain --net n.net --event close --always --without open").status, 1);
    folder.refuses("chain --net n.net --event close --always --future", "cannot be used with");
}

#[test]
fn attractors_have_what_commits_to_them_and_change_with_a_knock_out() {
    let folder = shop();
    let report = folder.json("attractors --net shop.net", 0);
    assert_eq!(each(&report["attractors"], "commits"), json!([["refuse"], ["check"]]));
    assert_eq!(each(&report["attractors"], "always_marked"), json!([["bad", "paid"], ["done"]]));

    let report = folder.json("attractors --net shop.net --without refuse", 0);
    assert_eq!(
        (each(&report["attractors"], "commits"), &report["scope"]),
        (json!([[]]), &json!("the net without refuse"))
    );
    let report = folder.json("attractors --net shop.net --max-markings 2", 3);
    assert_eq!((each(&report["attractors"], "commits"), &report["complete"]), (json!([null, null]), &json!(true)));
    assert_eq!(folder.json("attractors --net shop.net --max-items 1", 3)["complete"], false);
    folder.refuses("attractors --net shop.net --without refuze", "--without: no transition matches");
    folder.refuses("validate --net full_xor --without next_vector", "takes no --without");
}

#[test]
fn a_net_that_only_grows_has_no_attractor_to_list() {
    let report = Folder::new().with("n.net", "pl p (1) tr grow p -> p q").json("attractors --net n.net", 3);
    assert_eq!((&report["attractors"], &report["complete"]), (&json!([]), &json!(false)));
}

#[test]
fn the_graph_marks_its_attractors() {
    let folder = Folder::new().with("n.net", FLAG);
    for file in ["g.json", "g.dot", "g.svg"] {
        assert!(folder.run(&format!("graph --net n.net --out {file}")).stdout.ends_with("attractors: {m1, m3}\n"));
    }
    let graph: serde_json::Value = serde_json::from_str(&folder.read("g.json")).unwrap();
    assert_eq!(each(&graph["markings"], "attractor"), json!([null, 1, null, 1]));
    assert_eq!(["g.dot", "g.svg"].map(|file| folder.read(file).matches("attractor 1").count()), [2, 2]);
}

#[test]
fn a_snapshot_remembers_the_transitions_that_are_left_out() {
    let folder = shop();
    assert_eq!(folder.run("snapshot --net shop.net --without pay,ref* --file s.toml --update").status, 0);
    assert!(
        folder.read("s.toml").contains("shop.net --without pay,ref*")
            && folder.read("s.toml").contains("transitions = 4")
    );
    assert_eq!(folder.run("snapshot --file s.toml").status, 0);
}

#[test]
fn overlaps_are_told_by_the_shorter_of_the_two_lists() {
    let free = "tr a -> p\ntr b -> q\ntr c -> r\n";
    let folder =
        Folder::new().with("free.net", free).with("turns.net", format!("{free}pl s (1)\ntr d s ->\ntr e s ->"));
    assert!(folder.run("relations --net free.net").stdout.contains("\nside by side\n  any two can be\n"));
    let text = folder.run("relations --net turns.net").stdout;
    assert!(text.contains("\nnever side by side\n  d never fires beside e\n  any other two can be\n"), "{text}");
}

#[test]
fn a_lost_goal_is_traced_to_its_decision() {
    let folder = shop();
    let result = &folder.json("--net shop.net --home done --certify --report r.svg", 1)["results"][0];
    assert_eq!((&result["trace"], &result["no_return"]), (&json!(["order", "refuse"]), &json!(["refuse"])));
    assert_eq!(folder.read("r.svg").matches(" decisive\"").count(), 2, "in the order, and on the net");
    assert!(
        folder.run("--net shop.net --home done").stdout.contains("point of no return: refuse, in place of check\n")
    );
    assert_eq!(folder.json("--net shop.net --home 'ok & bad'", 1)["results"][0]["no_return"], json!([]));
    assert_eq!(folder.json("--net shop.net --check sound --without never,refuse", 0)["results"][0]["holds"], true);
    assert!(folder.json("--net shop.net --check deadlock", 1)["results"][0].get("no_return").is_none());
}

#[test]
fn a_point_of_no_return_that_takes_too_long_is_said_to_be_missing() {
    for (count, is_found) in [(10, true), (2_000, false)] {
        let folder = Folder::new().with("table.net", crate::witnesses::philosophers(count));
        let result = &folder.json("--net table.net --check reversible", 1)["results"][0];
        assert_eq!(result["no_return"].as_array().map(Vec::len), is_found.then_some(count));
        assert_eq!(result["advice"].as_str().is_some_and(|it| it.contains("took too long")), !is_found);
    }
}

#[test]
fn a_broken_order_says_which_firing_breaks_it() {
    let folder = Folder::new().with("n.net", "pl i (1) tr open i -> p tr use p -> p");
    let flags = "--net n.net --precedes use open --precedes open use";
    for more in ["", "--shortest"] {
        assert_eq!(
            each(&folder.json(&format!("{flags} {more}"), 1)["results"], "disorder"),
            json!(["first", "repeated"])
        );
    }
    assert!(folder.run(flags).stdout.contains("out of order: a further use, with no open since the one before"));
    let by_contracts =
        "--net full_xor --method contracts --precedes next_vector 'load.*' --precedes 'load.*' '*.sum.*'";
    assert_eq!(each(&folder.json(by_contracts, 1)["results"], "disorder"), json!(["first", "repeated"]));
}

#[test]
fn a_process_is_fair_as_a_group_in_proofs_and_certificates() {
    let folder = Folder::new().with("n.net", FLAG);
    let claim = "--net n.net --ltl 'F end'";
    let advice = &folder.json(&format!("{claim} --weak-fair '*'"), 1)["results"][0]["advice"];
    assert!(
        advice.as_str().unwrap().starts_with("it fails only by starving a process: one of go_low, go_high"),
        "{advice}"
    );

    let result = &folder.json(&format!("{claim} --weak-fair-group 'go_*' --save-certificate c.json"), 0)["results"][0];
    assert_eq!((&result["certified"], &result["weak_fair_groups"]), (&json!(true), &json!([["go_*"]])));
    let recheck = |flags: &str| folder.run(&format!("recheck {claim} --certificate c.json {flags}")).status;
    assert_eq!(["--weak-fair-group go_high,go_low", "--weak-fair 'go_*'", ""].map(recheck), [0, 3, 3]);

    let forged = folder.read("c.json").replace("\"go_low\",\"go_high\"", "\"go_low\"");
    assert_eq!(folder.with("c.json", forged).run("recheck --net n.net --certificate c.json").status, 1);
}

#[test]
fn a_witness_is_drawn_first_and_then_on_the_part_of_the_net_that_it_touches() {
    let idle = String::from_iter((0..40).map(|at| format!(" tr idle{at} x{at} -> x{}", at + 1)));
    let folder = Folder::new().with("n.net", format!("{SHOP}{idle}"));
    assert_eq!(folder.run("--net n.net --reach done --report r.svg").status, 0);
    let picture = folder.read("r.svg");
    assert!(picture.find("The run as a partial").unwrap() < picture.find("The part of the net").unwrap());
    assert_eq!((picture.matches("\"transition fired").count(), picture.contains("idle")), (4, false));
}

#[test]
fn the_picture_of_an_update_stands_by_itself_and_that_of_a_prefix_has_labels() {
    let folder = Folder::new().with("n.net", "pl p : ready (1) tr t : go p -> q");
    assert_eq!(folder.run(&format!("chain {} --weight h0.w0 --out c.svg", crate::PAPER)).status, 0);
    for part in [
        ">Why h0.w0 becomes -0.37 in step 4 of full_xor</text>",
        "row 4, label -1",
        "at lr=0.6",
        ">align J<",
        "edge value",
    ] {
        assert!(folder.read("c.svg").contains(part), "{part}");
    }
    assert_eq!(folder.run("--net n.net --save-prefix p.svg").status, 0);
    assert!(folder.read("p.svg").contains(">ready<") && folder.read("p.svg").contains(">go<"));
}
