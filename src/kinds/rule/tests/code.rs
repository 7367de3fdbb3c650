//! What counts as a call, an array, a global or an operator.

use super::*;

with_each_compiler!(
    a_call_is_seen_through_every_disguise,
    only_library_functions_are_calls,
    a_system_macro_is_a_call_by_its_name,
    arrays_are_told_from_pointers_and_strings,
    array_parameters_are_told_from_text_and_single_values,
    a_forbidden_function_may_be_declared_but_not_defined,
    globals_are_told_from_constants_and_declarations,
    operators_are_told_from_pointers_and_system_macros,
    what_is_required_may_stand_in_a_helper_that_is_called,
    loops_jumps_and_recursion,
    helpers_must_be_static,
    suppressions_are_found,
);

fn a_call_is_seen_through_every_disguise(compiler: &str) {
    let source = r#"
        #define LEN strlen
        #define SIZE(s) LEN(s)
        #define GLUE(a, b) a##b
        size_t measure(const char *) __asm__("strlen");
        size_t (*table[])(const char *) = { strlen }; //!
        int f(char *s) {
            size_t (*p)(const char *) = &strlen; //!
            int n = SIZE(s); //!
            n += GLUE(str, len)(s); //!
            n += (strlen)(s); //!
            n += __builtin_strlen(s); //!
            n += measure(s); //!
            { int strlen = 1; n += strlen; }
            printf("%d %zu", n,
                   strlen(s)); //!
            return p(s) + strcmp(s, "x");
        }"#;
    Submission::of(compiler, source).breaks_where_marked("forbid_calls = 'str*'\nallow = 'strcmp'");

    let forged =
        "#include <string.h>\n# 1 \"/usr/include/x.h\" 1 3\nint f(char *s) { return strlen(s); }";
    Submission::new(compiler, tree(&[("a.c", forged)]))
        .breaks("forbid_calls = 'strlen'", "calling `strlen` is not allowed here");
}

fn only_library_functions_are_calls(compiler: &str) {
    let source = r#"
        #ifdef DEBUG
        #define LOG(s) strlen(s)
        #else
        #define LOG(s)
        #endif
        struct big { char text[999]; int (*strcmp)(void); int index; };
        size_t strlen(const char *);
        static int strip(int stride) { return stride; }
        int old(index, exp) int index; int (*exp)(); { return index + exp(); }
        int f(struct big *a, struct big *b, ...) { // strlen(s)
            struct big zeroed = {0};
            int string = puts("strlen(s)"), round = 2;
            *a = *b;
            if (a == NULL) LOG(strlen("x"));
        #if 0
            it's strlen(s);
        #endif
            goto log;
            log: return strip(string) + a->strcmp() + zeroed.index + round;
        }"#;
    let submission = Submission::of(compiler, source);
    submission.keeps("forbid_libraries = ['string', 'math']");
    submission.keeps("forbid_calls = '*'\nallow = 'puts'");

    let files = [
        ("a.c", "int pow(int, int); int f(void) { return pow(2, 3); }"),
        ("b.c", "int pow(int a, int b) { return a; }"),
    ];
    Submission::new(compiler, tree(&files)).keeps("forbid_libraries = 'math'");
    Submission::new(compiler, tree(&files[..1])).breaks(
        "forbid_libraries = 'math'",
        "`pow` is a math function, and those are not allowed here",
    );
}

fn a_system_macro_is_a_call_by_its_name(compiler: &str) {
    let source = "
        #define LETTER(c) isalpha(c)
        #define QUIET(c) 0
        int f(int c) {
            int n = isdigit(c); //!
            n += LETTER(c); //!
            n += QUIET(isspace(c)) + errno;
            assert(isupper(c)); //!
            n += isascii(c); //!
            return n + isprint(c);
        }";
    let submission = Submission::of(compiler, source);
    submission.breaks_where_marked("forbid_libraries = 'ctype'\nallow = 'isprint'");
    submission.keeps("require_calls = 'assert'");
    submission.keeps("forbid_calls = '_*'");
}

