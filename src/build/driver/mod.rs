//! Writes and compiles the C program that runs a library's function tests.

mod compile;
pub(super) mod names;
mod show;
mod source;
mod types;

use std::fmt::Write;

use crate::spec::call::Call;
use crate::spec::{Lab, Test};
pub(super) use types::Types;

/// The part of every driver that does not depend on the lab.
const RUNTIME: [&str; 4] = [
    include_str!("common.c"),
    include_str!("values.c"),
    include_str!("quiet.c"),
    include_str!("runtime.c"),
];
/// Stands in for every function that the student did not define.
pub(super) const STUB: &str = "labgrade_undefined";
/// The file in which a case finds its input.
pub(crate) const INPUT_FILE: &str = "labgrade-stdin";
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

fn calls<'a>(lab: &'a Lab, library: &'a str) -> impl Iterator<Item = (&'a Test, &'a Call)> {
    let all = lab.tests.iter().filter_map(|test| Some((test, test.behaviour()?.call()?)));
    all.filter(move |(_, call)| call.library == library)
}

fn calls_of<'a>(lab: &'a Lab, id: &'a Id) -> impl Iterator<Item = (&'a Test, &'a Call)> {
    calls(lab, &id.library).filter(|(test, _)| test.terms.hidden == id.hidden)
}

/// The number by which a driver knows `test`.
pub(crate) fn script_number(lab: &Lab, test: &Test, call: &Call) -> usize {
    let id = Id { library: call.library.clone(), hidden: test.terms.hidden };
    calls_of(lab, &id).take_while(|(_, other)| other.test != call.test).count()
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
