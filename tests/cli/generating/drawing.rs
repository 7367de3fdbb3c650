//! What format 2 draws, and what `record` says where format 1 leaves a hole.

use std::collections::BTreeSet;

use crate::support::{C_LAB, Project, c_main, verdicts};

pub const ECHO: &str = "for (int c; (c = getchar()) != EOF;) putchar(c);";

/// A lab with one test of `main` for each name and its keys. It is not yet recorded.
pub fn lab(format: u32, solution: &str, tests: &[(&str, &str)]) -> Project {
    let mut spec = C_LAB.replace("format = 1", &format!("format = {format}"));
    spec += "[[rubric]]\nid = 'a'\npoints = 1\nrun = 'main'\n";
    for (name, keys) in tests {
        spec += &format!("[[rubric.test]]\nname = '{name}'\n{keys}\n");
    }
    let project = Project::new();
    project.write("lab/lab.toml", spec).write("lab/solution/main.c", c_main(solution));
    project
}

/// The input of each recorded case of a test.
pub fn inputs(project: &Project, test: &str) -> Vec<String> {
    let record: toml::Table = project.read(&format!("lab/expected/a/{test}.toml")).parse().unwrap();
    let stdin = |case: &toml::Value| case.get("stdin").map_or("", |it| it.as_str().unwrap()).into();
    record["case"].as_array().unwrap().iter().map(stdin).collect()
}

pub fn numbers(project: &Project, test: &str) -> Vec<Vec<i64>> {
    let parse = |input: &String| input.split_whitespace().map(|n| n.parse().unwrap()).collect();
    inputs(project, test).iter().map(parse).collect()
}

const THREE: &str = r#"stdin = "{{ a }} {{ b }} {{ c }}"
    vars.a = { int = [-10000, 10000] }
    vars.b = { int = [-10000, 10000] }
    vars.c = { int = [-10000, 10000] }"#;
const ONE_LIST: &str =
    "stdin = '{{ xs }}'\ncases = 1\nvars.xs = { list = { int = [0, 999] }, len = 12 }";

fn orderings(cases: &[Vec<i64>]) -> usize {
    let ordering = |n: &Vec<i64>| [n[0].cmp(&n[1]), n[0].cmp(&n[2]), n[1].cmp(&n[2])];
    cases.iter().map(ordering).collect::<BTreeSet<_>>().len()
}

#[test]
fn twenty_cases_put_three_numbers_in_all_thirteen_orderings() {
    let unlike = THREE.replacen("[-10000, 10000]", "[0, 12000]", 1).replace("-10000", "1");
    let project = lab(2, ECHO, &[("same", THREE), ("again", THREE), ("similar", &unlike)]);
    project.record().never_says("format");
    assert_eq!(orderings(&numbers(&project, "same")), 13);
    assert_eq!(orderings(&numbers(&project, "again")), 13);
    let similar = numbers(&project, "similar");
    let tied: Vec<_> = similar.into_iter().filter(|n| BTreeSet::from_iter(n).len() < 3).collect();
    assert_eq!(orderings(&tied), 7);
    let is_near_tie =
        |n: &Vec<i64>| (0..3).any(|i| n[i].abs() > 300 && n[i].abs_diff(n[(i + 1) % 3]) == 1);
    assert!(numbers(&project, "same").iter().any(is_near_tie));
}

#[test]
fn numbers_and_lengths_gather_around_powers_of_two() {
    let number = "stdin = '{{ n }}'\ncases = 40\nvars.n = { int = [-9000000000, 9000000000] }";
    let text = "stdin = '{{ s }}'\nvars.s = { chars = 'a-z', len = [0, 300] }";
    let project = lab(2, ECHO, &[("number", number), ("text", text)]);
    project.record();
    let drawn = numbers(&project, "number").concat();
    for n in [0, 1, -1, 127, 128, 255, 256, 65535, 65536, (1 << 31) - 1, 1 << 31] {
        assert!(drawn[..20].contains(&n), "{n} is not in {drawn:?}");
    }
    for n in [-128, -129, 257, 32768, 1 << 32, -(1 << 31) - 1] {
        assert!(drawn.contains(&n), "{n} is not in {drawn:?}");
    }
    let lengths: Vec<usize> = inputs(&project, "text").iter().map(String::len).collect();
    assert!(
        [0, 1, 127, 128, 255, 256, 257, 300].iter().all(|it| lengths.contains(it)),
        "{lengths:?}"
    );
}

