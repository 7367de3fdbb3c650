use proptest::prelude::*;

use super::*;
use crate::base::testing::{compile, folder_with, tree};
use crate::base::tree::Tree;
use crate::build::diagnostics::{Severity, diagnostics};
use crate::build::failure::FlagsFrom;

/// Statements that start on line 4, with the cause and the line that must be named.
const IN_MAIN: &[(&str, &str, usize)] = &[
    ("printf(“a”);", "curly quotes", 4),
    ("printf(\"a”);", "curly quotes", 4),
    ("a = a – 1;", "dash", 4),
    ("\u{a0}a++;", "non-breaking space", 4),
    ("puts(\"“é”\") /* – */\na++;", "missing ;", 4),
    ("int b = 2\n\na += b;", "missing ;", 4),
    ("a++;\ndo a++; while (a < 3)", "missing ;", 5),
    ("  if (a) {\n    a++;", "missing }", 4),
    ("if (a)\na++;\n}", "spare }", 7),
    ("if ((a > 1) {\na++; }", "missing )", 4),
    ("if (a) {\n12 a++; }", "stray number", 5),
    ("a = (a + 1));", "spare )", 4),
    ("printf(\"%d\" a);", "missing comma", 4),
    ("printf(\"a);", "open string", 4),
    ("for (a = 0, a < 3, a++) {}", "parts of for", 4),
    ("if (a and a) a++;", "foreign &&", 4),
    ("if (a); { a++; } else { a--; }", "else without if", 4),
    ("a = INT_MAX;", "include limits.h", 4),
    ("a = strlen(\"a\");", "include string.h", 4),
    ("round = 1;", "undeclared variable", 4),
    ("a = b + 1;", "undeclared b in a=b+1;", 4),
    ("base = 1;", "undeclared base in base=1;", 4),
    ("retrun 0;", "misspelt return", 4),
    ("retrun (0);", "misspelt return", 4),
    ("while (a) braek;", "misspelt break", 4),
    ("int count = 0; a = cuont + count;", "misspelt count", 4),
    ("{ int b = 0; a = b; }\na = b;", "out of scope", 5),
    ("prinft(\"a\");", "misspelt printf", 4),
    ("scanf_s(\"%d\", &a);", "windows scanf_s", 4),
    ("scanf(\"%d\", a);", "scanf without &", 4),
    ("printf(\"%d\", &a);", "printf with &", 4),
    ("double d; scanf(\"%f\", &d);", "format float for double", 4),
    ("if (a = 2) a++;", "= in condition", 4),
    ("if (a =! 2) a++;", "=! for !=", 4),
    ("a == 2;", "== for =", 4),
    ("if (a == \"a\") a++;", "string for character", 4),
    ("a = 1.5 % 2;", "% of fractions", 4),
];

/// Whole files, compiled as C90.
const FILES: &[(&str, &str, usize)] = &[
    ("#include <conio.h>", "windows conio.h", 1),
    ("#include <stdlb.h>", "misspelt stdlib.h", 1),
    ("void main(void) {}", "void main", 1),
    ("int main(void) {\nfor (int i = 0; i < 2; i++) {}\nreturn 0; }", "declaration in for", 2),
    ("int f(int a) {\nint b[a];\nreturn *b = 1; }", "variable length array", 2),
    ("int f(int a) {\nif (a) return 1;\n}", "missing return", 3),
    ("int f(int a)\nint g(void)\n{ return 0; }", "missing ;", 1),
    ("struct p { int x; }\nint f(void) { return 0; }", "missing ;", 1),
    ("#define N 10;\nint v[N];", "define with ;", 1),
    ("int f(void) {\nreturn g(); }\ndouble g(void) { return 1; }", "called before declared", 2),
    ("int main(void) { return 0; }\nint main(void) { return 0; }", "two mains", 2),
];

fn explained(files: &Tree, errors: &[Diagnostic]) -> Option<Explanation> {
    let provided = &Tree::default();
    let failure =
        BuildFailure { files, provided, errors, flags_from: FlagsFrom::Table, commands: "" };
    explain(&failure, errors.first()?)
}

fn names_each_cause(compiler: &str) {
    let whole = |body| {
        format!("#include <stdio.h>\nint main(void) {{\n  int a = 1;\n{body}\n  return a;\n}}\n")
    };
    let in_main = IN_MAIN.iter().map(|(body, cause, line)| (whole(body), "-std=c99", cause, line));
    let files = FILES.iter().map(|(text, cause, line)| (format!("{text}\n"), "-ansi", cause, line));
    for (source, standard, cause, line) in in_main.chain(files) {
        let files = tree(&[("a.c", &source)]);
        let flags = ["-Wall", "-Wextra", "-Werror", "-pedantic", standard, "-c", "a.c"];
        let said = compile(compiler, &folder_with(&files), &flags);
        let mut errors = diagnostics(&said);
        errors.sort_by_key(Diagnostic::is_warning);
        let found = explained(&files, &errors).map(|it| (it.cause, it.line.or(errors[0].line)));
        assert_eq!(found, Some((cause.to_string(), Some(*line))), "{source}{said}");
    }
}

#[test]
fn gcc_errors_get_their_cause() {
    names_each_cause("gcc");
}

#[test]
#[ignore = "needs clang"]
fn clang_errors_get_their_cause() {
    names_each_cause("clang");
}

const WORDS: &str = "( ) { } [ ] ; , \n \n \n # define include \"a.c\" \" ' \\ if else for main f int \
    static struct 1 = == & % “ é /* scanf";
const MESSAGES: [&str; 14] = [
    "expected ';' before 'f'",
    "expected '=', ',', ';', 'asm' or '__attribute__' before '{' token",
    "expected ')'",
    "expected expression",
    "expected identifier or '('",
    "expected declaration or statement at end of input",
    "'f' undeclared",
    "implicit declaration of function 'f'",
    "conflicting types for 'f'",
    "redefinition of 'f'",
    "undefined reference to `f'",
    "multiple definition of `f'",
    "statement with no effect [-Wunused-value]",
    "comparison between pointer and integer",
];

proptest! {
    #![proptest_config(crate::base::seeded())]

    /// A Makefile can print any message about any line.
    #[test]
    fn an_explanation_stays_inside_any_source(
        words in prop::collection::vec(prop::sample::select(Vec::from_iter(WORDS.split(' '))), 0..30),
    ) {
        let source = words.join(" ");
        let (files, lines) = (tree(&[("a.c", &source)]), source.split('\n').count());
        for (line, message) in (0..lines + 2).flat_map(|line| MESSAGES.map(|it| (line, it.into()))) {
            let error = Diagnostic { file: Some("a.c".into()), line: Some(line), severity: Severity::Error, message };
            let named = explained(&files, &[error]).and_then(|found| found.line);
            prop_assert!(named.is_none_or(|line| (1..=lines).contains(&line)));
        }
    }
}
