//! `labgrade test`

use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;

use super::formats::{Format, Output};
use super::inputs::{InputArgs, Inputs};
use super::{Status, console, flags::JudgeFlags, old_archives, watch};
use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::points::Points;
use crate::base::text::quoted_list;
use crate::grade::{Grader, Scope};
use crate::handout;
use crate::report::escape::Size;
use crate::report::submission::ReportOptions;
use crate::report::words;
use crate::results::score;
use crate::results::{SubmissionResult, TestResult};
use crate::spec::Lab;

/// Test one submission, as its student sees it
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  labgrade test                  (inside a student's bundle)\n  \
                        labgrade test --watch\n  \
                        labgrade test my-lab my-work.zip --only basics\n  \
                        labgrade test my-lab my-work --seed random\n  \
                        labgrade test --format junit --output report.xml --min-score 80%"
)]
pub(super) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// Test again whenever a file of the work changes
    #[arg(long)]
    watch: bool,
    #[command(flatten)]
    session: Session,
    #[command(flatten)]
    flags: JudgeFlags,
}

/// What is run, and how it is reported.
#[derive(Default, clap::Args)]
pub(super) struct Session {
    /// Run only this rubric item or test; part of a test's name will do
    #[arg(long, value_name = "NAME")]
    only: Vec<String>,
    /// Run only this case of the chosen test
    #[arg(long, value_name = "N")]
    case: Option<usize>,
    /// Draw new cases and ask the reference: `random`, or a number to repeat them
    #[arg(long, value_name = "random|N", value_parser = seed)]
    seed: Option<u64>,
    /// Show every test, and inputs and outputs at length
    #[arg(long)]
    full: bool,
    /// Run and show the hidden tests too, where the lab has them
    #[arg(long)]
    hidden: bool,
    /// Exit with 0 from this score on: points, or a percentage of the points of the tests run
    #[arg(long, value_name = "POINTS|N%", value_parser = Minimum::parse)]
    min_score: Option<Minimum>,
    #[command(flatten)]
    output: Output,
}

#[derive(Clone)]
enum Minimum {
    Points(Points),
    Percent(Points),
}

fn seed(text: &str) -> std::result::Result<u64, &'static str> {
    match text {
        "random" => Ok(RandomState::new().hash_one(()) % 1_000_000_000),
        number => number.parse().map_err(|_| "give `random` or a whole number"),
    }
}

impl Args {
    pub fn run(self) -> Result<Status> {
        let inputs = self.inputs.find()?;
        if !self.watch {
            return self.session.run(&inputs, &self.flags);
        }
        let lab = Lab::load(&inputs.lab)?;
        let written: Vec<PathBuf> = self.session.output.file.iter().cloned().collect();
        watch::rerun_on_change(&inputs.work, &lab.required, &written, || {
            self.session.run(&inputs, &self.flags)
        })
    }
}

impl Session {
    pub fn run(&self, inputs: &Inputs, flags: &JudgeFlags) -> Result<Status> {
        let lab = Lab::load(&inputs.lab);
        self.output.check(inputs, lab.as_ref().ok())?;
        let graded = lab.and_then(|lab| Ok((self.grade(&lab, inputs, flags)?, lab)));
        let (unredacted, lab) =
            graded.inspect_err(|error| self.output.report_error(error, inputs))?;
        let result = score::student_view(&unredacted, self.runs_hidden());
        let command_for = |test: &TestResult| {
            if self.is_for_gradescope() {
                None
            } else {
                Some(self.command_for(test, &result, inputs))
            }
        };
        let is_partial = !self.only.is_empty() || self.case.is_some();
        let is_one_test =
            is_partial && result.tests.iter().filter(|test| test.was_run()).count() == 1;
        let size = if self.full || is_one_test { Size::Full } else { Size::Brief };
        let options = ReportOptions { lab: &lab.name, size, is_partial, command_for: &command_for };
        self.output.report(&result, &options, inputs)?;
        if self.is_for_gradescope() {
            // Only staff see its log.
            for line in &unredacted.attention {
                console::inform(&format!("look at: {line}"));
            }
        }
        if self.runs_hidden() {
            let changes = unredacted.fixes.iter().filter(|fix| fix.changed.is_some());
            changes.for_each(|fix| console::inform(&words::fix(fix)));
        }
        Ok(self.status(&result))
    }

    fn is_for_gradescope(&self) -> bool {
        self.output.format == Format::Gradescope
    }

    /// Gradescope itself keeps their results from students.
    fn runs_hidden(&self) -> bool {
        self.hidden || self.is_for_gradescope()
    }

