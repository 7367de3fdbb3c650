//! What a memory checker can find, and its words for a beginner.

use std::fmt;
use std::mem::discriminant;

use crate::base::text::count;
use crate::results::Defect;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Access {
    Read,
    Write,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum MemoryError {
    OutsideBlock {
        access: Access,
        block_size: Option<usize>,
    },
    OutsideLocalArray(Access),
    OutsideGlobalArray(Access),
    OutsideOwnMemory(Access),
    UseAfterFree(Access),
    UseAfterScope(Access),
    NullPointer(Access),
    WildPointer(Access),
    StackOverflow,
    DoubleFree,
    FreeOfOtherMemory,
    /// Either of the two above: valgrind does not tell them apart.
    InvalidFree,
    MismatchedFree,
    Uninitialised,
    Leak {
        bytes: u64,
    },
    DivisionByZero,
    Aborted,
    /// With the sanitizer's own description, if it was found.
    UndefinedBehaviour(Option<String>),
    /// With the checker's own name for it.
    Other(String),
}

impl MemoryError {
    /// `None` where the checker's report does not say what kind of mistake led to it.
    pub fn defect(&self) -> Option<Defect> {
        Some(match self {
            Self::OutsideBlock { .. }
            | Self::OutsideLocalArray(_)
            | Self::OutsideGlobalArray(_)
            | Self::OutsideOwnMemory(_) => Defect::OutOfBounds,
            Self::UseAfterFree(_)
            | Self::UseAfterScope(_)
            | Self::DoubleFree
            | Self::FreeOfOtherMemory
            | Self::InvalidFree
            | Self::MismatchedFree => Defect::Lifetime,
            Self::NullPointer(_) | Self::WildPointer(_) => Defect::InvalidPointer,
            Self::StackOverflow => Defect::StackOverflow,
            Self::Uninitialised => Defect::Uninitialised,
            Self::Leak { .. } => Defect::Leak,
            Self::DivisionByZero => Defect::DivisionByZero,
            Self::Aborted | Self::UndefinedBehaviour(_) | Self::Other(_) => return None,
        })
    }

    pub(super) fn is_like(&self, other: &Self) -> bool {
        discriminant(self) == discriminant(other)
    }
}

impl fmt::Display for Access {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Read => "read",
            Self::Write => "wrote",
        })
    }
}

impl fmt::Display for MemoryError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OutsideBlock { access, block_size } => {
                write!(f, "heap overflow: the program {access} outside a block from `malloc`")?;
                match block_size {
                    Some(size) => write!(f, ", which has {}", count(*size, "byte")),
                    None => Ok(()),
                }
            }
            Self::OutsideLocalArray(access) => {
                write!(f, "the program {access} outside a local array")
            }
            Self::OutsideGlobalArray(access) => {
                write!(f, "the program {access} outside a global array or a string")
            }
            Self::OutsideOwnMemory(access) => {
                write!(f, "the program {access} memory that is not its own")
            }
            Self::UseAfterFree(access) => {
                write!(f, "use after free: the program {access} memory that it had freed")
            }
            Self::UseAfterScope(access) => {
                write!(f, "the program {access} a local variable that no longer exists")
            }
            Self::NullPointer(access) => write!(f, "the program {access} through a NULL pointer"),
            Self::WildPointer(access) => {
                write!(f, "the program {access} through a pointer that points at nothing valid")
            }
            Self::StackOverflow => {
                write!(f, "stack overflow: recursion without end, or a huge local array")
            }
            Self::DoubleFree => write!(f, "double free: the same memory was freed twice"),
            Self::FreeOfOtherMemory => {
                write!(f, "`free` or `realloc` got a pointer that did not come from `malloc`")
            }
            Self::InvalidFree => write!(
                f,
                "`free` got a pointer that was freed already, or did not come from `malloc`"
            ),
            Self::MismatchedFree => {
                write!(f, "memory was released in another way than it was allocated")
            }
            Self::Uninitialised => write!(
                f,
                "the program used a value that it never set (an uninitialised variable or memory)"
            ),
            Self::Leak { bytes } => write!(
                f,
                "memory leak: {} allocated but never freed",
                count(*bytes as usize, "byte")
            ),
            Self::DivisionByZero => write!(f, "arithmetic error: a division by zero"),
            Self::Aborted => write!(f, "the program aborted"),
            Self::UndefinedBehaviour(Some(what)) => write!(f, "undefined behaviour: {what}"),
            Self::UndefinedBehaviour(None) => {
                write!(f, "undefined behaviour, such as an overflow or an index outside an array")
            }
            Self::Other(name) => write!(f, "memory error: {name}"),
        }
    }
}
