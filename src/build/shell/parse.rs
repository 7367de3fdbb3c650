//! Reads shell source into its simple commands. It expands nothing, and never fails: malformed
//! source is the shell's to complain about.

/// Substitutions that are nested deeper are not looked into.
const DEEPEST: usize = 32;
const KEYWORDS: &str = "if then else elif fi while until do done { } ! time";

/// A command's name and arguments, without assignments and redirections.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct SimpleCommand {
    pub words: Vec<Word>,
    /// It comes after `||`, so it runs only if the command before it fails.
    pub is_fallback: bool,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Word {
    /// Without quotes and escapes. Each substitution is left as `$`.
    pub text: String,
    /// The shell would expand it, so `text` is not what the command gets.
    pub is_expanded: bool,
    is_quoted: bool,
}

#[derive(Debug, Default)]
pub(super) struct Script {
    pub commands: Vec<SimpleCommand>,
    /// The functions that it defines.
    pub functions: Vec<String>,
    /// The variables that it assigns before a command or on their own.
    pub variables: Vec<String>,
}

pub(super) fn read(source: &str) -> Script {
    let mut reader = Reader { rest: source, script: Script::default(), depth: 0 };
    while !reader.rest.is_empty() {
        reader.list();
    }
    reader.script
}

struct Reader<'a> {
    rest: &'a str,
    script: Script,
    depth: usize,
}

/// What the next words are.
#[derive(Clone, Copy, PartialEq)]
enum Expecting {
    Command,
    /// The rest of `for x in a b`.
    Values,
    /// The rest of `[[ a && b ]]`.
    Condition,
    /// The rest of `case x in`, or the patterns of a branch.
    Patterns,
    FunctionName,
}

