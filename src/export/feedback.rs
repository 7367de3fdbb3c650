//! A text file for each student.

use std::collections::HashSet;
use std::path::Path;

use super::Grades;
use super::people::{Person, people};
use crate::base::digest;
use crate::grade::store;
use crate::report::escape::Size;
use crate::report::submission::{self, View};
use crate::score;

/// Each file's name and text. `folder` holds the results.
pub(crate) fn feedback<'a>(
    grades: &'a Grades,
    folder: &'a Path,
    release_hidden: bool,
) -> impl Iterator<Item = (String, String)> + 'a {
    let results = grades.results;
    let mut taken = HashSet::new();
    let people = people(results).into_iter().filter(|one| !grades.is_skipped(one.submission));
    people.map(move |person| {
        let mut view =
            score::student_view(&store::in_full(folder, person.submission), release_hidden);
        if !view.names().is_empty() {
            view.id = view.names();
        }
        let lab = results.title.as_ref().unwrap_or(&results.lab);
        let how = View { lab, size: Size::Full, is_partial: false, command_for: &|_| None };
        let text = anstream::adapter::strip_str(&submission::render(&view, &how)).to_string();
        (file_name(&person, &mut taken), text)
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