#[test]
fn lists_are_sorted_reversed_repeated_and_searched() {
    let keys = "stdin = '{{ key }} {{ xs }}'\nvars.key = { int = [-999999, 999999] }\n\
                vars.xs = { list = { int = [-999999, 999999] }, len = [0, 30] }";
    let project = lab(2, ECHO, &[("t", keys)]);
    project.record();
    let cases = numbers(&project, "t");
    let some = |holds: &dyn Fn(i64, &[i64]) -> bool| {
        cases.iter().any(|case| case.len() > 2 && holds(case[0], &case[1..]))
    };
    let distinct = |xs: &[i64]| BTreeSet::from_iter(xs).len();
    assert!(some(&|_, xs| xs.len() > 9 && xs.is_sorted_by(|a, b| a < b)));
    assert!(some(&|_, xs| xs.len() > 9 && xs.is_sorted_by(|a, b| a > b)));
    assert!(some(&|_, xs| distinct(xs) == 1 && xs[0].abs() < 999_999));
    assert!(some(&|_, xs| 1 < distinct(xs) && distinct(xs) < xs.len() - 1));
    assert!(some(&|_, xs| xs.len() > 5 && xs.iter().eq(xs.iter().rev()) && distinct(xs) > 1));
    assert!(some(&|key, xs| xs[0] == key && distinct(xs) > 1));
    assert!(some(&|key, xs| xs[xs.len() - 1] == key && distinct(xs) > 1));
}

#[test]
fn the_first_case_is_random_and_more_cases_only_add_to_fewer() {
    let project = lab(2, ECHO, &[("one", ONE_LIST), ("three", THREE)]);
    project.record().never_says("no case");
    assert!(BTreeSet::from_iter(&numbers(&project, "one")[0]).len() > 9);
    let before = [inputs(&project, "one"), inputs(&project, "three")];
    project.edit("lab/lab.toml", "cases = 1", "cases = 9");
    project.edit("lab/lab.toml", "name = 'three'", "name = 'three'\ncases = 7");
    project.record();
    assert_eq!(inputs(&project, "one")[..1], before[0]);
    assert_eq!(inputs(&project, "three"), before[1][..7]);
}

#[test]
fn format_1_names_its_holes_and_format_2_closes_them() {
    const READ: &str = r#"int a, b, c; if (scanf("%d%d%d", &a, &b, &c) != 3) return 1;"#;
    let right = format!(r#"{READ} if (b > a) a = b; printf("%d\n", c > a ? c : a);"#);
    let fixed = "stdin = '1 2 3'";
    let project = lab(1, &right, &[("three", THREE), ("one", ONE_LIST), ("fixed", fixed)]);
    let wrong = format!(r#"{READ} printf("%d\n", a > b && a > c ? a : b > a && b > c ? b : c);"#);
    project.student("strict", &wrong).student("zero", r#"puts("0");"#);
    project
        .record()
        .says("test `three`: no case makes some but not all of `a`, `b` and `c` equal")
        .says("test `one`: no case has a random value of `xs`")
        .says("set `format = 2`")
        .never_says("test `three`: no case has");
    assert_eq!(verdicts(&project.test("strict")), "passed passed passed");

    let undrawn = project.read("lab/expected/a/fixed.toml");
    project.edit("lab/lab.toml", "format = 1", "format = 2");
    project.report("strict").exits(2).says("out of date");
    project.record().never_says("no case");
    assert_eq!(project.read("lab/expected/a/fixed.toml"), undrawn);
    assert!(project.read("lab/expected/a/three.toml").contains("format = 2"));
    assert_eq!(verdicts(&project.test("zero")), ["wrong_output"; 3].join(" "));
    let failure = &project.test("strict")["tests"][0]["failure"];
    assert_eq!(failure["stdin"], "0 0 -1");
}
