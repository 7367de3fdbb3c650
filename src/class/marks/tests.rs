//! The sheet against results made in memory. Its whole life is tested through the binary.

use std::fs;

use proptest::prelude::*;

use super::*;
use crate::base::points::Points;
use crate::results::{ItemResult, ItemTerms, Results, SubmissionResult};

/// Each has one manual item of 10 points.
fn class(ids: &[&str], item: &str) -> Results {
    let terms = ItemTerms { manual: true, ..ItemTerms::default() };
    let item =
        ItemResult { id: item.into(), max: Points::whole(10), terms, ..ItemResult::default() };
    let submission = |id: &&str| SubmissionResult {
        id: id.to_string(),
        rubric: vec![item.clone()],
        ..SubmissionResult::default()
    };
    Results { submissions: ids.iter().map(submission).collect(), ..Results::default() }
}

/// Applies and updates the sheet. Gives the marks, the warnings and the sheet afterwards.
fn applied(mut results: Results, sheet: &[u8]) -> (Vec<Option<f64>>, String, Vec<u8>) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(FILE_NAME);
    fs::write(&path, sheet).unwrap();
    let file = MarksFile::apply(folder.path(), &mut results, None);
    file.update(&results, None).unwrap();
    let marks =
        results.submissions.iter().map(|one| one.rubric[0].score.as_ref().map(Points::to_f64));
    (marks.collect(), file.warnings.join("\n"), fs::read(path).unwrap())
}

#[test]
fn an_id_that_a_spreadsheet_changed_counts_only_if_one_submission_fits() {
    let results = class(&["007", "08", "008", "ada"], "style");
    let (marks, warnings, _) = applied(results, b"id,style\n7,1\n8,2\nAda,3\nada,\n");
    assert_eq!(marks, [Some(1.0), None, None, None]);
    assert!(warnings.contains("the id `8`") && warnings.contains("the id `Ada`"), "{warnings}");
}

#[test]
fn an_item_may_share_its_name_with_a_fixed_column() {
    let (marks, _, sheet) = applied(class(&["ada"], "version"), b"id,version\nada,7\n");
    assert_eq!(marks, [None]);
    assert!(sheet.starts_with(b"id,version,version (out of 10),"));
}

#[test]
fn a_misspelt_column_is_pointed_out_and_a_private_one_is_not() {
    let (_, warnings, _) = applied(class(&["ada"], "style"), b"id,stlye,marker\nada,7,me\n");
    assert_eq!(warnings, "marks.csv: the column `stlye` does not count: did you mean `style`?");
}

#[test]
fn a_stray_byte_does_not_garble_every_comment() {
    let folder = tempfile::tempdir().unwrap();
    let sheet = ["id,style comment\nada,déjà vu\nbo,".as_bytes(), b"\xe9\n"].concat();
    fs::write(folder.path().join(FILE_NAME), sheet).unwrap();
    let file = MarksFile::apply(folder.path(), &mut class(&["ada", "bo"], "style"), None);
    assert_eq!(file.problem.unwrap().message(), "line 3 is not valid UTF-8");
}

proptest! {
    #![proptest_config(crate::base::seeded())]

    #[test]
    fn extending_keeps_every_mark_and_a_second_time_changes_nothing(
        typed in prop::collection::vec(prop::option::of(0..=10u8), 0..4),
        newcomer in "[-=\"',;a-z][ \"',;é]{0,3}[x-z]",
        separator in "[,;\t]",
        line_end in "\n|\r\n|\r",
    ) {
        let ids = &["a", "b", "c"][..typed.len()];
        let cell = |mark: &Option<u8>| mark.map(|mark| mark.to_string()).unwrap_or_default();
        let rows = ids.iter().zip(&typed).map(|(id, m)| format!("{line_end}{}{separator}{id}", cell(m)));
        let sheet = format!("style{separator}id{}", rows.collect::<String>());
        let results = class(&[ids, &[&newcomer]].concat(), "style");
        let (_, _, extended) = applied(results.clone(), sheet.as_bytes());
        let expected = typed.iter().map(|mark| mark.map(f64::from)).chain([None]).collect();
        prop_assert_eq!(applied(results, &extended), (expected, String::new(), extended.clone()));
    }
}
