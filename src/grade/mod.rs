//! Schedules the work for one submission or a class, and stores the results. It emits events and
//! never prints.

mod assess;
mod assessment;
pub(crate) mod audit;
pub(crate) mod changes;
mod class;
mod conditions;
mod diagnose;
mod do_nothing;
mod experiments;
pub(crate) mod finish;
mod fixes;
mod follow_through;
mod grader;
mod keys;
mod loaded;
pub(crate) mod merge;
mod outcome;
mod piping;
mod proof;
mod shard;
pub(crate) mod shrinking;
pub(crate) mod slurm;
pub(crate) mod sources;
pub(crate) mod store;
mod summary;
pub(crate) mod timeouts;
mod variation;
mod work;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use crate::base::error::{Error, Result};
use crate::build::Isolation;
use crate::results::{Results, Shard, SubmissionResult};
use crate::sandbox::Layer;
use crate::spec::Lab;
pub(crate) use class::{Assessed, Event, Graded, assess_class, grade_class_with};
pub(crate) use grader::{Grader, Scope, choose, own_folders};
pub(crate) use loaded::LoadedTest;
pub(crate) use proof::{Proof, record};
pub(crate) use shard::count_class;
pub(crate) use timeouts::Job;
pub(crate) use work::Work;

/// They keep the processors busy while other programs sleep. Waiting for a processor costs a
/// program none of its time.
const SPARE_JOBS: usize = 8;

/// How to grade. Start from `Options::default()`.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// How many programs run at once. The default is one for each processor, and up to 8 more.
    pub jobs: Option<NonZeroUsize>,
    /// Run programs under limits only, with access to whatever the caller has.
    pub no_sandbox: bool,
    /// Further folders that programs may read, such as a toolchain's.
    pub allow_read: Vec<PathBuf>,
    /// Give every case its full time, however many have timed out.
    pub patient: bool,
    /// Try small changes to each wrong submission, to find a line in which one would do.
    pub find_fixes: bool,
    /// Run everything again, even what the results folder shows to be unchanged.
    pub rerun: bool,
    pub(crate) layer: Option<Layer>,
    /// Grade only this part of the class.
    pub(crate) shard: Option<Shard>,
    /// Work for another run, which holds the results folder and will write `results.json`.
    pub(crate) is_task: bool,
}

impl Options {
    pub(crate) fn isolation(&self, deny: &[&Path]) -> Isolation {
        Isolation {
            layer: if self.no_sandbox { Some(Layer::Limits) } else { self.layer },
            allow: self.allow_read.clone(),
            deny: deny.iter().map(|path| path.to_path_buf()).collect(),
        }
    }

    /// Does `work` with as many threads as there are jobs.
    pub(crate) fn in_pool<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let processors = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let jobs = self.jobs.map_or(processors + processors.min(SPARE_JOBS), NonZeroUsize::get);
        // Syntax trees are walked recursively, and a student's may be deep.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs).stack_size(16 << 20).build();
        let pool = pool.map_err(|cause| {
            Error::grader(format!("cannot start {jobs} threads: {cause}"))
                .with_hint("lower `--jobs`")
        })?;
        pool.install(work)
    }
}

/// Grades one folder, archive or file on every test of `lab`, hidden ones included. Show a
/// student only its [`SubmissionResult::for_student`].
pub fn grade_submission(
    lab: &Lab,
    submission: impl AsRef<Path>,
    options: &Options,
) -> Result<SubmissionResult> {
    let submission = submission.as_ref();
    options.in_pool(|| {
        let grader = Grader::new(lab, options, Scope::everything(), &[submission])?;
        grader.require_isolation(options)?;
        let mut result = grader.grade_path(submission, &|_| {})?;
        result.attention.extend(grader.warnings);
        Ok(result)
    })
}

/// Grades a folder or LMS download of submissions and stores the results in the folder `out`.
/// Whatever that folder shows to be unchanged is not run again. A sheet of marks that cannot be
/// used is an error, but the results are stored all the same.
pub fn grade_class(
    lab: &Lab,
    class: impl AsRef<Path>,
    out: impl AsRef<Path>,
    options: &Options,
) -> Result<Results> {
    let finished = grade_class_with(lab, class.as_ref(), out.as_ref(), options, &|_| {})?.finished;
    finished.problem.map_or(Ok(finished.results), Err)
}
