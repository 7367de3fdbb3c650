//! Adds new submissions and items to the sheet. Nothing that a person typed is touched.

use super::layout::{self, EXTENSION, HANDED_IN, Layout, NAME, OVERRIDE, REASON, VERSION};
use super::read::marked_version;
use crate::base::error::Result;
use crate::class::sheet::{Column, Sheet};
use crate::results::Results;

pub(super) fn extend(
    sheet: &mut Sheet,
    results: &Results,
    previous: Option<&Results>,
) -> Result<()> {
    let layout = Layout::of(sheet, results)?;
    let mut is_new = vec![true; results.submissions.len()];
    let mut versions = Vec::new();
    for (row, owner) in layout.owners(sheet, results) {
        let Some(index) = owner else { continue };
        is_new[index] = false;
        let version = marked_version(sheet, &layout, row, &results.submissions[index], previous);
        if version != layout::cell(sheet, row, layout.version) {
            versions.push((row, version));
        }
    }
    let name = sheet.column(&[NAME])?;
    let mut added = Vec::new();
    for (submission, _) in results.submissions.iter().zip(is_new).filter(|(_, is_new)| *is_new) {
        let row = sheet.add_row();
        added.push((row, submission));
        versions.push((row, layout::version_of(submission)));
    }
    let version = add_columns(sheet, &layout, results.late.is_some());
    for (row, submission) in added {
        sheet.set(row, layout.id, &*submission.id);
        // A name is only a courtesy, so one that an old encoding lacks must not block the row.
        if let Some(name) = name.filter(|_| sheet.can_hold(&submission.names())) {
            sheet.set(row, name, submission.names());
        }
    }
    versions.into_iter().for_each(|(row, value)| sheet.set(row, version, value));
    Ok(())
}

/// Gives the column of versions.
fn add_columns(sheet: &mut Sheet, layout: &Layout, is_timed: bool) -> Column {
    let mut wanted = Vec::new();
    for columns in &layout.items {
        let heading = layout::points_heading(&columns.item);
        if let Some(unused) = columns.points.filter(|column| !layout::has_text(sheet, *column)) {
            sheet.set(Sheet::HEADER, unused, &*heading);
        }
        wanted.push((columns.points, heading));
        wanted.push((columns.comment, layout::comment_heading(&columns.item)));
    }
    if is_timed {
        wanted.extend([(layout.handed_in, HANDED_IN.into()), (layout.extension, EXTENSION.into())]);
    }
    wanted.extend([(layout.overridden, OVERRIDE.into()), (layout.reason, REASON.into())]);
    for (_, heading) in wanted.iter().filter(|(column, _)| column.is_none()) {
        sheet.add_column(heading);
    }
    layout.version.unwrap_or_else(|| sheet.add_column(VERSION))
}
