//! `unfold mpsat` under a name of its own, for Workcraft's preference, which takes no arguments.

fn main() -> std::process::ExitCode {
    petri_unfold::cli::mpsat_main()
}
