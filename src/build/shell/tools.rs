//! Which programs a shell script or a Makefile starts.

use super::parse::{self, SimpleCommand, Word};

/// Those of sh and bash.
const BUILTINS: &str = ". : [ alias bg break builtin cd command continue declare echo eval exec exit \
    export false fg getopts hash jobs kill let local mapfile popd printf pushd pwd read readarray \
    readonly return set shift shopt source test times trap true type typeset ulimit umask unalias \
    unset wait";
/// They run the command that follows their own options.
const LAUNCHERS: &str = "command env exec nice nohup stdbuf timeout";
const SHELLS: &str = "sh bash dash ksh zsh";

/// The programs that a script starts.
#[derive(Debug, Default)]
pub(crate) struct Calls {
    /// Each command, and each that it launches in turn: `timeout 5 ./main` gives two.
    pub commands: Vec<Vec<Word>>,
    /// The installed programs among them, in order.
    pub tools: Vec<String>,
    /// Tools that it can do without: it asks whether they exist, or has a fallback.
    pub optional: Vec<String>,
    /// It sets `PATH`, so its commands may be found in other places.
    pub changes_path: bool,
}

impl Calls {
    pub fn of_script(source: &str) -> Self {
        let mut calls = Self::default();
        calls.add_script(source);
        calls
    }

    /// Reads the recipes and each `$(shell ...)`. A tool that a variable names is not seen.
    pub fn of_makefile(source: &str) -> Self {
        let mut calls = Self::default();
        for line in source.replace("\\\n", " ").lines() {
            for inner in line.split("$(shell ").skip(1) {
                calls.add_script(inner.split(')').next().unwrap_or(inner));
            }
            let Some(recipe) = line.strip_prefix('\t') else { continue };
            let command = recipe.trim_start_matches(['@', '+', '-', ' ', '\t']);
            let ignores_failure = recipe[..recipe.len() - command.len()].contains('-');
            let known = calls.tools.len();
            calls.add_script(&without_make_variables(command));
            if ignores_failure {
                calls.optional.extend_from_slice(&calls.tools[known..]);
            }
        }
        calls
    }

    /// The tools that it cannot do without.
    pub fn required(&self) -> impl Iterator<Item = &String> {
        self.tools.iter().filter(|tool| !self.changes_path && !self.optional.contains(tool))
    }

    fn add_script(&mut self, source: &str) {
        let script = parse::read(source);
        self.changes_path |= script.variables.iter().any(|name| name == "PATH");
        let is_tool = |word: &Word| names_a_tool(word) && !script.functions.contains(&word.text);
        let mut previous = self.tools.len();
        for SimpleCommand { words, is_fallback } in &script.commands {
            let start = self.tools.len();
            let is_ignored = ["true", ":"].contains(&words[0].text.as_str());
            let mut words = &words[..];
            while let [name, arguments @ ..] = words {
                self.commands.push(words.to_vec());
                if is_tool(name) {
                    self.tools.push(name.text.clone());
                }
                words = self.launched_by(&name.text, arguments);
            }
            // `|| exit 1` and `|| echo failed` are no way of doing without the tool.
            if *is_fallback && (is_ignored || self.tools.len() > start) {
                self.optional.extend_from_slice(&self.tools[previous..]);
            }
            previous = start;
        }
    }

    /// The command among the `arguments` of `name`, if it launches one.
    fn launched_by<'w>(&mut self, name: &str, arguments: &'w [Word]) -> &'w [Word] {
        let name = name.rsplit('/').next().unwrap_or(name);
        let first = arguments.first().map_or("", |word| &word.text);
        self.changes_path |= ["export", "env"].contains(&name)
            && arguments.iter().any(|word| word.text.starts_with("PATH="));
        if ["which", "type", "hash"].contains(&name)
            || (name == "command" && first.starts_with('-') && first.contains(['v', 'V']))
        {
            self.optional.extend(arguments.iter().map(|word| word.text.clone()));
        } else if is_shell(name) && first.starts_with('-') && first.ends_with('c') {
            if let Some(script) = arguments.get(1) {
                self.add_script(&script.text);
            }
        } else if is_among(LAUNCHERS, name) {
            let mut rest = arguments;
            while let [word, after @ ..] = rest {
                let text = &word.text;
                if ["-u", "-C", "-s", "-a"].contains(&text.as_str()) {
                    rest = after.get(1..).unwrap_or_default();
                } else if text.starts_with(|c: char| c == '-' || c.is_ascii_digit())
                    || text.contains('=')
                {
                    rest = after;
                } else {
                    break;
                }
            }
            return rest;
        }
        &[]
    }
}

