//! Rules on whole submissions: several files, provided files, and files that are broken or absent.

use proptest::prelude::*;

use super::*;

with_each_compiler!(
    own_headers_count_and_provided_ones_do_not,
    includes_are_the_students_own_and_active_ones,
    each_warning_in_the_students_files_is_reported_once,
    a_file_that_does_not_compile_is_judged_where_it_can_be,
    line_ends_and_encodings_do_not_move_a_finding,
);

fn own_headers_count_and_provided_ones_do_not(compiler: &str) {
    let given =
        "#include <string.h>\nint given;\n#define CLEAR(p) { char b[4]; memset(b, 0, 4); }\n";
    let files = [
        ("given/api.h", given),
        (
            "my é/a.c",
            "#include \"../given/api.h\"\n#include \"../lib/util.h\"\nvoid f(void) { CLEAR(0); }",
        ),
        ("lib/util.h", "static int mine; //!\n"),
        ("lib/unused.h", "int stray;\n"),
        ("b.c", "#include \"lib/util.h\"\n"),
    ];
    let submission = Submission::new(compiler, tree(&files));
    submission.breaks_where_marked("forbid = 'globals'");
    submission.breaks_where_marked("forbid = 'globals'\nin_files = 'A.c'");
    submission.keeps("forbid = 'globals'\nexcept_files = 'lib/*'");
    submission.keeps("forbid = 'arrays'");
    submission.keeps("forbid_libraries = 'string'");
    submission.keeps("forbid_headers = 'string.h'");
    submission.keeps("require_headers = 'util.h'\nin_files = '*.c'");
    submission.breaks(
        "require_headers = 'api.h'\nin_files = '*.c'",
        "`b.c` must include `api.h`, but does not",
    );
    submission.cannot_tell("forbid = 'goto'\nin_files = ['b.c', 'c.c']", "c.c");
}

fn includes_are_the_students_own_and_active_ones(compiler: &str) {
    let source = "
        // #include <math.h>
        #if 0
        #include <math.h>
        #endif
        #ifdef _WIN32
        #include <math.h>
        #endif
        #include <sys/time.h>
        #  include <string.h> //!
        #define HEADER <setjmp.h>
        #include HEADER //!
        #ifdef __GNUC__
        #include <signal.h> //!
        #endif
    ";
    Submission::of(compiler, source)
        .breaks_where_marked("forbid_headers = ['math.h', 'time.h', 's[tei][rtg]*.h']");
}

fn each_warning_in_the_students_files_is_reported_once(compiler: &str) {
    let source = "char *gets(char *);
        int main(void) {
            int unused; //!
            char line[9];
            gets(line); //!
        }";
    let files = tree(&[("src/a.c", source), ("given/b.c", "void f(void) { int unused; }")]);
    let build = ["-Wall", "-g", "src/a.c", "given/b.c"];
    let messages = compile(compiler, &folder_with(&files), &build).repeat(2);
    let submission = Submission { messages, ..Submission::new(compiler, files) };
    submission.breaks_where_marked("forbid = 'warnings'");
    assert_eq!(submission.judge("forbid = 'warnings'").unwrap().len(), 2);
    assert_eq!(submission.judge("forbid = 'warnings'\nallow = 'unused-*'").unwrap().len(), 1);
}

fn a_file_that_does_not_compile_is_judged_where_it_can_be(compiler: &str) {
    let body = "int count; //!\nint f(Unknown *u) { Other *o; int n = 1\n return n; }\n#if 0\nint no;\n#endif\n";
    for source in [body.to_owned(), format!("#include \"absent.h\"\n{body}")] {
        let submission = Submission::new(compiler, tree(&[("a.c", &source)]));
        submission.breaks_where_marked("forbid = 'globals'");
        submission.keeps("forbid = 'arrays'");
        submission.keeps("forbid_operators = '*'");
        submission.cannot_tell("require_operators = 'bitwise'", "a.c");
        submission.cannot_tell("forbid = 'warnings'", "a.c");
    }
    let unclosed = "int f(void) { return 1;\nint main(void) { char line[9]; }";
    Submission::new(compiler, tree(&[("a.c", unclosed)]))
        .cannot_tell("forbid = 'arrays'\nexcept_functions = 'main'", "a.c");
    Submission::new(compiler, Tree::default()).cannot_tell("forbid = 'globals'", "*.c");
}

