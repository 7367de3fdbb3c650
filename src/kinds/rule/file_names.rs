//! The rule that certain files are handed in, under names that a person would recognise.

use std::path::Path;

use super::finding;
use super::scope::{Patterns, is_glob};
use crate::base::text::quoted_list;
use crate::base::tree::Tree;
use crate::results::Finding;

/// These say what a file is, so they must agree. Any other ending is free.
const CODE_ENDINGS: [&str; 14] =
    ["c", "h", "cc", "cpp", "hpp", "o", "a", "so", "exe", "py", "java", "class", "rs", "sh"];
const LETTERS_PER_MISTAKE: usize = 4;

pub(super) fn check(wanted: &[String], files: &Tree) -> Vec<Finding> {
    // A file counts only for the names that it is nearest to, and in the end for one of them.
    let mut candidates: Vec<Vec<&Path>> = vec![Vec::new(); wanted.len()];
    for path in files.paths() {
        let distances: Vec<_> = wanted.iter().map(|name| distance(name, path)).collect();
        let Some(nearest) = distances.iter().flatten().min() else { continue };
        for (list, _) in
            candidates.iter_mut().zip(&distances).filter(|(_, it)| **it == Some(*nearest))
        {
            list.push(path);
        }
    }
    let mut names: Vec<_> = wanted.iter().zip(candidates).collect();
    names.sort_by_key(|(_, candidates)| candidates.len());
    let present: Vec<_> = files.paths().map(Path::to_string_lossy).collect();
    let present = if present.is_empty() { "no files".into() } else { quoted_list(&present) };
    let (mut taken, mut findings) = (Vec::new(), Vec::new());
    for (name, candidates) in names {
        match candidates.into_iter().find(|path| !taken.contains(path)) {
            Some(path) => taken.push(path),
            None => {
                let message = format!("`{name}` was not handed in; the submission has {present}");
                findings.push(finding(None, None, message));
            }
        }
    }
    findings
}

/// How far the file's name is from `wanted`, if it can pass for it.
fn distance(wanted: &str, path: &Path) -> Option<usize> {
    if is_glob(wanted) {
        return Patterns::for_files(&[wanted.to_owned()]).matches_file(path).then_some(usize::MAX);
    }
    let wanted = wanted.rsplit('/').next()?;
    let name = path.file_name()?.to_string_lossy();
    if code_ending(wanted) != code_ending(&name) {
        return None;
    }
    let folder = path.parent().and_then(Path::file_name).unwrap_or_default().to_string_lossy();
    // The ending may be a word of the name, as in `README.part1`, and so may the folder.
    let forms = [stem(&name).to_owned(), name.to_string(), format!("{folder} {}", stem(&name))];
    let forms = &forms[..if code_ending(wanted).is_some() { 1 } else { 3 }];
    let wanted_words = words(stem(wanted));
    let typos = forms.iter().filter_map(|form| typos(&wanted_words, &words(form))).min();
    // Extra words, as in `README_ada`, are further off than any misspelling.
    let letters = wanted_words.concat();
    let extended = || {
        let holds = |order: &String| words(&name).concat().contains(order);
        let recognisable = letters.len() >= 5 && !letters.ends_with(char::is_numeric);
        (recognisable && orders(&wanted_words).iter().any(holds)).then_some(letters.len())
    };
    let exact = wanted.eq_ignore_ascii_case(&name);
    typos.or_else(extended).map(|distance| distance + usize::from(!exact))
}

fn typos(wanted: &[String], found: &[String]) -> Option<usize> {
    let digits = |words: &[String]| words.concat().replace(|c: char| !c.is_numeric(), "");
    let (ours, theirs) = (orders(wanted), orders(found));
    let pairs = ours.iter().flat_map(|a| theirs.iter().map(move |b| strsim::osa_distance(a, b)));
    let length = wanted.concat().chars().count();
    let allowed = if length < 6 { 0 } else { length / LETTERS_PER_MISTAKE };
    pairs.min().filter(|&typos| typos <= allowed && digits(wanted) == digits(found))
}

/// The words run together: rotated every way, and in alphabetical order.
fn orders(words: &[String]) -> Vec<String> {
    const MOST_WORDS: usize = 8;
    let mut sorted = words.to_vec();
    sorted.sort();
    let rotated = |at| [&words[at..], &words[..at]].concat().concat();
    (0..words.len().min(MOST_WORDS)).map(rotated).chain([sorted.concat()]).collect()
}

/// Splits at separators and before capitals, and lowers the case.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (before, letter) in std::iter::once(' ').chain(name.chars()).zip(name.chars()) {
        if before.is_lowercase() && letter.is_uppercase() {
            spaced.push(' ');
        }
        spaced.extend(letter.to_lowercase());
    }
    let words = spaced.split(|c: char| !c.is_alphanumeric());
    words.filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

/// The name without its short endings.
fn stem(mut name: &str) -> &str {
    while let Some((stem, ending)) = name.rsplit_once('.')
        && !stem.is_empty()
        && ending.len() <= 4
        && !ending.eq_ignore_ascii_case("me")
        && ending.chars().all(char::is_alphabetic)
    {
        name = stem;
    }
    name
}

fn code_ending(name: &str) -> Option<&'static str> {
    let has =
        |known: &&str| name.split('.').skip(1).any(|ending| ending.eq_ignore_ascii_case(known));
    CODE_ENDINGS.into_iter().find(has)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn missing(wanted: &[&str], present: &[&str]) -> Vec<String> {
        let mut files = Tree::default();
        present.iter().for_each(|path| files.insert(path, *b"text"));
        let wanted: Vec<String> = wanted.iter().map(|name| name.to_string()).collect();
        let name = |found: Finding| found.message.split('`').nth(1).unwrap().to_owned();
        check(&wanted, &files).into_iter().map(name).collect()
    }

    #[test]
    fn a_recognisable_name_is_accepted() {
        let names = [
            "receiveReadMe",
            "RECEIVEREADME.TXT",
            "docs here/receive_read_me.md",
            "README-receive.txt",
            "recieveReadme.txt.txt",
            "README.receive",
            "receive/README",
            "readmereceive",
            "recvReadMe",
            "a2_receiveReadMe (1).pdf",
        ];
        for name in names {
            assert_eq!(missing(&["receiveReadMe"], &[name]), [""; 0], "{name}");
        }
        assert_eq!(missing(&["README.txt", "*.pdf"], &["Read.me", "my/Design.PDF"]), [""; 0]);
    }

    #[test]
    fn another_file_is_not() {
        assert_eq!(
            missing(&["receiveReadMe"], &["receive.c", "receive", "README"]),
            ["receiveReadMe"]
        );
        assert_eq!(missing(&["notes.pdf"], &["notes.c"]), ["notes.pdf"]);
        assert_eq!(missing(&["queue.c"], &["queue.h", "queue.o", "queue"]), ["queue.c"]);
        assert_eq!(
            missing(&["answers1.txt"], &["answers2.txt", "answers12.txt"]),
            ["answers1.txt"]
        );
    }

    #[test]
    fn one_file_meets_one_name() {
        let wanted = ["packReadMe", "unpackReadMe"];
        assert_eq!(missing(&wanted, &["unpackReadMe", "unpackReadMe.txt"]), ["packReadMe"]);
        assert_eq!(missing(&wanted, &["pack_readme.txt"]), ["unpackReadMe"]);
        assert_eq!(missing(&["notes.md", "notes.pdf"], &["notes.txt"]).len(), 1);
    }
}
