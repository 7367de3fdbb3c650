//! The warnings of gcc and clang that are about what a program does, in a beginner's words.

use std::sync::LazyLock;

use regex::Regex;

use crate::lang::trace::{Value, Visit};
use crate::results::Defect;

/// Right code draws these too, so they are never given as the cause.
const DOUBTFUL: [&str; 4] = [INDENTED, LIMITED, PRECEDENCE, NO_EFFECT];
/// Without a declaration, a call of one of these is taken to give an `int`, which it does not.
const NOT_OF_INT: [(&str, &str); 2] = [
    ("stdlib.h", "atof atol atoll strtod strtof strtol strtoul getenv"),
    ("string.h", "strtok strdup"),
];

/// A part of gcc's or clang's message, and what it means.
const KINDS: [(&str, Defect, &str); 21] = [
    ("-Wsequence-point", Defect::EvaluationOrder, ORDER),
    ("-Wunsequenced", Defect::EvaluationOrder, ORDER),
    ("assignment used as truth value", Defect::AssignmentInCondition, ASSIGNS),
    ("assignment as a condition", Defect::AssignmentInCondition, ASSIGNS),
    ("-Wempty-body", Defect::MisplacedBody, EMPTY_BODY),
    ("-Wmisleading-indentation", Defect::MisplacedBody, INDENTED),
    ("do not have their mathematical meaning", Defect::WrongComparison, CHAINED),
    ("comparison with string literal", Defect::WrongComparison, STRINGS),
    ("-Wstring-compare", Defect::WrongComparison, STRINGS),
    ("comparison between pointer and integer", Defect::WrongComparison, POINTER),
    ("-Wmultichar", Defect::WrongComparison, MULTIPLE),
    ("-Wtype-limits", Defect::WrongComparison, LIMITED),
    ("around comparison in operand of", Defect::WrongComparison, PRECEDENCE),
    ("statement with no effect", Defect::NoEffect, NO_EFFECT),
    ("comparison result unused", Defect::NoEffect, NO_EFFECT),
    ("-Wsizeof-array-argument", Defect::SizeOfPointer, SIZEOF),
    ("-Wsizeof-pointer-div", Defect::SizeOfPointer, SIZEOF),
    ("-Wreturn-local-addr", Defect::Lifetime, LOCAL),
    ("-Wreturn-stack-address", Defect::Lifetime, LOCAL),
    ("expects a matching", Defect::WrongFormat, TOO_FEW),
    ("more '%' conversions than data arguments", Defect::WrongFormat, TOO_FEW),
];
const ASSIGNS: &str = "`=` in this condition assigns a value; to compare two values, write `==`";
const ASSIGNS_TRUTH: &str = "this assigns the result of the comparison, which is 0 or 1; put the \
                             assignment in parentheses, as in `(c = getchar()) != EOF`";
const EMPTY_BODY: &str = "the `;` here ends the statement, so what follows runs whatever the \
                          condition says";
const EMPTY_LOOP: &str = "the `;` here is the whole body of the loop, so what is indented under it \
                          is not repeated";
const INDENTED: &str = "without `{ }` only one statement belongs to this, although more are \
                        indented under it";
const CHAINED: &str = "`a < b < c` compares `c` with the 0 or 1 that `a < b` gives; write \
                       `a < b && b < c`";
const STRINGS: &str = "this compares the addresses of two strings and not their text; use `strcmp`";
const POINTER: &str = "this compares an address with a number; a character is written `'a'`, and \
                       `\"a\"` is a string";
const MULTIPLE: &str = "single quotes hold one character, and these hold more";
const LIMITED: &str = "this comparison always gives the same answer, because the type cannot hold \
                       a value that would give the other";
const PRECEDENCE: &str = "`==` and `!=` are worked out before `&`, `|` and `^`; put the operation \
                          on bits in parentheses";
const NO_EFFECT: &str =
    "this statement works out a value and throws it away; to store one, use `=`";
const SIZEOF: &str = "`sizeof` gives the size of a pointer here, and not that of the array";
const ORDER: &str = "this changes a variable and also uses it, and C does not say which comes first; \
                     make two statements of it";
const LOCAL: &str = "this returns the address of a local variable, which ends with the call";
const TOO_FEW: &str = "the format has more `%` conversions than there are values for them";
const ADDRESS: &str = "`scanf` needs the address of each variable that it fills; write `&` before \
                       the variable's name";

/// gcc's wording, then clang's.
static MISMATCH: LazyLock<Regex> = LazyLock::new(|| {
    let gcc = r"format '([^']*)' expects argument of type '([^']*)'.*has type '([^']*)'";
    let clang = r"format ()specifies type '([^']*)'.* has type '([^']*)'";
    Regex::new(&format!("{gcc}|{clang}")).expect("a valid pattern")
});

pub(super) struct Meaning {
    pub defect: Defect,
    pub message: String,
    /// A line that draws this warning can hardly do what its writer meant.
    pub is_sure: bool,
}

