//! A bad spec gets its line, its cause and a remedy; a spec saved any way reads alike.

use crate::grading::{SUM, SUM_SPEC};
use crate::support::{C_LAB, Project, repo};

const ITEM: &str = "[[rubric]]\nid = 'a'\npoints = 1\n[[rubric.test]]\nname = 't'\n";

#[test]
fn each_mistake_is_shown_at_its_line_with_a_remedy() {
    // What follows the test's name, on line 17; the line at fault; what the error says.
    let mistakes = [
        ("stdni = 'x'", 17, "unknown key `stdni`", "did you mean `stdin`?"),
        ("run = 'mian'", 17, "there is no program `mian`", "did you mean `main`?"),
        ("run = 'main < in.txt'", 17, "no shell runs this line", "give input with `stdin`"),
        ("run = 'main'\ncompare.stdout = 'tokns'", 18, "unknown value `tokns`", "`tokens`"),
        ("run = 'main'\ncompare.stdout = { ignor = 'case' }", 18, "unknown key", "`ignore`"),
        (
            "run = 'main'\ncompare.stdout = { checker = 'x' }",
            18,
            "no program of the instructor's",
            "`dir`",
        ),
        ("run = 'main'\nlimits.time = 2", 18, "with its unit", "\"2s\""),
        (
            "run = 'main'\nstdin = '{{ wrod }}'\nvars.word = { int = [0, 1] }",
            18,
            "no variable `wrod`",
            "`word`",
        ),
        ("run = 'main'\nvars.n = { int = [5, 1] }", 18, "range is empty", "lowest value first"),
        ("run = 'main'\nvars.n = { chars = 'a-z' }", 18, "needs a length", "len = [1, 40]"),
        (
            "run = 'main'\nvars.n = { int = [0, 1] }\ncases = 999999999",
            19,
            "this many cases",
            "100000",
        ),
        ("run = 'main'\ncases = 5", 16, "only has a meaning with `vars`", "remove `cases`"),
        ("run = 'main'\nstdin = { file = 'lab.tml' }", 18, "there is no file", "`lab.toml`"),
        ("run = 'main'\nstdin = { hex = 'f' }", 18, "two digits", "hex digits"),
        ("run = 'main'\noutputs = '../x'", 18, "not a path inside", "without `..`"),
        ("run = 'main'\nweight = -1", 18, "out of range", "from 0"),
        ("run = 'main'\nweight = 0", 13, "carries any weight", "`weight`"),
        (
            "run = 'main'\n[[rubric.test]]\nname = 't'\nrun = 'main'",
            19,
            "two tests named",
            "another `name`",
        ),
        ("run = 'main'\n[[rubric]]\nid = 'b'\npoints = 1", 19, "has no tests", "manual = true"),
        ("run = 'main'\n[[rubric]]\nid = 'b'\nrequires = 'b'", 20, "stands above", "`a`"),
        ("call = 'f(1);'", 17, "no library", "[library.NAME]"),
        ("", 16, "runs nothing", "run = \"PROGRAM\""),
        ("run = \"main", 17, "lab.toml", "quotes"),
    ];
    let project = Project::new();
    for (rest, line, cause, remedy) in mistakes {
        project.write("lab/lab.toml", format!("{C_LAB}{ITEM}{rest}\n"));
        project
            .run(&["record", "lab"])
            .exits(2)
            .says(&format!("lab/lab.toml:{line}:"))
            .says(cause)
            .says(remedy);
    }
}

#[test]
fn a_newer_or_absent_format_is_refused_before_its_keys() {
    let project = Project::new();
    project.run(&["record", "lab"]).exits(2).says("no such folder").says("labgrade init");
    project.write("lab/lab.toml", "format = 3\nnovelty = true\n");
    project.run(&["record", "lab"]).exits(2).says("format 3 is newer").never_says("unknown key");
    project.write("lab/lab.toml", "name = 'x'\n");
    project.run(&["record", "lab"]).exits(2).says("format = 2");
    project.write("lab/lab.toml", b"format = 1\n# caf\xe9\n");
    project.run(&["record", "lab"]).exits(2).says("line 2 is neither UTF-8 nor UTF-16");
}

#[test]
fn a_spec_and_its_record_read_alike_however_they_are_saved() {
    let project = Project::with_c_lab(&SUM_SPEC.replace(r#""1 2\n""#, "\"\"\"\n1\n2\n\"\"\""), SUM);
    project.student("right", SUM);
    let files = ["lab/lab.toml", "lab/expected/basics/random-numbers.toml"]
        .map(|path| (path, project.read(path)));
    let ways: [fn(&str) -> Vec<u8>; 3] = [
        |text| text.replace('\n', "\r\n").into(),
        |text| format!("\u{feff}{text}").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for save in ways {
        files.iter().for_each(|(path, text)| _ = project.write(path, save(text)));
        project.report("right").exits(0).never_says("warning");
        project.run(&["record", "lab", "--check"]).exits(0);
    }
}

#[test]
fn the_committed_schema_is_current() {
    let printed = Project::new().run(&["schema"]).exits(0).stdout;
    let committed = std::fs::read_to_string(repo("docs/lab.schema.json")).unwrap();
    assert!(printed == committed, "run `cargo run -- schema > docs/lab.schema.json`");
}
