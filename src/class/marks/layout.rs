//! Which column of the sheet holds what, and which row is whose.

use std::collections::HashMap;

use crate::base::error::{Error, Result};
use crate::base::points::Points;
use crate::base::text;
use crate::class::sheet::{self, Column, Row, Sheet, same_name};
use crate::results::{ItemResult, Results, SubmissionResult};

const FORMAT: u32 = 1;
pub(super) const ID: &str = "id";
pub(super) const NAME: &str = "name";
pub(super) const HANDED_IN: &str = "handed in";
pub(super) const EXTENSION: &str = "extension";
pub(super) const OVERRIDE: &str = "override";
pub(super) const REASON: &str = "reason";
pub(super) const VERSION: &str = "version";
pub(super) const FIXED: [&str; 7] = [ID, NAME, HANDED_IN, EXTENSION, OVERRIDE, REASON, VERSION];

pub(super) struct Layout {
    pub id: Column,
    /// One for each manual item, in the order of the rubric.
    pub items: Vec<ItemColumns>,
    pub handed_in: Option<Column>,
    pub extension: Option<Column>,
    pub overridden: Option<Column>,
    pub reason: Option<Column>,
    pub version: Option<Column>,
}

pub(super) struct ItemColumns {
    pub item: ItemResult,
    pub points: Option<Column>,
    pub comment: Option<Column>,
}

pub(super) fn points_heading(item: &ItemResult) -> String {
    format!("{} (out of {})", item.id, item.max)
}

pub(super) fn comment_heading(item: &ItemResult) -> String {
    format!("{} comment", item.id)
}

/// The item and the maximum in a heading such as `style (out of 10)`.
fn split_heading(heading: &str) -> Option<(&str, Points)> {
    let (id, rest) = heading.rsplit_once('(')?;
    let rest = rest.to_lowercase().replace([' ', '_', '-', '\u{a0}'], "").replace(',', ".");
    Some((id.trim(), Points::parse(rest.strip_prefix("outof")?.strip_suffix(')')?)?))
}

/// The sheet's format, then a name for the submission's files. A spreadsheet has no other place
/// for a format that survives sorting, and the letter keeps it from reading a number.
pub(super) fn version_of(submission: &SubmissionResult) -> String {
    format!("v{FORMAT}-{}", submission.digest.chars().take(8).collect::<String>())
}

fn refuse_newer(sheet: &Sheet) -> Result<()> {
    let column = sheet.column(&[VERSION])?;
    let format_of = |row: Row| {
        let version = cell(sheet, row, column).to_lowercase();
        Some((row, version.strip_prefix('v')?.split_once('-')?.0.parse::<u32>().ok()?))
    };
    match sheet.rows().filter_map(format_of).find(|(_, format)| *format > FORMAT) {
        Some((row, format)) => {
            let newer = Error::newer_format(format, FORMAT);
            Err(sheet.error(row, newer.message()).with_hint(newer.hint().unwrap_or_default()))
        }
        None => Ok(()),
    }
}

impl Layout {
    pub fn of(sheet: &Sheet, results: &Results) -> Result<Self> {
        refuse_newer(sheet)?;
        let rubric = results.submissions.first().map_or(&[][..], |first| &first.rubric);
        let columns = |item: &ItemResult| {
            let comment = sheet.column(&[&comment_heading(item)])?;
            Ok(ItemColumns {
                item: item.clone(),
                points: points_column(sheet, item, rubric)?,
                comment,
            })
        };
        let if_timed = |name| results.late.as_ref().map_or(Ok(None), |_| sheet.column(&[name]));
        Ok(Self {
            id: sheet.require(&[ID])?,
            items: rubric.iter().filter(|i| i.terms.manual).map(columns).collect::<Result<_>>()?,
            handed_in: if_timed(HANDED_IN)?,
            extension: if_timed(EXTENSION)?,
            overridden: sheet.column(&[OVERRIDE])?,
            reason: sheet.column(&[REASON])?,
            version: sheet.column(&[VERSION])?,
        })
    }

    /// The columns that pass judgement on the files as they were. An extension does not.
    fn judging(&self) -> impl Iterator<Item = Column> {
        let items = self.items.iter().flat_map(|one| [one.points, one.comment]);
        items.chain([self.handed_in, self.overridden]).flatten()
    }

    pub fn is_marked(&self, sheet: &Sheet, row: Row) -> bool {
        self.judging().any(|column| !sheet.text(row, column).is_empty())
    }

