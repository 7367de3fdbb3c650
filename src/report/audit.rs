//! An audit for a terminal.

use super::escape::Size;
use super::page::{BAD, FAINT, GOOD, PLAIN, Page, STRONG, paint, safe};
use super::submission::{self, ReportOptions};
use crate::base::text::{count, quoted_list};
use crate::grade::audit::{Audit, FILE_NAME, Ground, Mutation, Survivor};

pub(crate) fn render(audit: &Audit) -> String {
    let mut page = Page::default();
    if !audit.solution_passes() {
        page.sentence(BAD, "✗ ", "The solution does not pass every test, so no mutants were made. Either it or the spec is wrong.");
        page.gap();
        let options = ReportOptions {
            lab: &audit.lab,
            size: Size::Brief,
            is_partial: false,
            command_for: &|_| None,
        };
        return page.finish() + &submission::render_for_staff(&audit.solution, &options);
    }
    let open: Vec<&Survivor> =
        audit.survivors.iter().filter(|survivor| survivor.accepted.is_none()).collect();
    open.iter().for_each(|one| survivor(&mut page, one));
    for one in &audit.killed_indirectly {
        mutation(&mut page, one, "the function's own tests do not notice");
        page.gap();
    }
    page.sentence(GOOD, "✓ ", "The solution gets every automatic point.");
    match &audit.starter {
        None => page.sentence(FAINT, "- ", "The lab has no starter to check."),
        Some(starter) if starter.points.is_zero() => {
            page.sentence(GOOD, "✓ ", "The starter gets no points for behaviour.")
        }
        Some(starter) => {
            let tests = quoted_list(&starter.tests);
            page.sentence(
                BAD,
                "✗ ",
                &format!("The starter gets {} for behaviour, from {tests}.", starter.points),
            );
        }
    }
    let accepted_as = |ground| {
        audit
            .survivors
            .iter()
            .flat_map(|one| &one.accepted)
            .filter(|one| one.ground == ground)
            .count()
    };
    let (style, mark) = if open.is_empty() { (GOOD, "✓ ") } else { (BAD, "✗ ") };
    page.sentence(style, mark, &format!(
        "The tests kill {} of {}. Survivors: {} accepted as equivalent, {} as unjudged, {} not accepted.",
        audit.killed,
        count(audit.mutants, "mutant"),
        accepted_as(Ground::Equivalent),
        accepted_as(Ground::Unjudged),
        open.len(),
    ));
    page.sentence(
        FAINT,
        "  ",
        &format!(
            "Left out: {} that do not compile, {} that compile to the same code.",
            audit.not_compiling, audit.same_code
        ),
    );
    if !audit.killed_indirectly.is_empty() {
        let mutants = count(audit.killed_indirectly.len(), "mutant");
        let advice = "Such a mistake keeps the points of the tests that call the function.";
        page.sentence(PLAIN, "- ", &format!("Only other tests kill {mutants} above. {advice}"));
    }
    if let Some(example) = open.iter().find(|survivor| survivor.catch.is_none()) {
        page.gap();
        let heading = format!(
            "Add a test for each survivor or, if none should catch it, say why in the lab's {FILE_NAME}"
        );
        page.section(&heading, acceptance(&example.mutation));
    }
    page.finish()
}

fn mutation(page: &mut Page, mutation: &Mutation, finding: &str) {
    let Mutation { file, line, description, .. } = mutation;
    let function =
        mutation.function.as_ref().map(|name| format!(" in `{name}`")).unwrap_or_default();
    page.sentence(STRONG, "", &format!("{file}:{line}{function}: {finding}: {description}"));
    for (before, after) in mutation.before.lines().zip(mutation.after.lines()) {
        page.line(paint(GOOD, &format!("  - {}", safe(before))));
        page.line(paint(BAD, &format!("  + {}", safe(after))));
    }
}

fn survivor(page: &mut Page, survivor: &Survivor) {
    mutation(page, &survivor.mutation, "no test notices");
    if let Some(catch) = &survivor.catch {
        page.sentence(
            PLAIN,
            "  ",
            &format!("This catches it; paste it under the item `{}`:", catch.item),
        );
        // Not indented, which would change a string of several lines.
        catch.toml.lines().for_each(|line| page.line(safe(line)));
    }
    page.gap();
}

fn acceptance(survivor: &Mutation) -> Vec<String> {
    // Lines are compared whatever their spacing, so several can stand on one.
    let pair = |key: &str, value: &str| {
        safe(&format!("{key} = {}", toml::Value::from(value.replace('\n', " "))))
    };
    let mut lines = vec!["format = 1".into(), String::new(), "[[accept]]".into()];
    lines.extend(
        [("file", &survivor.file), ("line", &survivor.before), ("becomes", &survivor.after)]
            .map(|(key, value)| pair(key, value)),
    );
    lines.extend([r#"as = "equivalent"  # or "unjudged""#, r#"reason = """#].map(String::from));
    lines
}
