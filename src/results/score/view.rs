//! What a student may see. Every student-facing report starts from here.

use crate::results::{SubmissionResult, TestResult};

/// The result as it would be had the hidden tests never been run, so that neither a message nor a
/// total can give them away. With `release_hidden`, only what is meant for staff is taken out.
pub(crate) fn student_view(result: &SubmissionResult, release_hidden: bool) -> SubmissionResult {
    let mut view = SubmissionResult {
        attention: Vec::new(),
        stale_marks: false,
        outdated: false,
        details: None,
        digest: String::new(),
        ..result.clone()
    };
    let mut hidden = 0;
    for test in &mut view.tests {
        test.signature = None;
        if let Some(failure) = &mut test.failure {
            failure.staff_note = None;
            failure.attention = None;
        }
        if test.terms.hidden && !release_hidden {
            hidden += 1;
            *test = TestResult {
                name: format!("hidden test {hidden}"),
                rubric: test.rubric.clone(),
                terms: crate::results::TestTerms { all_or_nothing: false, ..test.terms.clone() },
                ..TestResult::default()
            };
        }
    }
    if hidden > 0 {
        // A final score, less the public points, is what the hidden tests earned.
        if let Some(overridden) = view.overridden.take() {
            view.override_reason = Some(overridden.reason);
        }
    }
    view.attention.extend(view.variation_notice());
    super::score(&mut view);
    view
}

impl SubmissionResult {
    /// What its student may see: scored without the hidden tests, and with no notes for staff.
    pub fn for_student(&self) -> Self {
        student_view(self, false)
    }
}
