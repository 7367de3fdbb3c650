//! Tests of the mutation generator.

use proptest::prelude::*;

use super::super::testing::{compile, folder_with};
use super::*;
use crate::base::tree::Tree;

/// The changed lines for a function whose body is `statements`.
fn changed(statements: &str) -> Vec<String> {
    let source = format!("typedef int T;\nint f(void) {{\n{statements}\n}}");
    mutants(source.as_bytes()).into_iter().map(|mutant| mutant.after).collect()
}

#[test]
fn operators_are_swapped_and_pointers_left_alone() {
    assert_eq!(changed("return (a) & b;"), ["return (a) | b;"]);
    assert_eq!(changed("T *p = (T *) &a, **q = &p; return *p;"), [""; 0]);
    assert_eq!(changed("return a%*p;"), ["return a/ *p;"]);
    assert_eq!(changed("return a-+b;"), ["return a+ +b;"]);
    assert_eq!(changed("return ~a;"), ["return a;"]);
    assert_eq!(changed("a <<= b;"), ["{}", "a >>= b;"]);
}

#[test]
fn constants_keep_their_base_and_suffix() {
    let pairs = [
        ("0", "1"),
        ("1", "0"),
        ("7UL", "8UL"),
        ("0x0F", "0x0E"),
        ("0644", "0645"),
        ("0.5f", "1.5f"),
        ("'a'", "'b'"),
    ];
    for (before, after) in pairs {
        assert_eq!(changed(&format!("return {before};")), [format!("return {after};")]);
    }
}

#[test]
fn one_mistake_is_made_once() {
    assert_eq!(changed("for (; i < 8; i++);"), ["for (; i <= 8; i++);"]);
    assert_eq!(changed("if (a == b) g();"), ["if ((a == b) && 0) g();", "if ((a == b) || 1) g();"]);
    assert_eq!(changed("int t[9] = {2, 2, 2, 2, 2, 2, 2, 2, 2};").len(), TABLE_SAMPLES);
}

#[test]
fn macros_and_enums_change_but_comments_strings_and_dead_code_do_not() {
    let source = "#define N 8\r\n#define BIT(x) (x >> n)\r\nenum { A = 3 }; // a + 1\r\n\
        #if 0\r\nint dead = 1;\r\n#endif\r\nchar *f(void) { return \"a + 1\" + 2; }\r\n";
    let found = mutants(source.as_bytes());
    let found: Vec<_> =
        found.iter().map(|m| (m.line, &*m.description, m.function.as_deref())).collect();
    let expected = [
        (1, "replace `8` with `9`", None),
        (2, "replace `>>` with `<<`", None),
        (3, "replace `3` with `4`", None),
        (7, "replace `+` with `-`", Some("f")),
        (7, "replace `2` with `3`", Some("f")),
    ];
    assert_eq!(found, expected);
}

const PROGRAM: &str = "#define MASK 0x7f
typedef struct { int count; } Tally;
static int weight(unsigned word) {
    int ones = 0;
    for (int bit = 0; bit < 7; bit++) {
        if ((word >> bit) & 1)
            ones += 1;
        else if (word == 0 ||
                 !bit)
            continue;
    }
    return ones > 3 ? ones : -ones;
}
void add(Tally *tally, const char *text) {
    while (*text != 0) {
        tally->count = tally->count * 2 +
            weight((unsigned) *text & MASK);
        text++;
    }
}
";

#[test]
fn mutants_compile_and_keep_their_line_numbers() {
    let found = mutants(PROGRAM.as_bytes());
    let kinds: HashSet<_> = found.iter().map(|mutant| mutant.kind.name()).collect();
    assert_eq!(kinds.len(), 5);
    let mut files = Tree::default();
    for (number, mutant) in found.iter().enumerate() {
        let text = String::from_utf8(mutant.source.clone()).unwrap();
        assert_eq!(text.lines().count(), PROGRAM.lines().count());
        assert_eq!(text.lines().nth(mutant.line - 1).unwrap().trim(), mutant.after);
        assert_ne!(mutant.before, mutant.after);
        files.insert(format!("{number}.c"), text.into_bytes());
    }
    let names = files.paths().map(|path| path.to_str().unwrap());
    let arguments: Vec<&str> = ["-w", "-fsyntax-only"].into_iter().chain(names).collect();
    assert_eq!(compile("gcc", &folder_with(&files), &arguments), "");
}

proptest! {
    #![proptest_config(crate::base::seeded())]

    #[test]
    fn any_fragment_gives_distinct_mutants(start in 0..PROGRAM.len(), cut in 0..80usize) {
        let source = [&PROGRAM[..start], &PROGRAM[PROGRAM.len().min(start + cut)..]].concat();
        let found = mutants(source.as_bytes());
        let distinct: HashSet<&[u8]> = found.iter().map(|mutant| &mutant.source[..]).collect();
        prop_assert_eq!(distinct.len(), found.len());
        prop_assert!(!distinct.contains(source.as_bytes()));
        prop_assert!(found.is_sorted_by_key(|mutant| mutant.line));
    }
}
