//! Makes a rule of its table, and refuses one that could not mean what its author meant.

use globset::Glob;

use super::keys::{Construct, RuleTable, listed};
use super::validated::{Check, Forbidden, Required, Rule, ScopeNames};
use crate::base::points::Points;
use crate::base::text::{quoted_list, suggest};
use crate::lang::operators;

impl RuleTable {
    pub(super) fn validate(self) -> Result<Rule, String> {
        let key = self.check_key()?;
        if self.weight.as_ref().is_some_and(Points::is_negative) {
            return Err("`weight` must not be negative".into());
        }
        if self.flag && self.weight.is_some() {
            return Err("a rule with `flag` takes no points; remove `weight` or `flag`".into());
        }
        let check = self.check(key)?;
        self.validate_scope(key, &check)?;
        let scope = ScopeNames {
            in_files: listed(&self.in_files),
            except_files: listed(&self.except_files),
            in_functions: listed(&self.in_functions),
            except_functions: listed(&self.except_functions),
        };
        let Self { name, weight, hidden, hint, flag, .. } = self;
        Ok(Rule { name, weight, hidden, hint, flag, check, scope })
    }

    /// The one key that states the check.
    fn check_key(&self) -> Result<&'static str, String> {
        let keys = [
            ("forbid_calls", self.forbid_calls.is_some()),
            ("require_calls", self.require_calls.is_some()),
            ("forbid_functions", self.forbid_functions.is_some()),
            ("forbid_headers", self.forbid_headers.is_some()),
            ("require_headers", self.require_headers.is_some()),
            ("forbid_libraries", self.forbid_libraries.is_some()),
            ("require_libraries", self.require_libraries.is_some()),
            ("forbid_operators", self.forbid_operators.is_some()),
            ("require_operators", self.require_operators.is_some()),
            ("forbid", self.forbid.is_some()),
            ("require", self.require.is_some()),
            ("static_helpers", self.static_helpers.is_some()),
            ("unchanged", self.unchanged.is_some()),
            ("require_text", self.require_text.is_some()),
            ("require_files", self.require_files.is_some()),
        ];
        let given: Vec<&str> =
            keys.iter().filter(|(_, is_given)| *is_given).map(|(key, _)| *key).collect();
        match given[..] {
            [key] => Ok(key),
            [] => {
                let all = quoted_list(&keys.map(|(key, _)| key));
                Err(format!("this rule checks nothing; give it one of {all}"))
            }
            _ => {
                let given = quoted_list(&given);
                Err(format!("a rule holds one check, not {given}; write a rule for each"))
            }
        }
    }

    fn check(&self, key: &str) -> Result<Check, String> {
        let allow = listed(&self.allow);
        Ok(if let Some(what) = self.forbidden_list(key)? {
            Check::Forbid { what, allow }
        } else if let Some(what) = self.required_list(key)? {
            Check::Require(what)
        } else if let Some(construct) = self.forbid {
            forbid(construct, allow)
        } else if let Some(construct) = self.require {
            Check::Require(required(construct)?)
        } else if let Some(names) = &self.unchanged {
            Check::Unchanged(function_list(key, names)?)
        } else if let Some(text) = &self.require_text {
            has_words(key, text)?;
            Check::RequireText(text.clone())
        } else {
            Check::RequireFiles(file_list(key, &listed(&self.require_files))?)
        })
    }

    fn forbidden_list(&self, key: &str) -> Result<Option<Forbidden>, String> {
        Ok(Some(if let Some(names) = &self.forbid_calls {
            Forbidden::Calls(function_list(key, names)?)
        } else if let Some(names) = &self.forbid_functions {
            Forbidden::Functions(function_list(key, names)?)
        } else if let Some(names) = &self.forbid_headers {
            Forbidden::Headers(header_list(key, names)?)
        } else if let Some(libraries) = &self.forbid_libraries {
            Forbidden::Libraries(non_empty(key, libraries)?)
        } else if let Some(names) = &self.forbid_operators {
            Forbidden::Operators(operator_list(key, names)?)
        } else if let Some(names) = &self.static_helpers {
            globs(key, names)?;
            Forbidden::PublicHelpers { except: names.to_vec() }
        } else {
            return Ok(None);
        }))
    }

    fn required_list(&self, key: &str) -> Result<Option<Required>, String> {
        Ok(Some(if let Some(names) = &self.require_calls {
            Required::Calls(function_list(key, names)?)
        } else if let Some(names) = &self.require_headers {
            Required::Headers(header_list(key, names)?)
        } else if let Some(libraries) = &self.require_libraries {
            Required::Libraries(non_empty(key, libraries)?)
        } else if let Some(names) = &self.require_operators {
            Required::Operators(operator_list(key, names)?)
        } else {
            return Ok(None);
        }))
    }

    fn validate_scope(&self, key: &str, check: &Check) -> Result<(), String> {
        let by_file = !matches!(check, Check::RequireFiles(_));
        let by_function = applies_within_functions(check);
        let is_about_operators =
            matches!(check, Check::Forbid { what: Forbidden::Operators(_), .. });
        let options = [
            ("in_files", &self.in_files, by_file),
            ("except_files", &self.except_files, by_file),
            ("in_functions", &self.in_functions, by_function),
            ("except_functions", &self.except_functions, by_function),
            ("allow", &self.allow, takes_exceptions(check)),
        ];
        for (option, names, applies) in options {
            match names.as_deref() {
                None => {}
                Some(_) if !applies => {
                    return Err(format!("`{option}` has no meaning for this `{key}`; remove it"));
                }
                Some([]) => return Err(format!("`{option}` is empty; list a name or remove it")),
                Some(names) if option == "allow" && is_about_operators => {
                    known_operators(names)?;
                }
                Some(names) if option.ends_with("functions") => functions(option, names)?,
                Some(names) => globs(option, names)?,
            }
        }
        Ok(())
    }
}

