//! Patterns in `required` and `outputs`.

use crate::support::{C_LAB, Project, c_main, named, verdicts};

const WRITES_TWO: &str =
    r#"fputs("one\n", fopen("a.txt", "w")); fputs("two\n", fopen("b.txt", "a"));"#;

fn lab_with_outputs(keys: &str) -> Project {
    let test = "[[rubric]]\nid = 'files'\npoints = 10\n[[rubric.test]]\nrun = 'main'\n";
    let project = Project::new();
    project.write("lab/lab.toml", format!("{C_LAB}{test}files.'in.txt' = 'given'\n{keys}"));
    project.write("lab/solution/main.c", c_main(WRITES_TWO));
    project
}

#[test]
fn a_pattern_in_outputs_stands_for_the_files_that_are_written() {
    let project = lab_with_outputs("outputs = '*.txt'\ncompare.files.'b.txt'.ignore = 'case'");
    project.write("lab/solution/b.txt", "left by a trial run\n").record();
    project.student("right", &WRITES_TWO.replace("two", "TWO"));
    project.write("class/right/notes.txt", "mine").write("class/right/b.txt", "two\n");
    project.student("copies", "").write("class/copies/a.txt", "one\n");
    project.write("class/copies/b.txt", "two\n");
    project.student("more", &format!(r#"{WRITES_TWO} fopen("c.txt", "w");"#));
    project.student("wrong", &WRITES_TWO.replace("one", "ONE"));
    project.report("right").exits(0);
    project.report("copies").exits(1).says("did not write the file `b.txt`");
    project.report("more").exits(1).says("wrote the file `c.txt`, but should not have");
    project.report("wrong").exits(1).says("`a.txt` does not hold what was expected");
}

#[test]
fn a_pattern_in_outputs_that_fits_nothing_is_refused() {
    let refused = |keys, code| lab_with_outputs(keys).run(&["record", "lab"]).exits(code);
    refused("outputs = '*.text'", 1).says("wrote no file that fits `*.text`");
    refused("outputs = '*.[ch'", 2).says("unclosed character class");
    refused("outputs = '{{ name }}.txt'", 2).says("cannot hold a template");
}

#[test]
fn a_later_stage_finds_the_files_of_an_earlier_one() {
    let test = "[[rubric]]\nid = 'a'\npoints = 1\n[[rubric.test]]\nrun = 'main | main'\n";
    let appends = r#"int mkdir(); mkdir("out", 0755); fputs("x", fopen("out/log", "a"));"#;
    let project = Project::with_c_lab(&format!("{test}outputs = 'out/'"), appends);
    project.student("right", appends).report("right").exits(0);
    project.student("overwrites", &appends.replace(r#""a""#, r#""w""#));
    project.report("overwrites").exits(1).says("`out/log` does not hold");
}

#[test]
fn a_pattern_in_required_asks_for_at_least_one_file() {
    let project = Project::new();
    let spec = "format = 1\nname = 'any'\nsubmission.required = ['*.c']\n\
                [program.hi]\nsources = '*.c'\n\
                [[rubric]]\nid = 'a'\npoints = 1\n[[rubric.test]]\nrun = 'hi'\nstdout = 'hi'";
    let (main, helper) =
        (c_main("void hi(void); hi();"), "#include <stdio.h>\nvoid hi(void) { printf(\"hi\"); }");
    project.write("lab/lab.toml", spec);
    for (student, folder) in [("flat", ""), ("nested", "lab 1/code/")] {
        project.write(format!("class/{student}/{folder}first.c"), &main);
        project.write(format!("class/{student}/{folder}second.c"), helper);
        project.write(format!("class/{student}/README.md"), "notes");
    }
    project.write("class/nested/lab 1/code/first (1).c", &main);
    project.write("class/nested/backup/first.c", "not C");
    project.write("class/none/first.py", "print('hi')");
    let results = project.grade();
    let of = |id| named(&results["submissions"], id);
    assert_eq!(
        ["flat", "nested", "none"].map(|id| verdicts(of(id))),
        ["passed", "passed", "missing_file"]
    );
    project.report("none").says("No file fits `*.c`; found `first.py`");
    project.run(&["pack", "lab", "class/flat", "-o", "flat.zip"]).exits(0).never_says("missing");
}
