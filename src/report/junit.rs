//! JUnit XML, as GitLab and Jenkins read it: a suite for each rubric item.

use quick_junit::{NonSuccessKind, Property, Report, TestCase, TestCaseStatus, TestSuite};

use super::ci::{CiEntry, CiStatus, entries};
use super::page::safe;
use super::submission::ReportOptions;
use super::words;
use crate::results::StudentView;

pub(crate) fn render(result: &StudentView, options: &ReportOptions) -> String {
    let mut report = Report::new(safe(options.lab));
    for of_item in entries(result, options).chunk_by(|a, b| a.item.id == b.item.id) {
        let item = of_item[0].item;
        let mut suite = TestSuite::new(safe(item.label()));
        if !options.is_partial {
            suite.add_property(Property::new(
                "score",
                words::points(item.score.as_ref(), &item.max),
            ));
            suite.add_property(Property::new("max", item.max.to_string()));
        }
        suite.add_test_cases(of_item.iter().map(|entry| case(entry, options)));
        report.add_test_suite(suite);
    }
    let xml = report.to_string().expect("writing to memory cannot fail");
    // A program may print these two, and XML has no way to hold them.
    xml.replace('\u{fffe}', "\\u{fffe}").replace('\u{ffff}', "\\u{ffff}")
}

fn case(entry: &CiEntry, options: &ReportOptions) -> TestCase {
    let mut status = match entry.status {
        CiStatus::Passed => TestCaseStatus::success(),
        CiStatus::Failed => TestCaseStatus::non_success(NonSuccessKind::Failure),
        CiStatus::Fault => TestCaseStatus::non_success(NonSuccessKind::Error),
        CiStatus::Advice | CiStatus::Skipped => TestCaseStatus::skipped(),
    };
    status.set_message(entry.outcome());
    if let Some(explanation) = entry.explanation(options) {
        status.set_description(explanation);
    }
    let mut case = TestCase::new(entry.name(), status);
    // Jenkins takes what follows the last dot for the class.
    case.set_classname(safe(&format!("{}.{}", options.lab, entry.item.id.replace('.', "_"))));
    case
}
