//! How an output is to be compared: the value of `compare.stdout` and its siblings.

use std::borrow::Cow;
use std::collections::BTreeSet;

use regex::bytes::{Regex, RegexBuilder};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Serialize};

use crate::base::keys::shorthand::{Either, OneOrMany};

/// A way to judge one output. The default is byte for byte.
#[derive(Debug, Clone, Default, Deserialize, Serialize)]
#[serde(try_from = "Either<Method, Table>", into = "Table")]
pub(crate) struct Comparison {
    pub method: Method,
    pub ignore: BTreeSet<Ignore>,
    pub tolerance: Option<Tolerance>,
    pub any_order: bool,
    pub extract: Option<Regex>,
    pub matches: Option<Regex>,
    /// The pattern of `matches` was given as `lacks`, and must not be found.
    pub is_negated: bool,
    checker: Option<String>,
}

/// What it takes for an output to be right.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(rename = "CompareAs")]
pub(crate) enum Method {
    /// The same bytes as the reference's output.
    #[default]
    Exact,
    /// The same words and numbers, however they are spaced.
    Tokens,
    /// The reference's output, or each part extracted from it, appears somewhere, in order.
    Contains,
    /// Anything but blank space.
    Nonempty,
    /// Not judged.
    Any,
}

/// A kind of difference that does not count.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Ignore {
    /// Upper and lower case.
    Case,
    /// Whether a line ends in LF, CRLF or CR.
    LineEnds,
    /// Blank space at the end of each line and of the output, the last newline included.
    TrailingSpace,
    /// Newlines at the very end of the output, and nothing else.
    FinalNewline,
    /// Lines that hold only blank space.
    BlankLines,
    /// A terminal's colour and style codes.
    Colour,
    /// Another spelling of `colour`.
    Color,
}

/// How far a number may be from the expected one. Being within either bound is enough.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Tolerance {
    /// The largest difference allowed.
    pub absolute: f64,
    /// The largest difference allowed, as a fraction of the expected number.
    pub relative: f64,
}

/// A comparison with options.
#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "CompareOptions")]
pub(crate) struct Table {
    /// What it takes to be right: `exact` by default, or `tokens` if there is a tolerance.
    #[serde(rename = "as", skip_serializing_if = "Option::is_none")]
    pub method: Option<Method>,
    /// The kinds of difference that do not count.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub ignore: OneOrMany<Ignore>,
    /// How far a number may be off. A single number is both the absolute and the relative bound.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tolerance: Option<Either<f64, Tolerance>>,
    /// Lines may come in any order; or tokens, where tokens are compared.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub any_order: bool,
    /// A regular expression. Only its capture groups, or else its whole matches, are compared.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub extract: Option<String>,
    /// A regular expression that must be found in the output, whatever the reference printed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub matches: Option<String>,
    /// A regular expression that must not be found in the output.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lacks: Option<String>,
    /// A program of the lab, with arguments, that exits with 42 to accept and 43 to reject.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub checker: Option<String>,
}

impl Comparison {
    /// Accepts every output.
    pub fn unjudged() -> Self {
        Self { method: Method::Any, ..Self::default() }
    }

    pub fn is_judged(&self) -> bool {
        self.method != Method::Any
    }

    /// The command that decides in place of a built-in comparison.
    pub fn checker(&self) -> Option<&str> {
        self.checker.as_deref()
    }

    pub fn ignores(&self, kind: Ignore) -> bool {
        self.ignore.contains(&kind)
    }

    /// This comparison with the options of `lenient` laid over its own. Where the two cannot be
    /// combined, as with a checker, it is `lenient` alone.
    pub fn relaxed_by(&self, lenient: &Self) -> Self {
        // Any option could hide the text that `lacks` forbids, even one that ignores blank space.
        if self.is_negated {
            return self.clone();
        }
        let only_ignores =
            lenient.method == Method::Exact && !lenient.any_order && lenient.extract.is_none();
        let stands_alone = self.checker.is_some()
            || lenient.checker.is_some()
            || lenient.matches.is_some()
            || (self.matches.is_some() && !only_ignores);
        if stands_alone {
            return lenient.clone();
        }
        let ignore = &self.ignore | &lenient.ignore;
        let any_case = ignore.contains(&Ignore::Case);
        let rebuilt = |old: &Regex| pattern("", old.as_str(), any_case).unwrap_or(old.clone());
        Self {
            method: if lenient.method == Method::Exact { self.method } else { lenient.method },
            tolerance: lenient.tolerance.or(self.tolerance),
            any_order: self.any_order || lenient.any_order,
            extract: lenient.extract.as_ref().or(self.extract.as_ref()).map(rebuilt),
            matches: self.matches.as_ref().map(rebuilt),
            is_negated: false,
            checker: None,
            ignore,
        }
    }
}

