//! Refuses a rule that could not mean what its author meant.

use globset::Glob;

use super::keys::{Check, Construct, Rule};
use crate::base::points::Points;
use crate::base::text::{quoted_list, suggest};
use crate::lang::operators;

impl Rule {
    pub(super) fn validate(&self) -> Result<(), String> {
        let keys = self.keys();
        let given: Vec<&str> = keys.iter().filter_map(|(key, check)| check.map(|_| *key)).collect();
        let key = match given[..] {
            [key] => key,
            [] => {
                let all = quoted_list(&keys.map(|(key, _)| key));
                return Err(format!("this rule checks nothing; give it one of {all}"));
            }
            _ => {
                let given = quoted_list(&given);
                return Err(format!("a rule holds one check, not {given}; write a rule for each"));
            }
        };
        if self.weight.as_ref().is_some_and(Points::is_negative) {
            return Err("`weight` must not be negative".into());
        }
        if self.flag && self.weight.is_some() {
            return Err("a rule with `flag` takes no points; remove `weight` or `flag`".into());
        }
        self.validate_check(key)?;
        self.validate_scope(key)
    }

    fn validate_check(&self, key: &str) -> Result<(), String> {
        use Check::*;
        match self.check() {
            StaticHelpers(names) => globs(key, names),
            ForbidCalls([]) | RequireCalls([]) | ForbidHeaders([]) | RequireHeaders([])
            | ForbidLibraries([]) | RequireLibraries([]) | ForbidOperators([])
            | RequireOperators([]) | ForbidFunctions([]) | Unchanged([]) | RequireFiles([]) => {
                Err(format!("`{key}` is empty; list at least one name"))
            }
            ForbidCalls(names)
            | RequireCalls(names)
            | ForbidFunctions(names)
            | Unchanged(names) => functions(key, names),
            ForbidHeaders(names) | RequireHeaders(names) => globs(key, names),
            ForbidOperators(names) | RequireOperators(names) => known_operators(names),
            RequireText(text) => has_words(key, text),
            RequireFiles(names) => names.iter().try_for_each(|name| has_words(key, name)),
            Require(Construct::Arrays | Construct::Loops | Construct::Recursion) => Ok(()),
            Require(_) => Err("`require` takes `arrays`, `loops` or `recursion`".into()),
            ForbidLibraries(_) | RequireLibraries(_) | Forbid(_) => Ok(()),
        }
    }

    fn validate_scope(&self, key: &str) -> Result<(), String> {
        use {Check::*, Construct::*};
        let check = self.check();
        let by_file = !matches!(check, RequireFiles(_));
        let by_function = by_file
            && !matches!(
                check,
                ForbidHeaders(_)
                    | RequireHeaders(_)
                    | ForbidFunctions(_)
                    | StaticHelpers(_)
                    | Unchanged(_)
                    | RequireText(_)
                    | Forbid(Globals | Warnings | Suppressions)
            );
        let exceptions = matches!(
            check,
            ForbidCalls(_)
                | ForbidFunctions(_)
                | ForbidHeaders(_)
                | ForbidLibraries(_)
                | ForbidOperators(_)
                | Forbid(Arrays | ArrayParameters | Globals | Recursion | Warnings)
        );
        let options = [
            ("in_files", &self.in_files, by_file),
            ("except_files", &self.except_files, by_file),
            ("in_functions", &self.in_functions, by_function),
            ("except_functions", &self.except_functions, by_function),
            ("allow", &self.allow, exceptions),
        ];
        for (option, names, applies) in options {
            match names.as_deref() {
                None => {}
                Some(_) if !applies => {
                    return Err(format!("`{option}` has no meaning for this `{key}`; remove it"));
                }
                Some([]) => return Err(format!("`{option}` is empty; list a name or remove it")),
                Some(names) if option == "allow" && matches!(check, ForbidOperators(_)) => {
                    known_operators(names)?;
                }
                Some(names) if option.ends_with("functions") => functions(option, names)?,
                Some(names) => globs(option, names)?,
            }
        }
        Ok(())
    }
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
