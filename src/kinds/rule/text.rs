//! The rule that some words stand in the source, give or take layout and typing mistakes.

use std::path::Path;

use encoding_rs::WINDOWS_1252;

use super::scope::Scope;
use super::{Unjudgeable, finding};
use crate::base::text::unicode_encoding;
use crate::base::tree::Tree;
use crate::results::Finding;

const LETTERS_PER_MISTAKE: usize = 8;

pub(super) fn check(
    wanted: &str,
    scope: &Scope,
    files: &Tree,
) -> Result<Vec<Finding>, Unjudgeable> {
    let paths: Vec<&Path> = files.paths().filter(|path| scope.has_file(path)).collect();
    let lacks = |path: &&Path| {
        let text = decode(files.get(path).unwrap_or_default());
        // A stale binary may hold the words of an earlier version.
        text.contains("\0\0") || !contains_loosely(&text, wanted)
    };
    let words: Vec<&str> = wanted.split_whitespace().collect();
    let quote = words.join(" ");
    let findings: Vec<Finding> = if !scope.in_files.is_empty() {
        let missing =
            |path| finding(Some(path), None, format!("this file must contain \"{quote}\""));
        paths.iter().copied().filter(lacks).map(missing).collect()
    } else if !paths.is_empty() && paths.iter().all(lacks) {
        vec![finding(None, None, format!("the submission must contain \"{quote}\""))]
    } else {
        Vec::new()
    };
    if findings.is_empty() {
        scope.expect_files(&paths)?;
    }
    Ok(findings)
}

/// Text in whichever encoding and line ends it was saved with.
pub(super) fn decode(bytes: &[u8]) -> String {
    let (encoding, mark) = unicode_encoding(bytes).unwrap_or((WINDOWS_1252, 0));
    encoding.decode_without_bom_handling(&bytes[mark..]).0.replace("\r\n", "\n").replace('\r', "\n")
}

/// The letters and digits in lower case, each with whether it starts a word.
fn letters(text: &str) -> impl Iterator<Item = (char, bool)> {
    let words = text.split(|c: char| !c.is_alphanumeric());
    words.flat_map(|word| word.chars().flat_map(char::to_lowercase).zip((0..).map(|at| at == 0)))
}

/// Whether some run of `text` that starts a word is within a few edits of `wanted`. An edit adds,
/// drops or changes a letter, or swaps two neighbours.
fn contains_loosely(text: &str, wanted: &str) -> bool {
    let wanted: Vec<char> = letters(wanted).map(|(letter, _)| letter).collect();
    let allowed = wanted.len() / LETTERS_PER_MISTAKE;
    // `edits[n]` is the cost of matching the first `n` wanted letters to the text that ends here.
    let mut edits: Vec<usize> = (0..=wanted.len()).collect();
    let (mut older, mut next, mut previous) = (edits.clone(), edits.clone(), ' ');
    for (letter, starts_word) in letters(text) {
        if starts_word {
            edits.iter_mut().enumerate().for_each(|(n, cost)| *cost = n.min(*cost));
        }
        next[0] = edits[0] + 1;
        for n in 1..=wanted.len() {
            let change = edits[n - 1] + usize::from(wanted[n - 1] != letter);
            next[n] = change.min(edits[n] + 1).min(next[n - 1] + 1);
            if n > 1 && wanted[n - 1] == previous && wanted[n - 2] == letter {
                next[n] = next[n].min(older[n - 2] + 1);
            }
        }
        if next[wanted.len()] <= allowed {
            return true;
        }
        (older, edits, next, previous) = (edits, next, older, letter);
    }
    false
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn layout_and_a_slip_are_forgiven_but_other_words_are_not() {
        for text in
            ["//  ON MY HONOR:", "/* On my\n * honour */", "on my hnoor", "x; // Onmy honer,"]
        {
            assert!(contains_loosely(text, "On my honor"), "{text}");
        }
        for text in ["", "on my own", "honor", "on the honor code", "on my word of honor"] {
            assert!(!contains_loosely(text, "On my honor"), "{text}");
        }
        assert!(!contains_loosely("filename", "name"));
    }

    proptest! {
        #![proptest_config(crate::base::seeded())]

        #[test]
        fn any_one_slip_is_forgiven(wanted in "[a-z]{8,30}", at in 0usize..8, slip in "[a-z]?", around in "[a-z ]{0,20}") {
            let text = format!("{around} {}{slip}{} {around}", &wanted[..at], &wanted[at + 1..]);
            prop_assert!(contains_loosely(&text, &wanted));
        }
    }
}
