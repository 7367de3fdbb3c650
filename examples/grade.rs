//! Grades one submission through the library: `cargo run --example grade -- LAB SUBMISSION`.

use std::process::ExitCode;

use labgrade::{Lab, Options};

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [lab, submission] = &arguments[..] else {
        eprintln!("usage: grade LAB SUBMISSION");
        return ExitCode::from(2);
    };
    match grade(lab.as_ref(), submission.as_ref()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn grade(lab: &std::path::Path, submission: &std::path::Path) -> labgrade::Result<()> {
    let lab = Lab::load(lab)?;
    let result = labgrade::grade_submission(&lab, submission, &Options::default())?;
    for test in &result.tests {
        println!("{}: {} ({} of {} cases pass)", test.name, test.verdict, test.passed, test.cases);
    }
    match result.score {
        Some(score) => println!("{} of {} points", score.rounded_below(&result.max), result.max),
        None => println!("the grader failed, so the score is not known"),
    }
    Ok(())
}
