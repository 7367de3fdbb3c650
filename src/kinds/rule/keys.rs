//! A `[[rubric.rule]]` table: one demand on the student's source.

use std::fmt;

use schemars::JsonSchema;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::base::keys::shorthand::OneOrMany;
use crate::base::points::Points;
use crate::lang::facts::Library;

/// A rule on the student's source. It holds exactly one check.
#[derive(Debug, Clone, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(remote = "Self", deny_unknown_fields, default)]
#[schemars(rename = "Rule", !default)]
pub(crate) struct Rule {
    /// What reports call the rule. By default, a description of its check.
    pub name: Option<String>,
    /// Its share of the item's points, relative to the item's other tests and rules.
    #[schemars(with = "Option<f64>")]
    pub weight: Option<Points>,
    /// Students do not see its result.
    #[schemars(default)]
    pub hidden: bool,
    /// Advice shown when the rule is broken.
    pub hint: Option<String>,
    /// Only report a breach for a person to look at, and take no points.
    #[schemars(default)]
    pub flag: bool,

    /// Judge only these files (names or globs).
    pub in_files: Names,
    /// Judge only these functions (names or globs). What is required may be in their helpers.
    pub in_functions: Names,
    /// Do not judge these files.
    pub except_files: Names,
    /// Do not judge these functions.
    pub except_functions: Names,

    /// Library functions and macros that must not be used (names or globs).
    pub forbid_calls: Names,
    /// Functions that must each be called (names or globs).
    pub require_calls: Names,
    /// Functions that the student must not define (names or globs).
    pub forbid_functions: Names,
    /// Headers that must not be included (names or globs).
    pub forbid_headers: Names,
    /// Headers that must each be included (names or globs).
    pub require_headers: Names,
    /// Parts of the C library whose functions must not be used.
    pub forbid_libraries: Option<OneOrMany<Library>>,
    /// Parts of the C library of which some function must be used.
    pub require_libraries: Option<OneOrMany<Library>>,
    /// Operators such as `%`, or groups such as `bitwise`, that must not be used.
    pub forbid_operators: Names,
    /// Operators that must each be used. Of a group, any one is enough.
    pub require_operators: Names,
    /// Something that the source must be free of.
    pub forbid: Option<Construct>,
    /// Something that the source must use: `arrays`, `loops` or `recursion`.
    pub require: Option<Construct>,
    /// Every function must be `static`, except `main` and these (names or globs).
    pub static_helpers: Names,
    /// Functions that must be as in the starter, apart from layout and comments.
    pub unchanged: Names,
    /// Words that must stand in the source, matched loosely.
    pub require_text: Option<String>,
    /// Files that must be handed in, their names matched loosely.
    pub require_files: Names,

    /// Exceptions to `forbid_calls`, `forbid_libraries`, `forbid_headers` or `forbid_operators`;
    /// for `forbid`, the arrays, globals, recursive functions or warnings that are accepted.
    pub allow: Names,
}

type Names = Option<OneOrMany<String>>;

/// What `forbid` and `require` can name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Construct {
    /// Declaring or indexing an array.
    Arrays,
    /// Using a parameter as an array, other than to read text.
    ArrayParameters,
    /// Variables outside functions. Constants are fine.
    Globals,
    /// The `goto` statement.
    Goto,
    /// `for`, `while` and `do`.
    Loops,
    /// A function that calls itself, directly or through others.
    Recursion,
    /// Compiler and linker warnings, and source that switches them off.
    Warnings,
    /// Source that switches warnings or memory checks off.
    Suppressions,
}

