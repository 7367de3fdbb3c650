//! Where two texts differ that differ only in white space.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use super::listed;
use crate::compare::clean::{self, is_blank, is_space};

/// `None` if the lines are broken in other places.
pub(super) fn sentence(expected: &[u8], actual: &[u8]) -> Option<String> {
    let [(wanted, wanted_blank), (given, given_blank)] = [expected, actual]
        .map(|text| clean::lines(text).partition::<Vec<&[u8]>, _>(|line| !is_blank(line)));
    if wanted.len() != given.len() {
        return None;
    }
    let mut clauses = BTreeSet::new();
    let mut compare =
        |rank: u8, expected: usize, actual: usize, [more, less]: [&'static str; 2]| {
            match actual.cmp(&expected) {
                Ordering::Greater => clauses.insert((rank, more)),
                Ordering::Less => clauses.insert((rank, less)),
                Ordering::Equal => false,
            };
        };
    let mut differs_inside = false;
    for (wanted, given) in wanted.iter().zip(&given) {
        let ([e_start, e_text, e_end], [a_start, a_text, a_end]) = (parts(wanted), parts(given));
        let start =
            ["too much space at the start of a line", "too little space at the start of a line"];
        compare(0, e_start.len(), a_start.len(), start);
        let end = ["too much space at the end of a line", "too little space at the end of a line"];
        compare(2, e_end.len(), a_end.len(), end);
        differs_inside |= e_text != a_text;
    }
    compare(3, wanted_blank.len(), given_blank.len(), ["extra blank lines", "too few blank lines"]);
    let [e_ends, a_ends] = [expected, actual].map(|text| usize::from(text.ends_with(b"\n")));
    compare(4, e_ends, a_ends, ["an extra newline at the end", "no newline at the end"]);
    if differs_inside {
        clauses.insert((1, "other spacing inside a line"));
    }
    let clauses: Vec<String> = clauses.into_iter().map(|(_, clause)| clause.into()).collect();
    (!clauses.is_empty())
        .then(|| format!("only white space differs: you print {}", listed(&clauses)))
}

/// The white space at the start of a line, its text, and the white space at its end.
fn parts(line: &[u8]) -> [&[u8]; 3] {
    let (text, end) = line.split_at(clean::trim_end(line).len());
    let (start, text) = text.split_at(text.iter().take_while(|byte| is_space(byte)).count());
    [start, text, end]
}