/// The recipe as the shell gets it, with `$_` for each `$(NAME)`, which it would take for a command.
fn without_make_variables(recipe: &str) -> String {
    let mut script = String::new();
    let mut open = 0;
    let mut chars = recipe.chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '(' if open > 0 => open += 1,
            ')' if open > 0 => open -= 1,
            _ if open > 0 => {}
            '$' if chars.next_if_eq(&'$').is_some() => script.push('$'),
            '$' if chars.next_if_eq(&'(').is_some() => {
                script += "$_";
                open = 1;
            }
            '$' if chars.next_if(|c| "<^@*?".contains(*c)).is_some() => script += "$_",
            _ => script.push(c),
        }
    }
    script
}

/// A relative path names a file of the submission, not a tool.
fn names_a_tool(word: &Word) -> bool {
    !word.is_expanded && is_tool_name(&word.text) && !is_builtin(&word.text)
}

pub(crate) fn is_tool_name(name: &str) -> bool {
    let is_installed = name.starts_with('/') || !name.contains('/');
    is_installed
        && name.chars().all(|c| c.is_alphanumeric() || "+-_./".contains(c))
        && name.contains(char::is_alphabetic)
        && !name.starts_with(['-', '.'])
}

pub(crate) fn is_shell(name: &str) -> bool {
    is_among(SHELLS, name.rsplit('/').next().unwrap_or(name))
}

fn is_builtin(name: &str) -> bool {
    is_among(BUILTINS, name)
}

/// Whether only a shell can run it. A few builtins are programs as well.
pub(super) fn needs_shell(name: &str) -> bool {
    let is_keyword = is_among("if for while until case ! {", name);
    is_keyword || (is_builtin(name) && !is_among("echo false kill printf pwd test true [", name))
}

pub(crate) fn is_among(names: &str, name: &str) -> bool {
    names.split_whitespace().any(|known| known == name)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn required(calls: &Calls) -> String {
        calls.required().cloned().collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn only_the_names_of_commands_are_tools() {
        let scripts = [
            ("cd src && CC=cc make 2>&1; ./configure | /opt/x y", "make /opt/x"),
            (r#"py -c 'import a; from b import c' "x | y" z\;w"#, "py"),
            ("a >out 2>&1 <in; >log b &>all; c # d; e", "a b c"),
            (r#"a "$(b 'x;y' | c)" `d` $((1 + (2))) ${e:-f;g}"#, "b c d a"),
            ("if a; then b; elif ! c; then d; else e; fi", "a b c d e"),
            ("for f in x y; do a $f; done; while b; do :; done", "a b"),
            ("case $1 in x|y) a;; (z) b ;;\n*) c\nesac; d", "a b c d"),
            ("(cd x; a) && { b; }; f() { c; }; f", "a b c"),
            ("cat <<'END' >x\nno tool\nEND\na \\\n b", "cat a"),
            ("X='a b' env -u Y Z=1 timeout -s KILL 5 a; exec b", "env timeout a b"),
            ("sh -ec 'a; b' && $CC x && [[ -f x && y ]]", "sh a b"),
            ("command -v a >/dev/null && a; b || c; d || true; e || exit 1", "e"),
            ("export PATH=$PWD/bin:$PATH; own", ""),
        ];
        for (script, tools) in scripts {
            assert_eq!(required(&Calls::of_script(script)), tools, "{script}");
        }
    }

    #[test]
    fn a_makefile_calls_what_its_recipes_name() {
        let makefile = "X = $(shell a -v)\nall: y\n\t@b $(X) $(patsubst %,$(Y),z) \\\n\tc\n\
                        \t$(CC) x\n\t-d\n\t(cd x; e $$(f))\n";
        assert_eq!(required(&Calls::of_makefile(makefile)), "a b f e");
    }
}