    fn grade(&self, lab: &Lab, inputs: &Inputs, flags: &JudgeFlags) -> Result<SubmissionResult> {
        let options = flags.options();
        if options.find_fixes && (!self.only.is_empty() || self.case.is_some()) {
            return Err(Error::input("`--find-fixes` needs every test, to tell a fix from luck")
                .with_hint("leave out `--only` and `--case`"));
        }
        let scope = Scope {
            hidden: self.runs_hidden(),
            only: self.only.clone(),
            case: self.case,
            fresh_seed: self.seed,
        };
        if let Some(seed) = self.seed {
            require_reference(lab)?;
            console::inform(&format!("New cases from seed {seed}; `--seed {seed}` repeats them."));
        }
        let metadata = self.output.metadata()?;
        let mut result = options.in_pool(|| {
            let grader = Grader::new(lab, &options, scope, &[&inputs.work])?;
            if self.is_for_gradescope() {
                grader.require_isolation(&options)?;
            }
            grader.warnings.iter().for_each(|warning| console::warn(warning));
            let bar = console::progress_bar("testing", "cases");
            grader.grade_path(&inputs.work, &|(done, total)| {
                bar.update(|state| {
                    state.set_len(total as u64);
                    state.set_pos(done as u64);
                });
            })
        })?;
        if !self.is_for_gradescope() {
            result.notes.extend(note_on_old_archive(lab, inputs));
        }
        if let (Some(policy), Some(metadata)) = (&lab.late, metadata) {
            result.late = policy.lateness(metadata.created_at, metadata.due());
            score::score(&mut result);
        }
        Ok(result)
    }

    fn command_for(&self, test: &TestResult, result: &SubmissionResult, inputs: &Inputs) -> String {
        let name = result.selector_of(test);
        let mut command =
            format!("labgrade test{} --only {}", inputs.arguments, shell_words::quote(&name));
        command.extend(self.case.map(|case| format!(" --case {case}")));
        command.extend(self.seed.map(|seed| format!(" --seed {seed}")));
        command + if test.terms.hidden { " --hidden" } else { "" }
    }

    fn status(&self, result: &SubmissionResult) -> Status {
        if result.has_fault() {
            return Status::GraderFailed;
        }
        let falls_short = match &self.min_score {
            None => score::lost_points(result),
            Some(minimum) => {
                minimum.shortfall(result).inspect(|why| console::inform(why)).is_some()
            }
        };
        if falls_short { Status::Found } else { Status::Done }
    }
}

fn require_reference(lab: &Lab) -> Result<()> {
    let is_withheld = lab.reference_is_withheld();
    if is_withheld && lab.tests.iter().filter_map(|test| test.behaviour()).any(|it| it.is_drawn()) {
        return Err(Error::input(
            "new cases need the instructor's reference solution, which is not handed out",
        )
        .with_hint("leave out `--seed` to run the cases that came with the lab"));
    }
    Ok(())
}

/// What `pack` made earlier must not pass for the work unnoticed.
fn note_on_old_archive(lab: &Lab, inputs: &Inputs) -> Option<String> {
    if inputs.bundle.is_none() && !inputs.work.join(handout::archive_name(lab)).is_file() {
        return None;
    }
    let archives = Some(old_archives::find(lab, &inputs.work)).filter(|it| !it.is_empty())?;
    let missing = old_archives::missing_without(lab, &inputs.work, &archives);
    let (lacking, archives) = (quoted_list(&missing), quoted_list(&files::names(&archives)));
    (!missing.is_empty()).then(|| {
        format!("the folder itself lacks {lacking}, so this is a test of what was packed into {archives}, which may be old")
    })
}

impl Minimum {
    fn parse(text: &str) -> std::result::Result<Self, &'static str> {
        let percent = text.trim().strip_suffix('%');
        let number = Points::parse(percent.unwrap_or(text).trim()).filter(|it| !it.is_negative());
        match (number, percent) {
            (Some(points), None) => Ok(Self::Points(points)),
            (Some(rate), Some(_)) if rate <= Points::whole(100) => Ok(Self::Percent(rate)),
            _ => Err("give points such as `40`, or a percentage from `0%` to `100%`"),
        }
    }

    /// Why `result` does not reach it, if it does not.
    fn shortfall(&self, result: &SubmissionResult) -> Option<String> {
        let counted = result.rubric.iter().filter(|item| !item.terms.extra);
        let run = counted.flat_map(|item| result.tests_of(&item.id)).filter(|test| test.was_run());
        let judged: Points = run.map(|test| test.max.clone()).sum();
        let (stated, least) = match self {
            Self::Points(points) => (points, points.clone()),
            Self::Percent(rate) => (rate, (rate * &judged).over(&Points::whole(100))),
        };
        let score = result.score.clone().unwrap_or_default();
        if !result.accepted && !stated.is_zero() {
            return Some("Work that is not accepted reaches no minimum score.".into());
        }
        (score < least).then(|| {
            let score = score.rounded_below(&least);
            format!("The score of {score} is below the minimum of {least}; the tests run are worth {judged}.")
        })
    }
}
