//! The `labgrade` command.

fn main() -> std::process::ExitCode {
    labgrade::main()
}
