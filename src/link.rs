//! The build script. Where the C++ library of the SAT solver can be linked statically, the commands get it that way.
//!
//! Loading it takes longer than answering a small question, and as much memory. Programs that use the Rust library
//! are linked as they choose.

use std::path::{Path, PathBuf};
use std::process::Command;

const ARCHIVE: &str = "libstdc++.a";

fn main() {
    println!("cargo::rerun-if-changed=src/link.rs");
    if let Some(folder) = folder_with_the_archive_alone() {
        // The linker looks here first, and finds no shared library to prefer.
        println!("cargo::rustc-link-arg-bins=-L{}", folder.display());
    }
}

/// A folder that holds only a copy of the C++ library's archive. There is none unless this is a native build on GNU/Linux
/// with the usual compiler, and that has the archive.
fn folder_with_the_archive_alone() -> Option<PathBuf> {
    let target = std::env::var("TARGET").ok()?;
    if !target.ends_with("linux-gnu") || std::env::var("HOST").ok()? != target || std::env::var_os("CXX").is_some() {
        return None;
    }
    let printed = Command::new("c++").arg(format!("-print-file-name={ARCHIVE}")).output().ok()?.stdout;
    let folder = PathBuf::from(std::env::var_os("OUT_DIR")?);
    std::fs::copy(Path::new(str::from_utf8(&printed).ok()?.trim()), folder.join(ARCHIVE)).ok()?;
    Some(folder)
}
