//! A text file for each student.

use std::collections::HashSet;
use std::path::Path;

use super::Grades;
use super::people::{Person, people};
use crate::base::digest;
use crate::grade::store;
use crate::report::escape::Size;
use crate::report::submission::{self, ReportOptions};
use crate::results::score;

/// Each file's name and text; a student who is skipped has no text. `folder` holds the results.
pub(crate) fn feedback<'a>(
    grades: &'a Grades,
    folder: &'a Path,
    release_hidden: bool,
) -> impl Iterator<Item = (String, Option<String>)> + 'a {
    let results = grades.results;
    let mut taken = HashSet::new();
    people(results).into_iter().map(move |person| {
        let name = file_name(&person, &mut taken);
        if grades.is_skipped(person.submission) {
            return (name, None);
        }
        let mut result = store::in_full(folder, person.submission);
        if !result.names().is_empty() {
            result.id = result.names();
        }
        let mut view = score::student_view(&result, release_hidden);
        if view.unreadable.is_some() {
            // No test was run, and the total says why.
            view.remove_tests();
        }
        let lab = results.title.as_ref().unwrap_or(&results.lab);
        let options =
            ReportOptions { lab, size: Size::Full, is_partial: false, command_for: &|_| None };
        let text = anstream::adapter::strip_str(&submission::render(&view, &options)).to_string();
        (name, Some(text))
    })
}

/// After the student's id, as far as every file system allows it.
fn file_name(person: &Person, taken: &mut HashSet<String>) -> String {
    let key = person.key();
    let is_plain = key.len() <= 100
        && key.starts_with(char::is_alphanumeric)
        && key.chars().all(|c| c.is_alphanumeric() || " -_.@+".contains(c));
    let stem = if is_plain { key.to_owned() } else { digest::file_stem(key) };
    let numbered = (2..).map(|number| format!("{stem} ({number})"));
    let mut stems = std::iter::once(stem.clone()).chain(numbered);
    stems.find(|stem| taken.insert(stem.to_lowercase())).expect("there are numbers enough") + ".txt"
}
