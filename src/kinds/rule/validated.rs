//! A rule that has been validated: one variant for each kind of check, with its own data.

use std::fmt;

use serde::Serialize;

use crate::base::points::Points;
use crate::lang::facts::Library;

// The schema states a default for an item's `rule` only if this is `Serialize`.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Rule {
    pub name: Option<String>,
    pub weight: Option<Points>,
    pub hidden: bool,
    pub hint: Option<String>,
    pub flag: bool,
    pub check: Check,
    pub scope: ScopeNames,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) enum Check {
    /// No code in scope has `what`, apart from the names in `allow`.
    Forbid {
        what: Forbidden,
        allow: Vec<String>,
    },
    /// Code that can be reached has it.
    Require(Required),
    /// The build prints no warnings, apart from those in `allow`.
    NoWarnings {
        allow: Vec<String>,
    },
    /// These functions are as in the starter.
    Unchanged(Vec<String>),
    RequireText(String),
    RequireFiles(Vec<String>),
}

#[derive(Debug, Clone, Serialize)]
pub(crate) enum Forbidden {
    Calls(Vec<String>),
    Functions(Vec<String>),
    Headers(Vec<String>),
    Libraries(Vec<Library>),
    Operators(Vec<String>),
    /// Functions that are not `static`, other than `main` and those in `except`.
    PublicHelpers {
        except: Vec<String>,
    },
    Arrays,
    ArrayParameters,
    Globals,
    Goto,
    Loops,
    Recursion,
    Suppressions,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) enum Required {
    Calls(Vec<String>),
    Headers(Vec<String>),
    Libraries(Vec<Library>),
    Operators(Vec<String>),
    Arrays,
    Loops,
    Recursion,
}

/// The names or globs that narrow a rule. An empty list narrows nothing.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct ScopeNames {
    pub in_files: Vec<String>,
    pub except_files: Vec<String>,
    pub in_functions: Vec<String>,
    pub except_functions: Vec<String>,
}

impl Rule {
    /// Whether the rule needs the student's files compiled: one by one, and for warnings as programs.
    pub fn needs_compiling(&self) -> bool {
        match self.check {
            Check::Forbid { .. } | Check::Require(_) | Check::NoWarnings { .. } => true,
            Check::Unchanged(_) | Check::RequireText(_) | Check::RequireFiles(_) => false,
        }
    }

    pub fn needs_starter(&self) -> bool {
        matches!(self.check, Check::Unchanged(_))
    }

    pub(super) fn judges_warnings(&self) -> bool {
        matches!(self.check, Check::NoWarnings { .. })
    }

    /// The rule's name, or else its check and scope in words.
    pub fn title(&self) -> String {
        if let Some(name) = &self.name {
            return name.clone();
        }
        let mut title = self.check.to_string();
        let scope = [
            ("in", &self.scope.in_functions),
            ("outside", &self.scope.except_functions),
            ("in", &self.scope.in_files),
            ("outside", &self.scope.except_files),
        ];
        for (word, names) in scope {
            if !names.is_empty() {
                title += &format!(" {word} {}", names.join(", "));
            }
        }
        title
    }
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Forbid { what, .. } => what.fmt(f),
            Self::Require(what) => what.fmt(f),
            Self::NoWarnings { .. } => f.write_str("no compiler warnings"),
            Self::Unchanged(names) => write!(f, "{} unchanged", names.join(", ")),
            Self::RequireText(text) => {
                let words: Vec<&str> = text.split_whitespace().collect();
                let more = if words.len() > 6 { " ..." } else { "" };
                write!(f, "contains \"{}{more}\"", words[..words.len().min(6)].join(" "))
            }
            Self::RequireFiles(names) => write!(f, "{} handed in", names.join(", ")),
        }
    }
}

impl fmt::Display for Forbidden {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Calls(names) => write!(f, "no calls to {}", names.join(", ")),
            Self::Functions(names) => write!(f, "does not define {}", names.join(", ")),
            Self::Headers(names) => write!(f, "does not include {}", names.join(", ")),
            Self::Libraries(all) => write!(f, "no {} functions", library_names(all).join(" or ")),
            Self::Operators(names) => write!(f, "no {} operators", names.join(" or ")),
            Self::PublicHelpers { .. } => f.write_str("helper functions are static"),
            Self::Arrays => f.write_str("no arrays"),
            Self::ArrayParameters => f.write_str("no array parameters"),
            Self::Globals => f.write_str("no global variables"),
            Self::Goto => f.write_str("no goto"),
            Self::Loops => f.write_str("no loops"),
            Self::Recursion => f.write_str("no recursion"),
            Self::Suppressions => f.write_str("no checks switched off"),
        }
    }
}

impl fmt::Display for Required {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Calls(names) => write!(f, "calls {}", names.join(", ")),
            Self::Headers(names) => write!(f, "includes {}", names.join(", ")),
            Self::Libraries(all) => {
                write!(f, "uses {} functions", library_names(all).join(" and "))
            }
            Self::Operators(names) => write!(f, "uses {} operators", names.join(" and ")),
            Self::Arrays => f.write_str("uses arrays"),
            Self::Loops => f.write_str("uses loops"),
            Self::Recursion => f.write_str("uses recursion"),
        }
    }
}

fn library_names(libraries: &[Library]) -> Vec<&'static str> {
    libraries.iter().map(|library| library.name()).collect()
}
