//! Writing heeds the limits and leaves nothing behind, and one output that fails keeps no other back.

use std::fs::{self, File};
use std::process::Command;

use crate::{Folder, Output, PAPER};

/// The graph is found at once, and is far too large to write: each of its 65,536 markings has 16 long names.
fn with_long_names() -> Folder {
    let name = "x".repeat(200_000);
    let switch = |at| format!("pl {name}{at} (1)\ntr t{at} {name}{at} -> {name}{at}b\n");
    Folder::new().with("wide.net", String::from_iter((0..16).map(switch))).with("out.json", "precious")
}

const GRAPH: &str = "graph --net wide.net --out out.json --json";

fn files_in(folder: &Folder) -> usize {
    fs::read_dir(folder.path("")).unwrap().count()
}

/// Sends the `signals` once the output is being written.
fn signalled(folder: &Folder, signals: &[&str]) -> Output {
    let mut child = folder.command(GRAPH).spawn().unwrap();
    let is_being_written = |entry: fs::DirEntry| {
        entry.file_name().to_string_lossy().starts_with('.') && entry.metadata().is_ok_and(|file| file.len() > 0)
    };
    while !fs::read_dir(folder.path("")).unwrap().flatten().any(is_being_written) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    for signal in signals {
        Command::new("sh").args(["-c", &format!("kill -{signal} {}; sleep 0.1", child.id())]).status().unwrap();
    }
    child.wait_with_output().unwrap().into()
}

#[test]
fn a_file_that_outlasts_a_limit_is_given_up_and_the_result_is_printed() {
    let folder = with_long_names();
    // A job in the background ignores Ctrl-C, and SIGTERM then ends it. Otherwise the second Ctrl-C does.
    let twice = signalled(&folder, &["INT", "INT", "TERM"]);
    assert!([130, 3].contains(&twice.status) && twice.stdout.contains("65536"), "{twice:?}");
    assert_eq!((files_in(&folder), &*folder.read("out.json")), (2, "precious"));
    let once = signalled(&folder, &["TERM"]);
    assert!(once.status == 3 && once.stdout.contains("65536"), "{once:?}");
    assert!(once.stderr.contains("out.json is not written: interrupted"), "{once:?}");
    assert_eq!((files_in(&folder), &*folder.read("out.json")), (2, "precious"));
}

#[test]
fn the_timeout_covers_a_pipe_that_nobody_reads() {
    let folder = Folder::new();
    assert!(Command::new("mkfifo").arg(folder.path("pipe.dot")).status().unwrap().success());
    let output = folder.run("graph --net mutex --out pipe.dot --timeout 1");
    assert!(output.status == 3 && output.stdout.contains("reachability graph"), "{output:?}");
    assert!(output.stderr.contains("pipe.dot is not written: stopped by --timeout 1"), "{output:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_for_the_report_or_for_a_file_keeps_the_other() {
    for (arguments, file) in [
        ("--net mutex --cover cs1 --save-trace", "t"),
        ("--net mutex --cover cs1 --report", "r.html"),
        ("--net mutex --save-prefix", "p.mci"),
        ("--net mutex --check deadlock --save-certificate", "c.json"),
        ("graph --net mutex --out", "g.aut"),
        ("chain --net mutex --event enter1 --out", "c.svg"),
        ("simulate --net mutex --save-trace", "t"),
        ("snapshot --net mutex --update --file", "s.toml"),
        (&format!("faults {PAPER} --flip inputs --report"), "f.html"),
        (&format!("validate {PAPER} --epochs 1 --plot"), "p.svg"),
    ] {
        let folder = Folder::new();
        let arguments = &format!("{arguments} {file}");
        let output =
            Output::from(folder.command(arguments).stdout(File::create("/dev/full").unwrap()).output().unwrap());
        assert!(output.status == 2 && output.stderr.contains("cannot write the report"), "{arguments}: {output:?}");
        assert!(folder.path(file).metadata().unwrap().len() > 0, "{arguments}");
        // A snapshot's file is read first.
        if !arguments.starts_with("snapshot") {
            fs::remove_file(folder.path(file)).unwrap();
            std::os::unix::fs::symlink("/dev/full", folder.path(file)).unwrap();
            let output = folder.run(arguments);
            assert!(output.status == 2 && output.stderr.contains(&format!("{file}: cannot write")), "{output:?}");
            assert!(output.stdout.lines().count() > 1, "{arguments}: {output:?}");
        }
    }
}
