//! Whose fault a failure is: the student's, or the machine's.

use std::os::unix::fs::PermissionsExt;

use serde_json::Value;

use crate::support::{Project, Run, c_main, named, verdicts};

const ITEM: &str = "[[rubric]]\nid = 'a'\npoints = 2\n[[rubric.test]]\nname = 't'\n";
/// A test that any error exit with a message passes.
const REJECTS: &str = "run = 'main'\nstdout = ''\nexit = 1\ncompare = { exit = 'nonzero' }\n";
const PRINTS_HI: &str = "run = 'main'\nstdout = \"hi\\n\"\n";

/// A lab without a reference, with these top-level keys and one test.
fn lab(keys: &str, test: &str) -> Project {
    let project = Project::new();
    project.write("lab/lab.toml", format!("format = 1\nname = 'lab'\n{keys}\n{ITEM}{test}"));
    project.write("lab/given/notes.txt", "");
    project
}

fn submit(project: &Project, files: &[(&str, &str)]) -> Run {
    let _ = std::fs::remove_dir_all(project.path("class/one"));
    for (name, text) in files {
        project.write(format!("class/one/{name}"), text);
    }
    project.report("one")
}

/// The verdicts and the flags of the one submission, as staff see them.
fn graded(project: &Project) -> (String, String) {
    project.run(&["grade", "lab", "class", "--out", "out"]);
    let results = project.results();
    let one: &Value = named(&results["submissions"], "one");
    (verdicts(one), one["attention"].as_array().map_or(String::new(), |it| format!("{it:?}")))
}

#[test]
fn what_a_program_prints_decides_no_memory_check() {
    let project = Project::with_c_lab(&format!("{ITEM}run = 'main'\nmemcheck = true"), "");
    let prints = r#"fputs("./main: error while loading shared libraries: libc.so.6: no\n"
        "==1==ERROR: AddressSanitizer: heap-use-after-free\nmain.c:1:1: runtime error: x\n"
        "LeakSanitizer has encountered a fatal error\nsh: 1: rustc: not found\n"
        "  File \"main.py\", line 1\nValueError: no\n", stderr);"#;
    project.student("one", &format!("{prints} return 127;")).report("one").exits(0);
    project.student("one", &format!("{prints} strdup(argv[0]);"));
    project.report("one").exits(1).says("Memory leak");
}

#[test]
fn a_build_that_fails_only_for_the_memory_check_is_flagged() {
    let project = Project::with_c_lab(&format!("{ITEM}run = 'main'\nmemcheck = true"), "");
    project.student("one", "\n#ifdef __SANITIZE_ADDRESS__\n#error cannot find -lasan\n#endif");
    let (verdict, flags) = graded(&project);
    assert_eq!(verdict, "build_failed");
    assert!(flags.contains("not for the memory check"), "{flags}");
}

#[test]
fn a_compiler_without_sanitizers_is_the_graders_fault() {
    let project = lab("c.compiler = 'half-cc'\nprogram.main.sources = 'main.c'", PRINTS_HI);
    project.write("lab/lab.toml", project.read("lab/lab.toml") + "memcheck = true");
    let compiler =
        "#!/bin/sh\ncase $* in *sanitize*) echo no libasan >&2; exit 1;; esac\ngcc \"$@\"";
    project.student("one", "puts(\"hi\");");
    with_private_tool(&project, "half-cc", compiler, true).exits(3).says("runtime libraries");
}

/// Tests the submission with a tool on `PATH` that lies outside the system's folders.
fn with_private_tool(project: &Project, name: &str, script: &str, admit: bool) -> Run {
    let tool = project.path("tools/bin").join(name);
    project.write(&tool, script);
    std::fs::set_permissions(&tool, std::fs::Permissions::from_mode(0o755)).unwrap();
    let mut command = project.command(&["test", "lab", "class/one"]);
    command.env("PATH", format!("{}:/usr/bin:/bin", project.path("tools/bin").display()));
    if admit {
        command.arg("--allow-read").arg(project.path("tools"));
    }
    Run::of(&mut command)
}

