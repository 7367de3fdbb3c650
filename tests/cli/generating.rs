//! Generated cases.

use crate::support::Project;

const CAT: &str = r#"for (int i = 1; i < argc; i++) printf("[%s]", argv[i]); for (int c; (c = getchar()) != EOF;) putchar(c);"#;

/// What a program that echoes its arguments and input prints in each case of one test.
fn outputs(test: &str) -> Vec<String> {
    let project = Project::with_c_lab(
        &format!("[[rubric]]\nid = 'a'\npoints = 1\n[[rubric.test]]\nname = 't'\n{test}"),
        CAT,
    );
    project.student("right", CAT).report("right").exits(0);
    let record: toml::Table = project.read("lab/expected/a/t.toml").parse().unwrap();
    let printed = |case: &toml::Value| match case.get("stdout") {
        None => String::new(),
        Some(stdout) => stdout.get("hex").unwrap_or(stdout).as_str().unwrap().into(),
    };
    record["case"].as_array().unwrap().iter().map(printed).collect()
}

/// Stored records depend on these very values, so they must never change.
#[test]
fn edges_come_first_and_draws_are_the_same_everywhere() {
    let cases = outputs(
        r#"run = "main"
        stdin = "{{ n }} {{ word }} {{ pick }} {{ x }} [{{ xs }}]"
        cases = 8
        vars.n = { int = [-50, 1000] }
        vars.word = { chars = "a-z", len = [1, 6] }
        vars.pick = { choice = ["+", 7] }
        vars.x = { decimal = [-1, 2.5] }
        vars.xs = { list = { int = [0, 9] }, len = [0, 4] }"#,
    );
    insta::assert_snapshot!(cases.join("\n"), @r"
    0 a + 0.0 []
    -50 kkeast 7 -1.0 [9 3 1 8]
    1000 z + 2.5 [9]
    1 azb 7 0.01 [0 9 1]
    -1 lmik 7 -0.01 [0]
    63 vskd 7 -0.47 [6]
    584 zcmod 7 0.17 [9]
    861 u 7 -0.52 []
    ");
}

#[test]
fn exhaustive_ranges_may_depend_on_each_other() {
    let cases = outputs(
        "run = 'main {{ p }}-{{ q }}'\nvars.p = { each = [0, 3] }\nvars.q = { each = ['p + 1', 3] }",
    );
    assert_eq!(cases.concat(), "[0-1][0-2][0-3][1-2][1-3][2-3]");
}

#[test]
fn a_value_is_one_argument_and_a_list_is_several() {
    let cases = outputs(
        "run = 'main {{ text }} {{ xs }}'\ncases = 2\nvars.text = { choice = [\"a b|'\", ''] }\nvars.xs = { list = { int = [7, 7] }, len = [0, 2] }",
    );
    assert_eq!(cases, ["[a b|']", "[][7][7]"]);
}

#[test]
fn input_is_derived_by_running_the_reference() {
    let cases = outputs(
        r#"run = "main"
        stdin = "{{ code | flip(bit) }}"
        vars.bit = { each = [6, 9] }
        vars.data = { bytes = [255, 255], len = 1 }
        vars.code = { run = "main | main", stdin = "{{ data }}\u0000", binary = true }"#,
    );
    assert_eq!(cases, ["bf 00", "7f 00", "ff 01", "ff 02"]);
}

#[test]
fn braces_are_plain_text_without_variables() {
    assert_eq!(outputs("run = 'main {{'\nstdin = '{{ x }}'"), ["[{{]{{ x }}"]);
}

#[test]
fn too_many_cases_are_refused_at_once() {
    let project = Project::with_c_lab(crate::grading::SUM_SPEC, crate::grading::SUM);
    project.edit(
        "lab/lab.toml",
        "vars.b = { int = [-1000, 1000] }",
        "vars.b = { each = [0, 9000000000000000000] }",
    );
    project.run(&["record", "lab"]).exits(2).says("limit of 100000 cases");
}