impl Table {
    /// Refuses keys that would have no effect beside the one that decides the comparison.
    fn check_combination(&self) -> Result<(), String> {
        let (leader, allowed): (&str, &[&str]) = match self.method {
            _ if self.checker.is_some() => ("checker", &["checker"]),
            _ if self.matches.is_some() => ("matches", &["matches", "ignore"]),
            _ if self.lacks.is_some() => ("lacks", &["lacks", "ignore"]),
            Some(Method::Any) => ("as = \"any\"", &["as"]),
            Some(Method::Nonempty) => ("as = \"nonempty\"", &["as", "ignore"]),
            Some(Method::Contains) => ("as = \"contains\"", &["as", "ignore", "extract"]),
            Some(Method::Exact) => ("as = \"exact\"", &["as", "ignore", "extract", "any_order"]),
            Some(Method::Tokens) | None => return Ok(()),
        };
        let keys = [
            ("as", self.method.is_some()),
            ("ignore", !self.ignore.is_empty()),
            ("tolerance", self.tolerance.is_some()),
            ("any_order", self.any_order),
            ("extract", self.extract.is_some()),
            ("matches", self.matches.is_some()),
            ("lacks", self.lacks.is_some()),
        ];
        match keys.iter().find(|(key, given)| *given && !allowed.contains(key)) {
            Some((key, _)) => {
                Err(format!("`{key}` cannot be combined with `{leader}`; remove one of them"))
            }
            None => Ok(()),
        }
    }
}

impl TryFrom<Either<Method, Table>> for Comparison {
    type Error = String;

    fn try_from(written: Either<Method, Table>) -> Result<Self, String> {
        let table = match written {
            Either::Plain(method) => return Ok(Self { method, ..Self::default() }),
            Either::Table(table) => table,
        };
        table.check_combination()?;
        let respell = |&kind| if kind == Ignore::Color { Ignore::Colour } else { kind };
        let ignore: BTreeSet<Ignore> = table.ignore.iter().map(respell).collect();
        let any_case = ignore.contains(&Ignore::Case);
        let implied = if table.tolerance.is_some() { Method::Tokens } else { Method::Exact };
        let is_negated = table.lacks.is_some();
        let key = if is_negated { "lacks" } else { "matches" };
        let sought = table.matches.or(table.lacks);
        Ok(Self {
            method: table.method.unwrap_or(implied),
            tolerance: table.tolerance.map(tolerance).transpose()?,
            any_order: table.any_order,
            extract: table.extract.map(|text| pattern("extract", &text, any_case)).transpose()?,
            matches: sought.map(|text| pattern(key, &text, any_case)).transpose()?,
            is_negated,
            checker: table.checker.map(checker).transpose()?,
            ignore,
        })
    }
}

/// One form for all spellings of a comparison, since it is hashed.
impl From<Comparison> for Table {
    fn from(how: Comparison) -> Self {
        let sought = how.matches.as_ref().map(|pattern| pattern.as_str().to_owned());
        Self {
            method: (how.checker.is_none() && how.matches.is_none()).then_some(how.method),
            ignore: OneOrMany(how.ignore.into_iter().collect()),
            tolerance: how.tolerance.map(Either::Table),
            any_order: how.any_order,
            extract: how.extract.map(|pattern| pattern.as_str().into()),
            matches: sought.clone().filter(|_| !how.is_negated),
            lacks: sought.filter(|_| how.is_negated),
            checker: how.checker,
        }
    }
}

impl JsonSchema for Comparison {
    fn schema_name() -> Cow<'static, str> {
        "Comparison".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        Either::<Method, Table>::json_schema(generator)
    }
}