fn forbid(construct: Construct, allow: Vec<String>) -> Check {
    let what = match construct {
        Construct::Warnings => return Check::NoWarnings { allow },
        Construct::Arrays => Forbidden::Arrays,
        Construct::ArrayParameters => Forbidden::ArrayParameters,
        Construct::Globals => Forbidden::Globals,
        Construct::Goto => Forbidden::Goto,
        Construct::Loops => Forbidden::Loops,
        Construct::Recursion => Forbidden::Recursion,
        Construct::Suppressions => Forbidden::Suppressions,
    };
    Check::Forbid { what, allow }
}

fn required(construct: Construct) -> Result<Required, String> {
    match construct {
        Construct::Arrays => Ok(Required::Arrays),
        Construct::Loops => Ok(Required::Loops),
        Construct::Recursion => Ok(Required::Recursion),
        _ => Err("`require` takes `arrays`, `loops` or `recursion`".into()),
    }
}

/// Whether `in_functions` and `except_functions` have a meaning.
fn applies_within_functions(check: &Check) -> bool {
    use Forbidden::*;
    match check {
        Check::Forbid { what, .. } => !matches!(
            what,
            Headers(_) | Functions(_) | PublicHelpers { .. } | Globals | Suppressions
        ),
        Check::Require(what) => !matches!(what, Required::Headers(_)),
        Check::NoWarnings { .. }
        | Check::Unchanged(_)
        | Check::RequireText(_)
        | Check::RequireFiles(_) => false,
    }
}

/// Whether `allow` has a meaning.
fn takes_exceptions(check: &Check) -> bool {
    use Forbidden::*;
    match check {
        Check::Forbid { what, .. } => {
            !matches!(what, PublicHelpers { .. } | Goto | Loops | Suppressions)
        }
        Check::NoWarnings { .. } => true,
        Check::Require(_)
        | Check::Unchanged(_)
        | Check::RequireText(_)
        | Check::RequireFiles(_) => false,
    }
}

fn non_empty<T: Clone>(key: &str, list: &[T]) -> Result<Vec<T>, String> {
    if list.is_empty() {
        return Err(format!("`{key}` is empty; list at least one name"));
    }
    Ok(list.to_vec())
}

fn function_list(key: &str, names: &[String]) -> Result<Vec<String>, String> {
    functions(key, names)?;
    non_empty(key, names)
}

fn header_list(key: &str, names: &[String]) -> Result<Vec<String>, String> {
    globs(key, names)?;
    non_empty(key, names)
}

