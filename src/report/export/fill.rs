//! Fills one column of the instructor's gradebook. Every other byte stays as it was.

use std::collections::BTreeMap;
use std::path::Path;

use super::column::{self, Assignment};
use super::gradebook::{Enrolled, Gradebook};
use super::matching::{Matched, match_rows};
use super::people::{spellings, words};
use super::{Grades, Request, Service, Upload};
use crate::base::error::{Error, Result};
use crate::base::points::Points;
use crate::base::text::count;
use crate::results::{Results, SubmissionResult};

/// Cells that say that a student is not to be graded.
const EXCUSED: [&str; 5] = ["ex", "excused", "exempt", "exempted", "n/a"];
const UNGRADED: [&str; 4] = ["", "-", "needs grading", "in progress"];
const MATCH_HINT: &str = "`--match SUBMISSION=STUDENT` pairs them by their ids";

/// What to do if the gradebook's maximum is not the lab's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Scaling {
    Refuse,
    Scale,
    Keep,
}

/// What is listed for the instructor, in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Remark {
    Absent,
    Excused,
    Replaced,
    AboveMaximum,
    Locked,
    OtherName,
}

pub(crate) fn fill(grades: &Grades, gradebook: &Path, request: &Request) -> Result<Upload> {
    let mut book = Gradebook::read(request.service, gradebook)?;
    let assignment = column::choose(&book, grades.results, request.column.as_deref())?;
    let matched = match_rows(&book, grades.results, &request.matches)?;
    if matched.rows.is_empty() {
        return Err(nobody_matches(&matched, request.service).in_file(gradebook));
    }
    let mut filler = Filler { book: &book, assignment: &assignment, remarks: BTreeMap::new() };
    let mut cells = Vec::new();
    for (row_index, student) in book.students.iter().enumerate() {
        let Some(submission) = matched.rows.get(&row_index) else {
            filler.note_if(
                !matched.doubtful_rows.contains(&row_index),
                Remark::Absent,
                student.label(),
            );
            continue;
        };
        filler.note_other_name(student, submission, grades.results, request);
        if let Some(score) = grades.score(submission) {
            let grade = filler.grade(student, &score, &submission.max, request.scaling);
            cells
                .extend(grade.map_err(|e| e.in_file(gradebook))?.map(|grade| (student.row, grade)));
        }
    }
    let warnings = [unmatched(&matched), filler.warnings()].concat();
    let summary = format!("{} under `{}`", count(cells.len(), "grade"), assignment.heading);
    cells.into_iter().for_each(|(row, grade)| book.sheet.set(row, assignment.column, grade));
    Ok(Upload { bytes: book.sheet.to_bytes()?, summary, warnings })
}

fn unmatched(matched: &Matched) -> Vec<String> {
    let doubts = matched.doubts.iter().map(|doubt| format!("no grade given: {doubt}"));
    let mut lines: Vec<String> = doubts.collect();
    if !matched.unmatched.is_empty() {
        lines.push(format!("graded, but not in the gradebook: {}", matched.unmatched.join(", ")));
    }
    if let Some(last) = lines.last_mut() {
        *last += &format!("\nhint: {MATCH_HINT}");
    }
    lines
}

fn nobody_matches(matched: &Matched, service: Service) -> Error {
    let some = &matched.unmatched[..matched.unmatched.len().min(5)];
    let mut details = matched.doubts.clone();
    if !some.is_empty() {
        details.push(format!("it lacks, for example, {}", some.join(", ")));
    }
    Error::input("none of its students matches a submission")
        .with_detail(details.join("\n"))
        .with_hint(format!("{}; or {MATCH_HINT}", service.what_to_download()))
}

struct Filler<'a> {
    book: &'a Gradebook,
    assignment: &'a Assignment,
    remarks: BTreeMap<Remark, Vec<String>>,
}