impl Reader<'_> {
    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    fn next(&mut self) -> Option<char> {
        let c = self.rest.chars().next()?;
        self.rest = &self.rest[c.len_utf8()..];
        Some(c)
    }

    /// The text before `end`, which is skipped as well.
    fn until(&mut self, end: &str) -> String {
        let (before, after) = self.rest.split_once(end).unwrap_or((self.rest, ""));
        self.rest = after;
        before.into()
    }

    fn skip_blanks(&mut self) {
        while self.eat(" ") || self.eat("\t") || self.eat("\r") || self.eat("\\\n") {}
    }

    /// Reads commands up to a `)` that closes nothing, or to the end.
    fn list(&mut self) {
        let mut command = SimpleCommand::default();
        let mut expecting = Expecting::Command;
        let mut here_documents: Vec<String> = Vec::new();
        let mut open_brackets = 0;
        loop {
            self.skip_blanks();
            let Some(c) = self.rest.chars().next() else { break };
            if c == '#' {
                self.rest = &self.rest[self.rest.find('\n').unwrap_or(self.rest.len())..];
            } else if self.redirection(&mut here_documents) {
                continue;
            } else if !"\n;&|()".contains(c) {
                expecting = self.add_word(&mut command, expecting);
            } else if matches!(expecting, Expecting::Patterns | Expecting::Condition) {
                if self.next() == Some(')') && expecting == Expecting::Patterns {
                    expecting = Expecting::Command;
                }
            } else if self.eat("((") {
                self.until("))");
            } else if c == '(' && command.words.len() == 1 {
                self.script.functions.extend(command.words.pop().map(|name| name.text));
                self.until(")");
            } else {
                self.finish(&mut command);
                expecting = Expecting::Command;
                if self.eat(";;") {
                    expecting = Expecting::Patterns;
                    continue;
                }
                if self.eat("||") {
                    command.is_fallback = true;
                    continue;
                }
                match self.next() {
                    Some('\n') => here_documents.drain(..).for_each(|end| self.skip_document(&end)),
                    Some('(') => open_brackets += 1,
                    Some(')') if open_brackets == 0 => return,
                    Some(')') => open_brackets -= 1,
                    _ => {}
                }
            }
        }
        self.finish(&mut command);
    }

    fn finish(&mut self, command: &mut SimpleCommand) {
        if !command.words.is_empty() {
            self.script.commands.push(std::mem::take(command));
        }
    }

    fn add_word(&mut self, command: &mut SimpleCommand, expecting: Expecting) -> Expecting {
        let assigned = assigned_name(self.rest).map(String::from);
        let word = self.word();
        let bare = if word.is_quoted { "" } else { word.text.as_str() };
        match (expecting, bare) {
            (Expecting::Patterns, "esac") | (Expecting::Condition, "]]") => {}
            (Expecting::Values, "do") => {}
            (Expecting::FunctionName, _) => self.script.functions.push(word.text),
            (Expecting::Patterns | Expecting::Condition | Expecting::Values, _) => {
                return expecting;
            }
            _ if !command.words.is_empty() => command.words.push(word),
            (_, "for" | "select") => return Expecting::Values,
            (_, "case") => return Expecting::Patterns,
            (_, "[[") => return Expecting::Condition,
            (_, "function") => return Expecting::FunctionName,
            _ if bare == "esac" || KEYWORDS.split(' ').any(|keyword| keyword == bare) => {}
            _ if assigned.is_some() => {
                self.script.variables.extend(assigned);
                if self.eat("(") {
                    self.until(")");
                }
            }
            _ => command.words.push(word),
        }
        Expecting::Command
    }

    /// Skips one, if it comes next, and notes the word that ends a here-document.
    fn redirection(&mut self, here_documents: &mut Vec<String>) -> bool {
        const OPERATORS: [&str; 12] =
            ["<<<", "<<-", "&>>", "<<", ">>", "<&", ">&", "<>", ">|", "&>", "<", ">"];
        let after_number = self.rest.trim_start_matches(|c: char| c.is_ascii_digit());
        let Some(operator) = OPERATORS.iter().find(|it| after_number.starts_with(**it)) else {
            return false;
        };
        self.rest = &after_number[operator.len()..];
        if self.eat("(") {
            self.nested_list();
            return true;
        }
        self.skip_blanks();
        let target = self.word();
        if matches!(*operator, "<<" | "<<-") {
            here_documents.push(target.text);
        }
        true
    }

    fn skip_document(&mut self, end: &str) {
        while !self.rest.is_empty() && self.until("\n").trim() != end {}
    }

    fn nested_list(&mut self) {
        if self.depth < DEEPEST {
            self.depth += 1;
            self.list();
            self.depth -= 1;
        }
    }

    fn word(&mut self) -> Word {
        let mut word = Word::default();
        let mut in_quotes = false;
        while in_quotes || !self.rest.starts_with(|c| " \t\r\n;&|()<>".contains(c)) {
            let Some(c) = self.next() else { break };
            match c {
                '"' => (in_quotes, word.is_quoted) = (!in_quotes, true),
                '\'' if !in_quotes => {
                    word.text += &self.until("'");
                    word.is_quoted = true;
                }
                '\\' if self.eat("\n") => {}
                '\\' if !in_quotes || self.rest.starts_with(['"', '\\', '$', '`']) => {
                    word.text.extend(self.next());
                    word.is_quoted = true;
                }
                '$' | '`' => {
                    self.substitution(c);
                    word.text.push('$');
                    word.is_expanded = true;
                }
                _ => {
                    word.is_expanded |= !in_quotes && "*?~".contains(c);
                    word.text.push(c);
                }
            }
        }
        word
    }

    /// Reads what follows `$` or a backquote, with any commands in it.
    fn substitution(&mut self, start: char) {
        if start == '`' {
            let inner = read(&self.until("`"));
            self.script.commands.extend(inner.commands);
        } else if self.eat("((") {
            let mut open = 2;
            while open > 0 {
                match self.next() {
                    Some('(') => open += 1,
                    Some(')') | None => open -= 1,
                    Some(_) => {}
                }
            }
        } else if self.eat("(") {
            self.nested_list();
        } else if self.eat("{") {
            self.until("}");
        }
    }
}

/// `NAME`, if `source` starts with `NAME=` or `NAME+=`.
fn assigned_name(source: &str) -> Option<&str> {
    let end = source.find(|c: char| !c.is_ascii_alphanumeric() && c != '_')?;
    let (name, rest) = source.split_at(end);
    (!name.is_empty() && (rest.starts_with('=') || rest.starts_with("+="))).then_some(name)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::base::seeded())]

        #[test]
        fn quoted_arguments_are_never_syntax(words in prop::collection::vec("[ -~é\n]{0,6}", 0..5)) {
            let quoted = words.iter().map(|word| format!(" '{}'", word.replace('\'', r"'\''")));
            let commands = read(&format!("tool{}", quoted.collect::<String>())).commands;
            prop_assert_eq!(commands.len(), 1);
            let arguments: Vec<_> = commands[0].words[1..].iter().map(|it| it.text.clone()).collect();
            prop_assert_eq!(arguments, words);
        }

        #[test]
        fn malformed_source_gives_no_empty_command(source in r#"(case |esac|for |\[\[|[a2=é \n;&|()<>$`{}'"\\#]){0,40}"#) {
            prop_assert!(read(&source).commands.iter().all(|it| !it.words.is_empty()));
        }
    }
}
