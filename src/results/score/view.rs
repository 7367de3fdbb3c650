//! What a student may see. Every student-facing report takes a [`StudentView`].
//!
//! The patterns here name every field and have no `..`, so a new field does not compile until it
//! is either listed as visible (`field: _`) or cleared.

use std::ops::Deref;

use serde::Serialize;

use crate::results::{Failure, Fix, ItemResult, SubmissionResult, TestResult, TestTerms};

/// A redacted result. Only [`student_view`] makes one, and nothing can be added to it afterwards.
#[derive(Debug, PartialEq, Serialize)]
#[serde(transparent)]
pub(crate) struct StudentView(SubmissionResult);

impl StudentView {
    /// Drops the tests and the items that they decide. The total stays as it is.
    pub fn remove_tests(&mut self) {
        self.0.rubric.retain(|item| item.terms.manual);
        self.0.tests.clear();
    }

    pub fn into_result(self) -> SubmissionResult {
        self.0
    }
}

impl Deref for StudentView {
    type Target = SubmissionResult;

    fn deref(&self) -> &SubmissionResult {
        &self.0
    }
}

/// The result as it would be had the hidden tests never been run, so that neither a message nor a
/// total can give them away. With `release_hidden`, only what is meant for staff is taken out.
pub(crate) fn student_view(result: &SubmissionResult, release_hidden: bool) -> StudentView {
    let mut redacted = result.clone();
    let SubmissionResult {
        // Visible.
        id: _,
        late: _,
        undecided: _,
        lower_bound: _,
        notes: _,
        unreadable: _,
        students: _,
        submitted: _,
        renamed: _,
        // Computed again below, from what is left.
        score: _,
        max: _,
        earned: _,
        accepted: _,
        pending: _,
        pending_points: _,
        hidden_points: _,
        late_penalty: _,
        // Visible in part.
        rubric,
        tests,
        fixes,
        overridden,
        override_reason,
        // For staff only.
        attention,
        stale_marks,
        outdated,
        details,
        digest,
    } = &mut redacted;
    attention.clear();
    fixes.retain(|fix| fix.public);
    for Fix { file: _, line: _, source: _, public: _, changed } in fixes {
        *changed = None;
    }
    *stale_marks = false;
    *outdated = false;
    *details = None;
    digest.clear();
    for item in rubric {
        let ItemResult {
            // Visible.
            id: _,
            title: _,
            max: _,
            comment: _,
            terms: _,
            // Computed again below, except for a person's mark.
            score: _,
            pending: _,
            hidden_points: _,
            blocked_by: _,
        } = item;
    }
    let mut withheld = 0;
    for test in tests {
        if test.terms.hidden && !release_hidden {
            withheld += 1;
            *test = placeholder_for_hidden_test(test, withheld);
        } else {
            redact_test(test, release_hidden);
        }
    }
    // A final score, less the public points, is what the hidden tests earned.
    if withheld > 0
        && let Some(overridden) = overridden.take()
    {
        *override_reason = Some(overridden.reason);
    }
    if let Some(notice) = redacted.variation_notice() {
        redacted.attention.push(notice);
    }
    super::score(&mut redacted);
    StudentView(redacted)
}

/// Keeps only what is needed to work out the test's share of the points.
fn placeholder_for_hidden_test(test: &TestResult, number: usize) -> TestResult {
    let TestTerms { weight, hidden, flag, all_or_nothing: _ } = test.terms.clone();
    TestResult {
        name: format!("hidden test {number}"),
        rubric: test.rubric.clone(),
        terms: TestTerms { weight, hidden, flag, all_or_nothing: false },
        ..TestResult::default()
    }
}

fn redact_test(test: &mut TestResult, release_hidden: bool) {
    let TestResult {
        // Visible.
        name: _,
        rubric: _,
        verdict: _,
        cases: _,
        passed: _,
        score: _,
        max: _,
        hint: _,
        failed: _,
        varies: _,
        rule: _,
        terms: _,
        near_misses: _,
        // Visible in part.
        follow_through,
        failure,
        // For staff only.
        signature,
    } = test;
    *signature = None;
    follow_through.take_if(|rerun| rerun.from_hidden && !release_hidden);
    if let Some(failure) = failure {
        redact_failure(failure);
    }
}

/// Takes what is meant for staff out of a failure of a test that the student may see.
pub(crate) fn redact_failure(failure: &mut Failure) {
    let Failure {
        // Visible.
        verdict: _,
        cause: _,
        case: _,
        shrunk: _,
        command: _,
        call: _,
        stage: _,
        stdin: _,
        stdin_file: _,
        files: _,
        subject: _,
        expected: _,
        actual: _,
        compared: _,
        notes: _,
        fails_when: _,
        described: _,
        only_form: _,
        near_miss: _,
        no_diff: _,
        unfinished: _,
        stderr: _,
        leading_lines: _,
        unflushed: _,
        findings: _,
        repeat: _,
        clipped: _,
        // For staff only.
        staff_note,
        attention,
    } = failure;
    *staff_note = None;
    *attention = None;
}

impl SubmissionResult {
    /// What its student may see: scored without the hidden tests, and with no notes for staff.
    pub fn for_student(&self) -> Self {
        student_view(self, false).into_result()
    }
}
