//! A small mistake made on purpose in a source file of any language.

use std::collections::HashMap;
use std::ops::Range;

use serde::Deserialize;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Mutant {
    pub line: usize,
    pub kind: MutationKind,
    pub description: String,
    /// The line, trimmed; or several lines, for changes made together.
    pub before: String,
    pub after: String,
    pub function: Option<String>,
    /// The whole changed file.
    pub source: Vec<u8>,
    /// A milder form of the same mistake, worth trying only if the tests catch this one.
    pub milder: Option<Box<Mutant>>,
    pub(super) edits: Vec<Edit>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum MutationKind {
    Operator,
    Constant,
    Bound,
    Condition,
    Statement,
    NarrowType,
    IgnoredParameter,
    FixedBound,
    EndOfData,
}

impl MutationKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Operator => "operator",
            Self::Constant => "constant",
            Self::Bound => "bound",
            Self::Condition => "condition",
            Self::Statement => "statement",
            Self::NarrowType => "narrow_type",
            Self::IgnoredParameter => "ignored_parameter",
            Self::FixedBound => "fixed_bound",
            Self::EndOfData => "end_of_data",
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Edit {
    pub bytes: Range<usize>,
    pub replacement: Vec<u8>,
}

/// Starts each report of a probe, which goes on with the file, the site and the value.
pub(super) const MARKER: &str = "labgrade-probe";

/// The largest value seen at each site, by the numbers of the file and of the site.
#[derive(Default)]
pub(crate) struct Measurements(pub(super) HashMap<(usize, usize), f64>);

impl Measurements {
    /// Takes in what a program with probes printed.
    pub fn read(&mut self, output: &[u8]) {
        for report in String::from_utf8_lossy(output).split(MARKER).skip(1) {
            if let Some((site, value)) = parse_report(report) {
                let largest = self.0.entry(site).or_insert(value);
                *largest = largest.max(value);
            }
        }
    }
}

fn parse_report(report: &str) -> Option<((usize, usize), f64)> {
    let mut words = report.split_whitespace();
    let site = (words.next()?.parse().ok()?, words.next()?.parse().ok()?);
    let value: f64 = words.next()?.parse().ok()?;
    value.is_finite().then_some((site, value))
}