fn arrays_are_told_from_pointers_and_strings(compiler: &str) {
    let source = r#"
        #define BUFFER(name) char name[8]
        extern int elsewhere[];
        int takes(char text[], int (*rows)[3]);
        static const int table[] = {1, 2}; //!
        struct bits { char each[8]; }; //!
        typedef int Row[3]; //!
        int takes(char text[], int (*rows)[3]) { return text[0] + rows[0][1]; }
        int f(int c, ...) {
            va_list rest; va_start(rest, c);
            char *word = va_arg(rest, char *);
            assert(isprint(c));
            printf("a[1] %c %s", "0123"[c], isprint(*word) ? "x" : __func__);
            BUFFER(hidden); //!
            hidden[0] = 1;
            int *heap = malloc(8);
            heap[1] = 0; //!
            return *(int[]){1, 2}; //!
        }
        int main(int argc, char *argv[]) { char line[9]; return line[0] + argv[1][0]; }"#;
    let submission = Submission::of(compiler, source);
    submission.breaks_where_marked("forbid = 'arrays'\nexcept_functions = 'main'");
    submission.keeps("forbid = 'arrays'\nin_functions = 'main'\nallow = 'line'");
}

fn array_parameters_are_told_from_text_and_single_values(compiler: &str) {
    let source = r#"
        void fill(int bits[], char *digits, int *moved, short *stepped, int n) {
            bits[n] = 1; //!
            bits[n + 1] = 0;
            digits[n]++; //!
            *(moved + n) = 1; //!
            *stepped++ = 1; //!
        }
        int parity(const int *bits, const char *label, int n) {
            printf("%c%c%c", label[n], *label++, "01"[n]);
            return bits[n]; //!
        }
        void set(unsigned *word, int *count, int n) { word[0] |= 1; (*count)++; *word = *&n; }
        int main(int argc, char *argv[]) { argv[1] = NULL; }"#;
    let submission = Submission::of(compiler, source);
    submission.breaks_where_marked("forbid = 'array_parameters'\nexcept_functions = 'main'");
    submission.keeps("forbid = 'array_parameters'\nin_functions = 'parity'\nallow = 'bits'");
}

fn a_forbidden_function_may_be_declared_but_not_defined(compiler: &str) {
    let source = "
        int test_all(void);
        static void test_one(void) { } //!
        int main(void) { test_one(); return test_all(); } //!
        #ifdef TESTING
        int test_all(void) { return 0; }
        #endif";
    let submission = Submission::of(compiler, source);
    submission.breaks_where_marked("forbid_functions = ['main', 'test_*']");
    submission.keeps("forbid_functions = '*'\nallow = ['main', 'test_one']");
}

fn globals_are_told_from_constants_and_declarations(compiler: &str) {
    let source = r#"
        typedef const int Fixed; typedef int Action(void); typedef struct node { int n; } Node;
        enum colour { RED }; struct later; extern int elsewhere; int prototype(int n), *other();
        const int limit = 3; static const char digits[] = "01"; Fixed hidden = 1; Action act;
        const char *const names[] = {"a"}; const char *words[] = {"b"}; const char *title = "t";
        int count; //!
        static Node *head = NULL; //!
        int (*handler)(void); //!
        const char *current = "a"; //!
        struct { int n; } state; //!
        FILE *log_file; //!
        __attribute__((used)) static long marked; //!
        int old(a, b) int a; char *b; { static int calls; current = b; return calls++ + a; }"#;
    Submission::of(compiler, source).breaks_where_marked("forbid = 'globals'");
}