fn line_ends_and_encodings_do_not_move_a_finding(compiler: &str) {
    let mut files = Tree::default();
    files
        .insert("a.c", *b"/* caf\xe9\r\n */\r\nint f(void) { \\\r\n return 1; }\r\nint n; //!\r\n");
    files.insert("b.c", *b"\xef\xbb\xbfconst int a = 1;\rint m; //!\r");
    Submission::new(compiler, files).breaks_where_marked("forbid = 'globals'");
}

fn uncompiled(files: &[(&str, &str)]) -> Submission {
    Submission { files: tree(files), starter: None, units: Vec::new(), messages: String::new() }
}

#[test]
fn a_function_is_unchanged_whatever_its_layout() {
    let original = "int f() { return 0; }\nint main() { puts(\"a b\"); return f(); }";
    let starter = tree(&[("a.c", original)]);
    let with =
        |files: &[(&str, &str)]| Submission { starter: Some(starter.clone()), ..uncompiled(files) };
    let rule = "unchanged = 'main'";
    let tidied = "int f() { return 7; }\r\nint\r\nmain( ) // mine\r\n{\r\nputs(\"a \"\r\n\"b\");return f();}";
    with(&[("src/a.c", tidied)]).keeps(rule);
    with(&[("a.c", "int main() {\nputs(\"a  b\"); //!\nreturn f(); }")]).breaks_where_marked(rule);
    with(&[("a.c", "int f() {}")])
        .breaks(rule, "`main` must stay as in the starter, but it is gone");
    with(&[("b.c", original)]).cannot_tell(rule, "a.c");
    let mistyped = toml::from_str("unchanged = ['f', 'mian']").unwrap();
    assert_eq!(missing_from_starter(&mistyped, &starter), Some("mian"));
}

#[test]
fn required_text_is_in_some_file_or_in_each_one_named() {
    let files =
        [("a.c", "int n;\n// ON MY\n// honour"), ("b.c", "int m;"), ("old", "\0\0\0 pledge")];
    let submission = uncompiled(&files);
    submission.keeps("require_text = 'On my honor'");
    submission.breaks(
        "require_text = 'On my honor'\nin_files = '*.c'",
        "this file must contain \"On my honor\"",
    );
    submission.breaks("require_text = 'pledge'", "the submission must contain \"pledge\"");
    submission.cannot_tell("require_text = 'pledge'\nin_files = 'c.c'", "c.c");
}

#[test]
fn a_file_too_large_to_read_neither_keeps_a_rule_nor_breaks_it() {
    let mut submission = Submission::of("gcc", "int f(int n) { return n & 1; }");
    let mut preprocessed = submission.files.get("a.c").unwrap().to_vec();
    preprocessed.resize(5 << 20, b' ');
    let object = crate::base::testing::built("a.c", "int f(int n) { return n & 1; }", &["-c"]);
    submission.units[0] =
        testing::unit(&submission.files, "a.c".into(), Some(preprocessed), Some(object));
    submission.cannot_tell("forbid = 'goto'", "a.c");
    submission.cannot_tell("require_operators = '&'", "a.c");
}

proptest! {
    #![proptest_config(crate::base::seeded())]

    #[test]
    fn any_jumble_of_tokens_is_judged_without_a_panic(
        words in prop::collection::vec(prop::sample::select(vec![
            "int", "f", "a", "(", ")", "{", "}", "[", "]", ";", ",", "=", "*", "&", "1", "\"s\"", "\n",
            "asm", "__attribute__", "typedef", "static", "while", "\n#define f", "\n#if 0\n", "\n#",
            "\n#else\n", "\n#include", "\n# 1 \"a.c\" 1 3\n", "\n# 9 \"a.c\" 2\n", "\n#if", "<",
        ]), 0..40),
        preprocessed: bool,
    ) {
        let source = words.join(" ");
        let mut submission = uncompiled(&[("a.c", &source)]);
        let preprocessed = preprocessed.then(|| source.clone().into_bytes());
        submission.units.push(testing::unit(&submission.files, "a.c".into(), preprocessed, None));
        for rule in ["forbid = 'arrays'", "forbid = 'recursion'", "forbid_operators = 'bitwise'"] {
            for finding in submission.judge(rule).unwrap_or_default() {
                prop_assert_eq!(finding.file.as_deref(), Some("a.c"));
            }
        }
    }
}
