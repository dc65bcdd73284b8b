fn main() -> std::process::ExitCode {
    strikelimit::Program::new().main()
}