/// The one check that a rule holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Check<'a> {
    ForbidCalls(&'a [String]),
    RequireCalls(&'a [String]),
    ForbidFunctions(&'a [String]),
    ForbidHeaders(&'a [String]),
    RequireHeaders(&'a [String]),
    ForbidLibraries(&'a [Library]),
    RequireLibraries(&'a [Library]),
    ForbidOperators(&'a [String]),
    RequireOperators(&'a [String]),
    Forbid(Construct),
    Require(Construct),
    StaticHelpers(&'a [String]),
    Unchanged(&'a [String]),
    RequireText(&'a str),
    RequireFiles(&'a [String]),
}

/// The names that a key lists; none if it is absent.
pub(crate) fn listed(names: &Names) -> &[String] {
    names.as_deref().unwrap_or_default()
}

impl Rule {
    pub(super) fn keys(&self) -> [(&'static str, Option<Check<'_>>); 15] {
        [
            ("forbid_calls", self.forbid_calls.as_deref().map(Check::ForbidCalls)),
            ("require_calls", self.require_calls.as_deref().map(Check::RequireCalls)),
            ("forbid_functions", self.forbid_functions.as_deref().map(Check::ForbidFunctions)),
            ("forbid_headers", self.forbid_headers.as_deref().map(Check::ForbidHeaders)),
            ("require_headers", self.require_headers.as_deref().map(Check::RequireHeaders)),
            ("forbid_libraries", self.forbid_libraries.as_deref().map(Check::ForbidLibraries)),
            ("require_libraries", self.require_libraries.as_deref().map(Check::RequireLibraries)),
            ("forbid_operators", self.forbid_operators.as_deref().map(Check::ForbidOperators)),
            ("require_operators", self.require_operators.as_deref().map(Check::RequireOperators)),
            ("forbid", self.forbid.map(Check::Forbid)),
            ("require", self.require.map(Check::Require)),
            ("static_helpers", self.static_helpers.as_deref().map(Check::StaticHelpers)),
            ("unchanged", self.unchanged.as_deref().map(Check::Unchanged)),
            ("require_text", self.require_text.as_deref().map(Check::RequireText)),
            ("require_files", self.require_files.as_deref().map(Check::RequireFiles)),
        ]
    }

    pub fn check(&self) -> Check<'_> {
        self.keys().into_iter().find_map(|(_, check)| check).expect("a rule is validated")
    }

    /// Whether the rule needs the student's files compiled: one by one, and for warnings as programs.
    pub fn needs_compiling(&self) -> bool {
        !matches!(
            self.check(),
            Check::Unchanged(_) | Check::RequireText(_) | Check::RequireFiles(_)
        )
    }

    pub fn needs_starter(&self) -> bool {
        self.unchanged.is_some()
    }

    /// The rule's name, or else its check and scope in words.
    pub fn title(&self) -> String {
        if let Some(name) = &self.name {
            return name.clone();
        }
        let mut title = self.check().to_string();
        let scope = [
            ("in", &self.in_functions),
            ("outside", &self.except_functions),
            ("in", &self.in_files),
            ("outside", &self.except_files),
        ];
        for (word, names) in scope.into_iter().filter(|(_, names)| names.is_some()) {
            title += &format!(" {word} {}", listed(names).join(", "));
        }
        title
    }
}

impl fmt::Display for Construct {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Arrays => "arrays",
            Self::ArrayParameters => "array parameters",
            Self::Globals => "global variables",
            Self::Goto => "goto",
            Self::Loops => "loops",
            Self::Recursion => "recursion",
            Self::Warnings => "compiler warnings",
            Self::Suppressions => "checks switched off",
        })
    }
}

impl fmt::Display for Check<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let libraries = |all: &[Library]| all.iter().map(|one| one.name()).collect::<Vec<_>>();
        match *self {
            Self::ForbidCalls(names) => write!(f, "no calls to {}", names.join(", ")),
            Self::RequireCalls(names) => write!(f, "calls {}", names.join(", ")),
            Self::ForbidFunctions(names) => write!(f, "does not define {}", names.join(", ")),
            Self::ForbidHeaders(names) => write!(f, "does not include {}", names.join(", ")),
            Self::RequireHeaders(names) => write!(f, "includes {}", names.join(", ")),
            Self::ForbidLibraries(all) => write!(f, "no {} functions", libraries(all).join(" or ")),
            Self::RequireLibraries(all) => {
                write!(f, "uses {} functions", libraries(all).join(" and "))
            }
            Self::ForbidOperators(names) => write!(f, "no {} operators", names.join(" or ")),
            Self::RequireOperators(names) => write!(f, "uses {} operators", names.join(" and ")),
            Self::Forbid(construct) => write!(f, "no {construct}"),
            Self::Require(construct) => write!(f, "uses {construct}"),
            Self::StaticHelpers(_) => f.write_str("helper functions are static"),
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

/// Validates inside the visitor, where an error still gets the line of this very table.
impl<'de> Deserialize<'de> for Rule {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Validated;

        impl<'de> Visitor<'de> for Validated {
            type Value = Rule;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a rule table")
            }

            fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<Rule, A::Error> {
                let rule = Rule::deserialize(MapAccessDeserializer::new(table))?;
                rule.validate().map_err(de::Error::custom)?;
                Ok(rule)
            }
        }
        deserializer.deserialize_map(Validated)
    }
}

impl Serialize for Rule {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::serialize(self, serializer)
    }
}
