//! Builds the static library and runs `caller.c` against it.

use crate::Scratch;
use std::process::Command;

fn stdout_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}\n{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn a_c_caller_gets_the_labs_right_values() {
    let scratch = Scratch::new("library");
    let (library, caller) = (scratch.0.join("libhamming.a"), scratch.0.join("caller"));
    // `cargo test` leaves no static library at a known path, and the crate needs only `rustc`.
    stdout_of(
        Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()))
            .args(["--edition=2024", "--crate-type=staticlib", "src/lib.rs", "-o"])
            .arg(&library),
    );
    stdout_of(
        Command::new("gcc")
            .args(["-Wall", "-Werror", "tests/reference/caller.c", "-o"])
            .args([&caller, &library])
            .args(["-lpthread", "-ldl", "-lm"]),
    );
    let printed = stdout_of(&mut Command::new(&caller));
    assert!(printed.starts_with("vector\n010\nmatrix\n10000111\n01001011\n"), "{printed}");
    assert!(printed.contains(" Codeword: 0x0E8A549C\n\nDecoding: 0x1E8A549C\n"), "{printed}");
    assert!(printed.ends_with("0x745543 (CUt)\n\ndone\n"), "{printed}");
}
