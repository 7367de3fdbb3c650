//! Tests of the mutation generator.

use std::process::Command;

use proptest::prelude::*;

use super::statements::TABLE_SAMPLES;
use super::{HashSet, together, with_probes};
use crate::base::testing::{compile, folder_with};
use crate::base::tree::Tree;
use crate::lang::mutant::{Measurements, Mutant, MutationKind};

fn mutants(source: &[u8]) -> Vec<Mutant> {
    super::mutants(source, 0, &Measurements::default())
}

/// The mutants of one kind, with the values that running `source` gives.
fn measured(source: &str, kind: MutationKind) -> Vec<Mutant> {
    let mut files = Tree::default();
    files.insert("a.c", with_probes(source.as_bytes(), 3));
    let folder = folder_with(&files);
    assert_eq!(compile("gcc", &folder, &["-std=c99", "-Wall", "-Wextra", "a.c", "-o", "a"]), "");
    let mut measurements = Measurements::default();
    measurements.read(&Command::new(folder.path().join("a")).output().unwrap().stderr);
    let all = super::mutants(source.as_bytes(), 3, &measurements);
    all.into_iter().filter(|mutant| mutant.kind == kind).collect()
}

fn lines(mutants: &[Mutant]) -> Vec<&str> {
    mutants.iter().map(|mutant| mutant.after.as_str()).collect()
}

/// The changed lines of `source` with the narrowest types.
fn narrowed(source: &str) -> Vec<String> {
    let all = mutants(source.as_bytes()).into_iter();
    all.filter(|it| it.kind == MutationKind::NarrowType).map(|mutant| mutant.after).collect()
}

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

#[test]
fn each_variable_and_field_is_narrowed_alone() {
    assert_eq!(
        narrowed("struct s {\nsize_t size; char *text;\n};\nstatic long a, *p, b = 300;"),
        ["unsigned char size; char *text;", "static long a, *p; static signed char b = 300;"]
    );
    assert_eq!(
        narrowed("void f(void) {\nstatic long a = 200, *p,b = 300;\n}"),
        [
            "static signed char a = 200; static long *p,b = 300;",
            "static long a = 200, *p; static signed char b = 300;"
        ]
    );
    assert_eq!(narrowed("typedef double Real;\nReal x = 0.1;"), ["float x = 0.1;"]);
}

#[test]
fn a_narrow_type_has_each_wider_one_as_its_milder_form() {
    let found = mutants(b"uint64_t total = N;");
    let ladder = std::iter::successors(found.first(), |mutant| mutant.milder.as_deref());
    assert_eq!(
        ladder.map(|mutant| &mutant.after).collect::<Vec<_>>(),
        ["unsigned char total = N;", "unsigned short total = N;", "unsigned total = N;"]
    );
}

#[test]
fn intermediate_results_are_narrowed_but_not_pointers_or_small_values() {
    let in_function =
        |body: &str| narrowed(&format!("void f(unsigned n, int k, char *p) {{\n{body}\n}}"));
    assert_eq!(in_function("g((n + 7) / 8);"), ["g((unsigned char) ((n + 7) / 8));"]);
    assert_eq!(in_function("k = k * k % 9;"), ["k = (signed char) (k * k) % 9;"]);
    for body in [
        "g(p + k);",
        "int bit = n >> k & 1, read = 500; g(&read);",
        "for (int i = 0; i < 8; i++) g(i / 2);",
    ] {
        assert_eq!(in_function(body), [""; 0], "{body}");
    }
}

const BLOCKS: &str = r#"static int sum(const char *text, const int count, double scale) {
    int total = 0;
    for (int i = 0; total < 999 && i < count; i++) total += text[i];
    for (int i = 0; text[i] != '\0'; i++) total++;
    return total * scale;
}
static int pair(char digits[]) {
    return digits[0] * digits[1];
}
int main(void) {
    return sum("abcde", 3, 0.5) + sum("ab", 2, -4) + pair("12");
}
"#;

#[test]
fn parameters_and_bounds_become_the_largest_value_that_they_had() {
    assert_eq!(
        lines(&measured(BLOCKS, MutationKind::IgnoredParameter)),
        [
            "static int sum(const char *text,  int count, double scale) { count = 3; {",
            "static int sum(const char *text, const int count, double scale) { scale = 0.5; {"
        ]
    );
    let bounds = measured(BLOCKS, MutationKind::FixedBound);
    let changed = [
        "for (int i = 0; total < 999 && i < 3; i++) total += text[i];",
        "for (int i = 0; i < 5; i++) total++;",
    ];
    assert_eq!(lines(&bounds), changed);
    let both = together(BLOCKS.as_bytes(), &[&bounds[0], &bounds[1]]).unwrap();
    let source = String::from_utf8(both.source).unwrap();
    assert!(changed.iter().all(|line| source.contains(line)), "{source}");
}

#[test]
fn loops_and_blocks_run_on_to_the_terminator() {
    assert_eq!(
        lines(&measured(BLOCKS, MutationKind::EndOfData)),
        [
            "for (int i = 0; total < 999 && text[i] != 0; i++) total += text[i];",
            "static int pair(char digits[]) { digits += __builtin_strlen((const char *) digits) - 2;"
        ]
    );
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
long scaled(const char *digits, const int count) {
    long sum = 0,
         last = 1000;
    for (int i = 0; i < count *
                        2; i++) sum += digits[i] + last;
    return sum * count;
}
";

#[test]
fn mutants_compile_and_keep_their_line_numbers() {
    let found = mutants(PROGRAM.as_bytes());
    let kinds: HashSet<_> = found.iter().map(|mutant| mutant.kind.name()).collect();
    assert_eq!(kinds.len(), 9);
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
