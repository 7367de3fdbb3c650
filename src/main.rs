//! The `labgrade` command.

fn main() {}
