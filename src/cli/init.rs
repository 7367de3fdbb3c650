//! `labgrade init`

use std::path::{Path, PathBuf};

use super::Status;
use super::console::{self, word};
use crate::base::error::{Error, Result};
use crate::handout::template;

/// Make a small lab that works as written, to change into your own
#[derive(clap::Args)]
#[command(after_help = "Example:\n  labgrade init my-lab")]
pub(super) struct Args {
    /// The lab's folder. It is made if need be, and no file in it is overwritten
    dir: PathBuf,
}

impl Args {
    pub fn run(self) -> Result<Status> {
        let real = self.dir.canonicalize().unwrap_or(self.dir.clone());
        let lab = template::new_lab(&real.file_name().unwrap_or_default().to_string_lossy());
        let is_in_the_way = |path: &&Path| path.symlink_metadata().is_ok() && !path.is_dir();
        for file in lab.paths().map(|path| self.dir.join(path)) {
            if let Some(taken) =
                file.ancestors().find(is_in_the_way).or(file.exists().then_some(&*file))
            {
                return Err(Error::input("it is there already, so nothing was written")
                    .in_file(taken)
                    .with_hint("name a new folder"));
            }
        }
        lab.write_to(&self.dir)?;
        let (dir, inner) = (word(&self.dir), |path| word(&self.dir.join(path)));
        let steps = [
            ("Store what the solution does", format!("record {dir}")),
            (
                "See what a student sees",
                format!("test {dir} {}", inner("submissions/starts-at-zero")),
            ),
            ("Grade the sample class", format!("grade {dir} {}", inner("submissions"))),
            ("Make the students' copy", format!("bundle {dir} --for student -o handout")),
        ];
        let steps = steps.map(|(why, command)| format!("\n{why}:\n  labgrade {command}\n"));
        let made = format!("Made a lab. Its tests and points are in {}.\n", inner("lab.toml"));
        console::print(&(made + &steps.concat()))?;
        Ok(Status::Done)
    }
}
