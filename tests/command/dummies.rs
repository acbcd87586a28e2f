//! STGs with many dummies or many instances of an edge, which have few states and a great many ways between them.

use std::fmt::Write;

use serde_json::json;

use crate::mpsat::mpsat;
use crate::{Folder, each};

/// `a` is an input and `b` an output. The arcs are lines of the graph, and each node that starts with `d` is a dummy.
fn stg(arcs: &str, marking: &str) -> String {
    let dummies = arcs.split_whitespace().filter(|node| node.starts_with('d'));
    let dummies = Vec::from_iter(std::collections::BTreeSet::from_iter(dummies)).join(" ");
    format!(".inputs a\n.outputs b\n.dummy {dummies}\n.graph\n{arcs}.marking {{{marking}}}\n.end")
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|at| line(at) + "\n").collect()
}

fn steps(solution: &str) -> usize {
    solution.split("<continuation>").next().unwrap().matches("<step ").count()
}

#[test]
fn a_cycle_of_dummies_is_looked_through() {
    let folder = Folder::new()
        .with("net.g", stg("a+ p\np d0\nd0 q\nq d1 b+\nd1 p\nb+ a-\na- b-\nb- a+\n", "<b-,a+>"))
        .with("inconsistent", "exists s in SIGNALS \\ DUMMY { exists e in ev s { @e & ($s <-> is_plus e) } }")
        .with("ready", "$P\"p\" & @S\"b\"")
        .with("stuck", "$P\"p\" & ~@S\"b\"");
    for (mode, status) in [("-F=inconsistent", 0), ("-Fs=inconsistent", 0), ("-Fe=ready", 1), ("-Fe=stuck", 0)] {
        let output = mpsat(&folder, &format!("{mode} -f net.g"));
        assert_eq!(output.status, status, "{mode}: {output:?}");
    }
    assert_eq!(steps(&mpsat(&folder, "-Fs=ready -f net.g").stdout), 1);
}

/// The loop of `d9` leaves no finite prefix in which no dummy is a cut-off.
#[test]
fn a_state_that_needs_no_last_dummy_is_not_cut_off_by_one_that_does() {
    let cases = [
        ("p d0 a+\nd0 goal\na+ a-\na- goal\n", "p"),
        ("p d0 d1\nd0 goal\nq d1 a+\nd1 goal q\na+ end\n", "p q"),
        ("p d1 d0\nd1 goal\nq d0 a+\nd0 goal q\na+ end\n", "p q"),
    ];
    for (arcs, marking) in cases {
        let net = stg(&format!("{arcs}spin d9\nd9 spin\n"), &format!("spin {marking}"));
        let folder = Folder::new().with("net.g", net).with("goal", "$P\"goal\"");
        assert_eq!(steps(&mpsat(&folder, "-Fs=goal -f net.g").stdout), 2, "{arcs}");
    }
}

#[test]
fn a_join_of_many_dummies_keeps_its_solution_and_its_continuation() {
    let arcs = lines(300, |at| format!("a+ d{at}\nd{at} b+")) + "b+ a-\na- b-\nb- a+\n";
    let folder =
        Folder::new().with("net.g", stg(&arcs, "<b-,a+>")).with("both", "$S\"a\" & $S\"b\"").with("next", "@T\"b+\"");
    assert_eq!(steps(&mpsat(&folder, "-Fs=both -f net.g").stdout), 302);
    let before = mpsat(&folder, "-Fs=next -f net.g").stdout;
    assert_eq!((steps(&before), before.matches("<step ").count()), (1, 302));
}

/// The dummies are C-elements, which switch once both of their inputs have. The root is `b`, and `a` its inverse.
#[test]
fn a_tree_of_hidden_gates_is_looked_through() {
    const LEAVES: usize = 16;
    let mut arcs = String::new();
    for gate in 0..2 * LEAVES {
        for (from, to, sign) in [(0, 1, '+'), (1, 0, '-')] {
            let (switch, inputs) = match gate {
                0 => (format!("a{sign}"), vec![(1, from)]),
                1 => (format!("b{sign}"), vec![(2, to), (3, to)]),
                LEAVES.. => (format!("d{gate}_{to}"), vec![(0, to)]),
                _ => (format!("d{gate}_{to}"), vec![(2 * gate, to), (2 * gate + 1, to)]),
            };
            _ = writeln!(arcs, "g{gate}_{from} {switch}\n{switch} g{gate}_{to}");
            for (input, value) in inputs {
                _ = writeln!(arcs, "g{input}_{value} {switch}\n{switch} g{input}_{value}");
            }
        }
    }
    let marking: String = (0..2 * LEAVES).map(|gate| format!("g{gate}_0 ")).collect();
    let folder = Folder::new()
        .with("net.g", stg(&arcs, &marking))
        .with("differs", "'S\"b\" ^ $S\"a\"")
        .with("rises", "@T\"b+\"");
    assert_eq!(mpsat(&folder, "-Fe=differs -f net.g").status, 0);
    assert_eq!(steps(&mpsat(&folder, "-Fe=rises -f net.g").stdout), 1);
}

#[test]
fn many_instances_of_an_edge_after_many_dummies_are_determinate() {
    let arcs = "start a+\ndjoin p\n".to_owned()
        + &lines(40, |at| format!("a+ d{at}\nd{at} djoin\np b+/{at}\nb+/{at} end{at}"));
    let folder =
        Folder::new().with("good.g", stg(&arcs, "start")).with("bad.g", stg(&(arcs + "end7 b-\nb- last\n"), "start"));
    folder.json("--net good.g --check output-determinacy", 0);
    assert_eq!(folder.json("--net bad.g --check output-determinacy", 1)["results"][0]["signals"], json!(["b"]));
}

#[test]
fn a_wide_choice_of_like_edges_is_checked_in_little_memory() {
    let arcs = lines(1000, |at| format!("p a+/{at} b+/{at}\na+/{at} end\nb+/{at} end"));
    let folder = Folder::new().with("net.g", stg(&arcs, "p"));
    let checks = "output-persistency,input-properness,self-triggering,di-interface,output-determinacy";
    let results = &folder.json(&format!("--net net.g --check {checks} --max-memory 200M"), 1)["results"];
    assert_eq!(each(results, "holds"), json!([false, false, true, true, true]));
}