fn operator_list(key: &str, names: &[String]) -> Result<Vec<String>, String> {
    known_operators(names)?;
    non_empty(key, names)
}

fn file_list(key: &str, names: &[String]) -> Result<Vec<String>, String> {
    for name in names {
        has_words(key, name)?;
    }
    non_empty(key, names)
}

fn globs(key: &str, names: &[String]) -> Result<(), String> {
    names.iter().try_for_each(|name| match Glob::new(name) {
        Err(cause) => Err(format!("`{name}` in `{key}` is not a valid glob: {}", cause.kind())),
        Ok(_) if name.contains(['<', '>', '"']) || name.trim().is_empty() => {
            Err(format!("`{name}` in `{key}` matches nothing; write the bare name"))
        }
        Ok(_) => Ok(()),
    })
}

/// A name such as `gets()` would match nothing, and so pass everyone.
fn functions(key: &str, names: &[String]) -> Result<(), String> {
    let fits = |c: char| c.is_alphanumeric() || "_$*?[]{},!-".contains(c);
    let listing = |name: &str| name.contains(',') && !name.contains('{');
    match names.iter().find(|name| !name.chars().all(fits) || listing(name)) {
        Some(name) => Err(format!(
            "`{name}` in `{key}` is not a function's name; list bare names or globs, as in \
             [\"gets\", \"str*\"]"
        )),
        None => globs(key, names),
    }
}

fn known_operators(names: &[String]) -> Result<(), String> {
    match names.iter().find(|name| operators::named(name).is_empty()) {
        Some(name) => Err(format!(
            "`{name}` is no operator or group of operators; {}",
            suggest(name, operators::names())
        )),
        None => Ok(()),
    }
}

fn has_words(key: &str, text: &str) -> Result<(), String> {
    if text.contains(char::is_alphanumeric) {
        return Ok(());
    }
    Err(format!("`{key}` needs at least one letter or digit"))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn a_senseless_rule_is_refused_with_the_remedy() {
        let refusals = [
            ("name = 'x'", "checks nothing"),
            ("forbid = 'goto'\nforbid_calls = 'gets'", "write a rule for each"),
            ("forbid_calls = []", "is empty"),
            ("forbid_calls = 'gets()'", "not a function's name"),
            ("forbid_calls = 'gets,puts'", "not a function's name"),
            ("forbid_calls = 'str['", "not a valid glob"),
            ("forbid_headers = '<math.h>'", "write the bare name"),
            ("require_operators = 'bitwse'", "did you mean `bitwise`?"),
            ("forbid_libraries = 'm'", "unknown variant"),
            ("require = 'goto'", "takes `arrays`"),
            ("forbid = 'globals'\nin_functions = 'f'", "`in_functions` has no meaning"),
            ("require_calls = 'f'\nallow = 'g'", "`allow` has no meaning"),
            ("forbid = 'goto'\nflag = true\nweight = 2", "takes no points"),
            ("forbid = 'goto'\nweight = -1", "negative"),
            ("require_text = '//'", "at least one letter"),
            ("forbid_call = 'gets'", "unknown field"),
        ];
        for (table, remedy) in refusals {
            let error = toml::from_str::<Rule>(table).unwrap_err().to_string();
            assert!(error.contains(remedy), "{table}: {error}");
        }
    }

    #[test]
    fn the_error_points_at_the_table_at_fault() {
        let spec = "[[rule]]\nforbid = 'goto'\n\n[[rule]]\nhidden = true\n";
        let error = toml::from_str::<BTreeMap<String, Vec<Rule>>>(spec).unwrap_err();
        assert_eq!(error.span().unwrap().start, spec.rfind("[[").unwrap());
    }

    #[test]
    fn the_default_title_tells_the_check_and_its_scope() {
        let rule: Rule = toml::from_str("forbid = 'arrays'\nexcept_functions = 'main'").unwrap();
        assert_eq!(rule.title(), "no arrays outside main");
    }

    #[test]
    fn the_schema_names_the_keys_and_requires_none() {
        let schema = schemars::schema_for!(Rule);
        assert_eq!(schema.get("title").unwrap(), "Rule");
        assert!(schema.get("properties").unwrap().get("forbid_calls").is_some());
        assert_eq!(schema.get("required"), None);
    }
}
