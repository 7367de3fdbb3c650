//! `hamming <lab> <program> [args]`: runs one lab's program on the standard streams.

use std::process::ExitCode;

fn main() -> ExitCode {
    let args: Vec<String> =
        std::env::args_os().skip(1).map(|arg| arg.to_string_lossy().into_owned()).collect();
    match hamming::run(&args) {
        Ok(status) => ExitCode::from(status),
        Err(error) => {
            eprintln!("hamming: {error}");
            ExitCode::FAILURE
        }
    }
}
