//! Makes the Java virtual machine fit the memory limit and behave alike on every host.
//!
//! Left alone it sizes its heap and thread pools from the host's memory and cores. The variables
//! that it reads options from make it print a notice, so scripts pass them instead.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::find_program;
use crate::sandbox::files::set_mode;

const HEAP_VARIABLE: &str = "LABGRADE_JAVA_HEAP";

/// One processor also selects the serial collector, unless the command names another.
const OPTIONS: [&str; 6] = [
    "-XX:ActiveProcessorCount=1",
    "-XX:-UsePerfData",
    "-XX:InitialRAMPercentage=0",
    "-Xss8m",
    "\"-Xmx${LABGRADE_JAVA_HEAP:-256m}\"",
    "\"-Djava.io.tmpdir=${TMPDIR:-/tmp}\"",
];

/// Leaves room under `memory` for the machine's own code and tables.
pub(in crate::sandbox) fn heap_variable(memory: u64) -> (&'static str, String) {
    let mebibytes = (memory >> 20).min(30 << 10);
    (HEAP_VARIABLE, format!("{}m", mebibytes.saturating_sub(56 + mebibytes / 16).max(16)))
}

pub(super) fn write_wrappers(folder: &Path, path: &[PathBuf]) -> io::Result<()> {
    for (tool, prefix) in [("java", ""), ("javac", "-J"), ("jar", "-J")] {
        let Some(real) = find_program(path, tool) else { continue };
        let options = OPTIONS.map(|option| format!("{prefix}{option}")).join(" ");
        let real = real.to_string_lossy();
        let script = format!("#!/bin/sh\nexec {} {options} \"$@\"\n", shell_words::quote(&real));
        fs::write(folder.join(tool), script)?;
        set_mode(&folder.join(tool), 0o755)?;
    }
    Ok(())
}
