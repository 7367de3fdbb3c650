//! What Python's common exceptions mean, in a beginner's words.

use std::sync::LazyLock;

use super::{Meanings, Uncaught};

/// The first that fits is taken.
#[rustfmt::skip]
const MEANINGS: &[(&str, &str)] = &[
    ("^EOFError: EOF when reading",
        "the input ran out: `input()` was called when no line was left; each call takes a whole line, so split a line that holds several values"),
    (r"^ValueError: (?:invalid literal for int\(\) with base 10|could not convert string to float): '(?:\\n)?'",
        "an empty text was turned into a number; the line may be empty, or the input may have run out"),
    (r"^ValueError: (?:invalid literal for int\(\) with base 10|could not convert string to float): '(\S+ +\S.*)'",
        "`$1` is not one number but several words; take the line apart with `split()` first"),
    (r"^ValueError: invalid literal for int\(\) with base 10: '(-?\d*\.\d+)'",
        "`int` cannot read `$1`, which has a decimal point; use `float`"),
    (r"^ValueError: (?:invalid literal for int\(\)|could not convert string to float).*: ('.*')",
        "the text $1 was turned into a number, but is not one"),
    (r"^ValueError: not enough values to unpack \(expected (\d+), got (\d+)",
        "there are $1 names left of the `=`, but the number of values is $2; if they come from the input, check how many are on that line"),
    (r"^ValueError: too many values to unpack \(expected (\d+)",
        "there are more values than the $1 names that should take them"),
    (r"^ValueError: (max|min)\(\) (?:arg is an empty|iterable argument is empty)", "`$1` was given nothing to choose from; handle the empty case first"),
    ("^ValueError: math domain error", "a function such as `sqrt` or `log` got a number that it is not defined for"),
    ("^ZeroDivisionError", "the right side of a `/`, `//` or `%` was 0"),
    ("^IndexError: pop from (?:an )?empty", "`pop` was called when nothing was left"),
    ("^IndexError: list assignment", "assigning to an index cannot make a list longer; use `append`, or check the index"),
    (r"^IndexError: (\w+) index out of range", "an index is outside the $1: with n elements the indices are 0 to n - 1, and an empty one has none"),
    ("^KeyError: (.+)", "the key $1 is not there; test with `in` first, or use a dictionary's `get`"),
    ("^NameError: name '(raw_input|xrange|unicode|long)'", "`$1` belongs to Python 2, and this is Python 3"),
    ("^NameError: name '(true|false|null|none)'", "Python has no `$1`; it writes `True`, `False` and `None`"),
    ("^NameError: name '(math|sys|os|re|random|itertools|collections)'", "`$1` needs `import $1` at the top of the file"),
    ("^NameError: name '(.*?)'", "nothing is named `$1` at this point; check its spelling, and that it gets a value before this line runs"),
    ("^UnboundLocalError: .*variable '(.*?)'",
        "`$1` is read before this function has given it a value; a function that assigns to a name has its own variable of that name, unless it says `global $1`"),
    ("^(?:TypeError|AttributeError): .*'NoneType'",
        "a value here is `None`, which is what a function gives when it ends without `return`, as do `sort`, `append` and `print`"),
    (r"^TypeError: (?:can only concatenate str|not all arguments converted|can't multiply sequence by non-int of type 'str'|'str' object cannot be interpreted as an int|.*(?:'str' and '(?:int|float)'|'(?:int|float)' and 'str'))",
        "a string is used together with a number, or in place of one; `input()` always gives a string, so convert with `int(...)`, `float(...)` or `str(...)`"),
    ("^TypeError: (?:'float' object cannot be interpreted as an int|.*indices must be integers.* not '?float)",
        "a whole number is needed here, but `/` always gives a `float`; `//` divides to a whole number"),
    (r"^TypeError: '(\w+)' object is not callable",
        "what stands before `(` has the type `$1`, and is no function; a variable may hide a function of the same name, or a `*` or `[ ]` may be meant"),
    (r"^TypeError: '(\w+)' object is not subscriptable", "what stands before `[` has the type `$1`, which has no indices"),
    ("^TypeError: 'int' object is not iterable", "a single number stands where a sequence is needed; to count up to it, use `range(n)`"),
    (r"^TypeError: '(str|tuple)' object does not support item assignment", "a `$1` cannot be changed; build a new one, or use a list"),
    (r"^TypeError: ([\w.]+)\(\) (?:missing \d+ required|takes .* given)", "this call does not give `$1` as many arguments as it has parameters; a method's first is `self`"),
    (r"^AttributeError: '(\w+)' object has no attribute '(\w+)'", "this value has the type `$1`, which has no `$2`; check the spelling, and that the value is what you think"),
    (r"^(?:AttributeError: module '(.*?)' has no attribute|ImportError: cannot import name) '(\w+)'", "the module has nothing named `$2`; check the spelling, and that no file of yours is named like a standard module"),
    ("^RecursionError", "calls are nested too deeply; look for a recursion that never reaches its base case"),
    ("^RuntimeError: .* changed size during iteration", "the loop changes what it runs over; loop over a copy, such as `list(...)`"),
    ("^FileNotFoundError: .*: '(.*)'", "there is no file `$1` where the test runs; use the name that the lab gives, without a folder of your computer"),
    ("^TabError", "the indentation mixes tabs and spaces; use only spaces"),
    ("^IndentationError: expected an indented", "the lines after a `:` must be indented; an empty block is written `pass`"),
    ("^IndentationError", "this line's indentation does not line up with the lines before it"),
    (r"^SyntaxError: invalid character '([“”‘’])'", "this line has curly quotes ($1), as pasted text often has; retype them as straight ones"),
    (r"^SyntaxError: invalid (?:non-printable )?character", "this line has a character that Python does not know, such as a non-breaking space or a dash from pasted text; retype the line"),
    ("^SyntaxError: Missing parentheses in call to 'print'", "this is Python 3, where it is written `print(...)`"),
    ("^SyntaxError: (?:unterminated .*string|EOL while scanning)", "a string is never closed with its quotation mark"),
    ("^SyntaxError: expected ':'", "a line that starts with `if`, `else`, `for`, `while` or `def` must end in `:`"),
    ("^SyntaxError", "Python cannot read this line, so nothing in the file ran; if the line looks right, check the brackets of the one before"),
];

static COMPILED: LazyLock<Meanings> = LazyLock::new(|| Meanings::new(MEANINGS));

pub(super) fn explain(uncaught: &Uncaught) -> Option<String> {
    if uncaught.error.starts_with("IndexError: list index") && uncaught.source.contains("argv[") {
        let text = "`sys.argv` holds only the arguments of the command; if the test gives its \
                    values as input, read them with `input()`";
        return Some(text.into());
    }
    COMPILED.of(uncaught.error)
}
