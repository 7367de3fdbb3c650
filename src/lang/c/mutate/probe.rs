//! Measures the values that the tests give to parameters and loop bounds. A constant in their
//! place shows a hole only if it is a value that the tests use.

use std::ops::Range;

use super::edit::{self, Edit};
use crate::lang::mutant::{MARKER, Measurements};

/// The sites of one file. They are numbered as they are asked for, so a first plan says where to
/// measure, and a second one gets the values. A site that no test reaches has the value 0.
pub(super) struct Probe<'a> {
    file: usize,
    measurements: &'a Measurements,
    sites: usize,
    edits: Vec<Edit>,
}

impl<'a> Probe<'a> {
    pub fn new(file: usize, measurements: &'a Measurements) -> Self {
        Self { file, measurements, sites: 0, edits: Vec::new() }
    }

    /// The largest value of an expression, as a C constant.
    pub fn largest_of(&mut self, expression: Range<usize>) -> String {
        self.wrap("", expression);
        constant(self.finish_site())
    }

    /// The largest value of a variable when the statement at `byte` starts, as a C constant.
    pub fn largest_at(&mut self, byte: usize, variable: &str) -> String {
        self.edits.push(Edit::insert(byte, format!(" {}{variable});", self.call())));
        constant(self.finish_site())
    }

    /// The largest value among some subscripts.
    pub fn largest_index(&mut self, indices: &[Range<usize>]) -> usize {
        for index in indices {
            self.wrap("(long) ", index.clone());
        }
        self.finish_site() as usize
    }

    fn call(&self) -> String {
        format!("labgrade_probe_{}({}, ", self.file, self.sites)
    }

    fn wrap(&mut self, cast: &str, expression: Range<usize>) {
        self.edits.push(Edit::insert(expression.start, format!(" {cast}{}(", self.call())));
        self.edits.push(Edit::insert(expression.end, "))"));
    }

    fn finish_site(&mut self) -> f64 {
        self.sites += 1;
        self.measurements.0.get(&(self.file, self.sites - 1)).copied().unwrap_or(0.0)
    }

    pub fn insert_into(mut self, source: &[u8]) -> Vec<u8> {
        if self.sites == 0 {
            return source.to_vec();
        }
        let Self { file, sites, .. } = self;
        // It includes no header, which would come before the file's own feature macros.
        let definition = format!(
            r#"#ifndef LABGRADE_PROBE_{file}
#define LABGRADE_PROBE_{file}
#pragma GCC diagnostic ignored "-Wdeclaration-after-statement"
extern int labgrade_print_{file}(int, const char *, ...) __asm__("dprintf");
__attribute__((unused)) static double labgrade_probe_{file}(int site, double value) {{
    static double largest[{sites}];
    static char is_seen[{sites}];
    if (!is_seen[site] || value > largest[site]) {{
        is_seen[site] = 1;
        largest[site] = value;
        labgrade_print_{file}(2, "{MARKER} {file} %d %.17g\n", site, value);
    }}
    return value;
}}
#endif
"#
        );
        self.edits.sort_by_key(|edit| edit.bytes.start);
        let probed = edit::apply(source, &self.edits);
        let without_byte_order_mark = probed.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&probed);
        [definition.as_bytes(), without_byte_order_mark].concat()
    }
}

fn constant(value: f64) -> String {
    const LARGEST_EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
    if value.abs() <= LARGEST_EXACT { value.to_string() } else { format!("{value:e}") }
}