/// Of a `warning` on the line `source`, whose statements last did what `visits` say.
pub(super) fn meaning(warning: &str, source: &str, visits: &[&Visit]) -> Option<Meaning> {
    let sure = |(defect, message)| Meaning { defect, message, is_sure: true };
    if let Some(parts) = MISMATCH.captures(warning) {
        let (_, [conversion, wanted, given]) = parts.extract();
        return format_mismatch(conversion, wanted, given, visits).map(sure);
    }
    if warning.contains("-Wimplicit-function-declaration") {
        let name = warning.split('\'').nth(1)?;
        let (header, _) = NOT_OF_INT.iter().find(|it| it.1.split(' ').any(|one| one == name))?;
        let message = format!(
            "`{name}` is not declared here, so its result is taken for an `int` and is spoilt; it \
             comes from `<{header}>`"
        );
        return Some(Meaning {
            is_sure: !name.ends_with('l'),
            ..sure((Defect::MissingDeclaration, message))
        });
    }
    let (_, defect, usual) = KINDS.iter().find(|it| warning.contains(it.0))?;
    let message = meaning_in(source, usual)?;
    Some(Meaning {
        defect: *defect,
        message: message.into(),
        is_sure: !DOUBTFUL.contains(&message),
    })
}

/// `None` where the line shows that its writer meant what it says.
fn meaning_in(source: &str, meaning: &'static str) -> Option<&'static str> {
    static CALL: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"[^=!<>]=\s*(\w+\s*\(|\*|\w+\[)").expect("a valid pattern"));
    let comparisons = ["==", "!=", "<", ">"].map(|sign| source.matches(sign).count());
    let compact = source.replace([' ', '\t'], "");
    match meaning {
        ASSIGNS if CALL.is_match(source) => (comparisons[0] + comparisons[1] == 1
            && !source.contains("&&"))
        .then_some(ASSIGNS_TRUTH),
        INDENTED if is_only_a_head(&compact) => Some(EMPTY_LOOP),
        PRECEDENCE if comparisons[0] + comparisons[1] != 1 => None,
        NO_EFFECT if compact.starts_with("for(") => None,
        LIMITED if compact.contains("<0") => None,
        _ => Some(meaning),
    }
}

/// Whether the line is `for (...);` or `while (...);`.
fn is_only_a_head(line: &str) -> bool {
    let mut depth = 0;
    let end = line.find(|letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        letter == ')' && depth == 0
    });
    (line.starts_with("for(") || line.starts_with("while("))
        && end.is_some_and(|end| &line[end..] == ");")
}

/// `None` if the two types are so alike that the right value comes through.
fn format_mismatch(
    conversion: &str,
    wanted: &str,
    given: &str,
    visits: &[&Visit],
) -> Option<(Defect, String)> {
    let is_pointer = |name: &str| name.contains('*');
    let is_real = |name: &str| name.contains("double") || name.contains("float");
    let kind = |name: &str| {
        let size = ["char", "short", "long", "size_t", "64_t"].map(|word| name.contains(word));
        (is_real(name), name.contains("double"), size[0], size[1], size[2] || size[3] || size[4])
    };
    let fills = is_pointer(wanted) && !wanted.contains("void") && !wanted.starts_with("const");
    let scans = fills && (wanted != "char *" || conversion.ends_with('c'));
    if scans && !is_pointer(given) {
        return Some((Defect::MissingAddress, ADDRESS.into()));
    }
    let is_large = |value: &Value| matches!(value, Value::Whole(n) if i32::try_from(*n).is_err());
    let is_negative = |value: &Value| matches!(value, Value::Whole(..0));
    let mut values = visits.iter().flat_map(|visit| &visit.values).map(|it| &it.value);
    let matters = match (is_pointer(wanted), is_pointer(given)) {
        (true, true) => {
            !wanted.contains("void") && (kind(wanted) != kind(given) || given.contains("**"))
        }
        (false, false) if !is_real(wanted) && !is_real(given) => match kind(given).4 {
            true => values.any(is_large),
            false => values.any(is_negative),
        },
        _ => true,
    };
    let conversion =
        if conversion.is_empty() { "the format".into() } else { format!("`{conversion}`") };
    let both_scan = is_pointer(wanted) && is_pointer(given) && !given.contains("**");
    let plain =
        |name: &str| if both_scan { name.trim_end_matches([' ', '*']) } else { name }.to_owned();
    let mut message = format!(
        "{conversion} is for the type `{}`, but what it gets here has the type `{}`",
        plain(wanted),
        plain(given)
    );
    if let Some(right) = conversion_for(given, is_pointer(wanted)) {
        message += &format!(", which needs `{right}`");
    } else if is_pointer(given) && !is_pointer(wanted) {
        message += ", which is an address";
    }
    matters.then_some((Defect::WrongFormat, message))
}

fn conversion_for(given: &str, is_input: bool) -> Option<&'static str> {
    let given = if is_input { given.strip_suffix(" *")? } else { given };
    Some(match given {
        "int" => "%d",
        "long" | "long int" => "%ld",
        "long long" | "long long int" => "%lld",
        "double" if is_input => "%lf",
        "float" | "double" => "%f",
        "char" => "%c",
        _ => return None,
    })
}
