//! What the schedule promises: the same bytes on every run, and an account of the work.

use std::fmt::Write;

use crate::{Folder, each};

/// Processes that each go round a ring of their own. The prefix is small, and the markings are many.
fn rings(count: usize, length: usize) -> String {
    let mut net = String::new();
    for ring in 0..count {
        _ = writeln!(net, "pl p{ring}_0 (1)");
        for at in 0..length {
            _ = writeln!(net, "tr t{ring}_{at} p{ring}_{at} -> p{ring}_{}", (at + 1) % length);
        }
    }
    net
}

/// The rows of `--verbose`, each as its name, its ticks and what it has settled.
fn efforts(stderr: &str) -> Vec<(String, u64, u64)> {
    let number = |word: &str| word.replace(',', "").parse().unwrap();
    let mut rows = Vec::new();
    for line in stderr.lines().skip_while(|line| !line.starts_with("method ")).skip(1) {
        let words = Vec::from_iter(line.split_whitespace());
        let [name @ .., ticks, _, settled] = &words[..] else { panic!("{line}") };
        rows.push((name.join(" "), number(ticks), number(settled)));
    }
    rows
}

#[test]
fn calls_that_compete_for_the_machine_print_the_same_bytes_and_count_the_same_work() {
    let folder = Folder::new().with("rings.net", rings(30, 200));
    let queries = "--never 'p0_7 & p0_9' --reach 'p1_150 & p2_199 & p3_77' --ltl 'G F p4_3' --check live --bound p5_5";
    for threads in [1, 3] {
        let arguments = format!("--net rings.net {queries} --threads {threads} --json --verbose");
        let children = [(); 4].map(|()| folder.command(&arguments).spawn().unwrap());
        let outputs = children.map(|child| crate::Output::from(child.wait_with_output().unwrap()));
        let [first, others @ ..] = &outputs;
        assert!(first.status == 1 && efforts(&first.stderr).len() > 3, "{first:?}");
        assert!(others.iter().all(|other| other.stdout == first.stdout), "{threads} threads");
        // A turn that another has made needless is stopped wherever it happens to be.
        assert!(threads > 1 || others.iter().all(|other| efforts(&other.stderr) == efforts(&first.stderr)));
    }
}

#[test]
fn verbose_says_what_each_method_had_and_settled_and_changes_nothing_else() {
    let folder = Folder::new();
    let arguments = "--net philosophers --check deadlock --method invariants,state-search";
    let [quiet, verbose] = ["", "--verbose"].map(|flag| folder.run(&format!("{arguments} {flag}")));
    assert_eq!((&quiet.stdout, &quiet.stderr[..]), (&verbose.stdout, ""));
    let rows = efforts(&verbose.stderr);
    let [(prover, work, _), (search, _, settled)] = &rows[..] else { panic!("{rows:?}") };
    assert!(prover.starts_with("invariants") && *work > 0 && search.starts_with("state-search") && *settled > 0);
    assert_eq!(folder.run("list --verbose").stderr, "no method had a turn\n");
}

#[test]
fn a_long_cycle_of_edges_is_no_hard_question() {
    let edge = |at: usize| format!("{}/{}", ["a+", "b+", "a-", "b-"][at % 4], at % 8_000 / 4 + 1);
    let arcs = String::from_iter((0..8_000).map(|at| format!("{} {}\n", edge(at), edge(at + 1))));
    let stg = format!(".inputs a\n.outputs b\n.graph\n{arcs}.marking {{<{},{}>}}\n.end", edge(7_999), edge(0));
    let folder = Folder::new().with("cycle.g", stg);
    let output = folder.run("--net cycle.g --check csc --check output-determinacy --threads 1 --verbose --json");
    let results = &serde_json::from_str::<serde_json::Value>(&output.stdout).unwrap()["results"];
    assert_eq!(each(results, "holds"), serde_json::json!([true, true]));
    assert!(efforts(&output.stderr).iter().map(|(_, ticks, _)| ticks).sum::<u64>() < 2_000_000_000, "{output:?}");
}
