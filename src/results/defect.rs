//! What a finding can say beyond its place: the kind of cause, and the values in the line.

use serde::{Deserialize, Serialize};

/// The kind of cause that an experiment has shown. The names in `results.json` are stable.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Defect {
    /// A variable is read before it has a value.
    Uninitialised,
    /// A string has no terminating zero.
    UnterminatedString,
    /// An index or a pointer leaves its array.
    OutOfBounds,
    /// A pointer is NULL or points at nothing valid.
    InvalidPointer,
    /// Memory is used after its life, or freed wrongly.
    Lifetime,
    /// Memory is never freed.
    Leak,
    /// Calls nest until the stack is full, or a local array fills it.
    StackOverflow,
    /// A number is divided by zero.
    DivisionByZero,
    /// A result does not fit its type.
    Overflow,
    /// A division of integers drops a fraction that was needed.
    IntegerDivision,
    /// A loop does not end.
    EndlessLoop,
    /// A loop goes on reading after the end of the input.
    ReadsAfterEnd,
    /// The mark for the end of the input is printed as a character.
    EofPrinted,
    /// Formatted input did not get the values that it asked for.
    FailedScan,
    /// A format does not fit its arguments.
    WrongFormat,
    /// A function or a struct has other types than the lab declares.
    WrongTypes,
    /// A variable is passed where its address is needed.
    MissingAddress,
    /// A condition assigns where it should compare.
    AssignmentInCondition,
    /// A comparison does not mean what it seems to.
    WrongComparison,
    /// A statement is not in the `if` or loop that it seems to be in.
    MisplacedBody,
    /// A statement does nothing.
    NoEffect,
    /// `sizeof` measures a pointer and not the array.
    SizeOfPointer,
    /// A function ends without giving its value.
    MissingReturn,
    /// A function is called without its header, and so with the wrong types.
    MissingDeclaration,
    /// `main` gives no exit code.
    NoExitCode,
    /// A read of one character gets the white space that an earlier read left.
    LeftoverSpace,
    /// One expression changes a variable and also uses it, in no fixed order.
    EvaluationOrder,
    /// The output is right without what a line prints, such as a prompt.
    ExtraOutput,
    /// The output lacks only its last newline.
    MissingNewline,
    /// A line of output ends in white space.
    TrailingSpace,
    /// A right number is printed with other decimals or leading zeros.
    NumberFormat,
}

/// A value that a line read.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Variable {
    /// As the line has it, such as `n` or `v[i]`.
    pub name: String,
    /// As a student would write it. In a loop's condition it may list the first rounds: `0, 1, 2, ...`.
    pub value: String,
}
