//! The binary, as its users drive it.

mod certificates;
mod chain;
#[cfg(unix)]
mod delivery;
mod dummies;
mod faults;
mod files;
mod frozen;
mod imports;
mod input;
mod large;
mod manual;
mod mpsat;
mod names;
#[path = "../onnx/mod.rs"]
mod onnx;
mod orientation;
mod outputs;
mod pictures;
#[cfg(unix)]
mod process;
mod progress;
mod queries;
mod relations;
mod schedule;
mod scope;
mod scripts;
mod signals;
mod snapshot_files;
mod snapshots;
mod specifications;
mod temporal;
mod tokens;
mod training;
mod values;
mod views;
mod witnesses;

use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::Value;

const PAPER: &str = "--net full_xor --weights 0.23,0.92,0.44,0.11,-0.54,-0.19 --lr 0.6";

/// An empty folder to run in.
struct Folder(tempfile::TempDir);

#[derive(Debug)]
struct Output {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `arguments` are split as a shell would split them.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_unfold"));
        command.args(shlex::split(arguments).unwrap()).current_dir(self.0.path());
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn run(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap().into()
    }

    #[track_caller]
    fn json(&self, arguments: &str, status: i32) -> Value {
        let output = self.run(&format!("{arguments} --json"));
        assert_eq!(output.status, status, "{arguments}: {output:?}");
        let json: Value = serde_json::from_str(&output.stdout).unwrap();
        assert_eq!(json["schema"], 1);
        json
    }

    #[track_caller]
    fn refuses(&self, arguments: &str, message: &str) {
        let output = self.run(arguments);
        assert!(output.status == 2 && output.stderr.contains(message), "{message}: {output:?}");
    }
}

impl From<std::process::Output> for Output {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

/// One field of each item of a JSON list.
fn each(list: &Value, field: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[field].clone()).collect()
}
