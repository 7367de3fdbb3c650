//! Errors whose message tells their cause, at most with a look at their line.

use std::sync::LazyLock;

use regex::Regex;

use super::Site;
use super::linker::{defined_functions, definition_of};
use crate::build::failure::Explanation;
use crate::lang::c::token::{Kind, Token};

struct Known {
    cause: &'static str,
    /// gcc's words and clang's.
    message: &'static str,
    /// What must also be true of the source.
    holds: fn(&Site) -> bool,
    /// `$1` is the first group that matched, and `$C90` the start of a sentence about old C.
    text: &'static str,
    derails: bool,
}

const fn known(cause: &'static str, message: &'static str, text: &'static str) -> Known {
    Known { cause, message, holds: |_| true, text, derails: false }
}

impl Known {
    const fn only_if(self, holds: fn(&Site) -> bool) -> Self {
        Self { holds, ..self }
    }

    const fn derailing(self) -> Self {
        Self { derails: true, ..self }
    }

    fn explanation(&self, name: &str) -> Explanation {
        const C90: &str = "in the version of C that this build asks for (C90, or `-ansi`),";
        let text = self.text.replace("$C90", C90).replace("$1", name);
        Explanation { derails: self.derails, ..Explanation::new(self.cause, text) }
    }
}

const DECLARATION_IN_FOR: Known = known(
    "declaration in for",
    "loop initial declarations|declaration in for loop",
    "$C90 a variable cannot be declared inside `for (...)`; declare it at the start of the function, and leave its type out here",
).derailing();
/// It stands for many causes, which only the message tells apart.
const NEWER_C: &str = "newer C";
const END_OF_FUNCTION: &str =
    "control reaches end of non-void|non-void function does not return|no return statement in";
const STRING_FOR_NUMBER: &str =
    r"integer from pointer|pointer to integer conversion|between pointer and integer";
const ASSIGNMENT_AS_CONDITION: &str =
    "assignment used as truth value|result of an assignment as a condition";
const NO_EFFECT: &str = r"no effect \[|result unused";

