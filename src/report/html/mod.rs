//! The HTML report: `report.html` for the class, and a page for each submission under `report/`.
//!
//! The other files here turn results into views, which are plain data. `engine` fills the
//! templates with them and does all escaping, and `site` decides which pages need writing.

mod class;
mod engine;
mod failure;
mod overview;
mod site;
mod source;
mod student;
mod table;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde::Serialize;

use crate::base::digest;
use crate::base::error::Result;
use crate::grade::sources;
use crate::results::{Results, SubmissionResult};
use site::Site;
use student::Setting;

/// Brings the report in the results folder up to date, and gives the path of its front page.
pub(crate) fn write(folder: &Path, results: &Results) -> Result<PathBuf> {
    let site = Site::open(folder)?;
    let groups = group_numbers(results);
    let write_student = |(index, result): (usize, &SubmissionResult)| {
        let neighbour = |index: usize| results.submissions.get(index).map(Link::to);
        let setting = Setting {
            lab: title(results),
            handed_in: result.submitted.as_ref().map(|at| student::handed_in(at, results)),
            previous: index.checked_sub(1).and_then(neighbour),
            next: neighbour(index + 1),
            group: groups.get(&*result.id).map(|&n| (n, results.groups[n - 1].members.len() - 1)),
        };
        let inputs = (result, &setting, sources::size(folder, &result.digest));
        let page = page_name(&result.id);
        site.write(&site.inner(&page), "student.html", &inputs, || {
            student::view(folder, result, &setting)
        })?;
        Ok(page)
    };
    let front = folder.join("report.html");
    let (class, pages) = rayon::join(
        || site.write(&front, "class.html", results, || class::view(folder, results)),
        || results.submissions.par_iter().enumerate().map(write_student).collect::<Result<_>>(),
    );
    site.remove_all_but(&class.and(pages)?)?;
    Ok(front)
}

/// A submission, where another page names it.
#[derive(Serialize)]
struct Link<'a> {
    page: String,
    /// Its students' names, or else its id.
    label: String,
    id: &'a str,
}

impl<'a> Link<'a> {
    fn to(result: &'a SubmissionResult) -> Self {
        let names: Vec<&str> = result.students.iter().filter_map(|s| s.name.as_deref()).collect();
        let label = if names.is_empty() { result.id.clone() } else { names.join("; ") };
        Self { page: page_name(&result.id), label, id: &result.id }
    }
}

fn page_name(id: &str) -> String {
    format!("{}.html", digest::file_stem(id))
}

fn title(results: &Results) -> &str {
    results.title.as_ref().unwrap_or(&results.lab)
}

/// From a submission's id to the number of its failure group, from 1.
fn group_numbers(results: &Results) -> HashMap<&str, usize> {
    let groups = results.groups.iter().zip(1..);
    groups.flat_map(|(group, n)| group.members.iter().map(move |id| (&**id, n))).collect()
}
