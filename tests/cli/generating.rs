//! Generated cases.

mod drawing;
mod variables;

use crate::support::{Project, named, verdicts};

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
fn each_of_the_listed_values_gets_a_case() {
    let cases = outputs(
        "run = 'main {{ unit }}{{ n }}'\nvars.unit = { each_of = ['a', 'bcd'] }\nvars.n = { each = [1, 'unit | length'] }",
    );
    assert_eq!(cases.concat(), "[a1][bcd1][bcd2][bcd3]");
}

const SHARING: &str = r#"
[vars]
n = { each = [1, 2] }
twice = { value = "2 * n" }
unused = { each = [1, 50] }

[[rubric]]
id = "a"
points = 6
run = "main"
stdin = "{{ twice }}"
vars.word = { chars = "x", len = 2 }
cases = 3

[[rubric.test]]
name = "defaults"

[[rubric.test]]
name = "overrides"
vars.n = { each_of = [7] }
stdout = "14"

[[rubric.test]]
run = ["main {{ word }}", "main -b"]
stdin = "{{ 1 + 1 }}{% raw %}{{{% endraw %}"

[[rubric.test]]
name = "both"
run = ["main a", "main b"]
"#;

#[test]
fn a_test_has_the_shared_variables_and_defaults_that_it_uses() {
    let project = Project::with_c_lab(SHARING, CAT);
    let result = project.student("silent", "").test("silent");
    assert_eq!(verdicts(&result), ["wrong_output"; 6].join(" "));
    for (name, cases, expected) in [
        ("defaults", 2, "2"),
        ("overrides", 1, "14"),
        ("main {{ word }}", 3, "[xx]2{{"),
        ("main -b", 1, "[-b]2{{"),
        ("both: main a", 2, "[a]2"),
        ("both: main b", 2, "[b]2"),
    ] {
        let test = named(&result["tests"], name);
        assert_eq!((&test["cases"], &test["max"]), (&cases.into(), &1.into()), "{name}");
        assert_eq!(test["failure"]["expected"], expected, "{name}");
    }
}

#[test]
fn a_mistake_in_shared_variables_is_named() {
    let project = Project::with_c_lab(SHARING, CAT);
    let spec = project.read("lab/lab.toml");
    for (old, new, said) in [
        ("{{ twice }}", "{{ twise }}", "did you mean `twice`?"),
        ("each_of = [7]", "value = 'twice'", "`twice` cannot use `n`, which depends on `twice`"),
        ("each_of = [7]", "each_of = []", "`each_of` is empty"),
        ("vars.n = {", "vars.twise = {", "did you mean `twice`?"),
        ("cases = 3", "call = 'f();'", "`call` and `run` exclude each other"),
        (r#"["main a", "main b"]"#, "[]", "this list is empty"),
    ] {
        project.write("lab/lab.toml", &spec).edit("lab/lab.toml", old, new);
        project.run(&["record", "lab"]).exits(2).says(said).says("lab/lab.toml:");
    }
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