/// The first that fits is taken.
#[rustfmt::skip]
const KNOWN: &[Known] = &[
    // What later versions of C allow.
    DECLARATION_IN_FOR,
    known("mixed declarations", "mixed declarations and code|mixing declarations and code",
        "$C90 declarations must come before the first statement of their `{ }`; move this one up, and give the variable its value here"),
    known("variable length array", "forbids variable length array|variable length array(?:s are| used| folded)|forbids array '.*' whose size",
        "$C90 an array's size must be a constant, and not even a `const` variable is one; use a number or a `#define` that is large enough"),
    known("// comment", r"C\+\+ style comments|// comments are not allowed",
        "$C90 comments cannot start with `//`; write `/* ... */`"),
    known("// comment", "expected (?:expression|identifier or '\\(') before '/'",
        "$C90 comments cannot start with `//`; write `/* ... */`").only_if(|site| site.text_of_line(site.line).contains("//")),
    known("long long", "C90 does not support 'long long'|'long long' is an extension",
        "$C90 there is no `long long`; use `long`"),
    known("%lf", "C90 does not support the '%lf' gnu_printf",
        "$C90 `printf` prints a `double` with `%f`; `%lf` is only for `scanf`"),
    known("comma in enum", "commas? at (?:the )?end of enumerator list",
        "$C90 the last name of an `enum` has no comma after it"),
    known("computed initialiser", "not computable at load time|initializer for aggregate is not a compile-time",
        "$C90 the values between `{ }` must be constants; assign the elements one by one"),
    known(NEWER_C, "ISO C90 (?:does not support|forbids)|C99[- ](?:extension|feature|specific)",
        "$C90 this is not allowed, though later versions allow it"),

    // Functions.
    known("void main", "return type of 'main' is not|'main' must return 'int'",
        "`main` must return an `int`; write `int main(void)`, and end it with `return 0;`"),
    known("parameters of main", "'main' takes only zero or two|argument of 'main' should be|parameters? (?:on|of) 'main'",
        "`main` is either `int main(void)` or `int main(int argc, char *argv[])`; input is read with `scanf`, not through parameters"),
    known("main without return", END_OF_FUNCTION,
        "`main` reaches its end without a `return`; add `return 0;` as its last statement").only_if(is_in_main),
    known("missing return", END_OF_FUNCTION,
        "this function can reach its end without a `return`; return a value on every path, or make it `void` if it has no result"),
    known("return without value", "'return' with no value|non-void function '.*' should return a value",
        "this function has a result, so its `return` needs a value, as in `return 0;`"),
    known("return in void", "'return' with a value|void function '.*' should not return a value",
        "a `void` function cannot return a value; give the function a type, or write `return;`"),
    known("parameter without type", "type of '(.*?)' defaults to 'int'|parameter '(.*?)' was not declared",
        "the parameter `$1` needs a type before its name"),
    known("no type", "return type defaults to|type specifier missing",
        "a type is missing before the name; a function starts with the type of its result, as in `int main(void)`").only_if(starts_function),
    known("statement outside function", "data definition has no type|type specifier missing",
        "this is outside every function, where only declarations with a type can stand; check the `{` and `}` above it").only_if(|site| site.is_outside_functions()).derailing(),
    known("too few arguments", "too few arguments to function",
        "this call gives the function fewer arguments than it has parameters"),
    known("too many arguments", "too many arguments to function",
        "this call gives the function more arguments than it has parameters"),
    known("void result", "void value not ignored|invalid use of void expression|incompatible type 'void'",
        "the function called here is `void`, so it has no result to use"),
    known("not a function", "called object .*is not a function",
        "what stands before `(` is not a function; a product needs its `*`, an index needs `[ ]`, and a variable hides a function of the same name"),
    known("address of local", "returns address of local|address of stack memory",
        "a local variable is gone once its function returns; let the caller pass in the memory, or use `malloc`"),
    known("empty file", "empty translation unit|requires a translation unit to contain",
        "this file has no code in it; check that you saved it, and handed in the right one"),
    known("no type", "type defaults to 'int'|type specifier missing", "this declaration needs a type, such as `int`, before the name"),

    // Formats.
    known("too few for format", "expects a matching|more '%' conversions than",
        "the format has more `%` conversions than there are arguments after it"),
    known("too many for format", "too many arguments for format|data argument not used by format",
        "there are more arguments than `%` conversions in the format; each needs its own, all in one string"),
    known("empty format", "zero-length .*format string|format string is empty",
        "an empty format does nothing; remove the call"),
    known("unknown conversion", "unknown conversion type|invalid conversion specifier|spurious trailing '%'|incomplete format specifier|conversion lacks type|ISO C does not support the '%",
        "a `%` in the format is not followed by a standard conversion such as `d`, `c`, `s` or `f`, in lower case; a percent sign itself is written `%%`"),
    known("string as format", "format not a string literal|format string is not a string literal",
        "print a string with `printf(\"%s\", text)`, since a `%` in it would be taken for a conversion"),

    // Strings, characters, arrays and pointers.
    known("string in single quotes", "multi-character character constant|character constant too long",
        "single quotes hold one character, such as `'a'` or `'\\n'`; a string needs double quotes"),
    known("empty character", "empty character constant",
        "single quotes must hold one character; a space is `' '`, and the end of a string is `'\\0'`"),
    known("string for character", "between pointer and integer|comparison (?:with|against a) string literal",
        "double quotes make a string, even of one character; to compare a character, write it in single quotes, and to compare strings, use `strcmp`").only_if(has_short_string),
    known("strings compared", "comparison (?:with|against a) string literal",
        "`==` and `!=` compare the addresses of strings, not their text; use `strcmp(a, b) == 0`"),
    known("string for character", STRING_FOR_NUMBER,
        "double quotes make a string, but one character or a number is needed here; a character is written in single quotes, as in `'a'`").only_if(has_short_string),
    known("string for number", STRING_FOR_NUMBER,
        "a string does not fit where one character or a number is needed; a variable for a string is a `char *` or an array of `char`").only_if(is_given_string),
    known("pointer for number", STRING_FOR_NUMBER,
        "a pointer or a whole array is used where a single value is needed; check the types, and look for a missing `[i]` or `*`, or a spare `&`"),
    known("number for pointer", "pointer from integer|integer to pointer conversion",
        "a single value is used where an address is needed; pass an array by its name alone, without `[ ]`, a variable with `&`, and text in double quotes"),
    known("pointer types", "incompatible pointer type",
        "this pointer has another type than is needed here; compare the two types in the message, and look for a spare or missing `&` or `*`"),
    known("array assigned", "assignment to expression with array type|array type .* is not assignable",
        "a whole array cannot be assigned; assign its elements, or copy a string with `strcpy`"),
    known("not an array", "subscripted value is n",
        "what stands before `[` is not an array; check its declaration, and the number of `[ ]`"),
    known("index not integer", "array subscript is not an integer", "an index must be a whole number, such as an `int`"),
    known("array without size", "array size missing|array type needs an explicit size",
        "an array needs a size, as in `int values[100];`, since it cannot grow"),
    known("index out of bounds", "array subscript .* (?:above|below|outside) array bounds|array index .* is (?:past the end|before the beg)",
        "this index is outside the array; an array of n elements has the indices 0 to n - 1"),
    known("nested initialiser", "missing braces around init|suggest braces around initialization",
        "each row of an array of arrays needs its own `{ }`; elements that are left out become 0"),
    known("sizeof parameter", "'?sizeof'? on array function parameter",
        "an array parameter is only a pointer, so `sizeof` does not give its length; pass the length too"),
    known(". for ->", "is a pointer; did you mean to use '->'", "this is a pointer to a struct, so its members are reached with `->`, not `.`"),
    known("-> for .", "invalid type argument of '->'|is not a pointer; did you mean to use '.'", "`->` is for pointers; the members of a struct itself are reached with `.`"),
    known("no member", "has no member named '(.*?)'|no member named '(.*?)'", "this struct has no member `$1`; compare the spelling with its definition"),
    known("not a pointer", r"invalid type argument of unary '\*'|indirection requires pointer", "`*` is put before something that is not a pointer"),
    known("incomplete type", "storage size of .* isn't known|initializer but incomplete type|(?:invalid use of|pointer to|has|definition of) (?:undefined|incomplete) type|incomplete definition of type|forward references to 'enum'",
        "this type is not defined at this point; check its spelling, and that its definition with `{ }` comes first"),

    // Expressions and statements.
    known("=! for !=", ASSIGNMENT_AS_CONDITION,
        "`=!` assigns the opposite of a value; \"not equal\" is written `!=`").only_if(|site| site.text_of_line(site.line).contains("=!")),
    known("= in condition", ASSIGNMENT_AS_CONDITION,
        "`=` assigns, and `==` compares; write `==`, or if you do mean to assign, put the assignment in parentheses of its own"),
    known("not assignable", "lvalue required as left operand|expression is not assignable",
        "only a variable can stand left of `=`; to compare, write `==`"),
    known("undeclared variable", "non-object type .* is not assignable",
        "this name is a function's; a variable of that name must be declared first, with its type"),
    known("const assigned", "(?:assignment|increment|decrement) of read-only|cannot assign to variable .* const|read-only variable is not",
        "this is declared `const`, so it cannot be changed"),
    known("% of fractions", r"invalid operands to binary % \(have .*'(?:float|double)'",
        "`%` works only on whole numbers; use `int`, or `fmod` from `<math.h>`"),
    known("% of fractions", r"invalid operands to binary expression .*'(?:float|double)'",
        "`%` works only on whole numbers; use `int`, or `fmod` from `<math.h>`").only_if(|site| site.line_has(&["%"])),
    known("chained comparison", "comparisons like 'X<=Y<=Z'|comparison of constant .* with boolean expression",
        "C does not chain comparisons: `a < b < c` compares the 0 or 1 of `a < b` with `c`; write `a < b && b < c`").only_if(has_chained_comparison),
    known("& for &&", r"parentheses around comparison in operand of '([&|])'|([&|]) has lower precedence than",
        "`$1` works on bits, and binds less tightly than a comparison; to join conditions write `$1$1`, or else add parentheses"),
    known("&& within ||", r"'&&' within '\|\|'",
        "`&&` binds more tightly than `||`; add parentheses to show which conditions belong together"),
    known("dangling else", "ambiguous 'else'|avoid dangling else", "an `else` belongs to the nearest `if`, whatever the indentation; add `{ }`"),
    known("empty body", "empty body in an '(if|else)'|(if|for|while) (?:statement|loop) has empty body",
        "the `;` right after this `$1` is its whole body, so it controls nothing; remove the `;`, or the whole `$1` if it has nothing to do"),
    known("misleading indentation", "this '(.*?)' clause does not guard|not part of the previous '(.*?)'",
        "without `{ }`, only one statement belongs to the `$1`, though the next is indented as if it did too; add `{ }`, remove a stray `;`, or correct the indentation"),
    known("== for =", NO_EFFECT, "`==` only compares, and the answer is thrown away here; to assign, write `=`").only_if(is_bare_comparison),
    known("bare name in for", NO_EFFECT,
        "the first part of this `for` only names a variable, which does nothing; give it a value, as in `i = 0`, or leave the part empty").only_if(has_bare_name_in_for),
    known("no effect", NO_EFFECT, "a value on this line is worked out and then thrown away; look for a missing `=`, or for stray text"),
    known("signed and unsigned", "different signedness|integers of different signs",
        "a signed number is compared with an unsigned one, such as the result of `strlen` or `sizeof`; give both one type, for example with `(int)`"),
    known("self-comparison", "self-comparison always", "something is compared with itself here; one side is probably meant to be another variable"),
    known("division by zero", "(?:division|remainder) by zero", "this divides by zero"),
    known("fall through", "statement may fall through|unannotated fall-through", "this `case` runs on into the next one; end it with `break;`"),
    known("break outside loop", "'?(break|continue)'? statement not (?:with)?in", "this `$1` is not inside a loop; check the `{ }`, and look for a `;` right after the loop's `(...)`"),
    known("declaration after label", "label can only be part of a statement|label followed by a declaration", "a declaration cannot directly follow `case ...:`; put the case's statements in `{ }`"),
    known("ignored result", "ignoring return value of", "the result of this call tells whether it worked, and must be checked, as in `if (scanf(\"%d\", &n) != 1)`"),

    // Variables.
    known("uninitialised", "'(.*?)' (?:is|may be) used uninitialized|variable '(.*?)' (?:is|may be) uninitialized",
        "`$1` can be read here before it has a value; a variable does not start as 0, so give it a value first"),
    known("unused variable", "unused variable '(.*?)'", "`$1` is declared but never used; remove it, unless you meant to use it"),
    known("unused parameter", "unused parameter '(.*?)'", "the function never uses its parameter `$1`; use it or remove it, or write `(void)$1;`"),
    known("set but not used", "'(.*?)' set but not used", "`$1` is given a value, but nothing ever reads it; use it, or remove it"),
    known("unused function", "'(.*?)' defined but not used|unused function '(.*?)'", "`$1` is never used; use it, or remove it"),

    // The preprocessor.
    known("open comment", r"unterminated (?:/\* )?comment", "the comment that starts here is never closed with `*/`").derailing(),
    known("open #if", "unterminated (?:#if|#else|conditional directive)", "this `#if` or `#ifndef` has no `#endif`"),
    known("unknown directive", "invalid preprocessing directive", "a line that starts with `#` must be a directive such as `#include` or `#define`; check the spelling, and write comments as `/* ... */`"),
    known("bad #include", r#"#include expects|expected "FILENAME"|missing terminating > char"#, "an include is written `#include <stdio.h>` or `#include \"own.h\"`"),
    known("; after #include", "extra tokens at end of #include", "nothing may follow the name in an `#include`, not even a `;`"),
    known("spare ;", "extra ';' outside", "a function's closing `}` has no `;` after it"),
];

static PATTERNS: LazyLock<Vec<Regex>> = LazyLock::new(|| {
    KNOWN.iter().map(|known| Regex::new(known.message).expect("the pattern is valid")).collect()
});

pub(super) fn explain(site: &Site) -> Option<Explanation> {
    KNOWN.iter().zip(&*PATTERNS).find_map(|(known, pattern)| {
        let found = pattern.captures(site.message).filter(|_| (known.holds)(site))?;
        let name = found.iter().skip(1).flatten().next().map_or("", |name| name.as_str());
        let mut explanation = known.explanation(name);
        if known.cause == NEWER_C {
            explanation.cause = site.message.into();
        }
        Some(explanation)
    })
}

pub(super) fn declaration_in_for() -> Explanation {
    DECLARATION_IN_FOR.explanation("")
}

fn is_in_main(site: &Site) -> bool {
    let code = &site.lexed.code[..site.line_range().end];
    defined_functions(code).last() == Some("main")
}

fn starts_function(site: &Site) -> bool {
    let first = site.line_tokens().first();
    first.is_some_and(|name| definition_of(&site.lexed.code, &name.text).is_some())
}

/// Whether the line has a string of at most one character, other than a format.
fn has_short_string(site: &Site) -> bool {
    let is_short = |text: &str| text.chars().count() - usize::from(text.contains('\\')) <= 3;
    site.line_tokens().windows(2).any(|pair| {
        let is_operand = pair[0].is_any(&["=", "==", "!=", "<", ">", "<=", ">=", "return"])
            || site.line_has(&["putchar", "(", &pair[1].text]);
        is_operand && pair[1].kind == Kind::String && is_short(&pair[1].text)
    })
}

fn is_given_string(site: &Site) -> bool {
    let is_given =
        |pair: &[Token]| pair[0].is_any(&["=", "return"]) && pair[1].kind == Kind::String;
    site.line_tokens().windows(2).any(is_given)
}

fn has_chained_comparison(site: &Site) -> bool {
    let parts = site.line_tokens().split(|token| token.is_any(&["&&", "||", ";", ",", "?"]));
    let is_comparison = |token: &&Token| token.is_any(&["<", ">", "<=", ">=", "==", "!="]);
    parts.into_iter().any(|part| part.iter().filter(is_comparison).count() > 1)
}

fn is_bare_comparison(site: &Site) -> bool {
    let statements = site.line_tokens().split(|token| token.is_any(&[";", "{", "}"]));
    statements.into_iter().any(|statement| {
        statement.first().is_some_and(Token::is_name)
            && statement
                .iter()
                .find(|it| it.is_any(&["=", "==", "("]))
                .is_some_and(|it| it.is("=="))
    }) && !site.line_has(&["for"])
}

fn has_bare_name_in_for(site: &Site) -> bool {
    site.line_tokens().windows(4).any(|it| it[0].is("for") && it[2].is_name() && it[3].is(";"))
}