fn tolerance(written: Either<f64, Tolerance>) -> Result<Tolerance, String> {
    let tolerance = match written {
        Either::Plain(both) => Tolerance { absolute: both, relative: both },
        Either::Table(tolerance) => tolerance,
    };
    match [tolerance.absolute, tolerance.relative].iter().find(|b| !b.is_finite() || **b < 0.0) {
        Some(bound) => Err(format!("`tolerance` is {bound}; give a finite number, 0 or more")),
        None => Ok(tolerance),
    }
}

fn pattern(key: &str, text: &str, any_case: bool) -> Result<Regex, String> {
    if text.is_empty() {
        return Err(format!("`{key}` is empty; give a regular expression or remove the key"));
    }
    // In Unicode mode `(.*)` would stop at a stray byte, and so hide it from the comparison.
    let built =
        RegexBuilder::new(text).unicode(false).multi_line(true).case_insensitive(any_case).build();
    built.map_err(|error| {
        let message = error.to_string();
        let cause = message.lines().last().unwrap_or_default().trim_start_matches("error: ");
        let remedy = if cause.contains("Unicode") { "; start it with `(?u)`" } else { "" };
        format!("`{key}` is not a valid regular expression: {cause}{remedy}")
    })
}

fn checker(command: String) -> Result<String, String> {
    match shell_words::split(&command) {
        Ok(words) if words.is_empty() => Err("`checker` is empty; name a program".into()),
        Ok(_) => Ok(command),
        Err(_) => Err("`checker` has a quote that is never closed".into()),
    }
}

#[cfg(test)]
impl Comparison {
    /// Reads the value as it would stand in a spec.
    pub fn written(value: &str) -> Self {
        tests::parse(value).unwrap()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    pub fn parse(value: &str) -> Result<Comparison, toml::de::Error> {
        let text = format!("stderr = 'any'\nstdout = {value}\n");
        Ok(toml::from_str::<BTreeMap<String, Comparison>>(&text)?["stdout"].clone())
    }

    #[test]
    fn every_spelling_has_one_stored_form_that_reads_back() {
        for (spellings, stored) in [
            (["'exact'", "{}"], r#"{"as":"exact"}"#),
            (
                ["{ignore=['color','case']}", "{ignore=['case','colour','case']}"],
                r#"{"as":"exact","ignore":["case","colour"]}"#,
            ),
            (
                ["{tolerance=1}", "{as='tokens',tolerance={absolute=1,relative=1.0}}"],
                r#"{"as":"tokens","tolerance":{"absolute":1.0,"relative":1.0}}"#,
            ),
            (["{matches='é'}", "{matches='é',any_order=false}"], r#"{"matches":"é"}"#),
            (["{checker='c 1'}", "{checker='c 1',ignore=[]}"], r#"{"checker":"c 1"}"#),
        ] {
            let [first, second] = spellings.map(Comparison::written);
            for how in [first, second, serde_json::from_str(stored).unwrap()] {
                assert_eq!(serde_json::to_string(&how).unwrap(), stored);
            }
        }
    }

    #[test]
    fn a_mistake_is_refused_at_its_line() {
        for (value, words) in [
            ("'token'", "unknown variant `token`"),
            ("{ignor='case'}", "unknown field `ignor`"),
            ("{extract='('}", "`extract` is not a valid regular expression: unclosed group"),
            ("{extract='[é]'}", "start it with `(?u)`"),
            ("{matches=''}", "`matches` is empty"),
            ("{tolerance=-1}", "`tolerance` is -1"),
            ("{tolerance={relative=nan}}", "`tolerance` is NaN"),
            ("{as='exact',tolerance=1}", "`tolerance` cannot be combined"),
            ("{as='contains',any_order=true}", "`any_order` cannot be combined"),
            ("{matches='a',extract='b'}", "`extract` cannot be combined with `matches`"),
            ("{checker='c',ignore='case'}", "`ignore` cannot be combined with `checker`"),
            ("{checker=' '}", "`checker` is empty"),
        ] {
            let error = parse(value).unwrap_err().to_string();
            assert!(error.contains(words) && error.contains("line 2"), "{value}: {error}");
        }
    }
}
