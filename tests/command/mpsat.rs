//! The calls that Workcraft makes, and what it reads in return.

use std::process::Command;

use crate::signals::ARBITER;
use crate::{Folder, Output};

pub fn mpsat(folder: &Folder, arguments: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_unfold-mpsat"));
    command.args(arguments.split(' ')).current_dir(folder.0.path()).output().unwrap().into()
}

#[test]
fn an_unfolding_is_handed_back_for_each_check() {
    let folder = Folder::new()
        .with("net.g", ARBITER)
        .with("sample.pnml", include_str!("../samples/mpsat-unfolding-1.pnml"))
        .with("exclusive", "!(g1 && g2) && (g1 == g2 -> !g1) ? r1 != r2 || r1 || !r2 : g1")
        .with("busy", "$S\"g1\" & @S\"r2\"");
    assert_eq!(mpsat(&folder, "-Up -j2 -l net.g unfolding.pnml").status, 0);
    assert_eq!(folder.read("unfolding.pnml"), folder.read("sample.pnml"));
    for (mode, status) in [("-D", 0), ("-Fa=exclusive", 0), ("-Cc", 0), ("-Cu", 0), ("-Fs=busy", 1)] {
        let output = mpsat(&folder, &format!("{mode} -v0 -f sample.pnml out.xml"));
        assert_eq!(output.status, status, "{mode}: {output:?}");
        assert_eq!(folder.read("out.xml").matches("<solution ").count(), status as usize);
    }
    let trace = r#"<trace><step transition="r1+"/><step transition="g1+"/><continuation><step transition="r1-"/></continuation>"#;
    assert!(folder.read("out.xml").contains(trace));
    assert_eq!(folder.run("mpsat -Fs=busy -f net.g --timeout 60").stdout, folder.read("out.xml"));
    assert_eq!(mpsat(&folder, "-Fe=busy -a3 net.g").stdout.matches("<solution ").count(), 3);
}

#[test]
fn conflicts_have_two_traces_and_continuations_pass_through_dummies() {
    let stg = ".inputs k\n.outputs m\n.dummy d\n.graph\nk+ k-\nk- d\nd m+\nm+ m-\nm- k+\n.marking {<m-,k+>}\n.end";
    let folder = Folder::new().with("net.g", stg).with("p", "@T\"m+\"");
    let conflict = mpsat(&folder, "-Cc -f net.g").stdout;
    assert!(conflict.contains("CSC conflict for signal m") && conflict.matches("<trace>").count() == 2, "{conflict}");
    assert!(mpsat(&folder, "-Cn net.g").stdout.contains("signal m"));
    let through =
        r#"<step transition="k-"/><continuation><step transition="d"/><step transition="m+"/></continuation>"#;
    assert!(mpsat(&folder, "-Fs=p net.g").stdout.contains(through));
    assert!(mpsat(&folder, "-F=p net.g").stdout.contains(r#"<step transition="d"/><continuation>"#));
    assert_eq!(mpsat(&folder, "-Cu net.g").status, 3);
}

#[test]
fn a_net_that_does_not_unfold_fails_in_mpsats_words() {
    let inconsistent = "Error: the STG is inconsistent, signal a; ";
    let cases = [
        (
            ".graph\np a+\na+ a+/1",
            format!("{inconsistent}its rising and falling edges do not alternate in trace:\na+, a+/1\n"),
        ),
        (".graph\np a+ a-", format!("{inconsistent}its initial value cannot be assigned due to traces:\na+\na-\n")),
        (
            ".initial state a\n.graph\np a+",
            format!("{inconsistent}it is declared with the initial value 1 conflicting with the trace:\na+\n"),
        ),
        (".graph\np a+\na+ a- q\na- q", "Error: the net is not safe, place q; trace:\na+, a-\n".into()),
        (".graph\na+ p\na- p", "Error: the net contains 2 transition(s) with empty preset: a+, a-\n".into()),
    ];
    for (graph, error) in cases {
        let folder = Folder::new().with("net.g", format!(".outputs a\n{graph}\n.marking {{p}}\n.end"));
        for mode in ["-Up", "-D"] {
            let output = mpsat(&folder, &format!("{mode} net.g out"));
            assert_eq!((output.status, &output.stderr, folder.path("out").exists()), (2, &error, false));
        }
    }
}

#[test]
fn wrong_calls_and_unknown_answers_fail_and_write_nothing() {
    let folder = Folder::new().with("net.g", ARBITER).with("good", "true").with("bad", "true &\n  forall");
    folder.json("convert --net net.g --out net.pnml", 0);
    assert_eq!(mpsat(&folder, "-F=good -v0 -f -q").status, 0);
    let cases = [
        (
            "-F=bad -v0 -f -q",
            2,
            "incorrect syntax of the expression: expected a name that is no keyword, found the end (located at 2.9-9)\n",
        ),
        ("-Fa=good net.g out", 2, "no signal is called `true`"),
        ("-R net.g out", 2, "-R is the resolution of encoding conflicts"),
        ("-Se net.g out", 2, "-Se is synthesis"),
        ("-D -f -a net.g out", 2, "-a clashes"),
        ("-f net.g out", 2, "expected a mode"),
        ("-D net.pnml out", 2, "expected a .g file, or what -Up wrote"),
        ("-D --max-events 2 net.g out", 3, "stopped by --max-events 2"),
    ];
    for (arguments, status, message) in cases {
        let output = mpsat(&folder, arguments);
        assert!(
            output.status == status && output.stderr.contains(message) && !folder.path("out").exists(),
            "{output:?}"
        );
    }
}

#[test]
#[ignore = "slow"]
fn a_net_with_no_finite_prefix_in_reach_is_answered_by_the_other_methods() {
    let folder = Folder::new().with("set", "$P\"h0_w0_ste_0\"");
    folder.json("convert --net full_xor --out net.g", 0);
    assert_eq!(mpsat(&folder, "-D -f net.g").status, 0);
    assert_eq!(mpsat(&folder, "-F=set net.g").status, 1);
}

#[test]
fn a_signal_that_never_changes_is_called_dead() {
    let stg = |marking| format!(".inputs a\n.outputs b\n.graph\np a+\nq b+\n.marking {{{marking}}}\n.end");
    let folder = Folder::new().with("dead.g", stg("p")).with("alive.g", stg("p q"));
    assert_eq!(mpsat(&folder, "-Up dead.g out").stderr, "Warning: signal b is dead\n");
    assert_eq!(mpsat(&folder, "-Up alive.g out").stderr, "");
}
