//! The script that installs a lab's tools on Ubuntu.

use std::collections::BTreeSet;

use crate::kinds::behaviour::judging::Tool;
use crate::spec::Lab;

const SCRIPT: &str = include_str!("scripts/setup.sh");
/// Where the script's own list of tools goes.
const MARK: &str = "# The lab's tools, each with its package.\n";

/// A tool that is not listed is taken to be in a package of its own name.
const PACKAGES: [(&str, &str); 11] = [
    ("gcc g++ cc c++ make ar ld as", "build-essential"),
    ("clang++", "clang"),
    ("python", "python-is-python3"),
    ("java javac jar", "default-jdk-headless"),
    ("node", "nodejs"),
    ("go", "golang-go"),
    ("ninja", "ninja-build"),
    ("runghc", "ghc"),
    ("Rscript", "r-base-core"),
    ("awk", "gawk"),
    ("chmod", "coreutils"),
];

pub(super) fn script(lab: &Lab) -> String {
    let mut tools: BTreeSet<String> = lab.tools().into_iter().collect();
    let mut checks = lab.tests.iter().filter_map(|test| test.behaviour()?.memcheck);
    if checks.any(|check| check.tool == Tool::Valgrind) {
        tools.insert("valgrind".into());
    }
    // These start a compiler that no command of the lab names.
    if ["make", "cmake", "cargo", "rustc"].iter().any(|tool| tools.contains(*tool)) {
        tools.extend(["gcc", "make"].map(String::from));
    }
    let line = |tool: &String| format!("{}\n", shell_words::join(["need", tool, package(tool)]));
    SCRIPT.replace(MARK, &(MARK.to_owned() + &tools.iter().map(line).collect::<String>()))
}

fn package(tool: &str) -> &str {
    let name = tool.rsplit('/').next().unwrap_or(tool);
    let listed = PACKAGES.iter().find(|(tools, _)| tools.split(' ').any(|known| known == name));
    listed.map_or(name, |(_, package)| package)
}
