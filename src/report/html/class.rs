//! The class's page.

use std::collections::HashMap;
use std::path::Path;

use indexmap::IndexMap;
use serde::Serialize;

use super::{Link, failure, overview, table};
use crate::grade::store;
use crate::report::escape::Size;
use crate::results::{Failure, Group, Ignored, Results, SubmissionResult, Verdict};
use crate::sandbox::PROTECTIONS;

#[derive(Serialize)]
pub(super) struct View<'a> {
    title: &'a str,
    source: &'a str,
    scores: overview::Scores,
    tests: overview::Tests<'a>,
    table: table::View<'a>,
    groups: Vec<GroupView<'a>>,
    warnings: &'a [String],
    /// Each thing to look at, with the submissions that have it.
    concerns: Vec<(&'a str, Vec<Link<'a>>)>,
    pending: usize,
    has_late: bool,
    ignored: &'a [Ignored],
    layer: &'a str,
    /// What a program can or cannot do, under the protections that held and those that did not.
    in_force: Vec<&'a str>,
    missing: Vec<&'a str>,
}

#[derive(Serialize)]
struct GroupView<'a> {
    members: Vec<Link<'a>>,
    tests: &'a [String],
    /// The example's most telling sentence.
    headline: Option<&'a str>,
    example: Option<failure::View>,
}

pub(super) fn view<'a>(folder: &Path, results: &'a Results) -> View<'a> {
    let all = &results.submissions;
    let by_id: HashMap<&str, &SubmissionResult> = all.iter().map(|one| (&*one.id, one)).collect();
    View {
        title: super::title(results),
        source: &results.source,
        scores: overview::scores(all),
        tests: overview::tests(all),
        table: table::view(results),
        groups: results.groups.iter().map(|group| group_view(folder, group, &by_id)).collect(),
        warnings: &results.warnings,
        concerns: concerns(all),
        pending: all.iter().filter(|one| !one.pending.is_empty()).count(),
        has_late: all.iter().any(|one| one.late.is_some()),
        ignored: &results.ignored,
        layer: &results.protections.layer,
        in_force: meanings(&results.protections.in_force),
        missing: meanings(&results.protections.missing),
    }
}

fn group_view<'a>(
    folder: &Path,
    group: &'a Group,
    by_id: &HashMap<&str, &'a SubmissionResult>,
) -> GroupView<'a> {
    let members: Vec<_> = group.members.iter().filter_map(|id| by_id.get(&**id).copied()).collect();
    let example = |example: &Failure| {
        let whole = members.first().and_then(|first| unclipped(folder, first, example));
        failure::view(whole.as_ref().unwrap_or(example), Size::Brief, |_| None)
    };
    GroupView {
        tests: &group.tests,
        headline: group.example.as_ref().map(headline),
        example: group.example.as_ref().map(example),
        members: members.into_iter().map(Link::to).collect(),
    }
}

fn headline(example: &Failure) -> &str {
    let particular = match example.verdict {
        Verdict::RuleBroken | Verdict::BuildFailed => example.findings.first().map(|f| &f.message),
        Verdict::WrongOutput => example.notes.first(),
        _ => None,
    };
    particular.unwrap_or(&example.cause)
}

/// A clipped failure may have lost the very place where the outputs differ.
fn unclipped(folder: &Path, member: &SubmissionResult, example: &Failure) -> Option<Failure> {
    let mut failures = member.tests.iter().map(|test| test.failure.as_ref());
    let index = failures.position(|failure| example.clipped && failure == Some(example))?;
    store::in_full(folder, member).tests.swap_remove(index).failure
}

fn concerns(submissions: &[SubmissionResult]) -> Vec<(&str, Vec<Link<'_>>)> {
    let mut concerns: IndexMap<&str, Vec<Link>> = IndexMap::new();
    for submission in submissions {
        for line in &submission.attention {
            concerns.entry(line).or_default().push(Link::to(submission));
        }
    }
    concerns.into_iter().collect()
}

fn meanings(names: &[String]) -> Vec<&str> {
    let known = |name: &str| PROTECTIONS.iter().find(|known| known.name == name);
    names.iter().map(|name| known(name).map_or(&**name, |known| known.meaning)).collect()
}
