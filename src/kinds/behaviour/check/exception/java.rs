//! What Java's common exceptions mean, in a beginner's words.

use std::sync::LazyLock;

use regex::Regex;

use super::{Meanings, Uncaught};
use crate::base::tree::Tree;
use crate::build::has_ending;

/// The first that fits is taken.
#[rustfmt::skip]
const MEANINGS: &[(&str, &str)] = &[
    ("InputMismatchException: For input string: \"(-?\\d+)\"", "the number $1 is too large for the type that it is read as; use `nextLong`"),
    ("InputMismatchException", "the next word of the input is not of the kind that this line reads, as when `nextInt` meets a letter or a decimal point"),
    ("IllegalStateException: Scanner closed", "the `Scanner` is used after `close()`; close it only when all input has been read"),
    ("NumberFormatException: (?:For input string: \"\"|empty String)",
        "an empty text was turned into a number; after `nextInt`, `nextLine` gives only the rest of that line, which is often empty"),
    ("NumberFormatException: For input string: \"(\\S+ +\\S.*)\"", "`$1` is not one number but several words; take the line apart with `split` first"),
    ("NumberFormatException: For input string: \"(-?\\d{10,})\"", "the number $1 is too large for its type; use `long` or `BigInteger`"),
    ("NumberFormatException: For input string: (\".*\")", "the text $1 is not a number of the kind that is asked for"),
    ("ArithmeticException: / by zero", "the right side of a `/` or `%` was 0"),
    ("StringIndexOutOfBoundsException", "a position is outside the string: with n characters the positions are 0 to n - 1"),
    (r"IndexOutOfBoundsException: Index (-?\d+) out of bounds for length 0", "the index $1 was used, but there are no elements at all"),
    (r"IndexOutOfBoundsException: Index (-?\d+) out of bounds for length (\d+)", "the index $1 was used, but the length is $2; indices start at 0 and stay below the length"),
    ("IndexOutOfBoundsException", "an index is outside the array or list: with n elements the indices are 0 to n - 1"),
    ("NegativeArraySizeException", "an array was made with a negative size"),
    ("NullPointerException", "something on this line is `null`: a field or an array's element that never got an object with `new`, or the result of a method that found nothing"),
    ("StackOverflowError", "calls are nested too deeply; look for a recursion that never reaches its base case"),
    ("ConcurrentModificationException", "a collection was changed while a loop ran over it; use `removeIf`, or loop over a copy"),
    ("ClassCastException", "an object was cast to a class that it does not belong to; test with `instanceof` first"),
    ("NoSuchElementException|EmptyStackException", "an element was asked for when none was left; test with `hasNext`, `hasMoreTokens` or `isEmpty` first"),
    ("UnsupportedOperationException$", "this may be a list that cannot be changed, as from `List.of` or `Arrays.asList`; copy it with `new ArrayList<>(...)`"),
    (r"IllegalFormatConversionException: (\w) != java\.lang\.(\w+)", "`%$1` in the format does not fit a value of the type `$2`; `%d` is for whole numbers, and `%f` for `double`"),
    ("MissingFormatArgumentException", "the format has more `%` conversions than there are arguments after it"),
    (r"(?:FileNotFoundException: (.*) \(No such|NoSuchFileException: (.*))", "there is no file `$1$2` where the test runs; use the name that the lab gives, without a folder of your computer"),
];

#[rustfmt::skip]
const REFUSALS: &[(&str, &str)] = &[
    (r"Could not find or load main class (\S+)", "the class must be named exactly `$1`, and a `package` line changes its name; remove one that the lab does not ask for"),
    ("Main method|can't find main", "the class needs `public static void main(String[] args)`, written exactly so"),
];

static COMPILED: LazyLock<[Meanings; 2]> =
    LazyLock::new(|| [MEANINGS, REFUSALS].map(Meanings::new));

/// What matters to [`readers_of_input`], and the comments and strings that would confuse it.
static PARTS: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(concat!(
        r#"//.*|(?s:/\*.*?\*/)|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\])'|[{}]|\b(?:for|while|do|main)\b|"#,
        r"(?<reader>new\s+[\w.]*(?:Scanner|Reader)\s*\([^;]*?System\s*\.\s*in\b)"
    ))
    .expect("the pattern is valid")
});

/// A place that makes a `Scanner` or a reader on `System.in`.
struct Reader {
    place: String,
    /// It is in a loop, or in a method other than `main`.
    may_repeat: bool,
}

pub(super) fn explain_refusal(reason: &str) -> Option<String> {
    COMPILED[1].of(reason)
}

pub(super) fn explain(uncaught: &Uncaught) -> Vec<String> {
    let Uncaught { error, report, source, files } = uncaught;
    let is_null =
        error.contains("NullPointer") || error.ends_with("null") || error.ends_with("null string");
    let ran_out = (error.contains("NoSuchElementException")
        && report.contains("java.util.Scanner."))
        || (is_null && (source.contains("readLine()") || error.contains("readLine()")));
    if ran_out {
        let first = "the input ran out: this line reads, but nothing was left for it";
        return [first.into(), why_input_ran_out(files)].into();
    }
    if error.contains("ArrayIndexOutOfBounds") && source.contains("args[") {
        let text = "`args` holds only the arguments of the command; if the test gives its values \
                    as input, read them with a `Scanner`";
        return vec![text.into()];
    }
    Vec::from_iter(COMPILED[0].of(error))
}

fn why_input_ran_out(files: &Tree) -> String {
    const LOSS: &str = "a second `Scanner` loses buffered input, because the first reads ahead and \
                        keeps what it took; that goes unnoticed at a terminal, where input comes \
                        line by line, so make one `Scanner` and use it everywhere";
    let readers = readers_of_input(files);
    match &readers[..] {
        [first, second, ..] => {
            format!("{} and {} each start reading `System.in`: {LOSS}", first.place, second.place)
        }
        [only] if only.may_repeat => {
            format!("check whether {} runs more than once: {LOSS}", only.place)
        }
        _ => "compare what the program reads with the input below; to read until the end, test \
              with `hasNext()` first, or test `readLine()` for `null`"
            .into(),
    }
}

fn readers_of_input(files: &Tree) -> Vec<Reader> {
    let mut readers = Vec::new();
    for (path, file) in files.0.iter().filter(|(path, _)| has_ending(path, "java")) {
        let text = String::from_utf8_lossy(&file.content);
        // For each open brace, the last word of interest before it.
        let (mut blocks, mut word) = (Vec::new(), "");
        for part in PARTS.captures_iter(&text) {
            let found = part.get_match();
            match found.as_str() {
                "{" => blocks.push(std::mem::take(&mut word)),
                "}" => (_, word) = (blocks.pop(), ""),
                "for" | "while" | "do" | "main" => word = found.as_str(),
                _ if part.name("reader").is_some() && readers.len() < 2 => {
                    let line = text[..found.start()].matches('\n').count() + 1;
                    let is_in_loop = blocks.iter().any(|it| ["for", "while", "do"].contains(it));
                    let may_repeat = is_in_loop || (blocks.len() > 1 && !blocks.contains(&"main"));
                    readers
                        .push(Reader { place: format!("{}:{line}", path.display()), may_repeat });
                }
                _ => {}
            }
        }
    }
    readers
}
