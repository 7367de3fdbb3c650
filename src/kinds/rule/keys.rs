//! A `[[rubric.rule]]` table as it is written.

use std::borrow::Cow;
use std::fmt;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::Rule;
use crate::base::keys::shorthand::OneOrMany;
use crate::base::points::Points;
use crate::lang::facts::Library;

/// A rule on the student's source. It holds exactly one check.
#[derive(Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
#[schemars(rename = "Rule", !default)]
pub(crate) struct RuleTable {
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

pub(super) type Names = Option<OneOrMany<String>>;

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

/// The names that a key lists; none if it is absent.
pub(super) fn listed(names: &Names) -> Vec<String> {
    names.as_deref().unwrap_or_default().to_vec()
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
                let table = RuleTable::deserialize(MapAccessDeserializer::new(table))?;
                table.validate().map_err(de::Error::custom)
            }
        }
        deserializer.deserialize_map(Validated)
    }
}

impl JsonSchema for Rule {
    fn schema_name() -> Cow<'static, str> {
        RuleTable::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        RuleTable::json_schema(generator)
    }
}
