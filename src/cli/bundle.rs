//! `labgrade bundle`

use std::path::{Path, PathBuf};

use super::console::{self, word};
use super::{Status, flags::RunFlags};
use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::points::Points;
use crate::base::text::count;
use crate::build::project::BUNDLE_FOLDER;
use crate::handout::{Bundle, Hosting, archive};
use crate::report::gradescope::Visibility;
use crate::spec::Lab;
use crate::spec::archive::Format;

/// Make what gets handed out: to students, to GitHub or to Gradescope
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  labgrade bundle my-lab --for student -o handout\n  \
                        labgrade bundle my-lab --for github -o assignment-repo\n  \
                        labgrade bundle my-lab --for gradescope -o autograder.zip")]
pub(super) struct Args {
    /// The folder that holds lab.toml
    lab: PathBuf,
    /// Who gets it
    #[arg(long = "for", value_enum, value_name = "WHOM")]
    audience: Audience,
    /// The folder to make, or for Gradescope the zip
    #[arg(short, long, value_name = "PATH")]
    output: PathBuf,
    /// Replace the zip, or write into a folder that is not empty
    #[arg(long)]
    force: bool,
    /// For GitHub and Gradescope: a static labgrade for x86-64 Linux [default: this one]
    #[arg(long, value_name = "FILE")]
    binary: Option<PathBuf>,
    /// For GitHub and Gradescope: the time-out of one submission there
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..=360))]
    minutes: u32,
    /// When Gradescope shows hidden tests and the total
    #[arg(long, value_enum, value_name = "WHEN", default_value_t)]
    hidden_visibility: Visibility,
    #[command(flatten)]
    flags: RunFlags,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Audience {
    /// The starter and the public tests
    Student,
    /// The same, with a workflow that tests every push
    Github,
    /// An autograder, with the hidden tests
    Gradescope,
}

impl Args {
    pub fn run(self) -> Result<Status> {
        let lab = Lab::load(&self.lab)?;
        self.check_target(&lab)?;
        let options = self.flags.options();
        let isolation = options.isolation(&[]);
        let hosting = Hosting { binary: self.binary.as_deref(), minutes: self.minutes };
        let bundle = options.in_pool(|| match self.audience {
            Audience::Student => Bundle::for_students(&lab, &isolation),
            Audience::Github => Bundle::for_github(&lab, &isolation, &hosting),
            Audience::Gradescope => {
                Bundle::for_gradescope(&lab, &isolation, &hosting, self.hidden_visibility)
            }
        })?;
        self.write(&bundle)?;
        bundle.warnings.iter().for_each(|warning| console::warn(warning));
        console::print(&self.next_steps(&lab)).map(|()| Status::Done)
    }

    fn check_target(&self, lab: &Lab) -> Result<()> {
        let refusal = |cause, hint| Err(Error::input(cause).in_file(&self.output).with_hint(hint));
        let is_zip = self.audience == Audience::Gradescope;
        if files::is_dash(&self.output) {
            return refusal("a bundle cannot go to stdout", "name the folder or the zip to make");
        }
        let target = files::destination(&self.output);
        let mut handed_out = lab.provided.iter().chain(&lab.starter);
        if handed_out.any(|folder| target.starts_with(files::destination(folder))) {
            return refusal(
                "this is inside the lab's starter or provided folder, all of which students get",
                "name a place outside the lab",
            );
        }
        if !target.exists() {
            return if is_zip { files::require_file_name(&self.output) } else { Ok(()) };
        }
        let mut own = crate::grade::own_folders(lab).into_iter().chain(lab.provided.clone());
        if is_zip && !target.is_file() {
            refusal("this is not a file", "name the zip to make, such as `autograder.zip`")
        } else if !is_zip && !target.is_dir() {
            refusal("this is not a folder", "name the folder to make")
        } else if own
            .any(|folder| folder.canonicalize().is_ok_and(|real| real.starts_with(&target)))
        {
            refusal("this folder holds the lab itself, or a part of it", "name a new folder")
        } else if !self.force && (is_zip || has_content(&target)) {
            refusal("it is there already", "name a new one, or add `--force` to write over it")
        } else {
            Ok(())
        }
    }

    fn write(&self, bundle: &Bundle) -> Result<()> {
        if self.audience == Audience::Gradescope {
            return archive::write(&bundle.files, Format::Zip, &self.output);
        }
        // An earlier bundle may hold the record of a test that is hidden by now.
        let earlier = self.output.join(BUNDLE_FOLDER);
        if earlier.exists() {
            std::fs::remove_dir_all(&earlier)
                .map_err(|cause| Error::unwritable(&earlier, cause))?;
        }
        bundle.files.write_to(&self.output)
    }

    fn next_steps(&self, lab: &Lab) -> String {
        let target = word(&self.output);
        let hidden = lab.tests.iter().filter(|test| test.terms.hidden).count();
        let (public, hidden) =
            (count(lab.tests.len() - hidden, "public test"), count(hidden, "hidden test"));
        let automatic = lab.items.iter().filter(|item| !item.terms.manual && !item.terms.extra);
        let points: Points = automatic.map(|item| item.points.clone()).sum();
        let mut for_students =
            format!("Wrote {target} with {public}. It leaves out the reference and {hidden}.");
        if lab.follow_through.is_some() {
            for_students += "\nIt gives no follow-through marks, so its score is a lower bound.";
        }
        match self.audience {
            Audience::Student => format!("{for_students}\nStudents run `labgrade test` in it.\n"),
            Audience::Github => format!(
                "{for_students}\nPush it as the assignment's template repository. Students can edit \
                 its workflow, so take final grades from `labgrade grade`.\n"
            ),
            Audience::Gradescope => format!(
                "Wrote {target} with {public} and {hidden}. Keep it from students.\nUpload it as the \
                 autograder, with {points} autograder points and a time-out of {} or more.\n",
                count(self.minutes as usize, "minute")
            ),
        }
    }
}

/// A repository that was just cloned is as good as empty.
fn has_content(folder: &Path) -> bool {
    folder.read_dir().into_iter().flatten().flatten().any(|entry| entry.file_name() != ".git")
}
