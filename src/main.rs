fn main() -> std::process::ExitCode {
    petri_unfold::cli::main()
}
