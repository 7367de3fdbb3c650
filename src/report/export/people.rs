//! The people behind submissions, and the forms in which ids and names are compared.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::class::sheet;
use crate::results::{Results, Student, SubmissionResult};

/// Someone who is to get a submission's grade.
pub(super) struct Person<'a> {
    pub submission: &'a SubmissionResult,
    pub student: Student,
    /// Without a download there is only a folder's name, which may be an id, a login or a name.
    pub folder: Option<&'a str>,
}

/// A group gives one for each member. So does a folder named like `ada+bo`.
pub(super) fn people(results: &Results) -> Vec<Person<'_>> {
    let mut people = Vec::new();
    for submission in &results.submissions {
        let person = |student, folder| Person { submission, student, folder };
        people.extend(submission.students.iter().map(|student| person(student.clone(), None)));
        if submission.students.is_empty() {
            let mut members: Vec<&str> = submission.id.split('+').map(str::trim).collect();
            let addresses = members.iter().filter(|member| member.contains('@')).count();
            if members.contains(&"") || (1..members.len()).contains(&addresses) {
                members = vec![&submission.id];
            }
            people.extend(members.into_iter().map(|name| person(Student::default(), Some(name))));
        }
    }
    people
}

impl Person<'_> {
    /// Tells the members of a group apart. For anyone else it is the submission's id.
    pub fn key(&self) -> &str {
        let Student { sid, email, name, .. } = &self.student;
        let own = [sid, email, name].into_iter().flatten().next();
        let own = own.filter(|_| self.submission.students.len() > 1).map(String::as_str);
        self.folder.or(own).unwrap_or(&self.submission.id)
    }

    pub fn label(&self) -> String {
        match &self.student.name {
            Some(name) => format!("`{}` ({name})", self.key()),
            None => format!("`{}`", self.key()),
        }
    }
}

/// Without letter case, Brightspace's `#`, or the zeros that spreadsheets drop and add.
pub(super) fn plain_id(id: &str) -> String {
    sheet::id_as_saved(id.trim().trim_start_matches('#'))
}

/// In lower case, and without accents or punctuation.
pub(super) fn words(text: &str) -> Vec<String> {
    let plain = text.nfkd().filter(|c| !is_combining_mark(*c)).collect::<String>().to_lowercase();
    let words = plain.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(String::from).collect()
}

/// A name run together, starting at each of its words: the family name may come first or last.
pub(super) fn spellings(name: &str) -> Vec<String> {
    let words = words(name);
    let starts = 0..words.len().min(8);
    starts.map(|start| words[start..].concat() + &words[..start].concat()).collect()
}
