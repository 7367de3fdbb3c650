//! `labgrade grade`

use std::path::{Path, PathBuf};

use super::console::{self, word};
use super::{Status, flags::RunFlags};
use crate::base::digest;
use crate::base::error::Result;
use crate::grade::{Event, grade_class_with};
use crate::report::{self, escape::Size};
use crate::results::class::FILE_NAME;
use crate::spec::Lab;

/// Grade a folder or LMS download of submissions
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  labgrade grade my-lab submissions.zip\n  \
                        labgrade grade my-lab class-folder --out results/week-3")]
pub(super) struct Args {
    /// The folder that holds lab.toml
    lab: PathBuf,
    /// A folder of submissions, or the download from an LMS
    class: PathBuf,
    /// Where results go [default: results/NAME, after the lab's name]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    flags: RunFlags,
}

impl Args {
    pub fn run(self) -> Result<Status> {
        let lab = Lab::load(&self.lab)?;
        let out = self.out.unwrap_or_else(|| default_out(&lab));
        let bar = console::progress_bar("grading", "submissions");
        let graded =
            grade_class_with(
                &lab,
                &self.class,
                &out,
                &self.flags.options(),
                &|event| match event {
                    Event::Waiting => console::inform(&format!(
                        "Waiting for another run that uses {}.",
                        out.display()
                    )),
                    Event::Started { submissions } => bar.set_length(submissions as u64),
                    Event::Graded => bar.inc(1),
                },
            );
        drop(bar);
        let graded = graded?;
        let results = &graded.finished.results;
        console::print(&report::class::render(results, Size::Brief))?;
        results.warnings.iter().for_each(|warning| console::warn(warning));
        if !results.protections.missing.is_empty() {
            let (layer, missing) =
                (&results.protections.layer, results.protections.missing.join(", "));
            console::warn(&format!(
                "the sandbox ran as `{layer}`, without: {missing}; see `labgrade doctor`"
            ));
        }
        let unchanged = results.submissions.len() - graded.run;
        console::inform(&format!(
            "\nRan {}, kept {unchanged} unchanged. Wrote {}.\nOne submission in full: labgrade show {} ID",
            graded.run,
            out.join(FILE_NAME).display(),
            word(&out),
        ));
        write_report(&out, results, &self.flags.options());
        Ok(if graded.has_fault { Status::GraderFailed } else { Status::Done })
    }
}

/// The results are safe by now, so a failure here is only a warning.
pub(super) fn write_report(out: &Path, results: &crate::Results, options: &crate::Options) {
    match options.in_pool(|| report::html::write(out, results)) {
        Ok(page) => console::inform(&format!("In a browser: {}", page.display())),
        Err(error) => console::warn(&format!(
            "the results are saved, but the HTML report is missing or out of date: {error}"
        )),
    }
}

fn default_out(lab: &Lab) -> PathBuf {
    let is_plain = lab.name.chars().all(|c| c.is_alphanumeric() || "-_".contains(c));
    Path::new("results").join(if is_plain {
        lab.name.clone()
    } else {
        digest::file_stem(&lab.name)
    })
}
