//! Writes and compiles the C program that runs a library's function tests.

mod compile;
pub(super) mod names;
mod show;
mod source;
mod types;

use std::fmt::Write;

/// The part of every driver that does not depend on the lab.
const RUNTIME: [&str; 4] = [
    include_str!("common.c"),
    include_str!("values.c"),
    include_str!("quiet.c"),
    include_str!("runtime.c"),
];
/// Stands in for every function that the student did not define.
pub(super) const STUB: &str = "labgrade_undefined";
const FLAGS: [&str; 5] = [
    "-std=gnu11",
    "-Werror=implicit-function-declaration",
    "-Werror=incompatible-pointer-types",
    "-Werror=int-conversion",
    "-fno-builtin",
];

/// Hidden tests get a driver of their own, or code under a public test could read and print them.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Id {
    pub library: String,
    pub hidden: bool,
}

/// A C string literal.
pub(crate) fn literal(text: &str) -> String {
    let mut literal = String::from('"');
    for byte in text.bytes() {
        let _ = match byte {
            b'"' | b'\\' => write!(literal, "\\{}", char::from(byte)),
            b'\n' => write!(literal, "\\n"),
            b'\t' => write!(literal, "\\t"),
            b' '..=b'~' => write!(literal, "{}", char::from(byte)),
            _ => write!(literal, "\\{byte:03o}"),
        };
    }
    literal + "\""
}
