//! Links, streams, permissions and signals: nothing is lost.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

use crate::{Folder, Output, each};

const SAVE: &str = "--net mutex --cover cs1 --save-trace";
const TRACE: &str = "request1,enter1\n";

/// `script` in a shell, where `unfold` is the binary.
fn shell(folder: &Folder, script: &str) -> Command {
    let mut command = Command::new("sh");
    command
        .args(["-c", &script.replace("unfold", "\"$0\""), env!("CARGO_BIN_EXE_unfold")])
        .current_dir(folder.path(""));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

#[test]
fn a_stream_with_a_file_behind_it_is_added_to() {
    for redirection in ["/dev/stdout >> log", "/dev/stderr 2>> log", "/dev/fd/3 3>> log", "log >> log"] {
        let folder = Folder::new().with("log", "precious\n");
        assert!(shell(&folder, &format!("unfold {SAVE} {redirection}")).output().unwrap().status.success());
        assert!(folder.read("log").starts_with("precious\n") && folder.read("log").ends_with(TRACE), "{redirection}");
    }
    let folder = Folder::new();
    shell(&folder, &format!("(unfold {SAVE} /dev/stdout; echo after) > log")).output().unwrap();
    assert!(folder.read("log").starts_with("mutex: ") && folder.read("log").ends_with(&format!("{TRACE}after\n")));
    let piped = shell(&folder, &format!("mkfifo pipe; unfold {SAVE} pipe > /dev/null & cat pipe")).output().unwrap();
    assert_eq!(piped.stdout, TRACE.as_bytes());
}

#[test]
fn a_link_is_written_through_even_if_it_dangles() {
    let folder = Folder::new().with("old", "old");
    fs::create_dir(folder.path("links")).unwrap();
    fs::set_permissions(folder.path("old"), Permissions::from_mode(0o640)).unwrap();
    for (link, target) in [("links/a", "../old"), ("links/b", "c"), ("links/c", "../new"), ("cycle", "cycle")] {
        symlink(target, folder.path(link)).unwrap();
    }
    for (link, file) in [("links/a", "old"), ("links/b", "new")] {
        folder.json(&format!("{SAVE} {link}"), 0);
        assert!(folder.path(link).is_symlink() && folder.read(file) == TRACE);
    }
    assert_eq!(fs::metadata(folder.path("old")).unwrap().permissions().mode() & 0o777, 0o640);
    folder.refuses(&format!("{SAVE} cycle"), "form a cycle");
}

#[test]
fn a_read_only_file_is_refused_whoever_asks() {
    let folder = Folder::new().with("kept.net", "precious").with("input", "precious");
    fs::set_permissions(folder.path("kept.net"), Permissions::from_mode(0o444)).unwrap();
    symlink("kept.net", folder.path("link")).unwrap();
    folder.refuses("convert --net mutex --out kept.net", "kept.net: cannot write: it is read-only");
    folder.refuses(&format!("{SAVE} link"), "read-only");
    assert_eq!(shell(&folder, &format!("unfold {SAVE} /dev/stdin < input")).output().unwrap().status.code(), Some(2));
    assert_eq!([folder.read("kept.net"), folder.read("input")], ["precious"; 2]);
}

/// Starts `script`, and sends it `signal` once it is reading its net, and so has set its handlers.
fn signalled_while_reading(script: &str, signal: &str) -> Child {
    let mut child = shell(&Folder::new(), script).current_dir(".").spawn().unwrap();
    // This is more than a pipe holds.
    child
        .stdin
        .as_mut()
        .unwrap()
        .write_all(("pl p (1) tr t p -> p".to_owned() + &"\n".repeat(2_000_000)).as_bytes())
        .unwrap();
    assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap().success());
    child
}

#[test]
fn sigterm_reports_what_is_known() {
    let mut child = signalled_while_reading("exec unfold --net - --check deadlock", "TERM");
    let _open_input = child.stdin.take();
    let output = Output::from(child.wait_with_output().unwrap());
    assert!(output.status == 3 && output.stdout.contains("deadlock-free: unknown\n  interrupted"), "{output:?}");
}

#[test]
fn a_sigint_that_the_parent_ignores_stays_ignored() {
    let mut child = signalled_while_reading("trap '' INT; exec unfold --net - --check deadlock", "INT");
    child.stdin.as_mut().unwrap().write_all("\n".repeat(2_000_000).as_bytes()).unwrap();
    let output = Output::from(child.wait_with_output().unwrap());
    assert!(output.status == 0 && output.stdout.contains("deadlock-free: holds"), "{output:?}");
}

#[test]
fn the_timeout_covers_input_that_never_ends() {
    let formula = "<property-set><property><id>f</id></property></property-set>";
    let folder = Folder::new().with("f.xml", formula);
    let never_ending = |arguments: &str| {
        let mut child =
            folder.command(&format!("{arguments} --timeout 0.1 --json")).stdin(Stdio::piped()).spawn().unwrap();
        let _open_input = child.stdin.take();
        let output = Output::from(child.wait_with_output().unwrap());
        assert_eq!(output.status, 3, "{output:?}");
        output
    };
    let report: Value =
        serde_json::from_str(&never_ending("--net - --cover p --properties f.xml --check safe").stdout).unwrap();
    assert_eq!(each(&report["results"], "property"), json!(["cover", "f", "safe"]));
    assert_eq!(report["results"][0]["reason"], "stopped by --timeout 0.1 while the net was being loaded");
    for arguments in
        ["size --net /dev/stdin", "replay --net mutex --trace /dev/stdin", "--net mutex --properties /dev/stdin"]
    {
        assert!(never_ending(arguments).stderr.contains("stopped by --timeout 0.1"), "{arguments}");
    }
}
