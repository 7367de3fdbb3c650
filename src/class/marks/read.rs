//! What the sheet says of each submission, checked.

use std::collections::BTreeMap;

use super::layout::{self, Layout, cell};
use super::times::{self, HandedIn, Understood};
use crate::base::error::{Error, Result};
use crate::base::points::Points;
use crate::class::sheet::{Column, Row, Sheet};
use crate::results::{LatePolicy, Override, Results, SubmissionResult};

#[derive(Debug, Default)]
pub(super) struct Marks {
    /// By the submission's place in the results.
    pub rows: BTreeMap<usize, Marked>,
    pub warnings: Vec<String>,
    /// Each cell that could not be used. It is read as empty.
    pub mistakes: Vec<Error>,
}

/// What was typed for one submission.
#[derive(Debug, Clone, Default)]
pub(super) struct Marked {
    /// Points and comment, by the item's id.
    pub items: BTreeMap<String, (Option<Points>, Option<String>)>,
    pub overridden: Option<Override>,
    pub handed_in: Option<HandedIn>,
    pub own_due: Option<jiff::Timestamp>,
    pub is_stale: bool,
}

/// `previous` are the results that the sheet was filled in from.
pub(super) fn read(sheet: &Sheet, results: &Results, previous: Option<&Results>) -> Result<Marks> {
    let layout = Layout::of(sheet, results)?;
    let mut marks = Marks { warnings: layout.column_warnings(sheet), ..Marks::default() };
    let mut lines = BTreeMap::new();
    for (row, owner) in layout.owners(sheet, results) {
        if !layout.is_filled(sheet, row) {
            continue;
        }
        let (line, id) = (sheet.line(row), sheet.text(row, layout.id));
        let Some(index) = owner else {
            let warning = format!("line {line} does not count: no submission has the id `{id}`");
            marks.warnings.push(warning);
            continue;
        };
        if let Some(first) = lines.insert(index, line) {
            let error = sheet.error(row, &format!("`{id}` is filled in on line {first} too"));
            marks.mistakes.push(error.with_hint("keep one row for each submission"));
            marks.rows.remove(&index);
            continue;
        }
        let submission = &results.submissions[index];
        let mut reader = RowReader { sheet, layout: &layout, row, marks: &mut marks };
        let mut marked = reader.marked(submission, results.late.as_ref());
        marked.is_stale = !marked_version(sheet, &layout, row, submission, previous)
            .eq_ignore_ascii_case(&layout::version_of(submission));
        marks.rows.insert(index, marked);
    }
    Ok(marks)
}

/// The version that the row's marks are for. An emptied cell means the one that was last graded.
pub(super) fn marked_version(
    sheet: &Sheet,
    layout: &Layout,
    row: Row,
    submission: &SubmissionResult,
    previous: Option<&Results>,
) -> String {
    if !layout.is_marked(sheet, row) {
        return layout::version_of(submission);
    }
    Some(cell(sheet, row, layout.version)).filter(|cell| !cell.is_empty()).unwrap_or_else(|| {
        let mut earlier = previous.iter().flat_map(|results| &results.submissions);
        layout::version_of(earlier.find(|one| one.id == submission.id).unwrap_or(submission))
    })
}

struct RowReader<'a> {
    sheet: &'a Sheet,
    layout: &'a Layout,
    row: Row,
    marks: &'a mut Marks,
}

impl RowReader<'_> {
    fn marked(&mut self, submission: &SubmissionResult, policy: Option<&LatePolicy>) -> Marked {
        let layout = self.layout;
        let mut marked = Marked { overridden: self.overridden(submission), ..Marked::default() };
        for columns in &layout.items {
            let points = self.points(columns.points, &columns.item.max);
            marked.items.insert(columns.item.id.clone(), (points, self.text(columns.comment)));
        }
        if let Some(policy) = policy {
            let [handed_in, extension] = [layout.handed_in, layout.extension].map(|column| {
                column.filter(|_| !times::is_blank(&cell(self.sheet, self.row, column)))
            });
            marked.handed_in = self.time(handed_in, |text| times::handed_in(text, policy));
            marked.own_due = self.time(extension, |text| times::extension(text, policy));
        }
        marked
    }

    fn text(&self, column: Option<Column>) -> Option<String> {
        Some(cell(self.sheet, self.row, column)).filter(|text| !text.is_empty())
    }

    fn points(&mut self, column: Option<Column>, max: &Points) -> Option<Points> {
        let column = column?;
        let hint = format!("type a number from 0 to {max}, or leave the cell empty");
        match self.sheet.number(self.row, column) {
            Err(_) => self.refuse(column, "is not a plain number", &hint),
            Ok(Some(points)) if points.is_negative() => self.refuse(column, "is below 0", &hint),
            // Headings show the maximum rounded, and typing that must give full marks.
            Ok(Some(points)) if points == max.rounded_below(max) => Some(max.clone()),
            Ok(Some(points)) if points > *max => {
                self.refuse(column, &format!("is above the maximum of {max}"), &hint)
            }
            Ok(points) => points,
        }
    }

    fn overridden(&mut self, submission: &SubmissionResult) -> Option<Override> {
        let with_extra_credit = submission.rubric.iter().map(|item| item.max.clone()).sum();
        let score = self.points(self.layout.overridden, &with_extra_credit)?;
        let Some(reason) = self.text(self.layout.reason) else {
            let hint = "say why under `reason`; the student will read it";
            return self.refuse(self.layout.overridden?, "has no reason", hint);
        };
        Some(Override { score, reason })
    }

    fn time<T>(
        &mut self,
        column: Option<Column>,
        read: impl Fn(&str) -> Understood<T>,
    ) -> Option<T> {
        match read(&self.text(column)?) {
            Err((cause, hint)) => self.refuse(column?, cause, hint),
            Ok((time, remark)) => {
                if let Some(remark) = remark {
                    let (line, cell) = (self.sheet.line(self.row), self.described(column?));
                    self.marks.warnings.push(format!("line {line}: {cell} {remark}"));
                }
                Some(time)
            }
        }
    }

    fn described(&self, column: Column) -> String {
        let shown: String = self.sheet.text(self.row, column).escape_debug().take(40).collect();
        let id = self.sheet.text(self.row, self.layout.id);
        format!("`{shown}` for `{id}` under `{}`", self.sheet.heading(column))
    }

    fn refuse<T>(&mut self, column: Column, cause: &str, hint: &str) -> Option<T> {
        let error = self.sheet.error(self.row, &format!("{} {cause}", self.described(column)));
        self.marks.mistakes.push(error.with_hint(hint));
        None
    }
}
