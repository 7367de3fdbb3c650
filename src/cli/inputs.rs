//! Finds the lab and the work from whichever of the two the command line names.

use std::path::{Path, PathBuf};

use super::console::word;
use crate::base::error::{Error, Result};
use crate::build::project::BUNDLE_FOLDER;
use crate::spec;

#[derive(clap::Args)]
pub(super) struct InputArgs {
    /// The folder that holds lab.toml. Inside a student's bundle, leave it out
    lab: Option<PathBuf>,
    /// A folder, an archive or a single file [default: the bundle's folder, or else this one]
    submission: Option<PathBuf>,
}

/// The lab and the work that a command acts on.
pub(super) struct Inputs {
    pub lab: PathBuf,
    pub work: PathBuf,
    /// The command-line arguments that name this lab and work again, each after a space.
    pub arguments: String,
    /// The top of the student's bundle that the lab is in.
    pub bundle: Option<PathBuf>,
}

impl InputArgs {
    pub fn find(&self) -> Result<Inputs> {
        let here = Path::new(".");
        let (lab, work) = match (&self.lab, &self.submission) {
            (Some(lab), Some(work)) => (lab_in(lab).unwrap_or(lab.clone()), Some(work.clone())),
            (Some(lab), None) if is_lab(lab) => (lab.clone(), None),
            (Some(named), None) => {
                let beside = || bundled_lab(named.parent().filter(|it| it.is_dir())?);
                match lab_in(named).or_else(|| bundled_lab(here)).or_else(beside) {
                    Some(lab) => (lab, Some(named.clone())),
                    None => (named.clone(), None),
                }
            }
            (None, _) => (bundled_lab(here).ok_or_else(no_lab)?, None),
        };
        let top = lab.parent().filter(|_| lab.ends_with(BUNDLE_FOLDER));
        let bundle = top.map(|top| if top == Path::new("") { here } else { top }.to_owned());
        let arguments =
            self.lab.iter().chain(&self.submission).map(|path| format!(" {}", word(path)));
        let work = work.or(bundle.clone()).unwrap_or(here.into());
        Ok(Inputs { lab, work, arguments: arguments.collect(), bundle })
    }
}

impl Inputs {
    /// The same lab, with other work.
    pub fn with_work(&self, work: &Path) -> Self {
        let is_implied = bundled_lab(".".as_ref()).is_some_and(|lab| lab == self.lab);
        let lab = if is_implied { String::new() } else { format!(" {}", word(&self.lab)) };
        let arguments = format!("{lab} {}", word(work));
        Self { lab: self.lab.clone(), work: work.into(), arguments, bundle: self.bundle.clone() }
    }

    /// The path within its repository of a file of the work, if the file is there on disk.
    pub fn in_repository(&self, handed_in: &str) -> Option<String> {
        let work = self.work.canonicalize().ok()?;
        let file =
            if work.is_dir() { work.join(handed_in) } else { work.with_file_name(handed_in) };
        let is_the_work = if work.is_dir() { file.is_file() } else { file == work };
        let git = work.ancestors().find(|folder| folder.join(".git").exists()).map(PathBuf::from);
        let workspace = std::env::var_os("GITHUB_WORKSPACE").map(PathBuf::from);
        let mut tops = [git, workspace, Some(".".into())].into_iter().flatten();
        let within = tops.find_map(|top| file.strip_prefix(top.canonicalize().ok()?).ok());
        within.filter(|_| is_the_work)?.to_str().map(String::from)
    }
}

fn is_lab(path: &Path) -> bool {
    let is_spec =
        |path: &Path| path.file_name().is_some_and(|it| it.eq_ignore_ascii_case(spec::FILE_NAME));
    is_spec(path) || path.read_dir().into_iter().flatten().flatten().any(|it| is_spec(&it.path()))
}

fn lab_in(top: &Path) -> Option<PathBuf> {
    Some(top.join(BUNDLE_FOLDER)).filter(|lab| is_lab(lab) && !is_lab(top))
}

/// The lab of the nearest bundle at or above `start`.
fn bundled_lab(start: &Path) -> Option<PathBuf> {
    let depth = start.canonicalize().ok()?.ancestors().count();
    let start = start.strip_prefix(".").unwrap_or(start);
    let upwards = std::iter::successors(Some(start.to_owned()), |folder| Some(folder.join("..")));
    upwards.take(depth).map(|top| top.join(BUNDLE_FOLDER)).find(|lab| is_lab(lab))
}

fn no_lab() -> Error {
    if is_lab(".".as_ref()) {
        return Error::input("this folder is a lab, and no submission is named")
            .with_hint("name both, as in `labgrade test . submissions/correct`");
    }
    Error::input(format!("there is no `{BUNDLE_FOLDER}` in this folder or above it")).with_hint(
        "go into the folder that the lab came in, or name the lab: `labgrade test LAB SUBMISSION`",
    )
}