    pub fn is_filled(&self, sheet: &Sheet, row: Row) -> bool {
        self.is_marked(sheet, row) || !cell(sheet, row, self.extension).is_empty()
    }

    /// Each row, with the place of its submission if that is still there.
    pub fn owners(&self, sheet: &Sheet, results: &Results) -> Vec<(Row, Option<usize>)> {
        let ids = || results.submissions.iter().map(|one| &*one.id).enumerate();
        let exact: HashMap<&str, usize> = ids().map(|(index, id)| (id, index)).collect();
        let mut alike: HashMap<String, Option<usize>> = HashMap::new();
        for (index, id) in ids() {
            alike
                .entry(sheet::id_as_saved(id))
                .and_modify(|clash| *clash = None)
                .or_insert(Some(index));
        }
        let written: Vec<(Row, String)> =
            sheet.rows().map(|row| (row, sheet.text(row, self.id))).collect();
        let owner = |id: &String| {
            let has_own_row =
                |index: &usize| written.iter().any(|(_, id)| *id == results.submissions[*index].id);
            let loosely =
                || alike.get(&sheet::id_as_saved(id)).copied()?.filter(|i| !has_own_row(i));
            exact.get(&**id).copied().or_else(loosely).filter(|_| !id.is_empty())
        };
        written.iter().map(|(row, id)| (*row, owner(id))).collect()
    }

    /// Warnings on columns that hold something and may not count as their writer thinks.
    pub fn column_warnings(&self, sheet: &Sheet) -> Vec<String> {
        let known: Vec<Column> = self.judging().chain(self.extension).collect();
        let wanted = self.items.iter().flat_map(|c| [c.item.id.clone(), comment_heading(&c.item)]);
        let wanted: Vec<String> = wanted.chain([OVERRIDE.into()]).collect();
        let doubt = |(column, heading): (Column, &str)| {
            let stated = split_heading(heading);
            if let Some(ItemColumns { item, .. }) =
                self.items.iter().find(|c| c.points == Some(column))
            {
                let (_, max) = stated.filter(|(_, max)| max.to_string() != item.max.to_string())?;
                return Some(format!(
                    "the marks for `{}` were given out of {max}, and now count unchanged out of {}; \
                     check them, then rename the column `{}`",
                    item.id,
                    item.max,
                    points_heading(item),
                ));
            }
            let is_one_of = |names: &[&str]| names.iter().any(|name| same_name(name, heading));
            let why = if known.contains(&column) || is_one_of(&[ID, NAME, REASON, VERSION]) {
                return None;
            } else if is_one_of(&[HANDED_IN, EXTENSION]) {
                "the lab has no `[late]`".into()
            } else if let Some((id, _)) = stated {
                format!("the lab has no manual item `{id}`")
            } else {
                let wanted = wanted.iter().map(String::as_str).chain([HANDED_IN, EXTENSION]);
                format!("did you mean `{}`?", text::nearest(heading, wanted)?)
            };
            Some(format!("the column `{heading}` does not count: {why}"))
        };
        sheet.columns().filter(|(column, _)| has_text(sheet, *column)).filter_map(doubt).collect()
    }
}

/// The item's column under whatever maximum it was made with, or under its bare id.
fn points_column(
    sheet: &Sheet,
    item: &ItemResult,
    rubric: &[ItemResult],
) -> Result<Option<Column>> {
    let is_own = |id: &str| {
        id == item.id || (same_name(id, &item.id) && rubric.iter().all(|other| other.id != id))
    };
    let is_heading = |heading: &str| match split_heading(heading) {
        Some((id, _)) => is_own(id),
        None => is_own(heading) && !FIXED.iter().any(|fixed| same_name(fixed, heading)),
    };
    let mut found: Vec<Column> =
        sheet.columns().filter(|(_, heading)| is_heading(heading)).map(|(c, _)| c).collect();
    found.sort_by_key(|column| !has_text(sheet, *column));
    match found[..] {
        [_, second, ..] if has_text(sheet, second) => Err(sheet
            .error(Sheet::HEADER, &format!("several columns hold marks for `{}`", item.id))
            .with_hint("rename or remove all but one")),
        _ => Ok(found.first().copied()),
    }
}

pub(super) fn has_text(sheet: &Sheet, column: Column) -> bool {
    sheet.rows().any(|row| !sheet.text(row, column).is_empty())
}

pub(super) fn cell(sheet: &Sheet, row: Row, column: Option<Column>) -> String {
    column.map(|column| sheet.text(row, column)).unwrap_or_default()
}