#[test]
fn a_tool_that_a_provided_script_lacks_is_no_zero() {
    let keys = "submission.provided = 'given'\nprogram.main.build = 'sh build.sh'";
    let project = lab(keys, PRINTS_HI);
    project.student("one", "puts(\"hi\");");
    for script in [
        "our-cc main.c -o main",
        "CC=our-cc\n$CC main.c -o main\necho done",
        "our-cc main.c -o main 2>/dev/null || exit 1",
    ] {
        project.write("lab/given/build.sh", script);
        project.report("one").exits(3).says("lab needs `our-cc`, which was not found");
    }
    assert_eq!(graded(&project).0, "grader_error");
    let compiler = "#!/bin/sh\nexec gcc \"$@\"";
    let hint = format!("--allow-read {}", project.path("tools").display());
    with_private_tool(&project, "our-cc", compiler, false).exits(3).says(&hint);
    with_private_tool(&project, "our-cc", compiler, true).exits(0);
}

#[test]
fn naming_a_missing_tool_is_not_calling_it() {
    let keys = "submission.provided = 'given'\nprogram.main.build = 'sh build.sh'";
    let project = lab(keys, PRINTS_HI);
    let script = "[ -z \"$1\" ] || our-lint\nif command -v our-cc; then our-cc; fi\n\
                  old-cc main.c -o main || gcc main.c -o main";
    project.write("lab/given/build.sh", script);
    let source = "#error sh: 1: our-lint: not found\n#error sh: 1: our-cc: not found\n\
                  #error fatal error: zzz.h: No such file";
    submit(&project, &[("main.c", source)]).exits(1).says("does not build");
    submit(&project, &[("main.c", &c_main("puts(\"hi\");"))]).exits(0);
}

#[test]
fn a_misspelt_tool_is_the_students_and_is_flagged() {
    let project = lab("program.main.build = 'sh build.sh'", PRINTS_HI);
    submit(&project, &[("build.sh", "gcx main.c -o main")]).exits(1).says("`gcx` does not exist");
    let (verdict, flags) = graded(&project);
    assert!(verdict == "build_failed" && flags.contains("`gcx`"), "{verdict} {flags}");
    let fake = "echo 'sh: 1: gcc-999: not found' >&2; exit 127";
    submit(&project, &[("build.sh", fake)]).exits(1);
    submit(&project, &[("build.sh", "gcc-999 main.c")]).exits(3).says("needs `gcc-999`");
}

#[test]
fn a_tool_that_is_missing_at_run_time_is_no_zero_and_no_pass() {
    for test in [PRINTS_HI, REJECTS] {
        let project = lab("submission.provided = 'given'\nprogram.main.run = './go.sh'", test);
        for script in ["#!/bin/sh\nour-vm a", "#!/usr/bin/env our-vm", "#!/nowhere/our-vm"] {
            project.write("lab/given/go.sh", script);
            submit(&project, &[("a", "")]).exits(3).says("our-vm`, which was not found");
        }
    }
}

#[test]
fn a_header_or_library_that_the_lab_lacks_is_no_zero() {
    let keys = "submission.provided = 'given'\nprogram.main.sources = 'main.c'";
    let project = lab(&format!("{keys}\nc.link = '-lours'"), PRINTS_HI);
    project.student("one", "").report("one").exits(3).says("needs the library `ours`");
    let project = lab(keys, PRINTS_HI);
    let header = "#ifndef H\n#define H\n#include <ours.h>\n#ifdef _WIN32\n#include <conio.h>\n#endif\n#endif";
    project.write("lab/given/lab.h", header);
    submit(&project, &[("main.c", "#include \"lab.h\"")]).exits(3).says("the header `ours.h`");
    submit(&project, &[("main.c", "#include <conio.h>")]).exits(1).says("does not compile");
}