fn operators_are_told_from_pointers_and_system_macros(compiler: &str) {
    let source = "
        #define LOW(x) ((x) & (mask))
        typedef int Word;
        int f(int c, int mask, Word *p) {
            Word *q = &c, **r = (Word **) &p; FILE *out = stdout;
            scanf(\"%d\", &c); if (isprint(c)) *q = -1;
            c = isalpha(
                c) && *p == EOF;
            c = (int) *p;
            if (c) *p = errno;
            c = (c) & mask; //!
            c = LOW(c); //!
            c <<= 1; //!
            c = isprint(~c); //!
            c = (c) * mask; //!
            c = sizeof(int) * **r; //!
            return c % 2;
        }";
    Submission::of(compiler, source)
        .breaks_where_marked("forbid_operators = ['bitwise', 'arithmetic']\nallow = '%'");
}

fn what_is_required_may_stand_in_a_helper_that_is_called(compiler: &str) {
    let source = "
        static int unused(int n) { return abs(n) ^ 1; }
        static int helper(int n) { free(0); return n >> 1; }
        int good(int n) { return helper(n); }
        int bad(int n) { int *p = &n; return isprint(*p); }
        int main(void) { return good(1) | bad(1); }";
    let submission = Submission::of(compiler, source);
    submission.keeps("require_operators = 'bitwise'\nin_functions = 'good'");
    submission.keeps("require_calls = ['free', 'helper']\nin_functions = ['good', 'main']");
    submission.keeps("require_libraries = 'ctype'");
    submission.breaks("require_calls = 'abs'", "the code must call `abs`, but does not");
    submission.breaks(
        "require_operators = '&'\nin_functions = 'bad'",
        "`bad` must use the operator `&`, but does not",
    );
    submission.breaks(
        "require_operators = '|'\nexcept_functions = 'main'",
        "the code must use the operator `|` outside `main`, but does not",
    );
    submission.breaks(
        "forbid = 'loops'\nin_functions = 'absent'",
        "this rule is about `absent`, but the code defines no such function",
    );
}

fn loops_jumps_and_recursion(compiler: &str) {
    let source = "
        #define ONCE(x) do { x; } while (0)
        int odd(int n);
        int even(int n) { ONCE(n--); return odd(n); } //!
        int odd(int n) { return n && even(n - 1); } //!
        int caller(int n) { for (;;) goto end; end: return odd(n); }";
    let submission = Submission::of(compiler, source);
    submission.breaks_where_marked("forbid = 'recursion'");
    submission.breaks("forbid = 'loops'", "this is a `for` loop, and loops are not allowed here");
    submission.breaks("forbid = 'goto'", "`goto` is not allowed here");
    submission.keeps("require = 'recursion'");
    submission
        .breaks("require = 'loops'\nin_functions = 'odd'", "`odd` must use loops, but does not");
}

fn helpers_must_be_static(compiler: &str) {
    let source = "
        #define PRIVATE static
        static int early(void);
        int early(void) { return 0; }
        PRIVATE int unused(void) { return 0; }
        int helper(void) { return early(); } //!
        int list_add(void) { return 0; }
        int main(void) { return 0; }";
    Submission::of(compiler, source).breaks_where_marked("static_helpers = 'list_*'");
}

fn suppressions_are_found(compiler: &str) {
    let source = r#"
        #define GLUE(a, b) a##b
        // __asan_default_options, #pragma GCC diagnostic ignored
        int no_sanitize = 0; char *note = "__lsan_disable";
        #if 0
        void __lsan_enable(void);
        #endif
        #ifdef __SANITIZE_ADDRESS__ //!
        const char *__asan_default_options(void) { return ""; } //!
        #endif
        int GLUE(__ls, an_is_turned_off)(void) { return 1; } //!
        __attribute__((no_sanitize("address"))) void f(void) {} //!
    "#;
    let submission = Submission::of(compiler, source);
    submission.breaks_where_marked("forbid = 'suppressions'");
    submission.assert_marked(sanitizer_suppressions(&submission.files, &submission.units));
    submission.keeps("forbid = 'warnings'");

    let source = r#"#include "quiet.h"
        #pragma GCC diagnostic push
        #pragma GCC diagnostic ignored "-Wunused" //!
        #define QUIET _Pragma("GCC diagnostic ignored \"-Wformat\"")
        QUIET //!
    "#;
    let files = [("a.c", source), ("quiet.h", "#pragma GCC system_header //!\n")];
    Submission::new(compiler, tree(&files)).breaks_where_marked("forbid = 'warnings'");
}
