//! The sheet in a results folder, and the copies that stand in for it when it is unusable.

use std::path::{Path, PathBuf};

use super::FILE_NAME;
use super::layout::{FIXED, ID, NAME};
use super::read::{Marks, read};
use super::{apply, extend};
use crate::base::error::{Error, Result};
use crate::base::files;
use crate::class::sheet::{self, Sheet};
use crate::results::Results;

const COPIES: &str = "history/marks";
const WORKBOOKS: [&str; 5] = ["xlsx", "xls", "xlsm", "ods", "numbers"];
const MISTAKES_SHOWN: usize = 20;

/// A results folder's sheet, as it was when it was applied.
pub(crate) struct MarksFile {
    pub path: PathBuf,
    pub warnings: Vec<String>,
    /// Why it could not be used. The marks of its last usable copy were then applied.
    pub problem: Option<Error>,
    copies: PathBuf,
    /// Empty if there is no sheet yet.
    bytes: Vec<u8>,
    is_filled: bool,
}

impl MarksFile {
    /// Applies the sheet in `folder` and the late policy to `results`. Writes nothing.
    pub fn apply(folder: &Path, results: &mut Results, previous: Option<&Results>) -> Self {
        let mut file = Self {
            path: folder.join(FILE_NAME),
            warnings: Vec::new(),
            problem: None,
            copies: folder.join(COPIES),
            bytes: Vec::new(),
            is_filled: false,
        };
        let marks = file.load(folder, results, previous).unwrap_or_else(|problem| {
            file.problem = Some(problem);
            let copy = file.last_copy().and_then(|copy| Sheet::read(&copy, &FIXED).ok());
            let marks = copy.and_then(|copy| read(&copy, results, previous).ok());
            Marks { warnings: Vec::new(), ..marks.unwrap_or_default() }
        });
        file.is_filled = !marks.rows.is_empty();
        file.warnings
            .extend(marks.warnings.iter().map(|warning| format!("{FILE_NAME}: {warning}")));
        file.warnings.extend(apply::apply(&marks, results));
        file
    }

    /// Adds what is new in `results` to the sheet, and keeps a copy. An unusable one is left alone.
    pub fn update(&self, results: &Results, previous: Option<&Results>) -> Result<()> {
        if self.problem.is_some() {
            return Ok(());
        }
        let start = if self.bytes.is_empty() { blank(results) } else { self.bytes.clone() };
        let mut sheet = Sheet::parse(&self.path, &start, &FIXED)?;
        extend::extend(&mut sheet, results, previous)?;
        let bytes = sheet.to_bytes()?;
        let last_copy = self.last_copy().and_then(|copy| std::fs::read(copy).ok());
        if last_copy.map_or(self.is_filled, |last| last != bytes) {
            files::write_atomically(&self.copies.join(files::dated_name("csv")), &bytes)?;
        }
        // What somebody saved in the meantime is newer than what was read.
        let is_as_read = std::fs::read(&self.path).map_or(true, |now| now == self.bytes);
        if is_as_read && (bytes != self.bytes || !self.path.exists()) {
            files::write_through_links(&self.path, &bytes)?;
        }
        Ok(())
    }

    fn load(
        &mut self,
        folder: &Path,
        results: &Results,
        previous: Option<&Results>,
    ) -> Result<Marks> {
        self.locate(folder)?;
        let source = if self.path.symlink_metadata().is_ok() {
            self.path.clone()
        } else if let Some(copy) = self.last_copy() {
            self.warnings.push(format!(
                "{FILE_NAME} was missing, so the marks come from its last copy in {COPIES}; to \
                 take marks back, empty their cells"
            ));
            copy
        } else {
            return Ok(Marks::default());
        };
        self.bytes = files::read(&source, sheet::MOST_BYTES)?;
        let marks = read(&Sheet::parse(&source, &self.bytes, &FIXED)?, results, previous)?;
        let Some((first, others)) = marks.mistakes.split_first() else { return Ok(marks) };
        let mut more: Vec<String> = others
            .iter()
            .take(MISTAKES_SHOWN)
            .map(|other| format!("also {}", other.message()))
            .collect();
        if others.len() > more.len() {
            more.push(format!("and {} more", others.len() - more.len()));
        }
        Err(first.clone().with_detail(more.join("\n")))
    }

    /// Finds the sheet in any letter case, and files that marks may have been saved to instead.
    fn locate(&mut self, folder: &Path) -> Result<()> {
        let name =
            |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let alike = files::listed(folder)
            .into_iter()
            .filter(|p| name(p).to_lowercase().starts_with("marks"));
        let (sheets, others): (Vec<_>, Vec<_>) =
            alike.partition(|path| name(path).eq_ignore_ascii_case(FILE_NAME));
        match &sheets[..] {
            [] => {}
            [only] => self.path = only.clone(),
            [one, other, ..] => {
                let message = format!("it holds both `{}` and `{}`", name(one), name(other));
                return Err(Error::input(message)
                    .in_file(folder)
                    .with_hint("keep one sheet of marks"));
            }
        }
        let changed = |path: &Path| path.metadata().and_then(|metadata| metadata.modified()).ok();
        for other in others {
            let ending = other.extension().unwrap_or_default().to_string_lossy().to_lowercase();
            let is_workbook = WORKBOOKS.contains(&ending.as_str());
            if is_workbook && changed(&other) >= changed(&self.path) {
                return Err(Error::input(format!(
                    "it is newer than {FILE_NAME}, and workbooks are not read"
                ))
                .in_file(other)
                .with_hint(format!(
                    "save it as CSV over {FILE_NAME}, or move it out of the folder"
                )));
            } else if is_workbook || ["csv", "tsv", "txt"].contains(&ending.as_str()) {
                self.warnings
                    .push(format!("`{}` is not read; only {FILE_NAME} counts", name(&other)));
            }
        }
        Ok(())
    }

    fn last_copy(&self) -> Option<PathBuf> {
        files::listed(&self.copies)
            .into_iter()
            .rfind(|path| path.extension().is_some_and(|e| e == "csv"))
    }
}

/// Only a header to build on.
fn blank(results: &Results) -> Vec<u8> {
    let mut texts = results.submissions.iter().flat_map(|one| [one.id.clone(), one.names()]);
    // Excel garbles accented names without the mark.
    let mark = if texts.all(|text| text.is_ascii()) { "" } else { "\u{feff}" };
    let has_names = results.submissions.iter().any(|one| !one.names().is_empty());
    let header = if has_names { [ID, NAME].join(",") } else { ID.into() };
    format!("{mark}{header}\r\n").into()
}