impl Filler<'_> {
    /// What to write in the student's cell, if anything.
    fn grade(
        &mut self,
        student: &Enrolled,
        score: &Points,
        max: &Points,
        scaling: Scaling,
    ) -> Result<Option<Points>> {
        let (sheet, column) = (&self.book.sheet, self.assignment.column);
        let old = sheet.text(student.row, column);
        if EXCUSED.contains(&old.to_lowercase().as_str()) {
            self.note_if(true, Remark::Excused, student.label());
            return Ok(None);
        }
        let stated = self.assignment.maximum(self.book, student.row);
        let grade = self.scaled(score, max, stated.as_ref(), scaling)?;
        let earlier = sheet.number(student.row, column).ok().flatten();
        let is_replaced =
            !UNGRADED.contains(&old.to_lowercase().as_str()) && earlier.as_ref() != Some(&grade);
        let is_cut = matches!(self.book.service, Service::Moodle | Service::Brightspace);
        let lock =
            sheet.column(&["Grade can be changed"])?.map(|lock| sheet.text(student.row, lock));
        let replaced = format!("{} {old} → {grade}", student.label());
        self.note_if(is_replaced, Remark::Replaced, replaced);
        self.note_if(
            is_cut && stated.is_some_and(|max| grade > max),
            Remark::AboveMaximum,
            student.label(),
        );
        self.note_if(
            lock.is_some_and(|lock| lock.eq_ignore_ascii_case("no")),
            Remark::Locked,
            student.label(),
        );
        Ok(Some(grade))
    }

    /// Rounded once, after scaling.
    fn scaled(
        &self,
        score: &Points,
        max: &Points,
        stated: Option<&Points>,
        scaling: Scaling,
    ) -> Result<Points> {
        let heading = &self.assignment.heading;
        match (stated, scaling) {
            (None, Scaling::Scale) => {
                Err(Error::input(format!("`{heading}` states no maximum to scale to"))
                    .with_hint("leave out `--scale`"))
            }
            (Some(stated), Scaling::Scale) => Ok((score * stated).over(max).rounded_below(stated)),
            (Some(stated), Scaling::Refuse) if stated.to_string() != max.to_string() => {
                Err(Error::input(format!(
                    "`{heading}` is out of {stated}, but the lab is out of {max}"
                ))
                .with_hint("`--scale` converts the scores; `--no-scale` writes them as they are"))
            }
            _ => Ok(score.rounded_below(max)),
        }
    }

    /// Canvas files a group's work under the group's name and one member's id.
    fn note_other_name(
        &mut self,
        student: &Enrolled,
        submission: &SubmissionResult,
        results: &Results,
        request: &Request,
    ) {
        let is_canvas = request.service == Service::Canvas && results.source == "canvas";
        let is_stated = request.matches.iter().any(|(id, _)| *id == submission.id);
        let name = submission.names();
        let is_other = !name.is_empty()
            && !student.name.is_empty()
            && !spellings(&student.name).contains(&words(&name).concat());
        let both = format!("{} as `{name}`", student.label());
        self.note_if(is_canvas && is_other && !is_stated, Remark::OtherName, both);
    }

    fn note_if(&mut self, holds: bool, remark: Remark, who: String) {
        if holds {
            self.remarks.entry(remark).or_default().push(who);
        }
    }

    fn warnings(self) -> Vec<String> {
        let service = self.book.service;
        let warning = |(remark, people): (Remark, Vec<String>)| {
            let what = match remark {
                Remark::Absent => "in the gradebook without a submission, left as they were",
                Remark::Excused => "excused, left as they were",
                Remark::Replaced => "grades replaced",
                Remark::AboveMaximum if service == Service::Moodle => {
                    "above the maximum, so Moodle will skip them without a word"
                }
                Remark::AboveMaximum => {
                    "above the maximum, so capped unless the item has Can Exceed"
                }
                Remark::Locked => "locked, so Moodle will skip them",
                Remark::OtherName => {
                    "handed in under another name; for a group, give all members with `--match ID=ID,ID`"
                }
            };
            format!("{what}: {}", people.join(", "))
        };
        self.remarks.into_iter().map(warning).collect()
    }
}