#[test]
fn quoted_text_in_a_command_names_no_tool() {
    let project = lab(r#"program.main.run = "sh main.sh 'a; b | c' 2>&1""#, PRINTS_HI);
    submit(&project, &[("main.sh", "[ \"$1\" = 'a; b | c' ] && echo hi")]).exits(0);
}

#[test]
fn a_script_that_never_starts_passes_nothing() {
    for run in ["sh main.sh", "cd . && sh main.sh"] {
        let project = lab(&format!("program.main.run = '{run}'"), REJECTS);
        let look_alike = "echo 'main.sh: 1: Syntax error: \"fi\" unexpected' >&2; exit 2";
        submit(&project, &[("main.sh", look_alike)]).exits(0);
        submit(&project, &[("main.sh", "if then")]).exits(1).says("never started");
        submit(&project, &[("main.sh", ". ./lib.sh"), ("lib.sh", "fi")]).exits(1).says("`lib.sh`");
        submit(&project, &[("other.sh", "exit 1")]).exits(1).says("there is no `main.sh`");
        submit(&project, &[("main.sh", "ehco usage")]).exits(1).says("`ehco` does not exist");
    }
}

#[test]
fn a_program_that_was_never_made_passes_nothing() {
    let project =
        lab("program.main = { build = 'sh build.sh', run = 'cd out && ./main' }", REJECTS);
    let fails = c_main("fputs(\"sh: 1: ./main: not found\\n\", stderr); return 127;");
    let library = "mkdir out; gcc -shared -fPIC lib.c -o libown.so\n\
                   gcc main.c -Wl,--no-as-needed -L. -lown -o out/main";
    for (script, said) in [
        ("true", "there is no `out`"),
        ("mkdir out", "there is no `./main`"),
        ("mkdir out; gcc -c main.c -o out/main", "`./main` cannot be executed"),
        (library, "`libown.so` cannot be loaded"),
    ] {
        let files = [("build.sh", script), ("main.c", &fails), ("lib.c", "int x;")];
        submit(&project, &files).exits(1).says(said);
    }
    submit(&project, &[("build.sh", "mkdir out; gcc main.c -o out/main"), ("main.c", &fails)])
        .exits(0);
}

#[test]
fn a_stage_that_never_starts_fails_its_pipeline() {
    let keys = "program.first.run = 'sh first.sh'\nprogram.last.run = 'sh last.sh'";
    let project = lab(keys, "run = 'first | last'\nstdout = ''");
    submit(&project, &[("first.sh", "exit 3"), ("last.sh", "cat")]).exits(0);
    submit(&project, &[("first.sh", "fi"), ("last.sh", "cat")]).exits(1).says("`first`, stage 1");
}

#[test]
fn output_that_crashes_an_instructors_program_is_wrong_and_flagged() {
    let keys =
        "program.main.run = 'sh main.sh'\nprogram.ours = { dir = 'given', run = 'sh ours.sh' }";
    let as_checker = format!("{PRINTS_HI}compare.stdout = {{ checker = 'ours' }}");
    for test in [&*as_checker, "run = 'main | ours'\nstdout = ''\nexit = 42"] {
        let project = lab(keys, test);
        project.write("lab/given/ours.sh", "read word; [ $word = hi ] || kill -SEGV $$; exit 42");
        submit(&project, &[("main.sh", "echo hi")]).exits(0);
        submit(&project, &[("main.sh", "echo junk")]).exits(1);
        let (verdict, flags) = graded(&project);
        assert!(verdict == "wrong_output" && flags.contains("`ours`"), "{verdict} {flags}");
        project.write("lab/given/ours.sh", "fi").report("one").exits(3);
    }
}

#[test]
fn exiting_before_a_function_test_begins_is_the_students_fault() {
    let project =
        lab("library.lib = { sources = 'lib.c', declare = 'int f(void);' }", "call = 'f();'");
    project.write(
        "lab/lab.toml",
        project.read("lab/lab.toml").replace("library.lib", "reference.dir = 'given'\nlibrary.lib"),
    );
    project.write("lab/given/lib.c", "int f(void) { return 1; }").record();
    let source = "#include <stdlib.h>\n__attribute__((constructor)) void f(void) { exit(125); }";
    submit(&project, &[("lib.c", source)]).exits(1);
}

/// `broken` are main files that never start or end in an exception; `right` ones reject their input.
fn rejects_only_by_running(run: &str, file: &str, right: &[&str], broken: &[&str]) {
    let project = lab(&format!("program.main.run = '{run}'\nlimits.time = '20s'"), REJECTS);
    let ending = file.rsplit('.').next().unwrap();
    let library = format!("lib.{}", ending.replace("pl", "pm"));
    for (sources, code) in [(right, 0), (broken, 1)] {
        for source in sources {
            submit(&project, &[(file, source), (&library, "sub ( {")]).exits(code);
        }
    }
    submit(&project, &[(&library, "")]).exits(1).says("never started");
}

#[test]
#[ignore = "needs python3"]
fn python_must_run_to_pass() {
    let handled = "import traceback\ntry: 1 / 0\nexcept Exception: traceback.print_exc(); exit(1)";
    let broken =
        ["print(5", "import lib", "# coding: none", "\0", "raise OSError('a\\nb')", "import zzz"];
    rejects_only_by_running("python3 main.py", "main.py", &["exit('no')", handled], &broken);
    let project =
        lab("submission.provided = 'given'\nprogram.main.run = 'python3 main.py'", REJECTS);
    project.write("class/one/main.py", b"# \xe9\nexit(1)").report("one").exits(1).says("Non-UTF-8");
    project.write("lab/given/tools.py", "import zzz");
    submit(&project, &[("main.py", "import tools")]).exits(3).says("the Python module `zzz`");
}

#[test]
#[ignore = "needs perl and node"]
fn other_interpreters_must_run_to_pass() {
    let broken = ["if (", "use strict; $x = 1;", "use Zzz;", "require './lib.pm';"];
    rejects_only_by_running("perl main.pl", "main.pl", &["die 'syntax error'"], &broken);
    let handled = "try { null.x } catch (e) { console.error(e); process.exit(1) }";
    let broken = ["if (", "require('./lib.js')", "require('zzz')", "null.x"];
    rejects_only_by_running("node main.js", "main.js", &[handled], &broken);
}

#[test]
#[ignore = "needs java"]
fn java_must_find_its_main_class() {
    let keys = "program.main = { build = 'javac *.java', run = 'java Main' }\nlimits.time = '20s'";
    let project = lab(keys, REJECTS);
    let class =
        |body: &str| format!("class Main {{ public static void main(String[] a) {{ {body} }} }}");
    submit(&project, &[("A.java", &class("new Error().printStackTrace(); System.exit(1);"))])
        .exits(0);
    submit(&project, &[("A.java", &class("throw new Error();"))]).exits(1).says("did not handle");
    submit(&project, &[("A.java", "class Other {}")]).exits(1).says("never started");
}

#[test]
#[ignore = "needs make"]
fn a_makefile_may_lack_a_tool_or_misspell_one() {
    let project = lab("submission.provided = 'given'\nprogram.main.build = 'make'", PRINTS_HI);
    let makefile = |compiler: &str| format!("CC = {compiler}\nmain:\n\t$(CC) main.c -o main\n");
    submit(&project, &[("Makefile", &makefile("gcx"))]).exits(1).says("`gcx` does not exist");
    submit(&project, &[("Makefile", &makefile("clang-999"))]).exits(3);
    project.write("lab/given/Makefile", makefile("/nowhere/our-cc"));
    submit(&project, &[("main.c", "")]).exits(3).says("lab needs `/nowhere/our-cc`");
}

#[test]
fn a_file_or_a_standard_that_the_spec_names_and_the_machine_lacks_is_no_zero() {
    let hi = [("main.c", "int puts(const char *); int main(void) { puts(\"hi\"); }")];
    let project = lab("program.main.run = 'sh /nowhere/driver.sh'", PRINTS_HI);
    submit(&project, &hi).exits(3).says("The lab needs `/nowhere/driver.sh`, which was not found");
    let project = lab("program.main.build = 'gcc -std=c4711 main.c -o main'", PRINTS_HI);
    submit(&project, &hi).exits(3).says("`gcc -std=c4711` cannot build even a trivial program");
}

#[test]
fn a_shell_script_needs_no_first_line() {
    let project = lab("program.main.run = './main.sh'", PRINTS_HI);
    submit(&project, &[("main.sh", "echo hi")]).exits(0);
}
