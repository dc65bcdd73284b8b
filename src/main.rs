//! The `strikelimit` command, with its built-in rules.

fn main() -> std::process::ExitCode {
    strikelimit::Program::new().main()
}
